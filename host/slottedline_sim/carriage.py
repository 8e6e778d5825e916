"""A carriage that moves only on step pulses, with backlash, end switches, hard stops and a motor that stalls.

The scale is the line's own, in mm toward the load.
"""

from __future__ import annotations

import math
import random
from collections import deque
from dataclasses import dataclass

from slottedline_sim.board_defects import BoardDefects
from slottedline_sim.clock import Clock

STEPS_PER_MM = 400
LEAD_MM = 8.0
HOME_SWITCH_MM = -2.0
FAR_SWITCH_MM = BoardDefects.far_switch_mm
OVERTRAVEL_MM = 1.0  # from a switch's trip to the hard stop
_HYSTERESIS_MM = 0.3
_MICROSTEP_CYCLE_MM = 0.16  # four full steps
_PULL_IN_RATE = 25 * STEPS_PER_MM  # the motor stalls on a larger jump in speed
_RESONANCE_US = 50_000  # for the swing to build up
_FIFO_DEPTH = 8


@dataclass(slots=True)
class _Segment:
    start_us: int
    count_of_pulses: int
    period_us: int
    count_before: int
    count_sign: int
    nut_mm: float  # at its start; the carriage trails the nut by up to the backlash
    carriage_mm: float
    mm_per_pulse: float
    pulses_lost: int


class _Switch:
    def __init__(self, place_mm: float, outward: int, scatter_mm: float, rng: random.Random) -> None:
        self._place_mm, self._outward, self._scatter_mm, self._rng = place_mm, outward, scatter_mm, rng
        self._pressed = False
        self._scatter()

    def _scatter(self) -> None:
        self._trip_mm = self._place_mm + self._rng.uniform(-self._scatter_mm, self._scatter_mm)

    def pressed(self, carriage_mm: float) -> bool:
        depth_mm = (carriage_mm - self._trip_mm) * self._outward
        if depth_mm >= 0:
            self._pressed = True
        elif self._pressed and depth_mm < -_HYSTERESIS_MM:
            self._pressed = False
            self._scatter()
        return self._pressed


