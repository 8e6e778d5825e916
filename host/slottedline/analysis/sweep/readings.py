"""The reflections of all frequencies as one set of errors of unit variance, which the true box makes zero.

The frequencies share their joints and standards. So the weights allow for what their draws have in common, on
top of each one's own errors, and more points do not make a joint look smaller.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slottedline.analysis.matrix.equations import Equations, as_reals, real_operator
from slottedline.analysis.matrix.minors import principal_minors
from slottedline.analysis.matrix.solution import MatrixSolution
from slottedline.model.estimate import DRAW_COUNT, Complexes, Reals

MOST_SHARED_ERRORS = 80
UNSEEN_BELOW = 1e-9  # of the strongest singular value


def _whitened(solution: MatrixSolution) -> tuple[Reals, Reals]:
    """The operator on the minors, and the draws of its errors. Every point's are padded to one size."""
    pairs = zip(solution.experiments, solution.residuals, strict=True)
    equations = Equations.of([each for each, residual in pairs if not residual.left_out])
    minors = principal_minors(solution.candidates[0].s if solution.unknown else solution.to_array())
    whitener = equations.whitener(minors)
    operator = whitener @ real_operator(equations.terms)
    # What no box at all could explain counts against none.
    varying = operator[:, np.arange(operator.shape[1]) % len(minors) > 0]
    directions, strengths, _ = np.linalg.svd(varying, full_matrices=False)
    seen = directions.T[strengths > UNSEEN_BELOW * strengths[0]]
    seen = np.pad(seen, ((0, varying.shape[1] - len(seen)), (0, 0)))
    errors = as_reals((equations.term_draws - equations.terms) @ minors) @ (seen @ whitener).T
    return seen @ operator, errors


def _shared(errors: Reals) -> tuple[Reals, Reals]:
    """The directions in which the errors vary most, as columns, and the variance along each."""
    is_wide = errors.shape[1] > len(errors)
    variances, vectors = np.linalg.eigh((errors @ errors.T if is_wide else errors.T @ errors) / DRAW_COUNT)
    kept = np.flatnonzero(variances > 1)[-MOST_SHARED_ERRORS:]
    directions = errors.T @ vectors[:, kept] if is_wide else vectors[:, kept]
    return directions / np.linalg.norm(directions, axis=0), variances[kept]


@dataclass(frozen=True, eq=False)
class BandReadings:
    operators: Reals  # [frequency, error, minor]
    shared_directions: Reals
    shared_variances: Reals

    @classmethod
    def of(cls, solutions: Sequence[MatrixSolution]) -> BandReadings:
        operators, errors = zip(*map(_whitened, solutions), strict=True)
        return cls(np.array(operators), *_shared(np.hstack(errors)))

    @property
    def count(self) -> int:
        return int(self.operators.any(axis=-1).sum())

    def errors(self, s: Complexes) -> Reals:
        """[trial, error], for `s` as [trial, frequency, k, m]."""
        minors = as_reals(principal_minors(s)).swapaxes(0, 1)
        own = (minors @ self.operators.mT).swapaxes(0, 1).reshape(len(s), -1)
        shared = own @ self.shared_directions * (1 - self.shared_variances**-0.5)
        return np.asarray(own - shared @ self.shared_directions.T)
