"""A run and its device, shared by every tab. All but `worker` and the fields is for the worker's thread."""

from __future__ import annotations

import contextlib
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.sweep import Band
from slottedline.evaluation import Evaluation, Options, calibrate, gamma, measure_reflection
from slottedline.files import Run, write_profile
from slottedline.instrument.client import OnSamples
from slottedline.instrument.connect import put_on_simulated_line
from slottedline.instrument.errors import DeviceFault, Stopped, fault_error
from slottedline.instrument.generator import Generator
from slottedline.messages import Cure, InputError, InstrumentError, SlottedLineError, Text, sentences
from slottedline.model.connection import SHORT
from slottedline.model.estimate import Estimate, Reals
from slottedline.model.kit import Kit
from slottedline.model.line import Line
from slottedline.model.profile import Profile
from slottedline.model.sweep import Sweep, parse_sweep
from slottedline.present.blocks import Words
from slottedline.present.sections import SECTIONS
from slottedline.present.view import View
from slottedline.procedure.band import check_band, fitted_to_the_spacer
from slottedline.procedure.judge import Outcome
from slottedline.procedure.lab import Lab, checked_box_name
from slottedline.procedure.opening import HAND, GeneratorChoice
from slottedline.procedure.records import Records
from slottedline.procedure.solving import solve_finished_boxes
from slottedline.procedure.stability import better_match
from slottedline.procedure.state import Action, LabState
from slottedline.procedure.steps import Step
from slottedline.procedure.tuner import Level, Meter
from slottedline.web.run_folders import RunFolders, Waiting
from slottedline.web.wave import Wave, find_extremes
from slottedline.web.worker import BandFollower, Job, Worker
from slottedline_protocol import codes

LIVE_FOLDER = "live"
SIMULATED_SPEED = 1.0  # of a drawn scan, against the real carriage


@dataclass(frozen=True, eq=False)
class ResultsSoFar:
    finished: Evaluation | None  # the boxes that have a matrix
    growing: tuple[str, Band] | None = None  # the name of a sweep's box that has none yet, and its elements


