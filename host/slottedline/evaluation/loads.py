"""From scans and tables of loads to their reflections, with as much of the phase as is known."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from slottedline import files
from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.calibration.fitting import fit_calibration
from slottedline.analysis.calibration.standards import NamedScan
from slottedline.analysis.hand.checks import floor_warning, period_warnings
from slottedline.analysis.hand.extremes import Extremes, read_extremes
from slottedline.analysis.hand.uncertainty import load_estimates, wavelength_estimate, z0_estimate
from slottedline.analysis.one_port.measuring import measure_reflections
from slottedline.analysis.one_port.uncalibrated import POOR_RESIDUAL, fit_uncalibrated
from slottedline.analysis.one_port.unseen import with_unseen_errors
from slottedline.evaluation.inputs import whole_scan
from slottedline.evaluation.load_sources import LoadGroup, LoadSources, read_load_sources
from slottedline.evaluation.options import Options
from slottedline.evaluation.results import MeasuredLoad, Reflections
from slottedline.messages import Cure, Notice, Text, sentences
from slottedline.model.estimate import Estimate
from slottedline.model.hand_readings import HandReading, HandTolerances
from slottedline.model.line import Line
from slottedline.model.profile import Profile
from slottedline.model.sweep import middle
from slottedline.model.termination import SHORT

# A short's minimum is deeper than this even on a linear detector behind a deep probe.
LEAST_VSWR_OF_A_SHORT = 2.0


@dataclass(frozen=True)
class _Reference:
    """What is known of the shorted line."""

    line: Line
    tolerances: HandTolerances
    z0_mm: float | None = None
    wavelength_mm: Estimate | None = None

    def written(self, z0_mm: float | None, wavelength_mm: float | None) -> _Reference:
        stated = wavelength_estimate(wavelength_mm, self.tolerances) if wavelength_mm else self.wavelength_mm
        return replace(self, z0_mm=self.z0_mm if z0_mm is None else z0_mm, wavelength_mm=stated)

    @property
    def wavelength(self) -> float | None:
        return self.wavelength_mm.value.real if self.wavelength_mm else None


# A load, and the λg with which it was worked out.
_Found = tuple[MeasuredLoad, Estimate | None]


def _extremes_of_the_short(standards: Sequence[NamedScan]) -> Extremes | None:
    """They stand for the short only where there is no other standard to fit."""
    if len(standards) != 1 or standards[0][0] != SHORT or not (extremes := read_extremes(standards[0][1])):
        return None
    if extremes.reading.vswr < LEAST_VSWR_OF_A_SHORT:
        cause = Text("These minima are too shallow for a short. Check which file is which.")
        raise files.FileError(files.Place(standards[0][1].name), cause)
    return extremes


def _by_hand(named: Sequence[tuple[str, HandReading]], file: str, known: _Reference) -> Iterator[_Found]:
    readings = [reading for _, reading in named]
    estimates = load_estimates(readings, known.z0_mm, known.wavelength, known.line, known.tolerances)
    for (name, reading), each in zip(named, estimates, strict=True):
        found = with_unseen_errors(each.magnitude, each.gamma, known.line)
        warnings = (floor_warning((Text("“{ports}”", ports=name),)),) if each.at_meter_floor else ()
        yield (
            MeasuredLoad(name, file, *found, known.wavelength, reading, warnings=warnings),
            known.wavelength_mm,
        )


def _doubts(scan: Profile) -> Iterator[Notice]:
    """With no short to bear it out, a negative detector cannot be told from levels in dBm."""
    yield from scan.warnings
    if scan.unit is None and not scan.method and scan.reading.max() < 0:
        cause = Text(
            "{scan}: the readings are negative and have no unit, so they are taken as those of a negative "
            "detector. {cure}",
            scan=scan.name,
            cure=Cure.SAY_DECIBELS,
        )
        yield Notice("unit-assumed", cause)


def _of_extremes(name: str, scan: Profile, extremes: Extremes, known: _Reference) -> _Found:
    own_mm, is_own = extremes.guide_wavelength_mm, known.wavelength_mm is None
    load, wavelength = next(
        _by_hand([(name, extremes.reading)], scan.name, known.written(None, is_own * own_mm))
    )
    warnings = period_warnings(known.line, wavelength, scan.name) if is_own and wavelength else ()
    return replace(load, warnings=(*_doubts(scan), *warnings, *load.warnings)), wavelength


def _uncalibrated(name: str, scan: Profile, known: _Reference) -> _Found:
    wave = fit_uncalibrated(scan, known.line, known.wavelength)
    wavelength_mm, gamma = known.wavelength_mm or wave.guide_wavelength_mm, None
    if wavelength_mm and known.z0_mm is not None:
        past_z0_mm = known.line.toward_load * (wave.minimum_mm - z0_estimate(known.z0_mm, known.tolerances))
        gamma = -wave.magnitude * np.e ** (-4j * np.pi * past_z0_mm / wavelength_mm)
    warnings = list(_doubts(scan))
    if (own := wave.guide_wavelength_mm) and known.wavelength_mm is None:
        warnings += period_warnings(known.line, own, scan.name)
    elif own and known.wavelength_mm and abs((apart := own - known.wavelength_mm).value) > 2 * apart.u95:
        cause = Text(
            "{scan} shows λg = {own:.2f} mm, but the phase is worked out with {known:.2f} mm. Check that "
            "both are of one frequency.",
            scan=scan.name,
            own=own.value.real,
            known=known.wavelength,
        )
        warnings.append(Notice("wavelength-changed", cause))
    if wave.residual_share > POOR_RESIDUAL:
        cause = Text(
            "{scan}: a standing wave fits poorly, and leaves {share:.1%} of the mean reading.",
            scan=scan.name,
            share=wave.residual_share,
        )
        warnings.append(Notice("poor-fit", cause))
    if wave.is_distorted:
        cause = Text(
            "{scan}: the wave is not a sinusoid, as with a deep probe or a detector that is not square-law, "
            "so the uncertainty is widened. A scan of the short would correct for that. {cure}",
            scan=scan.name,
            cure=Cure.GIVE_SHORT,
        )
        warnings.append(Notice("distorted-wave", cause))
    found = with_unseen_errors(wave.magnitude, gamma, known.line)
    used_mm = wavelength_mm.value.real if wavelength_mm else None
    load = MeasuredLoad(name, scan.name, *found, used_mm, None, None, wave.residual_share, tuple(warnings))
    return load, wavelength_mm


def _measured(
    groups: Sequence[LoadGroup], shorted: _Reference, calibration: Calibration | None
) -> Iterator[list[_Found]]:
    profiles = [wave for group in groups for _, wave in group.waves if isinstance(wave, Profile)]
    scans = [profile for profile in profiles if not read_extremes(profile)]
    fits = iter(measure_reflections(scans, calibration) if calibration and scans else ())
    for group in groups:
        known = shorted.written(group.z0_mm, group.wavelength_mm)
        by_hand = _by_hand([(n, w) for n, w in group.waves if isinstance(w, HandReading)], group.file, known)
        found = []
        for name, wave in group.waves:
            if isinstance(wave, HandReading):
                found.append(next(by_hand))
            elif isinstance(wave, files.StatedReflection):
                load = MeasuredLoad(name, group.file, wave.magnitude, wave.gamma, known.wavelength)
                found.append((load, known.wavelength_mm))
            elif extremes := read_extremes(wave):
                found.append(_of_extremes(name, wave, extremes, known))
            elif fit := next(fits, None):
                values = abs(fit.gamma), fit.gamma, fit.guide_wavelength_mm, None, fit, fit.residual_share
                found.append((MeasuredLoad(name, wave.name, *values, fit.warnings), shorted.wavelength_mm))
            else:
                found.append(_uncalibrated(name, wave, known))
        yield [(replace(load, z0_mm=known.z0_mm), wavelength) for load, wavelength in found]


def _missing_phases(loads: Sequence[MeasuredLoad]) -> Iterator[Notice]:
    lacking = [load for load in loads if load.gamma is None]
    if unplaced := [load for load in lacking if load.hand_reading and load.hand_reading.z_min_mm is None]:
        names = tuple(load.name for load in unplaced)
        yield Notice(
            "no-phase", Text("{loads}: the phase needs the position of a minimum, zmin.", loads=names)
        )
    if len(lacking) > len(unplaced):
        cause = Text("Only |Γ| is known: the phase needs a short, either as a scan or as z0 and λg.")
        cures = [Cure.GIVE_Z0] if any(load.hand_reading for load in lacking) else [Cure.GIVE_SHORT]
        if any(load.hand_reading and not load.guide_wavelength_mm for load in lacking):
            cures.append(Cure.GIVE_WAVELENGTH)
        yield Notice("no-phase", sentences(cause, *cures))


def measure_loads(
    sources: Sequence[files.Source | Profile], options: Options
) -> tuple[Reflections, list[list[MeasuredLoad]]]:
    """Everything that is found, and the loads of each source."""
    points = [_at_one_frequency(read, len(sources), options) for read in read_load_sources(sources, options)]
    if len(points) == 1:
        return points[0]
    sweep = tuple(found for found, _ in points)
    by_source = [[load for _, loads in points for load in loads[at]] for at in range(len(sources))]
    loads = tuple(load for each in by_source for load in each)
    whole = replace(
        middle(sweep),
        loads=loads,
        results=tuple(load.scan or load for load in loads),
        warnings=tuple(dict.fromkeys(notice for each in sweep for notice in each.warnings)),
        simulated=any(each.simulated for each in sweep),
        sweep=sweep,
    )
    return whole, by_source


def _at_one_frequency(
    read: LoadSources, source_count: int, options: Options
) -> tuple[Reflections, list[list[MeasuredLoad]]]:
    line, warnings, calibration = read.line, list(read.warnings), None
    shorted = _Reference(line, options.tolerances)
    if extremes := _extremes_of_the_short(read.standards):
        shorted = shorted.written(extremes.reading.z_min_mm, extremes.guide_wavelength_mm)
        wavelength = wavelength_estimate(extremes.guide_wavelength_mm, options.tolerances)
        short = read.standards[0][1]
        warnings += (*_doubts(short), *period_warnings(line, wavelength, short.name))
    elif read.standards:
        calibration = fit_calibration([(name, whole_scan(scan)) for name, scan in read.standards], line)
        wavelength = calibration.estimate(lambda at: 2 * np.pi / calibration.bench.unknowns.usual_beta(at))
        shorted = replace(shorted, z0_mm=calibration.z0_mm, wavelength_mm=wavelength)
        warnings += calibration.warnings

    by_source: list[list[MeasuredLoad]] = [[] for _ in range(source_count)]
    wavelengths = []
    for group, found in zip(read.groups, _measured(read.groups, shorted, calibration), strict=True):
        by_source[group.source_index] += [load for load, _ in found]
        wavelengths += [each for _, each in found if each]
    loads = tuple(load for each in by_source for load in each)
    warnings += [*(warning for load in loads for warning in load.warnings), *_missing_phases(loads)]
    scans = [scan for _, scan in read.standards] + [wave for each in read.groups for _, wave in each.waves]
    z0s = {shorted.z0_mm if group.z0_mm is None else group.z0_mm for group in read.groups}
    reflections = Reflections(
        line,
        calibration,
        tuple(load.scan or load for load in loads),
        tuple(warnings),
        read.simulated or any(isinstance(scan, Profile) and scan.simulated for scan in scans),
        loads,
        _common_wavelength(wavelengths) if wavelengths else shorted.wavelength_mm,
        z0s.pop() if len(z0s) == 1 else None,
        read.unit,
    )
    return reflections, by_source


def _common_wavelength(wavelengths: Sequence[Estimate]) -> Estimate | None:
    """The best known of them, unless the loads were plainly measured at several frequencies."""
    best = min(wavelengths, key=lambda each: each.u95)
    agree = all(abs(each.value - best.value) <= 2 * (each.u95 + best.u95) for each in wavelengths)
    return best if agree else None


def gamma(
    profiles: Iterable[files.Source | Profile] | files.Source | Profile, options: Options | None = None
) -> Reflections:
    """Find Γ of each load, as the `gamma` command does.

    Parameters
    ----------
    profiles
        Paths of profiles or of tables with one load a row, or Profile objects.
    options
        The phase needs a short: a scan among its `standards`, or `z0` and `wavelength`.
    """
    sources = [profiles] if isinstance(profiles, str | Path | files.Upload | Profile) else list(profiles)
    return measure_loads(sources, options or Options())[0]
