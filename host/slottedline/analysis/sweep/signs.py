"""One choice of signs across the band: each frequency takes those that go on from its neighbour's."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from slottedline.analysis.matrix.planes import turned, values_of
from slottedline.analysis.matrix.port_signs import distance_but_for_signs, nearest_flips
from slottedline.analysis.matrix.solution import MatrixSolution
from slottedline.model.estimate import Complexes, Reals
from slottedline.model.sweep import middle_of

# With no lengths to go by: a passive path delays, so its phase falls as the frequency rises.
USUAL_TURN_RAD = -math.pi / 2


def _continued(before: MatrixSolution, after: MatrixSolution, expected_rad: Reals) -> Complexes:
    """The matrix of `before`, turned as its squares turn, which no sign can change."""
    earlier, later = values_of(before.s), values_of(after.s)
    turn_rad = expected_rad + np.angle((later * earlier.conj()) ** 2 * np.exp(-1j * expected_rad))
    s = np.abs(later) * np.exp(1j * (np.angle(earlier) + turn_rad / 2))
    np.fill_diagonal(s, later.diagonal())
    return np.asarray(s)


def leading(solutions: Sequence[MatrixSolution]) -> list[int]:
    """Those that others can follow. One whose transmissions are unknown or impossible is stepped over."""
    known = [sum(each is not None for row in one.s for each in row) for one in solutions]
    fullest = [at for at, count in enumerate(known) if count == max(known)]
    return [at for at in fullest if not solutions[at].is_impossible] or fullest


def _outward(count: int, leaders: Sequence[int], near: int) -> Iterator[tuple[int, int]]:
    """From the leader nearest to `near`: each other index, after that of the last leader on the way to it."""
    first = min(leaders, key=lambda at: abs(at - near))
    for way in (range(first + 1, count), range(first)[::-1]):
        before = first
        for at in way:
            yield before, at
            before = at if at in leaders else before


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

    leaders = leading(chosen)
    settled = [at for at in leaders if chosen[at].loop_sign in ("measured", "passivity")]
    first = min(settled, key=lambda at: abs(at - middle), default=middle)
    for before, at in _outward(len(chosen), leaders, first):
        near = reference(before, at)
        distance = distance_but_for_signs(values_of(chosen[at].s), near)
        if any(distance_but_for_signs(rival, near) < distance for rival in chosen[at].rivals):
            chosen[at] = solve_near(at, near)
    for before, at in _outward(len(chosen), leaders, middle):
        chosen[at] = turned(chosen[at], nearest_flips(values_of(chosen[at].s), reference(before, at)))
    return chosen
