"""From the matrices of one box at several frequencies to everything that they say together."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from slottedline.analysis import priors
from slottedline.analysis.matrix.planes import values_of
from slottedline.analysis.matrix.solution import MatrixSolution
from slottedline.analysis.sweep.band import Band, Resonance
from slottedline.analysis.sweep.delays import first_lengths_mm, followed_mm
from slottedline.analysis.sweep.ranking import rank_across
from slottedline.analysis.sweep.resonance import find_resonance
from slottedline.analysis.sweep.signs import with_one_choice_of_signs
from slottedline.messages import Notice, Text
from slottedline.model.estimate import Complexes, Estimate, Reals
from slottedline.model.line import Line

# A generator's stated frequencies are trusted if the measured λg follows them this closely.
STEADY_WAVELENGTH = 5e-4
# Nearer to half a turn than this, a phase's step could have gone either way.
FOLLOWED_SHARE = 5 / 6
RISING_RAD, CLEAR_PHASE_U95 = 0.6, 10
FEWEST_IN_A_RESONANCE = 2  # points between its half-power frequencies


def plain_beta_per_mm(lines: Sequence[Line], scanned_mm: Sequence[float | None]) -> Reals:
    """In guide with no slot. It comes from each line's frequency, unless the λg of scans tells it better."""
    theory_mm = np.array([line.theoretical_wavelength_mm for line in lines])
    if None in scanned_mm:
        return np.asarray(math.tau / theory_mm)
    lengthening = np.array(scanned_mm) / theory_mm - 1
    detuning = theory_mm / theory_mm.mean() - 1
    trend = np.polynomial.Polynomial.fit(detuning, lengthening, int(len(lines) > 3))
    slot = np.clip(lengthening.mean(), 0, lines[0].most_slot_lengthening)
    if max(np.std(lengthening - trend(detuning)), abs(lengthening.mean() - slot) / 2) < STEADY_WAVELENGTH:
        return np.asarray(math.tau / theory_mm)
    return np.asarray(math.tau * (1 + slot) / np.array(scanned_mm))


def _rises(before: Estimate | None, after: Estimate | None) -> bool:
    """A passive path only delays. A phase that seems to rise has fallen by more than half a turn."""
    if not (before and after) or any(
        abs(each.value) < CLEAR_PHASE_U95 * each.u95 for each in (before, after)
    ):
        return False
    is_alike = 0.7 < abs(after.value / before.value) < 1.4 and abs(after.value) > 0.2
    return bool(is_alike and np.angle(after.value / before.value) > RISING_RAD)


def _coarse_steps(band: Band, beta_per_mm: Reals, longest_mm: float) -> Iterator[Notice]:
    series = [
        [(one.s if k == m else one.products)[k][m] for k in range(one.port_count) for m in range(k + 1)]
        for one in band.solutions
    ]
    followed = FOLLOWED_SHARE * followed_mm(beta_per_mm)
    rises = [any(map(_rises, *series[at : at + 2])) and not band.resonance for at in range(len(followed))]
    if len(coarse := np.flatnonzero((followed < longest_mm) | rises)):
        text = Text(
            "Between {lowest:g} and {highest:g} GHz the steps are too coarse to follow a phase: they follow "
            "a path of at most {length:.0f} mm, and this box may hold a longer one. The transmissions' signs "
            "and the arms' lengths may be wrong. Measure at frequencies that lie closer together.",
            lowest=round(band.frequencies_hz[coarse[0]] / 1e9, 4),
            highest=round(band.frequencies_hz[coarse[-1] + 1] / 1e9, 4),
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
        yield Notice("coarse-steps", text)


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
    beta_per_mm: Reals,
    solve_near: Callable[[int, Complexes], MatrixSolution],
) -> Band:
    """`solutions` rise in frequency, with their planes at the flanges. See `with_one_choice_of_signs`."""
    band = Band(tuple(solutions))
    if len(solutions) < 2:
        return band
    is_sound = np.array([bool(each.candidates) and not each.is_impossible for each in solutions])
    sound = list(compress(solutions, is_sound))
    if band.port_count == 1:
        reflections = [gamma for each in sound if (gamma := each.s[0][0])]
        band = replace(band, resonance=find_resonance(band.frequencies_hz[is_sound], reflections))
    if len(sound) > 1 and not band.resonance:
        band = replace(band, candidates=rank_across(sound, line, beta_per_mm[is_sound]))

    paths_mm, wave_mm = None, math.tau / beta_per_mm.mean()
    longest_mm = priors.USUAL_ARM_WAVES * wave_mm * min(band.port_count, 2)
    if band.likeliest and band.likeliest.fits:
        arms_mm = first_lengths_mm(band.likeliest.s, beta_per_mm[is_sound])
        paths_mm = np.add.outer(arms_mm, arms_mm)
        lengths = (*band.arms_mm, *band.likeliest.paths_mm.values())
        coupled = np.abs(values_of(sound[0].products)) > 0.03
        longest_mm = max(longest_mm, *paths_mm[coupled], *(each.value.real for each in lengths if each), 0)
    warnings = (
        *_coarse_steps(band, beta_per_mm, longest_mm),
        *(_unresolved(band.resonance, band.frequencies_hz) if band.resonance else _poor_fit(band)),
    )
    signed = with_one_choice_of_signs(solutions, beta_per_mm, paths_mm, solve_near)
    return replace(band, solutions=tuple(signed), warnings=warnings)
