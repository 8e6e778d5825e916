"""From the matrices of one box at several frequencies to everything that they say together."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from slottedline.analysis import priors
from slottedline.analysis.matrix.planes import values_of
from slottedline.analysis.matrix.solution import MatrixSolution
from slottedline.analysis.sweep.band import Band, Resonance
from slottedline.analysis.sweep.delays import LEAST_PRODUCT, first_lengths_mm, followed_mm
from slottedline.analysis.sweep.plain_guide import PlainGuide
from slottedline.analysis.sweep.ranking import rank_across
from slottedline.analysis.sweep.resonance import find_resonance
from slottedline.analysis.sweep.signs import leading, with_one_choice_of_signs
from slottedline.messages import Notice, Text
from slottedline.model.estimate import Complexes, Estimate, Reals
from slottedline.model.line import Line
from slottedline.model.sweep import listed

# Nearer to half a turn than this, a phase's step could have gone either way.
FOLLOWED_SHARE = 5 / 6
RISING_RAD, CLEAR_PHASE_U95 = 0.6, 10
FEWEST_IN_A_RESONANCE = 2  # points between its half-power frequencies


def _rises(before: Estimate | None, after: Estimate | None) -> bool:
    """A passive path only delays. A phase that seems to rise has fallen by more than half a turn."""
    if not (before and after) or any(
        abs(each.value) < CLEAR_PHASE_U95 * each.u95 for each in (before, after)
    ):
        return False
    is_alike = 0.7 < abs(after.value / before.value) < 1.4 and abs(after.value) > 0.2
    return bool(is_alike and np.angle(after.value / before.value) > RISING_RAD)


def _coarse_steps(band: Band, guide: PlainGuide, used: Sequence[int], longest_mm: float) -> Iterator[Notice]:
    leaders = [at for at in leading(band.solutions) if at in used or not band.candidates]
    frequencies_hz = band.frequencies_hz[leaders]
    series = [
        [(one.s if k == m else one.products)[k][m] for k in range(one.port_count) for m in range(k + 1)]
        for one in (band.solutions[at] for at in leaders)
    ]
    followed = FOLLOWED_SHARE * followed_mm(guide.beta_per_mm[leaders])
    rises = [any(map(_rises, *series[at : at + 2])) and not band.resonance for at in range(len(followed))]
    if len(coarse := np.flatnonzero((followed < longest_mm) | np.array(rises, dtype=bool))):
        text = Text(
            "Between {lowest:g} and {highest:g} GHz the steps are too coarse to follow a phase: they follow "
            "a path of at most {length:.0f} mm, and this box may hold a longer one or a resonance. Signs and "
            "lengths may be wrong. Measure at frequencies that lie closer together.",
            lowest=round(frequencies_hz[coarse[0]] / 1e9, 4),
            highest=round(frequencies_hz[coarse[-1] + 1] / 1e9, 4),
            length=followed[coarse].min(),
        )
        yield Notice("coarse-steps", text)


def _unresolved(resonance: Resonance, frequencies_hz: Reals) -> Iterator[Notice]:
    centre_hz = resonance.frequency_hz.value.real
    width_hz = centre_hz / resonance.loaded_q.value.real
    if np.sum(np.abs(frequencies_hz - centre_hz) < width_hz / 2) < FEWEST_IN_A_RESONANCE:
        text = Text(
            "The resonance is {width:.3g} MHz wide, and the steps are too coarse to trace it. Sweep about "
            "twice that width around {frequency:.4f} GHz.",
            width=width_hz / 1e6,
            frequency=centre_hz / 1e9,
        )
        yield Notice("coarse-resonance", text)


def _spared(band: Band, used: Sequence[int]) -> Iterator[Notice]:
    if band.candidates and len(spared_hz := np.delete(band.frequencies_hz, used)):
        text = Text(
            "The readings at {where} disagree with the rest of the band, and are left out of the "
            "construction and its lengths. Check them, or look there for a narrow resonance.",
            where=listed(spared_hz.tolist(), band.frequencies_hz.tolist()),
        )
        yield Notice("frequency-disagrees", text)


def _poor_fit(band: Band) -> Iterator[Notice]:
    if not band.candidates or band.candidates[0].fits:
        return
    if band.likeliest:
        text = Text(
            "No known construction fits well across the band. The lengths are those of the nearest, "
            "“{name}”, and their uncertainty is widened by its misfit.",
            name=band.likeliest.name,
        )
    else:
        text = Text("No known construction fits across the band, so the arms' lengths cannot be given.")
    yield Notice("poor-band-fit", text)


def follow_band(
    solutions: Sequence[MatrixSolution],
    line: Line,
    guide: PlainGuide,
    solve_near: Callable[[int, Complexes], MatrixSolution],
) -> Band:
    """`solutions` rise in frequency, with their planes at the flanges. See `with_one_choice_of_signs`."""
    band = Band(tuple(solutions))
    if len(solutions) < 2:
        return band
    if band.port_count == 1:
        sound = leading(solutions)
        reflections = [gamma for at in sound if (gamma := solutions[at].s[0][0])]
        band = replace(band, resonance=find_resonance(band.frequencies_hz[sound], reflections))
    candidates, used = ((), []) if band.resonance else rank_across(solutions, line, guide)
    band = replace(band, candidates=candidates)

    paths_mm, wave_mm = None, math.tau / guide.beta_per_mm.mean()
    longest_mm = priors.USUAL_ARM_WAVES * wave_mm * min(band.port_count, 2)
    if band.likeliest and band.likeliest.fits:
        arms_mm = first_lengths_mm(band.likeliest.s, guide.beta_per_mm[used])
        paths_mm = np.add.outer(arms_mm, arms_mm)
        lengths = (*band.arms_mm, *band.likeliest.paths_mm.values())
        coupled = np.abs(values_of(solutions[used[0]].products)) > LEAST_PRODUCT
        longest_mm = max(longest_mm, *paths_mm[coupled], *(each.value.real for each in lengths if each), 0)
    warnings = (
        *_coarse_steps(band, guide, used, longest_mm),
        *_spared(band, used),
        *(_unresolved(band.resonance, band.frequencies_hz) if band.resonance else _poor_fit(band)),
    )
    signed = with_one_choice_of_signs(solutions, guide.beta_per_mm, paths_mm, solve_near)
    return replace(band, solutions=tuple(signed), warnings=warnings)
