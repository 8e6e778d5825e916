"""What the user owns, and the standards and experiments that it allows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations, product

from slottedline.messages import Cure, InputError, Text
from slottedline.model.connection import (
    LOAD,
    MOST_PORTS,
    PLUNGER,
    SHORT,
    SLIDING_LOAD,
    Connection,
    Termination,
)

MOST_LOADS = MOST_PORTS - 1
MOST_REPEATS = 9
QUARTER_WAVE_SPACER_MM = 13.7
SHORTEST_SPACER_MM, LONGEST_SPACER_MM = 1.0, 500.0
PLUNGER_POSITIONS, SLIDING_LOAD_POSITIONS = 8, 5
# As for the line of a TRL calibration: within 20° of a whole number of half waves a spacer tells too little.
LEAST_SPACER_STRENGTH = math.sin(math.radians(20))


def spacer_strength(spacer_mm: float, guide_wavelength_mm: float) -> float:
    """From 1 for an odd number of quarter waves to 0. The twist's uncertainty goes as its inverse."""
    return abs(math.sin(2 * math.pi * spacer_mm / guide_wavelength_mm))


def useless_spacer(spacer_mm: float, guide_wavelength_mm: float) -> Text | None:
    """Why a piece of guide of this length cannot show the twist. None if it can."""
    if spacer_strength(spacer_mm, guide_wavelength_mm) >= LEAST_SPACER_STRENGTH:
        return None
    return Text(
        "A spacer of {length:g} mm is too near a whole number of half waves, of {half:.1f} mm each, to show "
        "the twist. Use a piece of guide about {quarter:.0f} mm longer or shorter.",
        length=spacer_mm,
        half=guide_wavelength_mm / 2,
        quarter=guide_wavelength_mm / 4,
    )


@dataclass(frozen=True)
class Kit:
    """Everyone has one short. Any straight piece of guide, measured with a ruler, serves as the spacer."""

    loads: int = 2
    second_short: bool = True
    spacer_mm: float | None = QUARTER_WAVE_SPACER_MM
    detector: bool = False
    plunger: bool = False
    sliding_load: bool = False
    fixed_twist: bool = True  # it cannot be taken off, or there is none

    def __post_init__(self) -> None:
        if type(self.loads) is not int or not 0 <= self.loads <= MOST_LOADS:
            raise InputError(Text("Give the number of matched loads, from 0 to {most}.", most=MOST_LOADS))
        if self.spacer_mm is not None and not SHORTEST_SPACER_MM <= self.spacer_mm <= LONGEST_SPACER_MM:
            raise InputError(
                Text(
                    "Give the spacer's length in mm, from {least:g} to {most:g}, or 0 if there is none.",
                    least=SHORTEST_SPACER_MM,
                    most=LONGEST_SPACER_MM,
                )
            )

    @property
    def load_names(self) -> tuple[Termination, ...]:
        return tuple(Termination("L", number + 1) for number in range(self.loads))

    def behind_spacer(self, part: Termination) -> Termination:
        # Rounded as its name will be read back from the run's tables.
        return replace(part, spacer_mm=float(f"{self.spacer_mm:g}"))

    def spacer_fault(self, guide_wavelength_mm: float) -> Text | None:
        """Why the spacer is useless at this wavelength, if it is."""
        return useless_spacer(self.spacer_mm, guide_wavelength_mm) if self.spacer_mm else None

    @property
    def takes_twist_off(self) -> bool:
        """A spacer or a slider shows the slot's end too, and leaves nothing for that to add."""
        has_section = self.spacer_mm or self.plunger or self.sliding_load
        return bool(self.loads and not self.fixed_twist and not has_section)

    @property
    def standards(self) -> tuple[Termination, ...]:
        """In the order of scanning. The short and the first load also go behind the spacer."""
        standards = [
            replace(part, no_twist=True) for part in (SHORT, *self.load_names) if self.takes_twist_off
        ]
        for part in (SHORT, *self.load_names[:1]):
            standards += [part, self.behind_spacer(part)] if self.spacer_mm else [part]
        return (*standards, *self.load_names[1:])

    def slider_standards(self, guide_wavelength_mm: float) -> tuple[Termination, ...]:
        """One for each position. They spread evenly over half a guide wavelength."""
        step_mm = float(f"{guide_wavelength_mm / 2 / PLUNGER_POSITIONS:.2g}")
        settings = [replace(PLUNGER, spacer_mm=round(n * step_mm, 3)) for n in range(PLUNGER_POSITIONS)]
        return (*settings * self.plunger, *[SLIDING_LOAD] * SLIDING_LOAD_POSITIONS * self.sliding_load)

    @property
    def shows_twist(self) -> bool:
        return (
            bool(self.spacer_mm and self.loads) or self.plunger or self.sliding_load or self.takes_twist_off
        )

    def connect(self, kinds: Sequence[str]) -> Connection | None:
        """Put the parts on the ports in order, or give None if they run out."""
        owned = {"G": 1, "L": self.loads, "S": 1 + self.second_short, "D": self.detector}
        enough = all(kinds.count(kind) <= count for kind, count in owned.items())
        return _connection(kinds, self.load_names) if enough else None

    def connections(self, port_count: int) -> tuple[Connection, ...]:
        """Every experiment that the kit allows, the plainest first."""
        return _connections(self, port_count)

    def experiments(self, port_count: int) -> tuple[Connection, ...]:
        """The manual's. With a single load, the short goes on each port with and without the spacer."""
        if self.loads >= port_count - 1:
            return standard_plan(port_count, self)
        if port_count == 3 and self.loads == 1 and self.spacer_mm:
            kit = replace(self, second_short=False, detector=False)
            return tuple(sorted(kit.connections(port_count), key=lambda each: each.generator_port))
        raise InputError(
            Text(
                "A box with {ports} ports needs {needed} matched loads, one for each idle port, and the "
                "kit has {loads}. {cure}",
                cure=Cure.ADD_LOAD,
                ports=port_count,
                needed=port_count - 1,
                loads=self.loads,
            )
        )

    def check_enough_for(self, port_count: int) -> None:
        self.experiments(port_count)


