"""From rows to Γ: the one way for loads, for the experiments on a box and for samples."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, starmap
from pathlib import Path
from typing import Any, cast

import numpy as np

from slottedline.analysis.advice import worth_acting_on
from slottedline.analysis.calibration.calibrated_line import Calibration, fit_calibration
from slottedline.analysis.calibration.standards import NamedScan
from slottedline.analysis.hand import (
    Extremes,
    HandEstimate,
    floor_warning,
    load_estimates,
    period_warnings,
    read_extremes,
    shows_square_law,
    wavelength_estimate,
    wavelength_warnings,
    z0_estimate,
)
from slottedline.analysis.joints import Repeatability, joint_error
from slottedline.analysis.matrix.solution import check_has_wavelength, plane_factors
from slottedline.analysis.quantities import plain_wavelength_estimate, theoretical_wavelength_estimate
from slottedline.analysis.reflection import measure_reflections
from slottedline.analysis.scan import Reflection
from slottedline.analysis.sweep import left_out_warnings, phases_rise
from slottedline.analysis.uncalibrated import (
    POOR_RESIDUAL,
    corrected_for_twist,
    fit_uncalibrated,
    with_twist_and_loss_errors,
)
from slottedline.evaluation.load import (
    Box,
    Inputs,
    Options,
    StoredCalibration,
    check_have_frequencies,
    check_suits_a_sweep,
    load_files,
    opened,
    read_standards,
    whole_scan,
)
from slottedline.evaluation.results import MeasuredLoad, PointResult, Reflections
from slottedline.files import Point, Row, Source
from slottedline.files.document import read_profile
from slottedline.files.labels import decide_line, head_labels, unused_labels
from slottedline.files.point import ON_THE_FLANGE, StatedReflection
from slottedline.files.source import FileError, Place, Upload
from slottedline.files.statements import unknown_law
from slottedline.files.surroundings import option_mm
from slottedline.messages import Cure, InputError, Notice, Text, sentences
from slottedline.model import needs
from slottedline.model.connection import SHORT, Termination
from slottedline.model.estimate import Complexes, Estimate, shared_draws
from slottedline.model.estimate import Source as ErrorSource
from slottedline.model.hand_readings import HandReading, HandTolerances
from slottedline.model.line import Line
from slottedline.model.needs import Basis
from slottedline.model.profile import Profile

OnProgress = Callable[[int, int], object]

# A short's minimum is deeper than this even on a linear detector behind a deep probe.
LEAST_VSWR_OF_A_SHORT = 2.0


@dataclass(frozen=True)
class Reference:
    """What is known of the shorted line, from which every phase is counted."""

    line: Line
    tolerances: HandTolerances
    calibration: Calibration | None = None
    z0_mm: float | None = None
    wavelength: Estimate | None = None  # λg in mm
    warnings: tuple[Notice, ...] = ()
    is_theory: bool = False  # of λg
    lifts_zeros: bool = False  # an Imin of 0 is taken as just below the meter's floor

    @classmethod
    def calibrated(cls, line: Line, tolerances: HandTolerances, calibration: Calibration | None) -> Reference:
        if calibration is None:
            return cls(line, tolerances)
        return cls(
            line, tolerances, calibration, calibration.z0_mm, calibration.wavelength, calibration.warnings
        )

    @classmethod
    def of(
        cls, line: Line, tolerances: HandTolerances, standards: Sequence[NamedScan], sweep_key: str = ""
    ) -> Reference:
        """A list of extremes stands for the short only where there is no other standard to fit."""
        short = standards[0][1] if [part for part, _ in standards] == [SHORT] else None
        if not (short and (extremes := read_extremes(short))):
            scans = [(part, whole_scan(scan)) for part, scan in standards]
            return cls.calibrated(
                line, tolerances, fit_calibration(scans, line, sweep_key) if scans else None
            )
        if extremes.reading.vswr < LEAST_VSWR_OF_A_SHORT:
            cause = Text("These minima are too shallow for a short. Check which file is which.")
            raise FileError(Place(short.name), cause)
        wavelength = wavelength_estimate(extremes.guide_wavelength_mm, tolerances)
        warnings = (*_unit_warnings(short), *period_warnings(line, wavelength, short.name))
        return cls(line, tolerances, None, extremes.reading.z_min_mm, wavelength, warnings)

    def with_written(self, z0_mm: float | None, wavelength_mm: float | None) -> Reference:
        """What the user has written down overrules the standards."""
        stated = wavelength_estimate(wavelength_mm, self.tolerances) if wavelength_mm else self.wavelength
        return replace(self, z0_mm=self.z0_mm if z0_mm is None else z0_mm, wavelength=stated)

    def of_point(self, point: Point) -> Reference:
        if "wavelength" in point.assumed and point.line.has_frequency:
            written = self.with_written(point.z0_mm, None)
            return replace(written, wavelength=theoretical_wavelength_estimate(point.line), is_theory=True)
        return self.with_written(point.z0_mm, point.wavelength_mm)

    @property
    def wavelength_mm(self) -> float | None:
        return self.wavelength.value.real if self.wavelength else None

    @property
    def repeatability(self) -> Repeatability:
        return self.calibration.repeatability if self.calibration else Repeatability.expected(self.line)


def connection_numbers(rows: Iterable[Row]) -> Iterator[int]:
    """For each row, how many times its connection was made before it."""
    made: Counter[object] = Counter()
    for row in rows:
        yield made[key := row.part or row.connection]
        made[key] += 1


def reflect(
    points: Sequence[Point], reference: Reference, on_scan: Callable[[], object] = lambda: None
) -> list[list[MeasuredLoad | None]]:
    """For each point, what each of its rows reflects, or None for a row with no wave.

    The points are of one sitting at one frequency: their scans together show how steady the generator was.
    """
    numbered = [list(zip(point.rows, connection_numbers(point.rows), strict=True)) for point in points]
    scans = [
        (row.wave, f"{point.box_key}: {row.part or row.connection}, time {number}")
        for point, rows in zip(points, numbered, strict=True)
        for row, number in rows
        if isinstance(row.wave, Profile) and not read_extremes(row.wave)
    ]
    fits: Iterator[Reflection] = iter(())
    if reference.calibration and scans:
        profiles, connections = zip(*scans, strict=True)
        fits = iter(measure_reflections(profiles, reference.calibration, connections, on_scan))

    def reflect_rows(point: Point, rows: Sequence[tuple[Row, int]]) -> Iterator[MeasuredLoad | None]:
        known = reference.of_point(point)
        by_hand = iter(_of_hand_readings(point, rows, known))
        for row, number in rows:
            wave, name = row.wave, point.name if row.name is None else row.name
            joint = _joint_key(point, row, number)
            if wave is None:
                yield None
            elif isinstance(wave, HandReading):
                yield next(by_hand)
            elif isinstance(wave, StatedReflection):
                yield MeasuredLoad(
                    name, row.place.file, wave.magnitude, wave.gamma, known.wavelength, known.z0_mm
                )
            elif extremes := read_extremes(wave):
                yield _of_extremes(name, wave, extremes, known, joint)
            elif fit := next(fits, None):
                found = abs(fit.gamma), fit.gamma, reference.wavelength, known.z0_mm
                yield MeasuredLoad(name, wave.name, *found, None, fit, fit.residual_share, fit.warnings)
            else:
                yield _of_uncalibrated_scan(name, wave, known, joint)

    return [
        [
            load and replace(load, columns=row.carried)
            for row, load in zip(point.rows, reflect_rows(point, rows), strict=True)
        ]
        for point, rows in zip(points, numbered, strict=True)
    ]


def _joint_key(point: Point, row: Row, number: int) -> tuple[str, str]:
    return f"flange of {row.part or row.connection}, made for time {number}", point.box_key


def _of_hand_readings(point: Point, rows: Sequence[tuple[Row, int]], known: Reference) -> list[MeasuredLoad]:
    """Loads that were read with the twist off and on show the twist, which is then taken out of every Γ."""
    by_hand = [
        (row, row.wave, _joint_key(point, row, at)) for row, at in rows if isinstance(row.wave, HandReading)
    ]
    readings = [reading for _, reading, _ in by_hand]
    estimates: Iterable[HandEstimate] = _hand_estimates(readings, known)
    own_flange = untwisted = replace(known, line=replace(known.line, twist=0.0))
    loads: dict[Termination, Estimate] = {}
    if off := [at for at, (row, _, _) in enumerate(by_hand) if row.is_off_the_twist]:
        own_flange = replace(untwisted, z0_mm=_own_flange_z0_mm([by_hand[at][0] for at in off]))
        both = zip(estimates, _hand_estimates(readings, own_flange), strict=True)
        estimates = [pair[at in off] for at, pair in enumerate(both)]
        loads = {
            row.named_part: each.gamma.with_error(ErrorSource.JOINTS, _joint_errors(each.gamma, known, joint))
            for (row, _, joint), each in zip(by_hand, estimates, strict=True)
            if each.gamma and row.named_part and row.named_part.is_load
        }
    pairs = [
        (loads[part.on_twist], loads[part]) for part in loads if part.no_twist and part.on_twist in loads
    ]

    def measured(row: Row, reading: HandReading, joint: Sequence[str], read: HandEstimate) -> MeasuredLoad:
        name, file = point.name if row.name is None else row.name, row.place.file
        if row.is_off_the_twist:
            return _of_hand_reading(name, file, reading, read, own_flange, joint)
        if not (pairs and read.gamma):
            return _of_hand_reading(name, file, reading, read, known, joint)
        gamma = corrected_for_twist(read.gamma, pairs, known.line)
        corrected = replace(read, magnitude=abs(gamma), gamma=gamma)
        return replace(
            _of_hand_reading(name, file, reading, corrected, untwisted, joint), is_twist_removed=True
        )

    return [measured(*each, read) for each, read in zip(by_hand, estimates, strict=True)]


def _own_flange_z0_mm(rows: Sequence[Row]) -> float:
    """With the twist off, the flange is nearer by a length that nobody states."""
    for row in rows:
        is_short = row.named_part and row.named_part.on_twist == SHORT
        if is_short and isinstance(row.wave, HandReading) and row.wave.z_min_mm is not None:
            return row.wave.z_min_mm
    cause = Text(
        "With the twist off the short has a minimum of its own. Add the row S_notwist, with its zmin."
    )
    raise FileError(rows[0].place, cause)


def _joint_errors(seen: Estimate, known: Reference, joint: Sequence[str]) -> Complexes:
    return joint_error(seen.value, known.repeatability.joints(shared_draws(3, *joint)))


def _hand_estimates(readings: Sequence[HandReading], known: Reference) -> Iterator[HandEstimate]:
    """The readings of one table were taken on one meter."""
    return load_estimates(
        readings,
        known.z0_mm,
        known.wavelength_mm,
        known.line,
        known.tolerances,
        wavelength=known.wavelength if known.is_theory else None,
        lifts_zeros=known.lifts_zeros,
    )


def _with_uncorrected_errors(
    magnitude: Estimate, gamma: Estimate | None, known: Reference, joint: Sequence[str]
) -> tuple[Estimate, Estimate | None]:
    """With no calibration, the twist, the line's loss and the joint at the flange all stay in Γ."""
    magnitude, gamma = with_twist_and_loss_errors(magnitude, gamma, known.line, known.wavelength_mm)
    value, errors = (gamma or magnitude).value, _joint_errors(gamma or magnitude, known, joint)
    return (
        magnitude.with_error(ErrorSource.JOINTS, (errors * np.exp(-1j * np.angle(value))).real),
        gamma and gamma.with_error(ErrorSource.JOINTS, errors),
    )


