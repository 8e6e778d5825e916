"""The manual's Tasks 3 and 4: its formulas with the numbers put in, and how our solution differs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from slottedline.analysis.hand import WorkedMatrix, WorkedProduct, WorkedWave, shorted_port
from slottedline.analysis.matrix import move_planes
from slottedline.evaluation import BoxResult, MeasuredLoad, Reflections
from slottedline.evaluation.working import Working, wave_of_scan, working_of
from slottedline.messages import Numeral, Text, sentences
from slottedline.model.connection import connection_name, quoted_name, termination_name
from slottedline.model.hand_readings import SQUARE_LAW, ConventionalEnd
from slottedline.model.rounding import NOT_FIXED, fixed
from slottedline.present import line_tables
from slottedline.present.blocks import Block, Formula, Heading, Paragraph, Table, Words
from slottedline.present.matrix_tables import element_name, frequency_heading
from slottedline.present.numbers import degrees, exact_polar, polar, significant
from slottedline.present.view import View

# The manual's method is good to a few hundredths, and one more digit keeps rounding out of the result.
DECIMALS = 3
WAVELENGTH = Text("λg")


def row(*pieces: Words) -> Formula:
    return Formula("row", pieces)


def fraction(top: Words, bottom: Words) -> Formula:
    return Formula("fraction", (top, bottom))


def root(inside: Words) -> Formula:
    return Formula("root", (inside,))


def power(base: Words, exponent: Words) -> Formula:
    return Formula("power", (base, exponent))


def exponential(value: complex) -> Words:
    """|S|·e^(iφ), as the manual writes a result."""
    size, angle = fixed(abs(value), DECIMALS), degrees(value, DECIMALS - 2)
    if not round(abs(value), DECIMALS):
        return size
    exponent = Numeral("−i" + angle[1:] if angle.startswith("−") else "i" + angle)
    return row(size, "·", power("e", exponent))


def cartesian(value: complex) -> str:
    sign = "−" if round(value.imag, DECIMALS) < 0 else "+"
    return Numeral(f"{fixed(value.real, DECIMALS)} {sign} {fixed(abs(value.imag), DECIMALS)}i")


def _term(value: float) -> str:
    """One that follows a sign."""
    return Numeral(f"({significant(value)})") if value < 0 else significant(value)


def _from_decibels(high_db: float, low_db: float) -> Formula:
    return power("10", Numeral(f"({significant(high_db)} − {_term(low_db)})/20"))


def vswr_working(wave: WorkedWave, unit_mm: float) -> Words:
    reading = wave.reading
    result = line_tables.vswr_cell(reading.vswr, DECIMALS)
    levels = fraction(significant(reading.i_max), significant(reading.i_min))
    factors: list[Words] = []
    if reading.width_mm is not None:
        lengths_mm = reading.width_mm, wave.end.guide_wavelength_mm
        angle = Numeral("180°·" + "/".join(significant(each / unit_mm) for each in lengths_mm))
        factors.append(root(row("1 + ", fraction("1", row("sin²(", angle, ")")))))
    elif reading.form == "dB":
        factors.append(_from_decibels(*reading.levels_db))
    elif reading.form == "linear" and reading.detector_law == SQUARE_LAW:
        factors.append(root(levels))
    elif reading.form == "linear":
        ratio = Numeral(f"({significant(reading.i_max)}/{significant(reading.i_min)})")
        factors.append(power(ratio, Numeral(f"1/{reading.detector_law:g}")))
    if reading.attenuator_max_db != reading.attenuator_min_db:
        factors += [*"·" * len(factors), _from_decibels(reading.attenuator_max_db, reading.attenuator_min_db)]
    return row(*factors, " = ", result) if factors else result


def magnitude_working(wave: WorkedWave) -> Words:
    vswr, result = wave.reading.vswr, fixed(wave.magnitude, DECIMALS)
    if vswr > line_tables.INFINITE_VSWR:
        return result
    return row(fraction(fixed(vswr - 1, DECIMALS), fixed(vswr + 1, DECIMALS)), " = ", result)


def shift_working(wave: WorkedWave, unit_mm: float) -> Words:
    if wave.shift is None or wave.reading.z_min_mm is None:
        return NOT_FIXED
    (shift_mm, half_waves), half = wave.shift, wave.end.guide_wavelength_mm / 2 / unit_mm
    first, second = (wave.end.z0_mm / unit_mm, wave.reading.z_min_mm / unit_mm)[:: wave.toward_load]
    times = f"{abs(half_waves)}·" * (abs(half_waves) > 1)
    added = f" {'+' if half_waves > 0 else '−'} {times}{significant(half)}" * bool(half_waves)
    return Numeral(f"{significant(first)} − {_term(second)}{added} = {_length(shift_mm, unit_mm)}")


def _length(length_mm: float, unit_mm: float) -> str:
    return significant(round(length_mm, 6) / unit_mm)


def phase_working(wave: WorkedWave, unit_mm: float) -> Words:
    if wave.shift is None:
        return NOT_FIXED
    share = fraction(_length(wave.shift[0], unit_mm), _length(wave.end.guide_wavelength_mm, unit_mm))
    return row("720°·", share, " − 180° = ", fixed(wave.phase_deg, DECIMALS - 2), "°")


# Tables of the working


NamedWave = tuple[Words, WorkedWave]


def named_waves(working: Working) -> list[NamedWave]:
    return [
        *((termination_name(part), wave) for part, wave in working.parts),
        *((connection_name(connection), wave) for connection, wave in working.experiments),
    ]


def load_wave(found: Reflections, load: MeasuredLoad) -> WorkedWave | None:
    """None unless the load has all that the manual's formulas need."""
    if load.scan and found.calibration:
        return wave_of_scan(load.scan, found.calibration)
    if load.hand_reading and load.z0_mm is not None and load.guide_wavelength_mm:
        end = ConventionalEnd(load.z0_mm, load.guide_wavelength_mm)
        return WorkedWave.of(load.hand_reading, end, found.line)
    return None


