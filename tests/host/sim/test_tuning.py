"""The bench and its boxes across frequency, against textbook formulas and scikit-rf."""

from dataclasses import replace

import numpy as np
import pytest
import skrf
from skrf.media import RectangularWaveguide

from slottedline.instrument.connect import simulated_device
from slottedline.model.line import Line
from slottedline_sim import boxes
from slottedline_sim.band_defects import BandDefects, Echo
from slottedline_sim.bench import Bench
from slottedline_sim.line_defects import LineDefects
from slottedline_sim.plain_tees import plain_tee
from slottedline_sim.sample import DielectricBlock
from slottedline_sim.wear import Joint

LIGHT_MM_PER_S = 299_792_458e3
BAND_HZ = np.linspace(8.3e9, 8.9e9, 13)


def beta(frequency_hz, width_mm=23.0):
    wavelength_mm = LIGHT_MM_PER_S / frequency_hz
    return 2 * np.pi / wavelength_mm * np.sqrt(1 - (wavelength_mm / (2 * width_mm)) ** 2)


def worn_bench(seed=1):
    rng = np.random.default_rng(seed)
    return Bench(LineDefects.worn(rng), boxes.make_band_box("y-tee", rng))


def readings(bench):
    return bench.true_gamma, bench.flange_gamma, bench.probe_current_ua(13, 5), bench.port_current_ua(3, 2)


def test_a_bench_that_is_never_tuned_gives_what_stored_practice_runs_saw():
    rng = np.random.default_rng(7)
    bench = Bench(replace(LineDefects.worn(rng), slot_end_gamma=0j), boxes.make_box("y-tee", rng))
    for name in ("P+3", "SL", "L2+13.7"):
        bench.connect_standard(name)
    bench.connect(("P+2", "G", "D"))
    # From the simulator of commit 44db566, which could not be tuned and had no slot's end.
    stored = (
        (-0.7542989805399658 + 0.20203657795520297j),
        (-0.7565093899197592 + 0.20793702321812352j),
        1.5613379513476005,
        0.8639000521357982,
    )
    assert readings(bench) == pytest.approx(stored, rel=1e-12)


@pytest.mark.parametrize("connection", ["S+13.7", "P+4", "SL", "D", ("G", "P+2", "D")])
def test_tuning_keeps_the_connection_and_draws_nothing(connection):
    bench, twin = worn_bench(), worn_bench()
    for each in (bench, twin):
        (each.connect_standard if isinstance(connection, str) else each.connect)(connection)
    bench.set_dial(8.9e9)
    assert abs(bench.flange_gamma - twin.flange_gamma) > 0.005
    bench.tune(bench.defects.frequency_hz + 1)
    assert readings(bench) == pytest.approx(readings(twin), abs=1e-6)
    for each in (bench, twin):
        each.tune(8.7e9)
        each.connect_standard("L1")
    assert readings(bench) == readings(twin)


def test_a_short_behind_a_spacer_stands_with_the_wavelength_of_the_tuning():
    bench = Bench()
    bench.connect_standard("S+13.7")
    bench.tune(11e9)
    assert bench.true_gamma == pytest.approx(-np.exp(-2j * beta(11e9) * 13.7))
    for z_mm in range(0, 80, 7):
        assert bench.probe_current_ua(z_mm, 0) == pytest.approx(14 * np.sin(beta(11e9) * (193.7 - z_mm)) ** 2)


def test_a_box_and_its_second_detector_follow():
    box = boxes.random_band_box(np.random.default_rng(0), 2)
    bench = Bench(box=box)
    bench.connect(("G", "D"))
    bench.box = None  # what is bolted on is what counts
    bench.tune(8.8e9)
    assert bench.true_gamma == pytest.approx(box.at(8.8e9)[0, 0])
    assert bench.port_current_ua(0) == pytest.approx(1.5 * 3.5 * abs(box.at(8.8e9)[1, 0]) ** 2)


def test_a_dielectric_sample_follows():
    bench = Bench(LineDefects(frequency_hz=9e9))
    DielectricBlock(2.05, 10).connect(bench)
    bench.tune(8.5e9)
    inside = beta(8.5e9 * 2.05**0.5)
    impedance = 1j * beta(8.5e9) / inside * np.tan(inside * 10)
    assert bench.true_gamma == pytest.approx((impedance - 1) / (impedance + 1))


