"""A table of hand readings while it is being typed, pasted or mended, and what is wrong with it.

It holds the cells of its file just as they were split, and is solved from them by the reader of files.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from pathlib import PureWindowsPath
from typing import Any

from slottedline.evaluation import Evaluation, OnProgress, Options, Reflections, evaluate
from slottedline.files import Document, FileError, Upload
from slottedline.files.cells import EmptyCell, Sheet, heading, quantity, termination
from slottedline.files.layout import HAND_ROLES, has_headings, upright_table
from slottedline.files.source import excerpt
from slottedline.messages import Cure, InputError, Text, sentences
from slottedline.model.connection import GENERATOR, SHORT, Termination, termination_name
from slottedline.model.kit import Kit, standard_plan
from slottedline.model.units import parse_unit
from slottedline.present.view import worded
from slottedline.procedure.opening import LAB_GUIDE
from slottedline.web.readings.form import (
    LENGTH_LABELS,
    NEW_ROW,
    Field,
    Form,
    form_of,
    is_swept,
    not_understood,
    restated,
    stated,
)

# More would make the page slow. A larger file is still solved, but is not shown for editing.
MOST_CELLS = 800
_TWO_LOADS = Kit(loads=2)


def _names(parts: tuple[Termination, ...], language: str) -> list[str]:
    return [worded(termination_name(part), language) for part in parts]


def _cells_of(line: str) -> list[str]:
    """Never split at commas, which in figures are decimal, nor between a figure and its unit."""
    if ";" in line:
        return [cell.strip() for cell in line.split(";")]
    cells: list[str] = []
    for word in line.split():
        if cells and quantity(cells[-1]) and parse_unit(word) and not termination(word):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells or [""]


@dataclass(frozen=True)
class Draft:
    name: str
    sheets: tuple[Sheet, ...]
    shown: int = 0

    @classmethod
    def blank(cls, name: str, language: str, guide: str | None = LAB_GUIDE, of_loads: bool = False) -> Draft:
        """The manual's form for a three-port, or else a table of loads."""
        if of_loads:
            keys = [worded(Text("Load"), language)]
            body = [[worded(Text("load {number}", number=number), language)] for number in (1, 2, 3)]
        else:
            keys = [worded(Text("Port {number}", number=number), language) for number in (1, 2, 3)]
            body = [_names((load,), language) for load in _TWO_LOADS.load_names]
            body += [_names(each.ports, language) for each in standard_plan(kit=_TWO_LOADS)]
        head = [["# z0?"], ["# wavelength?"], [f"# guide: {guide}"] if guide else []]
        rows = [*head, [*keys, "Imax", "Imin", "zmin"], *body]
        return cls(name, (Sheet("", rows, delimiter=";" if language == "ru" else ","),))

    @classmethod
    def of_file(cls, file: Upload, language: str, encoding: str | None = None) -> Draft:
        document = Document(file, encoding)
        if not document.is_table:
            cause = Text(
                "{file} holds no table of readings: it needs headings such as Imax, Imin and zmin. The "
                "table on the page is left as it is.",
                file=file.name,
            )
            raise InputError(sentences(cause, Cure.NAME_ENCODING) if document.is_code_page_assumed else cause)
        visible = (upright_table(sheet) for sheet in document.sheets if not sheet.hidden)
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
        lines = text.rstrip("\r\n").splitlines()  # a column may begin with empty cells
        block = [line.split("\t") if "\t" in text else _cells_of(line) for line in lines]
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

    def with_readings(self, row: int, pasted: Sheet) -> Draft | None:
        """Put columns such as Imax, Imin and zmin under the form's own. None if `pasted` holds anything else.

        As many rows as there are experiments are the experiments, wherever they were pasted.
        """
        form, filled = self.form, [pasted.rows[at] for at in range(len(pasted.rows)) if pasted.width(at)]
        titles = {at: each for at, each in enumerate(filled[0] if filled else ()) if each.strip()}
        titles = {at: each for at, each in titles.items() if heading(each).role != "counter"}
        if not (
            form.columns and titles and all(heading(each).role in HAND_ROLES for each in titles.values())
        ):
            return None
        if len(filled) * len(titles) > MOST_CELLS:
            raise _too_large()
        body = [each.index for each in form.rows if each.role != "heading"]
        experiments = [each.index for each in form.rows if each.role == "experiment"]
        if len(filled) - 1 == len(experiments) or (row not in body and len(filled) - 1 != len(body)):
            rows = experiments or body
        else:
            rows = body[body.index(row) :] if row in body else body
        rows = [*rows, *range(len(self.sheet.rows), len(self.sheet.rows) + len(filled))]
        draft, new_columns = self, count(form.width)
        for at, title in titles.items():
            own = form.columns.readings.get(heading(title).role or "")
            column = own.index if own else next(new_columns)
            if heading(title).unit or not own:
                draft = draft.with_cell(form.columns.heading_row, column, title)
            for target, cells in zip(rows, filled[1:], strict=False):
                draft = draft.with_cell(target, column, cells[at] if at < len(cells) else "")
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

    def document(self) -> Document:
        stem = re.sub(r"[/\\]", "-", self.name)  # or all before the slash would be taken for a folder
        return Document.of_sheets(stem + (".csv" if self.sheet.name is None else ".xlsx"), self.sheets)

    def options(self, line: Mapping[str, Any]) -> Options:
        """`line` holds the settings that `ui` was given. The form's scale and frequencies overrule them."""
        if is_swept(self.sheet):
            line = {name: value for name, value in line.items() if name != "frequency_hz"}
        scale = self.form.has_fields and self.stated("scale")
        return Options(sheet=self.sheet.name, line_settings={**line, "scale": scale} if scale else line)

    def solve(
        self, line: Mapping[str, Any], on_progress: OnProgress | None = None
    ) -> Evaluation | Reflections:
        return evaluate(
            self.as_read().document(), self.options(line), on_progress if is_swept(self.sheet) else None
        )


