"""What is not stated and cannot be checked is asked for, and the textbooks' forms are read."""

import cmath
import math

import numpy as np
import pytest
import skrf

import slottedline
from slottedline import InputError, Options
from slottedline.files.source import Upload
from slottedline.files.writing import workbook_bytes
from tests.support import ROOT, as_complex, run, run_json, warning_codes

LAB = "# z0: 100 mm\n# wavelength: 54.94 mm\n"
COAX = "# guide: coax\n# impedance: 50 ohm\n"
Y_TEE = ROOT / "examples" / "y-tee.csv"
OPEN_SIGN = LAB + (
    "1,2,3,Imax,Imin,zmin_mm\nG,L,L,90,42.87,100\nG,S,L,90,21.06,100\nG,L,S,90,21.06,100\n"
    "L,G,L,90,42.87,100\nL,G,S,90,21.06,100\nL,L,G,90,42.87,100\n"
)


def polar(size, degrees):
    return cmath.rect(size, math.radians(degrees))


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def wave(heading, step, wavelength, level=lambda power: power):
    """|Γ| = 0.5, with a minimum at a third of the wavelength."""
    positions = step * np.arange(30)
    powers = 20 * np.abs(1 - 0.5 * np.exp(4j * np.pi * (positions / wavelength - 1 / 3))) ** 2
    return (
        heading
        + "\n"
        + "".join(f"{z:g},{level(each):.5g}\n" for z, each in zip(positions, powers, strict=True))
    )


@pytest.mark.parametrize(
    ("note", "title", "degrees"),
    [
        ("", "zmin (mm from load)", 60),
        ("", "zmin_from_load_mm", 60),
        ("", "zmin (мм от нагрузки)", 60),
        ("", "zmin toward the generator (mm)", 60),
        ("", "zmin (mm from the generator)", -60),
        ("# Positions are measured from the load", "zmin", 60),
        ("# Distances to the load", "zmin", 60),
        ("# z increases toward the generator", "zmin", 60),
        ("# Расстояния отсчитываются от нагрузки", "zmin", 60),
        ("# The probe is 145 mm from the load", "zmin", -60),
        ("# Position of the attenuator: 2 m from the load", "zmin", -60),
    ],
)
def test_a_heading_or_a_remark_states_the_direction(saved, note, title, degrees):
    (load,) = slottedline.gamma(saved(f"{note}\n{LAB}load,Imax,Imin,{title}\nA,90,10,118.31\n")).loads
    assert load.gamma.value == pytest.approx(polar(0.5, degrees), abs=0.002)


@pytest.mark.parametrize(
    "head",
    ["distance from load (mm),I", "Расстояние от нагрузки (мм),I", "# positions run from the load\nz (mm),I"],
)
def test_a_profile_states_the_direction(saved, head):
    (load,) = slottedline.gamma(saved(wave(head, 2, 54.94)), Options(z0=0)).loads
    assert load.gamma.value == pytest.approx(polar(0.5, 60), abs=0.005)


