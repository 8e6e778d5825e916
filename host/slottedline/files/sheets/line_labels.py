"""What a sheet, or the head of a scan, says about the line."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from slottedline.files.place import FileError, Place, excerpt
from slottedline.files.sheets.direction import direction, named_ends
from slottedline.files.sheets.sheet import Sheet
from slottedline.files.sheets.statements import DETECTOR_LAW, WAVELENGTH, Z0, Statement, Statements
from slottedline.messages import Notice, Text
from slottedline.model.guides import parse_guide
from slottedline.model.line import GUIDE_FIELDS, LINE_LIMITS, Line
from slottedline.model.profile import Profile
from slottedline.model.units import UNIT_PATTERN, fold

_NOT_ANOTHER = "".join(
    rf"(?<!{word}\s)"
    for word in ("cutoff", "off", "critical", "modulation", "sampling", "критическая", "граничная")
)
_LABELS = {
    "scale": r"scale(?:[\s_]direction)?|шкала(?:\sлинии)?|направление\sшкалы",
    "frequency_hz": rf"{_NOT_ANOTHER}(?:f|freq|frequency|частота(?:\sгенератора)?)",
    "guide_width_mm": r"guide[\s_-]width|ширина\sволновода",
    "guide": r"(?:(?:wave)?guide(?![\s_-](?:width|wavelength))|line\stype|волновод|тип\sлинии)",
    "impedance_ohm": r"(?:line\s|characteristic\s|(?<!\w ))impedance|волновое\sсопротивление",
}
_UNIT_KINDS = {"frequency_hz": "frequency", "guide_width_mm": "length", "impedance_ohm": "impedance"}
_KEYS = {
    "scale": "scale",
    "frequency_hz": "frequency",
    "guide_width_mm": "guide width",
    "guide": "guide",
    "impedance_ohm": "impedance",
}
# No guide that has a slotted line is so wide in inches, and hardly any is so narrow in millimetres.
_WIDEST_IN_INCHES = 7


@dataclass(frozen=True)
class LineLabel:
    name: str  # of a field of Line
    value: float | str | None  # None if the label is known, but its value cannot be used
    written: str
    place: Place
    is_firm: bool = True  # otherwise it may be about something else, and must not stop an evaluation
    is_elsewhere: bool = False  # it belongs to another table of the sheet


# From the labels of a table and of its scans, to the line and the warnings about labels that were not used.
DecideLine = Callable[[Sequence[LineLabel], Sequence[LineLabel]], tuple[Line, tuple[Notice, ...]]]


def line_labels(sources: Sequence[Statements], elsewhere: Sequence[Statements] = ()) -> list[LineLabel]:
    """Each source speaks only of what those before it leave unsaid."""
    labels: list[LineLabel] = []
    for source in (*sources, *elsewhere):
        stated = {label.name for label in labels if label.value}
        stated |= set(GUIDE_FIELDS) if stated & set(GUIDE_FIELDS) else set()
        for label in (*_scales(source), *_numbers(source), *_guides(source), *_impedances(source)):
            is_firm = label.name == "scale" or (label.is_firm and not source.is_foreign)
            if label.name not in stated:
                labels.append(replace(label, is_firm=is_firm, is_elsewhere=source in elsewhere))
    return labels


def is_label(cell: str) -> bool:
    """Whether a cell holds the label of z0, the wavelength or a setting, and perhaps its value."""
    labels = "|".join((*_LABELS.values(), *Z0, *WAVELENGTH, *DETECTOR_LAW, "units?"))
    return bool(re.fullmatch(rf"(?:{labels})(?:[\s,_(\[]+(?:{UNIT_PATTERN}))?\W*(?:[=:].*)?", fold(cell)))


def head_labels(profiles: Sequence[Profile]) -> list[LineLabel]:
    return [
        replace(label, place=Place(profile.name))
        for profile in profiles
        for label in _in_details(profile.details)
    ]


def head_frequency_hz(profile: Profile) -> float | None:
    stated = (label.value for label in _in_details(profile.details) if label.name == "frequency_hz")
    return next((round(value, 0) for value in stated if isinstance(value, float)), None)


def is_frequency_heading(name: str) -> bool:
    return bool(re.fullmatch(_LABELS["frequency_hz"], name))


def head_length_mm(profile: Profile, labels: tuple[str, ...]) -> float | None:
    """Only with its unit, since in an instrument's head `Z0: 50` is an impedance."""
    rows = [[f"{key}: {value}"] for key, value in profile.details.items()]
    found = Statements(Sheet(profile.name, rows), range(len(rows))).find(labels)
    if not (found and found.unit and found.unit.kind == "length") or (labels != Z0 and found.value <= 0):
        return None
    return found.value * found.unit.size


