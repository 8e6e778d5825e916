"""Every way of writing down a standing wave. The expected figures are worked by hand from the definitions."""

import cmath
import math

import numpy as np
import pytest

import slottedline
from slottedline import HandReading, HandTolerances, InputError, Line, Options
from slottedline.analysis.hand import load_estimates, wavelength_estimate
from slottedline.analysis.quantities import frequency_estimate
from slottedline.files import ReadOptions
from tests.host.files.samples import GIVEN, GRID, HEADINGS, ROWS, text, upload
from tests.reading import read_loads, read_tables
from tests.support import as_complex, run, run_json

HEAD = "# z0: 84.5 mm\n# wavelength: 48.8 mm\n# frequency: 8.98 GHz\n"
IN_DECIBELS, ATTENUATED = 10 ** (23.5 / 20), 10 * math.sqrt(80 / 60)
BY_WIDTH = 10.42
FORMS = {
    **{
        unit: (f"1;Imax, {unit};Imin, {unit};zmin\nG;63.5;40;73.25", IN_DECIBELS)
        for unit in (
            "dB",
            "dBm",
            "dBuV",
            "dBµV",
            "дБмкВ",
            "dBV",
            "dBmV",
            "dBW",
            "dBc",
            "dB(µV)",
            "dB re 1 mW",
        )
    },
    "dB in the cells": ("1,Imax,Imin,zmin\nG,-20 dBm,-43.5 dBm,73.25", IN_DECIBELS),
    "dB in a row of units": ("1,Pmax,Pmin,zmin\n,dBm,dBm,mm\nG,3.5,-20,73.25", IN_DECIBELS),
    "dB in a comment": ("# readings in dB\n1,Imax,Imin,zmin\nG,-20,-43.5,73.25", IN_DECIBELS),
    "dB in a title": ("Показания в дБм\n1;Imax;Imin;zmin\nG;0;-23,5;73,25", IN_DECIBELS),
    "another thing in dB": ("# attenuator readings in dB\n1,Imax,Imin,zmin\nG,90,10,73.25", 3),
    "attenuator": ("1;Imax;Att at max, dB;Imin;Att at min, dB;zmin\nG;80;20;60;0;73.25", ATTENUATED),
    "attenuator among spaces": (
        "1 Imax Att at max, dB Imin Att at min, dB zmin\nG 80 20 60 0 73.25",
        ATTENUATED,
    ),
    "attenuator after each": ("1,Imax,Att,Imin,Att,zmin\nG,80,23,60,3,73.25", ATTENUATED),
    "attenuator before each": ("1,Att,Imax,Att,Imin,zmin\nG,-20,80,0,60,73.25", ATTENUATED),
    "attenuator and a larger Imin": ("1,Imax,Imin,Att max,Att min,zmin\nG,40,90,20,0,73.25", 20 / 3),
    "attenuator alone": ("1;Amax, dB;Amin, dB;zmin\nG;26.5;3;73.25", IN_DECIBELS),
    "attenuator in two rows": ("1;Ослабление, дБ;;zmin\n;max;min;\nG;26.5;3;73.25", IN_DECIBELS),
    **{name: (f"N,1,{name},zmin\n1,G,3.2,73.25", 3.2) for name in ("VSWR", "SWR", "КСВ", "КСВН")},
    "VSWR in dB": ("1,VSWR (dB),zmin\nG,20,73.25", 10),
    "inverse VSWR": ("1,КБВ,zmin\nG,0.25,73.25", 4),
    "width": ("1,width,zmin\nG,1.5,73.25", BY_WIDTH),
    "width in its own unit": ("1,width_mm,zmin_cm\nG,1.5,7.325", BY_WIDTH),
    "double minimum": ("N,1,d1,d2\n1,G,74.0,72.5", BY_WIDTH),
    "double minimum with Imin": ("1,Imax,Imin,z1_cm,z2_cm\nG,,2,7.25,7.4", BY_WIDTH),
    "fork": ("1,Imax,Imin,z1,z2\nG,90,10,68.25,78.25", 3),
    "fork with a VSWR": ("1,VSWR,x1,x2\nG,3,68.25,78.25", 3),
    "no ports": ("Imax,Imin,zmin\n9,1,73.25", 3),
}


def box_of(table, **options):
    return slottedline.solve(upload(HEAD + table), Options(**options)).boxes[0]


def warnings_of(box, code):
    return [each.message for each in box.warnings if each.code == code]


@pytest.mark.parametrize("form", FORMS)
def test_form(form):
    table, vswr = FORMS[form]
    (box,) = read_tables(upload(HEAD + table))
    (row,) = box.rows
    assert (row.wave.vswr, row.wave.z_min_mm) == pytest.approx((vswr, 73.25), rel=5e-4)
    assert len(box.warnings) == (form == "double minimum with Imin")


