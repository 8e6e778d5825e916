"""Finding the tables on a sheet: their headings, their columns and the rows that are experiments."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise
from statistics import multimode

from slottedline.files.place import FileError
from slottedline.files.sheets.head import read_head
from slottedline.files.sheets.line_labels import is_frequency_heading, is_label
from slottedline.files.sheets.sheet import SPACES, Sheet
from slottedline.files.sheets.typed_numbers import check_split_decimals, gap_in_spaced_row, is_empty, quantity
from slottedline.files.sheets.words import heading, termination
from slottedline.files.source import MAX_EXPERIMENTS, MAX_SWEPT_EXPERIMENTS, MAX_TABLE_CELLS
from slottedline.files.tables.columns import (
    DEPTHS,
    HAND_ROLES,
    MANUALS_ROLES,
    POSITION_ROLES,
    TableColumns,
    find_columns,
    is_heading_row,
    is_subheading,
)
from slottedline.messages import Notice, Text
from slottedline.model.termination import GENERATOR
from slottedline.model.units import Unit, parse_unit

_HEADING_SEARCH_ROWS = 1000
_TOTAL = re.compile(r"(?i)(?:mean|average|avg|total|sum|среднее|итого|сумма)\W*")


@dataclass(frozen=True)
class Layout:
    columns: TableColumns
    heading_rows: tuple[int, ...]
    rows: tuple[int, ...]
    warnings: tuple[Notice, ...]


def has_headings(sheet: Sheet) -> bool:
    return any(is_heading_row(sheet, row) for row in range(min(len(sheet.rows), _HEADING_SEARCH_ROWS)))


def find_layouts(sheet: Sheet) -> list[Layout]:
    """One for each row of headings, from the top down."""
    if not has_headings(sheet):
        return []
    filled = [row for row in range(len(sheet.rows)) if any(sheet.rows[row]) and sheet.width(row)]
    if sum(map(sheet.width, filled)) > MAX_TABLE_CELLS:
        raise _too_long(sheet)
    blocks: list[tuple[list[int], list[int]]] = []  # the rows of headings, and the rows under them
    for index, row in enumerate(filled):
        if blocks and not blocks[-1][1] and is_subheading(sheet, row, blocks[-1][0][-1]):
            blocks[-1][0].append(row)
        elif is_heading_row(sheet, row):
            above = filled[index - 1 : index]
            is_upper_half = above == [row - 1] and not any(map(termination, sheet.rows[row - 1]))
            blocks.append(([*above, row] if is_upper_half and _spans(sheet, row - 1) else [row], []))
        elif blocks:
            blocks[-1][1].append(row)
    layouts = [_layout(sheet, headings, body) for headings, body in blocks if body or len(blocks) == 1]
    may_be_swept = any(
        "file" in layout.columns.readings or frequency_column(sheet, layout) for layout in layouts
    )
    check_length(sheet, sum(len(layout.rows) for layout in layouts), may_be_swept)
    return layouts


def frequency_column(sheet: Sheet, layout: Layout) -> tuple[int, Unit | None] | None:
    for row in layout.heading_rows:
        for index, cell in enumerate(sheet.rows[row]):
            if is_frequency_heading((named := heading(cell)).name):
                below = (parse_unit(sheet.cell(each, index)) for each in layout.heading_rows if each > row)
                return index, named.unit or next(filter(None, below), None)
    return None


def _spans(sheet: Sheet, row: int) -> bool:
    """Whether a row above the headings can be their upper half, rather than a title or a setting."""
    roles = {heading(cell).role for cell in sheet.rows[row]}
    return not sheet.is_comment(row) and bool(
        roles & {"ports", "reading", "position", "zmin", "file", "attenuator"}
    )


def check_length(sheet: Sheet, row_count: int, may_be_swept: bool) -> None:
    if row_count > (most := MAX_SWEPT_EXPERIMENTS if may_be_swept else MAX_EXPERIMENTS):
        raise _too_long(sheet, most)


def _too_long(sheet: Sheet, most_rows: int = MAX_EXPERIMENTS) -> FileError:
    return FileError(
        sheet.place(),
        Text(
            "A table may have {experiments} experiments and {cells} cells at most. Keep only the readings.",
            experiments=most_rows,
            cells=MAX_TABLE_CELLS,
        ),
    )


def _layout(sheet: Sheet, heading_rows: list[int], body: list[int]) -> Layout:
    # Where the experiments are numbered #1, #2..., the sign does not make a comment.
    named = [row for row in body if any(map(termination, sheet.rows[row][1:]))]
    numbered = {row for row in named if re.fullmatch(r"#\d+", sheet.cell(row, 0))}
    if len(numbered) < max(2, len(named) - 1) or read_head(sheet).get("format"):
        numbered.clear()
    body = [row for row in body if row in numbered or not sheet.is_comment(row)]
    columns = find_columns(sheet, heading_rows, body)
    rows, warnings = [], []
    previous = heading_rows[-1]
    for row in body:
        names = [name for port in columns.ports if (name := termination(sheet.cell(row, port.index)))]
        adjoins = row == previous + 1
        has_readings = _has_readings(sheet, row, columns)
        if not columns.ports:
            if _is_load(sheet, row, columns, adjoins):
                rows.append(row)
                previous = row
        elif (
            (names and (adjoins or has_readings))
            or len(names) > len(columns.ports) / 2
            or any(name.is_generator for name in names)
            or (has_readings and adjoins and not _is_total(sheet, row, columns))
        ):
            rows.append(row)
            previous = row
        elif has_readings or _is_out_of_place(sheet, row):
            cause = Text("This row has readings, but its port columns name nothing. It is left out.")
            warnings.append(Notice("row-ignored", sheet.place(row).says(cause)))
    _check_alignment(sheet, columns, heading_rows, rows)
    return Layout(columns, tuple(heading_rows), tuple(rows), tuple(warnings))


def _check_alignment(sheet: Sheet, columns: TableColumns, heading_rows: list[int], rows: list[int]) -> None:
    """Refuse a table in which a cell would be read under its neighbour's heading."""
    headings = max((sheet.rows[row] for row in heading_rows), key=len)
    for row in rows:
        check_split_decimals(sheet, row, len(headings))
    if sheet.delimiter != SPACES or columns.readings.keys().isdisjoint(HAND_ROLES) or not rows:
        return
    # Between spaces, an empty cell leaves no trace, and a heading of two words looks like two.
    last_used = max(column.index for column in columns.readings.values())
    is_unknown = [heading(cell).role is None for cell in headings[:last_used]]
    width = min(len(sheet.rows[row]) for row in rows)
    if width < len(headings) and any(map(all, pairwise(is_unknown))):
        raise gap_in_spaced_row(sheet.place(heading_rows[0]))
    ports = {port.index for port in columns.ports}
    figures = {row: [cell for at, cell in enumerate(sheet.rows[row]) if at not in ports] for row in rows}
    counts = {row: sum(bool(quantity(cell)) or is_empty(cell) for cell in figures[row]) for row in rows}
    usual = max(multimode(counts.values()))
    for row in rows:
        is_short = counts[row] < usual and last_used < len(sheet.rows[row])
        if is_short or quantity(sheet.cell(row, len(headings))):
            raise gap_in_spaced_row(sheet.place(row))


