"""The fit of the bench to all standards, and draws of its errors that can be told apart by source.

Each draw is the fit that would have come out had the noise and the centre of every prior been a little
different. The fit is linear in those changes, so each source has a part of its own in every draw.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slottedline.analysis import numerics, pattern, priors
from slottedline.analysis.calibration.standards import InitialEstimate, PreparedScan, law_start
from slottedline.analysis.calibration.unknowns import HarmonicPrior, PriorWidths, Unknowns
from slottedline.analysis.joints import SHIFT_GRID_MM, Repeatability
from slottedline.analysis.numerics import NormalEquations
from slottedline.analysis.pattern import FILL, HARMONIC_SHARES, RIPPLE, LineSection, Pattern, Prediction
from slottedline.analysis.scan import CHANCE_RATIO, NoiseLaw, Scatter, block_ratio, widened
from slottedline.model.estimate import (
    CONNECTION_SOURCES,
    Reals,
    Source,
    normal_draws,
    shared_draws,
)

# These stay as they are while the generator is retuned, so every frequency has the same draws of them.
_SHARED_BY_A_SWEEP = (*CONNECTION_SOURCES, Source.STANDARDS, Source.LINE_LOSS, Source.TWIST)
SMALL_STEP = 1e-3  # in sigmas


@dataclass(frozen=True, eq=False)
class BenchFit:
    unknowns: Unknowns
    section: LineSection
    best: Reals
    sigma: Reals  # of the priors
    unit_root: Reals  # the symmetric root of the covariance, with each unknown counted in its prior's sigmas
    noise_root: Reals  # the data account for whatever variance the priors leave
    widths: PriorWidths
    noise: NoiseLaw
    block_ratio: float
    fitted: list[Reals]
    scatters: list[Scatter]
    drift_odds: dict[float, float]
    harmonic_odds: Reals  # of each of HARMONIC_SHARES. `best` is for their mean
    probe_by_harmonic: Reals  # how the probe's unknowns would change with that share
    repeatability: Repeatability
    fingerprint: str  # seeds the draws, so that another calibration has errors of its own
    sweep_key: str  # seeds the draws that the frequencies of a sweep share, if it is one
    # Other explanations that the standards leave standing, each with its probability.
    rivals: tuple[tuple[float, BenchFit], ...] = ()

    @cached_property
    def covariance_root(self) -> Reals:
        """The errors of the unknowns are this times standard normal variables."""
        return self.sigma[:, None] * self.unit_root

    @cached_property
    def _prior_draws(self) -> Reals:
        draws = normal_draws(len(self.best), "priors", self.fingerprint)
        for key, place in self.unknowns.places.items() if self.sweep_key else ():
            if self.unknowns.sources[place.start] in _SHARED_BY_A_SWEEP:
                draws[:, place] = shared_draws(place.stop - place.start, self.sweep_key, str(key))
        return draws

    @cached_property
    def _prior_draws_by_source(self) -> dict[Source, tuple[NDArray[np.bool_], Reals]]:
        places = {each: np.equal(self.unknowns.sources, each) for each in sorted(set(self.unknowns.sources))}
        return {each: (own, self._prior_draws[:, own]) for each, own in places.items()}

    @cached_property
    def _noise_draws(self) -> Reals:
        return normal_draws(len(self.best), "standards", self.fingerprint)

    def errors(self, weights: Reals) -> dict[Source, Reals]:
        """[draw, k] by source: the standard normal variables of `covariance_root`, times `weights`."""
        by_prior = self.unit_root @ weights
        parts = {
            source: draws @ by_prior[own] for source, (own, draws) in self._prior_draws_by_source.items()
        }
        parts[Source.NOISE] += self._noise_draws @ (self.noise_root @ weights)
        return parts

    @cached_property
    def series(self) -> Reals:
        """The best values, then a small step along each column of `covariance_root`, and then the draws."""
        root = self.covariance_root
        errors = root @ self.unit_root @ self._prior_draws.T + root @ self.noise_root @ self._noise_draws.T
        return np.asarray(self.best + np.column_stack([0 * self.best, SMALL_STEP * root, errors]).T)

    def remade_draws(self, number: int) -> Reals:
        places = (self.unknowns.places.get(key, slice(0)) for key in self.unknowns.parts.remade_keys(number))
        return np.hstack([self._prior_draws[:, place] for place in places])

    @cached_property
    def observable(self) -> tuple[Reals, Reals]:
        """A later scan depends only on the probe, β and the loss.

        Returns the few combinations of the standard normal variables that move these, and by how much.
        """
        root, unknowns = self.covariance_root, self.unknowns
        rows = np.vstack([root[: pattern.PROBE_SIZE], unknowns.usual_beta(root.T), unknowns.loss(root.T)])
        directions, triangle = np.linalg.qr(rows.T)
        directions = directions * np.copysign(1, np.diag(triangle))
        return directions, rows @ directions

    @cached_property
    def observable_errors(self) -> dict[Source, Reals]:
        return self.errors(self.observable[0])

    @cached_property
    def observable_total(self) -> Reals:
        return np.asarray(sum(self.observable_errors.values()))

    def release_draws(self) -> None:
        """Free 7 MB, which a sweep cannot keep at every frequency. The draws are made again if needed."""
        for name, attribute in vars(BenchFit).items():
            if isinstance(attribute, cached_property):
                vars(self).pop(name, None)
        for _, rival in self.rivals:
            rival.release_draws()

    @property
    def largest_radius(self) -> float:
        """|G| of a full reflection, after the line's loss."""
        return float(np.exp(-self.unknowns.loss(self.best)))

    @property
    def probe(self) -> Reals:
        return self.best[: pattern.PROBE_SIZE]


