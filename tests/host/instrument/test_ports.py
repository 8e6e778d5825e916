"""The client over pyserial, and the commands `scan` and `sim`."""

import errno
import subprocess
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
import serial

from slottedline.files import read_profile
from slottedline.instrument import link, open_instrument
from slottedline.instrument.errors import PortError, Stopped
from slottedline.messages import InputError
from slottedline_sim.server import Server
from tests.devices import arrived_intact, fake
from tests.support import SLOTTEDLINE, run, run_json

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pty")


@pytest.mark.parametrize("pty", [False, pytest.param(True, marks=needs_pty)])
def test_a_served_device_scans_and_keeps_its_zero_for_the_next_client(pty):
    device = fake(adc_noise=1)
    with Server(device, pty) as server:
        with open_instrument(server.port) as instrument:
            profile = instrument.scan(length_mm=20)
        with open_instrument(server.port) as instrument:
            assert instrument.status().homing == profile.homing
    assert arrived_intact(profile, device)
    assert profile.simulated


@needs_pty
def test_a_second_program_is_turned_away_and_the_first_goes_on():
    with Server(fake(), pty=True) as server, open_instrument(server.port) as first:
        with pytest.raises(PortError, match="in use") as failure, open_instrument(server.port):
            pass
        assert failure.value.code == "busy"
        assert first.read().current_ua > 0


def test_a_stop_from_another_thread_ends_the_scan():
    device = fake()
    with open_instrument(device) as instrument:

        def stop_from_a_thread(*_):
            thread = threading.Thread(target=instrument.stop)
            thread.start()
            thread.join()

        with pytest.raises(Stopped):
            instrument.scan(on_samples=stop_from_a_thread)
        assert 0 < instrument.status().position_mm < 5
        assert instrument.scan(length_mm=5).position_mm.max() == 5


def test_samples_are_handed_over_as_they_come():
    device = fake(polarity=-1)
    seen = []
    with open_instrument(device) as instrument:
        profile = instrument.scan(
            on_samples=lambda *batch: seen.append((*batch, device.reflectometer.carriage.position_mm))
        )
    positions, currents, carriage_mm = zip(*seen, strict=True)
    assert np.array_equal(np.concatenate(positions), profile.position_mm)
    assert np.array_equal(np.concatenate(currents), profile.reading)
    assert carriage_mm[0] < 5


def test_a_simulators_night_passes_at_once():
    with open_instrument(fake()) as instrument:
        began = instrument.now()
        instrument.wait(8 * 3600)
        assert (instrument.now() - began).total_seconds() == pytest.approx(8 * 3600, abs=0.1)
        assert not instrument.simulator.loop.responder.host_active
        assert instrument.read().samples == 86


def test_the_board_is_found_by_its_usb_id(monkeypatch):
    ports = [
        SimpleNamespace(device="COM1", vid=None, pid=None),
        SimpleNamespace(device="COM2", vid=0x2E8A, pid=10),
    ]
    monkeypatch.setattr(link.list_ports, "comports", lambda: ports)
    with pytest.raises(PortError, match="--port sim"):
        link.find_port()
    ports.append(SimpleNamespace(device="COM3", vid=0x2E8A, pid=5))
    assert link.find_port() == "COM3"
    ports.append(SimpleNamespace(device="COM4", vid=0x2E8A, pid=5))
    with pytest.raises(PortError, match="COM3, COM4"):
        link.find_port()


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (serial.SerialException(errno.EACCES, "could not open port"), "permission"),
        (serial.SerialException(errno.EBUSY, "could not open port"), "busy"),
        (
            serial.SerialException("could not open port 'COM3': PermissionError(13, 'Access is denied.')"),
            "busy",
        ),
        (serial.SerialException("could not open port 'COM9': FileNotFoundError(2, 'not found')"), "absent"),
    ],
)
def test_pyserials_errors_are_told_apart(error, code):
    assert link.open_error("X", error).code == code


