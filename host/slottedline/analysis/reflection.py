"""Γ from a scan and a calibration, by fitting the whole wave."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slottedline.analysis import pattern, priors
from slottedline.analysis.calibration.bench_fit import BenchFit
from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.calibration.standards import NOTABLE_ZERO, PreparedScan
from slottedline.analysis.calibration.unknowns import Setup, flange_gamma, is_flange_misplaced
from slottedline.analysis.joints import Repeatability, joint_error
from slottedline.analysis.numerics import (
    NUDGE,
    NormalEquations,
    Prior,
    minimise,
    probabilities,
    symmetric_power,
    weigh_priors,
)
from slottedline.analysis.pattern import (
    FILL,
    HARMONIC_SHARES,
    RIPPLE,
    Pattern,
    Prediction,
    expected_fill,
    ripple_sigma,
)
from slottedline.analysis.scan import CHANCE_RATIO, FittedWave, Reflection, Scatter, widened
from slottedline.messages import Notice, Text
from slottedline.model.estimate import (
    DRAW_COUNT,
    Complexes,
    Estimate,
    Reals,
    Source,
    as_parts,
    normal_draws,
    random_for,
    shared_draws,
)
from slottedline.model.profile import Profile

# --- The fit of one scan, up to the point where the problem is nearly linear.

# The linear problem's unknowns. Those after the drift are standard normal: the scan's own harmonic, zero and
# stretch, and then the errors of the calibration that a scan can see.
RADIAL, CURVED, SIDEWAYS, LEVEL, DRIFT = range(5)
HARMONIC, ZERO, STRETCH, BENCH = slice(5, 9), 9, 10, slice(11, None)
# The harmonic's: its ripple, its fill, and its share, which moves the calibration too.
OWN_RIPPLE, OWN_FILL, SHARE = slice(5, 7), 7, 8
LEAST_ODDS = 1e-9  # a plain ripple in a scan overrules the standards
MOST_ROUNDS, EXPANSION_TOLERANCE = 3, 1.0  # the tolerance is in χ²
LINEAR_HARMONIC = 3e-3  # of the matched level


class ScanFit(NamedTuple):
    radius: float  # of G, at the point about which the fit is expanded
    direction: complex
    level: float
    fitted: Reals
    probe: Reals
    scatter: Scatter
    fingerprint: str


def _to_pattern(radius: float, direction: complex, own_sigmas: Reals, bench: BenchFit) -> Reals:
    """From the linear problem's unknowns to the pattern's, and last to the visibility.

    `own_sigmas` are those of the zero and the stretch. The harmonic is in its own units.
    """
    of_bench, probe = bench.observable[1], slice(pattern.OWN_SIZE, -1)
    change = np.zeros((pattern.OWN_SIZE + pattern.PROBE_SIZE + 1, BENCH.start + of_bench.shape[1]))
    change[pattern.REFLECTION, RADIAL] = outward = direction.real, direction.imag
    change[pattern.REFLECTION, SIDEWAYS] = -direction.imag, direction.real
    change[-1, CURVED] = change[pattern.LOG_LEVEL, LEVEL] = change[pattern.BETA, DRIFT] = 1
    change[pattern.SCAN_SIZE : pattern.OWN_SIZE, HARMONIC.start : SHARE] = np.eye(pattern.HARMONIC_SIZE)
    change[probe, SHARE] = bench.probe_by_harmonic
    change[probe.start + pattern.ZERO, ZERO], change[pattern.BETA, STRETCH] = own_sigmas
    change[probe, BENCH], change[pattern.BETA, BENCH] = of_bench[:-2], of_bench[-2]
    change[pattern.REFLECTION, BENCH] = -radius * np.outer(outward, of_bench[-1])
    return change


def _linear_fit(data: NormalEquations, beta_per_mm: float) -> tuple[Reals, float]:
    """The linear fit of the scan's and the calibration's unknowns, and how many of them it determines."""
    sigma = np.ones_like(data.gradient)
    sigma[[CURVED, DRIFT]] = 1e-3, priors.RETUNED_DRIFT * beta_per_mm
    origin = np.zeros_like(sigma)
    covariance = Prior(origin, sigma).covariance(data, origin)
    return covariance @ data.gradient, float(np.sum(covariance * data.curvature))


class _Harmonic(NamedTuple):
    """The harmonic in one scan: what is expected of it, and how well that is known."""

    share: float
    fill: float
    ripple: tuple[float, float] = (0.0, 0.0)
    ripple_sigma: float = 0.0
    share_sigma: float = 0.0
    fill_with_share: float = 0.0  # how far the fill moves with one sigma of the share
    fill_sigma: float = 0.0  # of the rest

    @property
    def in_pattern(self) -> Reals:
        return np.array([*self.ripple, self.fill])

    @property
    def by_unit_errors(self) -> Reals:
        """The ripple, the fill and the share are this times standard normal variables."""
        scales = np.diag([self.ripple_sigma, self.ripple_sigma, self.fill_sigma, self.share_sigma])
        scales[FILL, -1] = self.fill_with_share
        return scales


def _weigh_harmonic(data: NormalEquations, share: float, level: float, bench: BenchFit) -> _Harmonic:
    """The standards may only bound the harmonic, and the scan's own ripple then tells more of it.

    `data` are expanded about `share` and no ripple. `level` is the scan's incident power.
    """
    shares = np.repeat(HARMONIC_SHARES, len(priors.UNKNOWN_ECHOES))
    echoes = np.tile(list(priors.UNKNOWN_ECHOES), len(HARMONIC_SHARES))
    beforehand = np.outer(bench.harmonic_odds, list(priors.UNKNOWN_ECHOES.values())).ravel()
    means = np.zeros((len(shares), len(data.gradient)))
    sigmas = np.ones_like(means)
    # The fill is no evidence, since it looks like a smaller reflection.
    sigmas[:, [OWN_FILL, SHARE]] = pattern.LEAST_SHARE
    sigmas[:, DRIFT] = max(priors.DRIFTS) * bench.unknowns.usual_beta(bench.best)
    means[:, SHARE], sigmas[:, OWN_RIPPLE] = shares - share, ripple_sigma(shares * level, echoes)[:, None]
    logs, found = weigh_priors(means, sigmas, data, 0 * means[0])
    odds = probabilities(logs + np.log(beforehand + LEAST_ODDS))

    ripples = found[:, OWN_RIPPLE]
    fills = expected_fill(shares * level, ripples)
    apart = np.array([shares - odds @ shares, fills - odds @ fills])
    spread = apart * odds @ apart.T
    share_sigma = math.sqrt(spread[0, 0]) + pattern.LEAST_SHARE
    with_share = spread[0, 1] / share_sigma
    mismatch = priors.HARMONIC_LEVEL_SIGMA * level * float(odds @ shares)
    return _Harmonic(
        float(odds @ shares),
        float(odds @ fills),
        tuple(odds @ ripples),
        math.sqrt(odds @ sigmas[:, OWN_RIPPLE.start] ** 2),
        share_sigma,
        with_share,
        math.sqrt(max(spread[1, 1] - with_share**2, 0) + mismatch**2),
    )


def _zero_sigma(prepared: PreparedScan, floor: float) -> float:
    """A short's high minimum may be the detector's zero, which this scan shares, or a poor contact."""
    is_in_doubt = floor > NOTABLE_ZERO or not math.isclose(floor, prepared.zero, abs_tol=1e-12)
    return float(min(abs(floor), prepared.start.mean) / 2 * is_in_doubt)


class _Expansion(NamedTuple):
    """A scan's model, linearised about its best fit with the calibration and the harmonic held."""

    scan: Reals
    radius: float
    direction: complex
    prediction: Prediction
    columns: Reals  # the pattern's, and last the visibility's
    residual: Reals

    @classmethod
    def of(
        cls,
        model: Pattern,
        readings: Reals,
        weight: Reals,
        start: Reals,
        prior: Prior,
        probe: Reals,
        harmonic: Reals,
        largest_radius: float,
    ) -> _Expansion:
        @lru_cache(maxsize=1)  # the fit ends at the point that it tried last
        def predict(*at: float) -> Prediction:
            return model.predict(np.array(at), probe, harmonic)

        def linearise(at: Reals) -> NormalEquations:
            return NormalEquations.of(predict(*at).by_scan, readings - predict(*at).reading, weight)

        scan = minimise(linearise, start, prior, steps=6, tolerance=EXPANSION_TOLERANCE).copy()
        found, angle = cmath.polar(complex(*scan[pattern.REFLECTION]))
        # G and 1/G* give the same pattern, and only one of them is passive.
        radius, direction = min(found if found < 1 else 1 / found, largest_radius), cmath.rect(1, angle)
        if radius != found:
            scan[pattern.REFLECTION] *= radius / found
        prediction = predict(*scan)
        columns = np.vstack([prediction.by_all.T, prediction.by_visibility(radius, direction)]).T
        # The ripple's prior is centred on none, so the linear problem must find all of it.
        residual = readings - prediction.reading + prediction.by_harmonic[:, RIPPLE] @ harmonic[RIPPLE]
        return cls(scan, radius, direction, prediction, columns, residual)


