"""What is stated around a table or a profile: `z0 = 5.145 cm` in a title, a label beside a number, a unit."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from slottedline.files.cells import PLAIN_NUMBER, SPACES, Sheet, heading, quantity, termination
from slottedline.files.directions import shift_directions
from slottedline.files.forms import SCALE_ROLES
from slottedline.files.source import FileError, LengthUnit, Place, ReadOptions
from slottedline.messages import Cure, Notice, Text, sentences
from slottedline.model.hand_readings import DETECTOR_LAW_LIMITS, SQUARE_LAW
from slottedline.model.line import Scale
from slottedline.model.units import DECIBEL, UNIT_PATTERN, Quantity, Unit, fold, is_decibel, parse_unit

_LAMBDA = r"(?:λ|\\?lambda|лямбда)"
Z0 = (r"z[_ ]?\{?[0oо]\}?",)
_NOT_ANOTHER = "".join(
    rf"(?<!{word}\s)"
    for word in ("half", "half guide", "half the", "quarter", "cutoff", "off", "critical", "критическая")
)
# A bare λ may be the wavelength in free space, so it counts only where the guide's is not given.
WAVELENGTH = (
    rf"{_NOT_ANOTHER}(?:{_LAMBDA}[_ ]?\{{?[gвb]\}}?|guide[_ ]wavelength|длина волны в волноводе)",
    rf"{_NOT_ANOTHER}(?:{_LAMBDA}|(?<!space )wavelength|длина волны)",
)
HALF_WAVELENGTH = (
    rf"{_LAMBDA}[_ ]?[gвb]? ?/ ?2|half[ -](?:the )?(?:guide )?wavelength|полуволна"
    r"|(?:distance|spacing) (?:between|of) (?:two |adjacent |the )*minima"
    r"|расстояние между (?:соседними )?минимумами",
)
DETECTOR_LAW = (r"(?:detector(?:'s)?[\s_-](?:law|exponent)|(?:закон|показатель)\sдетектора)(?:,?\sn\b)?",)
# Nothing around a table is stated in amperes or volts, so these spellings are the words that they look like.
_UNIT = rf"(?!(?:a|а|в|на)\b)(?:{UNIT_PATTERN})(?![\w])\.?"
_IN = r"(?:(?:in|в)\s)?"
_LABELS_UNIT = rf"(?:[\s,_(\[]+{_IN}({_UNIT})[)\]]?)?"
# What may follow “in” where it is surely a preposition, and where it is surely the inch.
_AFTER_A_PREPOSITION = re.compile(r"\s(?:the|an?|this|that|our|my|all|both|each|every)\b")
_AFTER_INCHES = re.compile(
    r"$|\s?[\t,;.)\]]|\s(?:from|wide|long|across|at|to|on|with|by|for)\b|\s[^\s=:]+\s?[=:]"
)
_NOT_IN_A_FORMULA = r"(?<![\w*/+-])(?<![*/+-] )"
_IN_UNITS = (
    r"(?:units?|единицы)\s*[=:\t]|(?:lengths?|positions?|distances?)\s(?:are\s|is\s)?in"
    r"|(?:длины|размеры|координаты|положения)\sв"
)
_READINGS_IN = (
    r"(?<!attenuator\s)(?<!attenuation\s)\b(?:readings?|levels?|values|signal|power|all|imin|units?"
    r"|показания|отсч[её]ты|уровни|значения|единицы)(?:\s(?:units?|are|is|given|даны|указаны))*"
    r"(?:\s(?:in|в|are|is)\s|\s*[=:\t(,]\s*)|^(?:#\s?)?(?:(?:measured|измерено)\s)?(?:in|в)\s"
)
# A figure before it makes it a setting, as in “6 dB pad”.
_BARE_DECIBELS = re.compile(r"(?<![^\W_])(?<!\d\s)(?:db|дб|decibel|децибел)")
_ABOUT_ANOTHER_LEVEL = re.compile(r"\batt|атт|ослабл|затух|loss|потери|\brl\b|gain|усилени")
# It ends with its cell, at a semicolon, or where another label begins.
_CLAUSE = r"(?:(?!,\s[^,=:\t]+[=:])[^\t;])+"
_LONGEST_LINE, _SAMPLE_ROWS = 1000, 200


class Span(NamedTuple):
    """Where something is stated: a whole cell, or else a stretch of the row as `Statements` joins it."""

    row: int
    start: int = 0
    end: int = 0
    column: int | None = None


@dataclass(frozen=True)
class Phrase:
    words: str
    place: Place
    span: Span = field(compare=False)


@dataclass(frozen=True)
class Statement:
    value: float
    unit: Unit | None
    place: Place
    may_be_bare: bool = False  # its “in” may be a word
    span: Span | None = None  # None for an option

    @property
    def is_impedance(self) -> bool:
        return self.unit is not None and self.unit.kind == "impedance"


class Statements:
    """What the given rows of a sheet state. A label among the headings stands for the column under it."""

    def __init__(
        self,
        sheet: Sheet,
        rows: Iterable[int],
        heading_rows: Collection[int] = (),
        table_rows: Collection[int] = (),
        *,
        is_foreign: bool = False,
    ) -> None:
        """A set-up sheet or an instrument's head `is_foreign`: it is full of other scales and frequencies."""
        self.is_foreign, self._is_spaced = is_foreign, sheet.delimiter == SPACES
        self._clause_start = r"(?:^|[#;,]\s?)" if self._is_spaced else r"(?:^|[#;,\t] ?)"
        self._sheet, self._heading_rows, self._table_rows = sheet, heading_rows, table_rows
        self._lines = {row: self._line(row) for row in rows if self._may_state(row)}

    def _may_state(self, row: int) -> bool:
        """Most rows of a table hold only figures and parts, and need not be searched for each label."""
        cells = filter(None, self._sheet.rows[row][:_LONGEST_LINE])
        is_plain = row in self._table_rows and all(quantity(cell) or termination(cell) for cell in cells)
        return bool(self._sheet.width(row)) and not is_plain

    @cached_property
    def _text(self) -> str:
        """All that a label is sought in. A semicolon keeps one cell's last word from qualifying the next."""
        cells = (_plain(cell) for row in self._lines for cell in self._sheet.rows[row])
        return "\n;".join({*cells, *self._lines.values(), *map(self._as_prose, self._lines.values())})

    def _mentions(self, label: str) -> bool:
        """Most labels are absent, and a whole pattern, which lists every unit, is slow to compile."""
        return bool(re.search(rf"(?<!\w)(?:{label})(?![^\W_])", self._text))

    def _line(self, row: int) -> str:
        """The row with tabs between its cells, and with `5,145` whole again where commas part them."""
        cells = [_plain(cell) for cell in self._sheet.rows[row][:_LONGEST_LINE]]
        line = cells[0]
        for before, cell in pairwise(cells):
            split = self._sheet.delimiter == "," and row not in self._table_rows and cell[:1].isdigit()
            line += (
                "," if split and re.search(r"(?:(?<![\w.,])(?<!z )|\d[x×х])\d+$", before) else "\t"
            ) + cell
        return line.rstrip()[:_LONGEST_LINE]

    def find(self, labels: tuple[str, ...]) -> Statement | None:
        """The value under the first of the labels that has one. Two different values are an error."""
        for label in labels:
            # Z0 = 50 Ω is the line's impedance.
            found = [each for each in self.numbers(label) if not each.is_impedance]
            for other in found[1:]:
                if _differ(found[0], other):
                    cause = Text(
                        "{value:g} here and {first:g} in row {row} are given for the same quantity. "
                        "Keep one, or give it as an option.",
                        value=other.value,
                        first=found[0].value,
                        row=found[0].place.row,
                    )
                    raise FileError(other.place, cause)
            if found:
                return next((statement for statement in found if statement.unit), found[0])
        return None

    def numbers(self, label: str, whole: bool = False) -> list[Statement]:
        return [*self.beside(label, whole), *self._below(label)]

    def beside(self, label: str, whole: bool = False) -> Iterator[Statement]:
        """A `whole` label has no word before it."""
        if not self._mentions(label):
            return
        pattern = re.compile(
            rf"{self._clause_start if whole else _NOT_IN_A_FORMULA}(?:{label}){_LABELS_UNIT}"
            rf"(?: ?\t?[=:≈] ?\t?| |\t{{1,2}})"
            rf"({PLAIN_NUMBER})(?:[ \t]?\(?{_IN}({_UNIT})|(?![\w*/^]|[.,]\d))"
        )
        for row, line in self._lines.items():
            for match in () if row in self._heading_rows else pattern.finditer(line):
                unit, rest, may_be_bare = match[3], self._as_prose(line[match.end() :]), False
                if unit == "in" and not _AFTER_INCHES.match(rest):
                    may_be_bare = not (match[1] or _AFTER_A_PREPOSITION.match(rest))
                    unit = unit if may_be_bare else None
                if number := quantity(match[2]):
                    place = self._sheet.place(row, line.count("\t", 0, match.start(2)))
                    end = match.end(2) if match[3] and not unit else match.end()
                    span = Span(row, match.start(), end)
                    yield Statement(
                        number.value, parse_unit(unit or match[1] or ""), place, may_be_bare, span
                    )

    def _as_prose(self, text: str) -> str:
        return text.replace("\t", " ") if self._is_spaced else text

    def _below(self, label: str) -> Iterator[Statement]:
        if not self._mentions(label):
            return
        pattern = re.compile(rf"(?:{label}){_LABELS_UNIT} ?[=:]?")
        for row in self._lines:
            for column, cell in enumerate(self._sheet.rows[row]):
                if match := pattern.fullmatch(_plain(cell)):
                    for under in self._rows_under(row):
                        if number := quantity(self._sheet.cell(under, column)):
                            unit = number.unit or parse_unit(match[1] or "")
                            place = self._sheet.place(under, column)
                            yield Statement(number.value, unit, place, span=Span(under, column=column))

    def _rows_under(self, row: int) -> list[int]:
        if row in self._heading_rows:
            return [under for under in self._table_rows if under > row]
        if row + 1 in self._heading_rows or (row + 1 in self._table_rows and row not in self._table_rows):
            return []
        return [row + 1]

    def clauses(self, label: str) -> Iterator[Phrase]:
        """Whatever follows a label, wherever that stands and however it is set off."""
        pattern = re.compile(rf"(?<![\w-])(?:{label})\b[\s=:,–—-]*({_CLAUSE})")
        for row, line in self._lines.items():
            for match in () if row in self._heading_rows else pattern.finditer(self._as_prose(line)):
                yield Phrase(match[1].strip(), self._sheet.place(row), Span(row, *match.span()))

    def words(self, label: str, is_label: Callable[[str], bool]) -> Iterator[Phrase]:
        """Whatever is written after a label that begins a cell or a clause, or else under it."""
        if not self._mentions(label):
            return
        gap = r"(?:\s*[=:]|\s)\s*" if self._is_spaced else r"\s*[=:\t]\s*"
        beside = re.compile(rf"{self._clause_start}({label}){_LABELS_UNIT}{gap}({_CLAUSE})")
        for row, line in self._lines.items():
            for match in () if row in self._heading_rows else beside.finditer(self._as_prose(line)):
                yield Phrase(match[3].strip(), self._sheet.place(row), Span(row, match.start(1), match.end()))
            for column, cell in enumerate(self._sheet.rows[row][:_LONGEST_LINE]):
                if re.fullmatch(rf"(?:{label}){_LABELS_UNIT} ?[=:]?", _plain(cell)):
                    for under in self._rows_under(row):
                        # In a list of labels with values beside them, what stands under one is the next.
                        right, under_right = (self._sheet.cell(at, column + 1) for at in (row, under))
                        is_above = row in self._heading_rows or (
                            is_label(right) if right else not under_right
                        )
                        if is_above and (words := _plain(self._sheet.cell(under, column))):
                            yield Phrase(words, self._sheet.place(under, column), Span(under, column=column))

    def position_headings(self) -> Iterator[tuple[str, Place]]:
        """Every cell over a column of positions on the line's scale."""
        rows = [row for row in self._lines if row in self._heading_rows]
        columns = self._position_columns(rows)
        for row in rows:
            for column in columns:
                if cell := self._sheet.cell(row, column):
                    yield cell, self._sheet.place(row, column, cell)

    def _position_columns(self, rows: Iterable[int]) -> list[int]:
        cells = (each for row in rows for each in enumerate(self._sheet.rows[row][:_SAMPLE_ROWS]))
        return sorted({column for column, cell in cells if heading(cell).role in (*SCALE_ROLES, "position")})

    @cached_property
    def has_negative_positions(self) -> bool:
        """Whether those at the top of the sheet have no other sign."""
        rows = range(min(len(self._sheet.rows), _SAMPLE_ROWS))
        cells = (cell for column in self._position_columns(rows) for cell in self._sheet.column(column, rows))
        positions = [number.value for cell in cells if (number := quantity(cell))]
        return any(positions) and max(positions) <= 0

    def remarks(self) -> Iterator[tuple[str, Place]]:
        """Each sentence outside the table, folded."""
        for row, line in self._lines.items():
            if row not in self._heading_rows and row not in self._table_rows:
                for sentence in re.split(r";|\.\s|(?<=\d)\s?[a-zа-я]*[,\t]\s?(?=\D)", line):
                    yield " ".join(sentence.lstrip("#%! \t").split()), self._sheet.place(row)

    def is_capital_z0(self, stated: Statement) -> bool:
        rows = (stated.span.row, stated.span.row - 1, *self._heading_rows) if stated.span else ()
        return any(re.search(r"Z[_ ]?\{?[0oо₀]", cell) for row in rows for cell in self._sheet.rows[row])

    def units(self) -> Iterator[tuple[Unit, Span]]:
        """The unit of length in `unit: cm` or `lengths in cm`."""
        pattern = re.compile(rf"(?<!reading\s)\b(?:{_IN_UNITS})\s*({_UNIT})")
        for row, line in self._lines.items():
            if (match := pattern.search(line)) and (unit := parse_unit(match[1])) and unit.kind == "length":
                yield unit, Span(row, *match.span())

    def unit(self) -> Unit | None:
        stated = list(self.units())
        for unit, span in stated:
            if unit != stated[0][0]:
                raise contradiction(self._sheet.place(span.row), self._sheet.place(stated[0][1].row))
        return stated[0][0] if stated else None

    def unit_label(self) -> tuple[Unit, Place] | None:
        """That of `unit: cm`, which speaks of the whole table."""
        labelled = (
            each
            for each in self.units()
            if re.match("unit|единицы", self._lines[each[1].row][each[1].start :])
        )
        return next(((unit, self._sheet.place(span.row)) for unit, span in labelled), None)

    def decibels(self) -> Unit | None:
        """The unit in `readings in dBm` or `unit: dB`."""
        pattern = re.compile(rf"(?:{_READINGS_IN})({_UNIT})")
        # One column's heading says nothing of the others. A title may pass for the headings' upper half.
        lines = (
            line for row, line in self._lines.items() if row not in self._heading_rows or "\t" not in line
        )
        units = (parse_unit(match[1]) for line in lines for match in pattern.finditer(line))
        return next(filter(is_decibel, units), None)

    def mentions_of_decibels(self) -> Iterator[Place]:
        """Outside the headings, where it is not said that they are those of an attenuator or a loss."""
        for row, line in self._lines.items():
            is_about_another = row in self._heading_rows or _ABOUT_ANOTHER_LEVEL.search(line)
            parts = map(_plain, self._sheet.rows[row]) if row in self._table_rows else [line]
            if not is_about_another and any(map(_BARE_DECIBELS.search, parts)):
                yield self._sheet.place(row)


