from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from slottedline.cli.options import Number, overwrite_option
from slottedline.cli.solve_options import evaluation_options, load_options
from slottedline.cli.terminal import print_json, progress, show_result, view
from slottedline.messages import Text

# These options of a table change only how its own result is given.
_UNUSED = ("manual", "budget", "digits", "move_planes_mm")


@click.command("check")
@click.argument("sources", metavar="DIR|FILE...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--against",
    metavar="RUN|TABLE|FILE",
    required=True,
    type=click.Path(path_type=Path),
    help="What is known: a run, a table, a Touchstone file, or the key that “problems” wrote.",
)
@click.option(
    "--csv",
    "--out",
    "out",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Also write the rows as CSV.",
)
@overwrite_option
@click.option("--load-mismatch", type=Number(0, 0.5), help="|Γ| of unmeasured loads. [default: 0.08]")
@load_options
def command(
    sources: tuple[Path, ...], against: Path, out: Path | None, overwrite: bool, **given: Any
) -> None:
    """Compare a class's tables with a known box, and name their slips.

    The options for reading hold for every table, but --sheet chooses the known box.
    """
    from slottedline.evaluation.checking import check
    from slottedline.present.class_check import check_document, check_parts, write_check

    with progress(Text("Solving…")):
        found = check(sources, against, evaluation_options(given))
    if out:
        write_check(found, out, view(), overwrite)
    if given["as_json"]:
        print_json(check_document(found))
    else:
        chosen = view(details=given["details"])
        show_result(check_parts(found, chosen), chosen)


command.params = [each for each in command.params if each.name not in _UNUSED]
