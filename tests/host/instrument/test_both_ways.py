"""A scan out and a scan back, and all that can happen between them."""

import numpy as np
import pytest

from slottedline.instrument import open_instrument
from slottedline.instrument.errors import DeviceFault, DeviceRestarted, PortError, Stopped
from slottedline_protocol import codes
from tests.devices import after, arrived_intact, fake, homed, scale_offset_mm, worst_error
from tests.firmware.student import Student

LENGTH_MM = 6
BACKLASH_MM = 0.3


@pytest.fixture
def device():
    device = fake(backlash_mm=BACKLASH_MM)
    device.reflectometer.configure({"scan_length_mm": LENGTH_MM})
    device.board.carriage.push_to(0)
    return device


@pytest.fixture
def instrument(device):
    with homed(device) as instrument:
        yield instrument


def yielded_before(error, instrument, turn):
    profiles = []
    with pytest.raises(error) as caught:
        for profile in instrument.scan_both_ways(turn):
            profiles.append(profile)
    return profiles, caught.value


def raising(error):
    def turn():
        raise error

    return turn


def backward_error(profile, device):
    """With the carriage home again. Going back, it trails the screw by the backlash on the other side."""
    return worst_error(profile, device, scale_offset_mm(device) + BACKLASH_MM)


@pytest.mark.parametrize("speed_mm_s", [40, 2])  # at 2 mm/s, neighbours are averaged
def test_both_scans_follow_the_wave_with_the_backlash_taken_up(device, instrument, speed_mm_s):
    instrument.configure(speed_mm_s=speed_mm_s)
    live = []
    outward, backward = instrument.scan_both_ways(lambda: None, lambda places, _: live.extend(places))
    assert (outward.method, backward.method) == (
        f"flying {speed_mm_s} mm/s",
        f"flying back {speed_mm_s} mm/s",
    )
    assert outward.homing == backward.homing == instrument.status().homing
    assert outward.position_mm[[0, -1]] == pytest.approx([0, LENGTH_MM], abs=0.005)
    assert backward.position_mm[[0, -1]] == pytest.approx([LENGTH_MM - 0.6, -0.6], abs=0.05)
    assert max(worst_error(outward, device), backward_error(backward, device)) < 0.0005
    assert live == [*outward.position_mm, *backward.position_mm]
    assert int(backward.details["conversions"]) // len(backward.reading) == (1 if speed_mm_s == 40 else 2)
    assert instrument.status().position_mm == 0


def test_the_outward_scan_is_an_ordinary_one_and_each_has_its_own_wave(device, instrument):
    outward, backward = instrument.scan_both_ways(lambda: device.bench.connect_reflection(0.5j))
    assert backward_error(backward, device) < 0.0005
    device.bench.connect_standard("S")
    ordinary = instrument.scan()
    assert (outward.method, outward.details.keys()) == (ordinary.method, ordinary.details.keys())
    assert max(worst_error(outward, device), worst_error(ordinary, device)) < 0.0005


def test_the_motor_holds_at_the_far_limit_and_never_passes_it(device, instrument):
    instrument.configure(travel_mm=LENGTH_MM)
    carriage, places_mm = device.board.carriage, []
    far_mm = LENGTH_MM + scale_offset_mm(device)

    def turn():
        instrument.wait(10)
        assert carriage.powered and carriage.scale_mm == pytest.approx(far_mm)
        for moment_s in np.arange(0, 0.3, 0.005):
            after(device, moment_s, lambda: places_mm.append(carriage.scale_mm))

    _, backward = instrument.scan_both_ways(turn)
    assert max(places_mm) == pytest.approx(far_mm)
    assert backward_error(backward, device) < 0.0005


def test_the_widest_backlash_setting_stays_clear_of_the_home_switch():
    device = fake(backlash_mm=1.0, switch_scatter_mm=0.1)
    device.board.carriage.push_to(0)
    with open_instrument(device) as instrument:
        instrument.configure(backlash_mm=1.2, scan_length_mm=1)
        _, backward = instrument.scan_both_ways(lambda: None)
    assert worst_error(backward, device, scale_offset_mm(device) + 1.0) < 0.0005


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError("the generator is silent")], ids=repr)
def test_if_the_turn_fails_the_outward_scan_is_checked_and_kept(device, instrument, error):
    (outward,), raised = yielded_before(type(error), instrument, raising(error))
    assert raised is error
    assert instrument.status().position_mm == 0
    assert worst_error(outward, device) < 0.0005


