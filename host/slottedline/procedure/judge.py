"""Judging a connection's scans, which are already on disk.

One scan is fitted in full. Those at a sweep's other frequencies get a quick look, so that nobody waits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from slottedline.analysis.reflection import WAVELENGTH_LIMIT
from slottedline.analysis.scan import Reflection
from slottedline.messages import InputError, InstrumentError, Notice, Text, sentences
from slottedline.model.estimate import CONNECTION_SOURCES, Estimate
from slottedline.model.sweep import FEWEST_POINTS, SweepPoint, listed
from slottedline.procedure.band import left_out_notices
from slottedline.procedure.records import PointRecords, Records
from slottedline.procedure.solving import Solver
from slottedline.procedure.steps import Scan, check_detector_reading, latest_short

TOO_WEAK_SHARE = 0.05  # of the diode's limit, at the short's maxima
WORST_DIAL = 0.02  # as a share of the frequency; a dial is rarely off by a quarter of this
# Two scans of an untouched flange differ by less than this, drift included.
UNTOUCHED = 0.004
SURELY_DIFFERENT = 2.0  # times the u95 of a difference
# A quick fit of a deep wave tells λg to about the first share. Beyond that the full fit decides, and
# beyond the second, which is more than the full fit searches, nothing need.
DOUBTFUL_WAVELENGTH, WRONG_WAVELENGTH = 0.02, 0.06
RETUNED_WAVELENGTH = 0.005  # by the full fit; no generator drifts so far within a run


@dataclass(frozen=True)
class Outcome:
    scan: Scan
    reflection: Reflection | None = None
    refusal: Text | None = None  # why the scan is of no use; it has been set aside
    objections: tuple[Notice, ...] = ()  # what a second try may mend
    warnings: tuple[Notice, ...] = ()
    is_accepted: bool = False  # in spite of the objections
    frequency_hz: float | None = None  # of the scan, if the step was scanned at others too

    @property
    def redo_advised(self) -> bool:
        return bool(self.objections) and not self.is_accepted

    @property
    def name(self) -> Text | str:
        return self.scan.step.name_at(self.frequency_hz)


def judge_connection(
    records: Records, scan: Scan, connected_by_hand: bool, limit_ua: float, generator: str
) -> Outcome:
    """A refusal at any frequency sets the connection aside at all.

    `limit_ua` is the diode's, and `generator` is the address of a programmable one.
    """
    leave_out_weak_frequencies(records, limit_ua)
    connection = records.scanned_with(scan)
    point = records.judged_point(connection)
    scan, at_point = replace(connection[point], step=scan.step), records.at(point)
    if expiry := _calibration_expiry(scan, at_point.others(scan), at_point.solver):
        at_point.set_aside(each for each in at_point.others(scan) if each.borrowed)
    outcome = _judge_scan(scan, at_point.others(scan), at_point.solver, connected_by_hand)
    if expiry:
        outcome = replace(outcome, warnings=(expiry, *outcome.warnings))
    if records.is_programmed:
        outcome = _with_band_checked(replace(outcome, frequency_hz=point.frequency_hz), records, limit_ua)
    elif records.by_dial:
        outcome = _with_dial_checked(outcome, records)
    if refusal := _frequency_refusal(records, records.scanned_with(scan), generator):
        outcome = Outcome(scan, refusal=refusal, frequency_hz=outcome.frequency_hz)
    if outcome.refusal:
        records.set_aside(connection)
    return outcome


def judge_ahead(records: Records, point: SweepPoint, connected_by_hand: bool) -> None:
    """The slow part of judging the latest scan at one frequency, which its solver then keeps."""
    at_point = records.at(point)
    *earlier, scan = at_point.scans()
    if point == records.point:
        _judge_scan(scan, earlier, at_point.solver, connected_by_hand)
    _is_at_its_frequency(scan, at_point, records.is_programmed)


def _agree(first: Estimate, second: Estimate, *, rebolted: bool) -> bool:
    """What the two share, such as the calibration's errors, cancels draw by draw."""
    difference = (first - second).with_errors_scaled(CONNECTION_SOURCES, rebolted)
    return abs(difference.value) < max(UNTOUCHED, SURELY_DIFFERENT * difference.u95)


