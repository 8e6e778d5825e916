"""The table and the plot that each result shows in a notebook."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.matrix.solution import MatrixSolution
from slottedline.analysis.scan import Reflection
from slottedline.analysis.sweep import Band
from slottedline.evaluation import BoxResult, Evaluation, Permittivity, Reflections
from slottedline.evaluation.matching import Matching
from slottedline.model.estimate import Estimate
from slottedline.model.profile import Profile
from slottedline.model.validation import check_choice
from slottedline.present import figures, line_tables, matrix_tables, sections
from slottedline.present.blocks import HandIn, Paragraph, Part
from slottedline.present.matching import match_parts, match_plot
from slottedline.present.plots import band_plot, mark_simulated, profile_plot, scans_plot, smith_plot
from slottedline.present.rendering import parts_html, write_report
from slottedline.present.replacing import check_report_path
from slottedline.present.view import LANGUAGES, View, default_language

Shown = (
    Evaluation
    | BoxResult
    | Band
    | MatrixSolution
    | Reflections
    | Permittivity
    | Matching
    | Reflection
    | Calibration
    | Profile
)


def _parts(result: Shown, view: View) -> list[Part]:
    if isinstance(result, Matching):
        return match_parts(result, view)
    if isinstance(result, Evaluation | Reflections | Permittivity):
        return sections.text_parts(result, view)
    if isinstance(result, BoxResult):
        return sections.text_parts(Evaluation("", (result,)), view)
    simulated = sections.lay_out(["simulated"], result, view)
    if isinstance(result, Profile):
        return [*simulated, Paragraph(repr(result))]
    if isinstance(result, Band):
        tables = matrix_tables.resonance_blocks(result, view) + matrix_tables.lengths_blocks(result, view)
        tables += matrix_tables.lengths_note_blocks(result) + matrix_tables.band_blocks(result, view)
    elif isinstance(result, MatrixSolution):
        tables = matrix_tables.matrix_blocks(result, None, view) + matrix_tables.sign_blocks(result, view)
    elif isinstance(result, Calibration):
        tables = [line_tables.calibration_table(result, view)]
    else:
        named = [(result.profile.name, result)]
        tables = [line_tables.reflections_table(None, named, view), line_tables.impedances_table(named, view)]
    return [*simulated, *tables, *sections.lay_out(["warnings"], result, view)]


def html(result: Shown) -> str:
    view = View(default_language(), details=True)
    # No style of ours: the notebook's own suits its theme.
    return f"<div>{parts_html(_parts(result, view), view)}</div>"


def _smith_points(
    result: Evaluation | BoxResult | MatrixSolution | Permittivity,
) -> list[tuple[str, Estimate]]:
    if isinstance(result, Permittivity):
        return [(f"{each.length_mm:g} mm", each.gamma) for each in result.samples]
    if isinstance(result, Evaluation):
        several = len(result.boxes) > 1
        return [
            (f"{box.name}: {name}" if several else name, point)
            for box in result.boxes
            for name, point in _smith_points(box)
        ]
    solution = result.solution if isinstance(result, BoxResult) else result
    return [
        (matrix_tables.element_name(k, m), element)
        for k, m in matrix_tables.elements(solution)
        if k <= m and (element := solution.s[k][m])
    ]


def report(
    result: Evaluation | Reflections,
    path: Path | str,
    language: str,
    students: Sequence[str],
    overwrite: bool,
) -> None:
    check_choice("language", language, LANGUAGES)
    path = Path(path)
    check_report_path(path, overwrite)
    view = View(language).for_result(result)
    shown = (isinstance(result, Evaluation) and result.lone_load) or result
    hand_in = HandIn([students] if isinstance(students, str) else students)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_report(sections.report_of(shown, view, hand_in), path, view, overwrite)


def plot(result: Shown, language: str, decibels: bool = False) -> Figure:
    check_choice("language", language, LANGUAGES)
    view = View(language, decibels=decibels)
    if isinstance(result, Matching):
        return match_plot(result, view)
    if isinstance(result, Profile):
        return profile_plot(result, language)
    if isinstance(result, Reflection):
        return scans_plot([(result.profile.name, result)], view)
    if isinstance(result, Calibration):
        return scans_plot(line_tables.standards_of(result), view, result)
    if isinstance(result, Reflections):
        across = next(figures.response_plots(result, view), None) if decibels else None
        return (across or next(figures.loads_smith_chart(result, view))).figure
    if isinstance(result, Band):
        return band_plot(result, view)
    boxes = result.boxes if isinstance(result, Evaluation) else [result]
    if len(boxes) == 1 and isinstance(box := boxes[0], BoxResult) and box.band:
        return band_plot(box.band, view)
    return mark_simulated(smith_plot(_smith_points(result), language=language), result.simulated, language)
