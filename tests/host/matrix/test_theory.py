import math

import numpy as np
import pytest

from slottedline.files.touchstone import read_box, write_touchstone
from tests.matrix_bench import Y_TEE
from tests.support import as_complex, run, run_json


def matrix(*arguments, key="s"):
    (case,) = run_json("theory", *arguments)["cases"]
    return np.array([[as_complex(each) for each in row] for row in case[key]])


def test_the_labs_guide():
    guide = run_json("theory", "guide")
    assert guide["guide_wavelength_mm"] == pytest.approx(54.94, abs=0.005)
    assert guide["reflection_phase_deg_per_mm"] == pytest.approx(13.1, abs=0.05)
    # WR-90 at 10 GHz, as any textbook has it.
    guide = run_json("theory", "guide", "--frequency", "10GHz", "--guide-width", 22.86)
    assert (guide["guide_wavelength_mm"], guide["wave_impedance_ohm"]) == pytest.approx((39.7, 499), rel=1e-3)


def test_the_y_tee_and_its_reactance():
    assert matrix("y-tee") == pytest.approx(Y_TEE)
    assert matrix("y-tee", "--reactance", 0) == pytest.approx(-np.eye(3))
    load = 1 / (2 + 1 / 0.7j)
    assert matrix("y-tee", "--reactance", 0.7)[0, 0] == pytest.approx((load - 1) / (load + 1))


def test_every_construction_is_listed_and_lossless_unless_it_holds_an_absorber():
    cases = run_json("theory", "constructions")["cases"]
    assert {case["kind"] for case in cases} >= {
        "y-tee",
        "h-tee",
        "e-tee",
        "divider",
        "circulator",
        "through",
        "separate",
    }
    for case in cases:
        gains = np.linalg.svd([[as_complex(each) for each in row] for row in case["s"]], compute_uv=False)
        assert gains[0] == pytest.approx(1, abs=3e-4)
        assert (gains[-1] < 0.999) == (case["name"] in ("divider", "isolator"))


@pytest.mark.parametrize("polarisation", ["TE", "TM"])
@pytest.mark.parametrize(
    ("epsilon", "mu", "angle"), [(4, 1.5, None), (2.25, 1, 0), (0.2, 1, 60), (-3, 1, 20)]
)
def test_the_slab_agrees_with_the_sum_of_its_fresnel_reflections(epsilon, mu, angle, polarisation):
    theta = math.radians(45 if angle is None else angle)
    inside = np.sqrt(complex(epsilon * mu - math.sin(theta) ** 2))
    ratio = mu * math.cos(theta) / inside if polarisation == "TE" else inside / (epsilon * math.cos(theta))
    face, passage = (ratio - 1) / (ratio + 1), np.exp(-2j * np.pi * inside * 7 / (299.792458 / 8.5))
    expected = np.array([face * (1 - passage**2), (1 - face**2) * passage]) / (1 - face**2 * passage**2)
    options = ["--epsilon", epsilon, "--mu", mu, "--thickness", 7, "--polarisation", polarisation.lower()]
    assert matrix("slab", *options, *([] if angle is None else ["--angle", angle]))[0] == pytest.approx(
        expected
    )


def test_the_slab_at_brewsters_angle_at_the_critical_one_and_far_beyond():
    brewster = math.degrees(math.atan(1.5))
    assert abs(matrix("slab", "--angle", brewster, "--polarisation", "TM")[0, 0]) < 1e-12
    critical = matrix("slab", "--angle", 30, "--epsilon", math.sin(math.radians(30)) ** 2)
    assert critical.conj().T @ critical == pytest.approx(np.eye(2))
    (thick,) = run_json("theory", "slab", "--epsilon", -5, "--thickness", 1e5)["cases"]
    assert (abs(as_complex(thick["s"][0][0])), thick["t"]) == (pytest.approx(1), None)


def test_two_slabs_in_cascade_are_one_twice_as_thick():
    assert matrix("cascade", "--thickness", 4) == pytest.approx(matrix("slab", "--thickness", 8))


def test_a_cascade_of_files_keeps_their_order_and_multiplies_their_transfer_matrices(tmp_path):
    isolator, slab = tmp_path / "isolator.s2p", tmp_path / "slab.s2p"
    write_touchstone(isolator, np.array([[0.1, 0], [0.9j, 0]]), 8.5e9)
    run("theory", "slab", "--touchstone", slab)
    (reflected, passed), _ = read_box(slab, 8.5e9)
    assert matrix("cascade", isolator, slab) == pytest.approx(
        np.array([[0.1, 0], [0.9j * passed, reflected]])
    )
    first, second, both = (
        matrix("cascade", *paths, key="t") for paths in ([slab], [isolator], [slab, isolator])
    )
    assert first @ second == pytest.approx(both)
    assert first[1, 1] == pytest.approx(1 / passed)


def test_everything_is_printed_in_either_language():
    assert all(
        word in run("theory", "all").stdout for word in ("54.940", "0.6667∠0.00°", "Slab", "Transfer matrix")
    )
    assert "Матрица передачи" in run("theory", "--details", "--lang", "ru").stdout


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ("magic", "h-tee"),
        ("slab --angle 90", "below 90°"),
        ("slab --epsilon 0", "other than 0"),
        ("guide --frequency 5GHz", "6.517 GHz"),
        ("--touchstone all.s3p", "Name one case"),
        ("slab --touchstone slab.s3p", ".s2p"),
        ("slab a.s2p", "Only a cascade"),
        ("cascade absent.s2p", "no such file"),
        ("cascade tee.s3p", "not a two-port"),
        ("cascade shorts.s2p shorts.s2p", "lossless resonator"),
    ],
)
def test_bad_input_is_explained(arguments, cure, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_touchstone("tee.s3p", Y_TEE, 8.5e9)
    write_touchstone("shorts.s2p", -np.eye(2), 8.5e9)
    assert cure in run("theory", *arguments.split(), status=2).stderr
