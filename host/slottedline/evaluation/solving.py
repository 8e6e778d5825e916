"""From the reflections of a box to its matrix: at each frequency, and then across the band."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slottedline.analysis import priors
from slottedline.analysis.advice import assumptions_of, worth_acting_on
from slottedline.analysis.band_fit import PlainGuide
from slottedline.analysis.calibration.calibrated_line import Calibration, fit_calibration
from slottedline.analysis.calibration.terminations import TerminationGammas
from slottedline.analysis.hand import last_digit, read_extremes, wavelength_estimate
from slottedline.analysis.joints import POOR_REPEATABILITY
from slottedline.analysis.matrix import MatrixSolution, move_planes, real_plane_shifts_mm, solve_matrix
from slottedline.analysis.matrix.construction_fit import ConstructionSearch
from slottedline.analysis.matrix.solver import line_for_constructions
from slottedline.analysis.scan import Reflection
from slottedline.analysis.sweep import (
    MOST_PORTS_OF_A_RESPONSE,
    Band,
    LeftOut,
    analyse_band,
    at_frequency,
    left_out_warnings,
)
from slottedline.evaluation.load import Box, Inputs, Options, load_boxes, load_files, opened, whole_scan
from slottedline.evaluation.networks import stated_results
from slottedline.evaluation.reflect import (
    OnProgress,
    Reference,
    basis_of,
    connection_numbers,
    reflect,
    reflections_of,
    rising_phase_warnings,
)
from slottedline.evaluation.results import (
    BoxResult,
    EvaluatedRow,
    Evaluation,
    MeasuredLoad,
    Reflections,
    SolvedPoint,
    as_corrected,
)
from slottedline.evaluation.slips import likely_slips, without_verdict
from slottedline.files import Document, Point, Row, Source
from slottedline.files.point import StatedReflection
from slottedline.files.source import FileError, Upload
from slottedline.messages import Cure, InputError, Notice, Text
from slottedline.model.connection import LOAD, SHORT, Termination
from slottedline.model.estimate import DRAW_COUNT, Complexes, Estimate, random_for
from slottedline.model.estimate import Source as ErrorSource
from slottedline.model.experiment import Experiment
from slottedline.model.hand_readings import ConventionalEnd, HandReading, HandTolerances
from slottedline.model.kit import Kit
from slottedline.model.line import Line
from slottedline.model.profile import Profile
from slottedline.model.sweep import listed, middle

KnownCalibration = Callable[[Point], Calibration | None]

# In units of their summed u95. Repeats of one load differ by far less.
FARTHEST_REPEATS = 3


def matrix_faults(point: Point, tolerances: HandTolerances) -> Iterator[InputError]:
    """Why a point has no S-matrix, if it has none. Nothing is solved to find that out."""
    if point.stated:
        return
    experiments = point.experiments
    if point.phase_faults:
        yield point.phase_faults[0].with_others(point.phase_faults)
    if point.rows and all(row.is_load for row in experiments) and len(experiments) < len(point.rows):
        cause = Text(
            "This row has no G, so it is a part measured alone on the line's flange, and the table "
            "has no box that uses it. {cure}",
            cure=Cure.USE_GAMMA,
        )
        yield FileError(next(row.place for row in point.rows if row.part), cause)
    if not experiments:
        yield InputError(Text("“{name}” has no readings. Fill in its rows.", name=point.name))
    scan = next((row.wave for row in experiments if isinstance(row.wave, Profile)), None)
    if scan and not point.with_scanned_parts().standards:
        cause = Text(
            "{scan}: a profile can be read only together with a scan of the short. {cure}",
            cure=Cure.GIVE_SHORT,
            scan=scan.name,
        )
        yield InputError(cause)
    if experiments and experiments[0].is_load and (other := _another_load(point, tolerances)):
        cause = Text(
            "This is another load than the one in row {row}, and several loads have no S-matrix in "
            "common. {cure}",
            cure=Cure.USE_GAMMA,
            row=experiments[0].place.row,
        )
        yield FileError(other.place, cause)


def _another_load(point: Point, tolerances: HandTolerances) -> Row | None:
    """The first row that is no repeat of the first load, by its name or by its hand reading."""
    first, *others = point.experiments
    if other := next((row for row in others if row.name != first.name), None):
        return other
    # Two readings differ by as much from whatever z0 they are counted.
    reference = Reference(point.line, tolerances).with_written(0.0, point.line.theoretical_wavelength_mm)
    for other in others if isinstance(first.wave, HandReading) else ():
        if isinstance(other.wave, HandReading):
            (loads,) = reflect([replace(point, rows=(first, other))], reference)
            one, two = (each.gamma or each.magnitude for each in filter(None, loads))
            if abs(one.value - two.value) > FARTHEST_REPEATS * (one.u95 + two.u95):
                return other
    return None


def _part_gammas(parts: Sequence[MeasuredLoad]) -> dict[Termination, Estimate]:
    """Repeats are averaged. The plain short is the reference, and so stays −1."""
    gammas = {}
    for name in dict.fromkeys(each.name for each in parts):
        part, repeats = Termination.parse(name), [each for each in parts if each.name == name]
        placed = [each.gamma for each in repeats if each.gamma]
        if part.no_twist:
            continue
        if placed and part != SHORT and not part.slides_freely:
            gamma = sum(placed[1:], placed[0]) / len(placed)
            # A needle cannot show how deep a short's minimum is.
            gamma = np.e ** (1j * np.pi / 180 * gamma.phase_deg) if part.reflects_fully else gamma
        elif part.absorbs:
            turn = np.exp(2j * np.pi * random_for(name).random(DRAW_COUNT))
            gamma = Estimate(0j, np.mean([each.magnitude.draws for each in repeats], axis=0) * turn)
        else:
            continue
        gammas[part] = Estimate.exact(gamma.value).with_error(
            ErrorSource.STANDARDS, gamma.draws - gamma.value
        )
    return gammas


class Reflected(NamedTuple):
    """A point's rows as the solver takes them."""

    rows: tuple[EvaluatedRow, ...]
    loads: tuple[MeasuredLoad, ...]  # whatever was on the line's flange
    parts: tuple[MeasuredLoad, ...]  # those of them that were read by hand, each named by its termination
    end: ConventionalEnd
    terminations: TerminationGammas