def without(sheet: Sheet, spans: Iterable[Span]) -> Sheet:
    """The sheet with these statements cut out. Every other word keeps its cell."""
    rows = [list(row) for row in sheet.rows]
    cuts: dict[tuple[int, int], set[int]] = {}
    for span in spans:
        start = 0
        for column, cell in enumerate(sheet.rows[span.row]):
            # Where each sign of the cell ends in the joined row.
            ends = [start + len(_plain(cell[: at + 1])) for at in range(min(len(cell), _LONGEST_LINE))]
            inside = (
                at for at, end in enumerate(ends) if column == span.column or span.start < end <= span.end
            )
            cuts.setdefault((span.row, column), set()).update(inside)
            start += len(_plain(cell)) + 1
    for (row, column), cut in cuts.items():
        rows[row][column] = "".join(sign for at, sign in enumerate(rows[row][column]) if at not in cut)
    for row, _ in cuts:
        rows[row] = rows[row] if re.search(r"\w", "".join(rows[row])) else []
    return replace(sheet, rows=rows)


def contradiction(place: Place, other: Place) -> FileError:
    return FileError(place, Text("This note and the one in row {row} disagree. Keep one.", row=other.row))


def _plain(cell: str) -> str:
    return " ".join(fold(cell[:_LONGEST_LINE]).split()).replace("−", "-").replace("$", "")


