"""The fields above the table. Each shows what the sheet states, and an edit rewrites that statement.

So the sheet is the only place that holds a value, and nothing typed for one table can reach another.
"""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Literal

from slottedline.files import FileError
from slottedline.files.sheets.line_labels import line_labels
from slottedline.files.sheets.sheet import Sheet
from slottedline.files.sheets.statements import WAVELENGTH, Z0, Statement, Statements
from slottedline.files.sheets.typed_numbers import PLAIN_NUMBER, quantity
from slottedline.files.sheets.words import heading
from slottedline.files.tables.layout import find_layouts
from slottedline.model.units import UNIT_PATTERN, parse_length

Field = Literal["z0", "wavelength", "unit", "scale"]
LENGTH_LABELS: dict[Field, tuple[str, ...]] = {"z0": Z0, "wavelength": WAVELENGTH}

_UNIT = rf"(?:{UNIT_PATTERN})(?!\w)\.?"
_BETWEEN = r"[\s,;]*[=:≈]?\s*"
_STATEMENTS = {
    "unit": rf"(?<!reading )\b(?:units?|единицы)\s*[=:\t,;]\s*(?=[mмcс][mм]){_UNIT}",
    "scale": r"\b(?:scale(?:\sdirection)?|(?:направление\s)?шкал[аы])\s*[=:\t,;][^\t;,]+",
}


def _length_pattern(label: str) -> str:
    return rf"(?<!\w)(?:{label})(?:[\s,_(\[]+{_UNIT}[)\]]?)?{_BETWEEN}{PLAIN_NUMBER}(?:\s?{_UNIT})?"


def row_text(sheet: Sheet, row: int) -> str:
    return (sheet.delimiter or "\t").join(sheet.rows[row][: sheet.width(row)]).strip()


def statements_of(sheet: Sheet) -> Statements:
    try:
        layouts = find_layouts(sheet)
    except FileError:
        layouts = []
    headings = {row for layout in layouts for row in layout.heading_rows}
    return Statements(sheet, range(len(sheet.rows)), headings, [row for each in layouts for row in each.rows])


def _own_line(sheet: Sheet, field: Field) -> tuple[int, str, bool] | None:
    """Its row and value, and whether the value is usable. A question mark hides a bad one from the reader."""
    for row in range(len(sheet.rows)):
        if match := re.fullmatch(rf"# {field}([:?]) ?(.*)", row_text(sheet, row)):
            return row, match[2], match[1] == ":"
    return None


def not_understood(sheet: Sheet, field: Field) -> str:
    line = _own_line(sheet, field)
    return line[1] if line and not line[2] else ""


def _length(sheets: list[Sheet], field: Field) -> Statement | None:
    return next(filter(None, (statements_of(each).find(LENGTH_LABELS[field]) for each in sheets)), None)


def stated(sheets: list[Sheet], field: Field) -> str:
    """The first sheet is the table's own, and the others hold notes. Empty where two values conflict."""
    try:
        if field == "unit":
            unit = statements_of(sheets[0]).unit()
            return unit.symbol if unit else ""
        if field == "scale":
            labels = line_labels([statements_of(each) for each in sheets])
            return next((str(each.value) for each in labels if each.name == "scale" and each.value), "")
        found, line = _length(sheets, field), _own_line(sheets[0], field)
    except FileError:
        return ""
    if line and (not line[2] or parse_length(line[1])):
        return line[1]
    return f"{found.value:.12g} {found.unit.symbol if found.unit else ''}".strip() if found else ""


def _patterns(sheet: Sheet, field: Field) -> list[str]:
    if field not in LENGTH_LABELS:
        return [_STATEMENTS[field]]
    # Only the label that is in force: beside λg, a bare λ is the wavelength in free space.
    statements = statements_of(sheet)
    in_force = (label for label in LENGTH_LABELS[field] if statements.numbers(label))
    return [_length_pattern(label) for label in in_force][:1]


def _without(text: str, patterns: list[str]) -> str:
    def cut(match: re.Match[str]) -> str:
        return match[0] if re.search(r"(?i)(?:ω|ohms?|ом)\.?$", match[0]) else ""  # Z0 = 50 Ω

    for pattern in patterns:
        text = re.sub(pattern, cut, text, flags=re.IGNORECASE)
    return text if re.search(r"\w", text) else ""


def has_column(sheet: Sheet, heading_row: int, field: Field) -> bool:
    label = "|".join(LENGTH_LABELS[field])
    return any(re.fullmatch(label, heading(cell).name, re.IGNORECASE) for cell in sheet.rows[heading_row])


def rows_of_fields(sheet: Sheet) -> dict[int, Field]:
    """The rows that say nothing but what the fields show."""
    fields: tuple[Field, ...] = ("z0", "wavelength", "unit", "scale")
    patterns = {field: _patterns(sheet, field) for field in fields if stated([sheet], field)}
    every = [pattern for each in patterns.values() for pattern in each]
    rows = {line[0]: field for field in fields if (line := _own_line(sheet, field)) and not line[2]}
    for row in range(len(sheet.rows)):
        text = row_text(sheet, row)
        named = [field for field, each in patterns.items() if _without(text, each) != _without(text, [])]
        if named and not _without(text, every):
            rows[row] = named[0]
        for field, labels in LENGTH_LABELS.items():  # a label that waits for its value, as in the template
            if re.fullmatch("|".join(labels), text, re.IGNORECASE) and not quantity(sheet.cell(row + 1, 0)):
                rows[row] = field
    return rows


def restated(sheet: Sheet, field: Field, value: str) -> Sheet:
    """Every other row keeps its number."""
    rows, value = [list(row) for row in sheet.rows], " ".join(value.split())
    patterns, line = _patterns(sheet, field), _own_line(sheet, field)
    for row in range(len(rows)):
        text = row_text(sheet, row)
        if (rest := _without(text, patterns)) != _without(text, []):
            rows[row] = rest.split(sheet.delimiter or "\t")
    # What is left is a number under its label, or a column of them.
    statements = statements_of(replace(sheet, rows=rows))
    for label in [each for each in LENGTH_LABELS.get(field, ()) if _length_pattern(each) in patterns]:
        beside = list(statements.beside(label))
        for each in statements.numbers(label):
            if each not in beside and not each.is_impedance and each.place.row and each.place.column:
                rows[each.place.row - 1][each.place.column - 1] = ""
    is_usable = bool(value) and (field not in LENGTH_LABELS or parse_length(value) is not None)
    at = line[0] if line else len(rows)
    rows[at : at + 1] = [[f"# {field}{':' if is_usable else '?'} {value}"]]
    return replace(sheet, rows=rows)
