"""A guided run on disk. All that it has done is read from there, so nothing else has to survive a kill."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import lru_cache
from itertools import combinations
from pathlib import Path
from typing import Any, get_args

from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.matrix import MatrixSolution
from slottedline.evaluation.load import measured_frequency_hz, sweep_key_of
from slottedline.files import Place, Point, Run, RunSettings, read_profile, write_profile
from slottedline.files.document import ProfileFiles
from slottedline.files.run import SETTINGS_FILE, Index, damaged_file, stored_kit
from slottedline.messages import InputError, Text
from slottedline.model.connection import MOST_PORTS, SHORT, Connection
from slottedline.model.kit import MOST_REPEATS, Kit
from slottedline.model.line import Line
from slottedline.model.profile import Profile
from slottedline.model.sweep import Sweep, SweepPoint, middle
from slottedline.procedure.changes import Change
from slottedline.procedure.practice import Practice
from slottedline.procedure.solving import BoxScans, Solver, SweptBox
from slottedline.procedure.steps import (
    Method,
    Scan,
    Step,
    connection_number,
    has_its_short,
    last_connection_number,
    latest_short,
    scans_in,
    scans_of_connection,
    transmission,
)

CLOSING = "closing after"  # begins the key of a closing scan in `StoredState.counts`
_DIAL_POINT = "point"  # in the run's state: the folder of the frequency that the dial is at
_BACKWARD_FOLDER = "backward"  # holds the return of each standard that was scanned both ways
_RETIRED = "# retired "  # begins the row of a scan that is set aside


ScanAt = tuple[SweepPoint, Scan]


@dataclass(frozen=True)
class PlannedBox:
    name: str
    ports: int
    number: int  # counted from 0 in the order of adding; a practice bench hides a box for each


def _planned_boxes(stored: Iterable[Mapping[str, Any]]) -> tuple[PlannedBox, ...]:
    return tuple(
        PlannedBox(str(box["name"]), int(box["ports"]), abs(int(box.get("number", place))))
        for place, box in enumerate(stored)
    )


@dataclass(frozen=True)
class StoredState:
    """What a guided run keeps in run.json, under "kit" and "state"."""

    kit: Kit | None = None
    boxes: tuple[PlannedBox, ...] = ()
    method: Method = "flying"
    practice: Practice | None = None
    repeats: int = 1  # how many times each connection is made
    counts: dict[str, int] = field(default_factory=dict)  # by Step.key, where they differ from `repeats`
    connections: int = 0  # made so far in a sweep
    removed_boxes: tuple[PlannedBox, ...] = ()
    changes: tuple[Change, ...] = ()  # that have not been undone, the latest last

    @classmethod
    def of(cls, settings: RunSettings, path: Path) -> StoredState:
        state = settings.state
        try:
            stored = cls(
                stored_kit(settings, path),
                _planned_boxes(state.get("boxes", ())),
                state.get("method", "flying"),
                Practice.from_json(state["simulator"]) if "simulator" in state else None,
                int(state.get("repeats", 1)),
                {key: int(count) for key, count in dict(state.get("counts", {})).items()},
                int(state.get("connections", 0)),
                _planned_boxes(state.get("removed_boxes", ())),
                tuple(map(Change.from_json, state.get("changes", ()))),
            )
            if stored.method not in get_args(Method) or not 1 <= stored.repeats <= MOST_REPEATS:
                raise ValueError
            if not 0 <= stored.connections < 10**8 or not all(
                1 <= box.ports <= MOST_PORTS for box in (*stored.boxes, *stored.removed_boxes)
            ):
                raise ValueError
        except (AttributeError, InputError, KeyError, OverflowError, TypeError, ValueError):
            raise damaged_file(Place(str(path / SETTINGS_FILE))) from None
        return stored

    def state(self) -> dict[str, Any]:
        state: dict[str, Any] = {"boxes": [asdict(box) for box in self.boxes], "method": self.method}
        state |= {"repeats": self.repeats, "counts": self.counts}
        state |= {"removed_boxes": [asdict(box) for box in self.removed_boxes]}
        state |= {"changes": [change.to_json() for change in self.changes]}
        state |= {"connections": self.connections} if self.connections else {}
        return state | ({"simulator": self.practice.to_json()} if self.practice else {})


@lru_cache(maxsize=64)
def _with_measured_frequency(line: Line, short: Profile) -> Line:
    return line.at(measured_frequency_hz([(SHORT, short)], line))


class PointRecords:
    """The scans at one frequency, and what they give so far."""

    def __init__(self, run: Run, by_dial: bool, sweep_key: Callable[[], str]) -> None:
        self.run, self._by_dial, self._sweep_key = run, by_dial, sweep_key
        self._solver = Solver(run.settings.line)

    @property
    def line(self) -> Line:
        """With a dial, at the frequency that λg shows: its error would otherwise pass for the bench's."""
        line = self.run.settings.line
        if self._by_dial and (short := next((scan for scan in self.scans() if scan.step.gives_a_zero), None)):
            with contextlib.suppress(InputError):  # judging that scan says what is wrong with it
                return _with_measured_frequency(line, short.profile)
        return line

    @property
    def solver(self) -> Solver:
        if (self._solver.line, self._solver.sweep_key) != (now := (self.line, self._sweep_key())):
            self._solver = Solver(*now)
        return self._solver

    def scans(self) -> tuple[Scan, ...]:
        return scans_in(self.run.read())

    def own_scans(self) -> list[Scan]:
        return [scan for scan in self.scans() if not scan.borrowed]

    def others(self, scan: Scan) -> list[Scan]:
        return [each for each in self.scans() if each.profile.name != scan.profile.name]

    def experiments(self) -> dict[str, list[Connection]]:
        """By the box's name. A row counts even if it has no scan."""
        return {box.name: [row.connection for row in box.rows] for box in self.run.read().boxes}

    def has_short(self) -> bool:
        return any(scan.is_short for scan in self.scans())

    def calibration(self) -> Calibration | None:
        return self.solver.calibration(self.scans()) if self.has_short() else None

    def box_scans(self, name: str) -> BoxScans | None:
        box = self.run.read().box(name)
        return BoxScans(self.solver, box, self.scans()) if box else None

    def matrix(self, box_name: str, kit: Kit) -> MatrixSolution | None:
        """As much of it as the experiments so far fix."""
        found = self.box_scans(box_name)
        return self.solver.result(found, kit).solution if found and self.has_short() else None

    def contrast(self, box_name: str) -> float:
        """How much Γ changes with the part on one port, for the two ports that are coupled least."""
        scans, seen = self.scans(), []
        for index, scan in enumerate(scans):
            if scan.step.box == box_name and (short := latest_short(scan, scans[:index])):
                with contextlib.suppress(InputError):
                    parts = ["L" if part.absorbs else str(part) for part in scan.step.parts]
                    seen.append((parts, self.solver.quick_look(scan.profile, short.profile).gamma))
        changes: dict[tuple[int, int], float] = {}
        for (parts, gamma), (other_parts, other_gamma) in combinations(seen, 2):
            changed = [port for port, part in enumerate(parts) if part != other_parts[port]]
            if len(changed) == 1:
                path = parts.index("G"), changed[0]
                changes[path] = max(changes.get(path, 0), abs(gamma - other_gamma))
        return min(changes.values(), default=0)

    def gives_others_their_zero(self, scan: Scan) -> bool:
        others = self.others(scan)
        return scan.step.gives_a_zero and any(
            has_its_short(each, [scan]) and not has_its_short(each, others) for each in others
        )

    def save(self, step: Step, profile: Profile) -> Scan:
        if step.connection:
            passed = transmission(profile, self.scans()) if step.has_detector else None
            saved = self.run.add_experiment(step.box, step.connection, profile, passed)
        else:
            saved = self.run.add_standard(step.parts[0], profile)
        return Scan(step, saved or profile)

    def save_backward(self, scan: Scan, profile: Profile) -> None:
        path = self._backward_path(scan)
        path.parent.mkdir(exist_ok=True)
        write_profile(path, profile)

    def backward_calibration(self) -> Calibration | None:
        """None unless every standard was scanned both ways, and the scans of the way back can be fitted."""
        paths = [(scan.step, self._backward_path(scan)) for scan in self.scans() if scan.step.termination]
        if not (paths and all(path.exists() for _, path in paths)):
            return None
        try:
            return self.solver.calibration([Scan(step, read_profile(path)) for step, path in paths])
        except InputError:  # they were never judged, and scanning one way does without them
            return None

    def _backward_path(self, scan: Scan) -> Path:
        return self.run.path / _BACKWARD_FOLDER / Path(scan.profile.name).name

    def set_aside(self, scans: Iterable[Scan]) -> None:
        for scan in scans:
            self.run.retire(scan.profile)

    def bring_back(self, files: Collection[str]) -> None:
        index = Index.load(self.run.path, ProfileFiles(self.run.path))
        for table in index.tables.values():
            for row, cells in enumerate(table.sheet.rows):
                if table.cell(row, "file") in files and cells[0].startswith(_RETIRED):
                    cells[0], table.is_changed = cells[0].removeprefix(_RETIRED), True
        index.save()


