"""One construction against the measured reflections, with free arms, loss and port order.

Each parameter is in units of its prior spread. The part's imperfection counts as noise on the readings, and
the score is −2·ln of the readings' probability, so a construction pays for every freedom that it uses.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from slottedline.analysis import priors
from slottedline.analysis.matrix.constructions import Construction
from slottedline.analysis.matrix.equations import Equations, as_complexes, as_reals, real_operator
from slottedline.analysis.matrix.general import PASSIVE_SPREAD, GeneralFit
from slottedline.analysis.matrix.minors import Indices, diagonal_of, principal_minors, products_of
from slottedline.analysis.matrix.transmission import Magnitudes
from slottedline.model.estimate import Complexes, Reals, random_for

MOST_GAIN = 0.1  # a soft floor: a lossless arm must be within easy reach, and an amplifier not
PHASE_SPREAD = math.sqrt(2 * math.pi)  # of the normal law that is as dense as a uniform phase
QUALITIES = np.array(priors.PART_QUALITIES)
USUAL_QUALITY, POOR_QUALITY = 2, 3
LEAST_MAGNITUDE_SIGMA = 0.01
SILENCING_PENALTY = 25.0  # in χ²
IMPERFECT_SAMPLES = 60
ROUNDS, STEPS_PER_ROUND = 3, 5
STEP_LENGTHS = np.array([1.0, 0.5, 0.15, 0.03, 0.0])
NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Readings:
    """The measurements, boiled down to a few numbers of unit variance that the true box makes zero."""

    equations: Equations
    minors: Complexes  # of the box as it was solved
    operator: Reals
    scatter_covariance: Reals  # scaled with the quality, as the part's own flaws are
    magnitudes: Magnitudes
    magnitude_sigmas: Reals

    @classmethod
    def of(cls, general: GeneralFit, minors: Complexes, magnitudes: Magnitudes) -> Readings:
        equations = general.equations
        whitener = equations.whitener(minors)
        whitened = whitener @ real_operator(equations.terms)
        # What no box at all could explain counts against none.
        varying = np.arange(whitened.shape[1]) % len(minors) > 0
        seen = np.linalg.svd(whitened[:, varying], full_matrices=False)[0].T[
            : len(whitened) - general.degrees
        ]
        scatter = np.minimum(np.sqrt(equations.gamma_variance / 2), priors.MOST_HAND_SCATTER)
        scattered = seen @ whitener * np.tile(scatter * equations.denominators(minors), 2)
        scattered = np.pad(scattered, ((0, len(magnitudes)), (0, 0)))
        sigmas = np.array([each.u95 / 2 + LEAST_MAGNITUDE_SIGMA for each in magnitudes.values()])
        return cls(equations, minors, seen @ whitened, scattered @ scattered.T, magnitudes, sigmas)

    def silenced(self, s: Complexes) -> Reals:
        """How many equations a box meets only by resonating, which makes 0 = 0 of them."""
        own, solved = (self.equations.denominators(each) for each in (principal_minors(s), self.minors))
        return np.asarray(np.sum(own < solved / 3, axis=-1), dtype=float)

    def errors(self, s: Complexes) -> Reals:
        reflected = as_reals(principal_minors(s)) @ self.operator.T
        passed = [np.abs(s[..., k, m]) - each.value.real for (k, m), each in self.magnitudes.items()]
        if not passed:
            return np.asarray(reflected)
        return np.concatenate([reflected, np.stack(passed, axis=-1) / self.magnitude_sigmas], axis=-1)


@dataclass(frozen=True, eq=False)
class Placement:
    """A construction fitted with one order of ports."""

    construction: Construction
    ports: tuple[int, ...]  # the box's port for each of the junction's arms, then the lone arms
    s: Complexes
    score: float
    chi_square: float  # for a part of usual quality
    lenient_chi_square: float  # for a poor one
    degrees: int


def _orders(construction: Construction, port_count: int) -> Indices:
    distinct: dict[object, tuple[int, ...]] = {}
    for ports in permutations(range(port_count)):
        paths = frozenset((ports[start], ports[end]) for start, end in construction.paths)
        distinct.setdefault((paths, frozenset(zip(ports, construction.roles, strict=False))), ports)
    return np.array(list(distinct.values()))


class _Boxes:
    """One construction in several orders of the ports."""

    def __init__(self, construction: Construction, orders: Indices) -> None:
        self.construction, self.orders = construction, orders
        arm_of = np.argsort(orders)
        self._placing = np.arange(len(orders)), arm_of.T[:, None], arm_of.T[None, :]
        self._textbook = construction.textbook

    def __call__(self, values: Reals, flaws: Complexes | None = None) -> Complexes:
        """S for values [order, any, parameter]: phases, own losses, shared loss, shape, lone reflections."""
        shape, arms, port_count = self.construction.shape, len(self.construction.roles), self.orders.shape[1]
        phases, own, shared = values[..., :arms], values[..., arms : 2 * arms], values[..., 2 * arms, None]
        rest = values[..., 2 * arms + 1 :]
        s = np.zeros((*values.shape[:-1], port_count, port_count), dtype=complex)
        sizes = [usual + spread * rest[..., index] for index, (usual, spread) in enumerate(shape)]
        s[..., :arms, :arms] = self.construction.matrix(*sizes) if shape else self._textbook
        lone = np.arange(arms, port_count)
        s[..., lone, lone] = PASSIVE_SPREAD * as_complexes(rest[..., len(shape) :])
        loss = priors.ARM_LOSS + priors.SHARED_ARM_LOSS * shared + priors.OWN_ARM_LOSS * own
        loss = np.logaddexp(-1, loss / MOST_GAIN) * MOST_GAIN
        passage = np.ones(s.shape[:-1], dtype=complex)
        passage[..., :arms] = np.exp(0.5j * PHASE_SPREAD * phases - loss / 2)
        s = (s if flaws is None else s + flaws) * (passage[..., :, None] * passage[..., None, :])
        order, rows, columns = self._placing
        # Each element of S lies in one piece of memory, as `principal_minors` takes them.
        return np.asarray(s[order, :, rows, columns].transpose(2, 3, 0, 1))


def _least_first(costs: Reals) -> Indices:
    """A symmetric junction has starts of equal cost. Rounding errors must not choose among them."""
    return np.argsort(costs.round(9), axis=1, kind="stable")


def _starts(construction: Construction, orders: Indices, readings: Readings) -> Reals:
    """The best points of a grid over the arms' phases and the shape's first parameter."""
    arms = len(construction.roles)
    phases = np.linspace(0, 2 * np.pi / PHASE_SPREAD, 6 if arms < 4 else 4, endpoint=False)
    axes = [phases] * arms + [[0.0]] * (arms + 1) + [[0.0]] * len(construction.shape)
    if construction.shape:
        axes[2 * arms + 1] = [-1.2, 0.0, 1.2]
    grid = np.array(list(product(*axes)))
    lone = as_reals(diagonal_of(readings.minors)[orders[:, arms:]]) / PASSIVE_SPREAD
    values = np.concatenate([np.tile(grid, (len(orders), 1, 1)), np.repeat(lone[:, None], len(grid), 1)], -1)
    minors = principal_minors(_Boxes(construction, orders)(values))
    nearest = _least_first(np.sum(readings.equations.distances(minors) ** 2, axis=-1))[:, :2]
    # Nearness to the reflections can favour a transmission of the wrong phase, which then sticks at zero.
    misfits = np.abs(products_of(minors) - products_of(readings.minors)) ** 2
    misfits = misfits.sum(axis=(-1, -2)) + np.sum(np.abs(diagonal_of(minors - readings.minors)) ** 2, axis=-1)
    np.put_along_axis(misfits, nearest, np.inf, axis=1)
    best = np.column_stack([nearest, _least_first(misfits)[:, 0]])
    return np.take_along_axis(values, best[..., None], axis=1)


def _flaws(construction: Construction, port_count: int) -> Complexes:
    parts = random_for("flaws").normal(0, math.sqrt(0.5), (2, IMPERFECT_SAMPLES, port_count, port_count))
    # A flaw turns with its element, so that two entries that differ only in a port's sign score alike.
    turns = np.exp(1j * np.angle(np.pad(construction.textbook, (0, port_count - len(construction.roles)))))
    flaws = construction.imperfection * (parts[0] + 1j * parts[1]) * turns
    return np.asarray(np.triu(flaws) + np.triu(flaws, 1).mT if construction.is_reciprocal else flaws)


class _Fit:
    """Every start of every port order, descending side by side."""

    def __init__(self, construction: Construction, readings: Readings) -> None:
        orders = _orders(construction, readings.equations.port_count)
        starts = _starts(construction, orders, readings)
        self.readings, self.order_count = readings, len(orders)
        self.box = _Boxes(construction, np.repeat(orders, starts.shape[1], axis=0))
        self.values = starts.reshape(len(self.box.orders), -1)
        count = self.values.shape[1]
        self.has_prior = np.arange(count) >= len(construction.roles)  # any phase is as likely
        self._nudges = NUDGE * np.eye(count + 1, count, -1)
        flaws = _flaws(construction, orders.shape[1])
        self._none_and_flaws = np.concatenate([np.zeros_like(flaws[:1]), flaws])
        self._look()

    def _look(self) -> None:
        """At the present values: the errors, their slopes, and their covariance from the part's flaws."""
        self._linearise()
        errors = self.readings.errors(self.box(self.values[:, None], self._none_and_flaws))
        changes = errors[:, 1:] - errors[:, :1]
        self.flawed = changes.mT @ changes / IMPERFECT_SAMPLES + self.readings.scatter_covariance

    def _linearise(self) -> None:
        errors = self.readings.errors(self.box(self.values[:, None] + self._nudges))
        self.errors, self.slopes = errors[:, 0], (errors[:, 1:] - errors[:, :1]).mT / NUDGE

    def boxes(self) -> Complexes:
        return self.box(self.values[:, None])[:, 0]

    def descend(self) -> None:
        whitener = np.linalg.inv(np.linalg.cholesky(np.eye(self.flawed.shape[1]) + self.flawed))
        unit = np.eye(len(self.has_prior))
        for number in range(STEPS_PER_ROUND):
            if number:
                self._linearise()
            slopes = whitener @ self.slopes
            pull = slopes.mT @ (whitener @ self.errors[..., None]) + (self.values * self.has_prior)[..., None]
            step = np.linalg.solve(slopes.mT @ slopes + unit, pull).mT
            trials = self.values[:, None] - STEP_LENGTHS[:, None] * step
            errors = self.readings.errors(self.box(trials)) @ whitener.mT
            costs = (errors**2).sum(axis=-1) + trials**2 @ self.has_prior
            self.values = trials[np.arange(len(trials)), costs.argmin(axis=1)]
        self._look()

    def keep_best_starts(self) -> None:
        """One for each order of the ports."""
        scores = self.judged()[1].reshape(self.order_count, -1)
        kept = scores.argmin(axis=1) + scores.shape[1] * np.arange(len(scores))
        self.box, self.values = _Boxes(self.box.construction, self.box.orders[kept]), self.values[kept]
        self.errors, self.slopes, self.flawed = self.errors[kept], self.slopes[kept], self.flawed[kept]

    def judged(self) -> tuple[Reals, Reals]:
        """χ² for each start and quality, and each start's score, with the parameters integrated out."""
        errors, slopes = self.errors, self.slopes
        at_the_prior = errors[..., None] - slopes @ (self.values * self.has_prior)[..., None]
        covariance = np.eye(errors.shape[1]) + slopes @ slopes.mT
        covariance = covariance + QUALITIES[:, None, None, None] ** 2 * self.flawed
        chi_squares = (at_the_prior.mT @ np.linalg.solve(covariance, at_the_prior[None]))[..., 0, 0]
        chi_squares += SILENCING_PENALTY * self.readings.silenced(self.boxes())
        scores = -2 * np.logaddexp.reduce(-(chi_squares + np.linalg.slogdet(covariance)[1]) / 2, axis=0)
        return chi_squares.T, scores


def fit_construction(construction: Construction, readings: Readings) -> list[Placement]:
    """One placement for each order of the ports, the best first."""
    fit = _Fit(construction, readings)
    fit.descend()
    fit.keep_best_starts()
    for _ in range(ROUNDS - 1):
        fit.descend()
    chi_squares, scores = fit.judged()
    boxes = fit.boxes()
    choice_of_order = 2 * math.log(fit.order_count)
    degrees = len(readings.operator) + len(readings.magnitudes) - len(construction.roles)
    best: dict[tuple[int, ...], Placement] = {}
    for index in np.argsort(scores):
        ports = tuple(fit.box.orders[index].tolist())
        usual, lenient = chi_squares[index, [USUAL_QUALITY, POOR_QUALITY]]
        score = scores[index] + choice_of_order
        best.setdefault(ports, Placement(construction, ports, boxes[index], score, usual, lenient, degrees))
    return list(best.values())
