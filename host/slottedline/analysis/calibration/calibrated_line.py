"""A calibration: what the standards say about the bench, its warnings, and the steps that make it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from slottedline.analysis import pattern, priors
from slottedline.analysis.calibration.bench_fit import SMALL_STEP, SURELY_SEEN, BenchFit, fit_standards
from slottedline.analysis.calibration.standards import (
    NOTABLE_ZERO,
    InitialEstimate,
    NamedScan,
    at_their_flanges,
    check_distinct,
    check_identities,
    estimate_from_short,
    is_own_flange_short,
    short_first,
    slider_warnings,
)
from slottedline.analysis.calibration.unknowns import Setup, StandardScan, Unknowns, is_flange_misplaced
from slottedline.analysis.joints import Repeatability
from slottedline.analysis.pattern import LineSection, harmonic_beta_per_mm
from slottedline.analysis.scan import FittedWave, Reflection
from slottedline.messages import Cure, InputError, Notice, Text, sentences
from slottedline.model.connection import Termination
from slottedline.model.estimate import DRAW_COUNT, Complexes, Estimate, Reals, as_parts
from slottedline.model.hand_readings import ConventionalEnd
from slottedline.model.kit import useless_spacer
from slottedline.model.line import NEPERS_PER_DB, Line
from slottedline.model.notebook import Displayable, one_line
from slottedline.model.profile import Profile


@dataclass(frozen=True)
class Standard:
    """One scan of a known part."""

    termination: Termination
    fit: Reflection


@dataclass(frozen=True, eq=False)
class Calibration(Displayable):
    """The bench, as its standards show it."""

    line: Line
    initial: InitialEstimate = field(repr=False)
    bench: BenchFit = field(repr=False)
    scanned_half_span_mm: float = field(repr=False)
    model_error_share: float = field(default=0.0, repr=False)  # of the worst-fitted standard
    standards: tuple[Standard, ...] = field(default=(), repr=False)
    warnings: tuple[Notice, ...] = ()

    def __repr__(self) -> str:
        facts = (
            f"standards: {len(self.standards)}",
            f"λg = {self.guide_wavelength_mm:.2f} mm",
            self.line.working_scale,
        )
        return one_line(self, *facts, simulated=self.simulated, warnings=len(self.warnings))

    @property
    def simulated(self) -> bool:
        return any(each.fit.simulated for each in self.standards)

    def estimate(self, quantity: Callable[[Reals], Complexes | Reals]) -> Estimate:
        """Any function of the bench's unknowns, with its draws."""
        series = np.asarray(quantity(self.bench.series), dtype=complex)
        value, slopes = complex(series[0]), (series[1:-DRAW_COUNT] - series[0]) / SMALL_STEP
        errors = self.bench.errors(np.column_stack([slopes.real, slopes.imag]))
        parts = as_parts((source, each[:, 0] + 1j * each[:, 1]) for source, each in errors.items())
        return Estimate(value, series[-DRAW_COUNT:], parts)

    @property
    def repeatability(self) -> Repeatability:
        return self.bench.repeatability

    @property
    def harmonic_dbc(self) -> float | None:
        """The second harmonic at the detector. None if the standards show none."""
        is_seen = self.bench.harmonic_odds[0] < SURELY_SEEN
        return 10 * math.log10(self.bench.widths.harmonic.share) if is_seen else None

    @property
    def detector_law(self) -> float:
        """The readings go as the field to this power, just below the matched level."""
        return pattern.law_exponent(self.bench.probe[pattern.BENDS])

    @cached_property
    def wavelength(self) -> Estimate:
        """λg in mm."""
        return self.estimate(lambda values: 2 * np.pi / self.bench.unknowns.usual_beta(values))

    @cached_property
    def guide_wavelength_mm(self) -> float:
        return float(2 * np.pi / self.bench.unknowns.usual_beta(self.bench.best))

    @property
    def guide_wavelength_u95_mm(self) -> float:
        return self.wavelength.u95

    @cached_property
    def z0_mm(self) -> float:
        """The short's node nearest the load, within the scanned stretch."""
        first = self._scan(0)
        node_mm = -np.angle(-complex(*first[pattern.REFLECTION])) / (2 * first[pattern.BETA])
        period_mm = np.pi / first[pattern.BETA]
        node_mm += (self.scanned_half_span_mm - node_mm) // period_mm * period_mm
        return float(self.initial.frame.centre_mm + self.line.toward_load * node_mm)

    @property
    def end(self) -> ConventionalEnd:
        return ConventionalEnd(self.z0_mm, self.guide_wavelength_mm)

    @property
    def zero(self) -> float:
        return float(self.bench.probe[pattern.ZERO] * self.initial.frame.matched_reading)

    @property
    def polarity(self) -> int:
        return 1 if self.initial.frame.matched_reading > 0 else -1

    @cached_property
    def short_level(self) -> float:
        return math.exp(self._scan(0)[pattern.LOG_LEVEL]) / 2

    @property
    def compression(self) -> float:
        """The share by which the detector falls below its square law at the short's peak."""
        return float(
            1 - pattern.law_gain(np.array([4 * self.short_level]), self.bench.probe[pattern.BENDS])[0]
        )

    @cached_property
    def probe_admittance(self) -> Estimate:
        return self.estimate(lambda values: values[..., pattern.ADMITTANCE] @ np.array([1, 1j]))

    @cached_property
    def twist(self) -> Estimate:
        """Its reflection with that of the slot's end, referred to the flange."""
        unknowns = self.bench.unknowns
        return self.estimate(
            lambda values: unknowns.end_gamma(values) * np.exp(-1j * unknowns.get(values, "phase"))
        )

    @property
    def twist_measured(self) -> bool:
        """Whether the standards, and not the prior, fix it."""
        unknowns = self.bench.unknowns
        before = math.hypot(*(unknowns.get(self.bench.sigma, key) for key in ("twist", "slot end")))
        after = np.linalg.norm(unknowns.end_gamma(self.bench.covariance_root.T)) / math.sqrt(2)
        return bool(after < 0.7 * before and self.twist.u95 < 0.7 * priors.TWIST_LIMIT)

    @property
    def twist_taken_off(self) -> bool:
        """Whether a load was scanned with the twist and without it."""
        parts = {scan.termination for scan in self.bench.unknowns.scans}
        is_paired = any(part.no_twist and part.is_load and part.on_twist in parts for part in parts)
        return is_paired and not self.bench.unknowns.twist_seems_left_on

    def coupling(self, position_mm: Reals) -> Reals:
        """The probe's voltage coupling, relative to that at the middle of the scans.

        Parameters
        ----------
        position_mm
            Places on the scale.
        """
        terms = self.bench.section.coupling_terms(
            np.r_[0, self.initial.frame.x_mm(np.asarray(position_mm))]
        ).T
        return np.asarray(np.exp((terms[1:] - terms[0]) @ self.bench.probe[pattern.COUPLING]))

    @property
    def drift_rad(self) -> float | None:
        """The largest turn of the short between two scans of one homing. None without two such."""
        scans = self.bench.unknowns.scans
        shorts = self.bench.unknowns.short_scans()
        seen = {number: complex(*self._scan(number)[pattern.REFLECTION]) for number in shorts}
        turns = [
            float(np.angle(seen[later] / seen[earlier]))
            for earlier, later in combinations(shorts, 2)
            if scans[earlier].setup == scans[later].setup
        ]
        return max(turns, key=abs, default=None)

    @property
    def generator_drift_rad(self) -> float:
        """How much of the short's turn between its scans is put down to the generator's frequency."""
        unknowns, best = self.bench.unknowns, self.bench.best
        drifts = [unknowns.get(best, ("drift", number)) for number in unknowns.short_scans()]
        return float(2 * np.ptp(drifts) * unknowns.get(best, "reach"))

    @property
    def slip_rad(self) -> float:
        """How far the short turned with no change of wavelength to explain it."""
        unknowns = self.bench.unknowns
        return max(abs(float(unknowns.get(self.bench.best, ("slip", n)))) for n in unknowns.short_scans())

    def _scan(self, number: int) -> Reals:
        return self.bench.unknowns.scan_unknowns(self.bench.best, number)

    def _setups(self) -> list[Setup]:
        return [self.bench.unknowns.scans[number].setup for number in self.bench.unknowns.short_scans()]

    def setup_of(self, profile: Profile) -> Setup:
        return matching_setup(profile, self._setups()) or self._setups()[-1]

    def covers(self, profile: Profile) -> bool:
        """Whether a short was scanned after the same homing and in the same way."""
        return matching_setup(profile, self._setups()) is not None

    def is_closed_after(self, profile: Profile) -> bool:
        """Whether a closing scan of the short shows how far the generator had drifted by then."""
        unknowns = self.bench.unknowns
        shorts = unknowns.short_scans()
        closing = self.standards[shorts[-1]].fit.profile
        if len(shorts) > 1 and closing.taken and profile.taken:
            return closing.taken.timestamp() >= profile.taken.timestamp()
        # Shorts that follow one another may be mere repeats.
        return len(shorts) > 1 and shorts[-1] >= len(shorts) and shorts[-1] == len(unknowns.scans) - 1

    def knows(self, termination: Termination) -> bool:
        return any(scan.termination.bare == termination.bare for scan in self.bench.unknowns.scans)

    def spacer_turn(self, termination: Termination) -> Estimate:
        """There and back through its spacer, or through a plunger's own guide."""
        unknowns = self.bench.unknowns
        return self.estimate(
            lambda values: unknowns.parts.turn(values, termination, unknowns.plain_propagation(values))
        )

    def part_gamma(self, part: Termination) -> Estimate:
        """Γ of a part that the calibration `knows`, without a spacer."""
        return self.estimate(lambda values: self.bench.unknowns.parts.bare_gamma(values, part))


