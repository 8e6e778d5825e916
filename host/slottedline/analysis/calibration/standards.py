"""The standards before the full fit: an initial estimate of the bench, and checks of each part."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slottedline.analysis import priors, scan
from slottedline.analysis.scan import Frame, Samples, Sinusoid
from slottedline.messages import Cure, InputError, Notice, Text, sentences
from slottedline.model.connection import Termination
from slottedline.model.estimate import Reals
from slottedline.model.line import Line
from slottedline.model.profile import Profile

# --- The initial estimate, from the short: the wavelength, the polarity, the zero and the detector's law.

# A short's lowest reading over its highest. Above these it may as well be a load that reflects 0.5 or 0.45.
# A load's wave is closer to a sinusoid than a short's, so a distorted wave is given more room.
HIGHEST_FLOOR, HIGHEST_DISTORTED_FLOOR = 0.1, 0.15
NOTABLE_ZERO = 0.08  # of the matched level
# What a sinusoid leaves of the wave, over its swing. A bench within the manual's limits leaves less.
DISTORTED_ABOVE = 0.06
EXPONENTS = (1.0, 0.8, 0.65, 0.5)  # of the power: from a square law to a linear one
FINE_EXPONENTS = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.15)
LEAST_SPAN = 0.35  # of λg
LEAST_PERIODS = 0.8  # in the short's scan. A distorted wave's period can look a fifth longer than it is
WINDOWS_A_PERIOD = 40


class PreparedScan(NamedTuple):
    """A scan that has passed its checks, with the linear fit that starts the full one."""

    samples: Samples
    start: Sinusoid  # of the power, with the detector's zero and law undone
    zero: float
    stretch_sigma: float = 0.0  # the share by which the scan alone may misjudge β

    @property
    def fingerprint(self) -> str:
        """It seeds the draws, and is the same for the same scan in any order or unit."""
        guess = self.start.reflection()
        return f"{abs(guess):.4f} {np.angle(guess):.3f} {self.start.residual_rms:.1e}"

    @property
    def initial_weights(self) -> Reals:
        return self.start.kept / max(self.start.residual_rms, 1e3 * scan.LEAST_NOISE) ** 2


@dataclass(frozen=True)
class InitialEstimate:
    """The bench as a linear fit of the short shows it."""

    frame: Frame
    beta_per_mm: float
    zero: float  # in units of the matched level
    exponent: float = 1.0  # the readings go roughly as the power to this
    is_distorted: bool = False

    def prepare(self, profile: Profile) -> PreparedScan:
        """Check another scan of this bench, and make it ready for fitting."""
        needed_mm = LEAST_SPAN * 2 * math.pi / self.beta_per_mm
        if not scan.has_enough_positions(profile) or np.ptp(profile.position_mm) < needed_mm:
            raise scan.too_brief(profile, needed_mm)
        scan.check_signal(profile)
        samples, zero = self.frame.samples(profile), self.zero
        if np.ptp(samples.value) == 0 and samples.value[0] > zero + 0.875 * 4**self.exponent:
            raise scan.clipped(profile)
        if zero > NOTABLE_ZERO and -NOTABLE_ZERO < _extremes(samples, self.beta_per_mm)[0] < 0.75 * zero:
            zero = 0.0  # the short's floor was no offset, since this scan falls below it
        start = scan.fit_sinusoid(_powers(samples, zero, self.exponent), self.beta_per_mm)
        if start.mean < -0.3:
            raise InputError(
                Text(
                    "{scan}: the readings have the opposite sign to the short's. Scan both with the same "
                    "detector and wiring.",
                    scan=profile.name,
                )
            )
        if start.mean < max(0.01 ** (1 / self.exponent), start.residual_rms):
            other_unit = next(self.frame.unit_warnings(profile), None)
            raise InputError(other_unit.text) if other_unit else scan.no_signal(profile)
        is_flying = (profile.method or "").startswith("flying")
        return PreparedScan(
            samples, start, zero, is_flying * priors.FLYING_ENDS_SIGMA_MM / np.ptp(samples.x_mm)
        )


def not_a_short(profile: Profile) -> InputError:
    cause = Text(
        "{scan}: this is not a short, since its standing wave does not fall to zero. Check that "
        "the shorting plate and the generator are on, and which file is which.",
        scan=profile.name,
    )
    return InputError(cause if profile.unit or profile.method else sentences(cause, Cure.SAY_DECIBELS))


def _powers(samples: Samples, zero: float, exponent: float) -> Samples:
    above = samples.value - zero
    return Samples(samples.x_mm, np.copysign(np.abs(above) ** (1 / exponent), above))


def _extremes(samples: Samples, beta_per_mm: float) -> tuple[float, float]:
    """The lowest and the highest reading, with noise and outliers taken out."""
    wave = scan.fit_sinusoid(samples, beta_per_mm)
    # A distorted wave leaves large residuals too, but none as large as its swing.
    value = samples.value[(wave.kept > 0.5) | (np.abs(wave.residual) < abs(wave.swing) / 2)]
    width = len(value) * math.pi / beta_per_mm / np.ptp(samples.x_mm) / WINDOWS_A_PERIOD
    smooth = np.median(sliding_window_view(value, min(int(width) | 1, len(value))), axis=1)
    return float(smooth.min()), float(smooth.max())


def _exponent(upright: Samples, beta_per_mm: float, zero: float) -> float:
    """The law that makes the wave most like a sinusoid. A square law stands unless another is far better."""
    waves = [scan.fit_sinusoid(_powers(upright, zero, exponent), beta_per_mm) for exponent in EXPONENTS]
    left = np.array([wave.residual_rms / abs(wave.swing) for wave in waves])
    return EXPONENTS[int(np.argmin(left))] if left.min() < left[0] / 2 and left[0] > DISTORTED_ABOVE else 1.0


def law_start(short: Samples, zero: float, rough_per_mm: float) -> tuple[float, float]:
    """The exponent and the β that together make the short most like a sinusoid.

    On a brief scan a wrong law passes for another period, so neither can be chosen first.
    """

    def tried(exponent: float) -> tuple[float, float, float]:
        powers = _powers(short, zero, exponent)
        beta_per_mm = scan.refine_beta_per_mm(powers, rough_per_mm)
        wave = scan.fit_sinusoid(powers, beta_per_mm)
        return wave.residual_rms / abs(wave.swing), exponent, beta_per_mm

    return min(map(tried, FINE_EXPONENTS))[1:]


def _period_and_node(upright: Samples) -> tuple[float, float]:
    """β and the reading at a node, under the law that makes the wave most like a sinusoid.

    A law that is not square sharpens the nodes, so sparse readings miss them and misjudge the period.
    """

    def tried(exponent: float) -> tuple[float, float, float]:
        powers = _powers(upright, 0.0, exponent)
        beta_per_mm = scan.find_beta_per_mm(powers)
        wave = scan.fit_sinusoid(powers, beta_per_mm)
        swing = abs(wave.swing)
        return wave.residual_rms / swing, beta_per_mm, max(wave.mean - swing, 0) ** exponent

    return min(map(tried, EXPONENTS))[1:]


def estimate_from_short(profile: Profile, line: Line) -> InitialEstimate:
    period_mm = line.theoretical_wavelength_mm / 2
    if not scan.has_enough_positions(profile):
        raise scan.too_brief(profile, period_mm)
    scan.check_signal(profile)
    centre_mm = float(profile.position_mm.min() + profile.position_mm.max()) / 2
    raw = Frame(centre_mm, line.toward_load).samples(profile)
    beta_per_mm = scan.find_beta_per_mm(raw)
    found_mm = math.pi / beta_per_mm
    if line.has_frequency and period_mm < np.ptp(raw.x_mm) < found_mm < 1.6 * period_mm:
        beta_per_mm = math.pi / period_mm  # one distorted wave shows its period worse than theory does
    wave = scan.fit_sinusoid(raw, beta_per_mm)
    swing, span_mm = abs(wave.swing), np.ptp(raw.x_mm)
    if max(abs(wave.mean) / 3, swing) < wave.residual_rms or swing + abs(wave.mean) == 0:
        raise scan.no_signal(profile)

    is_wave = swing > 2 * wave.residual_rms and swing > 1e-3 * abs(wave.mean)
    polarity, is_distorted = math.copysign(1, wave.mean), wave.residual_rms > DISTORTED_ABOVE * swing
    if is_wave:
        upright = Samples(raw.x_mm, polarity * raw.value)
        lowest, peak = _extremes(upright, beta_per_mm)
        # Sparse readings may miss the nodes.
        floor = lowest if is_distorted else min(lowest, abs(wave.mean) - swing + 2 * wave.residual_rms)
        highest_floor = peak * (HIGHEST_DISTORTED_FLOOR if is_distorted else HIGHEST_FLOOR)
        if span_mm * beta_per_mm < LEAST_PERIODS * math.pi or floor > highest_floor:
            beta_per_mm, node = _period_and_node(upright)
            # No law falls faster than a linear one between a reading and the node beside it.
            deepest = upright.value.min() - peak * beta_per_mm * np.diff(raw.x_mm).max() / 2
            floor = float(min(lowest, max(node, deepest)))
        if span_mm * beta_per_mm > LEAST_PERIODS * math.pi and -peak / 2 < floor < highest_floor:
            if 7 < period_mm * beta_per_mm / math.pi < 14:
                raise scan.too_brief(profile, period_mm)  # centimetres taken for millimetres
            exponent = _exponent(upright, beta_per_mm, floor)
            matched = (peak - floor) / 4**exponent
            frame = Frame(centre_mm, line.toward_load, polarity * matched, profile.unit)
            return InitialEstimate(frame, beta_per_mm, floor / matched, exponent, is_distorted)
    if span_mm < period_mm:
        raise scan.too_brief(profile, period_mm)
    raise not_a_short(profile)


# --- Whether each standard is what it is said to be.

NamedScan = tuple[Termination, Profile]

# Of the first short's |Γ| by the linear fit, which a distorted wave misleads.
LEAST_SHORT, LEAST_DISTORTED_SHORT = 0.75, 0.5
# How far the linear fit may be from a spaced part: by the twist and the probe, and by a share of |Γ|.
LINEAR_FIT_ERROR, SPACER_TOLERANCE_RAD = 0.2, 0.25
LINEAR_BETA_ERROR = 0.03  # relative, on a brief or a distorted scan
# Bolting a part on again changes it by less than this.
SAME_SHORT, SAME_LOAD = 0.03, 0.012


def short_first(standards: Sequence[NamedScan]) -> list[NamedScan]:
    """The same standards, led by the first scan of the short that defines Γ = −1."""
    for termination, profile in standards:
        if termination.is_generator:
            raise InputError(Text("{scan}: G is the generator, and cannot be a standard.", scan=profile.name))
    shorts = [each for each in standards if each[0].is_short and not each[0].spacer_mm]
    if not shorts:
        raise InputError(sentences(Text("A calibration needs a scan of the short."), Cure.GIVE_SHORT))
    if all(part.no_twist for part, _ in shorts):
        raise InputError(
            Text(
                "The short was scanned only with the twist off. Add a scan of it on the twist, as S. If the "
                "twist stays off for every scan, name the standards without “_notwist”."
            )
        )
    first = min(shorts, key=lambda each: (each[0].no_twist, each[0].number or 0))
    return [first, *(each for each in standards if each is not first)]


def is_own_flange_short(part: Termination) -> bool:
    return part.no_twist and part.is_short and not part.spacer_mm


def at_their_flanges(standards: Sequence[NamedScan], seen: Sequence[complex]) -> list[complex]:
    """Each reflection by the linear fit, with its phase counted from the short on the same flange."""
    pairs = list(zip(standards, seen, strict=True))
    off = next((reflection for (part, _), reflection in pairs if is_own_flange_short(part)), None)
    referred = []
    for (part, profile), reflection in pairs:
        short = off if part.no_twist else seen[0]
        if short is None:
            raise InputError(
                Text(
                    "{scan} was taken with the twist off, which moves the flange. Add a scan of the short "
                    "with the twist off, as S_notwist.",
                    scan=profile.name,
                )
            )
        referred.append(reflection * cmath.exp(-1j * cmath.phase(-short)))
    return referred


def check_distinct(standards: Sequence[NamedScan]) -> None:
    readings = [np.sort(profile.reading) for _, profile in standards]
    for first, second in combinations(range(len(standards)), 2):
        # Computed scans of perfect loads are rightly all alike.
        is_flat = np.ptp(readings[first]) < 1e-6 * np.abs(readings[first]).max()
        if np.array_equal(readings[first], readings[second]) and not is_flat:
            raise _same_scan(standards[first], standards[second])


def _same_scan(first: NamedScan, second: NamedScan) -> InputError:
    return InputError(
        Text(
            "The standards {first} ({first_scan}) and {second} ({second_scan}) are the same scan. "
            "Change the connection and scan the second again.",
            first=str(first[0]),
            first_scan=first[1].name,
            second=str(second[0]),
            second_scan=second[1].name,
        )
    )


def _length_doubt_mm(part: Termination) -> float:
    """How much longer or shorter a spacer may seem: by the ruler, the slot and the linear fit's β."""
    doubt_mm = 2 * priors.spacer_sigma_mm(part.spacer_mm) + LINEAR_BETA_ERROR * part.spacer_mm
    return doubt_mm * part.has_spacer


