"""What is to be read and what the user says of it, how much we will read, and where in it a fault lies."""

from __future__ import annotations

import codecs
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any, Literal, get_args

import charset_normalizer

from slottedline.messages import Cure, InputError, Text, sentences, system_reason
from slottedline.model.hand_readings import DETECTOR_LAW_LIMITS
from slottedline.model.line import Line
from slottedline.model.validation import check_choice, check_kind, check_lengths, check_numbers

LONGEST_QUOTE = 40


@dataclass(frozen=True)
class Place:
    """Rows and columns count from 1, as an editor or a spreadsheet shows them."""

    file: str
    sheet: str | None = None
    row: int | None = None
    column: int | None = None
    heading: str | None = None

    @property
    def text(self) -> Text:
        parts: list[object] = [self.file]
        if self.sheet is not None:
            parts.append(Text("sheet {sheet}", sheet=self.sheet))
        if self.row is not None:
            parts.append(Text("row {row}", row=self.row))
        if self.column is not None and self.heading:
            parts.append(Text("column {column} (“{heading}”)", column=self.column, heading=self.heading))
        elif self.column is not None:
            parts.append(Text("column {column}", column=self.column))
        return Text("{place_parts}", place_parts=tuple(parts))

    def says(self, cause: Text) -> Text:
        return Text("{file_place}: {cause}", file_place=self.text, cause=cause)

    def __str__(self) -> str:
        return str(self.text)


class FileError(InputError):
    """Bad input with its place as fields, so that a front end can mark the cell."""

    others: tuple[FileError, ...] = ()  # the further faults of the same table

    def __init__(self, place: Place, cause: Text) -> None:
        super().__init__(place.says(cause))
        self.place = place
        self.cause = cause

    def with_others(self, faults: Iterable[FileError]) -> FileError:
        """One fault is kept for each place."""
        by_place = {each.place: each for each in reversed((*self.others, *faults))}
        self.others = tuple(each for each in reversed(by_place.values()) if each.place != self.place)
        return self


def excerpt(cell: str) -> str:
    """A cell as a message may quote it: short, and with nothing that a terminal would obey."""
    shown = "".join(sign if sign.isprintable() else " " for sign in cell.strip()[:LONGEST_QUOTE])
    return shown + "…" if len(cell.strip()) > LONGEST_QUOTE else shown


MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_POINTS = 1_000_000
MAX_ROWS = MAX_POINTS + 1000  # room for a head
MAX_CELLS = 10_000_000
MAX_TABLE_CELLS = 200_000
MAX_EXPERIMENTS = 1000
MAX_SWEPT_EXPERIMENTS = 5000

# A file in any of these is always read right. Other code pages cannot be told from them in a short table.
ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1251"]

LengthUnit = Literal["mm", "cm"]
ReadingScale = Literal["linear", "dB"]


@dataclass(frozen=True)
class Upload:
    """Bytes from a browser or the clipboard. The name is a label and never becomes a path."""

    name: str
    data: bytes = field(repr=False)


Source = Path | str | Upload


@dataclass(frozen=True)
class ReadOptions:
    """The user's options, as typed. Each one that is given overrides or completes the file."""

    unit: LengthUnit | None = None
    z0: float | str | None = None
    wavelength: float | str | None = None
    sheet: str | None = None
    columns: str | None = None
    position_scale: str | None = None
    line_settings: Mapping[str, Any] = field(default_factory=dict)  # fields of Line
    readings: ReadingScale | None = None
    detector_law: float | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        check_choice("unit", self.unit or "mm", get_args(LengthUnit))
        check_choice("readings", self.readings or "linear", get_args(ReadingScale))
        check_lengths(self, {"z0": (-1e9, 1e9), "wavelength": (1e-3, 1e4)})
        check_numbers(self, {"detector_law": DETECTOR_LAW_LIMITS})
        for name in ("sheet", "columns", "position_scale"):
            object.__setattr__(self, name, _as_typed(name, getattr(self, name)))
        if self.encoding is not None:
            object.__setattr__(self, "encoding", _codec_name(self.encoding))
        settings = self.line_settings.given if isinstance(self.line_settings, Line) else self.line_settings
        check_kind("line_settings", settings, Mapping, '{"frequency_hz": 9.4e9}')
        for name in settings:
            check_choice("line_settings", name, [each.name for each in fields(Line)])
        object.__setattr__(self, "line_settings", dict(settings))
        Line(**settings)

    def for_a_profile(self, sheet: str | None = None) -> ReadOptions:
        """Without what a subclass adds, such as hundreds of standards that every copy would check again."""
        own: dict[str, Any] = {each.name: getattr(self, each.name) for each in fields(ReadOptions)}
        own["sheet"] = sheet
        return ReadOptions(**own)


