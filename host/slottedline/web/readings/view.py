"""My readings: the manual's form, typed, pasted or dropped, and solved as `solve` would.

The fields and cells are the browser's own inputs, whose text the server sets only once: however slow the
machine, an answer to an earlier key cannot overwrite a later one.
"""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui
from nicegui.events import UploadEventArguments

from slottedline.evaluation import Evaluation, Reflections
from slottedline.files import MAX_FILE_BYTES, Document, Upload
from slottedline.files.cells import SPACES, Sheet
from slottedline.messages import InputError, Text
from slottedline.present.blocks import Words
from slottedline.web.cures import row_wording
from slottedline.web.readings.draft import FIELD_NAMES, Draft, Fault, fault_lines, row_names, solve_or_faults
from slottedline.web.readings.form import Field, FormRow, has_column
from slottedline.web.readings.notebook import Notebook, table_file
from slottedline.web.results_view import results_view
from slottedline.web.tab import Tab

Change = Callable[[Draft], Draft]

_PASTE = """event => {
    const text = event.clipboardData.getData("text");
    if (/[\\t\\n]/.test(text.trim())) { event.preventDefault(); emit(text); }
}"""
_UNITS = {"mm": Text("mm"), "cm": Text("cm")}
_SCALES = {"toward-load": Text("toward the load"), "toward-generator": Text("toward the generator")}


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
    def __init__(self, tab: Tab, editor: ReadingsView, draft: Draft, usual_scale: str) -> None:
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
        element.props["data-place"] = str(where)
        element.on("blur", self._editor.end_step, args=[])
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


_LENGTH_TITLES: dict[Field, str] = {"z0": "z0", "wavelength": "λg"}
_RARER_ENCODINGS = {
    "cp1252": "Windows-1252", "cp866": "CP866", "koi8_r": "KOI8-R", "mac_cyrillic": "Mac Cyrillic",
    "utf_16_le": "UTF-16 LE",
}  # fmt: skip
_FOCUS_A_FAULT = "setTimeout(() => document.querySelector('[aria-invalid]')?.focus())"
# On a narrow screen it lies under the table.
_SHOW_THE_RESULT = """setTimeout(() => {
    const pane = document.querySelector(".readings > .pane:last-child");
    if (pane?.getBoundingClientRect().top > innerHeight / 2) pane.scrollIntoView();
}, 500)"""


