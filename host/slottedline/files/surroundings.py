"""What holds for a table's rows: the statements that are meant for it, z0, λg, the unit and the frequency."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import NamedTuple

from slottedline.files.cells import Sheet, is_empty, quantity, termination
from slottedline.files.labels import LineLabel, disagreement, head_frequency_hz, line_labels
from slottedline.files.layout import Layout, check_frequency_count, frequency_column
from slottedline.files.source import FileError, Place, ReadOptions
from slottedline.files.statements import (
    HALF_WAVELENGTH,
    WAVELENGTH,
    Z0,
    Statement,
    Statements,
    agreed_unit,
    contradiction,
)
from slottedline.messages import Cure, Notice, Text, sentences
from slottedline.model.line import LINE_LIMITS, WAVELENGTH_TOLERANCE, Line
from slottedline.model.needs import Assumption
from slottedline.model.profile import Profile
from slottedline.model.units import CENTIMETRE, MILLIMETRE, Unit, parse_length, parse_unit


class Surroundings(NamedTuple):
    sources: tuple[Statements, ...]  # those that hold for the table, the nearest first
    elsewhere: tuple[Statements, ...] = ()  # those of other tables


def find_surroundings(
    sheet: Sheet, layouts: Sequence[Layout], rows: Sequence[int], notes: Sequence[Statements]
) -> list[Surroundings]:
    """Values stand either before their tables or after them, and hold until they are stated again."""
    heading_rows = {row for layout in layouts for row in layout.heading_rows}
    table_rows = {row: None for layout in layouts for row in layout.rows}
    spans = [range(layout.heading_rows[0], layout.rows[-1] + 1) for layout in layouts]
    edges = [0, *(edge for span in spans for edge in (span.start, span.stop)), len(sheet.rows)]
    gaps = [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]

    def stated(*parts: range) -> Statements:
        inside = [row for row in rows if any(row in part for part in parts)]
        return Statements(sheet, inside, heading_rows, {row: None for row in inside if row in table_rows})

    if len(layouts) == 1:
        return [Surroundings((stated(*spans, *gaps), *notes))]
    around = [stated(gap) for gap in gaps]
    top, *middle, bottom = map(_subjects, around)
    follows = bool(bottom - top) and (not top or any(bottom & each for each in middle))
    if follows:
        spans, gaps, around = spans[::-1], gaps[::-1], around[::-1]
    found = []
    for at, span in enumerate(spans):
        own = stated(gaps[at], span, *gaps[-1:] * (span is spans[-1]))
        others = (*around[at + 1 : -1], *(stated(each) for each in spans if each is not span))
        found.append(
            Surroundings((own, *around[:at][::-1], *around[-1:] * (span is not spans[-1]), *notes), others)
        )
    return found[::-1] if follows else found


def _subjects(statements: Statements) -> set[str]:
    lengths = {labels[0] for labels in (Z0, WAVELENGTH) if any(map(statements.numbers, labels))}
    return lengths | {label.name for label in line_labels([statements]) if label.value}


# A slip of the unit is a factor of ten. Another frequency in the same guide stays well within this.
WRONG_UNIT_RATIO = 4
# The line's scale is a few wavelengths long.
FAR_WAVELENGTHS = 4
_LIKE_THE_USUAL = 0.3  # of λg
_SHORTEST_BARE_WAVELENGTH = 2  # below this it is in metres, and the scale's divisions would swamp it
USUAL_IMPEDANCES_OHM = (50, 75, 100, 300, 600)
_LEAST_IMPEDANCE_OHM = 25
NO_WAVELENGTH = sentences(Text("There is no guide wavelength."), Cure.GIVE_WAVELENGTH)


@dataclass(frozen=True)
class Lengths:
    unit: Unit  # of a length written without one
    z0_mm: float | None
    wavelength_mm: float | None
    warnings: tuple[Notice, ...]
    assumed: frozenset[Assumption] = frozenset()


def option_mm(option: float | str | None, options: ReadOptions, bare_mm: float = 1.0) -> float | None:
    """z0 or the wavelength, outside a table. A bare number is in the option's unit, or else in `bare_mm`."""
    typed = None if option is None else parse_length(str(option))
    unit = (typed.unit if typed else None) or parse_unit(options.unit or "")
    return typed.value * (unit.size if unit else bare_mm) if typed else None


