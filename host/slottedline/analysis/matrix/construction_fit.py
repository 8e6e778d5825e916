"""Fitting one construction to the reflections of a band. One frequency is a band of length 1.

A `ConstructionModel` turns parameters into matrices, `Readings` turns matrices into errors, and `Descent`
minimises these. Each parameter is in units of its prior's spread. The score is −2·ln of the readings'
probability, so a construction pays for every freedom that it uses.

Only the parameters depend on the band. `PointModel` has those that one frequency can show, and
`band_fit.BandModel` adds the arms' lengths.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from slottedline.analysis import numerics, priors
from slottedline.analysis.matrix.constructions import Construction, Paths, constructions_for
from slottedline.analysis.matrix.elements import Magnitudes
from slottedline.analysis.matrix.equations import (
    Equations,
    Flags,
    Indices,
    diagonal_of,
    membership,
    principal_minors,
    products_of,
    subset_products,
)
from slottedline.analysis.matrix.fits import PASSIVE_SPREAD
from slottedline.analysis.matrix.solution import Role
from slottedline.model.estimate import DRAW_COUNT, Complexes, Estimate, Reals, random_for
from slottedline.model.line import Line

# --- From matrices to errors.

LEAST_MAGNITUDE_SIGMA = 0.01
MOST_SHARED_ERRORS = 80
LEAST_SINGULAR_VALUE = 1e-9  # over the largest


class PointReadings(NamedTuple):
    """The readings of one frequency."""

    equations: Equations
    minors: Complexes  # of the box as it was solved
    projection: Reals  # from the equations' errors to independent ones of unit variance
    operator: Reals  # from the minors of any box to those errors
    magnitudes: Magnitudes  # from the second detector

    @classmethod
    def of(
        cls, equations: Equations, minors: Complexes, magnitudes: Magnitudes, rank: int | None = None
    ) -> PointReadings:
        """Only `rank` errors are kept: one that no box could explain counts against no construction.

        Without `rank`, all that depend on the box are kept, and padded to one size for every frequency.
        """
        whitener = equations.whitener(minors)
        operator = whitener @ numerics.real_operator(equations.terms)
        slopes = np.delete(operator, [0, len(minors)], axis=1)  # the first minor is always 1
        directions, strengths, _ = np.linalg.svd(slopes, full_matrices=False)
        if rank is None:
            kept = directions.T[strengths > LEAST_SINGULAR_VALUE * strengths[0]]
            kept = np.pad(kept, ((0, slopes.shape[1] - len(kept)), (0, 0)))
        else:
            kept = directions.T[:rank]
        return cls(equations, minors, kept @ whitener, kept @ operator, magnitudes)

    def error_draws(self) -> Reals:
        return np.asarray(self.equations.errors(self.minors) @ self.projection.T)

    def scatter_covariance(self) -> Reals:
        """Of the errors that coarse readings have beyond their resolution."""
        scatter = np.minimum(np.sqrt(self.equations.gamma_variance / 2), priors.MOST_HAND_SCATTER)
        errors = self.projection * np.tile(scatter * self.equations.denominators(self.minors), 2)
        errors = np.pad(errors, ((0, len(self.magnitudes)), (0, 0)))
        return errors @ errors.T

    def resonance_count(self, s: Complexes) -> Reals:
        """How many equations a box meets only by resonating, which reduces them to 0 = 0."""
        own, solved = (self.equations.denominators(each) for each in (principal_minors(s), self.minors))
        return np.asarray(np.sum(own < solved / 3, axis=-1), dtype=float)


def _shared_errors(draws: Reals) -> tuple[Reals, Reals]:
    """The directions in which the errors vary most, as columns, and the variance along each.

    Single precision serves for the draws, which are 45 MB otherwise at 401 frequencies.
    """
    is_wide = draws.shape[1] > len(draws)
    variances, vectors = np.linalg.eigh((draws @ draws.T if is_wide else draws.T @ draws) / DRAW_COUNT)
    kept = np.flatnonzero(variances > 1)[-MOST_SHARED_ERRORS:]
    directions = draws.T @ vectors[:, kept] if is_wide else vectors[:, kept]
    return np.linalg.qr(directions.astype(float))[0], variances[kept].astype(float)


class Readings:
    """The readings of all frequencies as one set of errors of unit variance, which the true box makes zero.

    The frequencies share their joints and standards. The weights allow for that, so that more points do not
    make a joint look smaller.
    """

    def __init__(self, points: Iterable[PointReadings], is_band: bool = False) -> None:
        operators, draws = [], []
        self._magnitudes: dict[tuple[int, int, int], Estimate] = {}  # by (frequency, out of, into)
        for at, point in enumerate(points):
            operators.append(point.operator)
            draws += [point.error_draws().astype(np.float32)] if is_band else []
            self._magnitudes |= {(at, *path): each for path, each in point.magnitudes.items()}
        self._operators = np.array(operators)  # [frequency, error, minor]
        self._shared = _shared_errors(np.hstack(draws)) if is_band else None
        self.count = int(self._operators.any(axis=-1).sum()) + len(self._magnitudes)

    def errors(self, s: Complexes) -> Reals:
        """[..., error], for `s` as [..., frequency, k, m]. Those of the second detector come last."""
        minors = numerics.as_reals(principal_minors(s))
        by_frequency = minors.reshape(-1, *minors.shape[-2:]).swapaxes(0, 1)
        errors = (by_frequency @ self._operators.mT).swapaxes(0, 1).reshape(*s.shape[:-3], -1)
        if self._shared:
            directions, variances = self._shared
            errors = errors - (errors @ directions * (1 - variances**-0.5)) @ directions.T
        of_detector = (
            (np.abs(s[..., at, k, m, None]) - each.value.real) / (each.u95 / 2 + LEAST_MAGNITUDE_SIGMA)
            for (at, k, m), each in self._magnitudes.items()
        )
        return np.concatenate([errors, *of_detector], axis=-1) if self._magnitudes else errors


# --- From parameters to matrices.

PHASE_SPREAD = math.sqrt(2 * math.pi)  # of the normal law that is as dense as a uniform phase


class ConstructionModel(ABC):
    """A junction behind lossy arms. The junction's own arms come first, and then the lone ones.

    Values are [start, trial, parameter]. Each start has its own construction and order of the ports.
    """

    is_phase: Flags  # [start, parameter]: any value of these is as likely as another
    is_flaw: Flags  # [parameter]: the spread of these grows as the part's quality falls

    def __init__(self, constructions: Sequence[Construction], orders: Indices) -> None:
        """`orders` holds the port of each arm."""
        self.constructions, self.orders, self.port_count = constructions, orders, orders.shape[1]
        self._arm_of_port = np.argsort(orders).T

    @abstractmethod
    def by_arm(self, values: Reals) -> Complexes:
        """[arm, arm, start, trial, frequency]. Each element lies in one piece of memory, for speed."""

    def boxes(self, values: Reals) -> Complexes:
        """[start, trial, frequency, port, port]"""
        return self._by_port(self.by_arm(values))

    def flaw_covariance(self, readings: Readings, values: Reals) -> Reals | None:
        """[start, error, error]: what the flaws add to the readings' errors, unless they are parameters."""
        return None

    def _by_port(self, s: Complexes) -> Complexes:
        starts, arms = np.arange(len(self.orders)), self._arm_of_port
        return np.asarray(s[arms[:, None], arms, starts].transpose(2, 3, 4, 0, 1))


