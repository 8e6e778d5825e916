"""A sealed box across frequency: a junction behind arms of real length."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from slottedline_sim.waveguide import Matrix, behind_mismatches, detuning, phase_constant_per_mm, wall_loss

LAB_WIDTH_MM, LAB_CENTRE_HZ = 23.0, 8.6e9
COAXIAL_CENTRE_HZ = 3e9
WIDEST_GUIDE_MM = 1e6  # anything wider stands for a coaxial line, which has no cutoff


@dataclass(frozen=True)
class Band:
    width_mm: float
    height_mm: float
    given_centre_hz: float | None = None

    @property
    def is_coaxial(self) -> bool:
        return self.width_mm > WIDEST_GUIDE_MM

    @property
    def size(self) -> float:
        """Of a box for this line, over one for the lab's."""
        return 1.0 if self.is_coaxial else self.width_mm / LAB_WIDTH_MM

    @property
    def centre_hz(self) -> float:
        return self.given_centre_hz or (COAXIAL_CENTRE_HZ if self.is_coaxial else LAB_CENTRE_HZ / self.size)

    def beta_per_mm(self, frequency_hz: float) -> float:
        return phase_constant_per_mm(frequency_hz, self.width_mm)

    def beta_ratio(self, frequency_hz: float) -> float:
        return self.beta_per_mm(frequency_hz) / self.beta_per_mm(self.centre_hz)

    def loss_ratio(self, frequency_hz: float) -> float:
        walls_mm = self.width_mm, self.height_mm
        return wall_loss(frequency_hz, *walls_mm) / wall_loss(self.centre_hz, *walls_mm)


@dataclass(frozen=True, eq=False)
class Arms:
    lengths_mm: NDArray[np.float64]
    gains: NDArray[np.float64]  # one way, at the band's centre
    mismatches: Matrix
    mismatch_places_mm: NDArray[np.float64]  # from the junction

    @classmethod
    def random(cls, rng: np.random.Generator, ports: int, size: float, most_mismatch: float = 0.03) -> Arms:
        lengths_mm = size * rng.uniform(15, 90, ports)
        mismatches = rng.uniform(0, most_mismatch, ports) * np.exp(2j * np.pi * rng.random(ports))
        return cls(lengths_mm, rng.uniform(0.96, 0.998, ports), mismatches, lengths_mm * rng.random(ports))


@dataclass(frozen=True, eq=False)
class BandBox:
    band: Band
    junction: Callable[[float], Matrix]  # of the frequency in Hz, in the order of the box's ports
    arms: Arms

    @property
    def arms_mm(self) -> tuple[float | None, ...]:
        """From each flange to the junction's reference plane. An arm that only absorbs has no length."""
        coupled = np.abs(self.junction(self.band.centre_hz))
        seen = (coupled + coupled.T).sum(axis=0)
        return tuple(
            float(mm) if shows else None for mm, shows in zip(self.arms.lengths_mm, seen, strict=True)
        )

    def at(self, frequency_hz: float) -> Matrix:
        arms, beta = self.arms, self.band.beta_per_mm(frequency_hz)
        mismatches = arms.mismatches * np.exp(2j * beta * arms.mismatch_places_mm)
        passing = arms.gains ** self.band.loss_ratio(frequency_hz) * np.exp(-1j * beta * arms.lengths_mm)
        box: Matrix = behind_mismatches(self.junction(frequency_hz), mismatches) * np.outer(passing, passing)
        return box


@dataclass(frozen=True, eq=False)
class Cavity(BandBox):
    """A one-port. Its arm ends at the coupling hole, which is a short far from resonance."""

    resonance_hz: float
    unloaded_q: float
    coupling: float

    @classmethod
    def made(cls, band: Band, arms: Arms, resonance_hz: float, unloaded_q: float, coupling: float) -> Cavity:
        def hole(frequency_hz: float) -> Matrix:
            admittance = complex(1, unloaded_q * detuning(frequency_hz, resonance_hz)) / coupling
            return np.array([[(1 - admittance) / (1 + admittance)]])

        return cls(band, hole, arms, resonance_hz, unloaded_q, coupling)

    @property
    def loaded_q(self) -> float:
        return self.unloaded_q / (1 + self.coupling)
