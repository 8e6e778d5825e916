"""Γ from a scan, within the means of a microcontroller and of 32-bit floats.

The samples are summed into 64 groups in whole numbers. The groups are then fitted with

    power = floor + swing·sin²β(z − z_min) + the second harmonic's ripple

The short gives β, its z_min, and what turns a reading into power: the detector's zero, two terms of the
diode's law, the coupling's slope along the slot, and the probe's susceptance. It also shows how strong the
generator's second harmonic is. Faint groups weigh most, since the depth of the minimum decides |Γ| and
distortion grows with the reading. The twist is standards.py's affair.

A sigma is the rms size of an error. None of those assumed here was measured on a 33-I.
"""

import cmath
import math

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from slottedline_firmware.settings import Settings

GROUPS = 64

NO_SIGNAL = "no signal"
WRONG_POLARITY = "wrong polarity"
NOT_A_SHORT = "not a short"
TOO_BRIEF = "too brief"
POOR_FIT = "poor fit"

JOINT_SIGMA = 0.003  # unpinned flanges reflect 0.001 to 0.004, and are never bolted twice alike
SCAN_PHASE_SIGMA = 0.004  # rad: the drive shifts by about 10 µm, and the generator drifts by some 100 kHz
_COUPLING_SIGMA = 0.003  # what an uneven slot, and the probe's echo from the source, add to Γ
_LOSS_SIGMA = 0.5  # relative: brass loses twice what copper does
_HARMONIC_SIGMA = 0.5  # relative: its level at the probe differs from load to load
_LAW_SIGMA = 0.2  # relative: how far a diode is from the square law at its limit
_LOADING_SIGMA = 0.1  # relative: a probe's conductance of 0.05, which the short's fit takes for the law
_FLOOR_SIGMA = 0.0004  # of the peak: the detector's zero, and a harmonic too faint to be found

_LEAST_SIGNAL_UA = 0.15
_MOST_ZERO_UA = 0.05
_MOST_SHORT_FLOOR = 0.02  # of the peak; a load with |Γ| under 0.75 has more
_MOST_HARMONIC_FLOOR = 0.03  # what a strong harmonic adds to that, until it is taken out
_LEAST_GROUPS = 16
_WEIGHT_KNEE = 0.05  # of the peak
_MOST_MISFIT = 0.05  # rms, of the reading plus a tenth of the peak
_ITERATIONS = 3
_SHORT_TERMS = 8  # that are fitted to a short, before the harmonic's two
_FAINTEST_HARMONIC = 0.003  # of the matched level; the screw and an uneven slot can feign a weaker one
_GROUP_SIGMA = 0.003  # of a group's weighted misfit, against which a prior is weighed
# Of the law's second term, the slope and the susceptance, for a scan too brief to fix them.
_SHAPE_SIGMAS = (0.5, 0.05, 0.05)
_HARMONIC_RIPPLE_SIGMA = 0.01  # of the peak: generators are specified at −20 dBc or better


class EstimateError(Exception):
    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


class GroupedScan:
    """A scan in groups: for each, the mean position, the variance of position, and the mean current."""

    def __init__(
        self,
        positions: "Sequence[int]",
        readings: "Sequence[int]",
        count: int,
        mm_per_unit: float,
        ua_per_unit: float,
    ) -> None:
        self.position_mm: list[float] = []
        self.variance_mm2: list[float] = []
        self.current_ua: list[float] = []
        groups = min(GROUPS, count)
        for group in range(groups):
            first, end = group * count // groups, (group + 1) * count // groups
            origin = positions[first]
            offsets = squares = total = 0
            for index in range(first, end):
                offset = positions[index] - origin
                offsets += offset
                squares += offset * offset
                total += readings[index]
            size = end - first
            self.position_mm.append((origin + offsets / size) * mm_per_unit)
            self.variance_mm2.append((squares / size - (offsets / size) ** 2) * mm_per_unit**2)
            self.current_ua.append(total / size * ua_per_unit)
        if groups and positions[0] > positions[count - 1]:  # a scan on the way back
            for values in (self.position_mm, self.variance_mm2, self.current_ua):
                values.reverse()
        if groups < _LEAST_GROUPS:
            raise EstimateError(TOO_BRIEF)
        self.peak_ua = max(self.current_ua)
        if min(self.current_ua) < -max(_LEAST_SIGNAL_UA, self.peak_ua):
            raise EstimateError(WRONG_POLARITY)
        if self.peak_ua < _LEAST_SIGNAL_UA:
            raise EstimateError(NO_SIGNAL)

    def lowest_mm(self) -> float:
        return self.position_mm[self.current_ua.index(min(self.current_ua))]

    def evenly_spaced(self) -> "list[float]":
        """The currents at equal steps of position, for drawing: groups crowd where the carriage is slow."""
        places, currents = self.position_mm, self.current_ua
        step_mm = (places[-1] - places[0]) / (len(places) - 1)
        spaced, after = [], 1
        for index in range(len(places)):
            place_mm = places[0] + index * step_mm
            while after < len(places) - 1 and places[after] < place_mm:
                after += 1
            share = min(1.0, (place_mm - places[after - 1]) / max(1e-6, places[after] - places[after - 1]))
            spaced.append(currents[after - 1] + share * (currents[after] - currents[after - 1]))
        return spaced

    def shapes(self, beta: float, origin_mm: float) -> "list[list[float]]":
        """Each group's mean of 1, sin²θ and sin 2θ, where θ = β(z − origin).

        These floats end up strewn over the heap. While they live, there may be no gap for another long list.
        """
        rows: list[list[float]] = [[]] * len(self.position_mm)
        for index, position_mm in enumerate(self.position_mm):
            angle = beta * (position_mm - origin_mm)
            blur = beta * beta * self.variance_mm2[index]
            square = math.sin(angle) ** 2
            rows[index] = [1.0, square + blur * (1 - 2 * square), math.sin(2 * angle) * (1 - 2 * blur)]
        return rows


