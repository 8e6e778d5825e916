"""A first look at the lengths. A path of length d, there and back, turns a reflection by −2βd."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from slottedline.analysis import priors
from slottedline.analysis.matrix.minors import diagonal_of, principal_minors, products_of
from slottedline.model.estimate import Complexes, Reals

# Of Skk, and of a product of transmissions. A real part's flaws reflect this much, from anywhere.
LEAST_REFLECTION, LEAST_PRODUCT = 0.1, 0.03
# The search covers these many guide wavelengths at least, and at most.
SHORTEST_WAVES, LONG_WAVES, LONGEST_WAVES = -0.6, 8, 60
# Equal steps of β cannot tell a path from one that turns once more at each step. The shorter wins by this.
ALIAS_PENALTY = 0.03

Route = tuple[int, ...]  # the ports whose arms a wave travels there and back


def followed_mm(beta_per_mm: Reals) -> Reals:
    """For each step, the longest path whose phase turns by less than half a turn."""
    return np.asarray(math.pi / 2 / np.maximum(np.abs(np.diff(beta_per_mm)), 1e-12))


def path_mm(series: Complexes, beta_per_mm: Reals) -> float:
    """The length that turns as `series` does."""
    wave_mm, alias_mm = 2 * math.pi / beta_per_mm.mean(), 2 * float(np.median(followed_mm(beta_per_mm)))
    longest_mm = min(max(alias_mm, LONG_WAVES * wave_mm), LONGEST_WAVES * wave_mm)
    step_mm = min(0.05 / max(np.ptp(beta_per_mm), 1e-12), wave_mm / 20)
    lengths_mm = np.arange(SHORTEST_WAVES * wave_mm, longest_mm, step_mm)
    likeness = np.abs(np.exp(2j * np.outer(lengths_mm, beta_per_mm)) @ series)
    aliases = np.floor((lengths_mm - lengths_mm[0]) / alias_mm)
    return float(lengths_mm[np.argmax(likeness * (1 - ALIAS_PENALTY) ** aliases)])


def routes_of(s: Complexes) -> dict[Route, Complexes]:
    """What reflections show clearly of the box `s`, which is [frequency, k, m], by the arms travelled."""
    minors, ports = principal_minors(s), range(s.shape[-1])
    reflections, products = diagonal_of(minors), products_of(minors)
    routes: dict[Route, Complexes] = {(k,): reflections[:, k] for k in ports}
    routes |= {(k, m): products[:, k, m] for k, m in combinations(ports, 2)}
    if len(ports) > 2 and not np.allclose(s, s.mT):
        routes[tuple(ports)] = minors[:, -1]  # once round a circulator
    return {
        route: series
        for route, series in routes.items()
        if np.abs(series).mean() > (LEAST_PRODUCT if route[1:] else LEAST_REFLECTION)
    }


def travels(routes: Sequence[Route], port_count: int) -> Reals:
    """[route, port]: 1 where the route takes in the port's arm."""
    return np.array([[port in route for port in range(port_count)] for route in routes], float).reshape(
        -1, port_count
    )


def first_lengths_mm(s: Complexes, beta_per_mm: Reals) -> Reals:
    """The arms that best give the slopes of the phases. One that no slope shows is of the usual length."""
    routes, port_count = routes_of(s), s.shape[-1]
    weights = np.array([np.abs(series).mean() for series in routes.values()])
    usual_mm = np.full(port_count, priors.USUAL_ARM_WAVES * 2 * math.pi / beta_per_mm.mean())
    arms = travels(list(routes), port_count)
    excess_mm = np.array([path_mm(series, beta_per_mm) for series in routes.values()]) - arms @ usual_mm
    return np.asarray(usual_mm + np.linalg.pinv(weights[:, None] * arms) @ (weights * excess_mm))
