"""Other labs' words for the same things. Every load is Γ = 0.5∠60°, with a minimum λg/3 from it."""

import cmath
import math
import re

import pytest

import slottedline
from slottedline import InputError, Options
from slottedline.files import Document, Upload
from slottedline_sim.sample import DielectricBlock

GAMMA = pytest.approx(cmath.rect(0.5, math.pi / 3), abs=0.005)
WAVELENGTH = "# wavelength: 54.94 mm\n"
LAB = "# z0: 100 mm\n" + WAVELENGTH
TOWARD_LOAD, TOWARD_GENERATOR = (f"{LAB}load,Imax,Imin,zmin\nA,90,10,{z}\n" for z in (81.69, 118.31))


def gamma(text, **options):
    return slottedline.gamma(Upload("notes.csv", text.encode()), Options(**options))


def in_russian_locale(text):
    lines = (line if line.startswith("#") else line.replace(",", ";") for line in text.splitlines())
    return re.sub(r"(?<=\d)\.(?=\d)", ",", "\n".join(lines))


def profile(head, cells=lambda power: f"{power:.5g}", step=2):
    powers = {
        step * n: 20 * abs(1 - 0.5 * cmath.exp(4j * math.pi * (2 * n / 54.94 - 1 / 3))) ** 2
        for n in range(30)
    }
    return head + "\n" + "".join(f"{z},{cells(power)}\n" for z, power in powers.items())


@pytest.mark.parametrize(
    "note",
    [
        "# Scale reads from the load end",
        "# zero of the scale at the load end",
        "# z = 0 at the load",
        "# Probe position measured from the termination",
        "# positions decrease toward the load",
        "# Ruler runs from load to generator",
        "Slotted line lab 3: positions from the load",
        "# Positions from the load, 8.5 GHz",
        "# Position increases as the probe moves toward the generator",
        "# Positions are measured from the load, not from the generator",
        "# Отсчет по шкале от нагрузки к генератору",
        "# Ноль шкалы у нагрузки",
        "# Координата z отсчитывается от конца линии",
        "# Отсчёт от фланца нагрузки",
        "# Ось z направлена к генератору",
        "# шкала: убывает к нагрузке",
    ],
)
def test_a_note_gives_the_direction(note):
    found = gamma(f"{note}\n{TOWARD_GENERATOR}")
    assert (found.loads[0].gamma.value, found.warnings) == (GAMMA, ())


@pytest.mark.parametrize(
    "note",
    [
        "# Measured reflection from the load",
        "# Measured with the attenuator close to the generator",
        "# Power flows from the generator to the load",
        "# Distance from the load: 145 mm",
        "# The minimum shifts toward the generator",
        "# Шкала убывает к генератору",
        "# Find the distance from the load to the first minimum",
        "# z is the first minimum toward the generator from z0",
        "# Positions of the minima move toward the generator with a capacitive load",
        "# Направление волны: от генератора к нагрузке",
        "# Zero of the scale at the generator end",
        "# The detector is linear in power",
        "# A non-linear detector",
    ],
)
def test_a_note_leaves_the_defaults(note):
    assert gamma(f"{note}\n{TOWARD_LOAD}").loads[0].gamma.value == GAMMA


