"""Fitting one construction across the band. The score is −2·ln of the readings' probability."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from slottedline.analysis.matrix.candidates import POOR_FIT_SIGMAS
from slottedline.analysis.matrix.construction_fit import POOR_QUALITY, QUALITIES, USUAL_QUALITY
from slottedline.analysis.matrix.constructions import Construction
from slottedline.analysis.matrix.equations import chi_square_limit
from slottedline.analysis.sweep.model import BandModel
from slottedline.analysis.sweep.readings import BandReadings
from slottedline.model.estimate import Reals

MOST_STEPS, SETTLED_BELOW = 15, 0.02  # in χ²
STEP_SHARES = np.array([1.0, 0.5, 0.15, 0.03, 0.0])
NUDGE = 1e-6
# The flaws are held to the best part's at first. Otherwise they would take up the work of the lengths.
DESCENT_QUALITIES = (QUALITIES[0], 1.0)


@dataclass(frozen=True, eq=False)
class BandPosterior:
    """Of the model's values, for a part of one quality."""

    mean: Reals
    covariance: Reals
    chi_square: float
    score: float


@dataclass(frozen=True, eq=False)
class BandFit:
    model: BandModel
    values: Reals
    misfit_ratio: float  # the construction fits if this is below 1
    score: float
    chi_square: float  # for a part of usual quality
    degrees: int
    worst_frequency: int  # the index of the one that it explains least
    posteriors: tuple[BandPosterior, ...]  # widened by any misfit

    @property
    def construction(self) -> Construction:
        return self.model.construction


def _linearised(model: BandModel, readings: BandReadings, values: Reals) -> tuple[Reals, Reals]:
    errors = readings.errors(model.boxes(values + NUDGE * np.eye(model.size + 1, model.size, -1)))
    return errors[0], (errors[1:] - errors[0]).T / NUDGE


def _posterior(
    model: BandModel, values: Reals, errors: Reals, slopes: Reals, quality: float
) -> BandPosterior:
    centre = values * model.is_phase  # any phase is as likely
    sigmas = np.where(model.is_flaw, quality, 1.0)
    at_centre, scaled = errors - slopes @ (values - centre), slopes * sigmas
    precision = np.eye(model.size) + scaled.T @ scaled
    covariance = np.linalg.inv(precision)
    moved = -covariance @ (scaled.T @ at_centre)
    chi_square = float(np.sum((at_centre + scaled @ moved) ** 2) + moved @ moved)
    score = chi_square + float(np.linalg.slogdet(precision)[1])
    return BandPosterior(centre + sigmas * moved, covariance * np.outer(sigmas, sigmas), chi_square, score)


def _descend(model: BandModel, readings: BandReadings, values: Reals, quality: float) -> Reals:
    weights = ~model.is_phase / np.where(model.is_flaw, quality, 1.0) ** 2
    for _ in range(MOST_STEPS):
        goal = _posterior(model, values, *_linearised(model, readings, values), quality).mean
        trials = values + STEP_SHARES[:, None] * (goal - values)
        costs = np.sum(readings.errors(model.boxes(trials)) ** 2, axis=-1) + trials**2 @ weights
        values = trials[costs.argmin()]
        # A construction that is far off need not be fitted finely.
        if costs[-1] - costs.min() < max(SETTLED_BELOW, 0.01 * (costs.min() - readings.count)):
            break
    return values


def fit_band(model: BandModel, readings: BandReadings) -> BandFit:
    values = model.start()
    for quality in DESCENT_QUALITIES:
        values = _descend(model, readings, values, quality)
    errors, slopes = _linearised(model, readings, values)
    strict = [_posterior(model, values, errors, slopes, quality) for quality in QUALITIES]
    degrees = max(readings.count - model.port_count, 1)
    ratio = math.sqrt(strict[POOR_QUALITY].chi_square / chi_square_limit(degrees, POOR_FIT_SIGMAS))
    score = float(-2 * np.logaddexp.reduce([-each.score / 2 for each in strict]))
    excess = max(math.sqrt(min(strict, key=lambda each: each.score).chi_square / degrees), 1)
    widened = (
        _posterior(model, values, errors / excess, slopes / excess, each * excess) for each in QUALITIES
    )
    worst = int(np.sum(errors.reshape(len(readings.operators), -1) ** 2, axis=-1).argmax())
    return BandFit(
        model, values, ratio, score, strict[USUAL_QUALITY].chi_square, degrees, worst, tuple(widened)
    )
