"""What the solver says about a box, and how that changes with the ports' signs and reference planes.

Ports count from 0 here, and from 1 in every text.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from slottedline.analysis.joints import Repeatability
from slottedline.messages import Cure, InputError, Notice, Numeral, Text, sentences
from slottedline.model import needs
from slottedline.model.connection import Connection
from slottedline.model.estimate import Complexes, Contribution, Estimate, Reals
from slottedline.model.experiment import Experiment
from slottedline.model.needs import Basis, SignChoice
from slottedline.model.notebook import Displayable, one_line
from slottedline.model.validation import check_choice

if TYPE_CHECKING:
    import skrf

LoopSign = Literal["measured", "passivity", "immaterial", "unresolved"]
Reciprocity = Literal["assumed", "consistent", "violated"]
Role = Literal["arm", "side", "common", "joined", "input", "output", "shorted", "absorbing", "reflecting"]
Elements = tuple[tuple[Estimate | None, ...], ...]
LIKELY_GAIN_U95 = 1.5
BORDERLINE = 0.15  # a misfit this near its limit could have fallen on the other side
Claim = tuple[str, tuple[int, ...]]  # a property's name and its ports


@dataclass(frozen=True)
class Property:
    """A statement about the box, judged against its uncertainty."""

    name: Literal["reciprocity", "passivity", "loss", "unitarity", "match", "isolation", "symmetry"]
    ports: tuple[int, ...]  # empty for the whole box
    holds: bool | None  # None: the data cannot say
    text: Text
    value: float | None = None
    u95: float | None = None
    nearly: bool = False  # it misses the ideal measurably, but by no more than real parts do

    @property
    def is_likely_gain(self) -> bool:
        least = (self.value or 0) - LIKELY_GAIN_U95 * (self.u95 or 0)
        return self.name == "passivity" and not self.holds and least > 1


@dataclass(frozen=True)
class Proposal:
    """An experiment to make, and why."""

    connection: Connection
    reason: Text


@dataclass(frozen=True, eq=False)
class Candidate:
    """A construction fitted to the measured reflections."""

    kind: str
    name: Text
    roles: tuple[Role, ...]
    paths: tuple[tuple[int, int], ...]  # (from, to): both ways, unless the way is known to be one
    misfit: float  # rms distance to the measured reflections
    fits: bool
    equivalent: bool  # the data cannot tell it from the first candidate; true of the first
    s: Complexes = field(repr=False)
    test: Proposal | None = None  # what would tell an equivalent from the first, if anything can
    # Which port is which, and why: a sentence for the junction and for each lone arm.
    evidence: tuple[Text, ...] = ()
    caveats: tuple[Text, ...] = ()
    comparison: Text | None = None  # with the other likely constructions
    misfit_ratio: float = 0.0  # the misfit over the most that errors and a real part's flaws explain
    objection: Text | None = None  # a property of the box that rules it out, whatever its misfit
    ideal: Complexes | None = field(default=None, repr=False)  # with no arms, no loss and no flaw
    claims: frozenset[Claim] = field(default=frozenset(), repr=False)  # the properties of the ideal part
    ports: tuple[int, ...] = field(default=(), repr=False)  # of the junction's arms, then the lone ones

    def __repr__(self) -> str:
        return one_line(self, self.kind, f"misfit {self.misfit:.3f}", "fits" if self.fits else "does not fit")

    @property
    def description(self) -> Text:
        """The evidence, the caveats and the comparison, as one paragraph."""
        return sentences(*self.evidence, *self.caveats, *filter(None, [self.comparison]))

    @property
    def is_reciprocal(self) -> bool:
        return bool(np.allclose(self.s, self.s.T))


@dataclass(frozen=True)
class Residual:
    """How one experiment sits with the result."""

    difference: complex | None  # measured Γ minus fitted; None without a reflection
    left_out: bool = False


@dataclass(frozen=True, eq=False)
class MatrixSolution(Displayable):
    """The S-matrix of one box, its properties, and what is probably inside."""

    s: Elements  # s[k][m] is the wave out of k for a wave into m; None where the data do not fix it
    magnitudes: Elements  # |Skm|, which a detector can fix where the phase stays unknown
    products: Elements  # Skm·Smk, which reflections fix whether the box is reciprocal or not
    unknown: tuple[Text, ...]  # why elements are None
    loop_sign: LoopSign
    loop_sign_text: Text
    rivals: tuple[Complexes, ...] = field(repr=False)  # other matrices that give the same reflections
    reciprocity: Reciprocity
    properties: tuple[Property, ...]
    candidates: tuple[Candidate, ...]
    experiments: tuple[Experiment, ...] = field(repr=False)
    residuals: tuple[Residual, ...]  # one for each experiment
    warnings: tuple[Notice, ...]
    guide_wavelength_mm: float
    frequency_hz: float  # NaN unless it is stated, or the guide and λg tell it
    plane_shifts_mm: tuple[float, ...]  # from each flange toward the junction
    missing: tuple[Connection, ...] = ()  # not empty only in a partial result
    next_experiment: Proposal | None = None
    simulated: bool = False
    repeatability: Repeatability | None = None  # as the standards and redundant experiments show it
    s_alternative: Elements | None = field(default=None, repr=False)  # while the loop sign is unresolved
    basis: Basis = field(default_factory=Basis, repr=False)
    is_suspect: bool = False  # a check of the readings failed, and a slip may be why
    is_stated: bool = False  # by a file. Its experiments are then those that the matrix implies

    @property
    def least_certain(self) -> tuple[int, int] | None:
        """The row and the column of the element with the largest u95. None if no element is fixed."""
        u95 = {(k, m): each.u95 for k, row in enumerate(self.s) for m, each in enumerate(row) if each}
        return max(u95, key=lambda place: round(u95[place], 12), default=None)

    @property
    def budget(self) -> tuple[Contribution, ...]:
        """That of the least certain element. Every element has a `budget` of its own."""
        element = (place := self.least_certain) and self.s[place[0]][place[1]]
        return element.budget if element else ()

    @property
    def is_passive(self) -> bool | None:
        """None where the data cannot tell."""
        return next((each.holds for each in self.properties if each.name == "passivity"), None)

    @property
    def is_impossible(self) -> bool:
        """Whether the matrix shows gain beyond doubt, or likely gain and a contradiction besides.

        Likely gain alone is not enough: errors give it to about one lossless box in fifty.
        """
        is_likely = any(each.is_likely_gain for each in self.properties)
        near = [each for each in self.candidates if each.misfit_ratio < 1]
        is_contradicted = bool(near) and not any(each.fits for each in near)
        return self.is_passive is False or (is_likely and is_contradicted)

    @property
    def is_in_doubt(self) -> bool:
        """Whether the readings must be mended before any verdict is given."""
        return self.is_impossible or self.is_suspect

    @property
    def summary(self) -> tuple[str, ...]:
        likeliest = (each.kind for each in self.candidates[:1] if each.fits)
        return f"ports: {self.port_count}", f"loop sign: {self.loop_sign}", *likeliest

    def __repr__(self) -> str:
        return one_line(self, *self.summary, simulated=self.simulated, warnings=len(self.warnings))

    @property
    def port_count(self) -> int:
        return len(self.s)

    @property
    def convention(self) -> Text:
        return Text(
            "No reflection shows the sign of a port's field, so the signs are chosen to give the first "
            "row's transmissions a positive real part at the flanges."
        )

    def to_array(self, loop_sign: SignChoice | None = None) -> Complexes:
        """The matrix as numbers. Raises InputError unless the data fix every element.

        Parameters
        ----------
        loop_sign
            "second" takes `s_alternative`, if the loop sign is unresolved.
        """
        if any(element is None for row in self.s for element in row):
            raise InputError(
                Text(
                    "The data do not fix the whole matrix, so it cannot be exported as a network. {reason}",
                    reason=self.unknown[0],
                )
            )
        choice = loop_sign or self.basis.sign_choice or "first"
        check_choice("loop_sign", choice, get_args(SignChoice))
        return values_of(self.s_alternative if choice == "second" and self.s_alternative else self.s)

    def to_network(
        self, frequency_hz: float | None = None, loop_sign: SignChoice | None = None
    ) -> skrf.Network:
        """The matrix for scikit-rf, referred to the line's impedance, or to 1 if that is not stated.

        Parameters
        ----------
        frequency_hz
            The frequency to label it with. By default it is the stated one, or that of the guide and λg.
        loop_sign
            "first" or "second". One must be chosen while the loop sign is unresolved.
        """
        s = self.network_matrix(loop_sign, needs.ONE_MATRIX if frequency_hz else needs.NETWORK)
        return as_network(s, frequency_hz or self.frequency_hz, self.basis.line.impedance_ohm)

    def network_matrix(
        self, loop_sign: SignChoice | None = None, needed: needs.Needs = needs.NETWORK
    ) -> Complexes:
        """As `to_array`, but it raises InputError unless all that a network needs is known.

        Parameters
        ----------
        loop_sign
            As for `to_network`.
        needed
            What the network needs.
        """
        s, basis = self.to_array(loop_sign), self.basis
        chosen = replace(basis, sign_choice=loop_sign or basis.sign_choice)
        chosen.require(needed, Text("The matrix cannot be exported as a network."))
        return s


def as_network(s: Complexes, frequency_hz: float | Reals, impedance_ohm: float | None = None) -> skrf.Network:
    """One matrix, or one for each frequency. With no impedance, it is normalised to the guide's own."""
    import skrf  # takes longer than a whole solution

    frequency = skrf.Frequency.from_f(np.atleast_1d(frequency_hz), unit="Hz")
    return skrf.Network(frequency=frequency, s=s.reshape(-1, *s.shape[-2:]), z0=impedance_ohm or 1)


