"""Readings taken by hand: the manual's formulas, their uncertainty, and checks of a table."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import combinations
from statistics import median, median_low
from typing import NamedTuple

import numpy as np

from slottedline.analysis import priors
from slottedline.analysis.quantities import frequency_at
from slottedline.messages import Cure, InputError, Notice, Text, sentences
from slottedline.model.connection import Connection, quoted_name
from slottedline.model.estimate import DRAW_COUNT, Complexes, Estimate, Reals, Source, random_for
from slottedline.model.experiment import Experiment
from slottedline.model.hand_readings import ConventionalEnd, HandReading, HandTolerances
from slottedline.model.line import LAB_FREQUENCY_HZ, LIGHT_MM_PER_S, Line
from slottedline.model.profile import Profile

# --- The manual's way to one reflection: the depth of the standing wave, and where its minimum lies.


def magnitude_of(inverse_vswr: Reals | float) -> Reals:
    return np.asarray((1 - inverse_vswr) / (1 + inverse_vswr))


def phasor_of(past_z0_mm: Reals | float, wavelength_mm: Reals | float, line: Line) -> Complexes:
    return np.asarray(np.exp(1j * (-4 * np.pi * line.toward_load * past_z0_mm / wavelength_mm - np.pi)))


# --- The uncertainty of Γ from hand readings, which follows from the divisions of the instruments.

_FIELD_PER_DB = math.log(10) / 20
_ROUNDS_TO_ZERO = 0.25  # of the last digit


@dataclass(frozen=True)
class HandEstimate:
    """What one standing wave tells of a load."""

    magnitude: Estimate  # |Γ|
    gamma: Estimate | None  # None without z0, λg or the position of the minimum
    at_meter_floor: bool  # Imin is too small for the meter to tell from 0


def last_digit(values: Iterable[float]) -> float:
    return 10.0 ** min(int(Decimal(f"{value:.9g}").as_tuple().exponent) for value in values)


def _divisions(alike: Sequence[HandReading], tolerances: HandTolerances) -> Reals:
    """[reading, 2]: the meter's resolution at Imax and at Imin, for a table's readings of one form.

    A needle has a hundred divisions. Finer digits come from a digital meter, whose last digit is not
    trusted, and behind which the diode is still square only to a few per cent.
    """
    form, shape = alike[0].form, (len(alike), 2)
    if form == "VSWR":
        vswrs = np.array([[each.vswr] for each in alike])
        return np.full(shape, np.minimum(last_digit(vswrs.flat), priors.COARSEST_VSWR_DIVISION * vswrs))
    if tolerances.meter_resolution:
        return np.full(shape, tolerances.meter_resolution)
    if form == "dB":
        last_digit_db = last_digit(db for each in alike for db in each.levels_db)
        return np.full(shape, max(last_digit_db, priors.FINEST_DIVISION_DB))
    values = np.array([(each.i_max, each.i_min) for each in alike])
    digital = np.maximum(10 * last_digit(values.flat), priors.DIODE_ERROR * values)
    return np.asarray(np.minimum(digital, priors.NEEDLE_DIVISION * values.max()))


def _scale_error(instrument: str, sigma: float) -> Reals:
    """An instrument's error of scale, which all rows share."""
    return random_for(instrument).normal(0, sigma, DRAW_COUNT)


def _inverse_vswr(
    reading: HandReading, divisions: Reals, errors: Reals, scale_sigma_mm: float, wavelength_mm: Reals | None
) -> Reals:
    """Draws of 1/K as the meter shows it. `errors` are two rows of standard normal draws."""
    top_error, bottom_error = errors * divisions[:, None] / 2
    if reading.form == "linear":
        ratio = np.maximum(reading.i_min + bottom_error, 0) / np.abs(reading.i_max + top_error)
        return np.asarray(ratio ** (1 / reading.detector_law))
    shown = math.sqrt(reading.i_min / reading.i_max)
    if reading.form == "dB":
        fidelity = 1 + _scale_error("level meter", priors.LEVEL_SCALE_SIGMA)
        return np.asarray(shown**fidelity * np.exp(_FIELD_PER_DB * (bottom_error - top_error)))
    if reading.form == "VSWR":
        law = 1 + _scale_error("VSWR meter", priors.VSWR_SCALE_SIGMA)
        return np.asarray(shown**law * np.exp(shown * bottom_error + priors.NEEDLE_DIVISION / 4 * errors[0]))
    if reading.width_mm is not None and wavelength_mm is not None:
        width_mm = reading.width_mm + math.sqrt(2) * scale_sigma_mm * errors[0]
        sine = np.abs(np.sin(np.pi * width_mm / wavelength_mm))
        return np.asarray(sine / np.sqrt(sine**2 + 1 + 2 * priors.DOUBLING_SIGMA * errors[1]))
    # The needle was brought to the same place twice.
    return np.asarray(shown * np.exp(priors.NEEDLE_DIVISION / 4 * (errors[1] - errors[0])))


