"""Profiles straight from the simulated line, with no electronics, for tests that need many."""

import cmath
import math
from dataclasses import dataclass, field, replace

import numpy as np

from slottedline.analysis.by_eye import read_by_hand
from slottedline.analysis.reflection import measure_reflections
from slottedline.evaluation import calibrate
from slottedline.model.connection import Termination
from slottedline.model.line import Line
from slottedline.model.profile import Profile
from slottedline_sim.bench import Bench
from slottedline_sim.line_defects import LineDefects
from tests.plain_fit import exact_reflection

LINE = Line(line_end_mm=180, line_loss_db_per_m=0.13, repeatability=0, spacer_tolerance_mm=0)
FULL_KIT = ("S", "S+13.7", "L1", "L1+13.7", "L2")
SECONDS_A_SCAN = 30


@dataclass
class Recorder:
    """141 points over 70 mm; noise 0.05% of the matched level and 0.1% of the reading; 5 µm of jitter."""

    bench: Bench
    rng: np.random.Generator
    points: int = 141
    noise: float = 1.0
    zero_ua: float = 0.0
    offset_mm: float = 0.0
    time_s: float = 0.0
    span_mm: float = 70.0
    exact: list = field(default_factory=list)  # each scan's name, and the reflection that the line saw

    @classmethod
    def random(cls, seed, points=141, **defects):
        rng = np.random.default_rng(seed)
        bench = Bench(replace(LineDefects.random(rng), **defects))
        return cls(bench, rng, points, zero_ua=rng.uniform(-0.03, 0.03))

    def scan(self, name="scan", **known):
        position_mm = np.linspace(0, self.span_mm, self.points)
        jitter, floor, flicker = self.noise * self.rng.standard_normal((3, self.points))
        true_mm = position_mm + self.offset_mm + 0.005 * jitter
        current = np.array([self.bench.probe_current_ua(place, self.time_s) for place in true_mm])
        self.time_s += SECONDS_A_SCAN
        self.exact.append((name, exact_reflection(self.bench)))
        floor *= 0.0005 * self.bench.defects.matched_current_ua
        return Profile(position_mm, self.zero_ua + current * (1 + 0.001 * flicker) + floor, name, **known)

    def standard(self, name, **known):
        self.bench.connect_standard(name)
        return Termination.parse(name), self.scan(name, **known)

    def standards(self, names=FULL_KIT, **known):
        return [self.standard(name, **known) for name in names]

    def calibration(self, names=FULL_KIT, **known):
        return calibrate(self.standards(names, **known), LINE)

    def of(self, gamma, **known):
        self.bench.connect_reflection(gamma)
        return self.scan(**known)


def random_gamma(rng, least=0.0, most=0.9):
    return cmath.rect(rng.uniform(least, most), rng.uniform(0, 2 * math.pi))


def write_csv(path, profile):
    rows = np.column_stack([profile.position_mm, profile.reading])
    np.savetxt(path, rows, delimiter=",", header="position_mm,reading", comments="", fmt="%.9g")
    return path


@dataclass
class Errors:
    ours: np.ndarray
    u95: np.ndarray
    manual: np.ndarray

    @property
    def rms(self):
        return math.sqrt(np.mean(self.ours**2))

    @property
    def manual_rms(self):
        return math.sqrt(np.mean(self.manual**2))

    @property
    def median_u95(self):
        return float(np.median(self.u95))


@dataclass
class Trials:
    moderate: Errors  # |Γ| ≤ 0.9
    high: Errors
    coverage: float
    warnings: set


def trials(make, kit, benches, drift_hz=0.0, closing=(), first_seed=0):
    """On each bench: the standards, eight moderate and three high reflections, then any closing scans."""
    rows, warnings = [], set()
    run_s = SECONDS_A_SCAN * (len(kit) + 11 + len(closing))
    for seed in range(first_seed, first_seed + benches):
        recorder = make(seed, **({"frequency_drift_hz_per_s": drift_hz / run_s} if drift_hz else {}))
        standards = recorder.standards(kit)
        truths = [random_gamma(recorder.rng, *span) for span in [(0, 0.9)] * 8 + [(0.9, 1)] * 3]
        truths = recorder.rng.permutation(truths)
        scans = [recorder.of(truth) for truth in truths]
        calibration = calibrate([*standards, *recorder.standards(closing)], LINE)
        results = measure_reflections(scans, calibration)
        warnings |= {warning.code for each in (calibration, *results) for warning in each.warnings}
        for truth, result in zip(truths, results, strict=True):
            by_hand = read_by_hand(result.profile, calibration).gamma
            rows.append((abs(truth), abs(result.gamma.value - truth), result.gamma.u95, abs(by_hand - truth)))
    size, *columns = np.array(rows).T
    moderate, high = (Errors(*(column[part] for column in columns)) for part in (size <= 0.9, size > 0.9))
    return Trials(moderate, high, float(np.mean(columns[0] <= columns[1])), warnings)
