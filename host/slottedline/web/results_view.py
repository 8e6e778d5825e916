"""A finished evaluation: what the report says about each box, and the files to download."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from nicegui import ui

from slottedline.evaluation import Evaluation, Reflections
from slottedline.messages import Text
from slottedline.model.estimate import Complexes
from slottedline.present.blocks import HandIn
from slottedline.present.exports import available_formats, export_files
from slottedline.present.rendering import parts_html, report_html, report_pdf
from slottedline.present.sections import SECTIONS, page_parts, report_of
from slottedline.present.verdicts import no_verdict_words, verdict_words
from slottedline.present.view import View
from slottedline.procedure.practice import Arms, hidden_arms
from slottedline.web.cures import for_the_page
from slottedline.web.tab import Tab


def _report(result: Evaluation | Reflections, suffix: str, tab: Tab, view: View) -> tuple[str, bytes]:
    report = report_of(result, replace(view, decibels=tab.decibels), tab.hand_in)
    written = report_pdf(report, view) if suffix == "pdf" else report_html(report, view).encode()
    return f"report.{suffix}", written


def _export(result: Evaluation | Reflections, file_format: str, tab: Tab, view: View) -> tuple[str, bytes]:
    files = export_files(result, file_format, replace(view, decibels=tab.decibels))
    if len(files) == 1:
        return files.popitem()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in files.items():
            archive.writestr(name, contents)
    return f"slottedline-{file_format}.zip", packed.getvalue()


def _hand_in_fields(tab: Tab) -> None:
    def keep() -> None:
        tab.set_hand_in(HandIn((names.value or "",), group.value or "", date.value or ""))

    def field(label: Text, value: str) -> ui.input:
        typed = ui.input(tab.say(label), value=value, on_change=keep)
        return typed.props("dense outlined")

    with ui.element().classes("line"):
        names = field(Text("Students"), ", ".join(tab.hand_in.names))
        group = field(Text("Group"), tab.hand_in.group).classes("narrow")
        date = field(Text("Date"), tab.hand_in.date).classes("narrow")


def _downloads(tab: Tab, result: Evaluation | Reflections, view: View) -> None:
    names: dict[str, Text | str] = {
        "touchstone": "Touchstone",
        "latex": "LaTeX",
        "pdf": Text("Vector figures"),
    }
    _hand_in_fields(tab)
    with ui.element().classes("line"):
        report = partial(_report, result, "html", tab, view)
        tab.download_button(Text("Download the report"), report, primary=True).classes("next")
        tab.download_button("PDF", partial(_report, result, "pdf", tab, view), primary=True)
        for each in available_formats(result, view):
            export = partial(_export, result, each, tab, view)
            tab.download_button(names.get(each, each.upper()), export).props("dense").classes("small")


def results_view(
    tab: Tab,
    result: Evaluation | Reflections,
    truths: Mapping[str, Complexes | None],
    hidden_arms_mm: Mapping[str, Arms] | None = None,
    *,
    answers_withheld: bool | None = None,
    wording: Callable[[Text], Text] = for_the_page,
) -> None:
    view = View(tab.language, answers_withheld=answers_withheld, wording=wording).for_result(result)

    def html() -> str:
        return parts_html(page_parts(result, replace(view, decibels=tab.decibels, truths=truths)), view)

    def draw(markup: str) -> None:
        # Jinja has escaped it, and the browser's sanitiser would drop the figures.
        ui.html(markup, sanitize=False).classes("results")

    has_verdicts = SECTIONS["construction"].shows_in(view)
    answered_boxes = result.boxes if has_verdicts and isinstance(result, Evaluation) else ()
    for box in answered_boxes:
        if box.solution.is_in_doubt:
            tab.text(no_verdict_words(box), "verdict")
        elif verdict := verdict_words(box):
            tab.text(verdict, "verdict")
        if arms_mm := (hidden_arms_mm or {}).get(box.name):
            tab.text(hidden_arms(box.name, arms_mm), "hidden-arms")
    _downloads(tab, result, view)
    if answered_boxes:
        choice = ui.checkbox(tab.say(Text("Show S in dB")), value=tab.decibels).props("dense")
        choice.on_value_change(lambda event: setattr(tab, "decibels", event.value))
    tab.follow(lambda: tab.decibels, lambda _: tab.later(html, draw))
