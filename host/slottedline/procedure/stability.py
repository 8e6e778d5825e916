"""How steady the bench is: a log of one reflection's drift, and how well the flanges repeat."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from slottedline import files
from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.calibration.standards import estimate_from_short
from slottedline.analysis.scan import Reflection
from slottedline.evaluation import calibrate, measure_reflection
from slottedline.files.run_writer import stored_sweep
from slottedline.instrument import Instrument
from slottedline.messages import InputError, Text
from slottedline.model.connection import LOAD, SHORT
from slottedline.model.estimate import Complexes, Estimate, Reals
from slottedline.model.kit import Kit
from slottedline.model.line import Line
from slottedline.model.profile import Profile
from slottedline.procedure.lab import Lab
from slottedline.procedure.opening import open_lab
from slottedline.procedure.steps import Step

COLUMNS = (
    "time", "elapsed_s", "re", "im", "u95", "magnitude", "phase_deg", "vswr", "guide_wavelength_mm",
    "incident_level", "residual_share", "simulated", "scan", "remarks",
)  # fmt: skip
MOST_TRACE_POINTS = 1000
SCANS_FOLDER = "log"
CALIBRATION_CHANGED = "calibration-changed"  # in the remarks of the first row after that
_STANDARDS_KEY = "log_standards"  # in the run's state: the scans that calibrated the last row
# The errors that further standards remove are the same in every row, and so do not show as drift.
SHORT_ALONE = Kit(loads=0, second_short=False, spacer_mm=None)


@dataclass(frozen=True)
class LogPoint:
    elapsed_s: float  # since the log's first row
    reflection: Reflection | None
    failure: Text | None = None  # why there is no reflection


def better_match(gamma: Estimate, best: Estimate | None) -> Estimate:
    return gamma if best is None or abs(gamma.value) < abs(best.value) else best


class Trace:
    """Evenly thinned, by half each time that it fills. The last point is always there."""

    def __init__(self) -> None:
        self._points: list[tuple[float, complex, float]] = []
        self._stride, self._seen = 1, 0

    def __len__(self) -> int:
        return len(self._points)

    def add(self, elapsed_s: float, gamma: complex, u95: float) -> None:
        if (self._seen - 1) % self._stride:
            self._points.pop()  # it stayed only for being the last
        if len(self._points) >= MOST_TRACE_POINTS:
            self._points, self._stride = self._points[::2], 2 * self._stride
        self._points.append((elapsed_s, gamma, u95))
        self._seen += 1

    def arrays(self) -> tuple[Reals, Complexes, Reals]:
        elapsed_s, gamma, u95 = np.array(self._points).T
        return elapsed_s.real, gamma, u95.real


def _rows_of(path: Path) -> list[list[str]]:
    rows = files.read_csv(path) if path.exists() else []
    if rows and tuple(rows[0][: len(COLUMNS)]) != COLUMNS:
        raise InputError(
            Text("{file} is not a log of ours, and is left as it is. Choose another name.", file=str(path))
        )
    return rows


@contextmanager
def open_log(path: Path, port: str | None = None, **options: Any) -> Iterator[DriftLog]:
    """Begin the CSV file `path`, or go on with it. Its standards and raw scans go in a run beside it.

    `options` are those of `open_lab`.
    """
    if path.suffix.lower() != ".csv":
        raise InputError(Text("A log is a CSV file. End the name {file} with .csv.", file=str(path)))
    _rows_of(path)
    if stored_sweep(path.with_suffix(".run")):
        raise InputError(
            Text(
                "{run} is a sweep, and a log is kept at one frequency. Choose another name for the log.",
                run=str(path.with_suffix(".run")),
            )
        )
    with open_lab(path.with_suffix(".run"), port, **options) as lab:
        if lab.kit is None:
            lab.equip(SHORT_ALONE)
        yield DriftLog(lab, path)


class DriftLog:
    """Rows and scans go to disk, and only a thinned trace stays. Take `lab` through its steps first."""

    def __init__(self, lab: Lab, path: Path) -> None:
        self.lab, self.path = lab, path
        self.trace = Trace()
        self._start: datetime | None = None
        self._last_elapsed_s = 0.0
        self._scans = lab.run.path / SCANS_FOLDER
        self._scans.mkdir(exist_ok=True)
        lab.scans_standards_both_ways = True
        numbers = sorted(int(each.stem) for each in self._scans.glob("*.csv") if each.stem.isdecimal())
        self._numbers = itertools.count(max(numbers, default=0) + 1)
        rows = _rows_of(path)
        if not rows:
            files.append_csv(path, COLUMNS)
        for row in rows[1:]:
            self._recall(row)
        if _STANDARDS_KEY not in lab.run.settings.state or not rows:
            self._note_standards(self._standards() if rows[1:] else [])
        if rows:  # or the user has taken the log away, and begins another
            self._rebuild_lost_rows([_scan_name(number) for number in numbers], rows)

    def points(self, interval_s: float, count: int | None = None) -> Iterator[LogPoint]:
        """Measure on a fixed beat. One that is missed is skipped, not made up for."""
        self.lab.connect_practice_load()
        for profile, calibration in itertools.islice(self._scans_on_the_beat(interval_s), count):
            profile = replace(profile, name=_scan_name(next(self._numbers)))
            files.write_profile(self.lab.run.path / profile.name, profile)
            yield self._add_row(profile, calibration)

    def _scans_on_the_beat(self, interval_s: float) -> Iterator[tuple[Profile, Calibration]]:
        """With no interval the carriage's return is a scan too, if the standards were scanned both ways."""
        instrument, outward = self.lab.instrument, self.lab.calibration()
        assert outward is not None
        backward = None if interval_s else self.lab.backward_calibration()
        first = instrument.now()
        while True:
            if backward:
                yield from zip(instrument.scan_both_ways(lambda: None), (outward, backward), strict=True)
            else:
                yield self.lab.scan(), outward
            if interval_s:
                instrument.wait(-(instrument.now() - first).total_seconds() % interval_s)

    def _rebuild_lost_rows(self, names: list[str], rows: list[list[str]]) -> None:
        """Of the scans after the last that has a row: a kill may come between a scan and its row.

        This sitting has scanned no standard yet, so the calibration is still the one that they had.
        """
        listed = {cell for row in rows for cell in row[COLUMNS.index("scan") :][:1]}
        lost = list(itertools.takewhile(lambda name: name not in listed, reversed(names)))
        records = self.lab.records.current
        for name in reversed(lost):
            profile = replace(files.read_profile(self.lab.run.path / name), name=name)
            known = filter(None, (records.calibration(), records.backward_calibration()))
            if calibration := next((each for each in known if each.covers(profile)), records.calibration()):
                self._add_row(profile, calibration)

    def _standards(self) -> list[str]:
        return [scan.profile.name for scan in self.lab.done() if scan.step.termination]

    def _note_standards(self, names: list[str]) -> None:
        self.lab.run.update_settings(state={**self.lab.run.settings.state, _STANDARDS_KEY: names})

    def _recall(self, row: list[str]) -> None:
        """A row of a failed scan, or one that a power cut left unfinished, has nothing for the trace."""
        if len(row) < len(COLUMNS) - 1:  # it is made again from its scan
            return
        try:
            elapsed_s = float(row[1])
            self._start = datetime.fromisoformat(row[0]).astimezone() - timedelta(seconds=elapsed_s)
            self._last_elapsed_s = elapsed_s
            self.trace.add(elapsed_s, complex(float(row[2]), float(row[3])), float(row[4]))
        except (OverflowError, ValueError):
            return

    def _elapsed_s(self, now: datetime) -> float:
        # The simulator's clock, or one that has been set, may start behind the last row.
        latest_start = now - timedelta(seconds=self._last_elapsed_s)
        self._start = min(self._start or now, latest_start)
        self._last_elapsed_s = round((now - self._start).total_seconds(), 2)
        return self._last_elapsed_s

    def _add_row(self, profile: Profile, calibration: Calibration) -> LogPoint:
        now = profile.taken or self.lab.instrument.now()
        elapsed_s = self._elapsed_s(now)
        try:
            point = LogPoint(elapsed_s, measure_reflection(profile, calibration))
        except InputError as error:  # the generator may come back, and the night is not lost
            point = LogPoint(elapsed_s, None, error.text)
        row: dict[str, object] = {
            "time": now.isoformat(timespec="seconds"),
            "elapsed_s": elapsed_s,
            "simulated": "yes" if self.lab.simulated else "no",
            "scan": profile.name,
            "remarks": point.failure,
        }
        if reflection := point.reflection:
            row |= _figures(reflection)
            self.trace.add(elapsed_s, reflection.gamma.value, reflection.gamma.u95)
        before, standards = self.lab.run.settings.state[_STANDARDS_KEY], self._standards()
        if before and before != standards:
            row["remarks"] = f"{CALIBRATION_CHANGED} {row['remarks']}".strip()
        files.append_csv(self.path, map(row.get, COLUMNS))
        if before != standards:
            self._note_standards(standards)
        return point


