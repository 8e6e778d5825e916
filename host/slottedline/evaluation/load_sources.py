"""Reading what `gamma` is given: scans, lists of extremes and tables of loads, all on one line."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

from slottedline import files
from slottedline.analysis.calibration.standards import NamedScan
from slottedline.analysis.hand.checks import wavelength_warnings
from slottedline.evaluation.inputs import as_profile, read_loads, read_standards_or_extremes
from slottedline.evaluation.line_settings import decide_line
from slottedline.evaluation.options import Options
from slottedline.evaluation.swept_standards import (
    check_suits_a_sweep,
    is_a_sweep,
    no_frequency,
    standards_by_frequency,
    unused_standards,
    with_reference_checked,
)
from slottedline.files.sheets.line_labels import head_frequency_hz, head_labels, head_length_mm
from slottedline.files.sheets.statements import WAVELENGTH, Z0
from slottedline.files.source import source_name
from slottedline.files.tables.lengths import option_mm
from slottedline.files.tables.telling import is_table
from slottedline.messages import Cure, InputError, Notice, Text
from slottedline.model.line import Line
from slottedline.model.profile import Profile


@dataclass(frozen=True)
class LoadGroup:
    """The loads of one table, or one profile, with the z0 and λg that were written down for them."""

    source_index: int
    file: str
    waves: Sequence[tuple[str, files.Wave]]  # by name
    z0_mm: float | None
    wavelength_mm: float | None


@dataclass(frozen=True)
class LoadSources:
    line: Line
    standards: Sequence[NamedScan]
    groups: Sequence[LoadGroup]
    unit: str
    warnings: tuple[Notice, ...]
    simulated: bool = False  # as a table says


def count_loads(source: files.Source, options: Options) -> int:
    """0 for anything but a table of loads."""
    is_in_a_run = not isinstance(source, files.Upload) and files.is_run(Path(source).parent)
    try:
        boxes = read_loads(source, options) if is_table(source) and not is_in_a_run else ()
    except InputError:
        return 0
    return 0 if any(map(_box_row, boxes)) else sum(len(box.loads) for box in boxes)


def _box_row(box: files.Box) -> files.TableRow | None:
    return next((row for row in box.rows if len(row.connection.ports) > 1), None)


def _scanned_short(load: files.FlangeLoad) -> NamedScan | None:
    part, scan = load.termination, load.reflection
    return (part, scan) if part and part.is_short and isinstance(scan, Profile) else None


def _group(index: int, file: str, box: files.Box, among_others: bool) -> LoadGroup:
    if row := _box_row(box):
        cause = Text("This is an experiment on a box with several ports. Use “slottedline solve” on it.")
        raise files.FileError(row.place, cause)
    loads = [load for load in box.loads if not _scanned_short(load)]
    waves = []
    for number, load in enumerate(loads, start=1):
        name = load.name or (load.reflection.name if isinstance(load.reflection, Profile) else str(number))
        if among_others or (not load.name and len(loads) == 1):
            name = f"{box.name}: {name}" if load.name or len(loads) > 1 else box.name
        waves.append((name, load.reflection))
    return LoadGroup(index, file, waves, box.z0_mm, box.wavelength_mm)


def _lone(index: int, scan: Profile, options: Options, has_standards: bool) -> LoadGroup:
    """The profile's head may state z0 and λg, as a table's does, but a standard tells them better."""

    def length_mm(option: float | str | None, labels: tuple[str, ...]) -> float | None:
        if option is None and not has_standards:
            return head_length_mm(scan, labels)
        return option_mm(option, options, scan.position_unit_mm)

    lengths_mm = length_mm(options.z0, Z0), length_mm(options.wavelength, WAVELENGTH)
    return LoadGroup(index, scan.name, [(scan.name, scan)], *lengths_mm)


def read_load_sources(sources: Sequence[files.Source | Profile], options: Options) -> list[LoadSources]:
    """Those of each frequency, rising. There is but one unless the standards or a table make a sweep."""
    tables = {at: each for at, each in enumerate(sources) if not isinstance(each, Profile) and is_table(each)}
    # Beside a table, the sheet is that of the table.
    standards = read_standards_or_extremes(options, None if tables else options.sheet)
    profiles = {at: as_profile(each, options) for at, each in enumerate(sources) if at not in tables}
    scans = list(profiles.values())
    boxes = [
        (at, source_name(table), box)
        for at, table in tables.items()
        for box in read_loads(table, options, standards, scans)
    ]
    tabled = with_reference_checked([box for *_, box in boxes])
    if not is_a_sweep(standards, tabled, scans):
        return [_on_one_line(standards, profiles, boxes, options)]

    boxes = [(at, file, box) for (at, file, _), box in zip(boxes, tabled, strict=True)]
    stated = [(box.name, box.line.frequency_hz) for *_, box in boxes]
    stated += [
        (scan.name, head_frequency_hz(scan) or options.line_settings.get("frequency_hz")) for scan in scans
    ]
    if unplaced := next((name for name, hertz in stated if hertz is None), None):
        raise no_frequency(unplaced)
    in_order_hz = [hertz for _, hertz in stated if hertz]
    if len(set(in_order_hz)) > 1:
        check_suits_a_sweep(options)
    found = standards_by_frequency(standards, sorted(in_order_hz))
    unused, points = unused_standards(standards, found), []
    for frequency_hz, own in found.items():
        is_here = [hertz == frequency_hz for hertz in in_order_hz]
        here = dict(compress(profiles.items(), is_here[len(boxes) :]))
        read = _on_one_line(own, here, list(compress(boxes, is_here)), options)
        line = replace(read.line, frequency_hz=frequency_hz)
        points.append(replace(read, line=line, warnings=(*read.warnings, *unused)))
    return points


def _on_one_line(
    standards: Sequence[NamedScan],
    profiles: Mapping[int, Profile],
    boxes: Sequence[tuple[int, str, files.Box]],
    options: Options,
) -> LoadSources:
    """Each profile and each box comes with the index of its source, and a box with its file's name."""
    standards, scans = list(standards), [*(scan for _, scan in standards), *profiles.values()]
    groups = [_group(at, file, box, len(boxes) > 1) for at, file, box in boxes]
    groups += [_lone(at, scan, options, bool(standards)) for at, scan in profiles.items()]
    groups.sort(key=lambda group: group.source_index)
    if not boxes:
        line, unused = decide_line(options.line_settings, in_scans=head_labels(scans))
        written = dict.fromkeys(
            [group.wavelength_mm for group in groups] or [option_mm(options.wavelength, options)]
        )
        mismatches = (each for length_mm in written for each in wavelength_warnings(line, length_mm))
        return LoadSources(line, standards, groups, "mm", (*mismatches, *unused))

    first = boxes[0][-1]
    for *_, box in boxes:
        if box.line != first.line:
            raise InputError(
                Text(
                    "The tables “{first}” and “{second}” give the line different settings. Take them one at "
                    "a time. {cure}",
                    cure=Cure.CHOOSE_SHEET,
                    first=first.name,
                    second=box.name,
                )
            )
        standards += filter(None, map(_scanned_short, box.loads))
    warnings = dict.fromkeys(warning for *_, box in boxes for warning in box.warnings)
    return LoadSources(
        first.line, standards, groups, first.unit, tuple(warnings), any(box.simulated for *_, box in boxes)
    )
