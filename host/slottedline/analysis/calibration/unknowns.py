"""Everything that a calibration must find, as one vector, with its prior.

Each method takes that vector or a stack of them, so the same code serves the fit and its draws.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slottedline.analysis import pattern, priors
from slottedline.analysis.calibration.standards import (
    InitialEstimate,
    SliderPositions,
    is_own_flange_short,
    slider_positions,
    twist_seems_left_on,
)
from slottedline.analysis.joints import behind_spacer, joint_error, through_step, through_twist
from slottedline.analysis.numerics import Prior
from slottedline.analysis.pattern import FILL, HARMONIC_SIZE, LineSection, ripple_sigma
from slottedline.model.connection import Termination
from slottedline.model.estimate import Complexes, Reals, Source
from slottedline.model.line import Line

NEGLIGIBLE = 1e-7

Places = NDArray[np.intp]


class Vector:
    """Named unknowns in one vector, each with its prior and the source of error that it stands for."""

    def __init__(self) -> None:
        self.places: dict[Hashable, slice] = {}
        self._mean: list[float] = []
        self._sigma: list[float] = []
        self._widths: list[str] = []
        self.sources: list[Source] = []

    def add(
        self,
        key: Hashable,
        mean: float | Sequence[float] | Reals,
        sigma: float | Sequence[float] | Reals,
        source: Source,
        width: str = "",
    ) -> None:
        """One unknown or several, unless they are there already. `width` names a factor on their sigmas."""
        if key in self.places:
            return
        means, sigmas = np.array(mean, ndmin=1), np.array(sigma, ndmin=1)
        means, sigmas = means + 0 * sigmas, sigmas + 0 * means
        self.places[key] = slice(len(self._mean), len(self._mean) + len(means))
        self._widths += [width] * len(means)
        self._mean += means.tolist()
        self._sigma += sigmas.tolist()
        self.sources += [source] * len(means)

    @cached_property
    def _arrays(self) -> tuple[Reals, Reals, dict[str, Places]]:
        """Asked for only once the vector is complete."""
        names = np.array(self._widths)
        places = {name: np.flatnonzero(names == name) for name in set(self._widths) - {""}}
        return np.array(self._mean), np.array(self._sigma), places

    def priors(self, widths: Mapping[str, Sequence[float]]) -> tuple[Reals, Reals]:
        """The means and the sigmas, with a row for each choice of the widths."""
        mean, sigma, places = self._arrays
        count = max(map(len, widths.values()))
        sigmas = np.repeat(sigma[None], count, axis=0)
        for name, place in places.items():
            sigmas[:, place] *= np.array(widths[name])[:, None]
        return np.repeat(mean[None], count, axis=0), np.maximum(sigmas, NEGLIGIBLE**2)

    def several(self, values: Reals, key: Hashable, count: int) -> Reals:
        """Zeros if there is no such unknown."""
        place = self.places.get(key)
        return values[..., place] if place else np.zeros((*values.shape[:-1], count))

    def get(self, values: Reals, key: Hashable) -> Reals:
        place = self.places.get(key)
        return values[..., place.start] if place else np.zeros(values.shape[:-1])

    def get_complex(self, values: Reals, key: Hashable) -> Complexes:
        parts = self.several(values, key, 2)
        return np.asarray(parts[..., 0] + 1j * parts[..., 1])


FREE = 1.0  # the sigma of what the scans alone decide
SHARED_JOINT = "shared joint"


class Parts:
    """The standards' own unknowns: their reflections, their spacers and their joints.

    A joint's bias at the line's own flange is the same for every scan, and counts as part of the twist.
    """

    def __init__(
        self,
        vector: Vector,
        short: Termination,
        step_sigma: float,
        sliders: dict[Termination, SliderPositions],
        worn: bool,
    ) -> None:
        """`short` defines Γ = −1. Unless the bench is `worn`, joints are perfect."""
        self._vector, self._short, self._step_sigma, self._worn = vector, short, step_sigma, worn
        self._sliders = sliders
        self._mountings: list[tuple[Termination, int]] = []  # each scan's part, and when that was bolted on
        self._add_joint(SHARED_JOINT, priors.SHARED_JOINT)

    def add(self, number: int, termination: Termination, seen: complex, beta_per_mm: float) -> None:
        """In the order of scanning. `seen` is the reflection by the linear fit, referred to the flange."""
        part, add = termination.bare, self._vector.add
        stayed_on = part.slides and self._mountings[-1][0] == part
        self._mountings.append(self._mountings[-1] if stayed_on else (part, number))
        self._add_joint(self._flange_joint(number))
        if termination.slides or termination.has_spacer:
            add(self._step(termination), 0, self._step_sigma, Source.STANDARDS)
        if termination.has_spacer:
            self._add_joint(("far joint", number))
            length_mm = termination.spacer_mm
            add(("length", length_mm), 0, priors.spacer_sigma_mm(length_mm), Source.STANDARDS, "length")
        unturned = seen * np.exp(2j * beta_per_mm * termination.spacer_mm)
        if termination.slides_freely:
            self._add_sliding_load(number, part, seen)
        elif termination.slides:
            add(part, np.angle(-unturned), FREE, Source.STANDARDS)
            add((part, "size"), priors.PLUNGER_GAMMA, priors.PLUNGER_GAMMA_SIGMA, Source.STANDARDS)
            add(("setting", number), 0, priors.PLUNGER_SIGMA_MM, Source.STANDARDS)
        elif part.entry is None:
            add(part, [part.gamma.real, part.gamma.imag], priors.KNOWN_GAMMA_SIGMA, Source.STANDARDS)
        elif part.absorbs:
            add(part, [unturned.real, unturned.imag], FREE, Source.STANDARDS)
        elif part != self._short and not is_own_flange_short(termination):
            add(part, np.angle(-unturned), FREE, Source.STANDARDS)

    def _add_sliding_load(self, number: int, part: Termination, seen: complex) -> None:
        """If the positions draw no circle, each scan is of an unknown load and cannot show the twist."""
        add, positions = self._vector.add, self._sliders[part]
        if not positions.is_spread:
            add(("load", number), [seen.real, seen.imag], FREE, Source.STANDARDS)
            return
        offset = seen - positions.centre
        add((part, "size"), abs(offset), FREE, Source.STANDARDS)
        add(("angle", number), np.angle(offset), FREE, Source.STANDARDS)
        add(("wobble", number), 0, priors.SLIDER_WOBBLE, Source.STANDARDS)

    def _add_joint(self, key: Hashable, share: float = 1.0) -> None:
        if self._worn:
            self._vector.add(key, 0, share * np.array(priors.JOINT_SIGMAS), Source.JOINTS, width="joint")

    def _flange_joint(self, number: int) -> Hashable:
        """A slider keeps its joint until another standard takes its place."""
        return ("joint", self._mountings[number][1])

    @staticmethod
    def _step(termination: Termination) -> Hashable:
        return ("step", termination.bare if termination.slides else termination.spacer_mm)

    def remade_keys(self, number: int) -> list[Hashable]:
        """The unknowns that connecting this scan's part again would draw anew."""
        return [("shift", number), self._flange_joint(number), ("far joint", number)]

    def shared_joint(self, values: Reals) -> Reals:
        return self._vector.several(values, SHARED_JOINT, 3)

    def has_section(self, termination: Termination) -> bool:
        return self._step(termination) in self._vector.places

    def step(self, values: Reals, termination: Termination) -> Reals:
        return self._vector.get(values, self._step(termination))

    def turn(self, values: Reals, termination: Termination, propagation: Complexes) -> Complexes:
        """There and back through a spacer, or through a plunger's own guide."""
        error_mm = self._vector.get(values, ("length", termination.spacer_mm)) * termination.has_spacer
        return np.asarray(np.exp(-2 * propagation * (termination.spacer_mm + error_mm)))

    def bare_gamma(self, values: Reals, part: Termination) -> Complexes:
        """That of a plunger is at its scale's zero, and that of a sliding load has no phase."""
        vector = self._vector
        size = vector.get(values, (part, "size")) if part.slides else 1
        if part.reflects_fully:
            return np.asarray(-size * np.exp(1j * vector.get(values, part)))
        return np.asarray(size + 0j) if part.slides else vector.get_complex(values, part)

    def gamma(
        self, values: Reals, number: int, termination: Termination, propagation: Complexes, joined: bool
    ) -> Complexes:
        """Of one scan's part, with its spacer. If `joined`, it is seen through that scan's joints."""
        vector, gamma = self._vector, self.bare_gamma(values, termination.bare)
        if termination.slides_freely:
            wobble, angle = (vector.get(values, (name, number)) for name in ("wobble", "angle"))
            gamma = gamma * np.exp(wobble + 1j * angle) + vector.get_complex(values, ("load", number))
        elif termination.slides:
            gamma = gamma * self.turn(values, termination, propagation)
            gamma = gamma * np.exp(-2 * propagation * vector.get(values, ("setting", number)))
        joined = joined and self._worn
        if termination.slides:
            gamma = through_step(gamma, self.step(values, termination))
        elif termination.has_spacer:
            if joined:
                far = self.shared_joint(values) + vector.several(values, ("far joint", number), 3)
                gamma = gamma + joint_error(gamma, far)
            gamma = behind_spacer(
                gamma, self.turn(values, termination, propagation), self.step(values, termination)
            )
        if joined:
            gamma = gamma + joint_error(gamma, vector.several(values, self._flange_joint(number), 3))
        return gamma


