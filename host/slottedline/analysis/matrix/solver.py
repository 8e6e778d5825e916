"""From a list of experiments to everything that they say about the box, or to the likely mistake."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from slottedline.analysis.hand import hand_warnings
from slottedline.analysis.joints import Repeatability
from slottedline.analysis.matrix import elements
from slottedline.analysis.matrix.construction_fit import ConstructionSearch, PointReadings
from slottedline.analysis.matrix.elements import KnownElements, SignedMatrix
from slottedline.analysis.matrix.equations import (
    LEAST_DENOMINATOR,
    Coverage,
    Equations,
    coverage_of,
    principal_minors,
)
from slottedline.analysis.matrix.fits import (
    FirstOrder,
    Fits,
    fit_general,
    fit_reciprocal,
    fit_together,
)
from slottedline.analysis.matrix.proposal import propose_experiment
from slottedline.analysis.matrix.solution import LoopSign, MatrixSolution, Reciprocity, Residual
from slottedline.analysis.matrix.verdicts import AS_LIKELY, judge_properties, rank_constructions, reconciled
from slottedline.analysis.quantities import operating_frequency_hz
from slottedline.messages import InputError, Notice, Text
from slottedline.model import needs
from slottedline.model.connection import MOST_PORTS, quoted_name
from slottedline.model.estimate import Complexes, Estimate
from slottedline.model.experiment import Experiment
from slottedline.model.kit import Kit, UnknownKit
from slottedline.model.line import Line
from slottedline.model.needs import Basis

MOST_EXPERIMENTS = 200
# Nothing passive reflects more than 1. The margin is for noise.
MOST_REFLECTION = 1.5
_NO_LOOP_SIGN = Text("There is no loop sign to choose without the transmissions' phases.")


def _port_count(experiments: Sequence[Experiment]) -> int:
    if not 1 <= len(experiments) <= MOST_EXPERIMENTS:
        raise InputError(
            Text(
                "A box needs from 1 to {most} experiments, and this one has {count}. Give one a row, and "
                "each box a table of its own.",
                most=MOST_EXPERIMENTS,
                count=len(experiments),
            )
        )
    port_count = len(experiments[0].connection.ports)
    for each in experiments:
        if not len(each.terminations) == len(each.connection.ports) == port_count <= MOST_PORTS:
            raise InputError(
                Text(
                    "Experiment {experiment} does not suit the box: every experiment must name the same "
                    "ports, at most {most} of them.",
                    experiment=each.label,
                    most=MOST_PORTS,
                )
            )
        estimates = [estimate for estimate in (each.gamma, *each.terminations) if estimate]
        if not all(abs(one.value) < MOST_REFLECTION and np.isfinite(one.draws).all() for one in estimates):
            raise InputError(
                Text(
                    "Experiment {experiment} has a reflection that no passive part can give. Check its "
                    "readings.",
                    experiment=each.label,
                )
            )
    return port_count


def _is_enough(coverage: Coverage, experiments: Sequence[Experiment]) -> bool:
    """In the manual's nine experiments the detector stands in for the shorts."""
    detected = {
        frozenset((each.connection.generator_port, each.connection.detector_port))
        for each in experiments
        if each.transmission
    }
    pairs = combinations(range(len(coverage.fixed)), 2)
    return coverage.complete or (
        bool(coverage.fixed.diagonal().all())
        and all(coverage.fixed[pair] or frozenset(pair) in detected for pair in pairs)
    )


def _residuals(experiments: Sequence[Experiment], fits: Fits, minors: Complexes) -> tuple[Residual, ...]:
    equations = Equations.of(experiments) if fits.left_out else fits.general.equations
    differences = {
        # At a resonance any Γ fits.
        row: complex(-error / denominator) if abs(denominator) > LEAST_DENOMINATOR / 100 else 0j
        for row, error, denominator in zip(
            equations.rows, equations.terms @ minors, equations.denominator_terms @ minors, strict=True
        )
    }
    return tuple(Residual(differences.get(row), row in fits.left_out) for row in range(len(experiments)))


