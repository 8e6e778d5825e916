"""What a joint, a spacer and the twist do to a reflection, and how well the bench repeats.

The formulas for joints and steps are of first order, and take arrays or estimates alike.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal, TypeVar

import numpy as np

from slottedline.analysis import priors
from slottedline.messages import Notice, Text
from slottedline.model.estimate import Complexes, Estimate, Reals
from slottedline.model.line import Line

JOINT_GRID = np.geomspace(*priors.JOINT_LIMITS, 12)
SHIFT_GRID_MM = np.geomspace(*priors.SHIFT_LIMITS_MM, 7)
# Verdicts are given for joints this many sigmas worse than they are thought to be.
CAUTION_SIGMAS = 1.65
# A size counts as learned once the data have narrowed its prior to this share, or moved it by a sigma.
LEARNED_BELOW = 0.7
POOR_JOINT, POOR_REPEATABILITY = 0.005, "poor-repeatability"

Gamma = TypeVar("Gamma", Complexes, Estimate)


def joint_error(gamma: Any, joint: Reals) -> Complexes:
    """The last axis of `joint` holds its series resistance, series reactance and shunt susceptance."""
    series, shunt = joint[..., 0] + 1j * joint[..., 1], 1j * joint[..., 2]
    return np.asarray((series * (1 - gamma) ** 2 - shunt * (1 + gamma) ** 2) / 2)


def through_step(gamma: Gamma, step: Any) -> Gamma:
    """Through a change of the guide's impedance that reflects `step`. With −step, it undoes itself."""
    stepped: Gamma = gamma + step * (1 - gamma * gamma)
    return stepped


def through_twist(gamma: Complexes | complex, twist: Complexes) -> Complexes:
    """A lossless two-port that reflects `twist`. With −twist, it undoes itself."""
    return (gamma + twist) / (1 + np.conj(twist) * gamma)


def behind_spacer(gamma: Gamma, turn: Gamma, step: Any) -> Gamma:
    return through_step(through_step(gamma, -step) * turn, step)


def _log_prior(grid: Reals, median: float, log_sigma: float) -> Reals:
    squares = (np.log(grid / median) / log_sigma) ** 2
    return np.asarray(-(priors.TAIL_FREEDOM + 1) / 2 * np.log1p(squares / priors.TAIL_FREEDOM))


def _log_moments(grid: Reals, odds: Reals) -> tuple[float, float]:
    mean = float(np.average(np.log(grid), weights=odds))
    return mean, math.sqrt(np.average((np.log(grid) - mean) ** 2, weights=odds))


@dataclass(frozen=True, eq=False)
class Repeatability:
    """How well a connection repeats on this bench.

    Parameters
    ----------
    joint_rms
        The rms reflection of one remade joint, as `--repeatability` takes it.
    shift_mm
        The rms shift of the drive against the line, from one scan to the next.
    basis
        Whether `joint_rms` was "given", "learned" from repeats, or mostly "assumed".
    joint_limits
        The range in which `joint_rms` lies, nine times in ten.
    log_odds
        Of each size of joint and of shift. None where nothing is left to learn.
    """

    joint_rms: float
    shift_mm: float
    basis: Literal["given", "learned", "assumed"]
    joint_limits: tuple[float, float]
    log_odds: Reals | None = field(default=None, repr=False)

    @classmethod
    def expected(cls, line: Line) -> Repeatability:
        """The prior, before any data."""
        return cls._expected(line.repeatability)

    @classmethod
    @lru_cache
    def _expected(cls, given: float | None) -> Repeatability:
        if given == 0:
            return cls(0.0, 0.0, "given", (0.0, 0.0))
        shifts = _log_prior(SHIFT_GRID_MM, priors.SHIFT_MEDIAN_MM, priors.SHIFT_LOG_SIGMA)
        if given:
            return cls._of(shifts[None], given)
        return cls._of(_log_prior(JOINT_GRID, priors.JOINT_MEDIAN, priors.JOINT_LOG_SIGMA)[:, None] + shifts)

    @classmethod
    def _of(cls, log_odds: Reals, given: float | None = None) -> Repeatability:
        odds = np.exp(log_odds - log_odds.max())
        mean, sigma = _log_moments(SHIFT_GRID_MM, odds.sum(axis=0))
        shift_mm = math.exp(mean + sigma**2)  # the rms of a log-normal size
        if given:
            return cls(given, shift_mm, "given", (given, given), log_odds)
        mean, sigma = _log_moments(JOINT_GRID, odds.sum(axis=1))
        moved = abs(mean - math.log(priors.JOINT_MEDIAN)) > priors.JOINT_LOG_SIGMA
        is_learned = moved or sigma < LEARNED_BELOW * priors.JOINT_LOG_SIGMA
        limits = math.exp(mean - CAUTION_SIGMAS * sigma), math.exp(mean + CAUTION_SIGMAS * sigma)
        return cls(
            math.exp(mean + sigma**2), shift_mm, "learned" if is_learned else "assumed", limits, log_odds
        )

    @property
    def joint_sizes(self) -> Reals:
        """One for each row of `log_odds`."""
        return np.array([self.joint_rms]) if self.basis == "given" else JOINT_GRID

    @property
    def caution(self) -> float:
        """The factor by which the joints may be worse than `joint_rms`."""
        return max(self.joint_limits[1] / self.joint_rms, 1) if self.joint_rms else 1.0

    @property
    def warnings(self) -> tuple[Notice, ...]:
        text = Text(
            "Connections repeat poorly: the readings need joints that reflect about {size:.3f}, and the "
            "uncertainty allows for that. Clean the flanges and tighten their bolts evenly, and check that "
            "the drive is firm on the line.",
            size=self.joint_rms,
        )
        return (Notice(POOR_REPEATABILITY, text),) * (self.basis == "learned" and self.joint_rms > POOR_JOINT)

    def updated(self, log_evidence: Reals) -> Repeatability:
        """`log_evidence` has a row for each of `joint_sizes`, and may have a column for each shift."""
        if self.log_odds is None:
            return self
        log_odds = self.log_odds + log_evidence.reshape(len(self.log_odds), -1)
        return self._of(log_odds, self.joint_rms if self.basis == "given" else None)

    def joints(self, unit_draws: Reals) -> Reals:
        """From standard normal draws, three to a joint."""
        return np.asarray(unit_draws * priors.JOINT_SIGMAS * self.joint_rms)

    def __repr__(self) -> str:
        return f"<Repeatability {self.joint_rms:.4f} a joint, {self.basis}>"
