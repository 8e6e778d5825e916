"""A simulated bench with hidden boxes. It follows from a few numbers, so a later sitting meets it again.

This is the only part of the procedure that knows the simulator.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from slottedline.analysis.priors import COPPER_DB_PER_M, guide_height_mm
from slottedline.instrument import Instrument
from slottedline.instrument.connect import (
    SCAN_WAVELENGTHS,
    box_in_file,
    check_kind,
    names_a_file,
    on_another_line,
    walls_mm,
    with_simulated_defaults,
)
from slottedline.instrument.generator import Generator, OutputWatch, open_generator
from slottedline.messages import InputError, Numeral, Text
from slottedline.model.estimate import Complexes
from slottedline.model.kit import SHORTEST_SPACER_MM
from slottedline.model.line import Line
from slottedline.procedure.steps import Step
from slottedline_sim import boxes
from slottedline_sim.bench import DIAL_ERROR, Bench
from slottedline_sim.line_defects import LineDefects
from slottedline_sim.plain_tees import plain_tee

if TYPE_CHECKING:
    from slottedline_sim.device import FakeDevice

# Every pair of a tee's ports is coupled, so it has a loop sign to find.
TEES = tuple(kind for kind in boxes.KINDS if kind.endswith("-tee"))
PLAIN_TEES = ("h-tee", "e-tee")  # they depend on the guide, and a coaxial line has neither

Arms = tuple[float | None, ...]  # lengths in mm; None for an arm that only absorbs
Rows = tuple[tuple[complex, ...], ...]

ANY_KIND = "any"
PRACTICE_LINE = Line(scale="toward-load", line_end_mm=LineDefects.line_end_mm)


def fresh_seed() -> int:
    return random.randrange(1_000_000)


def _rows_to_json(rows: Rows) -> list[list[list[float]]]:
    return [[[each.real, each.imag] for each in row] for row in rows]


def _rows_from_json(written: Any) -> Rows:
    return tuple(tuple(complex(*each) for each in row) for row in written)


@dataclass(frozen=True)
class HiddenBox:
    kind: str | None
    at: Callable[[float], Complexes]  # its matrix at a frequency in Hz
    arms_mm: Arms | None = None  # in a sweep


@dataclass(frozen=True)
class Practice:
    bench_seed: int
    box_seed: int
    kind: str | None = None  # None is any reciprocal kind
    matrix: Rows | None = None  # hidden in place of a random box
    line: Line | None = None  # None is the lab's own
    worn: bool = True
    centre_hz: float | None = None  # of a sweep, whose boxes depend on frequency
    matrices: tuple[tuple[float, Rows], ...] = ()  # as `matrix`, at each frequency of a sweep
    file: str | None = None  # the Touchstone file that those were read from

    def __post_init__(self) -> None:
        if self.kind is not None:
            check_kind(self.kind, (*boxes.PORT_COUNTS, ANY_KIND))

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Practice:
        matrix = stored["matrix"] and _rows_from_json(stored["matrix"])
        line = Line(**stored["line"]) if "line" in stored else None
        seeds = abs(int(stored["bench_seed"])), abs(int(stored["box_seed"]))
        centre_hz = float(stored["centre_hz"]) if "centre_hz" in stored else None
        matrices = tuple((float(hertz), _rows_from_json(rows)) for hertz, rows in stored.get("matrices", ()))
        worn, file = bool(stored.get("worn", False)), str(stored["file"]) if "file" in stored else None
        return cls(*seeds, stored["kind"], matrix, line, worn, centre_hz, matrices, file)

    def to_json(self) -> dict[str, Any]:
        stored: dict[str, Any] = {
            "bench_seed": self.bench_seed,
            "box_seed": self.box_seed,
            "kind": self.kind,
            "matrix": self.matrix and _rows_to_json(self.matrix),
            "worn": self.worn,
        }
        if self.centre_hz:
            stored["centre_hz"] = self.centre_hz
            stored["matrices"] = [[hertz, _rows_to_json(rows)] for hertz, rows in self.matrices]
        stored |= {"file": self.file} if self.file else {}
        return stored | ({"line": self.line.given} if self.line else {})

    @property
    def usual_line(self) -> Line:
        """What the analysis is told. Of a worn bench it is told nothing but where the flange is."""
        from slottedline_sim.other_line import loss_over_labs  # late, as below

        if self.worn:
            return PRACTICE_LINE
        line = self.line or Line()
        loss_db_per_m = COPPER_DB_PER_M * loss_over_labs(line.working_frequency_hz, walls_mm(line))
        return replace(
            PRACTICE_LINE, line_loss_db_per_m=loss_db_per_m, repeatability=0, spacer_tolerance_mm=0
        )

    def device(self, scans_so_far: int) -> FakeDevice:
        """The same bench at every sitting, just switched on: its noise is new, and it has to home."""
        from slottedline_sim.device import FakeDevice  # late: a real device needs no MicroPython here

        first = FakeDevice.random(self.bench_seed)
        noise_seed = int(np.random.default_rng([self.box_seed, scans_so_far, 1]).integers(2**31))
        if self.worn:
            worn = first.bench.defects.with_wear(np.random.default_rng([self.bench_seed, 2]))
            first.bench = Bench(replace(worn, wear_seed=noise_seed), first.bench.box)
        if self.line:
            device = on_another_line(first, self.line, noise_seed)
        else:
            device = FakeDevice(first.bench, first.board.defects, noise_seed)
        if self.centre_hz:
            _tune_generator_and_probe(device, self.centre_hz)
        return device

    def landing_hz(self, dial_hz: float) -> float:
        """Where a generator set by hand truly is. The dial is not touched between sittings."""
        rng = np.random.default_rng([self.bench_seed, self.box_seed, round(dial_hz)])
        return dial_hz * (1 + rng.uniform(-DIAL_ERROR, DIAL_ERROR))

    def set_dial(self, device: FakeDevice, dial_hz: float) -> None:
        _tune_generator_and_probe(device, self.landing_hz(dial_hz))

    def hiding(self, box: str) -> Practice:
        """A kind, a Touchstone file, or "" for any reciprocal box."""
        return replace(self, file=box) if names_a_file(box) else replace(self, kind=box or None)

    def made_ready(self, sweep_hz: Sequence[float]) -> Practice:
        """Once its line is known. The file is read now, so that a later sitting does not need it."""
        if self.kind is not None:
            check_kind(self.kind, (*_kinds_on(self.line, list(boxes.PORT_COUNTS)), ANY_KIND))
        if self.file is None or self.matrix or self.matrices:
            return self
        frequencies_hz = sweep_hz or [(self.line or Line()).working_frequency_hz]
        read = [(each, tuple(map(tuple, box_in_file(self.file, each).tolist()))) for each in frequencies_hz]
        return replace(self, matrices=tuple(read)) if sweep_hz else replace(self, matrix=read[0][1])

    @property
    def port_count(self) -> int | None:
        """None if it hides a box of any size."""
        matrix = self.matrices[0][1] if self.matrices else self.matrix
        return len(matrix) if matrix else boxes.PORT_COUNTS.get(self.kind or "")

    def check_has_ports(self, port_count: int) -> None:
        if self.port_count not in (None, port_count):
            raise InputError(
                Text(
                    "The number of ports of the simulated “{box}” is {own}, not {asked}. Give that number, "
                    "or begin a new run that names no kind of box.",
                    box=self.file or self.kind,
                    own=self.port_count,
                    asked=port_count,
                )
            )

    def hidden(self, index: int, port_count: int) -> HiddenBox:
        if self.centre_hz is None:
            kind, matrix = self.hidden_box(index, port_count)
            return HiddenBox(kind, lambda _: matrix)
        if self.matrices and len(self.matrices[0][1]) == port_count:
            return HiddenBox(
                None, lambda hertz: np.array(min(self.matrices, key=lambda each: abs(each[0] - hertz))[1])
            )
        rng, walls = np.random.default_rng([self.box_seed, index]), walls_mm(self.line or Line())
        if port_count == (self.port_count or 3):
            box = boxes.make_band_box(kind := self._drawn_kind(rng), rng, *walls, self.centre_hz)
        else:
            kind, box = None, boxes.random_band_box(rng, port_count, *walls, self.centre_hz)
        return HiddenBox(kind, box.at, box.arms_mm)

    def hidden_box(self, index: int, port_count: int) -> tuple[str | None, Complexes]:
        """The kind and the matrix of a run's box. Unless one is named, only three-ports come in kinds."""
        if self.matrix and len(self.matrix) == port_count:
            return None, np.array(self.matrix)
        rng = np.random.default_rng([self.box_seed, index])
        if self.kind and port_count == self.port_count != 3:
            line = self.line or Line()
            part = boxes.make_band_box(self.kind, rng, *walls_mm(line), line.working_frequency_hz)
            return self.kind, part.at(line.working_frequency_hz)
        if port_count != 3:
            return None, boxes.random_reciprocal_box(rng, port_count)
        kind = self._drawn_kind(rng)
        if self.line and not self.line.is_coaxial and kind in PLAIN_TEES:
            return kind, boxes.make_box(kind, rng, plain_tee_on(self.line, kind))
        return kind, boxes.make_box(kind, rng)

    def connect(self, bench: Bench, step: Step, box_index: int) -> None:
        if step.connection:
            hidden = self.hidden(box_index, len(step.parts))
            bench.box = hidden if self.centre_hz else hidden.at(bench.tuned_hz)
            bench.connect(step.connection.names)
        else:
            bench.connect_standard(step.label)

    def _drawn_kind(self, rng: np.random.Generator) -> str:
        """A stored run may name a kind that its line cannot have, and must still meet the same box."""
        if kinds := {None: boxes.RECIPROCAL_KINDS, ANY_KIND: boxes.KINDS}.get(self.kind):
            return str(rng.choice(_kinds_on(self.line, kinds)))
        return str(rng.choice([str(self.kind)]))