Setup = tuple[str | None, str | None]  # the homing and the method, which each move z0


class HarmonicPrior(NamedTuple):
    """What is expected of the second harmonic in the standards' scans."""

    share: float
    load_echo: float = max(priors.LOAD_ECHOES)
    echo_change: float = max(priors.ECHO_CHANGES)
    # The shorts, by their scans' numbers, whose ripple is seen. The fit then ties each one's fill to it.
    tied: frozenset[int] = frozenset()
    has_fill: bool = True  # False until the share is known well enough to expect one


class PriorWidths(NamedTuple):
    """The widths of priors that the data choose for themselves."""

    joint_rms: float
    shift_mm: float
    deep_probe: bool
    unusual_law: bool
    harmonic: HarmonicPrior
    drift: float = 3e-4  # of β, from scan to scan
    coupling_sigma: float = 0.02
    coupling_length_mm: float = 25.0
    screw_mm: float = priors.SCREW_SIGMAS_MM[-1]
    slipped: bool = True  # the carriage lost steps between two scans of the short
    twist_factor: float = 1.0
    length_factor: float = priors.ROUGH_LENGTH_FACTOR  # on the error of a spacer's stated length


class StandardScan(NamedTuple):
    termination: Termination
    setup: Setup
    reflection: complex  # G and the level, from the linear fit
    level: float
    at_flange: complex  # G, with its phase counted from the short on the same flange
    stretch_sigma: float

    @property
    def incident_level(self) -> float:
        return self.level / (1 + abs(self.reflection) ** 2)


