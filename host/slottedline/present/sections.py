"""Every section of a result, and the order in which the terminal, the page and the report show them.

A section declares whether it gives an answer away, and at what detail it shows. `lay_out` applies a view to
those declarations. A layout is only a list of the sections' names.
"""

from __future__ import annotations

import datetime
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.matrix import MatrixSolution
from slottedline.analysis.scan import Reflection
from slottedline.analysis.sweep import Band, at_frequency
from slottedline.evaluation import BoxResult, Evaluation, Permittivity, Reflections
from slottedline.evaluation.results import PointResult
from slottedline.files.own_format import SCANS
from slottedline.messages import Notice, Text
from slottedline.present import figures, line_tables, matrix_tables, response, verdicts, working
from slottedline.present.blocks import (
    CaptionedPlot,
    HandIn,
    Heading,
    Paragraph,
    Part,
    Picture,
    Report,
    RuledLines,
    Table,
    Verbatim,
    Words,
)
from slottedline.present.line_tables import has_waves
from slottedline.present.numbers import percent, polar, vswr_words
from slottedline.present.replacing import BOX_REPORT_TITLE, LOADS_REPORT_TITLE
from slottedline.present.view import View

WITHHELD_NOTE = Paragraph(
    Text("The answers are withheld: work out K, Γ and the matrix from the readings."), "note"
)
_WORKING_LINES, _CONCLUSION_LINES = 18, 10
# With more loads than these, a screen has one table of them, and a report one budget and one page of scans.
_FEW_LOADS, _MANY_LOADS = 5, 24
_TO_FILL_IN = "_" * 40

Layout = Sequence[str]


@dataclass(frozen=True)
class Section:
    """An "answer" is left out while the answers are withheld, and an "exercise" is shown only then."""

    kind: Literal["given", "answer", "exercise"]
    parts: Callable[[Any, View], Iterable[Part | CaptionedPlot]]
    detail: Literal["manual", "budget"] | None = None  # the view's flag that asks for it

    def shows_in(self, view: View) -> bool:
        hidden = "answer" if view.answers_withheld else "exercise"
        return self.kind != hidden and (self.detail is None or getattr(view, self.detail))


def _verdict(box: BoxResult, _: View) -> list[Part]:
    return [Heading(verdicts.verdict_words(box) or verdicts.box_title(box), level=1)]


def _warnings(result: Any, view: View) -> Iterable[Part]:
    notices = verdicts.later_warnings(result) if isinstance(result, BoxResult) else result.warnings
    if isinstance(result, Reflections) and result.sweep:
        notices = _with_their_frequencies(result)
    return verdicts.warning_blocks(notices, view)


def _with_their_frequencies(found: Reflections) -> list[Notice]:
    """A warning that holds at every frequency is given once."""
    common = [each for each in found.points[0].warnings if all(each in at.warnings for at in found.points)]
    return common + [
        Notice(each.code, at_frequency(point.line.working_frequency_hz, each.text))
        for point in found.points
        for each in point.warnings
        if each not in common
    ]


def _of_band(blocks: Callable[[Band, View], Iterable[Part]]) -> Section:
    return Section("answer", lambda box, view: blocks(box.band, view) if box.band else [])


def _calibration(result: BoxResult | Reflections, view: View) -> list[Part]:
    return [line_tables.calibration_table(result.calibration, view)] if result.calibration else []


def _matrix(box: BoxResult, view: View) -> list[Part]:
    blocks = matrix_tables.matrix_blocks(box.solution, view.truths.get(box.name), view)
    return [*blocks, *matrix_tables.ohm_blocks(box, view)]


def _blank_matrix(box: BoxResult, _: View) -> list[Part]:
    return [matrix_tables.grid_table(Text("S-matrix"), box.solution.port_count, lambda k, m: "")]


def _properties(box: BoxResult, _: View) -> Iterable[Part]:
    """The match and the transmission of a feed or a filter are those of its band, not of one frequency."""
    hidden = ("match", "isolation") if box.is_response else ()
    shown = tuple(each for each in box.solution.properties if each.name not in hidden)
    return (
        []
        if box.solution.is_impossible
        else verdicts.properties_blocks(replace(box.solution, properties=shown))
    )


def _epsilon_budget(found: Permittivity, _: View) -> Iterable[Part]:
    return line_tables.budget_blocks(
        "ε", found.epsilon.budget if found.epsilon else (), found.reflections.line
    )