def _tune_generator_and_probe(device: FakeDevice, frequency_hz: float) -> None:
    with device.lock:
        device.bench.tune(frequency_hz)
        device.bench.tune_probe()


def _kinds_on(line: Line | None, kinds: Sequence[str]) -> tuple[str, ...]:
    return tuple(kind for kind in kinds if not (line and line.is_coaxial and kind in PLAIN_TEES))


def practice_with(
    box: str | None, seed: int, line: Line | None = None, sweep_hz: Sequence[float] = ()
) -> Practice:
    if box is None:
        tees = _kinds_on(line, TEES)
        box = tees[seed % len(tees)]
    return Practice(seed, seed, line=line).hiding(box).made_ready(sweep_hz)


def hidden_arms(box: str, arms_mm: Arms) -> Text:
    lengths = tuple("—" if each is None else Numeral(f"{each:.2f}") for each in arms_mm)
    return Text("The simulator built “{box}” with these arms, in mm: {lengths}.", box=box, lengths=lengths)


USUAL_MIDDLE_HZ, USUAL_STEP_HZ = 8.6e9, 0.1e9  # of a sweep on the lab's line


def usual_sweep(line: Line) -> tuple[float, ...]:
    is_the_labs = line.has_frequency or line.may_be_the_labs
    middle_hz = USUAL_MIDDLE_HZ if is_the_labs else with_simulated_defaults(line).working_frequency_hz
    step_hz = float(f"{USUAL_STEP_HZ * middle_hz / USUAL_MIDDLE_HZ:.1g}")
    return tuple(middle_hz + steps * step_hz for steps in range(-3, 4))


