"""Every construction against the whole band, the likeliest first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from slottedline.analysis.matrix.candidates import likely_among
from slottedline.analysis.matrix.constructions import Construction, constructions_for
from slottedline.analysis.matrix.solution import Candidate, MatrixSolution
from slottedline.analysis.sweep.band import BandCandidate
from slottedline.analysis.sweep.fitting import BandFit, fit_band
from slottedline.analysis.sweep.lengths import lengths_mm
from slottedline.analysis.sweep.model import BandModel
from slottedline.analysis.sweep.readings import BandReadings
from slottedline.analysis.waveguide import frequency_at
from slottedline.model.estimate import Reals
from slottedline.model.line import Line

ORDERS_TRIED = 2


def _fitted(
    junctions: Sequence[Construction], alone: Sequence[Candidate], beta_per_mm: Reals, readings: BandReadings
) -> tuple[BandFit, BandCandidate]:
    """`alone` is the construction as each frequency ranks it, which also heeds the second detector."""
    fits_alone = sum(each.fits for each in alone) >= len(alone) / 2
    near = np.array([each.s for each in alone])
    orders = Counter(each.ports for each in alone).most_common(ORDERS_TRIED if fits_alone else 1)
    fits = [fit_band(BandModel(junctions, ports, beta_per_mm, near), readings) for ports, _ in orders]
    fit = min(fits, key=lambda each: each.score)
    layouts = Counter((each.roles, each.paths) for each in alone if list(each.ports) == fit.model.ports)
    (roles, paths), _ = layouts.most_common(1)[0]
    ratio = max(fit.misfit_ratio, float(np.median([each.misfit_ratio for each in alone])))
    fitted_s = fit.model.boxes(fit.values[None])[0]
    return fit, BandCandidate(
        alone[0].kind,
        alone[0].name,
        roles,
        paths,
        ratio,
        fits_alone and ratio < 1,
        False,
        *lengths_mm(fit, roles),
        fitted_s,
    )


def rank_across(
    solutions: Sequence[MatrixSolution], line: Line, beta_per_mm: Reals
) -> tuple[BandCandidate, ...]:
    """Among those that the data cannot tell apart, the simplest comes first."""
    readings = BandReadings.of(solutions)
    lines = (replace(line, frequency_hz=frequency_at(line, 2 * np.pi / beta)) for beta in beta_per_mm)
    found = []
    for junctions in zip(*map(constructions_for, lines), strict=True):
        alone = [each for one in solutions for each in one.candidates if each.name == junctions[0].name]
        found += [_fitted(junctions, alone, beta_per_mm, readings)] if alone else []
    found.sort(key=lambda pair: pair[1].misfit_ratio)
    fits, candidates = zip(*found, strict=True)
    fitting = sorted(
        (at for at, each in enumerate(candidates) if each.fits), key=lambda at: round(fits[at].score, 1)
    )
    likely = likely_among(fits, fitting) if fitting else [0]
    return (
        *(replace(candidates[at], equivalent=True) for at in likely),
        *(each for at, each in enumerate(candidates) if at not in likely),
    )
