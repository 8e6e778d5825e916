"""From the rows of one box, at one frequency, to its matrix."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from slottedline import files
from slottedline.analysis.advice import advice_for
from slottedline.analysis.assumptions import assumptions_of
from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.joints import POOR_REPEATABILITY
from slottedline.analysis.matrix import MatrixSolution, move_planes, real_plane_shifts_mm, solve_matrix
from slottedline.evaluation.one_box import check_has_a_box, check_is_one_box
from slottedline.evaluation.options import Options
from slottedline.evaluation.parts import parts_by_hand, unused_parts
from slottedline.evaluation.results import BoxResult
from slottedline.evaluation.rows import (
    conventional_end,
    naming_warnings,
    rows_of,
    termination_gammas,
    unmeasured_loads,
    with_solved_errors,
)
from slottedline.evaluation.slips import likely_slips
from slottedline.model.estimate import Complexes
from slottedline.model.experiment import Experiment
from slottedline.model.kit import Kit


def plane_shifts_mm(solution: MatrixSolution, options: Options) -> Sequence[float]:
    """Empty if the planes stay at the flanges."""
    if options.move_planes_mm:
        return list(options.move_planes_mm)
    return real_plane_shifts_mm(solution) if options.real_planes else ()


def evaluate_box(
    box: files.Box,
    calibration: Calibration | None,
    options: Options | None = None,
    *,
    kit: Kit | None = None,
    partial: bool = False,
    near: Complexes | None = None,
) -> BoxResult:
    """With `partial`, too few experiments give the elements that they fix instead of an error.

    `near` chooses a loop sign that the readings leave open.
    """
    options = options or Options()
    check_has_a_box(box)
    rows = rows_of(box, calibration, options.tolerances)
    check_is_one_box(box, rows)
    gammas = termination_gammas(box, calibration, options.tolerances)
    solution = solve_matrix(
        [row.experiment for row in rows],
        guide_wavelength_mm=gammas.plain_wavelength_mm,
        line=box.line,
        kit=kit,
        partial=partial,
        repeatability=gammas.repeatability,
        near=near,
    )
    rows, joints = with_solved_errors(rows, solution), solution.repeatability or gammas.repeatability
    if shifts_mm := plane_shifts_mm(solution, options):
        solution = move_planes(solution, shifts_mm)

    def experiments_of(changed: files.Box) -> Sequence[Experiment]:
        return [row.experiment for row in rows_of(changed, calibration, options.tolerances)]

    line = replace(box.line, frequency_hz=solution.frequency_hz)
    must_diagnose = solution.is_impossible and not partial
    warnings = (
        *box.warnings,
        *(each for each in (calibration.warnings if calibration else ()) if each.code != POOR_REPEATABILITY),
        *joints.warnings,
        *(warning for row in rows if row.reflection for warning in row.reflection.warnings),
        *unused_parts(box),
        *naming_warnings(box, gammas),
        *solution.warnings,
        *(likely_slips(box, line, experiments_of, guided=kit is not None) if must_diagnose else ()),
    )
    end = conventional_end(box, calibration)
    solution = replace(solution, simulated=box.simulated or bool(calibration and calibration.simulated))
    ideal = unmeasured_loads(box, gammas)
    scanned_on = calibration if any(row.reflection for row in rows) else None
    advice = advice_for(solution.budget, box.line, scanned_on, bool(ideal))
    assumed = assumptions_of(box.line, scanned_on, joints, ideal, options.tolerances.load_mismatch)
    parts = parts_by_hand(box, end, options.tolerances)
    return BoxResult(
        box.name, box.line, calibration, rows, solution, end, box.unit, warnings, advice, assumed, parts
    )
