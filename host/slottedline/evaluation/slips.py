"""When a check of the readings fails: trying the usual slips, and naming the one that would mend it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from statistics import mean, median
from typing import NamedTuple

from slottedline.analysis.hand import LEVEL_JUMP, incident_level
from slottedline.analysis.matrix import MatrixSolution
from slottedline.analysis.matrix.solver import Correction, fit_corrected, likely_mistakes, score_of_anything
from slottedline.analysis.matrix.verdicts import AS_LIKELY
from slottedline.evaluation.results import SolvedPoint
from slottedline.files import Point, Row
from slottedline.files.surroundings import Lengths, stray_positions
from slottedline.messages import Cure, Notice, Text, sentences
from slottedline.model.experiment import Experiment
from slottedline.model.hand_readings import HandReading
from slottedline.model.line import WAVELENGTH_TOLERANCE, Line
from slottedline.model.units import MILLIMETRE

MOST_NAMED = 3
# The warnings that a check of hand readings has failed. Sound readings give these too, now and then.
_FAILED_CHECKS = {
    "stray-position", "wavelength-mismatch", "level-jump", "poor-construction-fit", "inconsistent-experiment",
}  # fmt: skip
# Added to the score of an explanation that leaves such a check failing: odds of 20,000, 400 and 20 to 1.
_STRAY_SCORE, _DIGITS_SCORE, _LEVEL_JUMP_SCORE = 20.0, 12.0, 6.0
_VERDICT_WARNINGS = ("poor-construction-fit", "reciprocity-doubtful")
EXCHANGED_LENGTHS = Text("z0 and λg have changed places. Exchange them.")


class Slip(NamedTuple):
    code: str
    text: Text  # what went wrong, and how to put it right
    undone: Point
    changes_figures: bool = True  # otherwise the table's figures stay as odd as they were


def _readings(point: Point) -> list[HandReading]:
    return [row.wave for row in point.experiments if isinstance(row.wave, HandReading)]


def _reread(point: Point, change: Callable[[HandReading, float], HandReading]) -> Point:
    """`change` takes a reading and the position of its minimum."""

    def changed(row: Row) -> Row:
        if isinstance(row.wave, HandReading) and row.wave.z_min_mm is not None:
            return replace(row, wave=change(row.wave, row.wave.z_min_mm))
        return row

    return replace(point, rows=tuple(map(changed, point.rows)))


def doubled_wavelength(point: Point, wavelength_mm: float) -> Slip:
    text = Text(
        "λg was taken as the spacing of two minima, which is half of it. Give it as {double:.5g} mm.",
        double=2 * wavelength_mm,
    )
    return Slip("slip-wavelength", text, replace(point, wavelength_mm=2 * wavelength_mm))


def _unit_slips(point: Point, z0_mm: float, middle_mm: float) -> Iterator[Slip]:
    def scaled(factor: float) -> Point:
        return _reread(point, lambda reading, z_mm: replace(reading, z_min_mm=z_mm * factor))

    for factor, unit in ((10.0, Text("cm")), (0.1, Text("mm"))):
        if abs(z0_mm * factor - middle_mm) < abs(z0_mm - middle_mm):
            text = Text("z0 is in the wrong unit. Give it as {z0:.5g} mm.", z0=z0_mm * factor)
            yield Slip("slip-unit", text, replace(point, z0_mm=z0_mm * factor))
        if abs(middle_mm * factor - z0_mm) < abs(middle_mm - z0_mm):
            text = Text("The minima are in the wrong unit. Head their column “zmin, {unit}”.", unit=unit)
            yield Slip("slip-unit", text, scaled(factor))


def _is_more_usual(wavelength_mm: float, other_mm: float, line: Line) -> bool:
    """With no frequency, a λg near the guide's usual one is still the likelier."""
    usual_mm = line.theoretical_wavelength_mm
    return abs(wavelength_mm - usual_mm) < abs(other_mm - usual_mm) - WAVELENGTH_TOLERANCE * usual_mm


