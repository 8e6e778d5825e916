"""What `solve` and `gamma` print."""

import json
import os
import re
import subprocess

import numpy as np
import pytest

from slottedline.analysis.matrix import align_port_signs
from slottedline.evaluation import solve
from slottedline.present.documents import result_document
from slottedline.present.rendering import show
from slottedline.present.sections import text_parts
from slottedline.present.view import View
from tests.support import SLOTTEDLINE, as_complex, run, run_json, shared_data


def test_the_document_keeps_the_contract_and_an_infinite_vswr_is_null(y_tee):
    document = run_json("solve", y_tee)
    s = np.array([[as_complex(element) for element in row] for row in document["s"]])
    assert s == pytest.approx(2 / 3 - np.eye(3))
    assert {tuple(element) for row in document["s"] for element in row} == {("re", "im", "u95")}
    assert (document["loop_sign"], document["reciprocity"]) == ("passivity", "assumed")
    assert document["candidates"][0]["kind"] == "y-tee"
    assert {tuple(warning) for warning in document["warnings"]} == {("code", "message")}
    assert [each["vswr"] for each in document["experiments"]] == [2, None, None, 2, None, 2]
    assert (document["scale"], document["simulated"]) == ("toward-load", False)


def test_json_does_not_change_with_the_language(y_tee):
    assert run("solve", y_tee, "--json", "--lang", "ru").stdout == run("solve", y_tee, "--json").stdout


def test_text_has_the_digits_that_are_supported_or_asked_for(y_tee):
    assert re.search(
        r"0\.33 ± 0\.\d\d +0\.67 ± 0\.\d\d.*\n +φ +180° ± \d+° +0(\.0)?° ± ", run("solve", y_tee).stdout
    )
    assert re.search(r"0\.33333 ± .*\n +φ +180\.000° ± ", run("solve", y_tee, "--digits", 5).stdout)
    assert re.search(r"\|S\|, dB +−9\.5 ± \S+ +−3\.5 ± ", run("solve", y_tee, "--db", "--digits", 1).stdout)


def test_text_states_the_scale_and_does_not_call_hand_readings_simulated(y_tee):
    text = run("solve", y_tee, "--scale", "toward-generator").stdout
    assert "The scale grows toward the generator." in text
    assert "SIMULATED" not in text


def test_russian_text_uses_the_manuals_letters(y_tee):
    assert re.search(
        r"Ген Н Н +80 +20 +50 +2,00 +0,33\d? ± \S+ +180°",
        run("solve", y_tee, "--details", "--lang", "ru").stdout,
    )


def test_several_boxes_are_a_list():
    document = run_json("solve", shared_data("lab-tables/b-workbook.xlsx"))
    assert list(document) == ["boxes"]
    assert [box["name"] for box in document["boxes"]] == ["1", "2", "3"]


def test_what_reflections_do_not_fix_is_null_with_its_reason(circulator_run):
    evaluation = solve(circulator_run[0])
    document = json.loads(json.dumps(result_document(evaluation, View()), allow_nan=False))
    assert [[element is None for element in row] for row in document["s"]] == (np.eye(3) == 0).tolist()
    assert "detector" in document["unknown"][0]
    assert document["simulated"] is True


def test_the_truth_stands_beside_each_element(tee_run, capsys):
    evaluation = solve(tee_run[0])
    truth = align_port_signs(tee_run[1], evaluation.boxes[0].solution.to_array())
    view = View(details=True, truths={evaluation.boxes[0].name: truth})
    show(text_parts(evaluation, view), view)
    text = capsys.readouterr().out
    rows = re.findall(r"S(\d)(\d) +\(([\d.]+) ± \S+∠\S+ ± \S+ +([\d.]+)∠\S+ +([\d.]+)", text)
    assert len(rows) == 9
    for k, m, found, true, error in rows:
        assert float(true) == pytest.approx(abs(truth[int(k) - 1, int(m) - 1]), abs=6e-4)
        assert abs(float(found) - float(true)) - 1e-3 <= float(error) < 0.01
    assert text.startswith("SIMULATED")
    assert as_complex(result_document(evaluation, view)["truth"][0][2]) == truth[0, 2]


