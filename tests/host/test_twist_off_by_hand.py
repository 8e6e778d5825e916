"""Hand tables with the rows S_notwist, L1_notwist and L2_notwist. The waves are the textbook's."""

import cmath
import math

import pytest

import slottedline
from slottedline.files import Upload
from slottedline.present.exports import export_files
from slottedline.present.view import View
from tests.support import run, run_json

WAVELENGTH_MM, Z0_MM, OWN_Z0_MM = 54.94, 100.0, 91.3
TWIST = cmath.rect(0.025, 2.0)
LOADS = {"L1": cmath.rect(0.08, 0.5), "L2": cmath.rect(0.09, -1.9)}
DEVICE = cmath.rect(0.3, 1.0)
HEAD = f"# z0: {Z0_MM} mm\n# wavelength: {WAVELENGTH_MM} mm\n"


def through_twist(gamma):
    """Counted from the short's minimum, which the twist moves too."""
    seen, short = ((TWIST + each) / (1 + TWIST.conjugate() * each) for each in (gamma, -1))
    return -seen / short


def readings(gamma, z0_mm):
    z_min_mm = z0_mm - (cmath.phase(gamma) + math.pi) * WAVELENGTH_MM / (4 * math.pi)
    return f"{50 * (1 + abs(gamma)) ** 2:.2f},{50 * (1 - abs(gamma)) ** 2:.2f},{z_min_mm:.2f}"


def rows(gap=""):
    return {
        "S_notwist": f"S_notwist{gap},,,{OWN_Z0_MM}",
        **{
            f"{name}_notwist": f"{name}_notwist{gap},{readings(each, OWN_Z0_MM)}"
            for name, each in LOADS.items()
        },
        **{name: f"{name}{gap},{readings(through_twist(each), Z0_MM)}" for name, each in LOADS.items()},
    }


def loads_table(without=()):
    kept = [row for name, row in rows().items() if name not in without]
    device = f"horn,{readings(through_twist(DEVICE), Z0_MM)}"
    return Upload("a.csv", "\n".join([HEAD + "load,Imax,Imin,zmin_mm", *kept, device]).encode())


def test_the_twist_is_taken_out_of_a_table_of_loads():
    plain = slottedline.gamma(loads_table(without=rows())).loads[-1].gamma
    found = {load.name: load.gamma for load in slottedline.gamma(loads_table()).loads}
    assert abs(plain.value - DEVICE) > 0.015
    assert found["horn"].value == pytest.approx(DEVICE, abs=0.005)
    assert found["L1_notwist"].value == pytest.approx(LOADS["L1"], abs=0.001)
    assert abs(found["horn"].value - DEVICE) < found["horn"].u95 < plain.u95


def test_the_twist_is_taken_out_of_a_box_and_of_its_export():
    """The box is two separate arms."""
    device = readings(through_twist(DEVICE), Z0_MM)
    experiments = [f"{ports},{device}" for ports in ("G,L1", "G,S", "L1,G")]
    table = "\n".join([HEAD + "1,2,Imax,Imin,zmin_mm", *rows(gap=",").values(), *experiments])
    found = slottedline.solve(Upload("a.csv", table.encode()))
    again = slottedline.solve(Upload("b.csv", export_files(found, "csv", View())["experiments.csv"]))
    for (box,) in (found.boxes, again.boxes):
        assert box.solution.s[0][0].value == pytest.approx(DEVICE, abs=0.005)
        assert "row-ignored" not in [each.code for each in box.warnings]


def test_a_load_with_the_twist_off_needs_the_short_there_too():
    with pytest.raises(slottedline.InputError, match="Add the row S_notwist"):
        slottedline.gamma(loads_table(without=["S_notwist"]))


def test_the_text_shows_the_readings_as_read_and_the_twist_as_measured(tmp_path):
    (tmp_path / "a.csv").write_bytes(loads_table().data)
    text = run("gamma", tmp_path / "a.csv", "--manual", "--budget").output
    seen = abs(through_twist(DEVICE))
    readings = text.partition("Readings\n")[2].partition("\n\n")[0]
    assert readings.split()[-1] == f"{(1 + seen) / (1 - seen):.3f}"
    assert "∞" in text
    assert "twist was measured" in text
    assert not any(words in text for words in ("twist is not measured", "that was not measured", "off too"))
    assert [each["name"] for each in run_json("match", tmp_path / "a.csv")["results"]] == [*LOADS, "horn"]
