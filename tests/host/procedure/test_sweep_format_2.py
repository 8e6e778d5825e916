"""tests/fixtures/sweep-run-2 is a sweep of release 1.1.0, cut short in its last step. Never write it anew."""

import shutil

import pytest

from slottedline import solve
from slottedline.files import read_run
from slottedline.model.kit import Kit
from slottedline.procedure import open_lab
from tests.support import ROOT

FIXTURE = ROOT / "tests" / "fixtures" / "sweep-run-2"
HIDDEN = {8.5e9: 0.70680 + 0.57521j, 8.6e9: 0.82098 + 0.08596j}  # what the simulator had hidden


def found_in(folder):
    return {each.solution.frequency_hz: each.solution.s[0][0].value for each in solve(folder).boxes[0].sweep}


def test_it_opens_whole_and_solves():
    sweep = read_run(FIXTURE).settings.sweep
    assert (sweep.frequencies_hz, sweep.by_hand) == ((8.5e9, 8.6e9, 9.8e9), False)
    assert [point.left_out for point in sweep.points] == [None, None, "signal"]
    runs = [read_run(FIXTURE / point.folder) for point in sweep.points]
    assert [(len(run.standards), len(run.boxes), run.warnings) for run in runs] == [
        (5, 1, ()),
        (4, 1, ()),
        (0, 0, ()),
    ]
    assert found_in(FIXTURE) == pytest.approx(HIDDEN, abs=0.01)


def test_it_resumes_in_mid_sweep(tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "run")
    with open_lab(folder) as lab:
        assert (lab.kit, lab.boxes) == (Kit(1, False, 9.65), ("cavity",))
        (step,) = lab.remaining()
        assert (step.kind, step.is_still_on) == ("closing", True)
        assert (lab.take(step).refusal, lab.remaining()) == (None, ())
    assert [len(read_run(folder / name).standards) for name in ("8.500GHz", "8.600GHz")] == [5, 5]
    assert found_in(folder) == pytest.approx(HIDDEN, abs=0.01)
