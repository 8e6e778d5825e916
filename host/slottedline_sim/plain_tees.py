"""A plain tee in any guide, by finite differences on the square where its three arms meet."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from slottedline_sim.waveguide import Matrix

CELLS = 128  # along each face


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

    # Without its side arm the tee is a straight guide, whose field from a point source is known by modes.
    # These are the fields along the opening, from a source in the opening and from one on each face.
    cells = np.arange(CELLS)
    by_distance = steps ** cells[:, None] / (steps - 1 / steps)  # [cells from the source, mode]
    along = (by_distance @ modes[-1] ** 2)[np.abs(cells[:, None] - cells)]
    wave = by_distance[:, 0]
    from_faces = np.column_stack([dominant[-1] * wave, dominant[-1] * wave[::-1], along @ dominant])
    to_side = dominant @ from_faces
    straight = np.array([[wave[0], wave[-1], to_side[0]], [wave[-1], wave[0], to_side[1]], to_side])
    # Opening the wall changes only that row of cells, which Woodbury's identity puts right.
    opening = onward - mirror * np.eye(CELLS)
    fields = straight - from_faces.T @ np.linalg.solve(np.eye(CELLS) + opening @ along, opening @ from_faces)
    half = np.sqrt(steps[0])
    s: Matrix = (fields * (half**3 - 1 / half) - half * np.eye(3)) * half
    return s if plane == "h" else -s
