"""What a data sheet would say: losses in dB, admittances, and the response of a feed or a filter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slottedline.analysis.quantities import bounded_impedance
from slottedline.analysis.transmission import Bandwidth, Figure
from slottedline.evaluation import BoxResult, Reflections
from slottedline.messages import Numeral, Text
from slottedline.model.estimate import Estimate
from slottedline.model.rounding import NOT_FIXED, fixed
from slottedline.present import numbers
from slottedline.present.blocks import Block, Paragraph, Table, Verbatim, Words
from slottedline.present.matrix_tables import element_name, gigahertz, shown_elements, shown_rows
from slottedline.present.view import View

_FIGURE_NAMES = {
    "insertion-loss": Text("Insertion loss"),
    "coupling": Text("Coupling factor"),
    "isolation": Text("Isolation"),
    "directivity": Text("Directivity"),
    "balance": Text("Balance"),
}
_LOPSIDED_DB = 3.0  # beyond this, a loss may be far greater than it may be less
_MOST_FIGURES = 6  # on a screen. Of more, it has those of one fed port
_NOTHING_DB = 150.0


def _loss_words(loss_db: Estimate, digits: int | None) -> Words:
    if loss_db.u95 < _LOPSIDED_DB:
        return numbers.real_words(loss_db, digits)
    value, least = loss_db.value.real, fixed(np.floor(np.quantile(loss_db.draws.real, 0.025)), 0)
    if value > _NOTHING_DB:
        return Numeral(f"> {least}")
    return Text(
        "{value} (at least {least})", value=fixed(value, 1 if digits is None else digits), least=least
    )


def _figure_row(figure: Figure, view: View) -> tuple[Words, ...]:
    fed, *others = (str(port + 1) for port in figure.ports)
    return (
        _FIGURE_NAMES[figure.name],
        f"{fed} → {', '.join(others)}",
        _loss_words(figure.loss_db, view.digits),
    )


def figures_blocks(box: BoxResult, view: View) -> list[Block]:
    """A two-port's sweep has its transmission in the row of each frequency."""
    if not box.figures or box.is_response:
        return []
    is_cut = not view.details and len(box.figures) > _MOST_FIGURES
    shown = [each for each in box.figures if not is_cut or each.ports[0] == box.figures[0].ports[0]]
    rows = [_figure_row(each, view) for each in shown]
    blocks: list[Block] = [Table(Text("Transmission"), ("", Text("Ports"), Text("dB")), rows)]
    has_loose = not is_cut and any(each.loss_db.u95 >= _LOPSIDED_DB for each in box.figures)
    if has_loose and any(row.experiment.transmission for row in box.rows) and box.solution.port_count > 2:
        note = Text(
            "What the loads on the other ports reflect can reach the detector too, and that limits a weak "
            "path. Better loads would narrow it."
        )
        blocks.append(Paragraph(note, "note"))
    return blocks


# A feed or a filter


@dataclass(frozen=True, eq=False)
class Response:
    """One load, one-port or two-port across a band. Each series has None where nothing is known."""

    name: str | None  # where there are several
    frequencies_hz: Sequence[float]
    gammas: Sequence[Estimate | None]
    magnitudes: Sequence[Estimate | None]
    transmissions: dict[str, Sequence[Estimate | None]]  # by the element's name
    impedance_ohm: float | None
    best_match: Bandwidth | None
    passband: Bandwidth | None = None


def responses_of(result: BoxResult | Reflections) -> list[Response]:
    if isinstance(result, Reflections):
        return [
            Response(
                name if len(result.series) > 1 else None,
                list(loads),
                [load.gamma for load in loads.values()],
                [load.magnitude for load in loads.values()],
                {},
                result.line.impedance_ohm,
                result.best_matches[name],
            )
            for name, loads in result.series.items()
            if len(loads) > 1
        ]
    if not (result.is_response and (band := result.band)):
        return []
    # A path that is the same both ways is named as a data sheet names it: S21.
    paths = shown_elements(band)[1]
    paths = [(1, 0)] if paths == [(0, 1)] and result.solution.magnitudes[1][0] else paths[::-1]
    return [
        Response(
            None,
            band.frequencies_hz.tolist(),
            [each.s[0][0] for each in band.solutions],
            [each.magnitudes[0][0] for each in band.solutions],
            {element_name(k, m): [each.magnitudes[k][m] for each in band.solutions] for k, m in paths},
            result.line.impedance_ohm,
            band.best_match,
            band.passband,
        )
    ]