def _of_hand_reading(
    name: str, file: str, reading: HandReading, read: HandEstimate, known: Reference, joint: Sequence[str]
) -> MeasuredLoad:
    found = _with_uncorrected_errors(read.magnitude, read.gamma, known, joint)
    warnings = (floor_warning((Text("“{ports}”", ports=name),)),) if read.at_meter_floor else ()
    return MeasuredLoad(name, file, *found, known.wavelength, known.z0_mm, reading, warnings=warnings)


def _of_extremes(
    name: str, scan: Profile, extremes: Extremes, known: Reference, joint: Sequence[str]
) -> MeasuredLoad:
    if scan.may_be_line_voltage:
        raise unknown_law(Place(scan.name))
    warnings = list(_unit_warnings(scan))
    if known.wavelength is None:
        own = wavelength_estimate(extremes.guide_wavelength_mm, known.tolerances)
        known = replace(known, wavelength=own)
        warnings += period_warnings(known.line, own, scan.name)
    (read,) = _hand_estimates([extremes.reading], known)
    load = _of_hand_reading(name, scan.name, extremes.reading, read, known, joint)
    return replace(load, warnings=(*warnings, *load.warnings))


def _unit_warnings(scan: Profile) -> tuple[Notice, ...]:
    """With no short to bear it out, a negative detector cannot be told from levels in dBm."""
    if not (scan.unit or scan.method or scan.is_linear) and scan.reading.any() and np.all(scan.reading <= 0):
        cause = Text("The readings are negative and have no unit.")
        raise FileError(Place(scan.name), sentences(cause, Cure.SAY_DECIBELS, Cure.SAY_LINEAR))
    return scan.warnings


