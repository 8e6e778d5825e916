"""One open tab: its language, and the parts of its page that follow the shared state."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from nicegui import background_tasks, ui

from slottedline.messages import InputError, Text
from slottedline.model.rounding import fixed
from slottedline.present.blocks import HandIn, Part, Words
from slottedline.present.rendering import parts_html
from slottedline.present.view import View
from slottedline.web.cures import for_the_page
from slottedline.web.worker import Job, Worker, failure_text

Value = TypeVar("Value")

_LOOK_EVERY_S = 0.1
_UNSEEN = object()


@dataclass
class _Watch:
    element: ui.element
    look: Callable[[], Any]
    react: Callable[[Any], object]
    seen: object = _UNSEEN

    def check(self) -> None:
        if not self.element.is_deleted and (value := self.look()) != self.seen:
            self.seen = value
            self.react(value)


class Tab:
    def __init__(self, language: str, hand_in: HandIn, keep_hand_in: Callable[[HandIn], object]) -> None:
        self.language = language
        self._view = View(language, wording=for_the_page)
        self.hand_in, self._keep_hand_in = hand_in, keep_hand_in
        self.decibels = False
        self._client = ui.context.client  # an element may be gone by the time that its handler ends
        self.id = self._client.id
        self._watches: list[_Watch] = []
        ui.timer(_LOOK_EVERY_S, self.refresh)

    def say(self, words: Words) -> str:
        return self._view.say(words)

    def set_hand_in(self, hand_in: HandIn) -> None:
        """The next page that is opened begins with it too, so a reload loses no names."""
        self.hand_in = hand_in
        self._keep_hand_in(hand_in)

    def figure(self, value: float, decimals: int) -> str:
        return self.say(fixed(value, decimals))

    def run_javascript(self, code: str) -> None:
        self._client.run_javascript(code)

    def watch(self, element: ui.element, look: Callable[[], Value], react: Callable[[Value], object]) -> None:
        """React now, and whenever `look` gives something new, for as long as the element is there."""
        watch = _Watch(element, look, react)
        self._watches.append(watch)
        watch.check()

    def follow(self, look: Callable[[], Value], draw: Callable[[Value], object]) -> ui.element:
        """A part of the page that is drawn anew whenever `look` gives something new."""
        holder = ui.element().classes("holder")

        def redraw(value: Value) -> None:
            with holder.clear():
                draw(value)

        self.watch(holder, look, redraw)
        return holder

    def keep_doing(self, worker: Worker, chore: Job) -> None:
        self.watch(ui.element().classes("hidden"), lambda: worker.keep_doing(chore), lambda _: None)

    def text(self, words: Words, classes: str = "") -> ui.label:
        return ui.label(self.say(words)).classes(classes)

    def heading(self, words: Words) -> None:
        self.text(words, "heading").props("role=heading aria-level=2")

    def progress_bar(self, look: Callable[[], tuple[Words, float] | None]) -> None:
        """There while `look` gives what is going on, and the share of it that is done."""
        with ui.element().classes("progress").props("role=status") as holder:
            label, bar = ui.label(), ui.linear_progress(show_value=False, size="8px")

        def show(now: tuple[Words, float] | None) -> None:
            holder.visible = now is not None
            if now:
                label.text, bar.value = self.say(now[0]), now[1]

        self.watch(holder, look, show)

    def solving_bar(self, look: Callable[[], tuple[int, int] | None]) -> None:
        """For a sweep. `look` gives the steps that are done, and their number."""
        words = Text("Solving at each frequency…")
        self.progress_bar(lambda: (words, now[0] / now[1]) if (now := look()) else None)

    def button(self, words: Words, on_click: Callable[[], Any], primary: bool = False) -> ui.button:
        look = "unelevated" if primary else "outline"
        return ui.button(self.say(words), on_click=on_click).props(f"no-caps {look}")

    def download_button(
        self, words: Words, make: Callable[[], tuple[str, bytes]], primary: bool = False
    ) -> ui.button:
        """Files travel over the tab's own socket, so no address of ours serves a run."""

        async def download() -> None:
            button.props("loading")  # a long report takes seconds
            try:
                name, contents = await asyncio.to_thread(make)
            except Exception as error:
                with self._client:
                    ui.notify(self.say(failure_text(error)), type="warning", multi_line=True)
            else:
                self._client.download(contents, name)
            button.props(remove="loading")

        button = self.button(words, download, primary)
        return button

    def drive_button(
        self, words: Words, worker: Worker, job: Job, primary: bool = False, uses_device: bool = True
    ) -> ui.button:
        button = self.button(words, lambda: self.drive(worker, job, uses_device), primary)
        self.dim_unless(button, lambda: not worker.busy and worker.may_drive(self.id))
        return button

    def open_dialog(self, draw: Callable[[ui.dialog], object], props: str = "") -> None:
        """It belongs to the whole page, so it stays while the part that opened it is drawn anew."""
        with self._client.content, ui.dialog().props(props) as dialog, ui.card():
            draw(dialog)
        dialog.on("hide", dialog.delete).open()

    def dialog_buttons(self, words: Words, worker: Worker, job: Job, dialog: ui.dialog) -> None:
        """The dialog closes once the job has worked. Otherwise it stays, and says why."""
        refusal: Text | None = None
        times_done = 0

        def attempt() -> None:
            nonlocal refusal, times_done
            try:
                job()
                times_done += 1
            except InputError as error:
                refusal = error.text

        def press() -> None:
            nonlocal refusal
            refusal = None
            if worker.busy or not worker.may_drive(self.id):
                refusal = Text(
                    "The device is busy, so nothing has changed. Press this again when it is free."
                )
            else:
                self.drive(worker, attempt)

        self.follow(lambda: refusal, lambda said: said and self.text(said, "banner").props("role=alert"))
        with ui.element().classes("line") as buttons:
            self.button(words, press, primary=True)
            self.button(Text("Close"), dialog.close)
        self.watch(buttons, lambda: times_done, lambda times: times and dialog.close())

    def dim_unless(self, button: ui.button, usable: Callable[[], bool]) -> None:
        """Dimmed, not disabled, so that it keeps the keyboard's focus."""

        def dim(now_usable: bool) -> None:
            button.props["aria-disabled"] = "false" if now_usable else "true"

        self.watch(button, usable, dim)

    def drive(self, worker: Worker, job: Job, uses_device: bool = True) -> None:
        if worker.claim(self.id):
            worker.submit(job, uses_device)

    def parts(self, parts: Iterable[Part]) -> ui.html:
        # Jinja has escaped it, and the browser's sanitiser would drop the figures.
        return ui.html(parts_html(parts, self._view), sanitize=False).classes("results")

    def later(self, compute: Callable[[], Value], draw: Callable[[Value], object]) -> None:
        """Do slow work in a thread: the event loop must stay free for the stop button."""
        holder = ui.element().classes("holder")
        with holder:
            ui.spinner(size="2em")

        async def fill() -> None:
            show: Callable[[], object]
            try:
                show = partial(draw, await asyncio.to_thread(compute))
            except Exception as error:
                show = partial(self.text, failure_text(error), "banner")
            if not holder.is_deleted:
                with holder.clear():
                    show()

        background_tasks.create(fill())

    def refresh(self) -> None:
        """Bring every part of the page up to date now, as is done ten times a second."""
        self._watches = [watch for watch in self._watches if not watch.element.is_deleted]
        for watch in list(self._watches):
            watch.check()