def matching_setup(profile: Profile, setups: Sequence[Setup]) -> Setup | None:
    """A file that does not say how it was taken matches anything."""
    own = (profile.homing, profile.method)
    if own in setups:
        return own
    agreeing = (
        each
        for each in setups
        if all(None in pair or pair[0] == pair[1] for pair in zip(own, each, strict=True))
    )
    return next(agreeing, None)


# --- What deserves a warning in a calibration that can still be used.

NOTABLE_DRIFT_RAD = 0.004
NOTABLE_TWIST = 0.045
NOTABLE_LENGTH_MM = 1.0
NOTABLE_HARMONIC_DBC = -34
NOTABLE_ADMITTANCE = 0.25
NOTABLE_LAW = 0.3  # from a square


def _twist_is_doubtful(calibration: Calibration) -> bool:
    """Forgetting the spacer makes a load look perfect, and hands its reflection to the twist."""
    size = abs(calibration.twist.value)
    return size > max(NOTABLE_TWIST, 1.2 * (calibration.line.twist or 0)) or any(
        each.termination.is_load
        and each.termination.has_spacer
        and abs(each.fit.gamma.value) < size / 5 - 0.001
        for each in calibration.standards
    )


def _wavelength_mismatch(line: Line, measured_mm: float) -> Text:
    if not line.has_frequency:
        return Text(
            "The guide wavelength is {measured:.2f} mm, which is shorter than any in this guide's band. The "
            "positions may be scaled wrongly, or the guide may not be the one stated. {cure}",
            cure=Cure.CHECK_GUIDE,
            measured=measured_mm,
        )
    return Text(
        "The guide wavelength is {measured:.2f} mm, where theory gives {expected:.2f} mm. The "
        "positions may be scaled wrongly, or the frequency or the guide may not be the one "
        "assumed. {cure}",
        cure=Cure.CHECK_GUIDE,
        measured=measured_mm,
        expected=line.theoretical_wavelength_mm,
    )