def _of_uncalibrated_scan(name: str, scan: Profile, known: Reference, joint: Sequence[str]) -> MeasuredLoad:
    warnings = list(_unit_warnings(scan))
    wave = fit_uncalibrated(scan, known.line, known.wavelength_mm)
    wavelength, gamma = known.wavelength or wave.guide_wavelength_mm, None
    if scan.may_be_line_voltage and not (wavelength and shows_square_law(scan, wavelength.value.real)):
        raise unknown_law(Place(scan.name))
    if wavelength and known.z0_mm is not None:
        past_z0_mm = known.line.toward_load * (wave.minimum_mm - z0_estimate(known.z0_mm, known.tolerances))
        gamma = -wave.magnitude * np.e ** (-4j * np.pi * past_z0_mm / wavelength)
    if (own := wave.guide_wavelength_mm) and known.wavelength is None:
        warnings += period_warnings(known.line, own, scan.name)
    elif own and known.wavelength and abs((apart := own - known.wavelength).value) > 2 * apart.u95:
        cause = Text(
            "{scan} shows λg = {own:.2f} mm, but the phase is worked out with {known:.2f} mm. Check that "
            "both are of one frequency.",
            scan=scan.name,
            own=own.value.real,
            known=known.wavelength_mm,
        )
        warnings.append(Notice("wavelength-changed", cause))
    if wave.residual_share > POOR_RESIDUAL:
        cause = Text(
            "{scan}: a standing wave fits poorly, and leaves {share:.1%} of the mean reading.",
            scan=scan.name,
            share=wave.residual_share,
        )
        warnings.append(Notice("poor-fit", cause))
    if wave.is_distorted:
        cause = Text(
            "{scan}: the wave is not a sinusoid, as with a deep probe or a detector that is not square-law, "
            "so the uncertainty is widened. A scan of the short would correct for that. {cure}",
            scan=scan.name,
            cure=Cure.GIVE_SHORT,
        )
        warnings.append(Notice("distorted-wave", cause))
    found = _with_uncorrected_errors(wave.magnitude.real, gamma, known, joint)
    return MeasuredLoad(
        name, scan.name, *found, wavelength, known.z0_mm, None, None, wave.residual_share, tuple(warnings)
    )


