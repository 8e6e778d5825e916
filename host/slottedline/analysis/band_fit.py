"""The constructions against a whole band, which gives the lengths of a box's arms.

The fit itself is that of `matrix.construction_fit`.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, combinations, pairwise, product
from statistics import median
from typing import NamedTuple

import numpy as np

from slottedline.analysis import priors
from slottedline.analysis.matrix.construction_fit import (
    PHASE_SPREAD,
    QUALITIES,
    USUAL_QUALITY,
    ConstructionFit,
    ConstructionModel,
    Descent,
    ParameterPosterior,
    PointReadings,
    Readings,
    behind_arms,
    phase_grid,
    shaped,
)
from slottedline.analysis.matrix.constructions import Construction, constructions_for
from slottedline.analysis.matrix.equations import (
    Equations,
    diagonal_of,
    principal_minors,
    products_of,
)
from slottedline.analysis.matrix.fits import PASSIVE_SPREAD
from slottedline.analysis.matrix.solution import Candidate, MatrixSolution, Role
from slottedline.analysis.matrix.verdicts import likely_among
from slottedline.analysis.numerics import as_complexes, probabilities, symmetric_power
from slottedline.analysis.quantities import frequency_at
from slottedline.messages import Text
from slottedline.model.estimate import (
    DRAW_COUNT,
    Complexes,
    Estimate,
    Reals,
    normal_draws,
    quantile,
    random_for,
)
from slottedline.model.line import Line
from slottedline.model.notebook import one_line

# The stated frequencies are trusted if the measured λg follows them this closely, or within its own errors.
STEADY_WAVELENGTH, MOST_SIGMAS = 5e-4, 1.5


@dataclass(frozen=True, eq=False)
class PlainGuide:
    """β in guide with no slot, at each frequency of a sweep. Every length rests on it."""

    beta_per_mm: Reals
    stretch_sigma: float = priors.SLOT_LENGTHENING_SIGMA  # the share by which β may be off
    slope_sigma: float = 0.0  # and that by which its change across the band may be

    @classmethod
    def of(
        cls, lines: Sequence[Line], measured_mm: Sequence[float], sigma_mm: float, is_dial: bool
    ) -> PlainGuide:
        """From each line's frequency, unless the measured λg, of error `sigma_mm`, tells it better."""
        theory_mm = np.array([line.theoretical_wavelength_mm for line in lines])
        if len(lines) < 2 or len(set(measured_mm)) < 2:
            return cls(math.tau / theory_mm)
        lengthening, detuning = np.array(measured_mm) / theory_mm - 1, theory_mm / theory_mm.mean() - 1
        slot = float(np.clip(lengthening.mean(), 0, lines[0].most_slot_lengthening))
        # A slot's share grows as λg² at most. A steeper trend is the dial's.
        trend = np.clip(lengthening @ detuning / (detuning @ detuning), 0, 2 * slot)
        left, own = lengthening - slot - trend * detuning, sigma_mm / theory_mm.mean()
        is_steady = max(left.std(), abs(left.mean()) / 2) < max(STEADY_WAVELENGTH, MOST_SIGMAS * own)
        beta_per_mm = math.tau / theory_mm if is_steady else math.tau * (1 + slot) / np.array(measured_mm)
        if is_steady and not is_dial:
            return cls(beta_per_mm)
        # A dial that reads high looks just like a slot, and the slope of β is only as good as λg shows it.
        stretch_sigma = math.hypot(priors.SLOT_LENGTHENING_SIGMA, slot / 2)
        return cls(beta_per_mm, stretch_sigma, own / float(np.linalg.norm(detuning)))


# --- The initial estimate of the lengths. A path of length d, there and back, turns a reflection by −2βd.

# Of Skk, and of a product of transmissions. A real part's flaws reflect this much, from anywhere.
LEAST_REFLECTION, LEAST_PRODUCT = 0.1, 0.03
# The search covers these many guide wavelengths at least, and at most.
SHORTEST_WAVES, LONG_WAVES, LONGEST_WAVES = -0.6, 8, 60
# Equal steps of β alias a path with one that turns once more at each step. This favours the shorter.
ALIAS_PENALTY = 0.03