@pytest.mark.parametrize(
    ("table", "ohms"),
    [
        ("# wavelength: 32 cm\n# z0: 0 cm\nload,VSWR,dmin (cm)\nA,2,5", 51.9 - 36.0j),
        ("# wavelength: 32 cm\n# scale: toward-load\nload,VSWR,lmin (mm)\nA,2,50", 51.9 - 36.0j),
        (
            "# длина волны: 32 см\nНагрузка;КСВ;Расстояние от нагрузки до минимума, см\nA;2,0;5,0",
            51.9 - 36.0j,
        ),
        ("load,VSWR,dmin1 (cm),dmin2 (cm)\nA,2,5,21", 51.9 - 36.0j),
        ("# wavelength: 32 cm\nload,VSWR,dmax (cm)\nA,2,13", 51.9 - 36.0j),
        ("# frequency: 936.85 MHz\nload,VSWR,dmin (cm)\nA,2,5", 51.9 - 36.0j),
        ("load,VSWR,zmin (cm)\nshort,,18\nshort,,30\nload,2.5,14\nload,2.5,26", 54.1 - 49.2j),
        ("load;КСВ;zmin, см\nКЗ;;18\nКЗ;;18,01\nКЗ;;30\nA;2,5;14\nA;;26", 54.1 - 49.2j),
        ("# wavelength: 16 cm\nНагрузка;Δzmin, см;Imin;Imax\nрезистор;2,0;20;80", 40 - 30j),
        ("# wavelength: 16 cm\nload,Δzmin toward load (cm),VSWR\nA,2,2", 40 + 30j),
        ("# wavelength: 16 cm\n# z0: 10 cm\nload,VSWR,zmax (cm)\nA,2,12", 40 - 30j),
        (
            "# wavelength: 24 cm\n# detector: linear\nload,Vmax (V),Vmin (V),zmin (cm)\nshort,,,30\nA,3,1,27",
            30 - 40j,
        ),
        (
            "# wavelength: 24 cm\n# линейный детектор\nload,Emax,Emin,zmin (cm)\nshort,,,30\nA,3,1,27",
            30 - 40j,
        ),
    ],
)
def test_the_textbooks_forms(saved, table, ohms):
    found = run_json("gamma", saved(COAX + table))
    assert as_complex(found["results"][0]["impedance_ohm"]) == pytest.approx(ohms, abs=0.15)
    assert found["warnings"] == []


def test_a_workbook_with_distances_from_the_load(tmp_path):
    rows = [["волновод", "coax"], [], ["Нагрузка", "КСВ", "lmin1, см", "lmin2, см"], ["A", 2, 5, 13]]
    (tmp_path / "a.xlsx").write_bytes(workbook_bytes({"1": rows}))
    (load,) = slottedline.gamma(tmp_path / "a.xlsx").loads
    assert 50 * load.impedance == pytest.approx(69.48 + 36.85j, abs=0.01)  # Sadiku, example 11.6


def test_a_wavelength_from_theory_holds_the_slot_and_gives_no_frequency(saved):
    head = "# guide: 23x10\n# frequency: 8.5 GHz\n# z0: 100 mm\nload,VSWR,zmin\n"
    found = slottedline.gamma(saved(head + f"A,3,{100 - 1.008 * 54.94 * 10 / 3:.2f}\n"))
    (load,) = found.loads
    assert 0.1 < abs(load.gamma.value - polar(0.5, 60)) < load.gamma.u95
    assert found.frequency_hz is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# guide: coax\n# Z0 = 50\n# wavelength: 30 cm\nload,VSWR,zmin (cm)\nA,2,5", "line's impedance, or"),
        ("Z0;75\nλ;30 см\nнагрузка;КСВ;zmin\nA;2,0;5,0", "line's impedance, or"),
        (LAB + "load,Vmax,Vmin,zmin\nA,3,1,90", "--detector-law"),
        (LAB + "load;Umax, В;Umin, В;zmin\nA;3;1;90", "--detector-law"),
        ("# detector: linear\n# detector: square\nImax,Imin\n90,10", "disagree"),
        ("# детектор: квадратичный\n# detector law: 1\nImax,Imin\n90,10", "disagree"),
        ("# unit: cm\n# lengths in mm\nImax,Imin,zmin\n90,10,5", "disagree"),
        (wave("z (mm),level", 2, 55, lambda power: 10 * math.log10(power) - 43), "in dB?"),
        ("# frequency: 8.5 GHz\n# wavelength: 27.47 mm\nImax,Imin\n90,10", "λg is 54.94 mm"),
        ("# guide: WR90\n# wavelength: 22.37 mm\nImax,Imin\n90,10", "λg is 44.74 mm"),
        ("# guide: 23x10\n# wavelength: 2.735 cm\nImax,Imin\n90,10", "λg is 54.70 mm"),
        ("# wavelength: 2.735 cm\nImax,Imin\n90,10", "λg is 54.70 mm"),
        (COAX + "# wavelength: 12 cm\nload,VSWR,zmin (cm)\nshort,,18\nshort,,30\nA,2,14", "λg is 240.00 mm"),
        ("# guide: 23x10\n# f = 8.5 GHz\n# wavelength: 35.3 mm\nImax,Imin\n90,10", "free space"),
        (LAB + "load,VSWR,zmin\nshort,,93\nA,2,90", "minimum of the short"),
        (LAB + "load,VSWR,dmin\nA,2,9", "needs no z0"),
        ("# z0: 51.45 cm\n# wavelength: 54.7 mm\nload,VSWR,zmin_mm\nA,2,48", "same unit"),
        ("x (mm),I\n0,60\n15,9\n30,52\n45,9\n60,30\n75,9\n90,20", "maxima are unequal"),
        ("! a cavity\n# GHz S RI R 50\n" + "".join(f"3.0{n} 0.{n} 0.1\n" for n in range(9)), "Touchstone"),
        ("f (MHz),VSWR\n" + "".join(f"{8000 + n},2\n" for n in range(402)), "402 frequencies"),
    ],
    ids=lambda each: each[:16],
)
def test_what_is_ambiguous_or_known_to_be_wrong_is_refused(saved, text, cause):
    assert cause in run("gamma", saved(text), status=2).output