@pytest.mark.parametrize("name", ["loop://", "socket://127.0.0.1", "socket://127.0.0.1:99999", "sim:teapot"])
def test_what_is_no_port_of_ours_is_refused_unopened(name, monkeypatch):
    monkeypatch.delattr(serial, "serial_for_url")
    with pytest.raises(InputError), open_instrument(name):
        pass


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda instrument: instrument.configure(lag_ms=1, speed=5), "no setting “speed”"),
        (lambda instrument: instrument.configure(lag_ms=1, scale="up"), "toward-load, toward-generator"),
        (lambda instrument: instrument.scan(speed_mm_s=500), "from 1 to 100"),
        (lambda instrument: instrument.scan(length_mm=0), "from 1 to 80"),
        (lambda instrument: instrument.move_to(float("nan")), "from 0 to 80"),
        (lambda instrument: instrument.jog(float("inf")), "from -300 to 300"),
        (lambda instrument: instrument.read("third"), "probe, port"),
        (lambda instrument: instrument.read(duration_s=60), "from 2 to 2304"),
    ],
)
def test_a_bad_argument_says_what_is_allowed_and_changes_nothing(call, words):
    device = fake()
    with open_instrument(device) as instrument, pytest.raises(InputError, match=words):
        call(instrument)
    assert (device.reflectometer.job, device.reflectometer.settings.lag_ms) == (0, 3.35)


def test_scan_saves_a_profile_that_says_it_is_simulated_and_never_overwrites(tmp_path):
    out, plot = tmp_path / "half.csv", tmp_path / "half.svg"
    result = run_json("scan", "--port", "sim", "--connect", "0.5@30", "--out", out, "--plot", plot)
    profile = read_profile(out)
    assert (result["samples"], result["simulated"], profile.simulated) == (len(profile.reading), True, True)
    assert (result["greatest_ua"] / result["least_ua"]) ** 0.5 == pytest.approx(3, rel=0.15)
    assert "<svg" in plot.read_text(encoding="utf-8")
    saved = out.read_bytes()
    assert "exists already" in run("scan", "--port", "sim", "--out", out, status=2).stderr
    assert out.read_bytes() == saved


def test_scan_keeps_a_clipped_profile_and_says_what_to_turn(tmp_path):
    device = fake()
    device.bench.attenuation_db = -12
    with Server(device) as server:
        result = run("scan", "--port", server.port, "--length", 5, "--out", tmp_path / "a.csv", status=3)
    assert "attenuation" in result.stderr
    assert read_profile(tmp_path / "a.csv").clipped


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["--port", "no-such-port"], 3, "no such serial port"),
        (["--port", "sim", "--length", 81], 2, "travel"),
        (["--port", "sim", "--connect", "G L1"], 2, "each of the box's ports"),
        (["--port", "sim", "--out", "no/folder.csv"], 2, "Check the folder"),
    ],
)
def test_scan_explains_what_is_wrong(arguments, status, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert words in run("scan", *arguments, status=status).stderr
    assert list(tmp_path.iterdir()) == []


def test_sim_serves_a_port_and_connects_what_is_typed(tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "4000")  # a line for each message
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [*SLOTTEDLINE, "sim", "--socket", "--fast"], encoding="ascii", errors="replace", **pipes
    ) as sim:
        try:
            name = sim.stdout.readline().strip()
            short = run_json("scan", "--port", name, "--length", 30, "--out", tmp_path / "short.csv")
            sim.stdin.write("G G\nL1\n")
            sim.stdin.close()  # it must go on serving
            said = [sim.stderr.readline() for _ in range(3)]
            load = run_json("scan", "--port", name, "--length", 30, "--out", tmp_path / "load.csv")
        finally:
            sim.terminate()
    assert "2 generators" in said[1]
    assert short["least_ua"] / short["greatest_ua"] < 0.01
    assert load["least_ua"] / load["greatest_ua"] > 0.5
    assert load["homing"] == short["homing"]