SECTIONS = {
    # Of a box or of loads
    "simulated": Section("given", lambda result, _: line_tables.simulated_blocks(result.simulated)),
    "conditions": Section("given", lambda result, _: [line_tables.conditions_table(result)]),
    "basis": Section("given", line_tables.basis_blocks),
    "line": Section(
        "given",
        lambda result, _: [Table(None, (), rows)] if (rows := line_tables.condition_rows(result)) else [],
    ),
    "bench": Section("given", figures.bench_diagram),
    # It gives the loads' Γ, and a second z0 and λg beside those that a student is to work from.
    "calibration": Section("answer", _calibration),
    "advice": Section("answer", lambda result, _: line_tables.advice_blocks(result)),
    "assumptions": Section("answer", lambda result, _: line_tables.assumption_blocks(result), "budget"),
    "allowances": Section("answer", lambda result, _: line_tables.allowance_blocks(result)),
    "warnings": Section("given", _warnings),
    "withheld note": Section("exercise", lambda *_: [WITHHELD_NOTE]),
    "room to work": Section("exercise", lambda *_: [RuledLines(_WORKING_LINES)]),
    "standard plots": Section("given", figures.standard_scans),
    "best match": Section("answer", response.match_summary_blocks),
    "response": Section("answer", response.response_blocks),
    "response plots": Section("answer", figures.response_plots),
    # Of a box
    "figures": Section("answer", response.figures_blocks),
    "diagnosis": Section("given", verdicts.diagnosis_blocks),
    "title": Section("given", lambda box, _: [Heading(verdicts.box_title(box), level=1)]),
    "verdict": Section("answer", _verdict),
    "no verdict": Section("answer", lambda box, _: [Heading(verdicts.no_verdict_words(box), level=1)]),
    "scope": Section("given", lambda box, _: matrix_tables.scope_blocks(box)),
    "bare readings": Section("exercise", working.box_readings_blocks),
    "hand readings": Section("answer", line_tables.hand_blocks),
    "scans": Section("answer", line_tables.scans_blocks),
    "scans by hand": Section("answer", working.scans_by_hand_blocks, "manual"),
    "detector": Section("answer", line_tables.detector_blocks),
    "working title": Section("answer", lambda box, _: [Heading(Text("Working"))] * has_waves(box), "manual"),
    "working": Section(
        "answer", lambda box, view: working.working_blocks(box, view) if has_waves(box) else [], "manual"
    ),
    "blank matrix": Section("exercise", _blank_matrix),
    "matrix": Section("answer", _matrix),
    "compact matrix": Section("answer", lambda box, _: matrix_tables.compact_matrix_blocks(box.solution)),
    "signs": Section("answer", lambda box, view: matrix_tables.sign_blocks(box.solution, view)),
    "band": _of_band(matrix_tables.band_blocks),
    "resonance": _of_band(matrix_tables.resonance_blocks),
    "budget": Section("answer", lambda box, _: line_tables.box_budget_blocks(box), "budget"),
    "properties": Section("answer", _properties),
    "construction": Section("answer", lambda box, _: verdicts.evidence_blocks(box)),
    "rivals": Section("answer", lambda box, _: verdicts.rival_blocks(box)),
    "next experiment": Section("answer", lambda box, _: verdicts.next_experiment_blocks(box)),
    "sketched construction": Section("answer", figures.sketched_construction),
    "lengths": _of_band(matrix_tables.lengths_blocks),
    "lengths note": _of_band(lambda band, _: matrix_tables.lengths_note_blocks(band)),
    "ideal": Section("answer", verdicts.ideal_blocks),
    "ranking": Section("answer", lambda box, _: verdicts.ranking_blocks(box)),
    "sketches": Section("answer", figures.box_sketches),
    "band plots": Section("answer", figures.band_plots),
    "smith chart": Section("answer", figures.box_smith_chart),
    "scan plots": Section("given", figures.box_scans),
    # Of loads
    "load readings": Section("given", working.load_readings_blocks),
    "bare load readings": Section("exercise", working.load_readings_blocks),
    "written loads": Section("answer", line_tables.written_blocks, "manual"),
    "loads by hand": Section("answer", line_tables.by_hand_blocks, "manual"),
    "load working": Section("answer", lambda found, _: working.loads_working_blocks(found), "manual"),
    "first workings": Section(
        "answer", lambda found, _: working.loads_working_blocks(found, _MANY_LOADS), "manual"
    ),
    "wave": Section("answer", line_tables.wave_blocks),
    "loads": Section("answer", line_tables.loads_blocks),
    "admittances": Section("answer", line_tables.further_load_blocks),
    "load notes": Section(
        "answer", lambda found, _: [Paragraph(each, "note") for each in line_tables.load_notes(found)]
    ),
    "load budgets": Section("answer", lambda found, _: line_tables.loads_budget_blocks(found), "budget"),
    "worst budget": Section("answer", lambda found, _: line_tables.worst_load_budget_blocks(found), "budget"),
    "worst scan plots": Section("given", figures.worst_load_scans),
    "load smith chart": Section("answer", figures.loads_smith_chart),
    "load scan plots": Section("given", figures.load_scans),
    # Of samples
    "permittivity": Section("answer", line_tables.permittivity_blocks),
    "samples": Section("answer", lambda found, view: [line_tables.samples_table(found, view)]),
    "permittivity budget": Section("answer", _epsilon_budget, "budget"),
}