def _differ(one: Statement, other: Statement) -> bool:
    ratio = other.unit.size / one.unit.size if one.unit and other.unit else 1
    return abs(one.value - other.value * ratio) > 1e-9 * abs(one.value)


MOST_DECIBELS = 300


def agreed_unit(in_file: Unit | None, option: LengthUnit | None, place: Place) -> Unit | None:
    if in_file and in_file.kind != "length":
        raise FileError(place, Text("{unit} is not a unit of length. Write mm or cm.", unit=in_file.symbol))
    if in_file and option and in_file.symbol != option:
        cause = Text(
            "The file says {in_file}, but the unit was set to {option}. {cure}",
            cure=Cure.DROP_UNIT,
            in_file=in_file.symbol,
            option=option,
        )
        raise FileError(place, cause)
    return in_file or parse_unit(option or "")


_SAYS_LINEAR = re.compile(r"(?:readings|показания)(?: are|:| =)? (?:linear|линейные)\.?|linear readings\.?")


def stated_decibels(sources: Sequence[Statements], options: ReadOptions) -> Unit | None:
    """The unit of readings that name none, if the option or the file says that they are in dB."""
    if options.readings == "linear":
        return None
    own = [each for each in sources if not each.is_foreign]
    unit = next(filter(None, (each.decibels() for each in own)), None)
    denials = (place for each in own[:1] for words, place in each.remarks() if _SAYS_LINEAR.fullmatch(words))
    if unit and not options.readings and (place := next(denials, None)):
        cause = Text("The notes call the readings both linear and decibels. Keep one of the two.")
        raise FileError(place, cause)
    return unit or (DECIBEL if options.readings else None)


