"""Scanning one connection at many frequencies: one on the way out, and the next on the way back."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest

from slottedline.instrument.client import Instrument, OnSamples
from slottedline.model.profile import Profile
from slottedline.model.sweep import Sweep, SweepPoint
from slottedline.procedure import second_detector
from slottedline.procedure.plan import REQUEST
from slottedline.procedure.steps import OnFrequency
from slottedline.procedure.stored import Method

Tune = Callable[[float], float]  # from the frequency asked for to the one read back, once it has settled


@dataclass(frozen=True)
class Scanner:
    instrument: Instrument
    tune: Tune
    sweep: Sweep
    method: Method
    request: str  # as for a scan outward

    def is_backward(self, point: SweepPoint) -> bool:
        """By its place among all that were asked for, since a calibration holds for one direction."""
        both_ways = self.instrument.can_scan_back and self.method == "flying"
        return both_ways and self.sweep.frequencies_hz.index(point.frequency_hz) % 2 == 1

    def request_at(self, point: SweepPoint) -> str:
        return f"{self.request}, backward" if self.is_backward(point) else self.request

    def scans(
        self,
        points: Sequence[SweepPoint],
        reads_detector: bool = False,
        on_samples: OnSamples | None = None,
        on_frequency: OnFrequency | None = None,
    ) -> Iterator[tuple[SweepPoint, float, Profile]]:
        """Each with its frequency as read back, as soon as the device has vouched for it."""
        read_back_hz: dict[SweepPoint, float] = {}

        def tune(point: SweepPoint) -> None:
            if point not in read_back_hz and on_frequency:
                on_frequency(point.frequency_hz, len(read_back_hz), len(points))
            read_back_hz[point] = self.tune(point.frequency_hz)

        def marked(
            point: SweepPoint, profile: Profile, more: dict[str, str]
        ) -> tuple[SweepPoint, float, Profile]:
            head = {"frequency": f"{read_back_hz[point] / 1e9:.12g} GHz", REQUEST: self.request_at(point)}
            return point, read_back_hz[point], replace(profile, details=head | profile.details | more)

        read = self._read_at_home if reads_detector else dict[str, str]
        backward = [point for point in points if self.is_backward(point)]
        for out, back in zip_longest((point for point in points if point not in backward), backward):
            tune(out or back)
            # Before the scan, since the generator will have moved on when the probe is home again.
            reading = read() if out else {}
            if back is None:
                yield marked(out, self.instrument.scan(method=self.method, on_samples=on_samples), reading)
                continue
            profiles = self.instrument.scan_both_ways(partial(tune, back), on_samples)
            outward = next(profiles)
            if out:
                yield marked(out, outward, reading)
            yield marked(back, next(profiles), read())

    def _read_at_home(self) -> dict[str, str]:
        """There the probe shades the second detector equally each time."""
        if not self.instrument.status().homed:
            self.instrument.home()
        self.instrument.move_to(0)
        return second_detector.reading_of(self.instrument, second_detector.SWEEP_READING_S)