def check_identities(
    standards: Sequence[NamedScan], seen: Sequence[complex], initial: InitialEstimate
) -> None:
    """`seen` is each standard's reflection at its flange; the first is the short's."""
    beta_per_mm = initial.beta_per_mm
    least_short = LEAST_DISTORTED_SHORT if initial.is_distorted else LEAST_SHORT
    for (termination, profile), reflection in zip(standards[1:], seen[1:], strict=True):
        if termination.reflects_fully and abs(reflection) < least_short * abs(seen[0]):
            raise not_a_short(profile)
        if termination.absorbs and not termination.is_detector and abs(reflection) > 0.9 * abs(seen[0]):
            raise InputError(
                Text(
                    "{scan}: {name} should be a matched load, but it reflects like a short. Check which "
                    "file is which.",
                    scan=profile.name,
                    name=str(termination),
                )
            )
    for (first, first_seen), (second, second_seen) in combinations(zip(standards, seen, strict=True), 2):
        if first[0].bare != second[0].bare or first[0].slides_freely:
            continue
        turn = cmath.exp(-2j * beta_per_mm * (second[0].spacer_mm - first[0].spacer_mm))
        tolerance_rad = SPACER_TOLERANCE_RAD + 2 * beta_per_mm * sum(
            _length_doubt_mm(part) for part in {first[0].on_twist, second[0].on_twist}
        )
        unchanged = abs(second_seen - first_seen) < 0.15 * abs(first_seen)
        # A perfect load shows only the twist, with or without a spacer.
        if unchanged and abs(turn - 1) > 1 and abs(first_seen) > 0.035:
            raise _same_scan(first, second)
        if abs(second_seen - first_seen * turn) > LINEAR_FIT_ERROR + tolerance_rad * abs(first_seen):
            raise InputError(
                Text(
                    "{scan}: this does not look like {name}, judging by {other}. Check the part, the "
                    "spacer's length and the direction of the scale.",
                    scan=second[1].name,
                    name=str(second[0]),
                    other=first[1].name,
                )
            )


