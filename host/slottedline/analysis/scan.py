"""What every fit of a scan needs: checks, coordinates, noise, a linear first fit, and the result.

docs/method.md gives the theory.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from slottedline.analysis import pattern, quantities
from slottedline.analysis.pattern import Prediction
from slottedline.messages import Cure, InputError, Notice, Text
from slottedline.model.estimate import Contribution, Estimate, Reals, quantile
from slottedline.model.notebook import Displayable, one_line
from slottedline.model.profile import NO_SIGNAL_UA, Profile
from slottedline.model.units import conversion, parse_unit

# --- Scans that no fit can rescue, each refused with what to do about it.

FEWEST_POSITIONS = 8


def no_signal(profile: Profile) -> InputError:
    return InputError(
        Text(
            "{scan}: there is no signal. Switch the generator's output on, tune the probe's resonator "
            "for the largest reading, and turn the attenuation down.",
            scan=profile.name,
        )
    )


def clipped(profile: Profile) -> InputError:
    return InputError(
        Text(
            "{scan}: the top of the wave is clipped. Turn the attenuation up and scan again.",
            scan=profile.name,
        )
    )


def too_brief(profile: Profile, needed_mm: float) -> InputError:
    return InputError(
        Text(
            "{scan}: {count} positions over {span:.1f} mm are too brief a scan to fit. Scan at least "
            "{needed:.0f} mm in {fewest} or more steps. {cure}",
            cure=Cure.GIVE_CENTIMETRES,
            scan=profile.name,
            count=len(np.unique(profile.position_mm)),
            span=float(np.ptp(profile.position_mm)) if len(profile.position_mm) else 0.0,
            needed=needed_mm,
            fewest=FEWEST_POSITIONS,
        )
    )


def has_enough_positions(profile: Profile) -> bool:
    return len(np.unique(profile.position_mm)) >= FEWEST_POSITIONS


def check_signal(profile: Profile) -> None:
    """What can be told with no calibration at hand."""
    if not (np.isfinite(profile.position_mm).all() and np.isfinite(profile.reading).all()):
        raise InputError(Text("{scan}: a position or a reading is not a finite number.", scan=profile.name))
    if profile.clipped or _has_flat_top(profile):
        raise clipped(profile)
    # The floor is that of a microammeter. A meter in another unit may be far more sensitive.
    if not np.any(np.abs(profile.reading) > (NO_SIGNAL_UA if profile.unit == "uA" else 0)):
        raise no_signal(profile)


def _has_flat_top(profile: Profile) -> bool:
    """Whether more of the scan sits on its top reading than a rounded sinusoid could put there."""
    size = np.abs(profile.reading)
    levels = np.unique(size)
    if len(levels) < 4:
        return False
    is_top = size == levels[-1]
    if np.count_nonzero(is_top) <= 4:
        return False
    on_top = len(np.unique(profile.position_mm[is_top]))
    positions = len(np.unique(profile.position_mm))
    step = quantile(np.diff(levels[-12:]), 0.25)
    # Hand-drawn scans dwell in places, and a regular one may meet each crest at the same two points.
    by_rounding = 2 / np.pi * np.sqrt(step / np.ptp(levels))
    edges = np.flatnonzero(np.diff(np.r_[False, is_top[np.argsort(profile.position_mm)], False]))
    longest_run = np.max(edges[1::2] - edges[::2])
    return bool(on_top > 2 * by_rounding * positions + 4 and longest_run > 2)


# --- A profile made ready for fitting: sorted, thinned, and in the model's coordinates.

MOST_POINTS = 2500


class Samples(NamedTuple):
    x_mm: Reals
    value: Reals


@dataclass(frozen=True)
class Frame:
    """Maps the scale to x, which grows toward the load, and readings to the matched level."""

    centre_mm: float = 0.0
    toward_load: int = 1
    matched_reading: float = 1.0  # negative for a negative detector
    unit: str | None = None  # of matched_reading

    def matched_reading_in(self, profile: Profile) -> float:
        """In the profile's own unit. One that cannot be converted is taken to be that of the short."""
        return self.matched_reading * (conversion(self.unit, profile.unit) or 1)

    def unit_warnings(self, profile: Profile) -> Iterator[Notice]:
        kinds = {unit.kind for name in (self.unit, profile.unit) if (unit := parse_unit(name or ""))}
        if len(kinds - {"divisions"}) > 1:
            cause = Text(
                "{scan} is in {unit}, and the short in {other}. The figures are compared as they stand, "
                "which holds only if one detector and one meter gave both.",
                scan=profile.name,
                unit=profile.unit,
                other=self.unit,
            )
            yield Notice("unit-assumed", cause)

    def x_mm(self, position_mm: Reals) -> Reals:
        return self.toward_load * (position_mm - self.centre_mm)

    def samples(self, profile: Profile) -> Samples:
        x_mm, value = self.x_mm(profile.position_mm), profile.reading / self.matched_reading_in(profile)
        order = np.lexsort((value, x_mm))
        x_mm, value = x_mm[order], value[order]
        group = -(-len(x_mm) // MOST_POINTS)
        if group == 1:
            return Samples(x_mm, value)
        # Neighbours are averaged without their extremes, so that an outlier spoils nothing.
        whole = len(x_mm) // group * group
        trimmed = slice((group + 1) // 4, group - (group + 1) // 4)
        return Samples(
            x_mm[:whole].reshape(-1, group).mean(axis=1),
            np.sort(value[:whole].reshape(-1, group))[:, trimmed].mean(axis=1),
        )


# --- What the residuals say about the noise: its size, its outliers, and whether it is noise at all.

LEAST_NOISE = 3e-6  # of the matched level: computed profiles have none, and weights must stay finite
QUIETEST = 0.3  # of the standards' noise: a flat scan that never leaves one code is not thereby exact
OUTLIER_SIGMAS = 4.5
BLOCKS = 24
# Block means of white noise have a variance ratio of 1, and reach this by chance once in a million.
CHANCE_RATIO = 3.0
# A misfit does not average away: along one scan it counts as about this many independent errors.
MISFIT_ERRORS = 2


def inliers(residual: Reals, least_sigma: Reals | float) -> Reals:
    """A weight for each point: 1 for noise, falling smoothly to 0 for an outlier."""
    sizes = np.abs(residual)
    sigma = np.maximum(1.4826 * quantile(sizes, 0.5), least_sigma)
    return np.asarray(1 / (1 + ((np.minimum(sizes / (OUTLIER_SIGMAS * sigma), 1e3) ** 2) ** 2) ** 2))


def _noise_sources(prediction: Prediction) -> Reals:
    level, slope = prediction.above_zero, prediction.slope_per_mm
    return np.array([np.ones_like(level), level**2, slope**2])


class NoiseLaw(NamedTuple):
    """The variances of the converter's noise, the level's flicker and the position's jitter."""

    variances: tuple[float, ...]

    def sigma(self, prediction: Prediction) -> Reals:
        return np.asarray(np.sqrt(self.variances @ _noise_sources(prediction)))

    @classmethod
    def fit(cls, scans: list[tuple[Prediction, Reals, Reals]]) -> NoiseLaw:
        """From each scan's prediction, residuals and inlier weights, by maximum likelihood."""
        sources = np.hstack([_noise_sources(prediction) for prediction, _, _ in scans])
        squares = np.concatenate([residual**2 for _, residual, _ in scans]) + LEAST_NOISE**2
        kept = np.concatenate([weight for _, _, weight in scans])
        typical = np.average(squares, weights=kept)
        variances = typical / 3 / sources.mean(axis=1)
        kept_sources = kept * sources
        for _ in range(25):
            inverse = 1 / (variances @ sources)
            variances *= kept_sources @ (squares * inverse**2) / (kept_sources @ inverse)
            variances[0] = max(variances[0], typical / 300)
        return cls(tuple(variances))


class Scatter(NamedTuple):
    """What one scan's residuals show: its outliers, its noise and its misfit."""

    kept: Reals
    weight: Reals  # one over the variance of each point, were the noise white
    block_squares: float
    block_freedom: float
    misfit_rms: float  # of what remains when each block is averaged

    @classmethod
    def judge(cls, x_mm: Reals, residual: Reals, sigma: Reals, fitted_unknowns: float) -> Scatter:
        """`sigma` is the standards' noise. It gives the shape, and the residuals give the size."""
        least_sigma = np.maximum(QUIETEST * sigma, LEAST_NOISE)
        kept = inliers(residual / sigma, least_sigma / sigma)
        freedom = max(kept.sum() - fitted_unknowns, 1.0)
        # The last factor stands for Student's t, where few points are left to show the noise.
        size = np.sqrt(kept @ (residual / sigma) ** 2 / freedom * (1 + 2.5 / freedom))
        weight = kept / np.maximum(size * sigma, least_sigma) ** 2

        block = np.minimum((x_mm - x_mm[0]) / (x_mm[-1] - x_mm[0]) * BLOCKS, BLOCKS - 1).astype(int)
        totals = np.bincount(block, weight)
        used = np.bincount(block, kept) > 0.5
        means = np.bincount(block, weight * residual)[used] / totals[used]
        return cls(
            kept,
            weight,
            block_squares=float(totals[used] @ means**2),
            block_freedom=max(used.sum() - fitted_unknowns, 1.0),
            misfit_rms=math.sqrt(means @ means / len(means)),
        )

    @property
    def block_ratio(self) -> float:
        return block_ratio([self])

    @property
    def model_error(self) -> float:
        """The part of `misfit_rms` that noise cannot explain."""
        return self.misfit_rms * float(np.sqrt(max(1 - CHANCE_RATIO / self.block_ratio, 0)))

    @property
    def outliers(self) -> int:
        return int(np.count_nonzero(self.kept < 0.5))


def block_ratio(scatters: list[Scatter]) -> float:
    """How much more the residuals wander than white noise would. Below 1 for hum, which averages out."""
    prior_blocks = 4  # of white noise, for a scan that leaves few to spare
    squares = sum(scatter.block_squares for scatter in scatters)
    return (squares + prior_blocks) / (sum(scatter.block_freedom for scatter in scatters) + prior_blocks)


def widened(ratio: float) -> float:
    """The factor on every variance that covers both noise and misfit."""
    return ratio + max(ratio - CHANCE_RATIO, 0) * BLOCKS / MISFIT_ERRORS


# --- The linear fit a + b·cos 2βx + c·sin 2βx, which starts every other.


@dataclass(frozen=True, eq=False)
class Sinusoid:
    """mean + Re(swing · exp(2jβx))"""

    mean: float
    swing: complex
    residual: Reals
    kept: Reals

    @cached_property
    def residual_rms(self) -> float:
        return math.sqrt(self.kept @ self.residual**2 / self.kept.sum())

    def reflection(self) -> complex:
        """What a perfect probe with a square law and no offset would need to give this."""
        visibility = min(abs(self.swing) / max(self.mean, 1e-9), 0.9999)
        return cmath.rect(visibility / (1 + math.sqrt(1 - visibility**2)), cmath.phase(self.swing))


def _terms(phase: NDArray[np.floating[Any]]) -> Reals:
    return np.stack([np.ones_like(phase), np.cos(phase), -np.sin(phase)], axis=-2, dtype=float)


def _without_extremes(value: Reals) -> Reals:
    low, high = np.sort(value)[[round(share * (len(value) - 1)) for share in (0.1, 0.9)]]
    return np.asarray(np.clip(value, low - (high - low) / 2, high + (high - low) / 2))


def fit_sinusoid(samples: Samples, beta_per_mm: float) -> Sinusoid:
    terms = _terms(2 * beta_per_mm * samples.x_mm)
    value, kept = _without_extremes(samples.value), np.ones_like(samples.value)
    least_sigma = 0.01 * np.std(value) + 1e-12 * np.abs(value).max() + 1e-300
    for _ in range(3):
        weighted = terms * kept
        solution = np.linalg.lstsq(weighted @ terms.T, weighted @ value)[0]
        residual = samples.value - solution @ terms
        kept = inliers(residual, least_sigma)
    return Sinusoid(float(solution[0]), complex(*solution[1:]), residual, kept)


def _best_beta_per_mm(samples: Samples, candidates: Reals) -> float:
    every = max(len(samples.x_mm) // 300, 1)
    x_mm, value = samples.x_mm[::every], _without_extremes(samples.value)[::every]
    terms = _terms(2 * np.outer(candidates, x_mm).astype(np.float32))  # whose sines are far quicker
    projections = terms @ value
    normal = terms @ terms.mT + 1e-9 * np.eye(3)
    explained = np.sum(projections * np.linalg.solve(normal, projections[..., None])[..., 0], axis=1)
    return float(candidates[np.argmax(explained)])


def refine_beta_per_mm(samples: Samples, rough_per_mm: float) -> float:
    """The best fit within a tenth of a period over the scan."""
    return _best_beta_per_mm(
        samples, rough_per_mm + np.linspace(-0.1, 0.1, 41) * np.pi / np.ptp(samples.x_mm)
    )


def find_beta_per_mm(samples: Samples) -> float:
    """The best fit among all periods from three times the scan down to three of its steps."""
    most_periods = min(len(np.unique(samples.x_mm)) / 3, 40)
    candidates = np.arange(1 / 3, most_periods, 0.1) * np.pi / np.ptp(samples.x_mm)
    return refine_beta_per_mm(samples, _best_beta_per_mm(samples, candidates))


# --- A scan beside the wave that was fitted to it, and the reflection that this gives.

DIODE_LIMIT_UA = 20.0
DIODE_LIMIT_BEND = 0.35  # for readings in other units: how far the law may stray from a square
# As shares of the mean level.
NOTABLE_MISFIT, NOTABLE_NOISE = 0.003, 0.05


@dataclass(frozen=True, eq=False)
class Reflection(Displayable):
    """Γ from one scan, with the wave that was fitted to it."""

    profile: Profile
    gamma: Estimate
    fitted: Reals = field(repr=False)  # at the profile's positions, in its units
    residual_share: float  # rms, of the mean level
    outliers: int
    guide_wavelength_mm: float
    incident_level: float  # power, relative to the first scan of the short
    warnings: tuple[Notice, ...]
    # [draw, any]: the standard normal errors that making this connection again would draw anew
    remade: Reals | None = field(default=None, repr=False)

    def __repr__(self) -> str:
        facts = (repr(self.profile.name), f"Γ = {self.gamma}")
        return one_line(self, *facts, simulated=self.simulated, warnings=len(self.warnings))

    @property
    def simulated(self) -> bool:
        return self.profile.simulated

    @property
    def budget(self) -> tuple[Contribution, ...]:
        return self.gamma.budget

    @property
    def vswr(self) -> float:
        return quantities.vswr(self.gamma).value

    @property
    def return_loss_db(self) -> float:
        return quantities.return_loss_db(self.gamma).value

    @property
    def impedance(self) -> complex | None:
        """Over the guide's own impedance. None at an open circuit."""
        return found.value if (found := quantities.impedance(self.gamma)) else None

    @property
    def poor_fit(self) -> bool:
        return any(warning.code == "poor-fit" for warning in self.warnings)


class FittedWave(NamedTuple):
    """A scan beside its model, in the model's coordinates."""

    profile: Profile
    frame: Frame
    samples: Samples
    fitted: Reals
    scatter: Scatter
    probe: Reals

    def reflection(
        self, gamma: Estimate, beta_per_mm: float, level: float, remade: Reals, *warnings: Notice
    ) -> Reflection:
        fitted = np.interp(self.frame.x_mm(self.profile.position_mm), self.samples.x_mm, self.fitted)
        return Reflection(
            self.profile,
            gamma,
            fitted * self.frame.matched_reading_in(self.profile),
            self._residual_share(),
            self.scatter.outliers,
            guide_wavelength_mm=2 * math.pi / beta_per_mm,
            incident_level=level,
            warnings=(*self._warnings(), *warnings),
            remade=remade,
        )

    def _above_zero(self) -> Reals:
        return np.asarray(self.fitted - self.probe[pattern.ZERO])

    @property
    def model_error_share(self) -> float:
        """Gross scatter counts too: errors of position flatten a wave however many points there are."""
        misfit = self.scatter.model_error / float(np.mean(self._above_zero()))
        return max(misfit, (self._residual_share() - NOTABLE_NOISE) / 2)

    def _residual_share(self) -> float:
        squares = self.scatter.kept @ (self.samples.value - self.fitted) ** 2 / self.scatter.kept.sum()
        return float(np.sqrt(squares) / np.mean(self._above_zero()))

    def _warnings(self) -> Iterator[Notice]:
        scatter, name = self.scatter, self.profile.name
        yield from (*self.profile.warnings, *self.frame.unit_warnings(self.profile))
        poor = self.model_error_share > NOTABLE_MISFIT or scatter.outliers > 0.15 * len(scatter.kept)
        if poor:
            text = Text(
                "{scan}: the fit is poor (it leaves {share:.1%} of the mean reading), so the uncertainty "
                "is widened. Check the flanges, the probe's tuning and the generator's stability.",
                scan=name,
                share=self._residual_share(),
            )
            yield Notice("poor-fit", text)
        peak = self._above_zero().max()
        if to_ua := conversion(self.profile.unit, "uA"):
            beyond = peak * abs(self.frame.matched_reading_in(self.profile)) * to_ua > DIODE_LIMIT_UA
        else:
            beyond = not poor and (
                abs(np.log(pattern.law_gain(np.array([peak]), self.probe[pattern.BENDS]))) > DIODE_LIMIT_BEND
            )
        if beyond:
            text = Text(
                "{scan}: the diode is beyond its square law (about {limit:g} µA). The fit allows for "
                "that, but turn the attenuation up or raise the probe for the best result.",
                scan=name,
                limit=DIODE_LIMIT_UA,
            )
            yield Notice("diode-limit", text)
