import math
import sys
import threading
from contextlib import ExitStack
from unittest.mock import Mock

import numpy as np
import pytest

from slottedline.evaluation import gamma
from slottedline.files import Run, Upload, read_profile
from slottedline.messages import InstrumentError, Text
from slottedline.model.kit import Kit, standard_plan
from slottedline.present.sections import WITHHELD_NOTE
from slottedline.web import live_view
from slottedline.web.bench_widgets import simulated_connections
from slottedline.web.practice_view import PracticeStation
from slottedline.web.run_folders import RunFolders
from slottedline.web.station import Station
from slottedline.web.worker import Worker
from slottedline_sim.device import FakeDevice
from slottedline_sim.server import Server
from tests.web.driving import do, wait_until, wait_until_idle


@pytest.fixture
def halts():
    return threading.Semaphore(0)


@pytest.fixture
def worker(halts):
    worker = Worker(halt=halts.release, after_job=lambda: None)
    yield worker
    worker.close(lambda: None)


def test_a_click_during_a_job_is_dropped_and_control_cannot_change_hands(worker):
    finish, done = threading.Event(), []
    assert worker.claim("first")
    worker.submit(finish.wait)
    worker.submit(lambda: done.append("late"))
    worker.take_over("second")
    assert not worker.claim("second")
    finish.set()
    wait_until_idle(worker)
    worker.submit(lambda: done.append("next"))
    wait_until_idle(worker)
    assert done == ["next"]
    worker.release("first")
    assert worker.claim("second")


def test_a_stop_is_repeated_until_the_job_has_ended(worker, halts):
    heard = []
    worker.submit(lambda: heard.extend(halts.acquire(timeout=30) for _ in range(4)))
    worker.stop()
    wait_until_idle(worker)
    assert heard == [True] * 4


def test_a_failure_is_kept_for_the_page_until_the_next_job(worker):
    def fail():
        raise InstrumentError(Text("Interrupted."))

    worker.submit(fail)
    wait_until_idle(worker)
    assert str(worker.failure) == "Interrupted."
    worker.submit(lambda: None)
    assert worker.failure is None


def first_run(run_folders):
    with ExitStack() as stack:
        return run_folders.open_first(stack).run.path.name


def test_the_latest_run_is_resumed_unless_the_settings_differ(tmp_path):
    assert first_run(RunFolders(tmp_path, "sim", "sim")) == "sim-1"
    assert first_run(RunFolders(tmp_path, "sim", "sim")) == "sim-1"
    assert first_run(RunFolders(tmp_path, "sim", "sim", {"scale": "toward-generator"})) == "sim-2"
    assert first_run(RunFolders(tmp_path, "sim", "sim", named=tmp_path / "sim-1")) == "sim-1"


def test_a_port_that_will_not_open_leaves_no_run_behind(tmp_path):
    with pytest.raises(InstrumentError):
        first_run(RunFolders(tmp_path, "run", str(tmp_path / "no-such-port")))
    assert list(tmp_path.iterdir()) == []


def test_stop_halts_the_carriage_in_the_middle_of_a_scan(tmp_path):
    station = Station(RunFolders(tmp_path, "sim", "sim", seed=0))
    do(station, station.connect)
    station.worker.submit(station.scan)
    wait_until(lambda: station.live_wave.position_mm)
    station.worker.stop()
    wait_until_idle(station.worker)
    assert "Stopped" in str(station.worker.failure)
    assert not station.lab.instrument.simulator.reflectometer.carriage.moving
    assert list(tmp_path.rglob("live/*")) == []
    station.worker.close(station.close)


def test_continuous_scanning_ends_when_its_tab_closes_and_saves_one_scan(tmp_path, monkeypatch):
    monkeypatch.setattr("slottedline.web.station.SIMULATED_SPEED", 100)
    station = Station(RunFolders(tmp_path, "sim", "sim", seed=0))
    do(station, station.connect)
    station.worker.claim("tab")
    station.worker.submit(station.scan_continuously)
    wait_until(lambda: station.live_result)
    first = station.live_result
    wait_until(lambda: station.live_result is not first)
    station.worker.release("tab")
    wait_until_idle(station.worker)
    assert station.worker.failure is None
    (saved,) = tmp_path.rglob("live/*")
    assert read_profile(saved).reading == pytest.approx(station.live_result.profile.reading)
    assert station.wave.position_mm == ()
    station.worker.close(station.close)


def test_live_warns_of_a_bad_reading_while_the_answers_are_withheld(tmp_path, monkeypatch):
    monkeypatch.setattr("slottedline.web.station.SIMULATED_SPEED", 100)
    station, tab = Station(RunFolders(tmp_path, "sim", "sim", seed=0, withhold_answers=True)), Mock()
    do(station, station.connect)
    do(station, station.calibrate_on_the_short)
    station.lab.instrument.simulator.bench.tune(8.58e9)
    do(station, station.scan)
    live_view._figures(tab, station, station.state.line, station.live_result)
    station.worker.close(station.close)
    note, *warnings = tab.parts.call_args.args[0]
    assert note is WITHHELD_NOTE
    assert "guide wavelength" in " ".join(map(repr, warnings))
    tab.text.assert_not_called()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_a_lost_device_lets_go_of_the_run_and_says_why(tmp_path):
    with Server(FakeDevice.random(0), pty=True) as server:
        station = Station(RunFolders(tmp_path, "run", server.port))
        do(station, station.connect)
        assert station.state.path == tmp_path / "run-1"
    do(station, station.scan)
    assert station.state is None
    assert "Check the cable" in str(station.worker.failure)
    Run.open(tmp_path / "run-1").close()
    station.worker.close(station.close)


