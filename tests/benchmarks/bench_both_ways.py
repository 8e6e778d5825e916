"""Scanning both ways: the bench time for each frequency of a sweep, and Γ from each direction."""

import numpy as np

from slottedline_sim.device import FakeDevice
from tests.benchmarks.tables import print_table
from tests.both_ways import errors_each_way
from tests.devices import homed

BENCHES = 30
FREQUENCIES = (2, 3, 5, 7, 21)
SETTLING_S = 0.1
MOST_S = 1.5


def seconds_a_frequency(seed, frequencies):
    device = FakeDevice.random(seed)
    with homed(device) as instrument:
        began_s = device.time_s
        for _ in range(frequencies // 2):
            instrument.wait(SETTLING_S)
            list(instrument.scan_both_ways(lambda: instrument.wait(SETTLING_S)))
        if frequencies % 2:
            instrument.wait(SETTLING_S)
            instrument.scan()
        return (device.time_s - began_s) / frequencies


def bench_time():
    longest_s = {count: max(seconds_a_frequency(seed, count) for seed in range(5)) for count in FREQUENCIES}
    print_table(
        f"Bench time for each frequency, with {SETTLING_S} s for the generator to settle (5 benches)",
        ["Frequencies", "Longest", "Target"],
        [[count, f"{each:.2f} s", f"≤ {MOST_S} s" * (count >= 7)] for count, each in longest_s.items()],
    )
    return ["bench time for each frequency"] * (max(longest_s[7], longest_s[21]) > MOST_S)


def accuracy():
    errors, u95 = np.concatenate([errors_each_way(1000 + seed, 8) for seed in range(BENCHES)], axis=2)
    rms, inside = np.sqrt(np.mean(errors**2, axis=1)), np.mean(errors <= u95, axis=1)
    print_table(
        f"Error of Γ up to 0.9, each direction with its own calibration ({BENCHES} benches, 8 loads each)",
        ["Direction", "rms", "Median u95", "Inside u95"],
        [
            [name, f"{rms[way]:.5f}", f"{np.median(u95[way]):.4f}", f"{inside[way]:.1%}"]
            for way, name in enumerate(("Outward", "Back"))
        ],
    )
    targets = {"error on the way back": rms[1] <= min(0.0015, 1.2 * rms[0]), "coverage": min(inside) >= 0.9}
    return [name for name, met in targets.items() if not met]


def main():
    return bench_time() + accuracy()
