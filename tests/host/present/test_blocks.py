import io
import shutil
import subprocess
import sys

import pytest

from slottedline.messages import Text
from slottedline.present.blocks import Heading, Paragraph, Table
from slottedline.present.rendering import latex_document, latex_escape, parts_html, show
from slottedline.present.view import View

AWKWARD = '[red]x[/] :smile: <b>&"50%" $a_1^2$ \\input{x} #~'


def everywhere(words):
    return [
        Heading(words),
        Paragraph(Text("Box “{name}”", name=words)),
        Table(words, [words], [[words], [words]]),
    ]


def test_the_terminal_shows_markup_as_it_was_typed(capsys):
    show(everywhere(AWKWARD), View())
    assert capsys.readouterr().out.count(AWKWARD) == 6


def test_no_control_code_reaches_the_terminal(capsys):
    show(everywhere("a\x1b[2J\x9b1m\x07\rb\u202e\udc80"), View())
    assert capsys.readouterr().out.count("a?[2J?1m? b??") == 6


@pytest.mark.parametrize("encoding", ["ascii", "cp866", "cp1251", "cp1252"])
def test_columns_stay_in_line_where_signs_cannot_be_encoded(encoding, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, errors="backslashreplace")
    monkeypatch.setattr(sys, "stdout", stream)
    show([Table(None, ["Γ", "K"], [["0.2∠86°", "1.5"]])], View())
    stream.seek(0)
    head, rule, row = stream.read().splitlines()
    assert head.index("K") == row.index("1.5")
    assert set(rule.strip()) == {"-"}


def test_a_script_can_ask_for_whole_lines(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "4000")
    show([Paragraph("word " * 100 + "end")], View())
    assert capsys.readouterr().out == "word " * 100 + "end\n"


def test_html_shows_markup_as_it_was_typed():
    html = parts_html(everywhere(AWKWARD), View())
    assert "<b>" not in html
    assert html.count("&lt;b&gt;&amp;&#34;50%&#34;") == 6


def test_latex_escapes_what_it_would_obey():
    assert latex_escape(r"\input{a}$_%&#") == r"\textbackslash{}input\{a\}\$\_\%\&\#"
    assert latex_escape("S12 = 0.5∠−14°") == r"$S_{12}$ = 0.5$\angle$$-$14$^\circ$"


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex")
def test_latex_typesets_awkward_names_as_text(tmp_path):
    source = latex_document([*everywhere(AWKWARD), Paragraph("Γ∠λ 箱 ☃")], View())
    (tmp_path / "a.tex").write_text(source, encoding="utf-8")
    subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], cwd=tmp_path, check=True, capture_output=True)
    text = subprocess.run(["pdftotext", "a.pdf", "-"], cwd=tmp_path, check=True, capture_output=True).stdout
    assert text.count(b"\\input{x}") == 6
    assert text.count(b"[red]x[/]") == 6


def test_html_lowers_every_index_of_s():
    html = parts_html([Paragraph("Skk, Skm·Smk, S12 and Smith")], View())
    assert "S<sub>kk</sub>, S<sub>km</sub>·S<sub>mk</sub>, S<sub>12</sub> and Smith" in html
