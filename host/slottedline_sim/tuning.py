"""The bench's defects as they are at one setting of the generator and of the probe's resonator."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from slottedline_sim.band_defects import Echo
from slottedline_sim.line_defects import LineDefects
from slottedline_sim.waveguide import detuning, phase_constant_per_mm, wall_loss
from slottedline_sim.wear import Joint


@dataclass(frozen=True)
class Tuning:
    defects: LineDefects  # with the values that they have here
    frequency_ratio: float = 1.0  # over the stated frequency
    beta_ratio: float = 1.0
    probe_response: float = 1.0  # in power, over that of a tuned probe

    @property
    def loss_per_mm(self) -> float:
        return self.defects.loss_db_per_m * math.log(10) / 20e3

    def beta_per_mm(self, wider_mm: float = 0.0, multiple: int = 1) -> float:
        defects = self.defects
        return phase_constant_per_mm(multiple * defects.frequency_hz, defects.guide_width_mm + wider_mm)

    def through(self, joint: Joint, gamma: complex) -> complex:
        return joint.at(self.frequency_ratio, self.beta_ratio).seen(gamma)


def tuned(stated: LineDefects, frequency_hz: float, probe_hz: float) -> Tuning:
    if frequency_hz == probe_hz == stated.frequency_hz:
        return Tuning(stated)
    band, walls_mm = stated.band, (stated.guide_width_mm, stated.guide_height_mm)
    ratio = frequency_hz / stated.frequency_hz
    beta_ratio = phase_constant_per_mm(frequency_hz, stated.guide_width_mm) / Tuning(stated).beta_per_mm()
    loss_ratio = wall_loss(frequency_hz, *walls_mm) / wall_loss(stated.frequency_hz, *walls_mm)
    resonator = 1 / complex(1, band.probe_q * detuning(frequency_hz, probe_hz))
    # The resonator's conductance and the pin's capacitance, over the guide's admittance β/ωμ.
    probe = stated.probe_admittance.real * resonator + 1j * stated.probe_admittance.imag * ratio
    defects = replace(
        stated,
        frequency_hz=frequency_hz,
        matched_current_ua=stated.matched_current_ua * band.level(ratio),
        source_gamma=band.source.moved(stated.source_gamma, beta_ratio),
        loss_db_per_m=stated.loss_db_per_m * loss_ratio,
        twist_gamma=band.twist.moved(stated.twist_gamma, beta_ratio),
        probe_admittance=probe * ratio / beta_ratio,
        load_gammas={
            name: band.loads.get(name, Echo()).moved(gamma, beta_ratio)
            for name, gamma in stated.load_gammas.items()
        },
        harmonic_source_gamma=band.source.moved(stated.harmonic_source_gamma, 2 * ratio - 1),
    )
    return Tuning(defects, ratio, beta_ratio, abs(resonator) ** 2)
