"""Arithmetic on estimates keeps their budgets, however late those are worked out."""

import pickle
import tracemalloc

import numpy as np
import pytest

import slottedline
from slottedline import Estimate
from slottedline.model.estimate import Source, normal_draws, quantile
from tests.support import ROOT

JOINTS, NOISE = normal_draws(2, "test").T
GAMMA = Estimate.exact(0.5j).with_error(Source.JOINTS, 0.004 * JOINTS).with_error(Source.NOISE, 0.003 * NOISE)


def shares(estimate):
    return {each.source: each.u95 / estimate.u95 for each in estimate.budget if each.u95}


@pytest.mark.parametrize(
    "derived",
    [
        lambda gamma: np.radians(gamma.phase_deg),
        lambda gamma: np.arctan2(gamma.imag, gamma.real),
        lambda gamma: sum([gamma] * 2000),
        lambda gamma: pickle.loads(pickle.dumps((gamma * 1e10).phase_deg)),
    ],
)
def test_a_derived_value_has_the_shares_of_its_source(derived):
    assert shares(derived(GAMMA)) == pytest.approx({"joints": 0.8, "noise": 0.6}, abs=1e-3)


@pytest.mark.parametrize("count", [1, 2, 21, 1000])
def test_a_quantile_is_numpys(count):
    draws = np.random.default_rng(count).random((count, 3))
    assert quantile(draws, 0.95) == pytest.approx(np.quantile(draws, 0.95, axis=0))


def test_draws_that_results_share_cannot_be_changed():
    solution = slottedline.solve(ROOT / "examples" / "y-tee.csv").boxes[0].solution
    with pytest.raises(ValueError, match="read-only"):
        solution.experiments[0].terminations[1].draws[0] = 0


def test_a_load_takes_less_memory_than_one_whole_budget(tmp_path):
    rows = [f"load {number},{50 + number % 40},{5 + number % 7},{30 + number / 10}" for number in range(200)]
    table = tmp_path / "loads.csv"
    table.write_text("\n".join(["# z0: 51.45 mm", "# wavelength: 54.7 mm", "load,Imax,Imin,zmin_mm", *rows]))
    slottedline.gamma(table)
    tracemalloc.start()
    try:
        loads = slottedline.gamma(table).loads
        held_bytes = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert held_bytes / len(loads) < len(Source) * GAMMA.draws.nbytes * 0.75
