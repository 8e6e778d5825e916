"""What a sweep says about a box. Ports count from 0 here, and from 1 in every text."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from slottedline.analysis.matrix.solution import MatrixSolution, Role, as_network
from slottedline.messages import InputError, Notice, Text
from slottedline.model.estimate import Complexes, Estimate, Reals
from slottedline.model.notebook import Displayable, one_line
from slottedline.model.sweep import listed

if TYPE_CHECKING:
    import skrf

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


@dataclass(frozen=True, eq=False)
class Resonance:
    """That of a one-port. The coupling is above 1 where more power leaves by the port than is lost inside."""

    frequency_hz: Estimate
    loaded_q: Estimate
    unloaded_q: Estimate
    coupling: Estimate

    def __repr__(self) -> str:
        return one_line(self, f"{self.frequency_hz / 1e9} GHz", f"loaded Q {self.loaded_q}")


@dataclass(frozen=True)
class LeftOut:
    """A frequency that has no result, and why."""

    frequency_hz: float
    reason: Text


@dataclass(frozen=True, eq=False)
class Band(Displayable):
    """The S-matrix of one box across a sweep, with one choice of signs, and what is probably inside."""

    solutions: tuple[MatrixSolution, ...] = field(repr=False)  # in order of frequency
    candidates: tuple[BandCandidate, ...] = ()  # the likeliest first
    resonance: Resonance | None = None
    warnings: tuple[Notice, ...] = ()
    left_out: tuple[LeftOut, ...] = ()

    def __repr__(self) -> str:
        lowest_ghz, highest_ghz = self.frequencies_hz[[0, -1]] / 1e9
        facts = f"{lowest_ghz:g} to {highest_ghz:g} GHz", f"points: {len(self.solutions)}"
        return one_line(self, *facts, simulated=self.simulated, warnings=len(self.warnings))

    @property
    def simulated(self) -> bool:
        return any(each.simulated for each in self.solutions)

    @property
    def frequencies_hz(self) -> Reals:
        return np.array([each.frequency_hz for each in self.solutions])

    @property
    def port_count(self) -> int:
        return self.solutions[0].port_count

    @property
    def likeliest(self) -> BandCandidate | None:
        """None unless a construction fits, or nearly does."""
        return next((each for each in self.candidates[:1] if each.nearly_fits), None)

    @property
    def arms_mm(self) -> tuple[Estimate | None, ...]:
        """Each arm's electrical length in the likeliest construction. A shorted arm ends at its short."""
        return self.likeliest.arms_mm if self.likeliest else (None,) * self.port_count

    def to_array(self) -> Complexes:
        """[frequency, k, m]. Raises InputError unless the data fix every element at every frequency."""
        matrices = []
        for each in self.solutions:
            try:
                matrices.append(each.to_array())
            except InputError as error:
                raise InputError(at_frequency(each.frequency_hz, error.text)) from error
        return np.array(matrices)

    def to_network(self) -> skrf.Network:
        """The whole band for scikit-rf, normalised to the guide's own impedance."""
        return as_network(self.to_array(), self.frequencies_hz)


def at_frequency(frequency_hz: float, said: Text) -> Text:
    return Text("At {where}: {warning}", where=listed([frequency_hz]), warning=said)