# Whether the probe is deep, and whether the detector's law is unusual.
Explanation = tuple[bool, bool]
EXPLANATIONS: list[Explanation] = [(False, False), (False, True), (True, False), (True, True)]
SURELY_SEEN = 0.01  # the odds of no harmonic, below which its ripple is measured
PLAIN_RIPPLE = 0.7  # its error, as a share of its size


class Evidence:
    """Chooses the priors' widths by how well each explains `data`, the scans linearised about `at`."""

    def __init__(self, unknowns: Unknowns, data: NormalEquations, at: Reals) -> None:
        self._unknowns, self._data, self._at = unknowns, data, at

    def _weigh(self, options: Sequence[PriorWidths]) -> tuple[Reals, Reals]:
        return numerics.weigh_priors(*self._unknowns.priors_for(options), self._data, self._at)

    def _logs(self, options: Sequence[PriorWidths]) -> Reals:
        return self._weigh(options)[0]

    def _odds(self, options: Sequence[PriorWidths], beforehand: Sequence[float]) -> Reals:
        return numerics.probabilities(self._logs(options) + np.log(beforehand))

    def _best(self, options: Sequence[PriorWidths], beforehand: Sequence[float]) -> PriorWidths:
        return options[int(np.argmax(self._odds(options, beforehand)))]

    def probe_widths(self, widths: PriorWidths) -> PriorWidths:
        options = [
            widths._replace(coupling_sigma=size, coupling_length_mm=mm) for size, mm in priors.COUPLINGS
        ]
        widths = self._best(options, [1] * len(options))
        options = [widths._replace(screw_mm=size) for size in priors.SCREW_SIGMAS_MM]
        return self._best(options, [1] * len(options))

    def explanation_odds(self, widths: PriorWidths) -> Reals:
        """Of each of EXPLANATIONS, as far as can be seen from here."""
        options = [widths._replace(deep_probe=deep, unusual_law=law) for deep, law in EXPLANATIONS]
        return self._odds(options, [priors.UNUSUAL_ODDS ** sum(each) for each in EXPLANATIONS])

    def length_width(self, widths: PriorWidths) -> PriorWidths:
        options = [widths._replace(length_factor=factor) for factor in (1.0, priors.ROUGH_LENGTH_FACTOR)]
        return self._best(options, [1 - priors.ROUGH_LENGTH_ODDS, priors.ROUGH_LENGTH_ODDS])

    def twist_width(self, widths: PriorWidths) -> PriorWidths:
        options = [widths._replace(twist_factor=factor) for factor in priors.TWIST_FACTORS]
        squares = np.square(list(priors.TWIST_FACTORS))
        odds = self._odds(options, list(priors.TWIST_FACTORS.values()))
        # Where the standards do not show the twist, it is taken for an ordinary one.
        return widths if odds[0] > 0.5 else widths._replace(twist_factor=math.sqrt(odds @ squares))

    def drift_widths(self, widths: PriorWidths) -> tuple[PriorWidths, dict[float, float]]:
        """Also returns the probability of each size of drift."""
        choices = list(product(priors.DRIFTS, (False, True)))
        options = [widths._replace(drift=drift, slipped=slip) for drift, slip in choices]
        odds = self._odds(options, [priors.DRIFTS[drift] * priors.SLIP_ODDS**slip for drift, slip in choices])
        of_each_drift = odds.reshape(-1, 2).sum(axis=1)
        return options[int(np.argmax(odds))], dict(zip(priors.DRIFTS, of_each_drift, strict=True))

    def harmonic_widths(self, widths: PriorWidths) -> tuple[PriorWidths, Reals, dict[int, Reals]]:
        """Also returns the probability of each of HARMONIC_SHARES, and the shorts' ripples that are plain."""
        unknowns, scans = self._unknowns, self._unknowns.scans
        echoes = priors.LOAD_ECHOES if any(scan.termination.absorbs for scan in scans) else {1.0: 1.0}
        shorts = [number for number, scan in enumerate(scans) if scan.termination.reflects_fully]
        changes = priors.ECHO_CHANGES if len(shorts) > 1 else {min(priors.ECHO_CHANGES): 1.0}
        choices = list(product(priors.HARMONICS, echoes, changes))
        options = [widths._replace(harmonic=HarmonicPrior(*each, widths.harmonic.tied)) for each in choices]
        logs, found = self._weigh(options)
        logs += np.log([priors.HARMONICS[h] * echoes[echo] * changes[change] for h, echo, change in choices])
        if widths.harmonic.tied:
            # The fit is linearised about a ripple that was plain, and says nothing true far below it.
            logs[[share < widths.harmonic.share / 3 for share, *_ in choices]] = -np.inf
        odds = numerics.probabilities(logs).reshape(len(HARMONIC_SHARES), -1).sum(axis=1)
        likeliest, ripples, shares = int(np.argmax(logs)), {}, []
        if odds[0] < SURELY_SEEN and not unknowns.locked_ripples:
            covariance = unknowns.prior_for(options[likeliest]).covariance(self._data, self._at)
            for number in shorts:
                ripple = unknowns.harmonic(found[likeliest], number)[RIPPLE]
                spread = unknowns.harmonic(unknowns.harmonic(covariance, number).T, number)[RIPPLE, RIPPLE]
                doubt = math.sqrt(abs(np.trace(spread)) / (ripple @ ripple))
                if doubt < PLAIN_RIPPLE:
                    # A short reflects all of the harmonic too, so its ripple is twice the harmonic's power.
                    ripples[number] = ripple
                    shares.append((np.linalg.norm(ripple) / 2 / scans[number].incident_level, doubt))
        if shares:
            share, doubt = np.mean(shares, axis=0)
            apart = np.log(HARMONIC_SHARES[1:] / share) / math.hypot(priors.HARMONIC_LEVEL_SIGMA, doubt)
            odds = np.r_[0, numerics.probabilities(-(apart**2) / 2)]
        harmonic = HarmonicPrior(float(odds @ HARMONIC_SHARES), *choices[likeliest][1:], frozenset(ripples))
        return widths._replace(harmonic=harmonic), odds, ripples

    def probe_by_harmonic(self, widths: PriorWidths) -> Reals:
        """What the standards cannot tell from the harmonic: the zero, and on a coaxial line the law."""
        prior, step = self._unknowns.prior_for(widths), HARMONIC_SHARES[1]
        more = widths._replace(harmonic=widths.harmonic._replace(share=widths.harmonic.share + step))
        means = np.array([prior.mean, self._unknowns.prior_for(more).mean])
        found = numerics.weigh_priors(means, np.array([prior.sigma] * 2), self._data, self._at)[1]
        return np.asarray((found[1] - found[0])[: pattern.PROBE_SIZE] / step)

    def repeatability(self, widths: PriorWidths, expected: Repeatability) -> Repeatability:
        """Lost steps must not pass for bad joints, nor the reverse, so both are weighed together."""
        if expected.log_odds is None:
            return expected
        slips = (False, True) if len(self._unknowns.short_scans()) > 1 else (False,)
        options = [
            widths._replace(joint_rms=joint, shift_mm=shift, slipped=slip)
            for joint, shift, slip in product(expected.joint_sizes, SHIFT_GRID_MM, slips)
        ]
        scores = self._logs(options).reshape(*expected.log_odds.shape, len(slips))
        return expected.updated(
            np.logaddexp.reduce(scores + np.log(priors.SLIP_ODDS) * np.array(slips), axis=-1)
        )


