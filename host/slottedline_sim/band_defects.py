"""How the bench's defects change away from the frequency at which they are stated."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Echo:
    """Where a small reflection comes from: one place, and a weaker second one that beats with it.

    Distances are in guide wavelengths at the stated frequency, so that they suit any line.
    """

    depth_waves: float = 1.0  # behind the plane at which it is stated; negative is before it
    second: complex = 0j  # over the first
    apart_waves: float = 0.0

    @classmethod
    def random(cls, rng: np.random.Generator, least_waves: float, most_waves: float) -> Echo:
        second = cmath.rect(rng.uniform(0.1, 0.3), rng.uniform(0, 2 * math.pi))
        return cls(rng.uniform(least_waves, most_waves), second, rng.uniform(0.3, 1))

    def moved(self, gamma: complex, beta_ratio: float) -> complex:
        """What is `gamma` at the stated frequency, where β is `beta_ratio` times as much."""
        turn = -4j * math.pi * (beta_ratio - 1)
        beat = (1 + self.second * cmath.exp(turn * self.apart_waves)) / (1 + self.second)
        moved = gamma * beat * cmath.exp(turn * self.depth_waves)
        return moved / max(abs(moved), 1)


@dataclass(frozen=True)
class BandDefects:
    probe_q: float = 0.0  # loaded; 0 is a probe that needs no tuning
    source: Echo = Echo()
    twist: Echo = Echo(-1.0)  # it lies between the slot and the flange
    loads: dict[str, Echo] = field(default_factory=dict)  # by name, as `LineDefects.load_gammas`
    flatness_db: float = 0.0  # the amplitude of the level's ripple across frequency
    flatness_period: float = 0.1  # as a share of the stated frequency
    flatness_phase_rad: float = 0.0

    @classmethod
    def random(cls, rng: np.random.Generator) -> BandDefects:
        return cls(
            probe_q=rng.uniform(14, 26),
            source=Echo.random(rng, 0.5, 2.7),
            twist=Echo.random(rng, -1.4, -0.5),
            loads={name: Echo.random(rng, 0.5, 2.0) for name in ("L1", "L2", "D", "SL")},
            flatness_db=rng.uniform(0.1, 0.4),
            flatness_period=rng.uniform(0.04, 0.2),
            flatness_phase_rad=rng.uniform(0, 2 * math.pi),
        )

    def level(self, frequency_ratio: float) -> float:
        """The generator's power, over that at the stated frequency."""
        phase_rad = self.flatness_phase_rad + 2 * math.pi * (frequency_ratio - 1) / self.flatness_period
        return math.pow(10, self.flatness_db * (math.sin(phase_rad) - math.sin(self.flatness_phase_rad)) / 10)
