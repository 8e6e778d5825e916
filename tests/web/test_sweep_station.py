"""A sweep as the page drives it, without a browser."""

import math
import threading
from contextlib import contextmanager

import numpy as np
import pytest

import slottedline.procedure.solving
from slottedline.analysis.matrix import align_port_signs
from slottedline.files import read_run
from slottedline.messages import InputError
from slottedline.model.kit import Kit
from slottedline.model.line import Line
from slottedline.procedure.opening import GeneratorChoice
from slottedline.procedure.plan import Plan
from slottedline.procedure.practice import Practice
from slottedline.web.practice_view import PracticeStation
from slottedline.web.run_folders import Generators, RunFolders
from slottedline.web.station import Station, typed_sweep
from slottedline.web.sweep_view import prospects
from slottedline_sim.device import FakeDevice
from slottedline_sim.generator import FakeGenerator
from slottedline_sim.server import Server
from tests.labs import cut_short, worst_error_in_sweep
from tests.support import run
from tests.web.driving import do, wait_until

SHORT_ALONE = Kit(loads=0, second_short=False, spacer_mm=None)
TWO_LOADS = Kit(loads=2, second_short=False, spacer_mm=None)


@pytest.fixture(autouse=True)
def quick_carriage(monkeypatch):
    monkeypatch.setattr("slottedline.web.station.SIMULATED_SPEED", math.inf)


@contextmanager
def connected(run_folders, kind=Station):
    station = kind(run_folders)
    try:
        do(station, station.connect)
        yield station
    finally:
        station.worker.close(station.close)


def begin(station, frequencies, source, kit=SHORT_ALONE, port_count=1):
    do(station, lambda: station.begin_sweep(frequencies, source, kit, "box", port_count))


def take_next(station):
    if station.state.remaining[0].is_tuning:
        do(station, station.lab.finish_tuning)
    do(station, lambda: station.take(station.state.remaining[0]))


def before_each_frequency(monkeypatch, station, action):
    """`action` is told how many frequencies of the connection are done."""
    take = station.lab.take

    def retuning(on_frequency):
        return lambda hertz, done, total: (action(done), on_frequency(hertz, done, total))

    monkeypatch.setattr(station.lab, "take", lambda step, draw, retune: take(step, draw, retuning(retune)))


def scans_by_frequency(path):
    return [len(list(each.glob("scans/*.csv"))) for each in sorted(path.glob("*GHz"))]


def test_the_band_fills_in_with_the_hidden_box_and_each_frequency_is_calibrated_once(tmp_path, monkeypatch):
    with connected(RunFolders(tmp_path, "sim", "sim:h-tee", seed=3)) as station:
        begin(station, "8.5GHz:8.6GHz:2", GeneratorChoice("sim"), TWO_LOADS, 3)
        assert [each.name for each in tmp_path.iterdir()] == ["sim-1"]
        while not station.state.matrix:
            assert station.band.shown is None
            take_next(station)
        wait_until(lambda: station.band.shown)
        first = station.band.shown[1]
        assert [[each is not None for each in one.s[0]] for one in first.solutions] == [[1, 0, 0]] * 2

        monkeypatch.setattr(slottedline.procedure.solving, "fit_calibration", None)
        while not station.state.remaining[0].is_closing:
            take_next(station)
            assert station.worker.failure is None
        wait_until(lambda: all(one.s[2][2] for one in station.band.shown[1].solutions))
        name, band = station.band.shown

    assert (name, list(band.frequencies_hz)) == ("box", [8.5e9, 8.6e9])
    hidden = Practice(3, 3, "h-tee", centre_hz=8.6e9).hidden(0, 3)
    # Stacked, so that one choice of the ports' signs has to serve both frequencies.
    truth, found = np.array([hidden.at(each) for each in band.frequencies_hz]), band.to_array()
    signs = np.sign((align_port_signs(truth[1], found[1]) / truth[1]).real)
    u95 = np.array([[[each.u95 for each in row] for row in one.s] for one in band.solutions])
    assert (abs(found - signs * truth) < u95).all()
    assert u95.max() < 0.2


def test_stop_ends_a_connection_in_mid_sweep_and_a_withheld_run_has_no_band(tmp_path, monkeypatch):
    with connected(RunFolders(tmp_path, "sim", "sim", seed=0, withhold_answers=True)) as station:
        begin(station, "8.4,8.5,8.6", GeneratorChoice("sim"))
        seen = []

        def stop_at_the_third(done):
            seen.append((station.scanning, str(station.wave.name), bool(station.wave.position_mm)))
            station.worker.stop_asked = done == 2

        before_each_frequency(monkeypatch, station, stop_at_the_third)
        take_next(station)
        assert seen[1:] == [((8.4e9, 0, 3), "S at 8.4 GHz", True), ((8.5e9, 1, 3), "S at 8.5 GHz", True)]
        assert "Stopped" in str(station.worker.failure)
        assert scans_by_frequency(tmp_path / "sim-1") == [1, 1, 0]
        assert (station.scanning, station.state.done) == (None, ())
        assert station.state.remaining[0].is_still_on

        take_next(station)
        assert scans_by_frequency(tmp_path / "sim-1") == [1, 1, 1]
        monkeypatch.delattr(station.lab, "take")
        asked = []
        monkeypatch.setattr(station.band, "follow", asked.append)
        take_next(station)
        assert (station.state.box, asked) == ("box", [None])


