"""The manual's Tasks 3 to 5, and the report that a student hands in."""

import cmath
import math
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from slottedline.evaluation import Options, solve
from slottedline.evaluation.working import working_of
from slottedline.messages import Cure, Text
from slottedline.present.view import View
from tests.host.present.test_report import Page
from tests.matrix_bench import SIX, Y_TEE, Lab, write_hand_table
from tests.support import ROOT, as_complex, run, run_json

EXAMPLE = ROOT / "examples" / "y-tee.csv"
MARKUP = '#panic("x") $a_1$ *b* <i>1.5</i> \\ @key // ]'


def pdf_text(path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on PATH; on Debian, apt install poppler-utils")
    command = ["pdftotext", "-raw", "-nopgbrk", path, "-"]
    return subprocess.run(command, capture_output=True, check=True).stdout.decode()


def test_the_working_has_the_numbers_put_in():
    """The figures are those of the manual's formulas on a calculator."""
    text = run("solve", EXAMPLE, "--manual").stdout
    for step in (
        "√(52/8) = 2.550",
        "1.550/3.550 = 0.437",
        "5.145 − 4.83 = 0.315",
        "720°·0.315/5.47 − 180° = −138.5°",
        "S12·S21 = (1 + S22)·(S11 − Γ12)",
        "(0.621 − 0.252i)·(0.236 + 0.282i) = 0.218 + 0.116i",
        "= ±0.496·e^i14.0°",
        "= ±0.547·e^i5.2°",
    ):
        assert step in text


@pytest.mark.parametrize("scale", ["toward-load", "toward-generator"])
@pytest.mark.parametrize("z_min_mm", [-31.0, 7.2, 47.2, 107.2])
def test_the_shift_is_to_the_nearest_minimum_on_the_generators_side(scale, z_min_mm, tmp_path):
    (tmp_path / "a.csv").write_text(f"1,Imax,Imin,zmin\nG,9,4,{z_min_mm}\n", encoding="utf-8")
    options = Options(z0=42, wavelength=40, line_settings={"scale": scale})
    (box,) = solve(tmp_path / "a.csv", options).boxes
    ((_, wave),) = working_of(box).experiments
    toward_generator_mm = (42 - z_min_mm if scale == "toward-load" else z_min_mm - 42) % 20
    assert wave.shift[0] == pytest.approx(toward_generator_mm)
    assert wave.gamma == pytest.approx(cmath.rect(0.2, math.pi * toward_generator_mm / 10 - math.pi))


@pytest.mark.parametrize(
    ("columns", "cells", "step"),
    [
        ("Imax (dB),Imin (dB)", "-3,-9", "10^((−3 − (−9))/20) = 1.995"),
        ("width", "2", "√(1 + 1/(sin²(180°·2/55))) = 8.829"),
        ("Imax,Imin", "9,0", "√(9/0) = ∞"),
    ],
)
def test_each_form_of_reading_has_its_own_formula(columns, cells, step, tmp_path):
    (tmp_path / "a.csv").write_text(f"1,{columns},zmin\nG,{cells},47\n", encoding="utf-8")
    assert step in run("solve", tmp_path / "a.csv", "--z0", 50, "--wavelength", 55, "--manual").stdout


def test_the_working_says_when_the_manuals_roots_give_another_box(tmp_path):
    arms = np.exp(1j * np.radians([-50, 60, 60]))  # S23 is then at 120°, and the other two at 10°
    command = write_hand_table(tmp_path / "a.tsv", Lab(0.95 * Y_TEE * np.outer(arms, arms)), SIX)
    text = run(*command, "--manual").stdout
    assert "±0.633·e^(−i60.0°)" in text
    assert re.search(r"S23 +0\.633∠120\.0° .* 0\.000\n", text)
    assert "describes another box" in text
    assert "arctg" in text
    assert "describes another box" not in run("solve", EXAMPLE, "--manual").stdout


def test_the_loads_own_rows_are_worked_and_explain_the_difference(tmp_path):
    rows = EXAMPLE.read_text(encoding="utf-8") + ",L,,,36,25,5.145\n"
    (tmp_path / "a.csv").write_text(rows, encoding="utf-8")
    text = run("solve", tmp_path / "a.csv", "--manual").stdout
    assert re.search(r"Task 3\)\n.*\n.*\n L +√\(36/25\) = 1\.200 +0\.200/2\.200 = 0\.091", text)
    assert "measured to reflect up to 0.091" in text


def test_the_ideal_matrix_follows_the_order_of_the_ports(tmp_path):
    box = 0.95 * np.array([[0, 0, 1j], [0, 1, 0], [1j, 0, 0]])
    command = write_hand_table(tmp_path / "a.tsv", Lab(box), SIX)
    ideal = run_json(*command)["candidates"][0]["ideal"]
    assert [list(map(as_complex, row)) for row in ideal] == [[0, 0, 1], [0, -1, 0], [1, 0, 0]]
    assert re.search(r"S12 +0\.67∠0° +\S+ +\(0\.50 ± ", run("solve", EXAMPLE, "--details").stdout)


def test_the_pdf_has_its_parts_in_order_and_the_users_words_as_text(tmp_path):
    options = ("--student", "Иванов И. И.", "--student", MARKUP, "--group", "4.30", "--date", "1 мая")
    run("report", EXAMPLE, "--out", tmp_path / "r.pdf", "--lang", "ru", *options)
    text = pdf_text(tmp_path / "r.pdf")
    parts = ["Иванов И. И.", MARKUP, "4.30", "1 мая", "Главное\n", "Рис. 1.", "Рис. 2. Схема установки"]
    parts += ["Показания\n", "Расчёт\n", "2,550", "Результаты\n"]
    parts += ["Бюджет", "Что принято", "Рис. 3.", "Вывод\n"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def test_a_run_is_reported_with_its_loads_worked_out_and_a_typed_conclusion(tee_run, tmp_path):
    run(
        "report",
        tee_run[0],
        "--out",
        tmp_path / "r.html",
        "--group",
        430,
        "--conclusion",
        MARKUP,
        "--lang",
        "ru",
    )
    text = Page(tmp_path / "r.html").text.partition("Условия")[2].replace(str(tee_run[0]), "")
    assert "(задание 3)" in text
    assert text.rindex("Рис. 5.") < text.index(MARKUP)
    assert re.findall(r"\d\.\d+", text.partition(MARKUP)[0].partition("\nПоказания")[2]) == []


def test_withheld_answers_are_nowhere_and_the_readings_still_give_them(tee_run, tmp_path):
    asked = (tee_run[0], "--withhold-answers")
    run("report", *asked, "--out", tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    for text in (run("solve", *asked, "--manual", "--budget").stdout, page.text):
        assert "Imax" in text
        assert re.findall(r"tee\b(?!\d)|Passive|Γ of|Skm|VSWR", text.replace(str(tee_run[0]), "")) == []
    assert list(page.pictures()) == [
        "The bench",
        "Standing waves of the experiments",
        "Standing waves of the standards",
    ]

    document = run_json("solve", *asked)
    assert {"s", "candidates", "experiments", "calibration"}.isdisjoint(document)
    first = next(each for each in document["readings"] if each["name"] == "G L1 L2")
    vswr = math.sqrt(first["i_max"] / first["i_min"])
    assert (vswr - 1) / (vswr + 1) == pytest.approx(abs(tee_run[1][0, 0]), abs=0.08)
    for export in (("--export", "csv"), ("--touchstone", tmp_path / "a.s3p")):
        assert "withheld" in run("report", *asked, "--out", tmp_path / "x.html", *export, status=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["r.html"]


def test_a_guided_run_remembers_that_its_answers_are_withheld(tmp_path):
    options = ("--port", "sim:y-tee", "--seed", 1, "--box", "A", "--withhold-answers")
    led = run("measure", tmp_path, *options, typed="\n" * 40).stdout
    assert "The run is finished" in led
    for text in (led, run("solve", tmp_path).stdout):
        assert re.findall(r"Y-tee|Γ = \(|Γ of L|S-matrix", text) == []
    assert "Y-tee" in run("solve", tmp_path, "--show-answers").stdout


def test_a_users_words_and_what_is_to_be_typed_get_no_subscripts(tmp_path):
    table = shutil.copy(EXAMPLE, tmp_path / "S11.csv")
    run("report", table, "--out", tmp_path / "r.html", "--group", "S12", "--conclusion", "z0 ± 1")
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    for typed in ("<td>S12</td>", "<td>S11</td>", "S11.csv</td>", ">z0 ± 1</p>", "S<sub>12</sub>"):
        assert typed in html
    for words in (Cure.GIVE_Z0.value, Text("Box “{name}”", name="S21"), "S21.csv"):
        assert View().with_subscripts(words) == [(str(words), "")]


def test_the_manuals_roots_are_not_called_another_box_where_the_sign_is_immaterial(tmp_path):
    box = 0.95 * np.array([[1, 0, 0], [0, 0, 1], [0, 1, 0]]) * np.exp(1j * np.radians(120))
    box[0, 1] = box[1, 0] = box[0, 2] = box[2, 0] = 0.004
    command = write_hand_table(tmp_path / "a.tsv", Lab(box), SIX)
    text = run(*command, "--manual").stdout
    assert "does not matter" in text
    assert "describes another box" not in text


def test_the_working_names_an_experiment_that_the_solution_leaves_out(tmp_path):
    rows = EXAMPLE.read_text(encoding="utf-8") + "7,G,L,L,52,8,4.83\n8,G,L,L,52,8,3.6\n"
    (tmp_path / "a.csv").write_text(rows, encoding="utf-8")
    assert "the other experiments: “G L L”." in run("solve", tmp_path / "a.csv", "--manual").stdout


def test_a_coaxial_line_has_a_connector_and_no_twist(tmp_path):
    loads = ROOT / "examples" / "loads.csv"
    run("report", loads, "--out", tmp_path / "r.html", "--twist", 0.01)
    page, text = Page(tmp_path / "r.html").text, run("gamma", loads, "--budget").stdout
    assert "Connector's reflection" in page
    assert re.search(r"Connector +0\.0", text)
    assert re.findall("(?i)twist", page + text) == []


def test_a_report_with_no_students_has_no_tasks_and_nothing_that_says_nothing(tmp_path):
    def page(name, *options):
        run("report", ROOT / "examples" / name, "--out", tmp_path / "r.html", *options)
        return Page(tmp_path / "r.html")

    plain, students = page("y-tee.csv"), page("y-tee.csv", "--student", "A. Ivanova")
    for words in ("Task 4", "Working", "Students", "Conclusion"):
        assert (words in plain.text, words in students.text) == (False, True)
    assert "Difference" not in students.text  # the manual's formulas give this table's matrix exactly
    assert list(page("pozar.csv").pictures()) == ["The bench"]
    assert re.findall("(?i)short is|twist|probe|scale", page("coupler.csv").text) == []


def test_without_typst_the_way_round_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "typst", None)
    assert "as HTML" in run("report", EXAMPLE, "--out", tmp_path / "r.pdf", status=2).stderr
    assert list(tmp_path.iterdir()) == []