def fit_scan(
    prepared: PreparedScan, bench: BenchFit, zero_offset: float = 0.0
) -> tuple[ScanFit, NormalEquations]:
    """`zero_offset` is how far this explanation of the standards puts the zero from the leading one's."""
    samples, start = prepared.samples, prepared.start
    model = Pattern(samples.x_mm, bench.section)
    beta_per_mm = float(bench.unknowns.usual_beta(bench.best))
    calibrated = np.concatenate([[prepared.zero + zero_offset], bench.probe[pattern.ZERO + 1 :]])
    guess = start.reflection()
    scan = np.array([guess.real, guess.imag, beta_per_mm, np.log(start.mean)])
    prior = Prior(scan, np.array([1, 1, priors.RETUNED_DRIFT * beta_per_mm, 1]))
    weight, outliers = prepared.initial_weights, int(np.sum(start.kept < 0.5))
    floor = bench.probe[pattern.ZERO] - zero_offset
    own_sigmas = np.array([_zero_sigma(prepared, floor), prepared.stretch_sigma * beta_per_mm])
    calibrated_share = bench.widths.harmonic.share
    expected = _Harmonic(calibrated_share, calibrated_share * start.mean / (1 + abs(guess) ** 2))

    is_near = False  # whether the point of the expansion still serves
    for round_number in range(MOST_ROUNDS):
        if not is_near:
            held, probe = expected, calibrated + (expected.share - calibrated_share) * bench.probe_by_harmonic
            at = _Expansion.of(
                model, samples.value, weight, scan, prior, probe, held.in_pattern, bench.largest_radius
            )
            scan, level = at.scan, math.exp(at.scan[pattern.LOG_LEVEL]) / (1 + at.radius**2)
        change = _to_pattern(at.radius, at.direction, own_sigmas, bench)
        of_pattern = NormalEquations.of(at.columns, at.residual, weight)
        data = of_pattern.in_terms_of(change).with_variance_times(widened(bench.block_ratio))
        expected = _weigh_harmonic(data, held.share, level, bench)
        moved = change[:, [OWN_FILL, SHARE]] @ [expected.fill - held.fill, expected.share - held.share]
        residual = at.residual - at.columns @ moved
        change[:, HARMONIC] = change[:, HARMONIC] @ expected.by_unit_errors
        found, unknown_count = _linear_fit(of_pattern.moved(moved).in_terms_of(change), beta_per_mm)
        left = residual - at.columns @ (change @ found)
        scatter = Scatter.judge(samples.x_mm, left, bench.noise.sigma(at.prediction), unknown_count)
        # A law that is not square bends sharply at the minima, which the harmonic fills.
        is_linear = math.dist(expected.in_pattern, held.in_pattern) < LINEAR_HARMONIC * (
            not bench.widths.unusual_law
        )
        is_near = is_linear and scatter.outliers == outliers
        weight, outliers = scatter.weight, scatter.outliers
        if is_near and round_number:
            break

    # One scan measures the correlation of its noise poorly, so the standards' figure usually stands.
    ratio = bench.block_ratio
    if scatter.block_ratio > min(CHANCE_RATIO, 2 * ratio):
        ratio = max(ratio, scatter.block_ratio)
    residual += at.columns[:, pattern.BETA] * (scan[pattern.BETA] - beta_per_mm)
    fit = ScanFit(at.radius, at.direction, level, samples.value - left, probe, scatter, prepared.fingerprint)
    return fit, NormalEquations.of(at.columns, residual, weight / widened(ratio)).in_terms_of(change)


