"""Reading a profile: a table of position and reading, ours or anyone's."""

from __future__ import annotations

import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from slottedline.files.place import FileError, Place, excerpt
from slottedline.files.profiles.across import turned_upright
from slottedline.files.profiles.columns import Curve, PointBlock, ProfileColumn, choose_columns, find_block
from slottedline.files.profiles.doubts import profile_doubts
from slottedline.files.profiles.own_format import is_sealed, with_head
from slottedline.files.sheets.head import is_ours, read_head
from slottedline.files.sheets.line_labels import with_labels
from slottedline.files.sheets.loading import load_sheets, pick
from slottedline.files.sheets.sheet import SPACES, Sheet
from slottedline.files.sheets.statements import Statements
from slottedline.files.sheets.typed_numbers import (
    LARGEST,
    check_split_decimals,
    check_thousands,
    gap_in_spaced_row,
    quantity,
    required_quantity,
)
from slottedline.files.sheets.units import (
    agreed_unit,
    attenuation_db,
    check_decibels,
    stated_decibels,
    stated_law,
)
from slottedline.files.source import (
    MAX_POINTS,
    NO_OPTIONS,
    ReadOptions,
    Source,
    Upload,
    source_name,
    too_many_cells,
)
from slottedline.messages import Cure, InputError, Text, sentences
from slottedline.model.estimate import Reals
from slottedline.model.hand_readings import SQUARE_LAW
from slottedline.model.profile import Profile
from slottedline.model.units import CENTIMETRE, DECIBEL, MILLIMETRE, Quantity, Unit, is_decibel

_NOTES_ROWS = 200


class SeveralProfiles(FileError):
    """A workbook has numbers on more than one sheet."""


def read_profile(source: Source, options: ReadOptions = NO_OPTIONS) -> Profile:
    """Read a profile: positions in mm and readings, in the file's order.

    Parameters
    ----------
    source
        The path of a text file or a workbook. `#POSITION,READING` after it chooses two of its columns.
    options
        Its `unit`, `sheet`, `columns`, `position_scale`, `readings` and `detector_law` complete what the
        file says. Decibels, an attenuator's settings and another law than 2 are turned into powers.
    """
    name, options = source_name(source), options.for_a_profile(options.sheet)
    if not isinstance(source, Upload):
        source, choice = split_choice(source)
        options = replace(options, columns=choice or options.columns)
    size_mm = CENTIMETRE.size if options.unit == "cm" else 1
    scale = parse_position_scale(options.position_scale, size_mm) if options.position_scale else None
    whole, sheet, block = _sheet_with_points(load_sheets(source), options.sheet)
    is_own = is_ours(read_head(whole), "profile", whole.place())
    if is_sealed(whole):  # a run's scan says all that there is to say about itself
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
        raise FileError(
            place,
            sentences(Text("The position is not a length."), Cure.SCALE_POSITIONS),
        )
    size_mm = (agreed_unit(position_unit, options.unit, place) or MILLIMETRE).size
    # Another column's heading, such as “level, dB”, says nothing of this one.
    labels = {label for column in block.columns for label in column.labels}
    titles = [row for row in head_rows if labels.isdisjoint(map(str.strip, whole.rows[row]))]
    stated = [Statements(whole, titles)]
    law = SQUARE_LAW if is_own else stated_law(stated, options)
    readings, unit = _readings(sheet, rows, curve, stated_decibels(stated, options), law)
    profile = Profile(positions * size_mm, readings, name=name, unit=unit, position_unit_mm=size_mm)
    profile = with_head(profile, whole)
    if is_own:
        return profile
    is_bare = not (unit or curve.reading.unit or options.readings)
    warnings = tuple(profile_doubts(sheet, block, curve, rows, stated if is_bare else None))
    last = block.columns[-1].index if sheet.is_turned else max(rows, default=0)
    remarks = [*titles[:_NOTES_ROWS], *range(last + 1, min(len(whole.rows), last + _NOTES_ROWS))]
    details = with_labels(profile.details, Statements(whole, remarks, is_foreign=True))
    return replace(profile, details=details, warnings=warnings)


def split_choice(path: Path | str) -> tuple[Path | str, str | None]:
    """The file and the columns of `FILE#POSITION,READING`. A file that really has such a name wins."""
    name = str(path)
    if not os.path.exists(name):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        for mark in reversed([match.start() for match in re.finditer("#", name)]):
            if os.path.isfile(name[:mark]):  # noqa: PTH113
                return name[:mark], name[mark + 1 :]
    return path, None


def _readings(
    sheet: Sheet, rows: list[int], curve: Curve, stated_unit: Unit | None, detector_law: float
) -> tuple[Reals, str | None]:
    """In dB or in proportion to the power, with their unit."""

    def settings_db(column: ProfileColumn) -> Reals:
        values, unit = _values(sheet, rows, column)
        place = sheet.place(None, column.index, column.title)
        return np.array(attenuation_db([Quantity(value, unit) for value in values.tolist()], place))

    if curve.reading.role == "attenuator":
        return settings_db(curve.reading), DECIBEL.symbol
    readings, unit = _values(sheet, rows, curve.reading)
    unit = unit or stated_unit
    added_db = settings_db(curve.attenuator) if curve.attenuator else 0.0
    if unit and is_decibel(unit):
        worst = int(np.argmax(np.abs(readings)))
        check_decibels(readings[worst], sheet.place(rows[worst], curve.reading.index, curve.reading.title))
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


def _sheet_with_points(sheets: list[Sheet], wanted: str | None) -> tuple[Sheet, Sheet, PointBlock]:
    """The sheet as it is, the sheet with a point in each row, and where those are."""
    file = sheets[0].file
    if wanted is not None and sheets[0].name is not None:
        sheets = [sheets[pick([sheet.name or "" for sheet in sheets], wanted, file)]]
    else:
        sheets = [sheet for sheet in sheets if not sheet.hidden]
    turned = [(sheet, turned_upright(sheet) or sheet) for sheet in sheets]
    found = [(sheet, upright, block) for sheet, upright in turned if (block := find_block(upright))]
    if len(found) > 1:
        raise SeveralProfiles(
            Place(file),
            Text(
                "The sheets {names} all hold numbers. Keep each profile in a file of its own.",
                names=tuple(excerpt(sheet.name or "") for sheet, *_ in found),
            ),
        )
    if not found:
        raise FileError(
            Place(file), Text("No profile is found. It needs two columns of numbers: position and reading.")
        )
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
            raise FileError(
                place, Text("“{cell}” is in another unit than the rest. Use one unit.", cell=excerpt(cell))
            )
        numbers.append(number.value)
    return np.array(numbers), unit
