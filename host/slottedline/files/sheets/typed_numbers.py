"""Numbers as people type them, and the two ways in which a comma can make one ambiguous."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from slottedline.files.place import FileError, Place, excerpt
from slottedline.files.sheets.sheet import Sheet
from slottedline.files.sheets.words import LONGEST_WORD
from slottedline.messages import Text
from slottedline.model.units import Quantity, parse_unit

LARGEST = 1e30
PLAIN_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,3})?"
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "\u200b": None, "\ufeff": None}
)
# Thousands are taken as such only where they cannot be a decimal fraction.
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?:(?P<blank>[ '’])\d{3}(?:(?P=blank)\d{3})*(?:[.,]\d+)?"
    r"|(?P<mark>[.,])\d{3}(?:(?P=mark)\d{3})*(?:(?P=mark)\d{3}|(?!(?P=mark))[.,]\d+))"
)
_BARE_NUMBER = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,30})?")  # as most cells are, with nothing to sort out
_QUANTITY = re.compile(rf"({PLAIN_NUMBER}) ?([^\W\d].*)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[-. ][^\W\d]{3}\.?|[^\W\d]{3}[-. ]\d\d|\d\d?[./]\d\d?[./]\d{2,4}")


def quantity(cell: str) -> Quantity | None:
    """A finite number, with a decimal point or comma and perhaps a unit; otherwise None."""
    if _BARE_NUMBER.fullmatch(cell):
        return Quantity(float(cell), None)
    text = cell.translate(_TYPOGRAPHY).strip().removeprefix("'")
    if len(text) > LONGEST_WORD:
        return None
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped["blank"] or grouped["mark"], "")
    match = _QUANTITY.fullmatch(text)
    if match is None:
        return None
    value, unit = float(match[1].replace(",", ".")), parse_unit(match[2]) if match[2] else None
    return None if abs(value) > LARGEST or (match[2] and unit is None) else Quantity(value, unit)


def is_empty(cell: str) -> bool:
    return cell.strip() in ("", "-", "–", "—")


def required_quantity(cell: str, place: Place) -> Quantity:
    if found := quantity(cell):
        return found
    if is_empty(cell):
        raise empty_cell(place)
    if _DATE.fullmatch(cell.strip()):
        cause = Text(
            "“{cell}” is a date: a spreadsheet may have made it out of a number. Type the number again.",
            cell=excerpt(cell),
        )
    else:
        cause = Text("“{cell}” is not a number. Write one such as 4.83 or 4,83.", cell=excerpt(cell))
    raise FileError(place, cause)


def empty_cell(place: Place) -> FileError:
    return FileError(
        place, Text("The cell is empty. Fill it in, or put # at the start of the row to leave it out.")
    )


def check_thousands(sheet: Sheet, rows: Sequence[int], column: int, heading: str) -> None:
    """Refuse 1,234 where the rest of its column suggests that it means a thousand and more."""
    if sheet.delimiter is None:
        return
    cells = sheet.column(column, rows)
    for mark, other in (",.", ".,"):
        marked = [cell for cell in cells if mark in cell and other not in cell]
        if not marked or not all(map(_MAYBE_THOUSANDS.fullmatch, marked)):
            continue
        plain = [cell.lstrip("+-") for cell in cells if mark not in cell]
        among_hundreds = bool(plain) and all(cell.isdigit() for cell in plain) and max(map(len, plain)) == 3
        if among_hundreds or any(other in cell for cell in cells):
            raise FileError(
                sheet.place(rows[cells.index(marked[0])], column, heading),
                Text(
                    "“{cell}” could be a fraction or thousands, since the rest of the column is written "
                    "another way. Use one decimal mark, and no mark for thousands.",
                    cell=marked[0],
                ),
            )


def check_split_decimals(sheet: Sheet, row: int, expected_width: int) -> None:
    """Refuse a row that is too long because its decimal commas were taken for separators."""
    if sheet.delimiter != "," or len(sheet.rows[row]) <= expected_width or sheet.width(row) <= expected_width:
        return
    if any(a.strip().lstrip("+-").isdigit() and b[:1].isdigit() for a, b in pairwise(sheet.rows[row])):
        raise FileError(
            sheet.place(row, expected_width),
            Text(
                "The row has more cells than the headings: a decimal comma may have split a number. "
                "Use decimal points, or semicolons between the cells."
            ),
        )


def gap_in_spaced_row(place: Place) -> FileError:
    return FileError(
        place,
        Text(
            "The cells of this row do not line up with the others. Where spaces separate the cells, "
            "write - for an empty one, and no spaces within one."
        ),
    )
