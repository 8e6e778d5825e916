"""The shorted-line method of Roberts and von Hippel: a sample fills the guide in front of a short.

With k² = ε·k0² − kc² in a sample of length L, its face has the impedance jβ·tan(kL)/k. One reflection
therefore fits an ε on every branch of the tangent. All samples are fitted together from a start on each
branch, and the branches are weighed by how well they explain them.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from slottedline.analysis import priors
from slottedline.analysis.numerics import as_reals, with_draws
from slottedline.messages import Cure, InputError, Notice, Numeral, Text
from slottedline.model.estimate import (
    DRAW_COUNT,
    Complexes,
    Estimate,
    Reals,
    Source,
    as_parts,
    normal_draws,
    random_for,
    stacked_errors,
)
from slottedline.model.line import LIGHT_MM_PER_S

# Samples disagree when a misfit as large as theirs has this chance. Another root counts down to these odds.
MISFIT_CHANCE, LEAST_ODDS = 0.001, 0.003
# The readings rule a root out if its χ² is worse by the first, and they are less probable by the second.
AS_NEAR, DECISIVE_RATIO = 0.5, 100.0
_STARTS_PER_BRANCH, _MOST_STARTS, _MOST_ROOTS, _STEPS = 8, 2000, 100, 30


@dataclass(frozen=True, eq=False)
class Holder:
    """The guide's wavenumbers in 1/mm, and a column for each sample. Rows are possible truths."""

    free: Reals
    cutoff: Reals
    length_mm: Reals

    @classmethod
    def of(cls, frequency_hz: Estimate, cutoff_hz: Estimate, lengths_mm: Sequence[Estimate]) -> Holder:
        """Row 0 holds the best values, and the others their draws."""
        free, cutoff = (2 * np.pi * _rows([each]).real / LIGHT_MM_PER_S for each in (frequency_hz, cutoff_hz))
        return cls(free, cutoff, _rows(lengths_mm).real)

    def best(self, lengths_mm: Reals | None = None) -> Holder:
        chosen_mm = self.length_mm[:1] if lengths_mm is None else lengths_mm[None]
        return Holder(self.free[:1], self.cutoff[:1], chosen_mm)

    def wavenumber(self, epsilon: Complexes | complex) -> Complexes:
        return np.asarray(np.sqrt(np.reshape(epsilon, (-1, 1)) * self.free**2 - self.cutoff**2 + 0j))

    def reflection(self, epsilon: Complexes | complex) -> Complexes:
        inside = self.wavenumber(epsilon) + 1e-12
        impedance = 1j * self.wavenumber(1) * np.tan(inside * self.length_mm) / inside
        return np.asarray((impedance - 1) / (impedance + 1))

    def slope(self, epsilon: Complexes | complex) -> Complexes:
        """dΓ/dε"""
        return (self.reflection(epsilon + 1e-6) - self.reflection(epsilon - 1e-6)) / 2e-6


@dataclass(frozen=True, eq=False)
class Root:
    epsilon: Estimate
    fits: bool
    log_odds: float
    weight: Reals  # of the residuals
    misfit: float  # χ², with heavy tails
    log_likelihood: float  # of the readings, with no prior


def _rows(estimates: Sequence[Estimate]) -> Complexes:
    return np.column_stack([with_draws(each) for each in estimates]).astype(complex)


def _is_strong(gammas: Complexes) -> NDArray[np.bool]:
    return np.asarray(np.abs(gammas[0]) > 0.5)


def _misfit(holder: Holder, epsilon: Complexes, gammas: Complexes) -> tuple[Reals, Reals]:
    """The residuals, and their derivatives by the two parts of ε.

    A strong reflection is compared in magnitude and phase, since the two are known very unequally.
    """
    model, slope, is_strong = holder.reflection(epsilon), holder.slope(epsilon), _is_strong(gammas)
    with np.errstate(all="ignore"):
        residual = np.where(is_strong, np.log(gammas / model), gammas - model)
        slope = np.where(is_strong, slope / model, slope)
    return as_reals(residual), np.stack([as_reals(slope), as_reals(1j * slope)], axis=-1)