# --- All standards in one fit, which also learns the noise, the outliers and how well the bench repeats.

_log = logging.getLogger(__name__)

MOST_ROUGH_ROUNDS, FINE_ROUNDS = 5, 3  # the rough ones go on while the residuals fall fast
# A round ends when a step would gain less χ² than its tolerance. The rough ones have only a few steps.
ROUGH_STEPS, ROUGH_TOLERANCE, ROUND_TOLERANCE = 6, 2.0, 0.3
HOPELESS_SHARPNESS = math.log(4)  # an explanation is given up if its residuals are twice another's
# A fit that begins with no room for a harmonic bends the probe and the source to explain it.
ANY_HARMONIC = HarmonicPrior(6e-3, has_fill=False)
# On a scan of fewer guide wavelengths, a law or a probe can pass for another period, unless theory gives it.
BRIEF_SCAN_WAVES = 0.6
# A short's minimum above this share of the matched level may be the harmonic's fill, and no zero.
NOTABLE_FLOOR = 0.03
_OWN, _PROBE = slice(pattern.OWN_SIZE), slice(pattern.OWN_SIZE, None)
_CHAINED = pattern.EXTRA_LOSS  # from this unknown on, each may act through a scan's own


class _Expansion(NamedTuple):
    """One scan's model, linearised about a point."""

    prediction: Prediction
    residual: Reals
    chain: Reals  # a row for each of the scan's own unknowns, and a column for each from _CHAINED on


