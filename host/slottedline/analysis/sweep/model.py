"""A construction behind arms of plain guide, with a real part's flaws, as it changes across the band.

Each arm has a phase of its own beside its length, so that the length comes from the slope alone. Whether the
two agree is asked afterwards, in `lengths`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from slottedline.analysis import priors
from slottedline.analysis.matrix.construction_fit import PHASE_SPREAD
from slottedline.analysis.matrix.constructions import Construction
from slottedline.analysis.matrix.equations import as_complexes
from slottedline.analysis.matrix.general import PASSIVE_SPREAD
from slottedline.analysis.matrix.minors import principal_minors
from slottedline.analysis.sweep.delays import first_lengths_mm
from slottedline.model.estimate import Complexes, Reals

STARTING_FREQUENCIES = 5
# An arm's mismatch may lie anywhere. The junction's own flaws stand for one at its near end.
MISMATCH_PLACES = np.array([0.5, 1.0])


class BandModel:
    """Its values are in units of their priors' spreads. The junction's arms come first, then lone ones."""

    def __init__(
        self, junctions: Sequence[Construction], ports: Sequence[int], beta_per_mm: Reals, near: Complexes
    ) -> None:
        """`junctions` is the construction at each frequency, and `near` its best fit to each alone."""
        self.construction = construction = junctions[0]
        self.ports, self.port_count, self.arm_count = list(ports), len(ports), len(construction.roles)
        self.middle_beta_per_mm = float(beta_per_mm.mean())
        self._offsets_per_mm = beta_per_mm - self.middle_beta_per_mm
        self._wave_mm = 2 * math.pi / self.middle_beta_per_mm
        self._near = near[:, self.ports][:, :, self.ports]
        self._first_mm = first_lengths_mm(self._near, beta_per_mm)
        self._textbook = None if construction.shape else np.array([each.textbook for each in junctions])

        count = self.port_count
        is_flawed = (
            np.triu(np.ones((count, count))) if construction.is_reciprocal else np.ones((count, count))
        )
        self._flawed = np.nonzero(is_flawed)
        flaws, shape = 2 * len(self._flawed[0]), len(construction.shape)
        sizes = [count, count, count, shape, shape, flaws, flaws, 2 * count * len(MISMATCH_PLACES)]
        *self._splits, self.size = np.cumsum(sizes)
        self.is_phase = np.arange(self.size) < count
        self.is_flaw = np.arange(self.size) >= self._splits[4]

    @property
    def spreads(self) -> Reals:
        """Of each arm's phase there and back in radians, and then of each one's length in mm."""
        return np.repeat([PHASE_SPREAD, priors.ARM_SIGMA_WAVES * self._wave_mm], self.port_count)

    def phases_and_lengths(self, values: Reals) -> Reals:
        first = np.concatenate([0 * self._first_mm, self._first_mm])
        return first + self.spreads * values[..., : 2 * self.port_count]

    def _junction(self, shape: Reals, tilt: Reals, losses: Reals) -> Complexes:
        arms, count = self.arm_count, self.port_count
        s = np.zeros((len(shape), len(self._offsets_per_mm), count, count), dtype=complex)
        detuning = self._offsets_per_mm / self.middle_beta_per_mm
        figures = (
            usual + spread * (shape[:, [index]] + tilt[:, [index]] * detuning)
            for index, (usual, spread) in enumerate(self.construction.shape)
        )
        s[..., :arms, :arms] = (
            self.construction.matrix(*figures) if self._textbook is None else self._textbook
        )
        for lone in range(arms, count):  # with the sign of a short
            s[..., lone, lone] = (
                -np.abs(self._near[:, lone, lone]).mean() + PASSIVE_SPREAD * losses[:, [lone]]
            )
        return s

    def _with_flaws(self, s: Complexes, steady: Reals, tilt: Reals, mismatches: Reals) -> Complexes:
        size = self.construction.imperfection * math.sqrt(0.5)
        turns_rad = 2 * self._offsets_per_mm[:, None] * priors.JUNCTION_WAVES * self._wave_mm
        flaws = np.zeros_like(s)
        flaws[..., self._flawed[0], self._flawed[1]] = (
            as_complexes(steady)[:, None] + as_complexes(tilt)[:, None] * turns_rad
        )
        if self.construction.is_reciprocal:
            flaws += np.triu(flaws, 1).mT
        places_mm = self._first_mm[:, None] * MISMATCH_PLACES
        turns = np.exp(2j * self._offsets_per_mm[:, None, None] * places_mm)
        echoes = np.einsum("tkp,fkp->tfk", as_complexes(mismatches).reshape(-1, *places_mm.shape), turns)
        flaws += echoes[..., None] * np.eye(self.port_count) - (s * echoes.conj()[..., None, :]) @ s
        return s + size * flaws

    def arranged(self, values: Reals, flawed: bool = True) -> Complexes:
        """[trial, frequency, arm, arm], for `values` as [trial, value]."""
        _, _, losses, shape, tilt, *flaws = np.split(values, self._splits, axis=-1)
        s = self._junction(shape, tilt, losses)
        s = self._with_flaws(s, *flaws) if flawed else s
        phases, lengths_mm = np.split(self.phases_and_lengths(values)[:, None], 2, axis=-1)
        nepers = priors.ARM_LOSS + math.hypot(priors.SHARED_ARM_LOSS, priors.OWN_ARM_LOSS) * losses
        nepers[:, self.arm_count :] = 0
        turns = phases - 2 * self._offsets_per_mm[:, None] * lengths_mm
        passage = np.exp((1j * turns - nepers[:, None]) / 2)
        return np.asarray(s * passage[..., :, None] * passage[..., None, :])

    def boxes(self, values: Reals, flawed: bool = True) -> Complexes:
        """As `arranged`, in the order of the box's ports."""
        arm_of = np.argsort(self.ports)
        return self.arranged(values, flawed)[..., arm_of[:, None], arm_of]

    def start(self) -> Reals:
        """The best point of a grid over the arms' phases and the shape's first figure."""
        count, firsts = self.port_count, [0.0, -0.5, 0.5] if self.construction.shape else [0.0]
        values = np.zeros((len(firsts), self.size))
        values[:, 3 * count] = firsts
        some = np.linspace(0, len(self._near) - 1, STARTING_FREQUENCIES).round().astype(int)
        phases = np.array(list(product(np.arange(8) * math.pi / 4, repeat=count)))
        # An arm's phase turns every minor that takes in its port.
        turns = principal_minors(np.exp(1j * phases)[..., None] * np.eye(count))
        minors, wanted = principal_minors(self.arranged(values, False)[:, some]), principal_minors(self._near)
        misfits = np.sum(np.abs(minors[:, None] * turns[:, None] - wanted[some]) ** 2, axis=(-1, -2))
        first, phase = np.unravel_index(misfits.argmin(), misfits.shape)
        values[first, :count] = phases[phase] / PHASE_SPREAD
        return np.asarray(values[first])