# --- Turning a port's field over changes the sign of its row and column, and no measurement can see it.


@cache
def _all_flips(port_count: int) -> Reals:
    signs = np.array([(1.0, *others) for others in product((1, -1), repeat=port_count - 1)])
    return np.asarray(signs[:, :, None] * signs[:, None, :])


def nearest_flips(s: Complexes, reference: Complexes) -> Complexes:
    """The signs that bring `s`, or each matrix of a stack, nearest to `reference`, element by element."""
    flips = _all_flips(s.shape[-1])
    likeness = (s * reference.conj()).real.reshape(*s.shape[:-2], -1) @ flips.reshape(len(flips), -1).T
    return np.asarray(flips[likeness.argmax(axis=-1)])


def align_port_signs(s: Complexes, reference: Complexes) -> Complexes:
    return s * nearest_flips(s, reference)


def distance_but_for_signs(s: Complexes, reference: Complexes) -> float:
    return float(np.linalg.norm(align_port_signs(s, reference) - reference))


def with_conventional_signs(s: Complexes) -> Complexes:
    """The first row's transmissions get phases in (−90°, 90°], as principal roots have."""
    signs = np.where(np.round(s[0].real, 9) == 0, s[0].imag, s[0].real)
    signs = np.where(signs < 0, -1, 1)
    signs[0] = 1
    return np.asarray(s * np.outer(signs, signs))


