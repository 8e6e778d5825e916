"""Results of a run that is still growing. Each is computed once for each set of scans."""

from __future__ import annotations

import contextlib
import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

from slottedline import files
from slottedline.analysis.calibration.calibrated_line import Calibration, fit_calibration
from slottedline.analysis.calibration.standards import InitialEstimate, NamedScan, estimate_from_short
from slottedline.analysis.matrix import MatrixSolution
from slottedline.analysis.scan import Reflection, find_beta_per_mm, fit_sinusoid
from slottedline.analysis.sweep import Band, with_continuous_signs
from slottedline.evaluation import Evaluation, Options, measure_reflection, solve, solve_point
from slottedline.evaluation.results import SolvedPoint
from slottedline.messages import InputError
from slottedline.model.estimate import Complexes
from slottedline.model.kit import Kit
from slottedline.model.line import Line
from slottedline.model.profile import Profile
from slottedline.procedure.steps import Scan, standards_among

_KEPT_CALIBRATIONS = 3
LEAST_TELLING_GAMMA = 0.25  # a shallower wave does not tell its λg to a quick fit
_FLAT_SHARE = 0.2  # rms, of the mean level. A wave of that depth has 0.33
_QUICK_SAMPLES = 100  # at least so many of a scan are left for a quick fit


