"""Which experiment to make next, and which connection to repeat."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.matrix.equations import (
    all_outgoing_waves,
    coverage_of,
    fraction_terms,
    membership,
    principal_minors,
)
from slottedline.analysis.matrix.solution import MatrixSolution, Proposal
from slottedline.analysis.numerics import u95_of
from slottedline.messages import Text
from slottedline.model.connection import Connection, Termination, connection_name, termination_name
from slottedline.model.estimate import DRAW_COUNT, Complexes, Reals
from slottedline.model.kit import Kit

WELL_CONDITIONED = 0.5  # |D|: below it the box is near a resonance, which magnifies every error
WORTH_A_CHANGE = 1.3  # how much better an experiment must be than a plainer one
DISTINGUISHING_DIFFERENCE = 0.15
NEXT_GAMMA_U95 = 0.005  # the least that is assumed of the next reading
SHORTED_ABOVE = 0.7  # a hand reading puts a short near 0.8


def _terminations(connections: Sequence[Connection], guide_wavelength_mm: float) -> Complexes:
    """[connection, port]"""
    table = np.array([[(port.ideal_gamma, port.spacer_mm) for port in each.ports] for each in connections])
    return np.asarray(table[..., 0] * np.exp(-4j * np.pi * table[..., 1] / guide_wavelength_mm))


def _terms(connections: Sequence[Connection], guide_wavelength_mm: float) -> tuple[Complexes, Complexes]:
    fed = np.array([each.generator_port for each in connections])
    return fraction_terms(_terminations(connections, guide_wavelength_mm), fed)


def _simplest_good(connections: Sequence[Connection], merits: Sequence[float]) -> Connection:
    return next(
        each for each, merit in zip(connections, merits, strict=True) if merit * WORTH_A_CHANGE >= max(merits)
    )


def _short_count(connection: Connection) -> int:
    return sum(port.reflects_fully or abs(port.gamma) > SHORTED_ABOVE for port in connection.ports)


def distinguishing_experiment(
    first: Complexes, second: Complexes, kit: Kit, guide_wavelength_mm: float, made: Sequence[Connection] = ()
) -> Connection | None:
    """Where two boxes would read most differently; with the detector only if no reflection will do."""
    boxes = np.stack([first, second])
    patterns = [each.roles for each in made]
    for with_detector in (False, True):
        connections = [
            each
            for each in kit.connections(len(first))
            if (each.detector_port is not None) == with_detector and each.roles not in patterns
        ]
        if not connections:
            continue
        denominators = np.abs(principal_minors(boxes) @ _terms(connections, guide_wavelength_mm)[1].T)
        fed, each_one = np.array([each.generator_port for each in connections]), np.arange(len(connections))
        waves = all_outgoing_waves(boxes[:, None], _terminations(connections, guide_wavelength_mm))
        read = waves[:, each_one, fed, fed]
        if with_detector:
            read = np.abs(waves[:, each_one, np.array([each.detector_port for each in connections]), fed])
        conditions = np.minimum(denominators.min(axis=0) / WELL_CONDITIONED, 1) ** 2
        merits = (np.abs(read[0] - read[1]) * conditions).tolist()
        if max(merits) > DISTINGUISHING_DIFFERENCE:
            return _simplest_good(connections, merits)
    return None


def _loop_experiment(solution: MatrixSolution, kit: Kit, made: Sequence[Connection]) -> Connection | None:
    """The experiment with two shorts that measures a loop best, given what is known of the box."""
    patterns = [each.roles for each in made]
    connections = [
        each
        for each in kit.connections(solution.port_count)
        if _short_count(each) == 2 and each.detector_port is None and each.roles not in patterns
    ]
    if not connections:
        return None
    minors = principal_minors(solution.to_array())
    draws = principal_minors(np.array([[each.draws for each in row if each] for row in solution.s]).T)
    numerator, denominator = _terms(connections, solution.guide_wavelength_mm)
    sizes = np.abs(denominator @ minors)
    gamma = numerator @ minors * np.conj(denominator @ minors) / (sizes**2 + 1e-12)
    terms = numerator - gamma[:, None] * denominator

    # The loops themselves are what is to be measured, so their uncertainty is no mark against an experiment.
    is_loop = membership(solution.port_count).sum(axis=1) >= 3
    others = [principal_minors(rival) - minors for rival in solution.rivals] or [is_loop]
    signal = np.sum(np.abs(np.array(others) @ terms.T), axis=0)
    gamma_u95 = max(NEXT_GAMMA_U95, *(each.gamma.u95 for each in solution.experiments if each.gamma))
    noise = np.hypot(u95_of((draws - minors) @ terms.T), sizes * gamma_u95)
    merits = signal / (noise + 1e-12) * np.minimum(sizes / WELL_CONDITIONED, 1) ** 3
    return _simplest_good(connections, merits.tolist())


def _loop_sign_proposal(solution: MatrixSolution, kit: Kit, made: Sequence[Connection]) -> Proposal | None:
    if any(each is None for row in solution.s for each in row):
        return None
    loop_count = (solution.port_count - 1) * (solution.port_count - 2) // 2
    tries = sum(_short_count(each) > 1 for each in made)
    if solution.loop_sign in ("passivity", "unresolved") and tries < 2 * loop_count:
        if connection := _loop_experiment(solution, kit, made):
            return Proposal(connection, Text("It measures the loop sign and tests reciprocity."))
    elif not tries and (connection := _loop_experiment(solution, kit, made)):
        return Proposal(connection, Text("It tests reciprocity, and would reveal a circulator."))
    if solution.rivals and not any(each.detector_port is not None and _short_count(each) for each in made):
        wavelength_mm = solution.guide_wavelength_mm
        connection = distinguishing_experiment(
            solution.to_array(), solution.rivals[0], kit, wavelength_mm, made
        )
        if connection and connection.detector_port is not None:
            return Proposal(
                connection, Text("In this experiment the detector's reading depends on the loop sign.")
            )
    return None


def _direction_proposal(solution: MatrixSolution, kit: Kit, made: Sequence[Connection]) -> Proposal | None:
    may_be_one_way = any(
        each.equivalent and each.fits and not each.is_reciprocal for each in solution.candidates
    )
    if solution.reciprocity != "violated" and not may_be_one_way:
        return None
    tried = {(each.generator_port, each.detector_port) for each in made}
    # An arm that reflects nearly everything passes nothing worth a reading.
    open_ports = [
        k for k, row in enumerate(solution.s) if not (own := row[k]) or abs(own.value) < SHORTED_ABOVE
    ]
    for fed, out in permutations(open_ports, 2):
        kinds = ["G" if port == fed else "D" if port == out else "L" for port in range(solution.port_count)]
        if (fed, out) not in tried and (connection := kit.connect(kinds)):
            reason = Text(
                "It measures |S{out}{fed}| alone, which no reflection can.", out=out + 1, fed=fed + 1
            )
            return Proposal(connection, reason)
    return None


def propose_experiment(solution: MatrixSolution, kit: Kit) -> Proposal | None:
    """None when the kit allows nothing that would add to the result. The planes must be at the flanges."""
    if solution.missing:
        missing = coverage_of(solution.experiments, solution.port_count, kit).missing or solution.missing
        return Proposal(missing[0], Text("The matrix is not fixed without it."))
    made = [each.connection for each in solution.experiments]
    return _loop_sign_proposal(solution, kit, made) or _direction_proposal(solution, kit, made)


# --- Which connection it would help the matrix most to make again.

LEAST_GAIN = 0.03  # of the uncertainty


class Repeat(NamedTuple):
    connection: Connection | Termination  # an experiment, or a standard
    gain: float  # the share by which the rms uncertainty of the elements would fall

    @property
    def text(self) -> Text:
        made = self.connection
        return Text(
            "The most useful connection to repeat is “{name}”: the matrix would be about {gain:.0%} "
            "less uncertain.",
            name=termination_name(made) if isinstance(made, Termination) else connection_name(made),
            gain=self.gain,
        )


def best_repeat(solution: MatrixSolution, calibration: Calibration | None) -> Repeat | None:
    """The draws show how much of the variance each connection's own joints explain.

    A connection that was made n times loses one part in n + 1 of that by one more.
    """
    elements = [each for row in solution.s for each in row if each]
    remade: dict[Connection | Termination, list[Reals]] = defaultdict(list)
    for standard in calibration.standards if calibration else ():
        if standard.fit.remade is not None and not standard.termination.slides:
            remade[standard.termination].append(standard.fit.remade)
    for experiment in solution.experiments:
        if experiment.remade is not None:
            remade[experiment.connection].append(experiment.remade)
    if solution.missing or not (elements and remade):
        return None

    errors = np.array([each.draws - each.draws.mean() for each in elements])
    variance = float(np.sum(np.mean(np.abs(errors) ** 2, axis=1)))

    def gain(draws: list[Reals]) -> float:
        causes = np.hstack(draws)
        by_chance = causes.shape[1] / DRAW_COUNT
        explained = np.sum(np.abs(errors @ causes / DRAW_COUNT) ** 2) / variance - by_chance
        return float(1 - np.sqrt(1 - explained / (len(draws) + 1)))

    best = max((Repeat(made, gain(draws)) for made, draws in remade.items()), key=lambda each: each.gain)
    return best if best.gain > LEAST_GAIN else None
