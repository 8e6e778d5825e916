"""The lab's side of the device: how the generator comes to a frequency and is scanned there, and the meter.

Nothing here knows the plan or the disk.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from slottedline.instrument import Instrument
from slottedline.instrument.client import OnSamples
from slottedline.instrument.generator import Generator
from slottedline.messages import Text
from slottedline.model.estimate import Reals
from slottedline.model.profile import NO_SIGNAL_UA, Profile
from slottedline.model.sweep import SweepPoint
from slottedline.procedure.band import probe_frequency_hz
from slottedline.procedure.practice import Practice
from slottedline.procedure.steps import DETECTOR_CLIPPED, DETECTOR_CURRENT, REQUEST, Method, OnFrequency, Step

READING_S, SWEEP_READING_S = 0.2, 0.1  # whole periods of 50 Hz and of 60 Hz

WEAK_SHARE = 0.25  # of the diode's limit; below it noise begins to count
MOST_UNSETTLED_SHARE = 0.06  # of a scan's length, which the probe may cover while the generator settles

Tune = Callable[
    [float], float
]  # from the frequency asked for to the one read back, perhaps before it has settled


@dataclass(frozen=True)
class ScanOrder:
    """How a connection is to be scanned."""

    method: Method
    request: str  # the settings that move a scan along the scale, as its file will state them
    reads_detector: bool = False
    on_samples: OnSamples | None = None
    on_frequency: OnFrequency | None = None
    both_ways: bool = False  # at one frequency: the carriage's return is a scan too
    # Called once in each scan of a programmed sweep, as it sets off. The device keeps its samples meanwhile.
    meanwhile: Callable[[], object] = lambda: None


class PointScan(NamedTuple):
    point: SweepPoint
    profile: Profile
    read_back_hz: float | None = None  # where the generator can be asked
    backward: Profile | None = None


@dataclass(frozen=True)
class FixedTuner:
    """A generator that stays at one frequency."""

    instrument: Instrument

    def prepare(self, step: Step, point: SweepPoint) -> None:
        """Called before the step's connection is made."""

    def request_at(self, point: SweepPoint, order: ScanOrder) -> str:
        """What the file of a scan at this frequency will say that it was asked for."""
        return order.request

    def scans(self, points: Sequence[SweepPoint], order: ScanOrder) -> Iterator[PointScan]:
        """Each as soon as the device has vouched for it."""
        (point,) = points
        if order.both_ways:
            profile, backward = self.instrument.scan_both_ways(lambda: None, order.on_samples)
        else:
            profile, backward = self.instrument.scan(method=order.method, on_samples=order.on_samples), None
        # The probe has gone back to its start, so it shades the detector equally after every scan.
        reading = _detector_reading(self.instrument, READING_S) if order.reads_detector else {}
        marked = replace(profile, details=profile.details | {REQUEST: order.request} | reading)
        yield PointScan(point, marked, backward=backward)


@dataclass(frozen=True)
class DialTuner(FixedTuner):
    """A generator that stays where its dial is set: by the user, or on a practice bench by the simulator."""

    practice: Practice | None

    def prepare(self, step: Step, point: SweepPoint) -> None:
        if self.practice and (device := self.instrument.simulator):
            self.practice.set_dial(device, point.frequency_hz)