def _refined(holder: Holder, epsilon: Complexes, gammas: Complexes, weight: Reals, steps: int) -> Complexes:
    """Gauss-Newton on every row at once. No step turns the wave in a sample by over half a radian."""
    for _ in range(steps):
        residual, jacobian = _misfit(holder, epsilon, gammas)
        weighted = jacobian.swapaxes(1, 2) @ weight
        step = np.linalg.solve(weighted @ jacobian + 1e-12 * np.eye(2), weighted @ residual[..., None])
        change = step[:, 0, 0] + 1j * step[:, 1, 0]
        longest_mm = holder.length_mm.max()
        most = np.maximum(np.abs(holder.wavenumber(epsilon)[:, 0]), 1 / longest_mm) / longest_mm
        epsilon = epsilon + change / np.maximum(np.abs(change) * holder.free[:, 0] ** 2 / most, 1)
    return epsilon


def _distinct(epsilons: Complexes, holder: Holder) -> list[int]:
    """The first of those that lie on one branch."""
    turns = holder.best().wavenumber(epsilons)[:, 0] * holder.length_mm.max()
    kept: list[int] = []
    for index, turn in enumerate(turns):
        if all(abs(turn - turns[other]) > 0.05 for other in kept):
            kept.append(index)
    return kept


def _starts(holder: Holder, gammas: Complexes, highest: float) -> Complexes:
    """Each ε at which the best values fit better than they do near by, the best fit first."""
    best = holder.best()
    low, high = best.wavenumber(np.array([1, highest], dtype=complex))[:, 0].real
    count = min(math.ceil((high - low) * best.length_mm.max() / math.pi * _STARTS_PER_BRANCH), _MOST_STARTS)
    grid = (np.linspace(low, high, count + 2) ** 2 + best.cutoff[0] ** 2) / best.free[0] ** 2
    weight = np.eye(2 * gammas.shape[1])
    found = _refined(best, np.outer([1 - 0.001j, 1 - 0.3j], grid).ravel(), gammas[:1], weight, _STEPS)
    found = found[np.abs(_refined(best, found, gammas[:1], weight, 1) - found) < 1e-3]
    found = found[np.argsort(np.sum(_misfit(best, found, gammas[:1])[0] ** 2, axis=1))]
    found = found[(found.real > 0) & (found.real < highest)]
    return found[_distinct(found, holder)]


def _weight(holder: Holder, epsilon: Complexes, gammas: Complexes) -> Reals:
    residuals = _misfit(holder, epsilon, gammas)[0]
    errors = residuals[1:] - residuals[0]
    return np.asarray(np.linalg.inv(errors.T @ errors / len(errors)))


def _root(holder: Holder, gammas: Complexes, start: complex) -> Root:
    from scipy.special import chdtri  # slow to load, and no other analysis needs it

    best, epsilon = holder.best(), np.array([start])
    for _ in range(2):
        epsilon = _refined(best, epsilon, gammas[:1], _weight(holder, epsilon, gammas), 6)
    # A fit may leave its branch, and is judged by the errors of the one on which it ends.
    weight = _weight(holder, epsilon, gammas)
    (residual,), (jacobian,) = _misfit(best, epsilon, gammas[:1])
    squares, freedom = float(residual @ weight @ residual), len(residual) - 2
    fits = not freedom or squares < chdtri(freedom, MISFIT_CHANCE)
    draws = _refined(holder, np.repeat(epsilon, len(gammas)), gammas, weight, 4)[1:]
    if not fits:
        draws = epsilon + (draws - epsilon) * math.sqrt(squares / freedom)
    misfit = (priors.ROOT_TAIL_FREEDOM + freedom) * math.log1p(squares / priors.ROOT_TAIL_FREEDOM)
    log_likelihood = float(np.linalg.slogdet(weight)[1] - misfit) / 2
    # Laplace's approximation to the evidence, with a prior that is even in 1/ε′ and in tan δ.
    log_width = -np.linalg.slogdet(jacobian.T @ weight @ jacobian)[1] / 2
    log_odds = log_likelihood + log_width - 3 * math.log(max(epsilon[0].real, 1))
    return Root(
        Estimate(complex(epsilon[0]), draws), bool(fits), float(log_odds), weight, misfit, log_likelihood
    )


def _with_budget(root: Root, holder: Holder, gammas: Sequence[Estimate]) -> Estimate:
    """Each source's errors pass through the fit as small changes."""
    best, epsilon, values = holder.best(), np.array([root.epsilon.value]), _rows(gammas)[:1]
    (residual,), (jacobian,) = _misfit(best, epsilon, values)
    errors = np.stack([stacked_errors(gamma) for gamma in gammas], axis=-1)
    changes = as_reals(errors / np.where(_is_strong(values), values, 1))
    for source, varied in (
        (Source.SAMPLE, replace(best, length_mm=holder.length_mm[1:])),
        (Source.FREQUENCY, replace(best, free=holder.free[1:], cutoff=holder.cutoff[1:])),
    ):
        changes[source] += _misfit(varied, epsilon, values)[0] - residual
    weighted = jacobian.T @ root.weight
    parts = changes @ (np.linalg.pinv(weighted @ jacobian) @ weighted).T @ np.array([1, 1j])
    return replace(root.epsilon, parts=as_parts(zip(Source, parts, strict=True)))


