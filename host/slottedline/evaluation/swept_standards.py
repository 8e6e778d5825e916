"""Which standards belong to which frequency, by the heads of their scans."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from slottedline.analysis.calibration.standards import NamedScan
from slottedline.evaluation.options import Options
from slottedline.files.place import FileError, Place
from slottedline.files.sheets.line_labels import head_frequency_hz
from slottedline.files.tables.box import Box
from slottedline.messages import InputError, Notice, Text
from slottedline.model.line import SAME_READING, SURELY_RETUNED
from slottedline.model.profile import Profile


def _is_near(one_hz: float, other_hz: float) -> bool:
    return math.isclose(one_hz, other_hz, rel_tol=SAME_READING)


def are_swept(standards: Sequence[NamedScan], beyond: float = SAME_READING) -> bool:
    """Whether the same short was scanned at frequencies that differ by more than this share."""
    stated: dict[object, list[float]] = {}
    for part, scan in standards:
        if part.is_short and (hertz := head_frequency_hz(scan)):
            stated.setdefault(part, []).append(hertz)
    return any(max(each) > min(each) * (1 + beyond) for each in stated.values())


def is_a_sweep(standards: Sequence[NamedScan], boxes: Sequence[Box], scans: Sequence[Profile] = ()) -> bool:
    """Heads that differ a little may be a drift or a slip, unless the readings' own differ too."""
    of_readings = {*(box.line.frequency_hz for box in boxes), *map(head_frequency_hz, scans)}
    are_several = len(of_readings) > 1 and None not in of_readings
    beyond = SAME_READING if are_several else SURELY_RETUNED
    return any(box.is_swept for box in boxes) or are_swept(standards, beyond)


def with_reference_checked(boxes: Sequence[Box]) -> list[Box]:
    """Warns where one z0 or λg, as in a table's title, stands for all the frequencies of a box."""

    def warnings(name: str) -> tuple[Notice, ...]:
        points = [box for box in boxes if box.name == name and box.is_swept]
        hertz = [box.line.working_frequency_hz for box in points]
        written = {"z0": {box.z0_mm for box in points}, "λg": {box.wavelength_mm for box in points}}
        constant = tuple(label for label, each in written.items() if len(each) == 1 and None not in each)
        if not constant or _is_near(min(hertz), max(hertz)):
            return ()
        text = Text(
            "The same value of {labels} is given for every frequency. λg changes with frequency, and so does "
            "z0 unless it is the plane of the flange itself. Phases and lengths are wrong until each "
            "frequency has its own, in a column.",
            labels=constant,
        )
        return (Notice("constant-reference", text),)

    found = {name: warnings(name) for name in {box.name for box in boxes}}
    return [replace(box, warnings=(*box.warnings, *found[box.name])) for box in boxes]


def no_frequency(name: str) -> InputError:
    return InputError(
        Text(
            "Other readings are at several frequencies, and “{name}” does not say which is its own. Add a "
            "column “frequency”, or a line such as “# frequency: 8.4 GHz”.",
            name=name,
        )
    )


def check_suits_a_sweep(options: Options) -> None:
    if "frequency_hz" in options.line_settings or options.z0 is not None or options.wavelength is not None:
        raise InputError(
            Text(
                "These readings are a sweep, so no one frequency, z0 or λg can be given for them all. Leave "
                "that setting out. Each frequency of a run can be solved alone from its own folder."
            )
        )


def unused_standards(
    standards: Sequence[NamedScan], found: Mapping[float, Sequence[NamedScan]]
) -> list[Notice]:
    used = {scan for each in found.values() for _, scan in each}
    names = tuple(scan.name for _, scan in standards if scan not in used)
    text = Text(
        "No readings are at the frequency of these standards, so they are not used: {names}.", names=names
    )
    return [Notice("standard-ignored", text)] if names else []


def standards_by_frequency(
    standards: Sequence[NamedScan], frequencies_hz: Sequence[float]
) -> dict[float, list[NamedScan]]:
    """Each goes to the nearest frequency. In a narrow sweep, one with no short takes its neighbour's set."""
    own: dict[float, list[NamedScan]] = {each: [] for each in frequencies_hz}
    for part, scan in standards:
        if (stated_hz := head_frequency_hz(scan)) is None:
            cause = Text(
                "The readings are at several frequencies, and this standard does not say which is its own. "
                "Begin its file with a line such as “# frequency: 8.4 GHz”."
            )
            raise FileError(Place(scan.name), cause)
        nearest_hz = min(own, key=lambda each: abs(each - stated_hz))
        own[nearest_hz] += [(part, scan)] if _is_near(nearest_hz, stated_hz) else []
    shorted = [hertz for hertz, found in own.items() if any(part.is_short for part, _ in found)]

    def with_a_short(frequency_hz: float) -> list[NamedScan]:
        nearest_hz = min(shorted, key=lambda each: abs(each - frequency_hz), default=frequency_hz)
        return own[nearest_hz if _is_near(nearest_hz, frequency_hz) else frequency_hz]

    return {each: with_a_short(each) for each in own}