def _judge_scan(scan: Scan, earlier: Sequence[Scan], solver: Solver, connected_by_hand: bool) -> Outcome:
    """`connected_by_hand` says that a person made the connection, and so may have forgotten to."""
    # The calibration compares the shorts of one flange only.
    flanges = {each.step.has_twist_off for each in earlier if each.step.gives_a_zero}
    if flanges == {not scan.step.has_twist_off} and (refusal := _retuning_refusal(scan, earlier, solver)):
        return Outcome(scan, refusal=refusal)
    try:
        check_detector_reading(scan, earlier)
        scans = [*earlier, scan]
        reflection = solver.reflection(scan, scans)
        objections = list(_unchanged_connection(scan, earlier, solver)) if connected_by_hand else []
    except InputError as error:
        return Outcome(scan, refusal=_retuning_refusal(scan, earlier, solver) or error.text)
    objections += [each for each in reflection.warnings if each.code == "poor-fit"]
    warnings = [each for each in reflection.warnings if each not in objections]
    return Outcome(scan, reflection, objections=tuple(objections), warnings=tuple(warnings))


def _as_unknown(scan: Scan, earlier: Sequence[Scan], solver: Solver) -> Reflection | None:
    """None if the scan itself is at fault."""
    try:
        if scan.step.gives_a_zero:
            solver.estimate(scan.profile)
        return solver.measured(scan, earlier)
    except InputError:
        return None


def _has_warning(reflection: Reflection, code: str) -> bool:
    return any(each.code == code for each in reflection.warnings)


def _retuning_refusal(scan: Scan, earlier: Sequence[Scan], solver: Solver) -> Text | None:
    """The calibration refuses a good short at another frequency, and would blame the part."""
    now = _as_unknown(scan, earlier, solver) if scan.step.gives_a_zero else None
    if now is None or not _has_warning(now, "wavelength-changed"):
        return None
    return Text(
        "{scan}: the guide wavelength is {now:.2f} mm, and was {then:.2f} mm earlier in this run. Tune the "
        "generator back, or begin a new run.",
        scan=scan.profile.name,
        now=now.guide_wavelength_mm,
        then=solver.calibration(earlier).guide_wavelength_mm,
    )


def _unchanged_connection(scan: Scan, earlier: Sequence[Scan], solver: Solver) -> Iterator[Notice]:
    """Compare a scan with the one before it, and a load with the other loads too."""
    if scan.step.gives_a_zero or not earlier:  # the calibration itself refuses a short that is not one
        return
    last = next((each for each in reversed(earlier) if not each.borrowed), None)
    loads = [each for each in earlier if each.step.termination and each.step.termination.is_load]
    suspects = [each for each in (last, *(loads if scan.step.termination else ())) if each]
    gamma = solver.measured(scan, earlier).gamma
    for other in suspects:
        if other.step.has_twist_off != scan.step.has_twist_off:  # a good twist changes little
            continue
        if other.step == scan.step or not _agree(
            gamma, solver.measured(other, earlier).gamma, rebolted=False
        ):
            continue
        if scan.step.has_detector and other.step.connection:  # the detector is as matched as a load
            continue
        if scan.step.connection and other.step.connection:
            text = Text(
                "This is the same Γ as in {scan}. Did you change the connection? If you did, keep the scan: "
                "the ports that you changed are not coupled to the line.",
                scan=other.profile.name,
            )
        else:
            text = Text(
                "This is the same Γ as in {scan}. Did you change the connection?", scan=other.profile.name
            )
        yield Notice("unchanged-connection", text)
        return


