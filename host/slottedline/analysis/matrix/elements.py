"""From the fits to the elements of S: passivity and the second detector choose the loop sign."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement, permutations
from typing import NamedTuple

import numpy as np

from slottedline.analysis.matrix.equations import (
    Flags,
    diagonal_of,
    outgoing_waves,
    products_of,
    subset_products,
)
from slottedline.analysis.matrix.fits import SAME_BRANCH, ReciprocalFit, largest_gain, nearest_root
from slottedline.analysis.matrix.solution import (
    Elements,
    LoopSign,
    align_port_signs,
    distance_but_for_signs,
    nearest_flips,
    with_each_element,
)
from slottedline.analysis.numerics import from_draws, u95_of, with_draws
from slottedline.messages import Text
from slottedline.model.estimate import DRAW_COUNT, Complexes, Estimate, Reals, quantile, random_for
from slottedline.model.experiment import Experiment

LEAST_MARGIN = 1e-3


class Gain(NamedTuple):
    """The largest singular value, and what errors alone would make of a gain of exactly 1."""

    value: float
    u95: float
    limit: float  # exceeded by chance about once in 2000

    @classmethod
    def of(cls, s: Complexes, draws: Complexes, caution: float) -> Gain:
        """`caution` is the factor by which the errors may be worse than the draws."""
        # Errors push the largest of several equal singular values up, so a plain u95 gives false alarms.
        left, gains, right = np.linalg.svd(s)
        at_the_edge = (left * np.minimum(gains / min(max(gains[0], 1e-9), 1), 1)) @ right
        edge_gains = largest_gain(draws + (at_the_edge - s))
        median, high = quantile(edge_gains, 0.5), quantile(edge_gains, 0.95)
        u95 = u95_of(largest_gain(draws) - gains[0])
        return cls(
            float(gains[0]), float(u95), 1 + caution * max(float(2 * high - median) - 1, 0) + LEAST_MARGIN
        )

    @property
    def passive(self) -> bool:
        return self.value <= self.limit


# --- The second detector, which gives |Skm| and |Smk| apart but neither phase.

Magnitudes = dict[tuple[int, int], Estimate]  # by (out of, into)

# Two amplitudes differ if they are twice their u95 apart, and more than a diode's law can explain.
DIFFERENT_U95 = 2.0
DETECTOR_FLOOR = 0.03
PLAINLY_SEEN_U95 = 4.0
LEAST_UNSEEN_REFLECTION = 0.3  # the error of a level can hide this much


class _DetectorReading(NamedTuple):
    """One reading of the second detector. Each array holds the value, and then the draws."""

    out: int
    fed: int
    amplitude: Reals
    terminations: Complexes


def _detector_readings(experiments: Sequence[Experiment]) -> Iterator[_DetectorReading]:
    for each in experiments:
        if each.transmission and (out := each.connection.detector_port) is not None:
            amplitude = np.sqrt(np.maximum(with_draws(each.transmission).real, 0))
            terminations = np.stack([with_draws(gamma) for gamma in each.terminations], axis=-1)
            yield _DetectorReading(out, each.connection.generator_port, amplitude, terminations)


def _differ(first: Reals, second: Reals) -> bool:
    difference = from_draws(first - second)
    return abs(difference.value) > DIFFERENT_U95 * difference.u95 + DETECTOR_FLOOR


def contradicts_detector(s: Complexes, draws: Complexes, experiments: Sequence[Experiment]) -> bool:
    series = np.concatenate([s[None], draws])
    return any(
        _differ(np.abs(outgoing_waves(series, each.terminations, each.fed)[:, each.out]), each.amplitude)
        for each in _detector_readings(experiments)
    )


def is_one_way(magnitudes: Magnitudes, port_count: int) -> bool | None:
    """Whether some path passes more one way than the other. None if none was measured both ways."""
    verdicts = [
        _differ(with_draws(magnitudes[k, m]).real, with_draws(magnitudes[m, k]).real)
        for k, m in combinations(range(port_count), 2)
        if (k, m) in magnitudes and (m, k) in magnitudes
    ]
    return any(verdicts) if verdicts else None


def _corrected(reading: _DetectorReading, minors: Complexes, bounds: Reals, index: int) -> Reals:
    """Undo the terminations. What they send round by a third port has an unknown phase: it is an error."""
    others = reading.terminations * (np.arange(len(bounds)) != reading.out)
    denominator = np.abs(np.sum(subset_products(-reading.terminations) * minors, axis=-1))
    direct_share = np.abs(np.sum(subset_products(-others) * minors, axis=-1))
    phases = np.exp(2j * np.pi * random_for(f"detour {index}").random((DRAW_COUNT + 1, len(bounds))))
    detours = (others * phases) @ (bounds[reading.out] * bounds[:, reading.fed])
    detours[0] = 0
    return np.asarray(np.abs(reading.amplitude * denominator + detours) / np.maximum(direct_share, 1e-3))


def measured_magnitudes(
    experiments: Sequence[Experiment], minors: Complexes, bounds: Reals | None = None
) -> Magnitudes:
    """`minors` holds their value, then their draws. Repeated readings are averaged by weight.

    `bounds` is the most that each path may pass, where more is known of that than the reflections tell.
    """
    readings = list(_detector_readings(experiments))
    unreflected = np.sqrt(np.maximum(1 - np.abs(diagonal_of(minors[0])) ** 2, 0))
    bounds = np.minimum.outer(unreflected, unreflected) if bounds is None else bounds
    for each in readings:
        bounds[each.out, each.fed] = each.amplitude[0]
    found: dict[tuple[int, int], list[Reals]] = {}
    for index, each in enumerate(readings):
        found.setdefault((each.out, each.fed), []).append(_corrected(each, minors, bounds, index))
    return {
        path: from_draws(
            np.average(series, axis=0, weights=[1 / (from_draws(each).u95 ** 2 + 1e-12) for each in series])
        )
        for path, series in found.items()
    }


def magnitudes_alone(experiments: Sequence[Experiment], port_count: int) -> Magnitudes:
    """Where no reflection was read. A port then reflects anything up to what it is not seen to pass.

    A four-port is taken for a coupler or a hybrid, in which each path is like that of the other two ports.
    """
    seen, bounds = np.zeros((port_count, port_count)), np.ones((port_count, port_count))
    for each in _detector_readings(experiments):
        seen[each.out, each.fed] = each.amplitude[0]
    seen = np.maximum(seen, seen.T)
    for pair in permutations(range(port_count), 2) if port_count == 4 else ():
        others = tuple(port for port in range(port_count) if port not in pair)
        bounds[pair] = seen[pair] or seen[others] or 1
    most = np.sqrt(np.clip(1 - np.sum(seen**2, axis=0), LEAST_UNSEEN_REFLECTION**2, 1))
    sizes, turns = random_for("unread reflections").random((2, DRAW_COUNT + 1, port_count))
    reflections = most * sizes * np.exp(2j * np.pi * turns)
    reflections[0] = 0
    return measured_magnitudes(experiments, subset_products(reflections), bounds)


def _with_reverse_paths(magnitudes: Magnitudes, minors: Complexes, fixed: Flags) -> Magnitudes:
    """A path that clearly passes gives the reverse one too, as |Pkm|/|Skm|."""
    products = np.abs(products_of(minors))
    reverse = {
        (m, k): from_draws(products[:, k, m] / np.maximum(with_draws(forward).real, 1e-3))
        for (k, m), forward in magnitudes.items()
        if fixed[k, m] and abs(forward.value) > 2 * forward.u95 + DETECTOR_FLOOR
    }
    return reverse | {
        path: each
        for path, each in magnitudes.items()
        if path not in reverse or each.u95 <= reverse[path].u95
    }


# --- Choosing among the branches of a reciprocal fit, and the uncertainty that the choice leaves.

# Rises of χ². The first makes a wrong sign a 5σ accident at worst; the others are 95% and 99.9%.
BRANCH_EXCLUDED = 25.0
ZERO_WITHIN_U95 = 6.0
COUPLING_SEEN = 13.8
U99_PER_U95 = 1.25
PLAIN_GAIN = 1.02  # less could come from an error that no uncertainty took in
PAST_ZERO = 1.02  # an uncoupled arm is exactly 0, and must lie inside u95, not on its edge
MOST_BRANCHES = 16
LOADS_SHIFT = 0.05  # through imperfect loads, the loop sign alone moves Skk by less than this


@dataclass(frozen=True, eq=False)
class _SolvedBranch:
    s: Complexes
    draws: Complexes
    gain: Gain
    chi_square: float


class SignedMatrix(NamedTuple):
    s: Complexes
    draws: Complexes
    product_draws: Complexes
    coupled: Flags
    gain: Gain
    loop_sign: LoopSign
    text: Text
    rivals: tuple[Complexes, ...]
    ambiguous: bool  # more than a sign is open
    alternative: Elements | None = None  # the first of the rivals


def _agree(chosen: _SolvedBranch, other: _SolvedBranch) -> bool:
    """Two branches are roots either side of a point. They agree if the errors could reach that point."""
    middle = (chosen.s + align_port_signs(other.s, chosen.s)) / 2
    square = (chosen.s - middle) ** 2
    reach = u95_of((chosen.draws - middle) ** 2 - square)
    return bool(np.all(np.abs(square) <= U99_PER_U95 * reach + SAME_BRANCH**2))


def _has_loop(coupled: Flags) -> bool:
    links = coupled.astype(float)
    return bool(links.sum() / 2 > np.linalg.matrix_rank(np.diag(links.sum(axis=0)) - links))


def widened_near_zero(s: Complexes, draws: Complexes, may_be_zero: Flags) -> Complexes:
    """Stretch the draws of a root whose square may be 0, since it can then be wrong by √u95."""
    if not may_be_zero.any():
        return draws
    u95 = u95_of(draws - s)
    reach = np.maximum(np.sqrt(u95_of(draws**2 - s**2)), PAST_ZERO * np.abs(s))
    stretch = np.where(may_be_zero, np.maximum(reach / (u95 + 1e-30), 1), 1)
    return np.asarray(s + stretch * (draws - s))


def _differs_beyond_signs(chosen: _SolvedBranch, other: _SolvedBranch) -> bool:
    u95 = u95_of(chosen.draws - chosen.s)
    return bool(np.any(np.diag(np.abs(other.s - chosen.s) - 2 * u95) > LOADS_SHIFT))


def _mixed_draws(chosen: _SolvedBranch, others: Sequence[_SolvedBranch]) -> Complexes:
    """An equal share of each branch's draws."""
    draws = chosen.draws.copy() if others else chosen.draws
    for index, other in enumerate(others, start=1):
        share = slice(index, None, len(others) + 1)
        draws[share] = align_port_signs(other.draws[share], chosen.s)
    return draws


