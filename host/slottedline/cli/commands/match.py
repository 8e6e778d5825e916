from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from slottedline.cli.options import overwrite_option, reflection_tolerance_option
from slottedline.cli.solve_options import evaluation_options, load_options, view_of
from slottedline.cli.terminal import print_json, progress, show_result
from slottedline.messages import Text


@click.command("match")
@click.argument("source", metavar="PROFILE|TABLE|FILE|0.5@30")
@click.option(
    "--plot", type=click.Path(dir_okay=False, path_type=Path), help="Also draw it: .svg, .png or .pdf."
)
@overwrite_option
@reflection_tolerance_option
@load_options
def command(
    source: str, plot: Path | None, overwrite: bool, reflection_tolerance: float, **given: Any
) -> None:
    """Say where a susceptance or a stub matches a load.

    It reads whatever “gamma” reads, one row of a table as TABLE#NAME, or a reflection such as 0.5@30.
    """
    from slottedline.evaluation.matching import match
    from slottedline.present import matching, sections

    with progress(Text("Solving…")):
        found, view = match(source, evaluation_options(given), reflection_tolerance), view_of(given)
    if plot:
        from slottedline.present.plots import save_plot
        from slottedline.present.replacing import check_replaceable

        check_replaceable([plot], overwrite)
        save_plot(matching.match_plot(found, view), plot)
    if given["as_json"]:
        print_json(matching.match_document(found))
        return
    parts = matching.match_parts(found, view)
    if found.reflections and (view.manual or view.budget):  # these are of the reflection
        parts += sections.text_parts(found.reflections, view)
    show_result(parts, view)
