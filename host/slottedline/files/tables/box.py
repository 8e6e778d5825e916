"""What a table holds once it is read. Lengths are in millimetres."""

from __future__ import annotations

from dataclasses import dataclass

from slottedline.files.place import Place
from slottedline.files.sheets.words import part_named
from slottedline.files.source import LengthUnit
from slottedline.messages import Notice, Text
from slottedline.model.connection import Connection
from slottedline.model.estimate import Estimate
from slottedline.model.hand_readings import HandReading
from slottedline.model.line import Line
from slottedline.model.profile import Profile
from slottedline.model.termination import Termination


@dataclass(frozen=True)
class Transmission:
    """The second detector's reading on the box, and its reading straight on the line."""

    reading: float
    reference: float

    @property
    def ratio(self) -> float:
        return self.reading / self.reference

    @property
    def fault(self) -> Text | None:
        """Why these readings cannot be used, if they cannot."""
        if self.reference == 0:
            return Text("Iref is 0, so the detector saw no signal on the line. Measure it again.")
        # Noise about zero may have either sign; anything more is a slip.
        if not self.ratio >= -0.05:
            return Text("Itrans and Iref differ in sign. Check both readings.")
        return None


@dataclass(frozen=True)
class StatedReflection:
    """What was found from a scan, as an export gives it."""

    magnitude: Estimate
    gamma: Estimate | None


Wave = HandReading | Profile | StatedReflection


@dataclass(frozen=True)
class TableRow:
    """One experiment. Only a row with a detector may lack its reflection."""

    connection: Connection
    reflection: Wave | None
    transmission: Transmission | None
    place: Place
    name: str | None = None  # of the load, in a table of loads
    terminations: tuple[Estimate, ...] | None = None  # as an export gives them, where they were measured


@dataclass(frozen=True)
class FlangeLoad:
    """Something that was measured straight on the line's flange."""

    name: str | None
    reflection: Wave
    place: Place
    termination: Termination | None  # where its name is that of a part, such as S or L1


@dataclass(frozen=True)
class Box:
    name: str
    rows: tuple[TableRow, ...]
    z0_mm: float | None
    wavelength_mm: float | None
    line: Line
    unit: LengthUnit  # in which the user wrote positions
    warnings: tuple[Notice, ...]
    parts: tuple[FlangeLoad, ...] = ()  # the rows with one part and no G
    states_simulated: bool = False
    is_swept: bool = False  # the boxes of this name are one box at several frequencies

    @property
    def loads(self) -> tuple[FlangeLoad, ...]:
        """The parts, and the rows of a table with one port or none, in the order of the table."""
        lone = (
            FlangeLoad(row.name, row.reflection, row.place, part_named(row.name or ""))
            for row in self.rows
            if row.reflection and len(row.connection.ports) == 1
        )
        return tuple(sorted((*self.parts, *lone), key=lambda load: load.place.row or 0))

    @property
    def simulated(self) -> bool:
        read = [*(row.reflection for row in self.rows), *(part.reflection for part in self.parts)]
        return self.states_simulated or any(isinstance(each, Profile) and each.simulated for each in read)