def _only_one_is_passive(chosen: Gain, other: Gain) -> bool:
    """The two must differ clearly, not merely fall either side of the limit."""
    is_clear = other.value > max(chosen.value + (other.limit - 1) / 2, PLAIN_GAIN)
    return is_clear and chosen.passive and not other.passive


def _verdict(chosen: _SolvedBranch, rivals: Sequence[_SolvedBranch], matters: bool) -> tuple[LoopSign, Text]:
    if not rivals and matters:
        return "measured", Text("The loop sign is measured: the other sign does not fit the readings.")
    if not rivals:
        return "immaterial", Text(
            "The loop sign does not matter: either sign gives the same matrix within its uncertainty."
        )
    other = min(rivals, key=lambda rival: (not rival.gain.passive, rival.gain.value)).gain
    if not chosen.gain.passive:
        return "unresolved", Text(
            "The loop sign is unresolved: neither sign gives a passive box (largest singular values "
            "{gain:.2f} and {other:.2f}).",
            gain=chosen.gain.value,
            other=other.value,
        )
    if _only_one_is_passive(chosen.gain, other):
        return "passivity", Text(
            "The loop sign follows from passivity: the other sign gives a box with gain (largest singular "
            "value {other:.2f}, against {gain:.2f}).",
            gain=chosen.gain.value,
            other=other.value,
        )
    return "unresolved", Text(
        "The loop sign is unresolved: both signs fit the readings and may be passive (largest singular "
        "values {gain:.2f} and {other:.2f}). Each ± holds only if its matrix has the right sign.",
        gain=chosen.gain.value,
        other=other.value,
    )