class SimulatedCarriage:
    """Also the step generator, since its queue of segments is the record of the motion."""

    def __init__(self, clock: Clock, defects: BoardDefects, rng: random.Random) -> None:
        self._clock = clock
        self._defects = defects
        self._switches = {
            "home": _Switch(HOME_SWITCH_MM, -1, defects.switch_scatter_mm, rng),
            "far": _Switch(defects.far_switch_mm, 1, defects.switch_scatter_mm, rng),
        }
        self.switch_states = {"home": defects.home_switch, "far": defects.far_switch}
        self.powered = False
        self.hit_hard_stop = False
        self.rate = 0.0  # steps a second, of the segment last queued
        self._direction = 1
        self._to_lose = 0
        self._stalled = False
        self._resonating_us = 0
        self.queued_until_us = self._looked_us = 0
        self._looked_at_mm = 0.0
        self._segments: deque[_Segment] = deque(maxlen=64)
        self.push_to(round(rng.uniform(5, 25) * STEPS_PER_MM) / STEPS_PER_MM)

    @property
    def scale_mm(self) -> float:
        return self.scale_mm_at(self._clock.now_us)

    def scale_mm_at(self, time_us: float) -> float:
        _, nut_mm, carriage_mm = self._state(time_us)
        if error_mm := self._defects.step_error_mm:
            wobble = math.sin(math.tau * nut_mm / LEAD_MM) + math.sin(math.tau * nut_mm / _MICROSTEP_CYCLE_MM)
            return carriage_mm + error_mm * wobble / 2
        return carriage_mm

    def push_to(self, scale_mm: float) -> None:
        """Move it by hand, at rest."""
        self._rest(self.step_count() if self._segments else 0, scale_mm, scale_mm)

    def lose_steps(self, count: int) -> None:
        """The next `count` pulses to be queued move nothing."""
        self._to_lose += count

    def switch_open(self, name: str) -> bool:
        now_us = self._clock.now_us
        if now_us != self._looked_us:  # the firmware reads both switches at each tick
            self._looked_us, self._looked_at_mm = now_us, self._state(now_us)[2]
        pressed = self._switches[name].pressed(self._looked_at_mm)
        state = self.switch_states[name]
        return pressed if state == "working" else state == "open"

    def set_direction(self, level: int) -> None:
        if self.stepping():
            raise RuntimeError("DIR changed while pulses were going out")
        self._direction = 1 if level else -1

    def queue_steps(self, count: int, period_us: int) -> None:
        if not (1 <= count <= 0xFFFF and 12 <= period_us <= 0xFFFF) or self.segments_waiting() >= _FIFO_DEPTH:
            raise RuntimeError(f"the step generator cannot take {count} pulses of {period_us} µs")
        rate = 1e6 / period_us
        jump = abs(rate - (self.rate if self.stepping() else 0))
        too_fast = rate > self._defects.top_speed_mm_s * STEPS_PER_MM
        self._stalled = rate > _PULL_IN_RATE and (self._stalled or jump > _PULL_IN_RATE or too_fast)
        slowest, fastest = self._defects.resonance_mm_s
        resonating = slowest < rate / STEPS_PER_MM < fastest
        self._resonating_us = self._resonating_us + count * period_us if resonating else 0
        self.rate = rate
        lost = min(count, self._to_lose)
        self._to_lose -= lost
        if self._stalled or self._resonating_us > _RESONANCE_US or not self.powered:
            lost = count
        start_us = max(self.queued_until_us, self._clock.now_us + 5)
        steps, nut_mm, carriage_mm = self._after(self._segments[-1], self._segments[-1].count_of_pulses)
        mm_per_pulse = self._direction * (-1 if self._defects.motor_reversed else 1) / STEPS_PER_MM
        self._segments.append(
            _Segment(
                start_us, count, period_us, steps, self._direction, nut_mm, carriage_mm, mm_per_pulse, lost
            )
        )
        self.queued_until_us = start_us + count * period_us

    def segments_waiting(self) -> int:
        now_us, waiting = self._clock.now_us, 0
        while self._segments[-1 - waiting].start_us > now_us:
            waiting += 1
        return waiting

    def stepping(self) -> bool:
        return self._clock.now_us < self.queued_until_us

    def halt_steps(self) -> None:
        state = self._state(self._clock.now_us)
        for _ in range(self.segments_waiting()):
            self._segments.pop()
        self._rest(*state)

    def step_count(self) -> int:
        segment, pulses = self._progress(self._clock.now_us)
        return segment.count_before + segment.count_sign * pulses

    def _rest(self, steps: int, nut_mm: float, carriage_mm: float) -> None:
        self.queued_until_us = self._looked_us = self._clock.now_us
        self._looked_at_mm = carriage_mm
        self._segments.append(_Segment(self.queued_until_us, 0, 1, steps, 0, nut_mm, carriage_mm, 0, 0))

    def _progress(self, time_us: float) -> tuple[_Segment, int]:
        for segment in reversed(self._segments):
            if segment.start_us <= time_us:
                pulses = int(time_us - segment.start_us) // segment.period_us + 1
                return segment, pulses if pulses < segment.count_of_pulses else segment.count_of_pulses
        return self._segments[0], 0

    def _state(self, time_us: float) -> tuple[int, float, float]:
        segment, pulses = self._progress(time_us)
        return self._after(segment, pulses)

    def _after(self, segment: _Segment, pulses: int) -> tuple[int, float, float]:
        """The step count, the nut and the carriage after some of a segment's pulses."""
        nut_mm, carriage_mm = segment.nut_mm, segment.carriage_mm
        if pulses > segment.pulses_lost:
            nut_mm += (pulses - segment.pulses_lost) * segment.mm_per_pulse
            backlash_mm = self._defects.backlash_mm
            least_mm = HOME_SWITCH_MM - OVERTRAVEL_MM
            most_mm = self._defects.far_switch_mm + OVERTRAVEL_MM + backlash_mm
            if not least_mm <= nut_mm <= most_mm:
                self.hit_hard_stop = True
                nut_mm = min(max(nut_mm, least_mm), most_mm)
            if carriage_mm > nut_mm:
                carriage_mm = nut_mm
            elif carriage_mm < nut_mm - backlash_mm:
                carriage_mm = nut_mm - backlash_mm
        return segment.count_before + segment.count_sign * pulses, nut_mm, carriage_mm
