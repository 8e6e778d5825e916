"""Reflections with no calibration. A scan's depth then gives |Γ|, and its period λg.

The detector is taken as square-law and its zero as 0, since only a short could show otherwise.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from slottedline.analysis import priors, scan
from slottedline.analysis.hand import magnitude_of
from slottedline.analysis.joints import through_twist
from slottedline.analysis.numerics import from_draws
from slottedline.analysis.scan import Frame, Samples
from slottedline.messages import Cure, InputError, Text
from slottedline.model.estimate import DRAW_COUNT, Complexes, Estimate, Reals, Source, random_for
from slottedline.model.line import NEPERS_PER_DB, Line
from slottedline.model.profile import Profile

# A search over periods finds a swing of up to four standard deviations in noise alone.
CLEAR_SWING = 6.0
LEAST_SPAN = 0.45  # of λg
# If uneven coupling can move the period by a larger share, the period may be that of the coupling itself.
MOST_PERIOD_SIGMA = 0.03
# A linear detector distorts the most. On a shallower wave, uneven coupling passes for distortion.
NOTABLE_DISTORTION, MOST_DISTORTION, LEAST_DISTORTED = 0.12, 0.5, 0.1
POINTS_FOR_A_HARMONIC = 16
FLAT_WAVE = 0.2  # of the mean reading, from the lowest to the highest
POOR_RESIDUAL, LOWEST_MINIMUM = 0.05, -0.15  # of the mean reading, and of the largest


class UncalibratedWave(NamedTuple):
    magnitude: Estimate
    minimum_mm: Estimate  # the one nearest to the middle of the scan
    guide_wavelength_mm: Estimate | None  # None where the wave is too shallow or too brief to show it
    residual_share: float
    is_distorted: bool


class _Harmonics(NamedTuple):
    """The mean, the fundamental and the second harmonic. Row 0 is the fit, and the others are its draws."""

    mean: Reals
    swing: Complexes
    second: Complexes
    beta_per_mm: Reals
    residual_rms: float
    beta_by_gain: Reals  # how far β moves if one reading alone is scaled

    @property
    def is_clear(self) -> bool:
        return bool(abs(self.swing[0]) > CLEAR_SWING * np.std(self.swing) / math.sqrt(2))


def _fit(samples: Samples, beta_per_mm: float, free: bool, rng: np.random.Generator) -> _Harmonics:
    x_mm, start = samples.x_mm, scan.fit_sinusoid(samples, beta_per_mm)
    root, swing = np.sqrt(start.kept), start.swing
    has_harmonic = len(np.unique(x_mm)) >= POINTS_FOR_A_HARMONIC and np.ptp(x_mm) * beta_per_mm > math.pi
    used = np.array([True, True, True, has_harmonic, has_harmonic, free])
    best = np.zeros(6)
    for _ in range(5):
        beta_per_mm += best[-1]
        turn = np.exp(2j * beta_per_mm * x_mm)
        by_beta = (2j * x_mm * swing * turn).real
        terms = np.column_stack([x_mm**0, turn.real, -turn.imag, (turn**2).real, -(turn**2).imag, by_beta])
        inverse = np.linalg.pinv(terms * used * root[:, None], rcond=1e-9)
        best = inverse @ (samples.value * root)
        swing = complex(*best[1:3])
    residual = (samples.value - terms @ best) * root
    freedom = max(start.kept.sum() - used.sum(), 1.0)
    # Neighbours that err alike count as fewer points.
    alike = float(np.clip(residual[1:] @ residual[:-1] / (residual @ residual + 1e-300), 0, 1))
    points_as_one = min((1 + alike) / (1 - alike + 1e-9), max(len(x_mm) / 4, 1))
    variance = residual @ residual / freedom * (1 + 2.5 / freedom) * points_as_one + 1e-10
    rows = np.vstack([best, rng.multivariate_normal(best, variance * inverse @ inverse.T, DRAW_COUNT)]).T
    rms = math.sqrt(residual @ residual / start.kept.sum())
    swings = rows[1] + 1j * rows[2], rows[3] + 1j * rows[4]
    return _Harmonics(rows[0], *swings, beta_per_mm + rows[5], rms, inverse[-1] * root * samples.value)


def _beta_sigma_from_coupling(wave: _Harmonics, x_mm: Reals) -> float:
    """A tilt of the level moves the period of a shallow or a brief wave, and leaves next to no residual."""
    sigma, length_mm = priors.UNCALIBRATED_COUPLING
    per_mm = np.linspace(0, 4, 17) / length_mm  # the spectrum of a Gaussian correlation
    weights = np.exp(-((per_mm * length_mm) ** 2) / 2)
    weights[0] /= 2
    moved = np.abs(np.exp(1j * np.outer(per_mm, x_mm)) @ wave.beta_by_gain)
    return sigma * math.sqrt(np.average(moved**2, weights=weights))


def _distortion(wave: _Harmonics, magnitude: float) -> float:
    """The share by which a deep probe or a bent law, if it made this second harmonic, would misread |Γ|."""
    beyond_noise = max(abs(wave.second[0]) - 2 * float(np.std(wave.second)), 0)
    return float(min(beyond_noise / (abs(wave.swing[0]) * magnitude + 1e-12), MOST_DISTORTION))


def _errors(rng: np.random.Generator, sigma: float) -> Reals:
    return np.asarray(np.r_[0, rng.normal(0, sigma, DRAW_COUNT)])


def fit_uncalibrated(profile: Profile, line: Line, wavelength_mm: float | None = None) -> UncalibratedWave:
    """A wave that does not show its own period is given `wavelength_mm`, or else that of theory."""
    known_mm = wavelength_mm or (line.theoretical_wavelength_mm if line.has_frequency else None)
    brief = scan.too_brief(profile, (known_mm or line.theoretical_wavelength_mm) / 2)
    if not scan.has_enough_positions(profile):
        raise brief
    scan.check_signal(profile)
    # A wave that is nearly flat shows no period, and is as flat at whichever one it is fitted with.
    if line.may_be_the_labs and np.ptp(profile.reading) < FLAT_WAVE * np.abs(profile.reading).mean():
        known_mm = known_mm or line.theoretical_wavelength_mm
    centre_mm, span_mm = float(np.mean(profile.position_mm)), float(np.ptp(profile.position_mm))
    level = math.copysign(np.mean(np.abs(profile.reading)), np.mean(profile.reading))
    samples = Frame(centre_mm, 1, level).samples(profile)
    rng = random_for(f"{np.std(samples.value):.5f}")

    found_per_mm = scan.find_beta_per_mm(samples)
    wave = _fit(samples, found_per_mm, False, rng)
    shows_period = wave.is_clear and span_mm * found_per_mm > 2 * math.pi * LEAST_SPAN
    if shows_period:
        wave = _fit(samples, found_per_mm, True, rng)
    elif known_mm and span_mm > LEAST_SPAN * known_mm:
        wave = _fit(samples, 2 * math.pi / known_mm, False, rng)
    elif known_mm or wave.is_clear:
        raise brief
    if wave.mean[0] < wave.residual_rms:
        raise scan.no_signal(profile)

    second = wave.second * np.exp(-2j * np.angle(wave.swing))
    top, bottom = (wave.mean + second.real + sign * np.abs(wave.swing) for sign in (1, -1))
    if bottom[0] < LOWEST_MINIMUM * top[0]:
        raise InputError(
            Text(
                "{scan}: the readings change sign, so the detector's zero is not 0. A scan of the short "
                "would show it. {cure} {other_cure}",
                scan=profile.name,
                cure=Cure.GIVE_SHORT,
                other_cure=Cure.SAY_DECIBELS,
            )
        )

    def inverse_vswr(zero: Reals | float) -> Reals:
        return np.asarray(
            np.sqrt(np.clip((np.maximum(bottom, bottom - bottom[0]) - zero) / (top - zero), 0, 1))
        )

    as_read = magnitude_of(inverse_vswr(0.0))
    distortion = _distortion(wave, float(as_read[0]))
    depth_sigma = math.hypot(priors.DEPTH_SIGMA, math.log(1 - distortion))
    magnitude = magnitude_of(
        inverse_vswr(_errors(rng, priors.NEEDLE_ZERO_SIGMA) * top) ** np.exp(_errors(rng, depth_sigma))
    )

    # A skewed wave has its minimum beside that of its fundamental.
    skew_rad = _errors(rng, min(2 * abs(second[0].imag) / (abs(wave.swing[0]) + 1e-12), 1))
    phase = from_draws(np.angle(-wave.swing[0]) + np.angle(wave.swing * wave.swing[0].conjugate()))
    beta_sigma = max(priors.PERIOD_SIGMA_RAD / span_mm, _beta_sigma_from_coupling(wave, samples.x_mm))
    shows_period = shows_period and beta_sigma < MOST_PERIOD_SIGMA * wave.beta_per_mm[0]
    beta_per_mm = from_draws(wave.beta_per_mm).with_error(Source.POSITION, _errors(rng, beta_sigma)[1:])
    return UncalibratedWave(
        from_draws(as_read).with_error(Source.DETECTOR, (magnitude - as_read)[1:]),
        centre_mm - phase.with_error(Source.DETECTOR, skew_rad[1:]) / (2 * beta_per_mm),
        2 * np.pi / beta_per_mm if shows_period else None,
        wave.residual_rms / float(wave.mean[0]),
        distortion > NOTABLE_DISTORTION and magnitude[0] > LEAST_DISTORTED,
    )


# --- Without a calibration the twist and the line's loss stay in Γ, so they belong in its uncertainty.

_ANY_TURN, _SHARE_LOST = random_for("unseen twist").random((4, DRAW_COUNT))[2:]


def _untwisted(seen: Any, twist: Any) -> Any:
    """Phases were counted from the short's minimum, which the twist moved too."""
    return through_twist(-seen * through_twist(-1, twist), -twist)