def reflected(point: Point, reference: Reference) -> Reflected:
    calibration, tolerances, line = reference.calibration, reference.tolerances, point.line
    (found,) = reflect([point], reference)
    pairs = list(zip(point.rows, found, strict=True))
    parts = tuple(
        replace(load, name=str(row.part), warnings=())
        for row, load in pairs
        if row.part and load and load.hand_reading
    )
    z0_mm = reference.with_written(point.z0_mm, None).z0_mm
    wavelength_mm = point.wavelength_mm or (calibration and calibration.guide_wavelength_mm)
    # Only rows of transmission alone get this far with neither, and they need neither.
    end = ConventionalEnd(z0_mm or 0.0, wavelength_mm or line.theoretical_wavelength_mm)
    plain_mm = end.guide_wavelength_mm / (1 + line.slot_lengthening(end.guide_wavelength_mm))
    terminations = TerminationGammas(
        calibration, line, plain_mm, tolerances.load_mismatch, point.box_key, _part_gammas(parts)
    )

    def evaluated(row: Row, load: MeasuredLoad | None, number: int) -> EvaluatedRow:
        reading, scan = (load.hand_reading, load.scan) if load else (None, None)
        remade = None
        if scan and scan.remade is not None:
            remade = np.hstack([terminations.joint_draws(row.connection, number), scan.remade])
        experiment = Experiment(
            row.connection,
            gamma=load.gamma if load else None,
            terminations=row.terminations or terminations.on_ports(row.connection, number),
            transmission=_transmission(row, _level_over_direct(scan, calibration), tolerances),
            hand_reading=reading,
            place=row.place.text,
            at_meter_floor=bool(load and load.at_meter_floor),
            remade=remade,
        )
        return EvaluatedRow(experiment, scan, row.transmission, bool(calibration or row.terminations))

    numbered = zip(pairs, connection_numbers(point.rows), strict=True)
    rows = tuple(evaluated(row, load, number) for (row, load), number in numbered if not row.part)
    return Reflected(
        rows, tuple(load for row, load in pairs if load and row.is_load), parts, end, terminations
    )


def _level_over_direct(reflection: Reflection | None, calibration: Calibration | None) -> float | None:
    """The incident power over that with the second detector straight on the line, if both were scanned."""
    if not (reflection and calibration):
        return None
    direct = [each.fit.incident_level for each in calibration.standards if each.termination.is_detector]
    return reflection.incident_level / direct[-1] if direct else None