def test_the_answers_to_those_questions(saved):
    table = saved("# guide: coax\n# Z0 = 50 Ω\n# wavelength: 30 cm\n# scale: from load\nVSWR,zmin (cm)\n2,5")
    (load,) = run_json("gamma", table, "--z0", "0")["results"]
    assert as_complex(load["impedance_ohm"]) == pytest.approx(57.1 - 37.1j, abs=0.1)
    levels = saved(wave("z (mm),level", 2, 55, lambda power: 10 * math.log10(power) - 43))
    negative = saved(wave("z (mm),level", 2, 55, lambda power: -power), "negative.csv")
    for path, readings in ((levels, "dB"), (negative, "linear")):
        assert slottedline.gamma(path, Options(readings=readings)).loads[0].vswr == pytest.approx(3, abs=0.01)


def test_loads_keep_their_names_and_columns(saved, tmp_path):
    series = run_json("gamma", saved("d (mm),SWR\n0,4.00\n4,3.40\n8,1.55\n"))["results"]
    assert [each["vswr"] for each in series] == pytest.approx([4, 3.4, 1.55])
    assert [each["columns"] for each in series] == [{"d (mm)": 0}, {"d (mm)": 4}, {"d (mm)": 8}]
    table = saved("load,window_mm,VSWR\nhorn,8,2\n#2 iris,=1+1,3\n#3,12,4\n# old,9,5\n")
    assert [each.name for each in slottedline.gamma(table).loads] == ["horn", "#2 iris", "#3"]
    run("report", table, "--out", tmp_path / "r.html", "--export", "csv")
    exported = (tmp_path / "r-exports" / "loads.csv").read_text(encoding="utf-8").splitlines()
    assert [line.rpartition(",")[2] for line in exported] == ["window_mm", "8.0", "'=1+1", "12.0"]


def test_unequal_maxima_over_true_nulls_give_the_wavelength(saved):
    found = slottedline.gamma(saved("# guide: coax\nx (mm),E\n0,60\n15,0\n30,52\n45,0\n60,30\n75,0\n90,17"))
    assert found.guide_wavelength_mm.value == pytest.approx(60)


