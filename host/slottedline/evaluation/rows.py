"""A table's rows as experiments for the solver."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from slottedline import files
from slottedline.analysis import priors
from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.calibration.terminations import TerminationGammas
from slottedline.analysis.hand.uncertainty import at_meter_floor, hand_estimates
from slottedline.analysis.matrix import MatrixSolution
from slottedline.analysis.one_port.measuring import measure_reflections
from slottedline.analysis.one_port.unseen import with_unseen_errors
from slottedline.analysis.wave.fitted import Reflection
from slottedline.evaluation.parts import part_gammas, parts_by_hand
from slottedline.evaluation.results import EvaluatedRow
from slottedline.messages import Cure, InputError, Notice, Text
from slottedline.model.estimate import DRAW_COUNT, Estimate, random_for
from slottedline.model.experiment import Experiment
from slottedline.model.hand_readings import ConventionalEnd, HandReading, HandTolerances
from slottedline.model.profile import Profile
from slottedline.model.termination import Termination


def conventional_end(box: files.Box, calibration: Calibration | None) -> ConventionalEnd:
    z0_mm, wavelength_mm = box.z0_mm, box.wavelength_mm
    if calibration:
        z0_mm = calibration.z0_mm if z0_mm is None else z0_mm
        wavelength_mm = wavelength_mm or calibration.guide_wavelength_mm
    # Only rows of transmission alone get this far with neither, and they need neither.
    return ConventionalEnd(z0_mm or 0.0, wavelength_mm or box.line.theoretical_wavelength_mm)


def termination_gammas(
    box: files.Box, calibration: Calibration | None, tolerances: HandTolerances
) -> TerminationGammas:
    end = conventional_end(box, calibration)
    plain_mm = end.guide_wavelength_mm / (1 + box.line.slot_lengthening(end.guide_wavelength_mm))
    by_hand = part_gammas(parts_by_hand(box, end, tolerances))
    return TerminationGammas(calibration, box.line, plain_mm, tolerances.load_mismatch, box.name, by_hand)


def rows_of(
    box: files.Box, calibration: Calibration | None, tolerances: HandTolerances | None = None
) -> tuple[EvaluatedRow, ...]:
    tolerances = tolerances or HandTolerances()
    gammas = termination_gammas(box, calibration, tolerances)
    readings = [row.reflection for row in box.rows if isinstance(row.reflection, HandReading)]
    end = conventional_end(box, calibration)
    by_hand = iter(hand_estimates(readings, end, box.line, tolerances) if readings else ())
    floored = iter(at_meter_floor(readings, tolerances) if readings else ())
    scanned = iter(_scanned(box, calibration))

    rows = []
    for index, row in enumerate(box.rows):
        repeat = _repeat(box, index)
        remade = gammas.joint_draws(row.connection, repeat)
        reading = row.reflection if isinstance(row.reflection, HandReading) else None
        reflection = next(scanned) if isinstance(row.reflection, Profile) else None
        found = row.reflection if isinstance(row.reflection, files.StatedReflection) else reflection
        gamma = found.gamma if found else None
        experiment = Experiment(
            row.connection,
            gamma=_by_hand(next(by_hand), row, repeat, gammas) if reading else gamma,
            terminations=row.terminations or gammas.on_ports(row.connection, repeat),
            transmission=_transmission(row, _level_over_direct(reflection, calibration), tolerances),
            hand_reading=reading,
            place=row.place.text,
            at_meter_floor=bool(reading and next(floored)),
            remade=np.hstack([remade, reflection.remade])
            if reflection and reflection.remade is not None
            else None,
        )
        detector = (row.transmission.reading, row.transmission.reference) if row.transmission else None
        rows.append(EvaluatedRow(experiment, reflection, detector, bool(calibration or row.terminations)))
    return tuple(rows)


def _repeat(box: files.Box, index: int) -> int:
    """How many times this row's connection was made before it."""
    return sum(each.connection == box.rows[index].connection for each in box.rows[:index])


def _by_hand(gamma: Estimate, row: files.TableRow, repeat: int, gammas: TerminationGammas) -> Estimate:
    """The manual's formulas take out neither the twist nor the line's loss."""
    return gammas.on_the_line(
        with_unseen_errors(abs(gamma), gamma, gammas.line)[1] or gamma, row.connection, repeat
    )


def with_solved_errors(rows: Sequence[EvaluatedRow], solution: MatrixSolution) -> tuple[EvaluatedRow, ...]:
    """Spare experiments may have shown the joints to be better or worse than the calibration thought."""
    return tuple(
        replace(
            row,
            experiment=each,
            reflection=row.reflection and replace(row.reflection, gamma=each.gamma or row.reflection.gamma),
        )
        for row, each in zip(rows, solution.experiments, strict=True)
    )


def _scanned(box: files.Box, calibration: Calibration | None) -> tuple[Reflection, ...]:
    named = {
        f"{box.name}: {row.connection}, time {_repeat(box, index)}": row.reflection
        for index, row in enumerate(box.rows)
        if isinstance(row.reflection, Profile)
    }
    if not (profiles := list(named.values())):
        return ()
    if calibration is None:
        raise InputError(
            Text(
                "{scan}: a profile can be read only together with a scan of the short. {cure}",
                cure=Cure.GIVE_SHORT,
                scan=profiles[0].name,
            )
        )
    return measure_reflections(profiles, calibration, list(named))


def _level_over_direct(reflection: Reflection | None, calibration: Calibration | None) -> float | None:
    """The incident power over that with the second detector straight on the line, if both were scanned."""
    if not (reflection and calibration):
        return None
    direct = [each.fit.incident_level for each in calibration.standards if each.termination.is_detector]
    return reflection.incident_level / direct[-1] if direct else None


def _transmission(row: files.TableRow, level: float | None, tolerances: HandTolerances) -> Estimate | None:
    if row.transmission is None:
        return None
    ratio = row.transmission.ratio / (level or 1)
    floor = priors.CONVERTER_FLOOR
    if not isinstance(row.reflection, Profile | files.StatedReflection):
        reference = abs(row.transmission.reference)
        floor = (tolerances.meter_resolution or reference / 100) / 2 / reference
    relative, absolute = random_for(f"{row.connection} {ratio:.6g}").standard_normal((2, DRAW_COUNT))
    sigma = priors.LEVELLED_SIGMA if level else priors.UNLEVELLED_SIGMA
    draws = np.maximum(ratio * np.exp(sigma * relative) + floor * absolute, 0)
    return Estimate(complex(max(ratio, 0)), draws.astype(complex))


def unmeasured_loads(box: files.Box, gammas: TerminationGammas) -> tuple[Termination, ...]:
    ports = (port for row in box.rows if not row.terminations for port in row.connection.ports)
    used = dict.fromkeys(port.bare for port in ports if port.absorbs)
    return tuple(part for part in used if not gammas.is_measured(part))


def naming_warnings(box: files.Box, gammas: TerminationGammas) -> Iterator[Notice]:
    """A load was measured, but the table calls its loads something else."""
    used = {str(port.bare): port for row in box.rows for port in row.connection.ports if port.is_load}
    ideal = tuple(name for name, port in used.items() if not gammas.is_measured(port))
    standards = gammas.calibration.standards if gammas.calibration else ()
    unused = {str(each.termination.bare) for each in standards if each.termination.is_load} - set(used)
    if ideal and unused:
        yield Notice(
            "unmeasured-load",
            Text(
                "The table's {ideal} is taken as a perfect load, while the measured {unused} is not used. "
                "Name in the table which load was on each port.",
                ideal=ideal,
                unused=tuple(sorted(unused)),
            ),
        )