def _named_loads(point: Point, among_others: bool) -> Point:
    """A scan of the short is a standard, and every other row gets the name under which it is shown."""
    if row := next((row for row in point.rows if not row.is_load), None):
        cause = Text("This is an experiment on a box with several ports. {cure}", cure=Cure.USE_SOLVE)
        raise FileError(row.place, cause)
    point = point.with_scanned_parts(lambda row: row.named_part and row.named_part.is_short)
    has_twist_off = any(row.is_off_the_twist for row in point.rows)

    def named(number: int, row: Row) -> Row:
        name = row.name or (row.wave.name if isinstance(row.wave, Profile) else str(number))
        if not row.name and len(point.rows) == 1:
            return replace(row, name=point.name)
        part = row.named_part if has_twist_off else row.part  # which the longer name would hide
        return replace(row, name=f"{point.name}: {name}" if among_others else name, part=part)

    return replace(point, rows=tuple(starmap(named, enumerate(point.rows, start=1))))


def _common_line(
    tables: Sequence[Point],
    profiles: Sequence[Point],
    standards: Sequence[NamedScan],
    options: Options,
    stored: Line | None,
) -> tuple[Line, list[Notice]]:
    """Lone profiles take the line of the tables beside them."""
    if other := next((each for each in tables if each.line != tables[0].line), None):
        raise InputError(
            Text(
                "The tables “{first}” and “{second}” give the line different settings. Take them one at "
                "a time. {cure}",
                cure=Cure.CHOOSE_SHEET,
                first=tables[0].name,
                second=other.name,
            )
        )
    if tables:
        return tables[0].line, []
    waves = (*(scan for _, scan in standards), *(each.rows[0].wave for each in profiles))
    heads = head_labels(each for each in waves if isinstance(each, Profile))
    line, unused = decide_line(options.line_settings, in_scans=heads, stored=stored)
    written_mm = [each.wavelength_mm for each in profiles] or [option_mm(options.wavelength, options)]
    return line, [
        *(each for mm in dict.fromkeys(written_mm) for each in wavelength_warnings(line, mm)),
        *unused,
    ]


