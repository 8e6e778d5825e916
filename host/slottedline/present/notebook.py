"""The table and the plot that each result shows in a notebook."""

from __future__ import annotations

from matplotlib.figure import Figure

from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.matrix.solution import MatrixSolution
from slottedline.analysis.sweep.band import Band
from slottedline.analysis.wave.fitted import Reflection
from slottedline.evaluation import BoxResult, Evaluation, Permittivity, Reflections
from slottedline.model.estimate import Estimate
from slottedline.model.profile import Profile
from slottedline.model.validation import check_choice
from slottedline.present.export.report import parts_html
from slottedline.present.language import LANGUAGES, default_language
from slottedline.present.plots.band import band_plot
from slottedline.present.plots.canvas import mark_simulated
from slottedline.present.plots.captioned import loads_smith_plot
from slottedline.present.plots.smith import smith_plot
from slottedline.present.plots.waves import profile_plot, scans_plot
from slottedline.present.text import band_tables, line_tables, matrix_tables, sections
from slottedline.present.text.blocks import Block, Paragraph
from slottedline.present.text.diagnosis import diagnosis_blocks, warning_blocks

Shown = (
    Evaluation
    | BoxResult
    | Band
    | MatrixSolution
    | Reflections
    | Permittivity
    | Reflection
    | Calibration
    | Profile
)


def _blocks(result: Shown) -> list[Block]:
    if isinstance(result, Evaluation):
        return sections.solve_blocks(result)
    if isinstance(result, Reflections):
        return sections.gamma_blocks(result)
    if isinstance(result, Permittivity):
        return sections.permittivity_blocks(result)
    if isinstance(result, BoxResult):
        blocks = [
            *diagnosis_blocks(result),
            sections.box_heading(result),
            *band_tables.scope_blocks(result),
            *sections.box_blocks(result, None, False, None),
        ]
    elif isinstance(result, Band):
        lengths = band_tables.lengths_blocks(result)
        blocks = [*band_tables.band_blocks(result), *lengths, *warning_blocks(result.warnings)]
    elif isinstance(result, MatrixSolution):
        blocks = [*matrix_tables.matrix_blocks(result, None, None), *warning_blocks(result.warnings)]
    elif isinstance(result, Calibration):
        blocks = [*sections.calibration_blocks(result), *warning_blocks(result.warnings)]
    elif isinstance(result, Reflection):
        named = [(result.profile.name, result)]
        blocks = [
            line_tables.reflections_table(None, named, None),
            line_tables.impedances_table(named, None),
            *warning_blocks(result.warnings),
        ]
    else:
        blocks = [Paragraph(repr(result))]
    return [*line_tables.simulated_blocks(result.simulated), *blocks]


def html(result: Shown) -> str:
    # No style of ours: the notebook's own suits its theme.
    return f"<div>{parts_html(_blocks(result), default_language())}</div>"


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


def plot(result: Shown, language: str) -> Figure:
    check_choice("language", language, LANGUAGES)
    if isinstance(result, Profile):
        return profile_plot(result, language)
    if isinstance(result, Reflection):
        return scans_plot([(result.profile.name, result)], language)
    if isinstance(result, Calibration):
        return scans_plot(line_tables.standards_of(result), language, result)
    if isinstance(result, Reflections):
        return loads_smith_plot(result, language)
    if isinstance(result, Band):
        return band_plot(result, language)
    boxes = result.boxes if isinstance(result, Evaluation) else [result]
    if len(boxes) == 1 and isinstance(box := boxes[0], BoxResult) and box.band:
        return band_plot(box.band, language)
    return mark_simulated(smith_plot(_smith_points(result), language=language), result.simulated, language)