def stated_shift(sources: Sequence[Statements]) -> Scale | None:
    """The way in which the notes count a minimum's shift."""
    for source in sources:
        found = [(each, place) for words, place in source.remarks() for each in shift_directions(words)]
        for scale, place in found:
            if scale != found[0][0]:
                raise contradiction(place, found[0][1])
        if found:
            return found[0][0]
    return None


_DETECTOR = r"(?:detector|diode|crystal|детектора?|диода?)"
_LAW = r"(?<!non-)(?:(?P<linear>linear|линейн[а-я]+)|square|quadratic|квадратичн[а-я]+)(?:[ -]law)?"
_LAW_LINKS = r"(?:[\s:=,–—-]|'s|law|is|was|characteristic|response|type|assumed|taken as|работает в)+"
_NAMED_LAWS = (
    re.compile(rf"\b{_LAW} (?:(?:crystal|diode) )?{_DETECTOR}\b(?! scale)"),
    re.compile(rf"\b{_DETECTOR}{_LAW_LINKS}{_LAW}\b"),
)
_IN_POWER = re.compile(r"\W*(?:in power|по мощности)")
_DOUBT = re.compile(r"\b(?:not?|if|or|whether|не|если|или)\b|\?")


def _stated_laws(source: Statements) -> Iterator[tuple[float, Place]]:
    if number := source.find(DETECTOR_LAW):
        yield number.value, number.place
    labelled = source.words("|".join((*DETECTOR_LAW, _DETECTOR)), lambda _: False)
    for words, place in (*source.remarks(), *((f"detector {each.words}", each.place) for each in labelled)):
        for match in (match for pattern in _NAMED_LAWS for match in pattern.finditer(words)):
            if not _DOUBT.search(words[: match.end() + len(" or ")]):
                is_linear = match["linear"] and not _IN_POWER.match(words, match.end())
                yield 1.0 if is_linear else SQUARE_LAW, place