def _loads_at_one_frequency(
    boxes: Sequence[Box],
    standards: Sequence[NamedScan],
    options: Options,
    stored: Line | None,
    on_scan: Callable[[], object],
    frequency_hz: float | None = None,
) -> PointResult:
    """Each box has one point."""
    tables = [box.points[0] for box in boxes if not box.is_lone_profile]
    profiles = [box.points[0] for box in boxes if box.is_lone_profile]
    line, warnings = _common_line(tables, profiles, standards, options, stored)
    line = line.at(frequency_hz) if frequency_hz else line
    points = [
        box.points[0] if box.is_lone_profile else _named_loads(box.points[0], len(tables) > 1)
        for box in boxes
    ]
    standards = [*standards, *(each for point in points for each in point.standards[len(standards) :])]
    reference = Reference.of(line, options.tolerances, standards, points[0].sweep_key if points else "")
    loads = tuple(
        replace(load, source_index=box.source_index)
        for box, found in zip(boxes, reflect(points, reference, on_scan), strict=True)
        for load in filter(None, found)
    )
    warnings += [*dict.fromkeys(each for point in points for each in point.warnings), *reference.warnings]
    z0s = {reference.with_written(point.z0_mm, None).z0_mm for point in points}
    wavelengths = [load.wavelength for load in loads if load.wavelength]
    wavelength = _common_wavelength(wavelengths) if wavelengths else reference.wavelength
    stated = [point.stated.uncertainty for point in points if point.stated]
    return PointResult(
        line,
        reference.calibration,
        loads,
        z0s.pop() if len(z0s) == 1 else None,
        wavelength,
        tables[0].unit if tables else "mm",
        worth_acting_on(
            (*warnings, *(each for load in loads for each in load.warnings), *_missing_phases(loads)), loads
        ),
        any(point.simulated for point in points) or any(scan.simulated for _, scan in standards),
        basis_of(points, line, wavelength, reference.calibration),
        sentences(*dict.fromkeys(stated)) if stated and len(stated) == len(points) else None,
    )


def _plain_wavelength_mm(line: Line, measured: Estimate | None) -> Estimate:
    """That of the guide beyond the flange, which has no slot."""
    if measured:
        return plain_wavelength_estimate(line, measured, line.slot_lengthening(measured.value.real))
    check_has_wavelength(
        line.theoretical_wavelength_mm if line.has_guide and line.has_frequency else math.nan
    )
    return Estimate.exact(line.theoretical_wavelength_mm)


def _plane_shifts_mm(options: Options, port_count: int) -> list[float]:
    shifts_mm = list(options.move_planes_mm or [0.0] * port_count)
    if len(shifts_mm) != port_count:
        raise InputError(
            Text(
                "To move the reference planes here, give as many lengths in mm as there are ports: {count}.",
                count=port_count,
            )
        )
    return shifts_mm


def _with_plane_moved(point: PointResult, shift_mm: float) -> PointResult:
    def moved(load: MeasuredLoad) -> MeasuredLoad:
        if load.gamma is None:
            return load
        turn = np.e ** (4j * np.pi * shift_mm / _plain_wavelength_mm(point.line, load.wavelength))
        gamma = load.gamma * turn
        return replace(
            load, gamma=gamma, scan=load.scan and replace(load.scan, gamma=gamma), plane_turn=turn.value
        )

    return (
        replace(point, loads=tuple(map(moved, point.loads)), plane_shift_mm=shift_mm) if shift_mm else point
    )


