"""The wave in the line, for one tuning and one thing on the flange.

Every conversion of every scan asks for it, so whatever is the same at each place and time is worked out once.
"""

from __future__ import annotations

import cmath
import math

from slottedline_sim.tuning import Tuning
from slottedline_sim.waveguide import phase_constant_per_mm, probe_voltage

SLOT_END_MM = 100.0
SOURCE_MM = -120.0


class StandingWave:
    """Powers are relative to that on a matched line."""

    def __init__(
        self, tuning: Tuning, flange_gamma: complex, harmonic_gamma: complex, has_twist: bool
    ) -> None:
        self._defects = defects = tuning.defects
        self._flange_gamma, self._harmonic_gamma = flange_gamma, harmonic_gamma
        self._loss_per_mm, self._probe_response = tuning.loss_per_mm, tuning.probe_response
        self._pulled_hz = defects.frequency_hz + (defects.pulling_hz * flange_gamma).real
        # The scale's reading at the flange on which the part is bolted.
        self._flange_mm = defects.line_end_mm - (0 if has_twist else defects.twist_length_mm)
        turn = cmath.exp(2j * tuning.beta_per_mm() * (self._flange_mm - SLOT_END_MM))
        steps = defects.twist_gamma if has_twist else 0j, defects.slot_end_gamma * turn
        self._seen_gamma, self.end_gamma = _through(steps, flange_gamma), _through(steps, 0j)
        self._harmonic_turn_per_mm = -2j * tuning.beta_per_mm(multiple=2)
        echo = 1 - defects.harmonic_source_gamma * harmonic_gamma
        self._harmonic_share = defects.harmonic_share / abs(echo) ** 2

    def frequency_hz(self, time_s: float) -> float:
        return self._pulled_hz + self._defects.frequency_drift_hz_per_s * time_s

    def probe_power(self, scale_mm: float, time_s: float) -> float:
        defects = self._defects
        to_flange, to_source = self._transfers(scale_mm, time_s)
        toward_load = self._seen_gamma * to_flange * to_flange
        toward_source = defects.source_gamma * to_source * to_source
        voltage = probe_voltage(to_source, toward_load, toward_source, defects.probe_admittance)
        power = abs(voltage) ** 2 * self._probe_response
        # The second harmonic stands in the line too, and the diode adds its power. It is far off the probe's
        # resonance at any tuning, so it does not fade with the signal.
        if self._harmonic_share:
            turn = cmath.exp(self._harmonic_turn_per_mm * (self._flange_mm - scale_mm))
            power += self._harmonic_share * abs(1 + self._harmonic_gamma * turn) ** 2
        coupling = 1.0
        for ripple in defects.coupling:
            coupling += ripple.at(scale_mm)
        return coupling * coupling * power

    def incident_wave(self, probe_mm: float, time_s: float) -> complex:
        """The one that leaves the flange. The probe shades it a little, wherever it is parked."""
        to_flange, to_source = self._transfers(probe_mm, time_s)
        toward_load = self._seen_gamma * to_flange**2
        toward_source = self._defects.source_gamma * to_source**2
        shading = self._defects.probe_admittance / 2 * (1 + toward_load) * (1 + toward_source)
        at_twist = to_source * to_flange / (1 - toward_load * toward_source + shading)
        twist = self.end_gamma
        return at_twist * math.sqrt(1 - abs(twist) ** 2) / (1 + twist.conjugate() * self._flange_gamma)

    def _transfers(self, scale_mm: float, time_s: float) -> tuple[complex, complex]:
        """One-way transmission from the probe to the flange, and from the source to the probe."""
        defects = self._defects
        beta = phase_constant_per_mm(self.frequency_hz(time_s), defects.guide_width_mm)
        plain = self._loss_per_mm + 1j * beta
        slotted = self._loss_per_mm + 1j * (beta / (1 + defects.slot_lengthening))
        to_flange = slotted * (SLOT_END_MM - scale_mm) + plain * (self._flange_mm - SLOT_END_MM)
        return cmath.exp(-to_flange), cmath.exp(plain * SOURCE_MM - slotted * scale_mm)


def _through(steps: tuple[complex, ...], gamma: complex) -> complex:
    """Through the twist and the slot's end, and still referred to the flange."""
    for step in steps:
        gamma = step + (1 - abs(step) ** 2) * gamma / (1 + step.conjugate() * gamma)
    return gamma
