"""What the report holds, in the order in which a student hands it in. HTML and PDF both show these parts."""

from __future__ import annotations

import base64
import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import TYPE_CHECKING

from slottedline.evaluation import BoxResult, Evaluation, Reflections
from slottedline.evaluation.working import working_of
from slottedline.messages import Text
from slottedline.present.plots import captioned
from slottedline.present.plots.canvas import plot_bytes
from slottedline.present.text import (
    band_tables,
    budget_tables,
    line_tables,
    load_tables,
    sections,
    verdict_tables,
    working_tables,
)
from slottedline.present.text.blocks import Block, Heading, Paragraph, Table, Verbatim, Words
from slottedline.present.text.diagnosis import diagnosis_blocks, later_warnings, warning_blocks
from slottedline.present.text.matrix_tables import grid_table

if TYPE_CHECKING:
    from slottedline.model.estimate import Complexes

_WORKING_LINES, _CONCLUSION_LINES = 18, 10
_TO_FILL_IN = "_" * 40


@dataclass(frozen=True)
class Picture:
    """A figure, with its caption under it or with blocks beside it."""

    svg: bytes
    caption: Words
    beside: Sequence[Block] = ()
    number: int | None = None
    is_small: bool = False

    @property
    def address(self) -> str:
        # As an image, a figure's ids cannot clash with another's, and nothing in it can run.
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode("ascii")

    @property
    def numbered_caption(self) -> Words:
        if self.number is None:
            return self.caption
        return Text("Figure {number}. {caption}", number=self.number, caption=self.caption)


@dataclass(frozen=True)
class RuledLines:
    """Room to write by hand."""

    lines: int


Part = Block | Picture | RuledLines


@dataclass(frozen=True)
class HandIn:
    """What the students add. What is left empty gets a line to write on."""

    names: Sequence[str] = ()
    group: str = ""
    date: str = ""  # by default that of the run, or today's
    conclusion: str = ""


@dataclass(frozen=True)
class Report:
    title: Text
    subject: str  # the names of the boxes or of the loads
    simulated: bool
    parts: Sequence[Part]


def picture(plot: captioned.CaptionedPlot, beside: Sequence[Block] = ()) -> Picture:
    is_small = bool(plot.figure.get_figwidth() < 4)
    return Picture(plot_bytes(plot.figure, "svg"), plot.caption, beside, is_small=is_small)


def _uncertainty_blocks(box: BoxResult) -> list[Block]:
    return [
        *budget_tables.box_budget_blocks(box, in_full=True),
        *budget_tables.assumption_blocks(box.assumptions),
    ]


def _sketched_construction(box: BoxResult, language: str) -> Iterator[Part]:
    described = verdict_tables.candidate_blocks(verdict_tables.ranked_solution(box))
    yield from [verdict_tables.construction_heading(box)] if described else []
    for sketch, blocks in zip_longest(captioned.box_sketches(box, language), described):
        yield from [picture(sketch, blocks)] if sketch else blocks
    yield from verdict_tables.support_blocks(box)


def box_parts(
    evaluation: Evaluation,
    box: BoxResult,
    language: str,
    truth: Complexes | None = None,
    decibels: bool = False,
) -> list[Part]:
    """For a screen: the answer first, then the readings and the working behind it."""
    opening: list[Part] = [*diagnosis_blocks(box), sections.box_heading(box), *band_tables.scope_blocks(box)]
    opening += [] if evaluation.has_one_line else [Table(None, (), line_tables.line_rows(box.line))]
    if evaluation.answers_withheld:
        return [*opening, *sections.withheld_blocks(box)]
    return [
        *opening,
        *map(picture, captioned.band_plots(box, language, decibels)),
        *sections.result_blocks(box, truth, None, decibels),
        *warning_blocks(later_warnings(box)),
        *_sketched_construction(box, language),
        *([] if box.solution.is_impossible else verdict_tables.properties_blocks(box.solution)),
        *_uncertainty_blocks(box),
        *sections.readings_blocks(box, manual=True, digits=None),
        Heading(Text("Working")),
        *working_tables.working_blocks(box, working_of(box), None),
        picture(captioned.box_smith_chart(box, evaluation.simulated, language)),
    ]


def _untitled(readings: Sequence[Block]) -> Iterator[Block]:
    """Their section has the same title."""
    for each in readings:
        yield (
            replace(each, title=None) if isinstance(each, Table) and each.title == Text("Readings") else each
        )


def _for_each_box(
    evaluation: Evaluation, title: Text, parts: Callable[[BoxResult], Sequence[Part]]
) -> Iterator[Part]:
    for box in evaluation.boxes:
        named = Text("{section}: box “{name}”", section=title, name=box.name)
        yield Heading(named if len(evaluation.boxes) > 1 else title, level=1)
        yield from parts(box)


def _box_plots(
    evaluation: Evaluation, box: BoxResult, language: str, decibels: bool
) -> Iterator[captioned.CaptionedPlot]:
    if not evaluation.answers_withheld:
        yield from captioned.box_sketches(box, language)
        yield from captioned.band_plots(box, language, decibels)
        yield captioned.box_smith_chart(box, evaluation.simulated, language)
    yield from captioned.box_scans(box, language, evaluation.answers_withheld)


def _boxes_figures(evaluation: Evaluation, language: str, decibels: bool) -> Iterator[Picture]:
    for box in evaluation.boxes:
        for plot in _box_plots(evaluation, box, language, decibels):
            caption = plot.caption
            if plot.name.startswith("construction"):
                caption = Text("A likely construction: {name}", name=caption)
            if len(evaluation.boxes) > 1:
                caption = Text("Box “{name}”. {caption}", name=box.name, caption=caption)
            yield picture(replace(plot, caption=caption))
    for calibration in dict.fromkeys(box.calibration for box in evaluation.boxes):
        yield from map(picture, captioned.standard_scans(calibration, language, evaluation.answers_withheld))


