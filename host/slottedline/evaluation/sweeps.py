"""One box at several frequencies: a result at each, and then what they say together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from slottedline.analysis.matrix import MatrixSolution, move_planes
from slottedline.analysis.sweep.band import LeftOut, middle_of
from slottedline.analysis.sweep.following import follow_band, plain_beta_per_mm
from slottedline.evaluation.boxes import plane_shifts_mm
from slottedline.evaluation.options import Options
from slottedline.evaluation.results import BoxResult
from slottedline.messages import Notice, Numeral, Text
from slottedline.model.estimate import Complexes

MOST_LISTED = 7


def frequencies_words(frequencies_hz: Sequence[float]) -> Text:
    gigahertz = tuple(Numeral(f"{each / 1e9:.7g}") for each in frequencies_hz)
    if len(gigahertz) <= MOST_LISTED:
        return Text("{frequencies} GHz", frequencies=gigahertz)
    return Text(
        "{count} frequencies from {lowest} to {highest} GHz",
        count=len(gigahertz),
        lowest=gigahertz[0],
        highest=gigahertz[-1],
    )


def _left_out_warnings(left_out: Sequence[LeftOut]) -> Iterator[Notice]:
    for reason in {str(each.reason): each.reason for each in left_out}.values():
        where = frequencies_words([each.frequency_hz for each in left_out if str(each.reason) == str(reason)])
        yield Notice("frequency-left-out", Text("No result at {where}. {reason}", where=where, reason=reason))


def _other_warnings(results: Sequence[BoxResult], middle: BoxResult) -> Iterator[Notice]:
    """Each kind once, in the words of the first frequency that has it."""
    told = {notice.message for notice in middle.warnings}
    kinds: dict[str, dict[float, Notice]] = {}
    for result in results:
        for notice in result.warnings:
            if notice.message not in told:
                kinds.setdefault(notice.code, {}).setdefault(result.solution.frequency_hz, notice)
    for code, notices in kinds.items():
        (first_hz, first), *others = notices.items()
        text = Text("At {where}: {warning}", where=frequencies_words([first_hz]), warning=first.text)
        if others:
            where = frequencies_words([hertz for hertz, _ in others])
            text = Text("{warning} The like is seen at {where}.", warning=text, where=where)
        yield Notice(code, text)


def across_the_band(
    results: Sequence[BoxResult],
    options: Options | None = None,
    left_out: Sequence[LeftOut] = (),
    evaluate_near: Callable[[int, Complexes], BoxResult] | None = None,
) -> BoxResult:
    """The middle frequency's result, with its `sweep` and its `band`.

    `results` rise in frequency, and have their planes at the flanges. `evaluate_near` evaluates one of them
    again, with the loop sign of a given matrix. Without it, an open loop sign stays as each has chosen it.
    """
    results = list(results)

    def solve_near(index: int, near: Complexes) -> MatrixSolution:
        results[index] = evaluate_near(index, near) if evaluate_near else results[index]
        return results[index].solution

    lines = [replace(each.line, frequency_hz=each.solution.frequency_hz) for each in results]
    scanned_mm = [each.calibration.guide_wavelength_mm if each.calibration else None for each in results]
    beta_per_mm = plain_beta_per_mm(lines, scanned_mm)
    band = follow_band([each.solution for each in results], lines[0], beta_per_mm, solve_near)
    at_middle = middle_of(len(results))
    if shifts_mm := plane_shifts_mm(band.solutions[at_middle], options or Options()):
        band = replace(band, solutions=tuple(move_planes(each, shifts_mm) for each in band.solutions))
    sweep = tuple(replace(each, solution=one) for each, one in zip(results, band.solutions, strict=True))
    middle, left_out = sweep[at_middle], sorted(left_out, key=lambda each: each.frequency_hz)
    warnings = (*_left_out_warnings(left_out), *band.warnings, *_other_warnings(sweep, middle))
    band = replace(band, warnings=warnings, left_out=tuple(left_out))
    return replace(middle, sweep=sweep, band=band, warnings=(*middle.warnings, *warnings))
