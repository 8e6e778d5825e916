"""Which standards belong to which frequency, by the heads of their scans."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from slottedline.analysis.calibration.standards import NamedScan
from slottedline.evaluation.options import Options
from slottedline.files.place import FileError, Place
from slottedline.files.sheets.line_labels import head_frequency_hz
from slottedline.messages import InputError, Notice, Text
from slottedline.model.line import SAME_READING


def _is_near(one_hz: float, other_hz: float) -> bool:
    return math.isclose(one_hz, other_hz, rel_tol=SAME_READING)


def are_swept(standards: Sequence[NamedScan]) -> bool:
    """Whether shorts were scanned at frequencies that no one setting of the generator could give."""
    stated = [hertz for part, scan in standards if part.is_short and (hertz := head_frequency_hz(scan))]
    return bool(stated) and not _is_near(min(stated), max(stated))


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