def settle_sign(
    fit: ReciprocalFit, experiments: Sequence[Experiment], caution: float, near: Complexes | None = None
) -> SignedMatrix | None:
    """None if the second detector contradicts every branch. Of those left, the nearest to `near` wins."""
    plausible = []
    for branch in fit.branches[:MOST_BRANCHES]:
        if branch.chi_square < fit.chi_square + BRANCH_EXCLUDED:
            draws = fit.draws(branch.s)
            if not contradicts_detector(branch.s, draws, experiments):
                gain = Gain.of(branch.s, draws, caution)
                plausible.append(_SolvedBranch(branch.s, draws, gain, branch.chi_square))
    if not plausible:
        return None

    plausible.sort(
        key=lambda each: (not each.gain.passive, round(each.chi_square), round(each.gain.value, 6))
    )
    if near is not None:
        plausible.sort(key=lambda each: (not each.gain.passive, distance_but_for_signs(each.s, near)))
    chosen, *others = plausible
    equivalents = [
        other
        for other in others
        if _agree(chosen, other) and not _only_one_is_passive(chosen.gain, other.gain)
    ]
    rivals = [other for other in others if other not in equivalents]
    evidence = fit.coupling_evidence(chosen.s)
    sign, text = _verdict(chosen, rivals, matters=_has_loop(evidence > COUPLING_SEEN) and not equivalents)
    left_open = rivals if sign == "unresolved" else []
    distinct = [each for each in left_open if each.gain.passive and _differs_beyond_signs(chosen, each)]
    if distinct:
        text = Text(
            "Several matrices fit these experiments, and they differ in more than a sign. The uncertainty "
            "takes them all in. Add experiments with loads on all the other ports."
        )
    may_be_zero = (evidence < ZERO_WITHIN_U95) & ~np.eye(len(chosen.s), dtype=bool)
    draws = widened_near_zero(chosen.s, _mixed_draws(chosen, equivalents + distinct), may_be_zero)
    return SignedMatrix(
        s=chosen.s,
        draws=draws,
        product_draws=(draws if distinct else chosen.draws) ** 2,
        coupled=evidence > COUPLING_SEEN,
        gain=chosen.gain if draws is chosen.draws else Gain.of(chosen.s, draws, caution),
        loop_sign=sign,
        text=text,
        rivals=tuple(each.s for each in left_open),
        ambiguous=bool(distinct),
        alternative=_alternative(chosen, left_open[0], may_be_zero) if left_open else None,
    )