def _why_unknown(known: KnownElements, fits: Fits, violated: bool) -> Iterator[Text]:
    if violated:
        yield Text(
            "The box is not reciprocal, and reflections fix only Skk and the products Skm·Smk. A detector on "
            "another port gives each |Skm|; the separate phases stay unknown."
        )
    elif not known.is_whole:
        ports = range(len(known.s))
        yield Text(
            "The reflections do not fix {elements}. These experiments would: {missing}.",
            elements=tuple(f"S{k + 1}{m + 1}" for k in ports for m in ports[k:] if not known.s[k][m]),
            missing=tuple(map(quoted_name, fits.general.coverage.missing)),
        )


def _loop_sign(signed: SignedMatrix | None, fits: Fits, violated: bool) -> tuple[LoopSign, Text]:
    if signed:
        return signed.loop_sign, signed.text
    if fits.violated:
        return "measured", Text(
            "The sum S12·S23·S31 + S13·S32·S21 is measured, and no reciprocal box gives it, whatever "
            "the signs of its roots."
        )
    if violated or len(fits.general.coverage.fixed) < 3:
        return "immaterial", _NO_LOOP_SIGN
    return "unresolved", Text("The loop sign is unresolved: the experiments do not fix every transmission.")


def _warnings(
    solution: MatrixSolution, fits: Fits, signed: SignedMatrix | None, one_way: bool
) -> Iterator[Notice]:
    yield from hand_warnings(solution.experiments)
    yield from fits.warnings
    for each in solution.properties:
        if each.name == "passivity" and each.holds is False:
            yield Notice("not-passive", each.text)
    if signed and signed.rivals:
        yield Notice("several-matrices" if signed.ambiguous else "loop-sign-unresolved", signed.text)
    if one_way:
        text = Text("The detector shows more power passing one way than the other: the box holds a ferrite.")
        yield Notice("not-reciprocal", text)
    elif solution.reciprocity == "violated":
        text = Text(
            "No reciprocal box gives these readings. Either the box holds a ferrite or a reading is wrong: "
            "if you expected no ferrite, add an experiment with the generator on another port."
        )
        yield Notice("not-reciprocal", text)
    if not solution.candidates:
        return
    nearest = solution.candidates[0]
    if solution.reciprocity != "violated" and nearest.fits and not nearest.is_reciprocal:
        text = Text(
            "The matrix is worked out as that of a reciprocal box, but the likeliest construction, “{name}”, "
            "is not one. Do not trust the transmissions before the next experiment is made.",
            name=nearest.name,
        )
        yield Notice("reciprocity-doubtful", text)
    if nearest.misfit_ratio >= 1:
        text = Text(
            "No known construction fits well. The nearest, “{name}”, misses the reflections by {misfit:.2f} "
            "rms: the box is something else, or a reading is wrong.",
            name=nearest.name,
            misfit=nearest.misfit,
        )
        yield Notice("poor-construction-fit", text)
    elif nearest.objection and solution.is_passive is not False:
        text = Text(
            "No known construction fits well. The nearest, “{name}”, is ruled out because {objection}: the "
            "box is something else, or a reading is wrong.",
            name=nearest.name,
            objection=nearest.objection,
        )
        yield Notice("poor-construction-fit", text)


def _of_transmissions(
    experiments: Sequence[Experiment],
    coverage: Coverage,
    wavelength_mm: float,
    frequency_hz: float,
    basis: Basis,
) -> MatrixSolution:
    """Where only the second detector was read."""
    ports = range(len(coverage.fixed))
    measured = elements.magnitudes_alone(experiments, len(ports))
    one_way, nothing = elements.is_one_way(measured, len(ports)), ((None,) * len(ports),) * len(ports)
    gains = [(each.label, each.transmission) for each in experiments if each.transmission]
    warnings = [
        Notice("not-passive", Text("In {experiment} more power comes out than enters.", experiment=label))
        for label, share in gains
        if np.quantile(share.draws.real, 0.005) > 1
    ]
    return MatrixSolution(
        s=nothing,
        magnitudes=tuple(tuple(measured.get((k, m)) for m in ports) for k in ports),
        products=nothing,
        unknown=(Text("Only the second detector was read, so no reflection and no phase is known."),),
        loop_sign="immaterial",
        loop_sign_text=_NO_LOOP_SIGN,
        rivals=(),
        reciprocity="assumed" if one_way is None else "violated" if one_way else "consistent",
        properties=(),
        candidates=(),
        experiments=tuple(experiments),
        residuals=(Residual(None),) * len(experiments),
        warnings=tuple(warnings),
        guide_wavelength_mm=wavelength_mm,
        frequency_hz=frequency_hz,
        plane_shifts_mm=(0.0,) * len(ports),
        missing=coverage.missing,
        basis=basis,
    )


