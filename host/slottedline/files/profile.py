"""Finding a profile on a sheet: its points, its columns of positions and readings, and their units."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile, zip_longest
from typing import NamedTuple

import numpy as np

from slottedline.files import statements
from slottedline.files.cells import (
    LARGEST,
    SPACES,
    Sheet,
    check_split_decimals,
    check_thousands,
    gap_in_spaced_row,
    heading,
    lone_unit,
    quantity,
    required_quantity,
)
from slottedline.files.grid import pick
from slottedline.files.labels import with_labels
from slottedline.files.own_format import is_ours, read_head, with_own_head
from slottedline.files.source import (
    MAX_POINTS,
    NO_OPTIONS,
    FileError,
    Place,
    ReadOptions,
    excerpt,
    too_many_cells,
)
from slottedline.files.statements import Statements
from slottedline.messages import Cure, InputError, Notice, Text, sentences
from slottedline.model import units
from slottedline.model.estimate import Reals
from slottedline.model.hand_readings import SQUARE_LAW
from slottedline.model.profile import Profile
from slottedline.model.units import Quantity, Unit, fold, is_decibel, parse_unit

_SAMPLE_ROWS = 1200
_WIDEST = 64
_ROLES = ("position", "reading", "attenuator", "time", "counter")
_HEADING_ROWS = 3
_HEADING_SEARCH_ROWS = 10
_GARBLED_POINT = re.compile(r"[-+]?\d+[.,]\d+[\s;][-+\d.,eE\s]+")  # with the wrong separator
_NUMBER_WITH_A_SLIP = re.compile(r"[-+\d.,]*(?:\S[-+\d.,]{2,})?|[-+\d.,]+\S")


@dataclass(frozen=True)
class ProfileColumn:
    index: int
    labels: tuple[str, ...]  # the cells above its numbers, the top one first
    sample: tuple[float, ...]

    @property
    def role(self) -> str | None:
        roles = (heading(label).role for label in self.labels)
        return next((role for role in roles if role in _ROLES), None)

    @property
    def unit(self) -> Unit | None:
        in_headings = (heading(label).unit for label in self.labels)
        return next(filter(None, (*in_headings, *map(lone_unit, self.labels[1:]))), None)

    @property
    def title(self) -> str:
        named = (label for label in self.labels if heading(label).role)
        return next(named, self.labels[0] if self.labels else "")

    @property
    def is_counter(self) -> bool:
        return self.role == "counter" and all(value.is_integer() for value in self.sample)

    @property
    def is_monotonic(self) -> bool:
        return len({after > before for before, after in pairwise(self.sample) if after != before}) == 1


class PointBlock(NamedTuple):
    """The columns of numbers, and the row at which they begin."""

    first_row: int
    width: int  # of the heading, or of a usual row
    columns: tuple[ProfileColumn, ...]


class Curve(NamedTuple):
    position: ProfileColumn
    reading: ProfileColumn
    attenuator: ProfileColumn | None = None


def find_block(sheet: Sheet) -> PointBlock | None:
    numbers: dict[int, dict[int, float]] = {}
    for row in range(min(len(sheet.rows), _SAMPLE_ROWS)):
        cells = [] if sheet.is_comment(row) else sheet.rows[row][:_WIDEST]
        found = {column: number.value for column, cell in enumerate(cells) if (number := quantity(cell))}
        if len(found) >= 2:
            numbers[row] = found
        elif len(numbers) < _HEADING_ROWS and {"position", "reading"} <= {heading(c).role for c in cells}:
            numbers.clear()  # those were settings above the heading
        if len(numbers) >= 200:
            break
    counts = Counter(column for found in numbers.values() for column in found)
    indices = sorted(column for column, count in counts.items() if count > len(numbers) / 2)
    first = next((row for row, found in numbers.items() if found.keys() >= set(indices)), None)
    if len(indices) < 2 or first is None:
        return None
    above = _heading_rows(sheet, first, indices)
    # A first point with a slip in it is no title: it must be read, and so be reported.
    slips = (
        row for row in range(max(above, default=-1) + 1, first) if _is_point(sheet, row, indices, bool(above))
    )
    first = next(slips, first)
    # A setting that is written only where it changes must not be overlooked.
    headed = ((at, cell) for row in above for at, cell in enumerate(sheet.rows[row][:_WIDEST]))
    indices = sorted(
        {*indices, *(at for at, cell in headed if heading(cell).role == "attenuator" and counts[at])}
    )
    columns = tuple(
        ProfileColumn(
            index,
            tuple(label for row in above if (label := sheet.cell(row, index))),
            tuple(found[index] for row, found in numbers.items() if row >= first and index in found),
        )
        for index in indices
    )
    usual_width = Counter(map(sheet.width, numbers)).most_common(1)[0][0]
    return PointBlock(first, max((len(sheet.rows[row]) for row in above), default=usual_width), columns)


def _is_point(sheet: Sheet, row: int, indices: list[int], under_headings: bool) -> bool:
    cells = [sheet.cell(row, index) for index in indices]
    if sheet.is_comment(row):
        return False
    if not any(map(quantity, cells)):
        return bool(_GARBLED_POINT.fullmatch(" ".join(sheet.rows[row]).strip()))
    return under_headings or (sheet.width(row) > 1 and all(map(_NUMBER_WITH_A_SLIP.fullmatch, cells)))


def _heading_rows(sheet: Sheet, first: int, indices: list[int]) -> list[int]:
    """The last rows above the numbers that label the columns. A title fills too few cells to count."""
    rows: list[int] = []
    for row in [row for row in range(first - 1, -1, -1) if sheet.width(row)][:_HEADING_SEARCH_ROWS]:
        cells = [sheet.cell(row, index) for index in indices]
        labels = [heading(cell) for cell in cells if cell and not quantity(cell)]
        is_known = any(label.role or label.unit or parse_unit(label.name) for label in labels)
        is_setting = any(map(quantity, cells)) or (
            sheet.is_comment(row) and re.search("[:=]", "".join(cells))
        )
        is_title = len(labels) == 1 and is_decibel(labels[0].unit) and sheet.width(row) == 1
        if not (is_setting or is_title) and (is_known or len(labels) >= 2):
            rows.insert(0, row)
            if len(rows) == _HEADING_ROWS or any(label.role == "position" for label in labels):
                break
        elif rows:
            break
    return rows


def choose_columns(sheet: Sheet, block: PointBlock, choice: str | None) -> Curve:
    """`choice` is POSITION,READING, and perhaps the attenuator's column or `none` after them."""
    listing = tuple(excerpt(column.title) or str(column.index + 1) for column in block.columns)
    if choice is not None:
        names = choice.split(",")
        unattenuated = len(names) == 3 and fold(names[2]) == "none"
        named = [_named(block, name) for name in names[: 2 if unattenuated else None]]
        found = [column for column in named if column]
        if len(named) not in (2, 3) or len(set(found)) != len(named):
            cause = Text(
                "“{choice}” does not name two columns of numbers. Choose from: {columns}. {cure}",
                cure=Cure.CHOOSE_COLUMNS,
                choice=excerpt(choice),
                columns=listing,
            )
            raise FileError(sheet.place(), cause)
        return Curve(*found) if len(names) == 3 else _with_attenuator(sheet, block, *found)
    others = [column for column in block.columns if column.role != "attenuator"]
    # With no other readings, the attenuator was turned until the meter read the same at each place.
    if pair := _evident(others) or _evident(list(block.columns)):
        return _with_attenuator(sheet, block, *pair)
    cause = Text(
        "It is not clear which of the columns {columns} are the position and the reading. {cure}",
        cure=Cure.CHOOSE_COLUMNS,
        columns=listing,
    )
    raise FileError(sheet.place(), cause)