def settle_lengths(
    around: Surroundings,
    column_unit: Unit | None,
    minima: Sequence[float],
    line: Line,
    options: ReadOptions,
    place: Place,
) -> Lengths:
    """`minima` are the figures in the column zmin. The nearest statement of a value wins."""
    statements = (*around.sources, *around.elsewhere)

    def stated(labels: tuple[str, ...], option: float | str | None) -> Statement | None:
        if isinstance(option, str):
            typed = parse_length(option)
            return Statement(typed.value, typed.unit, place) if typed else None
        if option is not None:
            return Statement(option, None, place)
        for source in statements:
            found = source.find(labels)
            if found and (labels != Z0 or _is_a_position(found, source, line)):
                return found
        return None

    z0, wavelength = stated(Z0, options.z0), stated(WAVELENGTH, options.wavelength)
    if options.wavelength is None and not line.is_coaxial:
        _check_free_wavelength(around.sources[0])
    if wavelength is None and (half := stated(HALF_WAVELENGTH, None)):
        wavelength = replace(half, value=2 * half.value)
    _check_unit_label(around.sources[0], column_unit)
    # The file's own figures show the unit of its minima best, even where an option replaces them.
    written = (found for each in statements for label in (*Z0, *WAVELENGTH) for found in each.numbers(label))
    replaced = [each for each in written if each.unit and each.unit.kind == "length"]
    is_typed = isinstance(options.z0, str) or isinstance(options.wavelength, str)
    own_units = [
        agreed_unit(each.unit, None, each.place)
        for each in (*replaced * is_typed, z0, wavelength)
        if each and not each.may_be_bare
    ]
    sheets_units = (each.unit() for each in statements if not each.is_foreign)
    unit = agreed_unit(column_unit or next(filter(None, sheets_units), None), options.unit, place)
    unit = unit or next(filter(None, own_units), None)
    warnings: list[Notice] = []
    if wavelength and wavelength.may_be_bare:
        wavelength = _inches_or_bare(wavelength, unit, line.theoretical_wavelength_mm, warnings)
        unit = unit or wavelength.unit
    if z0 and z0.may_be_bare:
        z0 = _inches_or_bare(z0, unit, median(minima or [0]) * (unit or MILLIMETRE).size, warnings)
    lacks_unit = unit is None and options.wavelength is None
    if lacks_unit and wavelength and _fit_cm(wavelength.value, z0, minima, line):
        unit = CENTIMETRE
        cause = Text(
            "No unit is given, and a wavelength of {value:g} fits only centimetres, so all lengths are read "
            "as cm. {cure}",
            cure=Cure.GIVE_CENTIMETRES,
            value=wavelength.value,
        )
        warnings.append(Notice("unit-assumed", wavelength.place.says(cause)))
    assumed: frozenset[Assumption] = frozenset(["unit"] if unit is None else [])
    unit = unit or MILLIMETRE
    z0_mm, wavelength_mm = (
        each.value * (each.unit or unit).size if each else None for each in (z0, wavelength)
    )
    reach_mm = max((*(abs(each) * unit.size for each in minima), abs(z0_mm or 0)))
    if (
        wavelength
        and wavelength_mm is not None
        and not _is_plausible(wavelength_mm, wavelength.unit, line)
        and not _suits_the_positions(wavelength_mm, reach_mm, line, has_unit=not assumed)
    ):
        cause = Text(
            "A guide wavelength of {value:g} {unit} is far from the {expected:.1f} mm expected, which "
            "suggests the wrong unit. {cure} If the unit is right, the frequency or the guide is not the "
            "one assumed. {other_cure}",
            cure=Cure.CHECK_UNIT,
            other_cure=Cure.CHECK_GUIDE,
            value=wavelength.value,
            unit=(wavelength.unit or unit).symbol,
            expected=line.theoretical_wavelength_mm,
        )
        raise FileError(wavelength.place, cause)
    return Lengths(unit, z0_mm, wavelength_mm, tuple(warnings), assumed)


def _check_unit_label(source: Statements, column_unit: Unit | None) -> None:
    if column_unit and (label := source.unit_label()) and label[0] != column_unit:
        cause = Text(
            "The unit is {noted} here, and {headed} in the column of minima. Keep one.",
            noted=label[0].symbol,
            headed=column_unit.symbol,
        )
        raise FileError(label[1], cause)


def _check_free_wavelength(source: Statements) -> None:
    """Beside λg, a bare λ is the wavelength in free space, which is the shorter."""
    in_guide, bare = (next(iter(source.numbers(label)), None) for label in WAVELENGTH)
    if in_guide and bare and bool(in_guide.unit) == bool(bare.unit):
        guide_mm, bare_mm = (each.value * (each.unit or MILLIMETRE).size for each in (in_guide, bare))
        if bare_mm > guide_mm * (1 + WAVELENGTH_TOLERANCE):
            raise contradiction(bare.place, in_guide.place)