def is_flange_misplaced(line: Line, centre_mm: float) -> bool:
    """Whether the stated flange lies on the generator's side of the scans' middle."""
    return line.line_end_mm is not None and line.toward_load * (line.line_end_mm - centre_mm) < 0


def flange_gamma(terms: Reals, lossless: Complexes, own_drift: Reals) -> Complexes:
    """Γ at the flange, from G as it would be on a line with no loss. `terms` are `Unknowns.flange_terms`."""
    phase, twist_real, twist_imaginary, turn, drift, reach = np.moveaxis(terms, -1, 0)
    at_twist = lossless * np.exp(-1j * (turn - 2 * (drift + own_drift) * reach))
    return np.asarray(through_twist(at_twist, -twist_real - 1j * twist_imaginary) * np.exp(-1j * phase))


class Unknowns(Vector):
    def __init__(
        self, scans: Sequence[StandardScan], initial: InitialEstimate, section: LineSection, line: Line
    ) -> None:
        """The first scan is of the short that defines Γ = −1."""
        super().__init__()
        self.scans, self.section, self.short, self.line = scans, section, scans[0].termination, line
        self._beta_per_mm = beta_per_mm = initial.beta_per_mm
        self._worn, self._exponent = line.repeatability != 0, initial.exponent
        # On a coaxial line the harmonic has a node at each of a short's own, which fixes its ripple's phase.
        self.locked_ripples: dict[int, Reals] = {}
        if math.isinf(priors.broad_wall_mm(line, 2 * math.pi / beta_per_mm)):
            phases = {
                n: 2 * np.angle(scan.reflection)
                for n, scan in enumerate(scans)
                if scan.termination.reflects_fully
            }
            self.locked_ripples = {n: np.array([-np.cos(each), np.sin(each)]) for n, each in phases.items()}
        self._probe_forms: dict[Hashable, Reals] = {}
        self._harmonic_forms: dict[Hashable, tuple[Places, Reals, Reals]] = {}
        phase, wavelength_mm = float(np.angle(-scans[0].reflection)), 2 * math.pi / beta_per_mm

        # The probe comes first, laid out as Pattern takes it. `priors_for` gives its sigmas.
        self.add("zero", initial.zero, 1, Source.DETECTOR)
        self.add("probe", 0, np.ones(pattern.EXTRA_LOSS - 1), Source.DETECTOR)
        self._metal_sigma = priors.line_loss_db_per_m(line, wavelength_mm)[1]
        self.add("extra loss", 0, self._metal_sigma * section.loss_per_mm, Source.LINE_LOSS)
        self.add("beta", beta_per_mm, 0.05 * beta_per_mm, Source.NOISE)
        self.add("phase", phase, FREE, Source.NOISE)
        parts = [scan.termination for scan in scans]
        self.twist_seems_left_on = twist_seems_left_on(parts, [scan.reflection for scan in scans])
        twist_sigma, end_sigma = priors.twist_sigma(line), priors.residual_sigma(line)
        if self.twist_seems_left_on:
            end_sigma = math.hypot(end_sigma, twist_sigma)
        self.add("twist", [0, 0], twist_sigma, Source.TWIST, width="twist")
        self.add("slot end", [0, 0], end_sigma, Source.TWIST)
        self._add_reach(line, initial.frame.centre_mm, wavelength_mm)
        # Unless a frequency that bears λg out tells the slot's share of it, that may be any.
        shows_slot = line.has_frequency and line.agrees_with(wavelength_mm)
        unknown_slot = 0.0 if shows_slot else line.most_slot_lengthening / 2
        slot_sigma = math.hypot(priors.SLOT_LENGTHENING_SIGMA, unknown_slot)
        self.add("slot", line.slot_lengthening(wavelength_mm), slot_sigma, Source.STANDARDS)

        self.sliders = slider_positions(parts, [scan.at_flange for scan in scans], beta_per_mm)
        self.parts = Parts(self, self.short, priors.step_sigma(line, wavelength_mm), self.sliders, self._worn)
        for number, scan in enumerate(scans):
            self._add_scan(number, scan)
            self.parts.add(number, scan.termination, scan.at_flange, beta_per_mm)

    def _add_reach(self, line: Line, centre_mm: float, wavelength_mm: float) -> None:
        """From the middle of the scans to the flange, and the loss on the way there and back."""
        reach_mm, reach_sigma = priors.usual_reach_mm(line, wavelength_mm, self.section.half_length_mm)
        if line.line_end_mm is not None and not is_flange_misplaced(line, centre_mm):
            reach_mm, reach_sigma = abs(line.line_end_mm - centre_mm), priors.GIVEN_REACH_SIGMA
        self.reach_mm = reach_mm
        loss = 2 * self.section.loss_per_mm * reach_mm
        # That of the metal is the extra loss, so this is the doubt of the distance.
        loss_sigma = loss * reach_sigma * math.hypot(1, self._metal_sigma)
        self.add("loss", loss, math.hypot(loss_sigma, priors.TWIST_LOSS_SIGMA), Source.LINE_LOSS)
        self.add("reach", reach_mm, reach_sigma * reach_mm + NEGLIGIBLE, Source.DRIFT)

    def _add_scan(self, number: int, scan: StandardScan) -> None:
        self.add(("level", number), math.log(scan.level), FREE, Source.NOISE)
        self.add(("drift", number), 0, self._beta_per_mm, Source.DRIFT, width="drift")
        # `priors_for` gives the harmonic's sigmas. A short echoes it alike whenever it is bolted on.
        self.add(("harmonic", number), 0, np.ones(HARMONIC_SIZE), Source.HARMONIC)
        if scan.termination.reflects_fully:
            self.add(("echo", scan.termination), 0, np.ones(HARMONIC_SIZE), Source.HARMONIC)
        if scan.stretch_sigma:
            self.add(("stretch", number), 0, scan.stretch_sigma * self._beta_per_mm, Source.POSITION)
        if self._worn:
            self.add(("shift", number), 0, 2 * self._beta_per_mm, Source.POSITION, width="shift")
        if scan.termination == self.short:
            if scan.setup in self.places:
                self.add(("slip", number), 0, priors.SLIP_SIGMA_RAD, Source.POSITION, width="slip")
            turn = float(np.angle(scan.reflection / self.scans[0].reflection))
            self.add(scan.setup, turn, FREE if number else NEGLIGIBLE, Source.POSITION)
        elif is_own_flange_short(scan.termination):
            # Nobody states the twist's length, so these scans have a z0 of their own.
            self.add(("own flange", scan.setup), float(np.angle(-scan.reflection)), FREE, Source.NOISE)
            self.add("twist share", priors.TWIST_SHARE, priors.TWIST_SHARE_SIGMA, Source.LINE_LOSS)

    def prior_for(self, widths: PriorWidths) -> Prior:
        means, sigmas = self.priors_for([widths])
        return Prior(means[0], sigmas[0])

    def priors_for(self, options: Sequence[PriorWidths]) -> tuple[Reals, Reals]:
        """The means and the sigmas, with a row for each option."""
        means, sigmas = self.priors(
            {
                "drift": [each.drift for each in options],
                "slip": [1 if each.slipped else NEGLIGIBLE for each in options],
                "joint": [each.joint_rms for each in options],
                "shift": [each.shift_mm for each in options],
                "twist": [each.twist_factor for each in options],
                "length": [each.length_factor for each in options],
            }
        )
        sigmas[:, : pattern.EXTRA_LOSS] = [self._probe_sigmas(each) for each in options]
        of_harmonic = [self._harmonic_form(each.harmonic) for each in options]
        shares, places = np.array([[each.harmonic.share] for each in options]), of_harmonic[0][0]
        means[:, places] = shares * [mean for _, mean, _ in of_harmonic]
        sigmas[:, places] = np.maximum(shares, pattern.LEAST_SHARE) * [sigma for *_, sigma in of_harmonic]
        return means, sigmas

    def _probe_sigmas(self, widths: PriorWidths) -> Reals:
        key = (
            widths.coupling_sigma,
            widths.coupling_length_mm,
            widths.screw_mm,
            widths.deep_probe,
            widths.unusual_law,
        )
        if key not in self._probe_forms:
            sigma = self._probe_forms[key] = np.zeros(pattern.EXTRA_LOSS)
            sigma[pattern.ZERO] = priors.ZERO_SIGMA
            sigma[pattern.COUPLING] = widths.coupling_sigma * self.section.spectrum(widths.coupling_length_mm)
            sigma[pattern.SCREW] = widths.screw_mm
            sigma[pattern.ADMITTANCE] = priors.ADMITTANCE_SIGMAS[widths.deep_probe]
            sigma[pattern.SOURCE] = priors.SOURCE_SIGMAS[widths.deep_probe]
            sigma[pattern.BENDS] = priors.BEND_SIGMAS[widths.unusual_law]
        return self._probe_forms[key]

    def start(self, widths: PriorWidths, exponent: float, beta_per_mm: float) -> Reals:
        """Where a fit begins that takes the readings to go as the power to `exponent`."""
        values = self.prior_for(widths).mean
        values[pattern.BENDS.start], values[self.places["beta"]] = exponent - 1, beta_per_mm
        for number, scan in enumerate(self.scans):
            # The peak stays where the initial estimate's law put it.
            peak = scan.incident_level * (1 + abs(scan.reflection)) ** 2
            values[self.places["level", number]] += (self._exponent / exponent - 1) * math.log(peak)
            length_mm = scan.termination.spacer_mm
            if scan.termination.has_spacer and scan.termination.is_short:
                values[self.places["length", length_mm]] = 0
                turn = self.parts.turn(values, scan.termination, self.plain_propagation(values))
                values[self.places["length", length_mm]] = np.angle(-turn / scan.at_flange) / (
                    2 * beta_per_mm
                )
        return values

    def with_nearest_lengths(self, values: Reals) -> Reals:
        """A short shows a spacer's length only to within half waves. The nearest of those is meant."""
        values, half_mm = values.copy(), math.pi / float(self.plain_propagation(values).imag)
        for length_mm in {scan.termination.spacer_mm for scan in self.scans if scan.termination.has_spacer}:
            error_mm = values[self.places["length", length_mm]]
            error_mm -= half_mm * np.round(error_mm / half_mm)
        return values

    def _harmonic_form(self, harmonic: HarmonicPrior) -> tuple[Places, Reals, Reals]:
        """The places of the harmonic's unknowns, and their means and sigmas for a share of 1."""
        if known := self._harmonic_forms.get(harmonic._replace(share=0)):
            return known
        rows: dict[Hashable, tuple[Reals, Reals]] = {}
        for number, scan in enumerate(self.scans):
            level, mean = scan.incident_level, np.zeros(HARMONIC_SIZE)
            fill_sigma = level * (priors.HARMONIC_LEVEL_SIGMA if harmonic.has_fill else 2)
            echo = harmonic.load_echo if scan.termination.absorbs else 1.0
            sigma = np.array([ripple_sigma(level, echo), ripple_sigma(level, echo), fill_sigma])
            if harmonic.has_fill and number not in harmonic.tied | self.locked_ripples.keys():
                mean[FILL] = level * (1 + echo**2)
            if scan.termination.reflects_fully:
                shared = sigma.copy()
                if number in self.locked_ripples and harmonic.has_fill:
                    mean[pattern.RIPPLE] = 2 * level * self.locked_ripples[number]
                    shared[pattern.RIPPLE] *= priors.HARMONIC_LEVEL_SIGMA
                    sigma[FILL] = 2 * level  # an echo that changes leaves its place too
                rows.setdefault(("echo", scan.termination), (np.zeros(HARMONIC_SIZE), shared))
                sigma = harmonic.echo_change * sigma
            rows["harmonic", number] = mean, sigma
        places = np.concatenate([np.arange(self.places[key].start, self.places[key].stop) for key in rows])
        means, sigmas = (np.concatenate(each) for each in zip(*rows.values(), strict=True))
        return self._harmonic_forms.setdefault(harmonic._replace(share=0), (places, means, sigmas))

    def short_scans(self) -> list[int]:
        return [number for number, scan in enumerate(self.scans) if scan.termination == self.short]

    def usual_drift(self, values: Reals) -> Reals:
        """β midway between the first and the last scan of the short, less the common β."""
        shorts = self.short_scans()
        first, last = shorts[0], shorts[-1]
        return (self.get(values, ("drift", first)) + self.get(values, ("drift", last))) / 2

    def usual_beta(self, values: Reals) -> Reals:
        return self.get(values, "beta") + self.usual_drift(values)

    def loss(self, values: Reals) -> Reals:
        """From the middle of the scans to the flange and back, in nepers."""
        return self.get(values, "loss") + 2 * self.reach_mm * self.get(values, "extra loss")

    def plain_propagation(self, values: Reals, beta_per_mm: Reals | None = None) -> Complexes:
        """In a spacer or a slider. It has no slot, so its wave is shorter than the line's."""
        beta_per_mm = self.usual_beta(values) if beta_per_mm is None else beta_per_mm
        loss_per_mm = self.section.loss_per_mm + self.get(values, "extra loss")
        return np.asarray(loss_per_mm + 1j * beta_per_mm * (1 + self.get(values, "slot")))

    def standard_gamma(self, values: Reals, number: int) -> Complexes:
        """Of one scan's part with its spacer, were its joints perfect."""
        termination = self.scans[number].termination
        return self.parts.gamma(values, number, termination, self.plain_propagation(values), joined=False)

    def harmonic(self, values: Reals, number: int) -> Reals:
        echo = self.several(values, ("echo", self.scans[number].termination), HARMONIC_SIZE)
        return echo + self.several(values, ("harmonic", number), HARMONIC_SIZE)

    def end_gamma(self, values: Reals) -> Complexes:
        """Of the slot's end and the twist together, as the probe sees them."""
        return self.get_complex(values, "slot end") + self.get_complex(values, "twist")

    def scan_unknowns(self, values: Reals, number: int) -> Reals:
        """G, β and the level of one standard's scan, laid out as Pattern takes them."""
        scan, drift = self.scans[number], self.get(values, ("drift", number))
        beta = self.get(values, "beta") + drift
        gamma = self.parts.gamma(values, number, scan.termination, self.plain_propagation(values, beta), True)
        turn = self.get(values, ("slip", number)) + self.get(values, ("shift", number))
        on_the_way = self.loss(values) + 2j * drift * self.get(values, "reach")
        if scan.termination.no_twist:
            phase, end = self.get(values, ("own flange", scan.setup)), self.get_complex(values, "slot end")
            on_the_way = on_the_way * (1 - self.get(values, "twist share"))
        else:
            phase, end = self.get(values, "phase"), self.end_gamma(values)
            turn = turn + self.get(values, scan.setup)
        seen = through_twist(gamma * np.exp(1j * phase), end) * np.exp(1j * turn - on_the_way)
        beta = beta + self.get(values, ("stretch", number))
        return np.stack([seen.real, seen.imag, beta, self.get(values, ("level", number))], axis=-1)

    def flange_terms(self, values: Reals, setup: Setup) -> Reals:
        """All that lies between the probe and the flange, on the last axis. Each is linear in `values`."""
        twist = self.end_gamma(values)
        terms = self.get(values, "phase"), twist.real, twist.imag, self.get(values, setup)
        return np.stack([*terms, self.usual_drift(values), self.get(values, "reach")], axis=-1)