def line_for_constructions(line: Line, frequency_hz: float) -> Line:
    """With no frequency, the plain tees are those of a guide at its usual one."""
    return line if math.isnan(frequency_hz) else line.at(frequency_hz)


def solve_matrix(
    experiments: Sequence[Experiment],
    *,
    guide_wavelength_mm: float | None = None,
    line: Line | None = None,
    kit: Kit | None = None,
    partial: bool = False,
    repeatability: Repeatability | None = None,
    near: Complexes | None = None,
    basis: Basis | None = None,
    search: ConstructionSearch | None = None,
) -> MatrixSolution:
    """Solve a box of one to four ports. Too few experiments give what they fix, with `partial` or a detector.

    `repeatability` is that with which the experiments' errors were drawn, and redundant ones refine it.
    `near` chooses a loop sign that the readings leave open. `basis` is by default the line and this λg.
    The frequencies of a sweep may share a `search`.
    """
    port_count = _port_count(experiments)
    line = line or Line()
    wavelength_mm = guide_wavelength_mm or line.theoretical_wavelength_mm
    basis = basis or Basis(line, guide_wavelength_mm)
    frequency_hz = math.nan
    if not basis.lacks(needs.FREQUENCY):
        frequency_hz = operating_frequency_hz(line, basis.wavelength_mm or wavelength_mm)
    line = line_for_constructions(line, frequency_hz)
    coverage = coverage_of(experiments, port_count, kit)
    enough = _is_enough(coverage, experiments)
    has_reflections = any(each.gamma for each in experiments)
    has_transmissions = any(each.transmission for each in experiments)
    if has_transmissions and not has_reflections:
        return _of_transmissions(experiments, coverage, wavelength_mm, frequency_hz, basis)
    if not (enough or has_transmissions or (partial and has_reflections)):
        raise InputError(
            Text(
                "Too few experiments to fix the matrix. Add these (G generator, L load, S short, in the "
                "order of the ports): {missing}.",
                missing=tuple(map(quoted_name, coverage.missing)),
            )
        )

    fits = fit_together(experiments, repeatability)
    experiments = fits.experiments
    kept = [each for row, each in enumerate(experiments) if row not in fits.left_out]
    measured = elements.measured_magnitudes(kept, fits.general.series) if has_transmissions else {}
    one_way = elements.is_one_way(measured, port_count)
    signed = (
        elements.settle_sign(fits.reciprocal, kept, fits.caution, near)
        if fits.reciprocal and not one_way
        else None
    )
    violated = fits.violated or bool(one_way) or bool(fits.reciprocal and not signed)
    tested = one_way is not None or bool(signed and (fits.general.coverage.tests_reciprocity or measured))
    reciprocity: Reciprocity = "violated" if violated else "consistent" if tested else "assumed"
    known = (
        elements.whole_matrix(signed, measured)
        if signed
        else elements.fixed_elements(
            fits.general.series, fits.general.coverage.fixed, measured, not violated, fits.caution
        )
    )
    loop_sign, loop_sign_text = _loop_sign(signed, fits, violated)
    fitted = principal_minors(signed.s) if signed else fits.general.likeliest
    readings = PointReadings.of(fits.general.equations, fitted, measured, fits.general.rank)

    kit = kit or UnknownKit()
    properties = judge_properties(known, reciprocity, kept) if enough else ()
    ranked = (
        rank_constructions(readings, known.magnitudes, properties, kit, line, wavelength_mm, search)
        if enough
        else ()
    )
    properties, candidates = reconciled(properties, ranked)

    solution = MatrixSolution(
        s=FirstOrder.of(fits, signed.s if signed else None).with_budgets(known.s),
        magnitudes=known.magnitudes,
        products=known.products,
        unknown=tuple(_why_unknown(known, fits, violated)),
        loop_sign=loop_sign,
        loop_sign_text=loop_sign_text,
        rivals=signed.rivals if signed else (),
        reciprocity=reciprocity,
        properties=properties,
        candidates=candidates,
        experiments=tuple(experiments),
        residuals=_residuals(experiments, fits, fitted),
        warnings=(),
        guide_wavelength_mm=wavelength_mm,
        frequency_hz=frequency_hz,
        plane_shifts_mm=(0.0,) * port_count,
        missing=() if enough else coverage.missing,
        repeatability=fits.repeatability,
        s_alternative=signed.alternative if signed else None,
        basis=replace(basis, is_sign_open=bool(signed and signed.rivals)),
    )
    return replace(
        solution,
        warnings=tuple(_warnings(solution, fits, signed, bool(one_way))),
        next_experiment=propose_experiment(solution, kit),
    )