# --- From a scan's fit to Γ and its draws.
# Everything is Gaussian except |G|: the pattern depends on it through the visibility 2|G|/(1 + |G|²), which
# is flat at 1. So the other unknowns are integrated out, and the posterior of |G| is taken on a grid that
# ends at passivity. Each draw takes the quantile of it that a linear fit would have given to that draw's
# noise and calibration, which keeps the correlation between scans.
# The generator may have held still or not. Each size of drift is weighed by how well it explains the scans,
# and takes its share of the draws.

_MAGNITUDE, _OTHERS = slice(0, SIDEWAYS), slice(SIDEWAYS, None)


def _visibility(radius: Reals | float) -> Reals:
    return np.asarray(2 * radius / (1 + radius**2))


def _times(errors: Reals, slopes: Complexes) -> Complexes:
    """errors @ slopes, with no complex copy of the errors."""
    return np.asarray((errors @ slopes.view(float).reshape(-1, 2)).view(complex)[:, 0])


class _Flange(NamedTuple):
    """How the calibration's errors reach Γ, for the scans of one setup.

    A scan revises those of them that it can see. The rest reach Γ as they are.
    """

    terms: Reals  # as `Unknowns.flange_terms` gives them
    weights: Reals  # from the unknowns other than |G| to the turn of G, the drift and those terms
    unseen: dict[Source, Reals]  # [draw, term]

    @classmethod
    def of(cls, bench: BenchFit, setup: Setup) -> _Flange:
        directions, flange_terms = bench.observable[0], bench.unknowns.flange_terms
        terms, by_errors = flange_terms(bench.best, setup), flange_terms(bench.covariance_root.T, setup)
        weights = np.zeros((BENCH.start + directions.shape[1], 2 + len(terms)))
        weights[SIDEWAYS, 0] = weights[DRIFT, 1] = 1
        weights[BENCH, 2:] = directions.T @ by_errors
        return cls(terms, weights[_OTHERS], bench.errors(by_errors - directions @ weights[BENCH, 2:]))


