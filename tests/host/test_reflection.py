"""Γ from profiles: make a bench, scan, recover, compare."""

import cmath
from dataclasses import replace

import numpy as np
import pytest

from slottedline.analysis.by_eye import read_by_hand
from slottedline.analysis.reflection import measure_reflections
from slottedline.evaluation import calibrate, measure_reflection
from slottedline.messages import InputError
from slottedline.model.connection import Termination
from slottedline.model.line import Line
from slottedline.model.profile import Profile
from slottedline_sim.bench import Bench
from tests.other_bench import other_recorder
from tests.profiles import FULL_KIT, LINE, Recorder, random_gamma, trials

GAMMA = cmath.rect(0.55, 2.0)


@pytest.fixture
def recorder():
    return Recorder.random(1)


@pytest.fixture(scope="module")
def calibration():
    return Recorder.random(1).calibration(homing="first", method="flying")


def codes(result):
    return {warning.code for warning in result.warnings}


def error(result, truth=GAMMA):
    return abs(result.gamma.value - truth)


@pytest.mark.parametrize("make", [Recorder.random, other_recorder])
def test_a_thousandth_with_the_spacer_and_an_honest_uncertainty(make):
    found = trials(make, FULL_KIT, benches=20)
    assert found.moderate.rms <= min(0.0015, found.moderate.manual_rms / 15)
    assert found.high.rms <= 0.005
    assert found.moderate.median_u95 <= 0.005
    assert found.coverage >= 0.9
    assert found.moderate.median_u95 < 2.5 * found.moderate.rms  # and not by padding
    assert found.warnings == set()


def test_a_short_alone_owns_up_to_the_twist_and_beats_the_manual():
    found = trials(Recorder.random, ("S",), benches=25)
    assert found.moderate.rms <= found.moderate.manual_rms
    assert found.coverage >= 0.9


@pytest.mark.parametrize("closing", [(), ("S",)])
def test_a_drifting_generator_is_corrected_and_covered(closing):
    found = trials(Recorder.random, FULL_KIT, benches=30, drift_hz=1e6, closing=closing)
    assert found.moderate.rms < 0.0015  # uncorrected, 1 MHz would leave 0.003
    assert found.coverage >= 0.9
    assert found.warnings == ({"drift"} if closing else set())


@pytest.mark.parametrize("gamma", [0, 1e-3j, 0.3, -0.9j, 0.99j, 1, -1])
@pytest.mark.parametrize("kit", [("S",), FULL_KIT])
def test_a_perfect_bench_gives_the_exact_answer(gamma, kit):
    perfect = Recorder(Bench(), np.random.default_rng(0), noise=0)
    exact = calibrate(perfect.standards(kit), Line(line_loss_db_per_m=0))
    result = measure_reflection(perfect.of(gamma), exact)
    assert error(result, gamma) < (1e-3 if abs(gamma) > 0.95 else 1e-4)
    assert result.warnings == ()


@pytest.mark.parametrize("seed", range(4))
def test_a_matched_load_that_never_leaves_one_code(seed):
    quiet = Recorder(Bench(), np.random.default_rng(seed), points=1300, noise=0.3 * seed)
    short_alone = calibrate(quiet.standards(("S",)), Line(line_loss_db_per_m=0))
    flat = Profile(np.sort(quiet.rng.uniform(0, 70, 1300)), np.full(1300, 3.5))
    assert error(measure_reflection(flat, short_alone), 0) < 0.001


def test_a_lossless_termination_stays_passive_and_inside_its_uncertainty(recorder, calibration):
    truths = [random_gamma(recorder.rng, 1, 1) for _ in range(20)]
    results = measure_reflections([recorder.of(truth) for truth in truths], calibration)
    assert all(abs(result.gamma.value) <= 1 for result in results)
    assert (
        sum(error(each, truth) <= each.gamma.u95 for each, truth in zip(results, truths, strict=True)) >= 17
    )


