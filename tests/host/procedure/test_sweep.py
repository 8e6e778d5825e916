"""A sweep with a programmable generator, which is reached through PyVISA on a loopback socket."""

import json
import shutil
from contextlib import contextmanager

import numpy as np
import pytest

import slottedline.evaluation.solving
import slottedline.procedure.solving
from slottedline.evaluation import solve
from slottedline.files import read_run
from slottedline.instrument.generator import open_generator
from slottedline.messages import InputError, InstrumentError, Notice, Text
from slottedline.model.kit import Kit
from slottedline.model.line import Line
from slottedline.model.sweep import Sweep
from slottedline.present.line_tables import allowance_blocks
from slottedline.procedure import open_lab
from slottedline.procedure.band import left_out_notices, overview
from slottedline.procedure.practice import Practice
from slottedline.procedure.steps import scans_in
from slottedline_sim.bench import Bench
from slottedline_sim.device import FakeDevice
from slottedline_sim.generator import FakeGenerator
from tests.labs import connect_and_take, cut_short, worst_error_in_sweep

SHORT_ALONE, SPACER = Kit(0, False, None), Kit(1, False, 9.65)
TWO, THREE = "8.5GHz,8.6GHz", "8.4GHz:8.6GHz:3"


def begin(lab, kit=SHORT_ALONE, port_count=1):
    lab.equip(kit)
    lab.add_box("box", port_count)
    lab.finish_tuning()


def record(lab, count):
    for _ in range(count):
        lab.record(lab.next_step())


def finish(lab):
    while step := lab.next_step():
        lab.record(step)


def scans(folder):
    return [scans_in(read_run(path)) for path in sorted(folder.glob("*GHz"))]


def labels(folder):
    return [" ".join(scan.step.label for scan in each) for each in scans(folder)]


def connection_numbers(folder, label):
    return [
        [s.profile.details["sweep step"] for s in each if s.step.label == label] for each in scans(folder)
    ]


@pytest.fixture
def bench():
    """As a real one: a device, and a generator at an address."""
    device = FakeDevice(Bench(box=np.array([[0.5j]])))
    with FakeGenerator(device.bench, device.lock) as generator:

        @contextmanager
        def sitting(folder, **options):
            with open_lab(folder, device, **{"generator": generator.address} | options) as lab:
                if lab.kit is None:
                    begin(lab)
                yield lab

        yield sitting, generator


def test_each_connection_is_made_once_and_scanned_at_every_frequency(tmp_path, monkeypatch):
    bolted, bolt_on = [], Bench._bolt_on
    with open_lab(tmp_path, "sim", seed=1, worn=False, sweep=THREE) as lab:
        monkeypatch.setattr(Bench, "_bolt_on", lambda *a, **k: bolted.append(bolt_on(*a, **k)))
        begin(lab, SPACER)
        finish(lab)
        assert worst_error_in_sweep(lab) < 0.005
    assert (labels(tmp_path), len(bolted)) == (["S S+9.65 L1 L1+9.65 G S"] * 3, 6)
    heads = [{(s.profile.details["frequency"], s.profile.method) for s in each} for each in scans(tmp_path)]
    out, back = "flying 40 mm/s", "flying back 40 mm/s"
    assert heads == [{("8.4 GHz", out)}, {("8.5 GHz", back)}, {("8.6 GHz", out)}]


