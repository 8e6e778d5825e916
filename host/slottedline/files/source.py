"""What is to be read, what the user says about it, and how much we are willing to read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from pathlib import Path
from typing import Any, Literal, get_args

from slottedline.files.place import FileError, Place
from slottedline.messages import Text, system_reason
from slottedline.model.hand_readings import DETECTOR_LAW_LIMITS
from slottedline.model.line import Line
from slottedline.model.validation import check_choice, check_kind, check_lengths, check_numbers

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_POINTS = 1_000_000
MAX_ROWS = MAX_POINTS + 1000  # room for a head
MAX_CELLS = 10_000_000
MAX_TABLE_CELLS = 200_000
MAX_EXPERIMENTS = 1000
MAX_SWEPT_EXPERIMENTS = 5000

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
    # By keyword, so that the fields of a subclass keep their places.
    readings: ReadingScale | None = field(default=None, kw_only=True)
    detector_law: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        check_choice("unit", self.unit or "mm", get_args(LengthUnit))
        check_choice("readings", self.readings or "linear", get_args(ReadingScale))
        check_lengths(self, {"z0": (-1e9, 1e9), "wavelength": (1e-3, 1e4)})
        check_numbers(self, {"detector_law": DETECTOR_LAW_LIMITS})
        for name in ("sheet", "columns", "position_scale"):
            object.__setattr__(self, name, _as_typed(name, getattr(self, name)))
        settings = self.line_settings.given if isinstance(self.line_settings, Line) else self.line_settings
        check_kind("line_settings", settings, Mapping, '{"frequency_hz": 9.4e9}')
        for name in settings:
            check_choice("line_settings", name, [each.name for each in fields(Line)])
        object.__setattr__(self, "line_settings", dict(settings))
        Line(**settings)

    def for_a_profile(self, sheet: str | None = None) -> ReadOptions:
        """Without what a subclass adds, such as hundreds of standards that every copy would check again."""
        own = {each.name: getattr(self, each.name) for each in fields(ReadOptions)}
        return replace(ReadOptions(**own), sheet=sheet)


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
        raise FileError(place, Text("This is a folder, and not a run. Name a file in it."))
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
        raise FileError(
            place,
            Text(
                "The file is over the limit of {limit} MB. Keep only the readings.",
                limit=MAX_FILE_BYTES // 10**6,
            ),
        )
    return data


def too_many_cells(place: Place) -> FileError:
    return FileError(
        place,
        Text(
            "This is over the limit of {rows} rows or {cells} cells. Keep only the readings.",
            rows=MAX_POINTS,
            cells=MAX_CELLS,
        ),
    )