_OWN_SOURCES = {
    Source.DRIFT: slice(DRIFT, DRIFT + 1),
    Source.HARMONIC: HARMONIC,
    Source.DETECTOR: slice(ZERO, ZERO + 1),
    Source.POSITION: slice(STRETCH, STRETCH + 1),
}
GRID_POINTS, ZOOMS = 301, 4


class _Posterior:
    """Of one scan. Each array has a row for each width of the prior on the scan's own β.

    Its outputs are |G|, and then what the flange's weights make of the other unknowns.
    """

    def __init__(self, fit: ScanFit, data: NormalEquations, bench: BenchFit, flange: _Flange) -> None:
        self.fit, self._bench, self._flange = fit, bench, flange
        _, gradient, curvature = data
        sigmas = np.array([*priors.DRIFTS, priors.RETUNED_DRIFT]) * bench.unknowns.usual_beta(bench.best)
        precisions = np.ones((len(sigmas), len(gradient)))
        precisions[:, :DRIFT], precisions[:, DRIFT] = 0, sigmas**-2
        others = (curvature + precisions[:, None] * np.eye(len(gradient)))[:, _OTHERS, _OTHERS]
        # Solved, never inverted: with a quiet scan and a vague calibration, an inverse's rounding
        # error exceeds all that is left to know about |G|.
        wanted = np.column_stack([curvature[_OTHERS, _MAGNITUDE], gradient[_OTHERS], flange.weights])
        solved = np.linalg.solve(others, wanted[None])
        follow, best, by_weights = solved[..., :2], solved[..., 2], solved[..., 3:]
        information = curvature[_MAGNITUDE, _MAGNITUDE] - curvature[_MAGNITUDE, _OTHERS] @ follow
        self._best, self._follow = best @ flange.weights, follow.mT @ flange.weights
        log_mass = self._weigh_radii(gradient[_MAGNITUDE] - gradient[_OTHERS] @ follow, information)
        # The determinants differ only as the drift's own variance does.
        of_others = best @ gradient[_OTHERS] + np.log(by_weights[:, DRIFT - SIDEWAYS, 1])
        self.log_evidence = log_mass - np.log(sigmas) + of_others / 2

        # How the outputs respond to a push on each unknown, where all is taken as linear.
        below, above = (self._offsets(self._mean_radius + step) for step in (-1e-4, 1e-4))
        slope = (above - below)[..., None] / 2e-4
        response = np.zeros((*precisions.shape, 1 + flange.weights.shape[1]))
        response[:, _MAGNITUDE, :1], response[:, _OTHERS, :1] = slope, -follow @ slope
        response[:, _OTHERS, 1:] = by_weights
        self._of_bench, self._noise_covariance = response[:, BENCH], response.mT @ curvature @ response
        self._of_own = response[:, : BENCH.start] * np.sqrt(precisions[:, : BENCH.start, None])
        # A budget's |G| has the grid's spread, and the other outputs follow it.
        size = self._spread / np.sqrt(np.maximum(slope.mT @ information @ slope, 1e-30))[:, 0, 0]
        self._with_radius = size[:, None] * np.column_stack(
            [np.ones_like(size), -(slope.mT @ self._follow)[:, 0]]
        )

    def _weigh_radii(self, score: Reals, information: Reals) -> Reals:
        """Zoom in until the grid resolves the peak. Returns the log of its whole mass."""
        largest, start, rows = self._bench.largest_radius, self.fit.radius, np.arange(len(score))
        # Negative radii pass through G = 0.
        low, high = (
            np.full(len(score), each) for each in (max(-largest, start - 0.5), min(largest, start + 0.5))
        )
        for _ in range(ZOOMS):
            self._low, self._step, is_at_edge = low, (high - low) / (GRID_POINTS - 1), high == largest
            radii = low[:, None] + self._step[:, None] * np.arange(GRID_POINTS)
            offsets = self._offsets(radii).mT
            log_density = np.sum(offsets * (score[..., None] - information @ offsets / 2), axis=1)
            peak = log_density.max(axis=1)
            likely = log_density > peak[:, None] - 12
            first, last = likely.argmax(axis=1), GRID_POINTS - 1 - likely[:, ::-1].argmax(axis=1)
            if np.all(last - first > GRID_POINTS / 2):
                break
            low, high = (
                np.maximum(low, radii[rows, first] - self._step),
                np.minimum(high, radii[rows, last] + self._step),
            )
        mass = np.exp(log_density - peak[:, None]) * self._step[:, None]
        mass[:, -1] *= 1 + is_at_edge * priors.LOSSLESS_ODDS / self._step
        total = mass.sum(axis=1)
        mass /= total[:, None]
        self._mean_radius, self._mass = np.vecdot(mass, radii), mass.astype(np.float32)
        self._spread = np.sqrt(np.vecdot(mass, (radii - self._mean_radius[:, None]) ** 2))
        return np.asarray(peak + np.log(total))

    def _offsets(self, radius: Reals) -> Reals:
        start = self.fit.radius
        slope = 2 * (1 - start**2) / (1 + start**2) ** 2
        curved = _visibility(radius) - _visibility(start) - slope * (radius - start)
        return np.moveaxis(np.array([radius - start, curved]), 0, -1)

    def _outputs(self, row: int, radius: Reals) -> Reals:
        """[radius, output], with the other unknowns at their best for each radius."""
        return np.column_stack([radius, self._best[row] - self._offsets(radius) @ self._follow[row]])

    def _gamma(self, outputs: Reals) -> Complexes:
        fit, (radius, sideways, drift), terms = self.fit, outputs.T[:3], outputs[:, 3:]
        # Sideways is a turn, except so near G = 0 that a turn means nothing.
        seen = radius * np.exp(1j * sideways / fit.radius) if fit.radius > 0.5 else radius + 1j * sideways
        return flange_gamma(
            self._flange.terms + terms, seen * fit.direction / self._bench.largest_radius, drift
        )

    def _draw(
        self, row: int, among: slice, own: Reals, slopes: Complexes
    ) -> tuple[Reals, dict[Source, Complexes]]:
        """Draws of the outputs, and what each source adds to Γ, which has `slopes` by the outputs.

        `own` holds standard normal draws for the scan's own unknowns, and then for the noise.
        """
        sizes = np.sqrt(np.abs(self._noise_covariance[row].diagonal())) + 1e-150
        root = symmetric_power(self._noise_covariance[row] / np.outer(sizes, sizes), 0.5, least=0) * sizes
        pushes = [
            (Source.NOISE, own[among, BENCH.start :], root),
            *((source, own[among, rows], self._of_own[row, rows]) for source, rows in _OWN_SOURCES.items()),
        ]
        total = self._bench.observable_total[among] @ self._of_bench[row]
        total += sum(errors @ response for _, errors, response in pushes)
        share = (np.argsort(np.argsort(total[:, 0])) + 0.5) / len(total)
        at = np.searchsorted(np.cumsum(self._mass[row], dtype=float)[:-1], share)
        draws = self._outputs(row, self._low[row] + self._step[row] * at)
        draws[:, 1:] += total[:, 1:]

        by_outputs = np.r_[self._with_radius[row] @ slopes, slopes[1:]]
        of_bench = self._of_bench[row] @ by_outputs
        parts = {
            source: _times(each[among], of_bench) for source, each in self._bench.observable_errors.items()
        }
        for source, errors, response in pushes:
            parts[source] = parts.get(source, 0) + _times(errors, response @ by_outputs)
        return draws, parts

    def mixed(self, shares: Reals, cautious: Reals) -> tuple[Estimate, float]:
        """Γ, and the β of this scan. Each drift has `shares` of the value, and `cautious` of the draws."""
        others = self._best - (self._offsets(self._mean_radius)[:, None] @ self._follow)[:, 0]
        means = np.column_stack([self._mean_radius, others])
        mean = shares @ means
        gammas = self._gamma(np.vstack([means, mean, mean + NUDGE * np.eye(len(mean))]))
        value, slopes = shares @ gammas[: len(means)], (gammas[-len(mean) :] - gammas[len(means)]) / NUDGE

        own = np.zeros((DRAW_COUNT, BENCH.start + len(mean)), order="F")
        random_for(self.fit.fingerprint).standard_normal(out=own[:, DRIFT:].T)
        ends = np.round(np.cumsum(cautious) * DRAW_COUNT).astype(int).tolist()
        drawn = [
            self._draw(row, slice(start, end), own, slopes)
            for row, (start, end) in enumerate(pairwise([0, *ends]))
            if end > start
        ]
        draws, unseen = np.concatenate([each for each, _ in drawn]), self._flange.unseen
        draws[:, 3:] += sum(unseen.values())
        parts = {source: np.concatenate([each[source] for _, each in drawn]) for source in drawn[0][1]}
        for source, errors in unseen.items():
            parts[source] += _times(errors, slopes[3:])
        estimate = Estimate(complex(value), self._gamma(draws), as_parts(parts.items()))
        return estimate, float(self._bench.unknowns.usual_beta(self._bench.best) + mean[2])