def _joined(direct: Reals, chained: Reals) -> Reals:
    """Rows for the probe's unknowns and for the chained ones, as rows for all. The extra loss is of both."""
    rows = np.zeros((_CHAINED + len(chained), *chained.shape[1:]))
    rows[: len(direct)] = direct
    rows[_CHAINED:] += chained
    return rows


def _in_all_unknowns(normals: Sequence[NormalEquations], chains: Sequence[Reals]) -> NormalEquations:
    """The chain rule, and the sum over the scans."""
    gradients = np.array([each.gradient for each in normals])
    of_own, chain = np.array([each.curvature[_OWN] for each in normals]), np.concatenate(chains)
    cross = chain.T @ np.concatenate(of_own[..., _PROBE])
    curvature = np.zeros((_CHAINED + len(cross),) * 2)
    probe, chained = slice(pattern.PROBE_SIZE), slice(_CHAINED, None)
    curvature[probe, probe] = sum(each.curvature[_PROBE, _PROBE] for each in normals)
    curvature[chained, chained] += chain.T @ np.concatenate(of_own[..., _OWN] @ np.array(chains))
    curvature[chained, probe] += cross
    curvature[probe, chained] += cross.T
    gradient = _joined(gradients[:, _PROBE].sum(axis=0), gradients[:, _OWN].ravel() @ chain)
    return NormalEquations(sum(each.squares for each in normals), gradient, curvature)


