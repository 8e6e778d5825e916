"""Honest numbers and verdicts with worn flanges. `make bench ONLY=worn` has the statistics."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from slottedline import InputError, Line, calibrate, measure_reflection
from slottedline.analysis import priors
from slottedline.analysis.joints import behind_spacer, joint_error
from slottedline.evaluation import solve_point
from slottedline.model.estimate import Estimate, Source, normal_draws
from slottedline_sim.boxes import make_box
from slottedline_sim.wear import Joint, behind_section
from tests.matrix_bench import SEVEN, WAVELENGTH_MM, Y_TEE, Lab, codes, errors_of, u95_of
from tests.other_bench import other_recorder
from tests.profiles import FULL_KIT, LINE, Recorder, write_csv
from tests.support import ROOT, as_complex, run, run_json
from tests.worn import (
    FALSE_ALARMS,
    NINE,
    PLAIN_KIT,
    PLUNGER_KIT,
    SLIDING_KIT,
    TWIST_OFF_KIT,
    other_worn_recorder,
    scanned_box,
    trial,
    worn_recorder,
)


def test_a_joint_and_a_spacers_walls_act_as_their_circuits_do():
    gamma, turn = cmath.rect(0.7, 1), 0.4j * math.pi
    joined = Joint(0.001 + 0.002j, -0.003j).seen(gamma)
    assert gamma + joint_error(gamma, np.array([0.001, 0.002, -0.003])) == pytest.approx(joined, abs=2e-5)
    assert behind_spacer(gamma, cmath.exp(-2 * turn), 0.002) == pytest.approx(
        behind_section(gamma, 1.004, turn), abs=3e-5
    )


def test_walls_off_by_a_hundredth_reflect_as_theory_says():
    sigma = priors.step_sigma(Line(spacer_tolerance_mm=0.01), WAVELENGTH_MM)
    assert sigma / priors.SIGMA_PER_TOLERANCE == pytest.approx(math.hypot(0.0005, 0.00031), rel=0.01)


def test_u95_is_as_large_as_the_errors_and_no_good_box_is_blamed():
    trials = [trial(make(seed)) for make in (worn_recorder, other_worn_recorder) for seed in range(3)]
    of_gamma = [each.gamma_errors / each.gamma_u95 for each in trials]
    for shares in (of_gamma, [each.s_errors / each.s_u95 for each in trials]):
        # Six benches are too few to count misses. A circular normal error has an rms of u95/√3.
        assert np.sqrt(np.mean(np.square(shares))) == pytest.approx(3**-0.5, rel=0.3)
    assert np.median([each.gamma_u95 for each in trials]) <= 0.012
    assert not any(each.codes & FALSE_ALARMS for each in trials)


@pytest.mark.parametrize("seed", range(3))
def test_a_twist_that_all_rows_share_is_no_disagreement(seed):
    """Only the loads' mismatch reaches the loop term in these nine, and it must be free to explain them."""
    recorder = other_recorder(seed)
    calibration = calibrate(recorder.standards(PLAIN_KIT), LINE)
    arms = np.exp(2j * np.pi * recorder.rng.random(3))
    recorder.bench.box = Y_TEE * np.outer(arms, arms)
    assert codes(solve_point(scanned_box(recorder, NINE, LINE), calibration)) == set()


def test_a_circulator_is_still_found():
    assert "not-reciprocal" in trial(worn_recorder(0), kind="circulator", loads=0).codes


@pytest.mark.parametrize("joint_rms", [0.0007, 0.008])
def test_repeated_standards_show_how_well_the_joints_repeat(joint_rms):
    recorder = worn_recorder(1, ("joints",), joint_rms=joint_rms)
    calibration = calibrate(recorder.standards(("S", "L1") * 6))
    assert calibration.repeatability.basis == "learned"
    assert 0.6 < calibration.repeatability.joint_rms / joint_rms < 1.6
    assert ("poor-repeatability" in codes(calibration)) == (joint_rms > 0.005)


def test_spare_experiments_show_it_too_and_widen_the_matrix():
    recorder = worn_recorder(2, ("joints",), joint_rms=0.005)
    calibration = calibrate(recorder.standards(PLAIN_KIT))
    recorder.bench.box = make_box("h-tee", recorder.rng)
    result = solve_point(scanned_box(recorder, SEVEN * 3, Line()), calibration)
    assert calibration.repeatability.basis == "assumed"
    assert 0.0035 < result.solution.repeatability.joint_rms < 0.007
    assert not codes(result) & FALSE_ALARMS


def test_a_given_repeatability_is_what_a_matched_load_is_charged():
    """Its own joint adds a circular error of that rms, which 95 in 100 keep within √3 of."""
    recorder = Recorder.random(0, twist_gamma=0j)
    line = replace(LINE, repeatability=0.01, twist=0)
    budget = measure_reflection(recorder.of(0), calibrate(recorder.standards(["S"]), line)).budget
    assert budget[0].source == "joints"
    assert budget[0].u95 == pytest.approx(0.01 * math.sqrt(3), rel=0.15)