def _drift_shares(log_evidence: Reals, bench: BenchFit, missed: dict[float, float]) -> Reals:
    """A row for each scan and a column for each size of drift, the last being a retuned generator.

    One size holds for the whole run, so all scans are evidence for it. A single scan may still differ.
    `missed` holds the chances of a drift that the standards did not show.
    """
    sizes = np.array(list(priors.DRIFTS))
    undetected, stray = (
        np.array([odds.get(size, 0) for size in sizes]) for odds in (missed, priors.STRAY_DRIFTS)
    )
    shown = np.array([bench.drift_odds[size] for size in sizes])
    run_odds = shown * (1 - undetected.sum()) + undetected
    scan_odds = np.column_stack([np.eye(len(sizes)) + stray, np.full(len(sizes), priors.RETUNED_ODDS)])

    evidence = np.exp(log_evidence - log_evidence.max(axis=1, keepdims=True)) + 1e-200
    given_run = evidence[:, None, :] * scan_odds
    votes = given_run.sum(axis=2)
    log_odds = np.log(run_odds + 1e-200) + np.log(votes).sum(axis=0)
    return np.asarray(np.einsum("r,srd->sd", probabilities(log_odds), given_run / votes[..., None]))


# --- Γ with the errors of its connection, and its warnings.

WAVELENGTH_LIMIT = 1e-3  # a change of about 3.5 MHz
MOST_LEVEL = 4.0  # of the short's incident power


