"""Verdicts agree with their figures and with each other, and an impossible result gets a diagnosis."""

import re

import numpy as np
import pytest
from scipy.stats import unitary_group

from slottedline.model.kit import LAB_KIT, Kit
from slottedline_sim.bench import Bench
from slottedline_sim.device import FakeDevice
from tests.labs import connect_and_take, lab_by_hand
from tests.matrix_bench import SEVEN, Y_TEE, Lab, rough_box
from tests.support import run, run_json

# Box 1 of github.com/FedorSarafanov/six_poles, a Y-tee.
READINGS = ["52,8,4.83", "83,1,4.8", "94,0.5,4.79", "50,7,4.89", "80,0.5,4.88", "52,7,4.8"]
# From github.com/Esyunin/six-pole. Another copy has 70 and 10 in the first row.
MISCOPIED = ["85,1,4.91", "85,1,4.955", "94,1,4.79", "54,9,4.97", "91,1,4.725", "50,8,4.81"]
PORTS = ("G,L,L", "G,S,L", "G,L,S", "L,G,L", "L,G,S", "L,L,G")


def table(folder, readings=READINGS, z0="5.145 cm", wavelength="5.47 cm", columns="Imax,Imin,zmin_cm"):
    rows = map(",".join, zip(PORTS, readings, strict=True))
    lines = [f"# z0: {z0}", f"# wavelength: {wavelength}", f"1,2,3,{columns}", *rows]
    (folder / "a.csv").write_text("\n".join(lines), encoding="utf-8")
    return folder / "a.csv"


def slips(document):
    return [(each["code"], each["message"]) for each in document["warnings"] if each["code"][:5] == "slip-"]


def test_a_wrong_unit_is_named_first_and_no_construction_is(tmp_path):
    path = table(tmp_path, z0="5.145 mm")
    document, text = run_json("solve", path), run("solve", path).stdout
    assert text.startswith("The readings of “a” do not describe a real box")
    assert text.index("Give it as 51.45 mm") < text.index("Imax")
    assert re.findall("Y-tee|Most likely|Properties|Next experiment", text) == []
    assert [code for code, _ in slips(document)] == ["slip-unit"]
    assert document["impossible"]
    assert "not-passive" in [each["code"] for each in document["warnings"]]
    assert not any(each["fits"] for each in document["candidates"])


def test_half_the_wavelength_is_named(tmp_path):
    moved = [f"{row.rpartition(',')[0]},{float(row.rpartition(',')[2]) - 0.25:.2f}" for row in READINGS]
    assert (
        "Then λg is 54.70 mm" in run("solve", table(tmp_path, moved, wavelength="2.735 cm"), status=2).stderr
    )
    # Further from the lab's own λg, only the matrix can show it.
    (code, message), *_ = slips(run_json("solve", table(tmp_path, moved, wavelength="2.65 cm")))
    assert (code, "53 mm" in message) == ("slip-wavelength", True)


def test_a_miscopied_row_is_named_and_no_verdict_contradicts_its_figure(tmp_path):
    path = table(tmp_path, MISCOPIED, "5.75 cm", "6.92 cm")
    document = run_json("solve", path)
    (passivity,) = (each for each in document["properties"] if each["name"] == "passivity")
    assert passivity["value"] - passivity["u95"] > 1.1
    assert passivity["holds"] is not True
    assert not any(each["fits"] for each in document["candidates"])
    assert document["in_doubt"]
    assert "“G L L”" in slips(document)[0][1]


def test_a_wrong_connection_in_a_guided_run_is_named_with_the_way_to_redo_it(tmp_path):
    arms = np.exp(1j * np.array([0.3, 1.4, -1.1]))
    bench = Bench()
    bench.box = 0.97 * Y_TEE * np.outer(arms, arms)
    with lab_by_hand(tmp_path, FakeDevice(bench), LAB_KIT, 3) as lab:
        while step := lab.next_step():
            connect_and_take(lab, {"L1 G S": "L1 S G"}.get(step.label))
    text = run("solve", tmp_path).stdout
    assert "The likeliest slip: Experiment “L1 G S”" in text
    assert "type r and the experiment's name" in text
    assert "z0" not in text.partition("The scale grows")[0]
    assert run_json("solve", tmp_path)["next_experiment"] is None  # the kit has one short


def test_no_test_is_proposed_that_the_kit_cannot_make():
    lab = Lab(np.diag([0.01, 0.01, -0.95]), 0.003)
    for kit, expected in ((LAB_KIT, False), (Kit(detector=True), True)):
        (isolator,) = (each for each in lab.solve(kit=kit).candidates if str(each.name) == "isolator")
        assert isolator.equivalent
        assert bool(isolator.test) == expected
        assert ("with this kit" in str(isolator.description)) != expected


@pytest.mark.parametrize(("kind", "seed"), [("y-tee", 0), ("y-tee", 1), ("h-tee", 2)])
def test_what_fits_is_never_denied_by_a_property(kind, seed):
    solution = Lab(rough_box(kind, np.random.default_rng(seed)), 0.002).solve(SEVEN)
    assert (solution.candidates[0].kind, solution.candidates[0].fits) == (kind, True)
    denied = [each for each in solution.properties if each.holds is False and not each.nearly]
    unlike = sum(each.name == "symmetry" for each in denied)
    for each in solution.candidates:
        assert each.fits == (each.misfit_ratio < 1 and not each.objection)
        if each.fits:
            assert unlike <= {"y-tee": 0, "h-tee": 2, "e-tee": 2}.get(each.kind, 3)
    assert any(each.nearly for each in solution.properties)


def test_errors_alone_do_not_make_a_strange_lossless_box_impossible():
    """Its three singular values are all 1, so errors push the largest up."""
    unitary = [unitary_group.rvs(3, random_state=seed) for seed in range(16)]
    solutions = [Lab(each @ each.T, 0.02, 0.05, seed).solve() for seed, each in enumerate(unitary)]
    assert any(each.is_passive is None and not each.candidates[0].fits for each in solutions)
    assert not any(each.is_impossible for each in solutions)


def test_z0_read_at_a_maximum_is_not_blamed_on_a_chance_exchange_of_rows(tmp_path):
    (code, message), *_ = slips(run_json("solve", table(tmp_path, z0="6.51 cm")))
    assert (code, "the box is passive" in message) == ("slip-maximum", True)


@pytest.mark.parametrize(("passed", "kind"), [(0.03, "separate"), (0.16, "through"), (0.24, "through")])
def test_arms_that_plainly_pass_a_wave_are_not_called_separate(passed, kind):
    box = np.array([[0.43 - 0.23j, passed * np.exp(0.73j)], [passed * np.exp(0.73j), 0.23 - 0.4j]])
    likeliest = Lab(box, noise=0.001).solve(("G L", "G S", "L G")).candidates[0]
    assert (likeliest.kind, likeliest.fits) == (kind, True)