class ShortCalibration:
    """Made from the `terms` that a short's head stores. Firmware before 2.0.0 stored only the first four."""

    def __init__(self, terms: "dict[str, float]") -> None:
        self.terms = terms
        self.wavelength_mm = terms["wavelength_mm"]
        self.z0_mm = terms["z0_mm"]

    def powers(self, pattern: GroupedScan) -> "list[float]":
        """Each group's, in a scale on which the peak is near 1."""
        zero_ua, bend, cubic, slope, middle_mm = (
            self.terms.get(name, 0.0)
            for name in ("zero_ua", "bend_per_ua", "bend_per_ua2", "slope_per_mm", "middle_mm")
        )
        powers = []
        # The law's terms run wild beyond the currents that they were fitted to.
        highest_ua = self.terms.get("peak_ua", pattern.peak_ua) - zero_ua
        for position_mm, current_ua in zip(pattern.position_mm, pattern.current_ua):
            net_ua = current_ua - zero_ua
            fitted_ua = min(net_ua, highest_ua)
            gain = 1 + fitted_ua * (bend + cubic * fitted_ua) - slope * (position_mm - middle_mm)
            powers.append(net_ua * gain / pattern.peak_ua)
        return powers


def toward_load(settings: "Settings") -> int:
    return 1 if settings.scale == "toward-load" else -1


def calibrate(short: GroupedScan, settings: "Settings") -> ShortCalibration:
    """z0 is the minimum nearest the load, as in the manual."""
    peak_ua, least_ua = short.peak_ua, min(short.current_ua)
    most_zero_ua = _MOST_ZERO_UA + _MOST_SHORT_FLOOR * peak_ua
    if least_ua > most_zero_ua + _MOST_HARMONIC_FLOOR * peak_ua:
        raise EstimateError(NOT_A_SHORT)
    beta, node_mm = _rough_beta(short), short.lowest_mm()
    levels = [(current_ua - least_ua) / peak_ua for current_ua in short.current_ua]
    first_mm, last_mm = short.position_mm[0], short.position_mm[-1]
    middle_mm, reach_mm = (first_mm + last_mm) / 2, (last_mm - first_mm) / 2
    for iteration in range(_ITERATIONS + 1):
        system = _system_of_a_short(short, levels, beta, node_mm, settings, iteration == _ITERATIONS)
        solution = _solution(system, len(system))
        # The harmonic stands as a full wave behind a short, so its ripple gives its strength.
        ripple = math.sqrt(sum(each * each for each in solution[_SHORT_TERMS:]))
        if 2 * ripple < _FAINTEST_HARMONIC * solution[1]:
            solution, ripple = _solution(system, min(_SHORT_TERMS, len(system))), 0.0
        floor, swing, skew, stretch, bend = solution[:5]
        if swing <= 0 or abs(stretch) > swing / 2:
            raise EstimateError(POOR_FIT)
        node_mm -= skew / swing / beta
        beta *= 1 + stretch / swing
    cubic, slope, susceptance = solution[5:_SHORT_TERMS]
    zero_ua = least_ua + (floor - skew * skew / swing - ripple) * peak_ua  # the ripple's mean is its size
    if zero_ua > most_zero_ua:
        raise EstimateError(NOT_A_SHORT)
    half_wave_mm, way = math.pi / beta, toward_load(settings)
    end_mm = last_mm if way > 0 else first_mm
    calibration = ShortCalibration(
        {
            "wavelength_mm": 2 * half_wave_mm,
            "z0_mm": end_mm - way * (way * (end_mm - node_mm) % half_wave_mm),
            "zero_ua": zero_ua,
            "peak_ua": peak_ua,
            "bend_per_ua": bend / peak_ua,
            "bend_per_ua2": cubic / peak_ua**2,
            "slope_per_mm": slope / reach_mm,
            "middle_mm": middle_mm,
            "susceptance": susceptance,
            "harmonic": 2 * ripple / swing,
        }
    )
    reflection(short, calibration, settings)  # refuses a poor fit
    return calibration


