"""The cells of one row to an experiment, or to a part on the flange."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from slottedline.analysis.hand.extremes import read_extremes
from slottedline.files.place import FileError, Place, excerpt
from slottedline.files.safe_csv import unguard
from slottedline.files.sheets.typed_numbers import empty_cell, is_empty
from slottedline.files.sheets.words import part_named, termination
from slottedline.files.tables.box import FlangeLoad, TableRow, Transmission
from slottedline.files.tables.cells import TableCells, upright
from slottedline.files.tables.columns import (
    EITHER_SIDE,
    HAND_ROLES,
    MANUALS_ROLES,
    POSITION_ROLES,
    READING_ROLES,
    TableColumn,
)
from slottedline.files.tables.waves import WaveReader
from slottedline.messages import InputError, Notice, Text
from slottedline.model.connection import Connection
from slottedline.model.hand_readings import HandReading
from slottedline.model.profile import Profile
from slottedline.model.termination import GENERATOR, SHORT, Termination

ProfileLoader = Callable[[str, Place], Profile]


def read_termination(cell: str, place: Place) -> Termination:
    if is_empty(cell):
        raise empty_cell(place)
    try:
        return termination(unguard(cell)) or Termination.parse(excerpt(cell))
    except InputError as error:
        raise FileError(place, error.text) from None


class RowReader:
    def __init__(self, cells: TableCells, load_profile: ProfileLoader) -> None:
        self._cells, self._load_profile = cells, load_profile
        self._sheet, self._columns = cells.sheet, cells.layout.columns

    def _place(self, row: int, column: TableColumn) -> Place:
        return self._sheet.place(row, column.index, column.title)

    def profiles(self) -> dict[int, Profile]:
        """Of the rows that name one, and have no hand readings to contradict it."""
        named = (row for row in self._cells.layout.rows if self._cells.are_filled(row, "file"))
        return {row: self._profile(row) for row in named if not self._cells.any_filled(row, *MANUALS_ROLES)}

    def _profile(self, row: int) -> Profile:
        return self._load_profile(unguard(self._cells.text(row, "file")), self._cells.place(row, "file"))

    def _connection(self, row: int) -> Connection:
        columns = self._columns.ports
        ports = tuple(
            read_termination(self._sheet.cell(row, port.index), self._place(row, port)) for port in columns
        )
        try:
            return Connection(ports or (GENERATOR,))
        except InputError as error:
            repeats = (
                at
                for at, port in enumerate(ports)
                if (port.is_generator or port.is_detector) and port.role in [each.role for each in ports[:at]]
            )
            raise FileError(self._place(row, columns[next(repeats, 0)]), error.text) from None

    def _lone_part(self, row: int) -> Termination | None:
        cells = (self._sheet.cell(row, port.index) for port in self._columns.ports)
        named = [termination(unguard(cell)) for cell in cells if not is_empty(cell)]
        return named[0] if len(named) == 1 and named[0] != GENERATOR else None

    def _name(self, row: int) -> str | None:
        names = self._columns.names
        return unguard(self._sheet.cell(row, names.index)) or None if names else None

    def is_unread_part(self, row: int) -> bool:
        """A blank table has rows for the loads, which need not be filled in."""
        return bool(self._lone_part(row)) and not self._cells.any_filled(row, *READING_ROLES)

    def is_z0_alone(self, row: int) -> bool:
        """Of the short, people note only where its minimum lies."""
        name = self._name(row) if len(self._columns.ports) <= 1 else None
        depths = (role for role in READING_ROLES if role not in POSITION_ROLES)
        is_placed = self._cells.are_filled(row, "zmin") and not self._cells.any_filled(row, *EITHER_SIDE)
        is_short = (self._lone_part(row) or part_named(name or "")) == SHORT
        return is_short and is_placed and not self._cells.any_filled(row, *depths)

    def read(self, row: int, waves: WaveReader) -> TableRow | FlangeLoad:
        place, name = self._sheet.place(row), self._name(row)
        if part := self._lone_part(row):
            return FlangeLoad(name or str(part), self._reflection(row, waves), place, part)
        connection = self._connection(row)
        transmission = self._transmission(row, connection)
        is_detector_alone = transmission and not self._cells.any_filled(row, "file", *HAND_ROLES)
        reflection = None if is_detector_alone else self._reflection(row, waves)
        return TableRow(connection, reflection, transmission, place, name)

    def _reflection(self, row: int, waves: WaveReader) -> HandReading | Profile:
        cells = self._cells
        if cells.are_filled(row, "file"):
            if cells.any_filled(row, *MANUALS_ROLES):
                raise FileError(
                    cells.place(row, "file"),
                    Text("The row has both a profile and hand readings. Keep one or the other."),
                )
            profile = self._profile(row)
            return extremes.reading if (extremes := read_extremes(profile)) else profile
        if not cells.any_filled(row, *HAND_ROLES):
            roles = (*HAND_ROLES, "file", "Itrans")
            raise empty_cell(cells.place(row, next(role for role in roles if role in cells.columns)))
        return waves.read(row)

    def _transmission(self, row: int, connection: Connection) -> Transmission | None:
        if not self._cells.are_filled(row, "Itrans"):
            return None
        if connection.detector_port is None:
            raise FileError(
                self._cells.place(row, "Itrans"),
                Text("There is a transmitted reading, but no detector. Write D on its port."),
            )
        reference, reading, in_decibels = self._cells.pair(row, "Iref", "Itrans")
        if in_decibels:  # as on a needle that was set to full scale
            reference, reading = 100.0, 100 * 10 ** ((reading - reference) / 10)
        reference, reading = upright(reference, reading)
        transmission = Transmission(reading, reference)
        if transmission.fault:
            raise FileError(self._cells.place(row, "Iref"), transmission.fault)
        return transmission

    def unused_columns(self) -> Iterator[Notice]:
        """Once every row is read."""
        superseded = Text("This column is not used where the row's other cells already give the wave.")
        causes = {
            "attenuator": Text(
                "This column is not used: one setting is taken to hold for both readings of a row. If the "
                "attenuator was turned between them, give the columns Att max and Att min."
            ),
            "gain": Text("This column is not used. Both readings of a row must be brought to one range."),
            "level": Text(
                "This column is in dB, and is not used. If it holds an attenuator's settings, give the "
                "columns Att max and Att min."
            ),
            "zmax": Text("This column is not used: the phase is taken from a minimum, which is sharper."),
        }
        firsts = {column: self._cells.first_unread(role) for role, column in self._cells.columns.items()}
        for column in self._columns.unused:
            rows = self._cells.layout.rows
            firsts[column] = next(
                (row for row in rows if not is_empty(self._sheet.cell(row, column.index))), None
            )
        for column, row in firsts.items():
            if row is not None and column.role != "Iref":
                cause = causes.get(column.role or "", superseded)
                yield Notice("column-ignored", self._place(row, column).says(cause))