@dataclass(frozen=True)
class ProgrammedTuner:
    """It scans one frequency on the carriage's way out, and the next on its way back."""

    instrument: Instrument
    generator: Generator
    tune: Tune
    settle_s: float
    frequencies_hz: Sequence[float]  # all that were asked for

    def prepare(self, step: Step, point: SweepPoint) -> None:
        if step.is_tuning:
            self.tune(probe_frequency_hz(self.frequencies_hz))
            self.instrument.wait(self.settle_s)

    def request_at(self, point: SweepPoint, order: ScanOrder) -> str:
        return f"{order.request}, backward" if self._is_backward(point, order) else order.request

    def scans(self, points: Sequence[SweepPoint], order: ScanOrder) -> Iterator[PointScan]:
        read_back_hz: dict[SweepPoint, float] = {}
        overlap_s, unsettled_mm = self._overlap(order)
        has_set_off = False

        def on_samples(position_mm: Reals, current_ua: Reals) -> None:
            nonlocal has_set_off
            if order.on_samples:
                order.on_samples(position_mm, current_ua)
            if not has_set_off:
                has_set_off = True
                order.meanwhile()

        def tune(point: SweepPoint) -> None:
            nonlocal has_set_off
            has_set_off = False
            if point not in read_back_hz and order.on_frequency:
                order.on_frequency(point.frequency_hz, len(read_back_hz), len(points))
            read_back_hz[point] = self.tune(point.frequency_hz)
            self.instrument.wait(self.settle_s - overlap_s)

        def marked(point: SweepPoint, profile: Profile, reading: dict[str, str]) -> PointScan:
            head = {
                "frequency": f"{read_back_hz[point] / 1e9:.12g} GHz",
                REQUEST: self.request_at(point, order),
            }
            kept = abs(profile.position_mm - profile.position_mm[0]) >= unsettled_mm
            settled = replace(profile, position_mm=profile.position_mm[kept], reading=profile.reading[kept])
            return PointScan(
                point, replace(settled, details=head | profile.details | reading), read_back_hz[point]
            )

        read = self._read_at_home if order.reads_detector else dict[str, str]
        backward = [point for point in points if self._is_backward(point, order)]
        for out, back in zip_longest((point for point in points if point not in backward), backward):
            tune(out or back)
            # Before the scan, since the generator will have moved on when the probe is home again.
            reading = read() if out else {}
            if back is None:
                yield marked(out, self.instrument.scan(method=order.method, on_samples=on_samples), reading)
                continue
            profiles = self.instrument.scan_both_ways(partial(tune, back), on_samples)
            outward = next(profiles)
            if out:
                yield marked(out, outward, reading)
            yield marked(back, next(profiles), read())

    def _overlap(self, order: ScanOrder) -> tuple[float, float]:
        """How many seconds of the settling pass while the carriage sets off, and how many mm it covers.

        The samples of that stretch are dropped. The second detector is read at rest, and so must wait.
        """
        if order.method != "flying" or order.reads_detector:
            return 0.0, 0.0
        settings = self.instrument.settings()
        at_rest_s, acceleration = settings["settle_ms"] / 1000, settings["acceleration_mm_s2"]
        most_mm = MOST_UNSETTLED_SHARE * min(settings["scan_length_mm"], settings["travel_mm"])
        moving_s = min(max(self.settle_s - at_rest_s, 0), math.sqrt(2 * most_mm / acceleration))
        return at_rest_s + moving_s, min(acceleration * moving_s / 2, settings["speed_mm_s"]) * moving_s

    def _is_backward(self, point: SweepPoint, order: ScanOrder) -> bool:
        """By its place among all that were asked for, since a calibration holds for one direction."""
        return order.method == "flying" and self.frequencies_hz.index(point.frequency_hz) % 2 == 1

    def _read_at_home(self) -> dict[str, str]:
        """There the probe shades the second detector equally each time."""
        if not self.instrument.status().homed:
            self.instrument.home()
        self.instrument.move_to(0)
        return _detector_reading(self.instrument, SWEEP_READING_S)


Tuner = FixedTuner | DialTuner | ProgrammedTuner


def _detector_reading(instrument: Instrument, duration_s: float) -> dict[str, str]:
    reading = instrument.read("port", duration_s)
    return {
        DETECTOR_CURRENT: f"{reading.current_ua:.6f}",
        DETECTOR_CLIPPED: "yes" if reading.clipped else "no",
    }


@dataclass(frozen=True)
class Level:
    current_ua: float
    peak_ua: float  # since the probe was parked
    limit_ua: float  # the end of the diode's square law
    advice: Text | None  # None when the level is right


class Meter:
    """For tuning the probe's resonator and setting the attenuator."""

    def __init__(self, instrument: Instrument) -> None:
        self._instrument = instrument
        self._limit_ua = float(instrument.settings()["diode_limit_ua"])
        self._peak_ua = 0.0

    def park(self, on_samples: OnSamples | None = None) -> None:
        """Put the probe on a maximum of the wave. With the short on, no scan will read more than that."""
        sweep = self._instrument.scan(on_samples=on_samples)
        self._instrument.move_to(float(sweep.position_mm[np.argmax(sweep.reading)]))
        self._peak_ua = 0.0

    def read(self) -> Level:
        reading = self._instrument.read()
        current_ua = abs(reading.current_ua)
        self._peak_ua = max(self._peak_ua, current_ua)
        advice = None
        if reading.clipped or current_ua > self._limit_ua:
            advice = Text("too strong: turn the attenuation up")
        elif current_ua < NO_SIGNAL_UA:
            advice = Text("no signal: check the generator")
        elif current_ua < WEAK_SHARE * self._limit_ua:
            advice = Text("weak: tune, or attenuate less")
        return Level(current_ua, self._peak_ua, self._limit_ua, advice)
