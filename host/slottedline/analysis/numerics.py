"""Numerical tools that the fits share: complex values as real ones, draws, and least squares."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from slottedline.model.estimate import Complexes, Estimate, Reals, quantile

_log = logging.getLogger(__name__)


NUDGE = 1e-6  # the step of a numerical derivative


def as_reals(values: Complexes) -> Reals:
    return np.concatenate([values.real, values.imag], axis=-1)


def as_complexes(values: Reals) -> Complexes:
    count = values.shape[-1] // 2
    return np.asarray(values[..., :count] + 1j * values[..., count:])


def real_operator(operator: Complexes) -> Reals:
    """The matrix that does to `as_reals(x)` what `operator` does to x."""
    return np.concatenate([as_reals(operator.conj()), as_reals(1j * operator.conj())], axis=-2)


def chi_square_limit(degrees: Any, sigmas: float) -> Any:
    """The χ² that chance exceeds as rarely as it does `sigmas` of a normal law (Wilson and Hilferty)."""
    spread = 2 / (9 * np.maximum(degrees, 1))
    return np.maximum(degrees, 1) * (1 - spread + sigmas * np.sqrt(spread)) ** 3


def with_draws(estimate: Estimate) -> Complexes:
    """The value, and then the draws."""
    return np.concatenate([[estimate.value], estimate.draws])


def from_draws(series: Reals) -> Estimate:
    """The reverse of `with_draws`."""
    return Estimate(complex(series[0]), series[1:].astype(complex))


def u95_of(errors: Complexes | Reals) -> Reals:
    """The draws lie along the first axis."""
    return quantile(np.abs(errors), 0.95)


def probabilities(log_odds: Reals) -> Reals:
    odds = np.exp(log_odds - log_odds.max())
    return np.asarray(odds / odds.sum())


def whitener_of(covariance: Reals) -> Reals:
    """The lower triangular matrix that turns such errors into independent ones of unit variance."""
    return np.asarray(np.linalg.inv(np.linalg.cholesky(covariance)), dtype=float)


def symmetric_power(matrix: Reals, exponent: float, least: float) -> Reals:
    """Unlike other roots, this one does not jump when rounding flips an eigenvector, so draws repeat."""
    strengths, directions = np.linalg.eigh(matrix)
    return np.asarray(directions * np.maximum(strengths, least) ** exponent @ directions.T)


# --- Least squares with Gaussian priors, on the normal equations.
# scipy's solvers factor the whole Jacobian at each step, which is ten times slower on thousands of samples,
# and they do not return the normal equations, from which the evidence and the draws come.


class NormalEquations(NamedTuple):
    """The data near one point. Their cost is squares − 2·gradient·δ + δ·curvature·δ."""

    squares: float
    gradient: Reals
    curvature: Reals

    @classmethod
    def of(cls, jacobian: Reals, residual: Reals, weight: Reals) -> NormalEquations:
        root = np.sqrt(weight)
        rows, errors = jacobian.T * root, residual * root
        # A matrix times its own transpose takes half the work of another product.
        return cls(float(errors @ errors), rows @ errors, rows @ rows.T)

    def moved(self, step: Reals) -> NormalEquations:
        """The same data, about a point that lies `step` away."""
        pull = self.curvature @ step
        return NormalEquations(
            self.squares + float(step @ (pull - 2 * self.gradient)), self.gradient - pull, self.curvature
        )

    def in_terms_of(self, change: Reals) -> NormalEquations:
        """For other unknowns, of which these are `change` times."""
        return NormalEquations(self.squares, self.gradient @ change, change.T @ self.curvature @ change)

    def step(self) -> Reals:
        """To the least cost."""
        return np.asarray(np.linalg.solve(self.curvature, self.gradient))

    def with_variance_times(self, factor: float) -> NormalEquations:
        return NormalEquations(self.squares / factor, self.gradient / factor, self.curvature / factor)


class Prior(NamedTuple):
    mean: Reals
    sigma: Reals

    def combined(self, data: NormalEquations, at: Reals) -> NormalEquations:
        """Data and prior together, with each unknown counted in its prior's sigmas."""
        pull = (self.mean - at) / self.sigma
        curvature = data.curvature * self.sigma * self.sigma[:, None]
        curvature.flat[:: len(at) + 1] += 1
        return NormalEquations(
            data.squares + float(pull @ pull), data.gradient * self.sigma + pull, curvature
        )

    def posterior_mean(self, data: NormalEquations, at: Reals) -> Reals:
        total = self.combined(data.moved(self.mean - at), self.mean)
        return np.asarray(self.mean + self.sigma * total.step())

    def log_evidence(self, data: NormalEquations, at: Reals) -> float:
        """How well this prior predicts the data, by Laplace's method, up to a constant of their weights."""
        total = self.combined(data, at)
        return (
            float(total.gradient @ total.step() - total.squares - np.linalg.slogdet(total.curvature)[1]) / 2
        )

    def covariance(self, data: NormalEquations, at: Reals) -> Reals:
        return np.asarray(np.linalg.inv(self.combined(data, at).curvature) * np.outer(self.sigma, self.sigma))

    def unit_roots(self, data: NormalEquations, at: Reals) -> tuple[Reals, Reals]:
        """The root of the posterior covariance, and that of the share of it which is the data's own noise.

        Each unknown is counted in its prior's sigmas. Both are symmetric, like `symmetric_power`.
        """
        strengths, directions = np.linalg.eigh(self.combined(data, at).curvature)
        variances = 1 / np.maximum(strengths, 1)
        whole, of_noise = (directions * np.sqrt(each) @ directions.T for each in (variances, 1 - variances))
        return whole, of_noise


