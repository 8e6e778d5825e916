import errno
import json
import sys

import pytest
import serial

from slottedline.cli import prompts
from slottedline.instrument import connect, link
from slottedline.instrument.doctor import board
from slottedline_firmware import requests
from slottedline_protocol import messages
from slottedline_sim.server import Server
from tests.host.doctor.benches import device_with, findings
from tests.support import run, run_json

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="udev is Linux's")


def failing(*arguments):
    result = run("doctor", *arguments, "--json", status=3)
    document = json.loads(result.stdout)
    assert not document["ok"]
    assert result.stderr.startswith("Failed: ")
    return {check["check"]: check for check in document["checks"]}


@pytest.fixture
def rules(tmp_path, monkeypatch):
    monkeypatch.setattr(board, "RULE_FOLDERS", (tmp_path, tmp_path / "absent"))
    return tmp_path


def test_the_json_says_that_it_is_simulated_and_carries_the_warnings(monkeypatch):
    monkeypatch.setattr(connect, "simulated_device", lambda *_: device_with(display=None))
    document = run_json("doctor", "--port", "sim")
    assert (document["ok"], document["simulated"]) == (True, True)
    assert [warning["code"] for warning in document["warnings"]] == ["no-display"]


def test_without_a_terminal_nothing_is_asked():
    lines = run("doctor", "--port", "sim", "--details", "--lang", "ru").stdout.splitlines()
    assert [line.split()[0] for line in lines[1:]] == ["норма"] * 15
    assert "in a terminal" in run("doctor", "--port", "sim", "--commission", status=2).stderr


def test_at_a_terminal_only_a_listed_number_is_an_answer(monkeypatch):
    device = device_with()
    monkeypatch.setattr(connect, "simulated_device", lambda *_: device)
    monkeypatch.setattr(prompts, "is_interactive", lambda: True)
    output = run("doctor", "--port", "sim", typed="\nyes\n0\n2\n").stdout
    assert output.count("Choose from 1, 2.") == 3
    assert run("doctor", "--port", "sim", typed="", status=130).stderr.endswith("Interrupted.\n")
    assert "by hand" in run("doctor", "--port", "sim", "--commission", status=2).stderr
    assert device.board.step_count() == 0


def test_a_port_that_is_absent_or_is_no_port(tmp_path):
    assert failing("--port", tmp_path / "nothing")["port"]["code"] == "absent"
    assert run("doctor", "--port", "sim:teapot", "--json", status=2).stdout == ""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_a_port_that_another_program_holds():
    with Server(device_with(), pty=True) as server, serial.Serial(server.port, exclusive=True):
        assert failing("--port", server.port)["port"]["code"] == "busy"


@on_linux
def test_a_forbidden_port_gets_the_udev_rule(rules, monkeypatch):
    def forbidden(name, *arguments, **options):
        raise serial.SerialException(errno.EACCES, "Permission denied")

    monkeypatch.setattr(serial, "serial_for_url", forbidden)
    (rules / "70-old.rules").write_text(board.UDEV_RULE, encoding="utf-8")
    checks = failing("--port", "/dev/ttyACM0")
    assert checks["port"]["code"] == "permission"
    assert all(word in checks["udev"]["commands"][0] for word in ('"2e8a"', "ID_MM_DEVICE_IGNORE", "uaccess"))


@pytest.mark.parametrize(
    ("text", "verdict"),
    [
        (board.UDEV_RULE, "pass"),
        (board.UDEV_RULE.replace(", ", ", \\\n"), "pass"),
        (f"# {board.UDEV_RULE}", "warn"),
        (
            'ATTRS{idVendor}=="2e8a", MODE="0666"\nATTRS{idVendor}=="1234", ENV{ID_MM_DEVICE_IGNORE}="1"',
            "warn",
        ),
    ],
)
def test_only_a_live_rule_for_our_board_counts(rules, text, verdict):
    (rules / "10-unreadable.rules").mkdir()
    (rules / "70-some.rules").write_text(text, encoding="utf-8")
    assert board.check_udev(denied=False).verdict == verdict


@pytest.mark.parametrize(("firmware", "code"), [("1.9.0", "firmware-older"), ("1.11.0", "program-older")])
def test_the_older_release_is_named(monkeypatch, firmware, code):
    monkeypatch.setattr(board, "BUNDLED_FIRMWARE", "1.10.0")
    monkeypatch.setattr(requests, "VERSION", firmware)
    assert findings(device_with(commissioned=False))["versions"].code == code


def test_firmware_that_is_too_old_is_a_finding_and_is_not_driven(monkeypatch):
    device = device_with()
    monkeypatch.setattr(connect, "simulated_device", lambda *_: device)
    monkeypatch.setattr(requests, "VERSION", "1.0.0")
    versions = failing("--port", "sim")["versions"]
    assert (versions["verdict"], versions["code"]) == ("fail", "version")
    assert "Run `slottedline install`" in versions["message"]
    assert device.board.step_count() == 0


@pytest.mark.parametrize(("ahead", "older"), [(1, "The firmware"), (-1, "This program")])
def test_another_protocol_fails_and_names_the_older_side(monkeypatch, ahead, older):
    hosts = type("Messages", (), {name: value for name, value in vars(messages).items() if name.isupper()})
    hosts.VERSION += ahead
    monkeypatch.setattr(link, "messages", hosts)
    checks = failing("--port", "sim")
    assert checks["versions"]["message"].startswith(older)