def _with_attenuator(
    sheet: Sheet, block: PointBlock, position: ProfileColumn, reading: ProfileColumn
) -> Curve:
    rest = [column for column in block.columns if column not in (position, reading)]
    settings = [column for column in rest if column.role == "attenuator"]
    if not settings or reading.role == "attenuator":
        return Curve(position, reading)
    other_curves = [column for column in rest if column.role in (None, "reading") and column.labels]
    if len(settings) > 1 or other_curves:
        cause = Text(
            "It is not clear to which readings this attenuator belongs. Name three columns, as in "
            "FILE#POSITION,READING,ATTENUATOR, with “none” for a curve that has no attenuator."
        )
        raise FileError(sheet.place(None, settings[0].index, settings[0].title), cause)
    return Curve(position, reading, settings[0])


def _named(block: PointBlock, name: str) -> ProfileColumn | None:
    for column in block.columns:
        if any(fold(name) in (fold(label), heading(label).name) for label in column.labels):
            return column
    return next((column for column in block.columns if name.strip() == str(column.index + 1)), None)


def _evident(columns: list[ProfileColumn]) -> tuple[ProfileColumn, ProfileColumn] | None:
    if any(column.labels for column in columns):
        columns = [column for column in columns if not column.is_counter]
    if len(columns) > 2 and any(column.labels for column in columns):
        columns = [column for column in columns if column.labels]
    positions = [column for column in columns if column.role == "position"] or [
        column for column in columns if column.unit and column.unit.kind == "length"
    ]
    readings = [column for column in columns if column.role == "reading" and column not in positions]
    if len(columns) == 2:
        if not positions and not readings and columns[1].is_monotonic and not columns[0].is_monotonic:
            return None  # a standing wave goes up and down, so these look swapped
        positions = positions or [column for column in columns if column not in readings][:1]
        readings = [column for column in columns if column not in positions]
    return (positions[0], readings[0]) if len(positions) == len(readings) == 1 else None


