"""From files and the user's options to points: each box at each of its frequencies, with its standards."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import get_args

import numpy as np

from slottedline.analysis import priors
from slottedline.analysis.calibration.calibrated_line import fit_calibration
from slottedline.analysis.calibration.standards import NamedScan
from slottedline.analysis.hand import read_extremes
from slottedline.analysis.quantities import frequency_at
from slottedline.analysis.sweep import LeftOut, at_frequency
from slottedline.files import Document, Point, ReadOptions, Row, RunSettings, Source, Upload, is_run, read_run
from slottedline.files.labels import LineLabel, head_frequency_hz, head_labels, head_length_mm, states_scale
from slottedline.files.point import ON_THE_FLANGE
from slottedline.files.profile import SeveralProfiles
from slottedline.files.run import read_settings, run_folder, stored_kit
from slottedline.files.source import FileError, Place
from slottedline.files.statements import WAVELENGTH, Z0
from slottedline.files.surroundings import option_mm
from slottedline.files.touchstone import is_touchstone_name, network_points
from slottedline.messages import Cure, InputError, Notice, Text
from slottedline.model.connection import Termination
from slottedline.model.estimate import Reals
from slottedline.model.hand_readings import HandReading, HandTolerances
from slottedline.model.kit import Kit
from slottedline.model.line import (
    GUIDE_FIELDS,
    LIGHT_MM_PER_S,
    LINE_LIMITS,
    SAME_READING,
    SURELY_RETUNED,
    Line,
)
from slottedline.model.needs import Assumption, SignChoice
from slottedline.model.profile import Profile
from slottedline.model.sweep import LEFT_OUT, Sweep, listed
from slottedline.model.validation import check_choice, check_kind, check_number

_SOURCES = (str, PathLike, Upload, Profile)
_UNSEEN_TURN_RAD = 0.05  # the uncertainty of a phase that is read by hand holds this much


@dataclass(frozen=True)
class Options(ReadOptions):
    """The command line's options, under the same names. None is needed for a run.

    Parameters
    ----------
    unit
        "mm" or "cm": of positions, z0 and the wavelength, where the file names none.
    z0, wavelength
        A minimum of the shorted line, and λg, for hand readings: a number, or text such as "5.145 cm".
    sheet
        One sheet of a workbook, or one box of a run.
    columns
        A profile's position and reading, by heading or by number, such as "CH1,CH2". A path that ends in
        "#CH1,CH2" chooses them for that file alone.
    position_scale
        Turns a profile's position column into lengths: "1.16", or two points such as "8.4=22,57.6=79".
    line_settings
        A Line, or a dict of its fields. They overrule what the files say.
    standards
        Pairs of a part's name and its scan, as a path or a Profile, such as ("S+13.7", "spacer.csv").
    tolerances
        How well hand readings are known.
    move_planes_mm
        Moves the reference planes toward the junction: a length for each port, or one for loads.
    real_planes
        Moves them so that the matrix is as nearly real as it can be.
    readings
        "linear" or "dB": what readings are, where the file does not say.
    detector_law
        Readings taken by hand go as the field to this power. 2 is assumed.
    encoding
        That of text files which are not in UTF-8, UTF-16 or Windows-1251, such as "koi8-r".
    loop_sign
        "first" or "second": the matrix that `to_network()` gives while the loop sign is unresolved.
    calibration
        The folder of a run, whose standards and line serve these readings too.
    file_uncertainty
        The u95 of each element of a Touchstone file.
    """

    standards: Sequence[tuple[str, Source | Profile]] = ()
    tolerances: HandTolerances = field(default_factory=HandTolerances)
    move_planes_mm: Sequence[float] | Reals | None = None
    real_planes: bool = False
    loop_sign: SignChoice | None = None
    calibration: Path | str | None = None
    file_uncertainty: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        example = '[("S", "short.csv")]'
        standards = self.standards.items() if isinstance(self.standards, Mapping) else self.standards
        check_kind("standards", standards, Iterable, example)
        pairs = tuple(standards)
        for pair in pairs:
            check_kind("standards", pair, (tuple, list), example)
            check_kind("standards", pair[1] if len(pair) == 2 else pair, _SOURCES, example)
            Termination.parse(str(pair[0]))
        object.__setattr__(self, "standards", tuple(map(tuple, pairs)))
        check_kind("tolerances", self.tolerances, HandTolerances, "HandTolerances(load_mismatch=0.05)")
        check_kind("real_planes", self.real_planes, (int, np.bool), "True")
        check_choice("loop_sign", self.loop_sign or "first", get_args(SignChoice))
        if self.calibration is not None:
            check_kind("calibration", self.calibration, (str, PathLike), '"runs/bench"')
        if self.file_uncertainty is not None:
            check_number("file_uncertainty", self.file_uncertainty, 1e-6, 1)
        if self.move_planes_mm is not None:
            lengths = np.ravel(np.asarray(self.move_planes_mm, dtype=object))
            lengths_mm = tuple(check_number("move_planes_mm", each, -1e4, 1e4) for each in lengths)
            object.__setattr__(self, "move_planes_mm", lengths_mm)


@dataclass(frozen=True)
class Box:
    """One box, table of loads or lone profile. One frequency is a sweep of length 1."""

    points: tuple[Point, ...]  # rising in frequency
    left_out: tuple[LeftOut, ...] = ()
    kit: Kit | None = None  # of a guided run
    source_index: int = 0  # among the sources that were given together
    is_lone_profile: bool = False

    @property
    def name(self) -> str:
        return self.points[0].name

    @property
    def is_swept(self) -> bool:
        return len(self.points) + len(self.left_out) > 1

    def with_each(self, change: Callable[[Point], Point]) -> Box:
        return replace(self, points=tuple(map(change, self.points)))


@dataclass(frozen=True)
class Inputs:
    """Everything that was read for one evaluation."""

    boxes: Sequence[Box]
    standards: Sequence[NamedScan] = ()  # that were given beside files. Each point has those of its frequency
    is_swept: bool = False  # then loads at different frequencies are kept apart
    run: RunSettings | None = None
    stored_line: Line | None = None  # that of the run which gave its calibration
    unread: Sequence[FileError] = ()  # the faults of tables that are left out


@dataclass(frozen=True)
class StoredCalibration:
    """The standards and the line of a run, for readings that were taken outside it."""

    folder: Path
    line: Line  # a sweep's has no frequency
    standards: tuple[NamedScan, ...]  # each states its frequency, if the run does
    is_swept: bool

    @classmethod
    def read(cls, folder: Path | str) -> StoredCalibration:
        folder = Path(folder)
        settings = read_settings(folder)
        parts = [folder / each.folder for each in settings.sweep.measured] if settings.sweep else [folder]
        standards: list[NamedScan] = []
        for run in map(read_run, filter(is_run, parts)):
            hertz = run.settings.line.frequency_hz
            head = {"frequency": f"{hertz:.0f} Hz"} if hertz else {}
            for part, scan in run.standards:
                details = scan.details if head_frequency_hz(scan) else scan.details | head
                standards.append((part, replace(scan, details=details, simulated=run.simulated)))
        if not any(part.is_short for part, _ in standards):
            raise FileError(
                Place(str(folder)), Text("This run has no scan of the short, so it is no calibration.")
            )
        line = replace(settings.line, frequency_hz=None) if settings.sweep else settings.line
        return cls(folder, line, tuple(standards), bool(settings.sweep))

    def at(self, frequency_hz: float | None) -> list[NamedScan]:
        """Those that serve readings at this frequency. A dial may read a little otherwise another time."""
        stated_hz = sorted({hertz for _, scan in self.standards if (hertz := head_frequency_hz(scan))})
        if not (self.is_swept or (frequency_hz and stated_hz)):
            return list(self.standards)
        nearest_hz = min(stated_hz, key=lambda each: abs(each - (frequency_hz or 0)))
        if not math.isclose(nearest_hz, frequency_hz or 0, rel_tol=SAME_READING):
            cause = Text(
                "This calibration serves {served}, and the readings state no such frequency. {cure}",
                served=listed(stated_hz),
                cure=Cure.NAME_FREQUENCY,
            )
            raise FileError(Place(str(self.folder)), cause)
        return [
            each for each in self.standards if not self.is_swept or head_frequency_hz(each[1]) == nearest_hz
        ]

    def serving(self, point: Point) -> Point:
        """Its standards go before any that the point has, which may be a closing scan of the short."""
        if point.stated:
            return point
        standards = self.at(point.line.frequency_hz)
        if standards[0][1].simulated != point.simulated:
            text = Text(
                "Of the calibration {run} and these readings, one is simulated and the other is not. The "
                "result says nothing of a real bench.",
                run=str(self.folder),
            )
            point = point.with_warnings([Notice("simulated-and-measured", text)])
        return replace(point, standards=(*standards, *point.standards))


def opened(source: Source | Document | Profile, options: ReadOptions) -> Document | Profile:
    return source if isinstance(source, Document | Profile) else Document(source, options.encoding)


def whole_scan(profile: Profile) -> Profile:
    """For a fit, which a list of extremes cannot feed."""
    if extremes := read_extremes(profile):
        reading = extremes.reading
        cause = Text(
            "This lists only maxima and minima, which is too little to fit a wave to. They give λg = "
            "{wavelength:.2f} mm, a minimum at {minimum:.2f} mm, Imax = {i_max:g} and Imin = {i_min:g}. Use "
            "these in a table of hand readings, where a short's minimum is z0.",
            wavelength=extremes.guide_wavelength_mm,
            minimum=reading.z_min_mm,
            i_max=reading.i_max,
            i_min=reading.i_min,
        )
        raise FileError(Place(profile.name), cause)
    return profile


def read_standards(options: Options, sheet: str | None = None) -> list[NamedScan]:
    """`sheet` picks a standard only in a workbook that cannot be read without it."""

    def read(document: Document) -> Profile:
        try:
            return document.profile(options.for_a_profile())
        except SeveralProfiles:
            return document.profile(options.for_a_profile(sheet))

    return [
        (
            Termination.parse(str(name)),
            each if isinstance(each, Profile) else read(Document(each, options.encoding)),
        )
        for name, each in options.standards
    ]


def _heads(standards: Sequence[NamedScan], scans: Iterable[Profile] = ()) -> list[LineLabel]:
    """Standards at several frequencies say nothing of the frequency of a table."""
    labels, are_swept = head_labels([*(scan for _, scan in standards), *scans]), _are_swept(standards)
    return [label for label in labels if not (are_swept and label.name == "frequency_hz")]


def _stated_box(document: Document, options: Options, source_index: int) -> Box:
    """A Touchstone file at the frequency that is given, or else at all that the line can carry."""
    given = options.line_settings
    network = document.network(given.get("impedance_ohm"))
    of_file = network.guide_settings if given.keys().isdisjoint(GUIDE_FIELDS) else {}
    line = Line(**{**of_file, **given, "impedance_ohm": network.impedance_ohm})
    frequencies_hz, s = network.frequencies_hz, network.s
    if line.frequency_hz:
        frequencies_hz, s = np.array([line.frequency_hz]), network.at(line.frequency_hz)[None]
    lowest_hz, highest_hz = LINE_LIMITS["frequency_hz"]
    lowest_hz = max(lowest_hz, np.nextafter(line.cutoff_hz, math.inf) if line.has_guide else 0)
    is_kept = (lowest_hz <= frequencies_hz) & (frequencies_hz <= highest_hz)
    reason = Text(
        "Only frequencies from {lowest:.4g} to {highest:g} GHz can be used on this line.",
        lowest=lowest_hz / 1e9,
        highest=highest_hz / 1e9,
    )
    if not is_kept.any():
        raise FileError(Place(document.name), reason)
    line = replace(line, scale=line.working_scale)
    points = network_points(network, line, frequencies_hz[is_kept], s[is_kept], options.file_uncertainty)
    left_out = tuple(LeftOut(hertz, reason) for hertz in frequencies_hz[~is_kept].tolist())
    return Box(points, left_out, source_index=source_index)


def load_files(sources: Sequence[Document | Profile], options: Options, as_tables: bool = False) -> Inputs:
    """Tables, Touchstone files and profiles, in any mixture. Nothing is a profile `as_tables`."""
    stored = StoredCalibration.read(options.calibration) if options.calibration else None
    stored_line = stored.line if stored else None
    networks = {
        at: _stated_box(each, options, at)
        for at, each in enumerate(sources)
        if isinstance(each, Document) and each.is_touchstone
    }
    tables = {
        at: each
        for at, each in enumerate(sources)
        if isinstance(each, Document)
        and at not in networks
        and (as_tables or (each.is_table and not each.choice))
    }
    # Beside a table, the sheet is that of the table.
    standards = read_standards(options, None if tables else options.sheet)
    profiles = {
        at: each if isinstance(each, Profile) else each.profile(options)
        for at, each in enumerate(sources)
        if at not in tables and at not in networks
    }
    heads = _heads(standards, profiles.values())
    is_calibrated = bool(stored) or any(not read_extremes(scan) for _, scan in standards)
    unread: list[FileError] = []
    boxes = [
        Box(points, source_index=at)
        for at, table in tables.items()
        for points in table.boxes(options, heads, is_calibrated, stored_line, unread if as_tables else None)
    ]
    beside = [*(stored.standards if stored else ()), *standards]
    lone = {at: _lone_profile(scan, options, beside, heads) for at, scan in profiles.items()}
    boxes += networks.values()
    boxes += [Box((point,), source_index=at, is_lone_profile=True) for at, point in lone.items()]
    if is_swept := _is_a_sweep(standards, boxes, options):
        boxes = _with_standards_by_frequency(boxes, standards, options)
    else:
        boxes = [box.with_each(lambda point: replace(point, standards=tuple(standards))) for box in boxes]
    if stored:
        boxes = [box.with_each(stored.serving) for box in boxes]
        is_swept = is_swept or (stored.is_swept and bool(boxes))
        standards = list(boxes[0].points[0].standards) if boxes and not is_swept else standards
    boxes = _with_joint_keys(sorted(boxes, key=lambda box: box.source_index))
    return Inputs(boxes, standards, is_swept, stored_line=stored_line, unread=unread)


def _lone_profile(
    scan: Profile, options: Options, standards: Sequence[NamedScan], heads: Sequence[LineLabel]
) -> Point:
    """Its head may state z0 and λg, as a table's does, but a standard tells them better.

    Its line holds only its frequency: the rest is decided with the other loads.
    """

    def length_mm(option: float | str | None, labels: tuple[str, ...]) -> float | None:
        if option is None and not standards:
            return head_length_mm(scan, labels)
        return option_mm(option, options, scan.position_unit_mm)

    line = Line(frequency_hz=head_frequency_hz(scan) or options.line_settings.get("frequency_hz"))
    row = Row(ON_THE_FLANGE, scan, Place(scan.name), scan.name)
    is_assumed: dict[Assumption, bool] = {
        "unit": not any(each.has_position_unit for each in (scan, *(each for _, each in standards))),
        "scale": not (options.calibration or states_scale(options.line_settings, heads)),
    }
    return Point(
        scan.name,
        line,
        (row,),
        length_mm(options.z0, Z0),
        length_mm(options.wavelength, WAVELENGTH),
        assumed=frozenset(name for name, holds in is_assumed.items() if holds),
    )


def sweep_key_of(standards: Iterable[Profile]) -> str:
    """From a sweep's first standard at its lowest frequency."""
    return next((f"sweep {zlib.crc32(scan.reading.tobytes())}" for scan in standards), "")


