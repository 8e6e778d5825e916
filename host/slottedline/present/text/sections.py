"""Whole results as blocks, in the order in which a reader wants them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from slottedline.analysis.hand.working import WorkedWave
from slottedline.analysis.quantities import bounded_impedance
from slottedline.evaluation import BoxResult, Evaluation, Permittivity, Reflections
from slottedline.evaluation.working import wave_of_scan, working_of
from slottedline.messages import Text
from slottedline.model.hand_readings import ConventionalEnd
from slottedline.present.text import (
    band_tables,
    budget_tables,
    line_tables,
    load_tables,
    matrix_tables,
    verdict_tables,
    working_tables,
)
from slottedline.present.text.blocks import Block, Heading, Paragraph, Words
from slottedline.present.text.diagnosis import diagnosis_blocks, later_warnings, warning_blocks
from slottedline.present.text.numbers import polar
from slottedline.present.text.quantities import rectangular, vswr_words

if TYPE_CHECKING:
    from slottedline.analysis.calibration.calibrated_line import Calibration
    from slottedline.analysis.wave.fitted import Reflection
    from slottedline.model.estimate import Complexes


def calibration_blocks(
    calibration: Calibration, digits: int | None = None, answers_withheld: bool = False
) -> list[Block]:
    """It gives the loads' Γ, and a second z0 and λg beside those that a student is to work from."""
    return [] if answers_withheld else [line_tables.calibration_table(calibration, digits)]


def withheld_note() -> Paragraph:
    return Paragraph(
        Text("The answers are withheld: work out K, Γ and the matrix from the readings."), "note"
    )


def reflection_line(reflection: Reflection, digits: int | None = None) -> Text:
    return Text(
        "Γ = {gamma}, VSWR {vswr}, residual {residual}",
        gamma=polar(reflection.gamma, digits),
        vswr=vswr_words(reflection.gamma, digits),
        residual=line_tables.percent(reflection.residual_share),
    )


def short_line(reflection: Reflection) -> Text:
    """A standard short defines the reference, so its Γ is no result."""
    return Text(
        "|Γ| = 1 by definition, λg = {wavelength:.2f} mm, residual {residual}",
        wavelength=reflection.guide_wavelength_mm,
        residual=line_tables.percent(reflection.residual_share),
    )


def saved_line(
    name: Words, reflection: Reflection, is_standard_short: bool, answers_withheld: bool = False
) -> Text:
    if answers_withheld and not is_standard_short:
        return Text("Saved {name}.", name=name)
    result = short_line(reflection) if is_standard_short else reflection_line(reflection)
    return Text("Saved {name}: {result}", name=name, result=result)


def line_blocks(
    result: Reflections | BoxResult, digits: int | None, answers_withheld: bool = False
) -> list[Block]:
    return [
        Paragraph(line_tables.scale_words(result.line)),
        *(calibration_blocks(result.calibration, digits, answers_withheld) if result.calibration else []),
    ]


def _by_hand_blocks(reflections: Reflections, digits: int | None) -> list[Block]:
    scans = line_tables.scanned_loads(reflections)
    return [
        *load_tables.written_blocks(reflections),
        *(
            line_tables.by_hand_blocks(scans, reflections.calibration, digits)
            if scans and reflections.calibration
            else []
        ),
    ]


def load_waves(found: Reflections) -> list[working_tables.NamedWave]:
    """Those loads that have all that the manual's formulas need."""
    waves: list[working_tables.NamedWave] = []
    for load in found.loads:
        if load.scan and found.calibration:
            waves.append((load.name, wave_of_scan(load.scan, found.calibration)))
        elif load.hand_reading and load.z0_mm is not None and load.guide_wavelength_mm:
            end = ConventionalEnd(load.z0_mm, load.guide_wavelength_mm)
            waves.append((load.name, WorkedWave.of(load.hand_reading, end, found.line)))
    return waves


def load_readings_blocks(found: Reflections) -> list[Block]:
    waves, blank = load_waves(found), found.answers_withheld
    if len(waves) < len(found.loads):
        return load_tables.written_blocks(found)
    return working_tables.manual_table_blocks(Text("Readings"), waves, found.unit, blank)


def gamma_blocks(
    reflections: Reflections, manual: bool = False, digits: int | None = None, budget: bool = False
) -> list[Block]:
    blocks = line_tables.simulated_blocks(reflections.simulated)
    for each in reflections.at_each_frequency:
        blocks += [*sweep_heading(reflections, each), *_loads_blocks(each, manual, digits, budget)]
    return blocks


def sweep_heading(whole: Reflections, found: Reflections) -> list[Block]:
    heading = band_tables.frequency_heading(found.line.working_frequency_hz)
    return [replace(heading, level=1)] if whole.sweep else []


def _loads_blocks(reflections: Reflections, manual: bool, digits: int | None, budget: bool) -> list[Block]:
    if reflections.answers_withheld:
        return [
            Paragraph(line_tables.scale_words(reflections.line)),
            *load_readings_blocks(reflections),
            withheld_note(),
            *warning_blocks(reflections.warnings),
        ]
    return [
        *line_blocks(reflections, digits),
        *load_tables.wave_blocks(reflections, digits),
        *load_tables.results_blocks(reflections, digits),
        *budget_tables.loads_budget_blocks(reflections, budget),
        *(budget_tables.assumption_blocks(reflections.assumptions) if budget else []),
        *(_by_hand_blocks(reflections, digits) if manual else []),
        *warning_blocks(reflections.warnings),
    ]


