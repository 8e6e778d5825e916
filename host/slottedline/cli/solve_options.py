"""The options that `gamma`, `permittivity`, `solve` and `report` share, and what is done with them."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slottedline.cli.options import (
    Length,
    Number,
    Parsed,
    TableLength,
    answers_option,
    calibration_option,
    details_option,
    json_option,
    line_options,
    overwrite_option,
    take_line_settings,
    together,
)
from slottedline.cli.terminal import language, print_json, progress, show_result, tr
from slottedline.messages import InputError, Text
from slottedline.model.hand_readings import DETECTOR_LAW_LIMITS, HandTolerances
from slottedline.present.view import View

if TYPE_CHECKING:
    from slottedline.evaluation import Evaluation, Options, Permittivity, Reflections


def _standard(typed: str) -> tuple[str, str]:
    name, _, path = typed.partition("=")
    if not (name and path):
        raise InputError(Text("“{typed}” is not NAME=PROFILE, such as S=short.csv.", typed=typed))
    return name, path


def _lengths_mm(typed: str) -> tuple[float, ...] | None:
    return tuple(map(Length(-1e4, 1e4).parse, typed.split(","))) if typed else None


profile_options = together(
    click.option(
        "--standard",
        "standards",
        metavar="NAME=PROFILE",
        multiple=True,
        type=Parsed("standard", _standard),
        help="A scan of a known part: S, L1, S+13.7 behind a spacer, P+4.6 for a plunger, SL for a "
        "sliding load. Give a name again for each repeat, and S last for a closing scan.",
    ),
    click.option(
        "--unit",
        type=click.Choice(["mm", "cm"]),
        help="The unit of positions, z0 and λg. [default: the header's, or mm]",
    ),
    click.option(
        "--encoding",
        metavar="NAME",
        help="The encoding of text files, such as koi8-r. [default: UTF-8, UTF-16 or Windows-1251]",
    ),
    click.option("--columns", metavar="POSITION,READING", help="A profile's columns, by heading or number."),
    click.option(
        "--position-scale", metavar="FACTOR|A=X,B=Y", help="Turns a profile's position column into lengths."
    ),
    click.option(
        "--readings",
        type=click.Choice(["linear", "dB"], case_sensitive=False),
        help="The scale of readings that have no unit. [default: the file's, or linear]",
    ),
    click.option(
        "--detector-law",
        metavar="N",
        type=Number(*DETECTOR_LAW_LIMITS),
        help="Readings taken by hand go as the field to this power. [default: 2]",
    ),
    line_options,
    details_option,
    click.option("--manual", is_flag=True, help="Show the manual's method beside ours, with its working."),
    click.option(
        "--budget", is_flag=True, help="Show where the uncertainty comes from, and what is assumed."
    ),
    click.option(
        "--digits",
        type=click.IntRange(0, 10),
        help="How many decimals to show. [default: as the uncertainty supports]",
    ),
    json_option,
)

load_options = together(
    click.option("--z0", type=TableLength(), help="A minimum of the shorted line, for hand readings."),
    click.option(
        "--wavelength", type=TableLength(1e-3, 1e4), help="The guide wavelength λg, for hand readings."
    ),
    click.option("--sheet", metavar="NAME", help="One sheet of a workbook, or one box of a run."),
    profile_options,
    calibration_option,
    click.option(
        "--file-uncertainty",
        type=Number(1e-6, 1),
        help="The u95 of each element of a Touchstone file. [default: the file's, or a network analyser's]",
    ),
    click.option(
        "--move-planes",
        "move_planes_mm",
        metavar="L1,L2,L3",
        type=Parsed("lengths", _lengths_mm),
        help="Move the reference planes away from the line, mm: a length for each port, or one for loads.",
    ),
    click.option(
        "--meter-resolution",
        type=Number(1e-12),
        help="One division of the meter. [default: from the readings]",
    ),
    click.option(
        "--scale-resolution",
        "scale_resolution_mm",
        type=Length(0, 10),
        help="One division of the line's scale, mm. [default: 0.1]",
    ),
)

solve_options = together(
    load_options,
    click.option("--load-mismatch", type=Number(0, 0.5), help="|Γ| of unmeasured loads. [default: 0.08]"),
    click.option("--real-planes", is_flag=True, help="Move the planes to make the matrix most nearly real."),
    click.option(
        "--touchstone", metavar="FILE", type=click.Path(path_type=Path), help="Write the matrix, as FILE.s3p."
    ),
    click.option(
        "--loop-sign",
        type=click.Choice(["first", "second"]),
        help="Which matrix goes into Touchstone while the loop sign is unresolved.",
    ),
    overwrite_option,
    click.option("--db", "decibels", is_flag=True, help="Give the matrix's magnitudes in dB."),
    answers_option,
)


def evaluation_options(given: dict[str, Any]) -> Options:
    """Whatever in `given` an evaluation takes; the options for output are left to the caller."""
    from slottedline.evaluation import Options

    def fields_of(settings: Any) -> dict[str, Any]:
        return {name: given[name] for name in settings.__dataclass_fields__ if given.get(name) is not None}

    if given.get("move_planes_mm") and given.get("real_planes"):
        raise click.UsageError(tr(Text("Give --move-planes or --real-planes, not both.")))
    return Options(
        line_settings=take_line_settings(dict(given)),
        tolerances=HandTolerances(**fields_of(HandTolerances)),
        **fields_of(Options),
    )


def view_of(given: dict[str, Any]) -> View:
    return View(
        language(),
        digits=given["digits"],
        decibels=given.get("decibels", False),
        details=given["details"],
        manual=given["manual"],
        budget=given["budget"],
        answers_withheld=given.get("withhold_answers"),
    )


def needs_a_matrix(given: dict[str, Any]) -> bool:
    return any(given[name] for name in ("touchstone", "move_planes_mm", "real_planes"))


def solve_source(
    source: str, given: dict[str, Any], fewest_loads: int = 2
) -> tuple[Evaluation | Reflections, View]:
    """A table of `fewest_loads` or more that is no one box is taken as loads, unless a matrix is asked for.

    It writes the Touchstone file if one was asked for.
    """
    from slottedline.evaluation import Evaluation, evaluate, solve

    options = evaluation_options(given)
    with progress(Text("Solving…")) as on_progress:
        if given["touchstone"] or given["real_planes"]:
            result: Evaluation | Reflections = solve(source, options, on_progress)
        else:
            result = evaluate(source, options, on_progress, fewest_loads)
    view = view_of(given).for_result(result)
    if view.answers_withheld and (given["touchstone"] or given.get("formats")):
        raise InputError(
            Text(
                "The answers are withheld, and an export would hold them. Leave it out, or add "
                "--show-answers."
            )
        )
    if given["touchstone"] and isinstance(result, Evaluation):
        save_touchstone(result, given["touchstone"], view, given["overwrite"])
    return result, view


def print_result(result: Evaluation | Reflections | Permittivity, view: View, as_json: bool) -> None:
    if as_json:
        from slottedline.present.documents import result_document

        with progress(Text("Writing…")):
            document = result_document(result, view)
        print_json(document)
    else:
        from slottedline.present.sections import text_parts

        with progress(Text("Writing…")):
            parts = text_parts(result, view)
        show_result(parts, view.for_result(result))


def save_touchstone(result: Evaluation | Reflections, path: Path, view: View, overwrite: bool) -> None:
    from slottedline.evaluation import Reflections
    from slottedline.files.touchstone import write_touchstone
    from slottedline.present.exports import load_touchstone_comments, touchstone_comments
    from slottedline.present.replacing import check_replaceable

    if isinstance(result, Reflections):
        network, comments = result.to_network(), load_touchstone_comments(result, view)
    else:
        box, *others = result.boxes
        if others:
            raise InputError(Text("A Touchstone file holds one box. Choose it with --sheet."))
        network, comments = box.to_network(), touchstone_comments(result, box, view)
    check_replaceable([path], overwrite)
    write_touchstone(path, network.s, network.f, comments, result.line.impedance_ohm)
