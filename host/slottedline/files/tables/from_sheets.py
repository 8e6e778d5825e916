"""Reading tables of experiments: every table on every sheet is a box."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath

from slottedline.analysis.hand.checks import wavelength_warnings
from slottedline.files.place import FileError, Place, excerpt
from slottedline.files.profiles.any_format import read_profile, split_choice
from slottedline.files.sheets.doubts import unexplained_decibels
from slottedline.files.sheets.head import is_ours, read_head
from slottedline.files.sheets.line_labels import DecideLine, LineLabel, head_labels, is_label, line_labels
from slottedline.files.sheets.loading import load_sheets, pick
from slottedline.files.sheets.sheet import Sheet
from slottedline.files.sheets.statements import Statements
from slottedline.files.sheets.typed_numbers import empty_cell, quantity
from slottedline.files.sheets.units import stated_decibels, stated_law
from slottedline.files.sheets.words import termination
from slottedline.files.source import LengthUnit, ReadOptions, Source, Upload
from slottedline.files.tables.across import upright_table
from slottedline.files.tables.box import Box, FlangeLoad, TableRow
from slottedline.files.tables.cells import TableCells
from slottedline.files.tables.columns import POSITION_ROLES, lacking_headings
from slottedline.files.tables.exported import is_export, read_export
from slottedline.files.tables.frequencies import Point, check_has_one_frequency, sweep_points
from slottedline.files.tables.layout import Layout, find_layouts, has_headings
from slottedline.files.tables.lengths import require_reference, settle_lengths, stray_positions
from slottedline.files.tables.rows import ProfileLoader, RowReader
from slottedline.files.tables.surroundings import Surroundings, find_surroundings
from slottedline.files.tables.waves import WaveReader
from slottedline.messages import Cure, InputError, Notice, Text
from slottedline.model.hand_readings import SQUARE_LAW, HandReading
from slottedline.model.line import Line
from slottedline.model.profile import Profile
from slottedline.model.termination import GENERATOR, SHORT

_NOTES_ROWS = 200
_CURES_IN_A_SWEEP = dict.fromkeys(
    (Cure.GIVE_Z0, Cure.GIVE_WAVELENGTH),
    Text("A sweep needs the columns “z0” and “wavelength”, since each frequency has its own."),
)
_SAME_NODE = 0.02  # of λg/2, which is 7° of phase


def read_boxes(
    source: Source, options: ReadOptions, decide_line: DecideLine, calibrated: bool, needs_phase: bool = True
) -> tuple[Box, ...]:
    """Read the boxes in a file.

    If it `needs_phase`, a hand reading needs its minimum, and also z0 and λg unless standards have
    `calibrated` the line.
    """
    sheets = [upright_table(sheet) for sheet in load_sheets(source)]
    file, is_workbook = sheets[0].file, sheets[0].name is not None
    chosen = [sheet for sheet in sheets if not sheet.hidden]
    if is_workbook and options.sheet is not None:
        chosen = [sheets[pick([sheet.name or "" for sheet in sheets], options.sheet, file)]]
    others = [sheet for sheet in sheets if not sheet.hidden and not has_headings(sheet)]
    notes = [Statements(sheet, range(min(len(sheet.rows), _NOTES_ROWS)), is_foreign=True) for sheet in others]
    load_profile = profiles_beside(source, options)
    boxes = [
        box
        for sheet in chosen
        for box in read_sheet(sheet, options, decide_line, load_profile, calibrated, notes, needs_phase)
    ]
    if not boxes:
        raise FileError(
            chosen[0].place() if len(chosen) == 1 else Place(file),
            Text(
                "No table of experiments is found. It needs the headings 1, 2, 3 and then Imax, Imin, zmin "
                "or file, with a row for each experiment. A table of loads needs only Imax and Imin, or "
                "VSWR, or width. {cure}",
                cure=Cure.USE_TEMPLATE,
            ),
        )
    if not is_workbook and options.sheet is not None:
        names = list(dict.fromkeys(box.name for box in boxes))
        return tuple(box for box in boxes if box.name == names[pick(names, options.sheet, file)])
    cause = Text("This sheet names a generator, but has no headings Imax, Imin and zmin. It is left out.")
    skipped = [
        Notice("sheet-ignored", sheet.place().says(cause))
        for sheet in others
        if sheet in chosen and any(_is_an_experiment(row[:_NOTES_ROWS]) for row in sheet.rows[:_NOTES_ROWS])
    ]
    return (replace(boxes[0], warnings=(*boxes[0].warnings, *skipped)), *boxes[1:])


def _is_an_experiment(cells: list[str]) -> bool:
    """A set-up sheet may name the generator too, but with no readings beside it."""
    names = [name for cell in cells if (name := termination(cell))]
    figures = [cell for cell in cells if (number := quantity(cell)) and not number.unit]
    return GENERATOR in names and len(names) + len(figures) > 2 and not any(map(is_label, cells))


def profiles_beside(source: Source, options: ReadOptions) -> ProfileLoader:
    loaded: dict[str, Profile] = {}

    def load(name: str, place: Place) -> Profile:
        if isinstance(source, Upload):
            raise FileError(
                place,
                Text(
                    "An uploaded table cannot name files. Give Imax, Imin and zmin, or use “slottedline "
                    "solve” on the folder."
                ),
            )
        if name not in loaded:
            path = find_profile(Path(source).parent, name, place)
            loaded[name] = replace(read_profile(path, options.for_a_profile()), name=name)
        return loaded[name]

    return load


def find_profile(folder: Path, name: str, place: Place) -> Path:
    """The path keeps any `#POSITION,READING` at the end of the name."""
    # A table written on Windows has backslashes.
    for path in (folder / name, folder / name.replace("\\", "/")):
        if os.path.isfile(split_choice(path)[0]):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
            return path
    raise FileError(
        place,
        Text(
            "There is no file “{name}” beside the table. Mend the name, or put # at the start of the row to "
            "leave it out.",
            name=excerpt(name),
        ),
    )


def read_sheet(
    sheet: Sheet,
    options: ReadOptions,
    decide_line: DecideLine,
    load_profile: ProfileLoader,
    calibrated: bool,
    notes: Sequence[Statements] = (),
    needs_phase: bool = True,
) -> list[Box]:
    """`notes` are other sheets, which may state z0, the wavelength and the line for the whole workbook."""
    if is_export(sheet):
        return read_export(sheet, options, decide_line, calibrated, needs_phase)
    head = read_head(sheet)
    is_run_table = is_ours(head, "table", sheet.place())
    layouts = [layout for layout in find_layouts(sheet) if layout.rows]
    if not layouts:
        return []
    # The name of a run's box is free text, and states nothing.
    rows = [
        row
        for row in range(len(sheet.rows))
        if not (is_run_table and sheet.cell(row, 0).startswith("# box:"))
    ]
    name = head.get("box") or sheet.name or PureWindowsPath(sheet.file).stem

    def read(layout: Layout, around: Surroundings, decide: DecideLine) -> Box:
        box = _box(name, sheet, layout, around, decide, options, load_profile)
        if needs_phase:
            _require_phase(box, sheet, layout, calibrated)
        return box

    def read_point(at: int, point: Point) -> Box:
        """As if the table had these rows alone, so that its columns may give each frequency a z0 and a λg."""
        alone, others = replace(layouts[at], rows=point.rows), set(layouts[at].rows) - set(point.rows)
        kept = [row for row in rows if row not in others]
        around = find_surroundings(sheet, [*layouts[:at], alone, *layouts[at + 1 :]], kept, notes)[at]
        try:
            return replace(read(alone, around, partial(_line_at, point, decide_line)), is_swept=True)
        except FileError as error:
            raise FileError(error.place, error.cause.with_cures(_CURES_IN_A_SWEEP)) from error

    tables: list[list[Box]] = []  # each with a box for each of its frequencies
    is_given = "frequency_hz" in options.line_settings
    for at, around in enumerate(find_surroundings(sheet, layouts, rows, notes)):
        scans = RowReader(TableCells(sheet, layouts[at], None), load_profile).profiles()
        if is_given and not is_run_table:
            check_has_one_frequency(sheet, layouts[at], scans)
        if points := [] if is_given or is_run_table else sweep_points(sheet, layouts[at], scans):
            tables.append([read_point(at, point) for point in points])
        elif (box := read(layouts[at], around, decide_line)) and tables and _continues(tables[-1][0], box):
            tables[-1] = [_joined(tables[-1][0], box)]
        else:
            tables.append([box])
    return [
        replace(box, name=f"{name} ({number})" if tables[1:] else name)
        for number, boxes in enumerate(tables, start=1)
        for box in boxes
    ]


def _line_at(
    point: Point, decide_line: DecideLine, in_table: Sequence[LineLabel], in_scans: Sequence[LineLabel]
) -> tuple[Line, tuple[Notice, ...]]:
    """A frequency in the table's title, such as the start of the band, does not hold for each row."""
    labels = [point.label, *(each for each in in_table if each.name != point.label.name)]
    try:
        return decide_line(labels, in_scans)
    except FileError:
        raise
    except InputError as error:
        raise FileError(point.label.place, error.text) from error