Route = tuple[int, ...]  # the ports whose arms a wave travels there and back


def unambiguous_path_mm(beta_per_mm: Reals) -> Reals:
    """For each step, the longest path whose phase turns by less than half a turn."""
    return np.asarray(math.pi / 2 / np.maximum(np.abs(np.diff(beta_per_mm)), 1e-12))


def _paths_mm(series: Complexes, beta_per_mm: Reals) -> Reals:
    """For each row of `series`, the length of guide whose phase changes across the band in the same way."""
    wave_mm = 2 * math.pi / beta_per_mm.mean()
    alias_mm = 2 * float(quantile(unambiguous_path_mm(beta_per_mm), 0.5))
    longest_mm = min(max(alias_mm, LONG_WAVES * wave_mm), LONGEST_WAVES * wave_mm)
    step_mm = min(0.05 / max(np.ptp(beta_per_mm), 1e-12), wave_mm / 20)
    lengths_mm = np.arange(SHORTEST_WAVES * wave_mm, longest_mm, step_mm)
    # Each length is a coarse one and a fine one, so that few exponentials serve them all.
    side = math.isqrt(len(lengths_mm)) + 1
    coarse, fine = (
        np.exp(2j * np.outer(each, beta_per_mm)) for each in (lengths_mm[::side], step_mm * np.arange(side))
    )
    likeness = np.abs(coarse * series[:, None] @ fine.T).reshape(len(series), side * len(coarse))
    aliases = np.floor((lengths_mm - lengths_mm[0]) / alias_mm)
    return np.asarray(
        lengths_mm[np.argmax(likeness[:, : len(aliases)] * (1 - ALIAS_PENALTY) ** aliases, axis=1)]
    )


def _routes_of(s: Complexes) -> dict[Route, Complexes]:
    """What reflections show clearly of the box `s`, which is [frequency, k, m], by the arms travelled."""
    minors, ports = principal_minors(s), range(s.shape[-1])
    reflections, products = diagonal_of(minors), products_of(minors)
    routes: dict[Route, Complexes] = {(k,): reflections[:, k] for k in ports}
    routes |= {(k, m): products[:, k, m] for k, m in combinations(ports, 2)}
    if len(ports) > 2 and not np.allclose(s, s.mT):
        routes[tuple(ports)] = minors[:, -1]  # once round a circulator
    return {
        route: series
        for route, series in routes.items()
        if np.abs(series).mean() > (LEAST_PRODUCT if route[1:] else LEAST_REFLECTION)
    }


def _route_matrix(routes: Sequence[Route], port_count: int) -> Reals:
    """[route, port]: 1 where the route takes in the port's arm."""
    return np.reshape(
        [float(port in route) for route in routes for port in range(port_count)], (-1, port_count)
    )


def initial_lengths_mm(s: Complexes, beta_per_mm: Reals) -> Reals:
    """The arms that best give the slopes of the phases. One that no slope shows is of the usual length."""
    routes, port_count = _routes_of(s), s.shape[-1]
    weights = np.array([np.abs(series).mean() for series in routes.values()])
    usual_mm = np.full(port_count, priors.USUAL_ARM_WAVES * 2 * math.pi / beta_per_mm.mean())
    arms = _route_matrix(list(routes), port_count)
    excess_mm = _paths_mm(np.reshape(list(routes.values()), (-1, len(s))), beta_per_mm) - arms @ usual_mm
    return np.asarray(usual_mm + np.linalg.pinv(weights[:, None] * arms) @ (weights * excess_mm))


# --- One construction across the band.

STARTING_FREQUENCIES = 5
# An arm's mismatch may lie anywhere. The junction's own flaws stand for one at its near end.
MISMATCH_PLACES = np.array([0.5, 1.0])


