"""`gamma` at several frequencies, and the forms that a table of frequencies may take."""

from dataclasses import replace

import numpy as np
import pytest

from slottedline import InputError, Options, gamma, permittivity, read_profile, solve
from tests.reading import read_tables
from tests.support import as_complex, run, run_json
from tests.sweeps import record_sweep
from tests.textbook_sweeps import behind_arms, hand_rows, write_table

THREE_HZ = (8.3e9, 8.6e9, 8.9e9)
LOAD = behind_arms(0.5, [25], passed=1)
TRUTH = [LOAD(each)[0, 0] for each in THREE_HZ]


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    recorded = record_sweep(tmp_path_factory.mktemp("loads"), 2, "y-tee", THREE_HZ, ["G L1 L2"], ["S", "L1"])
    shorts = [(name, path) for name, path in recorded.standards if name == "S"]
    return shorts, sorted(recorded.table.parent.glob("G-*.csv"))


def test_each_scan_is_worked_out_with_the_short_of_its_own_frequency(scanned):
    shorts, loads = scanned
    standards = [word for _, path in shorts for word in ("--standard", f"S={path}")]
    document = run_json("gamma", *loads[::-1], *standards)
    assert [each["frequency_hz"] for each in document["results"]] == list(THREE_HZ[::-1])
    for result, short, load in zip(document["results"][::-1], shorts, loads, strict=True):
        alone = gamma(load, Options(standards=[short])).loads[0].gamma
        assert as_complex(result["gamma"]) == pytest.approx(alone.value, abs=1e-6)


def test_one_scan_picks_its_own_standards_from_a_sweep(scanned):
    shorts, loads = scanned
    found = gamma(loads[2], Options(standards=shorts))
    assert (found.line.frequency_hz, found.sweep) == (8.9e9, ())
    assert "standard-ignored" in {each.code for each in found.warnings}


def test_a_scan_that_does_not_state_its_frequency_is_refused(scanned, tmp_path):
    shorts, loads = scanned
    bare = tmp_path / "bare.csv"
    bare.write_text(
        "".join(line for line in loads[0].read_text().splitlines(True) if "frequency" not in line)
    )
    with pytest.raises(InputError, match=r"bare\.csv” does not say which is its own"):
        gamma(bare, Options(standards=shorts))
    with pytest.raises(InputError, match="this standard does not say"):
        gamma(loads, Options(standards=[*shorts, ("L1", bare)]))


def test_a_closing_short_whose_head_has_drifted_is_no_sweep(scanned):
    shorts, loads = scanned
    short = read_profile(shorts[1][1])
    drifted = replace(short, reading=1.001 * short.reading, details={"frequency": "8.63 GHz"})
    assert len(gamma(loads[1], Options(standards=[("S", short), ("S", drifted)])).calibration.standards) == 2


def test_permittivity_takes_one_frequency_at_a_time(scanned):
    shorts, loads = scanned
    with pytest.raises(InputError, match="one frequency at a time"):
        permittivity([(10, loads[0]), (20, loads[1])], Options(standards=shorts))


def test_a_table_of_loads_is_shown_frequency_by_frequency(tmp_path):
    table = write_table(tmp_path / "loads.csv", hand_rows(LOAD, THREE_HZ, ["G"]), port_count=1)
    table.write_text(table.read_text().replace(",1,", ",load,").replace(",G,", ",horn,"))
    assert [each.gamma.value for each in gamma(table).loads] == pytest.approx(TRUTH, abs=0.005)
    shown = run("gamma", table, "--details").stdout
    assert shown.index("At 8.3 GHz") < shown.index("At 8.6 GHz") < shown.index("At 8.9 GHz")


@pytest.mark.parametrize(
    ("heading", "spelled"),
    [
        ("f_GHz", lambda hertz: f"{hertz / 1e9}"),
        ("Частота (МГц)", lambda hertz: f"{hertz / 1e6:.0f}"),
        ("frequency", lambda hertz: f"{hertz / 1e9}"),
        ("freq", lambda hertz: f"{hertz:.0f}"),
    ],
)
def test_the_column_may_be_spelled_and_ordered_in_many_ways(tmp_path, heading, spelled):
    rows = [
        f"{spelled(hertz)},{row.partition(',')[2]}"
        for hertz, row in zip(THREE_HZ, hand_rows(LOAD, THREE_HZ, ["G"]), strict=True)
    ]
    table = write_table(tmp_path / "box.csv", rows[::-1], port_count=1)
    table.write_text(table.read_text().replace("frequency", heading), encoding="utf-8")
    network = solve(table).boxes[0].to_network()
    assert (list(network.f), network.s.ravel()) == (list(THREE_HZ), pytest.approx(np.array(TRUTH), abs=0.005))


def test_a_sweep_may_have_more_rows_than_another_table(tmp_path):
    rows = hand_rows(LOAD, THREE_HZ, ["G"]) * 340
    assert [len(box.rows) for box in read_tables(write_table(tmp_path / "box.csv", rows, 1))] == [340] * 3


def test_a_row_with_an_unreadable_frequency_is_pointed_out(tmp_path):
    rows = hand_rows(LOAD, THREE_HZ, ["G"])
    table = write_table(
        tmp_path / "box.csv", [*rows[:2], rows[2].replace("8.900000 GHz", "high")], port_count=1
    )
    with pytest.raises(InputError, match=r"4.*needs its own"):
        solve(table)