_READINGS = ("bare readings", "hand readings", "scans", "scans by hand", "detector")
_UNCERTAINTY = ("budget", "advice", "assumptions", "allowances")
_LOAD_UNCERTAINTY = ("load budgets", "advice", "assumptions", "allowances")
_EVIDENCE = ("lengths", "lengths note", "ideal", "ranking")
_BOX_RESULTS = (
    "response",
    "matrix",
    "signs",
    "figures",
    "band",
    "properties",
    "construction",
    "rivals",
    *_EVIDENCE,
)
_LOAD_RESULTS = ("loads", "admittances", "wave", "load notes")
_LOADS_BY_HAND = ("written loads", "loads by hand")
_BOX_BY_HAND = (*_READINGS, "working title", "working")

# On the page the answer comes first, and then the readings and the working behind it.
BOX_PAGE = (
    "diagnosis", "title", "scope", "bare readings", "withheld note", "resonance", "best match",
    "response plots", "response", "band plots", "matrix", "basis", "signs", "figures", "warnings",
    "next experiment", "sketched construction", *_EVIDENCE, "band", "properties", *_UNCERTAINTY, "line",
    *_BOX_BY_HAND[1:], "smith chart",
)  # fmt: skip
# A report's chapters after its summary, in the order in which a student hands them in.
BOX_REPORT = {
    Text("Readings"): ("line", "calibration", *_READINGS),
    Text("Working"): ("withheld note", "room to work", "working"),
    Text("Results"): ("blank matrix", *_BOX_RESULTS, *_UNCERTAINTY),
}
LOADS_REPORT = {
    Text("Readings"): ("calibration", "load readings"),
    Text("Working"): ("withheld note", "room to work", "load working"),
    Text("Results"): (*_LOAD_RESULTS, *_LOAD_UNCERTAINTY),
}
# The first that a result has is its report's main figure.
BOX_FIGURES = ("response plots", "band plots", "sketches", "smith chart", "scan plots")
LOAD_FIGURES = ("response plots", "load smith chart", "load scan plots", "standard plots")


def _shown(layout: Layout, result: object, view: View) -> Iterator[Part | CaptionedPlot]:
    view = view.for_result(result)
    for name in layout:
        if SECTIONS[name].shows_in(view):
            yield from SECTIONS[name].parts(result, view)


def lay_out(layout: Layout, result: object, view: View) -> list[Part]:
    """The parts of those sections that the view shows."""
    shown = _shown(layout, result, view)
    return [figures.picture(each) if isinstance(each, CaptionedPlot) else each for each in shown]


def plots_of(layout: Layout, result: object, view: View) -> Iterator[CaptionedPlot]:
    return (each for each in _shown(layout, result, view) if isinstance(each, CaptionedPlot))


def _opening(evaluation: Evaluation, view: View) -> list[Part]:
    """What must be read before any figure."""
    diagnoses = (part for box in evaluation.boxes for part in lay_out(["diagnosis"], box, view))
    return [*lay_out(["simulated"], evaluation, view), *diagnoses]


def _without_repeats(layout: Layout, evaluation: Evaluation, box: BoxResult) -> Layout:
    """A line or a calibration that several boxes share is described only once."""
    first = next(each for each in evaluation.boxes if each.calibration is box.calibration)
    is_repeat = {"line": evaluation.has_one_line, "calibration": first is not box}
    return [name for name in layout if not is_repeat.get(name)]