class _Standards:
    def __init__(self, unknowns: Unknowns, scans: Sequence[PreparedScan]) -> None:
        self.unknowns, self.samples = unknowns, [scan.samples for scan in scans]
        self.weights = [scan.initial_weights for scan in scans]
        self.kept = [scan.start.kept for scan in scans]
        unit = np.eye(len(unknowns.sources))[_CHAINED:]
        self._nudges = numerics.NUDGE * np.vstack([np.zeros_like(unit[0]), unit, -unit])
        self._harmonic_chains = [unknowns.harmonic(unit, number).T for number in range(len(scans))]
        self._ties = np.tile(np.eye(pattern.HARMONIC_SIZE), (len(scans), 1, 1))
        self.tie_fills(np.zeros(len(unknowns.sources)), {})
        self.use_section(unknowns.section)

    def use_section(self, section: LineSection) -> None:
        self.section, self.patterns = section, [Pattern(each.x_mm, section) for each in self.samples]
        # Each stage of the fit begins where the last one ended, so the last point's results are kept.
        self._at = np.zeros(0)
        self._expansions: list[_Expansion] = []
        self._known_normals: list[NormalEquations] = []

    def tie_fills(self, values: Reals, ripples: dict[int, Reals]) -> Reals:
        """A short's fill is as large as its ripple, and errs with it. Returns `values` in these terms."""
        values, ripples = values.copy(), self.unknowns.locked_ripples | ripples
        for number, tie in enumerate(self._ties):
            along = ripples[number] / np.linalg.norm(ripples[number]) if number in ripples else np.zeros(2)
            moved = (tie[FILL, RIPPLE] - along) @ self.unknowns.harmonic(values, number)[RIPPLE]
            values[self.unknowns.places["harmonic", number]][FILL] += moved
            if not np.array_equal(tie[FILL, RIPPLE], along):
                tie[FILL, RIPPLE], self._at = along, np.zeros(0)
        return values

    def use_weights(self, weights: list[Reals]) -> None:
        self.weights, self._known_normals = weights, []

    @property
    def sharpness(self) -> float:
        """The mean logarithm of the weights, which a misfit lowers. An outlier counts as a weak point."""
        weights = np.concatenate(self.weights)
        return float(np.mean(np.log(np.maximum(weights, np.median(weights) / 100))))

    def expanded(self, values: Reals) -> list[_Expansion]:
        if not np.array_equal(values, self._at):
            nudged = values + self._nudges
            self._expansions = [self._expand(nudged, number) for number in range(len(self.samples))]
            self._at, self._known_normals = values, []
        return self._expansions

    def _expand(self, nudged: Reals, number: int) -> _Expansion:
        """`nudged` holds the point itself, then a step up in each unknown, and then a step down."""
        values, scans = nudged[0], self.unknowns.scan_unknowns(nudged, number)
        prediction = self.patterns[number].predict(
            scans[0],
            values[: pattern.PROBE_SIZE],
            self._ties[number] @ self.unknowns.harmonic(values, number),
        )
        above, below = scans[1:].reshape(2, -1, pattern.SCAN_SIZE)
        chain = np.concatenate(
            [(above - below).T / (2 * numerics.NUDGE), self._ties[number] @ self._harmonic_chains[number]]
        )
        return _Expansion(prediction, self.samples[number].value - prediction.reading, chain)

    def _normals(self, values: Reals) -> list[NormalEquations]:
        """Of each scan, in the unknowns of its pattern."""
        expansions = self.expanded(values)
        self._known_normals = self._known_normals or [
            NormalEquations.of(each.prediction.by_all, each.residual, weight)
            for each, weight in zip(expansions, self.weights, strict=True)
        ]
        return self._known_normals

    def linearise(self, values: Reals) -> NormalEquations:
        return _in_all_unknowns(self._normals(values), [each.chain for each in self.expanded(values)])

    def reweigh(self, values: Reals, widths: PriorWidths) -> tuple[NoiseLaw, list[Scatter]]:
        covariance = self.unknowns.prior_for(widths).covariance(self.linearise(values), values)
        fits = self.expanded(values)
        noise = NoiseLaw.fit(
            [(fit.prediction, fit.residual, kept) for fit, kept in zip(fits, self.kept, strict=True)]
        )
        scatters = []
        for samples, fit, normal in zip(self.samples, fits, self._normals(values), strict=True):
            to_pattern = np.eye(len(normal.gradient), len(values), -pattern.OWN_SIZE)
            to_pattern[_OWN, _CHAINED:] = fit.chain
            fitted_unknowns = np.sum(to_pattern @ covariance @ to_pattern.T * normal.curvature)
            scatters.append(
                Scatter.judge(samples.x_mm, fit.residual, noise.sigma(fit.prediction), fitted_unknowns)
            )
        self.use_weights([scatter.weight / block_ratio(scatters) for scatter in scatters])
        self.kept = [scatter.kept for scatter in scatters]
        return noise, scatters


