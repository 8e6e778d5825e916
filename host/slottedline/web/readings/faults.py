"""Everything that is wrong with a table, at once. The reader of files stops at the first fault."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from slottedline.evaluation import Evaluation, Reflections
from slottedline.evaluation.inputs import read_loads
from slottedline.evaluation.solving import OnProgress
from slottedline.files import FileError
from slottedline.files.place import excerpt
from slottedline.files.sheets.typed_numbers import is_empty, required_quantity
from slottedline.files.tables.columns import HAND_ROLES, MANUALS_ROLES, TableColumn, TableColumns
from slottedline.files.tables.rows import read_termination
from slottedline.messages import InputError, Text
from slottedline.web.readings.draft import Draft
from slottedline.web.readings.form import FormRow
from slottedline.web.readings.stated import LENGTH_LABELS, Field, not_understood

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


def _cell_faults(draft: Draft, row: FormRow, columns: TableColumns) -> Iterator[Fault]:
    def cell(column: TableColumn) -> str:
        return draft.sheet.cell(row.index, column.index)

    filled = {role for role, column in columns.readings.items() if not is_empty(cell(column))}
    ports = columns.ports if row.role == "experiment" else ()
    needed = list(ports)
    if filled <= set(MANUALS_ROLES) and columns.readings.keys() >= set(MANUALS_ROLES):
        roles: tuple[str, ...] = MANUALS_ROLES if len(ports) > 1 else MANUALS_ROLES[:2]
        roles = ("zmin",) if draft.form.is_short(draft.sheet, row) else roles
        needed += [columns.readings[role] for role in roles]
    for column in sorted((*ports, *columns.readings.values()), key=lambda each: each.index):
        try:
            if is_empty(cell(column)):
                yield from [Fault(_EMPTY, row.index, column.index)] * (column in needed)
            elif column in ports:
                read_termination(cell(column), draft.sheet.place())
            elif column.role in HAND_ROLES:
                required_quantity(cell(column), draft.sheet.place())
        except FileError as error:
            yield Fault(error.cause, row.index, column.index)


def _fault_of(draft: Draft, error: InputError) -> Fault:
    if not isinstance(error, FileError) or error.place.sheet not in (None, draft.sheet.name):
        return Fault(error.text)
    if error.place.row is None:
        return Fault(error.cause)
    row, column = error.place.row - 1, error.place.column
    if field := draft.form.fields.get(row):
        return Fault(error.cause, field=field)
    return Fault(error.cause, row, None if column is None else column - 1)


def _further_faults(draft: Draft, line: Mapping[str, Any]) -> Iterator[Fault]:
    """Read again and again, each time without the row that stopped the reader."""
    rest, options = draft.as_read(), draft.options(line)
    left = {*draft.form.fields, *(row.index for row in draft.form.rows if row.role != "heading")}
    while True:
        try:
            read_loads(rest.source(), options)
        except InputError as error:
            row = (error.place.row or 0) - 1 if isinstance(error, FileError) else None
            if row not in left:
                return
            yield _fault_of(draft, error)
            left.remove(row)
            rest = rest.with_row(row, [])
        else:
            return


def solve_or_faults(
    draft: Draft, line: Mapping[str, Any], on_progress: OnProgress | None = None
) -> Evaluation | Reflections | tuple[Fault, ...]:
    """Only the reader refuses a table, but for a typed length that it never sees."""
    first = None
    if not any(not_understood(draft.sheet, field) for field in LENGTH_LABELS):
        try:
            return draft.solve(line, on_progress)
        except InputError as error:
            first = _fault_of(draft, error)
    form, faults = draft.form, list(_field_faults(draft))
    for row in form.rows:
        if form.columns and row.role in ("load", "experiment") and not form.is_unread(draft.sheet, row):
            faults += _cell_faults(draft, row, form.columns)
    # A complaint about the whole table, such as that it lacks z0, adds nothing to marked cells.
    found = [first] if first and (first.row is not None or first.field or not faults) else []
    for fault in (*found, *_further_faults(draft, line)):
        same_place = (each for each in faults if (each.row, each.field) == (fault.row, fault.field))
        if not any(fault.column in (None, each.column) for each in same_place):
            faults.append(fault)
    order = {row.index: at for at, row in enumerate(form.rows)}
    return tuple(sorted(faults, key=lambda fault: -1 if fault.row is None else order.get(fault.row, -1)))