_MOST_ROWS = 64
_SAMPLE_CELLS = 200
_FEWEST_POINTS = 4
# So few rows of numbers could not be fitted if each were a point.
_FEW_ROWS = 7


def turned_upright(sheet: Sheet) -> Sheet | None:
    """The sheet with its rows as columns, if it runs across. They keep their numbers."""
    if any(map(sheet.width, range(_MOST_ROWS, len(sheet.rows)))):
        return None
    numbers = {
        row: [number.value for cell in cells[:_SAMPLE_CELLS] if (number := quantity(cell))]
        for row, cells in enumerate(sheet.rows[:_MOST_ROWS])
        if not sheet.is_comment(row)
    }
    longest = max(map(len, numbers.values()), default=0)
    rows = [row for row, values in numbers.items() if len(values) >= max(_FEWEST_POINTS, longest / 4)]
    if not 2 <= len(rows) < longest:
        return None
    cells = {row: _with_one_label(sheet, row) for row in rows}
    is_labelled = any(heading(cells[row][0]).role == "position" for row in rows)
    is_ordered = any(len({a < b for a, b in pairwise(numbers[row])}) == 1 for row in rows)
    if not (is_labelled or (len(rows) <= _FEW_ROWS < longest and is_ordered)):
        return None
    for row in rows:
        # Decimal commas among commas would double the cells, and leave no row in order.
        check_split_decimals(sheet, row, min(map(sheet.width, rows)) if is_ordered else 2)
        if sheet.delimiter == SPACES and len(cells[row]) != len(cells[rows[0]]):
            raise gap_in_spaced_row(sheet.place(row))
    columns = zip_longest(*(cells.get(row, []) for row in range(rows[-1] + 1)), fillvalue="")
    return replace(sheet, rows=list(map(list, columns)), delimiter=sheet.delimiter and "\t", is_turned=True)


def _with_one_label(sheet: Sheet, row: int) -> list[str]:
    """Among spaces, a label may have fallen into several cells."""
    cells = sheet.rows[row]
    if sheet.delimiter != SPACES:
        return cells
    label = list(takewhile(lambda cell: not quantity(cell), cells))
    return [" ".join(label), *cells[len(label) :]] if label else cells