def _periodogram_peaks(x_mm: Reals, pushes: Reals, most_per_mm: float) -> Reals:
    """In turns per mm, the strongest first. The grid is padded to eight times the scan."""
    cells, span_mm = 2**14, 8 * float(np.ptp(x_mm))
    binned = np.bincount(np.round((x_mm - x_mm.min()) / span_mm * cells).astype(int), pushes, cells)
    sizes = np.abs(np.fft.rfft(binned))[: math.ceil(most_per_mm * span_mm)]
    peaks = np.flatnonzero((sizes > np.roll(sizes, 1)) & (sizes >= np.roll(sizes, -1)))
    return np.asarray(peaks[np.argsort(-sizes[peaks])] / span_mm)


def _likeliest_lead_mm(standards: _Standards, values: Reals, widths: PriorWidths) -> float:
    """The period at which an error of the positions explains the scans best, with all else free to move."""
    prior = standards.unknowns.prior_for(widths._replace(screw_mm=priors.SCREW_SIGMAS_MM[0]))
    data, fits = standards.linearise(values), standards.expanded(values)
    covariance, step = prior.covariance(data, values), prior.posterior_mean(data, values) - values
    scans = []  # the positions, and what an error in each pushes, weighs and shares with the unknowns
    for samples, fit, weight in zip(standards.samples, fits, standards.weights, strict=True):
        by_all, slope = fit.prediction.by_all, fit.prediction.slope_per_mm
        left = fit.residual - by_all @ np.r_[fit.chain @ step[_CHAINED:], step[: pattern.PROBE_SIZE]]
        scans.append((samples.x_mm, weight * slope * left, weight * slope**2, by_all.T * (weight * slope)))

    def log_odds(per_mm: Reals) -> Reals:
        gradient, curvature = np.zeros((len(per_mm), 2)), np.zeros((len(per_mm), 2, 2))
        cross = np.zeros((len(values), len(per_mm) * 2))
        for (x_mm, pushes, weights, shared), fit in zip(scans, fits, strict=True):
            angles = (2 * np.pi * np.outer(per_mm, x_mm)).astype(np.float32)  # whose sines are far quicker
            terms = np.stack([np.cos(angles), np.sin(angles)], axis=1).astype(float)
            gradient += terms @ pushes
            curvature += terms * weights @ terms.swapaxes(1, 2)
            with_scan = shared @ terms.reshape(-1, len(x_mm)).T
            cross += _joined(with_scan[_PROBE], fit.chain.T @ with_scan[_OWN])
        pairs = (-1, len(per_mm), 2)
        curvature -= np.einsum("uki,ukj->kij", cross.reshape(pairs), (covariance @ cross).reshape(pairs))
        strengths, directions = np.linalg.eigh(curvature)
        strengths = np.maximum(strengths, 0) + priors.SCREW_SIGMAS_MM[-1] ** -2
        pulls = np.einsum("ki,kij->kj", gradient, directions)
        return np.asarray(np.sum(pulls**2 / strengths - np.log(strengths), axis=1) / 2)

    # The other unknowns can hide a long period from the residuals, so every one of those is tried.
    x_mm, pushes = (np.concatenate([each[part] for each in scans]) for part in range(2))
    spacing = 1 / (3 * np.ptp(x_mm))
    most_per_mm = min(1 / priors.SHORTEST_LEAD_MM, 1.5 * spacing * max(len(each[0]) for each in scans))
    tried = np.r_[spacing * np.arange(2, 25), _periodogram_peaks(x_mm, pushes, most_per_mm)[:3]]
    tried = np.r_[1 / priors.SCREW_LEAD_MM, tried[(tried > spacing) & (tried < most_per_mm)]]
    logs = log_odds(tried)
    # A probe distorts the wave as a screw with the wave's own period would, and is far more common.
    wave_per_mm = standards.unknowns.usual_beta(values) / math.pi
    logs[1:] += math.log(priors.OTHER_LEAD_ODDS) * 2 * (np.abs(tried[1:] - wave_per_mm) < 2 * spacing)
    if logs.max() + math.log(priors.OTHER_LEAD_ODDS) < logs[0]:
        return priors.SCREW_LEAD_MM
    near = tried[np.argmax(logs)] + spacing * np.linspace(-0.5, 0.5, 11)
    return float(1 / near[np.argmax(log_odds(near))])


