import cmath
import math
import re
import time

import numpy as np
import pytest

from slottedline.analysis.hand import load_estimates
from slottedline.model.hand_readings import HandReading, HandTolerances
from slottedline.model.line import Line
from slottedline_sim.bench import Bench
from slottedline_sim.boxes import random_reciprocal_box
from tests.support import ROOT, as_complex, run, run_json


def estimates(readings, **tolerances):
    return list(load_estimates(readings, 22, 40, Line(), HandTolerances(**tolerances)))


def u95(i_max, i_min, **tolerances):
    return estimates([HandReading(i_max, i_min, 22)], **tolerances)[0].gamma.u95


def at_meter_floor(readings, **tolerances):
    return [each.at_meter_floor for each in estimates(readings, **tolerances)]


@pytest.mark.parametrize("z_min_mm", [7.2, 27.2, 47.2])
def test_pozars_example_from_any_of_its_minima(z_min_mm):
    gamma = estimates([HandReading(2.25, 1, z_min_mm)])[0].gamma.value
    assert gamma == pytest.approx(cmath.rect(0.2, math.radians(86.4)))
    assert 50 * (1 + gamma) / (1 - gamma) == pytest.approx(47.3 + 19.7j, abs=0.06)


def test_the_scales_resolution_alone_turns_the_phase():
    sigma_rad = 4 * math.pi / 40 * 0.1 * math.sqrt(2)  # half a division, for zmin and for z0
    assert u95(9, 1, meter_resolution=1e-9, scale_resolution_mm=0.2) == pytest.approx(
        1.96 * 0.5 * sigma_rad, rel=0.1
    )


def test_a_needle_at_its_floor_is_vague_and_a_digital_meter_is_not():
    assert u95(100, 0.5) == pytest.approx(1 - (10 - 0.5**0.5) / (10 + 0.5**0.5), rel=0.1)
    assert u95(100.013, 0.512) < 0.05


def test_time_grows_only_as_the_table_does():
    def seconds(rows):
        began = time.process_time()
        estimates([HandReading(50 + row % 40, 5 + row % 7, 20 + row % 13) for row in range(rows)])
        return time.process_time() - began

    assert seconds(1000) < 30 * seconds(100)


def sign_of_a_weakly_coupled_lossless_box(seed, tmp_path):
    rng = np.random.default_rng(seed)
    boxes = (random_reciprocal_box(rng, least_gain=1) for _ in range(1000))
    bench = Bench(box=next(box for box in boxes if 0.25 < np.abs(box[[0, 0, 1], [1, 2, 2]]).min() < 0.35))
    lines = ["1 2 3 Imax Imin zmin"]
    for ports in ("G L L", "G S L", "G L S", "L G L", "L G S", "L L G"):
        bench.connect(ports.split())
        size, phase = cmath.polar(bench.true_gamma)
        z_min_mm = 50 - (phase + math.pi) * 55 / (4 * math.pi)
        lines.append(f"{ports} {25 * (1 + size) ** 2:.4f} {25 * (1 - size) ** 2:.4f} {z_min_mm:.3f}")
    (tmp_path / "box.txt").write_text("\n".join(lines), encoding="utf-8")
    found = run_json("solve", tmp_path / "box.txt", "--z0", 50, "--wavelength", 55)
    loop = math.prod(as_complex(found["s"][k][m]) / bench.box[k, m] for k, m in ((0, 1), (0, 2), (1, 2)))
    assert loop == pytest.approx(1, abs=0.01)
    return found["loop_sign"]


def test_passivity_settles_most_lossless_boxes_even_with_unmeasured_loads(tmp_path):
    """Not all: beside a strong coupling, the loads alone could account for a weak one."""
    signs = [sign_of_a_weakly_coupled_lossless_box(seed, tmp_path) for seed in range(8)]
    assert signs.count("passivity") > len(signs) / 2


def test_the_meters_floor_follows_its_resolution():
    needle, digital = [HandReading(90, 1, 0), HandReading(50, 8, 0)], [HandReading(90, 0.512, 0)]
    assert at_meter_floor(needle) == [True, False]
    assert at_meter_floor(needle, meter_resolution=0.1) == [False, False]
    assert at_meter_floor(digital) == [False]


def test_the_shipped_example_prints_pozars_impedance():
    printed = run("solve", ROOT / "examples" / "pozar.csv", "--digits", 3).stdout
    resistance, reactance = map(float, re.search(r"Z/Z0 = ([\d.]+)\+j([\d.]+)", printed).groups())
    assert (50 * resistance, 50 * reactance) == pytest.approx((47.3, 19.7), abs=0.06)
    assert "loop sign" not in printed
