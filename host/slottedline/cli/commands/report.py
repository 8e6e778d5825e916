from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from slottedline.cli.solve_options import needs_a_matrix, solve_options, solve_source
from slottedline.cli.terminal import print_json, progress, say, say_error
from slottedline.messages import Text
from slottedline.present import EXPORT_FORMATS

_MOST_LISTED = 6


@click.command("report")
@click.argument("source", metavar="TABLE|RUN|FILE.sNp")
@click.option(
    "--out", metavar="FILE.pdf|FILE.html", type=click.Path(path_type=Path), required=True, help="The report."
)
@click.option(
    "--export",
    "formats",
    type=click.Choice([*EXPORT_FORMATS, "all"], case_sensitive=False),
    multiple=True,
    help="Also write this format, into the folder FILE-exports. May be repeated.",
)
@click.option("--student", "names", metavar="NAME", multiple=True, help="Who did the lab. May be repeated.")
@click.option("--group", default="", help="The students' group.")
@click.option("--date", default="", help="The date to print. [default: the run's, or today's]")
@click.option("--conclusion", default="", help="Your own conclusion. [default: for students, ruled lines]")
@solve_options
def command(source: str, out: Path, **given: Any) -> None:
    """Write a report, as PDF or HTML, and exports beside it.

    With --student or --group it is the report to hand in, with the manual's tasks and their working.
    """
    from slottedline.evaluation import Evaluation
    from slottedline.present.blocks import HandIn
    from slottedline.present.documents import result_document
    from slottedline.present.exports import (
        export_files,
        remove_export,
        stale_exports,
        touchstone_omissions,
        write_exports,
    )
    from slottedline.present.rendering import show, write_report
    from slottedline.present.replacing import check_replaceable, check_report_path
    from slottedline.present.sections import report_of, summary_parts

    check_report_path(out, given["overwrite"], Text("For other formats add --export."))
    result, view = solve_source(source, given, fewest_loads=1)
    # One load is exported as a one-port, and still reported as a load.
    shown = (isinstance(result, Evaluation) and not needs_a_matrix(given) and result.lone_load) or result
    formats = EXPORT_FORMATS if "all" in given["formats"] else tuple(dict.fromkeys(given["formats"]))
    folder = out.with_name(f"{out.stem}-exports")
    hand_in = HandIn(given["names"], given["group"], given["date"], given["conclusion"])
    with progress(Text("Writing…")):
        exports = {
            folder / name: data for each in formats for name, data in export_files(result, each, view).items()
        }
        check_replaceable(exports, given["overwrite"])
        written = [out, *exports]
        stale = stale_exports(
            result, folder, [*written, Path(source), *filter(None, [given["touchstone"]])], view
        )
        omissions = touchstone_omissions(result) if "touchstone" in formats else []
        document = result_document(result, view) if given["as_json"] else None
        report, summary = report_of(shown, view, hand_in), summary_parts(shown, view)
        del result, shown  # Typst needs the memory that their draws take
        out.parent.mkdir(parents=True, exist_ok=True)
        write_report(report, out, view, given["overwrite"])
        write_exports(exports)
    for path in stale:
        remove_export(path)
        say_error(Text("Removed {path}, which belonged to an earlier report.", path=str(path)))
    for reason in omissions:
        say_error(reason)
    if document:
        print_json(document | {"files": list(map(str, written))})
        return
    show(summary, view)
    is_listed = view.details or len(exports) <= _MOST_LISTED
    for path in written if is_listed else [out]:
        say(Text("Wrote {path}", path=str(path)))
    if not is_listed:
        say(Text("Files written to {folder}: {count}.", folder=str(folder), count=len(exports)))
