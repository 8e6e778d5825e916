"""Coaxial lines, standard guides, lengths with units, and Touchstone's other forms."""

import cmath
import math

import numpy as np
import pytest

import slottedline
from slottedline import InputError, Line, Options, Profile
from slottedline.files import Run, RunSettings, Upload, read_run
from slottedline.files.labels import decide_line
from slottedline.files.touchstone import read_box
from slottedline.model.kit import Kit
from slottedline.procedure import open_lab
from slottedline.procedure.demo import run_demo, run_unattended
from tests.support import ROOT, as_complex, run, run_json

# The figures of github.com/BigBigGamer/Impedance-measurment.
COAXIAL = "# z0: 23.8 cm\n# wavelength: 15.1 cm\nN,1,Imax,Imin,zmin_cm\n1,G,80,10,21.9\n"
TABLE = "z0 = 50 mm\nwavelength = 55 mm\n1,Imax,Imin,zmin\nG,9,1,40\n"


def box_of(text, **line):
    return slottedline.solve(Upload("box.csv", text.encode()), Options(line_settings=line)).boxes[0]


@pytest.mark.parametrize(
    "name", ["WR90", "wr-90", "WG16", "R100", "22.86x10.16", "10,16 × 22,86 мм", "0.9x0.4 in"]
)
def test_names_of_one_guide(name):
    line = Line(guide=name)
    assert (line.guide_width_mm, line.guide_height_mm) == pytest.approx((22.86, 10.16))
    assert Line(**line.given) == line


@pytest.mark.parametrize(
    ("name", "gigahertz"), [("WR284", 2.078), ("WR137", 4.301), ("WR42", 14.051), ("WR10", 59.015)]
)
def test_the_catalogues_cutoffs(name, gigahertz):
    assert Line(guide=name).cutoff_hz == pytest.approx(gigahertz * 1e9, rel=2e-4)


@pytest.mark.parametrize(
    "settings",
    [{"guide": "WR91"}, {"guide": "23x0"}, {"guide": "WR90", "guide_width_mm": 28}, {"impedance_ohm": 0}],
)
def test_a_line_that_cannot_be(settings):
    with pytest.raises(InputError):
        Line(**settings)


def test_below_cutoff_a_coaxial_line_is_offered_and_then_read(tmp_path):
    (tmp_path / "box.csv").write_text(COAXIAL)
    command = "solve", tmp_path / "box.csv", "--frequency", "2GHz"
    assert "--guide coax" in " ".join(run(*command, status=2).output.split())
    found = run_json(*command, "--guide", "coax", "--impedance", 50)
    assert as_complex(found["s"][0][0]) == pytest.approx(cmath.rect(0.478, math.radians(-89.4)), abs=0.001)
    assert (found["line"]["guide_width_mm"], found["line"]["impedance_ohm"], found["warnings"]) == (
        None,
        50,
        [],
    )


def test_with_no_frequency_another_line_takes_it_from_the_wavelength():
    coaxial = box_of("# guide: coax\n" + COAXIAL)
    assert (coaxial.solution.frequency_hz, coaxial.warnings) == (pytest.approx(299.792458e9 / 151), ())
    ka_band = box_of(TABLE.replace("55 mm", "10.73 mm"), guide="WR28")
    assert (ka_band.solution.frequency_hz, ka_band.warnings) == (pytest.approx(35e9, rel=1e-3), ())
    with pytest.raises(InputError, match="half of λg"):
        box_of(TABLE.replace("55 mm", "5.4 mm"), guide="WR28")


@pytest.mark.parametrize(
    ("guide", "gigahertz", "wavelength_mm"), [("coax", 0.6, 499.65), ("WR28", 35, 10.729)]
)
def test_scans_in_decibels_on_another_band(guide, gigahertz, wavelength_mm):
    position_mm = np.linspace(0, 1.2 * wavelength_mm, 50)

    def scan(gamma):
        field = 1 + gamma * np.exp(4j * np.pi * (position_mm / wavelength_mm - 1.3))
        return Profile(position_mm, 20 * np.log10(np.abs(field)) - 40, unit="dBm")

    line = {"guide": guide, "frequency_hz": gigahertz * 1e9, "line_loss_db_per_m": 0}
    found = slottedline.gamma(scan(0.4j), Options(standards=[("S", scan(-1))], line_settings=line))
    assert found.results[0].gamma.value == pytest.approx(0.4j, abs=0.005)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("label", "field", "value"),
    [
        ("# guide: WR-90", "guide_width_mm", 22.86),
        ("# waveguide: 22,86x10,16 mm", "guide_height_mm", 10.16),
        ("Волновод,23×10", "guide_height_mm", 10),
        ("# impedance: 75", "impedance_ohm", 75),
        ("Z0 = 50 Ом", "impedance_ohm", 50),
        ("# load impedance: 47", "impedance_ohm", None),
    ],
)
def test_labels(label, field, value):
    assert getattr(box_of(f"{label}\n{TABLE}").line, field) == value


def test_whoever_states_the_guide_overrules_all_its_walls():
    assert box_of("guide: coax\n" + TABLE, guide_width_mm=23).line == Line("toward-load", guide_width_mm=23)
    assert box_of("guide width: 28.5\n" + TABLE, guide="WR90").line.guide_width_mm == 22.86
    assert decide_line({"guide": "WR90"}, stored=Line(guide_width_mm=23.0))[0] == Line(
        "toward-load", guide="WR90"
    )
    with pytest.raises(InputError, match=r"no wall of 28\.5 mm"):
        box_of("guide: WR90\nguide width: 28.5\n" + TABLE)