def _with_holder_errors(holder: Holder, gammas: Sequence[Estimate]) -> list[Estimate]:
    recess, real, imaginary = random_for("holder").standard_normal((3, DRAW_COUNT, len(gammas)))
    # A face is set to the flange about as well as a length is measured.
    turns = np.expm1(2j * holder.wavenumber(1)[1:] * recess * holder.length_mm.std(axis=0))
    errors = priors.HOLDER_SIGMA * (real + 1j * imaginary)
    return [
        gamma.with_error(Source.SAMPLE, gamma.draws * turn).with_error(Source.JOINTS, error)
        for gamma, turn, error in zip(gammas, turns.T, errors.T, strict=True)
    ]


def _is_a_dielectric(epsilon: Estimate) -> bool:
    return epsilon.value.real + 2 * epsilon.real.u95 >= 1 and epsilon.value.imag <= 2 * epsilon.u95


def _likely_roots(holder: Holder, gammas: Sequence[Estimate], highest: float) -> list[Root]:
    """The likeliest root, then the others that fit. With one length, all that fit, from the lowest up."""
    rows = _rows(gammas)
    roots = [_root(holder, rows, start) for start in _starts(holder, rows, highest)[:_MOST_ROOTS]]
    roots = sorted(
        (root for root in roots if _is_a_dielectric(root.epsilon)), key=lambda root: -root.log_odds
    )
    roots = [roots[at] for at in _distinct(np.array([root.epsilon.value for root in roots]), holder)]
    if np.ptp(holder.length_mm[0]) == 0:
        return sorted(
            [root for root in roots if root.fits] or roots, key=lambda root: root.epsilon.value.real
        )
    least = roots[0].log_odds + math.log(LEAST_ODDS) if roots else 0

    def is_open(root: Root) -> bool:
        """The prior may keep a root open, but only the readings can rule it out."""
        is_ruled_out = (
            roots[0].fits
            and root.misfit > roots[0].misfit + AS_NEAR
            and root.log_likelihood < roots[0].log_likelihood - math.log(DECISIVE_RATIO)
        )
        return root.log_odds > least or not is_ruled_out

    return roots[:1] + [root for root in roots[1:] if root.fits and is_open(root)]


# --- Choosing among the roots, and what to tell the user about the choice.

# A length is ill-conditioned if a usual error in Γ moves ε by this share, and a better one gains this much.
NOTABLE_SHARE, NOTABLE_GAIN = 0.01, 3.0
FARTHEST_FROM_GUESS, MIRRORED_ODDS = 1.5, 30.0
_ROOTS_NAMED = 4


@dataclass(frozen=True, eq=False)
class Dielectric:
    epsilon: Estimate | None  # None while nothing chooses among the roots, which are then all in `others`
    others: tuple[Estimate, ...]
    warnings: tuple[Notice, ...]


def _passive(epsilon: Estimate) -> Estimate:
    def held(values: Complexes) -> Complexes:
        return np.asarray(values.real + 1j * np.minimum(values.imag, 0))

    return Estimate(complex(held(np.asarray(epsilon.value))), held(epsilon.draws), epsilon.parts)


def _without_gap(epsilon: Estimate, gap_share: float) -> Estimate:
    """Air of this share of the guide's height makes ε read as ε/(1 + (ε − 1)·share)."""
    share = Estimate.exact(gap_share).with_error(
        Source.SAMPLE, priors.GAP_SIGMA * gap_share * normal_draws(1, "gap")[:, 0]
    )
    return epsilon * (1 - share) / (1 - epsilon * share)