def _joined(box: Box, more: Box) -> Box:
    warnings = tuple(dict.fromkeys(box.warnings + more.warnings))
    return replace(box, rows=box.rows + more.rows, parts=box.parts + more.parts, warnings=warnings)


def _continues(box: Box, more: Box) -> bool:
    """Whether headings were merely repeated. Another box would repeat the experiments too."""
    earlier, later = ({(row.connection, row.name) for row in each.rows} for each in (box, more))
    return (
        not (box.is_swept or earlier & later)
        and len({len(each.ports) for each, _ in earlier | later}) <= 1
        and (box.unit, box.line, box.wavelength_mm) == (more.unit, more.line, more.wavelength_mm)
        and more.z0_mm in (box.z0_mm, None)
    )


def _box(
    name: str,
    sheet: Sheet,
    layout: Layout,
    around: Surroundings,
    decide_line: DecideLine,
    options: ReadOptions,
    load_profile: ProfileLoader,
) -> Box:
    cells = TableCells(sheet, layout, stated_decibels(around.sources, options))
    reader = RowReader(cells, load_profile)
    line, unused = decide_line(
        line_labels(around.sources, around.elsewhere), head_labels(list(reader.profiles().values()))
    )
    positions = cells.figures(*POSITION_ROLES)
    headed = (cells.columns[role].unit for role in POSITION_ROLES if role in cells.columns)
    column_unit = next(filter(None, (*headed, *(each.unit for each in positions))), None)
    lengths = settle_lengths(
        around, column_unit, [each.value for each in positions], line, options, sheet.place()
    )
    waves = WaveReader(cells, lengths, stated_law(around.sources, options))
    shorts_mm = {index: waves.minimum_mm(index) for index in layout.rows if reader.is_z0_alone(index)}
    filled = (index for index in layout.rows if index not in shorts_mm and not reader.is_unread_part(index))
    rows = {index: reader.read(index, waves) for index in filled}
    by_hand = {at: row.reflection for at, row in rows.items() if isinstance(row.reflection, HandReading)}
    minima = [
        (reading.z_min_mm, cells.place(at, "zmin") if cells.are_filled(at, "zmin") else sheet.place(at))
        for at, reading in by_hand.items()
        if reading.z_min_mm is not None
    ]
    warnings = (
        *wavelength_warnings(line, lengths.wavelength_mm),
        *unused,
        *layout.warnings,
        *lengths.warnings,
        *stray_positions(minima, lengths, sheet.place()),
        *reader.unused_columns(),
        *(unexplained_decibels(around.sources) if cells.has_bare_readings and not options.readings else ()),
        *_unused_law({sheet.place(at): reading for at, reading in by_hand.items()}, waves.detector_law),
    )
    unit: LengthUnit = "cm" if lengths.unit.symbol == "cm" else "mm"
    experiments = tuple(row for row in rows.values() if isinstance(row, TableRow))
    parts = tuple(row for row in rows.values() if isinstance(row, FlangeLoad))
    box = Box(name, experiments, lengths.z0_mm, lengths.wavelength_mm, line, unit, warnings, parts)
    return _with_z0(box, {sheet.place(index): z_mm for index, z_mm in shorts_mm.items()})


