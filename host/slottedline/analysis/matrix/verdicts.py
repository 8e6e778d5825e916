"""The verdicts on a box: its properties, and its likely constructions."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from slottedline.analysis.matrix.construction_fit import (
    ConstructionFit,
    ConstructionSearch,
    PointReadings,
    Readings,
)
from slottedline.analysis.matrix.constructions import Construction
from slottedline.analysis.matrix.elements import U99_PER_U95, KnownElements, is_plainly_seen
from slottedline.analysis.matrix.equations import principal_minors
from slottedline.analysis.matrix.fits import powers_of
from slottedline.analysis.matrix.proposal import SHORTED_ABOVE, distinguishing_experiment
from slottedline.analysis.matrix.solution import (
    BORDERLINE,
    Candidate,
    Claim,
    Elements,
    Property,
    Proposal,
    Reciprocity,
    Role,
)
from slottedline.analysis.numerics import chi_square_limit, u95_of, with_draws
from slottedline.messages import Text
from slottedline.model.estimate import Complexes, Estimate, Reals
from slottedline.model.experiment import Experiment
from slottedline.model.kit import Kit, UnknownKit
from slottedline.model.line import Line
from slottedline.model.rounding import plus_minus, rounded

# --- What the matrix says about the box, each statement judged against its uncertainty.

MATCHED_BELOW = 0.1  # a return loss of 20 dB
ISOLATED_BELOW = 0.1
NEARLY_ALIKE = 0.05  # as alike as real parts are
LEAST_U95 = 1e-4


def _value_and_u95(series: Reals) -> tuple[float, float]:
    return float(series[0]), max(float(u95_of(series[1:] - series[0])), LEAST_U95)


def _exceeds(value: float, limit: float, u95: float) -> bool | None:
    """None where the excess is larger than its uncertainty, but by too little to rely on."""
    if value - limit <= u95:
        return False
    return True if value - limit > U99_PER_U95 * u95 else None


def _size(estimate: Estimate) -> Reals:
    return np.abs(with_draws(estimate))


def _reciprocity(reciprocity: Reciprocity, port_count: int) -> Iterator[Property]:
    if port_count == 1:
        return
    if reciprocity == "violated":
        text = Text("The box is not reciprocal (S ≠ Sᵀ): no symmetric matrix gives these readings.")
    elif reciprocity == "consistent":
        text = Text("The readings agree with a reciprocal box (S = Sᵀ), though they cannot prove it one.")
    else:
        text = Text("Reciprocity (S = Sᵀ) is assumed: none of these experiments tests it.")
    yield Property("reciprocity", (), {"violated": False, "consistent": True}.get(reciprocity), text)


def _passivity(known: KnownElements) -> Property:
    gain = known.gain
    figure = plus_minus(gain.value, max(gain.u95, LEAST_U95))
    holds: bool | None = gain.passive
    if not (known.is_whole or gain.value - max(gain.u95, LEAST_U95) > 1):
        text = Text("The known elements show no gain, but passivity cannot be judged without the rest.")
        return Property("passivity", (), None, text)
    if not (gain.passive or known.is_whole):
        text = Text(
            "The matrix is not passive: its known elements alone have a gain of {figure}, and a box without "
            "a source cannot exceed 1.",
            figure=figure,
        )
    elif not gain.passive:
        text = Text(
            "The matrix is not passive: its largest singular value is {figure}, and a box without a source "
            "cannot exceed 1.",
            figure=figure,
        )
    elif gain.value - max(gain.u95, LEAST_U95) > 1:
        holds = None
        text = Text(
            "The data cannot tell whether the matrix is passive: its largest singular value is {figure}, "
            "and errors alone could raise a true 1 to {limit}.",
            figure=figure,
            limit=rounded(gain.limit, gain.u95),
        )
    else:
        text = Text(
            "No gain is seen, as befits a passive box: the largest singular value is {figure}.", figure=figure
        )
    return Property("passivity", (), holds, text, gain.value, gain.u95)


def _losses(known: KnownElements, floor_loss: float) -> Iterator[Property]:
    for port, column in enumerate(zip(*known.magnitudes, strict=True)):
        if not all(column):
            continue
        value, u95 = _value_and_u95(1 - np.sum([_size(each) ** 2 for each in column], axis=0))
        values = {"port": port + 1, "figure": plus_minus(100 * value, 100 * u95)}
        holds = None if value < -u95 else _exceeds(value, 0, u95)
        if holds and not _exceeds(value, floor_loss, u95):
            holds = None
        if value < -u95:
            text = Text("More power comes out than enters port {port}: the loss is {figure}%.", **values)
        elif holds is None:
            text = Text("The data cannot tell whether power is lost from port {port}: {figure}%.", **values)
        elif holds:
            text = Text("Of the power that enters port {port}, {figure}% is lost inside.", **values)
        else:
            text = Text("No loss is seen from port {port}: {figure}% of the power.", **values)
        yield Property("loss", (port,), holds, text, value, u95)


def _unitarity(
    known: KnownElements, passivity: Property, losses: Sequence[Property], floor_loss: float
) -> Iterator[Property]:
    if not known.is_whole:
        return
    series = np.array([[with_draws(each) for each in row if each] for row in known.s])
    departures = powers_of(series) - np.eye(len(known.s))[..., None]
    value = float(np.abs(departures[..., 0]).max())
    u95 = max(float(u95_of(np.abs(departures[..., 1:] - departures[..., :1]).max(axis=(0, 1)))), LEAST_U95)
    departs, figure = _exceeds(value, 0, u95), plus_minus(value, u95)
    if departs and not _exceeds(value, floor_loss, u95):
        departs = None
    holds: bool | None = False
    if departs:
        text = Text(
            "The matrix is not unitary, as a lossless box's would be: SᴴS is {figure} from I.", figure=figure
        )
    elif passivity.holds is False or any(each.holds for each in losses):
        text = Text("The matrix is not unitary: the power that comes out is not the power that enters.")
    elif departs is None or not passivity.holds or any(each.holds is None for each in losses):
        holds = None
        text = Text(
            "The data cannot tell whether the box is lossless: SᴴS is {figure} from I.", figure=figure
        )
    else:
        holds = True
        text = Text(
            "The matrix may be unitary, and the box lossless: SᴴS is within {figure} of I.", figure=figure
        )
    yield Property("unitarity", (), holds, text, value, u95)


def _matches(known: KnownElements) -> Iterator[Property]:
    for port, row in enumerate(known.s):
        if (reflection := row[port]) is None:
            continue
        value = abs(reflection.value)
        # As the matrix is printed: the magnitude's own uncertainty, unless the phase is unknown.
        u95 = max(
            _value_and_u95(_size(reflection))[1] if value > reflection.u95 else reflection.u95, LEAST_U95
        )
        values = {"port": port + 1, "figure": plus_minus(value, u95), "limit": MATCHED_BELOW}
        holds = None if abs(value - MATCHED_BELOW) < u95 else value < MATCHED_BELOW
        if holds is None:
            text = Text(
                "Port {port} may be matched: it reflects {figure}, too near {limit} to tell.", **values
            )
        elif holds:
            text = Text("Port {port} is matched: it reflects {figure}, which is below {limit}.", **values)
        else:
            text = Text("Port {port} is not matched: it reflects {figure}, which is above {limit}.", **values)
        yield Property("match", (port,), holds, text, value, u95)


def _isolations(known: KnownElements) -> Iterator[Property]:
    for k, m in combinations(range(len(known.s)), 2):
        ways = [each for each in (known.magnitudes[k][m], known.magnitudes[m][k]) if each]
        values: dict[str, object] = {"first": k + 1, "second": m + 1}
        stronger = max(ways, key=lambda each: abs(each.value), default=None)
        if stronger is None or (len(ways) == 1 and not known.coupled[k, m]):
            text = Text(
                "Only a detector can show whether ports {first} and {second} are coupled one way.", **values
            )
            yield Property("isolation", (k, m), None, text)
            continue
        value, u95 = abs(stronger.value), max(stronger.u95, LEAST_U95)
        values["figure"] = plus_minus(value, u95)
        holds: bool | None = not known.coupled[k, m] or value + u95 < ISOLATED_BELOW
        if not known.coupled[k, m] and value - u95 > ISOLATED_BELOW:
            holds = None
            text = Text(
                "The data cannot tell whether ports {first} and {second} are coupled: they pass {figure}.",
                **values,
            )
        elif not known.coupled[k, m]:
            text = Text(
                "No coupling is seen between ports {first} and {second}: {figure} may be error alone.",
                **values,
            )
        elif holds:
            text = Text(
                "Ports {first} and {second} are isolated by over 20 dB: they pass {figure}.", **values
            )
        elif len(ways) == 2 and min(abs(each.value) + each.u95 for each in ways) < (value - u95) / 2:
            source, sink = (m, k) if stronger is known.magnitudes[k][m] else (k, m)
            back = min(ways, key=lambda each: abs(each.value))
            text = Text(
                "Port {source} passes {figure} to port {sink}, which passes only {back} back.",
                source=source + 1,
                sink=sink + 1,
                figure=values["figure"],
                back=plus_minus(abs(back.value), max(back.u95, LEAST_U95)),
            )
        else:
            text = Text("Ports {first} and {second} are coupled: they pass {figure}.", **values)
        yield Property("isolation", (k, m), holds if holds is None else bool(holds), text, value, u95)


def _symmetries(known: KnownElements) -> Iterator[Property]:
    """Arm lengths turn only phases, so magnitudes are compared; products, where a root would mislead."""
    ports = range(len(known.s))
    for k, m in combinations(ports, 2):
        pairs = [(known.s[k][k], known.s[m][m])]
        pairs += [(known.products[k][r], known.products[m][r]) for r in ports if r not in (k, m)]
        differences = [_value_and_u95(_size(one) - _size(other)) for one, other in pairs if one and other]
        if len(differences) < len(pairs):
            continue
        value, u95 = max(differences, key=lambda each: abs(each[0]) - each[1])
        values = {"first": k + 1, "second": m + 1, "figure": plus_minus(abs(value), u95)}
        differ = _exceeds(abs(value), 0, u95)
        if differ is None:
            text = Text(
                "The data cannot tell whether ports {first} and {second} are alike: they differ by {figure}.",
                **values,
            )
        elif differ:
            text = Text("Ports {first} and {second} are not alike: they differ by {figure}.", **values)
        else:
            text = Text(
                "Ports {first} and {second} are alike but for phase: they differ by {figure}.", **values
            )
        found = Property("symmetry", (k, m), None if differ is None else not differ, text, abs(value), u95)
        yield _nearly(found) if not found.holds and abs(value) + u95 < NEARLY_ALIKE else found


def _port_numbers(found: Property) -> dict[str, object]:
    return dict(zip(("first", "second"), (port + 1 for port in found.ports), strict=False))


def _nearly(found: Property) -> Property:
    """A match, an isolation or a symmetry that is missed by no more than real parts miss it."""
    values = _port_numbers(found) | {"figure": plus_minus(found.value or 0, found.u95 or 0)}
    text = {
        "match": Text("Port {first} is nearly matched: it reflects {figure}.", **values),
        "isolation": Text("Ports {first} and {second} are nearly isolated: they pass {figure}.", **values),
        "symmetry": Text(
            "Ports {first} and {second} are nearly alike: they differ by {figure}, as a real part's may.",
            **values,
        ),
    }[found.name]
    # A match and an isolation have a stated limit, which is still missed.
    return replace(found, holds=found.name == "symmetry", text=text, nearly=True)


def _floor_loss(experiments: Sequence[Experiment]) -> float:
    """The most loss that minima at the meter's floor can feign: each may be a full reflection."""
    floored = (each.gamma.value for each in experiments if each.at_meter_floor and each.gamma)
    return max((1 - abs(gamma) ** 2 for gamma in floored), default=0.0)