@pytest.mark.parametrize(
    "table",
    [
        LAB + "load,VSWR,zmin (mm from termination)\nA,3,118.31",
        LAB + "load,VSWR,zmin (0 at load)\nA,3,118.31",
        LAB + "load,VSWR,zmin (decreasing toward load)\nA,3,118.31",
        LAB + "load,VSWR,zmin [mm] -> generator\nA,3,118.31",
        LAB + "load,VSWR,zmin\n,,cm from load\nA,3,11.831",
        "# z = 0 at the load\n# z0: 0 mm\n" + WAVELENGTH + "load,VSWR,zmin\nA,3,-18.31",
        WAVELENGTH + "load,VSWR,lmin до нагрузки (мм)\nA,3,18.31",
        WAVELENGTH + "load,VSWR,dmin (λ)\nA,3,0.3333",
        WAVELENGTH + "load,VSWR,dmin/λg,dmin (mm)\nA,3,0.3,18.31",
        WAVELENGTH + "load,VSWR,shift toward load (mm)\nA,3,9.157",
        "# Смещение минимума — к нагрузке\n" + WAVELENGTH + "load,VSWR,Δzmin\nA,3,9.157",
        "# shifts are negative toward the load\n" + WAVELENGTH + "load,VSWR,Δzmin\nA,3,-9.157",
        "load,VSWR,First minimum (mm),Second minimum (mm)\nshort,,100,127.47\nA,3,81.69,109.16",
        "load,VSWR,zmin\nshort 1,,100\nshort 2,,127.47\nA,3,81.69",
        "load,VSWR,zmin\nA,3,81.69\n,,109.16\nshort,,100\n,,127.47",
        WAVELENGTH + "load,VSWR,zmin\nA,3,81.69\n\nshort,,100",
        "# λg/2 = 27.47 mm\n# z0: 100 mm\nload,VSWR,zmin\nA,3,81.69",
        "# guide: WR-90 (X band)\n# f = 10 GHz\nload,VSWR,dmin (mm)\nA,3,13.236",
        "# волновод: коаксиальная линия 50 Ом\n# f = 2 ГГц\nload,VSWR,dmin (mm)\nA,3,49.965",
        "# Measured with a linear detector\n" + LAB + "load,Imax,Imin,zmin\nA,30,10,81.69",
        "# diode: linear law\n" + LAB + "load,Imax,Imin,zmin\nA,30,10,81.69",
        "# detector law n = 1\n" + LAB + "load,Imax,Imin,zmin\nA,30,10,81.69",
    ],
    ids=range(22),
)
def test_a_form_is_read_in_either_locale(table):
    assert [gamma(each).loads[0].gamma.value for each in (table, in_russian_locale(table))] == [GAMMA] * 2


@pytest.mark.parametrize(
    ("head", "step"),
    [("# origin: load\nz (mm),I", 2), ("Distance from termination (mm),I", 2), ("z (mm from load),I", -2)],
)
def test_a_profile_counts_from_the_load_with_either_sign(head, step):
    assert gamma(profile(head, step=step), z0=0).loads[0].gamma.value == GAMMA


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# readings increase toward the generator\n" + TOWARD_LOAD, "which way the scale grows"),
        ("# positions are not measured from the load\n" + TOWARD_LOAD, "which way the scale grows"),
        (profile("# scale: load on the left\nz (mm),I"), "which way the scale grows"),
        ("# λg = 50 mm\n" + TOWARD_LOAD, "disagree"),
        ("# Z0 = 50 ohm\n# Zв = 75 Ом\n" + TOWARD_LOAD, "disagree"),
        ("# readings in dB\n# readings: linear\n" + TOWARD_LOAD, "both linear and decibels"),
        ("# unit: cm\n# z0: 10\n" + WAVELENGTH + "VSWR,zmin (mm)\n3,81.69", "The unit is cm here"),
        ("# guide: coax\n# Z0 = 93\n# wavelength: 30 cm\nVSWR,zmin (cm)\n2,5", "line's impedance"),
        ("load,VSWR,dmin (λ)\nA,3,0.3333", "no guide wavelength"),
        (LAB + "load,max (V),min (V),zmin\nA,3,1,81.69", "--detector-law"),
        (LAB + "load,Umax (V rms),Umin (V rms),zmin\nA,3,1,81.69", "--detector-law"),
        (profile("z (mm),|V|"), "--detector-law"),
        (profile("z (mm),напряжённость поля"), "--detector-law"),
        ("# scale: reversed\n" + TOWARD_LOAD, "which way the scale grows"),
        ("# Шкала обратная\n" + TOWARD_LOAD, "which way the scale grows"),
    ],
    ids=range(15),
)
def test_what_is_unclear_is_asked_about(text, cause):
    with pytest.raises(InputError, match=cause):
        gamma(text)