def _attenuator_ratio(reading: HandReading, errors: Reals) -> Reals | float:
    step_db = reading.attenuator_max_db - reading.attenuator_min_db
    if not step_db and reading.form != "attenuator":
        return 1.0
    step = step_db * (1 + _scale_error("attenuator", priors.ATTENUATOR_SCALE_SIGMA))
    return np.asarray(np.exp(-_FIELD_PER_DB * (step + math.sqrt(2) * priors.ATTENUATOR_SIGMA_DB * errors)))


def _fork_sigma(reading: HandReading, division: float) -> float:
    """In wavelengths. The fork finds a shallow minimum badly: its arms are on the steepest slope, at best."""
    if reading.form == "width":
        return 0.0  # its arms are where the wave is steep
    floor = reading.vswr**-2
    share = priors.NEEDLE_DIVISION
    if reading.form == "linear":
        share, floor = division / reading.i_max, reading.vswr**-reading.detector_law
    elif reading.form == "dB":
        share = _FIELD_PER_DB * division * (1 + floor)
    return share / 2 / (max(1 - floor, share) * 2 * math.pi * math.sqrt(2))


def _scale_reading(name: str, length_mm: float, sigma_mm: float) -> Estimate:
    """Tables that state the same figure share its error, and others have their own."""
    errors = random_for(f"{name} {length_mm:.6g}").normal(0, sigma_mm, DRAW_COUNT)
    return Estimate.exact(length_mm).with_error(Source.POSITION, errors)


def wavelength_estimate(wavelength_mm: float, tolerances: HandTolerances) -> Estimate:
    """A hand table's λg, which is twice the distance between two minima."""
    return _scale_reading("wavelength", wavelength_mm, math.sqrt(2) * tolerances.scale_resolution_mm)


def z0_estimate(z0_mm: float, tolerances: HandTolerances) -> Estimate:
    return _scale_reading("z0", z0_mm, tolerances.scale_resolution_mm / 2)


def load_estimates(
    readings: Sequence[HandReading],
    z0_mm: float | None,
    wavelength_mm: float | None,
    line: Line,
    tolerances: HandTolerances,
    *,
    wavelength: Estimate | None = None,
    lifts_zeros: bool = False,
) -> Iterator[HandEstimate]:
    """What each reading of one table tells. They share the errors of z0, of λg and of the instruments.

    `wavelength` has the errors of a λg that was not read from the scale. With `lifts_zeros`, an Imin of 0 is
    taken as the middle of the readings that round to 0.
    """
    z0s_mm = z0_estimate(z0_mm or 0, tolerances).draws.real
    if wavelength is None and wavelength_mm is not None:
        wavelength = wavelength_estimate(wavelength_mm, tolerances)
    wavelengths_mm = wavelength.draws.real if wavelength else None
    scale_sigma_mm = tolerances.scale_resolution_mm / 2
    divisions_by_form = {
        form: iter(_divisions([each for each in readings if each.form == form], tolerances))
        for form in {each.form for each in readings}
    }
    copies = Counter[str]()
    linear = [value for each in readings if each.form == "linear" for value in (each.i_max, each.i_min)]
    digit = last_digit(linear) if linear and lifts_zeros else 0.0
    for written in readings:
        divisions = next(divisions_by_form[written.form])
        is_zero = written.form == "linear" and written.i_min == 0
        reading = replace(written, i_min=_ROUNDS_TO_ZERO * min(digit, divisions[1])) if is_zero else written
        if reading.form == "width" and wavelength_mm is None:
            raise ValueError("the width of a minimum needs the wavelength")
        key = f"{reading.i_max:.6g} {reading.i_min:.6g} {reading.z_min_mm or 0:.6g}"
        errors = random_for(f"{key} {copies[key]}").standard_normal((5, DRAW_COUNT))
        copies[key] += 1
        shown = _inverse_vswr(reading, divisions, errors[:2], scale_sigma_mm, wavelengths_mm)
        sizes = magnitude_of(shown * _attenuator_ratio(reading, errors[4]))
        size, gamma = float(magnitude_of(1 / reading.vswr)), None
        if (
            reading.z_min_mm is not None
            and z0_mm is not None
            and wavelength_mm
            and wavelengths_mm is not None
        ):
            fork_sigma_mm = _fork_sigma(reading, divisions[0]) * wavelength_mm
            z_min_mm = reading.z_min_mm + scale_sigma_mm * errors[3] + fork_sigma_mm * errors[2]
            phasor = phasor_of(reading.z_min_mm - z0_mm, wavelength_mm, line)
            turns = phasor_of(z_min_mm - z0s_mm, wavelengths_mm, line) - phasor
            gamma = Estimate(complex(size * phasor), sizes * phasor).with_error(
                Source.POSITION, sizes * turns
            )
        at_floor = reading.form == "linear" and bool(reading.i_min <= priors.FLOOR_DIVISIONS * divisions[1])
        yield HandEstimate(
            Estimate.exact(size).with_error(Source.NOISE, np.abs(sizes) - size), gamma, at_floor
        )


