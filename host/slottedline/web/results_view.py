"""A finished evaluation: what the report says about each box, and the files to download."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping
from functools import partial, reduce

from nicegui import ui

from slottedline.evaluation import Evaluation, Reflections
from slottedline.messages import Text
from slottedline.model.estimate import Complexes
from slottedline.present import EXPORT_FORMATS
from slottedline.present.export.contents import HandIn, Part, box_parts, picture, report_of
from slottedline.present.export.formats import export_files, has_network
from slottedline.present.export.pdf import report_pdf
from slottedline.present.export.report import report_html
from slottedline.present.plots.captioned import load_plots
from slottedline.present.text.blocks import Paragraph
from slottedline.present.text.line_tables import scale_words, simulated_blocks
from slottedline.present.text.sections import gamma_blocks
from slottedline.present.text.verdict_tables import likely_names
from slottedline.procedure.sweep.words import hidden_arms
from slottedline.web.cures import with_warnings_reworded
from slottedline.web.progress import Arms
from slottedline.web.tab import Tab


def _report(evaluation: Evaluation | Reflections, suffix: str, tab: Tab) -> tuple[str, bytes]:
    report = report_of(
        with_warnings_reworded(evaluation), tab.language, decibels=tab.decibels, hand_in=tab.hand_in
    )
    written = (
        report_pdf(report, tab.language) if suffix == "pdf" else report_html(report, tab.language).encode()
    )
    return f"report.{suffix}", written


def _export(evaluation: Evaluation | Reflections, file_format: str, tab: Tab) -> tuple[str, bytes]:
    files = export_files(with_warnings_reworded(evaluation), file_format, tab.language, decibels=tab.decibels)
    if len(files) == 1:
        return files.popitem()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in files.items():
            archive.writestr(name, contents)
    return f"slottedline-{file_format}.zip", packed.getvalue()


def _hand_in_fields(tab: Tab) -> None:
    def keep() -> None:
        tab.hand_in = HandIn((names.value or "",), group.value or "", date.value or "")

    def field(label: Text, value: str) -> ui.input:
        typed = ui.input(tab.say(label), value=value, on_change=keep)
        return typed.props("dense outlined")

    with ui.element().classes("line"):
        names = field(Text("Students"), ", ".join(tab.hand_in.names))
        group = field(Text("Group"), tab.hand_in.group).classes("narrow")
        date = field(Text("Date"), tab.hand_in.date).classes("narrow")


def _downloads(tab: Tab, evaluation: Evaluation | Reflections) -> None:
    boxes = evaluation.boxes if isinstance(evaluation, Evaluation) else ()
    names: dict[str, Text | str] = {
        "touchstone": "Touchstone",
        "latex": "LaTeX",
        "pdf": Text("Vector figures"),
    }
    _hand_in_fields(tab)
    with ui.element().classes("line"):
        report = partial(_report, evaluation, "html", tab)
        tab.download_button(Text("Download the report"), report, primary=True).classes("next")
        tab.download_button("PDF", partial(_report, evaluation, "pdf", tab), primary=True)
        for each in () if evaluation.answers_withheld else EXPORT_FORMATS:
            if each != "touchstone" or any(map(has_network, boxes)):
                export = partial(_export, evaluation, each, tab)
                tab.download_button(names.get(each, each.upper()), export).props("dense").classes("small")


def _either(one: Text, other: Text) -> Text:
    return Text("{one}, or {other}", one=one, other=other)


def results_view(
    tab: Tab,
    evaluation: Evaluation | Reflections,
    truths: Mapping[str, Complexes | None],
    hidden_arms_mm: Mapping[str, Arms | None] | None = None,
) -> None:
    def parts() -> list[Part]:
        if isinstance(evaluation, Reflections):
            return [
                *gamma_blocks(evaluation, manual=True, budget=True),
                *map(picture, load_plots(evaluation, tab.language)),
            ]
        return [
            *simulated_blocks(evaluation.simulated),
            *([Paragraph(scale_words(evaluation.line), "note")] if evaluation.has_one_line else []),
            *(
                part
                for box in evaluation.boxes
                for part in box_parts(evaluation, box, tab.language, truths.get(box.name), tab.decibels)
            ),
        ]

    for box in (
        evaluation.boxes if isinstance(evaluation, Evaluation) and not evaluation.answers_withheld else ()
    ):
        if box.solution.is_impossible:
            tab.text(Text("No verdict on “{name}”: check the readings first.", name=box.name), "verdict")
        elif kinds := likely_names(box):
            tab.text(Text("Inside “{name}”: {kinds}", name=box.name, kinds=reduce(_either, kinds)), "verdict")
        if arms_mm := (hidden_arms_mm or {}).get(box.name):
            tab.text(hidden_arms(box.name, arms_mm), "hidden-arms")
    _downloads(tab, evaluation)
    if isinstance(evaluation, Evaluation) and not evaluation.answers_withheld:
        choice = ui.checkbox(tab.say(Text("Show S in dB")), value=tab.decibels).props("dense")
        choice.on_value_change(lambda event: setattr(tab, "decibels", event.value))
    tab.follow(lambda: tab.decibels, lambda _: tab.later(parts, tab.parts))