def _calibration_warnings(calibration: Calibration) -> Iterator[Notice]:
    line = calibration.line
    if not line.agrees_with(calibration.guide_wavelength_mm):
        yield Notice("wavelength-mismatch", _wavelength_mismatch(line, calibration.guide_wavelength_mm))
    if is_flange_misplaced(line, calibration.initial.frame.centre_mm):
        text = Text("The position given for the flange lies on the generator's side of the scans.")
        yield Notice("line-end", sentences(text, Cure.CHECK_LINE_END))
    if calibration.slip_rad > NOTABLE_DRIFT_RAD:
        text = Text(
            "The short's phase changed by {degrees:.2f}° between its scans while the wavelength did "
            "not, so the uncertainty is widened. Check the carriage for lost steps, and the flange's "
            "bolts.",
            degrees=math.degrees(calibration.slip_rad),
        )
        yield Notice("slip", text)
    elif calibration.generator_drift_rad > NOTABLE_DRIFT_RAD:
        text = Text(
            "The short's phase drifted by {degrees:.2f}° between its scans, and the uncertainty "
            "allows for that. Let the generator warm up, and put an isolator or a 10 dB attenuator "
            "after it.",
            degrees=math.degrees(calibration.generator_drift_rad),
        )
        yield Notice("drift", text)
    if _twist_is_doubtful(calibration):
        text = Text(
            "The twist seems to reflect {size:.3f}, which is doubtful. Check its flanges, and that the "
            "same load was scanned with and without the spacer.",
            size=abs(calibration.twist.value),
        )
        yield Notice("doubtful-twist", text)
    if calibration.bench.unknowns.twist_seems_left_on:
        text = Text(
            "The standards look the same with the twist off as with it on, so the twist is not taken as "
            "measured. Check that it was taken off for those scans."
        )
        yield Notice("doubtful-twist", text)
    yield from _spacer_warnings(calibration)
    yield from calibration.repeatability.warnings
    yield from slider_warnings(calibration.bench.unknowns.sliders, calibration.guide_wavelength_mm)
    yield from _detector_warnings(calibration)