def test_a_second_harmonic_is_fitted_and_named():
    recorder = worn_recorder(3, ("harmonic",), harmonic_share=1e-3, harmonic_source_gamma=0j)
    calibration = calibrate(recorder.standards(), LINE)
    assert "harmonic" in codes(calibration)
    assert calibration.harmonic_dbc == pytest.approx(-30, abs=1.5)
    for truth in (0.9, 0.9j, -0.9):
        found = measure_reflection(recorder.of(truth), calibration).gamma
        assert abs(found.value - truth) < min(found.u95, 0.005)


@pytest.mark.parametrize(
    ("defect", "kit", "told"),
    [({"loss_db_per_m": 0.26}, FULL_KIT, {}), ({"twist_gamma": 0.05j}, ["S"], {"twist": 0.05})],
)
def test_brass_and_a_stated_poor_twist_are_covered(defect, kit, told):
    recorder = Recorder.random(4, **defect)
    calibration = calibrate(recorder.standards(kit), Line(repeatability=0, spacer_tolerance_mm=0, **told))
    for truth in (0.85, -0.6j, 0.1):
        found = measure_reflection(recorder.of(truth), calibration).gamma
        assert abs(found.value - truth) < found.u95


@pytest.mark.parametrize("kit", [PLUNGER_KIT, SLIDING_KIT])
def test_a_slider_takes_the_twist_out_at_the_command_line(tmp_path, kit):
    recorder = worn_recorder(5, (), twist_gamma=0.02 + 0.01j)
    standards = [
        f"--standard={name}={write_csv(tmp_path / f'{number}.csv', scan)}"
        for number, (name, scan) in enumerate(recorder.standards(kit))
    ]
    document = run_json("gamma", write_csv(tmp_path / "load.csv", recorder.of(0.5j)), *standards)
    found = document["results"][0]["gamma"]
    assert abs(as_complex(found) - 0.5j) < 0.003 < found["u95"] < 0.015
    assert (document["calibration"]["twist_measured"], document["warnings"]) == (True, [])


@pytest.mark.parametrize("positions", [("P+1", "P+1.5", "P+2", "P+2.5"), ("P+0", "P+13.7"), ("SL", "SL")])
def test_positions_that_are_too_few_or_too_close_are_named_and_covered(positions):
    recorder = worn_recorder(5, (), twist_gamma=0.02j, slot_end_gamma=0j)
    calibration = calibrate(recorder.standards(("S", *positions)))
    found = measure_reflection(recorder.of(0.5), calibration).gamma
    assert "slider-positions" in codes(calibration)
    assert abs(found.value - 0.5) < found.u95


def test_a_plunger_on_a_port_must_have_been_calibrated():
    recorder = worn_recorder(6, ())
    recorder.bench.box = make_box("y-tee", recorder.rng)
    box = scanned_box(recorder, [*SEVEN[:6], "G S P+3.4"], Line())
    with pytest.raises(InputError, match="zero of a plunger"):
        solve_point(box, calibrate(recorder.standards(PLAIN_KIT)))
    result = solve_point(box, calibrate(recorder.standards(PLUNGER_KIT)))
    assert (result.solution.loop_sign, result.solution.reciprocity) == ("measured", "consistent")


def test_a_sliding_load_on_a_port_is_charged_the_size_that_it_showed():
    recorder = worn_recorder(1, (), load_gammas={"SL": 0.25})
    calibration = calibrate(recorder.standards(("S", *["SL"] * 5)))
    recorder.bench.box = box = np.array([[0, 0.9], [0.9, 0]], dtype=complex)
    solution = solve_point(scanned_box(recorder, ["G SL", "G S", "SL G"], Line()), calibration).solution
    assert solution.experiments[0].terminations[1].u95 == pytest.approx(0.25, abs=0.01)
    assert np.all(errors_of(solution, box) < u95_of(solution))


def test_a_plunger_that_was_taken_off_midway_has_a_new_joint():
    """This drive is firm, and would otherwise be blamed for what the second joint did."""
    recorder, positions = worn_recorder(0, ("joints",), joint_rms=0.02), PLUNGER_KIT[3:]
    standards = recorder.standards(("S", *positions[::2], "S", *positions[1::2]))
    calibration = calibrate(standards, Line(repeatability=0.02))
    assert calibration.repeatability.shift_mm < 0.012


def test_many_repeats_gain_no_more_than_the_root_of_their_number():
    """The mean of n circular errors of rms σ has a u95 of σ·√(3/n), and no weighting does better."""
    solution = Lab([[0.3]], noise=0.01).solve(["G"] * 200)
    assert 1 < solution.s[0][0].u95 / (0.01 * math.sqrt(3 / 200)) < 1.5


