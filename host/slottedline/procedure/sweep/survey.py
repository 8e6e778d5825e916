"""Quick looks at a connection's scans, where a whole fit at each frequency would keep the user waiting."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from slottedline.analysis.calibration.first_look import look_at_short
from slottedline.messages import InputError, Notice, Text
from slottedline.model.line import Line
from slottedline.model.sweep import SweepPoint, listed
from slottedline.procedure import second_detector
from slottedline.procedure.records import Records
from slottedline.procedure.steps import Scan

# Of the diode's limit, at the short's maxima.
TOO_WEAK_SHARE = 0.05


def _peak_ua(short: Scan) -> float:
    return float(np.quantile(np.abs(short.profile.reading), 0.98))  # a spike is no signal


def too_weak(shorts: Mapping[SweepPoint, Scan], limit_ua: float) -> list[SweepPoint]:
    return [point for point, short in shorts.items() if _peak_ua(short) < TOO_WEAK_SHARE * limit_ua]


def objections(shorts: Mapping[SweepPoint, Scan], line: Line, limit_ua: float) -> Iterator[Notice]:
    """What the first scan of the short shows across the band."""
    scanned_hz = [point.frequency_hz for point in shorts]
    if strong := [point for point, short in shorts.items() if _peak_ua(short) > limit_ua]:
        text = Text(
            "At {frequencies} the signal is too strong: up to {peak:.0f} µA, where the diode's square law "
            "ends at {limit:g}. Turn the attenuation up.",
            frequencies=listed((point.frequency_hz for point in strong), among=scanned_hz),
            peak=max(map(_peak_ua, shorts.values())),
            limit=limit_ua,
        )
        yield Notice("too-strong", text)

    def agrees(point: SweepPoint) -> bool:
        there = line.at(point.frequency_hz)
        return there.agrees_with(2 * math.pi / look_at_short(shorts[point].profile, there).beta_per_mm)

    if astray := [point.frequency_hz for point in shorts if not agrees(point)]:
        text = Text(
            "At {frequencies} the guide wavelength is not what theory gives. Check that this generator is "
            "the one that feeds the line, that it has time to settle, and the guide's width.",
            frequencies=listed(astray, among=scanned_hz),
        )
        yield Notice("wavelength-mismatch", text)


def fault_of(scan: Scan, records: Records) -> Text | None:
    """Why the scan is of no use, as far as that shows without a calibration."""
    earlier = records.others(scan)
    short = scan if scan.is_short else next((each for each in reversed(earlier) if each.is_short), None)
    try:
        second_detector.check_reading(scan, earlier)
        if short:
            look_at_short(short.profile, records.line).at(scan.profile)
    except InputError as error:
        return error.text
    return None