class BandModel(ConstructionModel):
    """Across a band, in one order of the ports. The flaws are parameters, since all frequencies share them.

    Each arm has a phase of its own beside its length, so that the length comes from the slope alone. Whether
    the two agree is asked afterwards.
    """

    def __init__(
        self, junctions: Sequence[Construction], ports: Sequence[int], beta_per_mm: Reals, near: Complexes
    ) -> None:
        """`near` is the construction's best fit to each frequency alone."""
        super().__init__(junctions[:1], np.array([ports]))
        self.ports, construction = list(ports), junctions[0]
        self.construction, self._textbook = construction, np.stack([each.textbook for each in junctions], -1)
        self.middle_beta_per_mm = float(beta_per_mm.mean())
        self._offsets_per_mm = beta_per_mm - self.middle_beta_per_mm
        self._wave_mm = 2 * math.pi / self.middle_beta_per_mm
        self._near = near[:, self.ports][:, :, self.ports]
        self._initial_mm = initial_lengths_mm(self._near, beta_per_mm)
        places_mm = self._initial_mm[:, None] * MISMATCH_PLACES
        self._mismatch_turns = np.exp(2j * places_mm[..., None] * self._offsets_per_mm)

        count = self.port_count
        elements = np.ones((count, count))
        self._flawed = np.nonzero(np.triu(elements) if construction.is_reciprocal else elements)
        flaws, shape = 2 * len(self._flawed[0]), len(construction.shape)
        # Phases, lengths, losses, the shape and its tilt, the flaws and their tilt, the arms' mismatches.
        sizes = [count, count, count, shape, shape, flaws, flaws, 2 * count * len(MISMATCH_PLACES)]
        self._groups = [slice(*each) for each in pairwise(accumulate(sizes, initial=0))]
        self.size = sum(sizes)
        self.is_phase = np.arange(self.size)[None] < count
        self.is_flaw = np.arange(self.size) >= self._groups[5].start

    @cached_property
    def spreads(self) -> Reals:
        """Of each arm's phase there and back in radians, and then of each one's length in mm."""
        return np.repeat([PHASE_SPREAD, priors.ARM_SIGMA_WAVES * self._wave_mm], self.port_count)

    def phases_and_lengths(self, values: Reals) -> Reals:
        first = np.concatenate([0 * self._initial_mm, self._initial_mm])
        return first + self.spreads * values[..., : 2 * self.port_count]

    def _with_flaws(self, s: Complexes, steady: Reals, tilt: Reals, mismatches: Reals) -> Complexes:
        count, flaws = self.port_count, np.zeros_like(s)
        turns_rad = 2 * self._offsets_per_mm * priors.JUNCTION_WAVES * self._wave_mm
        of_junction = as_complexes(steady.T).T + as_complexes(tilt.T).T * turns_rad
        flaws[self._flawed] = of_junction
        if self.construction.is_reciprocal:
            flaws[self._flawed[::-1]] = of_junction
        sizes = as_complexes(mismatches.T).T.reshape(count, len(MISMATCH_PLACES), *s.shape[2:4], 1)
        echoes = np.sum(sizes * self._mismatch_turns[:, :, None, None], axis=1)
        for arm, echo in enumerate(echoes):
            flaws[arm, arm] += echo
            flaws -= s[:, arm, None] * (echo.conj() * s[arm])
        return s + self.construction.imperfection * math.sqrt(0.5) * flaws

    def by_arm(self, values: Reals) -> Complexes:
        count, arms = self.port_count, len(self.construction.roles)
        of_arms = self.phases_and_lengths(values).transpose(2, 0, 1)[..., None]
        by_parameter = values.transpose(2, 0, 1)[..., None]
        losses, shape, tilt, *flaws = (by_parameter[group] for group in self._groups[2:])
        s = np.zeros((count, count, *values.shape[:2], len(self._near)), dtype=complex)
        s[:arms, :arms] = self._textbook[:, :, None, None]
        if self.construction.shape:
            s[:arms, :arms] = shaped(
                self.construction, shape + tilt * self._offsets_per_mm / self.middle_beta_per_mm
            )
        # A lone arm has the sign of a short, and its loss is in its reflection.
        for arm in range(arms, count):
            s[arm, arm] = PASSIVE_SPREAD * losses[arm] - np.abs(self._near[:, arm, arm]).mean()
        losses_np = priors.ARM_LOSS + math.hypot(priors.SHARED_ARM_LOSS, priors.OWN_ARM_LOSS) * losses
        losses_np[arms:] = 0
        phases_rad = of_arms[:count] - 2 * self._offsets_per_mm * of_arms[count:]
        return behind_arms(self._with_flaws(s, *flaws), phases_rad, losses_np)

    def start(self) -> Reals:
        """[1, parameter]: the best point of a grid over the phases and the first of the shape."""
        count, firsts = self.port_count, [0.0, -0.5, 0.5] if self.construction.shape else [0.0]
        values = np.zeros((len(firsts), self.size))
        values[:, 3 * count] = firsts
        some = np.linspace(0, len(self._near) - 1, STARTING_FREQUENCIES).round().astype(int)
        phases, turns = phase_grid(count, 8)
        minors = principal_minors(self.by_arm(values[None])[:, :, 0, :, :].transpose(2, 3, 0, 1)[:, some])
        likeness = np.sum(minors * principal_minors(self._near[some]).conj(), axis=1) @ turns.T
        misfits = np.sum(np.abs(minors) ** 2, axis=(1, 2))[:, None] - 2 * likeness.real
        first, phase = np.unravel_index(misfits.argmin(), misfits.shape)
        values[first, :count] = phases[phase] / PHASE_SPREAD
        return np.asarray(values[[first]])