def _load_waves(found: Reflections) -> list[NamedWave]:
    return [(load.name, wave) for load in found.loads if (wave := load_wave(found, load))]


def manual_table_blocks(title: Text, waves: Sequence[NamedWave], unit: str, view: View) -> list[Block]:
    """The manual's table. With the answers withheld, its last three columns are left for the student."""
    ends: list[ConventionalEnd] = list(dict.fromkeys(wave.end for _, wave in waves))
    rows: list[list[Words]] = []
    for name, wave in waves:
        angle = NOT_FIXED if wave.gamma is None else degrees(wave.gamma, 1)
        found = [line_tables.vswr_cell(wave.reading.vswr, 2), fixed(wave.magnitude, DECIMALS), angle]
        own_end = (
            significant(each / line_tables.UNIT_MM[unit])
            for each in (wave.end.z0_mm, wave.end.guide_wavelength_mm)
        )
        if view.answers_withheld:  # but K stays where it is the reading itself
            found = [found[0] if wave.reading.form == "VSWR" else "", "", ""]
        rows.append([name, *line_tables.hand_cells(wave.reading, unit), *found])
        rows[-1] += own_end if len(ends) > 1 else ()
    header = ("", *line_tables.reading_header(unit), *(("z0", WAVELENGTH) if len(ends) > 1 else ()))
    shared = [Paragraph(line_tables.conventional_end_words(ends[0], unit))] if len(ends) == 1 else []
    return [Table(title, header, rows), *shared] if rows else []


def load_readings_blocks(found: Reflections, view: View) -> list[Block]:
    if len(waves := _load_waves(found)) < len(found.loads):
        return line_tables.written_blocks(found, view)
    return manual_table_blocks(Text("Readings"), waves, found.unit, view)


def box_readings_blocks(box: BoxResult, view: View) -> Iterator[Block]:
    """What a student would have read from the meter and the scale, at each frequency."""
    for point in box.at_each_frequency:
        if box.sweep:
            yield frequency_heading(point.solution.frequency_hz, level=2)
        yield from manual_table_blocks(Text("Readings"), named_waves(working_of(point)), point.unit, view)
        yield from line_tables.detector_blocks(point, view)


def scans_by_hand_blocks(box: BoxResult, view: View) -> list[Block]:
    if not any(each.reflection for each in box.rows):
        return []
    title = Text("The same scans by the manual's method")
    return manual_table_blocks(title, named_waves(working_of(box)), box.unit, view)