def test_a_load_and_the_twist_turn_as_reflections_behind_and_before_the_flange():
    waves_per_mm = beta(8.5e9) / (2 * np.pi)
    band = BandDefects(twist=Echo(-40 * waves_per_mm), loads={"L1": Echo(70 * waves_per_mm)})
    bench = Bench(LineDefects(twist_gamma=0.02, load_gammas={"L1": 0.1j}, band=band))
    bench.tune(8.9e9)
    more = beta(8.9e9) - beta(8.5e9)
    assert bench.termination_gamma("L") == pytest.approx(0.1j * np.exp(-2j * more * 70))
    assert bench.tuning.defects.twist_gamma == pytest.approx(0.02 * np.exp(2j * more * 40))


def test_the_walls_loss_follows_scikit_rf():
    band = skrf.Frequency.from_f([8.5e9, 12e9], unit="Hz")
    loss = RectangularWaveguide(band, a=0.023, b=0.010, rho=1.7e-8).alpha_c
    bench = Bench(LineDefects(loss_db_per_m=0.13))
    bench.tune(12e9)
    assert bench.tuning.defects.loss_db_per_m == pytest.approx(0.13 * loss[1] / loss[0], rel=1e-3)


def test_a_joints_capacitive_and_inductive_parts_go_opposite_ways():
    joint = Joint(0.003j, 0.002j - 0.002j, inductive=0.002).at(1.1, 1.25)
    assert joint.admittance == pytest.approx(0.002j * 1.25 - 0.002j / 1.25)
    assert joint.impedance == pytest.approx(0.003j * 1.25)  # ωL over ωμ/β


def test_the_probe_gives_half_the_signal_at_the_edge_of_its_band_until_it_is_tuned():
    bench = Bench(LineDefects(band=BandDefects(probe_q=20)))
    bench.connect_standard("D")
    bench.tune(8.5e9 * (np.hypot(1, 1 / 40) + 1 / 40))
    assert bench.probe_current_ua(0, 0) == pytest.approx(3.5 / 2)
    assert bench.port_current_ua(0) == pytest.approx(1.5 * 3.5)
    bench.tune_probe()
    assert bench.probe_current_ua(0, 0) == pytest.approx(3.5)


@pytest.mark.parametrize("seed", range(5))
def test_a_usual_probe_serves_the_labs_sweep_but_not_the_whole_band(seed):
    bench = worn_bench(seed)
    bench.connect_standard("L1")

    def level(frequency_hz):
        bench.tune(frequency_hz)
        return np.mean([bench.probe_current_ua(z_mm, 0) for z_mm in range(0, 80, 4)])

    level(8.6e9)
    bench.tune_probe()
    assert min(level(8.3e9), level(8.9e9)) > 0.15 * level(8.6e9) > 5 * level(12.4e9)


def test_the_band_is_the_same_at_every_sitting():
    defects = LineDefects.random(np.random.default_rng(3))
    benches = [Bench(replace(defects, wear_seed=seed)) for seed in (1, 2)]
    for bench in benches:
        bench.tune(8.9e9)
    assert benches[0].termination_gamma("L2") == benches[1].termination_gamma("L2")
    assert abs(benches[0].termination_gamma("L2")) != pytest.approx(abs(defects.load_gammas["L2"]))


def test_power_and_output_move_the_level():
    bench = Bench()
    bench.connect_standard("L")
    bench.power_dbm = -10
    assert bench.probe_current_ua(0, 0) == pytest.approx(0.35)
    bench.output_on = False
    assert bench.probe_current_ua(0, 0) == 0


def test_the_dial_never_comes_back_and_the_guide_has_a_cutoff():
    bench, landed = Bench(), set()
    for _ in range(50):
        bench.set_dial(8.6e9)
        landed.add(bench.frequency_hz(0))
    assert len(landed) == 50 and 0.002 < max(abs(each / 8.6e9 - 1) for each in landed) <= 0.003
    with pytest.raises(ValueError, match="no wave"):
        bench.tune(6.5e9)
    assert bench.tuned_hz in landed


