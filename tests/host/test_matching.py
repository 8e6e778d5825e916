import cmath
import math
import re

import numpy as np
import pytest

import slottedline
from slottedline import InputError, Options
from slottedline.evaluation.matching import match
from slottedline_sim.bench import Bench
from slottedline_sim.line_defects import LineDefects
from slottedline_sim.waveguide import outgoing_waves, phase_constant_per_mm
from slottedline_sim.wear import Joint
from tests.support import ROOT, run, run_json, warning_codes

LOADS = ROOT / "examples" / "loads.csv"
PERFECT_JOINTS = Joint(), Joint()
SHUNT_TEE = np.full((3, 3), 2 / 3) - np.eye(3)


def test_the_textbooks_single_stub():
    # Pozar's example: 60 − j80 Ω on 50 Ω.
    first, second = match((10 - 80j) / (110 - 80j)).solutions
    found = [
        [each.distance_wavelengths.value, each.susceptance.value, each.stub_wavelengths.value]
        for each in (first, second)
    ]
    assert np.allclose(found, [[0.110, -1.47, 0.095], [0.260, 1.47, 0.405]], atol=0.002)


def built(gamma, solution, beta_per_mm, errors_mm=(0, 0), joints=PERFECT_JOINTS):
    """The VSWR of a tee with the load on one arm and a short on another."""
    lengths_mm = np.add([solution[name]["value"] for name in ("distance_mm", "stub_mm")], errors_mm)
    arms = [joints[0].seen(gamma), -1] * np.exp(-2j * beta_per_mm * lengths_mm)
    size = abs(joints[1].seen(outgoing_waves(SHUNT_TEE.astype(complex), 0, [0, *arms])[0]))
    return (1 + size) / (1 - size)


def built_on_worn_benches(tmp_path, seeds):
    """The VSWR of each match, and what was promised of it."""
    outcomes = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        bench, gamma = (
            Bench(LineDefects.worn(rng)),
            cmath.rect(rng.uniform(0.2, 0.7), rng.uniform(0, math.tau)),
        )
        for name in ("short", "load"):
            points = [
                (z, bench.probe_current_ua(z, 0) + rng.normal(0, 0.002)) for z in np.arange(10, 80, 0.5)
            ]
            (tmp_path / name).write_text("z_mm,I\n" + "".join(f"{z},{i:.4f}\n" for z, i in points))
            bench.connect_reflection(gamma)
        found = run_json(
            "match", tmp_path / "load", "--standard", f"S={tmp_path / 'short'}", "--guide", "23x10"
        )
        beta_per_mm = phase_constant_per_mm(bench.tuned_hz, 23.0)
        for each in found["solutions"]:
            joints = [Joint.made(rng, bench.defects.joint_rms) for _ in range(2)]
            vswr = built(gamma, each, beta_per_mm, rng.uniform(-0.1, 0.1, 2), joints)
            outcomes.append((vswr, each["vswr_below"]))
    return np.transpose(outcomes)


def test_a_match_from_scans_is_built_in_the_simulator(tmp_path):
    vswr, promised = built_on_worn_benches(tmp_path, range(40))
    assert len(vswr) == 80
    assert np.mean(vswr > promised) <= 0.05
    assert np.median(vswr) < 1.12
    assert promised.max() < 1.6


@pytest.mark.parametrize("phase_deg", [-180, -120, -119, 0, 120, 121, 180])
def test_every_phase_is_matched_within_half_a_wave(phase_deg):
    found = run_json("match", f"0.5@{phase_deg}", "--guide", "WR90", "--frequency", "10GHz")
    gamma, beta_per_mm = cmath.rect(0.5, math.radians(phase_deg)), phase_constant_per_mm(10e9, 22.86)
    assert len(found["solutions"]) == 2
    for each in found["solutions"]:
        assert built(gamma, each, beta_per_mm) == pytest.approx(1, abs=1e-6)
        assert 0 <= each["distance_wavelengths"]["value"] <= 0.5
        assert each["distance_mm"]["u95"] < 0.3


@pytest.mark.parametrize("options", [[], ["--frequency", "9GHz"], ["--guide", "23x10"]])
def test_no_millimetres_without_a_wavelength(options):
    found = run_json("match", "0.5@30", *options)
    assert [(each["distance_mm"], each["stub_mm"]) for each in found["solutions"]] == [(None, None)] * 2
    assert "no-wavelength" in warning_codes(found)


def test_no_millimetres_from_lengths_with_no_unit(tmp_path):
    (tmp_path / "t.csv").write_text("# guide: coax\n# z0: 4.2\n# wavelength: 4\nVSWR,zmin\n1.5,2.72\n")
    assert run_json("match", tmp_path / "t.csv")["solutions"][0]["distance_mm"] is None


def test_a_table_gives_each_load_and_a_name_chooses_one():
    assert [each["name"] for each in run_json("match", LOADS)["results"]] == ["resistor", "antenna", "stub"]
    assert match(f"{LOADS}#resistor").solutions[1].susceptance.value == pytest.approx(0.4 / 0.96**0.5)
    with pytest.raises(InputError, match="resistor, antenna, stub"):
        _ = match(LOADS).solutions


def test_the_frequency_chooses_a_point_of_a_sweep(tmp_path):
    table = tmp_path / "sweep.csv"
    table.write_text("# guide: coax\nfrequency,VSWR,dmin_mm\n1 GHz,2,10\n2 GHz,3,4\n3 GHz,4,1\n")
    assert "--frequency" in run("match", table, status=2).output
    found = match(table, Options(line_settings={"frequency_hz": 2e9}))
    assert abs(found.loads[0].gamma.value) == pytest.approx(0.5)


def test_loads_that_need_no_match_or_can_have_none(tmp_path):
    assert run_json("match", "0.001@0")["solutions"] == []
    assert "reflects everything" in run("match", "1@30", status=2).output
    assert "rough-match" in warning_codes(run_json("match", "0.99@30"))
    (tmp_path / "t.csv").write_text("load,VSWR\nhorn,2\n")
    assert "phase" in run("match", tmp_path / "t.csv", status=2).output


def test_a_plot_never_replaces_the_users_file(tmp_path):
    (tmp_path / "mine.svg").write_text("mine")
    run("match", "0.5@30", "--plot", tmp_path / "mine.svg", status=2)
    assert (tmp_path / "mine.svg").read_text() == "mine"


def test_a_touchstone_file_is_matched_and_its_plot_drawn_again(tmp_path):
    (tmp_path / "feed.s1p").write_text("# GHz S MA R 50\n1 0.4 40\n2 0.6 20\n")
    for _ in range(2):
        found = run_json(
            "match",
            tmp_path / "feed.s1p",
            "--frequency",
            "1.5GHz",
            "--guide",
            "coax",
            "--plot",
            tmp_path / "m.png",
        )
    assert found["solutions"][1]["distance_mm"]["value"] == pytest.approx(0.375 * 199.862, abs=0.01)
    assert slottedline.match(0.5j).plot().axes


def test_a_match_in_a_sweep_names_the_measured_frequency_that_it_is_for():
    said = run("match", ROOT / "examples" / "antenna.csv", "--frequency", "2.41GHz").stdout
    assert re.search(r"Frequency +2\.4 GHz", said)
