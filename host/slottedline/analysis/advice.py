"""What a result assumes, what would lower its uncertainty most, and which warnings are worth acting on."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from slottedline.analysis import priors
from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.joints import Repeatability
from slottedline.messages import Notice, Text
from slottedline.model.connection import Termination, termination_name
from slottedline.model.estimate import CONNECTION_SOURCES, Contribution, Source
from slottedline.model.line import Line
from slottedline.model.rounding import uncertainty

WORTH_SAYING = 0.05  # of u95
# The share of a source that each remedy leaves. Measuring a twist or a load leaves the joints' errors.
HALVED, MEASURED = 0.5, 0.25
TWIST_OFF = 0.35  # the slot's end is left too

_Remedy = tuple[Sequence[Source], float, Text]


@dataclass(frozen=True)
class Advice:
    """The one change that would lower an uncertainty most.

    Parameters
    ----------
    source
        The line of the budget that it lowers.
    text
        One sentence that says what to do, and what it gains.
    u95
        Roughly what the uncertainty would then be.
    """

    source: str
    text: Text
    u95: float

    def __repr__(self) -> str:
        return f"<Advice {self.source}: {self.u95:.2g}>"


def _for_hand_readings(line: Line) -> Iterator[_Remedy]:
    yield [Source.JOINTS], 3**-0.5, Text("making each connection three times")
    yield [Source.NOISE], HALVED, Text("reading the meter twice as finely, as on a more sensitive range")
    yield [Source.POSITION], HALVED, Text("finding each minimum twice as finely, as by the fork method")
    if line.is_coaxial:
        yield [Source.TWIST], MEASURED, Text("measuring the connector or adapter at the line's end")
    else:
        yield [Source.TWIST], MEASURED, Text("reading the short and the loads with the twist off too")


def _for_scans(calibration: Calibration) -> Iterator[_Remedy]:
    yield CONNECTION_SOURCES, 3**-0.5, Text("making each connection three times")
    yield [Source.POSITION], MEASURED, Text("fixing the drive more firmly, and scanning the short again")
    yield [Source.NOISE], HALVED, Text("a stronger signal, or four times as many readings")
    yield [Source.DRIFT], MEASURED, Text("a steadier generator, and a closing scan of the short")
    yield [Source.HARMONIC], 0, Text("a low-pass filter after the generator")
    yield [Source.DETECTOR], HALVED, Text("a shallower probe, and the short scanned at a second level")
    if not calibration.twist_measured and calibration.line.is_coaxial:
        yield [Source.TWIST], MEASURED, Text("measuring the connector with a plunger or a sliding load")
    elif not calibration.twist_measured and calibration.line.twist != 0:
        cure = Text(
            "scanning the short and the loads with the twist off too, or behind any straight piece of guide"
        )
        yield [Source.TWIST], TWIST_OFF, cure
    elif not _has_section(calibration):
        yield (
            [Source.TWIST],
            MEASURED,
            Text("scanning the short and a load behind any straight piece of guide"),
        )


def _has_section(calibration: Calibration) -> bool:
    return any(each.termination.slides or each.termination.has_spacer for each in calibration.standards)


def _remedies(line: Line, calibration: Calibration | None, loads_unmeasured: bool) -> Iterator[_Remedy]:
    yield from _for_scans(calibration) if calibration else _for_hand_readings(line)
    if line.line_loss_db_per_m is None:
        left = priors.GIVEN_LOSS_SIGMA / priors.UNKNOWN_LOSS_SIGMA
        yield [Source.LINE_LOSS], left, Text("stating the line's loss and the place of its flange")
    if loads_unmeasured:
        yield (
            [Source.STANDARDS],
            MEASURED,
            Text("measuring each load on the line, and naming it in the table"),
        )
    elif calibration and calibration.twist_measured and _has_section(calibration):
        yield (
            [Source.STANDARDS],
            HALVED,
            Text("a spacer or slider whose walls are true to half the tolerance"),
        )


def advice_for(
    budget: Sequence[Contribution],
    line: Line,
    calibration: Calibration | None,
    loads_unmeasured: bool = False,
) -> Advice | None:
    """None if no one change is worth making. Without a calibration the readings are taken to be by hand."""
    squares = {each.source: each.u95**2 for each in budget}
    total = sum(squares.values())
    if not 0 < total < math.inf:
        return None

    def left_by(cure: _Remedy) -> float:
        return math.sqrt(max(total - (1 - cure[1] ** 2) * sum(squares[source.code] for source in cure[0]), 0))

    best = min(_remedies(line, calibration, loads_unmeasured), key=left_by)
    now, then = math.sqrt(total), left_by(best)
    if then > (1 - WORTH_SAYING) * now:
        return None
    text = Text(
        "What would help most is {cure}: the uncertainty of {now} would fall by about {gain:.0%}.",
        cure=best[2],
        now=uncertainty(now),
        gain=round(20 * (1 - then / now)) / 20,
    )
    return Advice(best[0][0].code, text, then)


# --- A warning is for something that the user should do.


# Defects that the fit allows for, each with its line of the budget.
ALLOWED_FOR = {
    "harmonic": Source.HARMONIC,
    "drift": Source.DRIFT,
    "deep-probe": Source.DETECTOR,
    "detector-law": Source.DETECTOR,
    "diode-limit": Source.DETECTOR,
}


class Budgeted(Protocol):
    @property
    def budget(self) -> Sequence[Contribution]: ...


def worth_acting_on(notices: Sequence[Notice], results: Iterable[Budgeted]) -> tuple[Notice, ...]:
    """A defect that the fit allows for stays a warning only if it leads the budget of one of the results."""
    is_asked = any(each.code in ALLOWED_FOR for each in notices)  # a budget takes time to work out
    leaders = {first.source for each in results for first in each.budget[:1]} if is_asked else set()
    return tuple(
        each for each in notices if each.code not in ALLOWED_FOR or ALLOWED_FOR[each.code].code in leaders
    )


# --- What a result assumes, where nobody has measured it.


def _of_line(line: Line, calibration: Calibration | None) -> Iterator[Text]:
    if line.line_loss_db_per_m is None:
        yield Text("The line's loss is not given, and may be that of copper or of brass.")
    if line.twist is None and not (calibration and calibration.twist_measured):
        size = priors.TWIST_LIMIT
        if line.is_coaxial:
            yield Text("The connector is not measured, and reflects at most {size:g}.", size=size)
        else:
            yield Text("The twist is not measured, and reflects at most {size:g}.", size=size)
    shows_end = calibration and calibration.twist_measured and _has_section(calibration)
    is_end_alone = line.twist == 0 or (calibration and calibration.twist_taken_off)
    if line.line_residual is None and is_end_alone and not shows_end:
        size = priors.RESIDUAL_LIMIT
        yield Text("The line's own end is not measured, and reflects at most {size:g}.", size=size)
    if calibration is None:
        yield Text("The probe does not load the line, and the detector keeps to its stated law.")
        return
    if line.line_end_mm is None:
        yield Text(
            "The flange is about {reach:g} mm from the probe.",
            reach=round(calibration.bench.unknowns.reach_mm),
        )
    if calibration.drift_rad is None:
        yield Text("The generator drifted no more than is usual: no closing scan of the short shows it.")
    if _has_section(calibration) and line.spacer_tolerance_mm is None:
        yield Text(
            "The walls of the spacer or slider are within {tolerance:g} mm of the line's. The scans "
            "cannot reveal an error in them.",
            tolerance=priors.SPACER_TOLERANCE_MM,
        )


def assumptions_of(
    line: Line,
    calibration: Calibration | None,
    repeatability: Repeatability | None = None,
    unmeasured_loads: Sequence[Termination] = (),
    load_mismatch: float = 0.0,
    has_waves: bool = True,
) -> tuple[Text, ...]:
    """With no standing wave, only the second detector was read, and nothing rests on the line."""
    found = (
        [Text("The short is perfect, and defines Γ = −1."), *_of_line(line, calibration)] if has_waves else []
    )
    if has_waves and repeatability and repeatability.basis == "assumed":
        text = Text(
            "A joint reflects about {size:.4f} rms, as ordinary flanges do. Too few connections were "
            "repeated to measure it.",
            size=repeatability.joint_rms,
        )
        found.append(text)
    if unmeasured_loads:
        text = Text(
            "These loads are not measured, and reflect about {size:g} at any phase: {names}.",
            size=load_mismatch,
            names=tuple(map(termination_name, unmeasured_loads)),
        )
        found.append(text)
    return tuple(found)