class Records:
    """A whole run: its kit and boxes, and the scans at each frequency, of which there may be just one."""

    def __init__(self, run: Run) -> None:
        self.run, self.stored = run, StoredState.of(run.settings, run.path)
        self._by_folder: dict[str, PointRecords] = {}

    def store(self, **changes: Any) -> None:
        """Keys that a later release added are kept."""
        stored, settings = replace(self.stored, **changes), self.run.settings
        kit = asdict(stored.kit) if stored.kit else {}
        self.run.update_settings(kit={**settings.kit, **kit}, state={**settings.state, **stored.state()})
        self.stored = stored

    def boxes(self) -> tuple[PlannedBox, ...]:
        """With those that came another way, such as from the device's own store."""
        planned = {box.name for box in self.stored.boxes}
        others = [each for each in self.current.experiments().items() if each[0] not in planned]
        first = max((box.number + 1 for box in (*self.stored.boxes, *self.stored.removed_boxes)), default=0)
        unplanned = (
            PlannedBox(name, len(connections[0].ports), number)
            for number, (name, connections) in enumerate(others, first)
        )
        return (*self.stored.boxes, *unplanned)

    def box(self, name: str) -> PlannedBox:
        if found := next((box for box in self.boxes() if box.name == name), None):
            return found
        names = tuple(box.name for box in self.boxes())
        raise InputError(Text("There is no such box. The run has: {names}.", names=names or "—"))

    def add_box(self, name: str, port_count: int) -> None:
        number = max((box.number + 1 for box in (*self.boxes(), *self.stored.removed_boxes)), default=0)
        removal = next(
            (each for each in self.stored.changes if each.kind == "remove box" and each.box == name), None
        )
        if removal and removal.scans:  # its table still has that name
            raise InputError(
                Text("A box “{name}” was removed. Undo that, or choose another name.", name=name)
            )
        self.store(
            boxes=(*self.boxes(), PlannedBox(name, port_count, number)),
            removed_boxes=tuple(box for box in self.stored.removed_boxes if box.name != name),
            changes=tuple(each for each in self.stored.changes if each.box != name),
        )

    # The frequencies

    @property
    def sweep(self) -> Sweep | None:
        return self.run.settings.sweep

    @property
    def by_dial(self) -> bool:
        return self.sweep is not None and self.sweep.by_hand

    @property
    def is_programmed(self) -> bool:
        return self.sweep is not None and not self.sweep.by_hand

    @property
    def active_points(self) -> tuple[SweepPoint, ...]:
        """Where the next connection is scanned: at every frequency, or at the one that a dial is at."""
        points = self.run.points
        if not self.by_dial:
            return points
        folder = self.run.settings.state.get(_DIAL_POINT)
        under_way = next((point for point in points if point.folder == folder), None)
        return (under_way or self.first_unbegun() or points[-1],)

    @property
    def point(self) -> SweepPoint:
        """The middle active one. Scans are judged in full there, and experiments are proposed there."""
        return middle(self.active_points)

    @property
    def current(self) -> PointRecords:
        return self.at(self.point)

    def at(self, point: SweepPoint) -> PointRecords:
        if point.folder not in self._by_folder:
            self._by_folder[point.folder] = PointRecords(
                self.run.run_at(point), self.by_dial, self._sweep_key
            )
        return self._by_folder[point.folder]

    def _sweep_key(self) -> str:
        standards = self.run.run_at(self.run.points[0]).read().standards if self.is_programmed else ()
        return sweep_key_of(scan for _, scan in standards)

    def known_calibration(self, point: Point) -> Calibration | None:
        at_its_frequency = (each for each in self._by_folder.values() if each.run.settings.line == point.line)
        return next((each.solver.known_calibration(point) for each in at_its_frequency), None)

    def is_begun(self, point: SweepPoint) -> bool:
        return self.run.has_run(point) and bool(self.at(point).own_scans())

    def first_unbegun(self) -> SweepPoint | None:
        return next((point for point in self.run.points if not self.is_begun(point)), None)

    def closed_points(self) -> list[SweepPoint]:
        """Those that a dial has left, and will not come back to."""
        active = self.active_points
        return [point for point in self.run.points if point not in active and self.is_begun(point)]

    def move_dial(self, point: SweepPoint) -> None:
        """Reset the repeat counts at each new frequency. What was skipped stays skipped."""
        if self.run.settings.state.get(_DIAL_POINT) != point.folder:
            self.run.update_settings(state={**self.run.settings.state, _DIAL_POINT: point.folder})
            skipped = (key for key, count in self.stored.counts.items() if not count)
            self.store(counts={key: 0 for key in skipped if not key.startswith(CLOSING)})

    def leave_out(self, reasons: Mapping[SweepPoint, str | None]) -> None:
        """None takes a point back in."""
        if self.sweep and (sweep := self.sweep.with_reasons(reasons)) != self.sweep:
            self.run.update_settings(sweep=sweep)

    # The connections, each with a scan at every active frequency

    def scans(self) -> dict[SweepPoint, Sequence[Scan]]:
        return {point: self.at(point).scans() for point in self.active_points}

    def times_made(self, step: Step) -> int:
        return min(sum(scan.step.key == step.key for scan in each) for each in self.scans().values())

    def connection_on_line(self) -> int:
        """Its number, or 0 outside a programmed sweep. It is stored too, since its scans may be set aside."""
        return max(self.stored.connections, last_connection_number(self.scans())) if self.is_programmed else 0

    def scanned_with(self, scan: Scan) -> dict[SweepPoint, Scan]:
        """Every scan that shares this one's joints, itself included."""
        return scans_of_connection(self.scans(), connection_number(scan)) or {self.point: scan}

    def judged_point(self, connection: Mapping[SweepPoint, Scan]) -> SweepPoint:
        return self.point if self.point in connection else middle(list(connection))

    def redoable(self) -> list[Scan]:
        """With a connection that was cut short before it came to the middle frequency."""
        own, scans = self.current.own_scans(), self.scans()
        last = scans_of_connection(scans, last_connection_number(scans))
        return own if self.point in last else [*own, *list(last.values())[:1]]

    def closing_key(self) -> str:
        """A closing scan that was skipped comes up again after more scans."""
        if self.is_programmed:
            return f"{CLOSING} {last_connection_number(self.scans())}"
        return f"{CLOSING} {max((scan.number for scan in self.current.scans()), default=0)}"

    def set_aside(self, connection: Mapping[SweepPoint, Scan]) -> None:
        for point, scan in connection.items():
            self.at(point).set_aside([scan])
        # With no scan left the probe may be tuned again, so no frequency is known to be too weak.
        if self.sweep and not last_connection_number(self.scans()):
            self.leave_out({point: None for point in self.sweep.points if point.left_out == "signal"})

    # What can be undone

    def all_scans(self) -> list[ScanAt]:
        """At every frequency that is begun, even one that a dial has left."""
        points = filter(self.run.has_run, self.run.points)
        return [(point, scan) for point in points for scan in self.at(point).scans()]

    def without_their_short(self, twist_off: bool) -> list[ScanAt]:
        """Of the scans on one flange: the line's own, or the twist's."""
        return [
            (point, scan)
            for point, each in self.scans().items()
            for scan in each
            if scan.step.has_twist_off == twist_off and not has_its_short(scan, each)
        ]

    def make(self, change: Change, scans: Iterable[ScanAt] = ()) -> None:
        """Note a change, and only then set its scans aside, so that a kill loses no way back."""
        scans = list(scans)
        files = tuple((point.folder, scan.profile.name) for point, scan in scans)
        last_scan = max((scan.number for scan in self.current.scans()), default=0)
        self.store(changes=(*self.stored.changes, replace(change, scans=files, last_scan=last_scan)))
        for point, scan in scans:
            self.set_aside({point: scan})

    def set_aside_as_useless(self, scans: Sequence[ScanAt]) -> None:
        """One change for each box, and one for the standards."""
        for box in dict.fromkeys(scan.step.box for _, scan in scans):
            own = [(point, scan) for point, scan in scans if scan.step.box == box]
            self.make(Change("set aside", tuple(dict.fromkeys(scan.step.label for _, scan in own)), box), own)

    def set_counts(self, counts: Mapping[str, int]) -> None:
        """They become part of the latest change."""
        *earlier, latest = self.stored.changes
        noted = {key: (self.stored.counts.get(key), count) for key, count in counts.items()}
        self.store(counts={**self.stored.counts, **counts}, changes=(*earlier, replace(latest, counts=noted)))

    def remove_box(self, name: str) -> None:
        box, others = self.box(name), tuple(each for each in self.boxes() if each.name != name)
        scans = [(point, scan) for point, scan in self.all_scans() if scan.step.box == name]
        self.make(Change("remove box", box=name), scans)
        self.store(boxes=others, removed_boxes=(*self.stored.removed_boxes, box))

    def can_undo(self, change: Change) -> bool:
        if change.kind == "skip frequency":
            return bool(self._skipped_point(change))
        if change.kind == "remove box":  # a dial does not come back to what the box would lack
            return {point.folder for point in self.closed_points()} <= {folder for folder, _ in change.scans}
        if change.box and change.box not in (box.name for box in self.boxes()):
            return False
        if change.kind == "skip":
            are_past = (key.startswith(CLOSING) and key != self.closing_key() for key in change.counts)
            return bool(self._counts_in_force(change)) and not any(are_past)
        return any(point.folder in dict(change.scans) for point in self.active_points)

    def undo(self, change: Change) -> None:
        if point := self._skipped_point(change):
            self.leave_out({point: None})
        for point in filter(self.run.has_run, self.run.points):
            if files := {file for folder, file in change.scans if folder == point.folder}:
                self.at(point).bring_back(files)
        counts = {**self.stored.counts, **self._counts_in_force(change)}
        back = [
            box for box in self.stored.removed_boxes if change.kind == "remove box" and box.name == change.box
        ]
        self.store(
            counts={key: count for key, count in counts.items() if count is not None},
            boxes=tuple(sorted((*self.stored.boxes, *back), key=lambda box: box.number)),
            removed_boxes=tuple(box for box in self.stored.removed_boxes if box not in back),
            changes=tuple(each for each in self.stored.changes if each != change),
        )

    def _counts_in_force(self, change: Change) -> dict[str, int | None]:
        """As they were before the change, where nothing has changed them since."""
        counts = change.counts.items()
        return {key: before for key, (before, after) in counts if self.stored.counts.get(key) == after}

    def _skipped_point(self, change: Change) -> SweepPoint | None:
        skipped = (each for each in (self.sweep.points if self.sweep else ()) if each.left_out == "skipped")
        return next((point for point in skipped if point.frequency_hz == change.frequency_hz), None)

    def swept_box(self) -> SweptBox | None:
        """The box that was scanned last. None until a sweep has an experiment."""
        if self.sweep is None or self.stored.kit is None:
            return None
        begun = [self.at(point) for point in self.run.points if self.is_begun(point)]
        boxes = [scan.step.box for each in (*begun, self.current) for scan in each.scans() if scan.step.box]
        points = tuple(found for each in begun if boxes and (found := each.box_scans(boxes[-1])))
        return SweptBox(boxes[-1], self.stored.kit, points) if points else None