def _has_readings(sheet: Sheet, row: int, columns: TableColumns) -> bool:
    cells = {role: sheet.cell(row, column.index) for role, column in columns.readings.items()}
    figures = {role for role, cell in cells.items() if quantity(cell)}
    is_placed = not columns.ports or figures & set(POSITION_ROLES) or cells.keys().isdisjoint(POSITION_ROLES)
    names_a_file = re.search(r"\..{1,4}(?:#.*)?$", cells.get("file", ""))
    return bool(names_a_file or (is_placed and any(figures >= set(group) for group in DEPTHS)))


def _is_load(sheet: Sheet, row: int, columns: TableColumns, adjoins: bool) -> bool:
    """In a table with no ports. A setting or a total may stand right under the last load."""
    first = next(filter(None, map(str.strip, sheet.rows[row])), "")
    figures = sum(bool(quantity(sheet.cell(row, column.index))) for column in columns.readings.values())
    # A setting has one figure, but a load may well be called “waveguide”.
    if _TOTAL.fullmatch(first) or (is_label(first) and figures < 2):
        return False
    return _has_readings(sheet, row, columns) or (adjoins and figures > 0)


def _is_out_of_place(sheet: Sheet, row: int) -> bool:
    """Whether an experiment stands in the wrong columns, or all in one cell."""
    words = re.split(r'[\s,;"]+', " ".join(sheet.rows[row]))
    names = [name for word in words if (name := termination(word))]
    return (
        GENERATOR in names and len(names) > 1 and sum(map(bool, map(quantity, words))) >= len(MANUALS_ROLES)
    )


def _is_total(sheet: Sheet, row: int, columns: TableColumns) -> bool:
    """Whether the row is labelled with one word, such as “Mean”, in place of its number and ports."""
    last_port = max(port.index for port in columns.ports)
    labels = [cell for cell in sheet.rows[row][: last_port + 1] if not is_empty(cell)]
    return len(labels) == 1 and len(labels[0].strip()) > 2 and not quantity(labels[0])