# --- Moving the reference planes toward the junction: S'km = Skm·exp(jβ(lk + lm)).

SEARCH_POINTS = 12
SEARCH_ROUNDS = 200


def check_has_wavelength(guide_wavelength_mm: float) -> None:
    if math.isnan(guide_wavelength_mm):
        cause = Text("A reference plane cannot be moved without the guide's wavelength.")
        raise InputError(sentences(cause, Cure.NAME_GUIDE))


def plane_factors(lengths_mm: Sequence[float], guide_wavelength_mm: float) -> Complexes:
    arms = np.exp(2j * np.pi * np.array(lengths_mm) / guide_wavelength_mm)
    return np.outer(arms, arms)


def with_each_element(elements: Elements, change: Callable[[int, int, Estimate], Estimate]) -> Elements:
    """`change` must be symmetric in k and m. Skm and Smk of a reciprocal box stay one estimate."""
    changed = [list(row) for row in elements]
    for k, m in product(range(len(elements)), repeat=2):
        if each := elements[k][m]:
            changed[k][m] = changed[m][k] if k > m and each is elements[m][k] else change(k, m, each)
    return tuple(map(tuple, changed))


def _turned(elements: Elements, factors: Complexes) -> Elements:
    rows = factors.tolist()
    return with_each_element(elements, lambda k, m, each: each if rows[k][m] == 1 else each * rows[k][m])


