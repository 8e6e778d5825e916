"""`slottedline demo`: the whole lab on the simulated bench, with nobody at it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slottedline.cli.options import (
    details_option,
    guide_options,
    json_option,
    take_line_settings,
    twist_option,
    wear_option,
)
from slottedline.cli.terminal import print_json, progress, say, show_result, view
from slottedline.messages import Text
from slottedline.model.line import Line

if TYPE_CHECKING:
    from slottedline.procedure import Step


def _announce(step: Step) -> None:
    if step.reason:
        say(Text("Simulating {name}. {reason}", name=step.name, reason=step.reason))
    else:
        say(Text("Simulating {name}.", name=step.name))


@click.command()
@click.option(
    "--box",
    metavar="KIND|FILE.s3p",
    help="What to hide: y-tee, h-tee, e-tee, matched-tee, divider, circulator, through, isolator, separate, "
    "coupler, magic-tee, attenuator, filter, or a Touchstone file. [default: one of the tees]",
)
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="A new folder for the run. [default: runs/demo-N]",
)
@click.option(
    "--seed", type=click.IntRange(min=0), help="The same seed gives the same result. [default: any]"
)
@click.option(
    "--sweep",
    metavar="[LIST]",
    is_flag=False,
    flag_value="usual",
    help="Measure at several frequencies. With no list, at 8.3GHz:8.9GHz:7 in the lab's guide.",
)
@guide_options
@twist_option
@wear_option
@details_option
@json_option
def command(
    box: str | None,
    out: Path | None,
    seed: int | None,
    sweep: str | None,
    worn: bool,
    details: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Measure a hidden three-port on the simulated bench."""
    from slottedline.cli.guided_run import warn
    from slottedline.present.documents import result_document
    from slottedline.present.line_tables import conditions_table
    from slottedline.present.plots import evaluation_scans_plot, save_plot
    from slottedline.present.rendering import write_report
    from slottedline.present.sections import report_of, text_parts
    from slottedline.procedure.demo import BOX_NAME, run_demo
    from slottedline.procedure.practice import hidden_arms

    settings = take_line_settings(options)
    steps: list[Step] = []
    with progress(Text("Simulating the lab…")) as on_progress:
        demo = run_demo(
            out, box, seed, steps.append, Line(**settings) if settings else None, worn, sweep, on_progress
        )
    plot, report = demo.path / "scans.png", demo.path / "report.html"
    with_truth = view(truths={BOX_NAME: demo.truth}, details=details)
    with progress(Text("Writing…")):
        save_plot(evaluation_scans_plot(demo.evaluation, with_truth), plot)
        write_report(report_of(demo.evaluation, with_truth), report, with_truth)
    if as_json:
        about = {"hidden": demo.box, "seed": demo.seed, "run": str(demo.path)}
        arms = {} if sweep is None else {"hidden_arms_mm": demo.arms_mm}
        print_json(result_document(demo.evaluation, with_truth) | about | arms)
        return
    conditions = [conditions_table(demo.evaluation)] if details else []
    show_result([*text_parts(demo.evaluation, with_truth), *conditions], with_truth)
    warn(*demo.left_out)
    click.echo()
    for step in steps if details else ():
        _announce(step)
    say(Text("The simulator had hidden “{box}”, with --seed {seed}.", box=demo.box, seed=demo.seed))
    if demo.arms_mm:
        say(hidden_arms(BOX_NAME, demo.arms_mm))
    say(Text("Run: {path}", path=str(demo.path)))
    if details:  # the report has these scans too
        say(Text("Plot of the scans: {path}", path=str(plot)))
    say(Text("Report: {path}", path=str(report)))
