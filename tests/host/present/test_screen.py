"""Every command begins with its answer, and fits a screen."""

import re
import sys
import time
from types import SimpleNamespace

import openpyxl
import pytest

from slottedline.analysis.advice import worth_acting_on
from slottedline.cli import terminal
from slottedline.messages import Notice, Text
from slottedline.model.estimate import Contribution
from slottedline.present.screen import table_lines, wrapped
from tests.support import ROOT, run

COLUMNS, LINES = 80, 32
EXAMPLES, CASES = ROOT / "examples", ROOT.parent / "shared" / "cases"
PTFE = EXAMPLES / "ptfe.csv"


def screen(*arguments, most_lines=LINES):
    lines = run(*arguments, columns=None).stdout.splitlines()
    assert [line for line in lines if len(line) > COLUMNS] == []
    assert len(lines) <= most_lines
    return lines


@pytest.mark.parametrize(
    ("arguments", "answer"),
    [
        (("solve", EXAMPLES / "y-tee.csv"), "Inside “y-tee”: Y-tee"),
        (("solve", EXAMPLES / "coupler.csv"), r"Insertion loss +1 → 2 +0\.3 ±"),
        (("solve", EXAMPLES / "pozar.csv"), r"^Box “pozar”\nΓ = \(0\.20\d? ±"),
        (("gamma", EXAMPLES / "loads.csv"), r"resistor +\(0\.20\d? ±"),
        (("gamma", EXAMPLES / "one-load.csv"), r" 3\.0\d? ±"),
        (("match", EXAMPLES / "loads.csv"), "Distance from"),
        (("permittivity", "--sample", f"10={PTFE}#thin", "--sample", f"20={PTFE}#thick"), r"ε′ +2\.0\d+ ±"),
        (("check", EXAMPLES / "y-tee.csv", "--against", EXAMPLES / "y-tee.csv"), r"Agree: \d"),
        (("theory",), r"Cutoff frequency, GHz +6\.517"),
    ],
)
def test_an_example_begins_with_its_answer_and_fits_a_screen(arguments, answer, monkeypatch):
    monkeypatch.chdir(ROOT)
    arguments = [str(each).replace(f"{EXAMPLES}", "examples") for each in arguments]
    assert re.search(answer, "\n".join(screen(*arguments)[:6]))
    screen(*arguments, "--lang", "ru")
    assert len(screen(*arguments, "--details", "--lang", "ru", most_lines=300)) > 3


@pytest.mark.parametrize(
    "name",
    [
        "attenuator.csv", "cavity.s1p", "cavity3.csv", "dmin.csv", "filter3.csv", "irises.csv",
        "magic-tee.csv", "nearest.csv", "open-sign.csv", "swapped-columns.csv", "vswr-series.csv",
    ],
)  # fmt: skip
def test_a_case_fits_a_screen_in_russian_which_is_the_longer(name, monkeypatch):
    if not CASES.exists():
        pytest.skip("the cases are not beside this checkout")
    monkeypatch.chdir(CASES)
    screen("solve", name, "--lang", "ru")
    screen("solve", name, "--lang", "ru", "--details", "--manual", "--digits", 6, most_lines=600)


def test_several_boxes_share_a_screen_and_a_warning(tmp_path):
    rows = ["G,L,L,80,20,50", "G,S,L,180,0,50", "G,L,S,180,0,50", "L,G,L,80,20,50", "L,G,S,180,0,50"]
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name in "ABC":
        sheet = book.create_sheet(name)
        for row in ("1,2,3,Imax,Imin,zmin", *rows, "L,L,G,80,20,50"):
            sheet.append(row.split(","))
    book.save(tmp_path / "a.xlsx")
    text = "\n".join(screen("solve", tmp_path / "a.xlsx", "--z0", 50, "--wavelength", 55))
    assert re.findall("Inside “(.)”: Y-tee", text) == ["A", "B", "C"]
    assert len(re.findall(r"0\.33?∠180°", text)) == 9
    assert text.count("meter's floor") == 1

    book["B"]["D2"], book["B"]["E2"], book["B"]["F2"] = "180", "0", "40"
    book.save(tmp_path / "a.xlsx")
    text = run("solve", tmp_path / "a.xlsx", "--z0", 50, "--wavelength", 55).stdout
    assert re.findall("(Inside|No verdict on) “(.)”|(S-matrix)", text)[2] == ("No verdict on", "B", "")
    assert text.count("S-matrix") == 2