# --- A profile that lists only the maxima and minima of a wave. It is a hand reading, too sparse to fit.

FEWEST_EXTREMES, MOST_EXTREMES = 4, 60
UNEVEN_SPACING = 0.3
MOST_SPREAD = 0.03  # of |Γ| along the line, which a hand reading's uncertainty still holds


class Extremes(NamedTuple):
    reading: HandReading  # at the first minimum
    guide_wavelength_mm: float


def read_extremes(profile: Profile) -> Extremes | None:
    """None unless evenly spaced readings go to and fro between high and low."""
    if not FEWEST_EXTREMES <= profile.reading.size <= MOST_EXTREMES or profile.method:
        return None
    order = np.argsort(profile.position_mm)
    position_mm, size = profile.position_mm[order], np.abs(profile.reading[order])
    first_low = int(size[0] > size[1])
    lows, highs = size[first_low::2], size[1 - first_low :: 2]
    steps_mm = np.diff(position_mm)
    is_even = np.all(np.abs(steps_mm - steps_mm.mean()) < UNEVEN_SPACING * steps_mm.mean())
    are_level = highs.min() - lows.max() > 2 * max(np.ptp(lows), np.ptp(highs))
    if not (is_even and (are_level or highs.min() > 2 * lows.max())):
        return None
    spacing_mm, first_mm = np.polyfit(np.arange(lows.size), position_mm[first_low::2], 1)
    sizes = magnitude_of(np.sqrt(np.divide.outer(lows, highs)))
    if not are_level and np.ptp(sizes) > 2 * MOST_SPREAD:
        raise InputError(
            Text(
                "{scan}: the maxima are unequal, from {least:g} to {most:g}, so they give no one VSWR. The "
                "minima give λg = {wavelength:.4g} mm. Write the maximum and the minimum nearest to the load "
                "in a table, as Imax and Imin.",
                scan=profile.name,
                least=highs.min(),
                most=highs.max(),
                wavelength=2 * spacing_mm,
            )
        )
    # A median keeps the digits that were written, and they tell the meter's resolution.
    reading = HandReading(median_low(highs.tolist()), median_low(lows.tolist()), round(float(first_mm), 6))
    return Extremes(reading, 2 * float(spacing_mm))


def shows_square_law(profile: Profile, wavelength_mm: float) -> bool:
    """A diode's readings lie on a sinusoid. Of the line's own voltage, it is the squares that do."""
    turn = 4 * np.pi * profile.position_mm / wavelength_mm
    waves = np.column_stack([np.ones_like(turn), np.cos(turn), np.sin(turn)])

    def misfit(power: int) -> float:
        fitted = waves @ np.linalg.lstsq(waves, profile.reading**power)[0]
        return float(np.linalg.norm(profile.reading - np.maximum(fitted, 0) ** (1 / power)))

    return 2 * misfit(1) < misfit(2)


# --- Signs of trouble in a table of hand readings that no single reflection shows.

# Source mismatch alone moves the incident wave by 12%.
LEVEL_JUMP = 1.25
# How near λg must be to a known slip for that to be named. A dial's frequency may itself be off.
LIKE_HALF, LIKE_FREE_SPACE = 0.15, 0.02
WORST_MISMATCH = 0.15  # no dial explains more


