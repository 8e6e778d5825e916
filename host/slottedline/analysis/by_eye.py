"""The manual's method, applied to a scan as a careful student would apply it to the meter."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from slottedline.analysis.hand import magnitude_of, phasor_of
from slottedline.model.estimate import (
    Reals,
)
from slottedline.model.hand_readings import ConventionalEnd, HandReading
from slottedline.model.profile import Profile

if TYPE_CHECKING:
    from slottedline.analysis.calibration.calibrated_line import Calibration


HIGH_VSWR = 6.0
FORK_HEIGHT = 0.25  # of the way from the minimum to the maximum
NEEDLE_MM = 0.3  # the eye averages the needle over about this much travel


class HandResult(NamedTuple):
    reading: HandReading
    vswr: float
    gamma: complex
    by_width: bool  # K came from the width of the minimum
    end: ConventionalEnd  # as the scan of the short shows it


class _Meter:
    """A scan as the needle shows it: zeroed, upright and steady."""

    def __init__(self, profile: Profile, calibration: Calibration) -> None:
        from scipy.interpolate import Akima1DInterpolator  # slow to load, and seldom wanted

        place = np.round(profile.position_mm / NEEDLE_MM)
        _, group, counts = np.unique(place, return_inverse=True, return_counts=True)
        z_mm = np.bincount(group, profile.position_mm) / counts
        zero = calibration.initial.zero * calibration.initial.frame.matched_reading_in(profile)
        current = np.bincount(group, calibration.polarity * (profile.reading - zero)) / counts
        # A student can stop the probe between our samples.
        self.z_mm = np.linspace(z_mm[0], z_mm[-1], 10 * len(z_mm))
        self.current: Reals = Akima1DInterpolator(z_mm, current)(self.z_mm)
        self._period_mm = calibration.guide_wavelength_mm / 2

    def lowest_near(self, z_mm: float) -> int:
        """The index of the minimum within half a period of a place."""
        distance_mm = np.abs(self.z_mm - z_mm)
        near = distance_mm <= max(self._period_mm / 2, distance_mm.min())
        return int(np.argmin(np.where(near, self.current, np.inf)))

    def fork(self, lowest: int, height: float) -> tuple[float, float] | None:
        """The two places beside a minimum where the reading reaches `height`."""
        left = _crossing(self.z_mm[lowest::-1], self.current[lowest::-1], height)
        right = _crossing(self.z_mm[lowest:], self.current[lowest:], height)
        return None if left is None or right is None else (left, right)

    def node_mm(self, lowest: int) -> float | None:
        bottom = self.current[lowest]
        arms = self.fork(lowest, bottom + FORK_HEIGHT * (self.current.max() - bottom))
        return None if arms is None else sum(arms) / 2


def _crossing(z_mm: Reals, current: Reals, height: float) -> float | None:
    above = int(np.argmax(current > height))
    if above == 0:
        return None
    pair = slice(above - 1, above + 1)
    return float(np.interp(height, current[pair], z_mm[pair]))


def _conventional_end(calibration: Calibration, profile: Profile) -> ConventionalEnd:
    """From the forks of the short's minima; with only one in reach, the wavelength is the fit's."""
    short = calibration.standards[0].termination
    shorts = [each.fit.profile for each in calibration.standards if each.termination == short]
    setup = calibration.setup_of(profile)
    meter = _Meter(next(each for each in shorts if calibration.setup_of(each) == setup), calibration)
    period_mm = calibration.guide_wavelength_mm / 2
    expected = calibration.z0_mm - calibration.line.toward_load * period_mm * np.arange(40)
    inside = expected[(expected > meter.z_mm[0]) & (expected < meter.z_mm[-1])]
    nodes = [node for near in inside if (node := meter.node_mm(meter.lowest_near(near))) is not None]
    if not nodes:
        return calibration.end
    spacing_mm = abs(nodes[-1] - nodes[0]) / (len(nodes) - 1) if len(nodes) > 1 else period_mm
    return ConventionalEnd(nodes[0], 2 * spacing_mm)


def read_by_hand(profile: Profile, calibration: Calibration) -> HandResult:
    meter, end = _Meter(profile, calibration), _conventional_end(calibration, profile)
    lowest = meter.lowest_near((meter.z_mm[0] + meter.z_mm[-1]) / 2)
    node_mm = meter.node_mm(lowest)
    z_min_mm = float(meter.z_mm[lowest]) if node_mm is None else node_mm
    beside = np.abs(meter.z_mm - meter.z_mm[lowest]) < 0.3 * end.guide_wavelength_mm
    reading = HandReading(
        float(meter.current[beside].max()), max(float(meter.current[lowest]), 0.0), z_min_mm
    )

    vswr = reading.vswr
    arms = meter.fork(lowest, 2 * reading.i_min) if HIGH_VSWR < vswr < math.inf else None
    if arms:
        vswr = math.sqrt(1 + math.sin(math.pi * (arms[1] - arms[0]) / end.guide_wavelength_mm) ** -2)
    phasor = phasor_of(z_min_mm - end.z0_mm, end.guide_wavelength_mm, calibration.line)
    gamma = complex(magnitude_of(1 / vswr) * phasor)
    return HandResult(reading, vswr, gamma, by_width=arms is not None, end=end)
