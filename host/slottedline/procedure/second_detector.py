"""The second detector's readings. Each is kept raw at the head of the scan that it goes with."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from slottedline.files import Transmission
from slottedline.instrument import Instrument
from slottedline.messages import InputError, Text
from slottedline.model.profile import NO_SIGNAL_UA, Profile
from slottedline.procedure.steps import Scan

_CURRENT, _CLIPPED = "second detector uA", "second detector clipped"
READING_S, SWEEP_READING_S = 0.2, 0.1  # whole periods of 50 Hz and of 60 Hz


def reading_of(instrument: Instrument, duration_s: float = READING_S) -> dict[str, str]:
    reading = instrument.read("port", duration_s)
    return {_CURRENT: f"{reading.current_ua:.6f}", _CLIPPED: "yes" if reading.clipped else "no"}


def with_reading(profile: Profile, instrument: Instrument) -> Profile:
    """The probe has gone back to its start, so it shades the detector equally after every scan."""
    return replace(profile, details=profile.details | reading_of(instrument))


def has_reading(scan: Scan) -> bool:
    return _CURRENT in scan.profile.details and not scan.borrowed


def direct_scan(scans: Sequence[Scan]) -> Scan | None:
    """The last one with the detector straight on the line."""
    direct = (scan for scan in reversed(scans) if scan.step.termination and scan.step.has_detector)
    return next(filter(has_reading, direct), None)


def _above_dark_ua(profile: Profile, scans: Sequence[Scan]) -> float:
    dark = next(scan for scan in reversed(scans) if scan.is_short and has_reading(scan))
    return float(profile.details[_CURRENT]) - float(dark.profile.details[_CURRENT])


def transmission(profile: Profile, scans: Sequence[Scan]) -> Transmission | None:
    """None if the readings contradict each other, which `check_reading` then explains."""
    direct = direct_scan(scans)
    if direct is None:
        return None
    found = Transmission(*(round(_above_dark_ua(each, scans), 6) for each in (profile, direct.profile)))
    return None if found.fault else found


def check_reading(scan: Scan, earlier: Sequence[Scan]) -> None:
    if not (scan.step.has_detector and has_reading(scan)):
        return
    profile = scan.profile
    if profile.details.get(_CLIPPED) == "yes":
        raise InputError(
            Text("{scan}: the second detector is overloaded. Put a pad before it.", scan=profile.name)
        )
    if scan.step.connection is None and abs(_above_dark_ua(profile, earlier)) < NO_SIGNAL_UA:
        raise InputError(
            Text(
                "{scan}: the second detector reads nothing. Check that it is on the line's flange, and its "
                "cable in the second input.",
                scan=profile.name,
            )
        )
    if scan.step.connection and transmission(profile, earlier) is None:
        raise InputError(
            Text(
                "{scan}: the second detector's reading has changed sign since it was on the line's flange. "
                "Check its cable.",
                scan=profile.name,
            )
        )