def judge_properties(
    known: KnownElements, reciprocity: Reciprocity, experiments: Sequence[Experiment]
) -> tuple[Property, ...]:
    floor_loss = _floor_loss(experiments)
    passivity, losses = _passivity(known), tuple(_losses(known, floor_loss))
    return (
        *_reciprocity(reciprocity, len(known.s)),
        passivity,
        *losses,
        *_unitarity(known, passivity, losses, floor_loss),
        *_matches(known),
        *_isolations(known),
        *_symmetries(known),
    )


# --- Keeping the verdicts on properties and on constructions from contradicting each other.
# A construction claims the properties of its ideal part. A box that misses one of them grossly rules the
# construction out. One that misses it by a little is "nearly" so if that construction is a likely one.

# The most by which a poor part with unequal arms misses each property, beyond the uncertainty.
MOST_FLAW = {"match": 0.3, "isolation": 0.25, "symmetry": 0.25}


def _claims_of(construction: Construction, ports: Sequence[int], roles: Sequence[Role]) -> frozenset[Claim]:
    """`ports` and `roles` are those of the junction's arms, and then of the lone arms."""
    # A shape with nothing special about it, so that only what holds for every shape is claimed.
    shape = (usual + spread / (2 + index) for index, (usual, spread) in enumerate(construction.shape))
    sizes = np.abs(construction.matrix(*shape))
    products, arms = (sizes * sizes.T).tolist(), range(len(sizes))

    claimed: list[Claim] = [("passivity", ())]
    if construction.is_reciprocal:
        claimed.append(("reciprocity", ()))
    for arm, role in enumerate(roles):
        if role == "absorbing" or (arm in arms and not sizes[arm, arm]):
            claimed.append(("match", (arm,)))
    for k, m in combinations(range(len(ports)), 2):
        if {(k, m), (m, k)}.isdisjoint(construction.paths):
            claimed.append(("isolation", (k, m)))
    for k, m in combinations(arms, 2):
        rest = [arm for arm in arms if arm not in (k, m)]
        if all(
            abs(products[k][one] - products[m][other]) < 1e-8
            for one, other in ((k, m), *zip(rest, rest, strict=True))
        ):
            claimed.append(("symmetry", (k, m)))
    return frozenset((name, tuple(sorted(ports[arm] for arm in among))) for name, among in claimed)


