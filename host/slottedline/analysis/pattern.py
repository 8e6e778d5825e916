"""What the detector reads along the line, and how that changes with every unknown.

    ρ = G·exp(2γx)      g = g0·exp(−2γx)      x runs toward the load from the middle of the scans
    power   = level · coupling(x)² · |1 + ρ|² / (1 + |G|²) / |1 + y(1 + ρ)(1 + g) / 2(1 − gρ)|²
              + coupling(x)² · (the second harmonic's ripple and fill)
    reading = zero + power · Π(1 + power/knee)^bend

Readings are in units of the matched level, so a short peaks near 4. Dividing by 1 + |G|² makes `level`
the mean of the pattern, which the data fix on their own even where |G| is poorly known.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slottedline.analysis import priors
from slottedline.model.estimate import Complexes, Reals
from slottedline.model.line import Line

# --- The generator's second harmonic, which stands in the line too and fills the minima.
# With a share h of the incident power and a reflection ρ₂ of its own, it adds h·|1 + ρ₂·exp(2jβ₂x)|². That is
# a ripple of 2h·ρ₂, which the fit can see, and a fill of h·(1 + |ρ₂|²), which it must infer from the ripple.

RIPPLE, FILL, HARMONIC_SIZE = slice(0, 2), 2, 3
HARMONIC_SHARES = np.array(list(priors.HARMONICS))
LEAST_SHARE = 1e-9


def harmonic_beta_per_mm(line: Line, beta_per_mm: float) -> float:
    width_mm = priors.broad_wall_mm(line, 2 * math.pi / beta_per_mm)
    return math.sqrt(4 * beta_per_mm**2 + 3 * (math.pi / width_mm) ** 2)


def ripple_sigma(power: Reals | float, echo: Reals | float) -> Reals:
    """Of each of its parts. `power` is h times the incident level, and `echo` the rms of ρ₂."""
    return np.asarray(math.sqrt(2) * np.maximum(power, LEAST_SHARE) * echo)


def expected_fill(power: Reals, ripple: Reals) -> Reals:
    """A ripple above 2h shows that the harmonic is stronger here, since nothing reflects more than all."""
    size = np.linalg.norm(ripple, axis=-1)
    return np.asarray(np.where(size >= 2 * power, size, power + size**2 / (4 * np.maximum(power, 1e-30))))


# --- The whole model.

# The law's slope on log axes changes by one bend at each knee, so it extrapolates as a plain power.
KNEES = np.array([1e-5, 1e-3, 0.02, 0.3, 1.2, 4.0, 16.0])
# The lowest three serve a detector that is nowhere square. They leave the matched level as it is.
_LAW_ORIGINS = np.log(KNEES + (KNEES < 0.1))
COUPLING_TERMS = 32

# The unknowns of one scan, then those of the probe, which all scans share.
REFLECTION, BETA, LOG_LEVEL = slice(0, 2), 2, 3
ZERO, ADMITTANCE, SOURCE = 0, slice(1, 3), slice(3, 5)
BENDS = slice(5, 5 + len(KNEES))
COUPLING = slice(BENDS.stop, BENDS.stop + COUPLING_TERMS)
SCREW = slice(COUPLING.stop, COUPLING.stop + 2)  # its error once a turn, in mm, as a cosine and a sine
EXTRA_LOSS = SCREW.stop  # per mm, beyond the section's. A long scan shows it in the depth of its minima
PROBE_SIZE = EXTRA_LOSS + 1
SCAN_SIZE = LOG_LEVEL + 1
OWN_SIZE = SCAN_SIZE + HARMONIC_SIZE  # the unknowns that a scan shares with no other
NO_HARMONIC = np.zeros(HARMONIC_SIZE)


def _law_terms(past_knees: Reals) -> Reals:
    """[knee, point], from the power plus each knee."""
    return np.asarray(np.log(past_knees) - _LAW_ORIGINS[:, None])


def law_gain(power: Reals, bends: Reals) -> Reals:
    """The reading over what a square law would give."""
    return np.asarray(np.exp(bends @ _law_terms(np.maximum(power, 0) + KNEES[:, None])))


def law_exponent(bends: Reals) -> float:
    """The reading goes as the field to this power, between a tenth of the matched level and that level."""
    return float(2 * (1 + np.diff(np.log10(law_gain(np.array([0.1, 1.0]), bends)))[0]))


@dataclass(frozen=True)
class LineSection:
    """The stretch of line on which the coupling is described, as a sine series of its logarithm."""

    half_length_mm: float
    loss_per_mm: float
    harmonic_beta_per_mm: float = 0.0
    lead_mm: float = priors.SCREW_LEAD_MM

    @cached_property
    def wavenumbers_per_mm(self) -> Reals:
        return np.arange(1, COUPLING_TERMS + 1) * np.pi / (2 * self.half_length_mm)

    def spectrum(self, length_mm: float) -> Reals:
        """The sigma of each term, for a coupling of unit size that varies over this length."""
        spectrum = (1 + (self.wavenumbers_per_mm * length_mm) ** 2 / 7) ** -2
        return np.asarray(spectrum / math.sqrt(spectrum @ spectrum / 2))

    def coupling_terms(self, x_mm: Reals) -> Reals:
        """[term, point]. The sines are those of the powers of one phasor, which come far quicker."""
        powers = np.exp(0.5j * np.pi * (np.clip(x_mm / self.half_length_mm, -0.9, 0.9) + 1))[None]
        while len(powers) < COUPLING_TERMS:
            powers = np.concatenate([powers, powers * powers[-1]])
        return np.array(powers[:COUPLING_TERMS].imag)


class Prediction(NamedTuple):
    reading: Reals
    above_zero: Reals
    slope_per_mm: Reals
    by_all: Reals  # derivatives, a column for each unknown: the scan's, the harmonic's and the probe's
    by_field_squared: Reals
    turn: Complexes  # from G to ρ

    @property
    def by_scan(self) -> Reals:
        return self.by_all[:, :SCAN_SIZE]

    @property
    def by_harmonic(self) -> Reals:
        return self.by_all[:, SCAN_SIZE:OWN_SIZE]

    @property
    def by_probe(self) -> Reals:
        return self.by_all[:, OWN_SIZE:]

    def by_visibility(self, radius: float, direction: complex) -> Reals:
        """By 2|G|/(1 + |G|²) alone, which stays informative at |G| = 1."""
        return np.asarray(
            self.by_field_squared * (1 + radius**2) * (direction * self.turn).real / abs(self.turn)
        )


class Pattern:
    """The model at the positions of one scan. These lie along the last axis, where numpy is quickest."""

    def __init__(self, x_mm: Reals, section: LineSection) -> None:
        self._x_mm = x_mm
        self._loss_per_mm = section.loss_per_mm
        self._coupling_terms = section.coupling_terms(x_mm)
        screw_rad = 2 * np.pi * x_mm / section.lead_mm
        self._screw_terms = np.array([np.cos(screw_rad), np.sin(screw_rad)])
        ripple_rad = 2 * section.harmonic_beta_per_mm * x_mm
        self._harmonic_terms = np.array([np.cos(ripple_rad), np.sin(ripple_rad), np.ones_like(x_mm)])

    def predict(self, scan: Reals, probe: Reals, harmonic: Reals = NO_HARMONIC) -> Prediction:
        reflection = complex(*scan[REFLECTION])
        admittance, source = complex(*probe[ADMITTANCE]), complex(*probe[SOURCE])
        x_mm = self._x_mm + probe[SCREW] @ self._screw_terms
        turn = np.exp(2 * complex(self._loss_per_mm + probe[EXTRA_LOSS], scan[BETA]) * x_mm)
        back = 1 / turn
        rho, g = reflection * turn, source * back
        echo = 1 - source * reflection
        field, fed = 1 + rho, (1 + g) * (0.5 / echo)
        exposure = field * fed
        loading = 1 + admittance * exposure
        mean = 1 + abs(reflection) ** 2
        coupling = np.exp(2 * probe[COUPLING] @ self._coupling_terms)
        gain = np.exp(scan[LOG_LEVEL]) / mean * coupling / abs(loading) ** 2
        fundamental = gain * abs(field) ** 2
        power = fundamental + coupling * (harmonic @ self._harmonic_terms)

        lit = np.maximum(power, 0)
        past_knees = lit + KNEES[:, None]
        law_terms = _law_terms(past_knees)
        law = np.exp(probe[BENDS] @ law_terms)
        above_zero = power * law
        by_power = law * (1 + lit * (probe[BENDS] @ (1 / past_knees)))
        by_log_power, by_field_squared = by_power * fundamental, by_power * gain
        # For a complex unknown z, the reading changes by Re(by_z · dz).
        by_loading = -2 * by_log_power / loading
        by_exposure = by_loading * admittance
        by_rho = 2 * by_field_squared * np.conj(field) + by_exposure * fed
        by_g = by_exposure * field * (0.5 / echo)
        by_echo = by_exposure * exposure * (1 / echo)
        by_reflection = by_rho * turn + by_echo * source - by_log_power * (2 * reflection.conjugate() / mean)
        by_exponent = 2 * (by_rho * rho - by_g * g)
        by_phase = -by_exponent.imag
        slope_per_mm = by_phase * scan[BETA] + by_exponent.real * (self._loss_per_mm + probe[EXTRA_LOSS])

        by_all = np.empty((OWN_SIZE + PROBE_SIZE, len(x_mm)))
        by_all[:SCAN_SIZE] = *_parts(by_reflection), by_phase * x_mm, by_log_power
        by_all[SCAN_SIZE:OWN_SIZE] = by_power * coupling * self._harmonic_terms
        by_probe = by_all[OWN_SIZE:]
        by_probe[ZERO], by_probe[EXTRA_LOSS] = 1, by_exponent.real * x_mm
        by_probe[ADMITTANCE] = _parts(by_loading * exposure)
        by_probe[SOURCE] = _parts(by_g * back + by_echo * reflection)
        np.multiply(above_zero, law_terms, out=by_probe[BENDS])
        np.multiply(2 * by_power * power, self._coupling_terms, out=by_probe[COUPLING])
        np.multiply(slope_per_mm, self._screw_terms, out=by_probe[SCREW])
        return Prediction(
            probe[ZERO] + above_zero, above_zero, slope_per_mm, by_all.T, by_field_squared, turn
        )


def _parts(derivative: Complexes) -> tuple[Reals, Reals]:
    return derivative.real, -derivative.imag
