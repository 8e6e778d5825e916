"""What is left to do. The plan is a pure function of the facts: it touches neither disk nor device."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, tee

from slottedline.analysis.matrix import MatrixSolution, Proposal
from slottedline.messages import InputError, Text
from slottedline.model.connection import DETECTOR, SHORT, Connection
from slottedline.model.kit import Kit
from slottedline.model.sweep import Sweep, SweepPoint, listed
from slottedline.procedure.band import probe_frequency_hz
from slottedline.procedure.equipment import experiments_with, on_line
from slottedline.procedure.records import PlannedBox, Records, StoredState
from slottedline.procedure.steps import (
    REQUEST,
    Scan,
    ScansAt,
    Step,
    connection_number,
    direct_detector_scan,
    has_detector_reading,
    has_its_short,
)

_SHORT, _SHORT_WITH_TWIST_OFF = Step("standard", SHORT), Step("standard", replace(SHORT, no_twist=True))
WEAK_PATH = 0.12  # u95 over |Skm|, which is 1 dB


@dataclass(frozen=True)
class Facts:
    """All that the plan follows from. Each mapping has the frequencies of the next connection."""

    kit: Kit
    stored: StoredState
    boxes: Sequence[PlannedBox]
    sweep: Sweep | None
    point: SweepPoint  # the middle one of those frequencies
    next_dial: SweepPoint | None  # in a sweep by hand, the first frequency that has no scan
    scans: ScansAt
    experiments: Mapping[SweepPoint, Mapping[str, Sequence[Connection]]]  # by the box's name
    requests: Mapping[SweepPoint, str]  # how the next scan will be asked for
    homing: str | None  # the carriage's present one
    is_tuned: bool
    connection_on_line: int  # its number, in a programmed sweep
    closing_key: str
    wavelength_mm: float  # over half of which a plunger's settings spread
    propose: Callable[[str], Iterator[Proposal]]  # for a box, the best first; solving is slow, so it is lazy


@dataclass(frozen=True)
class Plan:
    steps: tuple[Step, ...]
    due: tuple[SweepPoint, ...] = ()  # where the first connection is still to be scanned
    begun: int = 0  # that connection's number, if other frequencies have it already
    is_still_on: bool = False  # nothing else has been connected since


def facts_of(
    records: Records,
    kit: Kit,
    homing: str | None = None,
    requests: Mapping[SweepPoint, str] | None = None,
    is_tuned: bool = True,
    on_progress: Callable[[int, int], object] | None = None,
) -> Facts:
    """With no device there is no homing, which changes the plan only if steps are left anyway."""

    def propose(box: str) -> Iterator[Proposal]:
        matrix = records.current.matrix(box, kit)
        if matrix and matrix.next_experiment:
            yield matrix.next_experiment
        if matrix and kit.detector and matrix.port_count > 1:
            yield from _for_weak_paths(records, box, kit, on_progress)

    # Every frequency asks for them. The copies of a tee share what it has computed.
    proposals = cache(lambda box: tee(propose(box), 1)[0])
    # A plunger's settings serve every frequency of a programmed sweep.
    line = (records.run if records.is_programmed else records.current.run).settings.line
    return Facts(
        kit=on_line(kit, line),
        stored=records.stored,
        boxes=records.boxes(),
        sweep=records.sweep,
        point=records.point,
        next_dial=records.first_unbegun() if records.by_dial else None,
        scans=records.scans(),
        experiments={point: records.at(point).experiments() for point in records.active_points},
        requests=requests or {},
        homing=homing,
        is_tuned=is_tuned,
        connection_on_line=records.connection_on_line(),
        closing_key=records.closing_key(),
        wavelength_mm=line.theoretical_wavelength_mm,
        propose=lambda box: copy(proposals(box)),
    )


def _for_weak_paths(
    records: Records, box: str, kit: Kit, on_progress: Callable[[int, int], object] | None
) -> Iterator[Proposal]:
    """A reflection passes a path twice, so a weak one is lost in its errors. The detector reads it once.

    A filter passes in the middle of a sweep. So the other frequencies are solved too, from the one that
    looks weakest until one has no weak path.
    """
    others = [point for point in records.active_points if point != records.point]
    others.sort(key=lambda point: records.at(point).contrast(box))
    for done, point in enumerate([records.point, *others]):
        if on_progress:
            on_progress(done, len(others) + 1)
        try:
            matrix = records.at(point).matrix(box, kit)
        except InputError:  # the final evaluation says why a frequency has no result
            continue
        if matrix is None:
            continue
        made = [
            {each.connection.generator_port, each.connection.detector_port} for each in matrix.experiments
        ]
        unread = [path for path in combinations(range(matrix.port_count), 2) if set(path) not in made]
        weak = [path for path in unread if _is_weak(matrix, *path)]
        for fed, out in weak:
            kinds = [{fed: "G", out: "D"}.get(port, "L") for port in range(matrix.port_count)]
            if connection := kit.connect(kinds):
                reason = Text("|S{out}{fed}| is too small for reflections to fix.", out=out + 1, fed=fed + 1)
                yield Proposal(connection, reason)
        # Once the detector has read the weakest path, that order says nothing of the others.
        if not unread or (done and not weak and all(None in ports for ports in made)):
            return


def _is_weak(matrix: MatrixSolution, fed: int, out: int) -> bool:
    size = matrix.magnitudes[out][fed]
    return size is None or size.u95 > WEAK_PATH * abs(size.value)


def make_plan(facts: Facts) -> Plan:
    # An experiment that one frequency has, every other must have.
    begun = dict.fromkeys(scan.step for each in facts.scans.values() for scan in each if scan.step.connection)
    points = [_PointPlan(facts, point, scans, tuple(begun)) for point, scans in facts.scans.items()]
    twist_comes_off = any(each.needs_twist_off() for each in points)
    plan = _merged({each.point: each.steps(twist_comes_off) for each in points}, facts)
    if not plan.steps and facts.boxes and facts.next_dial:
        return Plan((_tuning_step(facts.sweep, facts.next_dial),))
    # Tuning the probe again would spoil the scans that are there.
    if facts.is_tuned or any(facts.scans.values()):
        return plan
    return replace(plan, steps=(_tuning_step(facts.sweep, facts.point), *plan.steps))


def _tuning_step(sweep: Sweep | None, point: SweepPoint) -> Step:
    if sweep is None:
        return Step("tune", SHORT)
    if sweep.by_hand:
        reason = Text(
            "This is frequency {number} of {count}. The whole lab is done at it, since a dial does not come "
            "back to the same place. To go on without this frequency, skip the step.",
            number=sweep.measured.index(point) + 1,
            count=len(sweep.measured),
        )
        return Step("tune", SHORT, reason=reason, dial_hz=point.frequency_hz)
    reason = Text(
        "The probe is tuned once, at {frequency}. The first scan of the short then shows the level at "
        "every frequency.",
        frequency=listed([probe_frequency_hz(sweep.frequencies_hz)]),
    )
    return Step("tune", SHORT, reason=reason)


def _merged(plans: Mapping[SweepPoint, Sequence[Step]], facts: Facts) -> Plan:
    """One plan for all frequencies. The one that is furthest behind leads."""
    if not (longest := max(plans.values(), key=len)):
        return Plan(())
    step = longest[0]
    times = {point: plan.count(step) for point, plan in plans.items() if step in plan[:1]}
    most = max(times.values())
    # A frequency that seems finished has the connection that was cut short, which will be scanned anew.
    is_zeroing = step == _SHORT
    due = tuple(
        point
        for point, plan in plans.items()
        if times.get(point) == most or (is_zeroing and all(each.is_closing for each in plan))
    )
    of_this_step = (scan for each in facts.scans.values() for scan in each if scan.step.key == step.key)
    where_due = (scan for point in due for scan in facts.scans[point])
    begun = max(set(map(connection_number, of_this_step)) - set(map(connection_number, where_due)), default=0)
    is_still_on = bool(begun) and begun == facts.connection_on_line
    if is_still_on:
        reason = Text(
            "This connection is still to be scanned at {frequencies}.",
            frequencies=listed(point.frequency_hz for point in due),
        )
        step = replace(step, reason=reason, follows_itself=False, is_still_on=True)
    elif step.gives_a_zero:
        begun = 0  # other scans take their zero from the earlier one, so it stays
    elif begun:
        reason = Text(
            "This connection was undone before every frequency had it. One set of joints must serve "
            "them all, so it is scanned anew at each."
        )
        step = replace(step, reason=reason)
    return Plan((step, *longest[1:]), due, begun, is_still_on)


def _same_parts(step: Step, before: Step | None) -> bool:
    if before and step.slides and step.box == before.box:
        return [part.bare for part in step.parts] == [part.bare for part in before.parts]
    return before is not None and step.key == before.key


@dataclass(frozen=True)
class _PointPlan:
    """The steps that one frequency lacks."""

    facts: Facts
    point: SweepPoint
    scans: Sequence[Scan]
    begun_elsewhere: Sequence[Step]  # the experiments at all frequencies

    def needs_twist_off(self) -> bool:
        orphans = (scan.step for scan in self.scans if not has_its_short(scan, self.scans))
        return any(step.has_twist_off for step in (*self._standards(), *orphans))

    def steps(self, twist_comes_off: bool) -> list[Step]:
        """As far as can be foreseen: the solver proposes its experiments one at a time."""
        standards = list(self._standards())
        experiments = [step for box in self.facts.boxes for step in self._experiments(box, not standards)]
        twist_off = [step for step in standards if step.has_twist_off]
        steps = [step for step in (*standards, *experiments) if not step.has_twist_off]
        if any(step.has_detector for step in steps) and not direct_detector_scan(self.scans):
            reason = Text("The detector's readings on the box are referred to this one.")
            first = next(index for index, step in enumerate(steps) if step.has_detector)
            steps.insert(first, Step("standard", DETECTOR, reason=reason))
        # With no box, what comes next is not ours to know, and may need the short.
        may_need_short = steps or not self.facts.boxes or self._without_zero(_SHORT)
        if may_need_short:
            steps = self._led_by(_SHORT, steps)
        if twist_comes_off:
            steps = [*self._led_by(_SHORT_WITH_TWIST_OFF, twist_off), *steps]
        if (experiments or not self._is_closed()) and self.facts.stored.counts.get(self.facts.closing_key, 1):
            reason = Text("A last scan of the short shows how far the generator has drifted.")
            steps.append(Step("closing", SHORT, reason=reason))
        last = self.scans[-1].step if self.scans and not self.scans[-1].borrowed else None
        is_off = bool(last and last.has_twist_off) or (not twist_comes_off and self._has_skipped_twist_off())
        were_off = [is_off, *(step.has_twist_off for step in steps)]
        return [
            replace(step, follows_itself=_same_parts(step, before), moves_twist=step.has_twist_off != was_off)
            for step, before, was_off in zip(steps, [last, *steps], were_off, strict=False)
        ]

    def _has_skipped_twist_off(self) -> bool:
        """Since the last scan. The user may have taken the twist off before thinking better of it."""
        number = max((scan.number for scan in self.scans), default=0)
        skipped = (
            each.steps[0]
            for each in self.facts.stored.changes
            if each.kind == "skip" and each.last_scan >= number
        )
        return any(step.has_twist_off for step in skipped)

    def _led_by(self, short: Step, steps: list[Step]) -> list[Step]:
        """With a scan of this short first, unless an earlier one still serves them."""
        reason = self._why_scan_the_short(short)
        return [replace(short, reason=reason), *steps[steps[:1] == [short] :]] if reason else steps

    def _due(self, planned: Iterable[Step], made: Counter[str]) -> Iterator[Step]:
        """Each as many more times as it is wanted. A slider is bolted on once, so it is never repeated."""
        again = Text("Making a connection again averages the errors of its joints.")
        for step, times in Counter(planned).items():
            usual = times if step.slides else self.facts.stored.repeats
            for number in range(made[step.key], self.facts.stored.counts.get(step.key, usual)):
                yield replace(step, reason=again) if number >= times else step

    def _without_zero(self, short: Step) -> list[Scan]:
        """Those whose short was set aside, and which a short scanned now could not serve."""
        return [
            scan
            for scan in self.scans
            if scan.step.has_twist_off == short.has_twist_off
            and scan.profile.homing not in (None, self.facts.homing)
            and not has_its_short(scan, self.scans)
        ]

    def _why_scan_the_short(self, short: Step) -> Text | None:
        if lost := self._without_zero(short):
            return Text(
                "The carriage has homed again, and the earlier short is set aside. A new one cannot serve "
                "{names}, so those must be redone after it, unless the earlier short is brought back.",
                names=tuple(dict.fromkeys(scan.step.name for scan in lost)),
            )
        shorts = [scan for scan in self.scans if scan.step.key == short.key and not scan.borrowed]
        if not shorts and short.has_twist_off:
            return Text(
                "The loads are scanned without the twist and then with it, which measures its own "
                "reflection. If it does not come off, skip this step."
            )
        if not shorts:
            return Text("The short fixes the guide wavelength and the conventional end of the line.")
        shorts = [scan for scan in shorts if self.facts.homing and scan.profile.homing == self.facts.homing]
        if not shorts:
            return Text(
                "The carriage has lost its zero. One scan of the short restores it, and keeps the rest."
            )
        request = self.facts.requests[self.point]
        shorts = [scan for scan in shorts if scan.profile.details.get(REQUEST) == request]
        if not shorts:
            return Text(
                "The scan's method or speed has changed, so the short must be scanned again in the new way."
            )
        if self.facts.kit.detector and short == _SHORT and not any(map(has_detector_reading, shorts)):
            return Text("The second detector's zero is read with the short. Plug it in, and leave it aside.")
        return None

    def _standards(self) -> Iterator[Step]:
        kit, counts = self.facts.kit, self.facts.stored.counts
        own = {scan.step.termination for scan in self.scans if not scan.borrowed}
        borrowed = {scan.step.termination for scan in self.scans if scan.borrowed}
        # The short alone would not show a twist that has been bolted on anew.
        for load in kit.load_names[:1]:
            if load in borrowed - own:
                yield Step(
                    "standard", load, reason=Text("It checks that the earlier calibration still holds.")
                )
        # Taking the twist off would spoil the calibration that was borrowed.
        parts = [part for part in kit.standards if not (borrowed and part.no_twist)]
        parts += kit.slider_standards(self.facts.wavelength_mm)
        steps = [Step("standard", part) for part in parts]
        steps += [step for part in own - set(parts) if (step := Step("standard", part)).key in counts]
        made = Counter(scan.step.key for scan in self.scans)
        # What an earlier run gave is not repeated, unless the user asks for it.
        wanted = (step for step in steps if step.termination not in borrowed or step.key in counts)
        due = list(self._due(wanted, made))
        yield from due
        # A plunger on a box is known from these scans, so they cannot be left out.
        on_boxes = {part for box in self.facts.boxes for each in self._of_kit(box) for part in each.ports}
        for step in steps:
            if step.slides and step.termination in on_boxes and not made[step.key] and step not in due:
                yield step

    def _of_kit(self, box: PlannedBox) -> tuple[Connection, ...]:
        return experiments_with(self.facts.kit, box.ports, self.facts.wavelength_mm)

    def _experiments(self, planned: PlannedBox, calibrated: bool) -> Iterator[Step]:
        made = self.facts.experiments[self.point].get(planned.name, ())
        rows = [Step("experiment", box=planned.name, connection=each) for each in made]
        of_kit = [Step("experiment", box=planned.name, connection=each) for each in self._of_kit(planned)]
        elsewhere = [step for step in self.begun_elsewhere if step.box == planned.name]
        # A repeat has each load where it was the first time.
        steps = {step.key: step for step in (*of_kit, *elsewhere, *rows)}
        due = list(self._due(steps.values(), Counter(step.key for step in rows)))
        yield from due
        calibrated = calibrated and any(scan.is_short for scan in self.scans)
        for proposal in self._proposals(planned.name) if rows and calibrated and not due else ():
            step = Step(
                "experiment", box=planned.name, connection=proposal.connection, reason=proposal.reason
            )
            if proposed := list(self._due([step], Counter())):  # or it was skipped
                yield from proposed
                return

    def _proposals(self, box: str) -> Iterable[Proposal]:
        """They are made at the middle frequency, for those that have as many experiments."""
        here, in_the_middle = (
            self.facts.experiments[each].get(box, ()) for each in (self.point, self.facts.point)
        )
        return self.facts.propose(box) if len(here) == len(in_the_middle) else ()

    def _is_closed(self) -> bool:
        """Whether the short has been scanned since the last experiment, if there was one."""
        latest = next((scan for scan in reversed(self.scans) if scan.is_short or scan.step.connection), None)
        return latest is None or latest.is_short
