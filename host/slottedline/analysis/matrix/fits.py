"""Fitting a matrix to the reflections, with and without reciprocity, and testing that they agree."""

from __future__ import annotations

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from slottedline.analysis.joints import Repeatability
from slottedline.analysis.matrix.equations import (
    Coverage,
    Equations,
    coverage_of,
    diagonal_of,
    fraction_terms,
    principal_minors,
    products_of,
    symmetric_basis,
    symmetric_slopes,
)
from slottedline.analysis.matrix.solution import (
    Elements,
    align_port_signs,
    with_conventional_signs,
    with_each_element,
)
from slottedline.analysis.numerics import as_complexes, as_reals, chi_square_limit, real_operator
from slottedline.messages import Notice, Text
from slottedline.model.estimate import (
    DRAW_COUNT,
    Complexes,
    Estimate,
    LazyParts,
    Parts,
    Reals,
    Source,
    as_parts,
    random_for,
    sum_of_squares,
)
from slottedline.model.experiment import Experiment

# --- The fit that does not assume reciprocity: the minors themselves, by linear least squares.

# The minors of a passive box lie in the unit disc, whose parts scatter by this much.
PASSIVE_SPREAD = 0.5
REWEIGHTINGS = 3
NOISE_DRAWS = 30


def _widening(degrees: int) -> float:
    """The weights are estimated from the same draws, so a fit would otherwise understate its errors."""
    return DRAW_COUNT / (DRAW_COUNT - max(degrees, 0))


@dataclass(frozen=True, eq=False)
class GeneralFit:
    equations: Equations
    coverage: Coverage
    minors: Complexes  # 0 in the undetermined combinations
    likeliest: Complexes  # with a best guess in those too
    chi_square: float
    degrees: int
    whitener: Reals
    gain: Reals  # from the equations' errors to the minors'
    undetermined: Reals  # the combinations of minors that the data fix no better than passivity does

    @property
    def rank(self) -> int:
        """How many real combinations of the minors the data fix."""
        return len(self.whitener) - self.degrees

    @cached_property
    def series(self) -> Complexes:
        """The minors, and then their draws."""
        errors = _widening(self.degrees) * self.equations.errors(self.likeliest)
        guesses = random_for("unseen minors").normal(0, PASSIVE_SPREAD, (DRAW_COUNT, len(self.undetermined)))
        changes = as_complexes(guesses @ self.undetermined - errors @ self.gain.T)
        return np.asarray(self.minors + np.pad(changes, ((1, 0), (1, 0))))


def _noise_strengths(equations: Equations, whitener: Reals, directions: Reals) -> Reals:
    """The singular values that noise alone would give, since the coefficients hold the measured Γ."""
    errors = real_operator(np.moveaxis(equations.term_errors[:, 1:, :NOISE_DRAWS], -1, 0))
    return np.asarray(np.sqrt(np.mean(np.sum((whitener @ errors @ directions.T) ** 2, axis=1), axis=0)))


def fit_general(equations: Equations, coverage: Coverage) -> GeneralFit:
    design, constant = real_operator(equations.terms[:, 1:]), as_reals(equations.terms[:, 0])
    likeliest = np.eye(equations.terms.shape[1], dtype=complex)[0]
    for _ in range(REWEIGHTINGS):
        whitener = equations.whitener(likeliest)
        left, strengths, right = np.linalg.svd(whitener @ design)
        noise = _noise_strengths(equations, whitener, right[: len(strengths)])
        noise[: 2 * coverage.rank] = 0
        rank = int(np.cumprod(strengths > 1 / PASSIVE_SPREAD + 2 * noise).sum())
        # A combination too weak to report still moves the readings, as T does through imperfect loads.
        # It is still fitted, or its effect would look like a disagreement between experiments.
        weak = np.arange(len(strengths)) >= rank
        inverses = strengths / (strengths**2 + weak / PASSIVE_SPREAD**2)
        gains = inverses[:, None] * left[:, : len(strengths)].T @ whitener
        found = -gains @ constant
        likeliest = np.r_[1, as_complexes(found @ right[: len(strengths)])]
    left_over = whitener @ as_reals(equations.terms @ likeliest)
    chi_square = float(left_over @ left_over + np.sum((found * weak / PASSIVE_SPREAD) ** 2))
    minors = np.r_[1, as_complexes(found[:rank] @ right[:rank])]
    gain = right[:rank].T @ gains[:rank]
    return GeneralFit(
        equations, coverage, minors, likeliest, chi_square, len(constant) - rank, whitener, gain, right[rank:]
    )