def _with_joint_keys(boxes: Sequence[Box], shares_joints: bool = True) -> list[Box]:
    """No table says whether its connections were made anew at each frequency, so they are taken as shared.

    The keys come from the readings, so that no result depends on the name of a file.
    """
    swept = (point for box in boxes if box.is_swept and shares_joints for point in box.points)
    scans = (scan for point in swept for _, scan in point.with_scanned_parts().standards)
    sweep_key = sweep_key_of(scans)

    def keyed(box: Box) -> Box:
        box_key = box.points[0].box_key or min(map(_fingerprint, box.points[0].experiments), default="")
        own_key = sweep_key if box.is_swept else ""
        return box.with_each(lambda point: replace(point, box_key=box_key, sweep_key=own_key))

    return list(map(keyed, boxes))


def _fingerprint(row: Row) -> str:
    if isinstance(row.wave, HandReading):
        return f"{row.connection} {row.wave.vswr:.6g} {row.wave.z_min_mm or 0:.6g}"
    return f"{row.connection} {np.abs(row.wave.reading).sum() if isinstance(row.wave, Profile) else 0:.6g}"


def _is_near(one_hz: float, other_hz: float) -> bool:
    return math.isclose(one_hz, other_hz, rel_tol=SAME_READING)


def _are_swept(standards: Sequence[NamedScan]) -> bool:
    """Whether the same short was scanned at frequencies that no drift explains."""
    stated: dict[object, list[float]] = {}
    for part, scan in standards:
        if part.is_short and (hertz := head_frequency_hz(scan)):
            stated.setdefault(part, []).append(hertz)
    return any(max(each) > min(each) * (1 + SURELY_RETUNED) for each in stated.values())


