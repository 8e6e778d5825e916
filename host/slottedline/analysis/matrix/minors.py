"""Reflections show a box only through the principal minors of S, and are linear in them.

With the generator on port k, Γin = N/D. D is det(I − Srr·Γr), the sum over the subsets A of the other
ports of Π(−Γa)·det(S_AA); N is the same sum with k added to each A. A subset is a bit mask, and the
empty one has the minor 1. Every function takes any leading axes.
"""

from __future__ import annotations

from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from slottedline.model.estimate import Complexes, Reals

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


def symmetric_slopes(s: Complexes) -> Complexes:
    """[subset, free element]. A minor is at most quadratic in each, so a central difference is exact."""
    basis = symmetric_basis(s.shape[-1])
    centre = s[..., None, :, :]
    return np.swapaxes(principal_minors(centre + basis) - principal_minors(centre - basis), -1, -2) / 2


def subset_products(factors: Complexes) -> Complexes:
    """The product of one factor a port, over each subset."""
    products = np.ones((*factors.shape[:-1], 1), dtype=complex)
    for port in range(factors.shape[-1]):
        products = np.concatenate([products, products * factors[..., port, None]], axis=-1)
    return products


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


def outgoing_waves(s: Complexes, terminations: Complexes, fed: int) -> Complexes:
    """The wave out of each port for a unit wave into `fed`, whose own termination must be 0."""
    # A trace of loss keeps a trapped resonance from being 0/0.
    loop = (1 + 1e-9) * np.eye(s.shape[-1]) - s * terminations[..., None, :]
    return np.asarray(np.linalg.solve(loop, s[..., :, fed, None])[..., 0], dtype=complex)