def _denied(claims: Collection[Claim], properties: Sequence[Property]) -> list[Property]:
    return [each for each in properties if (each.name, each.ports) in claims and each.holds is False]


def _objection(found: Property) -> Text:
    ports = _port_numbers(found)
    return {
        "passivity": Text("the matrix is not passive"),
        "reciprocity": Text("the box is not reciprocal"),
        "match": Text("port {first} is not matched", **ports),
        "isolation": Text("ports {first} and {second} are coupled", **ports),
        "symmetry": Text("ports {first} and {second} are not alike", **ports),
    }[found.name]


def _is_gross(missed: Property, lone_ports: Collection[int]) -> bool:
    """A part may leak between its own ports, but an arm that is joined to nothing has no way to."""
    is_of_lone_arm = missed.name == "isolation" and any(port in lone_ports for port in missed.ports)
    most = ISOLATED_BELOW if is_of_lone_arm else MOST_FLAW.get(missed.name)
    return most is None or (missed.value or 0) - (missed.u95 or 0) > most


def reconciled(
    properties: Sequence[Property], candidates: Sequence[Candidate]
) -> tuple[tuple[Property, ...], tuple[Candidate, ...]]:
    likely = {claim for each in candidates if each.equivalent and each.fits for claim in each.claims}
    missed = _denied(likely, properties)
    properties = [_nearly(each) if each in missed else each for each in properties]

    def judged(candidate: Candidate) -> Candidate:
        denied = [each for each in _denied(candidate.claims, properties) if not each.nearly]
        if candidate.misfit_ratio > 1 - BORDERLINE:  # such a fit is too weak to outweigh likely gain
            denied += [each for each in properties if each.is_likely_gain]
        if not (denied and candidate.fits):
            return candidate
        return replace(candidate, fits=False, objection=_objection(denied[0]))

    return tuple(properties), tuple(map(judged, candidates))