# What the manual's bench comes with.
LAB_KIT = Kit(loads=2, second_short=False, spacer_mm=None)


@dataclass(frozen=True)
class UnknownKit(Kit):
    """What is assumed when nobody has said: enough of everything, and loads that are not told apart."""

    loads: int = MOST_LOADS
    detector: bool = True

    @property
    def load_names(self) -> tuple[Termination, ...]:
        return (LOAD,) * self.loads


def _connection(kinds: Sequence[str], load_names: Sequence[Termination]) -> Connection:
    loads = iter(load_names)
    return Connection(tuple(next(loads, LOAD) if kind == "L" else Termination(kind) for kind in kinds))


@lru_cache
def _connections(kit: Kit, port_count: int) -> tuple[Connection, ...]:
    plain = [
        connection
        for kinds in product("GLSD", repeat=port_count)
        if kinds.count("G") == 1 and (connection := kit.connect(kinds))
    ]
    spaced = [
        Connection((*each.ports[:port], kit.behind_spacer(part), *each.ports[port + 1 :]))
        for each in plain
        for port, part in enumerate(each.ports)
        if kit.spacer_mm and part.is_short
    ]
    return (*plain, *spaced)


@lru_cache
def standard_plan(port_count: int = 3, kit: Kit | None = None) -> tuple[Connection, ...]:
    """The manual's experiments in its order: for three ports GLL, GSL, GLS, LGL, LGS, LLG.

    A kit with too few loads is made up with unnumbered ones.
    """
    plan = []
    for fed, shorted in sorted([*((k, k) for k in range(port_count)), *combinations(range(port_count), 2)]):
        kinds = ["L"] * port_count
        kinds[shorted] = "S"
        kinds[fed] = "G"
        plan.append(_connection(kinds, kit.load_names if kit else ()))
    return tuple(plan)
