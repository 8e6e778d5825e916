"""Moving the reference planes toward the junction: S'km = Skm·exp(jβ(lk + lm))."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from slottedline.analysis.matrix.port_signs import with_conventional_signs
from slottedline.analysis.matrix.solution import Elements, MatrixSolution
from slottedline.messages import InputError, Numeral, Text
from slottedline.model.estimate import Complexes

SEARCH_POINTS = 12
SEARCH_ROUNDS = 200


def plane_factors(lengths_mm: Sequence[float], guide_wavelength_mm: float) -> Complexes:
    arms = np.exp(2j * np.pi * np.array(lengths_mm) / guide_wavelength_mm)
    return np.outer(arms, arms)


def _turned(elements: Elements, factors: Complexes) -> Elements:
    return tuple(
        tuple(each and each * factor for each, factor in zip(*pair, strict=True))
        for pair in zip(elements, factors.tolist(), strict=True)
    )


def values_of(elements: Elements) -> Complexes:
    """With 0 for what is not fixed."""
    return np.array([[each.value if each else 0j for each in row] for row in elements])


def turned(solution: MatrixSolution, factors: Complexes) -> MatrixSolution:
    return replace(
        solution,
        s=_turned(solution.s, factors),
        products=_turned(solution.products, factors**2),
        rivals=tuple(rival * factors for rival in solution.rivals),
        candidates=tuple(replace(each, s=each.s * factors) for each in solution.candidates),
    )


def move_planes(solution: MatrixSolution, lengths_mm: Sequence[float]) -> MatrixSolution:
    """A negative length moves a plane away from the junction. The signs follow the formula alone."""
    if len(lengths_mm) != solution.port_count or not all(map(math.isfinite, lengths_mm)):
        raise InputError(
            Text(
                "To move the reference planes, give one length in mm for each port: {ports} here, not "
                "“{given}”.",
                ports=solution.port_count,
                given=tuple(Numeral(f"{length:g}") for length in lengths_mm),
            )
        )
    return replace(
        turned(solution, plane_factors(lengths_mm, solution.guide_wavelength_mm)),
        plane_shifts_mm=tuple(map(float, np.add(solution.plane_shifts_mm, lengths_mm))),
    )


def real_plane_shifts_mm(solution: MatrixSolution) -> tuple[float, ...]:
    """The lengths, each within half a guide wavelength, that leave the least Σ(Im Skm)²."""
    s = values_of(solution.s)
    # Σ(Im S'km)² is least where Re Σ Skm²·uk·um is greatest, with uk = exp(2jβlk).
    squares = np.where(s == 0, values_of(solution.products), s**2)
    circle = np.exp(2j * np.pi * np.arange(SEARCH_POINTS) / SEARCH_POINTS)
    grid = np.array(list(product(circle, repeat=len(s))))
    turns = grid[np.einsum("gk,km,gm->g", grid, squares, grid).real.argmax()]
    for _ in range(SEARCH_ROUNDS):
        # Adding `turns` keeps each step uphill.
        turns = np.exp(1j * np.angle((squares @ turns).conj() + np.abs(squares).sum(axis=1) * turns + 1e-12))
    # All arms a quarter wave longer give −S, which is as real. A short is −1, and so is a tee's sign.
    if np.sum(np.diag(s) * turns).real > 0:
        turns = -turns
    lengths_mm = np.angle(turns) / (4 * np.pi) * solution.guide_wavelength_mm
    moved = s * plane_factors(lengths_mm.tolist(), solution.guide_wavelength_mm)
    flipped = with_conventional_signs(moved)[0] != moved[0]
    lengths_mm -= flipped * np.copysign(solution.guide_wavelength_mm / 2, lengths_mm)
    return tuple(lengths_mm.tolist())