def _with_z0(box: Box, shorts_mm: dict[Place, float | None]) -> Box:
    """The short's first minimum is z0 unless that is stated, and every one must bear z0 out."""
    for load in box.loads:
        if load.termination == SHORT and isinstance(load.reflection, HandReading):
            shorts_mm[load.place] = load.reflection.z_min_mm
    minima = {place: z_mm for place, z_mm in shorts_mm.items() if z_mm is not None}
    z0_mm = next(iter(minima.values()), None) if box.z0_mm is None else box.z0_mm
    warnings = []
    for place, z_mm in minima.items() if box.wavelength_mm else ():
        half_mm = (box.wavelength_mm or 0) / 2
        if (apart_mm := abs(math.remainder(z_mm - (z0_mm or 0), half_mm))) > _SAME_NODE * half_mm:
            cause = Text(
                "This minimum of the short is {apart:.2g} mm from where z0 and λg put one. z0 is taken as "
                "{z0:g} mm. Check all three.",
                apart=apart_mm,
                z0=z0_mm,
            )
            warnings.append(Notice("stray-position", place.says(cause)))
    return replace(box, z0_mm=z0_mm, warnings=(*box.warnings, *warnings))


def _unused_law(readings: dict[Place, HandReading], detector_law: float) -> Iterator[Notice]:
    others = [place for place, reading in readings.items() if reading.form != "linear"]
    if others and detector_law != SQUARE_LAW:
        cause = Text(
            "The detector's law is applied only to linear readings. Decibels, a VSWR and the width of a "
            "minimum are taken as those of the wave itself."
        )
        yield Notice("setting-ignored", others[0].says(cause))


def _require_phase(box: Box, sheet: Sheet, layout: Layout, calibrated: bool) -> None:
    columns = layout.columns
    by_hand = [(row.place, row.reflection) for row in box.rows if isinstance(row.reflection, HandReading)]
    for place, reading in by_hand:
        if reading.z_min_mm is None:
            column = columns.readings.get("zmin") or columns.readings.get("z1")
            if column is None:
                raise lacking_headings(sheet, columns.heading_row, ("zmin",))
            raise empty_cell(replace(place, column=column.index + 1, heading=excerpt(column.title)))
    has_scanned_short = any(
        each.termination == SHORT and isinstance(each.reflection, Profile) for each in box.parts
    )
    if by_hand and not (calibrated or has_scanned_short):
        require_reference(box.z0_mm, box.wavelength_mm, sheet.place())