def test_a_forgotten_connection_waits_for_the_user_who_may_keep_the_scan(tmp_path):
    with Server(FakeDevice.random(1)) as server:
        station = Station(RunFolders(tmp_path, "run", server.port))
        station.connect()
        station.begin(Kit(loads=0, second_short=False, spacer_mm=None), "box", 1)
        station.lab.finish_tuning()
        for _ in range(2):  # the short, and then the box with the short still on
            station.take(station.lab.next_step())
        assert [objection.code for objection in station.outcome.objections] == ["unchanged-connection"]
        assert station.outcome.redo_advised
        redo, keep = station.lab.state().actions
        assert (redo.kind, redo.scan, keep.kind) == ("redo", station.outcome.scan, "keep")
        station.do(keep)
        assert (station.outcome.redo_advised, station.lab.next_step().kind) == (False, "closing")
        station.worker.close(station.close)


@pytest.fixture
def station(tmp_path, monkeypatch):
    monkeypatch.setattr("slottedline.web.station.SIMULATED_SPEED", math.inf)
    station = Station(RunFolders(tmp_path, "sim", "sim", seed=0))
    do(station, station.connect)
    yield station
    station.worker.close(station.close)


def test_live_uses_the_latest_short_and_its_file_alone_gives_the_phase(station):
    do(station, lambda: station.begin(Kit(0, False, None), "box", 1))
    do(station, station.lab.finish_tuning)
    do(station, lambda: station.take(station.lab.next_step()))
    bench = station.lab.instrument.simulator.bench
    bench.tune(8.55e9)
    do(station, station.calibrate_on_the_short)
    bench.connect_reflection(0.5j)
    do(station, station.scan)
    wave = station.live_result
    assert (wave.short.name, str(station.calibrated_on)[-14:]) == ("live/0001.csv", "live/0001.csv.")
    assert "wavelength-changed" not in [each.code for each in wave.reflection.warnings]
    alone = gamma(Upload(*live_view.profile_file(wave.profile, wave.short, station.lab.line)))
    assert alone.loads[0].gamma.value == pytest.approx(0.5j, abs=0.06)
    do(station, station.use_the_runs_standards)
    do(station, station.scan)
    assert station.live_result.short.name == "scans/0001_S.csv"


def scan_the_runs_short(station):
    station.begin(Kit(0, False, None), "box", 1)
    station.lab.finish_tuning()
    station.take(station.lab.next_step())
    assert min(np.diff(station.wave.position_mm)) >= 0  # the return is not drawn


@pytest.mark.parametrize("calibrate", [Station.calibrate_on_the_short, scan_the_runs_short])
def test_continuous_scanning_goes_both_ways_and_a_stop_leaves_one_whole_scan(station, monkeypatch, calibrate):
    do(station, lambda: calibrate(station))
    assert station.worker.failure is None
    device, shown, measure = station.lab.instrument.simulator, [], station._measure_live
    device.bench.connect_reflection(0.5j)

    def note(profile, known):
        measure(profile, known)
        shown.append((device.time_s, station.live_result.reflection))
        if len(shown) == 6:
            station.lab.instrument.stop()

    monkeypatch.setattr(station, "_measure_live", note)
    station.worker.claim("tab")
    do(station, station.scan_continuously)
    times_s, reflections = zip(*shown, strict=True)
    assert (times_s[4] - times_s[0]) / 4 < 1.25
    assert np.diff(times_s).min() > 0.8
    assert [each.gamma.value for each in reflections] == pytest.approx([0.5j] * 6, abs=0.04)
    assert "stale-calibration" not in [notice.code for each in reflections for notice in each.warnings]
    assert "Stopped" in str(station.worker.failure)
    assert station.live_wave is station.live_result


def test_a_damaged_scan_of_the_way_back_leaves_continuous_scanning_one_way(station):
    do(station, lambda: scan_the_runs_short(station))
    assert len(station._live_calibrations(with_backward=True)) == 2
    (backward,) = station.lab.run.path.glob("backward/*.csv")
    backward.write_text("position,reading\n")
    assert station._live_calibrations(with_backward=True) == (station.lab.calibration(),)


def test_nothing_that_the_practice_page_does_takes_the_device_from_its_knob(tmp_path):
    station = PracticeStation(RunFolders(tmp_path, "practice", "sim:h-tee", seed=0))
    do(station, station.connect)
    names, heard = simulated_connections(), []
    assert {"S_notwist", "L1_notwist", "L2_notwist", *map(str, standard_plan(kit=Kit()))} <= set(names)
    station.device.loop.responder._answer = heard.append
    for job in (
        *(lambda name=name: station.put_on_line(name) for name in names),
        lambda: station.make_guess("e-tee"),
    ):
        station.worker.submit(job, uses_device=False)
        wait_until_idle(station.worker)
        assert station.worker.failure is None
    station._halt()
    assert heard == []
    assert np.abs(station.truth) == pytest.approx(np.abs(station.device.bench.box))
    del station.device.loop.responder._answer
    station.worker.close(station.close)
