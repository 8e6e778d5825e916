"""The S-matrix on the bench with defects, and the naming of constructions."""

import itertools
from dataclasses import dataclass

import numpy as np

from slottedline.analysis.by_eye import read_by_hand
from slottedline.analysis.calibration.terminations import TerminationGammas
from slottedline.analysis.matrix import MatrixSolution, align_port_signs, solve_matrix
from slottedline.evaluation import measure_reflection
from slottedline.model.connection import Connection
from slottedline.model.experiment import Experiment
from slottedline.model.kit import Kit
from slottedline_sim.boxes import KINDS, RECIPROCAL_KINDS, make_box, random_reciprocal_box
from tests.benchmarks.tables import print_table
from tests.matrix_bench import (
    SEVEN,
    SIX,
    WAVELENGTH_MM,
    Lab,
    errors_of,
    is_named,
    other_sign,
    rough_box,
    u95_of,
)
from tests.profiles import LINE, Recorder

BENCHES = 64
BOXES_OF_EACH_KIND = 12
KIT = Kit()


@dataclass
class Trial:
    kind: str
    box: np.ndarray
    six: MatrixSolution
    final: MatrixSolution
    by_the_manual: np.ndarray


def manuals_matrix(g11, g12, g13, g22, g23, g33):
    s12, s13, s23 = np.sqrt([(1 + g22) * (g11 - g12), (1 + g33) * (g11 - g13), (1 + g33) * (g22 - g23)])
    return np.array([[g11, s12, s13], [s12, g22, s23], [s13, s23, g33]])


def trial(seed, kind):
    recorder = Recorder.random(seed)
    box = random_reciprocal_box(recorder.rng) if kind == "any" else make_box(kind, recorder.rng)
    recorder.bench.box = box
    calibration = recorder.calibration()
    parts, profiles = TerminationGammas(calibration, LINE, WAVELENGTH_MM, load_mismatch=0.08), []

    def make(connection):
        recorder.bench.connect(connection.names)
        profiles.append(recorder.scan())
        return Experiment(
            connection, measure_reflection(profiles[-1], calibration).gamma, parts.on_ports(connection)
        )

    made = [make(Connection.parse(names)) for names in SIX]
    manual = manuals_matrix(*(read_by_hand(profile, calibration).gamma for profile in profiles))
    six = final = solve_matrix(made, kit=KIT)
    while final.next_experiment:
        made.append(make(final.next_experiment.connection))
        final = solve_matrix(made, kit=KIT)
    return Trial(kind, box, six, final, manual)


def is_wrongly_settled(solution, box):
    settled = solution.loop_sign in ("measured", "passivity")
    return settled and errors_of(solution, other_sign(box)).max() < errors_of(solution, box).max()


def manuals_error(each, box):
    return np.abs(each.by_the_manual - align_port_signs(box, each.by_the_manual)).max()


def accuracy(trials):
    whole = [each for each in trials if each.final.reciprocity != "violated"]
    worst = [errors_of(each.final, each.box).max() for each in whole]
    coupled = [
        error for error, each in zip(worst, whole, strict=True) if each.kind not in ("through", "separate")
    ]
    inside = [(errors_of(each.final, each.box) <= u95_of(each.final))[np.triu_indices(3)] for each in whole]
    wrong = sum(
        is_wrongly_settled(solution, each.box) for each in whole for solution in (each.six, each.final)
    )
    tees = [each for each in whole if each.kind.endswith("tee")]
    manual = np.array(
        [[manuals_error(each, box) for box in (each.box, other_sign(each.box))] for each in tees]
    )
    flipped = manual[:, 1] < manual[:, 0]
    rows = [
        (
            "Median of the worst element's error",
            f"{np.median(worst):.4f}",
            "≤ 0.003",
            np.median(worst) <= 0.003,
        ),
        ("The same, without boxes that have uncoupled arms", f"{np.median(coupled):.4f}", "", True),
        ("The manual's formulas on the tees, sign right", f"{np.median(manual[~flipped, 0]):.3f}", "", True),
        (
            f"The same, sign wrong ({flipped.mean():.0%} of tees)",
            f"{np.median(manual[flipped, 0]):.2f}",
            "",
            True,
        ),
        ("Wrong signs reported as settled, after six or all experiments", wrong, "0", wrong == 0),
        ("Reciprocal boxes called non-reciprocal", len(trials) - len(whole), "0", len(whole) == len(trials)),
        ("Elements inside u95", f"{np.mean(inside):.1%}", "90% to 99%", 0.9 <= np.mean(inside) <= 0.99),
    ]
    return (
        f"S-matrix: {len(trials)} random benches and reciprocal boxes, full standards, proposals followed",
        rows,
    )


def naming(trials):
    on_the_bench = [is_named(each.kind, each.final.candidates) for each in trials if each.kind != "any"]
    shares = {f"On the bench ({len(on_the_bench)} boxes)": np.mean(on_the_bench)}
    for label, noise in [("0.002", 0.002), ("0.02, as by hand", 0.02)]:
        named = []
        for seed, kind in enumerate(KINDS * BOXES_OF_EACH_KIND):
            lab = Lab(rough_box(kind, np.random.default_rng(seed)), noise, 0.08, seed)
            named.append(is_named(kind, lab.solve(SEVEN).candidates))
        shares[f"Flaws of 0.02, up to 3 dB lost in each arm, Γ to {label} ({len(named)} boxes)"] = np.mean(
            named
        )
    rows = [(label, f"{share:.1%}", "≥ 98%", share >= 0.98) for label, share in shares.items()]
    return "Constructions: the true kind is first or among the stated equivalents", rows


def main():
    kinds = itertools.cycle((*RECIPROCAL_KINDS, "any"))
    trials = [trial(seed, next(kinds)) for seed in range(BENCHES)]
    one_way = [trial(BENCHES + seed, kind) for seed, kind in enumerate(("circulator", "isolator") * 6)]
    missed = []
    for title, rows in (accuracy(trials), naming(trials + one_way)):
        print_table(title, ["", "Measured", "Target"], [row[:3] for row in rows])
        missed += [f"{row[0]}: {row[1]}" for row in rows if not row[3]]
    return missed