# --- The fit of a symmetric matrix. Its square roots give it several solutions, the branches.

MOST_STEPS = 60
MOST_STEPS_FOR_DRAWS, MOST_CHORD_STEPS, DRAW_TOLERANCE = 15, 8, 1e-3  # the tolerance is in χ²
SAME_SLOPE = 0.1  # the share by which a transmission may move, since the slopes go as its size
SCATTERED_STARTS = 40
SEARCHING_STARTS = 320
SAME_BRANCH = 1e-3
# Imperfect loads add spurious roots. No change of signs gives a passive box this much gain.
SPURIOUS_GAIN = 3.0
RESONANT = 0.15  # |D|
NEARLY_FITTING = 50.0  # χ² for each row; generous, since the first weights may be poor
# A descent ends when it can gain only this share of its χ². One that is far above the best need not be fine.
FINE_SHARE, ROUGH_SHARE, FAR_OFF = 1e-7, 1e-2, 50.0
ROUNDING = 1e-6  # the square root of a rounding error


class Branch(NamedTuple):
    s: Complexes
    chi_square: float


class ReciprocalFit(NamedTuple):
    equations: Equations
    whitener: Reals
    branches: tuple[Branch, ...]  # the best first

    @property
    def chi_square(self) -> float:
        return self.branches[0].chi_square

    @property
    def likeliest(self) -> Complexes:
        """The minors of the best branch."""
        return principal_minors(self.branches[0].s)

    @property
    def degrees(self) -> int:
        return 2 * (len(self.equations.rows) - len(symmetric_basis(self.equations.port_count)))

    def linear_step(self, s: Complexes) -> Reals:
        """From the equations' errors near `s` to the changes of its free elements that undo them."""
        slopes = self.whitener @ reciprocal_slopes(self.equations, s)
        lengths = np.linalg.norm(slopes, axis=0) + 1e-30
        return np.asarray(-np.linalg.pinv(slopes / lengths) / lengths[:, None] @ self.whitener)

    def draws(self, s: Complexes) -> Complexes:
        """The branch at `s`, solved again for every draw of the readings and the terminations.

        The slopes at `s` serve most draws (the chord method). Those that stray need slopes of their own.
        """
        terms = _widening(self.degrees) * self.equations.term_errors
        terms += self.equations.terms[..., None]
        start, undoing, basis = off_zero(s), self.linear_step(s), symmetric_basis(len(s))
        effect = self.whitener @ reciprocal_slopes(self.equations, s)
        found, gains = np.repeat(start[..., None], DRAW_COUNT, axis=-1), np.full(DRAW_COUNT, np.inf)
        with np.errstate(all="ignore"):
            for _ in range(MOST_CHORD_STEPS):
                errors = np.einsum("rsd,ds->rd", terms, principal_minors(found.transpose(2, 0, 1)))
                steps = undoing @ np.concatenate([errors.real, errors.imag])
                found += np.tensordot(basis, as_complexes(steps.T).T, (0, 0))
                before, gains = gains, np.sum((effect @ steps) ** 2, axis=0)
                if not np.any((gains > DRAW_TOLERANCE) & (gains < before / 4)):
                    break
        found, is_settled = found.transpose(2, 0, 1), gains <= DRAW_TOLERANCE
        found[~is_settled] = start
        if self.degrees > 0:  # the slopes then decide how spare experiments count, and must be nearly right
            is_near = np.abs(found - start) < SAME_SLOPE * np.abs(start)
            is_settled &= np.all(is_near | np.eye(len(s), dtype=bool), axis=(1, 2))
        if len(strays := np.flatnonzero(~is_settled)):
            own_terms = np.moveaxis(terms, -1, 0)[strays]
            found[strays], _ = _descend(
                found[strays], own_terms, self.whitener, MOST_STEPS_FOR_DRAWS, DRAW_TOLERANCE
            )
        return align_port_signs(found, s)

    def coupling_evidence(self, s: Complexes) -> Reals:
        """[k, m]: how much χ² would rise were Skm zero, with the other elements free to make up."""
        terms = self.equations.terms
        rows, columns = np.triu_indices(len(s))
        slopes = terms @ symmetric_slopes(off_zero(s))
        changes = (principal_minors(s * (1 - symmetric_basis(len(s)))) - principal_minors(s)) @ terms.T
        evidence = np.zeros(s.shape)
        for index in np.flatnonzero(rows != columns):
            change = self.whitener @ as_reals(changes[index])
            others = self.whitener @ real_operator(np.delete(slopes, index, axis=1))
            left = change - others @ np.linalg.lstsq(others, change)[0]
            evidence[rows[index], columns[index]] = left @ left
        return np.asarray(evidence + evidence.T)