def shaped(construction: Construction, shape: Reals) -> Complexes:
    """[arm, arm, ...]: the junction, for `shape` as [parameter, ...] in units of each one's spread."""
    sizes = (usual + spread * each for (usual, spread), each in zip(construction.shape, shape, strict=False))
    s = construction.matrix(*sizes)
    return s.transpose(-2, -1, *range(s.ndim - 2))


def behind_arms(s: Complexes, phases_rad: Reals, losses_np: Reals) -> Complexes:
    """The arms lie along the first axes. Phases and losses are there and back."""
    passage = np.exp(0.5j * phases_rad - losses_np / 2)
    return np.asarray(s * passage[:, None] * passage)


# --- The least squares.

QUALITIES = np.array(priors.PART_QUALITIES)
USUAL_QUALITY, POOR_QUALITY = 2, 3  # places in QUALITIES
POOR_FIT_SIGMAS = 3.0
SETTLED_BELOW, SETTLED_SHARE = 0.02, 0.01  # in χ², and of its excess
STEP_SHARES = np.array([1.0, 0.5, 0.15, 0.03, 0.0])


class ParameterPosterior(NamedTuple):
    """Of a model's values, for a part of one quality. Each field has a row for each start."""

    mean: Reals
    covariance: Reals
    chi_square: Reals
    score: Reals