class Station:
    def __init__(self, run_folders: RunFolders) -> None:
        self.run_folders = run_folders
        self.state: LabState | None = None  # None while no run is open
        self.waiting: Waiting | None = None  # in place of an open run
        self.results_so_far: ResultsSoFar | None = None  # once they are asked for
        self.scanning: tuple[float, int, int] | None = None  # in a sweep: Hz, frequencies done, their number
        self.solving: tuple[int, int] | None = None  # steps done of a sweep's evaluation, and their number
        self.band = BandFollower()
        self.wave = Wave()  # of the guided run
        self.live_wave = Wave()
        self.live_result: Wave | None = None  # the last scan in Live that was finished
        self.stored_wave: Wave | None = None
        self.best_match: Estimate | None = None  # the least Γ in Live, under one calibration
        self.continuous = False
        self.level: Level | None = None
        self.position_mm: float | None = None  # None until the carriage has homed
        self.parked = False  # on a maximum, for tuning
        self.calibrated_on: Text | None = None  # what gives Live its phase
        self.can_use_the_run = False  # its standards, in place of a short that Live has scanned since
        self.on_line = "S"  # what the simulator has connected
        self.touches: deque[Job] = deque()  # of the simulated knob, waiting for the worker
        self._stack = ExitStack()
        self._lab: Lab | None = None
        self._last_path: Path | None = None
        self._meter: Meter | None = None
        self._by_the_short: tuple[Calibration, ...] = ()  # from Live: outward, and then perhaps backward
        self._keeps_output_on = False  # at the user's word, though the run is finished
        self.worker = Worker(self._halt, self._take_stock, self._stand_down)

    @property
    def lab(self) -> Lab:
        if self._lab is None:
            raise InstrumentError(Text("The device is not connected. Press “Connect”."))
        return self._lab

    @property
    def outcome(self) -> Outcome | None:
        return lab.outcome if (lab := self._lab) else None

    @property
    def generator(self) -> Generator | None:
        return lab.generator if (lab := self._lab) else None

    @property
    def view(self) -> View:
        """As the open run asks to be shown. Each tab puts the words in its own language."""
        return View(answers_withheld=bool(self.state and self.state.settings.withhold_answers))

    def shows(self, section: str) -> bool:
        return SECTIONS[section].shows_in(self.view)

    def connect(self) -> None:
        if self._last_path:
            self.open_run(self._last_path)
        else:
            self._open(self.run_folders.open_first)

    def open_run(self, path: Path) -> None:
        self._open(lambda stack: self.run_folders.open(stack, path))

    def new_run(self) -> None:
        self._open(self.run_folders.open_new)

    def resume(self, typed: GeneratorChoice) -> None:
        if waiting := self.waiting:
            source = self.run_folders.generators.allowed(typed)
            self._open(lambda stack: self.run_folders.resume(stack, waiting.path, source))

    def solve_so_far(self) -> None:
        self.results_so_far = None
        if self.waiting:
            with Run.open(self.waiting.path) as run:
                self.results_so_far = self._results_so_far(Records(run))
        else:
            self.results_so_far = self._results_so_far(self.lab.records)

    def switch_output(self, on: bool) -> None:
        self.parked, self._keeps_output_on = self.parked and on, on
        self.lab.switch_output(on)

    def close(self) -> None:
        self.state = None
        self._let_go()

    def begin(self, kit: Kit, box: str, port_count: int, repeats: int = 1) -> None:
        self.lab.check_can_measure(port_count, kit)
        checked_box_name(box)
        self.equip(kit, repeats)
        self.lab.add_box(box, port_count)

    def begin_sweep(
        self, frequencies: str, typed: GeneratorChoice, kit: Kit, box: str, port_count: int, repeats: int = 1
    ) -> None:
        """In place of the run that is open and not yet begun. If that fails, the page keeps its form."""
        self.lab.check_can_measure(port_count, kit)
        checked_box_name(box)
        folders, run, source = self.run_folders, self.lab.run, self.run_folders.generators.allowed(typed)
        sweep_hz = typed_sweep(frequencies, self.lab.line, kit, source.address == HAND).frequencies_hz
        self._let_go()
        try:
            self._take_up(folders.open_sweep_for(self._stack, run, sweep_hz, source))
        except Exception:
            self._let_go()
            self._take_up(folders.open(self._stack, run.path))
            raise
        self.begin(kit, box, port_count, repeats)

    def equip(self, kit: Kit, repeats: int) -> None:
        self.lab.equip(kit)
        self.lab.set_repeats(repeats)

    def park(self, live: bool = False) -> None:
        drawing = self._drawing(Text("Tuning the probe"), live)
        self._meter, self.on_line = self.lab.start_tuning(drawing), "S"
        self.parked = True

    def do(self, action: Action) -> None:
        if action.kind == "tune":
            self.park()
        elif action.kind == "scan":
            self.take(action.step)
        else:
            self.lab.do(action)
        if action.kind in ("redo", "remove", "undo"):
            self.wave = Wave(self.wave.length_mm)

    def take(self, step: Step) -> None:
        def retune(frequency_hz: float, done: int, total: int) -> None:
            if self.worker.stop_asked:  # the device was at rest, and had nothing to stop
                raise fault_error(codes.STOPPED)
            self.scanning = frequency_hz, done, total
            self.wave = Wave(self.wave.length_mm, name=step.name_at(frequency_hz))

        self.on_line, self._keeps_output_on = step.label, False
        if step.termination == SHORT:  # the latest short is the one that Live uses
            self.use_the_runs_standards()
        try:
            self._show(self.lab.take(step, self._drawing(step.name), retune))
        except InstrumentError as error:
            if self.scanning is None:
                raise
            raise InstrumentError(sentences(error.text, Text("Every finished scan is saved."))) from error
        finally:
            self.scanning = None

    def take_the_rest(self) -> None:
        """Only where the simulator makes the connections."""
        while not self.worker.stop_asked and (step := self.lab.next_step()):
            if step.is_tuning:  # by hand, at each frequency
                self.lab.finish_tuning()
            else:
                self.lab.keep()
                self._take_stock()
                self.take(step)

    def put_on_line(self, names: str) -> None:
        if device := self.lab.instrument.simulator:
            put_on_simulated_line(device, names)
            self.lab.note_reconnection()
            self.on_line, self.parked = names, False

    def calibrate_on_the_short(self) -> None:
        self.lab.note_reconnection()
        self.put_on_line("S")
        profiles = self._scan_both_ways() if self.lab.can_scan_both_ways else [self._live_scan()]
        saved = [self._save_live(replace(each, name=self._free_live_name())) for each in profiles]
        self._by_the_short = tuple(calibrate([(SHORT, each)], self.lab.line) for each in saved)
        found, self.best_match = self._by_the_short[0], None
        wave = replace(self._looked_at(saved[0]), reflection=found.standards[0].fit, name=saved[0].name)
        self.live_wave = self.live_result = replace(wave, is_standard_short=True, z0_mm=found.z0_mm)

    def use_the_runs_standards(self) -> None:
        self._by_the_short, self.best_match = (), None

    def scan(self) -> None:
        self._measure_live(self._save_live(self._live_scan()), self._live_calibrations())

    def scan_continuously(self) -> None:
        """Until it is switched off or stopped, or the driving tab closes. Only the last scan is saved.

        The return is a scan too, unless the calibration has no short that was scanned that way. The two come
        together, so the second is shown at the next turn, which keeps the beat even.
        """
        known = self._live_calibrations(with_backward=True)
        self.continuous, earlier = True, self.live_result
        unshown: list[Profile] = []

        def show_next() -> None:
            if unshown:
                self._measure_live(unshown.pop(0), known)

        both_ways = self.lab.can_scan_both_ways and len(known) != 1
        try:
            while self.continuous and self.worker.has_driver and not self.worker.stop_asked:
                unshown += self._scan_both_ways(show_next) if both_ways else [self._live_scan()]
                show_next()
            show_next()
        finally:
            last = self.live_result
            self.live_wave, self.continuous = last or self.live_wave, False  # not a scan that was cut short
            if last and last.profile and last is not earlier:
                self._save_live(last.profile)

    def jog(self, distance_mm: float) -> None:
        self.parked = False
        self.lab.instrument.jog(distance_mm)

    def home(self) -> None:
        self.parked = False
        self.lab.instrument.home()

    def reset_peak(self) -> None:
        self._meter = None

    def read_meter(self) -> None:
        if self._lab is None:
            return
        self._meter = self._meter or Meter(self._lab.instrument)
        try:
            self.level = self._meter.read()
        except DeviceFault as fault:  # someone at the device itself may be using it
            if not isinstance(fault, Stopped) and fault.code != codes.BUSY:
                raise

    def work_the_knob(self) -> None:
        if self._lab and (device := self._lab.instrument.simulator):
            with device.lock:
                while self.touches:
                    self.touches.popleft()()

    def _let_go(self) -> None:
        self._lab = self.level = self._meter = None
        self._by_the_short, self._keeps_output_on = (), False
        self.wave, self.parked, self.on_line = Wave(), False, "S"
        self.live_wave, self.live_result, self.best_match = Wave(), None, None
        self.band.close()
        self.band = BandFollower()
        self._stack.close()

    def _open(self, opener: Callable[[ExitStack], Lab | Waiting]) -> None:
        self.close()
        self._take_up(opener(self._stack))

    def _take_up(self, lab: Lab | Waiting) -> None:
        self.results_so_far = None
        if isinstance(lab, Waiting):
            self.waiting, self._last_path = lab, lab.path
            if lab.is_finished:
                self.solve_so_far()
            return
        self._lab, self.waiting, self._last_path = lab, None, lab.run.path
        self.wave = self.live_wave = Wave(lab.scan_length_mm)
        lab.scans_standards_both_ways = True  # for continuous scanning in Live
        self._prepare(lab)
        if outcome := lab.review(self._report_solving):
            self._show(outcome)

    def _prepare(self, lab: Lab) -> None:
        """Give a simulated bench its hidden box, and begin with the short."""
        lab.connect_practice_load()
        self.put_on_line("S")

    def _show(self, outcome: Outcome) -> None:
        step, reflection = outcome.scan.step, outcome.reflection
        calibration = self.lab.calibration() if reflection and step.termination == SHORT else None
        judged_hz = outcome.frequency_hz or (self.lab.records.point.frequency_hz if self.lab.sweep else None)
        self.wave = replace(
            self.wave,
            # With no fit, the trace stays that of the frequency that was scanned last.
            name=self.wave.name if self.scanning and not reflection else step.name_at(judged_hz),
            reflection=reflection,
            is_standard_short=step.is_standard_short,
            z0_mm=calibration.z0_mm if calibration and not outcome.refusal else None,
        )

    def _results_so_far(self, records: Records) -> ResultsSoFar:
        names = [box.name for box in records.boxes()]
        finished, swept = (
            solve_finished_boxes(records.run.path, names, self._report_solving),
            records.swept_box(),
        )
        is_solved = finished and swept and any(box.name == swept.name for box in finished.boxes)
        if swept is None or is_solved or records.run.settings.withhold_answers:
            return ResultsSoFar(finished)
        band = swept.band(self._report_solving)
        return ResultsSoFar(finished, (swept.name, band) if band else None)

    def _free_live_name(self) -> str:
        names = (f"{LIVE_FOLDER}/{number:04d}.csv" for number in count(1))
        return next(name for name in names if not (self.lab.run.path / name).exists())

    def _live_scan(self) -> Profile:
        name = self._free_live_name()
        return self.lab.scan(self._drawing(name, live=True), name)

    def _scan_both_ways(self, at_the_turn: Job = lambda: None) -> list[Profile]:
        name = self._free_live_name()
        profiles = self.lab.instrument.scan_both_ways(at_the_turn, self._drawing(name, live=True))
        return [replace(profile, name=name) for profile in profiles]

    def _save_live(self, profile: Profile) -> Profile:
        """In the run's folder, though it is no part of the run's results."""
        (self.lab.run.path / LIVE_FOLDER).mkdir(exist_ok=True)
        write_profile(self.lab.run.path / profile.name, profile)
        return profile

    def _looked_at(self, profile: Profile) -> Wave:
        line, alone = self.lab.line, None
        with contextlib.suppress(InputError):  # with no signal there is still a trace to show
            alone = gamma(profile, Options(line_settings=line.given))
        own_mm = alone.loads[0].guide_wavelength_mm if alone else None
        extremes = find_extremes(profile, own_mm or line.theoretical_wavelength_mm)
        return replace(self.live_wave, profile=profile, extremes=extremes, uncalibrated=alone)

    def _live_calibrations(self, with_backward: bool = False) -> tuple[Calibration, ...]:
        """The latest short counts: one that Live has scanned comes before the run's standards."""
        if self._by_the_short:
            return self._by_the_short
        backward = self.lab.backward_calibration() if with_backward else None
        return tuple(filter(None, [self.lab.calibration(), backward]))

    def _measure_live(self, profile: Profile, known: Sequence[Calibration]) -> None:
        wave = self._looked_at(profile)
        try:
            if known:
                calibration = next((each for each in known if each.covers(profile)), known[0])
                reflection = measure_reflection(profile, calibration)
                wave = replace(wave, reflection=reflection, short=_short_for(profile, calibration))
        finally:
            self.live_wave = self.live_result = wave
        if wave.gamma:
            self.best_match = better_match(wave.gamma, self.best_match)

    def _drawing(self, name: Words, live: bool = False) -> OnSamples:
        def show(wave: Wave) -> None:
            if live:
                self.live_wave = wave
            else:
                self.wave = wave

        show(Wave(self.lab.scan_length_mm, name=name))
        self.level, self.parked = None, False
        self.live_result = self.live_result if self.continuous or not live else None
        device = self.lab.instrument.simulator
        lead_s: float | None = None

        def draw(position_mm: Reals, current_ua: Reals) -> None:
            nonlocal lead_s
            wave, self.position_mm = self.live_wave if live else self.wave, float(position_mm[-1])
            if not (live or self.scanning) and position_mm[-1] < max(wave.position_mm, default=0):
                return  # a standard's return scan would only blur its trace
            positions, currents = (*wave.position_mm, *position_mm), (*wave.current_ua, *current_ua)
            show(replace(wave, position_mm=positions, current_ua=currents))
            if device:  # it would otherwise scan as fast as the processor allows
                self.work_the_knob()
                ahead_s = device.time_s / SIMULATED_SPEED - time.monotonic()
                lead_s = ahead_s if lead_s is None else lead_s
                time.sleep(max(ahead_s - lead_s, 0))

        return draw

    def _halt(self) -> None:
        if lab := self._lab:
            with contextlib.suppress(SlottedLineError, OSError):  # the job that is running reports it
                lab.instrument.stop()

    def _stand_down(self) -> None:
        if self._lab and self._lab.generator:
            self.parked = self._keeps_output_on = False
            self._lab.switch_off()

    def _take_stock(self) -> None:
        self.solving = None
        if self._lab is None:
            self.state = None
            return
        try:
            status = self._lab.instrument.status()
        except InstrumentError:
            self.close()
            raise
        self.position_mm = status.position_mm if status.homed else None
        if self.state and self.state.point != self._lab.records.point:  # it was made at another frequency
            self.use_the_runs_standards()
        has_standards = self._lab.records.current.has_short()
        self.calibrated_on = _calibrated_on(self._by_the_short, has_standards)
        self.can_use_the_run = has_standards and bool(self._by_the_short)
        if not (self.parked or self._keeps_output_on):
            self._lab.switch_off_if_finished()
        try:
            self.state = state = self._lab.solved_state(self.state, self._report_solving)
        except InputError:  # the steps must stay in sight, since one of them may mend it
            self.state = self._lab.state()
            raise
        finally:
            self.solving = None
        is_live = state.remaining and self.shows("band plots")
        self.band.follow(self._lab.records.swept_box() if is_live else None)

    def _report_solving(self, done: int, total: int) -> None:
        if self.worker.is_closing:  # a long evaluation would outlast the wait, with the generator still on
            raise fault_error(codes.STOPPED)
        self.solving = done, total
        self.band.rest()  # it would only slow the evaluation