def weigh_priors(means: Reals, sigmas: Reals, data: NormalEquations, at: Reals) -> tuple[Reals, Reals]:
    """How well each prior predicts the data, up to a constant, and the posterior mean that it gives.

    Each prior is a row of `means` and of `sigmas`. The unknowns on which all agree are integrated out once.
    """
    is_varied = np.any((sigmas != sigmas[0]) | (means != means[0]), axis=0)
    centred, varies, fixed = data.moved(means[0] - at), np.flatnonzero(is_varied), np.flatnonzero(~is_varied)
    shared = Prior(means[0], np.where(is_varied, 1, sigmas[0])).combined(centred, means[0])
    of_varied, of_fixed = shared.curvature[varies], shared.curvature[fixed]
    cross = of_varied.take(fixed, axis=1)
    solved = np.linalg.solve(of_fixed.take(fixed, axis=1), np.vstack([shared.gradient[fixed], cross]).T)
    gradient = shared.gradient[varies] - cross @ solved[:, 0]
    curvature = centred.curvature[varies].take(varies, axis=1) - cross @ solved[:, 1:]

    offsets, scales = (means - means[0])[:, varies], sigmas[:, varies]
    pulls = gradient - offsets @ curvature
    totals = curvature * scales[:, None] * scales[..., None] + np.eye(len(gradient))
    steps = scales * np.linalg.solve(totals, (pulls * scales)[..., None])[..., 0]
    gains = np.sum(offsets * (gradient + pulls) + pulls * steps, axis=1)
    found = means.copy()
    found[:, varies] += steps
    found[:, fixed] += sigmas[0, fixed] * (solved[:, 0] - (offsets + steps) @ solved[:, 1:].T)
    return (gains - np.linalg.slogdet(totals)[1]) / 2, found


def _is_solvable(curvature: Reals) -> bool:
    """With the prior in it no eigenvalue is below 1, so the trace is a cheap bound on the condition."""
    return bool(np.trace(curvature) < 1e14 or np.linalg.cond(curvature) < 1e16)


def minimise(
    linearise: Callable[[Reals], NormalEquations],
    start: Reals,
    prior: Prior,
    steps: int = 30,
    tolerance: float = 0.02,
) -> Reals:
    """Gauss-Newton. A step that fails is followed by a second before it is shortened.

    Probe conductance and diode compression trade along a narrow, curved valley. A full step along it
    climbs the wall, and the next comes down far ahead of where short steps would have crept.
    """

    def advance(at: Reals, step: Reals) -> tuple[Reals, NormalEquations]:
        there = at + share * prior.sigma * step
        with np.errstate(all="ignore"):
            return there, prior.combined(linearise(there), there)

    best, total = start, prior.combined(linearise(start), start)
    share = 1.0
    for _ in range(steps):
        step = total.step()
        if total.gradient @ step < tolerance or share < 1e-3:
            break
        trial, there = advance(best, step)
        if total.squares <= there.squares < 1e12 and _is_solvable(there.curvature):
            trial, there = advance(trial, there.step())
        _log.debug(
            "step of %.3g in %d unknowns: cost %.6g to %.6g", share, len(best), total.squares, there.squares
        )
        if there.squares < total.squares:
            gain = total.squares - there.squares
            best, total, share = trial, there, min(share * 2, 1.0)
            if gain < tolerance / 2:
                break
        else:
            share /= 4
    return best