def _warnings(
    profile: Profile, calibration: Calibration, wavelength_mm: float, prepared: PreparedScan, level: float
) -> Iterator[Notice]:
    if level > MOST_LEVEL:
        text = Text(
            "{scan} is {times:.0f} times as strong as the short, so the detector's law is not known "
            "there. Check that both are in the same unit, and at the same attenuation.",
            scan=profile.name,
            times=level,
        )
        yield Notice("level-changed", text)
    if abs(wavelength_mm / calibration.guide_wavelength_mm - 1) > WAVELENGTH_LIMIT:
        text = Text(
            "{scan}: the guide wavelength is {now:.2f} mm, and was {then:.2f} mm in the calibration. "
            "The phase is corrected for that, but let the generator settle and calibrate again.",
            scan=profile.name,
            now=wavelength_mm,
            then=calibration.guide_wavelength_mm,
        )
        yield Notice("wavelength-changed", text)
    if prepared.zero != calibration.initial.zero:
        text = Text(
            "{scan} falls below the short's minimum, so that minimum is not the detector's zero, which "
            "is taken as 0 here. Check the short's contact, and which file is the short.",
            scan=profile.name,
        )
        yield Notice("below-the-short", text)
    if not calibration.covers(profile):
        text = Text(
            "{scan} was taken after another homing, or in another way, than the short, so its phase is "
            "less certain. Scan the short in the same way, and if the carriage has homed since this scan, "
            "redo this scan too.",
            scan=profile.name,
        )
        yield Notice("stale-calibration", text)
    reach_mm = calibration.scanned_half_span_mm + calibration.guide_wavelength_mm / 10
    if np.abs(prepared.samples.x_mm).max() > reach_mm:
        text = Text(
            "{scan} runs beyond the stretch of line that was calibrated. Scan the standards over the "
            "same stretch.",
            scan=profile.name,
        )
        yield Notice("outside-calibration", text)


