"""What can be on a port or on the line, what is on each port of a box, and their names."""

from __future__ import annotations

import cmath
import math
import re
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Literal

from slottedline.messages import InputError, Numeral, Text


@dataclass(frozen=True)
class PartKind:
    """A new kind of part is one more of these in PART_KINDS.

    Its texts take `tail`, the rest of the part's name, or the whole `name`.
    """

    spelling: str  # a regular expression, in capitals
    letter: Text
    words: Text  # as the object of "put"
    caption: Text
    reflects: Literal["fully", "little"] | None = None
    # A part that slides is bolted on once, and scanned in several positions.
    slides: Literal["on a scale", "freely"] | None = None


# A Latin H, K or a digit 3 is often typed for the Cyrillic letter that looks like it.
PART_KINDS = {
    "G": PartKind(
        r"G|Г|GEN(?:ERATOR)?|ГЕН(?:ЕРАТОР)?", Text("G{tail}"), Text("the line"), Text("{name}: slotted line")
    ),
    "S": PartKind(
        r"S|SHORT|[КK]\.?/?[З3]", Text("S{tail}"), Text("the short"), Text("{name}: short"), reflects="fully"
    ),
    "L": PartKind(
        r"L|LOAD|[СC]?\.?[НH]|НАГР(?:УЗКА)?",
        Text("L{tail}"),
        Text("the load {name}"),
        Text("{name}: load"),
        reflects="little",
    ),
    "D": PartKind(
        r"D|Д|DET(?:ECTOR)?|ДЕТ(?:ЕКТОР)?",
        Text("D{tail}"),
        Text("the second detector"),
        Text("{name}: detector"),
        reflects="little",
    ),
    "P": PartKind(
        r"P|П|PLUNGER|ПОРШЕНЬ",
        Text("P{tail}"),
        Text("the plunger"),
        Text("{name}: plunger"),
        reflects="fully",
        slides="on a scale",
    ),
    "SL": PartKind(
        r"SL|П[НH]",
        Text("SL{tail}"),
        Text("the sliding load"),
        Text("{name}: sliding load"),
        reflects="little",
        slides="freely",
    ),
}


_TAIL = r"\.?_?(?P<number>\d{1,2})?(?:\+(?P<spacer>\d{1,4}(?:[.,]\d+)?)(?:MM|ММ)?)?"
_NO_TWIST = re.compile(r"(.{1,20}?)[_-]?\(?(?:NO[_-]?TWIST|БЕЗ[_-]?СКРУТКИ)\)?")
_POLAR = re.compile(r"(\d*\.?\d+)[∠@]([-+]?\d*\.?\d+)°?")


@dataclass(frozen=True)
class Termination:
    """A part on a port. `str` gives its name, such as L1+13.7."""

    kind: str  # a key of PART_KINDS, or "known"
    number: int | None = None
    spacer_mm: float = 0.0  # for a plunger, the reading of its scale
    gamma: complex = 0j  # of a "known" termination
    no_twist: bool = False  # it is on the line's own flange, with the twist taken off

    @classmethod
    def parse(cls, name: str) -> Termination:
        """Read `L1+13.7`, `КЗ`, `P+4.6`, or a reflection such as `0.08@-35` or `0.05+0.02j`."""
        squeezed = "".join(name.split()).upper().replace("−", "-")
        if match := _NO_TWIST.fullmatch(squeezed):
            part = cls.parse(match[1])
            if part.is_short or part.is_load:
                return replace(part, no_twist=True)
        for kind, entry in PART_KINDS.items():
            match = re.fullmatch(f"(?:{entry.spelling}){_TAIL}", squeezed)
            # A plunger must name its position, since P and P1 also head columns of powers and ports.
            if match and (match["spacer"] or entry.slides != "on a scale"):
                spacer_mm = float((match["spacer"] or "0").replace(",", "."))
                if entry.reflects or not (spacer_mm or match["number"]):
                    return cls(kind, int(match["number"]) if match["number"] else None, spacer_mm)
        gamma = _number(squeezed.replace(",", "."))
        if gamma is None or not abs(gamma) <= 1 + 1e-9:
            raise InputError(
                Text(
                    "“{name}” is not a name for what is on a port. Write G, S, L, L1, D, S+13.7, P+4.6 or "
                    "SL (or Ген, КЗ, Н, Д, П+4.6, ПН), or a reflection of at most 1, such as 0.08@-35.",
                    name=name,
                )
            )
        return cls("known", gamma=gamma)

    @cached_property
    def bare(self) -> Termination:
        """The same part without its spacer, wherever it is bolted."""
        return replace(self, spacer_mm=0.0, no_twist=False)

    @property
    def on_twist(self) -> Termination:
        """The same part and spacer, with the twist in its place."""
        return replace(self, no_twist=False)

    @property
    def ideal_gamma(self) -> complex:
        """Γ of the bare part, were it perfect."""
        return -1 if self.reflects_fully else self.gamma

    @property
    def entry(self) -> PartKind | None:
        """None for a known reflection."""
        return PART_KINDS.get(self.kind)

    @property
    def is_generator(self) -> bool:
        return self.kind == GENERATOR.kind

    @property
    def is_short(self) -> bool:
        """A shorting plate, with or without a spacer."""
        return self.kind == SHORT.kind

    @property
    def is_load(self) -> bool:
        """One of the kit's fixed loads."""
        return self.kind == LOAD.kind

    @property
    def is_detector(self) -> bool:
        return self.kind == DETECTOR.kind

    @property
    def reflects_fully(self) -> bool:
        return bool(self.entry and self.entry.reflects == "fully")

    @property
    def absorbs(self) -> bool:
        return bool(self.entry and self.entry.reflects == "little")

    @property
    def slides(self) -> bool:
        return bool(self.entry and self.entry.slides)

    @property
    def slides_freely(self) -> bool:
        """Nobody knows where it stands."""
        return bool(self.entry and self.entry.slides == "freely")

    @property
    def has_spacer(self) -> bool:
        return self.spacer_mm > 0 and not self.slides

    @property
    def role(self) -> tuple[str, float]:
        """What it does on a port, whichever of the kit's loads or shorts it is."""
        return self.kind, self.spacer_mm

    @property
    def tail(self) -> str:
        """Its number and its spacer, as they follow the letters of its name."""
        is_placed = self.spacer_mm or (self.slides and not self.slides_freely)
        number, place = (
            "" if self.number is None else str(self.number),
            f"+{self.spacer_mm:g}" if is_placed else "",
        )
        return number + place

    def __repr__(self) -> str:
        return f"<Termination {self}>"

    def __str__(self) -> str:
        if self.entry is None:
            return f"{abs(self.gamma):.6g}@{math.degrees(cmath.phase(self.gamma)):.6g}"
        return self.kind + self.tail + "_notwist" * self.no_twist