def _conditioning_warnings(holder: Holder, epsilon: complex) -> Iterator[Notice]:
    """A sample tells most when it is an odd number of quarter waves long: its face is then in a maximum."""
    quarter_mm = math.pi / 2 / max(float(holder.best().wavenumber(epsilon)[0, 0].real), 1e-3)
    for length_mm in dict.fromkeys(holder.length_mm[0].tolist()):
        better_mm = quarter_mm * (2 * math.floor(length_mm / quarter_mm / 2) + 1)
        if epsilon.imag < -0.1 * epsilon.real:  # the wave would die in a longer one
            better_mm = quarter_mm
        now, then = priors.USUAL_GAMMA_ERROR / np.abs(
            holder.best(np.array([length_mm, better_mm])).slope(epsilon)[0]
        )
        if now > max(NOTABLE_SHARE * abs(epsilon), NOTABLE_GAIN * then):
            text = Text(
                "A sample of {length:g} mm is ill-conditioned: an error of {error:g} in Γ moves ε by "
                "{now:.2g}. With one of {better:.1f} mm, it would move it by {then:.2g}.",
                length=length_mm,
                error=priors.USUAL_GAMMA_ERROR,
                now=now,
                better=better_mm,
                then=then,
            )
            yield Notice("ill-conditioned", text)


def _ambiguous_root_warning(holder: Holder, roots: Sequence[Estimate]) -> Notice:
    values = np.array([root.value for root in roots])
    named = values[:_ROOTS_NAMED]
    lengths_mm = np.linspace(0.05, 0.5, 91) * 2 * np.pi / holder.best().wavenumber(1)[0, 0].real
    gammas = holder.best(lengths_mm).reflection(values)
    apart = np.abs(gammas[:, None] - gammas)[np.triu_indices(len(values), 1)].min(axis=0)
    text = Text(
        "More than one ε fits: {roots}. A further sample of {length:.1f} mm would tell which is right. "
        "{cure}",
        cure=Cure.GIVE_ROUGH_EPSILON,
        roots=(*(Numeral(f"{root.real:.4g}") for root in named), *["…"] * (len(roots) > len(named))),
        length=lengths_mm[np.argmax(apart)],
    )
    return Notice("ambiguous-root", text)


def _reversed_scale_warnings(
    holder: Holder, gammas: Sequence[Estimate], root: Root, highest: float
) -> Iterator[Notice]:
    """The wrong direction of the scale conjugates every Γ, and some high root often fits that by chance."""
    if np.ptp(holder.length_mm[0]) == 0:
        return
    conjugates = _with_holder_errors(holder, [gamma.conjugate() for gamma in gammas])
    mirrored = _likely_roots(holder, conjugates, highest)
    if mirrored and mirrored[0].fits and mirrored[0].log_odds > root.log_odds + math.log(MIRRORED_ODDS):
        text = Text(
            "The samples would agree better, at ε′ = {epsilon:.3g}, if the scale ran the other way.",
            epsilon=mirrored[0].epsilon.value.real,
        )
        yield Notice("doubtful-scale", text)


def find_dielectric(
    holder: Holder, gammas: Sequence[Estimate], near: float | None = None, gap_share: float = 0.0
) -> Dielectric:
    highest = max(priors.HIGHEST_EPSILON, 2 * (near or 0))
    held = _with_holder_errors(holder, gammas)
    roots = [
        root for root in _likely_roots(holder, held, highest) if root.epsilon.value.real * gap_share < 0.5
    ]
    if not roots:
        raise InputError(
            Text(
                "No ε from 1 to {highest:g} gives these reflections. Check the lengths, the frequency, the "
                "gap and the direction of the scale.",
                highest=highest,
            )
        )
    found = [(_passive(_without_gap(_with_budget(root, holder, held), gap_share)), root) for root in roots]
    if near:
        found.sort(key=lambda each: abs(each[0].value.real - near))
    (epsilon, root), others = found[0], tuple(each for each, _ in found[1:])

    warnings = list(_reversed_scale_warnings(holder, gammas, roots[0], highest))
    if not root.fits:
        cause = Text(
            "The samples disagree about this ε, so its uncertainty is widened, and it may be a wrong root. "
            "Check the lengths, and that each sample fills the guide and touches the short."
        )
        warnings.append(Notice("samples-disagree", cause))
    is_chosen = bool(near and near / FARTHEST_FROM_GUESS < epsilon.value.real < near * FARTHEST_FROM_GUESS)
    if near and not is_chosen:
        cause = Text("No root that fits lies near {near:g}.", near=near)
        warnings.append(Notice("far-from-guess", cause))
    is_open = bool(others) and not is_chosen
    if is_open:
        warnings.append(_ambiguous_root_warning(holder, [epsilon, *others]))
    warnings += _conditioning_warnings(holder, root.epsilon.value)
    listed = sorted((epsilon, *others) if is_open else others, key=lambda each: each.value.real)
    return Dielectric(None if is_open else epsilon, tuple(listed), tuple(warnings))