@pytest.mark.parametrize("lost_mm", [0.5, 2.5])  # the second runs into the switch before the check
@pytest.mark.parametrize("turn", [lambda: None, raising(OSError())], ids=["turned", "failed"])
def test_steps_lost_on_the_way_out_spoil_both_scans(device, instrument, lost_mm, turn):
    device.board.carriage.lose_steps(round(400 * lost_mm))
    profiles, fault = yielded_before(DeviceFault, instrument, turn)
    assert (profiles, fault.code, instrument.status().homed) == ([], codes.LOST_STEPS, False)


def test_steps_lost_on_the_way_back_spoil_both_scans(device, instrument):
    profiles, fault = yielded_before(DeviceFault, instrument, lambda: device.board.carriage.lose_steps(200))
    assert (profiles, fault.code) == ([], codes.LOST_STEPS)


def test_a_failed_check_does_not_hide_ctrl_c(device, instrument):
    device.board.carriage.lose_steps(200)
    assert yielded_before(KeyboardInterrupt, instrument, raising(KeyboardInterrupt()))[0] == []


@pytest.mark.parametrize("code", [codes.STOPPED, codes.STOP_BUTTON])
def test_after_a_stop_at_the_far_end_nothing_moves_until_the_next_scan(device, instrument, code):
    def turn():
        (instrument.stop if code == codes.STOPPED else device.knob.back)()
        instrument.wait(1)

    profiles, stopped = yielded_before(Stopped, instrument, turn)
    assert (profiles, stopped.code, instrument.status().position_mm) == ([], code, LENGTH_MM)
    outward, backward = instrument.scan_both_ways(lambda: None)
    assert max(worst_error(outward, device), backward_error(backward, device)) < 0.0005


def test_a_move_at_the_far_end_does_not_shift_the_scan_back(device, instrument):
    _, backward = instrument.scan_both_ways(lambda: instrument.jog(-2))
    assert backward.position_mm[0] == pytest.approx(LENGTH_MM - 0.6, abs=0.05)
    assert backward_error(backward, device) < 0.0005


def test_the_tuning_meter_at_the_knob_gives_way_to_the_scan_back(device, instrument):
    def turn():
        instrument.wait(3.5)  # the knob is free again
        Student(device).pick("Tune")
        device.run(0.3)
        assert device.reflectometer.detector.streaming

    _, backward = instrument.scan_both_ways(turn)
    assert backward_error(backward, device) < 0.0005


def test_a_homing_at_the_far_end_is_refused_since_it_would_hide_lost_steps(device, instrument):
    profiles, fault = yielded_before(DeviceFault, instrument, instrument.home)
    assert profiles == [] and "homed again" in str(fault)


def test_a_reboot_at_the_far_end_gives_no_scan(device, instrument):
    assert yielded_before(DeviceRestarted, instrument, device.reboot)[0] == []


def test_after_a_lost_link_the_next_scan_finds_the_steps_that_went_unchecked(device, instrument):
    usb = device.board.usb
    device.board.carriage.lose_steps(200)
    profiles, _ = yielded_before(PortError, instrument, lambda: setattr(usb, "toward_device", lambda _: b""))
    assert profiles == [] and not device.reflectometer.busy
    usb.toward_device = bytes
    with pytest.raises(DeviceFault) as caught:
        instrument.scan()
    assert caught.value.code == codes.LOST_STEPS


def test_a_byte_that_becomes_ctrl_c_on_the_way_back_costs_neither_scan(device, instrument):
    first_job = instrument.status().job
    outward, backward = instrument.scan_both_ways(
        lambda: after(device, 0.12, lambda: device.board.usb.send(b"\x03"))
    )
    assert instrument.status().job == first_job + 3  # the way back was begun again
    assert arrived_intact(backward, device)
    assert backward.position_mm[0] == pytest.approx(LENGTH_MM - 0.6, abs=0.05)
    assert max(worst_error(outward, device), backward_error(backward, device)) < 0.0005