def _system_of_a_short(
    short: GroupedScan,
    levels: "list[float]",
    beta: float,
    node_mm: float,
    settings: "Settings",
    is_last: bool,
) -> "list[list[float]]":
    """Its rows are freed on return. A Pico's heap has no room for two sets of them."""
    first_mm, last_mm = short.position_mm[0], short.position_mm[-1]
    middle_mm, reach_mm = (first_mm + last_mm) / 2, (last_mm - first_mm) / 2
    rows = short.shapes(beta, node_mm)
    for row, level, position_mm in zip(rows, levels, short.position_mm):
        row.append(row[2] * beta * (position_mm - node_mm))  # what a change of β does
        row.append(-level * level)
        if is_last:  # the small terms are linear, and too slow to fit more than once
            row.extend((-(level**3), level * (position_mm - middle_mm) / reach_mm, level * row[2]))
    priors: tuple[float, ...] = ()
    if is_last:
        priors = _SHAPE_SIGMAS + _add_harmonic(rows, short, beta, settings, _HARMONIC_RIPPLE_SIGMA)
    return _triangular_system(rows, levels, priors)


def add_way_back(calibration: ShortCalibration, short: GroupedScan, settings: "Settings") -> None:
    """Backlash and lag move the wave on the way back. This scan of the same short shows how far."""
    turn_rad = cmath.phase(-reflection(short, calibration, settings)[0])
    shift_mm = -toward_load(settings) * turn_rad * calibration.wavelength_mm / (4 * math.pi)
    calibration.terms["back_shift_mm"] = shift_mm


def reflection(
    pattern: GroupedScan, calibration: ShortCalibration, settings: "Settings", way_back: bool = False
) -> "tuple[complex, float]":
    """Γ as seen through the twist, and its sigma without what the short's scan adds to every phase."""
    beta, terms = 2 * math.pi / calibration.wavelength_mm, calibration.terms
    if beta * (pattern.position_mm[-1] - pattern.position_mm[0]) < 0.9 * math.pi:
        raise EstimateError(TOO_BRIEF)
    origin_mm = pattern.lowest_mm()
    powers = calibration.powers(pattern)
    rows = pattern.shapes(beta, origin_mm)
    # The probe's susceptance skews the wave by an amount that depends on Γ, for which a rough value will do.
    least, most, angle = _extremes(*_fit(rows[::4], powers[::4]))
    size = _size(least, most)
    even, odd = (terms.get("susceptance", 0.0) * size * part(angle) for part in (math.sin, math.cos))
    for index, row in enumerate(rows):
        powers[index] *= 1 - odd * row[2] + even * (1 - 2 * row[1])

    harmonic = terms.get("harmonic", 0.0) * most / (1 + size) ** 2
    solution = _fit(rows, powers, _add_harmonic(rows, pattern, beta, settings, harmonic))
    misfit = 0.0
    for row, power in zip(rows, powers):
        miss = -power
        for shape, amount in zip(row, solution):
            miss += shape * amount
        misfit += (miss / (abs(power) + 0.1)) ** 2
    misfit = math.sqrt(misfit / len(rows))
    if misfit > _MOST_MISFIT:
        raise EstimateError(POOR_FIT)
    least, most, angle = _extremes(*solution[:3])
    if harmonic:  # its own reflection adds to its mean
        echo = min(harmonic, sum(each * each for each in solution[3:]) / (4 * harmonic))
        least, most = least - harmonic - echo, most - harmonic - echo
    least = max(0.0, least)
    seen_size, loss = _size(least, most), 10 ** (settings.line_loss_db / 20) - 1
    z0_mm = calibration.z0_mm + way_back * terms.get("back_shift_mm", 0.0)
    phase = toward_load(settings) * (2 * beta * (z0_mm - origin_mm) - angle) - math.pi

    floor_sigma = math.sqrt(
        _FLOOR_SIGMA**2 + (_HARMONIC_SIGMA * harmonic) ** 2 + (misfit * (least + 0.1)) ** 2
    )
    above_short_ua = max(0.0, pattern.peak_ua - terms.get("peak_ua", pattern.peak_ua))
    peak_sigma = above_short_ua * (_LAW_SIGMA / settings.diode_limit_ua + _LOADING_SIGMA / pattern.peak_ua)
    sigmas = (
        JOINT_SIGMA * (1 + size * size / 2),
        _COUPLING_SIGMA,
        size * SCAN_PHASE_SIGMA,
        size * loss * _LOSS_SIGMA,
        size * (1 - size) / (1 + size) * peak_sigma,
        seen_size - _size(least + floor_sigma, most),
    )
    return cmath.rect(min(1.0, seen_size * (1 + loss)), phase), math.sqrt(sum(each * each for each in sigmas))