def test_a_frequency_is_judged_and_solved_while_a_later_one_is_scanned_and_only_once(tmp_path, monkeypatch):
    solving, calls = slottedline.procedure.solving, []

    def watch(name, inputs):
        def watched(*arguments, **options):
            calls.append((name, inputs(*arguments), lab.instrument.simulator.board.carriage.stepping()))
            return function(*arguments, **options)

        function = getattr(solving, name)
        monkeypatch.setattr(solving, name, watched)

    watch("estimate_from_short", lambda scan, line: (line.frequency_hz, scan.name))
    watch("fit_calibration", lambda standards, line, _: (line.frequency_hz, len(standards)))
    watch("solve_point", lambda box, calibration: (calibration.line.frequency_hz, len(box.rows)))
    with open_lab(tmp_path, "sim", seed=1, worn=False, sweep="8.4GHz:8.8GHz:5") as lab:
        begin(lab)
        while step := lab.next_step():
            assert lab.take(step).refusal is None
        fits = [lab.records.at(point).calibration().bench for point in lab.run.points]
        assert not any("series" in vars(each) for each in fits)  # megabytes of draws at each frequency
        with monkeypatch.context() as patched:
            patched.setattr(slottedline.evaluation.solving, "fit_calibration", solving.fit_calibration)
            found = lab.evaluate().boxes[0].band.solutions[0].s[0][0]
    again = solve(tmp_path).boxes[0].band.solutions[0].s[0][0]
    assert (found.value, found.u95) == (again.value, again.u95)
    assert len({call[:2] for call in calls}) == len(calls)
    assert {name for name, _, _ in calls} == {"estimate_from_short", "fit_calibration", "solve_point"}
    assert {inputs[0] for _, inputs, is_moving in calls if is_moving} == {8.4e9, 8.5e9, 8.6e9}
    # The last two are left over: a pair of scans counts only once the carriage is home again.
    assert {inputs[0] for _, inputs, is_moving in calls if not is_moving} == {8.7e9, 8.8e9}


def test_a_standard_that_is_renamed_in_the_table_is_fitted_anew(tmp_path):
    with open_lab(tmp_path, "sim", seed=1, worn=False) as lab:
        begin(lab, SPACER)
        finish(lab)
        lab.calibration()
        table = tmp_path / "standards.csv"
        table.write_bytes(table.read_bytes().replace(b",L1+9.65,", b",L2,"))
        box = lab.evaluate().boxes[0]
    assert "L2" in [str(each.termination) for each in box.calibration.standards]
    assert box.solution.s[0][0].value == solve(tmp_path).boxes[0].solution.s[0][0].value


def test_a_defect_that_is_allowed_for_is_listed_whatever_its_frequency(tmp_path):
    with open_lab(tmp_path, "sim", seed=1, worn=False, sweep=THREE) as lab:
        begin(lab)
        finish(lab)
        box = lab.evaluate().boxes[0]
    for point in box.points[::2]:
        object.__setattr__(point.calibration, "warnings", (Notice("drift", Text("It drifts.")),))
    said = [str(each.text) for each in allowance_blocks(box)]
    assert "At 8.4 GHz: It drifts. It is seen at 8.6 GHz too." in said


@pytest.mark.parametrize(("passed", "due"), [(0.03, "D"), (0.6, "S")])
def test_a_notch_at_one_frequency_calls_for_the_detector_and_no_other_is_solved(tmp_path, passed, due):
    frequencies_hz = (8.4e9, 8.5e9, 8.6e9, 8.7e9)
    paths = (passed if hertz == 8.5e9 else 0.9 for hertz in frequencies_hz)
    matrices = tuple((hertz, ((0.05, s), (s, 0.05))) for hertz, s in zip(frequencies_hz, paths, strict=True))
    with open_lab(tmp_path, Practice(1, 1, worn=False, matrices=matrices), sweep=frequencies_hz) as lab:
        begin(lab, Kit(1, False, None, detector=True), port_count=2)
        record(lab, 5)
        assert lab.next_step().label == due
        solved = [point.frequency_hz for point in lab.run.points if lab.records.at(point).solver._results]
    assert solved == [8.5e9, 8.6e9]


def test_the_generator_is_read_back_and_kept_within_the_users_power(tmp_path, bench):
    sitting, generator = bench
    generator.step_hz = 3e3
    with sitting(tmp_path, sweep=TWO, power_dbm=-0.55) as lab:
        record(lab, 1)
    assert [each[0].profile.details["frequency"] for each in scans(tmp_path)] == [
        "8.499999 GHz",
        "8.600001 GHz",
    ]
    assert generator.log[generator.log.index(":FREQ 8600000000 Hz") :][:3:2] == [
        ":FREQ 8600000000 Hz",
        ":SYST:ERR?",
    ]
    assert (generator.highest_power_dbm, generator.bench.output_on) == (-0.6, False)
    with pytest.raises(InputError, match=r"power of -0\.55 dBm.*--power"), sitting(tmp_path):
        pass


def test_each_frequency_is_given_its_time_to_settle(tmp_path, bench):
    sitting, _ = bench
    with sitting(tmp_path, sweep=THREE, settle_s=20) as lab:
        lab.instrument.home()
        began_s = lab.instrument.simulator.time_s
        record(lab, 1)
        assert 60 < lab.instrument.simulator.time_s - began_s < 66