def _without(layout: Layout, shown: Layout) -> Layout:
    return [name for name in layout if name not in shown]


def _worth_printing(layout: Layout, result: BoxResult | Reflections) -> Layout:
    """For a report: without what says nothing, and with one example of what would fill pages."""
    if isinstance(result, Reflections):
        count = len(result.loads)
        is_idle = {"load smith chart": count == 1}
        examples = {"load budgets": "worst budget"} if count > _FEW_LOADS else {}
        if count > _MANY_LOADS:
            examples |= {"load scan plots": "worst scan plots", "load working": "first workings"}
        return [examples.get(name, name) for name in layout if not is_idle.get(name)]
    is_idle = {
        **dict.fromkeys(
            ("properties", "construction", "ranking", "sketches"), result.solution.port_count == 1
        ),
        "smith chart": sum(bool(row.experiment.gamma) for row in result.rows) == 1,
        "matrix": result.is_response,  # the band's table has it, at every frequency
    }
    return [name for name in layout if not is_idle.get(name)]


# The answer: what fits one screen, and what a report opens with


def _box_answer(box: BoxResult, view: View, is_alone: bool = True) -> Layout:
    if view.answers_withheld:
        return ("title", "scope", "bare readings", "withheld note", "warnings")
    solution = box.solution
    is_moved = any(solution.plane_shifts_mm)
    if box.is_response:
        table = ["response"] if is_alone and not (box.band and box.band.resonance) else []
        matrix = ["scope", "matrix"] if view.decibels or is_moved else []
        return ("verdict", "resonance", "best match", *table, "lengths", *matrix, "warnings")
    asks_for_matrix = view.details or view.decibels or view.digits is not None or is_moved
    if solution.is_in_doubt and not (is_alone or asks_for_matrix):  # its diagnosis may have scrolled away
        return ("no verdict", "warnings")
    lacks_room = solution.is_in_doubt or solution.s_alternative or not is_alone
    if lacks_room and not asks_for_matrix and solution.port_count > 1:
        advice = ["next experiment"] if is_alone else []
        return ("verdict", "compact matrix", "scope", "lengths", *advice, "warnings")
    if not (has_waves(box) or box.file_uncertainty):
        return ("verdict", "figures", "matrix", "scope", "warnings")
    # A long result leaves no room for the evidence. A tee's losses only repeat its matrix.
    is_long = box.band or solution.port_count > 3
    has_room = solution.port_count > 1 and not (is_long and verdicts.verdict_words(box))
    evidence = ["construction"] if has_room else []
    losses = ["figures"] if solution.port_count != 3 or view.decibels else []
    return ("verdict", *evidence, "scope", "matrix", *losses, "lengths", "next experiment", "warnings")


def _pooled_warnings(evaluation: Evaluation, view: View) -> Sequence[Part]:
    """Those of all its boxes under one heading, each with the name of its box if there are several."""
    notices = [
        Notice(each.code, Text("Box “{name}”. {caption}", name=box.name, caption=each.text))
        if evaluation.boxes[1:]
        else each
        for box in evaluation.boxes
        for each in verdicts.later_warnings(box)
    ]
    return verdicts.warning_blocks(notices, view)


def _is_response(found: Reflections) -> bool:
    """Whether every load was read at several frequencies."""
    return bool(found.sweep) and min(map(len, found.series.values())) > 1


def _loads_answer(found: Reflections, view: View) -> Layout:
    if view.answers_withheld:
        return ("bare load readings", "withheld note")
    return _LOAD_RESULTS if len(found.loads) <= _FEW_LOADS else _without(_LOAD_RESULTS, ["admittances"])


def _at_each_frequency(
    found: Reflections, view: View, parts_of: Callable[[Reflections], list[Part]]
) -> Iterator[Part]:
    """A file has nothing to add to its response for each frequency."""
    if found.file_uncertainty and _is_response(found) and not view.answers_withheld:
        return
    for point in found.at_each_frequency:
        parts = parts_of(point)
        if parts and found.sweep:
            yield matrix_tables.frequency_heading(point.line.working_frequency_hz, level=1)
        yield from parts


# The terminal, a notebook and LaTeX