def _stretch_words(span: Bandwidth) -> Text:
    if span.low_hz is None or span.high_hz is None:
        return Text("at no frequency of the sweep")
    # The edges are no better known than the width.
    digits = 3 + int(math.log10(span.high_hz)) - int(math.log10(max(span.high_hz - span.low_hz, 1e3)))
    low, high = (numbers.significant(each / 1e9, digits) for each in (span.low_hz, span.high_hz))
    width = numbers.significant((span.high_hz - span.low_hz) / 1e6, 3)
    words = Text("from {low} to {high} GHz, a width of {width} MHz", low=low, high=high, width=width)
    return (
        Text("{stretch} or more, since the sweep ends there", stretch=words) if span.reaches_edge else words
    )


def _summary_rows(response: Response, digits: int | None) -> list[tuple[Words, Words]]:
    rows: list[tuple[Words, Words]] = []
    if best := response.best_match:
        words = Text(
            "at {frequency} GHz: return loss {loss} dB, VSWR {vswr}",
            frequency=gigahertz(best.frequency_hz),
            loss=numbers.return_loss_words(best.magnitude, digits),
            vswr=numbers.vswr_words(best.magnitude, digits),
        )
        rows += [(Text("Best match"), words), (Text("VSWR below 2"), _stretch_words(best))]
    if best := response.passband:
        loss = _loss_words(best.loss_db, digits)
        words = Text("at {frequency} GHz: {loss} dB", frequency=gigahertz(best.frequency_hz), loss=loss)
        rows += [(Text("Least insertion loss"), words), (Text("Within 3 dB of that"), _stretch_words(best))]
    return rows


def _frequency_row(response: Response, at: int, digits: int | None) -> list[Words]:
    gamma, size = response.gammas[at], response.magnitudes[at]
    normalised = gamma and bounded_impedance(gamma)
    passed = (series[at] for series in response.transmissions.values())
    return [
        gigahertz(response.frequencies_hz[at]),
        numbers.vswr_words(size, digits) if size else NOT_FIXED,
        numbers.return_loss_words(size, digits) if size else NOT_FIXED,
        numbers.rectangular(normalised and normalised * (response.impedance_ohm or 1), digits),
        *(numbers.decibel_words(abs(each), digits) if each else NOT_FIXED for each in passed),
    ]


def _title(response: Response, title: Text) -> Text:
    return Text("{title}: {name}", title=title, name=Verbatim(response.name)) if response.name else title


def match_summary_blocks(result: BoxResult | Reflections, view: View) -> list[Block]:
    summaries = ((each, _summary_rows(each, view.digits)) for each in responses_of(result))
    return [Table(each.name and Verbatim(each.name), (), rows) for each, rows in summaries if rows]


def response_blocks(result: BoxResult | Reflections, view: View) -> list[Block]:
    blocks: list[Block] = []
    for response in responses_of(result):
        impedance = Text("Impedance, Ω") if response.impedance_ohm else Text("Impedance Z/Z0")
        passed = (Text("{element}, dB", element=name) for name in response.transmissions)
        header = Text("f, GHz"), Text("VSWR"), Text("Return loss, dB"), impedance, *passed
        shown, notes = shown_rows(len(response.frequencies_hz), view)
        rows = [_frequency_row(response, at, view.digits) for at in shown]
        blocks += [Table(_title(response, Text("Response across the band")), header, rows), *notes]
        if response.transmissions:
            blocks.append(
                Paragraph(Text("The match is that of port 1, with a perfect load on port 2."), "note")
            )
    return blocks