def wavelength_warnings(line: Line, wavelength_mm: float | None) -> Iterator[Notice]:
    """Of a λg that the user has written down. One that is known to be wrong is refused."""
    if wavelength_mm is None:
        return
    is_unknown_line = not (line.has_guide or line.has_frequency)
    if is_unknown_line and line.at(LAB_FREQUENCY_HZ).agrees_with(2 * wavelength_mm):
        finding = Text(
            "λg is given as {given:.2f} mm, just half of what the 33-I line has.", given=wavelength_mm
        )
        otherwise = Text("If it is right, say which guide it is.")
        raise InputError(sentences(finding, half_wavelength_slip(wavelength_mm), otherwise, Cure.NAME_GUIDE))
    if line.agrees_with(wavelength_mm):
        return
    expected_mm, free_mm = line.theoretical_wavelength_mm, LIGHT_MM_PER_S / line.working_frequency_hz
    mismatch = abs(wavelength_mm / expected_mm - 1)
    if line.has_frequency:
        is_half = abs(2 * wavelength_mm / expected_mm - 1) < LIKE_HALF
        finding = Text(
            "λg is given as {given:.2f} mm, which is {percent:.0f}% from the {expected:.2f} mm of theory at "
            "{frequency:g} GHz. Every phase depends on it.",
            given=wavelength_mm,
            percent=100 * mismatch,
            expected=expected_mm,
            frequency=line.working_frequency_hz / 1e9,
        )
    else:
        is_half = line.agrees_with(2 * wavelength_mm)
        finding = Text(
            "λg is given as {given:.2f} mm, which means {frequency:.4g} GHz, above this guide's band.",
            given=wavelength_mm,
            frequency=frequency_at(line, wavelength_mm) / 1e9,
        )
    if is_half:
        raise InputError(sentences(finding, half_wavelength_slip(wavelength_mm), Cure.CHECK_GUIDE))
    if line.has_frequency and not line.is_coaxial and abs(wavelength_mm / free_mm - 1) < LIKE_FREE_SPACE:
        slip = Text("It is the wavelength in free space, not in the guide.")
        raise InputError(sentences(finding, slip, Cure.SAY_COAXIAL))
    slip = Text("It may be misread, or the frequency or the guide may not be the one assumed.")
    # A guide that is not stated may have any λg above the wavelength in free space.
    is_impossible = mismatch > WORST_MISMATCH if line.has_guide else wavelength_mm < free_mm
    if is_impossible or not line.has_frequency:
        raise InputError(sentences(finding, slip, Cure.CHECK_GUIDE, Cure.CHECK_UNIT))
    yield Notice("wavelength-mismatch", sentences(finding, slip, Cure.CHECK_GUIDE))


def half_wavelength_slip(wavelength_mm: float) -> Text:
    return Text(
        "It is probably the spacing of two minima, which is half of λg. Then λg is {double:.2f} mm.",
        double=2 * wavelength_mm,
    )


def period_warnings(line: Line, shown_mm: Estimate, scan: str) -> Iterator[Notice]:
    """Of a λg that the readings themselves show."""
    wavelength_mm, u95 = shown_mm.value.real, shown_mm.u95
    nearest_mm = min(max(line.theoretical_wavelength_mm, wavelength_mm - u95), wavelength_mm + u95)
    if not line.agrees_with(nearest_mm):
        text = Text(
            "{scan} shows λg = {measured:.2f} mm, which means {frequency:.4g} GHz on this line. If that "
            "is not the generator's frequency, the positions' unit or the guide is wrong. {cure}",
            cure=Cure.CHECK_GUIDE,
            scan=scan,
            measured=wavelength_mm,
            frequency=frequency_at(line, wavelength_mm) / 1e9,
        )
        yield Notice("wavelength-mismatch", text)


def floor_warning(names: tuple[Text | str, ...]) -> Notice:
    text = Text(
        "Imin is at the meter's floor in {experiments}. There a full reflection reads as about 0.8, "
        "so what looks like loss need not be. Measure the width of the minimum, and write it in a "
        "column “width” in place of Imax and Imin.",
        experiments=names,
    )
    return Notice("meter-floor", text)


def incident_level(reading: HandReading) -> float:
    return sum(map(math.sqrt, reading.powers))