def _shorted_two_port(point: Point, options: Options) -> Point:
    """A sample that an analyser measured in a through line, as it would reflect on an ideal short."""
    if not (point.stated and len(point.stated.s) == 2):
        return point
    (s11, s12), (s21, s22) = point.stated.s
    near, far = 1, 1
    if any(shifts_mm := _plane_shifts_mm(options, 2)):
        near, far = (
            plane_factors(shifts_mm, _plain_wavelength_mm(point.line, None).value.real).diagonal().tolist()
        )
    gamma = near * (s11 - s12 * s21 * far / (1 + s22 * far))
    row = replace(point.rows[0], connection=ON_THE_FLANGE, wave=StatedReflection(abs(gamma), gamma))
    return replace(point, rows=(row,))


def basis_of(
    points: Sequence[Point], line: Line, wavelength: Estimate | None, calibration: Calibration | None
) -> Basis:
    assumed = {each for point in points for each in point.assumed}
    scans = [row.wave for point in points for row in point.rows if isinstance(row.wave, Profile)]
    scans += [each.fit.profile for each in calibration.standards] if calibration else []
    if scans and not any(point.wavelength_mm for point in points):  # then λg is in the unit of the scans
        assumed = assumed - {"unit"} if any(each.has_position_unit for each in scans) else assumed | {"unit"}
    is_measured = wavelength and "wavelength" not in assumed
    return Basis(line, wavelength.value.real if wavelength and is_measured else None, frozenset(assumed))


def rising_phase_warnings(series: Iterable[Sequence[Estimate]], basis: Basis) -> tuple[Notice, ...]:
    """A sweep whose phases rise is refused, unless somebody has said which way the scale grows."""
    if not phases_rise(series):
        return ()
    finding = Text(
        "The phases rise with frequency, and those of a passive load fall. The scale may grow the other way, "
        "or the steps may be too coarse to follow them."
    )
    basis.require(needs.MIRRORED_PHASES, finding)
    return (Notice("doubtful-scale", finding),)


def _missing_phases(loads: Sequence[MeasuredLoad]) -> Iterator[Notice]:
    lacking = [load for load in loads if load.gamma is None]
    if unplaced := [load for load in lacking if load.hand_reading and load.hand_reading.z_min_mm is None]:
        names = tuple(load.name for load in unplaced)
        yield Notice(
            "no-phase", Text("{loads}: the phase needs the position of a minimum, zmin.", loads=names)
        )
    if len(lacking) > len(unplaced):
        cause = Text("Only |Γ| is known: the phase needs a short, either as a scan or as z0 and λg.")
        cures = [Cure.GIVE_Z0] if any(load.hand_reading for load in lacking) else [Cure.GIVE_SHORT]
        if any(load.hand_reading and not load.guide_wavelength_mm for load in lacking):
            cures.append(Cure.GIVE_WAVELENGTH)
        yield Notice("no-phase", sentences(cause, *cures))


def _common_wavelength(wavelengths: Sequence[Estimate]) -> Estimate | None:
    """The best known of them, unless the loads were plainly measured at several frequencies."""
    best = min(wavelengths, key=lambda each: each.u95)
    agree = all(abs(each.value - best.value) <= 2 * (each.u95 + best.u95) for each in wavelengths)
    return best if agree else None


def reflections_of(
    inputs: Inputs, options: Options, of_samples: bool = False, on_progress: OnProgress | None = None
) -> Reflections:
    """Among samples, a file's two-port counts as a load with a short behind it."""
    stated = [box for box in inputs.boxes if box.points[0].stated]
    if of_samples and any(box.is_swept for box in stated):
        cause = Text("These samples are at several frequencies. Take one frequency at a time.")
        raise InputError(sentences(cause, Cure.NAME_FREQUENCY))
    if of_samples and any(not box.points[0].rows[0].is_load for box in stated):
        boxes = [box.with_each(lambda point: _shorted_two_port(point, options)) for box in inputs.boxes]
        return Reflections(_loads_by_frequency(replace(inputs, boxes=boxes), options, on_progress))
    (shift_mm,) = _plane_shifts_mm(options, 1)
    return Reflections(
        tuple(_with_plane_moved(each, shift_mm) for each in _loads_by_frequency(inputs, options, on_progress))
    )