def _wavelength_slips(point: Point, wavelength_mm: float) -> Iterator[Slip]:
    theory_mm = point.line.theoretical_wavelength_mm
    if point.line.has_frequency and point.line.agrees_with(wavelength_mm):
        return
    if point.line.agrees_with(2 * wavelength_mm) and _is_more_usual(
        2 * wavelength_mm, wavelength_mm, point.line
    ):
        yield doubled_wavelength(point, wavelength_mm)
    elif point.line.has_frequency:
        text = Text(
            "λg is misread: theory gives {theory:.2f} mm. Short the line again, and double the distance "
            "between two neighbouring minima.",
            theory=theory_mm,
        )
        yield Slip("slip-wavelength", text, replace(point, wavelength_mm=theory_mm))


def _column_slips(point: Point, z0_mm: float, wavelength_mm: float) -> Iterator[Slip]:
    size_mm, readings = 10 if point.unit == "cm" else 1, _readings(point)
    if z0_mm > 0 and point.line.agrees_with(z0_mm) and _is_more_usual(z0_mm, wavelength_mm, point.line):
        yield Slip(
            "slip-columns", EXCHANGED_LENGTHS, replace(point, z0_mm=wavelength_mm, wavelength_mm=z0_mm)
        )
    if all(each.form == "linear" and 0 <= (each.z_min_mm or 0) / size_mm <= each.i_max for each in readings):
        yield Slip(
            "slip-columns",
            Text("The columns Imin and zmin have changed places. Exchange their headings."),
            _reread(
                point, lambda each, z_mm: replace(each, i_min=z_mm / size_mm, z_min_mm=each.i_min * size_mm)
            ),
        )
    text = Text(
        "Either z0 or every zmin was read at a maximum of the wave instead of a minimum. Read it again at "
        "a minimum."
    )
    yield Slip("slip-maximum", text, replace(point, z0_mm=z0_mm + wavelength_mm / 4), changes_figures=False)


def table_slips(point: Point) -> Iterator[Slip]:
    minima_mm = [each.z_min_mm for each in _readings(point) if each.z_min_mm is not None]
    if minima_mm and point.z0_mm is not None and point.wavelength_mm:
        yield from _unit_slips(point, point.z0_mm, median(minima_mm))
        yield from _wavelength_slips(point, point.wavelength_mm)
        yield from _column_slips(point, point.z0_mm, point.wavelength_mm)


def _has_swapped_digits(point: Point) -> bool:
    """Whether zmin is in whole divisions, as a needle is read, while Imin has the digits of a scale."""
    size_mm = 10 if point.unit == "cm" else 1
    rows = [
        (each.i_max, each.i_min, (each.z_min_mm or 0) / size_mm)
        for each in _readings(point)
        if each.form == "linear"
    ]
    if not rows:
        return False
    tops, bottoms, minima = (
        mean(round(each, 6) % 0.5 == 0 for each in column) for column in zip(*rows, strict=True)
    )
    return bool(min(tops, minima) == 1 and bottoms < 0.5)


def oddness(point: Point) -> float:
    """How unlikely a table is by its own figures, whatever the box. It adds to the score of a fit."""
    readings, place = _readings(point), point.rows[0].place
    minima = [(each.z_min_mm, place) for each in readings if each.z_min_mm is not None]
    lengths = Lengths(MILLIMETRE, point.z0_mm, point.wavelength_mm, ())
    levels = [incident_level(each) for each in readings if each.form == "linear"]
    jumps = bool(levels) and max(levels) > LEVEL_JUMP * min(levels)
    is_stray = any(stray_positions(minima, lengths, place, are_loads=False))
    return _STRAY_SCORE * is_stray + _DIGITS_SCORE * _has_swapped_digits(point) + _LEVEL_JUMP_SCORE * jumps


def row_slip(labels: Sequence[Text]) -> tuple[str, Text]:
    """Of two experiments that have changed places, or of one that is wrong."""
    if len(labels) == 2:
        return "slip-connection", Text(
            "Experiments {first} and {second} have changed places, in the notes or on the bench.",
            first=labels[0],
            second=labels[1],
        )
    return "slip-experiment", Text(
        "Experiment {experiment} is misread, or its parts were on the wrong ports.", experiment=labels[0]
    )