def _number(text: str) -> complex | None:
    if polar := _POLAR.fullmatch(text):
        return cmath.rect(float(polar[1]), math.radians(float(polar[2])))
    # A bare real number is more likely a reading in the wrong column than a reflection.
    if not text.endswith(("J", "I")) or not text[-2:-1].isdigit():
        return None
    try:
        return complex(text[:-1] + "j")
    except ValueError:
        return None


GENERATOR, SHORT, LOAD, DETECTOR, PLUNGER, SLIDING_LOAD = map(Termination, ("G", "S", "L", "D", "P", "SL"))


MOST_PORTS = 4


@dataclass(frozen=True)
class Connection:
    """What is on each port of the box in one experiment."""

    ports: tuple[Termination, ...]

    def __post_init__(self) -> None:
        if (generators := sum(port.is_generator for port in self.ports)) != 1:
            raise InputError(
                Text(
                    "“{ports}” has {count} generators. Put G on exactly one port.",
                    ports=str(self),
                    count=generators,
                )
            )
        if misplaced := next((port for port in self.ports if port.no_twist), None):
            raise InputError(
                Text(
                    "“{name}” is a part on the line's own flange, and cannot be on a port of a box. Write "
                    "{plain} there.",
                    name=termination_name(misplaced),
                    plain=termination_name(misplaced.on_twist),
                )
            )
        if sum(port.is_detector for port in self.ports) > 1:
            raise InputError(Text("“{ports}” has two detectors. Put D on one port.", ports=str(self)))

    @classmethod
    def parse(cls, names: str) -> Connection:
        """Read names with spaces between them, such as `G L1 S`."""
        return cls(tuple(Termination.parse(name) for name in names.split()))

    @property
    def generator_port(self) -> int:
        """Counted from 0."""
        return [port.is_generator for port in self.ports].index(True)

    @property
    def detector_port(self) -> int | None:
        return next((index for index, port in enumerate(self.ports) if port.is_detector), None)

    @property
    def roles(self) -> tuple[tuple[str, float], ...]:
        """Which of the loads went where does not make another experiment."""
        return tuple(port.role for port in self.ports)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(map(str, self.ports))

    def __repr__(self) -> str:
        return f"<Connection {self}>"

    def __str__(self) -> str:
        return " ".join(self.names)


def termination_name(termination: Termination) -> Text | str:
    if termination.no_twist:
        return Text("{name}_notwist", name=termination_name(termination.on_twist))
    entry = termination.entry
    return Text(entry.letter.template, tail=Numeral(termination.tail)) if entry else Numeral(termination)


def connection_name(connection: Connection) -> Text | str:
    names = map(termination_name, connection.ports)
    return reduce(lambda name, further: Text("{name} {further}", name=name, further=further), names)


def quoted_name(connection: Connection) -> Text:
    return Text("“{ports}”", ports=connection_name(connection))