def _calibration_expiry(scan: Scan, earlier: Sequence[Scan], solver: Solver) -> Notice | None:
    """Whether a new scan of a standard contradicts the calibration that came from another run."""
    part = scan.step.termination
    borrowed = next((each for each in earlier if each.borrowed and each.step.termination == part), None)
    if part is None or part.no_twist or borrowed is None or any(each.step.connection for each in earlier):
        return None
    now = _as_unknown(scan, earlier, solver)
    if now is None:
        return None  # `_judge_scan` says what is wrong with it
    if _has_warning(now, "wavelength-changed"):
        cause = Text("the guide wavelength has changed")
    elif now.poor_fit:
        cause = Text("the standing wave has another shape, as after tuning the probe")
    elif _agree(now.gamma, solver.reflection(borrowed, earlier).gamma, rebolted=True):
        return None
    elif not scan.is_short and abs(now.gamma.value) > 0.5:
        return None  # no load at all
    else:
        cause = Text("this standard no longer reads as it did")
    return Notice(
        "calibration-expired",
        Text(
            "The calibration from “{run}” no longer holds: {cause}. It is set aside, and the standards will "
            "be scanned anew.",
            run=borrowed.profile.details["from run"],
            cause=cause,
        ),
    )


def _is_at_its_frequency(scan: Scan, at_point: PointRecords, is_programmed: bool) -> bool:
    """As far as its wave shows. A dial's frequency is whatever its first short showed."""
    line, solver = at_point.line, at_point.solver
    short = latest_short(scan, at_point.own_scans())
    if short is None or (short is scan and not is_programmed):
        return True
    try:
        change = solver.quick_look(scan.profile, short.profile).wavelength_change
        if short is scan:
            quick_mm = 2 * math.pi / solver.estimate(short.profile).beta_per_mm
            return line.agrees_with(quick_mm) or line.agrees_with(
                solver.calibration([scan]).guide_wavelength_mm
            )
        if not DOUBTFUL_WAVELENGTH < change < WRONG_WAVELENGTH:
            return change <= DOUBTFUL_WAVELENGTH
        others = at_point.others(scan)
        then_mm = solver.calibration(others).guide_wavelength_mm
        return abs(solver.measured(scan, others).guide_wavelength_mm / then_mm - 1) < RETUNED_WAVELENGTH
    except InputError:  # which the other checks report
        return True


def _frequency_refusal(
    records: Records, connection: Mapping[SweepPoint, Scan], generator: str
) -> Text | None:
    """A sweep must not keep a scan under a frequency at which it was not taken."""
    if records.sweep is None:
        return None
    astray_hz = [
        point.frequency_hz
        for point, scan in connection.items()
        if not _is_at_its_frequency(scan, records.at(point), records.is_programmed)
    ]
    if not astray_hz:
        return None
    frequencies = listed(astray_hz, among=records.sweep.frequencies_hz)
    if records.by_dial:
        return Text(
            "The guide wavelength is no longer that of {frequency}. Set the generator's dial back.",
            frequency=frequencies,
        )
    return Text(
        "At {frequencies} the guide wavelength is not that of the frequency asked for. Check that the "
        "generator at {address} feeds this line, is set to CW, obeys its commands and has time to settle. "
        "If it does, check the guide's width.",
        frequencies=frequencies,
        address=generator,
    )


# A programmed sweep


def _with_band_checked(outcome: Outcome, records: Records, limit_ua: float) -> Outcome:
    # The earlier calibration has expired, or cannot be checked.
    if not any(each.borrowed for each in records.current.scans()):
        for point, scans in records.scans().items():
            records.at(point).set_aside(each for each in scans if each.borrowed)
    connection = records.scanned_with(outcome.scan)
    judged = records.judged_point(connection)
    for point in (judged, *connection):
        fault = outcome.refusal if point == judged else _plain_fault(connection[point], records.at(point))
        if fault:
            refusal = Text("At {frequency}, {cause}", frequency=listed([point.frequency_hz]), cause=fault)
            return replace(outcome, reflection=None, refusal=refusal, objections=())
    if not (records.sweep and (shorts := _first_shorts(records))):
        return outcome
    line = records.run.settings.line
    objections = (*_band_objections(shorts, limit_ua), *outcome.objections)
    warnings = (
        *(each for each in outcome.warnings if each.code != "diode-limit"),
        *left_out_notices(records.sweep, line, ["signal"]),
    )
    return replace(outcome, objections=objections, warnings=warnings)


