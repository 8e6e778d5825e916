"""What the solver found, as tables: the matrix at one frequency and across a band."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Literal

import numpy as np

from slottedline.analysis.band_fit import BandCandidate
from slottedline.analysis.matrix import MatrixSolution
from slottedline.analysis.quantities import admittance, bounded_impedance
from slottedline.analysis.sweep import Band
from slottedline.evaluation import BoxResult
from slottedline.messages import Numeral, Text
from slottedline.model.estimate import Complexes, Estimate
from slottedline.model.rounding import EXACT_DECIMALS, NOT_FIXED, fixed, supported_decimals, uncertainty
from slottedline.model.sweep import MOST_POINTS, evenly_chosen
from slottedline.present import numbers
from slottedline.present.blocks import Block, Heading, Paragraph, Table, Words
from slottedline.present.view import View

Element = tuple[int, int]


def element_name(row: int, column: int) -> str:
    return f"S{row + 1}{column + 1}"


def elements(solution: MatrixSolution) -> Iterator[Element]:
    return product(range(solution.port_count), range(solution.port_count))


def element_words(solution: MatrixSolution, row: int, column: int, digits: int | None = None) -> str:
    """As much as the data fix: the element, or only its magnitude, or nothing."""
    if solution.s[row][column] is None and (magnitude := solution.magnitudes[row][column]):
        return numbers.real_words(magnitude, digits)
    return numbers.polar(solution.s[row][column], digits)


def grid_table(title: Words | None, port_count: int, cell: Callable[[int, int], str]) -> Table:
    ports = range(port_count)
    header = ["k\\m", *(str(port + 1) for port in ports)]
    return Table(title, header, [[str(row + 1), *(cell(row, column) for column in ports)] for row in ports])


def size_label(decibels: bool) -> Words:
    return Text("|S|, dB") if decibels else "|S|"


def _size_words(solution: MatrixSolution, row: int, column: int, view: View) -> str:
    element = solution.s[row][column]
    if (known := element or solution.magnitudes[row][column]) is None:
        return NOT_FIXED
    if view.decibels:
        return numbers.decibel_words(
            abs(known) if element and numbers.has_phase(element) else known, view.digits
        )
    return (numbers.magnitude_words if element else numbers.real_words)(known, view.digits)


def _polar_rows(
    name: str, solution: MatrixSolution, shown: Sequence[Element], view: View
) -> list[list[Words]]:
    """One row for the magnitudes of these elements, and one for their phases."""
    sizes = (_size_words(solution, k, m, view) for k, m in shown)
    phases = (
        ((each := solution.s[k][m]) and numbers.phase_words(each, view.digits)) or NOT_FIXED for k, m in shown
    )
    return [[name, size_label(view.decibels), *sizes], ["", "φ", *phases]]


def matrix_table(solution: MatrixSolution, view: View) -> Table:
    ports = range(solution.port_count)
    rows = [row for k in ports for row in _polar_rows(str(k + 1), solution, [(k, m) for m in ports], view)]
    shown = rows if any(map(any, solution.s)) else rows[::2]  # with no phase at all, only the magnitudes
    return Table(Text("S-matrix"), ["k\\m", "", *(str(port + 1) for port in ports)], shown)


def _compact_table(solution: MatrixSolution) -> Table:
    """A line for each row, with one uncertainty for all."""
    known = {
        (k, m): each for k, m in elements(solution) if (each := solution.s[k][m] or solution.magnitudes[k][m])
    }
    u95 = max((each.u95 for each in known.values()), default=math.inf)
    decimals = supported_decimals(u95)

    def cell(k: int, m: int) -> str:
        if (element := solution.s[k][m]) and numbers.has_phase(element):
            return numbers.exact_polar(element.value, decimals)
        return fixed(abs(known[k, m].value), decimals) if (k, m) in known else NOT_FIXED

    rows = grid_table(None, solution.port_count, cell).rows
    within = Text("S-matrix ± {u95}", u95=uncertainty(u95))
    return Table(None, (), [["" if at else within, *row[1:]] for at, row in enumerate(rows)])


def _with_each_sign(
    solution: MatrixSolution, first: Table, table_of: Callable[[MatrixSolution], Table]
) -> list[Block]:
    if not solution.s_alternative:
        return [first]
    second = table_of(replace(solution, s=solution.s_alternative))
    return [
        replace(first, title=Text("S-matrix with the first loop sign")),
        replace(second, title=Text("S-matrix with the second loop sign")),
    ]


def compact_matrix_blocks(solution: MatrixSolution) -> list[Block]:
    return _with_each_sign(solution, _compact_table(solution), _compact_table)


def truth_table(solution: MatrixSolution, truth: Complexes, view: View) -> Table:
    rows = []
    for row, column in elements(solution):
        element, true = solution.s[row][column], truth[row, column]
        mirrored = solution.s[column][row]
        if row > column and not view.details and element and mirrored and element.value == mirrored.value:
            continue
        known = element or solution.magnitudes[row][column]
        decimals = supported_decimals(known.u95) if known else EXACT_DECIMALS
        decimals = decimals if view.digits is None else view.digits
        error = fixed(abs(known.value - (true if element else abs(true))), decimals) if known else NOT_FIXED
        found = element_words(solution, row, column, view.digits)
        exact = numbers.exact_polar(true, max(decimals, 3))
        if view.decibels:
            phases = (
                element and numbers.phase_words(element, view.digits),
                numbers.exact_magnitude_and_phase(true, 3)[1],
            )
            sizes = (
                _size_words(solution, row, column, view),
                fixed(20 * math.log10(abs(true)), 2) if true else "−∞",
            )
            found, exact = (
                Numeral(f"({size})∠({phase})" if phase else size)
                for size, phase in zip(sizes, phases, strict=True)
            )
        rows.append((element_name(row, column), found, exact, error))
    title = Text("S-matrix, |Skm| in dB ∠φ") if view.decibels else Text("S-matrix, |Skm|∠φ")
    return Table(title, ("", Text("Found"), Text("Simulator's truth"), Text("Error")), rows)


def _products_table(solution: MatrixSolution, view: View) -> list[Block]:
    rows = [
        (f"{element_name(k, m)}·{element_name(m, k)}", numbers.polar(solution.products[k][m], view.digits))
        for k, m in elements(solution)
        if k < m and solution.s[k][m] is None and solution.products[k][m]
    ]
    return [Table(Text("Products that the reflections do fix"), (), rows)] if rows else []


def _load_blocks(gamma: Estimate, view: View) -> list[Block]:
    found = {"gamma": numbers.polar(gamma, view.digits), "vswr": numbers.vswr_words(gamma, view.digits)}
    impedance = numbers.impedance_words(gamma, view.digits)
    y = numbers.rectangular(admittance(gamma), view.digits)
    return [
        Paragraph(Text("Γ = {gamma}, and the VSWR is {vswr}.", **found)),
        Paragraph(Text("The impedance is Z/Z0 = {impedance}.", impedance=impedance)),
        Paragraph(Text("The admittance is y = {admittance}.", admittance=y)),
    ]


def matrix_blocks(solution: MatrixSolution, truth: Complexes | None, view: View) -> list[Block]:
    table = matrix_table(solution, view) if truth is None else truth_table(solution, truth, view)
    blocks = _with_each_sign(solution, table, partial(matrix_table, view=view))
    if solution.port_count == 1 and (gamma := solution.s[0][0]):
        adds_to_gamma = truth is not None or view.decibels
        blocks = [*_load_blocks(gamma, view), *(blocks if adds_to_gamma else [])]
    blocks += map(Paragraph, solution.unknown)
    if any(solution.plane_shifts_mm):
        lengths = tuple(fixed(length_mm, 2) for length_mm in solution.plane_shifts_mm)
        moved = Text("The reference planes are moved toward the junction by {lengths} mm.", lengths=lengths)
        blocks.append(Paragraph(moved))
    return blocks


def sign_blocks(solution: MatrixSolution, view: View) -> list[Block]:
    """How the signs were settled, and what is known where they were not."""
    blocks: list[Block] = []
    if solution.port_count > 2 and any(map(any, solution.s)):
        blocks.append(Paragraph(solution.loop_sign_text))
    if any(each and not numbers.has_phase(each) for row in solution.s for each in row):
        blocks.append(Paragraph(Text("A phase that the data do not fix is left out."), "note"))
    if solution.port_count > 1 and not (solution.unknown or solution.is_stated):
        blocks.append(Paragraph(solution.convention, "note"))
    return blocks + _products_table(solution, view)


def ohm_blocks(box: BoxResult, view: View) -> list[Block]:
    gamma = box.solution.s[0][0] if box.solution.port_count == 1 else None
    if not (box.line.impedance_ohm and gamma and (normalised := bounded_impedance(gamma))):
        return []
    ohms = numbers.rectangular(normalised * box.line.impedance_ohm, view.digits)
    return [Paragraph(Text("On a line of {line:g} Ω, Z = {ohms} Ω.", line=box.line.impedance_ohm, ohms=ohms))]


# Across a band


_BAND_COLUMNS = 3  # as many as fit a terminal
_ROWS_OF_A_LONG_FILE, _ROWS_ON_A_SCREEN = 101, 9


def shown_rows(count: int, view: View) -> tuple[Sequence[int], list[Block]]:
    """The indices of the frequencies that a table shows, and a note if those are not all."""
    if count <= (MOST_POINTS if view.details else _ROWS_ON_A_SCREEN):
        return range(count), []
    shown = _ROWS_OF_A_LONG_FILE if view.details else _ROWS_ON_A_SCREEN
    note = Text(
        "The table shows {shown} of the {count} frequencies. JSON and CSV hold them all.",
        shown=shown,
        count=count,
    )
    return evenly_chosen(count, shown), [Paragraph(note, "note")]


def gigahertz(frequency_hz: float) -> str:
    return Numeral(f"{frequency_hz / 1e9:.10g}")


def length_words(length_mm: Estimate, digits: int | None = None) -> Text:
    return numbers.millimetres(numbers.real_words(length_mm, digits))


def frequency_heading(frequency_hz: float, level: Literal[1, 2]) -> Heading:
    return Heading(Text("At {frequency} GHz", frequency=gigahertz(frequency_hz)), level)


def shown_elements(band: Band) -> tuple[list[Element], list[Element]]:
    """The reflections and the transmissions that are known at all. Smk is left out where it repeats Skm."""

    def series(k: int, m: int) -> list[complex]:
        found = (each.s[k][m] or each.magnitudes[k][m] for each in band.solutions)
        return [each.value if each else np.nan for each in found]

    def repeats(k: int, m: int) -> bool:
        return k > m and np.allclose(series(k, m), series(m, k), equal_nan=True)

    known = [(k, m) for k, m in elements(band.solutions[0]) if not np.isnan(series(k, m)).all()]
    transmissions = [(k, m) for k, m in known if k != m and not repeats(k, m)]
    return [(k, m) for k, m in known if k == m], transmissions


def scope_blocks(box: BoxResult) -> list[Block]:
    """Says which frequency the figures of a swept box belong to."""
    if not (box.band and box.points[1:]):
        return []
    lowest_hz, highest_hz = box.band.frequencies_hz[[0, -1]]
    text = Text(
        "Swept from {lowest} to {highest} GHz (frequencies: {count}). A figure with no frequency beside it "
        "is at {middle} GHz.",
        lowest=gigahertz(lowest_hz),
        highest=gigahertz(highest_hz),
        count=len(box.points),
        middle=gigahertz(box.solution.frequency_hz),
    )
    return [Paragraph(text)]


def _band_table(title: Words, band: Band, shown: Sequence[Element], view: View) -> Table:
    solutions = (band.solutions[at] for at in shown_rows(len(band.solutions), view)[0])
    rows = [row for each in solutions for row in _polar_rows(gigahertz(each.frequency_hz), each, shown, view)]
    return Table(title, [Text("f, GHz"), "", *(element_name(*each) for each in shown)], rows)


def resonance_blocks(band: Band, view: View) -> list[Block]:
    if not (found := band.resonance):
        return []
    figure = partial(numbers.real_words, digits=view.digits)
    excess = found.coupling.value.real - 1
    kind = Text("overcoupled") if excess > 0 else Text("undercoupled")
    kind = Text("critical within its uncertainty") if abs(excess) <= found.coupling.u95 else kind
    rows: list[tuple[Words, Words]] = [
        (Text("Resonant frequency, MHz"), figure(found.frequency_hz / 1e6)),
        (Text("Loaded Q"), figure(found.loaded_q)),
        (Text("Unloaded Q"), figure(found.unloaded_q)),
        (Text("Coupling"), Text("{figure}, {kind}", figure=figure(found.coupling), kind=kind)),
    ]
    note = Text("The unloaded Q and the coupling take any loss off resonance to lie in the feeding guide.")
    return [Table(Text("Resonance"), (), rows), Paragraph(note, "note")]


def band_blocks(band: Band, view: View) -> list[Block]:
    titles = Text("Reflections across the band"), Text("Transmissions across the band")
    blocks: list[Block] = [
        _band_table(title, band, shown[first : first + _BAND_COLUMNS], view)
        for title, shown in zip(titles, shown_elements(band), strict=True)
        for first in range(0, len(shown), _BAND_COLUMNS)
    ]
    blocks += shown_rows(len(band.solutions), view)[1]
    if any(each.s_alternative for each in band.solutions):
        others = tuple(replace(each, s=each.s_alternative or each.s) for each in band.solutions)
        loop = [(k, m) for k, m in shown_elements(band)[1] if k and m]
        title = Text("Transmissions with the second loop sign")
        blocks.append(_band_table(title, replace(band, solutions=others), loop, view))
    if band.port_count > 1 and not all(each.unknown or each.is_stated for each in band.solutions):
        note = Text("The signs are chosen at the middle frequency, and followed from there across the band.")
        blocks.append(Paragraph(note, "note"))
    return blocks


def _arm_end(found: BandCandidate, port: int) -> Text:
    if found.roles[port] == "shorted":
        return Text("Port {port} to its short", port=port + 1)
    if found.roles[port] in ("reflecting", "joined"):
        return Text("Port {port} to what reflects in it", port=port + 1)
    return Text("Port {port} to the junction", port=port + 1)


def lengths_blocks(band: Band, view: View) -> list[Block]:
    if not (found := band.likeliest):
        return []
    rows: list[tuple[Words, Words]] = [
        (_arm_end(found, port), length_words(each, view.digits))
        for port, each in enumerate(found.arms_mm)
        if each
    ]
    rows += [
        (
            Text("Arms {ports} together", ports=" + ".join(str(port + 1) for port in ports)),
            length_words(each, view.digits),
        )
        for ports, each in found.paths_mm.items()
    ]
    if not rows and any(each.code == "no-guide" for each in band.warnings):
        return []
    if not rows:
        note = Text("No length can be given: the box reflects too little, or the band is too narrow.")
        return [Paragraph(note, "note")]
    return [Table(Text("Electrical lengths inside the box"), (), rows)]


def lengths_note_blocks(band: Band) -> list[Block]:
    if not ((found := band.likeliest) and (any(found.arms_mm) or found.paths_mm)):
        return []
    note = Text(
        "The lengths are in the line's own guide, from each flange, if the box is “{name}”. "
        "A dielectric or a narrower guide makes an arm read differently from a ruler.",
        name=found.name,
    )
    return [Paragraph(note, "note")]