def _in_details(details: Mapping[str, str]) -> Iterator[LineLabel]:
    """Only whole keys count: another instrument's head is full of other scales and frequencies."""
    pattern = re.compile(rf"(?:{'|'.join(_LABELS.values())})(?:[\s,_(\[]+(?:{UNIT_PATTERN})\W*)?")
    for key, value in details.items():
        if pattern.fullmatch(fold(key)):
            yield from line_labels([Statements(Sheet("", [[f"{key}: {value}"]]), [0], is_foreign=True)])


def with_labels(details: Mapping[str, str], around: Statements) -> dict[str, str]:
    """A profile's details, and the labels around its points that are not written as `# key: value`."""
    known = {(label.name, label.written) for label in _in_details(details)}
    more = dict(details)
    for label in line_labels([around]):
        if (label.name, label.written) not in known:
            key = _KEYS[label.name]
            more[key] = f"{more[key]}; {key}: {label.written}" if key in more else label.written
    return more


def _scales(sheet: Statements) -> Iterator[LineLabel]:
    labelled = list(sheet.words(_LABELS["scale"], is_label))
    about_an_end = [each for each in (*labelled, *sheet.clauses(_LABELS["scale"])) if named_ends(each[0])]
    for words, place in dict.fromkeys(about_an_end or labelled[:1]):
        scale = direction(words)
        if not (scale or sheet.is_foreign) and re.match("toward|к ", words) and len(named_ends(words)) != 1:
            raise FileError(
                place,
                Text(
                    "The scale “{words}” is not understood. Write toward-load or toward-generator.",
                    words=excerpt(words),
                ),
            )
        yield LineLabel("scale", scale, words, place)


def _number_label(name: str, statement: Statement) -> LineLabel:
    """A bare number is in mm, in Hz or in ohms."""
    is_word = statement.may_be_bare and (name != "guide_width_mm" or statement.value >= _WIDEST_IN_INCHES)
    unit, (least, most) = None if is_word else statement.unit, LINE_LIMITS[name]
    value = statement.value * (unit.size if unit else 1)
    suits = (unit is None or unit.kind == _UNIT_KINDS[name]) and least <= value <= most
    written = f"{statement.value:.12g} {unit.symbol if unit else ''}".strip()
    is_firm = name != "frequency_hz" or (unit is not None and unit.symbol in ("GHz", "MHz"))
    return LineLabel(name, value if suits else None, written, statement.place, is_firm)


def _numbers(sheet: Statements) -> Iterator[LineLabel]:
    for name in ("frequency_hz", "guide_width_mm"):
        found = [_number_label(name, each) for each in sheet.numbers(_LABELS[name], sheet.is_foreign)]
        yield from (
            found or [LineLabel(name, None, *each) for each in sheet.words(_LABELS[name], is_label)][:1]
        )


def _guides(sheet: Statements) -> Iterator[LineLabel]:
    found = [
        LineLabel("guide", guide.name if (guide := parse_guide(words)) else None, words, place)
        for words, place in sheet.words(_LABELS["guide"], is_label)
    ]
    yield from [label for label in found if label.value] or found[:1]


def _impedances(sheet: Statements) -> Iterator[LineLabel]:
    """Never from a column, which would hold the impedances of the loads."""
    as_z0 = [each for each in sheet.beside(Z0[0]) if each.is_impedance]
    for each in (*sheet.beside(_LABELS["impedance_ohm"], sheet.is_foreign), *as_z0):
        yield replace(_number_label("impedance_ohm", each), is_firm=False)