def values_of(elements: Elements) -> Complexes:
    """With 0 for what is not fixed."""
    return np.array([[each.value if each else 0j for each in row] for row in elements])


def turned(solution: MatrixSolution, factors: Complexes) -> MatrixSolution:
    return replace(
        solution,
        s=_turned(solution.s, factors),
        s_alternative=solution.s_alternative and _turned(solution.s_alternative, factors),
        products=_turned(solution.products, factors**2),
        rivals=tuple(rival * factors for rival in solution.rivals),
        candidates=tuple(replace(each, s=each.s * factors) for each in solution.candidates),
    )


def move_planes(solution: MatrixSolution, lengths_mm: Sequence[float]) -> MatrixSolution:
    """A negative length moves a plane away from the junction. The signs follow the formula alone."""
    if len(lengths_mm) != solution.port_count or not all(map(math.isfinite, lengths_mm)):
        raise InputError(
            Text(
                "To move the reference planes, give one length in mm for each port: {ports} here, not "
                "“{given}”.",
                ports=solution.port_count,
                given=tuple(Numeral(f"{length:g}") for length in lengths_mm),
            )
        )
    check_has_wavelength(solution.guide_wavelength_mm)
    return replace(
        turned(solution, plane_factors(lengths_mm, solution.guide_wavelength_mm)),
        plane_shifts_mm=tuple(map(float, np.add(solution.plane_shifts_mm, lengths_mm))),
    )


def real_plane_shifts_mm(solution: MatrixSolution) -> tuple[float, ...]:
    """The lengths, each within half a guide wavelength, that leave the least Σ(Im Skm)²."""
    check_has_wavelength(solution.guide_wavelength_mm)
    s = values_of(solution.s)
    # Σ(Im S'km)² is least where Re Σ Skm²·uk·um is greatest, with uk = exp(2jβlk).
    squares = np.where(s == 0, values_of(solution.products), s**2)
    circle = np.exp(2j * np.pi * np.arange(SEARCH_POINTS) / SEARCH_POINTS)
    grid = np.array(list(product(circle, repeat=len(s))))
    turns = grid[np.einsum("gk,km,gm->g", grid, squares, grid).real.argmax()]
    for _ in range(SEARCH_ROUNDS):
        # Adding `turns` keeps each step uphill.
        turns = np.exp(1j * np.angle((squares @ turns).conj() + np.abs(squares).sum(axis=1) * turns + 1e-12))
    # All arms a quarter wave longer give −S, which is as real. A short is −1, and so is a tee's sign.
    if np.sum(np.diag(s) * turns).real > 0:
        turns = -turns
    lengths_mm = np.angle(turns) / (4 * np.pi) * solution.guide_wavelength_mm
    moved = s * plane_factors(lengths_mm.tolist(), solution.guide_wavelength_mm)
    flipped = with_conventional_signs(moved)[0] != moved[0]
    lengths_mm -= flipped * np.copysign(solution.guide_wavelength_mm / 2, lengths_mm)
    return tuple(lengths_mm.tolist())