def _thinned(profile: Profile) -> Profile:
    every = max(profile.reading.size // _QUICK_SAMPLES, 1)
    return replace(profile, position_mm=profile.position_mm[::every], reading=profile.reading[::every])


def _key_of(standards: Iterable[NamedScan]) -> object:
    """A standard that is renamed in the run's table makes another calibration."""
    return tuple((part, profile.name) for part, profile in standards)


@dataclass(frozen=True)
class QuickLook:
    """What a linear fit shows of a scan, with no calibration."""

    gamma: complex  # referred to the middle of the scan
    wavelength_change: float  # as a share of λg at this frequency; 0 if the wave does not tell


@dataclass(frozen=True)
class _Calibrated:
    calibration: Calibration
    reflections: dict[str, Reflection] = field(default_factory=dict)  # by the scan's name


class Solver:
    """Of one frequency. The lab's thread and the page's share it."""

    def __init__(self, line: Line, sweep_key: str = "") -> None:
        self.line, self.sweep_key = line, sweep_key
        self._lock = threading.RLock()
        self._calibrations: dict[object, _Calibrated] = {}
        self._results: dict[str, tuple[object, SolvedPoint]] = {}
        self.estimate, self.quick_look = cache(self._estimate), cache(self._quick_look)

    def _estimate(self, short: Profile) -> InitialEstimate:
        return estimate_from_short(_thinned(short), self.line)

    def _quick_look(self, profile: Profile, short: Profile) -> QuickLook:
        """A scan that has no fit at all is refused."""
        prepared = self.estimate(short).prepare(_thinned(profile))
        samples, change = prepared.samples, 0.0
        if profile is not short and np.std(samples.value) > _FLAT_SHARE * np.mean(samples.value):
            beta_per_mm = find_beta_per_mm(samples)
            if abs(fit_sinusoid(samples, beta_per_mm).reflection()) > LEAST_TELLING_GAMMA:
                change = abs(beta_per_mm * self.line.theoretical_wavelength_mm / math.tau - 1)
        return QuickLook(prepared.start.reflection(), change)

    def _calibrated(self, scans: Sequence[Scan]) -> _Calibrated:
        standards = standards_among(scans)
        key, line = _key_of(standards), self.line
        if all(part.no_twist for part, _ in standards):  # until the twist is on, the line ends without it
            standards = [(part.on_twist, profile) for part, profile in standards]
            line = replace(line, twist=0, line_end_mm=None)
        with self._lock:
            if (found := self._calibrations.pop(key, None)) is None:
                found = _Calibrated(fit_calibration(standards, line, self.sweep_key))
                self._release_draws(found.calibration)
            self._calibrations = dict([*self._calibrations.items(), (key, found)][-_KEPT_CALIBRATIONS:])
        return found

    def _release_draws(self, calibration: Calibration) -> None:
        if self.sweep_key:  # a sweep has a solver at each of up to 401 frequencies
            calibration.bench.release_draws()

    def calibration(self, scans: Sequence[Scan]) -> Calibration:
        return self._calibrated(scans).calibration

    def known_calibration(self, point: files.Point) -> Calibration | None:
        """For a point that was read from the folder again."""
        found = self._calibrations.get(_key_of(point.standards))
        is_the_same = found and (found.calibration.line, self.sweep_key) == (point.line, point.sweep_key)
        return found.calibration if found and is_the_same else None

    def measured(self, scan: Scan, scans: Sequence[Scan]) -> Reflection:
        """The scan taken as an unknown load, whatever it was meant to be."""
        known, name = self._calibrated(scans), scan.profile.name
        if name not in known.reflections:
            known.reflections[name] = measure_reflection(scan.profile, known.calibration)
        return known.reflections[name]

    def reflection(self, scan: Scan, scans: Sequence[Scan]) -> Reflection:
        """For a standard among `scans`, this is its part of the joint fit."""
        standards = self.calibration(scans).standards
        own = (each.fit for each in standards if each.fit.profile.name == scan.profile.name)
        return next(own, None) or self.measured(scan, scans)

    def result(self, point: BoxScans, kit: Kit, recalibrate: bool = False) -> SolvedPoint:
        """Kept until the box gains or loses a row: a later standard must not reopen a finished box.

        With `recalibrate`, every standard so far counts.
        """
        rows = [row.wave.name if isinstance(row.wave, Profile) else row for row in point.box.rows]
        with self._lock:
            key, result = self._results.get(point.box.name, (None, None))
            is_outdated = result and recalibrate and result.calibration is not self.calibration(point.scans)
            if not result or is_outdated or key != (rows, kit):
                result = self.solved(point, kit)
                self._results[point.box.name] = ((rows, kit), result)
        return result

    def solved(self, point: BoxScans, kit: Kit, near: Complexes | None = None) -> SolvedPoint:
        calibration = self.calibration(point.scans)
        result = solve_point(point.box, calibration, kit=kit, partial=True, near=near)
        self._release_draws(calibration)
        return result


@dataclass(frozen=True, eq=False)
class BoxScans:
    """A box at one frequency, with every scan that was taken there."""

    solver: Solver
    box: files.Point
    scans: tuple[Scan, ...]


@dataclass(frozen=True, eq=False)
class SweptBox:
    """A box at each frequency that has an experiment. It is a copy, which another thread may solve."""

    name: str
    kit: Kit
    points: tuple[BoxScans, ...]

    @property
    def contents(self) -> object:
        """Equal for two that would give the same band."""
        scans = [(each.solver, [scan.profile.name for scan in each.scans]) for each in self.points]
        return self.name, self.kit, scans

    def band(self, on_progress: Callable[[int, int], object]) -> Band | None:
        """With one choice of signs, and no constructions. None if no frequency has a result yet."""
        solved: list[tuple[BoxScans, MatrixSolution]] = []
        for done, point in enumerate(self.points):
            on_progress(done, len(self.points))
            with contextlib.suppress(InputError):  # the final evaluation says why a frequency has no result
                solved.append((point, point.solver.result(point, self.kit).solution))
        if not solved:
            return None
        solved.sort(key=lambda each: each[1].frequency_hz)  # a dial may have been set wrongly

        def solve_near(index: int, near: Complexes) -> MatrixSolution:
            point = solved[index][0]
            return point.solver.solved(point, self.kit, near).solution

        wavelengths_mm = np.array([point.solver.line.theoretical_wavelength_mm for point, _ in solved])
        solutions = [solution for _, solution in solved]
        return Band(tuple(with_continuous_signs(solutions, math.tau / wavelengths_mm, None, solve_near)))


def solve_finished_boxes(
    path: Path, names: Sequence[str], on_progress: Callable[[int, int], object]
) -> Evaluation | None:
    """Each by itself, so that one that lacks experiments hides no other."""
    found = []
    for name in names:
        with contextlib.suppress(InputError):
            found.append(solve(path, Options(sheet=name), on_progress))
    return replace(found[0], boxes=tuple(box for each in found for box in each.boxes)) if found else None
