"""The equations of a box, and what a list of experiments can fix.

Reflections show a box only through the principal minors of S, and are linear in them.

With the generator on port k, Γin = N/D. D is det(I − Srr·Γr), the sum over the subsets A of the other
ports of Π(−Γa)·det(S_AA); N is the same sum with k added to each A. A subset is a bit mask, and the
empty one has the minor 1. Every function takes any leading axes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slottedline.analysis.numerics import whitener_of, with_draws
from slottedline.model.connection import Connection
from slottedline.model.estimate import DRAW_COUNT, Complexes, Reals, random_for
from slottedline.model.experiment import Experiment
from slottedline.model.kit import Kit, standard_plan

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


@cache
def membership(port_count: int) -> Flags:
    """[subset, port]"""
    return np.asarray(np.arange(2**port_count)[:, None] >> np.arange(port_count) & 1, dtype=bool)


def principal_minors(s: Complexes) -> Complexes:
    """By Laplace's expansion along the first row, in which the larger minors share the smaller."""
    port_count = s.shape[-1]
    elements = np.ascontiguousarray(s.reshape(-1, port_count**2).T)
    steps, principal = _expansion(port_count)
    found = list(elements)
    for (element, minor), *others in steps:
        total = found[element] * found[minor]
        for place, (element, minor) in enumerate(others):
            (np.add if place % 2 else np.subtract)(total, found[element] * found[minor], out=total)
        found.append(total)
    minors = np.array([np.ones(elements.shape[1]), *(found[index] for index in principal)], dtype=complex)
    return minors.T.reshape(*s.shape[:-2], -1)


@cache
def _expansion(port_count: int) -> tuple[list[list[tuple[int, int]]], list[int]]:
    """The terms of each minor that is needed, and which of these minors are the principal ones.

    A term is two places in a list that begins with the flattened S, and to which each minor is added.
    """
    steps: list[list[tuple[int, int]]] = []

    @cache
    def place(rows: tuple[int, ...], columns: tuple[int, ...]) -> int:
        if len(rows) == 1:
            return rows[0] * port_count + columns[0]
        rests = combinations(columns, len(columns) - 1)  # the last of them lacks the first column
        pairs = zip(columns, reversed(list(rests)), strict=True)
        steps.append([(place(rows[:1], (column,)), place(rows[1:], rest)) for column, rest in pairs])
        return port_count**2 + len(steps) - 1

    subsets = [tuple(np.flatnonzero(members).tolist()) for members in membership(port_count)[1:]]
    return steps, [place(subset, subset) for subset in subsets]


@cache
def symmetric_basis(port_count: int) -> Reals:
    """One matrix for each free element of a reciprocal box, in the order of `np.triu_indices`."""
    rows, columns = np.triu_indices(port_count)
    basis = np.zeros((len(rows), port_count, port_count))
    basis[range(len(rows)), rows, columns] = basis[range(len(rows)), columns, rows] = 1
    return basis


@cache
def _either_way(port_count: int) -> Reals:
    return np.array([symmetric_basis(port_count), -symmetric_basis(port_count)])


def symmetric_slopes(s: Complexes) -> Complexes:
    """[subset, free element]. A minor is at most quadratic in each, so a central difference is exact."""
    above, below = principal_minors(np.moveaxis(s[..., None, None, :, :] + _either_way(s.shape[-1]), -4, 0))
    return np.asarray((above - below).mT / 2)


def subset_products(factors: Complexes) -> Complexes:
    """The product of one factor a port, over each subset."""
    by_port = np.moveaxis(factors, -1, 0)
    products = np.ones((2 ** len(by_port), *by_port.shape[1:]), dtype=complex)
    for port, factor in enumerate(by_port):
        np.multiply(products[: 2**port], factor, out=products[2**port : 2 ** (port + 1)])
    return np.moveaxis(products, 0, -1)


def fraction_terms(terminations: Complexes, fed: Indices) -> tuple[Complexes, Complexes]:
    """The coefficients of the minors in N and in D, for terminations [experiment, port]."""
    port_count = terminations.shape[-1]
    is_fed = np.arange(port_count) == fed[:, None]
    products = subset_products(np.where(is_fed, 1, -terminations))
    holds_fed = membership(port_count).T[fed]
    return products * holds_fed, products * ~holds_fed