def _is_a_sweep(standards: Sequence[NamedScan], boxes: Sequence[Box], options: Options) -> bool:
    """Readings that state different frequencies are kept apart, however near those are."""
    stated_hz = {point.line.frequency_hz for box in boxes for point in box.points}
    are_several = len(stated_hz) > 1 and None not in stated_hz and "frequency_hz" not in options.line_settings
    return are_several or any(box.is_swept for box in boxes) or bool(boxes and _are_swept(standards))


def _with_standards_by_frequency(
    boxes: Sequence[Box], standards: Sequence[NamedScan], options: Options
) -> list[Box]:
    points = [point for box in boxes for point in box.points]
    if standards:
        check_have_frequencies(points)
    if any(box.is_swept for box in boxes):
        check_suits_a_sweep(options)
    found = _standards_by_frequency(standards, sorted(point.line.working_frequency_hz for point in points))
    used = {scan for each in found.values() for _, scan in each}
    names = tuple(scan.name for _, scan in standards if scan not in used)
    text = Text(
        "No readings are at the frequency of these standards, so they are not used: {names}.", names=names
    )
    unused = [Notice("standard-ignored", text)] if names else []

    def placed(box: Box) -> Box:
        _check_references(box)
        return box.with_each(
            lambda point: replace(
                point.with_warnings(unused), standards=tuple(found[point.line.working_frequency_hz])
            )
        )

    return list(map(placed, boxes))