def test_a_file_of_commands_is_used_and_must_be_given_again(tmp_path, bench):
    sitting, generator = bench
    (commands := tmp_path / "mine.toml").write_text('frequency = "FREQ {mhz} MHZ"\ncomplete_query = "*OPC?"')
    with sitting(tmp_path / "run", sweep=TWO, generator_commands=commands) as lab:
        record(lab, 1)
    assert generator.log == ["FREQ 8500 MHZ", "*OPC?", "FREQ 8600 MHZ", "*OPC?"]
    with pytest.raises(InputError, match=r"mine\.toml"), sitting(tmp_path / "run"):
        pass


def test_a_stored_address_is_never_contacted(tmp_path, bench):
    sitting, generator = bench
    with sitting(tmp_path, sweep=TWO):
        pass
    generator.catch_up()
    generator.log.clear()
    with pytest.raises(InputError, match="never contacted"), sitting(tmp_path, generator=None):
        pass
    generator.catch_up()
    assert generator.log == []


def test_nor_is_one_that_was_put_into_a_practice_run(tmp_path, bench):
    _, generator = bench
    with open_lab(tmp_path, "sim", sweep=TWO) as lab:
        begin(lab)
    document = json.loads((tmp_path / "run.json").read_text())
    document["state"]["generator"]["address"] = generator.address
    (tmp_path / "run.json").write_text(json.dumps(document))
    with open_lab(tmp_path) as lab:
        lab.finish_tuning()
        record(lab, 1)
    assert (generator.log, labels(tmp_path)) == ([], ["S", "S"])


@pytest.mark.parametrize(
    ("fault", "said"), [("silent", "did not answer"), ("refuses", "refused"), ("unplugged", "no connection")]
)
def test_a_generators_fault_loses_no_scan_and_the_run_resumes(tmp_path, bench, monkeypatch, fault, said):
    sitting, generator = bench
    monkeypatch.setattr(open_generator, "__defaults__", (None, None, 0.5))
    with sitting(tmp_path, sweep=THREE) as lab:
        record(lab, 1)
        generator.bench.connect(["G"])
        with pytest.raises(InstrumentError, match=said):
            lab.take(lab.next_step(), on_frequency=lambda _, done, __: setattr(generator, fault, done == 1))
    assert labels(tmp_path) == ["S G", "S", "S"]
    kept = {path: path.read_bytes() for path in tmp_path.glob("*/scans/*")}
    setattr(generator, fault, False)
    with sitting(tmp_path) as lab:
        assert "still to be scanned at 8.5, 8.6 GHz" in str(lab.next_step().reason)
        assert abs(lab.take(lab.next_step()).reflection.gamma.value - 0.5j) < 0.01
    assert connection_numbers(tmp_path, "G") == [["2"]] * 3
    assert all(path.read_bytes() == content for path, content in kept.items())


def test_the_user_is_told_if_a_lost_generator_could_not_be_switched_off(tmp_path, bench):
    sitting, generator = bench

    def unplug(_, done, __):
        generator.unplugged = done == 1

    with (
        pytest.raises(InstrumentError, match="may still be on"),
        sitting(tmp_path, sweep=TWO, power_dbm=0) as lab,
    ):
        lab.take(lab.next_step(), on_frequency=unplug)
    assert generator.bench.output_on


def test_a_connection_cut_short_is_scanned_anew_after_the_device_has_lost_its_zero(tmp_path):
    with open_lab(tmp_path, "sim", seed=2, sweep=THREE) as lab:
        begin(lab)
        record(lab, 1)
        cut_short(lab, after=2)
    assert labels(tmp_path) == ["S G", "S G", "S"]
    with open_lab(tmp_path) as lab:
        finish(lab)
        assert worst_error_in_sweep(lab) < 0.05
    assert (labels(tmp_path), connection_numbers(tmp_path, "G")) == (["S S G S"] * 3, [["4"]] * 3)


def test_a_connection_is_not_taken_to_be_on_after_another_was_made_and_set_aside(tmp_path):
    with open_lab(tmp_path, "sim", seed=2, sweep=TWO) as lab:
        begin(lab, Kit(1, False, None))
        record(lab, 2)
        cut_short(lab, after=1)
        lab.remake(lab.last_scan("L1").step)
        record(lab, 1)
        lab.redo(lab.last_scan("L1"))
        lab.skip(lab.next_step())
        assert (lab.next_step().label, lab.next_step().is_still_on) == ("G", False)
        record(lab, 1)
    assert connection_numbers(tmp_path, "G") == [["5"]] * 2


