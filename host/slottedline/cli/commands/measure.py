"""`slottedline measure`: the lab, a step at a time."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click

from slottedline.cli.options import (
    Length,
    Number,
    answers_option,
    calibration_option,
    details_option,
    line_options,
    port_option,
    take_line_settings,
    together,
    wear_option,
)
from slottedline.cli.prompts import Leave, ask, confirm, number_in
from slottedline.cli.terminal import say, show_result, tr, view
from slottedline.messages import Text
from slottedline.model.connection import MOST_PORTS, PART_KINDS
from slottedline.model.kit import MOST_LOADS, MOST_REPEATS, QUARTER_WAVE_SPACER_MM, Kit

if TYPE_CHECKING:
    from slottedline.procedure import Lab

bench_options = together(
    port_option,
    calibration_option,
    click.option(
        "--seed", type=click.IntRange(min=0), help="With --port sim: chooses the bench. [default: any]"
    ),
    line_options,
)
generator_options = together(
    click.option(
        "--generator",
        metavar="ADDRESS|hand|sim",
        help="The generator's VISA address, or hand if you turn its dial. [default: sim with --port sim]",
    ),
    click.option(
        "--generator-commands",
        metavar="FILE|NAME",
        help="The generator's commands: scpi, hp8340 or a file of templates. [default: scpi]",
    ),
    click.option(
        "--power",
        "power_dbm",
        metavar="DBM",
        type=Number(-150, 40),
        help="Set the generator's power, in dBm, and switch its output on. [default: leave both as they are]",
    ),
    click.option(
        "--settle",
        "settle_s",
        metavar="SECONDS",
        type=Number(0, 60),
        help="How long to wait after each change of frequency. [default: 0.1]",
    ),
)
_SWEEP_OPTIONS = ("sweep", "generator", "generator_commands", "power_dbm", "settle_s")


def _at_best(kit: Kit, given: dict[str, Any]) -> Kit:
    """With the spacer or the plunger that the user has yet to be asked about."""
    return kit if "spacer_mm" in given else replace(kit, spacer_mm=QUARTER_WAVE_SPACER_MM, plunger=True)


def _ask_for_the_kit(kit: Kit, given: dict[str, Any], port_count: int) -> Kit:
    from slottedline.procedure.equipment import check_enough

    def changed(**answer: Any) -> Kit:
        check_enough(answered := replace(kit, **answer), port_count)
        return answered

    def with_loads(answer: str) -> Kit:
        loads = number_in(answer, kit.loads)
        answered = replace(kit, loads=int(loads) if loads % 1 == 0 else -1)
        check_enough(_at_best(answered, given), port_count)
        return answered

    def with_spacer(answer: str) -> Kit:
        for name, kind in (("plunger", "P"), ("sliding_load", "SL")):
            if re.fullmatch(PART_KINDS[kind].spelling, answer.upper()):
                return changed(spacer_mm=None, **{name: True})
        return changed(spacer_mm=number_in(answer, kit.spacer_mm or 0) or None)

    if "loads" not in given:
        question = Text("How many matched loads do you have? [{usual}]", usual=kit.loads)
        kit = ask(question, with_loads)
    if "second_short" not in given:
        question = Text("Do you have a second short, or a flat plate?")
        kit = replace(kit, second_short=confirm(question, kit.second_short))
    if "spacer_mm" not in given:
        if 0 < kit.loads < port_count - 1:  # only a spacer makes up for the missing load
            kit = replace(kit, spacer_mm=QUARTER_WAVE_SPACER_MM)
        question = Text(
            "Any straight piece of guide serves as a spacer. How long is yours by a ruler, in mm? Type P if "
            "you have a plunger instead, SL for a sliding load, or 0 for none of these. [{usual:g}]",
            usual=kit.spacer_mm or 0,
        )
        kit = ask(question, with_spacer)
    if "detector" not in given:
        question = Text("Do you have a second detector?")
        kit = replace(kit, detector=confirm(question, kit.detector))
    return kit


def _equip(lab: Lab, given: dict[str, Any], port_count: int) -> None:
    from slottedline.cli.guided_run import explain, warn
    from slottedline.procedure.band import overview
    from slottedline.procedure.equipment import outlook

    kit = replace(lab.kit or replace(lab.usual_kit, loads=max(2, port_count - 1)), **given)
    if lab.kit is None:
        lab.check_can_measure(port_count, _at_best(kit, given))
        kit = _ask_for_the_kit(kit, given, port_count)
    if kit != lab.kit:
        earlier = lab.records.stored.changes
        lab.equip(kit)
        explain(*(each.text for each in lab.records.stored.changes if each not in earlier))
        explain(*outlook(kit, lab.line, bool(lab.sweep)))
    if lab.sweep:  # only now, since the spacer may leave frequencies out
        explain(overview(lab.sweep))
    warn(*lab.left_out())


def _lead(lab: Lab, ask_for_boxes: bool, port_count: int) -> None:
    from slottedline.cli.guided_run import lead_through, offer_actions

    def add_box(name: str) -> bool:
        if name:
            lab.add_box(name, port_count)
        return bool(name)

    def ask_for_a_name(usual: str) -> None:
        ask(Text("What is the box called? [{usual}]", usual=usual), lambda name: add_box(name or usual))

    while True:
        state = lab.state()
        if not state.boxes:
            if not state.undos or offer_actions(lab, state, Text("name a box")):
                ask_for_a_name(tr(state.suggested_box_name))
        elif ask_for_boxes and state.takes_another_box and state.is_measured:
            click.echo()
            ask_for_boxes = ask(Text("To measure another box, type its name. [Enter: no more]"), add_box)
        elif state.step:
            lead_through(lab, state)
        elif offer_actions(lab, state, Text("show the results")):
            return


def _show_results(lab: Lab, details: bool) -> None:
    from slottedline.cli.guided_run import solving_progress
    from slottedline.present.sections import SECTIONS, text_parts
    from slottedline.procedure.practice import hidden_arms

    lab.switch_off()
    with solving_progress() as on_progress:
        results = lab.results(on_progress)
    chosen = view(truths=results.truths, details=details).for_result(results.evaluation)
    click.echo()
    show_result(text_parts(results.evaluation, chosen), chosen)
    if SECTIONS["lengths"].shows_in(chosen):
        for name, arms_mm in results.hidden_arms_mm.items():
            say(hidden_arms(name, arms_mm))
    say(
        Text(
            "The run is finished, and is in {run}. “slottedline report” writes it up.", run=str(lab.run.path)
        )
    )


@click.command()
@click.argument("path", metavar="RUN", type=click.Path(path_type=Path))
@click.option("--box", "boxes", metavar="NAME", multiple=True, help="A box to measure; may be repeated.")
@click.option(
    "--ports",
    "port_count",
    type=click.IntRange(1, MOST_PORTS),
    help="How many ports each new box has. [default: 3, or as many as the simulated kind has]",
)
@click.option("--loads", type=click.IntRange(0, MOST_LOADS), help="How many matched loads you have.")
@click.option("--second-short/--no-second-short", default=None, help="Whether you have a second short.")
@click.option(
    "--spacer", "spacer_mm", type=Length(0, 500), help="The length of a straight piece of guide in mm, or 0."
)
@click.option(
    "--fixed-twist/--no-fixed-twist", default=None, help="Whether the twist has to stay on the line."
)
@click.option("--detector/--no-detector", default=None, help="Whether you have a second detector.")
@click.option("--plunger/--no-plunger", default=None, help="Whether you have a plunger with a scale.")
@click.option("--sliding-load/--no-sliding-load", default=None, help="Whether you have a sliding load.")
@click.option(
    "--repeats",
    type=click.IntRange(1, MOST_REPEATS),
    help="How many times to make each connection, so that its joints average. [default: 1]",
)
@click.option("--method", type=click.Choice(["flying", "step"]), help="How to scan. [default: flying]")
@wear_option
@click.option("--notes", help="Your own words, for the report.")
@answers_option
@details_option
@click.option(
    "--sweep",
    metavar="LIST",
    help="Measure at several frequencies: 8.3GHz:8.9GHz:7, or 8.3GHz,8.5GHz,8.9GHz.",
)
@generator_options
@bench_options
def command(
    path: Path,
    boxes: tuple[str, ...],
    port_count: int | None,
    method: Literal["flying", "step"] | None,
    notes: str | None,
    withhold_answers: bool | None,
    repeats: int | None,
    worn: bool,
    details: bool,
    port: str | None,
    calibration: Path | None,
    seed: int | None,
    **options: Any,
) -> None:
    """Be led through the lab. The same command resumes it.

    It asks for what the options do not say. Enter takes the default, and q or the end of the input stops.
    """
    from slottedline.cli.guided_run import introduce, resumable, watch_output
    from slottedline.procedure import open_lab

    line = take_line_settings(options)
    sweep = {name: options.pop(name) for name in _SWEEP_OPTIONS}
    sweep["output_watch"] = watch_output()
    kit = {name: value for name, value in options.items() if value is not None}
    if kit.get("spacer_mm") == 0:
        kit["spacer_mm"] = None
    with (
        open_lab(
            path, port, line=line, seed=seed, calibration=calibration, method=method, worn=worn, **sweep
        ) as lab,
        resumable(),
    ):
        if notes is not None:
            lab.run.update_settings(notes=notes)
        if withhold_answers is not None:
            lab.run.update_settings(withhold_answers=withhold_answers)
        if repeats:
            lab.set_repeats(repeats)
        port_count = port_count or lab.usual_port_count
        introduce(lab)
        _equip(lab, kit, port_count)
        removals = {each.box: each for each in lab.records.stored.changes if each.kind == "remove box"}
        for name in (" ".join(each.split()) for each in boxes):
            if name in removals:  # the same command must still resume the run
                say(Text("{change} Type u to undo that.", change=removals[name].text))
            elif name not in lab.boxes:
                lab.add_box(name, port_count)
        try:
            _lead(lab, not boxes, port_count)
        except Leave:
            if not lab.boxes or lab.next_step():
                raise
        _show_results(lab, details)
