from __future__ import annotations

from typing import Any

import click

from slottedline.cli.options import Length, Number, Parsed, reflection_tolerance_option
from slottedline.cli.solve_options import evaluation_options, load_options, print_result, view_of
from slottedline.cli.terminal import progress
from slottedline.messages import InputError, Text
from slottedline.model.hand_readings import SAMPLE_LIMITS, TOLERANCE_LIMITS, SampleTolerances


def _sample(typed: str) -> tuple[float, str]:
    length, _, source = typed.partition("=")
    if not source:
        raise InputError(
            Text("“{typed}” is not LENGTH=PROFILE, such as 10=ptfe.csv or 10=0.96@-154.7.", typed=typed)
        )
    return Length(*SAMPLE_LIMITS["sample_mm"]).parse(length), source


@click.command("permittivity")
@click.option(
    "--sample",
    "samples",
    metavar="LENGTH=PROFILE",
    multiple=True,
    required=True,
    type=Parsed("sample", _sample),
    help="A sample's length in mm, and its profile, hand table (TABLE#ROW) or reflection (0.96@-154.7).",
)
@click.option(
    "--near", metavar="EPS", type=Number(*SAMPLE_LIMITS["near"]), help="Take the root nearest to this ε."
)
@click.option(
    "--gap",
    "gap_mm",
    type=Length(*SAMPLE_LIMITS["gap_mm"]),
    default=0.0,
    help="Air between the sample and the broad wall, mm. [default: 0]",
)
@click.option(
    "--length-tolerance",
    type=Length(*TOLERANCE_LIMITS["length_mm"]),
    default=SampleTolerances.length_mm,
    show_default=True,
    help="How well each length is known, mm.",
)
@reflection_tolerance_option
@load_options
def command(samples: tuple[tuple[float, str], ...], near: float | None, gap_mm: float, **given: Any) -> None:
    """Find ε and tan δ of samples in front of a short.

    Each sample fills the guide, with its face at the flange. Two lengths tell which root is right.
    """
    from slottedline.evaluation import permittivity

    tolerances = SampleTolerances(given["length_tolerance"], given["reflection_tolerance"])
    with progress(Text("Solving…")):
        found = permittivity(
            samples, evaluation_options(given), near=near, gap_mm=gap_mm, tolerances=tolerances
        )
    print_result(found, view_of(given), given["as_json"])