def _extremes(level: float, swing: float, skew: float) -> "tuple[float, float, float]":
    """The wave's least and most, and 2β times the distance from the origin to its minimum."""
    amplitude = math.sqrt(swing * swing / 4 + skew * skew)
    # Written so that a deep minimum is not the difference of two large numbers.
    least = level - (skew * skew / (swing / 2 + amplitude) if swing > 0 else amplitude - swing / 2)
    return least, level + swing / 2 + amplitude, -math.atan2(skew, swing / 2)


def _size(least: float, most: float) -> float:
    if most <= 0:
        raise EstimateError(POOR_FIT)
    ratio = math.sqrt(max(0.0, least) / most)
    return (1 - ratio) / (1 + ratio)


def _add_harmonic(
    rows: "list[list[float]]", pattern: GroupedScan, beta: float, settings: "Settings", sigma: float
) -> "tuple[float, ...]":
    """Add the two shapes of the second harmonic's ripple to each row, and give the priors for them."""
    if sigma < _FLOOR_SIGMA / 10 or not settings.guide_width_mm:
        return ()  # on a coaxial line it looks like the diode's law
    rad_per_mm = 2 * math.sqrt(4 * beta * beta + 3 * (math.pi / settings.guide_width_mm) ** 2)
    for row, position_mm in zip(rows, pattern.position_mm):
        row.append(math.cos(rad_per_mm * position_mm))
        row.append(math.sin(rad_per_mm * position_mm))
    return sigma, sigma


def _rough_beta(short: GroupedScan) -> float:
    """From the places where the reading passes half its peak: they are a quarter wave apart."""
    crossings = []
    high = short.current_ua[0] > short.peak_ua / 2
    for position_mm, current_ua in zip(short.position_mm, short.current_ua):
        if current_ua < 0.45 * short.peak_ua if high else current_ua > 0.55 * short.peak_ua:
            high = not high
            crossings.append(position_mm)
    if len(crossings) < 2:
        raise EstimateError(TOO_BRIEF)
    if len(crossings) == 2:  # a diode's compression biases this by a few per cent, which the fit removes
        return math.pi / 2 / abs(crossings[1] - crossings[0])
    half_waves = (len(crossings) - 1) // 2
    return math.pi * half_waves / abs(crossings[2 * half_waves] - crossings[0])


def _fit(rows: "list[list[float]]", targets: "list[float]", priors: "Sequence[float]" = ()) -> "list[float]":
    return _solution(_triangular_system(rows, targets, priors), len(rows[0]))


def _triangular_system(
    rows: "list[list[float]]", targets: "list[float]", priors: "Sequence[float]"
) -> "list[list[float]]":
    """The normal equations of weighted least squares, eliminated. Targets are scaled to a peak near 1.

    `priors` are the sigmas of the last unknowns.
    """
    size = len(rows[0])
    system = [[0.0] * (size + 1) for _ in range(size)]
    for index, sigma in enumerate(priors, size - len(priors)):
        system[index][index] = (_GROUP_SIGMA / sigma) ** 2
    for row, target in zip(rows, targets):
        weight = 1 / (abs(target) + _WEIGHT_KNEE) ** 2
        for first in range(size):
            weighted, sums = weight * row[first], system[first]
            for second in range(first, size):
                sums[second] += weighted * row[second]
            sums[size] += weighted * target
    for first in range(size):  # only the upper triangle is kept, as the rest mirrors it
        if system[first][first] <= 0:
            raise EstimateError(POOR_FIT)
        for second in range(first + 1, size):
            factor = system[first][second] / system[first][first]
            for column in range(second, size + 1):
                system[second][column] -= factor * system[first][column]
    return system


def _solution(system: "list[list[float]]", size: int) -> "list[float]":
    """The fit of the first `size` unknowns, with any others held at 0."""
    solution = [0.0] * size
    for first in reversed(range(size)):
        known = sum(system[first][column] * solution[column] for column in range(first + 1, size))
        solution[first] = (system[first][-1] - known) / system[first][first]
    return solution