@pytest.mark.parametrize("form", ["dBuV", "attenuator", "attenuator alone", "VSWR", "double minimum"])
def test_each_form_reaches_the_json_and_the_printed_table(form, tmp_path):
    table, vswr = FORMS[form]
    (tmp_path / "box.csv").write_text(HEAD + table, encoding="utf-8")
    (found,) = run_json("solve", tmp_path / "box.csv")["experiments"]
    gamma = cmath.rect((vswr - 1) / (vswr + 1), 4 * math.pi * (84.5 - 73.25) / 48.8 - math.pi)
    assert as_complex(found["gamma"]) == pytest.approx(gamma, abs=1e-4)
    assert (found["vswr"], found["manual"]["z_min_mm"]) == pytest.approx((vswr, 73.25), rel=5e-4)
    assert f"{vswr:.3g}" in run("solve", tmp_path / "box.csv").stdout


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("1,Imax,Imin,zmin\nG,-20,-43.5,73.25", "Are the readings in dB"),
        ("1,Imax,Imin,zmin\nG,0,-23.5,73.25", "Are the readings in dB"),
        ("1,Imax (dB),Imin (dB),zmin\nG,0,23.5,73.25", "minus sign"),
        ("1,Imax (dBm),Imin (dBuV),zmin\nG,0,23.5,73.25", "different units"),
        ("1,Imax,Imin,Att max,zmin\nG,80,60,20,73.25", "lack Att min"),
        ("1,Imax,Imin,Att,Att,zmin\nG,80,60,20,0,73.25", "to which reading"),
        ("1,Imax,Imin,Att max,Att min,zmin\nG,80,60,0,20,73.25", "settings may be swapped"),
        ("1,Imax,Imin,Att max,Att min,zmin\nG,80,60,20,,73.25", "empty"),
        ("1,VSWR,zmin\nG,0.4,73.25", "1/VSWR"),
        ("1,width,zmin\nG,30,73.25", "at most λg/2"),
        ("1,Imax,Imin,z1,z2\nG,90,10,73.25,97.65", "each is a minimum"),
        ("1,Imax,Imin,z1,z2\nG,90,,74,72.5", "Imin.*empty"),
        ("1,VSWR\nG,3.2", "lack zmin"),
        ("load,1,Imax,Imin,zmin\nhorn,G,60,50,73.25\niris,G,90,10,70", "another load"),
        ("1,Imax,Imin,zmin\nG,60,50,73.25\nG,90,10,70", "another load"),
        ("1,2,3,Imax,Imin,zmin\nL1,,,60,50,73.25", "row 5.*flange"),
        ("A,B,Imax,Imin,zmin\nG,L,90,10,70", "headed 1, 2, 3"),
    ],
)
def test_what_is_ambiguous_or_impossible_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        box_of(table)


def test_repeats_of_one_load_are_still_one_box():
    box = box_of("1,Imax,Imin,zmin\nG,90,10,70\nG,89,10,70.1")
    assert abs(box.solution.s[0][0].value) == pytest.approx(0.5, abs=0.005)


def test_the_option_says_that_readings_are_in_decibels(tmp_path):
    (tmp_path / "box.csv").write_text(HEAD + "1,Imax,Imin,zmin\nG,-20,-43.5,73.25", encoding="utf-8")
    found = run_json("solve", tmp_path / "box.csv", "--readings", "db")
    assert found["experiments"][0]["vswr"] == pytest.approx(IN_DECIBELS)


def test_the_detectors_law_applies_to_linear_readings_alone():
    def vswr(form):
        box = box_of(FORMS[form][0], detector_law=1)
        return box.rows[0].experiment.hand_reading.vswr, len(warnings_of(box, "setting-ignored"))

    assert vswr("fork") == pytest.approx((9, 0))
    assert vswr("attenuator") == pytest.approx((10 * 80 / 60, 0))
    assert vswr("dBm") == pytest.approx((IN_DECIBELS, 1))


def test_a_transmission_in_decibels_is_a_ratio_of_powers():
    (box,) = read_tables(upload("1,2,Itrans (dBm),Iref (dBm)\nG,D,-30,-20\n"))
    assert box.rows[0].transmission.ratio == pytest.approx(0.1)


def test_rows_of_one_table_may_differ_in_form():
    table = "1,2,Imax,Imin,width,zmin\nG,L,90,10,,70\nG,S,,,1.5,73.25\nL,G,90,10,,70"
    box = box_of(table)
    assert [row.experiment.hand_reading.vswr for row in box.rows] == pytest.approx(
        [3, BY_WIDTH, 3], abs=0.005
    )
    assert not warnings_of(box, "level-jump")


@pytest.mark.parametrize("heading", ["VSWR", "width", "Att (dB)", "Range", "zmax", "z1", "Pmax"])
def test_a_known_column_that_is_not_used_is_reported_once(heading):
    (box,) = read_tables(upload([[*HEADINGS, heading], *([*row, 2.5] for row in ROWS)]), GIVEN)
    (message,) = warnings_of(box, "column-ignored")
    assert f"column 8 (“{heading}”)" in message
    assert box.rows[0].wave.vswr == pytest.approx(math.sqrt(52 / 8))


def test_a_scratch_cell_named_like_a_column_begins_no_table():
    (box,) = read_tables(upload(text(GRID) + "\nVSWR,3\nwidth,23\n"), GIVEN)
    assert (len(box.rows), box.warnings) == (6, ())


