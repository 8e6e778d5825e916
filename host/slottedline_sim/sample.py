"""A block of dielectric in a holder, with its face at the flange and a short behind it."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from slottedline_sim.bench import Bench
from slottedline_sim.waveguide import LIGHT_MM_PER_S


@dataclass(frozen=True)
class DielectricBlock:
    epsilon: complex  # ε′ − jε″
    length_mm: float
    recess_mm: float = 0.0  # of its face behind the flange
    gap_share: float = 0.0  # air under the broad wall, over the guide's height

    def reflection(self, frequency_hz: float, width_mm: float, wall_loss_per_mm: float = 0.0) -> complex:
        """The echo of the face, and the sum of all that go to and fro between it and the short."""
        filled = 1 / ((1 - self.gap_share) / self.epsilon + self.gap_share)  # capacitors in series
        free_squared = (2 * math.pi * frequency_hz / LIGHT_MM_PER_S) ** 2
        air, inside = (cmath.sqrt(each * free_squared - (math.pi / width_mm) ** 2) for each in (1, filled))
        face = (air - inside) / (air + inside)
        echo = -cmath.exp(-2 * (wall_loss_per_mm + 1j * inside) * self.length_mm)
        return (face + echo) / (1 + face * echo) * cmath.exp(-2j * air * self.recess_mm)

    def connect(self, bench: Bench) -> None:
        bench.connect_reflection(
            lambda tuning: self.reflection(
                tuning.defects.frequency_hz, tuning.defects.guide_width_mm, tuning.loss_per_mm
            )
        )