def test_a_run_keeps_its_assumptions_on_the_screen_and_its_calibration_in_the_details(tee_run):
    short, whole = screen("solve", tee_run[0]), run("solve", tee_run[0], "--details").stdout
    assert "The scale grows toward the load." in " ".join(short)
    for words in ("Probe's admittance", "Passive", "Residual", "Misfit", "loop sign is measured"):
        assert (words in " ".join(short), words in whole) == (False, True)


def test_distances_from_the_load_and_a_touchstone_file_have_no_scale(tmp_path):
    table, first, second = tmp_path / "a.csv", tmp_path / "a.s1p", tmp_path / "b.s1p"
    table.write_text("# guide: coax\n# wavelength: 32 cm\nload,VSWR,dmin (cm)\nA,2,5\n", encoding="utf-8")
    run("report", table, "--out", tmp_path / "r.html", "--touchstone", first)
    run("solve", first, "--touchstone", second)
    written = [each.read_text(encoding="utf-8") for each in (tmp_path / "r.html", first, second)]
    for text in (run("solve", table).stdout, run("match", table, "--details").stdout, *written):
        assert "scale grows" not in text
        assert ("Distances run from the plane of the load" in text) == (text is not written[-1])


def test_a_table_that_is_too_wide_loses_no_cell_and_cuts_no_figure(monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    figures = [f"{number}.123456 ± 0.000001" for number in range(9)]
    lines = list(table_lines(["name", *"abcdefghi"], [["row", *figures], ["other"]]))
    assert max(map(len, lines)) <= COLUMNS
    assert [figure for line in lines for figure in re.findall(r"\S+ ± \S+", line)] == figures
    assert wrapped("x" * 72 + " 0.44 ± 0.05") == ["x" * 72, "0.44 ± 0.05"]


def test_a_path_a_connection_and_an_option_stay_whole(monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    for whole in ("“G S L”", "--twist 0", r"C:\Users\Ann Lee\box 1.csv"):
        assert wrapped("x" * (COLUMNS - len(whole) + 1) + f" {whole}")[1:] == [whole]
    path = "scans/" * 12 + "horn.csv"
    lines = list(table_lines(["", "Γ", "VSWR"], [[path, "(0.502 ± 0.008)∠(57.3° ± 2.6°)", "3.01 ± 0.06"]]))
    assert lines == [path, " Γ     (0.502 ± 0.008)∠(57.3° ± 2.6°)", " VSWR  3.01 ± 0.06"]


def test_a_defect_that_the_fit_allows_for_is_a_warning_only_if_it_leads_the_budget():
    notices = harmonic, slip = Notice("harmonic", Text("a")), Notice("slip", Text("b"))
    budget = [Contribution("joints", 0.004), Contribution("harmonic", 0.003)]
    usual, led = SimpleNamespace(budget=budget), SimpleNamespace(budget=budget[::-1])
    assert worth_acting_on(notices, [usual]) == (slip,)
    assert worth_acting_on(notices, [usual, led]) == (harmonic, slip)


def test_only_long_work_draws_its_progress(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with terminal.progress(Text("Solving…")):
        pass
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(terminal, "PROGRESS_DELAY_S", 0)
    with terminal.progress(Text("Solving…")) as on_progress:
        on_progress(1, 4)
        time.sleep(0.1)
    assert re.search("Solving….*25%", capsys.readouterr().err)


def test_an_error_in_a_pipe_stays_one_line(tmp_path):
    (line,) = run("solve", tmp_path / "no such table.csv", status=2, columns=None).stderr.splitlines()
    assert len(line) > 80