def diagonal_of(minors: Complexes) -> Complexes:
    return minors[..., 1 << np.arange(minors.shape[-1].bit_length() - 1)]


def products_of(minors: Complexes) -> Complexes:
    """Pkm = Skm·Smk, with 0 on the diagonal."""
    diagonal = diagonal_of(minors)
    bits = 1 << np.arange(diagonal.shape[-1])
    products = diagonal[..., :, None] * diagonal[..., None, :] - minors[..., bits[:, None] | bits]
    return np.asarray(products * (bits[:, None] != bits))


def all_outgoing_waves(s: Complexes, terminations: Complexes) -> Complexes:
    """[port, fed]: the wave out of a port for a unit wave into `fed`, if the termination of that is 0."""
    # A trace of loss keeps a trapped resonance from being 0/0.
    loop = (1 + 1e-9) * np.eye(s.shape[-1]) - s * terminations[..., None, :]
    return np.asarray(np.linalg.solve(loop, s), dtype=complex)


def outgoing_waves(s: Complexes, terminations: Complexes, fed: int) -> Complexes:
    return all_outgoing_waves(s, terminations)[..., fed]


# --- Each measured reflection as the equation N − Γ·D = 0, which has no pole where the box resonates.

# Near a resonance the equation's first-order error vanishes with D, and the second order takes over.
LEAST_DENOMINATOR = 0.1
LEAST_ERROR = 1e-4
# The share of an error that is taken as independent, even where the draws correlate fully.
UNSHARED_VARIANCE = 0.01


@dataclass(frozen=True, eq=False)
class Equations:
    rows: tuple[int, ...]  # which experiments these are
    terms: Complexes  # [row, subset]: the coefficients of the minors
    term_errors: Complexes  # [row, subset, draw]
    denominator_terms: Complexes
    gamma_variance: Reals

    @classmethod
    def of(cls, experiments: Sequence[Experiment]) -> Equations:
        rows = tuple(index for index, each in enumerate(experiments) if each.gamma)
        port_count = len(experiments[0].terminations)
        table = [(each.gamma, *each.terminations) for each in experiments if each.gamma]
        cells = np.array([[with_draws(cell) for cell in row] for row in table], dtype=complex)
        gammas, factors = np.split(cells.reshape(len(rows), port_count + 1, DRAW_COUNT + 1), [1], axis=1)
        fed = np.array([experiments[row].connection.generator_port for row in rows], dtype=np.intp)
        _, denominator = fraction_terms(factors[..., 0], fed)
        # The same as N − Γ·D, with the draws along the last axis, where numpy is quickest.
        factors = -factors
        factors[np.arange(len(rows)), fed] = 1
        terms = subset_products(factors.mT).mT
        np.multiply(terms, -gammas, out=terms, where=~membership(port_count).T[fed, :, None])
        variance = np.mean(np.abs(gammas[:, 0, 1:] - gammas[:, 0, :1]) ** 2, axis=-1)
        values = terms[..., 0].copy()
        terms -= values[..., None]
        return cls(rows, values, terms[..., 1:], denominator, variance)

    @property
    def port_count(self) -> int:
        return int(self.terms.shape[-1]).bit_length() - 1

    def without(self, row: int) -> Equations:
        kept = np.array(self.rows) != row
        return Equations(
            tuple(each for each in self.rows if each != row),
            self.terms[kept],
            self.term_errors[kept],
            self.denominator_terms[kept],
            self.gamma_variance[kept],
        )

    def widened(self, factor: float) -> Equations:
        return replace(
            self, term_errors=factor * self.term_errors, gamma_variance=factor**2 * self.gamma_variance
        )

    def errors(self, minors: Complexes) -> Reals:
        """[draw, part]: the equations' real and imaginary errors, for a box near these minors."""
        errors = minors @ self.term_errors
        return np.concatenate([errors.real, errors.imag]).T

    def denominators(self, minors: Complexes) -> Reals:
        return np.hypot(np.abs(minors @ self.denominator_terms.T), LEAST_DENOMINATOR)

    def distances(self, minors: Complexes) -> Reals:
        """How far each measured Γ lies from that of a box with these minors."""
        return np.asarray(np.abs(minors @ self.terms.T) / self.denominators(minors))

    def covariance_of(self, errors: Reals) -> Reals:
        """`errors` has a row for each draw. The divisor makes the inverse unbiased, however many the rows."""
        products = errors.T @ errors
        variances = products.diagonal().reshape(2, -1).sum(axis=0) / len(errors)
        own = UNSHARED_VARIANCE * variances + LEAST_DENOMINATOR**2 * self.gamma_variance
        shared = products / (len(errors) - errors.shape[1] - 1)
        return np.asarray(shared + np.diag(np.tile(own / 2 + LEAST_ERROR**2, 2)))

    def whitener(self, minors: Complexes) -> Reals:
        """Turns the equations' errors into independent ones of unit variance."""
        return whitener_of(self.covariance_of(self.errors(minors)))