def _alternative(chosen: _SolvedBranch, other: _SolvedBranch, may_be_zero: Flags) -> Elements:
    """With the signs of the chosen matrix in its first row, so that the two differ in the loop alone."""
    flips = nearest_flips(other.s, chosen.s * (np.arange(len(chosen.s)) == 0)[:, None])
    draws = widened_near_zero(other.s, other.draws, may_be_zero)
    return _elements(other.s * flips, draws * flips, np.full(other.s.shape, True))


# --- The elements that the data fix, from a reciprocal fit or without one.


class KnownElements(NamedTuple):
    s: Elements
    magnitudes: Elements
    products: Elements
    coupled: Flags
    gain: Gain  # a lower bound, unless the matrix is whole

    @property
    def is_whole(self) -> bool:
        return all(map(all, self.s))


def _elements(values: Complexes, draws: Complexes, fixed: Flags) -> Elements:
    """Of a symmetric matrix."""
    ports = range(len(values))
    upper = {
        (k, m): Estimate(complex(values[k, m]), draws[:, k, m].copy())
        for k, m in combinations_with_replacement(ports, 2)
        if fixed[k, m]
    }
    return tuple(tuple(upper.get((min(k, m), max(k, m))) for m in ports) for k in ports)


def _magnitudes(s: Elements, measured: Magnitudes) -> Elements:
    """The detector's figure where it has the only one, or the better."""

    def magnitude(_k: int, _m: int, element: Estimate) -> Estimate:
        # The radius, not the scatter of |S|: about zero the magnitude's draws all lie to one side.
        is_clear, turn = abs(element.value) > element.u95 * 2, np.exp(-1j * np.angle(element.value))
        return Estimate(
            abs(element.value) + 0j, np.abs(element.draws) + 0j if is_clear else element.draws * turn
        )

    return tuple(
        tuple(
            min(filter(None, (measured.get((k, m)), each)), key=lambda one: one.u95, default=None)
            for m, each in enumerate(row)
        )
        for k, row in enumerate(with_each_element(s, magnitude))
    )


