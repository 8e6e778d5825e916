"""The lab's state on a terminal, for `measure` and `log`."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import reduce

import click
import rich.console
import rich.progress

from slottedline.analysis.advice import ALLOWED_FOR
from slottedline.cli.prompts import Leave, as_keys, ask, is_interactive, not_understood, read_line
from slottedline.cli.terminal import progress, say, say_error, tr, view
from slottedline.instrument.errors import Stopped
from slottedline.instrument.generator import OutputWatch
from slottedline.messages import InputError, InstrumentError, Notice, Text, sentences
from slottedline.model.estimate import Reals
from slottedline.model.sweep import listed
from slottedline.present.blocks import Heading, Paragraph
from slottedline.present.line_tables import simulated_blocks
from slottedline.present.rendering import show
from slottedline.present.sections import calibration_parts, saved_line
from slottedline.present.view import View
from slottedline.procedure import Action, Lab, LabState, Level, Meter, Outcome
from slottedline.procedure.band import scanning_at
from slottedline.procedure.lab import OnProgress
from slottedline.procedure.state import ActionKind

METER_COLUMNS = 18  # with the figures and the advice, the line stays within 80
METER_REST_S = 0.15
_SCAN_KEYS: dict[str, ActionKind] = {"r": "redo", "m": "remake"}  # each may be followed by a scan's name


def explain(*sentences: Text) -> None:
    """Wrapped between words, where a terminal would cut a figure in two."""
    show(map(Paragraph, sentences), view())


def warn(*notices: Notice) -> None:
    show([Paragraph(notice.text, "warning") for notice in notices], view())


@contextmanager
def resumable() -> Iterator[None]:
    """However the sitting ends early, say that nothing is lost."""
    hint = Text("Every finished scan is saved. The same command goes on from here.")
    try:
        yield
    except Leave:
        say(hint)
    except (KeyboardInterrupt, InstrumentError):
        click.echo()
        say_error(hint)
        raise


def watch_output() -> OutputWatch:
    """A generator that may still be on is told of at once. The command then ends only at the user's Enter."""
    chosen = view()  # the page's threads have no command of their own to ask for the language

    def tell(warning: Text) -> None:
        with suppress(OSError):  # the terminal may have been closed
            click.echo(chosen.say(warning), err=True)

    def insist() -> None:
        with suppress(Leave, OSError, KeyboardInterrupt):
            if watch.warnings and is_interactive():
                say_error(Text("Switch the generator's output off on its panel, and then press Enter."))
                read_line(err=True)

    watch = OutputWatch(tell)
    click.get_current_context().find_root().call_on_close(insist)
    return watch


def solving_progress() -> AbstractContextManager[OnProgress]:
    return progress(Text("Solving at each frequency…"))


def introduce(lab: Lab) -> None:
    show(simulated_blocks(lab.simulated), view())
    if lab.connects_itself:
        say(Text("This is practice: the simulator makes each connection, and you only press Enter."))
    if lab.line.guide and not lab.line.is_coaxial and not lab.done():
        say(Text("The line's guide is taken to be {guide}. For another, give --guide.", guide=lab.line.guide))
    with solving_progress() as on_progress:
        outcome = lab.review(on_progress)
    if outcome:
        say(Text("Going on with {run}. Its last scan:", run=str(lab.run.path)))
        _show_outcome(lab, outcome)


def lead_through(lab: Lab, state: LabState) -> None:
    """The step that is due."""
    step = state.remaining[0]
    click.echo()
    show([Heading(state.heading), *([Paragraph(step.reason, "note")] if step.reason else [])], view())
    explain(step.instruction)
    if not offer_actions(lab, state, Text("start") if step.is_tuning else Text("scan")):
        return
    try:
        if step.is_tuning:
            _tune(lab)
        elif lab.next_step() == step:  # the device may have lost its zero while we waited
            with _progress(lab) as bar:
                outcome = lab.take(step, bar.advance, bar.retune)
            _show_outcome(lab, outcome)
            _show_finished_calibration(lab, outcome)
    except Stopped as stop:
        say(stop.text)


def offer_actions(lab: Lab, state: LabState, enter_does: Text) -> bool:
    """True if the user pressed Enter. Any other answer has been carried out."""
    keys, by_key = [Text("Enter: {action}", action=enter_does)], {}
    if skip := next((action for action in state.actions if action.kind == "skip"), None):
        keys.append(Text("s: skip"))
        by_key["s"] = skip
    if state.unfinished or not all(scan.borrowed for scan in state.done):
        keys += [Text("r [NAME]: redo a scan"), Text("m [NAME]: make a connection again and average")]
    if len(state.removals) > 1:
        keys.append(Text("x [NAME]: remove a box"))
    if state.undos:
        keys.append(Text("u [NAME]: undo"))
    if state.repeat and state.repeat.advice:
        explain(state.repeat.advice)
        keys.append(Text("p: make that repeat"))
        by_key["p"] = state.repeat

    def read(answer: str) -> bool:
        key, _, names = answer.partition(" ")
        if kind := _SCAN_KEYS.get(as_keys(key)):
            scan = lab.last_scan(names)
            lab.do(Action(kind, scan.step, scan))
        elif as_keys(key) == "x" and state.boxes:
            lab.do(Action("remove", box=" ".join(names.split()) or state.boxes[-1]))
            say(Text("{change} Type u to undo that.", change=lab.records.stored.changes[-1].text))
        elif as_keys(key) == "u":
            _undo(lab, state, " ".join(names.split()))
        elif action := by_key.get(as_keys(answer)):
            lab.do(action)
        elif answer:
            raise not_understood(answer)
        return not answer

    in_a_row = reduce(lambda keys, key: Text("{keys}; {key}", keys=keys, key=key), keys)
    return ask(Text("[{keys}; q: quit]", keys=in_a_row), read)


