"""What there is to solve in a table or a run: each box at each of its frequencies, with its standards."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from slottedline import files
from slottedline.analysis.calibration.fitting import fit_calibration
from slottedline.analysis.calibration.standards import NamedScan
from slottedline.analysis.sweep.band import LeftOut
from slottedline.analysis.waveguide import frequency_at
from slottedline.evaluation.inputs import read_run_with
from slottedline.evaluation.options import Options
from slottedline.evaluation.swept_standards import (
    check_suits_a_sweep,
    is_a_sweep,
    no_frequency,
    standards_by_frequency,
    unused_standards,
    with_reference_checked,
)
from slottedline.files.runs.settings import stored_kit
from slottedline.messages import InputError, Text
from slottedline.model.kit import Kit
from slottedline.model.line import Line
from slottedline.model.sweep import LEFT_OUT, Sweep


@dataclass(frozen=True)
class Task:
    box: files.Box
    standards: tuple[NamedScan, ...]
    kit: Kit | None = None
    shares_joints: bool = False  # with the same connections at other frequencies
    planned_hz: float | None = None  # in a sweep's folder


def table_tasks(boxes: Sequence[files.Box], standards: Sequence[NamedScan], options: Options) -> list[Task]:
    """No table says whether its connections were made anew at each frequency, so they are taken as shared."""
    if not is_a_sweep(standards, boxes):
        return [Task(box, tuple(standards)) for box in boxes]
    if standards and (unplaced := next((box for box in boxes if box.line.frequency_hz is None), None)):
        raise no_frequency(unplaced.name)
    if any(box.is_swept for box in boxes):
        check_suits_a_sweep(options)
    found = standards_by_frequency(standards, [box.line.working_frequency_hz for box in boxes])
    unused = unused_standards(standards, found)
    boxes = [replace(box, warnings=(*box.warnings, *unused)) for box in with_reference_checked(boxes)]
    return [Task(box, tuple(found[box.line.working_frequency_hz]), None, box.is_swept) for box in boxes]


def run_tasks(run: files.RunContents, given: Sequence[NamedScan]) -> list[Task]:
    boxes = (replace(box, warnings=tuple(dict.fromkeys((*run.warnings, *box.warnings)))) for box in run.boxes)
    kit, standards = stored_kit(run.settings, run.path), (*run.standards, *given)
    return [Task(replace(box, states_simulated=run.simulated), standards, kit) for box in boxes]


def shown_frequency_hz(standards: Sequence[NamedScan], line: Line) -> float:
    """A dial gives the frequency only roughly. The slot is taken to lengthen λg by half as much as it may."""
    slotted_mm = fit_calibration(standards, line).guide_wavelength_mm
    return round(frequency_at(line, slotted_mm / (1 + line.most_slot_lengthening / 2)), -5)


def _as_its_wavelength_shows(tasks: Sequence[Task]) -> list[Task]:
    if not (tasks and tasks[0].standards):
        return list(tasks)
    frequency_hz = shown_frequency_hz(tasks[0].standards, tasks[0].box.line)
    return [replace(task, box=replace(task.box, line=task.box.line.at(frequency_hz))) for task in tasks]


def sweep_tasks(
    folder: Path, sweep: Sweep, options: Options, given: Sequence[NamedScan]
) -> tuple[list[Task], list[LeftOut]]:
    """The tasks, and the frequencies at which no box has one for some other reason than being unfinished."""
    check_suits_a_sweep(options)
    tasks, left_out = [], []
    extra = standards_by_frequency(given, sweep.frequencies_hz)
    for point in sweep.points:
        if point.left_out:
            reason = Text("It was not measured, because {reason}.", reason=LEFT_OUT[point.left_out])
            left_out.append(LeftOut(point.frequency_hz, reason))
        elif files.is_run(folder / point.folder):
            try:
                own = extra[point.frequency_hz]
                found = run_tasks(read_run_with(folder / point.folder, options, own), own)
                found = _as_its_wavelength_shows(found) if sweep.by_hand else found
            except InputError as error:
                left_out.append(LeftOut(point.frequency_hz, error.text))
                continue
            changes = {"shares_joints": not sweep.by_hand, "planned_hz": point.frequency_hz}
            tasks += [replace(each, box=replace(each.box, is_swept=True), **changes) for each in found]  # type: ignore[arg-type]
    return tasks, left_out