def test_vswr_return_loss_and_impedance(recorder, calibration):
    result = measure_reflection(recorder.of(0.5), calibration)
    assert result.vswr == pytest.approx(3, abs=0.02)
    assert result.return_loss_db == pytest.approx(6.02, abs=0.03)
    assert result.impedance == pytest.approx(3, abs=0.02)


def test_outliers_are_ignored_in_scans_and_standards(recorder):
    def spiked(profile):
        reading = profile.reading.copy()
        reading[recorder.rng.choice(len(reading), 7, replace=False)] = [0, 0, 25, 40, -9, 5, 1e4]
        return replace(profile, reading=reading)

    spoilt = calibrate([(name, spiked(profile)) for name, profile in recorder.standards()], LINE)
    result = measure_reflection(spiked(recorder.of(GAMMA)), spoilt)
    assert error(result) < 0.002
    assert result.outliers == 7


def test_order_repeats_and_gaps_do_not_matter(recorder, calibration):
    first, second = recorder.of(GAMMA), recorder.of(GAMMA)
    picked = recorder.rng.permutation(282)[:120]
    position_mm, reading = np.tile(first.position_mm, 2)[picked], np.r_[first.reading, second.reading][picked]
    result = measure_reflection(Profile(position_mm, reading), calibration)
    assert error(result) < 0.002
    assert np.abs(result.fitted - reading).max() < 0.05


@pytest.mark.parametrize(("factor", "mirrored"), [(-1, False), (1e-9, False), (-3e4, True)])
def test_unit_sign_and_direction_do_not_matter(recorder, factor, mirrored):
    def changed(profile):
        position_mm = 100 - profile.position_mm if mirrored else profile.position_mm
        return replace(profile, position_mm=position_mm, reading=factor * profile.reading)

    standards, scan = recorder.standards(), recorder.of(GAMMA)
    plain = measure_reflection(scan, calibrate(standards, LINE))
    line = replace(LINE, scale="toward-generator", line_end_mm=-80) if mirrored else LINE
    other = measure_reflection(changed(scan), calibrate([(n, changed(each)) for n, each in standards], line))
    assert other.gamma.value == pytest.approx(plain.gamma.value, abs=1e-6)
    assert other.gamma.u95 == pytest.approx(plain.gamma.u95, rel=1e-3)


@pytest.mark.parametrize("points", [15, 20_000])
def test_sparse_and_dense_scans(points):
    recorder = Recorder.random(2, points)
    result = measure_reflection(recorder.of(GAMMA), recorder.calibration(FULL_KIT[:4]))
    assert error(result) < result.gamma.u95 < 0.02


def test_a_poor_fit_warns_and_widens(recorder, calibration):
    scan = recorder.of(GAMMA)
    jumped = replace(scan, reading=scan.reading * np.where(scan.position_mm > 31, 1.15, 1))
    result = measure_reflection(jumped, calibration)
    assert "poor-fit" in codes(result)
    assert result.gamma.u95 > max(error(result), 5 * measure_reflection(scan, calibration).gamma.u95)


def test_a_retuned_generator_is_noticed_and_corrected(recorder, calibration):
    defects = recorder.bench.defects
    recorder.bench = Bench(replace(defects, frequency_hz=defects.frequency_hz + 10e6))
    result = measure_reflection(recorder.of(GAMMA), calibration)
    assert "wavelength-changed" in codes(result)
    assert error(result) < result.gamma.u95 < 0.01  # uncorrected, it would be 0.05


@pytest.mark.parametrize(
    "known", [{"homing": "second", "method": "flying"}, {"homing": "first", "method": "step"}]
)
def test_another_homing_or_method_warns_until_the_short_is_scanned_again(recorder, known):
    standards = recorder.standards(homing="first", method="flying")
    recorder.offset_mm = 0.12
    scan = recorder.of(GAMMA, **known)
    stale = measure_reflection(scan, calibrate(standards, LINE))
    assert "stale-calibration" in codes(stale)
    assert 0.01 < error(stale) < stale.gamma.u95

    restored = measure_reflection(scan, calibrate([*standards, recorder.standard("S", **known)], LINE))
    assert restored.warnings == ()
    assert error(restored) < 0.0015


