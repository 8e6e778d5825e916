"""The terms of a guided run: a step is one thing for the user to do, and a scan is a step that is done."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePosixPath
from typing import Literal

from slottedline.analysis.calibration.standards import NamedScan
from slottedline.files import RunContents, Transmission
from slottedline.messages import InputError, Text, sentences
from slottedline.model.connection import SHORT, Connection, Termination, connection_name, termination_name
from slottedline.model.profile import NO_SIGNAL_UA, Profile
from slottedline.model.sweep import SweepPoint, listed

# Lines at the head of a scan's file.
REQUEST = "asked for"  # the settings that it was taken with
CONNECTION_NUMBER = "sweep step"  # scans that have the same one were taken with the same joints
DETECTOR_CURRENT, DETECTOR_CLIPPED = "second detector uA", "second detector clipped"

Method = Literal["flying", "step"]


# Told before each scan of a sweep: its frequency in Hz, how many came before it, and how many there are.
OnFrequency = Callable[[float, int, int], object]


@dataclass(frozen=True)
class Step:
    """Either `termination` goes on the line's flange, or `box` does, with `connection` on its ports."""

    kind: Literal["tune", "standard", "experiment", "closing"]
    termination: Termination | None = None
    box: str = ""
    connection: Connection | None = None
    reason: Text | None = field(default=None, compare=False)
    follows_itself: bool = field(default=False, compare=False)  # the same parts are on from the last scan
    is_still_on: bool = field(default=False, compare=False)  # a sweep of it was cut short
    moves_twist: bool = field(default=False, compare=False)  # it is to be taken off first, or bolted on
    dial_hz: float | None = None  # to which the generator is to be tuned by hand

    @cached_property
    def key(self) -> str:
        """The same for every scan of this connection, whichever load went where."""
        if self.connection is None:
            return self.label
        return " ".join([*(str(replace(part, number=None)) for part in self.parts), "on", self.box])

    @property
    def label(self) -> str:
        return str(self.connection or self.termination)

    @property
    def name(self) -> Text | str:
        """The label, with the manual's letters in Russian."""
        return connection_name(self.connection) if self.connection else termination_name(self.parts[0])

    def name_at(self, frequency_hz: float | None) -> Text | str:
        if frequency_hz is None:
            return self.name
        return Text("{name} at {frequency}", name=self.name, frequency=listed([frequency_hz]))

    @property
    def title(self) -> Text | str:
        """In a list of steps."""
        if self.dial_hz:
            return Text("Tuning to {frequency}", frequency=listed([self.dial_hz]))
        return Text("Tuning the probe") if self.is_tuning else self.name

    @property
    def parts(self) -> tuple[Termination, ...]:
        return self.connection.ports if self.connection else (self.termination or SHORT,)

    @property
    def is_tuning(self) -> bool:
        return self.kind == "tune"

    @property
    def is_closing(self) -> bool:
        return self.kind == "closing"

    @property
    def is_standard_short(self) -> bool:
        """On the flange, behind the spacer, or a plunger."""
        return self.termination is not None and self.termination.reflects_fully

    @property
    def has_twist_off(self) -> bool:
        return self.parts[0].no_twist

    @property
    def gives_a_zero(self) -> bool:
        """The short, from which the scans on its flange are counted: the twist's, or the line's own."""
        return self.termination is not None and self.termination.on_twist == SHORT

    @property
    def slides(self) -> bool:
        """Its plunger or sliding load is bolted on once, and scanned in several positions."""
        return any(part.slides for part in self.parts)

    @property
    def has_detector(self) -> bool:
        return any(part.is_detector for part in self.parts)

    @property
    def instruction(self) -> Text:
        if not self.moves_twist or self.is_still_on:
            return self._task
        if self.has_twist_off:
            return sentences(Text("Take the twist off the line."), self._task)
        return sentences(Text("Bolt the twist to the line again, if it is off, and leave it on."), self._task)

    @property
    def _task(self) -> Text:
        if self.dial_hz:
            return Text(
                "Set the generator's dial to {gigahertz:.10g} GHz, and put the short on the line's flange. "
                "The probe will go to a maximum of the wave.",
                gigahertz=self.dial_hz / 1e9,
            )
        if self.is_still_on:
            return Text(
                "Leave the connection as it is. If it has been undone or was wrong, redo its scan instead."
            )
        if self.kind == "tune":
            return Text(
                "Put the short on the line's flange, and switch the generator on. The probe will go to a "
                "maximum of the wave."
            )
        if self.termination and self.termination.slides:
            return _slider_instruction(self.termination, self.follows_itself)
        if self.follows_itself and self.slides:
            return _slider_instruction(next(part for part in self.parts if part.slides), is_on=True)
        if self.follows_itself:
            return sentences(Text("Undo every flange of this connection, and bolt it again."), self._placing)
        return self._placing

    @property
    def _placing(self) -> Text:
        if self.has_twist_off:
            return Text(
                "Put {part} on the line's own flange, with no twist.", part=_part_words(self.parts[0])
            )
        if self.connection is None:
            return Text("Put {part} on the line's flange.", part=_part_words(self.parts[0]))
        ports = tuple(
            Text("{part} on port {port}", part=_words_on_a_port(part), port=number)
            for number, part in enumerate(self.parts, 1)
        )
        return Text("Box “{box}”: put {ports}.", box=self.box, ports=ports)


def _slider_instruction(slider: Termination, is_on: bool) -> Text:
    words = _part_words(slider)
    if slider.slides_freely:
        if not is_on:
            return Text("Put {part} on the line's flange.", part=words)
        return Text(
            "Leave {part} bolted on, and slide it on by about a tenth of the guide wavelength.", part=words
        )
    if is_on:
        return Text("Leave {part} bolted on, and set it to {place:g} mm.", part=words, place=slider.spacer_mm)
    return Text(
        "Put {part} on the line's flange, and set it to {place:g} mm. Count from one mark of its scale "
        "throughout, away from the flange, and come to each setting from the same side.",
        part=words,
        place=slider.spacer_mm,
    )


