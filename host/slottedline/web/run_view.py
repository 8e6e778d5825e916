"""The guided run: the kit, each step in turn, and then the verdict."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from nicegui import ui

from slottedline.messages import Text
from slottedline.model.connection import MOST_PORTS
from slottedline.procedure import Scan
from slottedline.web import bench_widgets, sweep_widgets
from slottedline.web.kit_form import kit_dialog, kit_form
from slottedline.web.progress import Progress
from slottedline.web.results_view import results_view
from slottedline.web.run_chooser import run_chooser
from slottedline.web.station import Station
from slottedline.web.step_widgets import matrix_so_far, proposed_repeat, step_pane, tuning_name
from slottedline.web.sweep_form import sweep_form
from slottedline.web.tab import Tab
from slottedline.web.worker import Job


def _box_fields(tab: Tab, progress: Progress) -> tuple[ui.input, ui.select]:
    with ui.element().classes("line"):
        name = ui.input(
            tab.say(Text("Name of the box")),
            value=progress.suggested_box_name.replace("box", tab.say(Text("box"))),
        )
        ports = ui.select(list(range(1, MOST_PORTS + 1)), value=3, label=tab.say(Text("Number of ports")))
    return name.props("dense outlined"), ports.props("dense outlined")


def _beginning(tab: Tab, station: Station, progress: Progress) -> None:
    read_kit = kit_form(tab, progress)
    tab.heading(Text("The first box"))
    name, ports = _box_fields(tab, progress)
    generators = station.run_folders.generators
    read_sweep = None if progress.sweep else sweep_form(tab, generators, progress, lambda: read_kit()[0])

    def begin() -> None:
        kit, repeats = read_kit()
        if sweep := read_sweep and read_sweep():
            station.begin_sweep(*sweep, kit, name.value or "", ports.value, repeats)
        else:
            station.begin(kit, name.value or "", ports.value, repeats)

    tab.drive_button(Text("Begin"), station.worker, begin, primary=True).classes("next")


def _again(tab: Tab, station: Station, scan: Scan) -> None:
    def button(words: Text, full: Text, hint: Text, job: Job) -> None:
        element = tab.drive_button(words, station.worker, job).props("flat dense", remove="outline")
        element.props.update({"aria-label": tab.say(full), "title": tab.say(hint)})

    step = scan.step
    ui.space()
    if not step.parts[0].slides:
        hint = Text("Make the connection once more, and average its scans.")
        button(Text("Remake"), Text("Remake {name}", name=step.name), hint, lambda: station.lab.remake(step))
    hint = Text("Set this scan aside, and take it again.")
    button(Text("Redo"), Text("Redo {name}", name=step.name), hint, partial(station.redo, scan))


def _step_list(tab: Tab, station: Station, progress: Progress) -> None:
    box = None
    with ui.element().classes("step-list").props("role=list"):
        for index, step in enumerate((*(scan.step for scan in progress.done), *progress.remaining)):
            if step.box != box:
                tab.text(
                    Text("Box “{name}”", name=step.box) if step.box else Text("On the line itself"), "note"
                )
                box = step.box
            state = (
                "done" if index < len(progress.done) else "due" if index == len(progress.done) else "ahead"
            )
            with ui.element().classes(state).props("role=listitem"):
                tab.text(tuning_name(step) if step.is_tuning else step.name)
                if state == "done":
                    _again(tab, station, progress.done[index])


def _another_box(tab: Tab, station: Station, progress: Progress) -> None:
    with ui.dialog() as dialog, ui.card():
        name, ports = _box_fields(tab, progress)
        add = tab.drive_button(
            Text("Add"),
            station.worker,
            lambda: station.lab.add_box(name.value or "", ports.value),
            primary=True,
        )
        add.on_click(dialog.close)
    tab.button(Text("Add a box"), dialog.open)


def _side(tab: Tab, station: Station, change_kit: Callable[[], None], progress: Progress) -> None:
    run_chooser(tab, station, progress.path)
    sweep_widgets.summary(tab, progress)
    if progress.is_begun:
        with ui.element().classes("line tools"):
            if progress.takes_another_box:
                _another_box(tab, station, progress)
            tab.button(Text("Change the kit"), change_kit)
            if progress.sweep and not (progress.sweep.by_hand or progress.connects_itself):
                reopen = partial(station.open_run, progress.path)
                tab.drive_button(Text("Name the generator again"), station.worker, reopen)
        _step_list(tab, station, progress)


def run_view(tab: Tab, station: Station) -> None:
    def stage() -> object:
        """The steps' panes follow the run by themselves, and the form keeps what was typed in it."""
        if (progress := station.progress) is None or progress.evaluation:
            return progress
        return progress.is_begun, progress.path, progress.sweep is None

    def main(_: object) -> None:
        if (progress := station.progress) is None:
            return
        if progress.remaining:
            step_pane(tab, station)
            with ui.element().classes("pane"):
                sweep_widgets.band_so_far(tab, station)
                bench_widgets.follow_progress(tab, station, partial(matrix_so_far, tab))
                if not progress.sweep:
                    bench_widgets.smith_chart(tab, station, lambda: station.wave.reflection)
        else:
            with ui.element().classes("pane wide"):
                if progress.evaluation:
                    proposed_repeat(tab, station, progress)
                    results_view(tab, progress.evaluation, progress.truths, progress.hidden_arms_mm)
                else:
                    _beginning(tab, station, progress)

    change_kit = kit_dialog(tab, station)
    with ui.element().classes("columns run"):
        with ui.element().classes("pane"):
            bench_widgets.follow_progress(tab, station, partial(_side, tab, station, change_kit))
        tab.follow(stage, main)