def _transmission(row: Row, level: float | None, tolerances: HandTolerances) -> Estimate | None:
    if row.transmission is None:
        return None
    ratio = row.transmission.ratio / (level or 1)
    floor = priors.CONVERTER_FLOOR
    if row.transmission.is_in_decibels:  # a level in dB has no meter's floor
        floor = 0.0
    elif isinstance(row.wave, Profile) and row.wave.method and row.wave.unit == "uA":  # our own scan
        floor = priors.DARK_SIGMA_UA / abs(row.transmission.reference)
    elif not isinstance(row.wave, Profile | StatedReflection):
        readings = row.transmission.reading, row.transmission.reference
        division = min(priors.NEEDLE_DIVISION * abs(readings[1]), 10 * last_digit(readings))
        floor = (tolerances.meter_resolution or division) / 2 / abs(readings[1])
    relative, absolute = random_for(f"{row.connection} {ratio:.6g}").standard_normal((2, DRAW_COUNT))
    sigma = priors.LEVELLED_SIGMA if level else priors.UNLEVELLED_SIGMA
    draws = np.maximum(ratio * np.exp(sigma * relative) + floor * absolute, 0)
    return Estimate(complex(max(ratio, 0)), draws.astype(complex))


def _unmeasured_loads(point: Point, terminations: TerminationGammas) -> tuple[Termination, ...]:
    ports = (port for row in point.experiments if not row.terminations for port in row.connection.ports)
    used = dict.fromkeys(port.bare for port in ports if port.absorbs)
    return tuple(part for part in used if not terminations.is_measured(part))


def _unused_parts(point: Point, terminations: TerminationGammas) -> Iterator[Notice]:
    """A part was measured, but the experiments do not have it, or call it something else."""
    on_ports = [port for row in point.experiments for port in row.connection.ports]
    names = {*on_ports, *(port.bare for port in on_ports), SHORT}
    alone = {SHORT, *(row.part for row in point.rows)}
    names |= {part.on_twist for part in alone if part and part.no_twist}
    for row in point.rows:
        if row.part and row.part.no_twist:
            if row.part.on_twist not in alone:
                cause = Text(
                    "The twist shows only in a load that is read with it off and on. Add the row {name}.",
                    name=str(row.part.on_twist),
                )
                yield Notice("row-ignored", row.place.says(cause))
        elif row.part and row.part not in names and not (LOAD in names and row.part.is_load):
            cause = Text(
                "No experiment has {name} on a port, so this row is not used. Name in the table which part "
                "was on each port.",
                name=str(row.part),
            )
            yield Notice("row-ignored", row.place.says(cause))
    used = {str(port.bare): port for port in on_ports if port.is_load}
    ideal = tuple(name for name, port in used.items() if not terminations.is_measured(port))
    standards = terminations.calibration.standards if terminations.calibration else ()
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