MOST_STEPS = 15


def _readings_of(solution: MatrixSolution) -> PointReadings:
    pairs = zip(solution.experiments, solution.residuals, strict=True)
    equations = Equations.of([each for each, residual in pairs if not residual.left_out])
    minors = principal_minors(solution.candidates[0].s if solution.unknown else solution.to_array())
    return PointReadings.of(equations, minors, magnitudes={})


class BandFit(NamedTuple):
    """A fit, with what the lengths are drawn from."""

    model: BandModel
    fit: ConstructionFit
    flawless_s: Complexes  # [frequency, k, m]
    posteriors: tuple[ParameterPosterior, ...]  # for each quality, widened by any misfit
    worst_frequency: int  # the index of the one that it explains least


def _fit_band(model: BandModel, readings: Readings) -> BandFit:
    descent = Descent(model, readings, model.start())
    # The flaws are held to the best part's at first. Otherwise they would take up the work of the lengths.
    for quality in QUALITIES[[0, USUAL_QUALITY]]:
        for _ in range(MOST_STEPS):
            if descent.step(quality):
                break
    (fit,) = descent.fits()
    likeliest = min(map(descent.posterior, QUALITIES), key=lambda each: each.score.item())
    excess = max(math.sqrt(likeliest.chi_square.item() / descent.degrees.item()), 1)
    posteriors = tuple(descent.posterior(quality * excess, excess) for quality in QUALITIES)
    flawless_s = model.boxes(descent.values[:, None] * ~model.is_flaw)[0, 0]
    worst = int(np.sum(descent.errors.reshape(len(fit.s), -1) ** 2, axis=-1).argmax())
    return BandFit(model, fit, flawless_s, posteriors, worst)


# --- The arms' lengths, from the slopes of the phases and, where they agree, from the phases themselves.
# A slope gives a length to a millimetre or so. The phase gives it far better, but only to within half a guide
# wavelength, and only if the junction's own phase is the textbook's, as a short's is. So each such assumption
# and each number of half waves is weighed by how well the slopes bear it out, and the draws mix them all.

TURNS_TRIED, NEGLIGIBLE_CHI_SQUARE = (-2, -1, 0, 1, 2), 25
# A slope that leaves a phase less certain than this cannot choose among the half waves.
MOST_PHASE_SIGMA_RAD = 3.5

# Its log weight, and the mean of the lengths and the root of their covariance.
_Component = tuple[float, Reals, Reals]