def _with_hidden_errors(
    gamma: Estimate, wave: FittedWave, calibration: Calibration, unit_draws: Reals
) -> Estimate:
    """Adds the errors that no fit shows: a moved zero of the carriage, a wrong model, and another meter."""
    stale_mm = 0 if calibration.covers(wave.profile) else priors.HOMING_SIGMA_MM
    stale_rad = 4 * math.pi * stale_mm / calibration.guide_wavelength_mm
    # The model error that the fit absorbed cannot be seen. Take it to be as large as the residual one.
    share = max(wave.model_error_share, calibration.model_error_share)
    if any(wave.frame.unit_warnings(wave.profile)):  # another meter has a zero and a law of its own
        zero_share = abs(wave.probe[pattern.ZERO] / np.mean(wave.samples.value))
        share = max(share, math.hypot(priors.DIODE_ERROR, zero_share))
    hidden_sigma = share / 2 / (1 - min(abs(gamma.value), 1) + math.sqrt(share) + 1e-9)
    turn, real, imaginary, radial = unit_draws.T
    # The depth of the minima trades against the law, the zero and the harmonic along curved valleys. A
    # linearised fit takes those for straight, so the noise's part in |Γ| counts a second time.
    outward = cmath.exp(1j * cmath.phase(gamma.value))
    by_noise = np.std((gamma.errors_by_source[Source.NOISE] / outward).real) * outward * radial
    turned = gamma.draws * np.expm1(1j * math.hypot(calibration.slip_rad, stale_rad) * turn)
    return gamma.with_error(Source.POSITION, turned).with_error(
        Source.DETECTOR, hidden_sigma * (real + 1j * imaginary) + by_noise
    )


def _with_connection_errors(
    gamma: Estimate, repeatability: Repeatability, beta_per_mm: float, unit_draws: Reals
) -> Estimate:
    """Adds the errors of this one connection: its joint, and the shift of the drive."""
    turn_rad = 2 * beta_per_mm * repeatability.shift_mm * unit_draws[:, 3]
    joined = gamma.with_error(
        Source.JOINTS, joint_error(gamma.value, repeatability.joints(unit_draws[:, :3]))
    )
    return joined.with_error(Source.POSITION, np.asarray(1j * gamma.value * turn_rad))