def solve_point(
    point: Point,
    calibration: Calibration | None,
    tolerances: HandTolerances | None = None,
    *,
    kit: Kit | None = None,
    partial: bool = False,
    near: Complexes | None = None,
    checks_readings: bool = True,
    search: ConstructionSearch | None = None,
) -> SolvedPoint:
    """With `partial`, too few experiments give the elements that they fix instead of an error.

    `near` chooses a loop sign that the readings leave open. Without `checks_readings`, slips are sought only
    for a matrix that is impossible.
    """
    reference = Reference.calibrated(point.line, tolerances or HandTolerances(), calibration)
    wavelength = reference.of_point(point).wavelength

    def solved(known: Reference) -> tuple[Reference, Reflected, MatrixSolution]:
        found = reflected(point, known)
        solution = solve_matrix(
            [row.experiment for row in found.rows],
            guide_wavelength_mm=found.terminations.plain_wavelength_mm,
            line=point.line,
            kit=kit,
            partial=partial,
            repeatability=known.repeatability,
            near=near,
            basis=basis_of([point], point.line, wavelength, calibration),
            search=search,
        )
        return known, found, solution

    reference, found, solution = solved(reference)
    # An Imin of 0 is anything below the meter's floor. At the very edge of that, a real box may show gain.
    has_zeros = any(isinstance(row.wave, HandReading) and row.wave.i_min == 0 for row in point.experiments)
    if has_zeros and (solution.is_impossible or not any(each.fits for each in solution.candidates)):
        reference, found, solution = solved(replace(reference, lifts_zeros=True))
    # Spare experiments may have shown the joints to be better or worse than the calibration thought.
    joints = solution.repeatability or reference.repeatability
    rows = tuple(map(EvaluatedRow.with_experiment, found.rows, solution.experiments))

    def experiments_of(changed: Point) -> Sequence[Experiment]:
        return [row.experiment for row in reflected(changed, reference).rows]

    slips: tuple[Notice, ...] = ()
    if not (partial or solution.missing) and (checks_readings or solution.is_impossible):
        line = line_for_constructions(point.line, solution.frequency_hz)
        slips = likely_slips(point, solution, line, experiments_of, guided=kit is not None)
        solution = replace(solution, is_suspect=bool(slips) and not solution.is_impossible)
    warnings = (
        *point.warnings,
        *(each for each in reference.warnings if each.code != POOR_REPEATABILITY),
        *joints.warnings,
        *(warning for row in rows if row.reflection for warning in row.reflection.warnings),
        *_unused_parts(point, found.terminations),
        *solution.warnings,
        *slips,
    )
    simulated = point.simulated or bool(calibration and calibration.simulated)
    ideal = _unmeasured_loads(point, found.terminations)
    scanned_on = calibration if any(row.reflection for row in rows) else None
    return SolvedPoint(
        point.line,
        calibration,
        found.loads,
        found.end.z0_mm,
        wavelength,
        point.unit,
        worth_acting_on(warnings, [solution]),
        simulated,
        solution.basis,
        name=point.name,
        rows=rows,
        parts=found.parts,
        end=found.end,
        solution=replace(solution, simulated=simulated),
        assumptions=assumptions_of(
            as_corrected(point.line, found.parts),
            scanned_on,
            joints,
            ideal,
            reference.tolerances.load_mismatch,
            has_waves=any(row.experiment.gamma for row in rows),
        ),
        has_unmeasured_loads=bool(ideal),
    )


def _without_guesses(warnings: Iterable[Notice]) -> tuple[Notice, ...]:
    return tuple(each for each in warnings if each.code != "poor-construction-fit")


def _other_warnings(
    results: Sequence[SolvedPoint], middle: SolvedPoint, all_hz: Sequence[float]
) -> Iterator[Notice]:
    """Each kind once, in the words of the first frequency that has it."""
    told = {notice.message for notice in middle.warnings}
    kinds: dict[str, dict[float, Notice]] = {}
    for result in results:
        for notice in result.warnings:
            if notice.message not in told:
                kinds.setdefault(notice.code, {}).setdefault(result.solution.frequency_hz, notice)
    for code, notices in kinds.items():
        (first_hz, first), *others = notices.items()
        text = at_frequency(first_hz, first.text)
        if others:
            where = listed([hertz for hertz, _ in others], all_hz)
            text = Text("{warning} There is such a warning at {where} too.", warning=text, where=where)
        yield Notice(code, text)


def _plain_guide(
    results: Sequence[SolvedPoint], lines: Sequence[Line], tolerances: HandTolerances
) -> PlainGuide:
    """Where λg was read by hand, the frequency is taken to be a dial's."""
    scanned = [each.calibration for each in results if each.calibration]
    measured_mm = [each.end.guide_wavelength_mm for each in results]
    is_dial = len(scanned) < len(results)
    if is_dial:
        u95_mm = wavelength_estimate(measured_mm[0], tolerances).u95
    else:
        u95_mm = max(each.guide_wavelength_u95_mm for each in scanned)
    return PlainGuide.of(lines, measured_mm, u95_mm / 2, is_dial)