def test_redo_skip_and_repeats_hold_at_every_frequency(tmp_path):
    with open_lab(tmp_path, "sim", seed=3, sweep=TWO) as lab:
        begin(lab, Kit(1, False, None))
        record(lab, 1)
        lab.skip(lab.next_step())
        record(lab, 1)
        lab.redo(lab.last_scan())
        assert labels(tmp_path) == ["S"] * 2
        record(lab, 1)
        lab.remake(lab.last_scan().step)
        record(lab, 1)
        lab.skip(lab.next_step())
        assert lab.remaining() == ()
    assert (labels(tmp_path), connection_numbers(tmp_path, "G")) == (["S G G"] * 2, [["3", "4"]] * 2)


def test_the_second_detector_is_read_at_each_frequency(tmp_path, bench):
    """Each scan's reading must be taken at its own frequency, on the way out and on the way back."""
    sitting, generator = bench
    with sitting(tmp_path, sweep=THREE) as lab:
        generator.bench.port_current_ua = lambda *_: 10 * (generator.bench.tuned_hz / 1e9 - 8)
        lab.equip(Kit(0, False, None, detector=True))
        record(lab, 1)
    read_ua = [float(each[0].profile.details["second detector uA"]) for each in scans(tmp_path)]
    assert read_ua == pytest.approx([4, 5, 6], rel=0.02)


def test_a_wrong_part_is_refused_once_and_set_aside_at_every_frequency(tmp_path, bench):
    sitting, _ = bench
    with sitting(tmp_path, sweep=TWO) as lab:
        assert "not a short" in str(connect_and_take(lab, "L1").refusal)
    assert labels(tmp_path) == ["", ""]


def test_a_generator_that_feeds_another_line_is_noticed_on_the_short(tmp_path, bench):
    sitting, _ = bench
    with FakeGenerator(Bench()) as other, sitting(tmp_path, sweep="8.3,8.5", generator=other.address) as lab:
        outcome = connect_and_take(lab)
    assert "At 8.3 GHz the guide wavelength is not that of" in str(outcome.refusal)
    assert other.address in str(outcome.refusal)
    assert labels(tmp_path) == ["", ""]


@pytest.mark.parametrize(("sweep", "astray"), [("8.3,8.6,8.9", "8.3, 8.6"), ("8.5,8.6", "8.5")])
def test_a_generator_that_hangs_and_cannot_be_asked_has_its_scans_refused(tmp_path, bench, sweep, astray):
    sitting, generator = bench
    (commands := tmp_path / "mute.toml").write_text('frequency = "FREQ {hz}"\ncomplete_query = "*OPC?"')
    with sitting(tmp_path / "run", sweep=sweep, generator_commands=commands) as lab:
        connect_and_take(lab)
        generator.frequency_mode = "SWE"
        refusal = str(connect_and_take(lab).refusal)
        assert refusal.startswith(f"At {astray} GHz the guide wavelength") and generator.address in refusal
        assert set(labels(tmp_path / "run")) == {"S"}


def test_no_sample_is_kept_from_before_the_generator_has_settled(tmp_path, bench):
    """For 0.1 s after each change the bench gives no signal, and no scan of a matched load may show it."""
    sitting, generator = bench
    with sitting(tmp_path, sweep="8.3:8.9:4") as lab:
        line, device, tuned_at_s = generator.bench, lab.instrument.simulator, [-1.0]
        tune, current_ua = line.tune, line.probe_current_ua
        line.tune = lambda hertz: (tuned_at_s.append(device.time_s), tune(hertz))
        line.probe_current_ua = lambda mm, time_s: current_ua(mm, time_s) * (time_s > tuned_at_s[-1] + 0.1)
        record(lab, 1)
        line.connect_reflection(0)
        began_s = device.time_s
        record(lab, 1)
        assert (device.time_s - began_s) / 4 < 1.2
    for *_, load in scans(tmp_path):
        assert load.profile.reading.min() > 0.9 * load.profile.reading.max()
        assert np.ptp(load.profile.position_mm) > 32