@pytest.mark.parametrize(
    ("text", "options", "gigahertz"),
    [
        ("# guide: WR90\n# wavelength: 39.7 mm\nload,VSWR\nhorn,1.3", (), 10.0),
        ("# guide: WR90\n# wavelength: 3.97\nload,VSWR\nhorn,1.3", (), 10.0),
        ("# wavelength: 39.7 mm\nload,VSWR\nhorn,1.3", (), None),
        (wave("z,I", 2, 49.97), ("--guide", "coax"), None),
        (wave("z,I", 2, 49.97), ("--guide", "coax", "--unit", "cm"), 0.6),
        (wave("z,I", 2, 39.7), ("--guide", "WR90"), 10.0),
        (wave("z,I", 0.2, 3.97), ("--guide", "WR90"), None),
    ],
    ids=range(7),
)
def test_a_frequency_needs_a_guide_and_a_unit(saved, text, options, gigahertz):
    found = run_json("gamma", saved(text), *options)
    assert found["frequency_hz"] == (gigahertz and pytest.approx(gigahertz * 1e9, rel=1e-3))


def test_touchstone_has_the_frequency_and_the_impedance(saved, tmp_path):
    table, out = (
        saved("# z0: 100 mm\n# wavelength: 39.71 mm\n1,Imax,Imin,zmin\nG,90,10,86.76"),
        tmp_path / "x.s1p",
    )
    assert "--guide" in run("solve", table, "--touchstone", out, status=2).output
    run("solve", table, "--touchstone", out, "--guide", "WR90")
    assert skrf.Network(out).f == pytest.approx([10e9], rel=1e-3)
    run("solve", ROOT / "examples" / "pozar.csv", "--touchstone", out)
    assert skrf.Network(out).z[0, 0, 0] == pytest.approx(47.3 + 19.7j, abs=0.05)


def test_permittivity_needs_a_guide_or_a_frequency_and_one_root(saved):
    table = saved(
        "# z0: 100 mm\n# wavelength: 54.65 mm\nsample,VSWR,zmin_mm\nthin,38.2,83.07\nthick,30.9,76.51"
    )
    samples = [(6, f"{table}#thin"), (17, f"{table}#thick")]
    with pytest.raises(InputError, match="Neither the guide nor the frequency"):
        slottedline.permittivity(samples)
    for line in ({"guide": "28.5x12.6"}, {"frequency_hz": 7.6e9}):
        found = slottedline.permittivity(samples, Options(line_settings=line))
        assert found.epsilon.value.real == pytest.approx(2.55, abs=0.015)
    found = run_json("permittivity", "--sample", "10=1@-102.37", "--guide", "23x10", "--frequency", "8.5GHz")
    assert found["epsilon"] is None
    assert [each["re"] for each in found["others"][:3]] == pytest.approx([2.05, 8.434, 20.90], abs=0.01)


def test_an_open_sign_stays_open(saved, tmp_path):
    table, out = saved("# guide: 23x10\n" + OPEN_SIGN), tmp_path / "x.s3p"
    found = run_json("solve", table)
    assert [found[key][1][2]["re"] for key in ("s", "s_alternative")] == pytest.approx(
        [0.367, -0.367], abs=0.002
    )
    assert "--loop-sign" in run("solve", table, "--touchstone", out, status=2).output
    assert "second loop sign" in run("solve", table, "--touchstone", out, "--loop-sign", "second").output
    assert skrf.Network(out).s[0, 1, 2] == pytest.approx(-0.367, abs=0.002)
    (box,) = slottedline.solve(table).boxes
    with pytest.raises(InputError, match="loop sign"):
        box.solution.to_network(8.5e9)
    assert box.to_network(loop_sign="second").s[0, 0, 1:] == pytest.approx([0.367, 0.367], abs=0.002)


def test_near_frequencies_are_kept_apart(saved):
    rows = "".join(
        f"{f} GHz,G,L,90,{low},{z}\n{f} GHz,G,S,90,0.00,54.17\n{f} GHz,L,G,90,{low},{z}\n"
        for f, low, z in ((8.9985, 2.04, 31.77), (9, 26.09, 54.17), (9.0015, 2.04, 52.26))
    )
    table = saved("# guide: WR90\n# z0: 54.17 mm\n# wavelength: 48.63 mm\nf,1,2,Imax,Imin,zmin_mm\n" + rows)
    s21 = [as_complex(each["s"][1][0]) for each in run_json("solve", table)["sweep"]]
    assert s21 == pytest.approx([0.35 + 0.35j, 0.7, 0.35 - 0.35j], abs=0.01)
    scans = [saved(wave(f"# frequency: {f} GHz\nz (mm),I", 2, 48.6), f"{f}.csv") for f in (9.0, 9.001)]
    assert [each.line.frequency_hz for each in slottedline.gamma(scans).sweep] == [9e9, 9.001e9]