def _phase_assumptions(model: BandModel, roles: Sequence[Role]) -> Iterator[tuple[float, Reals]]:
    """Prior odds, and the combinations of the arms' offsets in phase that are then whole turns, as rows."""
    arms, none = np.eye(model.port_count), np.zeros((0, model.port_count))
    choices = []
    if model.construction.is_tee:
        choices.append(zip(priors.TEE_PHASE_ODDS, (arms[:3], arms[1:3] - arms[0], none), strict=True))
    for arm, port in enumerate(model.ports):
        if roles[port] == "shorted":
            choices.append(zip(priors.SHORT_PHASE_ODDS, (arms[[arm]], none), strict=True))
    for chosen in product(*choices):
        yield math.prod(odds for odds, _ in chosen), np.vstack([none, *(rows for _, rows in chosen)])


def _components(
    model: BandModel, posterior: ParameterPosterior, odds: float, rows: Reals, sigma_rad: float
) -> Iterator[_Component]:
    count = model.port_count
    mean = model.phases_and_lengths(posterior.mean[0])
    covariance = posterior.covariance[0, : 2 * count, : 2 * count] * np.outer(model.spreads, model.spreads)
    offsets = np.hstack([rows, 2 * model.middle_beta_per_mm * rows])
    offsets = offsets[np.diag(offsets @ covariance @ offsets.T) < MOST_PHASE_SIGMA_RAD**2]
    spread = offsets @ covariance @ offsets.T + sigma_rad**2 * np.eye(len(offsets))
    turns = np.round(offsets @ mean / math.tau) + np.array(list(product(TURNS_TRIED, repeat=len(offsets))))
    misses = math.tau * turns - offsets @ mean
    inverse = np.linalg.inv(spread)
    gain = covariance[count:] @ offsets.T @ inverse
    root = symmetric_power(covariance[count:, count:] - gain @ offsets @ covariance[:, count:], 0.5, least=0)
    # The density of each miss, over that of a phase that could have been any.
    common = math.log(odds) + (len(offsets) * math.log(math.tau) - np.linalg.slogdet(spread)[1]) / 2
    squares = np.sum(misses @ inverse * misses, axis=-1)
    for at in np.flatnonzero(squares < squares.min() + NEGLIGIBLE_CHI_SQUARE):
        yield common - (posterior.score.item() + squares[at]) / 2, mean[count:] + gain @ misses[at], root


def _with_slope_error(model: BandModel, posterior: ParameterPosterior, sigma: float) -> ParameterPosterior:
    """An error in the slope of β stretches all lengths alike. It does not change the phases."""
    count, stretch = model.port_count, np.zeros(model.size)
    stretch[count : 2 * count] = (model.phases_and_lengths(posterior.mean[0]) / model.spreads)[count:]
    return posterior._replace(covariance=posterior.covariance + sigma**2 * np.outer(stretch, stretch))


def _length_draws_mm(fit: BandFit, roles: Sequence[Role], slope_sigma: float) -> Reals:
    """[draw, port]"""
    most = min(each.score.item() for each in fit.posteriors) + NEGLIGIBLE_CHI_SQUARE
    posteriors = [
        _with_slope_error(fit.model, each, slope_sigma) for each in fit.posteriors if each.score < most
    ]
    components = [
        component
        for odds, rows in _phase_assumptions(fit.model, roles)
        for posterior in posteriors
        for sigma_rad, share in priors.JUNCTION_PHASE_SIGMAS_RAD.items()
        for component in _components(fit.model, posterior, odds * share, rows, sigma_rad)
    ]
    log_weights, means, roots = map(np.array, zip(*components, strict=True))
    shares = (random_for("components").permutation(DRAW_COUNT) + 0.5) / DRAW_COUNT
    chosen = np.searchsorted(np.cumsum(probabilities(log_weights)), shares)
    errors = roots[chosen] @ normal_draws(fit.model.port_count, "arms")[..., None]
    return np.asarray((means[chosen] + errors[..., 0])[:, np.argsort(fit.model.ports)])


def _obstacle_draws_mm(s: Complexes, roles: Sequence[Role], beta_per_mm: float) -> Reals:
    """[draw, port]. An iris's own phase changes with frequency, which reads as |Γ|·|T|/2β of guide."""
    sizes = np.minimum(np.abs(s.diagonal()), 1)
    reach_mm = np.isin(roles, ("reflecting", "joined")) * sizes * np.sqrt(1 - sizes**2) / (2 * beta_per_mm)
    own, shared = np.split(normal_draws(len(roles) + 1, "obstacles"), [len(roles)], axis=1)
    return np.asarray(
        priors.OBSTACLE_SLOPE_SIGMA * reach_mm * np.where(np.isin(roles, "joined"), shared, own)
    )