def test_a_stated_direction_answers_an_unclear_note():
    text = "# readings increase toward the generator\n# scale: toward-generator\n" + TOWARD_GENERATOR
    assert gamma(text).loads[0].gamma.value == GAMMA


def test_a_heading_in_decibels_may_be_merged_over_the_next_curve():
    text = profile("z (mm),Level (dBuV),\n,short,load", lambda power: f"50,{40 + 10 * math.log10(power):.3f}")
    with pytest.raises(InputError, match="Are the readings in dB"):
        gamma(text, columns="1,3")
    assert gamma(text, columns="1,3", readings="dB").loads[0].vswr == pytest.approx(3, abs=0.01)


def test_a_blank_row_hides_no_part():
    text = WAVELENGTH + "1,2,Imax,Imin,zmin\nG,L,90,10,80\n\nL1,,30,24,\n\nS,,,,100\n"
    ((point,),) = Document(Upload("box.csv", text.encode())).boxes()
    assert (point.z0_mm, point.rows[1].name, point.rows[1].wave.i_min) == (100, "L1", 24)


def test_a_name_with_a_hash_is_not_dropped_in_silence():
    found = gamma(LAB + "load,VSWR,zmin\n10 dB pad,1.2,80\n#2 iris,3,85\n")
    assert [each.code for each in found.warnings] == ["row-ignored"]


def test_a_needle_set_to_full_scale_in_every_row_is_no_slip():
    """A lossy filter at its centre: S11 = S22 = −0.3 and S21 = 0.7."""
    text = "# z0: 54.17 mm\n" + WAVELENGTH + "1,2,Imax,Imin,zmin\n"
    text += "G,L,90,26.09,54.17\nG,S,90,0,54.17\nL,G,90,26.09,54.17\n"
    (box,) = slottedline.solve(Upload("filter.csv", text.encode())).boxes
    assert [each.code for each in box.warnings] == ["meter-floor"]


def reflections(epsilon, lengths_mm):
    return {mm: DielectricBlock(epsilon, mm).reflection(8.5e9, 23) for mm in lengths_mm}


def permittivity(samples):
    return slottedline.permittivity(samples, Options(line_settings={"guide": "23x10", "frequency_hz": 8.5e9}))


def test_the_prior_alone_drops_no_root():
    assert reflections(22.75, (7, 14)) == pytest.approx(reflections(6, (7, 14)), abs=0.02)
    found = permittivity(reflections(6, (7, 14)))
    assert found.epsilon is None
    assert [root.value.real for root in found.others] == pytest.approx([6, 22.75], rel=0.005)


def test_a_root_that_only_one_sample_bears_out_is_not_listed():
    """An ε of 95.55 reflects alike at 10 mm, but not at 21.7 mm."""
    found = permittivity(reflections(8.434, (10, 21.7)))
    assert (found.epsilon.value, found.others) == (pytest.approx(8.434), ())


@pytest.mark.parametrize(
    "head",
    [
        "λ = 3.5 cm\nz0 = 5.145 cm\nAGC: off\nλg = 5.47 cm\nModulation: off\nFrequency: 8.52 GHz",
        "z0;modulation;frequency;AGC off;wavelength\n5.145 cm;no;8.52 GHz;yes;5.47 cm\n",
    ],
)
def test_the_last_word_of_one_cell_does_not_qualify_the_label_in_the_next(tmp_path, head):
    table = tmp_path / "loads.csv"
    table.write_text(f"{head}\nload;Imax;Imin;zmin, cm\nhorn;52;8;4.83\n", encoding="utf-8")
    found = slottedline.gamma(table)
    assert (found.guide_wavelength_mm.value, found.line.frequency_hz) == pytest.approx((54.7, 8.52e9))