@pytest.mark.parametrize("guide", ["coax", "WR75", "28.5x12.6"])
def test_a_run_keeps_its_guide(guide, tmp_path):
    with Run.create(tmp_path / "run", RunSettings(Line(guide=guide))):
        pass
    assert read_run(tmp_path / "run").settings.line == Line("toward-load", guide=guide)


def test_theory_of_other_lines():
    coaxial = run_json("theory", "guide", "--guide", "coax", "--frequency", "2.8GHz")
    assert (coaxial["guide_wavelength_mm"], coaxial["cutoff_frequency_hz"]) == pytest.approx(
        (107.07, 0), abs=0.005
    )
    assert "39.707" in run("theory", "guide", "--guide", "WR90", "--frequency", 10).stdout
    assert "--frequency" in run("theory", "guide", "--guide", "WR28", status=2).output


def test_lengths_in_options_may_carry_a_unit():
    table = ROOT / "examples" / "y-tee.csv"
    found = run_json(
        "solve", table, "--z0", "50,5mm", "--wavelength", "0.055 m", "--guide-width", "0.9in",
        "--line-end", "18cm", "--move-planes", "1cm,2,3mm",
    )  # fmt: skip
    lengths = found["z0_mm"], found["guide_wavelength_mm"], *found["plane_shifts_mm"]
    assert lengths == pytest.approx((50.5, 55, 10, 2, 3))
    assert (found["line"]["guide_width_mm"], found["line"]["line_end_mm"]) == pytest.approx((22.86, 180))
    assert slottedline.solve(table, Options(z0="5,2 см")).boxes[0].end.z0_mm == pytest.approx(52)
    assert "not a length" in run("solve", table, "--z0", "5GHz", status=2).output


S = np.array([[0.1 + 0.2j, 0.5j], [0.3, -0.4 + 0.1j]])
Z = (np.eye(2) + S) @ np.linalg.inv(np.eye(2) - S)
H = np.array([[np.linalg.det(Z), Z[0, 1]], [-Z[1, 0], 1]]) / Z[1, 1]
VERSION_2 = "[Version] 2.0\n# GHz Y RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 21_12\n[Network Data]"


@pytest.mark.parametrize(
    ("head", "matrix"),
    [
        ("# GHz RI R 50", S),
        ("# R 75 RI S GHz", S),
        ("#ri", S),
        ("# GHz Y RI R 50", np.linalg.inv(Z)),
        ("# Z RI", Z),
        ("# H RI R 50", H),
        ("# G RI R 50", np.linalg.inv(H)),
        (VERSION_2, np.linalg.inv(Z) / 50),
    ],
)
def test_touchstone_with_any_option_line_and_parameter(head, matrix, tmp_path):
    numbers = " ".join(f"{value.real:.15g} {value.imag:.15g}" for value in matrix.T.flat)
    (tmp_path / "box.s2p").write_text(f"{head}\n8.5 {numbers}\n")
    assert read_box(tmp_path / "box.s2p", 8.5e9) == pytest.approx(S)


def test_an_unknown_word_in_the_option_line_is_named(tmp_path):
    (tmp_path / "box.s1p").write_text("# GHz S RI MA\n8.5 0 0\n")
    with pytest.raises(InputError, match="“ma” in the option line"):
        read_box(tmp_path / "box.s1p", 8.5e9)


def test_the_demo_runs_on_a_coaxial_line(tmp_path):
    demo = run_demo(
        tmp_path / "run", "y-tee", 1, line=Line(guide="coax", frequency_hz=2e9, twist=0), worn=False
    )
    (box,) = demo.evaluation.boxes
    assert box.end.guide_wavelength_mm == pytest.approx(149.9, abs=0.3)
    assert box.solution.to_array() == pytest.approx(demo.truth, abs=0.01)
    assert (box.solution.frequency_hz, box.warnings) == (2e9, ())
    assert "Connector's reflection taken as 0" in " ".join(
        run("solve", demo.path, "--details").stdout.split()
    )
    assert "too long" in run("demo", "--guide", "coax", "--frequency", "100MHz", status=2).stderr


def test_a_practice_bench_is_built_for_the_line_that_the_user_names(tmp_path):
    with open_lab(tmp_path, "sim", seed=0, line={"guide": "WR90", "frequency_hz": 10e9}) as lab:
        lab.equip(Kit(loads=0, spacer_mm=None))
        run_unattended(lab)
        assert lab.calibration().guide_wavelength_mm == pytest.approx(39.71, rel=0.012)


def test_practice_keeps_the_users_flange_and_a_borrowed_calibrations_line(tmp_path):
    line = {"guide": "WR90", "frequency_hz": 10e9, "line_end_mm": 123}
    with open_lab(tmp_path / "a", "sim", seed=0, line=line) as lab:
        lab.equip(Kit(loads=0, spacer_mm=None))
        run_unattended(lab)
        assert lab.run.settings.line.line_end_mm == 123
    with open_lab(tmp_path / "b", "sim", seed=0, line=line, calibration=tmp_path / "a") as lab:
        assert lab.instrument.simulator.bench.defects.frequency_hz == pytest.approx(10e9, rel=0.002)
