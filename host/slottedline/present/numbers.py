"""Figures as people read them, with no more digits than their uncertainty supports."""

from __future__ import annotations

import cmath
import math

from slottedline.analysis.quantities import bounded_impedance, return_loss_db, vswr
from slottedline.messages import Numeral, Text
from slottedline.model.estimate import Estimate
from slottedline.model.rounding import (
    EXACT_DECIMALS,
    NOT_FIXED,
    fixed,
    plus_minus,
    rounded,
    supported_decimals,
    uncertainty,
)


def significant(value: float, figures: int = 6) -> str:
    """A reading in the user's own unit, whose uncertainty we are not told."""
    return Numeral(f"{float(f'{value:.{figures}g}'):zg}".replace("-", "−"))


def degrees(value: complex, decimals: int) -> str:
    angle = round(math.degrees(cmath.phase(value)), decimals)
    return Numeral(fixed(180.0 if angle == -180 else angle, decimals) + "°")


def percent(share: float) -> str:
    return Numeral(fixed(100 * share, 2 if abs(share) < 0.01 else 1) + "%")


def real_words(estimate: Estimate, digits: int | None = None) -> str:
    return plus_minus(estimate.value.real, estimate.u95, digits)


def millimetres(figure: str) -> Text:
    return Text("{figure} mm", figure=figure)


def has_phase(estimate: Estimate, digits: int | None = None) -> bool:
    """Not where the uncertainty reaches zero, so that any phase is possible."""
    return abs(estimate.value) > (estimate.u95 if digits is None else 0)


def magnitude_words(estimate: Estimate, digits: int | None = None) -> str:
    """With no phase, the uncertainty is the radius about the complex value, which takes in zero."""
    u95 = abs(estimate).u95 if has_phase(estimate) else estimate.u95
    return plus_minus(abs(estimate.value), u95, digits)


def phase_words(estimate: Estimate, digits: int | None = None) -> str | None:
    if not has_phase(estimate, digits):
        return None
    u95 = estimate.phase_deg.u95
    if digits is not None or u95 < 1e-9:
        decimals = max((EXACT_DECIMALS if digits is None else digits) - 2, 0)
    else:
        decimals = supported_decimals(u95)
    return Numeral(f"{degrees(estimate.value, decimals)} ± {uncertainty(u95, decimals)}°")


def polar(estimate: Estimate | None, digits: int | None = None) -> str:
    if estimate is None:
        return NOT_FIXED
    magnitude, angle = magnitude_words(estimate, digits), phase_words(estimate, digits)
    return magnitude if angle is None else Numeral(f"({magnitude})∠({angle})")


def exact_magnitude_and_phase(value: complex, decimals: int) -> tuple[str, str | None]:
    """Of a value from theory or from the simulator. What rounds to zero has no phase."""
    angle = degrees(value, max(decimals - 2, 0)) if round(abs(value), decimals) else None
    return fixed(abs(value), decimals), angle


def exact_polar(value: complex, decimals: int = EXACT_DECIMALS) -> str:
    return Numeral("∠".join(filter(None, exact_magnitude_and_phase(value, decimals))))


# VSWR, return loss and impedance

# A VSWR that may be higher by this share has limits too unequal for one ±, and is given as a range.
_LOPSIDED = 0.25


def _value_or_lower_limit(value: float, low: float, high: float, digits: int | None) -> str:
    """A value ± its uncertainty, or only the lower limit where the upper one runs away."""
    if math.isinf(low):
        return "∞"
    if high - value > 3 * (value - low) + 1e-9 or math.isinf(high):
        return Numeral(
            "> " + fixed(math.floor(low * 10) / 10 if low < 10 else math.floor(low), int(low < 10))
        )
    return plus_minus(value, max(high - value, value - low), digits)


def vswr_words(gamma: Estimate, digits: int | None = None) -> str:
    value, low, high = vswr(gamma)
    if math.isfinite(high) and high - value > _LOPSIDED * value:
        decimals = digits if digits is not None else int(low < 10)
        step = 10.0**-decimals
        limits = math.floor(low / step) * step, math.ceil(high / step) * step
        return Numeral("–".join(fixed(each, decimals) for each in limits))
    if low == 1 and math.isfinite(high):
        return plus_minus(value, high - value, digits)
    return _value_or_lower_limit(value, low, high, digits)


def return_loss_words(gamma: Estimate, digits: int | None = None) -> str:
    return _value_or_lower_limit(*return_loss_db(gamma), digits)


def decibel_words(magnitude: Estimate, digits: int | None = None) -> str:
    """20·lg|S|, or only its upper limit where |S| may be near 0."""
    size, u95 = abs(magnitude.value), magnitude.u95
    if size + u95 == 0:
        return "−∞"
    if size < 2 * u95:
        return Numeral("< " + fixed(math.ceil(20 * math.log10(size + u95)), 0))
    return plus_minus(20 * math.log10(size), -20 * math.log10(1 - u95 / size), digits)


def impedance_words(gamma: Estimate, digits: int | None = None) -> str:
    return rectangular(bounded_impedance(gamma), digits)


def rectangular(impedance: Estimate | None, digits: int | None = None) -> str:
    if impedance is None:
        return NOT_FIXED
    value, u95 = impedance.value, impedance.u95
    size = rounded(abs(value.imag), u95, digits)
    reactance = f"{'−' if value.imag < 0 and float(size) else '+'}j{size}"
    return Numeral(f"{rounded(value.real, u95, digits)}{reactance} ± {uncertainty(u95, digits)}")