_CURRENT = re.compile(r"[iі]|current|ток")
_FIELD = re.compile(r"[eе]|\|[veе].*|(?:e|electric)?field.*|linevoltage|поле|напряж[её]нность.*")
_UNLESS_IDLE = Text("If it does not matter, choose the position and the reading.")


def profile_doubts(
    sheet: Sheet,
    block: PointBlock,
    curve: Curve,
    rows: Sequence[int],
    titles: Sequence[Statements] | None,
    are_chosen: bool,
) -> Iterator[Notice]:
    """`titles` are given where the readings have no unit.

    A column that would change the wave is refused, unless the user has passed it over by choosing the others.
    """
    if titles is not None:
        # A heading that is merged over several curves stands in the first of their columns.
        places = [
            sheet.place(None, each.index, each.title)
            for each in block.columns
            if is_decibel(each.unit) and each.role != "attenuator"
        ]
        is_a_current = _CURRENT.fullmatch(heading(curve.reading.title).name)
        statements.check_no_decibels(titles, () if is_a_current else places)
        yield from map(statements.taken_as_linear, places[:1])
    causes = {
        "gain": Text("This column is not used. All readings must be brought to one range."),
        "load": Text("This column names several loads, but all rows are read as one wave. Give each a file."),
    }
    above = next((row for row in range(block.first_row - 1, -1, -1) if sheet.width(row)), None)
    for index, title in enumerate(sheet.rows[above] if above is not None else ()):
        role = heading(title).role or ""
        # A column of figures that is headed “load” is a curve.
        is_a_curve = role == "load" and any(each.index == index for each in block.columns)
        is_unread = (
            role in causes and not is_a_curve and index not in (curve.position.index, curve.reading.index)
        )
        if is_unread and len({sheet.cell(row, index) for row in rows} - {""}) > 1:
            place = sheet.place(above, index, title)
            if not are_chosen:
                raise FileError(place, sentences(causes[role], _UNLESS_IDLE, Cure.CHOOSE_COLUMNS))
            yield Notice("column-ignored", place.says(causes[role]))


_NOTES_ROWS = 200
_MOST_POINTS_BY_HAND = 500


class SeveralProfiles(FileError):
    """A workbook has numbers on more than one sheet."""


def find_profile(sheets: Sequence[Sheet], name: str, options: ReadOptions) -> Profile:
    """The one profile on these sheets, wherever and however it is written."""
    size_mm = units.CENTIMETRE.size if options.unit == "cm" else 1
    scale = parse_position_scale(options.position_scale, size_mm) if options.position_scale else None
    whole, sheet, block = _sheet_with_points(sheets, options.sheet)
    head = read_head(whole)
    is_own = is_ours(head, "profile", whole.place())  # and saved again by another program
    if is_own and "checksum" in head:  # a run's scan says all that there is to say about itself
        options, scale = NO_OPTIONS, None
    elif is_own:
        options = replace(options, readings="linear")
    curve = choose_columns(sheet, block, options.columns)
    rows = _point_rows(sheet, block, curve.position, curve.reading)
    head_rows = range(block.columns[0].index if sheet.is_turned else block.first_row)
    positions, position_unit = _values(sheet, rows, curve.position)
    place = sheet.place(None, curve.position.index, curve.position.title)
    if scale:
        positions, position_unit = scale[0] * positions + scale[1], None
    elif position_unit is None and curve.position.role != "time":
        position_unit = Statements(whole, head_rows).unit()
    elif position_unit is None or position_unit.kind != "length":
        raise FileError(place, sentences(Text("The position is not a length."), Cure.SCALE_POSITIONS))
    size_mm = (statements.agreed_unit(position_unit, options.unit, place) or units.MILLIMETRE).size
    # Another column's heading, such as “level, dB”, says nothing of this one.
    labels = {label for column in block.columns for label in column.labels}
    titles = [row for row in head_rows if labels.isdisjoint(map(str.strip, whole.rows[row]))]
    stated = [Statements(whole, titles)]
    law = SQUARE_LAW if is_own else statements.stated_law(stated, options)
    decibels = statements.stated_decibels(stated, options)
    readings, unit = _readings(sheet, rows, curve, decibels, law or SQUARE_LAW)
    if law is None and _may_be_the_field(curve.reading, readings, unit):
        raise statements.unknown_law(sheet.place(None, curve.reading.index, curve.reading.title))
    profile = Profile(positions * size_mm, readings, name=name, unit=unit, position_unit_mm=size_mm)
    if is_own:
        return with_own_head(profile, head, whole.place())
    is_bare = not (unit or curve.reading.unit or options.readings)
    warnings = tuple(
        profile_doubts(sheet, block, curve, rows, stated if is_bare else None, bool(options.columns))
    )
    last = block.columns[-1].index if sheet.is_turned else max(rows, default=0)
    remarks = [*titles[:_NOTES_ROWS], *range(last + 1, min(len(whole.rows), last + _NOTES_ROWS))]
    return replace(
        profile,
        details=with_labels(head, Statements(whole, remarks, is_foreign=True), curve.position.labels),
        warnings=warnings,
        has_position_unit=bool(position_unit or options.unit or scale),
        is_linear=not is_bare,
        may_be_line_voltage=law is None and _may_be_line_voltage(curve.reading, readings, unit),
    )