def _short_for(profile: Profile, calibration: Calibration) -> Profile:
    shorts = [each.fit.profile for each in calibration.standards if each.termination == SHORT]
    setup = calibration.setup_of(profile)
    return next((each for each in reversed(shorts) if (each.homing, each.method) == setup), shorts[-1])


def _calibrated_on(by_the_short: Sequence[Calibration], has_standards: bool) -> Text | None:
    if by_the_short:
        return Text("Calibrated on the short in {file}.", file=by_the_short[0].standards[0].fit.profile.name)
    return Text("Calibrated on the run's standards.") if has_standards else None


def typed_sweep(typed: str, line: Line, kit: Kit | None, by_hand: bool) -> Sweep:
    """What a sweep will come to, as far as that is known before a folder is made or a generator contacted."""
    if not typed.strip():
        raise InputError(
            Text(
                "Type the first frequency, the last and their number, such as 8.3GHz:8.9GHz:7, or a "
                "list, such as 8.3GHz,8.5GHz,8.9GHz."
            )
        )
    sweep = Sweep.over(parse_sweep(typed), by_hand)
    try:
        check_band(line, sweep.frequencies_hz)
    except InputError as error:  # the page's usual cure is for a table of readings
        cure = Text("For a coaxial line, name the guide when you start the program.")
        raise InputError(error.text.with_cures({Cure.SAY_COAXIAL: cure})) from None
    return fitted_to_the_spacer(sweep, line, kit, sweep.points) if kit else sweep
