import base64
import csv
import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
import skrf

from slottedline.analysis.matrix import align_port_signs
from slottedline.evaluation import solve
from slottedline.present.exports import export_files
from slottedline.present.view import View
from tests.support import as_complex, run, run_json, shared_data


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += "" if self.lasttag == "style" else data

    def pictures(self):
        return {values["alt"]: values["src"] for tag, values in self.tags if tag == "img"}


@pytest.fixture(scope="module")
def folder(tee_run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "new"
    formats = [word for name in ("csv", "json", "touchstone", "latex") for word in ("--export", name)]
    run("report", tee_run[0], "--out", folder / "r.html", "--student", "A. Ivanova", *formats)
    return folder


def test_the_report_has_every_part(folder):
    page = Page(folder / "r.html")
    for part in (
        "SIMULATED",
        "toward the load",
        "S-matrix",
        "Passive",
        "Imax",
        "zmin",
        "Twist's reflection",
    ):
        assert part in page.text
    sketch, bench, chart, scans, standards = page.pictures()
    assert (sketch, scans, standards) == (
        "A likely construction: H-plane tee",
        "Standing waves of the experiments",
        "Standing waves of the standards",
    )
    assert bench == "The bench"
    assert "Smith chart" in chart
    assert "sub" in {tag for tag, _ in page.tags}


def test_the_report_needs_nothing_else_and_obeys_nothing_that_the_user_wrote(folder):
    page = Page(folder / "r.html")
    assert {"script", "link", "a", "iframe"}.isdisjoint(tag for tag, _ in page.tags)
    assert r"=1+1 <script>$\x{$&%" in page.text
    assert "<img src=x>" in page.text
    for address in page.pictures().values():
        svg = base64.b64decode(address.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(svg).tag.endswith("svg")


def test_csv_json_and_touchstone_hold_the_true_matrix(folder, tee_run):
    exports = folder / "r-exports"
    document = json.loads((exports / "results.json").read_text(encoding="utf-8"))
    s = np.array([[as_complex(element) for element in row] for row in document["s"]])
    assert s == pytest.approx(align_port_signs(tee_run[1], s), abs=0.01)

    rows = list(csv.DictReader((exports / "matrix.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [complex(float(row["re"]), float(row["im"])) for row in rows] == pytest.approx(s.ravel())
    assert {(row["box"][:5], row["scale"], row["simulated"]) for row in rows} == {
        ("'=1+1", "toward-load", "yes")
    }

    network = skrf.Network()
    network.read_touchstone(str(exports / "matrix.s3p"))
    assert network.s[0] == pytest.approx(s, abs=1e-6)
    assert network.f == pytest.approx([8.5e9], rel=0.004)  # from λg, which the slot lengthens
    assert "SIMULATED" in network.comments
    assert "toward the load" in network.comments


def test_latex_has_the_tables_and_the_name_as_text(folder):
    source = (folder / "r-exports" / "tables.tex").read_text(encoding="utf-8")
    assert r"=1+1 \textless{}script\textgreater{}\$\textbackslash{}x\{\$\&\%" in source
    assert re.search(r"\n1 & \\textbar\{\}S\\textbar\{\} & 0\.\d+ \$\\pm\$", source)


def test_a_russian_report_of_real_readings_has_the_manuals_table_and_no_english(tmp_path):
    table = shared_data("lab-tables/a-box1.tsv")
    options = ("--z0", 5.145, "--wavelength", 5.47, "--unit", "cm", "--digits", 4, "--lang", "ru")
    run("report", table, *options, "--out", tmp_path / "a.html")
    page = Page(tmp_path / "a.html")
    assert ("html", {"lang": "ru"}) in page.tags
    assert "Ген Н Н" + "52" + "8" + "4,83" + "2,55" + "0,4365" in page.text
    assert "−138,54°" in page.text
    assert "(0,4964\xa0±" in page.text
    assert "∠(14,01°" in page.text
    assert re.findall(r"\b(?:the|is|of|port|row)\b", page.text) == []
    assert not (tmp_path / "a-exports").exists()


@pytest.mark.parametrize(("kind", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_figures_come_in_each_format_under_names_of_ours(kind, start, y_tee):
    files = export_files(solve(y_tee), kind, View())
    assert {f"smith.{kind}", f"construction-1.{kind}"} <= set(files)
    assert all(contents.startswith(start) for contents in files.values())


def test_a_matrix_with_unknowns_gets_empty_cells_and_no_touchstone(circulator_run, tmp_path):
    result = run(
        "report", circulator_run[0], "--out", tmp_path / "c.html", "--export", "csv", "--export", "touchstone"
    )
    assert "No Touchstone file" in result.stderr
    assert {path.name for path in (tmp_path / "c-exports").iterdir()} == {"matrix.csv", "experiments.csv"}
    assert "C,S12,,,,,," in (tmp_path / "c-exports" / "matrix.csv").read_text(encoding="utf-8-sig")


def test_report_takes_solves_options(y_tee, tmp_path):
    document = run_json("report", y_tee, "--out", tmp_path / "y.html", "--touchstone", tmp_path / "y.s3p")
    assert document["files"] == [str(tmp_path / "y.html")]
    assert as_complex(document["s"][0][1]) == pytest.approx(2 / 3)
    assert (tmp_path / "y.s3p").exists()


def test_a_report_cannot_replace_the_table(y_tee):
    before = y_tee.read_bytes()
    assert ".html" in run("report", y_tee, "--out", y_tee, status=2).stderr
    assert y_tee.read_bytes() == before