def leave_out_weak_frequencies(records: Records, limit_ua: float) -> None:
    """The first scan of the short shows which they are."""
    shorts = _first_shorts(records)
    weak = {point: short for point, short in shorts.items() if _peak_ua(short) < TOO_WEAK_SHARE * limit_ua}
    if not (records.sweep and weak):
        return
    if len(shorts) - len(weak) < FEWEST_POINTS:
        records.set_aside(shorts)
        raise InstrumentError(
            Text(
                "At {frequencies} the signal is too weak, which leaves too few frequencies for a sweep. "
                "Check the generator's output, turn the attenuation down and tune the probe again, or "
                "sweep a narrower band.",
                frequencies=listed(
                    (point.frequency_hz for point in weak), among=records.sweep.frequencies_hz
                ),
            )
        )
    records.leave_out(dict.fromkeys(weak, "signal"))
    records.set_aside(weak)


def _first_shorts(records: Records) -> dict[SweepPoint, Scan]:
    """Empty unless they are all that a programmed sweep has."""
    own = {point: records.at(point).own_scans() for point in records.active_points}
    are_all = records.is_programmed and all(
        len(scans) == 1 and scans[0].step.gives_a_zero for scans in own.values()
    )
    return {point: scans[0] for point, scans in own.items()} if are_all else {}


def _peak_ua(short: Scan) -> float:
    return float(np.quantile(np.abs(short.profile.reading), 0.98))  # a spike is no signal


def _band_objections(shorts: Mapping[SweepPoint, Scan], limit_ua: float) -> Iterator[Notice]:
    """What the first scan of the short shows across the band."""
    scanned_hz = [point.frequency_hz for point in shorts]
    if strong := [point for point, short in shorts.items() if _peak_ua(short) > limit_ua]:
        text = Text(
            "At {frequencies} the signal is too strong: up to {peak:.0f} µA, where the diode's square law "
            "ends at {limit:g}. Turn the attenuation up.",
            frequencies=listed((point.frequency_hz for point in strong), among=scanned_hz),
            peak=max(map(_peak_ua, shorts.values())),
            limit=limit_ua,
        )
        yield Notice("too-strong", text)


def _plain_fault(scan: Scan, records: PointRecords) -> Text | None:
    """Why the scan is of no use, as far as that shows without a calibration."""
    earlier = records.others(scan)
    try:
        check_detector_reading(scan, earlier)
        if short := latest_short(scan, earlier):
            records.solver.quick_look(scan.profile, short.profile)
    except InputError as error:
        return error.text
    return None


# A sweep by hand


def _with_dial_checked(outcome: Outcome, records: Records) -> Outcome:
    is_first = not records.current.others(outcome.scan)
    if outcome.refusal and outcome.scan.step.gives_a_zero and not is_first:
        cure = Text(
            "If the dial has been turned, stop and move the folder {folder} out of the run: that "
            "frequency alone then begins again.",
            folder=records.point.folder,
        )
        return replace(outcome, refusal=sentences(outcome.refusal, cure))
    if outcome.refusal or not is_first or not (doubt := _dial_objection(records)):
        return outcome
    return replace(outcome, objections=(Notice("dial", doubt), *outcome.objections))


def _dial_objection(records: Records) -> Text | None:
    line, asked_hz = records.current.line, records.point.frequency_hz
    for other in records.closed_points():
        then_mm = records.at(other).line.theoretical_wavelength_mm
        if math.isclose(line.theoretical_wavelength_mm, then_mm, rel_tol=WAVELENGTH_LIMIT):
            return Text(
                "The guide wavelength is the same as at {other}. Did you set the dial to {asked}?",
                other=listed([other.frequency_hz]),
                asked=listed([asked_hz]),
            )
    if math.isclose(line.working_frequency_hz, asked_hz, rel_tol=WORST_DIAL):
        return None
    return Text(
        "The guide wavelength shows {shown:.2f} GHz. Did you set the dial to {asked}?",
        shown=line.working_frequency_hz / 1e9,
        asked=listed([asked_hz]),
    )
