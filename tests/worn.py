"""Whole labs on worn benches, with the analysis told nothing of the wear."""

from dataclasses import dataclass, replace

import numpy as np

from slottedline.analysis.reflection import measure_reflections
from slottedline.evaluation import calibrate, solve_point
from slottedline.files import Place, Point, Row
from slottedline.model.connection import Connection
from slottedline.model.kit import Kit, useless_spacer
from slottedline.model.line import Line
from slottedline_sim.bench import Bench
from slottedline_sim.boxes import make_box
from slottedline_sim.line_defects import LineDefects
from slottedline_sim.waveguide import phase_constant_per_mm
from tests.matrix_bench import SEVEN, SIX, WAVELENGTH_MM, errors_of, u95_of
from tests.other_bench import other_recorder
from tests.plain_fit import plain_calibration, plain_matrix
from tests.profiles import FULL_KIT, Recorder, random_gamma

PLAIN_KIT = ("S", "L1", "L2")
TWIST_OFF_KIT = (*(f"{name}_notwist" for name in PLAIN_KIT), *PLAIN_KIT)
PLUNGER_KIT = (*PLAIN_KIT, *(f"P+{3.4 * number:.1f}" for number in range(8)))
SLIDING_KIT = (*PLAIN_KIT, *["SL"] * 5)
NINE = (*SIX, "S G L2", "S L2 G", "L1 S G")
TEES = ("y-tee", "h-tee", "e-tee", "matched-tee")
FALSE_ALARMS = {"not-reciprocal", "not-passive", "inconsistent-experiment"}
# The fields of LineDefects that make up each fault.
FAULTS = {
    "joints": ("joint_rms",),
    "drive": ("drive_shift_mm",),
    "spacer": ("spacer_walls", "slider_walls"),
    "harmonic": ("harmonic_share", "harmonic_source_gamma"),
    "loss": ("loss_db_per_m",),
}


def worn_recorder(seed, faults=None, severe_odds=1 / 8, **defects):
    """With all the faults, and now and then a severe one; or with the named ones alone."""
    rng = np.random.default_rng(seed)
    clean = LineDefects.random(rng)
    worn = clean.with_wear(rng, severe_odds)
    if faults is not None:
        others = [name for fault, names in FAULTS.items() if fault not in faults for name in names]
        worn = replace(worn, **{name: getattr(clean, name) for name in (*others, "twist_gamma")})
    return Recorder(Bench(replace(worn, **defects)), rng, zero_ua=rng.uniform(-0.03, 0.03))


def other_worn_recorder(seed):
    return other_recorder(seed, worn=True)


def straight_piece_kit(recorder):
    """With any piece of 50 to 150 mm that the kit accepts, whose length is named to within 0.5 mm."""
    bench, rng = recorder.bench, recorder.rng
    length_mm = rng.choice([each for each in range(50, 151) if not useless_spacer(each, WAVELENGTH_MM)])
    error_mm = rng.uniform(-0.5, 0.5)
    if isinstance(bench, Bench):
        bench.defects = replace(bench.defects, spacer_error_mm=error_mm)
    else:
        bench.defects.spacer_error_mm = error_mm
    return tuple(map(str, Kit(spacer_mm=float(length_mm)).standards))


def scanned_box(recorder, plan, line):
    rows = []
    for number, names in enumerate(plan, 1):
        recorder.bench.connect(names.split())
        rows.append(Row(Connection.parse(names), recorder.scan(names), Place(f"row {number}")))
    return Point("box", line, tuple(rows), box_key="box")


@dataclass
class Trial:
    gamma_errors: np.ndarray
    gamma_u95: np.ndarray
    truth: np.ndarray
    result: object
    plain_errors: tuple = ()  # of the loads and of the worst element, by a plain fit of the exact reflections

    @property
    def s_errors(self):
        """Of the upper triangle. A matrix that lost its transmissions has no bound."""
        solution, upper = self.result.solution, np.triu_indices(3)
        return np.full(6, np.inf) if solution.unknown else errors_of(solution, self.truth)[upper]

    @property
    def s_u95(self):
        solution = self.result.solution
        return np.zeros(6) if solution.unknown else u95_of(solution)[np.triu_indices(3)]

    @property
    def codes(self):
        return {warning.code for warning in (*self.result.calibration.warnings, *self.result.warnings)}


def _plain_errors(recorder, standard_count, truths, scan_count):
    exact, box = recorder.exact, recorder.bench.box
    wavelength_mm = 2 * np.pi / phase_constant_per_mm(recorder.bench.defects.frequency_hz, 23)
    corrected, parts = plain_calibration([*exact[:standard_count], exact[-1]], wavelength_mm)
    names, seen = zip(*exact[standard_count:-1], strict=True)
    gammas = corrected(seen)
    loads = [each.mean() for each in np.split(gammas[:scan_count], len(truths))] if truths else []
    found = plain_matrix(names[scan_count:], gammas[scan_count:], parts, box)
    return np.abs(np.subtract(loads, truths)), np.abs(found - box).max()


def trial(recorder, kit=FULL_KIT, plan=SEVEN, repeats=1, line=Line(), kind=None, loads=6):  # noqa: B008
    """The standards, some loads up to 0.9, a tee, and a closing short. Repeats of a load are averaged."""
    rng = recorder.rng
    # The plain fit needs a spacer or a slider, and takes its length as named.
    has_plain_fit = not callable(kit) and any("+" in name or name == "SL" for name in kit)
    kit = kit(recorder) if callable(kit) else kit
    fixed = [name for name in kit if not name.startswith(("P", "SL"))]
    standards = recorder.standards([name for name in kit for _ in range(repeats if name in fixed else 1)])
    truths = [random_gamma(rng) for _ in range(loads)]
    scans = [recorder.of(truth) for truth in truths for _ in range(repeats)]
    recorder.bench.box = truth = make_box(kind or str(rng.choice(TEES)), rng)
    box = scanned_box(recorder, [names for names in plan for _ in range(repeats)], line)
    calibration = calibrate([*standards, *recorder.standards(["S"])], line)
    found = [each.gamma for each in measure_reflections(scans, calibration)] if scans else []
    means = [sum(found[start : start + repeats]) / repeats for start in range(0, len(found), repeats)]
    errors = np.abs(np.array([each.value for each in means]) - truths)
    plain = _plain_errors(recorder, len(standards), truths, len(scans)) if has_plain_fit else ()
    return Trial(errors, np.array([each.u95 for each in means]), truth, solve_point(box, calibration), plain)
