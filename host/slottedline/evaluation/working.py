"""A solved box as the manual would have a student work it, whether it was read by hand or scanned."""

from __future__ import annotations

from dataclasses import dataclass, replace

from slottedline.analysis.by_eye import read_by_hand
from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.hand import WorkedMatrix, WorkedWave, work_out_matrix
from slottedline.analysis.scan import Reflection
from slottedline.evaluation.results import BoxResult
from slottedline.model.connection import Connection, Termination
from slottedline.model.hand_readings import ConventionalEnd, HandReading


@dataclass(frozen=True)
class Working:
    parts: tuple[tuple[Termination, WorkedWave], ...]  # on the line's flange: the manual's Task 3
    experiments: tuple[tuple[Connection, WorkedWave], ...]
    matrix: WorkedMatrix


def wave_of_scan(scan: Reflection, calibration: Calibration) -> WorkedWave:
    """Rounded as it is printed, so that a student who works from the print gets the same figures."""
    found = read_by_hand(scan.profile, calibration)
    levels = (float(f"{level:.3g}") for level in (found.reading.i_max, found.reading.i_min))
    reading = HandReading(next(levels), next(levels), round(found.reading.z_min_mm or 0, 2))
    end = ConventionalEnd(round(found.end.z0_mm, 2), round(found.end.guide_wavelength_mm, 2))
    return WorkedWave.of(reading, end, calibration.line)


def working_of(box: BoxResult) -> Working:
    calibration = box.calibration
    parts = [
        (
            Termination.parse(part.name),
            WorkedWave.of(part.hand_reading, replace(box.end, z0_mm=part.z0_mm), box.line),
        )
        for part in box.parts
        if part.hand_reading and part.z0_mm is not None
    ]
    if calibration:
        parts += [
            (part, wave_of_scan(each.fit, calibration))
            for each in calibration.standards
            if (part := each.termination).is_load and not part.has_spacer
        ]
    experiments, reflections = [], []
    for row in box.rows:
        experiment, wave = row.experiment, None
        if experiment.hand_reading:
            wave = WorkedWave.of(experiment.hand_reading, box.end, box.line)
        elif row.reflection and calibration:
            wave = wave_of_scan(row.reflection, calibration)
        experiments += [(experiment.connection, wave)] if wave else []
        # An export states a scan's Γ, and has no readings to work from.
        gamma = wave.gamma if wave else experiment.gamma.value if experiment.gamma else None
        reflections += [] if gamma is None else [(experiment.connection, gamma)]
    return Working(tuple(parts), tuple(experiments), work_out_matrix(reflections, box.solution.port_count))
