"""Another guide or band has the lab's defects, on a line as long as its wave needs."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from slottedline_firmware.motor import safe_speed_mm_s
from slottedline_firmware.scan import SHORTEST_MM
from slottedline_firmware.settings import FIELDS
from slottedline_sim.band_box import WIDEST_GUIDE_MM
from slottedline_sim.bench import Bench
from slottedline_sim.device import TRAVEL_MM, FakeDevice
from slottedline_sim.line_defects import LineDefects
from slottedline_sim.waveguide import wall_loss


class _GearedBench(Bench):
    """The probe moves `gear` times as far as the lab's carriage does, as with a screw of a longer lead."""

    gear = 1.0

    def probe_current_ua(self, scale_mm: float, time_s: float) -> float:
        return super().probe_current_ua(self.gear * scale_mm, time_s)

    def port_current_ua(self, time_s: float, probe_mm: float = 0.0) -> float:
        return super().port_current_ua(time_s, self.gear * probe_mm)


def loss_over_labs(frequency_hz: float, walls_mm: tuple[float, float]) -> float:
    """How much more a metre of this line loses than the lab's, if their metal is the same."""
    if walls_mm[0] > WIDEST_GUIDE_MM:  # a coaxial line of 7 mm loses as much as the lab's guide near 2 GHz
        return math.sqrt(frequency_hz / 2e9)
    labs = wall_loss(LineDefects.frequency_hz, LineDefects.guide_width_mm, LineDefects.guide_height_mm)
    return wall_loss(frequency_hz, *walls_mm) / labs


def _at_most(gamma: complex, most: float) -> complex:
    return gamma * (most / abs(gamma)) if abs(gamma) > most else gamma


def rebuilt(
    labs: FakeDevice,
    size: float,
    frequency_hz: float,
    walls_mm: tuple[float, float],
    most_twist: float,
    most_slot_end: float,
    seed: int,
) -> FakeDevice:
    """`size` is the wavelength over the lab's. The limits that a user states hold, but only just."""
    retuned = frequency_hz / LineDefects.frequency_hz
    defects, board = labs.bench.defects, labs.board.defects
    bench = _GearedBench(
        replace(
            defects,
            frequency_hz=defects.frequency_hz * retuned,
            frequency_drift_hz_per_s=defects.frequency_drift_hz_per_s * retuned,
            pulling_hz=defects.pulling_hz * retuned,
            guide_width_mm=walls_mm[0],
            guide_height_mm=walls_mm[1],
            slot_lengthening=0.0 if walls_mm[0] > WIDEST_GUIDE_MM else defects.slot_lengthening,
            line_end_mm=defects.line_end_mm * size,
            twist_length_mm=defects.twist_length_mm * size,
            loss_db_per_m=defects.loss_db_per_m * loss_over_labs(frequency_hz, walls_mm),
            coupling=tuple(replace(each, period=each.period * size) for each in defects.coupling),
            twist_gamma=_at_most(defects.twist_gamma, most_twist),
            slot_end_gamma=_at_most(defects.slot_end_gamma, most_slot_end),
        ),
        labs.bench.box,
    )
    gear = bench.gear = min(max(size, 1), FIELDS["travel_mm"][2] / TRAVEL_MM)
    slack = replace(
        board, backlash_mm=board.backlash_mm / gear, switch_scatter_mm=board.switch_scatter_mm / gear
    )
    device = FakeDevice(bench, slack, seed)
    lead_mm = FIELDS["lead_mm"][0] * gear
    speed_mm_s = min(max(FIELDS["speed_mm_s"][0] * size, 1), FIELDS["speed_mm_s"][2])
    settings: dict[str, Any] = {
        "lead_mm": lead_mm,
        "travel_mm": TRAVEL_MM * gear,
        "scan_length_mm": min(max(FIELDS["scan_length_mm"][0] * size, SHORTEST_MM), TRAVEL_MM * gear),
        "speed_mm_s": safe_speed_mm_s(speed_mm_s, lead_mm),
    }
    device.reflectometer.configure(settings)
    device.reboot()
    return device