# --- What a list of experiments can fix, whatever the box and however good the readings.

# Two loads, or two shorts, differ too little for a swap to count as a new experiment.
LOAD_LIMIT = 0.2
LEAST_DIFFERENCE = 0.05
RANK_TOLERANCE = 1e-7


class Coverage(NamedTuple):
    fixed: Flags  # Skk on the diagonal and Pkm off it, with no appeal to reciprocity
    rank: int  # how many minors, or combinations of them, are fixed
    complete: bool  # a reciprocal box is fixed, but for signs
    tests_reciprocity: bool
    missing: tuple[Connection, ...]  # the standard experiments that would make it complete


def _nominal(terminations: Complexes) -> Complexes:
    distinct = [0j]
    for gamma in terminations.flat:
        if abs(gamma) > LOAD_LIMIT and min(abs(gamma - each) for each in distinct) > LEAST_DIFFERENCE:
            distinct.append(gamma)
    nearest = np.array(distinct)[np.abs(terminations[..., None] - distinct).argmin(axis=-1)]
    return np.where(np.abs(terminations) > LOAD_LIMIT, nearest, 0)


def _rank(matrix: Complexes) -> int:
    return int(np.linalg.matrix_rank(matrix, tol=RANK_TOLERANCE)) if matrix.size else 0


def coverage_of(experiments: Sequence[Experiment], port_count: int, kit: Kit | None = None) -> Coverage:
    """Judged by the rank of the equations of a box with nothing special about it."""
    measured, plan = [each for each in experiments if each.gamma], standard_plan(port_count, kit)
    terminations = [[gamma.value for gamma in each.terminations] for each in measured]
    terminations += [[port.ideal_gamma for port in connection.ports] for connection in plan]
    nominal = _nominal(np.array(terminations, dtype=complex)).round(2)
    fed = tuple(each.generator_port for each in (*(each.connection for each in measured), *plan))
    return _coverage(tuple(nominal.ravel().tolist()), fed, plan)


@lru_cache
def _coverage(
    terminations: tuple[complex, ...], fed: tuple[int, ...], plan: tuple[Connection, ...]
) -> Coverage:
    """The experiments that were made come first, and then those of `plan`."""
    port_count = len(plan[0].ports)
    parts = random_for("any box").uniform(-0.2, 0.2, (2, port_count, port_count))
    half = parts[0] + 1j * parts[1]
    box = half + half.T
    minors, slopes = principal_minors(box), symmetric_slopes(box)
    numerator, denominator = fraction_terms(np.reshape(terminations, (-1, port_count)), np.array(fed))
    terms = numerator - (numerator @ minors / (denominator @ minors))[:, None] * denominator
    terms[:, 0] = 0
    made, standard = terms[: -len(plan)], terms[-len(plan) :]

    rank, unit = _rank(made), np.eye(2**port_count)
    fixed = np.diag([_rank(np.vstack([made, unit[1 << k]])) == rank for k in range(port_count)])
    for k, m in combinations(range(port_count), 2):
        slope = box[m, m] * unit[1 << k] + box[k, k] * unit[1 << m] - unit[1 << k | 1 << m]
        fixed[k, m] = fixed[m, k] = _rank(np.vstack([made, slope])) == rank

    # The experiments with loads alone come first: the others lean on them.
    needed, extended = [], made
    for index in sorted(range(len(plan)), key=lambda index: "S" in str(plan[index])):
        trial = np.vstack([extended, standard[index]])
        if _rank(trial @ slopes) > _rank(extended @ slopes):
            needed.append(index)
            extended = trial
    missing = tuple(plan[index] for index in sorted(needed))
    return Coverage(fixed, rank, not missing, rank > _rank(made @ slopes), missing)