@lru_cache
def _anywhere_within(limit: float, key: str) -> Complexes:
    share, turn = random_for(key).random((2, DRAW_COUNT))
    return np.asarray(limit * np.sqrt(share) * np.exp(2j * np.pi * turn))


def corrected_for_twist(gamma: Estimate, loads: Sequence[tuple[Estimate, Estimate]], line: Line) -> Estimate:
    """Γ read by hand through the twist, with what the twist reflects taken out.

    Each of `loads` is one load's Γ with the twist on and then off, each counted from the short on that
    flange. The slot's end stays in the result, as it does on a line with no twist.
    """
    weights = np.array([(on - off).u95 + 1e-9 for on, off in loads]) ** -2
    twist = Estimate.exact(0)
    for _ in range(3):  # each pass leaves a share |Γ| of the last one's error
        left = (_untwisted(on, twist) - off for on, off in loads)
        twist = twist + sum(each * weight for each, weight in zip(left, weights / weights.sum(), strict=True))
    # Coarse readings may tell less than is known of any twist, so they count as far as they deserve.
    unknown = _anywhere_within(priors.TWIST_LIMIT if line.twist is None else line.twist, "twist read by hand")
    before = np.var(unknown)
    trust = float(before / (before + np.var(twist.draws) + 1e-18))
    if abs(twist.value) > np.abs(unknown).max() + twist.u95:
        trust = 1.0  # it is plainly no ordinary twist
    corrected: Estimate = _untwisted(gamma, (twist * trust).with_error(Source.TWIST, (1 - trust) * unknown))
    return corrected