# --- Which experiments may be to blame for an impossible matrix, where too few are made to check each other.
# The catalogue takes the place of redundant experiments: corrected readings should fit a construction.

# More experiments than this check each other, and the solver leaves out the one that disagrees.
MOST_SEARCHED = 10
HOPELESS_GAIN = 1.5


@dataclass(frozen=True)
class Correction:
    """How well the likeliest construction fits once a mistake is corrected."""

    score: float  # −2·ln of the readings' probability
    is_whole: bool  # whether the matrix is still fixed


def fit_corrected(experiments: Sequence[Experiment], line: Line) -> Correction | None:
    """None unless the readings give a passive box that some construction fits."""
    coverage = coverage_of(experiments, len(experiments[0].terminations))
    general = fit_general(Equations.of(experiments), coverage)
    if coverage.complete:
        fit = fit_reciprocal(general)
        # The draws of a branch with such gain are the slowest to solve, and could not excuse it.
        possible = tuple(
            each
            for each in fit.branches
            if each.chi_square < fit.chi_square + elements.BRANCH_EXCLUDED
            and np.linalg.norm(each.s, 2) < HOPELESS_GAIN
        )
        signed = elements.settle_sign(fit._replace(branches=possible), experiments, caution=1.0)
        if not (signed and signed.gain.passive and signed.gain.value - signed.gain.u95 <= 1):
            return None
    fits = ConstructionSearch().fit(
        PointReadings.of(general.equations, general.likeliest, {}, general.rank), line
    )
    scores = [best.score for best, *_ in fits if best.misfit_ratio < 1]
    return Correction(min(scores), coverage.complete) if scores else None


def score_of_anything(gamma: Estimate) -> float:
    """Of a reading that may lie anywhere in the unit disc. Scores are in units of its error."""
    return 2 * math.log(max(math.pi / (gamma.u95 / 2.45) ** 2 / (2 * math.pi), 1))


def likely_mistakes(
    experiments: Sequence[Experiment], line: Line
) -> list[tuple[tuple[int, ...], Correction]]:
    """The likeliest first. Two rows mean that they were exchanged, and one that it is wrong."""
    if not 1 < len(experiments) <= MOST_SEARCHED:
        return []
    # The best of many tries fits well by chance, so each pays for the choice of its rows.
    choice_of_pair, choice_of_row = (2 * math.log(math.comb(len(experiments), rows)) for rows in (2, 1))
    found: list[tuple[tuple[int, ...], Correction]] = []
    for first, second in combinations([row for row, each in enumerate(experiments) if each.gamma], 2):
        exchanged = list(experiments)
        exchanged[first] = replace(experiments[first], gamma=experiments[second].gamma)
        exchanged[second] = replace(experiments[second], gamma=experiments[first].gamma)
        if fit := fit_corrected(exchanged, line):
            found.append(((first, second), replace(fit, score=fit.score + choice_of_pair)))
    for row, each in enumerate(experiments):
        rest = [other for other in experiments if other is not each]
        if each.gamma and any(other.gamma for other in rest) and (fit := fit_corrected(rest, line)):
            found.append(
                ((row,), replace(fit, score=fit.score + score_of_anything(each.gamma) + choice_of_row))
            )
    found.sort(key=lambda each: each[1].score)
    return [each for each in found if each[1].score < found[0][1].score + AS_LIKELY]