def _too_large() -> InputError:
    return InputError(
        Text("The table here holds {count} cells at most. Drop a larger one as a file.", count=MOST_CELLS)
    )


FIELD_NAMES: dict[Field, Text] = {
    "z0": Text("z0, the conventional end"),
    "wavelength": Text("λg, in the guide"),
    "unit": Text("Lengths in"),
    "scale": Text("The scale grows"),
}
_EMPTY = Text("Fill this in.")


@dataclass(frozen=True)
class Fault:
    """At a field, at a cell, in a whole row, or else in the table as a whole. Indices are the sheet's."""

    cause: Text
    row: int | None = None
    column: int | None = None
    field: Field | None = None


def row_names(draft: Draft) -> dict[int, Text]:
    form = draft.form
    return {row: FIELD_NAMES[field] for row, field in form.fields.items()} | {
        row.index: row.name for row in form.rows
    }


def fault_lines(draft: Draft, faults: tuple[Fault, ...]) -> Iterator[Text]:
    """One for the cells of a row that share a cause."""
    names, columns = row_names(draft), draft.form.columns
    titles: dict[tuple[Text | None, Text], list[str]] = {}
    for fault in faults:
        name = FIELD_NAMES[fault.field] if fault.field else None
        if fault.row is not None:
            name = names.get(fault.row, Text("Row {row}", row=fault.row + 1))
        cells = titles.setdefault((name, fault.cause), [])
        if (
            columns
            and fault.column is not None
            and (title := draft.sheet.cell(columns.heading_row, fault.column))
        ):
            cells.append(excerpt(title))
    for (name, cause), cells in titles.items():
        yield Text("{file_place}: {cause}", file_place=(name, *cells), cause=cause) if name else cause


def _field_faults(draft: Draft) -> Iterator[Fault]:
    form = draft.form
    needed = set(form.lengths) if form.columns and len(form.columns.ports) > 1 else set()
    needed -= {"z0" for row in form.rows if form.is_short(draft.sheet, row)}
    for field in LENGTH_LABELS:
        if typed := not_understood(draft.sheet, field):
            cause = Text(
                "“{typed}” is not a length. Write one such as 51.45 or 5.145 cm.", typed=excerpt(typed)
            )
            yield Fault(cause, field=field)
        elif field in needed and not draft.stated(field):
            yield Fault(_EMPTY, field=field)


def _fault_of(draft: Draft, error: InputError) -> Fault:
    if not isinstance(error, FileError) or error.place.sheet not in (None, draft.sheet.name):
        return Fault(error.text)
    if error.place.row is None:
        return Fault(error.cause)
    row, column = error.place.row - 1, error.place.column
    if field := draft.form.fields.get(row):
        return Fault(error.cause, field=field)
    cause = _EMPTY if isinstance(error, EmptyCell) else error.cause
    return Fault(cause, row, None if column is None else column - 1)


def solve_or_faults(
    draft: Draft, line: Mapping[str, Any], on_progress: OnProgress | None = None
) -> Evaluation | Reflections | tuple[Fault, ...]:
    """Only the reader refuses a table, but for what is typed where it does not look."""
    errors: list[InputError] = list(draft.form.unread_faults(draft.as_read().sheet))
    try:
        result = draft.solve(line, on_progress)
        if not (errors or any(not_understood(draft.sheet, field) for field in LENGTH_LABELS)):
            return result
    except InputError as error:
        errors += (error, *(error.others if isinstance(error, FileError) else ()))
    found = [*_field_faults(draft), *(_fault_of(draft, each) for each in errors)]
    by_place = {(each.field, each.row, each.column): each for each in reversed(found)}
    # A complaint about the whole table, such as that it lacks z0, adds nothing to marked cells.
    marked = [each for each in reversed(by_place.values()) if each.field or each.row is not None]
    order = {row.index: at for at, row in enumerate(draft.form.rows)}

    def position(fault: Fault) -> tuple[int, int]:
        return -1 if fault.row is None else order.get(fault.row, -1), fault.column or 0

    return tuple(sorted(marked or found[:1], key=position))