def lengthen_scan(instrument: Instrument, line: Line) -> None:
    """As the user would, for the longest wave of a sweep."""
    settings = instrument.settings()
    needed_mm = min(math.ceil(SCAN_WAVELENGTHS * line.theoretical_wavelength_mm), settings["travel_mm"])
    if needed_mm > settings["scan_length_mm"]:
        instrument.configure(scan_length_mm=needed_mm)


def quarter_wave_spacer_mm(line: Line) -> float:
    """The shortest odd number of quarter waves that can be made."""
    quarter_mm = line.theoretical_wavelength_mm / 4
    return round(quarter_mm * (2 * math.ceil((SHORTEST_SPACER_MM / quarter_mm - 1) / 2) + 1), 2)


def plain_tee_on(line: Line, kind: str) -> Complexes:
    wall_mm = line.working_width_mm if kind == "h-tee" else guide_height_mm(line)
    return plain_tee(kind[0], wall_mm / line.theoretical_wavelength_mm)


# The simulator's programmable generator is reached through PyVISA, as a real one is.


USUAL_POWER_DBM = 0.0  # the simulated bench's attenuator is set for this


@contextmanager
def simulated_generator(
    device: FakeDevice, commands: Path | str | None, power_dbm: float | None, watch: OutputWatch | None
) -> Iterator[tuple[Generator, Callable[[float], float]]]:
    """With the `tune` to use in place of its own."""
    from slottedline_sim.generator import FakeGenerator

    dialect = "hp8340" if commands == "hp8340" else "scpi"
    with (
        FakeGenerator(device.bench, device.lock, dialect) as fake,
        open_generator(
            fake.address, commands, USUAL_POWER_DBM if power_dbm is None else power_dbm, watch=watch
        ) as generator,
    ):

        def tune(frequency_hz: float) -> float:
            """The virtual clock would otherwise outrun a command that has no reply."""
            read_back_hz = generator.tune(frequency_hz)
            fake.catch_up()
            return read_back_hz

        yield generator, tune