class ConstructionFit(NamedTuple):
    """A construction fitted with one order of the ports."""

    construction: Construction
    ports: tuple[int, ...]  # the box's port for each of the junction's arms, then the lone arms
    s: Complexes  # [frequency, k, m]
    score: float
    chi_square: float  # for a part of usual quality
    misfit_ratio: float  # for a poor one: the construction fits if this is below 1
    degrees: int


class Descent:
    """Gauss-Newton from several starts side by side. `values` is [start, parameter]."""

    def __init__(self, model: ConstructionModel, readings: Readings, values: Reals) -> None:
        self.model, self.readings = model, readings
        self.degrees = np.maximum(readings.count - model.is_phase.sum(axis=1), 1)
        self._nudges = numerics.NUDGE * np.eye(values.shape[1] + 1, values.shape[1], -1)
        self._move_to(values)
        self.reweigh()

    def _move_to(self, values: Reals) -> None:
        errors = self.readings.errors(self.model.boxes(values[:, None] + self._nudges))
        self.values, self.errors = values, errors[:, 0]
        self._slopes = (errors[:, 1:] - errors[:, :1]).mT / numerics.NUDGE

    def reweigh(self) -> None:
        """Find the flaws' effect at the present values. It is held until the next call."""
        self._flaw_covariance = self.model.flaw_covariance(self.readings, self.values)
        self._whiteners: dict[float, Reals] = {}

    def _whitened(self, errors: Reals, quality: float) -> Reals:
        """`errors` is [start, error, any]."""
        if self._flaw_covariance is None:
            return errors
        if quality not in self._whiteners:
            covariance = np.eye(errors.shape[1]) + quality**2 * self._flaw_covariance
            self._whiteners[quality] = numerics.whitener_of(covariance)
        return self._whiteners[quality] @ errors

    def posterior(self, quality: float, widening: float = 1.0) -> ParameterPosterior:
        """To first order about the present values, with the readings' errors multiplied by `widening`."""
        centre, sigmas = self.values * self.model.is_phase, np.where(self.model.is_flaw, quality, 1.0)
        at_centre = self.errors[..., None] - self._slopes @ (self.values - centre)[..., None]
        at_centre = self._whitened(at_centre, quality) / widening
        slopes = self._whitened(self._slopes, quality) * sigmas / widening
        precision = np.eye(len(sigmas)) + slopes.mT @ slopes
        covariance = np.linalg.inv(precision)
        moved = -covariance @ (slopes.mT @ at_centre)
        chi_square = np.sum((at_centre + slopes @ moved) ** 2, axis=(1, 2)) + np.sum(moved**2, axis=(1, 2))
        score = chi_square + np.linalg.slogdet(precision)[1]
        if self._whiteners:  # wider errors make any one reading less probable
            score -= 2 * np.log(self._whiteners[quality].diagonal(axis1=1, axis2=2)).sum(axis=1)
        mean = centre + sigmas * moved[..., 0]
        return ParameterPosterior(mean, covariance * np.outer(sigmas, sigmas), chi_square, score)

    def step(self, quality: float) -> bool:
        """Take the best share of one step. Returns whether all starts have settled."""
        has_prior, sigmas = ~self.model.is_phase, np.where(self.model.is_flaw, quality, 1.0)
        slopes = self._whitened(self._slopes, quality) * sigmas
        pull = slopes.mT @ self._whitened(self.errors[..., None], quality)
        pull += (self.values * has_prior / sigmas)[..., None]
        step = sigmas * np.linalg.solve(slopes.mT @ slopes + np.eye(len(sigmas)), pull).mT
        trials = self.values[:, None] - STEP_SHARES[:, None] * step
        errors = self._whitened(self.readings.errors(self.model.boxes(trials)).mT, quality)
        costs = np.sum(errors**2, axis=1) + np.vecdot((trials / sigmas) ** 2, has_prior[:, None])
        self._move_to(trials[np.arange(len(trials)), costs.argmin(axis=1)])
        before, after = costs[:, -1], costs.min(axis=1)
        # A construction that is far off need not be fitted finely.
        return bool(
            np.all(before - after < np.maximum(SETTLED_BELOW, SETTLED_SHARE * (after - self.readings.count)))
        )

    def boxes(self) -> Complexes:
        """[start, frequency, k, m]"""
        return self.model.boxes(self.values[:, None])[:, 0]

    def fits(self, penalties: Reals | float = 0.0) -> list[ConstructionFit]:
        """One for each start, with its parameters and quality integrated out. `penalties` add to χ²."""
        posteriors = [self.posterior(quality) for quality in QUALITIES]
        scores = -2 * np.logaddexp.reduce([-each.score / 2 for each in posteriors]) + penalties
        usual, poor = (posteriors[at].chi_square + penalties for at in (USUAL_QUALITY, POOR_QUALITY))
        ratios = np.sqrt(poor / numerics.chi_square_limit(self.degrees, POOR_FIT_SIGMAS))
        figures = (each.tolist() for each in (scores, usual, ratios, self.degrees))
        orders = map(tuple, self.model.orders.tolist())
        return list(map(ConstructionFit, self.model.constructions, orders, self.boxes(), *figures))


