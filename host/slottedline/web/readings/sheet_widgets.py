"""The fields, the grid and the notes of one table.

They are the browser's own inputs, whose text the server sets only once: however slow the machine, an answer
to an earlier key cannot overwrite a later one.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, Protocol

from nicegui import ui

from slottedline.files.sheets.sheet import SPACES, Sheet
from slottedline.messages import Text
from slottedline.present.text.blocks import Words
from slottedline.web.readings.draft import Draft
from slottedline.web.readings.faults import FIELD_NAMES, Fault
from slottedline.web.readings.form import FormRow
from slottedline.web.readings.stated import Field
from slottedline.web.tab import Tab

Change = Callable[[Draft], Draft]

_PASTE = """event => {
    const text = event.clipboardData.getData("text");
    if (/[\\t\\n]/.test(text.trim())) { event.preventDefault(); emit(text); }
}"""
_UNITS = {"mm": Text("mm"), "cm": Text("cm")}
_SCALES = {"toward-load": Text("toward the load"), "toward-generator": Text("toward the generator")}


class Editor(Protocol):
    def typed(self, change: Change, where: Hashable) -> None: ...
    def change(self, change: Change) -> None: ...
    async def pasted(self, row: int, column: int, text: str) -> None: ...
    async def solve(self) -> None: ...


def text_input(
    tab: Tab, name: Words, value: str, typed: Callable[[str], object], tag: str = "input"
) -> ui.element:
    element = ui.element(tag).props("autocomplete=off")
    element.props.update({"defaultValue": value, "aria-label": tab.say(name)})
    return element.on("input", lambda event: typed(str(event.args)), js_handler="e => emit(e.target.value)")


def labelled_select(tab: Tab, name: Text, options: dict[Any, Any], value: object) -> ui.select:
    with ui.element():
        tab.text(name, "note")
        select = ui.select(options, value=value).props("dense outlined")
    select.props["aria-label"] = tab.say(name)
    return select


def _between(sheet: Sheet) -> str:
    return sheet.delimiter if sheet.delimiter in (",", ";", SPACES) else " | "


def _said_outside_the_grid(draft: Draft) -> dict[Hashable, str]:
    sheet = draft.sheet
    said: dict[Hashable, str] = {field: draft.stated(field) for field in FIELD_NAMES}
    said["lengths"] = " ".join(draft.form.lengths)
    said["unit"] = draft.form.length_unit or said["unit"]
    return said | {
        (row, 0): _between(sheet).join(sheet.rows[row][: sheet.width(row)]) for row in draft.form.notes
    }


class SheetWidgets:
    def __init__(self, tab: Tab, editor: Editor, draft: Draft, usual_scale: str) -> None:
        self._tab, self._editor, self._draft = tab, editor, draft
        self._inputs: dict[Hashable, ui.element] = {}
        self._said: dict[Hashable, str] = {}
        if not draft.is_editable:
            tab.text(Text("{file} is too large to edit here.", file=draft.name), "note")
            return
        self._said = _said_outside_the_grid(draft)
        if draft.form.has_fields:
            with ui.element().classes("fields"):
                for field in draft.form.lengths:
                    self._length(field)
                self._unit()
                self._choice("scale", _SCALES, draft.stated("scale") or usual_scale)
        for row in draft.form.notes:
            self._note(row)
        cells = ui.element().classes("cells swept" if draft.form.is_swept else "cells")
        with cells.style(f"--columns: {len(draft.form.shown_columns)}"):
            for each in draft.form.rows:
                self._row(each)

    def agree_with(self, draft: Draft) -> bool:
        """A note or a heading may state what a field shows, so typing in one can change the other."""
        return not draft.is_editable or self._said == _said_outside_the_grid(draft)

    def mark(self, faults: tuple[Fault, ...]) -> None:
        places = {fault.field or (fault.row, fault.column) for fault in faults}
        for where, element in self._inputs.items():
            if where in places or (isinstance(where, tuple) and (where[0], None) in places):
                element.props("aria-invalid=true aria-describedby=faults")
            else:
                element.props(remove="aria-invalid aria-describedby")

    def _input(
        self,
        where: Hashable,
        name: Words,
        value: str,
        edit: Callable[[Draft, str], Draft],
        tag: str = "input",
    ) -> ui.element:
        def typed(text: str) -> None:
            if where in self._said:
                self._said[where] = text
            self._editor.typed(lambda draft: edit(draft, text), where)

        self._inputs[where] = element = text_input(self._tab, name, value, typed, tag)
        return element.on("keydown.enter.prevent", self._editor.solve, args=[])

    def _length(self, field: Field) -> None:
        with ui.element("label"):
            self._tab.text(FIELD_NAMES[field], "note")
            value = self._draft.stated(field)
            self._input(field, FIELD_NAMES[field], value, lambda draft, text: draft.with_field(field, text))

    def _unit(self) -> None:
        headed = self._draft.form.length_unit
        unit = headed or self._draft.stated("unit")
        units: dict[str, Words] = {"": Text("as after z0 or λg, or else mm"), **_UNITS}
        self._choice("unit", {unit: unit} | units, unit).set_enabled(not headed)

    def _choice(self, field: Field, options: dict[str, Text] | dict[str, Words], value: str) -> ui.select:
        worded = {key: self._tab.say(words) for key, words in options.items()}
        select = labelled_select(self._tab, FIELD_NAMES[field], worded, value)
        return select.on_value_change(
            lambda event: self._editor.change(lambda draft: draft.with_field(field, event.value))
        )

    def _note(self, row: int) -> None:
        between, text = _between(self._draft.sheet), self._said[row, 0]
        name = Text("Row {row}", row=row + 1)
        self._input(
            (row, 0), name, text, lambda draft, typed: draft.with_row(row, typed.split(between)), "textarea"
        ).props("rows=1").classes("remark")

    def _row(self, row: FormRow) -> None:
        tab, form, sheet = self._tab, self._draft.form, self._draft.sheet
        tab.text("" if row.role == "heading" else row.name, "row-name")
        for column in form.shown_columns:
            title = sheet.cell(form.columns.heading_row, column) if form.columns else ""
            name = Text(
                "{place_parts}", place_parts=(row.name, title or Text("column {column}", column=column + 1))
            )
            self._cell(row.index, column, name).classes(row.role + "-cell")
        if row.role == "heading":
            ui.element()
        else:
            remove = tab.button(
                "×", partial(self._editor.change, lambda draft: draft.with_row(row.index, []))
            )
            remove.props("flat dense tabindex=-1", remove="outline")
            remove.props["aria-label"] = tab.say(Text("Remove: {name}", name=row.name))

    def _cell(self, row: int, column: int, name: Text) -> ui.element:
        value = self._draft.sheet.cell(row, column)
        cell = self._input((row, column), name, value, lambda draft, text: draft.with_cell(row, column, text))
        cell.props(f"data-column={column} size={max(len(value), 3)}")
        return cell.on(
            "paste", lambda event: self._editor.pasted(row, column, str(event.args)), js_handler=_PASTE
        )