def _check_references(box: Box) -> None:
    """Refuse one z0 or λg, as in a table's title, for a band across which it would turn the phases."""
    first, last = box.points[0], box.points[-1]
    waves = (row.wave for point in box.points for row in point.rows)
    has_phases = any(isinstance(each, HandReading) and each.z_min_mm is not None for each in waves)
    if first is last or not (has_phases and first.wavelength_mm):
        return
    # β² = k² − kc², so β changes by k·Δk/β from the middle of the band to either end.
    low, high = (math.tau * each.line.working_frequency_hz / LIGHT_MM_PER_S for each in (first, last))
    change_per_mm = (high**2 - low**2) / 4 * first.wavelength_mm / math.tau
    is_at_the_flange = first.z0_mm in (0, first.line.line_end_mm)
    reaches_mm = {
        "z0": ({each.z0_mm for each in box.points}, 0 if is_at_the_flange else priors.USUAL_REACH_MM),
        "λg": ({each.wavelength_mm for each in box.points}, first.wavelength_mm),
    }
    constant = tuple(
        label
        for label, (values, reach_mm) in reaches_mm.items()
        if len(values) == 1 and None not in values and 2 * change_per_mm * reach_mm > _UNSEEN_TURN_RAD
    )
    if constant:
        cause = Text(
            "The same value of {labels} is given for every frequency. λg changes with frequency, and so does "
            "z0 unless it is the plane of the flange itself, at 0. Give each frequency its own, in a column.",
            labels=constant,
        )
        raise FileError(replace(first.rows[0].place, row=None), cause)