# --- Ranking the constructions, and saying which port is which.

AS_LIKELY = 6.0  # in score: odds of 20 to 1
AS_NEAR = 4.0  # in χ²
FERRITE_SIGMAS = 1.6
PASSES_ABOVE = 0.2
ABSORBING_BELOW = 0.2


def _lone_arm(port: int, reflection: float) -> tuple[Role, Text]:
    values = {"port": port + 1, "reflection": reflection}
    if reflection > SHORTED_ABOVE:
        return "shorted", Text("Arm {port} is shorted: it reflects {reflection:.2f}.", **values)
    if reflection < ABSORBING_BELOW:
        return "absorbing", Text("Arm {port} ends in an absorber: it reflects {reflection:.2f}.", **values)
    return "reflecting", Text("Arm {port} ends in a mismatched load: it reflects {reflection:.2f}.", **values)


def _layout(fit: ConstructionFit) -> object:
    """Which ports are joined, in either direction, and which is the side arm."""
    ports, construction = fit.ports, fit.construction
    joined = {frozenset((ports[start], ports[end])) for start, end in construction.paths}
    return joined, [port for port, role in zip(ports, construction.roles, strict=False) if role == "side"]


def _ideal(fit: ConstructionFit, roles: Sequence[Role]) -> Complexes:
    lone = zip(fit.ports, roles, strict=True)
    ends = {"shorted": -1.0, "absorbing": 0.0}
    s = np.diag([complex(ends.get(role, abs(fit.s[0, port, port]))) for port, role in lone])
    arms = len(fit.construction.roles)
    s[:arms, :arms] = fit.construction.textbook
    if fit.construction.kind == "coupler":  # a 10 dB coupler is no faulty hybrid
        fed, _, main, side = fit.ports
        s = fit.construction.matrix(np.arctan2(abs(fit.s[0, side, fed]), abs(fit.s[0, main, fed])))
    arm_of = np.argsort(fit.ports)
    return s[np.ix_(arm_of, arm_of)]