def test_one_z0_cannot_serve_a_band(saved):
    rows = "frequency,1,Imax,Imin,zmin_mm\n8.5,G,90,10,16.87\n8.6,G,90,10,21.91\n8.7,G,90,10,26.61\n"
    for head in ("# wavelength: 53.43 mm", "# guide: 23x10"):
        assert "same value of z0" in run("solve", saved(f"{head}\n# z0: 39.72 mm\n{rows}"), status=2).output


def test_a_sweep_whose_phases_rise_is_asked_about_its_scale(saved):
    lines = ["# guide: 23x10", "frequency,z0,wavelength,VSWR,zmin_mm"]
    for hertz in 8.6e9 + 4.5e6 * np.arange(-5, 6):
        gamma = -1 + 4 / 3 / (1 + 2j * 500 * (hertz / 8.6e9 - 1))
        wavelength = 299.792458e9 / math.sqrt(hertz**2 - 6.51723e9**2)
        z0 = 20 + wavelength
        z = z0 + (cmath.phase(gamma) + math.pi) / (4 * math.pi) * wavelength
        lines.append(f"{hertz},{z0:.2f},{wavelength:.2f},{(1 + abs(gamma)) / (1 - abs(gamma)):.2f},{z:.2f}")
    table = saved("\n".join(lines))
    for command in ("solve", "gamma"):
        assert "phases rise" in run(command, table, status=2).output
    resonance = run_json("solve", table, "--scale", "toward-generator")["resonance"]
    assert [resonance[q]["value"] for q in ("loaded_q", "unloaded_q")] == pytest.approx([500, 1500], rel=0.02)


@pytest.mark.parametrize("decibels", [20, 40])
def test_a_level_in_db_has_no_floor(saved, decibels):
    rows = f"1,2,VSWR,zmin,Itrans,Iref\nG,L,1.05,90,,\nL,G,1.05,90,,\nG,D,,,-{decibels} dB,0 dB\n"
    found = run_json("solve", saved(LAB + rows))
    assert found["candidates"][0]["kind"] == "through"
    assert found["magnitudes"][1][0]["u95"] < 0.2 * 10 ** (-decibels / 20)
    assert [each["value"] for each in found["properties"] if each["name"] == "passivity"] == [None]


BOX_3 = (
    "21,13,4.401 21,12,4.410 20,13,4.40 16,12,5.145 16,12,5.145 100,1,4.525"  # as examples/y-tee.csv credits
)
BOX_1 = "52,8,48.3 83,1,48 94,0.5,47.9 50,7,48.9 80,0.5,48.8 52,7,48"


def lab_table(readings, headings="Imax,Imin,zmin"):
    ports = ["G,L,L", "G,S,L", "G,L,S", "L,G,L", "L,G,S", "L,L,G"]
    rows = (f"{each},{cells}\n" for each, cells in zip(ports, readings.split(), strict=True))
    return f"# z0: 51.45 mm\n# wavelength: 54.7 mm\n1,2,3,{headings}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("text", "options", "slip"),
    [
        (lab_table(BOX_1, "Imax,zmin,Imin"), (), "slip-columns"),
        (lab_table(BOX_3, "Imax,zmin_cm,Imin"), (), "slip-columns"),
        (lab_table(BOX_3, "Imax,zmin_mm,Imin"), (), "slip-columns"),
        (lab_table(BOX_1), ("--z0", "51.45cm"), "slip-unit"),
    ],
    ids=range(4),
)
def test_a_likely_slip_withholds_the_verdict(saved, text, options, slip):
    found = run_json("solve", saved(text), *options)
    assert next(each["code"] for each in found["warnings"] if each["code"].startswith("slip-")) == slip
    assert found["in_doubt"]
    assert not any(each["fits"] for each in found["candidates"])