def check_have_frequencies(points: Iterable[Point]) -> None:
    if unplaced := next((point for point in points if point.line.frequency_hz is None), None):
        raise InputError(
            Text(
                "Other readings are at several frequencies, and “{name}” does not say which is its own. Add "
                "a column “frequency”, or a line such as “# frequency: 8.4 GHz”.",
                name=unplaced.name,
            )
        )


def check_suits_a_sweep(options: Options) -> None:
    # A z0 of 0 is the plane of the load, which is the same at every frequency.
    has_lengths = option_mm(options.z0, options) or options.wavelength is not None
    if "frequency_hz" in options.line_settings or has_lengths:
        raise InputError(
            Text(
                "These readings are a sweep, so no one frequency, z0 or λg can be given for them all. Leave "
                "that setting out. Each frequency of a run can be solved alone from its own folder."
            )
        )


def _standards_by_frequency(
    standards: Sequence[NamedScan], frequencies_hz: Sequence[float]
) -> dict[float, list[NamedScan]]:
    """Each goes to the nearest frequency. In a narrow sweep, one with no short takes its neighbour's set."""
    own: dict[float, list[NamedScan]] = {each: [] for each in frequencies_hz}
    for part, scan in standards:
        if (stated_hz := head_frequency_hz(scan)) is None:
            cause = Text(
                "The readings are at several frequencies, and this standard does not say which is its own. "
                "Begin its file with a line such as “# frequency: 8.4 GHz”."
            )
            raise FileError(Place(scan.name), cause)
        nearest_hz = min(own, key=lambda each: abs(each - stated_hz))
        own[nearest_hz] += [(part, scan)] if _is_near(nearest_hz, stated_hz) else []
    shorted = [hertz for hertz, found in own.items() if any(part.is_short for part, _ in found)]

    def with_a_short(frequency_hz: float) -> list[NamedScan]:
        nearest_hz = min(shorted, key=lambda each: abs(each - frequency_hz), default=frequency_hz)
        return own[nearest_hz if _is_near(nearest_hz, frequency_hz) else frequency_hz]

    return {each: with_a_short(each) for each in own}