def test_what_live_puts_on_the_line_is_not_saved_as_the_connection_that_was_cut_short(tmp_path):
    with connected(RunFolders(tmp_path, "sim", "sim", seed=0)) as station:
        begin(station, "8.4,8.5", GeneratorChoice("sim"))
        take_next(station)
        cut_short(station.lab, after=1)
        do(station, lambda: station.put_on_line("L1"))
        take_next(station)
        assert worst_error_in_sweep(station.lab) < 0.1


def test_a_real_generator_is_contacted_only_when_named_and_its_fault_loses_no_scan(tmp_path, monkeypatch):
    device, path = FakeDevice.random(1), tmp_path / "run-1"
    with Server(device) as server, FakeGenerator(device.bench, device.lock) as generator:
        source = GeneratorChoice(generator.address, power_dbm=0)
        with connected(RunFolders(tmp_path, "run", server.port)) as station:
            generator.unplugged = True
            begin(station, "8.4,8.5,8.6", source)
            assert "no connection to the generator" in str(station.worker.failure)
            assert (station.state.path, read_run(path).settings.sweep) == (path, None)

            generator.unplugged = False
            begin(station, "8.4,8.5,8.6", source)
            before_each_frequency(
                monkeypatch, station, lambda done: setattr(generator, "unplugged", done == 1)
            )
            take_next(station)
            assert "no connection to the generator" in str(station.worker.failure)
            assert scans_by_frequency(path) == [1, 0, 0]

        generator.unplugged = False
        heard = len(generator.received)
        fixed = Generators(GeneratorChoice(generator.address))
        with connected(RunFolders(tmp_path, "run", server.port, generators=fixed)) as station:
            generator.catch_up()
            assert (station.state, station.waiting.path, len(generator.received)) == (None, path, heard)
            do(station, lambda: station.resume(GeneratorChoice("")))
            assert "a power of 0 dBm" in str(station.worker.failure)
            do(station, lambda: station.resume(GeneratorChoice("", power_dbm=0)))
            assert (station.waiting, station.worker.failure) == (None, None)
            assert station.state.remaining[0].is_still_on
            take_next(station)
            assert scans_by_frequency(path) == [1, 1, 1]

            take_next(station)
            do(station, lambda: station.open_run(path))
            generator.unplugged = True
            do(station, station.solve_so_far)
            assert list(station.results_so_far.finished.boxes[0].band.frequencies_hz) == [8.4e9, 8.5e9, 8.6e9]


def test_by_hand_one_frequency_follows_another_and_a_run_with_scans_keeps_its_folder(tmp_path):
    with connected(RunFolders(tmp_path, "sim", "sim", seed=0)) as station:
        do(station, station.scan)
        begin(station, "8.3GHz,8.9GHz", GeneratorChoice("hand"))
        assert station.state.path == tmp_path / "sim-2"
        assert read_run(tmp_path / "sim-1").settings.sweep is None
        assert station.state.remaining[0].dial_hz == 8.3e9
        while station.state.remaining[0].dial_hz != 8.9e9:
            take_next(station)
        assert station.state.line.frequency_hz == pytest.approx(8.3e9, rel=0.006)
        do(station, station.take_the_rest)
        band = station.state.results.evaluation.boxes[0].band
    landed_hz = [Practice(0, 0).landing_hz(each) for each in (8.3e9, 8.9e9)]
    assert band.frequencies_hz == pytest.approx(landed_hz, rel=0.004)


def test_closing_does_not_wait_for_a_sweeps_evaluation(tmp_path, monkeypatch):
    finished, solving = [], threading.Event()

    def evaluate(on_progress):
        solving.set()
        wait_until(lambda: station.worker.stop_asked)
        on_progress(1, 2)
        finished.append(True)

    with connected(RunFolders(tmp_path, "sim", "sim", seed=0)) as station:
        begin(station, "8.4,8.5", GeneratorChoice("sim"))
        monkeypatch.setattr(station.lab, "evaluate", evaluate)
        monkeypatch.setattr(station.lab, "_plan", lambda: Plan(()))
        station.worker.submit(lambda: None)
        wait_until(solving.is_set)
    assert finished == []


def test_practice_can_hide_a_box_for_a_sweep(tmp_path):
    with connected(RunFolders(tmp_path, "practice", "sim:any", seed=0), PracticeStation) as station:
        do(station, station.new_sweep)
        assert station.worker.failure is None
        assert len(station.state.sweep.measured) == 7
        assert (station.state.remaining[0].label, station.state.results) == ("S", None)