def off_zero(s: Complexes) -> Complexes:
    """A transmission of exactly 0 has no slope to follow."""
    return np.where(s == 0, ROUNDING, s)


def powers_of(s: Complexes) -> Complexes:
    """SᴴS, for `s` as [k, m, draw]."""
    return np.asarray(sum(row.conj()[:, None] * row for row in np.ascontiguousarray(s)))


def largest_gain(s: Complexes) -> Reals:
    """The largest singular value of each matrix of a stack. Up to three ports, it is a cubic's root."""
    count = s.shape[-1]
    powers = np.zeros((max(count, 3), max(count, 3), len(s)), dtype=complex)
    powers[:count, :count] = powers_of(s.transpose(1, 2, 0))
    if count > 3:
        return np.asarray(np.sqrt(np.linalg.eigvalsh(powers.T)[:, -1]))
    mean = np.trace(powers).real / 3
    powers[range(3), range(3)] -= mean
    spread = np.sqrt(np.sum(powers.real**2 + powers.imag**2, axis=(0, 1)) / 6)
    cosine = principal_minors(powers.transpose(2, 0, 1))[:, -1].real / (2 * spread**3 + 1e-300)
    return np.asarray(np.sqrt(mean + 2 * spread * np.cos(np.arccos(np.clip(cosine, -1, 1)) / 3)))


def nearest_root(squares: Complexes, near: Complexes) -> Complexes:
    roots = np.sqrt(squares)
    return np.where((roots * near.conj()).real < 0, -roots, roots)


def _whitened_errors(s: Complexes, terms: Complexes, whitener: Reals) -> Reals:
    return np.asarray(as_reals((terms @ principal_minors(s)[..., None])[..., 0]) @ whitener.T)


def _descend(
    starts: Complexes, terms: Complexes, whitener: Reals, most_steps: int, tolerance: float
) -> tuple[Complexes, Reals]:
    """Levenberg-Marquardt on a stack of matrices at once, each with its own equations."""
    s, basis = starts.copy(), symmetric_basis(starts.shape[-1])
    errors = _whitened_errors(s, terms, whitener)
    damping = np.full(len(s), 1e-9)
    moving = np.arange(len(s))
    for _ in range(most_steps):
        here, own_terms = s[moving], terms[moving]
        slopes = whitener @ real_operator(own_terms @ symmetric_slopes(here))
        lengths = np.linalg.norm(slopes, axis=-2, keepdims=True) + 1e-30
        scaled = (slopes / lengths).mT
        normal = scaled @ scaled.mT + damping[moving, None, None] * np.eye(2 * len(basis))
        pull = scaled @ errors[moving, :, None]
        step = np.tensordot(as_complexes(-np.linalg.solve(normal, pull)[..., 0] / lengths[:, 0]), basis, 1)

        # Reflections are mostly linear in Skm², where the same step goes much further than in Skm.
        straight = here + step
        rooted = nearest_root(here * (here + 2 * step), straight)
        trials = np.stack([straight, np.where(np.eye(s.shape[-1], dtype=bool), straight, rooted)])
        trial_errors = _whitened_errors(trials, own_terms, whitener)
        costs = np.sum(trial_errors**2, axis=-1)
        chosen = (costs.argmin(axis=0), np.arange(len(moving)))
        better = costs[chosen] < np.sum(errors[moving] ** 2, axis=-1)
        s[moving[better]], errors[moving[better]] = trials[chosen][better], trial_errors[chosen][better]
        damping[moving] = np.where(better, damping[moving] / 10 + 1e-12, damping[moving] * 10 + 1e-2)

        left = np.sum(errors[moving] ** 2, axis=-1)
        still_to_gain = np.minimum(np.sum(pull**2, axis=(-1, -2)), left)
        is_far_off = left > np.vecdot(errors, errors).min() + FAR_OFF
        moving = moving[still_to_gain > tolerance + np.where(is_far_off, ROUGH_SHARE, FINE_SHARE) * left]
        if not len(moving):
            break
    return s, np.sum(errors**2, axis=-1)


