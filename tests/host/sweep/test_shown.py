"""A sweep in words, JSON, figures and exports."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
import skrf

from slottedline import solve
from slottedline.present import EXPORT_FORMATS
from slottedline.present.blocks import Picture, Table
from slottedline.present.documents import result_document
from slottedline.present.exports import export_files
from slottedline.present.figures import box_sketches
from slottedline.present.plots import band_plot
from slottedline.present.sections import report_of, text_parts
from slottedline.present.view import View, worded
from tests.support import as_complex
from tests.sweeps import SEVEN_POINTS_HZ
from tests.textbook_sweeps import ARMS_MM, Y_TEE, behind_arms, beta_per_mm

S22 = np.array([behind_arms(Y_TEE, ARMS_MM)(each)[1, 1] for each in SEVEN_POINTS_HZ])


def tables(blocks):
    return {worded(each.title, "en"): each for each in blocks if isinstance(each, Table) and each.title}


def test_the_json_has_a_whole_document_for_each_frequency(swept_tee):
    document = result_document(swept_tee, View())
    assert [each["frequency_hz"] for each in document["sweep"]] == pytest.approx(SEVEN_POINTS_HZ)
    assert [as_complex(each["s"][1][1]) for each in document["sweep"]] == pytest.approx(S22, abs=0.01)
    assert document["sweep"][3].items() <= document.items()
    assert [each["value"] for each in document["arms_mm"]] == pytest.approx(ARMS_MM, abs=0.3)
    assert document["band_candidates"][0]["kind"] == "y-tee"


def test_withheld_answers_leave_the_readings_of_every_frequency_and_no_more(swept_tee):
    withheld = replace(swept_tee, answers_withheld=True)
    document = result_document(withheld, View())
    assert [len(each["readings"]) for each in document["sweep"]] == [7] * 7
    assert not {"s", "arms_mm", "paths_mm", "band_candidates", "resonance"} & {
        *document,
        *document["sweep"][0],
    }
    assert set(tables(text_parts(withheld, View()))) == {"Readings"}
    pictures = [part for part in report_of(withheld, View()).parts if isinstance(part, Picture)]
    assert [str(each.caption) for each in pictures] == ["The bench"]


def test_withheld_answers_leave_nothing_to_export(swept_tee):
    withheld = replace(swept_tee, answers_withheld=True)
    assert not any(export_files(withheld, each, View()) for each in EXPORT_FORMATS)
    assert "matrix.csv" in export_files(withheld, "csv", View(answers_withheld=False))


def test_the_tables_give_each_element_once_and_each_arm(swept_tee):
    found = tables(text_parts(swept_tee, View(details=True)))
    assert found["Reflections across the band"].header[2:] == ["S11", "S22", "S33"]
    assert found["Transmissions across the band"].header[2:] == ["S12", "S13", "S23"]
    lengths = [
        float(worded(figure, "en").split()[0])
        for _, figure in found["Electrical lengths inside the box"].rows
    ]
    assert lengths == pytest.approx(ARMS_MM, abs=0.6)


def test_the_phase_is_drawn_with_its_slope_and_its_uncertainty(swept_tee):
    figure = band_plot(swept_tee.boxes[0].band, View())
    phases = figure.axes[2]
    turn_deg = np.degrees(-2 * 84 * (beta_per_mm(SEVEN_POINTS_HZ) - beta_per_mm(8.6e9)))
    assert phases.lines[1].get_ydata() == pytest.approx(np.angle(S22[3], deg=True) + turn_deg, abs=1.5)
    bars = [np.ptp(each[:, 1]) / 2 for each in phases.collections[3].get_segments()]
    assert bars == pytest.approx([each.s[1][1].phase_deg.u95 for each in swept_tee.boxes[0].band.solutions])


def test_the_sketch_has_each_length_whole_and_by_its_port(swept_tee):
    figure = next(box_sketches(swept_tee.boxes[0], View("ru"))).figure
    figure.draw_without_rendering()
    texts = figure.axes[0].texts
    numbers = [next(each for each in texts if each.get_text() == port) for port in "123"]
    lengths = [each for each in texts if each.get_text().endswith("мм")]
    for number, arm_mm in zip(numbers, ARMS_MM, strict=True):
        nearest = min(
            lengths, key=lambda each: np.hypot(*np.subtract(each.get_position(), number.get_position()))
        )
        assert float(nearest.get_text().split()[0].replace(",", ".")) == pytest.approx(arm_mm, abs=0.6)
        assert all(figure.bbox.contains(*corner) for corner in nearest.get_window_extent().corners())


def test_touchstone_and_csv_hold_the_whole_band(swept_tee, tmp_path):
    (tmp_path / "box.s3p").write_bytes(export_files(swept_tee, "touchstone", View())["matrix.s3p"])
    network = skrf.Network(tmp_path / "box.s3p")
    assert (network.f, network.s[:, 1, 1]) == (pytest.approx(SEVEN_POINTS_HZ), pytest.approx(S22, abs=0.01))
    written = export_files(swept_tee, "csv", View())
    rows = [
        row
        for row in csv.DictReader(io.StringIO(written["matrix.csv"].decode("utf-8-sig")))
        if row["element"] == "S22"
    ]
    assert [float(row["frequency_hz"]) for row in rows] == pytest.approx(SEVEN_POINTS_HZ)
    (tmp_path / "experiments.csv").write_bytes(written["experiments.csv"])
    assert solve(tmp_path / "experiments.csv").boxes[0].to_network().s == pytest.approx(network.s, abs=1e-3)