class ReadingsView:
    def __init__(self, tab: Tab, notebook: Notebook) -> None:
        self._tab, self._notebook = tab, notebook
        self._blank = Draft.blank(tab.say(Text("My readings")), tab.language, notebook.guide)
        self.end_step = notebook.end_step
        self._on_screen: Draft | None = None  # the table as this tab's inputs hold it
        self._path_on_screen: Path | None = None
        self._faults: tuple[Fault, ...] = ()
        self._refusal: Text | None = None  # of a file or a paste
        self._drawings, self._solving = 0, 0
        self._steps_solved: tuple[int, int] | None = None  # of a sweep
        self._widgets: SheetWidgets
        with ui.element().classes("columns readings") as columns:
            with ui.element().classes("pane"):
                upload = self._toolbar()
                offline = Text(
                    "The program is not answering. What you type is kept in this tab, and is saved when the "
                    "program is back, so keep the tab open."
                )
                tab.text(offline, "banner offline").props("role=alert")
                tab.follow(self._complaints, self._say_complaints)
                tab.follow(self._drawing, lambda _: self._table())
                tab.follow(lambda: (self._saving(), notebook.path), self._say_saving)
            with ui.element().classes("pane"):
                tab.solving_bar(lambda: self._steps_solved)
                tab.follow(self._shown_result, self._result)
        columns.on("dragover.prevent", js_handler="() => {}")
        add_files = f"event => runMethod({upload.id}, 'addFiles', [event.dataTransfer.files])"
        columns.on("drop.prevent", js_handler=add_files)

    @property
    def _draft(self) -> Draft:
        return self._notebook.draft or self._blank

    def typed(self, change: Change, where: Hashable) -> None:
        """The inputs stay as they are, unless another tab has changed the table under them."""
        is_current = self._on_screen is self._draft
        self._keep(change, where)
        self._on_screen = self._draft if is_current else None
        self._faults = tuple(
            each for each in self._faults if where not in (each.field, (each.row, each.column))
        )

    def change(self, change: Change) -> None:
        try:
            self._keep(change, None)
        except InputError as error:
            self._refusal = error.text

    async def pasted(self, row: int, column: int, text: str) -> None:
        """A whole table becomes one of its own. Readings go under their headings, and bare cells in place."""
        file = Upload(self._blank.name + ".csv", text.encode(errors="replace"))
        try:
            document = Document(file)
            sheet = document.sheets[0] if document.is_table else None
        except InputError:
            sheet = None
        try:
            if sheet is None:
                self._keep(lambda draft: draft.with_block(row, column, text), None)
            elif self._draft.with_readings(row, sheet):
                self._keep(lambda draft: draft.with_readings(row, sheet) or draft, None)
            else:
                await self._open(file)
        except InputError as error:
            self._refusal = error.text

    async def solve(self) -> None:
        def report(done: int, total: int) -> None:
            self._steps_solved = done, total

        draft, self._refusal = self._draft, None
        self.end_step()
        self._solving += 1
        try:
            found = await asyncio.to_thread(solve_or_faults, draft, self._notebook.line, report)
        finally:
            self._solving, self._steps_solved = self._solving - 1, None
        if not isinstance(found, tuple):
            self._notebook.solved = (draft, found)
            self._tab.run_javascript(_SHOW_THE_RESULT)
        if draft is self._draft:
            if not self._widgets.agree_with(draft):
                self._on_screen = None
            self._drawing()
            self._faults = found if isinstance(found, tuple) else ()
        self._tab.refresh()

    def _keep(self, change: Change, typing_in: Hashable) -> None:
        notebook = self._notebook
        if notebook.draft is None and self._path_on_screen is None:
            notebook.add(self._blank)
        notebook.change(change, typing_in, self._path_on_screen)
        self._path_on_screen = notebook.path
        self._refusal = None

    async def _open(self, file: Upload, encoding: str | None = None) -> None:
        try:
            self._notebook.add(await asyncio.to_thread(Draft.of_file, file, self._tab.language, encoding))
        except InputError as error:
            self._refusal = error.text
        else:
            await self.solve()

    def _toolbar(self) -> ui.upload:
        async def opened(event: UploadEventArguments) -> None:
            file = Upload(event.file.name, await event.file.read())
            upload.reset()
            await self._open(file, encoding.value or None)

        def too_large() -> None:
            limit = MAX_FILE_BYTES // 10**6
            self._refusal = Text("The file is empty, or over the limit of {limit} MB.", limit=limit)

        tab, notebook = self._tab, self._notebook
        upload = ui.upload(
            on_upload=opened, on_rejected=too_large, auto_upload=True, max_file_size=MAX_FILE_BYTES
        )
        with ui.element().classes("line tools"):
            tab.button(Text("New table"), lambda: notebook.add(self._blank))
            loads = Draft.blank(tab.say(Text("My loads")), tab.language, notebook.guide, of_loads=True)
            tab.button(Text("New table of loads"), lambda: notebook.add(loads))
            choose = tab.button(Text("Open a file…"), lambda: None)
            choose.on("click", js_handler=f"() => getHtmlElement({upload.id}).querySelector('input').click()")
            encodings = {"": tab.say(Text("Usual encodings")), **_RARER_ENCODINGS}
            encoding = ui.select(encodings, value="").props("dense outlined").style("width: auto")
            encoding.props["aria-label"] = tab.say(Text("Encoding of the file"))
            tab.download_button(Text("Download the table"), lambda: table_file(self._draft))
            tab.dim_unless(tab.button(Text("Undo"), notebook.undo), lambda: notebook.can_undo)
            # “Redo” alone is the guided run's word for taking a scan again.
            tab.dim_unless(tab.button(Text("Redo the change"), notebook.redo), lambda: notebook.can_redo)
            delete = tab.button(Text("Delete the table"), notebook.delete).classes("once")
            tab.dim_unless(delete, lambda: notebook.path is not None)
        return upload.style("display: none")

    def _complaints(self) -> list[Text]:
        files = self._notebook.files
        return [each for each in (self._refusal, files.failure, *files.unreadable) if each]

    def _say_complaints(self, complaints: list[Text]) -> None:
        for complaint in complaints:
            self._tab.text(complaint, "banner").props("role=alert")

    def _saving(self) -> Text:
        if self._notebook.path is None:
            return Text("Type your readings, paste them into any cell, or drop a file on this page.")
        if not self._notebook.files.all_saved:
            return Text("Not yet saved.")
        return Text("Saved as you go, in {run}", run=str(self._notebook.path))

    def _say_saving(self, seen: tuple[Text, Path | None]) -> None:
        """The page's script keeps what is typed offline under this name."""
        self._tab.text(seen[0], "note saved").props["data-table"] = seen[1].name if seen[1] else "none"

    def _drawing(self) -> int:
        """Grows whenever the table has changed in another way than by typing in this tab."""
        if self._on_screen is not self._draft:
            self._on_screen, self._drawings, self._faults = self._draft, self._drawings + 1, ()
        return self._drawings

    def _table(self) -> None:
        marked: tuple[Fault, ...] = ()

        def show(faults: tuple[Fault, ...]) -> None:
            nonlocal marked
            widgets.mark(faults)
            with ui.element().classes("faults").props("id=faults role=alert"):
                for line in fault_lines(self._draft, faults):
                    tab.text(line)
            if set(faults) - set(marked):
                tab.run_javascript(_FOCUS_A_FAULT)
            marked = faults

        tab, draft, self._path_on_screen = self._tab, self._draft, self._notebook.path
        has_ports = draft.form.columns and draft.form.columns.ports
        self._names()
        self._widgets = widgets = SheetWidgets(
            tab, self, draft, self._notebook.line.get("scale", "toward-load")
        )
        with ui.element().classes("line tools"):
            tab.button(Text("Solve"), self.solve, primary=True).classes("next")
            if draft.form.has_fields:
                more = Text("Add an experiment") if has_ports else Text("Add a row")
                tab.button(more, lambda: self.change(lambda draft: draft.with_experiment(tab.language)))
                self._column_menu()
                tab.button(Text("Add a note"), lambda: self.change(Draft.with_note))
        tab.follow(lambda: self._faults, show)
        legend = Text(
            "G is the generator, L a matched load and S the short. A load's own row is read with it straight "
            "on the line, and may stay empty."
        )
        if draft.form.is_swept:
            tab.text(
                Text(
                    "This table is a sweep. Each frequency has its own z0 and λg, in columns, and a row with "
                    "no frequency takes that of the row above."
                ),
                "note",
            )
        if has_ports:
            tab.text(legend, "note")

    def _column_menu(self) -> None:
        """The other ways to record a wave, and the second detector."""
        tab, columns = self._tab, self._draft.form.columns
        if columns is None:
            return
        headings: dict[str, tuple[Words, ...]] = {
            "width": (Text("width"),),
            "VSWR": (Text("VSWR"),),
            "z1": ("z1", "z2"),
            "Att max": ("Att max", "Att min"),
            "Itrans": ("Itrans", "Iref"),
        }
        if self._draft.form.is_swept:
            headings |= {
                field: (title,)
                for field, title in _LENGTH_TITLES.items()
                if not has_column(self._draft.sheet, columns.heading_row, field)
            }
        with tab.button(Text("Add a column"), lambda: None), ui.menu():
            for role in (each for each in headings if each not in columns.readings):
                titles = tuple(map(tab.say, headings[role]))
                ui.menu_item(
                    ", ".join(titles), partial(self.change, partial(Draft.with_columns, titles=titles))
                )

    def _names(self) -> None:
        def rename(name: str) -> None:
            self.typed(lambda draft: replace(draft, name=name.strip() or self._blank.name), "name")

        def others() -> list[tuple[Path, str]]:
            return [(path, each.name) for path, each in notebook.drafts.items() if path != notebook.path]

        def offer(tables: list[tuple[Path, str]]) -> None:
            if tables:
                # The browser sends back a position in this list, never a path.
                chooser = labelled_select(tab, Text("My other tables"), dict(reversed(tables)), None)
                chooser.on_value_change(lambda event: notebook.open(event.value))

        tab, notebook, draft = self._tab, self._notebook, self._draft
        with ui.element().classes("fields"):
            with ui.element("label"):
                tab.text(Text("Name of the table"), "note")
                text_input(tab, Text("Name of the table"), draft.name, rename).props(
                    "maxlength=80 data-place=name"
                ).on("blur", self.end_step, args=[])
            tab.follow(others, offer)
            if len(draft.sheets) > 1:
                names = {at: sheet.name for at, sheet in enumerate(draft.sheets)}
                sheets = labelled_select(tab, Text("Sheet"), names, draft.shown)
                sheets.on_value_change(lambda event: self._show_sheet(event.value))

    async def _show_sheet(self, index: int) -> None:
        self.change(lambda draft: draft.showing(index, self._tab.language))
        await self.solve()

    def _shown_result(self) -> Evaluation | Reflections | Text:
        """A result is shown only beside the table that gave it."""
        solved = self._notebook.solved
        if self._solving:
            return Text("Solving…")
        if solved is None or self._faults:
            return Text("The matrix and what is inside the box will appear here.")
        return (
            solved[1] if solved[0] == self._draft else Text("The table has changed. Press “Solve”, or Enter.")
        )

    def _result(self, shown: Evaluation | Reflections | Text) -> None:
        if isinstance(shown, Text):
            self._tab.text(shown, "note").props("role=status")
        else:
            wording = row_wording(row_names(self._draft), self._draft.sheet.name)
            results_view(
                self._tab, shown, {}, answers_withheld=self._notebook.answers_withheld, wording=wording
            )