def _signed_roots(minors: Complexes) -> Complexes:
    """The manual's roots with every choice of loop signs, for each set of minors."""
    diagonal = diagonal_of(minors)
    port_count = diagonal.shape[-1]
    roots = np.sqrt(products_of(minors)) + diagonal[..., None] * np.eye(port_count)
    loops = list(combinations(range(1, port_count), 2))
    flips = np.ones((2 ** len(loops), port_count, port_count))
    for flip, signs in zip(flips, product((1, -1), repeat=len(loops)), strict=True):
        for (k, m), sign in zip(loops, signs, strict=True):
            flip[k, m] = flip[m, k] = sign
    return np.asarray(roots[..., None, :, :] * flips).reshape(-1, port_count, port_count)


def _reciprocal_starts(general: GeneralFit) -> Complexes:
    signed = _signed_roots(general.minors)
    scatter = random_for("starts").normal(0, 0.15, (2, SCATTERED_STARTS, *signed.shape[1:]))
    half = scatter[0] + 1j * scatter[1]
    starts = [signed, np.resize(signed, half.shape) + half + half.mT]
    if not general.coverage.fixed.all():
        # Only reciprocity fixes this box: search along what the general fit left open.
        starts.append(_signed_roots(general.series[1 : 1 + SEARCHING_STARTS // len(signed)]))
    return np.concatenate(starts)


def _branches(starts: Complexes, equations: Equations, whitener: Reals) -> tuple[Branch, ...]:
    terms = np.broadcast_to(equations.terms, (len(starts), *equations.terms.shape))
    found, chi_squares = _descend(starts, terms, whitener, MOST_STEPS, 1e-14)
    found[np.abs(found) < ROUNDING] = 0
    gains = largest_gain(found)
    # An arm shorted at its flange makes 0 = 0 of every experiment that shorts it, and so "fits" them all.
    resonances = np.sum(np.abs(principal_minors(found) @ equations.denominator_terms.T) < RESONANT, axis=1)
    near_the_best = chi_squares < chi_squares.min() + NEARLY_FITTING * len(equations.rows)
    fitting = near_the_best & (gains < SPURIOUS_GAIN)
    allowed = resonances <= 1 + resonances[fitting].min(initial=len(equations.rows))
    allowed &= gains <= max(SPURIOUS_GAIN, 2 * gains[allowed].min())
    branches: list[Branch] = []
    # Among equals the earliest start wins, so exact readings keep the manual's exact numbers.
    order = np.argsort(np.round(chi_squares, 6), kind="stable")
    order = order[allowed[order]]
    while len(order):
        s = found[order[0]]
        branches.append(Branch(with_conventional_signs(s), float(chi_squares[order[0]])))
        order = order[np.abs(align_port_signs(found[order], s) - s).max(axis=(1, 2)) > SAME_BRANCH]
    return tuple(branches)


def fit_reciprocal(general: GeneralFit, earlier: ReciprocalFit | None = None) -> ReciprocalFit:
    """`earlier` is a fit of the same readings with other weights, which has found the branches."""
    equations, whitener = general.equations, general.whitener
    starts = (
        off_zero(np.array([each.s for each in earlier.branches])) if earlier else _reciprocal_starts(general)
    )
    branches = _branches(starts, equations, whitener)
    if len(general.undetermined) and len(equations.rows) > len(symmetric_basis(equations.port_count)):
        # The weights matter here, and the general fit knew too little of the box to give them.
        whitener = equations.whitener(principal_minors(branches[0].s))
        branches = _branches(np.array([branch.s for branch in branches]), equations, whitener)
    return ReciprocalFit(equations, whitener, branches)


# --- How each source of error reaches the equations and the matrix, to first order.


def equation_errors(
    experiments: Sequence[Experiment], rows: Sequence[int], minors: Complexes
) -> dict[Source, Reals]:
    """[draw, part] by source. An equation is linear in each reflection, so a unit step gives its slope."""
    table = [
        [each for each in (experiments[row].gamma, *experiments[row].terminations) if each] for row in rows
    ]
    count = len(table[0])
    stepped = np.eye(count + 1, count, -1)[:, None] + np.array(
        [[each.value for each in row] for row in table]
    )
    fed = np.array([experiments[row].connection.generator_port for row in rows])
    numerator, denominator = fraction_terms(stepped[..., 1:], fed)
    values = (numerator - stepped[..., :1] * denominator) @ minors
    errors: dict[Source, Complexes] = defaultdict(lambda: np.zeros((len(rows), DRAW_COUNT), dtype=complex))
    for index, (cells, slopes) in enumerate(zip(table, (values[1:] - values[0]).T.tolist(), strict=True)):
        for cell, slope in zip(cells, slopes, strict=True):
            for source, part in cell.errors_by_source.items():
                errors[source][index] += slope * part
    return {source: np.concatenate([each.real, each.imag]).T for source, each in errors.items()}


def reciprocal_slopes(equations: Equations, s: Complexes) -> Reals:
    """Of the equations, by the free elements of a symmetric matrix."""
    return real_operator(equations.terms @ symmetric_slopes(off_zero(s)))


def _reciprocal_change(undoing: Reals, port_count: int, errors: Reals, k: int, m: int) -> Complexes:
    (at,) = np.flatnonzero(symmetric_basis(port_count)[:, k, m])
    return np.asarray(errors @ as_complexes(undoing.T)[:, at])


def _general_change(gain: Reals, minors: Complexes, errors: Reals, k: int, m: int) -> Complexes:
    """Of Skk, and off the diagonal of the products, which have the same causes."""
    changes = np.pad(as_complexes(-errors @ gain.T), ((0, 0), (1, 0)))
    if k == m:
        return diagonal_of(changes)[:, k]
    return np.asarray((products_of(minors + changes) - products_of(minors))[:, k, m])


class FirstOrder(NamedTuple):
    """How the experiments' errors reach the elements. It holds none of a fit's draws, which are large."""

    experiments: Sequence[Experiment]
    rows: Sequence[int]
    minors: Complexes
    change: Callable[[Reals, int, int], Complexes]  # of an element, from the equations' errors

    @classmethod
    def of(cls, fits: Fits, s: Complexes | None) -> FirstOrder:
        """`s` is the chosen branch of the reciprocal fit, if there is one."""
        general, rows = fits.general, fits.general.equations.rows
        if s is None or fits.reciprocal is None:
            return cls(
                fits.experiments,
                rows,
                general.likeliest,
                partial(_general_change, general.gain, general.minors),
            )
        change = partial(_reciprocal_change, fits.reciprocal.linear_step(s), len(s))
        return cls(fits.experiments, rows, principal_minors(s), change)

    def _parts(self, k: int, m: int, element: Estimate) -> Parts:
        errors = equation_errors(self.experiments, self.rows, self.minors)
        parts = {source: self.change(each, k, m) for source, each in errors.items()}
        whole, linear = (
            sum_of_squares(element.draws - element.value),
            sum(map(sum_of_squares, parts.values())),
        )
        return as_parts((source, math.sqrt(whole / (linear or 1)) * each) for source, each in parts.items())

    def with_budgets(self, s: Elements) -> Elements:
        """First order gives each source's share. The size stays that of the draws, which holds near zero."""
        return with_each_element(
            s, lambda k, m, each: replace(each, parts=LazyParts(partial(self._parts, k, m, each)))
        )


# --- What redundant and repeated experiments show of how well the joints repeat.


def with_joints_scaled(experiments: Sequence[Experiment], factor: float) -> list[Experiment]:
    def scaled(estimate: Estimate) -> Estimate:
        return estimate.with_errors_scaled([Source.JOINTS], factor)

    if factor == 1:
        return list(experiments)
    return [
        replace(
            each, gamma=each.gamma and scaled(each.gamma), terminations=tuple(map(scaled, each.terminations))
        )
        for each in experiments
    ]


def estimate_repeatability(
    fit: GeneralFit | ReciprocalFit, experiments: Sequence[Experiment], known: Repeatability
) -> Repeatability:
    """How well the joints repeat, by restricted likelihood: from the errors that no box could explain.

    The joints in `experiments` must be of the size that `known` gives.
    """
    equations, minors = fit.equations, fit.likeliest
    if known.basis == "given" or fit.degrees <= 0:
        return known
    if isinstance(fit, GeneralFit):
        slopes = real_operator(equations.terms[:, 1:])
    else:
        slopes = reciprocal_slopes(equations, fit.branches[0].s)
        slopes = slopes / (np.linalg.norm(slopes, axis=0) + 1e-30)
    directions, strengths, _ = np.linalg.svd(fit.whitener @ slopes)
    redundant = directions[:, np.sum(strengths > 1 / PASSIVE_SPREAD) :].T @ fit.whitener
    left = redundant @ as_reals(equations.terms @ minors)
    errors = equation_errors(experiments, equations.rows, minors)
    none = np.zeros((DRAW_COUNT, len(fit.whitener)))
    of_joints = errors.pop(Source.JOINTS, none)
    rest = redundant @ equations.covariance_of(sum(errors.values(), none)) @ redundant.T
    joints = redundant @ of_joints.T
    sizes = (known.joint_sizes / known.joint_rms)[:, None, None]
    covariances = rest + sizes**2 * (joints @ joints.T / len(of_joints))
    squares = np.linalg.solve(covariances, left[None, :, None])[..., 0] @ left
    return known.updated(-(squares + np.linalg.slogdet(covariances)[1]) / 2)


# --- Whether the experiments agree with one another, which one does not, and whether the box is reciprocal.

_log = logging.getLogger(__name__)

INCONSISTENT_SIGMAS = 3.7
NOT_RECIPROCAL_SIGMAS = 4.5
WIDEN_SIGMAS = 2.3
# A smaller disagreement in Γ comes from remaking a joint, and is no fault of a reading or the box.
LEAST_DISAGREEMENT = 0.005
CLEARLY_BETTER = 12.0  # in χ²
MOST_OUTLIERS_TRIED = 16
MOST_LEFT_OUT = 4


class Fits(NamedTuple):
    """Both fits of the experiments that were kept, with their errors widened to cover any disagreement."""

    general: GeneralFit
    reciprocal: ReciprocalFit | None  # None if the reflections are too few, or rule reciprocity out
    violated: bool
    left_out: tuple[int, ...]
    warnings: tuple[Notice, ...]
    experiments: Sequence[Experiment]  # with joints as large as they are now thought to be
    repeatability: Repeatability | None
    caution: float  # the factor by which the true errors may exceed the draws


def _excess(fit: GeneralFit | ReciprocalFit) -> float:
    """χ² for each degree of freedom, if that is more than chance allows, or else 1."""
    too_large = fit.degrees > 0 and fit.chi_square > chi_square_limit(fit.degrees, WIDEN_SIGMAS)
    return fit.chi_square / fit.degrees if too_large else 1.0


def _disagrees(fit: GeneralFit | ReciprocalFit) -> bool:
    return (
        fit.degrees > 0
        and fit.chi_square > chi_square_limit(fit.degrees, INCONSISTENT_SIGMAS)
        and fit.equations.distances(fit.likeliest).max() > LEAST_DISAGREEMENT
    )


def _fit_rows(equations: Equations, experiments: Sequence[Experiment]) -> GeneralFit:
    return fit_general(
        equations, coverage_of([experiments[row] for row in equations.rows], equations.port_count)
    )


def _outlier_rows(general: GeneralFit, experiments: Sequence[Experiment]) -> list[int]:
    """The experiments whose removal, one at a time, makes the rest agree best."""
    equations, whole = general.equations, general.coverage
    farthest = np.argsort(-equations.distances(general.likeliest))[:MOST_OUTLIERS_TRIED]
    fits_without: dict[int, GeneralFit] = {}
    for row in sorted(equations.rows[index] for index in farthest):
        rest = _fit_rows(equations.without(row), experiments)
        if rest.coverage.complete if whole.complete else np.array_equal(rest.coverage.fixed, whole.fixed):
            fits_without[row] = rest
    if not fits_without:
        return list(equations.rows)

    def best_of(fits: dict[int, GeneralFit] | dict[int, ReciprocalFit]) -> list[int]:
        best = min(fits, key=lambda row: fits[row].chi_square)
        limit = fits[best].chi_square + CLEARLY_BETTER * _excess(fits[best])
        return [row for row, fit in fits.items() if fit.chi_square < limit]

    # Reciprocity is one more check, and can single out a row where the general fit cannot.
    outliers = best_of(fits_without)
    if whole.complete and len(outliers) > 1:
        fits = {row: fit_reciprocal(fits_without[row]) for row in outliers}
        if agreeing := {row: fit for row, fit in fits.items() if not _disagrees(fit)}:
            return best_of(agreeing)
    return outliers


def _without_outliers(experiments: Sequence[Experiment]) -> tuple[GeneralFit, list[int], list[Notice]]:
    general = _fit_rows(Equations.of(experiments), experiments)
    left_out: list[int] = []
    warnings: list[Notice] = []
    while _disagrees(general):
        outliers = _outlier_rows(general, experiments)
        if len(outliers) > 1 or len(left_out) == MOST_LEFT_OUT:
            text = Text(
                "The experiments disagree, and the data do not show which is wrong. Repeat these: "
                "{experiments}. The uncertainty is widened to cover the disagreement.",
                experiments=tuple(experiments[row].label for row in outliers),
            )
            return general, left_out, [*warnings, Notice("inconsistent-experiment", text)]
        left_out += outliers
        general = _fit_rows(general.equations.without(outliers[0]), experiments)
        text = Text(
            "Experiment {experiment} disagrees with the others and is left out. Check its readings and "
            "what was on each port, or repeat it.",
            experiment=experiments[outliers[0]].label,
        )
        warnings.append(Notice("inconsistent-experiment", text))
    return general, left_out, warnings


def _violates(general: GeneralFit, reciprocal: ReciprocalFit) -> bool:
    limit = chi_square_limit(reciprocal.degrees - general.degrees, NOT_RECIPROCAL_SIGMAS)
    return reciprocal.chi_square - general.chi_square > limit * _excess(general) and _disagrees(reciprocal)


def _caution(general: GeneralFit, experiments: Sequence[Experiment], of_joints: float) -> float:
    errors = equation_errors(experiments, general.equations.rows, general.likeliest)
    squares = {source: float(np.sum(each**2)) for source, each in errors.items()}
    return math.sqrt(1 + (of_joints**2 - 1) * squares.get(Source.JOINTS, 0) / (sum(squares.values()) or 1))


def fit_together(experiments: Sequence[Experiment], repeatability: Repeatability | None) -> Fits:
    """Outliers and reciprocity are judged with the worst likely joints, to avoid false alarms."""
    # Hand readings are far too coarse to show the joints, or to be upset by worse ones.
    is_by_hand = all(each.hand_reading for each in experiments if each.gamma)
    caution = repeatability.caution if repeatability and not is_by_hand else 1.0
    general, left_out, warnings = _without_outliers(with_joints_scaled(experiments, caution))
    coverage = general.coverage
    reciprocal = fit_reciprocal(general) if coverage.complete else None
    _log.debug("general fit: chi-square %.4g, %d degrees of freedom", general.chi_square, general.degrees)
    if reciprocal:
        _log.debug("reciprocal fit: chi-square %.4g, %d degrees", reciprocal.chi_square, reciprocal.degrees)
    violated = bool(reciprocal and coverage.tests_reciprocity and _violates(general, reciprocal))
    if violated:
        reciprocal = None
    if repeatability and caution > 1:
        learned = repeatability
        if not _disagrees(general) and not any(each.hand_reading for each in experiments):
            learned = estimate_repeatability(reciprocal or general, experiments, repeatability)
        experiments = with_joints_scaled(experiments, learned.joint_rms / repeatability.joint_rms)
        general = fit_general(reduce(Equations.without, left_out, Equations.of(experiments)), coverage)
        reciprocal = reciprocal and fit_reciprocal(general, reciprocal)
        repeatability, caution = learned, _caution(general, experiments, learned.caution)
    if (excess := _excess(reciprocal or general)) > 1:
        general = fit_general(general.equations.widened(math.sqrt(excess)), coverage)
        reciprocal = fit_reciprocal(general) if reciprocal else None
    return Fits(
        general, reciprocal, violated, tuple(left_out), tuple(warnings), experiments, repeatability, caution
    )