def test_the_output_goes_off_after_a_refusal_a_stop_and_the_last_scan(tmp_path, bench):
    sitting, generator = bench
    with sitting(tmp_path, sweep=TWO, power_dbm=0) as lab:
        assert connect_and_take(lab, "L1").refusal and not generator.bench.output_on
        lab.finish_tuning()
        assert not connect_and_take(lab).refusal and generator.bench.output_on
        generator.bench.connect(["G"])
        cut_short(lab, after=1)
        assert not generator.bench.output_on
        lab.take(lab.next_step())
        assert generator.bench.output_on
        connect_and_take(lab)
        assert (lab.remaining(), generator.bench.output_on) == ((), False)


def test_skipping_a_standard_that_was_cut_short_leaves_it_at_no_frequency(tmp_path):
    with open_lab(tmp_path, "sim", seed=2, sweep=THREE) as lab:
        begin(lab, Kit(1, False, None))
        record(lab, 1)
        cut_short(lab, after=2)
        lab.skip(lab.next_step())
        assert (labels(tmp_path), [scan.step.label for scan in lab.state().done]) == (["S"] * 3, ["S"])
        lab.do(*lab.state().undos)
        record(lab, 1)
    assert connection_numbers(tmp_path, "L1") == [["2"]] * 3


def test_the_probe_is_tuned_between_the_two_middle_frequencies(tmp_path, bench):
    sitting, generator = bench
    with sitting(tmp_path, sweep="8.3,8.9") as lab:
        lab.start_tuning()
    assert generator.frequency_hz == 8.6e9


def test_one_frequency_that_is_moved_out_of_its_sweep_goes_on_as_a_run_of_its_own(tmp_path, bench):
    sitting, generator = bench
    with sitting(tmp_path / "sweep", sweep=TWO) as lab:
        record(lab, 1)
    generator.bench.tune(8.5e9)
    alone = shutil.move(tmp_path / "sweep" / "8.500GHz", tmp_path / "alone")
    with open_lab(alone, lab.instrument.simulator) as lab:
        lab.add_box("box", 1)
        assert abs(connect_and_take(lab).reflection.gamma.value - 0.5j) < 0.01


def test_borrowed_standards_serve_at_each_frequency_whichever_way_it_is_scanned(tmp_path):
    with open_lab(tmp_path / "old", "sim", seed=1, sweep=THREE) as lab:
        begin(lab, SPACER)
        record(lab, 4)
    with open_lab(tmp_path / "new", "sim", seed=1, sweep=TWO, calibration=tmp_path / "old") as lab:
        begin(lab, SPACER)
        outcomes = [lab.take(step) for step in lab.remaining()[:3]]
        assert [(each.scan.step.label, each.refusal) for each in outcomes] == [
            ("S", None),
            ("L1", None),
            ("G", None),
        ]
        assert worst_error_in_sweep(lab) < 0.02
    assert [sum(scan.borrowed for scan in each) for each in scans(tmp_path / "new")] == [4, 4]


def test_frequencies_that_the_spacer_or_the_probe_cannot_serve_are_left_out_with_a_reason(tmp_path):
    # In the lab's guide, 26.5 mm is half a wave at 8.63 GHz.
    with open_lab(tmp_path, "sim", seed=1, sweep="8.6,9.3,9.4,9.5,11.5") as lab:
        begin(lab, Kit(1, False, 26.5))
        assert "8.6 GHz, where the spacer" in str(lab.left_out()[0].text)
        assert "11.5 GHz, where the signal is too weak" in str(lab.take(lab.next_step()).warnings[-1].text)
        assert [point.left_out for point in lab.sweep.points] == ["spacer", None, None, None, "signal"]
    assert labels(tmp_path) == ["", "S", "S", "S"]  # by name, 11.5 GHz comes first


def test_both_ends_of_a_band_are_not_told_as_the_whole_of_it():
    sweep = Sweep.over(np.arange(80, 110) * 1e8)
    sweep = sweep.with_reasons(dict.fromkeys((*sweep.points[:9], *sweep.points[-2:]), "signal"))
    assert "8 to 8.8 GHz (points: 9); 10.8, 10.9 GHz, where" in left_out_notices(sweep, Line())[0].message
    assert "scanned at 8.9 to 10.7 GHz (points: 19)" in str(overview(sweep))
