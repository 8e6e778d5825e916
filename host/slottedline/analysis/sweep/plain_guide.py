"""β in guide with no slot, at each frequency of a sweep. Every length rests on it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from slottedline.analysis import priors
from slottedline.model.estimate import Reals
from slottedline.model.line import Line

# The stated frequencies are trusted if the measured λg follows them this closely, or within its own errors.
STEADY_WAVELENGTH, MOST_SIGMAS = 5e-4, 1.5


@dataclass(frozen=True, eq=False)
class PlainGuide:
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

    def at(self, indices: Sequence[int]) -> PlainGuide:
        return replace(self, beta_per_mm=self.beta_per_mm[list(indices)])