def is_plainly_seen(magnitude: Estimate) -> bool:
    """However weak it is. Only a level in dB, or a digital meter, shows a weak path so well."""
    return abs(magnitude.value) > PLAINLY_SEEN_U95 * magnitude.u95


def _detected(measured: Magnitudes, port_count: int) -> Flags:
    passes = np.zeros((port_count, port_count), dtype=bool)
    for (k, m), each in measured.items():
        passes[k, m] = abs(each.value) > U99_PER_U95 * each.u95 + DETECTOR_FLOOR or is_plainly_seen(each)
    return passes | passes.T


def whole_matrix(signed: SignedMatrix, measured: Magnitudes) -> KnownElements:
    off_diagonal = ~np.eye(len(signed.s), dtype=bool)
    s = _elements(signed.s, signed.draws, np.full(signed.s.shape, True))
    products = _elements(signed.s**2, signed.product_draws, off_diagonal)
    coupled = signed.coupled | _detected(measured, len(s))
    return KnownElements(s, _magnitudes(s, measured), products, coupled, signed.gain)


def _least_gain(roots: Complexes, draws: Complexes, fixed: Flags, caution: float) -> Gain:
    """No part of a matrix has more gain than the whole, and a pair has least when it is symmetric."""
    roots, draws = roots * fixed, draws * fixed
    parts = [[k] for k in range(len(roots))] + [
        [k, m] for k, m in combinations(range(len(roots)), 2) if fixed[np.ix_([k, m], [k, m])].all()
    ]
    gains = [Gain.of(roots[np.ix_(part, part)], draws[:, part][:, :, part], caution) for part in parts]
    return max(gains, key=lambda gain: (not gain.passive, gain.value))


def fixed_elements(
    minors: Complexes, fixed: Flags, measured: Magnitudes, reciprocal: bool, caution: float
) -> KnownElements:
    """From the general fit's minors: their value, then their draws."""
    port_count = len(fixed)
    diagonal = np.eye(port_count, dtype=bool)
    products = products_of(minors)
    product_u95 = u95_of(products[1:] - products[0])
    roots = nearest_root(products, np.sqrt(products[0])) + diagonal_of(minors)[..., None] * diagonal
    draws = widened_near_zero(roots[0], roots[1:], (np.abs(products[0]) < product_u95) & ~diagonal)
    s = _elements(roots[0], draws, fixed if reciprocal else fixed & diagonal)
    coupled = fixed & (np.abs(products[0]) > 1.5 * product_u95 + 1e-6)
    measured = _with_reverse_paths(measured, minors, fixed)
    return KnownElements(
        s,
        _magnitudes(s, measured),
        _elements(products[0], products[1:], fixed & ~diagonal),
        coupled | _detected(measured, port_count),
        _least_gain(roots[0], draws, fixed, caution),
    )
