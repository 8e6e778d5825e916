"""What differs each time that something is bolted on: the joints, the drive's zero, the harmonic's echo."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

import numpy as np

# Each connection jolts the drive, which keeps this share of its earlier shift.
SHIFT_KEPT = 0.5


@dataclass(frozen=True)
class Walls:
    """How far the walls of a spacer or a slider are from the line's."""

    broad_mm: float = 0.0
    narrow_mm: float = 0.0


@dataclass(frozen=True)
class Joint:
    """A series impedance and then a shunt admittance, over the guide's own."""

    impedance: complex = 0j
    admittance: complex = 0j
    inductive: float = 0.0  # what the inductive offset takes from the susceptance

    @classmethod
    def made(cls, rng: np.random.Generator, rms: float) -> Joint:
        """Flanges that sit askew load the guide as the square of the offset, so the errors have a tail.

        An offset along the narrow wall is capacitive and one along the broad wall inductive. A gap adds a
        reactance of either sign, and the contact some loss. Together they reflect `rms`.
        """
        narrow, broad, gap, contact = rng.standard_normal(4)
        admittance = 1j * rms * (0.75 * narrow**2 - broad**2 / 2)
        return cls(rms * complex(0.6 * abs(contact), 1.4 * gap), admittance, rms * broad**2 / 2)

    def at(self, frequency_ratio: float, beta_ratio: float) -> Joint:
        """The same joint at another frequency, where the guide's impedance ωμ/β is different too."""
        if frequency_ratio == 1:
            return self
        resistance, reactance = self.impedance.real, self.impedance.imag
        reactance *= frequency_ratio if reactance > 0 else 1 / frequency_ratio
        impedance = complex(resistance * math.sqrt(frequency_ratio), reactance) * beta_ratio / frequency_ratio
        inductive = self.inductive / beta_ratio
        capacitive = (self.admittance + 1j * self.inductive) * beta_ratio
        return Joint(impedance, capacitive - 1j * inductive, inductive)

    def seen(self, gamma: complex) -> complex:
        """The reflection before the joint, with `gamma` behind it."""
        current = 1 - gamma + self.admittance * (1 + gamma)
        voltage = 1 + gamma + self.impedance * current
        return (voltage - current) / (voltage + current)


def behind_section(gamma: complex, impedance: float, propagation: complex) -> complex:
    """Through a length of guide of another `impedance`. `propagation` is γ times the length."""
    cosh, sinh = cmath.cosh(propagation), cmath.sinh(propagation)
    voltage = (1 + gamma) * cosh + (1 - gamma) * impedance * sinh
    current = (1 + gamma) * sinh / impedance + (1 - gamma) * cosh
    return (voltage - current) / (voltage + current)


def next_shift_mm(rng: np.random.Generator, shift_mm: float, rms_mm: float) -> float:
    return SHIFT_KEPT * shift_mm + math.sqrt(1 - SHIFT_KEPT**2) * rms_mm * rng.standard_normal()