def test_the_budget_names_the_twist_and_its_advice_is_borne_out():
    def measured(kit):
        return trial(worn_recorder(7, ("joints",)), kit, loads=0).result

    plain, with_plunger = measured(PLAIN_KIT), measured(PLUNGER_KIT)
    row, column = plain.solution.least_certain
    u95 = plain.solution.s[row][column].u95
    assert math.hypot(*(each.u95 for each in plain.solution.budget)) == pytest.approx(u95)
    assert (plain.solution.budget[0].source, plain.advice.source) == ("twist", "twist")
    assert measured(TWIST_OFF_KIT).solution.s[row][column].u95 == pytest.approx(plain.advice.u95, rel=0.35)
    assert with_plunger.solution.budget[0].source == "joints"
    assert any("twist is not measured" in str(each) for each in plain.assumptions)
    assert not any("twist is not measured" in str(each) for each in with_plunger.assumptions)


def test_the_budget_is_shown_on_request_and_in_the_json_and_the_report(tmp_path):
    table = ROOT / "examples" / "y-tee.csv"
    assert "Uncertainty budget" not in (plain := run("solve", table, "--details").stdout)
    assert "What would help most" in plain
    assert all(words in run("solve", table, "--budget").stdout for words in ("Uncertainty budget", "Assumed"))
    sizes = [each["u95"] for each in run_json("solve", table)["budget"]]
    assert sizes == sorted(sizes, reverse=True)
    run("report", table, "--out", tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in report for words in ("Uncertainty budget", "Assumed rather than measured"))


def test_two_calibrations_have_errors_of_their_own():
    first, second = (
        measure_reflection(recorder.of(0.3), recorder.calibration(["S"])).gamma
        for recorder in (Recorder.random(8), Recorder.random(9))
    )
    assert (first - second).u95 == pytest.approx(math.hypot(first.u95, second.u95), rel=0.1)


def test_a_budget_follows_an_estimate_through_arithmetic():
    joints, noise = normal_draws(2, "test").T
    gamma = (
        Estimate.exact(0.5).with_error(Source.JOINTS, 0.004 * joints).with_error(Source.NOISE, 0.003 * noise)
    )
    shares = [(each.source, each.u95 / (2 * gamma).u95) for each in (2 * gamma).budget[:2]]
    assert shares == [("joints", pytest.approx(0.8)), ("noise", pytest.approx(0.6))]
    assert gamma.with_errors_scaled([Source.JOINTS], 0).u95 == pytest.approx(1.96 * 0.003, rel=0.1)


def test_an_estimate_gives_no_false_figure_and_no_false_truth():
    value = Estimate.exact(0.5).with_error(Source.NOISE, 0.01 * normal_draws(1, "test")[:, 0])
    assert f"{value:.2f}" == "0.50 ± 0.02"
    assert str(Estimate(0.5, np.full(1000, np.nan))) == "0.50 ± ∞"
    for misuse in (np.isnan, np.angle, lambda each: np.greater(each, 1), lambda each: each * np.ones(3)):
        with pytest.raises(TypeError, match="an Estimate"):
            misuse(value)


def test_estimates_go_into_an_array_as_they_did_in_release_1_0_0():
    first, second = Estimate.exact(0.5), Estimate.exact(0.3j)
    assert np.array([[first, second]])[0, 1] is second
    assert np.mean([first, second]).value == 0.25 + 0.15j


def test_the_screws_error_once_a_turn_is_fitted():
    recorder = Recorder.random(10)
    recorder.offset_mm = 0.025 * np.sin(2 * np.pi * np.linspace(0, 70, recorder.points) / 8)
    found = measure_reflection(recorder.of(0.8j), recorder.calibration((*FULL_KIT, "S")))
    assert abs(found.gamma.value - 0.8j) < found.gamma.u95 < 0.003
    assert found.residual_share < 0.002  # left in, it would be 0.004


def test_the_ends_of_a_flying_scan_do_not_pass_for_drift():
    """A β that is 0.015% off would turn this Γ by 0.004 at the flange, were it the generator's doing."""
    recorder = replace(Recorder.random(11), noise=0.1)
    calibration = recorder.calibration((*FULL_KIT, "S"), method="flying 40 mm/s")
    scan = recorder.of(0.8, method="flying 40 mm/s")
    stretched = replace(scan, position_mm=35 + (scan.position_mm - 35) * 1.00015)
    first, second = (measure_reflection(each, calibration).gamma.value for each in (scan, stretched))
    assert abs(first - second) < 0.001


def test_a_harmonic_that_moves_with_a_plunger_is_not_taken_for_the_diodes_law():
    found = trial(other_worn_recorder(2055), kit=PLUNGER_KIT)
    assert "harmonic" in found.codes
    assert np.all(found.gamma_errors < found.gamma_u95) and found.gamma_errors.max() < 0.02
