"""A table of hand readings while it is being typed, pasted or mended.

It holds the cells of its file just as they were split, and is solved from them by the reader of files.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any

from slottedline.evaluation import Evaluation, Options, Reflections, gamma, solve
from slottedline.evaluation.load_sources import count_loads
from slottedline.evaluation.solving import OnProgress
from slottedline.files import Upload
from slottedline.files.sheets.loading import SplitUpload, load_sheets
from slottedline.files.sheets.sheet import Sheet
from slottedline.files.tables.across import upright_table
from slottedline.files.tables.layout import has_headings
from slottedline.files.tables.telling import is_table
from slottedline.messages import InputError, Text
from slottedline.model.kit import Kit, standard_plan
from slottedline.model.names import termination_name
from slottedline.model.termination import GENERATOR, SHORT, Termination
from slottedline.present.text.blocks import worded
from slottedline.web.readings.form import NEW_ROW, Form, form_of, is_swept
from slottedline.web.readings.stated import Field, restated, stated

# More would make the page slow. A larger file is still solved, but is not shown for editing.
MOST_CELLS = 800
_TWO_LOADS = Kit(loads=2)


def _names(parts: tuple[Termination, ...], language: str) -> list[str]:
    return [worded(termination_name(part), language) for part in parts]


@dataclass(frozen=True)
class Draft:
    name: str
    sheets: tuple[Sheet, ...]
    shown: int = 0

    @classmethod
    def blank(cls, name: str, language: str) -> Draft:
        ports = [worded(Text("Port {number}", number=number), language) for number in (1, 2, 3)]
        rows = [
            ["# z0?"],
            ["# wavelength?"],
            [*ports, "Imax", "Imin", "zmin"],
            *(_names((load,), language) for load in _TWO_LOADS.load_names),
            *(_names(each.ports, language) for each in standard_plan(kit=_TWO_LOADS)),
        ]
        return cls(name, (Sheet("", rows, delimiter=";" if language == "ru" else ","),))

    @classmethod
    def of_file(cls, file: Upload, language: str) -> Draft:
        if not is_table(file):
            raise InputError(
                Text(
                    "{file} holds no table of readings: it needs headings such as Imax, Imin and zmin. The "
                    "table on the page is left as it is.",
                    file=file.name,
                )
            )
        visible = (upright_table(sheet) for sheet in load_sheets(file) if not sheet.hidden)
        sheets = tuple(Sheet("", each.rows, each.name, each.delimiter) for each in visible)
        if not sheets:
            raise InputError(Text("Every sheet of {file} is hidden.", file=file.name))
        first = next((at for at, sheet in enumerate(sheets) if has_headings(sheet)), 0)
        return cls(PureWindowsPath(file.name).stem, sheets).showing(first, language)

    @property
    def sheet(self) -> Sheet:
        return self.sheets[self.shown]

    @property
    def is_editable(self) -> bool:
        return sum(map(self.sheet.width, range(len(self.sheet.rows)))) <= MOST_CELLS

    @cached_property
    def form(self) -> Form:
        return form_of(self.sheet) if self.is_editable else Form((), (), (), {}, None, has_fields=False)

    def stated(self, field: Field) -> str:
        notes = [each for each in self.sheets if each is not self.sheet and not has_headings(each)]
        return stated([self.sheet, *notes], field)

    def showing(self, index: int, language: str) -> Draft:
        """A box's table that has no rows for its loads is offered them."""
        draft = replace(self, shown=index)
        form = draft.form
        takes_loads = form.columns and len(form.columns.ports) > 1 and not form.is_swept
        if takes_loads and all(row.role != "load" for row in form.rows):
            for load in _TWO_LOADS.load_names:
                draft = draft._with_parts((load,), language)
        return draft

    def _with_sheet(self, sheet: Sheet) -> Draft:
        return replace(self, sheets=(*self.sheets[: self.shown], sheet, *self.sheets[self.shown + 1 :]))

    def with_field(self, field: Field, value: str) -> Draft:
        return self._with_sheet(restated(self.sheet, field, value))

    def with_row(self, row: int, cells: list[str]) -> Draft:
        """Rows are only ever emptied, or added at the end, so each keeps its number."""
        rows = self.sheet.rows
        return self._with_sheet(replace(self.sheet, rows=[*rows[:row], cells, *rows[row + 1 :]]))

    def with_cell(self, row: int, column: int, value: str) -> Draft:
        cells = self.sheet.rows[row] if row < len(self.sheet.rows) else []
        cells = [*cells, *[""] * (column + 1 - len(cells))]
        cells[column] = value
        return self.with_row(row, cells)

    def with_columns(self, titles: tuple[str, ...]) -> Draft:
        draft, row = self, self.form.columns.heading_row if self.form.columns else 0
        for column, title in enumerate(titles, start=self.form.width):
            draft = draft.with_cell(row, column, title)
        return draft

    def with_note(self) -> Draft:
        return self.with_row(len(self.sheet.rows), ["# "])

    def _with_parts(self, parts: tuple[Termination, ...], language: str) -> Draft:
        form, row = self.form, len(self.sheet.rows)
        draft = self.with_row(row, NEW_ROW)
        for port, name in zip(
            form.columns.ports if form.columns else (), _names(parts, language), strict=False
        ):
            draft = draft.with_cell(row, port.index, name)
        # The reader takes #1, #2… for numbers, and not for comments, only while every row has one.
        numbered = [
            each for each in form.rows if each.role != "heading" and self.sheet.is_comment(each.index)
        ]
        return draft.with_cell(row, 0, f"#{len(numbered) + 1}") if numbered else draft

    def with_experiment(self, language: str) -> Draft:
        """It begins as the one with every other port shorted, which measures the sign that six leave open."""
        return self._with_parts((GENERATOR, SHORT, SHORT, SHORT), language)._unless_too_large()

    def with_block(self, row: int, column: int, text: str) -> Draft:
        """Put pasted cells in from a corner, in the order shown, and grow to hold them."""
        # Never split at commas: in a column of figures they are decimal.
        lines = text.rstrip("\r\n").splitlines()  # a column may begin with empty cells
        block = [
            line.split("\t") if "\t" in text else re.split(r"\s*;\s*|\s+", line.strip()) for line in lines
        ]
        if sum(map(len, block)) > MOST_CELLS:
            raise _too_large()
        rows, columns = [each.index for each in self.form.rows], list(self.form.shown_columns)
        rows += range(len(self.sheet.rows), len(self.sheet.rows) + len(block))
        columns += range(self.form.width, self.form.width + max(map(len, block), default=0))
        draft = self
        for at, cells in zip(rows[rows.index(row) :], block, strict=False):
            for across, cell in zip(columns[columns.index(column) :], cells, strict=False):
                draft = draft.with_cell(at, across, cell)
        return draft._unless_too_large()

    def _unless_too_large(self) -> Draft:
        if not self.is_editable:
            raise _too_large()
        return self

    def as_read(self) -> Draft:
        """Without the loads that were not measured."""
        draft = self
        for row in self.form.rows:
            if self.form.is_unread(self.sheet, row):
                draft = draft.with_row(row.index, [])
        return draft

    def source(self) -> SplitUpload:
        stem = re.sub(r"[/\\]", "-", self.name)  # or all before the slash would be taken for a folder
        file = stem + (".csv" if self.sheet.name is None else ".xlsx")
        return SplitUpload(file, b"", tuple(replace(sheet, file=file) for sheet in self.sheets))

    def options(self, line: Mapping[str, Any]) -> Options:
        """`line` holds the settings that `ui` was given. The form's scale and frequencies overrule them."""
        if is_swept(self.sheet):
            line = {name: value for name, value in line.items() if name != "frequency_hz"}
        scale = self.form.has_fields and self.stated("scale")
        return Options(sheet=self.sheet.name, line_settings={**line, "scale": scale} if scale else line)

    def solve(
        self, line: Mapping[str, Any], on_progress: OnProgress | None = None
    ) -> Evaluation | Reflections:
        source, options = self.as_read().source(), self.options(line)
        try:
            return solve(source, options, on_progress if is_swept(self.sheet) else None)
        except InputError:
            if not count_loads(source, options):
                raise
            return gamma(source, options)


def _too_large() -> InputError:
    return InputError(
        Text("The table here holds {count} cells at most. Drop a larger one as a file.", count=MOST_CELLS)
    )
