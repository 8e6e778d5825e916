"""Sweeps straight from the simulated line, written as a user's own table and profiles."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from slottedline import Line, Options, solve, write_profile
from slottedline.analysis.matrix import align_port_signs
from slottedline_sim.bench import Bench
from slottedline_sim.boxes import make_band_box
from slottedline_sim.line_defects import LineDefects
from tests.profiles import Recorder

SEVEN_POINTS_HZ = np.linspace(8.3e9, 8.9e9, 7)
STANDARDS = ("S", "S+9.65", "L1", "L1+9.65", "L2")
SIX = ("G L1 L2", "G S L2", "G L1 S", "L1 G L2", "L1 G S", "L1 L2 G")
SEVEN = (*SIX, "G S S")


@dataclass
class RecordedSweep:
    table: Path
    standards: list
    box: object

    def solve(self, **options):
        return solve(
            self.table, Options(standards=self.standards, line_settings=Line(line_end_mm=180), **options)
        )


def errors_of(solutions, box):
    """[frequency, k, m], with one choice of port signs for the whole band."""
    truth = np.array([box.at(each.frequency_hz) for each in solutions])
    found, middle = np.array([each.to_array() for each in solutions]), len(truth) // 2
    flips = np.round((align_port_signs(truth[middle], found[middle]) / truth[middle]).real)
    return np.abs(found - truth * flips)


def u95_of(solutions):
    return np.array([[[each.u95 for each in row] for row in solution.s] for solution in solutions])


def record_sweep(folder, seed, box, frequencies_hz=SEVEN_POINTS_HZ, experiments=SEVEN, standards=STANDARDS):
    """On a worn bench, with each connection made once. `box` is a kind or a box."""
    rng = np.random.default_rng(seed)
    box = make_band_box(box, rng) if isinstance(box, str) else box
    recorder = Recorder(Bench(LineDefects.worn(rng), box), rng)
    bench, folder = recorder.bench, Path(folder)
    bench.tune(float(np.median(frequencies_hz)))
    bench.tune_probe()
    folder.mkdir(parents=True, exist_ok=True)

    def scans(name):
        start_s = recorder.time_s
        for step, frequency_hz in enumerate(frequencies_hz):
            bench.tune(frequency_hz)
            recorder.time_s = start_s + step
            path = folder / f"{name.replace(' ', '-')}_{frequency_hz / 1e6:.3f}.csv"
            details = {"frequency": f"{frequency_hz / 1e9:.9f} GHz"}
            write_profile(path, replace(recorder.scan(), details=details, simulated=True))
            yield path

    named = []
    for name in standards:
        bench.connect_standard(name)
        named += [(name, path) for path in scans(name)]
    lines = [",".join([*"1234"[: len(experiments[0].split())], "file"])]
    for names in experiments:
        bench.connect(names.split())
        lines += [",".join([*names.split(), path.name]) for path in scans(names)]
    (folder / "box.csv").write_text("\n".join(lines))
    return RecordedSweep(folder / "box.csv", named, box)