class _Solver:
    """Points with the same standards and line share one calibration."""

    def __init__(
        self, boxes: Sequence[Box], options: Options, on_progress: OnProgress | None, known: KnownCalibration
    ) -> None:
        self._options, self._on_progress, self._known = options, on_progress, known
        self._calibrations: dict[object, Calibration] = {}
        self._search = ConstructionSearch()
        self._done, self._total = 0, sum(len(box.points) + box.is_swept for box in boxes)

    def _advance(self) -> None:
        self._done += 1
        if self._on_progress:
            self._on_progress(self._done, self._total)

    def calibration(self, point: Point) -> Calibration | None:
        key = standards, line = point.with_scanned_parts().standards, point.line
        if standards and key not in self._calibrations:
            self._calibrations[key] = self._known(point) or fit_calibration(standards, line, point.sweep_key)
        return self._calibrations.get(key)

    def _solve(self, box: Box, point: Point, near: Complexes | None = None) -> SolvedPoint:
        tolerances = self._options.tolerances
        for fault in matrix_faults(point, tolerances):
            raise fault
        calibration = self.calibration(point)
        is_response = box.is_swept and len(point.experiments[0].connection.ports) <= MOST_PORTS_OF_A_RESPONSE
        is_shown = point is middle(box.points)
        result = solve_point(
            point.with_scanned_parts(),
            calibration,
            tolerances,
            kit=box.kit,
            near=near,
            checks_readings=is_shown and not is_response,
            search=None if is_shown else self._search,
        )
        if is_response:  # a feed or a filter need be like no construction
            solution = replace(result.solution, warnings=_without_guesses(result.solution.warnings))
            result = replace(result, solution=solution, warnings=_without_guesses(result.warnings))
        if calibration and box.is_swept:
            calibration.bench.release_draws()
        return result

    def result(self, box: Box) -> BoxResult:
        """A frequency that cannot be solved is left out, and the others are not lost with it."""
        if box.points[0].stated:
            return self._box_result(*stated_results(box.points, box.is_swept), box.left_out)
        self._search = ConstructionSearch()
        points: list[Point] = []
        results: list[SolvedPoint] = []
        failed = []
        for point in box.points:
            try:
                result = self._solve(box, point)
                if results and result.solution.port_count != results[0].solution.port_count:
                    raise InputError(Text("The box has another number of ports at other frequencies."))
                points.append(point)
                results.append(result)
            except InputError as error:
                if not box.is_swept:
                    raise
                failed.append(LeftOut(point.line.working_frequency_hz, error.text))
            self._advance()
        if not results:
            raise InputError(at_frequency(failed[0].frequency_hz, failed[0].reason))

        def solve_near(index: int, near: Complexes) -> MatrixSolution:
            results[index] = self._solve(box, points[index], near)
            return results[index].solution

        band, doubts = None, rising_phase_warnings(_reflection_series(results), results[0].basis)
        if box.is_swept:
            lines = [each.line.at(each.solution.frequency_hz) for each in results]
            guide = _plain_guide(results, lines, self._options.tolerances)
            band = analyse_band([each.solution for each in results], lines[0], guide, solve_near)
            candidates = () if middle(results).solution.is_suspect else band.candidates
            band = replace(band, candidates=candidates, warnings=(*doubts, *band.warnings))
            self._advance()
        return self._box_result(results, band, [*box.left_out, *failed])

    def _box_result(
        self, results: Sequence[SolvedPoint], band: Band | None, left_out: Sequence[LeftOut]
    ) -> BoxResult:
        solutions = self._at_chosen_planes(band.solutions if band else [results[0].solution])
        moved = tuple(map(self._as_shown, results, solutions))
        return BoxResult(moved, band and _with_warnings(band, moved, left_out))

    def _as_shown(self, result: SolvedPoint, solution: MatrixSolution) -> SolvedPoint:
        basis = replace(solution.basis, sign_choice=self._options.loop_sign)
        result = replace(result, solution=replace(solution, basis=basis))
        return without_verdict(result) if solution.is_suspect else result

    def _at_chosen_planes(self, solutions: Sequence[MatrixSolution]) -> Sequence[MatrixSolution]:
        shifts_mm: Sequence[float] = list(self._options.move_planes_mm or ())
        if self._options.real_planes and not shifts_mm:
            shifts_mm = real_plane_shifts_mm(middle(solutions))
        return [move_planes(each, shifts_mm) for each in solutions] if shifts_mm else solutions


def _reflection_series(results: Sequence[SolvedPoint]) -> Iterable[list[Estimate]]:
    """For each connection, its Γ at each frequency."""
    series: dict[object, list[Estimate]] = {}
    for result in results:
        for connection, gamma in {
            each.connection: each.gamma for each in result.solution.experiments
        }.items():
            series.setdefault(connection, []).extend(filter(None, [gamma]))
    return series.values()