def load_boxes(source: Source | Document, options: Options) -> Inputs:
    """A table or a run. A table that lies in a run is read with the run's standards and settings."""
    if not isinstance(source, Upload | Document) and ((path := Path(source)).is_dir() or is_run(path.parent)):
        settings = read_settings(run_folder(path))
        if path.is_dir() or not (settings.sweep or is_touchstone_name(path.name)):
            return Inputs(_load_run(path, settings, options), run=settings)
    return load_files([opened(source, options)], options, as_tables=True)


def _load_run(path: Path, settings: RunSettings, options: Options) -> list[Box]:
    given = [(name, whole_scan(scan)) for name, scan in read_standards(options)]
    if settings.sweep:
        boxes = _load_sweep(path, settings.sweep, options, given)
    else:
        boxes = [Box((point,)) for point in _run_points(path, options, given)]
    if not boxes:
        raise InputError(Text("{run} has no experiments yet. {cure}", run=str(path), cure=Cure.RESUME_RUN))
    if options.calibration and Path(options.calibration).resolve() != run_folder(path).resolve():
        stored = StoredCalibration.read(options.calibration)
        boxes = [box.with_each(stored.serving) for box in boxes]
    kit = stored_kit(settings, run_folder(path))
    shares_joints = not (settings.sweep and settings.sweep.by_hand)
    return _with_joint_keys([replace(box, kit=kit) for box in boxes], shares_joints)


def _run_points(path: Path, options: Options, given: Sequence[NamedScan]) -> list[Point]:
    run = read_run(path, options, _heads(given), bool(given or options.calibration))
    standards, simulated = (*run.standards, *given), run.simulated
    return [
        replace(point, warnings=run.warnings, standards=standards, states_simulated=simulated).with_warnings(
            point.warnings
        )
        for point in run.boxes
    ]


def measured_frequency_hz(standards: Sequence[NamedScan], line: Line) -> float:
    """A dial gives the frequency only roughly. The slot is taken to lengthen λg by half as much as it may."""
    slotted_mm = fit_calibration(standards, line).guide_wavelength_mm
    return round(frequency_at(line, slotted_mm / (1 + line.most_slot_lengthening / 2)), -5)


def _load_sweep(folder: Path, sweep: Sweep, options: Options, given: Sequence[NamedScan]) -> list[Box]:
    """A frequency that cannot be read is left out, and the others are not lost with it."""
    check_suits_a_sweep(options)
    extra = _standards_by_frequency(given, sweep.frequencies_hz)
    boxes: dict[str, dict[float, Point]] = {}
    reasons, unreadable = {}, []
    for planned in sweep.points:
        hertz, path = planned.frequency_hz, folder / planned.folder
        if planned.left_out:
            reasons[hertz] = Text("It was not measured, because {reason}.", reason=LEFT_OUT[planned.left_out])
            continue
        try:
            points = _run_points(path, options, extra[hertz]) if is_run(path) else []
            if sweep.by_hand and points and points[0].standards:
                measured_hz = measured_frequency_hz(points[0].standards, points[0].line)
                points = [replace(point, line=point.line.at(measured_hz)) for point in points]
        except InputError as error:
            points, reasons[hertz] = [], error.text
            unreadable.append(InputError(at_frequency(hertz, error.text)))
        for point in points:
            boxes.setdefault(point.name, {})[hertz] = point
    if unreadable and not boxes:
        raise unreadable[0]
    unfinished = Text("It is not measured yet. {cure}", cure=Cure.RESUME_RUN)
    return [
        Box(
            tuple(sorted(points.values(), key=lambda point: point.line.working_frequency_hz)),
            tuple(
                LeftOut(each, reasons.get(each, unfinished))
                for each in sweep.frequencies_hz
                if each not in points
            ),
        )
        for points in boxes.values()
    ]