class _Candidate:
    """One explanation of the standards, fitted from its own start. Making it runs the rough rounds."""

    def __init__(self, standards: _Standards, widths: PriorWidths, start: Reals) -> None:
        self.standards, self.widths, self.best = standards, widths, start
        for round_number in range(MOST_ROUGH_ROUNDS):
            before = standards.sharpness
            self.advance(ROUGH_STEPS, ROUGH_TOLERANCE)
            is_noise_alone = block_ratio(self.scatters) < CHANCE_RATIO
            if is_noise_alone or (round_number and standards.sharpness < before + HOPELESS_SHARPNESS / 2):
                break
        self.find_lead()

    def find_lead(self) -> None:
        section = self.standards.section
        if (lead_mm := _likeliest_lead_mm(self.standards, self.best, self.widths)) != section.lead_mm:
            self.standards.use_section(replace(section, lead_mm=lead_mm))
            self.best = self.best.copy()
            self.best[pattern.SCREW] = 0

    def advance(self, steps: int = 30, tolerance: float = ROUND_TOLERANCE) -> None:
        """One round: fit, and then learn the noise and the outliers from what is left."""
        unknowns = self.standards.unknowns
        best = numerics.minimise(
            self.standards.linearise, self.best, unknowns.prior_for(self.widths), steps, tolerance
        )
        if not np.array_equal(nearest := unknowns.with_nearest_lengths(best), best):
            best = numerics.minimise(self.standards.linearise, nearest, unknowns.prior_for(self.widths))
        self.best = best
        # The harmonic's wave follows the β that is found, which a distorted wave first gave wrongly.
        section, plain_per_mm = self.standards.section, float(unknowns.plain_propagation(best).imag)
        harmonic_per_mm = pattern.harmonic_beta_per_mm(unknowns.line, plain_per_mm)
        if not math.isclose(harmonic_per_mm, section.harmonic_beta_per_mm, rel_tol=1e-3):
            self.standards.use_section(replace(section, harmonic_beta_per_mm=harmonic_per_mm))
        self.noise, self.scatters = self.standards.reweigh(best, self.widths)
        _log.debug("%s, %d outliers", self.widths, sum(each.outliers for each in self.scatters))

    @property
    def evidence(self) -> Evidence:
        return Evidence(self.standards.unknowns, self.standards.linearise(self.best), self.best)

    def data(self, ratio: float) -> NormalEquations:
        """With room for the misfit that a `block_ratio` shows."""
        return self.standards.linearise(self.best).with_variance_times(widened(ratio) / ratio)

    def log_evidence(self, judge: _Candidate) -> float:
        """With the weights that `judge` has learned, since evidences compare only under the same."""
        self.standards.use_weights(judge.standards.weights)
        prior = self.standards.unknowns.prior_for(self.widths)
        beforehand = (self.widths.deep_probe + self.widths.unusual_law) * math.log(priors.UNUSUAL_ODDS)
        return prior.log_evidence(self.data(block_ratio(judge.scatters)), self.best) + beforehand


