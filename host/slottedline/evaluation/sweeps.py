"""One box at several frequencies: a result at each, and then what they say together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from slottedline.analysis.hand.uncertainty import wavelength_estimate
from slottedline.analysis.matrix import MatrixSolution, move_planes
from slottedline.analysis.sweep.band import LeftOut, at_frequency
from slottedline.analysis.sweep.following import follow_band
from slottedline.analysis.sweep.plain_guide import PlainGuide
from slottedline.evaluation.boxes import plane_shifts_mm
from slottedline.evaluation.options import Options
from slottedline.evaluation.results import BoxResult
from slottedline.messages import Notice, Text
from slottedline.model.estimate import Complexes
from slottedline.model.line import Line
from slottedline.model.sweep import listed, middle_of


def _left_out_warnings(left_out: Sequence[LeftOut], all_hz: Sequence[float]) -> Iterator[Notice]:
    for reason in {str(each.reason): each.reason for each in left_out}.values():
        where = listed([each.frequency_hz for each in left_out if str(each.reason) == str(reason)], all_hz)
        yield Notice("frequency-left-out", Text("No result at {where}. {reason}", where=where, reason=reason))


def _other_warnings(
    results: Sequence[BoxResult], middle: BoxResult, all_hz: Sequence[float]
) -> Iterator[Notice]:
    """Each kind once, in the words of the first frequency that has it."""
    told = {notice.message for notice in middle.warnings}
    kinds: dict[str, dict[float, Notice]] = {}
    for result in results:
        for notice in result.warnings:
            if notice.message not in told:
                kinds.setdefault(notice.code, {}).setdefault(result.solution.frequency_hz, notice)
    for code, notices in kinds.items():
        (first_hz, first), *others = notices.items()
        text = at_frequency(first_hz, first.text)
        if others:
            where = listed([hertz for hertz, _ in others], all_hz)
            text = Text("{warning} There is such a warning at {where} too.", warning=text, where=where)
        yield Notice(code, text)


def _plain_guide(results: Sequence[BoxResult], lines: Sequence[Line], options: Options) -> PlainGuide:
    """Where λg was read by hand, the frequency is taken to be a dial's."""
    scanned = [each.calibration for each in results if each.calibration]
    measured_mm = [each.end.guide_wavelength_mm for each in results]
    is_dial = len(scanned) < len(results)
    if is_dial:
        u95_mm = wavelength_estimate(measured_mm[0], options.tolerances).u95
    else:
        u95_mm = max(each.guide_wavelength_u95_mm for each in scanned)
    return PlainGuide.of(lines, measured_mm, u95_mm / 2, is_dial)


def across_the_band(
    results: Sequence[BoxResult],
    options: Options,
    left_out: Sequence[LeftOut],
    evaluate_near: Callable[[int, Complexes], BoxResult],
) -> BoxResult:
    """The middle frequency's result, with its `sweep` and its `band`.

    `results` rise in frequency, and have their planes at the flanges. `evaluate_near` evaluates one of them
    again, with the loop sign of a given matrix.
    """
    results = list(results)

    def solve_near(index: int, near: Complexes) -> MatrixSolution:
        results[index] = evaluate_near(index, near)
        return results[index].solution

    lines = [replace(each.line, frequency_hz=each.solution.frequency_hz) for each in results]
    guide = _plain_guide(results, lines, options)
    band = follow_band([each.solution for each in results], lines[0], guide, solve_near)
    at_middle = middle_of(len(results))
    if shifts_mm := plane_shifts_mm(band.solutions[at_middle], options):
        band = replace(band, solutions=tuple(move_planes(each, shifts_mm) for each in band.solutions))
    sweep = tuple(replace(each, solution=one) for each, one in zip(results, band.solutions, strict=True))
    middle, left_out = sweep[at_middle], sorted(left_out, key=lambda each: each.frequency_hz)
    all_hz = sorted([*band.frequencies_hz.tolist(), *(each.frequency_hz for each in left_out)])
    warnings = (
        *_left_out_warnings(left_out, all_hz),
        *band.warnings,
        *_other_warnings(sweep, middle, all_hz),
    )
    band = replace(band, warnings=warnings, left_out=tuple(left_out))
    return replace(middle, sweep=sweep, band=band, warnings=(*middle.warnings, *warnings))