def _is_a_position(z0: Statement, source: Statements, line: Line) -> bool:
    """Textbooks write Z0 = 50 for the line's impedance."""
    is_capital = source.is_capital_z0(z0)
    is_any_impedance = is_capital and line.is_coaxial and z0.value >= _LEAST_IMPEDANCE_OHM
    if z0.unit or not (z0.value in USUAL_IMPEDANCES_OHM or is_any_impedance):
        return True
    if line.impedance_ohm is not None:
        return not (is_capital and z0.value == line.impedance_ohm)
    if is_capital or line.is_coaxial:
        cause = Text(
            "Is Z0 = {value:g} the line's impedance, or the position of a minimum with the line shorted? "
            "Write its unit after it: ohm, mm or cm.",
            value=z0.value,
        )
        raise FileError(z0.place, cause)
    return True


def _inches_or_bare(
    length: Statement, bare_unit: Unit | None, expected_mm: float, warnings: list[Notice]
) -> Statement:
    """Whichever is nearer to what is expected."""
    if length.unit == bare_unit:
        return length
    units = (length.unit, *([bare_unit] if bare_unit else [MILLIMETRE, CENTIMETRE]))
    unit = min(filter(None, units), key=lambda each: abs(length.value * each.size - expected_mm))
    cause = Text(
        "The “in” after {value:g} may be inches or a word. The length is taken as {length:g} mm. Write its "
        "unit as mm, cm or inch.",
        value=length.value,
        length=length.value * unit.size,
    )
    warnings.append(Notice("unit-assumed", length.place.says(cause)))
    return replace(length, unit=unit)


def _is_plausible(wavelength_mm: float, own_unit: Unit | None, line: Line) -> bool:
    if not line.has_frequency and (line.is_coaxial or (own_unit and not line.has_guide)):
        return wavelength_mm > 0
    return 1 / WRONG_UNIT_RATIO < wavelength_mm / line.theoretical_wavelength_mm < WRONG_UNIT_RATIO


def _suits_the_positions(wavelength_mm: float, reach_mm: float, line: Line, has_unit: bool) -> bool:
    """On an unknown line any λg may be right, if it is in the unit of positions that go up to `reach_mm`."""
    if line.has_guide or line.has_frequency or not 0 < reach_mm < FAR_WAVELENGTHS * wavelength_mm:
        return False
    ratio = wavelength_mm / line.theoretical_wavelength_mm
    is_tenfold = any(abs(ratio * factor - 1) < _LIKE_THE_USUAL for factor in (0.1, 10))
    if ratio < 1:  # beside positions in mm, it is likelier to be in cm
        return not (has_unit or is_tenfold) and wavelength_mm >= _SHORTEST_BARE_WAVELENGTH
    return not is_tenfold or reach_mm > wavelength_mm / 2


def _fit_cm(wavelength: float, z0: Statement | None, minima: Sequence[float], line: Line) -> bool:
    positions = [*minima, *([z0.value] if z0 else [])]
    near = all(abs(position) < FAR_WAVELENGTHS * wavelength for position in positions)
    fits = abs(wavelength * CENTIMETRE.size / line.theoretical_wavelength_mm - 1) < _LIKE_THE_USUAL
    if line.guide_width_mm and not line.has_frequency:
        shortest_mm, longest_mm = line.usable_wavelengths_mm
        fits = shortest_mm < wavelength * CENTIMETRE.size < longest_mm
    return near and fits and (line.has_frequency or not line.is_coaxial)


def stray_positions(
    minima: Sequence[tuple[float, Place]], lengths: Lengths, place: Place, are_loads: bool
) -> Iterator[Notice]:
    """A z0 or a minimum, in mm, that looks as if it were in another unit than the rest.

    A box's matrix can show which slip it is. Nothing can for loads, so there a plain one is refused.
    """
    z0_mm, wavelength_mm = lengths.z0_mm, lengths.wavelength_mm
    if not minima or z0_mm is None or wavelength_mm is None:
        return
    middle_mm, far_mm = median(position for position, _ in minima), FAR_WAVELENGTHS * wavelength_mm

    def is_tenfold(position_mm: float) -> bool:
        small, large = sorted((abs(position_mm), abs(middle_mm)))
        return 6 * small < large < 16 * small and large - small > wavelength_mm / 2

    def doubt(position_mm: float, at: Place, cause: Text) -> Notice:
        if are_loads and is_tenfold(position_mm) and abs(position_mm - middle_mm) > far_mm:
            raise FileError(at, cause)
        return Notice("stray-position", at.says(cause))

    # A z0 of 0 is the same in any unit.
    if (len(minima) > 2 and is_tenfold(z0_mm)) or (z0_mm and abs(z0_mm - middle_mm) > far_mm):
        cause = Text(
            "z0 is {z0:g} mm, and the minima lie around {middle:g} mm. Check that they are in the same unit.",
            z0=z0_mm,
            middle=middle_mm,
        )
        yield doubt(z0_mm, place, cause)
        return
    for z, at in minima:
        if abs(z - middle_mm) > far_mm:
            cause = Text(
                "This minimum, at {position:g} mm, is far from the others. Check its decimal mark.",
                position=z,
            )
            yield doubt(z, at, cause)


