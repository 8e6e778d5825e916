"""Beginning a sweep or going back to it. No file is written until the generator has been reached."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from slottedline.files import RunSettings, is_run
from slottedline.files.runs.sweeps import SweepRun, is_point_of_a_sweep, stored_sweep
from slottedline.instrument import Instrument
from slottedline.messages import InputError, Text
from slottedline.model.sweep import Sweep, checked_frequencies, listed, parse_sweep
from slottedline.procedure.history import scans_in
from slottedline.procedure.steps import Scan
from slottedline.procedure.sweep import reach
from slottedline.procedure.sweep.by_hand import HandSweep
from slottedline.procedure.sweep.common import SweepLab
from slottedline.procedure.sweep.programmed import ProgrammedSweep
from slottedline.procedure.sweep.source import HAND, GeneratorChoice
from slottedline.procedure.sweep.standing import making_of


def asked_frequencies(asked: Sequence[float] | str) -> tuple[float, ...]:
    return parse_sweep(asked) if isinstance(asked, str) else checked_frequencies(asked)


def check_no_frequency(line: Mapping[str, Any]) -> None:
    if line.get("frequency_hz") is not None:
        raise InputError(Text("A sweep has its own frequencies. Leave out --frequency."))


def frequencies_for(
    path: Path, asked: Sequence[float] | str | None, source: GeneratorChoice, line: Mapping[str, Any]
) -> tuple[float, ...]:
    """Those of the sweep that is there or is asked for. A run at one frequency has none."""
    if is_point_of_a_sweep(path):
        raise InputError(
            Text(
                "{run} is one frequency of a sweep. Go on with the sweep's own folder, {sweep}.",
                run=str(path),
                sweep=str(path.resolve().parent),
            )
        )
    stored = stored_sweep(path)
    if asked is None and stored is None:
        if source != GeneratorChoice():
            raise InputError(Text("--generator and its options are for a sweep. Give --sweep too."))
        return ()
    check_no_frequency(line)
    if asked is None:
        return stored.frequencies_hz if stored else ()
    asked_hz = asked_frequencies(asked)
    if stored is None and is_run(path):
        raise InputError(
            Text("{run} is a run at one frequency. Leave out --sweep, or choose a new folder.", run=str(path))
        )
    if stored and stored.frequencies_hz != asked_hz:
        raise InputError(
            Text(
                "{run} is a sweep at {frequencies}. Leave out --sweep to go on with it, or choose a new "
                "folder.",
                run=str(path),
                frequencies=listed(stored.frequencies_hz),
            )
        )
    return asked_hz


def check_can_lend(
    earlier: Path, lender: Sweep | None, frequencies_hz: Sequence[float], by_hand: bool
) -> None:
    """Whether the standards of an earlier run can serve."""
    if by_hand or (lender and lender.by_hand):
        raise InputError(
            Text(
                "A dial does not come back to the same frequency, so a sweep by hand shares its standards "
                "with no other run. Leave out --calibration."
            )
        )
    if lender and not frequencies_hz:
        raise InputError(
            Text(
                "{run} is a sweep. Give --calibration the folder of one of its frequencies, such as "
                "{folder}.",
                run=str(earlier),
                folder=str(earlier / lender.measured[0].folder),
            )
        )
    if missing := [each for each in frequencies_hz if not lender or each not in lender.frequencies_hz]:
        raise InputError(
            Text(
                "{run} is not a sweep that has {frequencies}. Leave out --calibration, or give another.",
                run=str(earlier),
                frequencies=listed(missing),
            )
        )


def scans_of(run: SweepRun) -> list[Scan]:
    begun = filter(run.has_run, run.sweep.points)
    return [scan for point in begun for scan in scans_in(run.run_at(point).read())]


def chosen_source(source: GeneratorChoice, run: SweepRun | None, is_practice: bool) -> GeneratorChoice:
    if run is None:
        return source.for_new_sweep(is_practice)
    # After the first scan of the short, which shows the level, the user may still change it.
    return source.for_resuming(run, is_practice, any(making_of(scan) > 1 for scan in scans_of(run)))


def open_sweep(
    stack: ExitStack,
    run: SweepRun | Path,
    settings: RunSettings,
    frequencies_hz: Sequence[float],
    instrument: Instrument,
    source: GeneratorChoice,
    calibration: Path | None,
) -> SweepLab:
    """`run` is a path if the sweep is to be begun, with these `settings`."""
    device = instrument.settings()
    reach.check_scan(settings.line, frequencies_hz, device["scan_length_mm"], device["travel_mm"])
    tune = None if source.address == HAND else source.open(stack, instrument)
    if isinstance(run, Path):
        settings = replace(settings, sweep=Sweep.over(frequencies_hz, by_hand=tune is None))
        run = stack.enter_context(SweepRun.create(run, settings))
    elif settings.line != run.settings.line:
        run.update_settings(line=settings.line)
    source.save(run)
    if calibration and all(scan.borrowed for scan in scans_of(run)):
        _borrow(run, calibration)
    return ProgrammedSweep(run, instrument, tune) if tune else HandSweep(run, instrument)


def _borrow(run: SweepRun, earlier: Path) -> None:
    lender = stored_sweep(earlier)
    assert lender is not None
    folders = {point.frequency_hz: earlier / point.folder for point in lender.measured}
    for point in run.sweep.measured:
        if point.frequency_hz in folders:
            run.run_at(point).take_standards(folders[point.frequency_hz], earlier.resolve().name)