def _candidate(
    fits: Sequence[ConstructionFit],
    readings: PointReadings,
    magnitudes: Elements,
    properties: Sequence[Property],
) -> Candidate:
    best = fits[0]
    construction, ports, (s,) = best.construction, best.ports, best.s
    sizes = np.array(
        [[abs(each.value if (each := magnitudes[k][m]) else s[k, m]) for m in ports] for k in ports]
    )
    arms = range(len(construction.roles))
    values: dict[str, object] = {f"p{arm + 1}": ports[arm] + 1 for arm in arms}
    values |= {f"s{k + 1}{m + 1}": float(sizes[k, m]) for k, m in product(arms, arms)}
    evidence = [Text(construction.why.template, **values)] if len(ports) > 1 else []
    roles = list(construction.roles)
    paths = [(ports[start], ports[end]) for start, end in construction.paths]

    if not construction.is_reciprocal:
        forward, reverse = np.sum(Readings([readings]).errors(np.stack([best.s, best.s.mT])) ** 2, axis=-1)
        # A reading of nothing one way does not show that anything passes the other.
        passes = any(abs(each.value) > PASSES_ABOVE for each in readings.magnitudes.values())
        if passes and reverse > forward + AS_LIKELY:
            way = tuple(f"{start + 1}→{end + 1}" for start, end in paths)
            evidence.append(Text("The detector shows that it passes {paths}.", paths=way))
        else:
            evidence.append(Text("No detector has yet seen which way it passes."))
            paths += [path[::-1] for path in paths]
            roles = ["joined" if role in ("input", "output") else role for role in roles]
    for arm in range(len(arms), len(ports)):
        role, sentence = _lone_arm(ports[arm], float(sizes[arm, arm]))
        roles.append(role)
        evidence.append(sentence)

    distances = readings.equations.distances(principal_minors(s))
    other_order_fits = any(
        each.score < best.score + AS_LIKELY and _layout(each) != _layout(best) for each in fits
    )
    caveats = (Text("Another order of the ports fits as well."),) * other_order_fits
    claims = _claims_of(construction, ports, roles)
    gross = (each for each in _denied(claims, properties) if _is_gross(each, ports[len(arms) :]))
    objection = next(map(_objection, gross), None)
    seen = [path for path, each in readings.magnitudes.items() if is_plainly_seen(each)]
    if seen and not paths:  # a path that the detector sees is there, however weak
        first, second = sorted(port + 1 for port in seen[0])
        objection = Text("ports {first} and {second} are coupled", first=first, second=second)
    return Candidate(
        kind=construction.kind,
        name=construction.name,
        roles=tuple(roles[arm] for arm in np.argsort(ports)),
        paths=tuple(paths),
        misfit=float(np.sqrt(np.mean(distances**2))),
        fits=best.misfit_ratio < 1 and objection is None,
        equivalent=False,
        s=s,
        evidence=tuple(evidence),
        caveats=caveats,
        misfit_ratio=best.misfit_ratio,
        objection=objection,
        ideal=_ideal(best, roles),
        claims=claims,
        ports=ports,
    )