def _asked_for(view: View, details: Layout, by_hand: Layout, uncertainty: Layout) -> Layout:
    return (
        *(details if view.details else ()),
        *(by_hand if view.details or view.manual else ()),
        *(uncertainty if view.details or view.budget else ()),
    )


def _boxes_text(evaluation: Evaluation, view: View) -> list[Part]:
    boxes, parts = evaluation.boxes, _opening(evaluation, view)
    bases = [lay_out(["basis"], box, view) for box in boxes]
    further = _asked_for(
        view, ("scope", *_BOX_RESULTS, "next experiment", "calibration"), _BOX_BY_HAND, _UNCERTAINTY
    )
    if not further and all(each == bases[0] for each in bases):
        for box in boxes:
            parts += lay_out(_without(_box_answer(box, view, len(boxes) == 1), ["warnings"]), box, view)
        return [*parts, *_pooled_warnings(evaluation, view), *bases[0]]
    for box in boxes:
        answer = _box_answer(box, view, len(boxes) == 1)
        rest = _without(_without_repeats(further, evaluation, box), answer)
        parts += lay_out((*answer, "basis", *rest), box, view)
    return parts


def _loads_text(found: Reflections, view: View, uncertainty: Layout = _LOAD_UNCERTAINTY) -> list[Part]:
    answer = _loads_answer(found, view)
    further = _asked_for(view, (*_LOAD_RESULTS, "calibration"), _LOADS_BY_HAND, uncertainty)
    if not found.sweep:
        return lay_out((*answer, "warnings", "basis", *_without(further, answer)), found, view)
    is_response = _is_response(found) and not view.answers_withheld
    own = further if is_response else tuple(dict.fromkeys((*answer[:1], *further)))
    notes = "load notes", "withheld note"
    return [
        *lay_out(("best match", "response", "warnings", *notes, "basis"), found, view),
        *_at_each_frequency(found, view, lambda point: lay_out(_without(own, notes), point, view)),
    ]


def text_parts(result: Evaluation | Reflections | Permittivity, view: View) -> list[Part]:
    """The answer, and after it whatever else the view asks for."""
    view = view.for_result(result)
    if isinstance(result, Evaluation):
        return _boxes_text(result, view)
    parts = lay_out(["simulated"], result, view)
    if isinstance(result, Reflections):
        return parts + _loads_text(result, view)
    parts += lay_out(("permittivity", "samples", "warnings"), result, view)
    if result.reflections.loads:
        further = _asked_for(view, ["calibration"], _LOADS_BY_HAND, ["allowances"])
        parts += lay_out(("basis", *further), result.reflections, view)
    return parts + lay_out(["permittivity budget"], result, view)


def summary_parts(result: Evaluation | Reflections, view: View) -> list[Part]:
    """What must be said even when the results go to a file."""
    view = view.for_result(result)
    if isinstance(result, Reflections):
        return lay_out(("simulated", "warnings"), result, view)
    titles = (part for box in result.boxes for part in lay_out(["verdict"], box, view))
    return [*_opening(result, view), *titles, *_pooled_warnings(result, view)]


# The page


def page_parts(result: Evaluation | Reflections, view: View) -> list[Part]:
    view = replace(view.for_result(result), details=True, manual=True, budget=True)
    parts = lay_out(["simulated"], result, view)
    if isinstance(result, Reflections):
        parts += _loads_text(result, view, _worth_printing(_LOAD_UNCERTAINTY, result))
        scans = _worth_printing(LOAD_FIGURES[2:], result)
        return parts + lay_out((*LOAD_FIGURES[:2], *scans), result, view)
    for box in result.boxes:
        parts += lay_out(_without_repeats(BOX_PAGE, result, box), box, view)
    return parts


# The report


def _chapter(title: Text, parts: Sequence[Part], box_name: str | None = None) -> Iterator[Part]:
    if parts:
        named = title if box_name is None else Text("{section}: box “{name}”", section=title, name=box_name)
        yield Heading(named, level=1)
    for each in parts:  # a table does not repeat its chapter's title
        yield replace(each, title=None) if isinstance(each, Table) and each.title == title else each


def _typed_lines(text: str) -> list[Part]:
    return [Paragraph(Verbatim(line)) for line in text.splitlines() if line.strip()]