def _may_be_line_voltage(column: ProfileColumn, readings: Reals, unit: str | None) -> bool:
    """Millivolts, negative readings and an instrument's long trace are a diode's."""
    name = heading(column.title).name
    is_in_volts = (unit == "V" and name in ("v", "u", "voltage", "напряжение")) or (name, unit) == ("v", None)
    return is_in_volts and readings.size <= _MOST_POINTS_BY_HAND and bool(np.all(readings > 0))


def _may_be_the_field(column: ProfileColumn, readings: Reals, unit: str | None) -> bool:
    """A wave with true nulls is that of a full reflection under any law."""
    names = (fold(column.title), heading(column.title).name)
    return (
        any(map(_FIELD.fullmatch, names)) and not is_decibel(parse_unit(unit or "")) and bool(readings.all())
    )


def _readings(
    sheet: Sheet, rows: list[int], curve: Curve, stated_unit: Unit | None, detector_law: float
) -> tuple[Reals, str | None]:
    """In dB or in proportion to the power, with their unit."""

    def settings_db(column: ProfileColumn) -> Reals:
        values, unit = _values(sheet, rows, column)
        place = sheet.place(None, column.index, column.title)
        settings = [Quantity(value, unit) for value in values.tolist()]
        return np.array(statements.attenuation_db(settings, place))

    if curve.reading.role == "attenuator":
        return settings_db(curve.reading), units.DECIBEL.symbol
    readings, unit = _values(sheet, rows, curve.reading)
    unit = unit or stated_unit
    added_db = settings_db(curve.attenuator) if curve.attenuator else 0.0
    if unit and is_decibel(unit):
        worst = int(np.argmax(np.abs(readings)))
        place = sheet.place(rows[worst], curve.reading.index, curve.reading.title)
        statements.check_decibels(readings[worst], place)
        return readings + added_db, unit.symbol
    if curve.attenuator is None and detector_law == SQUARE_LAW:
        return readings, unit.symbol if unit else None
    # No longer what the diode gave, so its limit cannot be checked in this unit.
    return np.sign(readings) * np.abs(readings) ** (SQUARE_LAW / detector_law) * 10 ** (added_db / 10), None


