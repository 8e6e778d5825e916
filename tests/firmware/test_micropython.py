"""What only the real interpreter can show: allocation, and how main.py ends."""

import re

import numpy as np
import pytest

from slottedline.instrument import open_instrument
from slottedline.instrument.doctor import examine
from slottedline.instrument.doctor.board import check_crashes
from slottedline_protocol import codes
from slottedline_sim.bench import Bench
from slottedline_sim.board_defects import BoardDefects
from slottedline_sim.device import FakeDevice
from tests.firmware.student import Student
from tests.firmware.unix_port import commissioned_device
from tests.firmware.unix_port.device import MicroPythonDevice
from tests.firmware.unix_port.interpreter import PROBES, FlashImage, bundle


def shorted_bench():
    bench = Bench()
    bench.connect_standard("S")
    return bench


@pytest.fixture
def device(tmp_path):
    with commissioned_device(tmp_path, shorted_bench()) as device:
        yield device


def start_scan(device, method=codes.FLYING):
    device.evaluate("reflectometer.home()")
    device.run(0.1)
    device.run_until(lambda: not device.reflectometer.busy)
    device.evaluate(f"reflectometer.start_scan(length_mm=60, method={method})")
    device.evaluate("turn_until(loop, lambda: reflectometer.scan.conversions)", PROBES)


def assert_stopped_and_off(device):
    carriage = device.board.carriage
    steps = carriage.step_count()
    device.run(0.02)
    assert (carriage.stepping(), carriage.powered, carriage.step_count()) == (False, False, steps)


def test_a_scan_is_the_same_as_under_cpython(device):
    with open_instrument(device) as instrument:
        assert instrument.info.runtime.startswith("MicroPython 1.")
        theirs = instrument.scan()
    with open_instrument(FakeDevice(shorted_bench())) as instrument:
        ours = instrument.scan()
    assert len(theirs.position_mm) > theirs.position_mm[-1] / 40 * 860
    expected = np.interp(theirs.position_mm, ours.position_mm, ours.reading)
    assert theirs.reading == pytest.approx(expected, abs=1e-3 * ours.reading.max())


def test_the_sampling_loop_allocates_nothing_even_as_the_range_changes(tmp_path):
    # This gain takes a short through three ranges.
    with commissioned_device(tmp_path, shorted_bench(), BoardDefects(mv_per_ua=60)) as device:
        device.bench.attenuation_db += 20
        start_scan(device)
        assert device.evaluate("reflectometer.detector.shift") == 0
        for _ in range(100):
            device.bench.attenuation_db -= 0.2
            conversions = device.evaluate("sample_with_heap_locked(reflectometer, 12)", PROBES)
        assert conversions >= 1200
        assert device.evaluate("reflectometer.detector.shift") >= 2


def test_the_scan_back_allocates_nothing(device):
    start_scan(device, codes.BACKWARD)
    assert device.evaluate("sample_with_heap_locked(reflectometer, 100)", PROBES) >= 100
    assert device.evaluate("reflectometer.scan.positions[99] < reflectometer.scan.positions[0]")


def test_the_locked_heap_does_catch_an_allocation(device):
    start_scan(device)
    leak = "reflectometer.scan.add = lambda position, reading: [position, reading]\n"
    with pytest.raises(AssertionError, match="MemoryError"):
        device.evaluate("sample_with_heap_locked(reflectometer, 10)", PROBES + leak)


@pytest.mark.parametrize("broken", ["loop.panel.poll", "reflectometer.carriage.stepper._watch_switches"])
def test_an_exception_in_the_loop_or_an_interrupt_stops_the_motor_and_leaves_evidence(device, broken):
    start_scan(device)
    device.run(0.2)
    assert device.board.carriage.stepping()
    device.evaluate("None", f"{broken} = None")
    device.run(0.01)
    assert_stopped_and_off(device)
    student = Student(device)
    student.wait_for("Firmware crashed", 0.5)
    assert student.sees("TypeError")
    student.press()
    student.wait_for("Slotted line", 1)
    with open_instrument(device) as instrument:
        (finding,) = check_crashes(instrument, None)
    assert re.search(r'(main_loop|stepper).py", line \d+, in \w+\nTypeError', finding.values["traceback"])


def test_ctrl_c_leaves_the_motor_stopped_and_the_next_client_restarts_the_firmware(device):
    start_scan(device)
    device.run(0.2)
    device.board.usb.send(b"\x03")
    device.run(0.005)
    assert device.at_prompt and b"KeyboardInterrupt" in device.console
    assert_stopped_and_off(device)
    with open_instrument(device) as instrument:
        assert instrument.settings()["travel_mm"] == 80


def test_a_firmware_that_fails_to_start_leaves_no_interrupt_behind_and_doctor_names_the_place(tmp_path):
    # The stepper's timer is running by the time the panel is built.
    failing = {"slottedline_firmware/panel/__init__.py": b"def Panel(reflectometer): raise MemoryError"}
    with MicroPythonDevice(
        Bench(), BoardDefects(), FlashImage(tmp_path / "flash", bundle() | failing)
    ) as device:
        assert_stopped_and_off(device)
        (finding,) = examine(device)
    assert (finding.verdict, finding.code) == ("fail", "crashing")
    assert re.match('MemoryError.*panel/__init__.py", line 1', finding.report[0])


def test_a_calibration_has_room_in_a_heap_that_is_tighter_than_a_picos(tmp_path, monkeypatch):
    # Firmware that needed 355 kB here ran out of memory on the emulated RP2040 now and then.
    monkeypatch.setattr("tests.firmware.unix_port.device.HEAP_KB", 325)
    with commissioned_device(tmp_path, shorted_bench()) as device:
        student = Student(device)
        student.wait_for("Slotted line")
        student.pick("Measure", "Calibrate", "Scan")  # with two screens loaded, as deep as it gets
        student.wait_for("z0", 10)


def test_the_heap_in_a_scan_has_not_outgrown_what_was_measured_on_the_rp2040(device):
    student = Student(device)
    student.calibrate()
    student.pick("Measure", "Scan")
    device.run(0.8)
    assert device.evaluate("reflectometer.sampling")
    # 228 kB on this 64-bit port is 160 kB on the RP2040, whose limit is 170 kB: see docs/rp2040.md.
    assert device.evaluate("live_heap()", PROBES) < 170_000 * 228 / 160


def test_the_bare_test_runs_under_micropython(tmp_path):
    with MicroPythonDevice(Bench(), BoardDefects.bare(), FlashImage(tmp_path / "flash", bundle())) as device:
        found = {each.check: each.verdict for each in examine(device, bare=True)}
    assert found == dict.fromkeys(("port", "versions", "heap", "flash", "steps", "usb", "delay"), "pass")


def test_gaps_and_a_change_of_rate_allocate_nothing(device):
    start_scan(device)
    for _ in range(12):
        device.board.clock.stall(2500)
        device.evaluate("sample_with_heap_locked(reflectometer, 3)", PROBES)
    assert device.evaluate("reflectometer.detector.rate_hz, reflectometer.fault") == (475, 0)
