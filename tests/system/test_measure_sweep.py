"""`measure --sweep` and `demo --sweep`, and what the other commands make of a sweep's folder."""

import json
import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest

from slottedline_sim.bench import Bench
from slottedline_sim.device import FakeDevice
from slottedline_sim.generator import FakeGenerator
from slottedline_sim.server import Server
from tests.support import ROOT, SLOTTEDLINE, run, run_json

BARE_KIT = ["--loads", 0, "--no-second-short", "--spacer", 0, "--no-detector", "--ports", 1, "--box", "b"]
ENTER = "\n" * 50
TWO = ["--sweep", "8.5GHz,8.6GHz"]


def test_a_sweep_by_hand_leaves_the_harmonic_to_the_results(tmp_path):
    options = ["--port", "sim", "--seed", 3, *TWO, "--generator", "hand", *BARE_KIT, "--loads", 1]
    steps, _, results = run("measure", tmp_path, *options, typed=ENTER).stdout.partition("show the results")
    assert (steps.count("Set the generator's dial"), steps.count("second harmonic")) == (2, 0)
    assert "The run is finished" in results


def test_a_generator_at_an_address_is_lost_and_found_again(tmp_path):
    device = FakeDevice(Bench())
    with Server(device) as server, FakeGenerator(device.bench, device.lock) as generator:
        command = ["measure", tmp_path / "run", "--port", server.port, *TWO, *BARE_KIT, "--lang", "ru"]
        command += ["--generator", generator.address, "--settle", 0]
        generator.unplugged = True
        said = run(*command, status=3).stderr
        assert generator.address in said
        assert "onnect" not in said  # nor is the system's reason left in English
        assert not (tmp_path / "run").exists()
        generator.unplugged, generator.range_hz = False, (8.55e9, 9e9)
        assert "Data out of range" in run(*command, typed="s\n\n", status=3).stderr
        generator.range_hz = (8e9, 9e9)
        assert "КЗ на 8,6 ГГц" in run(*command, typed="s\n\nq\n").stdout
    assert len(list(tmp_path.glob("run/*/scans/0001_S.csv"))) == 2


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--sweep", "8.3GHz:8.9GHz"], "not a sweep"),
        (["--sweep", "5GHz:9GHz:3"], "the sweep has 5 GHz"),
        (["--sweep", "8.5,13.5"], "the sweep has 13.5 GHz"),
        (["--sweep", "6.6,8.5"], "the carriage travels"),
        (["--generator", "sim"], "Give --sweep too"),
        (["--power", 0], "Give --sweep too"),
        ([*TWO, "--frequency", "8.5GHz"], "Leave out --frequency"),
        ([*TWO, "--generator", "hand", "--settle", 1], "are for a programmable generator"),
        ([*TWO, "--generator-commands", "missing.toml"], "cannot be read"),
    ],
)
def test_a_sweep_that_cannot_be_made_leaves_no_folder(tmp_path, options, said):
    assert said in run("measure", tmp_path / "run", "--port", "sim", *options, status=2).stderr
    assert list(tmp_path.iterdir()) == []


def test_a_sweeps_folder_is_refused_where_one_frequency_is_meant(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "fixtures" / "sweep-run-2", tmp_path / "a.run")
    for command, said in (
        (["log", tmp_path / "a.csv"], "is a sweep"),
        (["download", folder], "is a sweep"),
        (["measure", tmp_path / "b", "--calibration", folder], "is a sweep"),
        (["measure", folder / "8.500GHz"], "one frequency of a sweep"),
        (["measure", folder, "--sweep", "8.4,8.5"], "is a sweep at 8.5, 8.6, 9.8 GHz"),
    ):
        assert said in run(*command, "--port", "sim", status=2).stderr
    assert list(tmp_path.iterdir()) == [folder]


def test_a_run_at_one_frequency_stays_in_format_1_and_cannot_become_a_sweep(tmp_path):
    run("measure", tmp_path, "--port", "sim", *BARE_KIT, typed="s\n\n")
    assert "a run at one frequency" in run("measure", tmp_path, *TWO, status=2).stderr
    document = json.loads((tmp_path / "run.json").read_text())
    assert (document["version"], "sweep" in document) == (1, False)
    assert (tmp_path / "scans" / "0001_S.csv").exists()


def test_the_demo_finds_the_arms_on_another_line(tmp_path):
    options = ["--guide", "coax", "--sweep", "2.9GHz:3.1GHz:2", "--box", "y-tee", "--seed", 2]
    document = run_json("demo", *options, "--out", tmp_path)
    assert [each["frequency_hz"] for each in document["sweep"]] == [2.9e9, 3.1e9]
    errors_mm = np.subtract([arm["value"] for arm in document["arms_mm"]], document["hidden_arms_mm"])
    assert np.abs(errors_mm).max() < 1


@pytest.mark.parametrize(("sweep", "status"), [("3:4:3", 2), ("6.6:8:3", 2), ("7.5,12", 3)])
def test_a_demo_that_is_refused_leaves_no_folder(tmp_path, sweep, status):
    run("demo", "--sweep", sweep, "--seed", 1, "--out", tmp_path / "run", status=status)
    assert list(tmp_path.iterdir()) == []


def read_until(terminal, words):
    said = b""
    while words not in said:
        said += os.read(terminal, 4096)
    return said.decode()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pty, and ends a process with no signal")
@pytest.mark.parametrize("ending", ["closed terminal", "SIGTERM", "stuck on"])
def test_the_output_is_not_left_on_in_silence_however_the_command_ends(tmp_path, ending):
    device, (terminal, theirs) = FakeDevice(Bench()), os.openpty()
    device.bench.output_on = False
    with Server(device) as server, FakeGenerator(device.bench, device.lock) as generator:
        command = ["measure", tmp_path, "--port", server.port, *TWO, *BARE_KIT]
        command += ["--generator", generator.address, "--power", 0]
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
        with subprocess.Popen([*SLOTTEDLINE, *map(str, command)], **streams) as child:
            os.close(theirs)
            os.write(terminal, b"s\n\n")
            read_until(terminal, b"Step 2 of")
            assert device.bench.output_on
            if ending == "stuck on":
                generator.sticks_on = True
                os.write(terminal, b"q\n")
                assert "may still be on" in read_until(terminal, b"and then press Enter")
                assert child.poll() is None
                os.write(terminal, b"\n")
            else:
                child.send_signal(signal.SIGTERM if ending == "SIGTERM" else signal.SIGHUP)
            if ending == "closed terminal":
                os.close(terminal)
            child.wait(60)
        assert device.bench.output_on == (ending == "stuck on")
    if ending != "closed terminal":
        os.close(terminal)
