"""Everything on the microwave side that can differ from the textbook. The defaults have no defect."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Any

import numpy as np

from slottedline_sim.band_defects import BandDefects
from slottedline_sim.diode import Diode
from slottedline_sim.wear import Walls

BRASS_OVER_COPPER = 2.0  # in loss
# Each is worse than the analysis expects of an ordinary lab. One worn bench in eight has one of them.
SEVERE_FAULTS: dict[str, dict[str, Any]] = {
    "joints": {"joint_rms": 0.005},
    "drive": {"drive_shift_mm": 0.03},
    "spacer": {"spacer_walls": Walls(-0.03, 0.03), "slider_walls": Walls(0.03, -0.03)},
    "harmonic": {"harmonic_share": 0.02},
    "loss": {"loss_db_per_m": 0.4},
    "twist": {"twist_gamma": 0.03 + 0.04j},
}


@dataclass(frozen=True)
class Ripple:
    """A small sinusoidal variation, in position or in time."""

    amplitude: float
    period: float
    phase_rad: float = 0.0

    def at(self, where: float) -> float:
        return self.amplitude * math.sin(math.tau * where / self.period + self.phase_rad)


@dataclass(frozen=True)
class LineDefects:
    frequency_hz: float = 8.5e9  # the other values hold here, and `band` says how they change elsewhere
    guide_width_mm: float = 23.0
    guide_height_mm: float = 10.0
    line_end_mm: float = 180.0
    matched_current_ua: float = 3.5  # a short peaks at four times this

    frequency_drift_hz_per_s: float = 0.0
    pulling_hz: complex = 0j  # the shift is the real part of this times the load's Γ
    level_drift: tuple[Ripple, ...] = ()  # of power; periods in seconds
    source_gamma: complex = 0j

    loss_db_per_m: float = 0.0
    slot_lengthening: float = 0.0  # of λg
    twist_gamma: complex = 0j
    twist_length_mm: float = 57.0  # `line_end_mm` is its far flange
    slot_end_gamma: complex = 0j  # which stays when the twist is taken off

    probe_admittance: complex = 0j
    coupling: tuple[Ripple, ...] = ()  # of voltage; periods in mm
    diode: Diode | None = None  # None is a true square law

    # By name: "L1", "L2", "D", "SL". One that is not here is matched; a plain "L" is L1.
    load_gammas: dict[str, complex] = field(default_factory=dict)
    spacer_error_mm: float = 0.0
    plunger_zero_mm: float = 21.0  # from its flange, where its scale reads 0
    plunger_error_mm: float = 0.0  # rms, of each setting
    plunger_gamma: float = -1.0

    joint_rms: float = 0.0  # the reflection of each joint, which is new at every connection
    drive_shift_mm: float = 0.0  # rms, against the line
    spacer_walls: Walls = field(default_factory=Walls)
    slider_walls: Walls = field(default_factory=Walls)
    harmonic_share: float = 0.0  # of the detected power on a matched line
    harmonic_source_gamma: complex = 0j
    wear_seed: int = 0

    band: BandDefects = field(default_factory=BandDefects)

    @classmethod
    def random(cls, rng: np.random.Generator) -> LineDefects:
        """A plausible bench with a warmed-up, well padded generator, and no wear."""

        def phasor(least: float, most: float) -> complex:
            return cmath.rect(rng.uniform(least, most), rng.uniform(0, 2 * math.pi))

        def ripple(most: float, shortest: float, longest: float) -> Ripple:
            return Ripple(rng.uniform(0, most), rng.uniform(shortest, longest), rng.uniform(0, 2 * math.pi))

        frequency_hz = 8.5e9 + rng.uniform(-10e6, 10e6)
        # From streams of their own: stored practice runs rely on what a seed draws from `rng`.
        band_rng, end_rng = (np.random.default_rng(int(frequency_hz) + stream) for stream in range(2))
        return cls(
            frequency_hz=frequency_hz,
            band=BandDefects.random(band_rng),
            slot_end_gamma=cmath.rect(end_rng.uniform(0, 0.008), end_rng.uniform(0, 2 * math.pi)),
            twist_length_mm=end_rng.uniform(40, 78),
            matched_current_ua=rng.uniform(2.8, 3.4),
            frequency_drift_hz_per_s=rng.uniform(-50, 50),
            pulling_hz=phasor(0, 20e3),
            level_drift=(ripple(0.02, 1000, 3000), ripple(0.002, 100, 300)),
            source_gamma=phasor(0.03, 0.12),
            # Log-normal, since tarnish and roughness have no upper bound.
            loss_db_per_m=0.13 * math.exp(NormalDist(0, 0.2).inv_cdf(rng.random())),
            slot_lengthening=rng.uniform(0, 0.009),
            twist_gamma=phasor(0.003, 0.025),
            probe_admittance=complex(rng.uniform(0.01, 0.06), rng.uniform(-0.04, 0.04)),
            # Rails that are not parallel to the guide, rails that bow, and a slot of uneven width.
            coupling=(ripple(0.04, 300, 600), ripple(0.012, 80, 160), ripple(0.002, 30, 60)),
            diode=Diode(rng.uniform(8, 30), rng.uniform(27, 36), rng.uniform(1.0, 1.4)),
            load_gammas={
                "L1": phasor(0.04, 0.1),
                "L2": phasor(0.04, 0.1),
                "D": phasor(0.02, 0.1),
                "SL": 0.05,
            },
            spacer_error_mm=rng.uniform(-0.02, 0.02),
        )

    @classmethod
    def worn(cls, rng: np.random.Generator) -> LineDefects:
        """A teaching lab's bench."""
        return cls.random(rng).with_wear(rng)

    def with_wear(self, rng: np.random.Generator, severe_odds: float = 1 / 8) -> LineDefects:
        worn = replace(
            self,
            loss_db_per_m=self.loss_db_per_m * (BRASS_OVER_COPPER if rng.random() < 0.5 else 1),
            load_gammas=self.load_gammas | {"SL": rng.uniform(0.02, 0.1)},
            plunger_zero_mm=rng.uniform(10, 40),
            plunger_error_mm=rng.uniform(0.003, 0.01),
            plunger_gamma=-rng.uniform(0.98, 1),
            joint_rms=rng.uniform(0.001, 0.003),
            drive_shift_mm=rng.uniform(0.003, 0.012),
            spacer_walls=Walls(*rng.uniform(-0.02, 0.02, 2)),
            slider_walls=Walls(*rng.uniform(-0.02, 0.02, 2)),
            harmonic_share=10 ** rng.uniform(-4, -2),
            harmonic_source_gamma=cmath.rect(rng.uniform(0, 0.3), rng.uniform(0, 2 * math.pi)),
            wear_seed=int(rng.integers(2**31)),
        )
        severe = SEVERE_FAULTS[str(rng.choice(list(SEVERE_FAULTS)))]
        return replace(worn, **severe) if rng.random() < severe_odds else worn
