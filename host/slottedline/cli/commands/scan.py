"""`slottedline scan`: one standing wave, into a file."""

from __future__ import annotations

import errno
import os
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from slottedline.cli.options import (
    Length,
    Number,
    calibration_option,
    json_option,
    overwrite_option,
    port_option,
)
from slottedline.cli.terminal import language, print_json, progress, say, view
from slottedline.messages import InputError, InstrumentError, Text

if TYPE_CHECKING:
    from slottedline.evaluation import Reflections
    from slottedline.model.profile import Profile


def _check_writable(path: Path, overwrite: bool) -> None:
    """Before the carriage moves, so that no scan is taken only to be lost."""
    from slottedline.files.writing import explaining_failure

    with explaining_failure(path):
        for failed, number in (
            (not overwrite and path.exists(), errno.EEXIST),
            (not path.parent.is_dir(), errno.ENOENT),
            (not os.access(path.parent, os.W_OK), errno.EACCES),
        ):
            if failed:
                raise OSError(number, os.strerror(number))


def check_plot(path: Path, overwrite: bool) -> None:
    """One of our own plots may be replaced, whatever its name."""
    from slottedline.present.plots import check_plot_path
    from slottedline.present.replacing import check_replaceable

    check_plot_path(path)
    check_replaceable([path], overwrite)


def _report(profile: Profile, found: Reflections | None, as_json: bool) -> None:
    from slottedline.cli.guided_run import warn
    from slottedline.present.documents import result_document
    from slottedline.present.sections import reflection_line

    facts = {
        "file": profile.name,
        "samples": len(profile.reading),
        "start_mm": float(profile.position_mm.min()),
        "end_mm": float(profile.position_mm.max()),
        "least_ua": float(profile.reading.min()),
        "greatest_ua": float(profile.reading.max()),
    }
    if as_json:
        state = {name: getattr(profile, name) for name in ("method", "homing", "simulated")}
        result = result_document(found, view()) if found else {"warnings": []}
        print_json({**result, **facts, **state, "scale": profile.details["scale"]})
        return
    if found and (reflection := found.loads[0].scan):
        say(reflection_line(reflection))
        warn(*found.warnings)
    say(
        Text(
            "{file}: {samples} samples from {start_mm:.1f} to {end_mm:.1f} mm, between {least_ua:.3f} and "
            "{greatest_ua:.3f} µA.",
            **facts,
        )
    )
    if profile.simulated:
        say(Text("This scan is simulated, not measured."))


@click.command()
@port_option
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="[default: scan-DATE-TIME.csv]")
@click.option("--start", "start_mm", type=Length(), default=0.0, help="Where to begin, mm. [default: 0]")
@click.option("--length", "length_mm", type=Length(), help="How far to scan, mm. [default: the device's, 35]")
@click.option("--speed", "speed_mm_s", type=Number(), help="Speed, mm/s. [default: the device's, 40]")
@click.option(
    "--method",
    type=click.Choice(["flying", "step"]),
    default="flying",
    help="Sample on the move, or step and settle. [default: flying]",
)
@click.option("--home", is_flag=True, help="Home first, even if the carriage has its zero.")
@click.option(
    "--plot", type=click.Path(dir_okay=False, path_type=Path), help="Also draw it: .svg, .png or .pdf."
)
@click.option(
    "--connect", metavar="NAMES", help='With --port sim: L1, S+13.7, 0.5@30 or "G L1 S". [default: S]'
)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="With --port sim: chooses the bench.")
@calibration_option
@overwrite_option
@json_option
def command(
    port: str | None,
    out: Path | None,
    start_mm: float,
    length_mm: float | None,
    speed_mm_s: float | None,
    method: Literal["flying", "step"],
    home: bool,
    plot: Path | None,
    connect: str | None,
    seed: int,
    calibration: Path | None,
    overwrite: bool,
    as_json: bool,
) -> None:
    """Scan the standing wave once, and save it as a profile.

    With --calibration it also gives Γ.
    """
    from slottedline.analysis.scan import check_signal
    from slottedline.evaluation import gamma
    from slottedline.files import write_profile
    from slottedline.instrument.connect import open_instrument, put_on_simulated_line
    from slottedline.procedure.loads import Lender

    out = out or Path(f"scan-{datetime.now():%Y%m%d-%H%M%S}.csv")
    _check_writable(out, overwrite=False)
    if plot:
        from slottedline.present import plots

        check_plot(plot, overwrite)
        _check_writable(plot, overwrite=True)
    lender = Lender.read(calibration) if calibration else None
    device = lender.device_for(port, seed) if lender else port
    with open_instrument(device, seed) as instrument, progress(Text("Scanning…")):
        options = lender.options_for(instrument) if lender else None
        if connect is not None:
            if not instrument.simulator:
                raise InputError(Text("--connect works only with --port sim. Make the connection by hand."))
            put_on_simulated_line(instrument.simulator, connect)
        if home:
            instrument.home()
        profile = instrument.scan(start_mm, length_mm, method, speed_mm_s, name=str(out))
    write_profile(out, profile)
    if plot:
        plots.save_plot(plots.profile_plot(profile, language()), plot)
    try:
        check_signal(profile)
    except InputError as error:
        raise InstrumentError(error.text) from None
    _report(profile, gamma(profile, options) if options else None, as_json)