def _summary(parts: Sequence[Part], main_figure: Sequence[Part]) -> Iterator[Part]:
    """The main figure stands before a long table, and so on the first page."""
    lowered = [replace(each, level=2) if isinstance(each, Heading) else each for each in parts]
    is_long = [isinstance(each, Table) and len(each.rows) > _MANY_LOADS for each in parts]
    at = is_long.index(True) if any(is_long) else len(parts)
    return _chapter(Text("Summary"), [*lowered[:at], *main_figure, *lowered[at:]])


def _box_pictures(evaluation: Evaluation, box: BoxResult, view: View) -> Iterator[Part]:
    for plot in plots_of(_worth_printing(BOX_FIGURES, box), box, view):
        caption = plot.caption
        if plot.name.startswith("construction"):
            caption = Text("A likely construction: {name}", name=caption)
        if len(evaluation.boxes) > 1:
            caption = Text("Box “{name}”. {caption}", name=box.name, caption=caption)
        yield figures.picture(replace(plot, caption=caption))


def _box_chapters(evaluation: Evaluation, view: View, is_for_students: bool) -> Iterator[Part]:
    boxes, main_count = evaluation.boxes, 0 if view.answers_withheld else 1
    answers = [
        () if view.answers_withheld else _without(_box_answer(box, view), ["response"]) for box in boxes
    ]
    overview = boxes if boxes[1:] and not view.answers_withheld else ()
    summary: list[Part] = [Paragraph(verdict) for verdict in map(verdicts.verdict_words, overview) if verdict]
    pictures: list[Part] = []
    for box, answer in zip(boxes, answers, strict=True):
        drawn = list(_box_pictures(evaluation, box, view))
        # A sweep's figure says more than the matrix at one frequency, and must find room on the first page.
        last = ["matrix"] if box.band and "matrix" in answer else []
        summary += lay_out((*_without(answer or ["warnings"], last), "basis"), box, view)
        summary += [*drawn[:main_count], *lay_out(last, box, view)]
        pictures += drawn[main_count:]
    yield from _opening(evaluation, view)
    yield from summary if view.answers_withheld else _summary(summary, [])
    bench = lay_out(["bench"], max(boxes, key=has_waves), view) + lay_out(["conditions"], evaluation, view)
    yield from _chapter(Text("Conditions"), bench + _typed_lines(evaluation.notes))
    for title, layout in BOX_REPORT.items():
        for box, answer in zip(boxes, answers, strict=True):
            # A student's results hold the matrix again, where the manual asks for it.
            told = _without(answer, ["matrix"]) if is_for_students else answer
            rest = _without(_worth_printing(_without_repeats(layout, evaluation, box), box), told)
            yield from _chapter(title, lay_out(rest, box, view), box.name if len(boxes) > 1 else None)
    for box in {box.calibration: box for box in boxes}.values():
        pictures += lay_out(["standard plots"], box, view)
    yield from _chapter(Text("Figures"), pictures)


def _load_chapters(found: Reflections, view: View, is_for_students: bool) -> Iterator[Part]:
    answer = ["load notes"] if found.sweep else _without(_LOAD_RESULTS, ["admittances"])
    is_long = len(found.loads) > _MANY_LOADS
    told = _without(answer, ["loads"]) if is_for_students and not is_long else answer
    if not (view.manual or any(load.hand_reading for load in found.loads)):
        told = (*told, "load readings")  # of a scan, they are the manual's method

    def chapters(point: Reflections) -> list[Part]:
        parts: list[Part] = []
        for title, layout in LOADS_REPORT.items():
            parts += _chapter(title, lay_out(_without(_worth_printing(layout, point), told), point, view))
        return parts

    pictures = lay_out(_worth_printing(LOAD_FIGURES, found), found, view)
    yield from lay_out(["simulated"], found, view)
    if view.answers_withheld:
        yield from lay_out(("warnings", "basis"), found, view)
    else:
        tables, caveats = ("response", *answer), ("warnings", "basis")
        summary = lay_out(("best match", *(caveats + tables if is_long else tables + caveats)), found, view)
        yield from _summary(summary, pictures[:1])
        del pictures[:1]
    yield from _chapter(Text("Conditions"), lay_out(("bench", "conditions"), found, view))
    yield from _at_each_frequency(found, view, chapters)
    yield from _chapter(Text("Figures"), pictures)


