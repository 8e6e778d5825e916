"""Each end of release 1.0.0, taken from git's history, against the present other end."""

import io
import json
import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from slottedline.files import read_profile, read_run
from slottedline.instrument import open_instrument
from slottedline.instrument.doctor.port import check_versions
from slottedline.messages import InstrumentError
from slottedline_sim.bench import Bench
from slottedline_sim.device import FakeDevice
from slottedline_sim.server import Server
from tests.devices import worst_error
from tests.firmware.student import Student
from tests.support import ROOT, run_json

RELEASE = "65b5d43"
PACKAGES = ("host", "firmware", "protocol")

RELEASED_HOST = """
import sys
import slottedline
from slottedline.cli import cli

assert slottedline.__file__.startswith(sys.argv[2])
for command in (["scan", "--out", "scan.csv"], ["download", "run"]):
    cli([*command, "--port", sys.argv[1], "--json"], standalone_mode=False)
"""
RELEASED_DEVICE = """
import sys
from pathlib import Path
from slottedline_firmware import app
from slottedline_sim.bench import Bench
from slottedline_sim.device import FakeDevice
from slottedline_sim.flash import Flash
from slottedline_sim.server import Server

assert app.__file__.startswith(sys.argv[2])
flash = Flash()
flash.files = {path.name: path.read_bytes() for path in Path(sys.argv[1]).iterdir()}
with Server(FakeDevice(Bench(), flash=flash)) as server:
    print(server.port, flush=True)
    sys.stdin.read()
"""


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    try:
        command = ["git", "archive", "--format=zip", RELEASE, *PACKAGES]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"release 1.0.0 is commit {RELEASE}, and git's history is not at hand")
    folder = tmp_path_factory.mktemp("release")
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    return folder


def start(release, script, argument, folder):
    return subprocess.Popen(
        [sys.executable, "-c", script, str(argument), str(release)],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(str(release / name) for name in PACKAGES)},
        cwd=folder,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        encoding="utf-8",
    )


def test_the_released_host_scans_and_downloads_with_the_present_firmware(release, tmp_path):
    device = FakeDevice(Bench())
    student = Student(device)
    student.calibrate()
    student.measure(0.5j)
    with Server(device) as server, start(release, RELEASED_HOST, server.port, tmp_path) as host:
        output = host.communicate()[0]
    assert host.returncode == 0
    scanned, end = json.JSONDecoder().raw_decode(output)
    assert scanned["end_mm"] == device.reflectometer.settings.scan_length_mm
    assert worst_error(read_profile(tmp_path / "scan.csv"), device) < 0.0005
    assert json.loads(output[end:])["runs"] == [{"path": "run", "scans": 2, "boxes": ["scan 2"]}]
    assert [str(name) for name, _ in read_run(tmp_path / "run").standards] == ["S"]


def test_the_present_host_scans_and_downloads_with_the_released_firmware(release, tmp_path):
    with start(release, RELEASED_DEVICE, ROOT / "tests" / "fixtures" / "device-store-1", tmp_path) as device:
        port = device.stdout.readline().strip()
        with open_instrument(port) as instrument:
            profile = instrument.scan(speed_mm_s=40)
            assert not instrument.can_scan_back
            with pytest.raises(InstrumentError, match="slottedline install"):
                next(instrument.scan_both_ways(lambda: None))
            assert check_versions(instrument.info).code == "firmware-older"
        downloaded = run_json("download", tmp_path / "run", "--port", port)
    assert profile.position_mm[[0, -1]].tolist() == [0, 60]
    bench = Bench()
    true_ua = np.array([bench.probe_current_ua(place_mm, 0) for place_mm in profile.position_mm])
    assert profile.reading == pytest.approx(true_ua, abs=0.005 * true_ua.max())  # homing is good to 0.03 mm
    assert (downloaded["runs"][0]["scans"], downloaded["warnings"]) == (15, [])
