from __future__ import annotations

import secrets
from pathlib import Path

import click

from slottedline.cli.terminal import progress, say, tr
from slottedline.messages import Text

MOST_PROBLEMS = 1000


@click.command("problems")
@click.argument("count", metavar="N", type=click.IntRange(1, MOST_PROBLEMS))
@click.option(
    "--out",
    "folder",
    metavar="DIR",
    required=True,
    type=click.Path(path_type=Path),
    help="Where to write them.",
)
@click.option("--loads", is_flag=True, help="Four loads in each table, in place of a box.")
@click.option("--kind", metavar="KIND", help="What every box holds, such as y-tee. [default: any tee]")
@click.option("--seed", type=click.IntRange(0), help="Writes the same set again. [default: a new set]")
def command(count: int, folder: Path, loads: bool, kind: str | None, seed: int | None) -> None:
    """Write N simulated tables for a class, and a key."""
    from slottedline.procedure.problems import LOADS, write_problems

    if loads and kind:
        raise click.UsageError(tr(Text("Give --loads or --kind, not both.")))
    # Too many seeds for a student to try them all.
    seed = secrets.randbits(48) if seed is None else seed
    with progress(Text("Writing…")):
        key = write_problems(count, folder, LOADS if loads else kind, seed, tr)
    say(
        Text(
            "Simulated problems written to {folder}: {count}. The answers are in {key}: keep that file from "
            "the students.",
            count=count,
            folder=str(folder),
            key=str(key),
        )
    )