def hand_warnings(experiments: Sequence[Experiment]) -> Iterator[Notice]:
    rows = [(each, each.hand_reading) for each in experiments if each.hand_reading]
    if floored := tuple(quoted_name(each.connection) for each in experiments if each.at_meter_floor):
        yield floor_warning(floored)
    # Only readings of one kind share a unit, and the other forms do not show the level.
    kind = next((reading.form for _, reading in rows if reading.form in ("linear", "dB")), None)
    rows = [(each, reading) for each, reading in rows if reading.form == kind]
    # Where the needle is set to one mark at every maximum, the readings do not show the level either.
    if len({reading.powers[0] for _, reading in rows}) <= 1:
        return
    levels = [incident_level(reading) for _, reading in rows]
    lowest, usual, highest = min(levels), median(levels), max(levels)
    if highest > LEVEL_JUMP * lowest:
        odd, other = (highest, lowest) if highest * lowest > usual**2 else (lowest, highest)
        text = Text(
            "The incident level, √Imax + √Imin, is {odd:.3g} in {experiment} but {other:.3g} in "
            "{another}. Mismatch explains about 12%: look for a changed attenuator, a diode off its "
            "square law or a miscopied reading.",
            odd=odd,
            experiment=rows[levels.index(odd)][0].label,
            other=other,
            another=quoted_name(rows[levels.index(other)][0].connection),
        )
        yield Notice("level-jump", text)


# --- The manual's Task 4, step by step, by its own formulas and nothing else.


@dataclass(frozen=True)
class WorkedWave:
    """From one reading to Γ."""

    reading: HandReading
    end: ConventionalEnd
    toward_load: int  # 1 if the scale grows toward the load, or else −1

    @classmethod
    def of(cls, reading: HandReading, end: ConventionalEnd, line: Line) -> WorkedWave:
        return cls(reading, end, line.toward_load)

    @property
    def magnitude(self) -> float:
        return float(magnitude_of(1 / self.reading.vswr))

    @property
    def shift(self) -> tuple[float, int] | None:
        """Δz from z0 to the nearest minimum toward the generator, and the half waves added to reach it."""
        if self.reading.z_min_mm is None:
            return None
        read_mm = self.toward_load * (self.end.z0_mm - self.reading.z_min_mm)
        half_waves = -math.floor(round(2 * read_mm / self.end.guide_wavelength_mm, 9))
        return read_mm + half_waves * self.end.guide_wavelength_mm / 2, half_waves

    @property
    def phase_deg(self) -> float | None:
        return 720 * self.shift[0] / self.end.guide_wavelength_mm - 180 if self.shift else None

    @property
    def gamma(self) -> complex | None:
        return None if self.phase_deg is None else cmath.rect(self.magnitude, math.radians(self.phase_deg))


class WorkedProduct(NamedTuple):
    """Skm·Smk = (1 + Smm)(Skk − Γkm), with the generator on port k and the short on port m."""

    fed: int
    shorted: int
    gamma: complex
    first_factor: complex
    second_factor: complex

    @property
    def value(self) -> complex:
        return self.first_factor * self.second_factor

    @property
    def root(self) -> complex:
        """The one with a phase within ±90°. Its negative is a root too."""
        return cmath.sqrt(self.value)


class WorkedMatrix(NamedTuple):
    diagonal: dict[int, complex]
    products: tuple[WorkedProduct, ...]
    unused: tuple[Connection, ...]  # experiments for which the manual has no formula
    averaged: bool  # whether an experiment was made more than once


def shorted_port(connection: Connection) -> int | None:
    """In one of the manual's experiments: the short's port, or with loads alone the generator's."""
    others = [port for port, part in enumerate(connection.ports) if not (part.absorbs or part.is_generator)]
    if not others:
        return connection.generator_port
    part = connection.ports[others[0]]
    return others[0] if len(others) == 1 and part.is_short and not part.has_spacer else None


def work_out_matrix(reflections: Sequence[tuple[Connection, complex]], port_count: int) -> WorkedMatrix:
    """Repeats are averaged. An element whose experiments are missing is left out."""
    repeats: dict[tuple[int, int | None], list[complex]] = {}
    for connection, gamma in reflections:
        repeats.setdefault((connection.generator_port, shorted_port(connection)), []).append(gamma)
    means = {ports: sum(gammas) / len(gammas) for ports, gammas in repeats.items()}
    diagonal = {port: means[port, port] for port in range(port_count) if (port, port) in means}
    products = []
    for pair in combinations(diagonal, 2):
        for k, m in [each for each in (pair, pair[::-1]) if each in means][:1]:
            products.append(WorkedProduct(k, m, means[k, m], 1 + diagonal[m], diagonal[k] - means[k, m]))
    used = {*((port, port) for port in diagonal), *((each.fed, each.shorted) for each in products)}
    unused = (each for each, _ in reflections if (each.generator_port, shorted_port(each)) not in used)
    averaged = any(len(repeats[ports]) > 1 for ports in used)
    return WorkedMatrix(diagonal, tuple(products), tuple(dict.fromkeys(unused)), averaged)
