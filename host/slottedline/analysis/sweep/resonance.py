"""A one-port's resonance, by scikit-rf's fit of the Q circle behind a length of line (NPL report MAT 58)."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence

import numpy as np

from slottedline.analysis.matrix.solution import as_network
from slottedline.analysis.quantities import normal_estimate
from slottedline.analysis.sweep.band import Resonance
from slottedline.model.estimate import Complexes, Estimate, Reals, random_for

FEWEST_POINTS = 5  # the fit has seven unknowns
# The line's turn across the band is sought within these limits, and with less than half a turn a point.
MOST_TURN_RAD, TURN_STEP_RAD = 40.0, 0.05
# A circle must explain the points this many times better than a length of line between two mismatches.
BETTER_THAN_A_LINE = 3.0
LEAST_DIAMETER_U95 = 3.0
REFITS = 40
MOST_SIGMA = (
    0.2  # of each figure. A circle that is drawn through scatter or one bad point is far less certain
)
# A fixed number of steps: scikit-rf's own test of convergence has no limit.
FIRST_PLAN, REFIT_PLAN = "fffwffwfff", "ffwff"


def _left_by(terms: Complexes, wanted: Complexes) -> tuple[Complexes, Complexes]:
    """Linear least squares for each of a stack: the coefficients, and the residuals."""
    coefficients = np.linalg.pinv(terms) @ wanted[..., None]
    return coefficients[..., 0], wanted - (terms @ coefficients)[..., 0]


def _rms(values: Complexes) -> Reals:
    return np.asarray(np.sqrt(np.mean(np.abs(values) ** 2, axis=-1)))


def _left_by_two_mismatches(across: Reals, turns_rad: Reals, gamma: Complexes) -> float:
    """The least rms misfit of two reflections along a line, which also trace a loop."""
    echoes = np.exp(-1j * np.outer(turns_rad, across)) / math.sqrt(len(across))
    shares, overlaps = echoes.conj() @ gamma, echoes.conj() @ echoes.T
    # What the first echo explains, and then the part of the second that is not like the first.
    more = np.abs(shares[:, None] - overlaps * shares) ** 2 / np.maximum(1 - np.abs(overlaps) ** 2, 1e-6)
    left = np.sum(np.abs(gamma) ** 2) - np.max(np.abs(shares) ** 2 + more)
    return math.sqrt(max(left, 0) / len(across))


def _circle(across: Reals, gamma: Complexes) -> tuple[float, complex, float] | None:
    """The line's turn, the pole and the rms misfit, if a resonance is what the points show.

    `across` runs from −1/2 to 1/2 over the band.
    """
    turns_rad = np.arange(-1, min(MOST_TURN_RAD, math.pi * (len(across) - 1)), TURN_STEP_RAD)
    unturned = gamma * np.exp(1j * np.outer(turns_rad, across))
    ones = np.ones_like(unturned)
    # Γ = (a + b·x)/(x − pole) is linear in a, b and the pole once it is multiplied out.
    terms, poles = np.stack([ones, ones * across, unturned], axis=-1), np.full((len(turns_rad), 1), 1j)
    for _ in range(3):
        weights = 1 / (across - poles)
        coefficients, _ = _left_by(terms * weights[..., None], unturned * across * weights)
        poles = coefficients[:, 2:] + 1e-12j
    misfits = _rms(_left_by(np.stack([ones, 1 / (across - poles)], axis=-1), unturned)[1])
    # A pole below the axis would be a resonance that grows.
    misfits[(poles[:, 0].imag <= 0) | (np.abs(poles[:, 0].real) > 0.5) | (poles[:, 0].imag > 1)] = np.inf
    best = misfits.argmin()
    if not BETTER_THAN_A_LINE * misfits[best] < _left_by_two_mismatches(across, turns_rad, gamma):
        return None
    return float(turns_rad[best]), complex(poles[best, 0]), float(misfits[best])


def _figures(frequencies_hz: Reals, gamma: Complexes, start: Sequence[float], plan: str) -> Reals:
    """The frequency, the loaded and the unloaded Q, and the coupling."""
    from skrf.qfactor import Qfactor

    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            fit = Qfactor(as_network(gamma[:, None, None], frequencies_hz), "reflection", start[1], start[0])
            found = fit.fit("NLQFIT7", plan)
            unloaded = fit.Q_unloaded()
        except (ArithmeticError, np.linalg.LinAlgError):
            return np.full(4, np.nan)
    return np.array([found.f_L, found.Q_L, unloaded, unloaded / found.Q_L - 1], dtype=float)


def find_resonance(frequencies_hz: Reals, reflections: Sequence[Estimate]) -> Resonance | None:
    """None unless the points trace a resonance within their band. Frequencies must rise."""
    if len(reflections) < FEWEST_POINTS:
        return None
    gamma, span_hz = np.array([each.value for each in reflections]), float(np.ptp(frequencies_hz))
    centre_hz = frequencies_hz[0] + span_hz / 2
    across = (frequencies_hz - centre_hz) / span_hz
    if (circle := _circle(across, gamma)) is None:
        return None
    turn_rad, pole, misfit = circle
    start = centre_hz + pole.real * span_hz, centre_hz / (2 * pole.imag * span_hz)
    unturn = np.exp(1j * turn_rad * across)
    figures = _figures(frequencies_hz, gamma * unturn, start, FIRST_PLAN)
    if not (
        frequencies_hz[0] < figures[0] < frequencies_hz[-1] and np.all((figures > 0) & (figures < np.inf))
    ):
        return None
    diameter, u95 = 2 * figures[3] / (1 + figures[3]), np.median([each.u95 for each in reflections])
    if diameter < LEAST_DIAMETER_U95 * max(u95, misfit):
        return None
    # To the errors that the points share, add the scatter that the fit leaves, such as a dial's.
    scatter = misfit * math.sqrt(len(gamma) / (2 * len(gamma) - 7))
    noise = random_for("resonance").normal(0, scatter, (REFITS, len(gamma), 2)) @ np.array([1, 1j])
    draws = np.array([each.draws[:REFITS] for each in reflections]).T + noise
    refits = np.array([_figures(frequencies_hz, each * unturn, start, REFIT_PLAN) for each in draws])
    sigmas = np.sqrt(np.mean(np.nan_to_num(refits - figures, nan=np.inf) ** 2, axis=0))
    if not np.all(sigmas < MOST_SIGMA * figures):
        return None
    pairs = enumerate(zip(figures.tolist(), sigmas.tolist(), strict=True))
    return Resonance(*(normal_estimate(*pair, f"resonance {index}") for index, pair in pairs))
