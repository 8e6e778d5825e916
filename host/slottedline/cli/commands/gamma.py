from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from slottedline.cli.options import overwrite_option
from slottedline.cli.solve_options import (
    evaluation_options,
    load_options,
    print_result,
    save_touchstone,
    view_of,
)
from slottedline.cli.terminal import progress
from slottedline.messages import Text


@click.command("gamma")
@click.argument("profiles", metavar="PROFILE|TABLE|FILE.s1p...", nargs=-1, required=True)
@load_options
@click.option(
    "--touchstone", metavar="FILE", type=click.Path(path_type=Path), help="Write one load's Γ, as FILE.s1p."
)
@overwrite_option
def command(profiles: tuple[str, ...], touchstone: Path | None, overwrite: bool, **given: Any) -> None:
    """Find Γ, VSWR and impedance from scans or a table of loads."""
    from slottedline.evaluation import gamma

    with progress(Text("Solving…")) as on_progress:
        found, view = gamma(profiles, evaluation_options(given), on_progress), view_of(given)
    if touchstone:
        save_touchstone(found, touchstone, view, overwrite)
    print_result(found, view, given["as_json"])