def parse_position_scale(text: str, size_mm: float = 1) -> tuple[float, float]:
    """The slope and offset from `1.16`, `8.4=22,57.6=79` or, with decimal commas, `8,4=22;57,6=79`.

    They give lengths in a unit of `size_mm`. A true position may carry a unit of its own.
    """
    points = (
        [part.split("=") for part in text.split(";" if ";" in text else ",")] if "=" in text else [[text]]
    )
    found = [[quantity(word) for word in point] for point in points]

    def figure(number: Quantity | None, is_true: bool) -> float | None:
        if number and number.unit and is_true and number.unit.kind == "length":
            return number.value * number.unit.size / size_mm
        return number.value if number and not number.unit else None

    match [[figure(number, at == 1) for at, number in enumerate(point)] for point in found]:
        case [[float(factor)]] if factor:
            return factor, 0.0
        case [[float(raw), float(true)], [float(raw_end), float(true_end)]] if (
            true != true_end and abs(raw_end - raw) > 1 / LARGEST
        ):
            slope = (true_end - true) / (raw_end - raw)
            return slope, true - slope * raw
    raise InputError(
        Text(
            "The scale of positions “{scale}” is not understood. {cure}",
            cure=Cure.SCALE_POSITIONS,
            scale=excerpt(text),
        )
    )


def _sheet_with_points(sheets: Sequence[Sheet], wanted: str | None) -> tuple[Sheet, Sheet, PointBlock]:
    """The sheet as it is, the sheet with a point in each row, and where those are."""
    file = sheets[0].file
    if wanted is not None and sheets[0].name is not None:
        sheets = [sheets[pick([sheet.name or "" for sheet in sheets], wanted, file)]]
    else:
        sheets = [sheet for sheet in sheets if not sheet.hidden]
    turned = [(sheet, turned_upright(sheet) or sheet) for sheet in sheets]
    found = [(sheet, upright, block) for sheet, upright in turned if (block := find_block(upright))]
    if len(found) > 1:
        cause = Text(
            "The sheets {names} all hold numbers. Keep each profile in a file of its own.",
            names=tuple(excerpt(sheet.name or "") for sheet, *_ in found),
        )
        raise SeveralProfiles(Place(file), cause)
    if not found:
        cause = Text("No profile is found. It needs two columns of numbers: position and reading.")
        raise FileError(Place(file), cause)
    return found[0]


def _point_rows(
    sheet: Sheet, block: PointBlock, position: ProfileColumn, reading: ProfileColumn
) -> list[int]:
    below = range(block.first_row, len(sheet.rows))
    firsts, positions, readings = (sheet.column(index, below) for index in (0, position.index, reading.index))
    rows = [
        row
        for row, first, at, value in zip(below, firsts, positions, readings, strict=True)
        if (at or value) and not (first.startswith("#") and sheet.is_comment(row))
    ]
    # Remarks and totals may follow the points.
    while rows and _is_remark(sheet.cell(rows[-1], position.index)):
        rows.pop()
    if len(rows) > MAX_POINTS:
        raise too_many_cells(sheet.place())
    usual_width = Counter(len(sheet.rows[row]) for row in rows).most_common(1)[0][0] if rows else 0
    for row in rows:
        check_split_decimals(sheet, row, block.width)
        if sheet.delimiter == SPACES and 2 <= len(sheet.rows[row]) < usual_width:
            raise gap_in_spaced_row(sheet.place(row))
    return rows


def _is_remark(cell: str) -> bool:
    """Whether a cell is neither a number nor what is left of one."""
    return bool(cell) and not re.match(r"(?i)[-+−–.,']*(?:\d|.[.,]?\d|#|nan$|inf$)", cell)


def _values(sheet: Sheet, rows: list[int], column: ProfileColumn) -> tuple[Reals, Unit | None]:
    check_thousands(sheet, rows, column.index, column.title)
    cells = sheet.column(column.index, rows)
    try:
        values = np.array([float(cell.replace(",", ".").replace("_", "?")) for cell in cells])
        if np.all(np.abs(values) <= LARGEST):
            return values, column.unit
    except ValueError:
        pass
    # The slow way knows more spellings, and finds the cell at fault.
    unit = column.unit
    numbers: list[float] = []
    for row, cell in zip(rows, cells, strict=True):
        place = sheet.place(row, column.index, column.title)
        number = required_quantity(cell, place)
        unit = unit or (None if numbers else number.unit)
        if number.unit not in (None, unit):
            cause = Text("“{cell}” is in another unit than the rest. Use one unit.", cell=excerpt(cell))
            raise FileError(place, cause)
        numbers.append(number.value)
    return np.array(numbers), unit