def waves_table(title: Text, waves: Sequence[NamedWave], unit: str) -> list[Block]:
    size_mm = line_tables.UNIT_MM[unit]
    rows = [
        (
            name,
            vswr_working(wave, size_mm),
            magnitude_working(wave),
            shift_working(wave, size_mm),
            phase_working(wave, size_mm),
        )
        for name, wave in waves
    ]
    shift = Text("Δz, cm") if unit == "cm" else Text("Δz, mm")
    return [Table(title, ("", "K", "|Γ|", shift, "φ"), rows)] if rows else []


def _formula(*pieces: Words) -> Paragraph:
    return Paragraph(row(*pieces), "formula")


def _product_blocks(each: WorkedProduct, diagonal: dict[int, complex]) -> Iterator[Block]:
    k, m = each.fed, each.shorted
    name, gamma = element_name(k, m), f"Γ{k + 1}{m + 1}"
    own, other = cartesian(diagonal[k]), cartesian(diagonal[m])
    factors = "(", cartesian(each.first_factor), ")·(", cartesian(each.second_factor), ")"
    yield _formula(gamma, " = ", exponential(each.gamma), " = ", cartesian(each.gamma))
    yield _formula(
        f"{name}·{element_name(m, k)} = (1 + {element_name(m, m)})·({element_name(k, k)} − {gamma})",
        *(" = (1 + (", other, "))·((", own, ") − (", cartesian(each.gamma), "))"),
    )
    yield _formula("    = ", *factors, " = ", cartesian(each.value), " = ", exponential(each.value))
    halved = power("e", row("i·(", degrees(each.value, DECIMALS - 2), ")/2"))
    size = root(fixed(abs(each.value), DECIMALS + 1))
    yield _formula(f"{name} = {element_name(m, k)} = ±", size, "·", halved, " = ±", exponential(each.root))


def _matrix_blocks(matrix: WorkedMatrix) -> Iterator[Block]:
    if matrix.diagonal:
        yield Heading(Text("Diagonal elements"))
        yield Paragraph(Text("With loads on the other ports, Skk is the reflection at port k."))
    if matrix.averaged:
        yield Paragraph(Text("Where an experiment was repeated, the mean of its Γ is used."), "note")
    for k, value in matrix.diagonal.items():
        name = element_name(k, k)
        yield _formula(f"{name} = Γ{name[1:]} = ", exponential(value), " = ", cartesian(value))
    if matrix.products:
        yield Heading(Text("Transmissions"))
        yield Paragraph(
            Text(
                "Γkm is the reflection at port k with the short on port m. The box is taken as reciprocal, "
                "so Skm is a square root of Skm·Smk, and its sign stays open."
            )
        )
    for each in matrix.products:
        yield from _product_blocks(each, matrix.diagonal)
    if any(each.value.real < 0 for each in matrix.products):
        note = Text(
            "A product with a negative real part has a phase beyond ±90°. The manual's arctg(Im/Re) is then "
            "180° out, and would turn the root by 90°."
        )
        yield Paragraph(note, "note")


def _reasons_for_difference(box: BoxResult, matrix: WorkedMatrix, negated: Sequence[str]) -> Iterator[Text]:
    solution = box.solution
    has_one_loop = solution.port_count == len(matrix.products) == 3 and solution.loop_sign != "immaterial"
    if has_one_loop and len(negated) % 2:
        yield Text(
            "The manual's roots leave each sign open. With + before each of them, the product S12·S13·S23 "
            "has the opposite sign to ours, and describes another box. {reason}",
            reason=solution.loop_sign_text,
        )
    elif negated:
        yield Text(
            "We take the root with − for {elements}. {reason}",
            elements=tuple(negated),
            reason=sentences(solution.convention, *[solution.loop_sign_text] * (solution.port_count > 2)),
        )
    judged = zip(solution.experiments, solution.residuals, strict=True)
    if left_out := tuple(quoted_name(each.connection) for each, residual in judged if residual.left_out):
        yield Text(
            "We leave out what disagrees with the other experiments: {experiments}.", experiments=left_out
        )
    if solution.reciprocity == "violated":
        yield Text("The manual takes the box as reciprocal. This one is not, so its roots are not Skm.")
    experiments = [each for each in solution.experiments if each.gamma]
    on_ports = [
        pair for each in experiments for pair in zip(each.connection.ports, each.terminations, strict=True)
    ]
    if mismatch := max((abs(gamma.value) for part, gamma in on_ports if part.absorbs), default=0):
        yield Text(
            "The manual takes the loads as perfect. They were measured to reflect up to {size:.3f}, and we "
            "solve the full equations with those reflections.",
            size=mismatch,
        )
    elif any(part.absorbs for part, _ in on_ports):
        yield Text(
            "The loads' own reflections are not given with their phases, so we too take them as zero, and "
            "allow for them in the uncertainty. Measure each load on the line's flange to correct for it."
        )
    if any(part.is_twist_removed for part in box.parts):
        yield line_tables.TWIST_REMOVED
    if any(each.reflection for each in box.rows):
        yield Text(
            "The manual uses three readings of each standing wave. We fit the whole scan, and correct for "
            "the detector's law, the probe, the line's loss and, where it was measured, the twist or the "
            "connector."
        )
    if matrix.unused:
        yield Text(
            "The manual has no formula for {experiments}. We fit all the experiments together.",
            experiments=tuple(map(quoted_name, matrix.unused)),
        )
    if any(solution.plane_shifts_mm):
        yield Text("Here both are given at the flanges, before the reference planes are moved.")


