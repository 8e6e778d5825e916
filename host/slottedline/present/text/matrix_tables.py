"""What the solver found: the matrix, its properties, and what may be inside the box."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product
from typing import TYPE_CHECKING

from slottedline.messages import Text
from slottedline.model.rounding import EXACT_DECIMALS, NOT_FIXED, fixed, plus_minus, supported_decimals
from slottedline.present.text.blocks import Block, Paragraph, Table, Words
from slottedline.present.text.numbers import exact_polar, magnitude_words, phase_words, polar
from slottedline.present.text.quantities import decibel_words, impedance_words

if TYPE_CHECKING:
    from slottedline.analysis.matrix import MatrixSolution
    from slottedline.model.estimate import Complexes


def element_name(row: int, column: int) -> str:
    return f"S{row + 1}{column + 1}"


def elements(solution: MatrixSolution) -> Iterator[tuple[int, int]]:
    yield from product(range(solution.port_count), range(solution.port_count))


def element_words(solution: MatrixSolution, row: int, column: int, digits: int | None = None) -> str:
    """As much as the data fix: the element, or only its magnitude, or nothing."""
    if solution.s[row][column] is None and (magnitude := solution.magnitudes[row][column]):
        return plus_minus(magnitude.value.real, magnitude.u95, digits)
    return polar(solution.s[row][column], digits)


def grid_table(title: Words | None, port_count: int, cell: Callable[[int, int], str]) -> Table:
    ports = range(port_count)
    header = ["k\\m", *(str(port + 1) for port in ports)]
    return Table(title, header, [[str(row + 1), *(cell(row, column) for column in ports)] for row in ports])


def size_label(decibels: bool) -> Words:
    return Text("|S|, dB") if decibels else "|S|"


def size_words(solution: MatrixSolution, row: int, column: int, digits: int | None, decibels: bool) -> str:
    element = solution.s[row][column]
    if (known := element or solution.magnitudes[row][column]) is None:
        return NOT_FIXED
    if decibels:
        return decibel_words(abs(known) if element and abs(known.value) > known.u95 else known, digits)
    return magnitude_words(known, digits) if element else element_words(solution, row, column, digits)


def matrix_table(solution: MatrixSolution, digits: int | None = None, decibels: bool = False) -> Table:
    """Each row of the matrix takes two: its magnitudes, and its phases."""
    ports = range(solution.port_count)
    rows: list[list[Words]] = []
    for k in ports:
        sizes = (size_words(solution, k, m, digits, decibels) for m in ports)
        rows.append([str(k + 1), size_label(decibels), *sizes])
        rows.append(["", "φ", *((each and phase_words(each, digits)) or NOT_FIXED for each in solution.s[k])])
    return Table(Text("S-matrix"), ["k\\m", "", *(str(port + 1) for port in ports)], rows)


def truth_table(solution: MatrixSolution, truth: Complexes, digits: int | None = None) -> Table:
    rows = []
    for row, column in elements(solution):
        element, magnitude, true = (
            solution.s[row][column],
            solution.magnitudes[row][column],
            truth[row, column],
        )
        known = element or magnitude
        decimals = (supported_decimals(known.u95) if known else EXACT_DECIMALS) if digits is None else digits
        error = fixed(abs(known.value - (true if element else abs(true))), decimals) if known else NOT_FIXED
        found = element_words(solution, row, column, digits)
        rows.append((element_name(row, column), found, exact_polar(true, max(decimals, 3)), error))
    return Table(
        Text("S-matrix, |Skm|∠φ"), ("", Text("Found"), Text("Simulator's truth"), Text("Error")), rows
    )


def _products_table(solution: MatrixSolution, digits: int | None) -> list[Block]:
    rows = [
        (f"{element_name(k, m)}·{element_name(m, k)}", polar(solution.products[k][m], digits))
        for k, m in elements(solution)
        if k < m and solution.s[k][m] is None and solution.products[k][m]
    ]
    return [Table(Text("Products that the reflections do fix"), (), rows)] if rows else []


def matrix_blocks(
    solution: MatrixSolution, truth: Complexes | None, digits: int | None, decibels: bool = False
) -> list[Block]:
    table = (
        matrix_table(solution, digits, decibels) if truth is None else truth_table(solution, truth, digits)
    )
    blocks: list[Block] = [table, *(Paragraph(reason) for reason in solution.unknown)]
    if any(solution.plane_shifts_mm):
        lengths = tuple(fixed(length_mm, 2) for length_mm in solution.plane_shifts_mm)
        moved = Text("The reference planes are moved toward the junction by {lengths} mm.", lengths=lengths)
        blocks.append(Paragraph(moved))
    if solution.port_count > 2:
        blocks.append(Paragraph(solution.loop_sign_text))
    elif solution.port_count == 1 and (gamma := solution.s[0][0]):
        impedance = impedance_words(gamma, digits)
        blocks.append(Paragraph(Text("The impedance is Z/Z0 = {impedance}.", impedance=impedance)))
    legend = Text("Each ± holds the truth 95 times in 100. A phase that the data do not fix is left out.")
    blocks.append(Paragraph(legend, "note"))
    if solution.port_count > 1 and not solution.unknown:
        blocks.append(Paragraph(solution.convention, "note"))
    return blocks + _products_table(solution, digits)