def _spacer_warnings(calibration: Calibration) -> Iterator[Notice]:
    parts = (each.termination for each in calibration.standards)
    for spacer_mm in dict.fromkeys(part.spacer_mm for part in parts if part.has_spacer):
        error_mm = float(calibration.bench.unknowns.get(calibration.bench.best, ("length", spacer_mm)))
        if abs(error_mm) > NOTABLE_LENGTH_MM + calibration.line.most_slot_lengthening * spacer_mm:
            text = Text(
                "The spacer of {stated:g} mm acts as one of {found:.1f} mm, and is taken as that. Check its "
                "length and the direction of the scale.",
                stated=spacer_mm,
                found=spacer_mm + error_mm,
            )
            yield Notice("spacer-length", text)
        fault = useless_spacer(spacer_mm, calibration.guide_wavelength_mm)
        if fault and not calibration.twist_measured:
            yield Notice("useless-spacer", fault)


def _detector_warnings(calibration: Calibration) -> Iterator[Notice]:
    if (dbc := calibration.harmonic_dbc) is not None and dbc > NOTABLE_HARMONIC_DBC:
        text = Text(
            "The detector sees the generator's second harmonic at about −{dbc:.0f} dBc, and it fills the "
            "minima. The fit allows for it, but large reflections are less certain. Tune the probe's "
            "resonator again, or put a low-pass filter after the generator.",
            dbc=-dbc,
        )
        yield Notice("harmonic", text)
    if abs(calibration.detector_law - 2) > NOTABLE_LAW:
        text = Text(
            "The readings go as the field to the power {law:.1f}, where a square-law detector has 2. The "
            "law is learned from the short, and the uncertainty allows for that.",
            law=calibration.detector_law,
        )
        yield Notice("detector-law", text)
    if abs(calibration.probe_admittance.value) > NOTABLE_ADMITTANCE:
        text = Text(
            "The probe loads the line with an admittance of {size:.2f}, which distorts the wave. The fit "
            "allows for it, but raise the probe and tune it for the best result.",
            size=abs(calibration.probe_admittance.value),
        )
        yield Notice("deep-probe", text)
    if abs(calibration.initial.zero) > NOTABLE_ZERO:
        text = Text(
            "The short's minimum reads {zero:.3g}, which is taken as the detector's zero. If the "
            "detector reads otherwise with the generator off, the short is making poor contact.",
            zero=calibration.zero,
        )
        yield Notice("large-zero", text)


