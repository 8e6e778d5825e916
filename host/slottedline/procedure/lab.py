"""A guided run. It joins the plan, the records on disk and the device; front ends only render its state."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.matrix import align_port_signs
from slottedline.analysis.matrix.proposal import Repeat, best_repeat
from slottedline.evaluation import BoxResult, Evaluation
from slottedline.evaluation.solving import solve_open_run
from slottedline.files import Run
from slottedline.files.labels import decide_line
from slottedline.instrument import Instrument
from slottedline.instrument.client import OnSamples
from slottedline.instrument.generator import Generator
from slottedline.messages import InputError, InstrumentError, Notice, Text
from slottedline.model.connection import MOST_PORTS, SHORT, Termination
from slottedline.model.estimate import Complexes
from slottedline.model.kit import LAB_KIT, MOST_REPEATS, Kit, standard_plan
from slottedline.model.line import Line
from slottedline.model.profile import Profile
from slottedline.model.sweep import Sweep, SweepPoint
from slottedline.procedure.band import check_band, fitted_to_the_spacer, left_out_notices
from slottedline.procedure.changes import Change
from slottedline.procedure.equipment import USUAL_KIT, check_enough, experiments_with
from slottedline.procedure.judge import Outcome, judge_ahead, judge_connection, leave_out_weak_frequencies
from slottedline.procedure.plan import Plan, facts_of, make_plan
from slottedline.procedure.practice import HiddenBox
from slottedline.procedure.records import Records
from slottedline.procedure.state import Action, LabResults, LabState
from slottedline.procedure.steps import (
    CONNECTION_NUMBER,
    OnFrequency,
    Scan,
    Step,
    connection_number,
    has_its_short,
    scans_of_connection,
)
from slottedline.procedure.tuner import Meter, ProgrammedTuner, ScanOrder, Tuner

MOST_REFUSALS = 3
LONGEST_BOX_NAME = 80
_NO_LONGER_DUE = Text("That step is no longer due. Go on with the next one.")

OnProgress = Callable[[int, int], object]  # told how many steps of an evaluation are done, and their number


class Lab:
    """One frequency is a sweep of length 1. `done`, `line` and `calibration` speak of `records.point`."""

    def __init__(self, run: Run, instrument: Instrument, tuner: Tuner) -> None:
        self.run, self.instrument, self.records = run, instrument, Records(run)
        self.outcome: Outcome | None = None  # of the last scan
        self.scans_standards_both_ways = False  # so that later scans may use the carriage's return too
        self._tuner = tuner
        self._is_tuned = False
        self._refusals = 0
        self._objected_to: Step | None = None

    @property
    def simulated(self) -> bool:
        return self.run.settings.simulated

    @property
    def sweep(self) -> Sweep | None:
        return self.records.sweep

    @property
    def line(self) -> Line:
        return self.records.current.line

    @property
    def kit(self) -> Kit | None:
        return self.records.stored.kit

    @property
    def usual_kit(self) -> Kit:
        """A run that came another way, such as from the device's store, goes on with its twist as it is."""
        usual = LAB_KIT if self.records.current.own_scans() else USUAL_KIT
        return self.kit or replace(usual, loads=max(usual.loads, self.usual_port_count - 1))

    @property
    def usual_port_count(self) -> int:
        practice = self.records.stored.practice
        return (practice and practice.port_count) or 3

    @property
    def boxes(self) -> tuple[str, ...]:
        return tuple(box.name for box in self.records.boxes())

    @property
    def connects_itself(self) -> bool:
        return bool(self.records.stored.practice and self.instrument.simulator)

    @property
    def scan_length_mm(self) -> float:
        settings = self.instrument.settings()
        return float(min(settings["scan_length_mm"], settings["travel_mm"]))

    # A programmable generator's output. Each scan switches it on again, unless the user has switched it off.

    @property
    def generator(self) -> Generator | None:
        return self._tuner.generator if isinstance(self._tuner, ProgrammedTuner) else None

    def switch_off(self) -> None:
        if self.generator:
            self.generator.switch_off()

    def switch_off_if_finished(self) -> None:
        if self.generator and self.kit and not self.remaining():
            self.switch_off()

    def switch_output(self, on: bool) -> None:
        """At the user's own word."""
        if self.generator:
            self.generator.hold_off(not on)
            if on:
                self.generator.tune(self.records.point.frequency_hz)

    @contextmanager
    def _off_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.switch_off()
            raise

    # Setting it up

    def equip(self, kit: Kit) -> None:
        """In a sweep the spacer may leave frequencies out, but none that has scans already."""
        records, before = self.records, self.records.point
        if sweep := self.sweep:
            points = [each for each in sweep.points if each.left_out in (None, "spacer")]
            unbegun = [point for point in points if not records.is_begun(point)]
            sweep = fitted_to_the_spacer(sweep, self.run.settings.line, kit, unbegun)
        for box in records.boxes():
            check_enough(kit, box.ports)
        # What was skipped may be possible with the new kit.
        counts = {key: count for key, count in records.stored.counts.items() if count or kit == self.kit}
        if kit.spacer_mm and self.kit and kit.spacer_mm != self.kit.spacer_mm:
            records.set_aside_as_useless(
                [(point, scan) for point, scan in records.all_scans() if _has_another_spacer(scan, kit)]
            )
            self.outcome = None  # an objection to one of them would stand in the way of the next step
        records.store(kit=kit, counts=counts)
        if sweep != self.sweep:
            self.run.update_settings(sweep=sweep)
        self._retune_if_moved(before)

    def name_guide(self, guide: str) -> None:
        line = decide_line({"guide": guide}, stored=self.run.settings.line)[0]
        if self.sweep:
            check_band(line, self.sweep.frequencies_hz)
        self.run.update_settings(line=line)

    def set_repeats(self, repeats: int) -> None:
        """How many times each connection is made."""
        if not 1 <= repeats <= MOST_REPEATS:
            raise InputError(Text("A connection can be made from 1 to {most} times.", most=MOST_REPEATS))
        self.records.store(repeats=repeats)

    def add_box(self, name: str, port_count: int = 3) -> None:
        if self.records.closed_points():
            raise InputError(
                Text(
                    "The dial will not come back to the frequencies that are done. Measure another box in a "
                    "sweep of its own."
                )
            )
        name = checked_box_name(name)
        if name in self.boxes:
            raise InputError(Text("The run already has a box “{name}”. Choose another name.", name=name))
        self.check_can_measure(port_count, self._kit())
        self.records.add_box(name, port_count)

    def check_can_measure(self, port_count: int, kit: Kit) -> None:
        if not 1 <= port_count <= MOST_PORTS:
            raise InputError(Text("A box has from 1 to {most} ports.", most=MOST_PORTS))
        if practice := self.records.stored.practice:
            practice.check_has_ports(port_count)
        check_enough(kit, port_count)

    # Where it stands

    def state(self) -> LabState:
        records, done, unfinished = self.records, self.done(), None
        plan = self._plan() if self.kit else Plan(())
        remaining = plan.steps
        if plan.begun:  # that step is not done until every frequency has it
            done = tuple(scan for scan in done if connection_number(scan) != plan.begun)
            unfinished = self.last_scan() if plan.is_still_on else None
        best = self.best_repeat() if self.kit and all(each.is_closing for each in remaining) else None
        return LabState(
            path=self.run.path,
            settings=self.run.settings,
            line=self.line,
            connects_itself=self.connects_itself,
            kit=self.kit,
            usual_kit=self.usual_kit,
            usual_port_count=self.usual_port_count,
            repeats=records.stored.repeats,
            boxes=self.boxes,
            takes_another_box=not records.closed_points(),
            point=records.point,
            left_out=self.left_out(),
            done=done,
            remaining=remaining,
            objection=self.outcome if self.outcome and self.outcome.redo_advised else None,
            unfinished=unfinished,
            repeat=Action("repeat", best[0], advice=best[1].text) if best else None,
            undos=tuple(
                Action("undo", change=each) for each in records.stored.changes if records.can_undo(each)
            ),
        )

    def solved_state(self, earlier: LabState | None, on_progress: OnProgress) -> LabState:
        """With the matrix so far, and a finished run's results. `earlier` serves if nothing has changed."""
        state = self.state()
        if not (state.kit and state.boxes):
            return state
        if earlier and earlier.results and not state.remaining and _inputs(earlier) == _inputs(state):
            return earlier
        results = None if state.remaining else self.results(on_progress)
        return replace(state, matrix=self.records.current.matrix(state.box, state.kit), results=results)

    def done(self) -> tuple[Scan, ...]:
        return self.records.current.scans()

    def remaining(self) -> tuple[Step, ...]:
        """In a sweep by hand, those at this frequency, or else the step that sets the dial to the next."""
        return self._plan().steps

    def next_step(self) -> Step | None:
        return next(iter(self.remaining()), None)

    def last_scan(self, names: str = "") -> Scan:
        """The last of the run's own scans, or the last with these parts, such as `L1` or `G S L1`."""
        parts = tuple(map(Termination.parse, names.split()))
        own = self.records.redoable()
        if found := [scan for scan in own if not parts or scan.step.parts == parts]:
            return found[-1]
        labels = tuple(dict.fromkeys(scan.step.label for scan in own))
        raise InputError(Text("There is no such scan. Those in use: {names}.", names=labels or "—"))

    def left_out(self) -> tuple[Notice, ...]:
        return left_out_notices(self.sweep, self.run.settings.line) if self.sweep else ()

    def _plan(self, on_progress: OnProgress | None = None) -> Plan:
        homing, order = self.instrument.status().homing, self._order()
        requests = {point: self._tuner.request_at(point, order) for point in self.records.active_points}
        return make_plan(facts_of(self.records, self._kit(), homing, requests, self._is_tuned, on_progress))

    def _kit(self) -> Kit:
        if self.kit is None:
            raise InputError(Text("Say first what is in the kit."))
        return self.kit

    # Tuning and scanning

    def start_tuning(self, on_samples: OnSamples | None = None) -> Meter:
        self._move_dial()
        with self._off_on_failure():
            self._connect(Step("tune", SHORT))
            meter = Meter(self.instrument)
            meter.park(on_samples)
        return meter

    def finish_tuning(self) -> None:
        self._move_dial()
        self._is_tuned = True

    def take(
        self, step: Step, on_samples: OnSamples | None = None, on_frequency: OnFrequency | None = None
    ) -> Outcome:
        """Scan, save, and only then judge."""
        self.outcome = None
        with self._off_on_failure():
            outcome = self._judge(self.record(step, on_samples, on_frequency, works_ahead=True))
        if outcome.refusal:
            self.switch_off()
        self._refusals = self._refusals + 1 if outcome.refusal else 0
        if outcome.refusal and self._refusals >= MOST_REFUSALS:
            self._refusals = 0
            raise InstrumentError(outcome.refusal)
        # The same objection twice running means that the box really reads so.
        repeated, self._objected_to = self._objected_to == step, step if outcome.objections else None
        self.outcome = replace(outcome, is_accepted=repeated)
        return self.outcome

    def record(
        self,
        step: Step,
        on_samples: OnSamples | None = None,
        on_frequency: OnFrequency | None = None,
        works_ahead: bool = False,
    ) -> Scan:
        """Scan and save at each frequency that lacks this step, and judge nothing.

        If it `works_ahead`, what will be asked about one frequency is computed while a later one is scanned.
        """
        records, plan = self.records, self._plan_that_begins_with(step)
        if plan.begun and not plan.is_still_on:
            records.set_aside(scans_of_connection(records.scans(), plan.begun))
            plan = self._plan_that_begins_with(step)
        if not plan.is_still_on:
            self._connect(step)
        reads_detector = step.has_detector or (step.termination == SHORT and self._kit().detector)
        order = self._order(reads_detector, on_samples, on_frequency)
        waiting: deque[SweepPoint] = deque()
        order = replace(
            order,
            both_ways=self.scans_standards_both_ways and self.can_scan_both_ways and not step.connection,
            meanwhile=lambda: self._work_ahead(waiting.popleft(), plan) if works_ahead and waiting else None,
        )
        number = records.connection_on_line()
        mark = {CONNECTION_NUMBER: str(number)} if number else {}
        saved = {}
        with self._off_on_failure():
            for point, profile, read_back_hz, backward in self._tuner.scans(plan.due, order):
                at_point = records.at(point)
                if read_back_hz and read_back_hz != at_point.line.frequency_hz and not at_point.own_scans():
                    at_point.run.update_settings(line=at_point.line.at(read_back_hz))
                saved[point] = at_point.save(step, replace(profile, details=profile.details | mark))
                waiting.append(point)
                if backward:
                    at_point.save_backward(saved[point], backward)
        # Their short was set aside, and was not redone before a new homing. So they have to be redone too.
        records.set_aside_as_useless(records.without_their_short(step.has_twist_off))
        if records.is_programmed:
            self._is_tuned = False  # so that the probe is tuned anew if every scan is set aside
            leave_out_weak_frequencies(records, self._diode_limit_ua())
        connection = scans_of_connection(records.scans(), number) or saved
        self.switch_off_if_finished()
        return replace(connection[records.judged_point(connection)], step=step)

    def _work_ahead(self, point: SweepPoint, plan: Plan) -> None:
        """This frequency has just had the plan's first step."""
        step = plan.steps[0]
        completes_its_box = step.box and not any(each.box == step.box for each in plan.steps[1:])
        may_have_more_weak_paths = step.has_detector and len(step.parts) > 2
        with suppress(InputError):  # it is said when the result is asked for
            judge_ahead(self.records, point, not self.connects_itself)
            if completes_its_box and (point == self.records.point or may_have_more_weak_paths):
                self.records.at(point).matrix(step.box, self._kit())
            elif step.is_closing:  # for the results
                self.records.at(point).calibration()

    def review(self, on_progress: OnProgress | None = None) -> Outcome | None:
        """Judge the last scan again: the last sitting may have ended before it could.

        A sweep's plan may need the matrix at each frequency, and `on_progress` follows that.
        """
        if self.records.is_programmed and self.kit and self._plan(on_progress).is_still_on:
            return None
        scans = self.done()
        if scans and not scans[-1].borrowed and has_its_short(scans[-1], scans):
            self.outcome = self._judge(scans[-1])
            return self.outcome
        return None

    def scan(self, on_samples: OnSamples | None = None, name: str = "") -> Profile:
        """Whatever is connected, in the way of this run's other scans. Nothing is saved."""
        with self._off_on_failure():
            (scanned,) = self._tuner.scans([self.records.point], self._order(on_samples=on_samples))
        return replace(scanned.profile, name=name)

    @property
    def can_scan_both_ways(self) -> bool:
        """A programmed sweep gives each frequency one direction."""
        return self.records.stored.method == "flying" and not self.records.is_programmed

    def note_reconnection(self) -> None:
        """Something else is on the line now, so a sweep must not finish the connection that it had begun."""
        if self.records.is_programmed:
            self.records.store(connections=self.records.connection_on_line() + 1)

    def _plan_that_begins_with(self, step: Step) -> Plan:
        plan = self._plan()
        if step.is_tuning or plan.steps[:1] != (step,):
            raise InputError(_NO_LONGER_DUE)
        return plan

    def _order(
        self,
        reads_detector: bool = False,
        on_samples: OnSamples | None = None,
        on_frequency: OnFrequency | None = None,
    ) -> ScanOrder:
        """The device is asked each time, since its settings may be changed at its own knob."""
        settings, method = self.instrument.settings(), self.records.stored.method
        names = ("speed_mm_s", "lag_ms") if method == "flying" else ("settle_ms",)
        request = ", ".join([method, *(f"{name} {settings[name]:g}" for name in names)])
        return ScanOrder(method, request, reads_detector, on_samples, on_frequency)

    def _connect(self, step: Step) -> None:
        self._tuner.prepare(step, self.records.point)
        self.note_reconnection()
        if (practice := self.records.stored.practice) and (device := self.instrument.simulator):
            with device.lock:
                practice.connect(device.bench, step, self.records.box(step.box).number if step.box else 0)

    def _move_dial(self) -> None:
        """From here the dial may have been turned, so a finished frequency is closed for good."""
        records, before = self.records, self.records.point
        if records.by_dial:
            step = self.next_step() if self.kit and self.boxes else None
            asked = (point for point in self.run.points if step and point.frequency_hz == step.dial_hz)
            records.move_dial(next(asked, before))
            self._retune_if_moved(before)

    def _retune_if_moved(self, before: SweepPoint) -> None:
        if self.records.by_dial and self.records.point != before:
            self._is_tuned = False

    def _judge(self, scan: Scan) -> Outcome:
        address = self.generator.address if self.generator else ""
        return judge_connection(self.records, scan, not self.connects_itself, self._diode_limit_ua(), address)

    def _diode_limit_ua(self) -> float:
        return float(self.instrument.settings()["diode_limit_ua"])

    # Changing the plan

    def do(self, action: Action) -> None:
        """One of the state's actions. A front end that shows the samples calls `start_tuning` or `take`."""
        match action.kind:
            case "tune":
                self.start_tuning()
            case "scan":
                self.take(action.step)
            case "skip":
                self.skip(action.step)
            case "remake" | "repeat":
                self.remake(action.step)
            case "redo":
                assert action.scan is not None
                self.redo(action.scan)
            case "keep":
                self.keep()
            case "remove":
                self.remove_box(action.box)
            case "undo":
                assert action.change is not None
                self.undo(action.change)
        if action.kind != "tune":
            self.switch_off_if_finished()

    def keep(self) -> None:
        """Overrule the objections to the last scan."""
        self.outcome = self.outcome and replace(self.outcome, objections=())

    def skip(self, step: Step) -> None:
        """Go on without this step and its repeats. A slider's go together, as do the twist-off steps."""
        if step not in self.remaining():
            raise InputError(_NO_LONGER_DUE)
        if step.dial_hz:
            self._skip_frequency(step.dial_hz)
        elif step.is_tuning:
            self.finish_tuning()
        else:
            self._skip_connection(step)

    def remake(self, step: Step) -> None:
        """Have this connection made once more. All its scans count, so its joints' errors average."""
        if step.slides:
            raise InputError(Text("A plunger or a sliding load is bolted on once, and cannot be averaged."))
        due = sum(each.key == step.key and not each.is_closing for each in self.remaining())
        wanted = self.records.times_made(step) + max(due, 1)
        self.records.store(counts=self.records.stored.counts | {step.key: wanted})

    def redo(self, scan: Scan) -> None:
        """Set a scan aside at every frequency, so that its step comes up again. Its files stay."""
        records, step = self.records, scan.step
        if self._is_needed_for_its_zero(scan):
            raise InputError(
                Text(
                    "{scan} cannot be redone: the carriage has homed since, and other scans take their "
                    "zero from it. Redo those first.",
                    scan=scan.profile.name,
                )
            )
        self._set_aside(scan)
        is_due = any(each.key == step.key and not each.is_closing for each in self.remaining())
        if scan.is_short and not (step.is_closing or is_due):  # or the closing scan would stand in for it
            records.set_counts({step.key: records.times_made(step) + 1})
        if self.sweep and not self.done():  # a wrong frequency or level may be why
            self._is_tuned = False

    def remove_box(self, name: str) -> None:
        """Its scans are set aside, and stay in the folder."""
        self.records.box(name)
        if len(self.boxes) == 1 and self.records.closed_points():
            raise InputError(Text("This is the only box, and the dial will not come back for another."))
        self.records.remove_box(name)
        self.outcome = None

    def undo(self, change: Change) -> None:
        """A scan that is brought back takes the place of the one that was made to redo it."""
        records, before = self.records, self.records.point
        if change not in records.stored.changes or not records.can_undo(change):
            raise InputError(Text("That can no longer be undone."))
        if change.kind == "remove box":
            removed = next(box for box in records.stored.removed_boxes if box.name == change.box)
            check_enough(self._kit(), removed.ports)
        later = [scan for scan in self.done() if scan.number > change.last_scan and change.kind == "redo"]
        substitute = next((scan for scan in later if scan.step.key == change.steps[0].key), None)
        records.undo(change)
        if substitute and not any(
            records.at(point).gives_others_their_zero(each)
            for point, each in records.scanned_with(substitute).items()
        ):
            self._set_aside(substitute)
        self.outcome = None
        self._retune_if_moved(before)

    def _is_needed_for_its_zero(self, scan: Scan) -> bool:
        homing = self.instrument.status().homing
        return any(
            self.records.at(point).gives_others_their_zero(each) and each.profile.homing != homing
            for point, each in self.records.scanned_with(scan).items()
        )

    def _set_aside(self, scan: Scan) -> None:
        change = Change("redo", (scan.step.label,), scan.step.box)
        self.records.make(change, self.records.scanned_with(scan).items())
        self.outcome = None

    def _skip_frequency(self, frequency_hz: float) -> None:
        records, before = self.records, self.records.point
        skipped = [point for point in self.run.points if point.frequency_hz == frequency_hz]
        if len(self.run.points) <= len(skipped):
            raise InputError(Text("This is the only frequency that is left, and cannot be skipped."))
        records.make(Change("skip frequency", frequency_hz=frequency_hz))
        records.leave_out({point: "skipped" for point in skipped if not records.is_begun(point)})
        self._retune_if_moved(before)

    def _skip_connection(self, step: Step) -> None:
        """What a sweep had scanned of it is set aside: no frequency may have a standard that others lack."""
        records, part, plan = self.records, step.parts[0], self._plan()
        begun = scans_of_connection(records.scans(), plan.begun if plan.steps[0] == step else 0)
        useless, skipped = list(begun.items()), [step]
        if step.has_twist_off:
            useless += [each for each in records.without_their_short(twist_off=True) if each not in useless]
            skipped += [
                each for each in (*plan.steps, *(scan.step for _, scan in useless)) if each.has_twist_off
            ]
        elif step.termination and part.slides:
            skipped += [
                each for each in plan.steps if each.termination and each.termination.bare == part.bare
            ]
        names = dict.fromkeys(each.label for each in skipped if each == step or each.has_twist_off)
        records.make(Change("skip", tuple(names), step.box), useless)
        counts = {each.key: records.times_made(each) for each in skipped}
        records.set_counts({records.closing_key(): 0} if step.is_closing else counts)
        of_kit = experiments_with(self._kit(), len(step.parts), self.line.theoretical_wavelength_mm)
        fixes_the_matrix = step.connection in of_kit
        if self._comes_again(step) or (fixes_the_matrix and not records.times_made(step)):
            records.undo(records.stored.changes[-1])
            raise InputError(
                Text(
                    "This step cannot be skipped, since the result rests on it. If a part is missing, change "
                    "the kit, or stop and go on later."
                )
            )

    def _comes_again(self, step: Step) -> bool:
        return step in self.remaining() if step.slides else step == self.next_step()

    # Results

    def calibration(self) -> Calibration | None:
        return self.records.current.calibration()

    def backward_calibration(self) -> Calibration | None:
        """None unless the carriage's return can be a scan too."""
        return self.records.current.backward_calibration() if self.can_scan_both_ways else None

    def best_repeat(self) -> tuple[Step, Repeat] | None:
        """The connection that it would help the last box most to make again, if any would help."""
        current = self.records.current
        found = current.box_scans(self.boxes[-1]) if self.boxes else None
        if found is None or not current.has_short():
            return None
        result = current.solver.result(found, self._kit(), recalibrate=True)
        if (repeat := best_repeat(result.solution, result.calibration)) is None:
            return None
        if isinstance(repeat.connection, Termination):
            return Step("standard", repeat.connection), repeat
        return Step("experiment", box=self.boxes[-1], connection=repeat.connection), repeat

    def evaluate(self, on_progress: OnProgress | None = None) -> Evaluation:
        """Only a sweep takes long enough to report its progress."""
        return solve_open_run(
            self.run.path, self.records.known_calibration, on_progress if self.sweep else None
        )

    def results(self, on_progress: OnProgress | None = None) -> LabResults:
        evaluation = self.evaluate(on_progress)
        arms_mm = {name: box.arms_mm for name in self.boxes if (box := self.hidden_box(name)) and box.arms_mm}
        return LabResults(evaluation, {box.name: self.truth(box) for box in evaluation.boxes}, arms_mm)

    # A practice bench

    def connect_practice_load(self) -> None:
        """Put on a hidden box with its other ports loaded: something to watch."""
        if self.connects_itself:
            self._connect(Step("experiment", connection=standard_plan()[0]))

    def hidden_box(self, name: str) -> HiddenBox | None:
        box, practice = self.records.box(name), self.records.stored.practice
        return practice.hidden(box.number, box.ports) if practice else None

    def truth(self, box: BoxResult) -> Complexes | None:
        """The hidden box at the result's frequency, with the port signs of the solver."""
        practice, frequency_hz = self.records.stored.practice, box.line.working_frequency_hz
        if practice is None or (hidden := self.hidden_box(box.name)) is None:
            return None
        if self.sweep and self.sweep.by_hand:
            landed_hz = map(practice.landing_hz, self.sweep.frequencies_hz)
            frequency_hz = min(landed_hz, key=lambda each: abs(each - box.solution.frequency_hz))
        found = np.array([[each.value if each else 0j for each in row] for row in box.solution.s])
        return align_port_signs(hidden.at(frequency_hz), found)


def checked_box_name(typed: str) -> str:
    name = " ".join(typed.split())
    if not (0 < len(name) <= LONGEST_BOX_NAME and name.isprintable()):
        raise InputError(
            Text("Give the box a name of 1 to {most} printable characters.", most=LONGEST_BOX_NAME)
        )
    return name


def _has_another_spacer(scan: Scan, kit: Kit) -> bool:
    """Then its length was mistyped, or that spacer is gone. What another run lent is not ours to doubt."""
    return not scan.borrowed and any(
        part.has_spacer and part != kit.behind_spacer(part) for part in scan.step.parts
    )


def _inputs(state: LabState) -> object:
    """Equal for two states that have the same results."""
    return [scan.profile.name for scan in state.done], state.kit, state.repeats, state.boxes, state.undos