def _outcome(fit: Correction) -> Text:
    """It gives no figure, since that would be the answer which the student is to find."""
    if fit.is_whole:
        return Text("With that mended, the box is passive and fits a known construction.")
    return Text("The other experiments fit a known construction.")


def likely_slips(
    point: Point,
    solution: MatrixSolution,
    line: Line,
    experiments_of: Callable[[Point], Sequence[Experiment]],
    guided: bool,
) -> tuple[Notice, ...]:
    """The likeliest first, or one notice that none was found. There are none if the readings stand.

    All slips compete with each other, and with the readings as they are written.
    """
    codes = (each.code for each in (*point.warnings, *solution.warnings))
    failed = _FAILED_CHECKS.intersection(codes) if _readings(point) and solution.port_count > 1 else set()
    if not (solution.is_impossible or failed or (solution.port_count > 1 and _has_swapped_digits(point))):
        return ()
    experiments = experiments_of(point)
    redo = Cure.REDO_SCAN if guided else Text("Check your notes, or measure it again.")
    found = [
        (
            fit.score + oddness(slip.undone if slip.changes_figures else point),
            slip.code,
            sentences(slip.text, _outcome(fit)),
        )
        for slip in table_slips(point)
        # Odd digits alone speak only of exchanged columns.
        if (failed or solution.is_impossible or slip.code == "slip-columns")
        and (fit := fit_corrected(experiments_of(slip.undone), line))
    ]
    is_grave = solution.is_impossible or "stray-position" in failed
    for rows, fit in likely_mistakes(experiments, line):
        # Any odd box fits something once an experiment is dropped, so that alone accuses no row.
        if is_grave or fit.is_whole:
            wrong = [point.experiments[row] for row in rows] if len(rows) == 1 else []
            without_rows = replace(
                point, rows=tuple(each for each in point.rows if not any(each is one for one in wrong))
            )
            code, text = row_slip([experiments[row].label for row in rows])
            found.append((fit.score + oddness(without_rows), code, sentences(text, _outcome(fit), redo)))
    if not solution.is_impossible:
        kept = [each for each, left in zip(experiments, solution.residuals, strict=True) if not left.left_out]
        as_written = fit_corrected(kept, line)
        # A box that is like no construction may reflect anything.
        score = (
            as_written.score
            if as_written
            else sum(score_of_anything(each.gamma) for each in kept if each.gamma)
        )
        to_beat = score + oddness(point) + (AS_LIKELY if is_grave else -AS_LIKELY)
        found = [each for each in found if each[0] < to_beat]
        if not found and (as_written or not is_grave):
            return ()
    if not found:
        return (Notice("slip-not-found", _none_found(point, guided)),)
    (best, code, text), *others = sorted(found, key=lambda each: each[0])[:MOST_NAMED]
    return (
        Notice(code, Text("The likeliest slip: {slip}", slip=text)),
        *(
            Notice(code, Text("Another possible slip: {slip}", slip=text))
            for score, code, text in others
            if score < best + AS_LIKELY
        ),
    )


def without_verdict(result: SolvedPoint) -> SolvedPoint:
    def kept(warnings: Sequence[Notice]) -> tuple[Notice, ...]:
        return tuple(each for each in warnings if each.code not in _VERDICT_WARNINGS)

    solution = replace(
        result.solution,
        properties=(),
        candidates=(),
        next_experiment=None,
        warnings=kept(result.solution.warnings),
    )
    return replace(result, solution=solution, warnings=kept(result.warnings))


def _none_found(point: Point, guided: bool) -> Text:
    if _readings(point):
        return Text(
            "No single slip mends it: not a unit, half of λg, exchanged columns or one wrong experiment. "
            "Short the line and read z0 and λg again, then check every row against your notes."
        )
    cause = Text(
        "No single wrong connection explains it. Check that the flanges are tight and that the generator "
        "has not drifted, then scan the short and the experiments again."
    )
    return sentences(cause, Cure.REDO_SCAN) if guided else cause