def _finish(candidate: _Candidate, expected: Repeatability, fingerprint: str, sweep_key: str) -> BenchFit:
    """The rounds in which the evidence chooses the priors. Before them, outliers still pass for noise."""
    standards, unknowns = candidate.standards, candidate.standards.unknowns
    for round_number in range(FINE_ROUNDS):
        candidate.advance()
        evidence, widths = candidate.evidence, candidate.widths
        # The harmonic comes first, or a rough coupling would be chosen to mimic its ripple.
        if round_number != 1:
            widths, harmonic_odds, ripples = evidence.harmonic_widths(widths)
        widths = evidence.probe_widths(widths)
        if round_number < FINE_ROUNDS - 1:
            widths = evidence.length_width(evidence.twist_width(widths))
        widths, drift_odds = evidence.drift_widths(widths)
        if round_number == 1:
            learned = evidence.repeatability(widths, expected)
            widths = widths._replace(joint_rms=learned.joint_rms, shift_mm=learned.shift_mm)
        else:
            candidate.best = standards.tie_fills(candidate.best, ripples)
        candidate.widths = widths
        if round_number == 0:
            candidate.find_lead()
    prior = unknowns.prior_for(widths._replace(drift=max(widths.drift, priors.LEAST_DRIFT)))
    best = candidate.best = numerics.minimise(standards.linearise, candidate.best, prior)
    ratio = block_ratio(candidate.scatters)
    data = candidate.data(ratio)
    unit_root, noise_root = prior.unit_roots(data, best)
    return BenchFit(
        unknowns=unknowns,
        section=standards.section,
        best=best,
        sigma=prior.sigma,
        unit_root=unit_root,
        noise_root=noise_root,
        widths=widths,
        noise=candidate.noise,
        block_ratio=ratio,
        fitted=[each.prediction.reading for each in standards.expanded(best)],
        scatters=candidate.scatters,
        drift_odds=drift_odds,
        harmonic_odds=harmonic_odds,
        probe_by_harmonic=Evidence(unknowns, data, best).probe_by_harmonic(widths),
        repeatability=learned,
        fingerprint=fingerprint,
        sweep_key=sweep_key,
    )


def fit_standards(
    unknowns: Unknowns,
    scans: Sequence[PreparedScan],
    initial: InitialEstimate,
    expected: Repeatability,
    sweep_key: str,
) -> BenchFit:
    """An ordinary probe and detector come first. Where they leave any doubt, every explanation is tried."""
    candidates: list[_Candidate] = []
    fits: dict[_Candidate, BenchFit] = {}

    def begin(deep_probe: bool, unusual_law: bool, zero: float = initial.zero) -> None:
        """Whatever of the short's minimum is not `zero` begins as the harmonic's fill."""
        exponent, beta_per_mm = 1.0, initial.beta_per_mm
        if unusual_law:
            exponent, beta_per_mm = law_start(scans[0].samples, zero, beta_per_mm)
        fill = (initial.zero - zero) ** (1 / exponent)
        harmonic = HarmonicPrior(fill / 2) if fill else ANY_HARMONIC
        widths = PriorWidths(expected.joint_rms, expected.shift_mm, deep_probe, unusual_law, harmonic)
        start = unknowns.start(widths, exponent, beta_per_mm)
        start[pattern.ZERO] = zero
        candidates.append(_Candidate(_Standards(unknowns, scans), widths, start))

    def finish(candidate: _Candidate) -> BenchFit:
        if candidate not in fits:
            fits[candidate] = _finish(candidate, expected, scans[0].fingerprint, sweep_key)
        return fits[candidate]

    begin(*EXPLANATIONS[0])
    line = unknowns.line
    waves = np.ptp(scans[0].samples.x_mm) * initial.beta_per_mm / (2 * math.pi)
    found_mm = 2 * math.pi / float(unknowns.usual_beta(candidates[0].best))
    is_borne_out = line.has_frequency and line.agrees_with(found_mm)
    if (waves > BRIEF_SCAN_WAVES or is_borne_out) and not initial.is_distorted:
        fit = finish(candidates[0])
        evidence = Evidence(unknowns, candidates[0].data(fit.block_ratio), fit.best)
        is_likeliest = evidence.explanation_odds(fit.widths)[0] > 1 - priors.LEAST_RIVAL_ODDS
        if is_likeliest and fit.block_ratio < CHANCE_RATIO:
            return fit

    for explanation in EXPLANATIONS[1:]:
        begin(*explanation)
    if initial.zero > NOTABLE_FLOOR:
        begin(False, True, zero=0.0)
    sharpest = max(each.standards.sharpness for each in candidates)
    standing = [each for each in candidates if each.standards.sharpness > sharpest - HOPELESS_SHARPNESS]
    finished = [finish(each) for each in standing]
    judge = max(standing, key=lambda each: each.standards.sharpness)
    odds = numerics.probabilities(np.array([each.log_evidence(judge) for each in standing]))
    _log.debug("odds of the explanations that stand: %s", odds)
    first, *others = map(int, np.argsort(-odds))
    rivals = ((float(odds[at]), finished[at]) for at in others if odds[at] > priors.LEAST_RIVAL_ODDS)
    return replace(finished[first], rivals=tuple(rivals))