def _codec_name(name: str) -> str:
    try:
        "".encode(name)  # which refuses a codec that is not for text
        return charset_normalizer.utils.iana_name(codecs.lookup(name).name.removesuffix("-sig"))
    except (LookupError, TypeError, ValueError):
        raise InputError(
            Text("There is no encoding “{name}”. Write one such as cp1252, cp866 or koi8-r.", name=name)
        ) from None


def _as_typed(name: str, value: Any) -> str | None:
    """A number, or a list of columns, as it would be typed in an option."""
    value = value.tolist() if hasattr(value, "tolist") else value
    parts = value if name == "columns" and isinstance(value, list | tuple) else [value]
    example = {"sheet": '"Sheet1"', "columns": '"CH1,CH2"', "position_scale": '"8.4=22,57.6=79"'}[name]
    for part in () if value is None else parts:
        check_kind(name, part, (str, Real), example)
    return None if value is None else ",".join(map(str, parts))


NO_OPTIONS = ReadOptions()


def source_name(source: Source) -> str:
    return source.name if isinstance(source, Upload) else str(source)


def read_bytes(source: Source) -> bytes:
    place = Place(source_name(source))
    if isinstance(source, Upload):
        data = source.data
    elif Path(source).is_dir():
        raise FileError(place, Text("This is a folder. Name a file in it, or give a whole run to “solve”."))
    else:
        try:
            with Path(source).open("rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)
        except FileNotFoundError:
            raise FileError(place, Text("There is no such file. Check its name and folder.")) from None
        except OSError as error:
            cause = Text(
                "Cannot read it: {reason}. Check the path and its permissions.", reason=system_reason(error)
            )
            raise FileError(place, cause) from None
    if len(data) > MAX_FILE_BYTES:
        cause = Text(
            "The file is over the limit of {limit} MB. Keep only the readings.", limit=MAX_FILE_BYTES // 10**6
        )
        raise FileError(place, cause)
    return data


def decode(data: bytes, place: Place, encoding: str | None = None) -> tuple[str, str]:
    """The text, with plain newlines, and the encoding in which it was read."""
    # One encoding is named for all the files of a command, and those that we wrote have a byte-order mark.
    is_marked = data.startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    candidates = [encoding] if encoding and not is_marked else ENCODINGS
    # A table is no prose, so the library is given no sample to judge: the first encoding that is valid wins.
    match = charset_normalizer.from_bytes(
        data, steps=1, chunk_size=1, threshold=math.inf, cp_isolation=candidates
    ).best()
    if match is None or "\0" in (text := str(match)):
        cause = Text(
            "This is neither text nor a workbook, or it is damaged. Save it as CSV, xlsx, xls or ods."
        )
        raise FileError(place, sentences(cause, Cure.NAME_ENCODING))
    # Python's csv module on Windows is apt to write the first of these.
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text.replace("\ufeff", "").rstrip("\x1a"), match.encoding


def too_many_cells(place: Place) -> FileError:
    cause = Text(
        "This is over the limit of {rows} rows or {cells} cells. Keep only the readings.",
        rows=MAX_POINTS,
        cells=MAX_CELLS,
    )
    return FileError(place, cause)
