"""A sweep on worn benches: the matrix at each frequency, the lengths, a resonance, and the host's work."""

import tempfile
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from slottedline.procedure.demo import run_demo
from slottedline_sim.boxes import make_band_box, random_band_box
from tests.benchmarks.tables import print_table
from tests.sweeps import SEVEN_POINTS_HZ, errors_of, record_sweep, u95_of

BENCHES, FIRST_SEED = 40, 3000
TEES = ("y-tee", "h-tee", "e-tee", "matched-tee")
COMPARED = (0, 3, 6)  # the points that are also measured alone
MOST_ERROR_RATIO, LEAST_INSIDE, WITHIN_MM = 1.15, 0.9, 0.5
COUNTS, MOST_SOLVE_S, MOST_GROWTH = (7, 21, 70), 15, 12


def box_of(kind, seed):
    return make_band_box(kind or TEES[seed % len(TEES)], np.random.default_rng(seed))


def swept(box, seed, *how):
    with tempfile.TemporaryDirectory() as folder:
        return record_sweep(folder, seed, box, *how).solve().boxes[0]


def length_errors(band, arms_mm):
    """The error and the u95 of each length that is given."""
    paths_mm = band.likeliest.paths_mm if band.likeliest else {}
    lengths = {(port,): each for port, each in enumerate(band.arms_mm) if each} | paths_mm
    return [
        (abs(each.value - sum(arms_mm[port] for port in ports)), each.u95) for ports, each in lengths.items()
    ]


def tee(seed):
    box = box_of(None, seed)
    band, alone = swept(box, seed).band, [swept(box, seed, [SEVEN_POINTS_HZ[at]]).solution for at in COMPARED]
    return (
        (errors_of(band.solutions, box), u95_of(band.solutions)),
        (np.vstack([errors_of([each], box) for each in alone]), u95_of(alone)),
        length_errors(band, box.arms_mm),
    )


def guided_tee(seed):
    with tempfile.TemporaryDirectory() as folder:
        demo = run_demo(Path(folder), TEES[seed % len(TEES)], seed, sweep=list(SEVEN_POINTS_HZ))
    return length_errors(demo.evaluation.boxes[0].band, demo.arms_mm)