@pytest.mark.parametrize("kind", boxes.KINDS)
@pytest.mark.parametrize(("width_mm", "height_mm", "scale"), [(23, 10, 1), (11.5, 5, 2), (1e9, 10, 0.35)])
def test_a_band_box_is_passive_and_as_reciprocal_as_its_kind(kind, width_mm, height_mm, scale):
    box = boxes.make_band_box(kind, np.random.default_rng(2), width_mm, height_mm)
    for frequency_hz in (8.5e9 * scale, 8.6e9 * scale):
        s = box.at(frequency_hz)
        assert 0.7 < np.linalg.norm(s, 2) < 1
        assert np.allclose(s, s.T) == (kind in boxes.RECIPROCAL_KINDS)


@pytest.mark.parametrize("seed", range(4))
def test_the_phase_of_a_transmission_or_of_a_short_gives_the_arms(seed):
    def length_mm(box, k, m):
        phase = np.unwrap(np.angle([box.at(each)[k, m] for each in BAND_HZ]))
        return -np.polyfit(beta(BAND_HZ), phase, 1)[0]

    tee = boxes.make_band_box("circulator", np.random.default_rng(seed))
    for k, m in np.argwhere(abs(tee.at(8.6e9)) > 0.5):
        assert length_mm(tee, k, m) == pytest.approx(tee.arms_mm[k] + tee.arms_mm[m], abs=0.3)
    apart = boxes.make_band_box("separate", np.random.default_rng(seed))
    absorbing, _, shorted = np.argsort(abs(np.diag(apart.at(8.6e9))))
    assert apart.arms_mm[absorbing] is None
    # A mismatch of 0.03 before a short pulls its phase by up to 0.06 rad.
    short = -np.exp(-2j * beta(BAND_HZ) * apart.arms_mm[shorted])
    assert np.abs(np.angle([apart.at(each)[shorted, shorted] for each in BAND_HZ] / short)).max() < 0.061


@pytest.mark.parametrize("seed", range(4))
def test_a_y_tee_is_a_shunt_that_goes_as_an_iris_does(seed):
    box = boxes.make_band_box("y-tee", np.random.default_rng(seed))
    low, high = (2 / box.junction(each)[0, 1] - 3 for each in (8.3e9, 8.9e9))
    assert high == pytest.approx(low * (beta(8.9e9) / beta(8.3e9)) ** np.sign(low.imag))


@pytest.mark.parametrize(("plane", "wall_mm"), [("h", 23), ("e", 10)])
def test_a_plain_tee_is_the_field_solution_at_each_frequency(plane, wall_mm):
    wall = wall_mm * beta(8.55e9) / (2 * np.pi)
    exact = plain_tee(plane, wall)
    junction = boxes.make_band_box(f"{plane}-tee", np.random.default_rng(0)).junction(8.55e9)
    assert np.sort(np.diag(junction)) == pytest.approx(np.sort(np.diag(exact)), abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_cavity_absorbs_as_its_q_and_coupling_say(seed):
    cavity = boxes.random_band_box(np.random.default_rng(seed), 1)
    assert 8.3e9 < cavity.resonance_hz < 8.9e9 and 30 <= cavity.loaded_q <= 100
    half_width = (1 + cavity.coupling) / (2 * cavity.unloaded_q)
    absorbed = [
        1 - abs(cavity.at(cavity.resonance_hz * (1 + off))[0, 0] / cavity.arms.gains[0] ** 2) ** 2
        for off in (-half_width, 0, half_width)
    ]
    most = 4 * cavity.coupling / (1 + cavity.coupling) ** 2
    assert absorbed == pytest.approx([most / 2, most, most / 2], abs=0.01)


def test_what_is_stated_of_the_lines_end_holds_on_the_simulated_line_but_only_just():
    usual = simulated_device(None, 1, Line(guide="WR90")).bench.defects
    stated = simulated_device(None, 1, Line(guide="WR90", line_residual=1e-4, twist=0.002)).bench.defects
    assert (abs(stated.slot_end_gamma), abs(stated.twist_gamma)) == pytest.approx((1e-4, 0.002))
    assert abs(usual.slot_end_gamma) > 1e-4