def _scan_name(number: int) -> str:
    return f"{SCANS_FOLDER}/{number:06d}.csv"


def _figures(reflection: Reflection) -> dict[str, object]:
    gamma = reflection.gamma.value
    figures = {
        "re": gamma.real,
        "im": gamma.imag,
        "u95": reflection.gamma.u95,
        "magnitude": abs(gamma),
        "phase_deg": math.degrees(cmath.phase(gamma)),
        "vswr": reflection.vswr,
        "guide_wavelength_mm": reflection.guide_wavelength_mm,
        "incident_level": reflection.incident_level,
        "residual_share": reflection.residual_share,
    }
    finite = {name: round(float(value), 6) for name, value in figures.items() if math.isfinite(value)}
    return {**finite, "remarks": " ".join(warning.code for warning in reflection.warnings)}


# The flanges' repeatability is found by bolting the short and a load on again and again.


MOUNTINGS = 5  # of each part


def mountings() -> list[Step]:
    """In turn, so that nobody can forget to take a part off, and so that the shorts show any drift."""
    return [Step("standard", part) for _ in range(MOUNTINGS) for part in (SHORT, LOAD)]


def measure_repeatability(instrument: Instrument, connect: Callable[[int, Step], object]) -> Calibration:
    """`connect` has each step carried out, and is given its number from 1. The result has `repeatability`."""
    line = Line(scale=instrument.settings()["scale"])
    standards = []
    for number, step in enumerate(mountings(), 1):
        connect(number, step)
        standards.append((step.parts[0], instrument.scan(name=f"{number} {step.label}")))
        if number == 1:  # so that a dead bench is found before nine more scans
            estimate_from_short(standards[0][1], line)
    return calibrate(standards, line)
