"""Practice: a hidden box to measure, from the page or with the device's own knob, and then to guess."""

from __future__ import annotations

import base64
from collections.abc import Callable
from functools import partial

from nicegui import ui

from slottedline.messages import Text
from slottedline.present.text.blocks import Words
from slottedline.present.text.verdict_tables import properties_blocks
from slottedline.web import bench_widgets, sweep_widgets
from slottedline.web.practice_station import PracticeStation
from slottedline.web.progress import Progress
from slottedline.web.results_view import results_view
from slottedline.web.step_widgets import matrix_so_far, step_pane
from slottedline.web.tab import Tab
from slottedline_sim.knob import Knob

KIND_NAMES = {
    "y-tee": Text("Y-tee"),
    "h-tee": Text("H-plane tee"),
    "e-tee": Text("E-plane tee"),
    "matched-tee": Text("tee matched at its side arm"),
    "divider": Text("divider with isolated outputs"),
    "circulator": Text("circulator"),
    "through": Text("two arms joined"),
    "isolator": Text("isolator"),
    "separate": Text("separate arms"),
}
_CONTROLS: tuple[tuple[Words, tuple[str, ...], Callable[[Knob], None]], ...] = (
    (Text("↺ Left"), ("left", "up"), lambda knob: knob.turn(-1)),
    (Text("Press"), ("enter",), Knob.press),
    (Text("Right ↻"), ("right", "down"), lambda knob: knob.turn(1)),
    (Text("Back"), ("delete",), Knob.back),  # Vue's name for Backspace too
)


def _device(tab: Tab, station: PracticeStation) -> None:
    def touch(action: Callable[[Knob], None]) -> None:
        if station.device and station.worker.claim(tab.id):
            station.touches.append(partial(action, station.device.knob))

    def show(_: object) -> None:
        if station.device:
            screen.props["src"] = (
                "data:image/png;base64," + base64.b64encode(station.device.display.png(1)).decode()
            )

    station.language = tab.language
    tab.heading(Text("The device itself"))
    screen = ui.element("img").classes("screen").props("tabindex=0")
    screen.props["alt"] = tab.say(
        Text("The device's display. Here the arrow keys, Enter and Backspace work the knob.")
    )
    tab.watch(screen, lambda: station.device and (station.device, station.device.display.version), show)
    with ui.element().classes("line knob"):
        for name, keys, action in _CONTROLS:
            tab.button(name, partial(touch, action)).props("dense")
            for key in keys:
                screen.on(f"keydown.{key}.prevent", partial(touch, action), args=[])
    bench_widgets.simulated_line_chooser(tab, station)
    tab.text(Text("With the knob, choose here what the device asks you to connect."), "note")
    tab.keep_doing(station.worker, station.let_time_pass)


def _guess(tab: Tab, station: PracticeStation, guess: str | None) -> None:
    tab.heading(Text("What is in the box?"))
    if guess is None:
        with ui.element().classes("line"):
            for kind, name in KIND_NAMES.items():
                tab.drive_button(name, station.worker, partial(station.make_guess, kind)).props(
                    "dense"
                ).classes("small")
    elif answer := KIND_NAMES.get(station.hidden_kind or ""):
        if guess == station.hidden_kind:
            verdict = Text("Right: {answer}.", answer=answer)
        else:
            verdict = Text("Not this time. The box holds: {answer}.", answer=answer)
        tab.text(verdict, "verdict").props("role=status")
    with ui.element().classes("line"):
        tab.drive_button(Text("Hide another box"), station.worker, station.new_run, primary=guess is not None)
        tab.drive_button(Text("Hide one for a sweep"), station.worker, station.new_sweep)


def _clues(tab: Tab, progress: Progress) -> None:
    matrix_so_far(tab, progress)
    if progress.matrix:
        tab.parts(properties_blocks(progress.matrix)).classes("clues")


def practice_view(tab: Tab, station: PracticeStation) -> None:
    def stage() -> tuple[Progress | None, bool]:
        progress = station.progress
        return (progress, station.guess is not None) if progress and progress.evaluation else (None, False)

    def main(state: tuple[Progress | None, bool]) -> None:
        progress, guessed = state
        if progress is None or progress.evaluation is None:
            step_pane(tab, station)
            with ui.element().classes("pane"):
                sweep_widgets.band_so_far(tab, station)
                bench_widgets.follow_progress(tab, station, partial(_clues, tab))
            return
        with ui.element().classes("pane wide"):
            if guessed:
                results_view(tab, progress.evaluation, progress.truths, progress.hidden_arms_mm)
            else:
                tab.text(
                    Text("All is measured. Make your guess, and the answer will follow."),
                    "verdict",
                )
                _clues(tab, progress)
                sweep_widgets.band_so_far(tab, station)

    with ui.element().classes("columns practice"):
        with ui.element().classes("pane"):
            _device(tab, station)
            tab.follow(lambda: station.guess, partial(_guess, tab, station))
        tab.follow(stage, main)
