"""The step that is due, how the last one came out, and the matrix so far."""

from __future__ import annotations

from functools import partial

from nicegui import ui

from slottedline.messages import Text
from slottedline.model.sweep import listed
from slottedline.present.text.blocks import Block, Paragraph, Words
from slottedline.present.text.line_tables import scale_words
from slottedline.present.text.matrix_tables import element_words, grid_table
from slottedline.present.text.sections import saved_line, withheld_note
from slottedline.procedure import Outcome, Step
from slottedline.procedure.sweep.words import named_at
from slottedline.web import bench_widgets, sweep_widgets
from slottedline.web.hookup import hookup_svg
from slottedline.web.progress import Progress
from slottedline.web.station import Station
from slottedline.web.tab import Tab
from slottedline.web.wave_plot import wave_plot


def tuning_name(step: Step) -> Text:
    if step.dial_hz:
        return Text("Tuning to {frequency}", frequency=listed([step.dial_hz]))
    return Text("Tuning the probe")


def _tuning(tab: Tab, station: Station) -> None:
    tab.heading(Text("Tuning the probe"))
    tab.text(
        Text("Tune the probe's resonator for the largest reading, then attenuate to just below the red mark.")
    )
    bench_widgets.meter(tab, station)
    with ui.element().classes("line"):
        done = tab.drive_button(
            Text("It is tuned"), station.worker, lambda: station.lab.finish_tuning(), primary=True
        )
        done.classes("next")
        tab.drive_button(Text("Find the maximum again"), station.worker, station.park)


def _objection(tab: Tab, station: Station, outcome: Outcome) -> None:
    """The next step waits until the user has decided."""
    tab.heading(Text("Check the scan of {name}", name=outcome.scan.step.name))
    ui.html(hookup_svg(outcome.scan.step, tab.language), sanitize=False)
    tab.parts([Paragraph(objection.text, "warning") for objection in outcome.objections])
    with ui.element().classes("line"):
        redo = partial(station.redo, outcome.scan)
        tab.drive_button(Text("Redo this step"), station.worker, redo, primary=True).classes("next")
        tab.drive_button(Text("Keep the scan"), station.worker, station.keep)


def proposed_repeat(tab: Tab, station: Station, progress: Progress) -> None:
    if progress.repeat:
        step, advice = progress.repeat
        with ui.element().classes("proposal"):
            tab.text(advice)
            tab.drive_button(
                Text("Make that repeat"), station.worker, lambda: station.lab.remake(step)
            ).props("dense")


def _step(tab: Tab, station: Station, progress: Progress, step: Step) -> None:
    if step.is_tuning:
        tab.heading(tuning_name(step))
    else:
        number, total = len(progress.done) + 1, len(progress.done) + len(progress.remaining)
        name = named_at(step, progress.dial_hz)
        tab.heading(Text("Step {number} of {total}: {name}", number=number, total=total, name=name))
    ui.html(hookup_svg(step, tab.language), sanitize=False)
    with ui.element().classes("instruction").props("role=status"):
        tab.text(step.instruction)
        if step.reason:
            tab.text(step.reason, "note")
    with ui.element().classes("line"):
        if step.is_tuning:
            tab.drive_button(Text("Find a maximum"), station.worker, station.park, primary=True).classes(
                "next"
            )
        else:
            tab.drive_button(Text("Scan"), station.worker, partial(station.take, step), primary=True).classes(
                "next"
            )
        if step.is_still_on:
            tab.drive_button(Text("Redo this step"), station.worker, station.redo_unfinished)
        tab.drive_button(Text("Skip"), station.worker, lambda: station.lab.skip(step))
        if progress.connects_itself:
            tab.drive_button(Text("Scan all the rest"), station.worker, station.take_the_rest)
            tab.text(Text("The simulator makes the connections."), "note")
    proposed_repeat(tab, station, progress)


def _last_outcome(tab: Tab, station: Station, outcome: Outcome | None) -> None:
    if outcome is None:
        return
    blocks: list[Block] = [Paragraph(notice.text, "warning") for notice in outcome.warnings]
    if outcome.refusal:
        aside = Text("That scan is set aside, and the step comes again.")
        blocks[:0] = [Paragraph(outcome.refusal, "warning"), Paragraph(aside)]
    elif outcome.reflection:
        step = outcome.scan.step
        name = named_at(step, outcome.frequency_hz)
        blocks[:0] = [
            Paragraph(saved_line(name, outcome.reflection, step.is_standard_short, station.answers_withheld))
        ]
    tab.parts(blocks).classes("outcome").props("role=status")


def _caption(tab: Tab, name: Words, z0_mm: float | None) -> None:
    """The picture above it is of the next step, so the trace must say which step it is of."""
    if z0_mm is not None:
        words = Text(
            "Trace: {name}. The conventional end is at z0 = {z0} mm.", name=name, z0=tab.figure(z0_mm, 2)
        )
        tab.text(words, "caption")
    elif name:
        tab.text(Text("Trace: {name}", name=name), "caption")


def step_pane(tab: Tab, station: Station) -> None:
    def objected_to() -> Outcome | None:
        return outcome if (outcome := station.outcome) and outcome.redo_advised else None

    def draw(state: tuple[Progress | None, Outcome | None, bool]) -> None:
        progress, outcome, parked = state
        if outcome:
            _objection(tab, station, outcome)
        elif progress and progress.remaining:
            step = progress.remaining[0]
            if step.is_tuning and parked:
                _tuning(tab, station)
            else:
                _step(tab, station, progress, step)

    with ui.element().classes("pane steps main"):
        tab.follow(lambda: (station.progress, objected_to(), station.parked), draw)
        tab.follow(lambda: station.outcome, partial(_last_outcome, tab, station))
        sweep_widgets.scanning_bar(tab, station)
        tab.follow(lambda: (station.wave.name, station.wave.z0_mm), lambda state: _caption(tab, *state))
        wave_plot(tab, lambda: station.wave)


def matrix_so_far(tab: Tab, progress: Progress) -> None:
    if progress.answers_withheld:
        tab.parts([withheld_note()])
        return
    solution = progress.matrix
    planned = next((len(step.parts) for step in progress.remaining if step.connection), 3)

    def cell(row: int, column: int) -> str:
        return element_words(solution, row, column) if solution else "—"

    table = grid_table(None, solution.port_count if solution else planned, cell)
    tab.heading(Text("Matrix of “{name}”", name=progress.box) if progress.box else Text("S-matrix, |Skm|∠φ"))
    if progress.point:
        tab.text(Text("At {frequency}", frequency=listed([progress.point.frequency_hz])), "note")
    tab.parts([table]).classes("matrix")
    tab.text(scale_words(progress.line), "note")