def test_the_meters_floor_is_neither_loss_nor_gain(saved):
    for readings in (BOX_1, BOX_1.replace("0.5", "0")):
        found = run_json("solve", saved(lab_table(readings)))
        assert (found["candidates"][0]["kind"], warning_codes(found)) == ("y-tee", {"meter-floor"})
        assert [each["holds"] for each in found["properties"] if each["name"] == "unitarity"] == [None]
    assert "square-law" in run("solve", Y_TEE).output


def test_the_constructions_stand_in_the_order_of_their_misfit(saved):
    readings = (
        "44.4,11.11,39.76 64.4,3.89,38.58 64.4,3.91,40.82 69.4,2.78,32.15 64.4,3.91,31.89 69.4,2.78,40.02"
    )
    output = run(
        "solve", saved(lab_table(readings)), "--z0", "50", "--wavelength", "54.94", "--details"
    ).output
    table = output.partition("Misfit")[2].partition("A misfit of 1")[0]
    misfits = [float(word) for word in table.split() if word[0].isdigit()]
    assert len(misfits) == 4
    assert misfits == sorted(misfits)


def test_a_diagnosis_keeps_withheld_answers(saved):
    output = run("solve", saved(lab_table(BOX_1)), "--z0", "5.145mm", "--withhold-answers").output
    assert "wrong unit" in output
    assert "singular" not in output


@pytest.mark.parametrize("name", ["r.html", "r.pdf"])
def test_a_report_replaces_only_our_own_and_names_no_folder(saved, tmp_path, name):
    table, out = saved(LAB + "load,Imax,Imin,zmin,gain\nA,90,10,90,2\nB,90,20,80,3"), saved("thesis", name)
    assert "--overwrite" in run("report", table, "--out", out, status=2).output
    assert out.read_text() == "thesis"
    run("report", table, "--out", out, "--overwrite", "--lang", "ru", "--export", "json")
    run("report", table, "--out", out, "--export", "json", "--export", "csv", "--export", "latex")
    for path in (out, *(tmp_path / "r-exports").iterdir()):
        assert tmp_path.name.encode() not in path.read_bytes()


def test_stale_exports_go_and_the_users_files_stay(saved, tmp_path):
    out, folder = tmp_path / "r.html", tmp_path / "r-exports"
    run("report", Y_TEE, "--out", out, "--export", "all")
    (folder / "kept.csv").write_bytes((folder / "matrix.csv").read_bytes())
    own = saved("mine", "r-exports/scans.png"), saved("mine", "r-exports/matrix.s1p")
    pozar = ROOT / "examples" / "pozar.csv"
    run("report", pozar, "--out", out, "--export", "touchstone", status=2)
    run("solve", pozar, "--touchstone", own[1], status=2)
    run("report", pozar, "--out", out, "--export", "json")
    run("report", pozar, "--out", out)
    assert {each.name for each in folder.iterdir()} == {"kept.csv", "scans.png", "matrix.s1p", "results.json"}
    assert [each.read_text() for each in own] == ["mine", "mine"]


def test_a_vswr_near_infinity_is_a_range(saved):
    table = saved("load,Imax,Imin\nA,100,2\n")
    (load,) = run_json("gamma", table)["results"]
    low, high = load["vswr_range"]
    assert low < math.sqrt(50) < high
    assert f"{math.floor(10 * low) / 10}–" in run("gamma", table).output


def test_round_positions_alone_accuse_no_slip():
    table = "# z0: 100 mm\n# wavelength: 54.94 mm\n"
    table += "1,2,Imax,Imin,zmin\nG,L,90,26.09,100\nG,S,90,0,100\nL,G,90,26.09,100\n"
    (box,) = slottedline.solve(Upload("filter.csv", table.encode())).boxes
    assert [each.code for each in box.warnings] == ["meter-floor"]
