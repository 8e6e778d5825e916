"""Parts as a terminal, HTML, PDF and LaTeX show them. A user's words are never taken for markup.

Jinja, matplotlib and Typst are imported on first use, since a terminal needs none of them.
"""

from __future__ import annotations

import json
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import click

from slottedline.files import write_atomically
from slottedline.messages import InputError, Text
from slottedline.present.blocks import (
    Block,
    Formula,
    Heading,
    Paragraph,
    Part,
    Picture,
    Report,
    RuledLines,
    Table,
    Words,
)
from slottedline.present.replacing import check_replaceable
from slottedline.present.screen import encodable, table_lines, wrapped
from slottedline.present.view import View
from slottedline.version import __version__

if TYPE_CHECKING:
    import jinja2


# A terminal or a pipe


def _lines(part: Part, view: View) -> Iterator[str]:
    def said(words: Words) -> str:
        return encodable(view.say(words))

    if isinstance(part, Heading):
        lines = wrapped(said(part.text))
        yield from (click.style(line, bold=True, underline=part.level == 1) for line in lines)
    elif isinstance(part, Paragraph):
        colour = "yellow" if part.tone == "warning" else None
        yield from (click.style(line, colour, dim=part.tone == "note") for line in wrapped(said(part.text)))
    elif isinstance(part, Table):
        if part.title is not None:
            yield from _lines(Heading(part.title), view)
        yield from table_lines(list(map(said, part.header)), (list(map(said, row)) for row in part.rows))


def _runs_on(previous: Part, part: Part) -> bool:
    """Whether no empty line stands between them."""
    if isinstance(previous, Paragraph) and isinstance(part, Paragraph):
        return (previous.tone, part.tone) != ("warning", "note")
    is_untitled = isinstance(part, Paragraph) or (isinstance(part, Table) and not part.title)
    return isinstance(previous, Heading) and is_untitled


def show(parts: Iterable[Part], view: View) -> None:
    lines: list[str] = []
    previous: Part | None = None
    for part in parts:
        if previous and not _runs_on(previous, part):
            lines.append("")
        lines += _lines(part, view)
        previous = part
    if lines:
        click.echo("\n".join(lines), color=False if os.environ.get("NO_COLOR") else None)


# HTML: one file that holds its own style and figures, runs no script, and prints on A4


# Drawn by the style sheet: MathML's root sign does not stretch without a mathematical font.
_MARKUP = {
    "fraction": '<span class="fraction"><span>{}</span><span hidden>/</span><span>{}</span></span>',
    "root": '<span class="root"><span hidden>√</span>{}</span>',
    "power": "{}<sup>{}</sup>",
}