def _with_warnings(band: Band, results: Sequence[SolvedPoint], left_out: Sequence[LeftOut]) -> Band:
    left_out = tuple(sorted(left_out, key=lambda each: each.frequency_hz))
    all_hz = sorted([*band.frequencies_hz.tolist(), *(each.frequency_hz for each in left_out)])
    warnings = (
        *left_out_warnings(left_out, all_hz),
        *band.warnings,
        *_other_warnings(results, middle(results), all_hz),
    )
    solutions = tuple(each.solution for each in results)
    return replace(band, solutions=solutions, warnings=warnings, left_out=left_out)


def _left_out(failures: Iterable[InputError]) -> list[Notice]:
    return [
        Notice("table-left-out", Text("A table is left out. {cause}", cause=each.text)) for each in failures
    ]


def _evaluation(
    source: Source | Document,
    inputs: Inputs,
    options: Options,
    on_progress: OnProgress | None,
    known: KnownCalibration = lambda point: None,
) -> Evaluation:
    for _, scan in inputs.standards:
        whole_scan(scan)
    solver, results = _Solver(inputs.boxes, options, on_progress, known), []
    failures: list[InputError] = list(inputs.unread)
    for box in inputs.boxes:
        if not inputs.run and (faults := [each for point in box.points for each in point.phase_faults]):
            failures.append(faults[0].with_others(faults))
            continue
        if not box.is_swept:
            solver.calibration(box.points[0])  # a fault of the standards is not the fault of one box
        try:
            results.append(solver.result(box))
        except InputError as error:
            if len(inputs.boxes) == 1 and not failures:
                raise
            failures.append(InputError(Text("Box “{name}”: {cause}", name=box.name, cause=error.text)))
    if not results:
        raise failures[0]
    if failures:
        points = (
            replace(each, warnings=(*_left_out(failures), *each.warnings)) for each in results[0].points
        )
        results[0] = replace(results[0], points=tuple(points))
    name = source.name if isinstance(source, Upload | Document) else str(source)
    if (run := inputs.run) is None:
        return Evaluation(name, tuple(results))
    details = {"created": run.created.isoformat(timespec="seconds"), "software": run.software}
    return Evaluation(name, tuple(results), run.notes, details, run.withhold_answers)


def solve(
    source: Source, options: Options | None = None, on_progress: OnProgress | None = None
) -> Evaluation:
    """Find the S-matrix of each box, as the `solve` command does.

    Parameters
    ----------
    source
        The path of a table, a workbook, a Touchstone file or a run folder.
    options
        What the files do not say. A run needs none.
    on_progress
        Called with the number of steps done and their total. Each box at each frequency is a step.
    """
    options = options or Options()
    return _evaluation(source, load_boxes(source, options), options, on_progress)


def solve_open_run(path: Path, known: KnownCalibration, on_progress: OnProgress | None) -> Evaluation:
    """As `solve`, for a guided run that has fitted some of the calibrations already."""
    return _evaluation(path, load_boxes(path, Options()), Options(), on_progress, known)


def _is_a_profile(source: Source | Document, options: Options) -> bool:
    if isinstance(source, str | Path) and Path(source).is_dir():
        return False
    document = source if isinstance(source, Document) else Document(source, options.encoding)
    return not (document.is_touchstone or document.is_table)


def evaluate(
    source: Source | Document, options: Options, on_progress: OnProgress | None = None, fewest_loads: int = 1
) -> Evaluation | Reflections:
    """As `solve`, but a table of `fewest_loads` or more that is no one box is taken as `gamma` takes it.

    So is a profile that comes with standards, if one load is enough.
    """
    if fewest_loads == 1 and (options.calibration or options.standards) and _is_a_profile(source, options):
        return reflections_of(
            load_files([opened(source, options)], options), options, on_progress=on_progress
        )
    inputs = load_boxes(source, options)
    points = [point for box in inputs.boxes for point in box.points]
    rows = [row for point in points for row in point.rows]
    if not inputs.run and len(rows) >= fewest_loads and all(row.is_load for row in rows):
        lacks_a_scan = any(read_extremes(scan) for _, scan in inputs.standards)
        if lacks_a_scan or any(next(matrix_faults(each, options.tolerances), None) for each in points):
            boxes = [
                box.with_each(lambda point: point.with_warnings(_left_out(inputs.unread)))
                for box in inputs.boxes
            ]
            return reflections_of(replace(inputs, boxes=boxes), options, on_progress=on_progress)
    return _evaluation(source, inputs, options, on_progress)