# --- At one frequency.

MOST_GAIN = 0.1  # in nepers, and soft: a lossless arm must be within easy reach, and an amplifier not
FLAW_SAMPLES = 60
RESONANCE_PENALTY = 25.0  # in χ²
ROUNDS, STEPS_PER_ROUND = 3, 5
FOLLOWING_STEPS = 12  # of an arm's turn
MOST_FOLLOWED_CHANGE, MOST_RESIZING = 0.5, 0.15  # in a minor, and in its size
GOOD_FIT = 0.7  # a misfit ratio
SHAPE_STARTS = np.array([-1.2, 0.0, 1.2])


@cache
def _unit_flaws(port_count: int, is_reciprocal: bool) -> Complexes:
    """[arm, arm, sample]. The first sample is of a perfect part."""
    real, imaginary = random_for("flaws").normal(0, math.sqrt(0.5), (2, FLAW_SAMPLES, port_count, port_count))
    flaws = np.concatenate([np.zeros_like(real[:1]), real + 1j * imaginary])
    return np.moveaxis(np.triu(flaws) + np.triu(flaws, 1).mT if is_reciprocal else flaws, 0, -1)


class PointModel(ConstructionModel):
    """At one frequency, where flaws cannot be told from errors of the readings, and so count as such.

    The parameters are the arms' phases, their own losses, a shared loss and the shape. A lone arm has the two
    parts of its reflection in place of a phase and a loss. The starts of one construction lie side by side.
    """

    def __init__(self, constructions: Sequence[Construction], orders: Indices, point: PointReadings) -> None:
        super().__init__(constructions, orders)
        count, self._point = self.port_count, point
        self._spans = {
            each: slice(first := constructions.index(each), first + constructions.count(each))
            for each in dict.fromkeys(constructions)
        }
        self.size = 2 * count + 1 + max(len(each.shape) for each in self._spans)
        self.is_phase = np.arange(self.size) < np.array([[len(each.roles)] for each in constructions])
        self.is_flaw, self._is_joined = np.full(self.size, False), self.is_phase.T[:count, :, None]
        self._textbook = np.zeros((count, count, len(orders), 1), dtype=complex)
        for each, span in self._spans.items():
            self._textbook[: len(each.roles), : len(each.roles), span] = each.textbook[..., None, None]

    def by_arm(self, values: Reals, flaws: Complexes | None = None) -> Complexes:
        count, values = self.port_count, np.ascontiguousarray(values.transpose(2, 0, 1))
        phases, own, shared, shape = (
            values[:count],
            values[count : 2 * count],
            values[2 * count],
            values[2 * count + 1 :],
        )
        s = np.repeat(self._textbook, values.shape[-1], axis=-1)
        for each, span in self._spans.items():
            if each.shape:
                s[: len(each.roles), : len(each.roles), span] = shaped(each, shape[:, span])
        s[range(count), range(count)] += ~self._is_joined * PASSIVE_SPREAD * (phases + 1j * own)
        losses_np = priors.ARM_LOSS + priors.SHARED_ARM_LOSS * shared + priors.OWN_ARM_LOSS * own
        losses_np = np.logaddexp(-1, losses_np / MOST_GAIN) * MOST_GAIN
        of_arms = self._is_joined * PHASE_SPREAD * phases, self._is_joined * losses_np
        return behind_arms(s if flaws is None else s + flaws, *of_arms)[..., None]

    @cached_property
    def _flaw_samples(self) -> Complexes:
        """[arm, arm, start, sample]"""
        # A flaw turns with its element, so that two entries that differ only in a port's sign score alike.
        flaws = np.repeat(np.exp(1j * np.angle(self._textbook)), FLAW_SAMPLES + 1, axis=-1)
        for each, span in self._spans.items():
            flaws[:, :, span] *= (
                each.imperfection * _unit_flaws(self.port_count, each.is_reciprocal)[:, :, None]
            )
        return flaws

    def flaw_covariance(self, readings: Readings, values: Reals) -> Reals:
        errors = readings.errors(self._by_port(self.by_arm(values[:, None], self._flaw_samples)))
        changes = errors[:, 1:] - errors[:, :1]
        return np.asarray(changes.mT @ changes / FLAW_SAMPLES + self._point.scatter_covariance())

    def turned(self, values: Reals, turns_rad: Reals) -> Reals:
        """The same boxes, with each port's arm turned there and back."""
        count, turned, turns_rad = self.port_count, values.copy(), turns_rad[self.orders]
        phases, losses, is_joined = turned[:, :count], turned[:, count : 2 * count], self.is_phase[:, :count]
        lone = (phases + 1j * losses) * np.exp(1j * turns_rad)
        phases[:] = np.where(is_joined, phases + turns_rad / PHASE_SPREAD, lone.real)
        losses[:] = np.where(is_joined, losses, lone.imag)
        return turned

    def starts(self) -> Reals:
        """[order, start, parameter]: the best points of a grid over the phases and the first of the shape."""
        count, solved = self.port_count, self._point.minors
        centres = np.zeros((len(self.orders), len(SHAPE_STARTS), self.size))
        lone = (diagonal_of(solved)[self.orders] / PASSIVE_SPREAD) * ~self.is_phase[:, :count]
        centres[..., : 2 * count] = numerics.as_reals(lone)[:, None]
        centres[..., 2 * count + 1 : 2 * count + 2] = SHAPE_STARTS[:, None]
        unturned, found = principal_minors(self.boxes(centres)[:, :, 0]), []
        for each, span in self._spans.items():
            shapes = slice(None) if each.shape else slice(1, 2)
            phases, of_arms = phase_grid(len(each.roles), 6 if len(each.roles) < 4 else 4)
            # For each subset of the ports, the subset of the junction's arms that lead to them.
            subsets = membership(count)[:, self.orders[span, : len(each.roles)]] @ (
                1 << np.arange(len(each.roles))
            )
            turns = of_arms[:, subsets.T].swapaxes(0, 1)
            minors = (turns[:, :, None] * unturned[span, None, shapes]).reshape(len(turns), -1, len(solved))
            at_phase, at_shape = np.divmod(self._likeliest(minors), minors.shape[1] // len(phases))
            values = np.take_along_axis(centres[span, shapes], at_shape[..., None], axis=1)
            values[..., : len(each.roles)] = phases[at_phase] / PHASE_SPREAD
            found.append(values)
        return np.concatenate(found)

    def _likeliest(self, minors: Complexes) -> Indices:
        """Three of the boxes in each row."""
        solved = self._point.minors
        # A symmetric junction has starts of equal cost. Rounding errors must not choose among them.
        squares = np.sum(self._point.equations.distances(minors) ** 2, axis=-1).round(9)
        nearest = np.argsort(squares, axis=1, kind="stable").take([0, 1], axis=1, mode="clip")
        # Nearness to the reflections can favour a transmission of the wrong phase, which then sticks at zero.
        misfits = np.sum(np.abs(products_of(minors) - products_of(solved)) ** 2, axis=(-1, -2))
        misfits += np.sum(np.abs(diagonal_of(minors - solved)) ** 2, axis=-1)
        np.put_along_axis(misfits, nearest, np.inf, axis=1)
        return np.column_stack([nearest, misfits.round(9).argmin(axis=1)])


class PhaseGrid(NamedTuple):
    phases_rad: Reals  # [point, arm]
    turns: Complexes  # [point, subset]: an arm's phase turns every minor that takes in its port


@cache
def phase_grid(arm_count: int, steps: int) -> PhaseGrid:
    phases_rad = np.array(list(product(np.arange(steps) * math.tau / steps, repeat=arm_count)))
    return PhaseGrid(phases_rad, subset_products(np.exp(1j * phases_rad)))


@cache
def _port_orders(paths: Paths, roles: tuple[Role, ...], port_count: int) -> list[tuple[int, ...]]:
    """One of each set of orders that a construction's symmetry makes alike."""
    distinct: dict[object, tuple[int, ...]] = {}
    for ports in permutations(range(port_count)):
        joined = frozenset((ports[start], ports[end]) for start, end in paths)
        distinct.setdefault((joined, frozenset(zip(ports, roles, strict=False))), ports)
    return list(distinct.values())


def _settle(descent: Descent, point: PointReadings, rounds: int) -> Reals:
    """Returns what each start pays for resonating."""
    for _ in range(rounds):
        for _ in range(STEPS_PER_ROUND):
            if descent.step(QUALITIES[USUAL_QUALITY]):
                break
        descent.reweigh()
    return RESONANCE_PENALTY * point.resonance_count(descent.boxes()[:, 0])


def _search_afresh(model: PointModel, point: PointReadings, readings: Readings) -> Reals:
    """The values of the best of several starts, for each of the model's constructions and orders."""
    starts = model.starts()
    repeated = [each for each in model.constructions for _ in starts[0]]
    several = PointModel(repeated, np.repeat(model.orders, starts.shape[1], axis=0), point)
    descent = Descent(several, readings, np.concatenate(starts))
    scores = _settle(descent, point, 1) + descent.posterior(QUALITIES[USUAL_QUALITY]).score
    best = scores.reshape(starts.shape[:2]).argmin(axis=1)
    return np.asarray(descent.values.reshape(starts.shape)[np.arange(len(starts)), best])


def _arm_turns(before: Complexes, after: Complexes) -> tuple[Reals, float]:
    """The turn of each port's arm that best takes one box's minors to another's, and what is left."""
    grid = phase_grid(len(before).bit_length() - 1, FOLLOWING_STEPS)
    best = (grid.turns @ (before * after.conj())).real.round(9).argmax()
    return grid.phases_rad[best], float(np.abs(grid.turns[best] * before - after).max())


class ConstructionSearch:
    """Fits every construction to one box. In a sweep, each frequency begins where the one before it ended."""

    def __init__(self) -> None:
        self._values = np.zeros((0, 0))
        # Those of the last box, and of the last that was searched afresh.
        self._minors = self._searched_minors = np.zeros(0, dtype=complex)

    def _followed(self, model: PointModel, minors: Complexes) -> Reals | None:
        """The last values, with the arms turned. None if more than phases has changed since a search."""
        if self._values.shape != model.is_phase.shape or self._minors.shape != minors.shape:
            return None
        turns_rad, change = _arm_turns(self._minors, minors)
        if (
            change > MOST_FOLLOWED_CHANGE
            or np.abs(abs(minors) - abs(self._searched_minors)).max() > MOST_RESIZING
        ):
            return None
        return model.turned(self._values, turns_rad)

    def fit(self, point: PointReadings, line: Line) -> list[list[ConstructionFit]]:
        """For each construction that has room in the box, a fit in each order of ports, the best first."""
        readings, port_count = Readings([point]), point.equations.port_count
        orders_of = {
            each: _port_orders(each.paths, each.roles, port_count)
            for each in constructions_for(line)
            if len(each.roles) <= port_count
        }
        constructions = [each for each, orders in orders_of.items() for _ in orders]
        model = PointModel(constructions, np.concatenate(list(orders_of.values())), point)

        def fitted(values: Reals, rounds: int) -> list[ConstructionFit]:
            descent = Descent(model, readings, values)
            fits = descent.fits(_settle(descent, point, rounds))
            self._minors, self._values = point.minors, descent.values
            return sorted(fits, key=lambda each: each.score)

        followed = self._followed(model, point.minors)
        fits = [] if followed is None else fitted(followed, 1)
        if not any(each.misfit_ratio < GOOD_FIT for each in fits):
            fits = fitted(_search_afresh(model, point, readings), ROUNDS - 1)
            self._searched_minors = point.minors
        choices = {each: 2 * math.log(len(orders)) for each, orders in orders_of.items()}
        return [
            [fit._replace(score=fit.score + choices[each]) for fit in fits if fit.construction is each]
            for each in orders_of
        ]