def _loads_by_frequency(
    inputs: Inputs, options: Options, on_progress: OnProgress | None
) -> tuple[PointResult, ...]:
    waves = (row.wave for box in inputs.boxes for point in box.points for row in point.rows)
    total, done = 2 * sum(isinstance(wave, Profile) for wave in waves), count(1)

    def on_scan() -> None:
        if on_progress:
            on_progress(next(done), total)

    if not inputs.is_swept:
        return (
            _loads_at_one_frequency(inputs.boxes, inputs.standards, options, inputs.stored_line, on_scan),
        )
    check_have_frequencies(point for box in inputs.boxes for point in box.points)
    by_frequency: dict[float, list[Box]] = {}
    for box in inputs.boxes:
        for point in box.points:
            by_frequency.setdefault(point.line.working_frequency_hz, []).append(replace(box, points=(point,)))
    if len(by_frequency) > 1:
        check_suits_a_sweep(options)
    first, *rest = (
        _loads_at_one_frequency(
            boxes, boxes[0].points[0].standards, options, inputs.stored_line, on_scan, hertz
        )
        for hertz, boxes in sorted(by_frequency.items())
    )
    series: dict[str, list[Estimate]] = {}
    for load in (load for point in (first, *rest) for load in point.loads):
        series.setdefault(load.name, []).extend(filter(None, [load.gamma]))
    once_at_each = (each for each in series.values() if len(each) == len(by_frequency))
    doubts = () if first.file_uncertainty else rising_phase_warnings(once_at_each, first.basis)
    doubts += tuple(each for box in inputs.boxes for each in left_out_warnings(box.left_out))
    return tuple(replace(each, warnings=(*doubts, *each.warnings)) for each in (first, *rest))


def gamma(
    profiles: Iterable[Source | Profile] | Source | Profile,
    options: Options | None = None,
    on_progress: OnProgress | None = None,
) -> Reflections:
    """Find Γ of each load, as the `gamma` command does.

    Parameters
    ----------
    profiles
        Paths of profiles, of tables with one load a row or of Touchstone one-ports, or Profile objects.
    options
        The phase needs a short: a scan among its `standards`, or `z0` and `wavelength`.
    on_progress
        Called with the number of steps done and their total, while scans are fitted.
    """
    options = options or Options()
    sources = [profiles] if isinstance(profiles, str | Path | Upload | Profile) else profiles
    return reflections_of(
        load_files([opened(each, options) for each in sources], options), options, on_progress=on_progress
    )


def calibrate(
    standards: Iterable[tuple[Termination | str, Source | Profile]]
    | Mapping[str, Source | Profile]
    | Path
    | str,
    line: Line | None = None,
) -> Calibration:
    """Fit the bench to scans of known parts.

    Parameters
    ----------
    standards
        Pairs of a part's name, such as "S" or "L1+13.7", and its scan as a Profile or a path. Give a short's
        scans in the order in which they were taken. Or else the folder of a run.
    line
        The line's settings. Those that it leaves out are taken from the heads of the scans, or from the run.
        For the run of a sweep, its frequency chooses the standards.
    """
    stored = StoredCalibration.read(standards) if isinstance(standards, str | Path) else None
    if stored:
        standards = stored.at(Options(line_settings=cast(Any, line or {})).line_settings.get("frequency_hz"))
    options = Options(standards=cast(Any, standards), line_settings=cast(Any, line or {}))
    pairs = [(part, whole_scan(scan)) for part, scan in read_standards(options)]
    heads = head_labels([scan for _, scan in pairs])
    decided, unused = decide_line(
        options.line_settings, in_scans=heads, stored=stored.line if stored else None
    )
    calibration = fit_calibration(pairs, decided)
    return replace(calibration, warnings=(*unused, *calibration.warnings))


def measure_reflection(profile: Source | Profile, calibration: Calibration) -> Reflection:
    """Find Γ from one scan.

    Parameters
    ----------
    profile
        The scan of the unknown load, or its path.
    calibration
        What `calibrate` made of the standards, scanned on the same bench.
    """
    profile = whole_scan(profile if isinstance(profile, Profile) else read_profile(profile))
    (reflection,) = measure_reflections([profile], calibration)
    of_standards = head_labels([each.fit.profile for each in calibration.standards])
    settled = {(each.name, each.value) for each in of_standards}
    labels = [each for each in head_labels([profile]) if (each.name, each.value) not in settled]
    return replace(reflection, warnings=(*unused_labels(labels, calibration.line), *reflection.warnings))