def _names_table(
    hand_in: HandIn, is_for_students: bool, subject: tuple[Text, str], created: str | None
) -> Table:
    day = datetime.datetime.fromisoformat(created) if created else datetime.date.today()
    usual = Text("{year}-{month:02}-{day:02}", year=day.year, month=day.month, day=day.day)
    rows: list[tuple[Words, Words]] = [
        (Text("Students"), Verbatim(hand_in.students) or _TO_FILL_IN),
        (Text("Group"), Verbatim(hand_in.group) or _TO_FILL_IN),
    ] * is_for_students
    rows += [(Text("Date"), Verbatim(hand_in.date) or usual), (subject[0], Verbatim(subject[1]))]
    return Table(None, (), rows)


def source_folders(result: Evaluation | Reflections) -> tuple[str, ...]:
    """Those in the names of its sources, each with its last separator."""
    if isinstance(result, Evaluation):
        names = [result.source, str(Path(result.source))]
        points: Sequence[PointResult] = [point for box in result.boxes for point in box.points]
    else:
        names, points = [], result.points
    for point in points:
        names += [load.file for load in point.loads]
        names += [each.fit.profile.name for each in point.calibration.standards] if point.calibration else []
    found = (re.match(r".*[/\\](?=[^/\\])", name) for name in names)
    return tuple({each[0] for each in found if each} - {f"{SCANS}/"})


def report_of(result: Evaluation | Reflections, view: View, hand_in: HandIn | None = None) -> Report:
    """It is a student's if it names students or a group, or withholds the answers."""
    folders, hand_in, view = source_folders(result), hand_in or HandIn(), view.for_result(result)
    is_for_students = bool(hand_in.students or hand_in.group.strip() or view.answers_withheld)
    view = replace(
        view, details=True, manual=view.manual or is_for_students, budget=True, hidden_folders=folders
    )
    if isinstance(result, Reflections):
        title, label, created = LOADS_REPORT_TITLE, Text("Loads"), None
        subject = line_tables.short_list(load.name for load in result.loads)
        chapters = _load_chapters(result, view, is_for_students)
    else:
        title, created = BOX_REPORT_TITLE, result.details.get("created")
        label = Text("Boxes") if len(result.boxes) > 1 else Text("Box")
        subject = ", ".join(box.name for box in result.boxes)
        chapters = _box_chapters(result, view, is_for_students)
    numbers = itertools.count(1)
    parts = [replace(each, number=next(numbers)) if isinstance(each, Picture) else each for each in chapters]
    conclusion = _typed_lines(hand_in.conclusion) or [RuledLines(_CONCLUSION_LINES)] * is_for_students
    names = _names_table(hand_in, is_for_students, (label, subject), created)
    return Report(
        title, subject, result.simulated, [names, *parts, *_chapter(Text("Conclusion"), conclusion)], folders
    )


# While a run is going on


def reflection_line(reflection: Reflection) -> Text:
    return Text(
        "Γ = {gamma}, VSWR {vswr}, residual {residual}",
        gamma=polar(reflection.gamma),
        vswr=vswr_words(reflection.gamma),
        residual=percent(reflection.residual_share),
    )


def short_line(reflection: Reflection) -> Text:
    """A standard short defines the reference, so its Γ is no result."""
    return Text(
        "|Γ| = 1 by definition, λg = {wavelength:.2f} mm, residual {residual}",
        wavelength=reflection.guide_wavelength_mm,
        residual=percent(reflection.residual_share),
    )


def saved_line(name: Words, reflection: Reflection, is_standard_short: bool, view: View) -> Text:
    if view.answers_withheld and not is_standard_short:
        return Text("Saved {name}.", name=name)
    result = short_line(reflection) if is_standard_short else reflection_line(reflection)
    return Text("Saved {name}: {result}", name=name, result=result)


def calibration_parts(calibration: Calibration, view: View) -> list[Part]:
    return (
        [line_tables.calibration_table(calibration, view)] if SECTIONS["calibration"].shows_in(view) else []
    )


def live_matrix(solution: MatrixSolution | None, planned_port_count: int, view: View) -> Part:
    """As much of the matrix as the experiments so far fix."""
    if not SECTIONS["matrix"].shows_in(view):
        return WITHHELD_NOTE
    if solution is None:
        return matrix_tables.grid_table(None, planned_port_count, lambda k, m: "—")
    return matrix_tables.grid_table(
        None, solution.port_count, lambda k, m: matrix_tables.element_words(solution, k, m, view.digits)
    )