def _lengths_mm(
    fit: BandFit, roles: Sequence[Role], guide: PlainGuide
) -> tuple[tuple[Estimate | None, ...], dict[Route, Estimate]]:
    """Each arm that the reflections fix, and the paths through a junction that has no plane of its own."""
    count, s = fit.model.port_count, fit.flawless_s
    of_obstacles_mm = _obstacle_draws_mm(s[len(s) // 2], roles, fit.model.middle_beta_per_mm)
    draws_mm = _length_draws_mm(fit, roles, guide.slope_sigma) + of_obstacles_mm
    routes = [route for route in _routes_of(s) if all(roles[port] != "absorbing" for port in route)]
    seen = _route_matrix(routes, count)
    is_fixed = np.isclose(np.diag(np.linalg.pinv(seen) @ seen), 1)
    stretch = 1 + guide.stretch_sigma * normal_draws(1, "plain guide")[:, 0]

    def total(route: Route) -> Estimate | None:
        """None where the band is too narrow to tell it from no length at all, or from a wave more."""
        draws = draws_mm[:, route].sum(axis=1)
        found = Estimate(float(quantile(draws, 0.5)), (draws * stretch).astype(complex))
        return found if found.u95 < max(found.value.real, math.pi / fit.model.middle_beta_per_mm) else None

    paths = [route for route in routes if route[1:] and not fit.model.construction.is_tee]
    return (
        tuple(total((port,)) if is_fixed[port] else None for port in range(count)),
        {route: found for route in paths if (found := total(route))},
    )


# --- Every construction against the whole band, the likeliest first.

ORDERS_TRIED = 2
ONE_EXCLUDED_IN = 5  # of the frequencies, at most
MOST_REFITS = 3
IMPROVED_BELOW = 0.7  # of the misfit. Excluding any frequency lowers it a little
NEARLY_FITS = 2.0  # a misfit ratio


@dataclass(frozen=True, eq=False)
class BandCandidate:
    """A construction fitted to the reflections at all frequencies at once."""

    kind: str
    name: Text
    roles: tuple[Role, ...]
    paths: tuple[tuple[int, int], ...]
    misfit_ratio: float  # the misfit over the most that errors and a real part's flaws explain
    fits: bool
    equivalent: bool  # the data cannot tell it from the first candidate; true of the first
    # From each flange to the junction, or to what ends the arm. None where the reflections do not fix it.
    arms_mm: tuple[Estimate | None, ...]
    paths_mm: dict[tuple[int, ...], Estimate]  # the sum of these ports' arms, where that is what is seen
    s: Complexes = field(repr=False)  # [frequency, k, m], at those that it is fitted to

    def __repr__(self) -> str:
        return one_line(self, self.kind, "fits" if self.fits else "does not fit")

    @property
    def nearly_fits(self) -> bool:
        """If it does not, its lengths describe some other box."""
        return self.misfit_ratio < NEARLY_FITS


def _as_found_alone(alone: Sequence[Candidate], ports: tuple[int, ...]) -> BandCandidate:
    """`alone` is a construction's fit to each frequency by itself, which takes in the second detector."""
    (roles, paths), _ = Counter(
        (each.roles, each.paths) for each in alone if each.ports == ports
    ).most_common(1)[0]
    return BandCandidate(
        kind=alone[0].kind,
        name=alone[0].name,
        roles=roles,
        paths=paths,
        misfit_ratio=median(each.misfit_ratio for each in alone),
        fits=sum(each.fits for each in alone) >= len(alone) / 2,
        equivalent=False,
        arms_mm=(None,) * len(ports),
        paths_mm={},
        s=np.array([each.s for each in alone]),
    )


def _band_candidate(
    junctions: Sequence[Construction], alone: Sequence[Candidate], guide: PlainGuide, readings: Readings
) -> tuple[BandFit | None, BandCandidate]:
    """One that is far off at each frequency by itself can do no better across them, and is not tried."""
    orders = [ports for ports, _ in Counter(each.ports for each in alone).most_common(ORDERS_TRIED)]
    if not (found := _as_found_alone(alone, orders[0])).nearly_fits:
        return None, replace(found, fits=False)
    tried = orders if found.fits else orders[:1]
    models = (BandModel(junctions, ports, guide.beta_per_mm, found.s) for ports in tried)
    best = min((_fit_band(model, readings) for model in models), key=lambda each: each.fit.score)
    found = _as_found_alone(alone, best.fit.ports)
    ratio = max(best.fit.misfit_ratio, found.misfit_ratio)
    found = replace(found, misfit_ratio=ratio, fits=found.fits and ratio < 1, s=best.fit.s)
    if found.nearly_fits:
        arms_mm, paths_mm = _lengths_mm(best, found.roles, guide)
        found = replace(found, arms_mm=arms_mm, paths_mm=paths_mm)
    return best, found


def _ranked(
    solutions: Sequence[MatrixSolution], line: Line, guide: PlainGuide, used: list[int]
) -> tuple[tuple[BandCandidate, ...], int | None]:
    """The likeliest first, and the place in `used` of the frequency that it explains least, if it is near."""
    solutions, guide = [solutions[at] for at in used], replace(guide, beta_per_mm=guide.beta_per_mm[used])
    readings = Readings(map(_readings_of, solutions), is_band=True)
    lines = (replace(line, frequency_hz=frequency_at(line, 2 * np.pi / beta)) for beta in guide.beta_per_mm)
    found = []
    for junctions in zip(*map(constructions_for, lines), strict=True):
        alone = [each for one in solutions for each in one.candidates if each.name == junctions[0].name]
        found += [_band_candidate(junctions, alone, guide, readings)] if alone else []
    # Those that were tried come first, so `tried` and `candidates` share their indices. The matched tees fit
    # equally well, and rounding errors must not decide their order.
    found.sort(key=lambda pair: (pair[0] is None, round(pair[1].misfit_ratio, 4)))
    tried, candidates = [each for each, _ in found if each], [each for _, each in found]
    fitting = [at for at, each in enumerate(candidates) if each.fits]
    fitting.sort(key=lambda at: round(tried[at].fit.score, 1))
    likely = likely_among([each.fit for each in tried], fitting) if fitting else [0]
    ranked = (
        *(replace(candidates[at], equivalent=True) for at in likely),
        *(each for at, each in enumerate(candidates) if at not in likely),
    )
    return ranked, tried[likely[0]].worst_frequency if tried else None


def _consistent_points(solutions: Sequence[MatrixSolution], most_excluded: int) -> list[int]:
    """The indices of the possible matrices, less a few that do not fit the construction of the rest."""
    fitting = {
        at: {each.name for each in one.candidates if each.fits}
        for at, one in enumerate(solutions)
        if one.candidates and not one.is_impossible
    }
    for usual, count in Counter(name for names in fitting.values() for name in names).most_common(1):
        if len(fitting) - count <= most_excluded:
            return [at for at, names in fitting.items() if usual in names]
    return list(fitting)


def rank_across(
    solutions: Sequence[MatrixSolution], line: Line, guide: PlainGuide
) -> tuple[tuple[BandCandidate, ...], list[int]]:
    """Also returns the indices of the frequencies used: a miscopied row must not spoil the whole band."""
    used = _consistent_points(solutions, len(solutions) // ONE_EXCLUDED_IN)
    if len(used) < 2:
        return (), used
    candidates, worst = _ranked(solutions, line, guide, used)
    fewer, refits = used, min(len(solutions) // ONE_EXCLUDED_IN - (len(solutions) - len(used)), MOST_REFITS)
    for _ in range(0 if candidates[0].fits else refits):
        if worst is None:
            break
        fewer = [*fewer[:worst], *fewer[worst + 1 :]]
        without, worst = _ranked(solutions, line, guide, fewer)
        if without[0].fits and without[0].misfit_ratio < IMPROVED_BELOW * candidates[0].misfit_ratio:
            return without, fewer
    return candidates, used
