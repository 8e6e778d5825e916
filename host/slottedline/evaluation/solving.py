"""From tables and runs to matrices."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from slottedline import files
from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.calibration.fitting import fit_calibration
from slottedline.analysis.calibration.standards import NamedScan
from slottedline.analysis.sweep.band import LeftOut, at_frequency
from slottedline.evaluation.boxes import evaluate_box
from slottedline.evaluation.inputs import read_given_standards, read_run_with, read_tables
from slottedline.evaluation.options import Options
from slottedline.evaluation.parts import scanned_parts
from slottedline.evaluation.results import BoxResult, Evaluation
from slottedline.evaluation.sweeps import across_the_band
from slottedline.evaluation.tasks import Task, run_tasks, sweep_tasks, table_tasks
from slottedline.files.runs.contents import run_folder
from slottedline.files.runs.settings import read_settings
from slottedline.messages import Cure, InputError, Text
from slottedline.model.estimate import Complexes

OnProgress = Callable[[int, int], object]


def _by_box(tasks: Sequence[Task]) -> list[list[Task]]:
    groups: dict[object, list[Task]] = {}
    for index, task in enumerate(tasks):
        groups.setdefault(task.box.name if task.box.is_swept else index, []).append(task)
    return [sorted(each, key=lambda task: task.box.line.working_frequency_hz) for each in groups.values()]


def _standards(task: Task) -> tuple[NamedScan, ...]:
    return *task.standards, *scanned_parts(task.box)


class _Solver:
    """Boxes with the same standards and line share one calibration."""

    def __init__(self, tasks: Sequence[Task], options: Options, on_progress: OnProgress | None) -> None:
        self._boxes, self._options, self._on_progress = _by_box(tasks), options, on_progress
        self._calibrations: dict[object, Calibration] = {}
        # The frequencies of one sweep share the draws of their joints, and those of two sweeps must not.
        scans = (scan for task in tasks if task.shares_joints for _, scan in _standards(task))
        self._sweep_key = next((f"sweep {zlib.crc32(scan.reading.tobytes())}" for scan in scans), "")
        self._done, self._total = 0, len(tasks) + sum(each[0].box.is_swept for each in self._boxes)

    def _advance(self) -> None:
        self._done += 1
        if self._on_progress:
            self._on_progress(self._done, self._total)

    def _calibration(self, task: Task) -> Calibration | None:
        key = standards, line = _standards(task), task.box.line
        if standards and key not in self._calibrations:
            self._calibrations[key] = fit_calibration(standards, line, self._sweep_key * task.shares_joints)
        return self._calibrations.get(key)

    def _swept(self, tasks: Sequence[Task], left_out: list[LeftOut]) -> BoxResult:
        """A frequency that cannot be solved is left out, and the others are not lost with it."""
        at_flanges = replace(self._options, move_planes_mm=None, real_planes=False)

        def evaluate(task: Task, near: Complexes | None = None) -> BoxResult:
            result = evaluate_box(task.box, self._calibration(task), at_flanges, kit=task.kit, near=near)
            if result.calibration:
                result.calibration.bench.release_draws()
            return result

        solved: list[tuple[Task, BoxResult]] = []
        failed = []
        for task in tasks:
            try:
                solved.append((task, evaluate(task)))
                if solved[-1][1].solution.port_count != solved[0][1].solution.port_count:
                    solved.pop()
                    raise InputError(Text("The box has another number of ports at other frequencies."))
            except InputError as error:
                failed.append(LeftOut(task.box.line.working_frequency_hz, error.text))
            self._advance()
        if not solved:
            raise _at(failed[0])
        results, left_out = [result for _, result in solved], [*left_out, *failed]
        return across_the_band(
            results, self._options, left_out, lambda at, near: evaluate(solved[at][0], near)
        )

    def _result(self, tasks: Sequence[Task], left_out: list[LeftOut]) -> BoxResult:
        first = tasks[0]
        calibration = None if first.box.is_swept else self._calibration(first)
        try:
            if first.box.is_swept:
                return self._swept(tasks, left_out)
            return evaluate_box(first.box, calibration, self._options, kit=first.kit)
        except InputError as error:
            if len(self._boxes) == 1:
                raise
            raise InputError(
                Text(
                    "Box “{name}”: {cause} The other boxes can be solved alone. {cure}",
                    cure=Cure.CHOOSE_SHEET,
                    name=first.box.name,
                    cause=error.text,
                )
            ) from error

    def evaluation(
        self, source: str, planned_hz: Sequence[float] = (), left_out: Sequence[LeftOut] = ()
    ) -> Evaluation:
        results = []
        for tasks in self._boxes:
            known_hz = {*(task.planned_hz for task in tasks), *(each.frequency_hz for each in left_out)}
            unfinished = Text("It is not measured yet. Go on with “slottedline measure”.")
            missing = [LeftOut(each, unfinished) for each in planned_hz if each not in known_hz]
            results.append(self._result(tasks, [*left_out, *missing]))
            self._advance()
        simulated = any(box.simulated for box in results)
        return Evaluation(source, results[0].line, results[0].calibration, tuple(results), simulated)


def _at(point: LeftOut) -> InputError:
    return InputError(at_frequency(point.frequency_hz, point.reason))


def _solve_run(
    path: Path, settings: files.RunSettings, options: Options, on_progress: OnProgress | None
) -> Evaluation:
    given, left_out = read_given_standards(options), list[LeftOut]()
    if settings.sweep:
        tasks, left_out = sweep_tasks(path, settings.sweep, options, given)
    else:
        tasks = run_tasks(read_run_with(path, options, given), given)
    if not tasks:
        measured_hz = [point.frequency_hz for point in settings.sweep.measured] if settings.sweep else []
        if unread := [each for each in left_out if each.frequency_hz in measured_hz]:
            raise _at(unread[0])
        raise InputError(
            Text("{run} has no experiments yet. Go on with “slottedline measure”.", run=str(path))
        )
    planned_hz = settings.sweep.frequencies_hz if settings.sweep else ()
    return replace(
        _Solver(tasks, options, on_progress).evaluation(str(path), planned_hz, left_out),
        notes=settings.notes,
        answers_withheld=settings.withhold_answers,
        details={"created": settings.created.isoformat(timespec="seconds"), "software": settings.software},
    )


def solve(
    source: files.Source, options: Options | None = None, on_progress: OnProgress | None = None
) -> Evaluation:
    """Find the S-matrix of each box, as the `solve` command does.

    Parameters
    ----------
    source
        The path of a table, a workbook or a run folder.
    options
        What the files do not say. A run needs none.
    on_progress
        Called with the number of steps done and their total. Each box at each frequency is a step.
    """
    options = options or Options()
    if isinstance(source, files.Upload):
        name = source.name
    else:
        path, name = Path(source), str(source)
        if path.is_dir() or files.is_run(path.parent):
            settings = read_settings(run_folder(path))
            if path.is_dir() or not settings.sweep:
                return _solve_run(path, settings, options, on_progress)
    standards = read_given_standards(options)
    tasks = table_tasks(read_tables(source, options, standards), standards, options)
    return _Solver(tasks, options, on_progress).evaluation(name)