# No slotted line works below 100 MHz or above 100 GHz, so a bare number has but one unit that suits it.
_BARE_LIMITS_HZ = (1e8, 1e11)


class FrequencyGroup(NamedTuple):
    """The rows of one frequency, and what their column “frequency” says."""

    rows: tuple[int, ...]
    labels: tuple[LineLabel, ...]


def _hertz(cell: str, unit: Unit | None) -> float | None:
    if not (number := quantity(cell)):
        return None
    if unit := number.unit or unit:
        hertz, (least, most) = number.value * unit.size, LINE_LIMITS["frequency_hz"]
        return round(hertz, 0) if unit.kind == "frequency" and least <= hertz <= most else None
    scaled = (number.value * size for size in (1, 1e3, 1e6, 1e9))
    return next((round(each, 0) for each in scaled if _BARE_LIMITS_HZ[0] <= each < _BARE_LIMITS_HZ[1]), None)


def _frequency_labels(sheet: Sheet, layout: Layout, scans: Mapping[int, Profile]) -> dict[int, LineLabel]:
    """An empty cell goes by its scan's head, or else by the cell above, as in a merged cell."""
    index, unit = frequency_column(sheet, layout) or (None, None)

    def label(hertz: float | None, cell: str, place: Place) -> LineLabel:
        return LineLabel("frequency_hz", hertz, f"{hertz / 1e9:.10g} GHz" if hertz else cell, place)

    stated, above = {}, None
    for row in layout.rows:
        if index is not None and not is_empty(cell := sheet.cell(row, index)):
            above = stated[row] = label(_hertz(cell, unit), cell, sheet.place(row, index))
        elif row in scans and (of_head := head_frequency_hz(scans[row])):
            stated[row] = label(of_head, "", sheet.place(row))
        else:
            stated[row] = above or label(None, "", sheet.place(row, index))
    return stated


def _is_a_sweep(sheet: Sheet, layout: Layout, groups: Sequence[list[int]]) -> bool:
    """Whether the experiments come again at another frequency. Otherwise a label is merely wrong."""
    ports = layout.columns.ports
    made = [
        {tuple(termination(sheet.cell(row, port.index)) for port in ports) for row in each} for each in groups
    ]
    made.sort(key=len)
    return len(made) > 1 and len(made[-1] & made[-2]) >= min(len(set().union(*made)), 2)


def frequency_groups(
    sheet: Sheet, layout: Layout, scans: Mapping[int, Profile], is_given: bool = False
) -> list[FrequencyGroup]:
    """Rising, and never merged. A frequency that `is_given` overrules cells that differ, but not a sweep."""
    stated = _frequency_labels(sheet, layout, scans)
    rows_at: dict[float, list[int]] = {}
    for row, label in stated.items():
        if label.value:
            rows_at.setdefault(float(label.value), []).append(row)
    groups = [rows_at[hertz] for hertz in sorted(rows_at)]
    if not _is_a_sweep(sheet, layout, groups):
        in_cells = [label for label in stated.values() if label.written and label.place.column]
        usable = [label for label in in_cells if label.value]
        if not is_given and (other := next((each for each in usable if each.value != usable[0].value), None)):
            raise disagreement(other, usable[0])
        return [FrequencyGroup(layout.rows, tuple(dict.fromkeys(in_cells)))]
    if is_given:
        cause = Text(
            "This table is a sweep, so no one frequency can be given for it. Leave that setting out."
        )
        raise FileError(stated[groups[-1][0]].place, cause)
    check_frequency_count(sheet, len(groups))
    if unplaced := next((label.place for label in stated.values() if label.value is None), None):
        cause = Text("The table is at several frequencies, and this row needs its own, such as 8.4 GHz.")
        raise FileError(unplaced, cause)
    return [FrequencyGroup(tuple(rows), (stated[rows[0]],)) for rows in groups]
