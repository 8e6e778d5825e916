"""A plain tee in any guide, by finite differences on the square where its three arms meet."""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from slottedline_sim.waveguide import Matrix

CELLS = 128  # along each face
NODE_STEP = 0.025  # of the wall over λg, between exact solutions
# Toward the next mode's cutoff, at 0.87 and 0.5, the matrix bends too fast to be interpolated.
LAST_NODE = {"h": 28, "e": 16}


@cache
def plain_tee(plane: str, wall_over_wavelength: float) -> Matrix:
    """`plane` is "h", with the broad wall over λg, or "e", with the narrow one. Port 3 is the side arm."""
    mirror = -1 if plane == "h" else 1  # of the field in a wall
    second = np.eye(CELLS, k=1) + np.eye(CELLS, k=-1) - 2 * np.eye(CELLS)
    first, last = np.eye(CELLS)[[0, -1]]
    curvatures, modes = np.linalg.eigh(-second - mirror * np.diag(first + last))
    wavenumber_squared = curvatures[0] + 2 - 2 * math.cos(2 * math.pi * wall_over_wavelength / CELLS)
    # Each mode changes by this factor from one cell of an arm to the next one outward.
    cosh = 1 + (curvatures - wavenumber_squared) / 2 + 0j
    steps = cosh - np.sqrt(cosh**2 - 1)
    steps = steps.real - 1j * np.abs(steps.imag)
    onward, dominant = modes * steps @ modes.T, np.abs(modes[:, 0])

    operator = sparse.kronsum(second + mirror * np.diag(first), second) + wavenumber_squared * sparse.eye(
        CELLS**2
    )
    operator = operator + sparse.kron(np.diag(first + last), onward) + sparse.kron(onward, np.diag(last))
    faces = np.column_stack([np.kron(first, dominant), np.kron(last, dominant), np.kron(dominant, last)])
    half = np.sqrt(steps[0])
    fields = spsolve(operator.tocsc(), faces * (half**3 - 1 / half))
    s: Matrix = (faces.T @ fields - half * np.eye(3)) * half
    return s if plane == "h" else -s


def interpolated_tee(plane: str, wall_over_wavelength: float) -> Matrix:
    """`plain_tee`, by a cubic through the four nearest of a few solutions that every sweep shares."""
    place = wall_over_wavelength / NODE_STEP
    nodes = range(int(place) - 1, int(place) + 3)
    if nodes[0] < 1 or nodes[-1] > LAST_NODE[plane]:
        return plain_tee(plane, wall_over_wavelength)
    weights = [math.prod((place - m) / (k - m) for m in nodes if m != k) for k in nodes]
    s: Matrix = np.tensordot(weights, [plain_tee(plane, k * NODE_STEP) for k in nodes], 1)
    return s