def _as_explained_by(
    bench: BenchFit,
    profiles: Sequence[Profile],
    prepared: Sequence[PreparedScan],
    calibration: Calibration,
    on_fit: Callable[[], object] = lambda: None,
) -> Iterator[tuple[ScanFit, Estimate, float]]:
    """Each scan's fit, Γ and β, if this explanation of the standards is the right one."""
    zero_offset = bench.probe[pattern.ZERO] - calibration.bench.probe[pattern.ZERO]
    setups = [calibration.setup_of(profile) for profile in profiles]
    flanges = {setup: _Flange.of(bench, setup) for setup in set(setups)}
    posteriors: deque[_Posterior] = deque()
    for each, setup in zip(prepared, setups, strict=True):
        posteriors.append(_Posterior(*fit_scan(each, bench, zero_offset), bench, flanges[setup]))
        on_fit()
    missed = priors.UNDETECTED_DRIFTS_OPEN, priors.CAUTIOUS_DRIFTS_OPEN
    if all(map(calibration.is_closed_after, profiles)):
        missed = priors.UNDETECTED_DRIFTS_CLOSED, priors.UNDETECTED_DRIFTS_CLOSED
    log_evidence = np.array([each.log_evidence for each in posteriors])
    for shares, cautious in zip(*(_drift_shares(log_evidence, bench, odds) for odds in missed), strict=True):
        posterior = posteriors.popleft()  # a thousand of them would hold 60 MB to the end
        yield posterior.fit, *posterior.mixed(shares, cautious)


def _with_rivals(gamma: Estimate, rivals: Sequence[tuple[float, Estimate]]) -> Estimate:
    """Each rival explanation takes its share of the draws, so that u95 holds its Γ too."""
    if not rivals:
        return gamma
    shares = np.maximum([odds for odds, _ in rivals], priors.LEAST_RIVAL_SHARE)
    owners = np.searchsorted(np.cumsum(shares), random_for("rivals").random(DRAW_COUNT))
    draws = np.choose(owners, [*(each.draws for _, each in rivals), gamma.draws])
    return gamma.with_error(Source.DETECTOR, draws - gamma.draws)


def _with_either_scale(gamma: Estimate) -> Estimate:
    """A scale that runs the other way conjugates Γ, so that takes half of the draws."""
    is_reversed = random_for("scale").random(DRAW_COUNT) < 0.5
    return gamma.with_error(Source.POSITION, is_reversed * (gamma.draws.conj() - gamma.draws))


def measure_reflections(
    profiles: Sequence[Profile],
    calibration: Calibration,
    connections: Sequence[str] = (),
    on_scan: Callable[[], object] = lambda: None,
) -> tuple[Reflection, ...]:
    """The scans of one sitting. Together they show how steady the generator was better than each alone.

    `connections` names each scan's connection, which has the same joint at every frequency of a sweep.
    `on_scan` is called twice for each scan: once it is fitted, and once it has its draws.
    """
    bench, initial = calibration.bench, calibration.initial
    prepared = [initial.prepare(profile) for profile in profiles]
    leading = _as_explained_by(bench, profiles, prepared, calibration, on_scan)
    rivals = [(odds, _as_explained_by(each, profiles, prepared, calibration)) for odds, each in bench.rivals]

    reflections = []
    for number, (profile, each) in enumerate(zip(profiles, prepared, strict=True)):
        fit, gamma, beta_per_mm = next(leading)
        gamma = _with_rivals(gamma, [(odds, next(found)[1]) for odds, found in rivals])
        wave = FittedWave(profile, initial.frame, each.samples, fit.fitted, fit.scatter, fit.probe)
        remade, unknown = np.split(normal_draws(8, fit.fingerprint, "connection"), [4], axis=1)
        remade = remade.astype(np.float32)
        if connections and bench.sweep_key:
            remade = shared_draws(4, bench.sweep_key, connections[number])
        gamma = _with_hidden_errors(gamma, wave, calibration, unknown)
        gamma = _with_connection_errors(gamma, calibration.repeatability, beta_per_mm, remade)
        if is_flange_misplaced(calibration.line, initial.frame.centre_mm):
            gamma = _with_either_scale(gamma)
        level = fit.level / calibration.short_level
        warnings = _warnings(profile, calibration, 2 * math.pi / beta_per_mm, each, level)
        reflections.append(wave.reflection(gamma, beta_per_mm, level, remade, *warnings))
        on_scan()
    return tuple(reflections)