@pytest.mark.parametrize(
    ("wavelength", "words"),
    [("2.735 cm", "half of λg. Then λg is 54.70 mm"), ("69.2 mm", "26%"), ("35.3 mm", "free space")],
)
def test_a_wrong_wavelength_is_refused(wavelength, words):
    line = {"guide": "23x10", "frequency_hz": 8.5e9}
    with pytest.raises(slottedline.InputError) as refusal:
        slottedline.solve(
            upload(GRID), Options(unit="cm", z0=5.145, wavelength=wavelength, line_settings=line)
        )
    assert words in str(refusal.value)


def loads_of(table, head=HEAD):
    (box,) = read_loads(upload(head + table), ReadOptions())
    readings = [row.wave for row in box.rows if row.is_load]
    return box, list(load_estimates(readings, box.z0_mm, box.wavelength_mm, box.line, HandTolerances()))


@pytest.mark.parametrize(
    "table",
    [
        "load,1,Imax,Imin,zmin\nhorn,G,60,50,73.25\niris,G,90,10,70\nscrew,G,80,20,62",
        "Нагрузка;Imax;Imin;zmin\nhorn;6;5;7\niris;9;1;7\nscrew;8;2;6\nсреднее;7,7;2,7;6,7",
        "N,what,Imax,Imin,zmin\n1,horn,60,50,73.25\n2,iris,90,10,70\n3,screw,80,20,62",
        "name VSWR zmin\nhorn 1.095 73.25\niris 3 70\nscrew 2 62",
    ],
)
def test_a_table_of_loads(table):
    box, found = loads_of(table)
    assert [load.name for load in box.rows] == ["horn", "iris", "screw"]
    assert [abs(each.gamma.value) for each in found] == pytest.approx([0.046, 0.5, 0.333], abs=0.001)


def test_without_z0_or_a_minimum_there_is_a_magnitude_and_no_phase():
    box, found = loads_of("load,VSWR\nhorn,3\niris,2\nwavelength,55\n", head="")
    assert (box.z0_mm, box.wavelength_mm) == (None, 55)
    assert [each.magnitude.value for each in found] == pytest.approx([1 / 2, 1 / 3])
    assert [each.gamma for each in found] == [None, None]


def test_parts_on_the_flange_and_a_short_that_gives_z0():
    box, found = loads_of("1,2,3,Imax,Imin,zmin\nS,,,90,0,50\nL1,,,60,50,50\nG,L1,S,9,4,3", "λg = 55 mm\n")
    assert ([str(row.part) for row in box.rows], box.z0_mm) == (["S", "L1", "None"], 50)
    assert [each.gamma.value for each in found] == pytest.approx([-1, -0.0455], abs=1e-4)


@pytest.mark.parametrize("form", ["dB", "attenuator", "VSWR", "width", "linear detector"])
def test_the_uncertainty_covers_a_students_rounding_and_is_not_vast(form):
    """The student reads the scale to 0.1 mm, and each instrument to its usual division."""
    rng, hits, sizes = np.random.default_rng(3), 0, []
    for _ in range(40):
        vswr, z_min = rng.uniform(6, 20) if form == "width" else rng.uniform(1.5, 8), rng.uniform(30, 57)
        level, read_z = rng.uniform(70, 99), round(z_min, 1)
        step_db = 3 * round(20 * math.log10(vswr) / 3)
        reading = {
            "dB": HandReading.of_levels(round(level, 1), round(level - 20 * math.log10(vswr), 1), read_z),
            "attenuator": HandReading(
                round(level), round(level * 10 ** (step_db / 10) / vswr**2), read_z, attenuator_max_db=step_db
            ),
            "VSWR": HandReading.of_vswr(round(vswr, 1), read_z),
            "width": HandReading.of_width(
                round(55 / math.pi * math.asin((vswr**2 - 1) ** -0.5), 1), 55, read_z
            ),
            "linear detector": HandReading(round(level), round(level / vswr), read_z, detector_law=1),
        }[form]
        (found,) = load_estimates([reading], 60, 55, Line(), HandTolerances())
        hits += abs(found.magnitude.value - (vswr - 1) / (vswr + 1)) <= found.magnitude.u95
        sizes.append(found.magnitude.u95)
    assert hits >= 38
    assert np.quantile(sizes, 0.9) < 0.04  # levels that chance to be whole are taken as read to 1 dB


def test_the_frequency_from_the_wavelength():
    wavelength = wavelength_estimate(149.896, HandTolerances())
    coaxial = frequency_estimate(Line(guide="coax"), wavelength)
    assert coaxial.value == pytest.approx(2e9, rel=1e-5)
    reading, ruling = 0.1 * math.sqrt(2) / 149.896, 0.0005
    assert coaxial.u95 == pytest.approx(2e9 * 1.96 * math.hypot(reading, ruling), rel=0.1)
    slotted = frequency_estimate(Line(), wavelength_estimate(54.94 * 1.008, HandTolerances()))
    assert 20e6 < 8.5e9 - slotted.value < slotted.u95 < 60e6