def _undo(lab: Lab, state: LabState, name: str) -> None:
    """The latest change, or the latest of this name."""
    changes = [action.change for action in state.undos if action.change]
    named = [change for change in changes if not name or change.is_named(name)]
    if not named:
        raise InputError(
            sentences(Text("There is nothing of that kind to undo."), *(each.text for each in changes))
        )
    lab.do(Action("undo", change=named[-1]))
    say(Text("This is undone. {change}", change=named[-1].text))


def _view_of(lab: Lab) -> View:
    return view(answers_withheld=lab.run.settings.withhold_answers)


def _show_outcome(lab: Lab, outcome: Outcome) -> None:
    if outcome.refusal:
        show([Paragraph(outcome.refusal, "warning")], view())
        say(Text("That scan is set aside, and the step comes again."))
    elif outcome.reflection:
        is_short = outcome.scan.step.is_standard_short
        say(saved_line(outcome.name, outcome.reflection, is_short, _view_of(lab)))
    warn(*outcome.warnings, *outcome.objections)
    if not outcome.redo_advised:
        return
    redo, keep = lab.state().actions

    def read(answer: str) -> Action:
        if as_keys(answer) not in ("", "r", "k"):
            raise not_understood(answer)
        return keep if as_keys(answer) == "k" else redo

    lab.do(ask(Text("[Enter: redo this step; k: keep the scan; q: quit]"), read))


def _show_finished_calibration(lab: Lab, outcome: Outcome) -> None:
    if outcome.scan.step.kind != "standard" or outcome.scan.step.has_detector or outcome.refusal:
        return
    following = lab.next_step()
    if (following is None or following.kind != "standard") and (calibration := lab.calibration()):
        click.echo()
        table = calibration_parts(calibration, _view_of(lab))
        if outcome.frequency_hz and table:
            say(
                Text(
                    "Each frequency has its own calibration. This is the one at {frequency}.",
                    frequency=listed([lab.records.point.frequency_hz]),
                )
            )
        show(table, view())
        untold = [each for each in calibration.warnings if each not in outcome.warnings + outcome.objections]
        warn(*(each for each in untold if each.code not in ALLOWED_FOR))  # the results say if these matter


class _ScanBar:
    def __init__(self, bars: rich.progress.Progress, length_mm: float) -> None:
        self._bars = bars
        self._task = bars.add_task(tr(Text("Scanning…")), total=length_mm)
        self._is_sweep = False

    def advance(self, position_mm: Reals, _: Reals) -> None:
        if not self._is_sweep:
            self._bars.update(self._task, completed=float(position_mm[-1]), refresh=True)

    def retune(self, frequency_hz: float, done: int, total: int) -> None:
        self._is_sweep = True
        words = scanning_at(frequency_hz, done, total)
        self._bars.update(self._task, description=tr(words), completed=done, total=total, refresh=True)


@contextmanager
def _progress(lab: Lab) -> Iterator[_ScanBar]:
    console = rich.console.Console(file=sys.stdout)
    if not console.is_terminal:
        say(Text("Scanning…"))
    columns = ("{task.description}", rich.progress.BarColumn(), rich.progress.TaskProgressColumn())
    with rich.progress.Progress(
        *columns, console=console, transient=True, auto_refresh=False, disable=not console.is_terminal
    ) as bars:
        yield _ScanBar(bars, lab.scan_length_mm)


def _tune(lab: Lab) -> None:
    with _progress(lab) as bar:
        meter = lab.start_tuning(bar.advance)
    explain(
        Text(
            "Tune the probe's resonator for the largest reading. Then set the attenuator so that the "
            "reading fills most of the bar."
        )
    )
    say(Text("[Enter: done; r: find the maximum again; q: quit]"))
    if as_keys(_watch_until_answer(meter)) != "r":
        lab.finish_tuning()


def _meter_line(level: Level) -> str:
    filled = min(round(METER_COLUMNS * level.current_ua / level.limit_ua), METER_COLUMNS)
    figures = Text("{now:5.2f} µA, peak {peak:.2f}", now=level.current_ua, peak=level.peak_ua)
    advice = tr(level.advice or Text("the level is right"))
    return f"[{'#' * filled:{METER_COLUMNS}}] {tr(figures)}  {advice:35}"


def _watch_until_answer(meter: Meter) -> str:
    click.echo(_meter_line(meter.read()), nl=False)
    if not is_interactive():
        return read_line()
    answered, context = threading.Event(), click.get_current_context()

    def keep_reading() -> None:
        with context.scope(cleanup=False):  # it holds the language, and each thread has its own
            try:
                while not answered.wait(METER_REST_S):
                    line = _meter_line(meter.read())
                    if not answered.is_set():
                        click.echo(f"\r{line}", nl=False)
            except InstrumentError:
                click.echo()
                say(Text("The meter has stopped. Press Enter."))
                raise

    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(keep_reading)
        try:
            answer = read_line()
        finally:
            answered.set()
    reading.result()
    return answer
