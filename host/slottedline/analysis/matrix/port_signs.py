"""Turning a port's field over changes the sign of its row and column, and no measurement can see it."""

from __future__ import annotations

from itertools import product

import numpy as np

from slottedline.model.estimate import Complexes


def nearest_flips(s: Complexes, reference: Complexes) -> Complexes:
    """The signs that bring `s`, or each matrix of a stack, nearest to `reference`, element by element."""
    signs = np.array([(1, *others) for others in product((1, -1), repeat=s.shape[-1] - 1)])
    flips = signs[:, :, None] * signs[:, None, :]
    likeness = np.einsum("...km,fkm->...f", (s * reference.conj()).real, flips)
    return np.asarray(flips[likeness.argmax(axis=-1)])


def align_port_signs(s: Complexes, reference: Complexes) -> Complexes:
    return s * nearest_flips(s, reference)


def distance_but_for_signs(s: Complexes, reference: Complexes) -> float:
    return float(np.linalg.norm(align_port_signs(s, reference) - reference))


def with_conventional_signs(s: Complexes) -> Complexes:
    """The first row's transmissions get phases in (−90°, 90°], as principal roots have."""
    signs = np.where(np.round(s[0].real, 9) == 0, s[0].imag, s[0].real)
    signs = np.where(signs < 0, -1, 1)
    signs[0] = 1
    return np.asarray(s * np.outer(signs, signs))