def twist_seems_left_on(parts: Sequence[Termination], seen: Sequence[complex]) -> bool:
    """Whether every part looks the same with the twist off, and the short has not moved either.

    A good twist of a whole number of half waves looks so too, so this is no reason to refuse the scans.
    """
    on_twist = {part: each for part, each in zip(parts, seen, strict=True) if not part.no_twist}
    changes = [
        abs(each - on_twist[part.on_twist]) / (SAME_SHORT if part.is_short else SAME_LOAD)
        for part, each in zip(parts, seen, strict=True)
        if part.no_twist and part.on_twist in on_twist
    ]
    return bool(changes) and max(changes) < 1


# --- Whether a plunger or a sliding load was scanned in enough positions to show the twist.

FEWEST_SLIDER_POSITIONS = 4
# Half a guide wavelength of travel is one turn of Γ. The positions must leave no more of it empty than this.
WIDEST_GAP_RAD = 1.2 * math.pi
SAME_POSITION_RAD = 0.15
# A smaller circle may be that of a load that nobody moved.
LEAST_RADIUS, RADIUS_OVER_SCATTER = 0.003, 4


class SliderPositions(NamedTuple):
    """The positions of one slider, as angles round the circle that its reflection draws."""

    angles_rad: Reals
    centre: complex = 0j

    @property
    def _gaps_rad(self) -> Reals:
        angles = np.sort(self.angles_rad % (2 * math.pi))
        return np.diff(angles, append=angles[0] + 2 * math.pi)

    @property
    def position_count(self) -> int:
        return int(np.sum(self._gaps_rad > SAME_POSITION_RAD))

    @property
    def covered_share(self) -> float:
        return 1 - float(self._gaps_rad.max()) / (2 * math.pi)

    @property
    def is_spread(self) -> bool:
        return bool(self._gaps_rad.max() < WIDEST_GAP_RAD)


