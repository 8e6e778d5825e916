"""Each quick way of the solver against the plain one that it stands for."""

import numpy as np
import pytest

from slottedline import Line
from slottedline.analysis.matrix import fits, solve_matrix
from slottedline.analysis.matrix.construction_fit import ConstructionSearch
from slottedline.analysis.matrix.constructions import constructions_for, h_plane_tee
from tests.matrix_bench import SEVEN, Y_TEE, Lab, scatter, u95_of


@pytest.mark.parametrize("ports", [1, 2, 3, 4])
def test_the_largest_gain_is_the_largest_singular_value(ports):
    any_boxes = scatter(np.random.default_rng(ports), 0.5, (50, ports, ports))
    boxes = np.concatenate([any_boxes, np.linalg.qr(any_boxes)[0], 0 * any_boxes[:1]])
    assert fits.largest_gain(boxes) == pytest.approx(np.linalg.svd(boxes)[1][:, 0], abs=1e-7)


@pytest.mark.parametrize("weak", [0.1, 0.2, 0.45])
def test_shared_slopes_give_the_uncertainty_of_a_full_descent(weak, monkeypatch):
    box = np.array([[0.2, 0.7, weak], [0.7, 0.1j, weak], [weak, weak, -0.8]])
    tables = [
        Lab(box * 0.95 / np.linalg.norm(box, 2), 0.03, 0.04, seed).experiments(SEVEN) for seed in range(3)
    ]
    quick = [u95_of(solve_matrix(each)) for each in tables]
    monkeypatch.setattr(fits, "MOST_CHORD_STEPS", 0)
    np.testing.assert_allclose(quick, [u95_of(solve_matrix(each)) for each in tables], rtol=0.02)


def test_a_search_that_follows_a_sweep_finds_what_a_fresh_one_does():
    """The arms turn by steps large and small, and a tee gives way to a through with a shorted arm."""
    through = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
    search = ConstructionSearch()
    for step, share in enumerate([0, 0, 0, 0.1, 0.2, 0.5, 0.8, 0.9, 1, 1, 1]):
        arms = 0.95 * np.exp(-1j * step**1.5 * np.array([0.1, 0.25, 0.4]))
        box = ((1 - share) * Y_TEE + share * through) * np.outer(arms, arms)
        experiments = Lab(box, 0.003, 0.04, step).experiments(SEVEN)
        followed, fresh = (solve_matrix(experiments, search=each).candidates for each in (search, None))
        assert [(each.name, each.roles) for each in followed if each.fits] == [
            (each.name, each.roles) for each in fresh if each.fits
        ]
        assert followed[0].misfit_ratio == pytest.approx(fresh[0].misfit_ratio, abs=0.03)


@pytest.mark.parametrize("gigahertz", [8.2, 8.53, 10.1, 12.0])
def test_an_interpolated_tee_is_the_tee_of_its_size(gigahertz):
    line = Line(frequency_hz=gigahertz * 1e9, guide_width_mm=23)
    found = next(each for each in constructions_for(line) if each.label == "h-tee").textbook
    assert found == pytest.approx(h_plane_tee(23 / line.theoretical_wavelength_mm), abs=0.002)
