"""What a sweep found: the matrix at each frequency, the arms' lengths and a resonance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from slottedline.messages import Numeral, Text
from slottedline.model.rounding import NOT_FIXED, plus_minus
from slottedline.present.text.blocks import Block, Heading, Paragraph, Table, Words
from slottedline.present.text.matrix_tables import element_name, elements, size_label, size_words
from slottedline.present.text.numbers import phase_words

if TYPE_CHECKING:
    from slottedline.analysis.sweep.band import Band, BandCandidate, Resonance
    from slottedline.evaluation import BoxResult
    from slottedline.model.estimate import Estimate

Element = tuple[int, int]

_COLUMNS = 3  # as many as fit a terminal


def gigahertz(frequency_hz: float) -> str:
    return Numeral(f"{frequency_hz / 1e9:.10g}")


def length_words(length_mm: Estimate, digits: int | None = None) -> Text:
    return Text("{figure} mm", figure=plus_minus(length_mm.value.real, length_mm.u95, digits))


def frequency_heading(frequency_hz: float) -> Heading:
    return Heading(Text("At {frequency} GHz", frequency=gigahertz(frequency_hz)))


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
    if not (box.band and box.sweep[1:]):
        return []
    lowest_hz, highest_hz = box.band.frequencies_hz[[0, -1]]
    text = Text(
        "“{name}” was swept from {lowest} to {highest} GHz (frequencies with a result: {count}). A figure "
        "with no frequency beside it belongs to the middle one, {middle} GHz.",
        name=box.name,
        lowest=gigahertz(lowest_hz),
        highest=gigahertz(highest_hz),
        count=len(box.sweep),
        middle=gigahertz(box.solution.frequency_hz),
    )
    return [Paragraph(text)]


def _table(title: Words, band: Band, shown: Sequence[Element], digits: int | None, decibels: bool) -> Table:
    rows: list[list[Words]] = []
    for solution in band.solutions:
        sizes = (size_words(solution, k, m, digits, decibels) for k, m in shown)
        phases = (((each := solution.s[k][m]) and phase_words(each, digits)) or NOT_FIXED for k, m in shown)
        rows += [[gigahertz(solution.frequency_hz), size_label(decibels), *sizes], ["", "φ", *phases]]
    return Table(title, [Text("f, GHz"), "", *(element_name(*each) for each in shown)], rows)


def _resonance_blocks(found: Resonance, digits: int | None) -> list[Block]:
    def figure(estimate: Estimate) -> str:
        return plus_minus(estimate.value.real, estimate.u95, digits)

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


def band_blocks(band: Band, digits: int | None = None, decibels: bool = False) -> list[Block]:
    titles = Text("Reflections across the band"), Text("Transmissions across the band")
    blocks: list[Block] = [
        _table(title, band, shown[first : first + _COLUMNS], digits, decibels)
        for title, shown in zip(titles, shown_elements(band), strict=True)
        for first in range(0, len(shown), _COLUMNS)
    ]
    if band.port_count > 1 and not all(each.unknown for each in band.solutions):
        note = Text("The signs are chosen at the middle frequency, and followed from there across the band.")
        blocks.append(Paragraph(note, "note"))
    return blocks + (_resonance_blocks(band.resonance, digits) if band.resonance else [])


def _arm_end(found: BandCandidate, port: int) -> Text:
    if found.roles[port] == "shorted":
        return Text("Port {port} to its short", port=port + 1)
    if found.roles[port] in ("reflecting", "joined"):
        return Text("Port {port} to what reflects in it", port=port + 1)
    return Text("Port {port} to the junction", port=port + 1)


def lengths_blocks(band: Band, digits: int | None = None) -> list[Block]:
    if not (found := band.likeliest):
        return []
    rows: list[tuple[Words, Words]] = [
        (_arm_end(found, port), length_words(each, digits)) for port, each in enumerate(found.arms_mm) if each
    ]
    rows += [
        (
            Text("Arms {ports} together", ports=" + ".join(str(port + 1) for port in ports)),
            length_words(each, digits),
        )
        for ports, each in found.paths_mm.items()
    ]
    if not rows:
        return [
            Paragraph(
                Text("No length can be given: the box reflects too little, or the band is too narrow."),
                "note",
            )
        ]
    note = Text(
        "These are electrical lengths in the line's own guide, from each flange, if the box is “{name}”. "
        "A dielectric or a narrower guide makes an arm read differently from a ruler.",
        name=found.name,
    )
    return [Table(Text("Lengths inside the box"), (), rows), Paragraph(note, "note")]