def _boxes_sections(
    evaluation: Evaluation, truth: Complexes | None, digits: int | None, decibels: bool
) -> Iterator[Part]:
    withheld = evaluation.answers_withheld

    def readings(box: BoxResult) -> list[Block]:
        line = [] if evaluation.has_one_line else [Table(None, (), line_tables.line_rows(box.line))]
        is_new = all(
            each.calibration is not box.calibration
            for each in evaluation.boxes[: evaluation.boxes.index(box)]
        )
        calibration = (
            sections.calibration_blocks(box.calibration, digits, withheld)
            if box.calibration and is_new
            else []
        )
        read = sections.bare_readings_blocks(box) if withheld else sections.readings_blocks(box, True, digits)
        return [*line, *calibration, *_untitled(read)]

    def working(box: BoxResult) -> Sequence[Part]:
        if withheld:
            return [sections.withheld_note(), RuledLines(_WORKING_LINES)]
        return working_tables.working_blocks(box, working_of(box), digits)

    def results(box: BoxResult) -> list[Block]:
        warnings = warning_blocks(later_warnings(box, withheld))
        if withheld:
            return [grid_table(Text("S-matrix"), box.solution.port_count, lambda k, m: ""), *warnings]
        found = sections.result_blocks(box, truth, digits, decibels)
        return [*found, *warnings, *sections.verdict_blocks(box, digits), *_uncertainty_blocks(box)]

    yield from sections.opening_blocks(evaluation)
    yield line_tables.conditions_table(evaluation)
    yield from (Paragraph(Verbatim(line)) for line in evaluation.notes.splitlines() if line.strip())
    yield from _for_each_box(evaluation, Text("Readings"), readings)
    yield from _for_each_box(evaluation, Text("Working"), working)
    yield from _for_each_box(evaluation, Text("Results"), results)


def _loads_sections(found: Reflections, digits: int | None) -> Iterator[Part]:
    sources = ", ".join(dict.fromkeys(load.file for load in found.loads))
    yield Table(
        Text("Conditions"),
        (),
        [(Text("Readings from"), Verbatim(sources)), *line_tables.line_rows(found.line)],
    )
    yield Heading(Text("Readings"), level=1)
    if found.calibration:
        yield from sections.calibration_blocks(found.calibration, digits, found.answers_withheld)
    yield from _untitled(sections.load_readings_blocks(found))
    if found.answers_withheld:
        yield from (Heading(Text("Working"), level=1), sections.withheld_note(), RuledLines(_WORKING_LINES))
    else:
        if table := working_tables.waves_table(Text("Reflections"), sections.load_waves(found), found.unit):
            yield Heading(Text("Working"), level=1)
            yield from (*working_tables.formula_blocks(found.line.toward_load), *table)
        yield Heading(Text("Results"), level=1)
        yield from (*load_tables.wave_blocks(found, digits), *load_tables.results_blocks(found, digits))
        yield from budget_tables.loads_budget_blocks(found, in_full=True)
        yield from budget_tables.assumption_blocks(found.assumptions)
    yield from warning_blocks(found.warnings)


def _names_table(hand_in: HandIn, measured: tuple[Text, str], created: str | None) -> Table:
    day = datetime.datetime.fromisoformat(created) if created else datetime.date.today()
    usual = Text("{year}-{month:02}-{day:02}", year=day.year, month=day.month, day=day.day)
    rows: list[tuple[Words, Words]] = [
        (Text("Students"), Verbatim(", ".join(filter(str.strip, hand_in.names))) or _TO_FILL_IN),
        (Text("Group"), Verbatim(hand_in.group) or _TO_FILL_IN),
        (Text("Date"), Verbatim(hand_in.date) or usual),
        (measured[0], Verbatim(measured[1])),
    ]
    return Table(None, (), rows)


def report_of(
    result: Evaluation | Reflections,
    language: str,
    truth: Complexes | None = None,
    digits: int | None = None,
    decibels: bool = False,
    hand_in: HandIn | None = None,
) -> Report:
    hand_in = hand_in or HandIn()
    if isinstance(result, Reflections):
        title, subject = (
            Text("Reflections by slotted line"),
            ", ".join(dict.fromkeys(load.name for load in result.loads)),
        )
        parts: list[Part] = [_names_table(hand_in, (Text("Loads"), subject), None)]
        parts += line_tables.simulated_blocks(result.simulated)
        for each in result.at_each_frequency:
            parts += [*sections.sweep_heading(result, each), *_loads_sections(each, digits)]
        figures = list(map(picture, captioned.load_plots(result, language)))
    else:
        title, subject = (
            Text("Scattering matrix by slotted line"),
            ", ".join(box.name for box in result.boxes),
        )
        names = _names_table(
            hand_in,
            (Text("Boxes") if result.boxes[1:] else Text("Box"), subject),
            result.details.get("created"),
        )
        parts = [names, *_boxes_sections(result, truth, digits, decibels)]
        figures = list(_boxes_figures(result, language, decibels))
    parts += [Heading(Text("Figures"), level=1)] if figures else []
    parts += [replace(figure, number=number) for number, figure in enumerate(figures, start=1)]
    conclusion: list[Part] = [
        Paragraph(Verbatim(line)) for line in hand_in.conclusion.splitlines() if line.strip()
    ]
    parts += [Heading(Text("Conclusion"), level=1), *(conclusion or [RuledLines(_CONCLUSION_LINES)])]
    return Report(title, subject, result.simulated, parts)