def test_steps_lost_before_the_closing_short_widen_the_uncertainty(recorder):
    standards = recorder.standards()
    recorder.offset_mm = 0.16
    scan = recorder.of(GAMMA)
    slipped = calibrate([*standards, recorder.standard("S")], LINE)
    result = measure_reflection(scan, slipped)
    assert codes(slipped) == {"slip"}
    assert 0.015 < error(result) < result.gamma.u95


def test_a_diode_above_its_limit_is_a_warning(recorder, calibration):
    recorder.bench.attenuation_db = -6
    assert "diode-limit" in codes(measure_reflection(recorder.of(GAMMA, unit="uA"), calibration))


def test_a_scan_beyond_the_calibrated_stretch_warns(recorder, calibration):
    recorder.offset_mm = 15
    scan = recorder.of(GAMMA)
    result = measure_reflection(replace(scan, position_mm=scan.position_mm + 15), calibration)
    assert codes(result) == {"outside-calibration"}
    assert error(result) < result.gamma.u95


@pytest.mark.parametrize(
    ("spoil", "advice"),
    [
        (lambda scan: replace(scan, clipped=True), "clipped.*attenuation up"),
        (lambda scan: replace(scan, reading=np.minimum(scan.reading, 0.9 * scan.reading.max())), "clipped"),
        (lambda scan: replace(scan, reading=np.full(141, 99.0)), "clipped"),
        (lambda scan: replace(scan, reading=0 * scan.reading), "no signal.*resonator"),
        (lambda scan: replace(scan, reading=0.002 * np.sin(scan.position_mm**2)), "no signal"),
        (lambda scan: replace(scan, reading=-scan.reading), "opposite sign"),
        (lambda scan: Profile(scan.position_mm[:25], scan.reading[:25]), "too brief"),
        (lambda scan: Profile(scan.position_mm[::30], scan.reading[::30]), "too brief"),
        (lambda scan: replace(scan, reading=scan.reading * np.nan), "not a finite number"),
    ],
)
def test_an_unusable_scan_is_refused_with_advice(recorder, calibration, spoil, advice):
    with pytest.raises(InputError, match=advice):
        measure_reflection(spoil(recorder.of(GAMMA)), calibration)


@pytest.mark.parametrize("gamma", [0.05, GAMMA, -1])
def test_readings_rounded_to_a_meters_divisions_are_not_taken_for_clipping(recorder, calibration, gamma):
    scan = recorder.of(gamma)
    result = measure_reflection(replace(scan, reading=np.round(scan.reading / 0.14) * 0.14), calibration)
    assert error(result, gamma) < result.gamma.u95


@pytest.mark.parametrize(("gamma", "by_width"), [(0.2j, False), (GAMMA, False), (0.9j, True)])
def test_the_manuals_method_is_right_on_a_perfect_bench(gamma, by_width):
    perfect = Recorder(Bench(), np.random.default_rng(0), points=701, noise=0)
    by_hand = read_by_hand(perfect.of(gamma), perfect.calibration(("S",)))
    assert by_hand.gamma == pytest.approx(gamma, abs=0.004)
    assert by_hand.by_width is by_width


def test_pozars_example_as_a_profile():
    """Microwave Engineering's slotted line: VSWR 1.5, short minima at 0.2 cm and load minima at 0.72 cm."""
    z_mm = np.linspace(0, 50, 101)

    def wave(magnitude, minimum_mm):
        return Profile(z_mm, 1 + magnitude**2 - 2 * magnitude * np.cos(4 * np.pi * (z_mm - minimum_mm) / 40))

    calibration = calibrate([(Termination("S"), wave(1, 2))], Line(line_loss_db_per_m=0))
    assert 50 * measure_reflection(wave(0.2, 7.2), calibration).impedance == pytest.approx(
        47.3 + 19.7j, abs=0.06
    )