def unknown_law(place: Place) -> FileError:
    cause = Text("These readings may be the diode's output, or the voltage on the line itself.")
    return FileError(place, sentences(cause, Cure.NAME_LAW))


def stated_law(sources: Sequence[Statements], options: ReadOptions) -> float | None:
    """The option's, or else that of the nearest source that states one."""
    if options.detector_law:
        return options.detector_law
    laws = next(filter(None, (list(_stated_laws(each)) for each in sources)), [])
    least, most = DETECTOR_LAW_LIMITS
    for law, place in laws:
        if not least <= law <= most:
            cause = Text("The detector's law is a power from {least:g} to {most:g}.", least=least, most=most)
            raise FileError(place, cause)
        if law != laws[0][0]:
            raise contradiction(place, laws[0][1])
    return laws[0][0] if laws else None


def check_decibels(level_db: float, place: Place) -> None:
    if abs(level_db) > MOST_DECIBELS:
        cause = Text("{level:g} dB is beyond any instrument. Check the figure and its unit.", level=level_db)
        raise FileError(place, cause)


def attenuation_db(settings: Sequence[Quantity], place: Place) -> list[float]:
    """An attenuator cannot amplify, so −20 dB on its dial means the same as 20 dB."""
    if not all(each.unit is None or is_decibel(each.unit) for each in settings):
        raise FileError(place, Text("An attenuator's setting must be in dB."))
    values = [each.value for each in settings]
    check_decibels(max(values, key=abs), place)
    return values if max(values) > 0 else [abs(value) for value in values]


_RESULT = re.compile(r"rl|.*loss|\|?(?:s\d\d|γ|г|gamma|ρ)\|?|refl.*|.*потери.*|.*отраж.*")


def check_no_decibels(sources: Sequence[Statements], headings: Iterable[Place] = ()) -> None:
    """Of readings that name no unit. `headings` are those in dB that may stand over them too."""
    places = (place for each in sources if not each.is_foreign for place in each.mentions_of_decibels())
    if place := next(places, None) or next(iter(headings), None):
        cause = Text("Decibels are named here, but the readings have no unit.")
        raise FileError(place, sentences(cause, Cure.SAY_DECIBELS, Cure.SAY_LINEAR))


def taken_as_linear(place: Place) -> Notice:
    cause = Text(
        "Decibels are named here, but the readings have no unit and are taken as linear. {cure}",
        cure=Cure.SAY_DECIBELS,
    )
    return Notice("unit-assumed", place.says(cause))


def is_unknown_level(title: str) -> bool:
    """Whether a column is in dB, and is neither one that we read nor a result such as the return loss."""
    named = heading(title)
    return is_decibel(named.unit) and named.role is None and not _RESULT.fullmatch(named.name)
