"""The frequencies of a sweep, as the user types them and as a run keeps them."""

from __future__ import annotations

from dataclasses import dataclass

from slottedline.messages import Text


@dataclass(frozen=True)
class SweepPoint:
    frequency_hz: float  # as asked for
    folder: str  # of its own run, inside the sweep's
    left_out: str | None = None  # a key of LEFT_OUT, if it is not measured


@dataclass(frozen=True)
class Sweep:
    points: tuple[SweepPoint, ...]  # rising
    by_hand: bool  # then each frequency is a lab of its own, and λg tells what it was


LEFT_OUT = {
    "spacer": Text("the spacer is too near a whole number of half waves"),
    "signal": Text("the signal is too weak"),
}
