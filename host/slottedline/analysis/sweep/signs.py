"""One choice of signs across the band: each frequency takes those that go on from its neighbour's."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from slottedline.analysis.matrix.planes import turned, values_of
from slottedline.analysis.matrix.port_signs import distance_but_for_signs, nearest_flips
from slottedline.analysis.matrix.solution import MatrixSolution
from slottedline.analysis.sweep.band import middle_of
from slottedline.model.estimate import Complexes, Reals

# With no lengths to go by: a passive path delays, so its phase falls as the frequency rises.
USUAL_TURN_RAD = -math.pi / 2


def _continued(before: MatrixSolution, after: MatrixSolution, expected_rad: Reals) -> Complexes:
    """The matrix of `before`, turned as its squares turn, which no sign can change."""
    earlier, later = values_of(before.s), values_of(after.s)
    turn_rad = expected_rad + np.angle((later * earlier.conj()) ** 2 * np.exp(-1j * expected_rad))
    s = np.abs(later) * np.exp(1j * (np.angle(earlier) + turn_rad / 2))
    np.fill_diagonal(s, later.diagonal())
    return np.asarray(s)


def _outward(count: int, first: int) -> list[tuple[int, int]]:
    """Each index but `first`, after that of its neighbour."""
    return [*((at - 1, at) for at in range(first + 1, count)), *((at + 1, at) for at in range(first)[::-1])]


def with_one_choice_of_signs(
    solutions: Sequence[MatrixSolution],
    beta_per_mm: Reals,
    paths_mm: Reals | None,
    solve_near: Callable[[int, Complexes], MatrixSolution],
) -> list[MatrixSolution]:
    """The port signs are those of the middle frequency. An open loop sign follows one that is settled.

    `paths_mm` is [k, m], where the lengths are known. `solve_near` solves one frequency again, and takes the
    loop sign of the matrix that it is given.
    """
    chosen, middle = list(solutions), middle_of(len(solutions))

    def reference(before: int, at: int) -> Complexes:
        step_per_mm = beta_per_mm[at] - beta_per_mm[before]
        expected_rad = (
            USUAL_TURN_RAD * np.sign(step_per_mm) if paths_mm is None else -2 * step_per_mm * paths_mm
        )
        return _continued(chosen[before], chosen[at], expected_rad)

    settled = [at for at, each in enumerate(chosen) if each.loop_sign in ("measured", "passivity")]
    for before, at in _outward(len(chosen), min(settled, key=lambda at: abs(at - middle), default=middle)):
        near = reference(before, at)
        distance = distance_but_for_signs(values_of(chosen[at].s), near)
        if any(distance_but_for_signs(rival, near) < distance for rival in chosen[at].rivals):
            chosen[at] = solve_near(at, near)
    for before, at in _outward(len(chosen), middle):
        chosen[at] = turned(chosen[at], nearest_flips(values_of(chosen[at].s), reference(before, at)))
    return chosen