def _words_on_a_port(part: Termination) -> Text | str:
    if part.slides:
        return Text("{part}, set to {place:g} mm as before,", part=_part_words(part), place=part.spacer_mm)
    return _part_words(part)


def _part_words(part: Termination) -> Text | str:
    name = termination_name(part.bare)
    words = Text(part.entry.words.template, name=name) if part.entry else name
    if part.has_spacer:
        return Text("{part} behind the {length:g} mm spacer", part=words, length=part.spacer_mm)
    return words


@dataclass(frozen=True)
class Scan:
    """A step that is done and on disk."""

    step: Step
    profile: Profile

    @property
    def number(self) -> int:
        """That of its file. One that the user put in by hand may have none, and counts as the earliest."""
        digits = PurePosixPath(self.profile.name).name.partition("_")[0]
        return int(digits) if digits.isdecimal() else 0

    @property
    def borrowed(self) -> bool:
        return "from run" in self.profile.details

    @property
    def is_short(self) -> bool:
        return self.step.termination == SHORT


def scans_in(contents: RunContents) -> tuple[Scan, ...]:
    """Every scan in use, in the order taken."""
    scans = [Scan(Step("standard", termination), profile) for termination, profile in contents.standards]
    scans += [
        Scan(Step("experiment", box=box.name, connection=row.connection), row.wave)
        for box in contents.boxes
        for row in box.rows
        if isinstance(row.wave, Profile)
    ]
    scans.sort(key=lambda scan: scan.number)
    for index in range(1, len(scans)):
        before, scan = scans[index - 1 : index + 1]
        if scan.is_short and before.step.connection and before.profile.homing == scan.profile.homing:
            scans[index] = replace(scan, step=replace(scan.step, kind="closing"))
    return tuple(scans)


def has_its_short(scan: Scan, scans: Sequence[Scan]) -> bool:
    """Whether one was scanned on its flange, after the same homing and in the same way."""
    on_its_flange = (each for each in scans if each.step.has_twist_off == scan.step.has_twist_off)
    shorts = [(each.profile.homing, each.profile.method) for each in on_its_flange if each.step.gives_a_zero]
    return (scan.profile.homing, scan.profile.method) in shorts or bool(
        shorts and scan.profile.homing is None
    )


def latest_short(scan: Scan, others: Sequence[Scan]) -> Scan | None:
    return next((each for each in (scan, *reversed(others)) if each.step.gives_a_zero), None)


def standards_among(scans: Sequence[Scan]) -> list[NamedScan]:
    usable = (scan for scan in scans if has_its_short(scan, scans))
    return [(scan.step.termination, scan.profile) for scan in usable if scan.step.termination]


# In a programmed sweep, one connection has a scan at each frequency.

ScansAt = Mapping[SweepPoint, Sequence[Scan]]


def connection_number(scan: Scan) -> int:
    """0 if it is not one of this sweep's."""
    written = scan.profile.details.get(CONNECTION_NUMBER, "")
    return int(written) if written.isdecimal() and len(written) < 10 and not scan.borrowed else 0


def last_connection_number(scans: ScansAt) -> int:
    return max((connection_number(scan) for each in scans.values() for scan in each), default=0)


def scans_of_connection(scans: ScansAt, number: int) -> dict[SweepPoint, Scan]:
    return {
        point: scan
        for point, each in scans.items()
        for scan in each
        if number and connection_number(scan) == number
    }


# The second detector's readings are kept raw, each at the head of the scan that it goes with.


def has_detector_reading(scan: Scan) -> bool:
    return DETECTOR_CURRENT in scan.profile.details and not scan.borrowed


def direct_detector_scan(scans: Sequence[Scan]) -> Scan | None:
    """The last one with the detector straight on the line."""
    direct = (scan for scan in reversed(scans) if scan.step.termination and scan.step.has_detector)
    return next(filter(has_detector_reading, direct), None)


def _above_dark_ua(profile: Profile, scans: Sequence[Scan]) -> float:
    dark = next(scan for scan in reversed(scans) if scan.is_short and has_detector_reading(scan))
    return float(profile.details[DETECTOR_CURRENT]) - float(dark.profile.details[DETECTOR_CURRENT])


def transmission(profile: Profile, scans: Sequence[Scan]) -> Transmission | None:
    """None if the readings contradict each other, which `check_detector_reading` then explains."""
    direct = direct_detector_scan(scans)
    if direct is None:
        return None
    found = Transmission(*(round(_above_dark_ua(each, scans), 6) for each in (profile, direct.profile)))
    return None if found.fault else found


def check_detector_reading(scan: Scan, earlier: Sequence[Scan]) -> None:
    if not (scan.step.has_detector and has_detector_reading(scan)):
        return
    profile = scan.profile
    if profile.details.get(DETECTOR_CLIPPED) == "yes":
        raise InputError(
            Text("{scan}: the second detector is overloaded. Put a pad before it.", scan=profile.name)
        )
    if scan.step.connection is None and abs(_above_dark_ua(profile, earlier)) < NO_SIGNAL_UA:
        raise InputError(
            Text(
                "{scan}: the second detector reads nothing. Check that it is on the line's flange, and its "
                "cable in the second input.",
                scan=profile.name,
            )
        )
    if scan.step.connection and transmission(profile, earlier) is None:
        raise InputError(
            Text(
                "{scan}: the second detector's reading has changed sign since it was on the line's flange. "
                "Check its cable.",
                scan=profile.name,
            )
        )