def test_gamma_shows_the_manuals_method_only_on_request(tee_run):
    short, *_, scan = sorted((tee_run[0] / "scans").iterdir())[:6]
    arguments = ("gamma", scan, "--standard", f"S={short}")
    assert "manual's method" not in run(*arguments).stdout
    assert "manual's method" in run(*arguments, "--manual").stdout
    [result] = run_json(*arguments, "--manual")["results"]
    magnitude = abs(as_complex(result["gamma"]))
    assert result["file"] == str(scan)
    assert result["vswr"] == pytest.approx((1 + magnitude) / (1 - magnitude))
    assert as_complex(result["manual"]["gamma"]) == pytest.approx(as_complex(result["gamma"]), abs=0.05)


@pytest.mark.parametrize(
    ("encoding", "language", "expected"), [("ascii", "en", "|Gamma|"), ("cp866", "ru", "Ген КЗ Н")]
)
def test_a_pipe_that_cannot_encode_gamma_gets_it_all_without_matplotlib(y_tee, encoding, language, expected):
    environment = os.environ | {"PYTHONIOENCODING": encoding, "PYTHONPROFILEIMPORTTIME": "1"}
    command = [*SLOTTEDLINE, "solve", y_tee, "--details", "--lang", language]
    done = subprocess.run(command, env=environment, capture_output=True, check=True)
    text = done.stdout.decode(encoding)
    assert expected in text
    assert re.search(r"\(0[.,]33 \+- 0[.,]\d+\)@\(180(deg|°)", text)
    assert "?" not in text
    assert b"numpy" in done.stderr
    assert re.findall(rb"matplotlib|scipy|skrf|jinja2|rich\.console", done.stderr) == []


def test_equivalent_constructions_are_each_named_and_nothing_is_said_twice(tmp_path):
    path = tmp_path / "absorbers.csv"  # ports 1 and 2 reflect nothing, and port 3 is shorted
    rows = [f"{ports},50,50,50" for ports in ("G,L,L", "G,S,L", "G,L,S", "L,G,L", "L,G,S")]
    path.write_text("\n".join(["1,2,3,Imax,Imin,zmin", *rows, "L,L,G,200,0,50"]), encoding="utf-8")
    arguments = ["solve", path, "--z0", 50, "--wavelength", 55]
    likely = [each for each in run_json(*arguments)["candidates"] if each["equivalent"]]
    printed = run(*arguments, "--details").stdout
    assert len(likely) > 1
    assert all("Arm 3 is shorted" in each["description"] for each in likely[:2])
    assert printed.count("Arm 3 is shorted") == 1
    assert "cannot tell this from" not in printed
    assert all(f"The data fit “{each['name']}” as well." in printed for each in likely[1:])


def test_withheld_json_keeps_the_readings_of_loads_that_have_no_phase(tmp_path):
    table = tmp_path / "loads.csv"
    table.write_text("load,Imax,Imin\nA,80,20\nB,90,10\n", encoding="utf-8")
    readings = run_json("solve", table, "--withhold-answers")["readings"]
    assert [(each["name"], each["i_max"], each["i_min"], each["z0_mm"]) for each in readings] == [
        ("A", 80, 20, None),
        ("B", 90, 10, None),
    ]


def test_a_warning_about_a_whole_sweep_of_loads_comes_once_before_the_figures(tmp_path):
    table, report = tmp_path / "loads.csv", tmp_path / "report.html"
    rows = "A,8.5GHz,2,40,50,54.7\nA,8.6GHz,2,37,51,53.4\nA,8.7GHz,2,34,52,52\n"
    table.write_text(
        "# scale: toward-load\nload,frequency,VSWR,zmin,z0,wavelength\n" + rows, encoding="utf-8"
    )
    run("report", table, "--out", report, "--withhold-answers")
    warning = "phases rise with frequency"
    for text in (run("gamma", table, "--details").stdout, report.read_text(encoding="utf-8")):
        assert text.count(warning) == 1
        assert text.index(warning) < text.index("At 8.5 GHz")