def _with_test(candidate: Candidate, first: Candidate, kit: Kit, guide_wavelength_mm: float) -> Candidate:
    if connection := distinguishing_experiment(first.s, candidate.s, kit, guide_wavelength_mm):
        text = Text("That would tell “{other}” from “{first}”.", other=candidate.name, first=first.name)
        return replace(candidate, test=Proposal(connection, text))
    if distinguishing_experiment(first.s, candidate.s, UnknownKit(), guide_wavelength_mm):
        text = Text("No experiment with this kit would tell it from “{first}”.", first=first.name)
    else:
        text = Text("No further experiment would tell it from “{first}”.", first=first.name)
    return replace(candidate, comparison=text)


def _may_be_ferrite(fit: ConstructionFit) -> bool:
    """Reflections show little of a good ferrite part, so a poor score alone does not rule it out."""
    limit = chi_square_limit(fit.degrees, FERRITE_SIGMAS)
    return not fit.construction.is_reciprocal and fit.chi_square < limit


def likely_among(fits: Sequence[ConstructionFit], nearest: Sequence[int]) -> list[int]:
    """The fits that the data cannot tell from the likeliest: the simplest first, then as in `nearest`."""
    likeliest = min((fits[index] for index in nearest), key=lambda each: each.score)
    complexities = {}
    for index in nearest:
        each = fits[index]
        own, to_beat = each.construction.complexity, likeliest.construction.complexity
        if own < to_beat and each.chi_square < likeliest.chi_square + AS_NEAR:
            complexities[index] = own
        elif each.score < likeliest.score + AS_LIKELY or _may_be_ferrite(each):
            complexities[index] = max(own, to_beat)
    return sorted(complexities, key=complexities.__getitem__)


def rank_constructions(
    readings: PointReadings,
    magnitudes: Elements,
    properties: Sequence[Property],
    kit: Kit,
    line: Line,
    guide_wavelength_mm: float,
    search: ConstructionSearch | None = None,
) -> tuple[Candidate, ...]:
    """The likely constructions, then the rest by their distance from the readings."""
    fitted = (search or ConstructionSearch()).fit(readings, line)
    candidates = [_candidate(fits, readings, magnitudes, properties) for fits in fitted]
    nearest = sorted(range(len(fitted)), key=lambda index: round(candidates[index].misfit, 4))
    allowed = [index for index in nearest if not candidates[index].objection] or nearest
    likely = [
        index for index in likely_among([each[0] for each in fitted], allowed) if candidates[index].fits
    ]
    # Odds mean little between constructions that are all wrong.
    likely = likely or [index for index in nearest if candidates[index].fits][:1]
    likely = likely or [min(nearest, key=lambda index: round(candidates[index].misfit_ratio, 4))]

    first, *others = (replace(candidates[index], equivalent=True) for index in likely)
    if others:
        text = Text("The data cannot tell this from: {others}.", others=tuple(each.name for each in others))
        first = replace(first, comparison=text)
    return (
        first,
        *(_with_test(each, first, kit, guide_wavelength_mm) for each in others),
        *(candidates[index] for index in nearest if index not in likely),
    )