def test_the_plan_says_where_the_spacer_is_too_near_half_a_wave():
    """Half a wave in a guide of 23 mm is 29.2 mm at 8.3 GHz, 27.5 at 8.5, and 24.7 at 8.9."""
    said = prospects(typed_sweep("8.3,8.5,8.9", Line(), Kit(spacer_mm=23), by_hand=False), Line())
    (warning,) = (str(each.text) for each in said if each.tone == "warning")
    assert warning.startswith("Left out of the sweep: 8.9 GHz, where the spacer")
    assert str(said[0].text).endswith("scanned at 8.3, 8.5 GHz.")
    with pytest.raises(InputError, match="too few frequencies"):
        typed_sweep("8.3,8.5,8.9", Line(), Kit(spacer_mm=27), by_hand=False)


def test_a_band_that_the_guide_cannot_carry_gets_a_cure_that_the_run_form_has():
    with pytest.raises(InputError, match="name the guide when you start"):
        typed_sweep("5,8.5", Line(), None, by_hand=False)


@pytest.mark.parametrize(
    ("fixed", "typed", "refusal"),
    [
        (GeneratorChoice(), GeneratorChoice("127.0.0.1", "commands.toml"), "file of commands"),
        (GeneratorChoice(), GeneratorChoice("ASRL./port::INSTR"), "no address with a path"),
        (GeneratorChoice(), GeneratorChoice(" "), "Type the generator's address"),
        (GeneratorChoice("127.0.0.1:1"), GeneratorChoice("127.0.0.1:2"), "no other"),
        (GeneratorChoice("hand"), GeneratorChoice("127.0.0.1"), "no other"),
    ],
)
def test_the_page_names_no_file_and_no_generator_but_that_of_the_command_line(fixed, typed, refusal):
    with pytest.raises(InputError, match=refusal):
        Generators(fixed).allowed(typed)


def test_what_the_command_line_gave_overrules_the_page():
    generators = Generators(GeneratorChoice("127.0.0.1:1", "hp8340", power_dbm=-10))
    assert generators.allowed(GeneratorChoice("", "scpi", 20, 0.5)) == GeneratorChoice(
        "127.0.0.1:1", "hp8340", -10, 0.5
    )
    assert generators.allowed(GeneratorChoice("hand")) == GeneratorChoice("hand")


def test_a_missing_file_of_commands_is_told_before_the_page_is_served(tmp_path):
    assert "cannot be read" in run("ui", "--generator-commands", tmp_path / "none.toml", status=2).stderr


def test_the_output_goes_off_on_stop_and_when_the_tab_closes_but_never_on_unasked(tmp_path):
    with connected(RunFolders(tmp_path, "sim", "sim", seed=0)) as station:
        do(station, lambda: station.begin_sweep("8.4,8.5", GeneratorChoice("sim"), SHORT_ALONE, " ", 1))
        assert ("Give the box a name" in str(station.worker.failure), station.state.sweep) == (True, None)
        begin(station, "8.4,8.5", GeneratorChoice("sim"))
        bench = station.lab.instrument.simulator.bench
        for leave in (station.worker.stop, lambda: station.worker.release("tab")):
            station.worker.claim("tab")
            do(station, station.park)
            assert bench.output_on
            leave()
            wait_until(lambda: not bench.output_on)
        do(station, lambda: station.switch_output(False))
        take_next(station)
        assert ("stays off" in str(station.worker.failure), bench.output_on) == (True, False)
        do(station, lambda: station.switch_output(True))
        do(station, station.take_the_rest)
        assert (bool(station.state.results), bench.output_on) == (True, False)
        do(station, station.scan)
        assert (station.worker.failure, bench.output_on) == (None, False)


def test_a_half_done_sweep_shows_what_it_has_and_a_finished_one_reopens_as_finished(tmp_path):
    device, path = FakeDevice.random(1), tmp_path / "run-1"
    device.bench.box = np.array([[0.5j]])
    with Server(device) as server, FakeGenerator(device.bench, device.lock) as generator:
        source = GeneratorChoice(generator.address, settle_s=0)

        def take(names):
            if "G" in names:
                device.bench.connect(names.split())
            else:
                device.bench.connect_standard(names)
            take_next(station)

        with connected(RunFolders(tmp_path, "run", server.port)) as station:
            begin(station, "8.4,8.5", source, Kit(1, False, None))
            for names in ("S", "L1", "G", "S"):
                take(names)
            do(station, lambda: station.open_run(path))
            assert station.waiting.is_finished
            assert [box.name for box in station.results_so_far.finished.boxes] == ["box"]

            do(station, lambda: station.resume(source))
            do(station, lambda: station.lab.add_box("pad", 2))
            device.bench.box = np.array([[0.2j, 0.7], [0.7, 0]])
            take("G L1")
            do(station, lambda: station.open_run(path))
            do(station, station.solve_so_far)
            found = station.results_so_far
    assert (station.worker.failure, [box.name for box in found.finished.boxes]) == (None, ["box"])
    assert [each.s[0][0].value for each in found.growing[1].solutions] == pytest.approx([0.2j] * 2, abs=0.04)