@cache
def _templates() -> jinja2.Environment:
    import jinja2

    return jinja2.Environment(
        loader=jinja2.PackageLoader("slottedline.present"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _html(template: str, view: View, **values: object) -> str:
    from markupsafe import Markup

    def typeset(words: Words) -> Markup:
        if isinstance(words, Formula):
            pieces = list(map(typeset, words.pieces))
            return Markup(_MARKUP.get(words.kind, "{}" * len(pieces))).format(*pieces)
        runs = view.with_subscripts(words)
        html = Markup().join(Markup("{}<sub>{}</sub>").format(*run) if run[1] else run[0] for run in runs)
        return html.replace(")∠", Markup(")<wbr>∠"))

    helpers = {"Text": Text, "typeset": typeset, "plain": view.say}
    return _templates().get_template(template).render(language=view.language, **helpers, **values)


def parts_html(parts: Iterable[Part], view: View) -> str:
    """A piece of a page, to go inside an element of class `results` with `parts_style()`."""
    return _html("parts.html.j2", view, parts=parts)


def drawing_svg(template: str, view: View, **values: object) -> bytes:
    return _html(template, view, **values).encode()


def parts_style() -> str:
    return _templates().get_template("parts.css").render()


def report_html(report: Report, view: View) -> str:
    view = replace(view, hidden_folders=report.source_folders)
    return _html("report.html.j2", view, **vars(report), version=__version__)


def write_report(report: Report, path: Path, view: View, overwrite: bool = False) -> None:
    """As PDF or HTML, by the path's suffix."""
    check_replaceable([path], overwrite)
    is_pdf = path.suffix.lower() == ".pdf"
    write_atomically(path, (report_pdf if is_pdf else report_html)(report, view), overwrite=True)


# PDF: the template is fixed, and all that it shows reaches it as JSON strings


_LONG_TABLE, _ROWS_IN_A_CELL, _CHARACTERS_ON_A_LINE = 150, 10, 85


def _pdf_words(words: Words, view: View) -> dict[str, object] | str:
    """Words with no subscript go as a bare string, which Typst sets far faster."""
    if isinstance(words, Formula):
        return {"kind": words.kind, "pieces": [_pdf_words(piece, view) for piece in words.pieces]}
    runs = view.with_subscripts(words)
    return {"kind": "text", "runs": runs} if runs[1:] else runs[0][0]


def _pdf_rows(table: Table, view: View) -> Sequence[Sequence[object]]:
    """Typst takes 20 kB for each cell, so a cell of a long table holds several rows, if none will wrap."""
    rows = [[_pdf_words(cell, view) for cell in row] for row in table.rows]
    if len(rows) <= _LONG_TABLE or not all(isinstance(cell, str) for row in rows for cell in row):
        return rows
    columns = [[str(cell) or "\xa0" for cell in column] for column in zip(*rows, strict=True)]
    headed = zip_longest(map(view.say, table.header), columns, fillvalue="")
    if sum(max(len(heading), *map(len, column)) + 2 for heading, column in headed) > _CHARACTERS_ON_A_LINE:
        return rows
    starts = range(0, len(rows), _ROWS_IN_A_CELL)
    return [["\n".join(column[at : at + _ROWS_IN_A_CELL]) for column in columns] for at in starts]


def _pdf_part(part: Part, view: View) -> dict[str, object]:
    if isinstance(part, Heading):
        return {"kind": "heading", "level": part.level, "text": _pdf_words(part.text, view)}
    if isinstance(part, Paragraph):
        return {"kind": "paragraph", "tone": part.tone, "text": _pdf_words(part.text, view)}
    if isinstance(part, RuledLines):
        return {"kind": "lines", "count": part.lines}
    if isinstance(part, Picture):
        caption = _pdf_words(part.numbered_caption, view)
        return {"kind": "picture", "svg": part.svg.decode(), "small": part.is_small, "caption": caption}
    return {
        "kind": "table",
        "title": None if part.title is None else _pdf_words(part.title, view),
        "header": [_pdf_words(cell, view) for cell in part.header],
        "rows": _pdf_rows(part, view),
        "blank": all(row[-1] == "" for row in part.rows),
    }


def report_pdf(report: Report, view: View) -> bytes:
    import matplotlib

    try:
        import typst
    except ImportError:
        raise InputError(
            Text(
                "A PDF needs the package typst, which is not installed. Write the report as HTML, and print "
                "it to PDF from a browser."
            )
        ) from None
    view = replace(view, hidden_folders=report.source_folders)
    document = {
        "language": view.language,
        "title": view.say(report.title),
        "subject": view.say(report.subject),
        "simulated": view.say(Text("SIMULATED")) if report.simulated else "",
        "maker": f"slottedline {__version__}",
        "parts": [_pdf_part(part, view) for part in report.parts],
    }
    # Typst brings the text's fonts, and matplotlib's have the signs that those lack.
    fonts = Path(matplotlib.get_data_path(), "fonts", "ttf")
    template = Path(__file__).with_name("templates") / "report.typ"
    return typst.compile(template, font_paths=[fonts], sys_inputs={"report": json.dumps(document)})


# LaTeX, whose tables can be pasted into a student's own document


# In braces, so that a row cannot begin with what `\\` takes for its argument, or two signs make a ligature.
_SIGNS = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*-`'"},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", '"': r"\textquotedbl{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\xa0": "~",
    "Γ": r"$\Gamma$", "Δ": r"$\Delta$", "Ω": r"$\Omega$", "α": r"$\alpha$", "β": r"$\beta$",
    "ε": r"$\varepsilon$", "θ": r"$\theta$", "λ": r"$\lambda$", "μ": r"$\mu$", "µ": r"$\mu$", "π": r"$\pi$",
    "σ": r"$\sigma$", "φ": r"$\varphi$", "χ": r"$\chi$", "∠": r"$\angle$", "°": r"$^\circ$", "±": r"$\pm$",
    "−": "$-$", "×": r"$\times$", "·": r"$\cdot$", "→": r"$\to$", "↔": r"$\leftrightarrow$", "≤": r"$\le$",
    "≥": r"$\ge$", "≈": r"$\approx$", "≠": r"$\ne$", "∞": r"$\infty$", "√": r"$\surd$", "²": "$^2$",
    "δ": r"$\delta$", "ᵀ": "$^T$", "ᴴ": "$^H$",
}  # fmt: skip
# What pdfLaTeX's Latin and Cyrillic fonts hold. Anything else would stop it.
_TYPESET = re.compile("[ -~À-ÖØ-öø-ÿЁ-џ–—“”‘’«»…№]")
_ELEMENT = re.compile(r"(?<![“«])\bS([1-4]{2})\b(?!\.\w)")
_LONGEST_UNWRAPPED = 40
_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,margin=18mm]{geometry}
\usepackage[utf8]{inputenc}
\usepackage[%s]{fontenc}
\usepackage{booktabs,tabularx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\setlength{\tabcolsep}{4pt}
\begin{document}
\small
"""


def latex_escape(text: str) -> str:
    signs = unicodedata.normalize("NFC", text)
    escaped = "".join(_SIGNS.get(sign, sign if _TYPESET.match(sign) else "?") for sign in signs)
    return _ELEMENT.sub(r"$S_{\1}$", escaped)


def _latex_words(words: Words, view: View) -> str:
    if not isinstance(words, Formula):
        return latex_escape(view.say(words))
    pieces = [_latex_words(piece, view) for piece in words.pieces]
    if words.kind == "power":
        return rf"{pieces[0]}\textsuperscript{{{pieces[1]}}}"
    boxes = "".join(rf"{{\mbox{{{piece}}}}}" for piece in pieces)
    return {"fraction": rf"$\frac{boxes}$", "root": rf"$\sqrt{boxes}$"}.get(words.kind, "".join(pieces))


def latex_document(blocks: Iterable[Part], view: View) -> str:
    body = "\n\n".join(_latex_block(block, view) for block in blocks if isinstance(block, Block))
    fonts = "T1,T2A" if re.search("[Ё-џ«»№]", body) else "T1"
    return _PREAMBLE % fonts + body + "\n\\end{document}\n"


def _latex_block(block: Block, view: View) -> str:
    if isinstance(block, Table):
        return _latex_table(block, view)
    text = _latex_words(block.text, view)
    if isinstance(block, Heading):
        return rf"\{'sub' * (block.level - 1)}section*{{{text}}}"
    return text


def _latex_table(table: Table, view: View) -> str:
    def line(cells: Iterable[Words]) -> str:
        text = " & ".join(_latex_words(cell, view) for cell in cells)
        return text + (r" \\ \addlinespace" if r"\frac" in text else r" \\")

    columns = "".join(
        "X" if max(len(view.say(cell)) for cell in column) > _LONGEST_UNWRAPPED else "l"
        for column in zip(*table.rows, strict=True)
    )
    name, width = ("tabularx", r"{\linewidth}") if "X" in columns else ("tabular", "")
    return "\n".join(
        [
            *([] if table.title is None else [_latex_block(Heading(table.title), view)]),
            rf"\begin{{{name}}}{width}{{{columns or 'l' * len(table.header)}}}",
            r"\toprule",
            *([line(table.header), r"\midrule"] if table.header else []),
            *map(line, table.rows),
            r"\bottomrule",
            rf"\end{{{name}}}",
        ]
    )