def permittivity_blocks(
    found: Permittivity, manual: bool = False, digits: int | None = None, budget: bool = False
) -> list[Block]:
    return [
        *line_tables.simulated_blocks(found.simulated),
        *(line_blocks(found.reflections, digits) if found.reflections.loads else []),
        *(_by_hand_blocks(found.reflections, digits) if manual else []),
        *load_tables.permittivity_blocks(found, digits),
        *(budget_tables.budget_blocks("ε", found.epsilon.budget, found.reflections.line) if budget else []),
        *warning_blocks(found.warnings),
    ]


def box_heading(box: BoxResult) -> Heading:
    return Heading(Text("Box “{name}”", name=box.name), level=1)


def readings_blocks(box: BoxResult, manual: bool, digits: int | None) -> list[Block]:
    blocks: list[Block] = []
    if table := line_tables.hand_table(box, digits):
        blocks += [table, Paragraph(line_tables.conventional_end_words(box.end, box.unit))]
    if scans := line_tables.scans_of(box):
        blocks.append(line_tables.reflections_table(Text("Reflections"), scans, digits))
    if scans and manual:
        waves = working_tables.named_waves(working_of(box))
        title = Text("The same scans by the manual's method")
        blocks += working_tables.manual_table_blocks(title, waves, box.unit, blank=False)
    if table := line_tables.transmissions_table(box, digits):
        blocks.append(table)
    return blocks


def bare_readings_blocks(box: BoxResult) -> list[Block]:
    """With the answers withheld: what a student would have read from the meter and the scale."""
    if box.sweep:
        return [
            block
            for each in box.sweep
            for block in (
                band_tables.frequency_heading(each.solution.frequency_hz),
                *bare_readings_blocks(each),
            )
        ]
    waves = working_tables.named_waves(working_of(box))
    detector = line_tables.transmissions_table(box, None)
    table = working_tables.manual_table_blocks(Text("Readings"), waves, box.unit, blank=True)
    return [*table, *([detector] if detector else [])]


def summary_blocks(evaluation: Evaluation | Reflections) -> list[Block]:
    """What must be said even when the results go to a file."""
    if isinstance(evaluation, Reflections):
        return [*line_tables.simulated_blocks(evaluation.simulated), *warning_blocks(evaluation.warnings)]
    return [
        *opening_blocks(evaluation),
        *(
            Paragraph(Text("{box}: {warning}", box=box_heading(box).text, warning=notice.text), "warning")
            for box in evaluation.boxes
            for notice in later_warnings(box, evaluation.answers_withheld)
        ),
    ]


def opening_blocks(evaluation: Evaluation) -> list[Block]:
    """What must be read before any figure."""
    diagnoses = (block for box in evaluation.boxes for block in diagnosis_blocks(box))
    scopes = (block for box in evaluation.boxes for block in band_tables.scope_blocks(box))
    return [*line_tables.simulated_blocks(evaluation.simulated), *diagnoses, *scopes]


def _ohm_blocks(box: BoxResult, digits: int | None) -> list[Block]:
    gamma = box.solution.s[0][0] if box.solution.port_count == 1 else None
    if not (box.line.impedance_ohm and gamma and (normalised := bounded_impedance(gamma))):
        return []
    ohms = rectangular(normalised * box.line.impedance_ohm, digits)
    return [Paragraph(Text("On a line of {line:g} Ω, Z = {ohms} Ω.", line=box.line.impedance_ohm, ohms=ohms))]


def verdict_blocks(box: BoxResult, digits: int | None) -> list[Block]:
    if box.solution.is_impossible:
        return verdict_tables.support_blocks(box, digits)
    return [*verdict_tables.properties_blocks(box.solution), *verdict_tables.construction_blocks(box, digits)]


def result_blocks(
    box: BoxResult, truth: Complexes | None, digits: int | None, decibels: bool = False
) -> list[Block]:
    return [
        *matrix_tables.matrix_blocks(box.solution, truth, digits, decibels),
        *_ohm_blocks(box, digits),
        *(band_tables.band_blocks(box.band, digits, decibels) if box.band else []),
    ]


def box_blocks(
    box: BoxResult,
    truth: Complexes | None,
    manual: bool,
    digits: int | None,
    budget: bool = False,
    decibels: bool = False,
) -> list[Block]:
    """All but the diagnosis, which goes first."""
    working = (
        [Heading(Text("Working")), *working_tables.working_blocks(box, working_of(box), digits)]
        if manual
        else []
    )
    return [
        *readings_blocks(box, manual, digits),
        *working,
        *result_blocks(box, truth, digits, decibels),
        *budget_tables.box_budget_blocks(box, budget),
        *(budget_tables.assumption_blocks(box.assumptions) if budget else []),
        *verdict_blocks(box, digits),
        *warning_blocks(later_warnings(box)),
    ]


def withheld_blocks(box: BoxResult) -> list[Block]:
    return [*bare_readings_blocks(box), withheld_note(), *warning_blocks(later_warnings(box, True))]


def solve_blocks(
    evaluation: Evaluation,
    truths: Mapping[str, Complexes | None] | None = None,
    manual: bool = False,
    digits: int | None = None,
    budget: bool = False,
    decibels: bool = False,
) -> list[Block]:
    """A line that all boxes share is described once, before them."""
    blocks, withheld = opening_blocks(evaluation), evaluation.answers_withheld
    if evaluation.has_one_line:
        blocks += line_blocks(evaluation.boxes[0], digits, withheld)
    for box in evaluation.boxes:
        blocks += [box_heading(box), *([] if evaluation.has_one_line else line_blocks(box, digits, withheld))]
        truth = (truths or {}).get(box.name)
        blocks += (
            withheld_blocks(box) if withheld else box_blocks(box, truth, manual, digits, budget, decibels)
        )
    return blocks
