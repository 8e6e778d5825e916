"""A grid of text cells: the one form to which every kind of file is brought."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from slottedline.files.place import Place, excerpt

SPACES = " "
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|Н/Д|[A-ZА-Я/0]+[!?])")  # such as #DIV/0!


@dataclass(frozen=True)
class Sheet:
    """Indices count from 0. Rows may differ in length, and cells keep their spaces."""

    file: str
    rows: list[list[str]] = field(repr=False)
    name: str | None = None  # in a workbook
    delimiter: str | None = None  # in text; SPACES where any run of blanks parts the cells
    hidden: bool = False
    is_turned: bool = False  # its rows are the file's columns
    turned_from: int = 0  # the rows before this one are the file's own

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row] if 0 <= row < len(self.rows) else []
        return cells[column].strip() if column < len(cells) else ""

    def column(self, column: int, rows: Iterable[int]) -> list[str]:
        """Its cells in these rows, which must all be on the sheet."""
        lines = map(self.rows.__getitem__, rows)
        return [cells[column].strip() if column < len(cells) else "" for cells in lines]

    def width(self, row: int) -> int:
        """The number of cells up to the last one that is filled."""
        return max((index + 1 for index, cell in enumerate(self.rows[row]) if cell.strip()), default=0)

    def is_comment(self, row: int) -> bool:
        first = self.cell(row, 0)
        return first.startswith("#") and not _SPREADSHEET_ERROR.fullmatch(first)

    def place(self, row: int | None = None, column: int | None = None, heading: str = "") -> Place:
        if self.is_turned and (row is None or row >= self.turned_from):
            row, column = column, None if row is None else row - self.turned_from
        return Place(
            self.file,
            self.name,
            None if row is None else row + 1,
            None if column is None else column + 1,
            excerpt(heading) or None,
        )