def _comparison_blocks(box: BoxResult, matrix: WorkedMatrix, view: View) -> Iterator[Block]:
    ours = move_planes(box.solution, [-each for each in box.solution.plane_shifts_mm])
    worked = {(k, k): value for k, value in matrix.diagonal.items()}
    worked |= {(each.fed, each.shorted): each.root for each in matrix.products}
    rows: list[tuple[Words, ...]] = []
    negated = []
    for (k, m), value in worked.items():
        element = ours.s[k][m]
        if element and k != m and abs(element.value + value) < abs(element.value - value):
            negated.append(element_name(k, m))
            value = -value
        apart = fixed(abs(element.value - value), DECIMALS) if element else NOT_FIXED
        rows.append((element_name(k, m), exact_polar(value, DECIMALS), polar(element, view.digits), apart))
    header = ("", Text("By the manual"), Text("Our solution"), Text("Difference"))
    if not rows:
        yield Paragraph(
            Text("None of these experiments is one of the manual's, so its formulas give no element.")
        )
        return
    if not negated and all(row[-1] == fixed(0, DECIMALS) for row in rows):
        yield Paragraph(Text("Our solution is the same as the manual's."))
        return
    yield Table(Text("Our solution, and why it differs"), header, rows)
    if matrix.products:
        yield Paragraph(Text("Of each pair of roots, the one nearer to our solution is shown."), "note")
    yield from map(Paragraph, _reasons_for_difference(box, matrix, negated))


def formula_blocks(toward_load: int) -> list[Block]:
    shift = " − ".join(("z0", "zmin")[::toward_load])
    formulas = _formula(
        *("K = ", root(fraction("Imax", "Imin")), ";   |Γ| = ", fraction("K − 1", "K + 1")),
        *(f";   Δz = {shift};   φ = 4π·", fraction("Δz", WAVELENGTH), " − π;   Γ = |Γ|·", power("e", "iφ")),
    )
    where = Text(
        "Δz runs from z0 toward the generator, to the nearest minimum. Where another minimum was read, "
        "half of λg is added or taken away."
    )
    return [formulas, Paragraph(where, "note")]


def loads_working_blocks(found: Reflections, most: int | None = None) -> list[Block]:
    table = waves_table(Text("Reflections"), _load_waves(found)[:most], found.unit)
    note = [Paragraph(Text("The other loads are worked out in the same way."), "note")] if most else []
    return [*formula_blocks(found.line.toward_load), *table, *note] if table else []


def working_blocks(box: BoxResult, view: View) -> list[Block]:
    working = working_of(box)
    loads = named_waves(working)[: len(working.parts)]
    experiments: list[NamedWave] = []
    for connection, wave in working.experiments:
        name, port = connection_name(connection), shorted_port(connection)
        symbol = "" if port is None else f": Γ{connection.generator_port + 1}{port + 1}"
        experiments.append((row(name, symbol), wave))
    return [
        *formula_blocks(box.line.toward_load),
        *waves_table(Text("Reflections of the loads (Task 3)"), loads, box.unit),
        *waves_table(Text("Reflections in the experiments (Task 4)"), experiments, box.unit),
        *_matrix_blocks(working.matrix),
        *_comparison_blocks(box, working.matrix, view),
    ]