# --- Checking the scans of the standards, and fitting the bench to them.


def _setups_of(standards: Sequence[NamedScan]) -> Iterator[Setup]:
    """Those with the twist off are counted from a short of their own."""
    on_twist = [(scan.homing, scan.method) for part, scan in standards if part == standards[0][0]]
    off_twist = [(scan.homing, scan.method) for part, scan in standards if is_own_flange_short(part)]
    for termination, profile in standards:
        setup = matching_setup(profile, off_twist if termination.no_twist else on_twist)
        if setup is None:
            raise InputError(
                Text(
                    "{scan} was taken after another homing, or in another way, than the short. Add a scan "
                    "of the short taken the same way.",
                    scan=profile.name,
                )
            )
        yield setup


def fit_calibration(
    standards: Iterable[tuple[Termination | str, Profile]], line: Line, sweep_key: str = ""
) -> Calibration:
    """Fit the bench to scans of known parts. Give a short's scans in the order in which they were taken."""
    named = short_first(
        [(Termination.parse(name) if isinstance(name, str) else name, scan) for name, scan in standards]
    )
    initial = estimate_from_short(named[0][1], line)
    prepared = [initial.prepare(profile) for _, profile in named]
    check_distinct(named)
    at_flange = alike = at_their_flanges(named, [each.start.reflection() for each in prepared])
    if any(each.zero != initial.zero for each in prepared):
        # The short's floor was no offset, and the parts compare only if it is left in all of them.
        with_floor = (replace(initial, zero=0.0).prepare(profile) for _, profile in named)
        alike = at_their_flanges(named, [each.start.reflection() for each in with_floor])
    check_identities(named, alike, initial)

    half_span_mm = max(float(np.abs(each.samples.x_mm).max()) for each in prepared)
    loss_per_mm = priors.line_loss_db_per_m(line, 2 * math.pi / initial.beta_per_mm)[0] * NEPERS_PER_DB / 1000
    section = LineSection(2 * half_span_mm, loss_per_mm, harmonic_beta_per_mm(line, initial.beta_per_mm))
    setups = _setups_of(named)
    scans = [
        StandardScan(
            termination, setup, each.start.reflection(), each.start.mean, referred, each.stretch_sigma
        )
        for (termination, _), setup, referred, each in zip(named, setups, at_flange, prepared, strict=True)
    ]
    unknowns = Unknowns(scans, initial, section, line)
    bench = fit_standards(unknowns, prepared, initial, Repeatability.expected(line), sweep_key)
    calibration = Calibration(line, replace(initial, zero=bench.probe[pattern.ZERO]), bench, half_span_mm)

    fits, model_errors = [], []
    for number, (termination, profile) in enumerate(named):
        scan, samples = unknowns.scan_unknowns(bench.best, number), prepared[number].samples
        wave = FittedWave(
            profile, initial.frame, samples, bench.fitted[number], bench.scatters[number], bench.probe
        )
        model_errors.append(wave.model_error_share)
        gamma = calibration.estimate(partial(unknowns.standard_gamma, number=number))
        level = math.exp(scan[pattern.LOG_LEVEL]) / (1 + abs(complex(*scan[pattern.REFLECTION])) ** 2)
        level /= calibration.short_level
        fit = wave.reflection(gamma, scan[pattern.BETA], level, bench.remade_draws(number))
        fits.append(Standard(termination, fit))
    calibration = replace(calibration, model_error_share=max(model_errors), standards=tuple(fits))
    short = fits[0].fit
    if short.poor_fit and abs(calibration.initial.zero) < 2 * short.residual_share * scans[0].level:
        # A floor within the short's own misfit is no evidence of an offset, and would ruin a weak scan.
        calibration = replace(calibration, initial=replace(calibration.initial, zero=0.0))
    warnings = [warning for standard in fits for warning in standard.fit.warnings]
    return replace(calibration, warnings=(*warnings, *_calibration_warnings(calibration)))