def tee_with_other_phases(seed):
    """As with a tuning post: the junction's phases are not the textbook's, by a little or by any amount."""
    box, rng = box_of(None, seed), np.random.default_rng(-seed % 2**31)
    turns = np.exp(1j * rng.uniform(-1, 1, 3) * (np.pi, 0.15)[seed // len(TEES) % 2])
    turned = replace(box, junction=lambda hertz: box.junction(hertz) * np.outer(turns, turns))
    return length_errors(swept(turned, seed).band, box.arms_mm)


def other_box(kinds, seed):
    box = box_of(kinds[seed % len(kinds)], seed)
    return length_errors(swept(box, seed).band, box.arms.lengths_mm)


def cavity(seed):
    """The relative error and u95 of each figure, from 11 points over three times its width."""
    box = random_band_box(np.random.default_rng(seed), 1)
    found = swept(
        box, seed, box.resonance_hz * (1 + np.linspace(-1.5, 1.5, 11) / box.loaded_q), ["G"]
    ).band.resonance
    truths = box.resonance_hz, box.loaded_q, box.unloaded_q, box.coupling
    estimates = vars(found).values() if found else ()
    return [
        (abs(each.value / truth - 1), each.u95 / truth)
        for each, truth in zip(estimates, truths, strict=False)
    ]


def matrix_table(in_sweep, alone):
    """Each is [bench, errors or u95, frequency, k, m]."""
    rows, missed = [], []

    def add_row(name, found):
        errors, u95 = found.swapaxes(0, 1)
        worst, inside = np.median(errors.max(axis=(1, 2))), np.mean(errors <= u95)
        sizes = worst, np.median(u95.max(axis=(1, 2))), np.sqrt(np.mean(errors**2))
        rows.append([name, *(f"{each:.4f}" for each in sizes), f"{inside:.1%}"])
        missed.extend([f"u95 of S at {name}"] * bool(inside < LEAST_INSIDE))
        return worst

    for at, frequency_hz in enumerate(SEVEN_POINTS_HZ):
        worst = add_row(name := f"{frequency_hz / 1e9:g} GHz", in_sweep[:, :, at])
        if at in COMPARED and worst > MOST_ERROR_RATIO * add_row(
            f"{name} alone", alone[:, :, COMPARED.index(at)]
        ):
            missed.append(f"error of S at {name}")
    header = ["", "Worst element of S, median", "Its u95", "All elements, rms", "Inside u95"]
    print_table(f"The matrix in a sweep ({len(in_sweep)} worn benches)", header, rows)
    return missed


def lengths_table(cases):
    rows, missed = [], []
    for name, benches in cases.items():
        errors, u95 = np.array([pair for bench in benches for pair in bench]).T
        within, inside = np.mean(errors <= WITHIN_MM), np.mean(errors <= u95)
        sizes_mm = (f"{each:.2f}" for each in (np.median(errors), errors.max(), np.median(u95)))
        rows.append([name, len(errors), *sizes_mm, f"{within:.1%}", f"{inside:.1%}"])
        missed += [f"u95 of lengths ({name})"] * bool(inside < LEAST_INSIDE)
        if name in ("Tees", "Tees, in the guided run"):
            missed += [f"lengths ({name})"] * bool(within < 0.95 or len(errors) < 3 * len(benches))
    header = ["", "Lengths", "Median error, mm", "Largest", "Median u95", "Within 0.5 mm", "Inside u95"]
    print_table("Lengths, from seven points over 0.6 GHz", header, rows)
    return missed


def cavity_table(benches):
    errors, u95 = np.array([each for each in benches if each]).T
    names = "Frequency", "Loaded Q", "Unloaded Q", "Coupling"
    inside = np.mean(errors <= u95, axis=1)
    rows = [
        [name, f"{np.median(errors[at]):.3%}", f"{np.median(u95[at]):.3%}", f"{inside[at]:.1%}"]
        for at, name in enumerate(names)
    ]
    print_table(
        f"A resonance (found in {errors.shape[1]} of {len(benches)})",
        ["", "Median error", "Median u95", "Inside u95"],
        rows,
    )
    return ["resonances"] * bool(errors.shape[1] < len(benches) or inside.mean() < LEAST_INSIDE)


def work(count):
    """Seconds of the processor, and the peak of memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        recorded = record_sweep(folder, FIRST_SEED, "h-tee", np.linspace(8.3e9, 8.9e9, count))
        start_s, repeats = time.process_time(), max(COUNTS) // count  # so that each is timed for as long
        for _ in range(repeats):
            recorded.solve()
        spent_s = (time.process_time() - start_s) / repeats
        tracemalloc.start()
        recorded.solve()
        peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    return spent_s, peak_mb


def work_table():
    swept("h-tee", FIRST_SEED)  # loads the libraries
    found = {count: work(count) for count in COUNTS}
    growth = np.divide(found[70], found[7])
    rows = [[count, f"{spent_s:.1f}", f"{peak_mb:.0f}"] for count, (spent_s, peak_mb) in found.items()]
    print_table(
        "Solving a sweep", ["Frequencies", "Time, s", "Memory, MB"], [*rows, ["70 over 7", *growth.round(1)]]
    )
    return ["time to solve"] * bool(found[21][0] > MOST_SOLVE_S) + ["growth"] * bool(
        growth.max() > MOST_GROWTH
    )


def main():
    seeds = range(FIRST_SEED, FIRST_SEED + BENCHES)
    with ProcessPoolExecutor() as pool:
        in_sweep, alone, tees = zip(*pool.map(tee, seeds), strict=True)
        trials = {
            "Tees, in the guided run": guided_tee,
            "Tees whose phases are not the textbook's": tee_with_other_phases,
            "Throughs and separate arms": partial(other_box, ("through", "separate")),
            "Dividers and circulators": partial(other_box, ("divider", "circulator")),
        }
        lengths = {"Tees": tees} | {
            name: list(pool.map(trial, seeds[: BENCHES // 2])) for name, trial in trials.items()
        }
        cavities = list(pool.map(cavity, seeds[: BENCHES // 2]))
    return (
        matrix_table(np.array(in_sweep), np.array(alone))
        + lengths_table(lengths)
        + cavity_table(cavities)
        + work_table()
    )