def with_twist_and_loss_errors(
    magnitude: Estimate, gamma: Estimate | None, line: Line, wavelength_mm: float | None = None
) -> tuple[Estimate, Estimate | None]:
    """The twist and the slot's end may lie anywhere within the circles that the line's settings allow."""
    twist = _anywhere_within(priors.TWIST_LIMIT if line.twist is None else line.twist, "unseen twist")
    if line.twist is not None or line.line_residual is not None:  # the usual limit has room for both
        twist = twist + _anywhere_within(priors.residual_limit(line), "slot's end")
    seen = gamma.draws if gamma else magnitude.draws * np.exp(2j * np.pi * _ANY_TURN)
    untwisted = _untwisted(seen, twist)
    wavelength_mm = wavelength_mm or line.theoretical_wavelength_mm
    loss_db_per_m = line.line_loss_db_per_m
    if loss_db_per_m is None:
        loss_db_per_m = priors.BRASS_DB_PER_M * priors.loss_over_labs(line, wavelength_mm)
    reach_mm, reach_sigma = priors.usual_reach_mm(line, wavelength_mm)
    regained = np.expm1(
        _SHARE_LOST * (loss_db_per_m * NEPERS_PER_DB * 2 * reach_mm * (1 + reach_sigma) / 1000)
    )

    def widened(estimate: Estimate, draws: Complexes | Reals) -> Estimate:
        with_twist = estimate.with_error(Source.TWIST, draws - estimate.draws)
        return with_twist.with_error(Source.LINE_LOSS, draws * regained)

    return widened(magnitude, np.abs(untwisted)), gamma and widened(gamma, untwisted)