def _circle(points: Sequence[complex]) -> SliderPositions:
    """Kåsa's fit. Where the points draw no clear circle, all the points count as one position."""
    seen = np.array(points)
    offsets = seen - seen.mean()
    terms = np.column_stack([2 * offsets.real, 2 * offsets.imag, np.ones(len(seen))])
    centre = seen.mean() + complex(*np.linalg.lstsq(terms, np.abs(offsets) ** 2)[0][:2])
    radii = np.abs(seen - centre)
    is_plain = len(seen) > 2 and radii.mean() > max(LEAST_RADIUS, RADIUS_OVER_SCATTER * radii.std())
    return SliderPositions(np.angle(seen - centre) * is_plain, complex(centre))


def slider_positions(
    parts: Sequence[Termination], seen: Sequence[complex], beta_per_mm: float
) -> dict[Termination, SliderPositions]:
    """`seen` is each standard's reflection by the linear fit."""
    sliders = {}
    for slider in dict.fromkeys(part.bare for part in parts if part.slides):
        own = [number for number, part in enumerate(parts) if part.bare == slider]
        if slider.slides_freely:
            sliders[slider] = _circle([seen[number] for number in own])
        else:
            settings_mm = np.array([parts[number].spacer_mm for number in own])
            sliders[slider] = SliderPositions(2 * beta_per_mm * settings_mm)
    return sliders


def slider_warnings(sliders: dict[Termination, SliderPositions], wavelength_mm: float) -> Iterator[Notice]:
    for slider, positions in sliders.items():
        assert slider.entry is not None
        if positions.position_count < FEWEST_SLIDER_POSITIONS or not positions.is_spread:
            text = Text(
                "The positions of “{name}” are too few or too close to show the twist well: {count} can be "
                "told apart, over {share:.0%} of half a guide wavelength. The uncertainty allows for that. "
                "Scan it in five or more positions, about {step:.1f} mm apart.",
                name=Text(slider.entry.letter.template, tail=slider.number or ""),
                count=positions.position_count,
                share=positions.covered_share,
                step=wavelength_mm / 10,
            )
            yield Notice("slider-positions", text)
