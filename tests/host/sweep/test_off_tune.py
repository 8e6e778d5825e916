from dataclasses import replace

import numpy as np

from slottedline import Line, calibrate
from slottedline_sim.bench import Bench
from slottedline_sim.board_defects import BoardDefects
from slottedline_sim.device import FakeDevice
from slottedline_sim.line_defects import LineDefects
from tests.benchmarks.bench_gamma import DeviceRecorder
from tests.profiles import random_gamma


def test_a_strong_harmonic_is_not_taken_for_a_deep_probe():
    """Near 8.24 GHz its ripple has a third of the wave's period, as a probe's distortion has."""
    rng = np.random.default_rng(9)
    bench = Bench(replace(LineDefects.worn(rng), harmonic_share=10 ** rng.uniform(-2.6, -2)))
    recorder = DeviceRecorder(bench, rng, device=FakeDevice(bench, BoardDefects.random(rng), 9))
    bench.tune(8.6e9)
    bench.tune_probe()
    bench.tune(8.3e9)
    standards = recorder.standards(["S", "L1", "L2"])
    for gamma in [random_gamma(rng) for _ in range(4)]:
        recorder.of(gamma)
    found = calibrate(standards + recorder.standards(["S"]), Line(line_end_mm=180, frequency_hz=8.3e9))
    assert abs(found.probe_admittance.value - bench.tuning.defects.probe_admittance) < 0.05
