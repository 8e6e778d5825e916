"""A simulated bench with hidden boxes. It follows from a few numbers, so a later sitting meets it again."""

from __future__ import annotations

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from slottedline.analysis.priors import COPPER_DB_PER_M
from slottedline.files.touchstone import read_box
from slottedline.instrument.limits import check_choice
from slottedline.messages import InputError, Text
from slottedline.model.connection import MOST_PORTS
from slottedline.model.estimate import Complexes
from slottedline.model.line import LAB_FREQUENCY_HZ, Line
from slottedline.procedure.practice.hidden import Hidden
from slottedline.procedure.steps import Step
from slottedline_sim import boxes
from slottedline_sim.bench import DIAL_ERROR, Bench
from slottedline_sim.line_defects import LineDefects

if TYPE_CHECKING:
    from slottedline_sim.device import FakeDevice

Rows = tuple[tuple[complex, ...], ...]

ANY_KIND = "any"
PRACTICE_LINE = Line(scale="toward-load", line_end_mm=LineDefects.line_end_mm)
_UNWORN_LINE = replace(
    PRACTICE_LINE, line_loss_db_per_m=COPPER_DB_PER_M, repeatability=0, spacer_tolerance_mm=0
)


def fresh_seed() -> int:
    return secrets.randbelow(1_000_000)


def _written(rows: Rows) -> list[list[list[float]]]:
    return [[[each.real, each.imag] for each in row] for row in rows]


def _read(written: Any) -> Rows:
    return tuple(tuple(complex(*each) for each in row) for row in written)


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

    def __post_init__(self) -> None:
        if self.kind is not None:
            check_choice("KIND", self.kind, (*boxes.KINDS, ANY_KIND))

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Practice:
        matrix = stored["matrix"] and _read(stored["matrix"])
        line = Line(**stored["line"]) if "line" in stored else None
        seeds = abs(int(stored["bench_seed"])), abs(int(stored["box_seed"]))
        centre_hz = float(stored["centre_hz"]) if "centre_hz" in stored else None
        matrices = tuple((float(hertz), _read(rows)) for hertz, rows in stored.get("matrices", ()))
        return cls(*seeds, stored["kind"], matrix, line, bool(stored.get("worn", False)), centre_hz, matrices)

    def to_json(self) -> dict[str, Any]:
        stored: dict[str, Any] = {
            "bench_seed": self.bench_seed,
            "box_seed": self.box_seed,
            "kind": self.kind,
            "matrix": self.matrix and _written(self.matrix),
            "worn": self.worn,
        }
        if self.centre_hz:
            stored["centre_hz"] = self.centre_hz
            stored["matrices"] = [[hertz, _written(rows)] for hertz, rows in self.matrices]
        return stored | ({"line": self.line.given} if self.line else {})

    @property
    def usual_line(self) -> Line:
        """What the analysis is told. Of a worn bench it is told nothing but where the flange is."""
        return PRACTICE_LINE if self.worn else _UNWORN_LINE

    def device(self, scans_so_far: int) -> FakeDevice:
        """The same bench at every sitting, just switched on: its noise is new, and it has to home."""
        from slottedline.procedure.practice.other_lines import on_line
        from slottedline_sim.device import FakeDevice

        first = FakeDevice.random(self.bench_seed)
        noise_seed = int(np.random.default_rng([self.box_seed, scans_so_far, 1]).integers(2**31))
        if self.worn:
            worn = first.bench.defects.with_wear(np.random.default_rng([self.bench_seed, 2]))
            first.bench = Bench(replace(worn, wear_seed=noise_seed), first.bench.box)
        if self.line:
            device = on_line(first, self.line, noise_seed)
        else:
            device = FakeDevice(first.bench, first.board.defects, noise_seed)
        if self.centre_hz:
            _tune_both(device, self.centre_hz)
        return device

    def landing_hz(self, dial_hz: float) -> float:
        """Where a generator set by hand truly is. The dial is not touched between sittings."""
        rng = np.random.default_rng([self.bench_seed, self.box_seed, round(dial_hz)])
        return dial_hz * (1 + rng.uniform(-DIAL_ERROR, DIAL_ERROR))

    def set_dial(self, device: FakeDevice, dial_hz: float) -> None:
        _tune_both(device, self.landing_hz(dial_hz))

    def check_kind_suits_line(self) -> None:
        if self.kind is not None:
            check_choice("KIND", self.kind, (*_on(self.line, boxes.KINDS), ANY_KIND))

    def hidden(self, index: int, port_count: int) -> Hidden:
        from slottedline.procedure.practice.other_lines import walls_mm

        if self.centre_hz is None:
            kind, matrix = self.hidden_box(index, port_count)
            return Hidden(kind, lambda _: matrix)
        if self.matrices and len(self.matrices[0][1]) == port_count:
            return Hidden(
                None, lambda hertz: np.array(min(self.matrices, key=lambda each: abs(each[0] - hertz))[1])
            )
        rng, walls = np.random.default_rng([self.box_seed, index]), walls_mm(self.line or Line())
        if port_count == 3:
            box = boxes.make_band_box(kind := self._drawn_kind(rng), rng, *walls, self.centre_hz)
        else:
            kind, box = None, boxes.random_band_box(rng, port_count, *walls, self.centre_hz)
        return Hidden(kind, box.at, box.arms_mm)

    def hidden_box(self, index: int, port_count: int) -> tuple[str | None, Complexes]:
        """The kind and the matrix of a run's box. Only three-ports come in kinds."""
        if self.matrix and len(self.matrix) == port_count:
            return None, np.array(self.matrix)
        rng = np.random.default_rng([self.box_seed, index])
        if port_count != 3:
            return None, boxes.random_reciprocal_box(rng, port_count)
        kind = self._drawn_kind(rng)
        if self.line and not self.line.is_coaxial and kind in PLAIN_TEES:
            from slottedline.procedure.practice.other_lines import plain_tee_on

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
            return str(rng.choice(_on(self.line, kinds)))
        return str(rng.choice([str(self.kind)]))


def _tune_both(device: FakeDevice, frequency_hz: float) -> None:
    with device.lock:
        device.bench.tune(frequency_hz)
        device.bench.tune_probe()


def _on(line: Line | None, kinds: Sequence[str]) -> tuple[str, ...]:
    return tuple(kind for kind in kinds if not (line and line.is_coaxial and kind in PLAIN_TEES))


# Every pair of a tee's ports is coupled, so it has a loop sign to find.
TEES = tuple(kind for kind in boxes.KINDS if kind.endswith("-tee"))
PLAIN_TEES = ("h-tee", "e-tee")  # they depend on the guide, and a coaxial line has neither
MOST_GAIN = 1.02  # a measured file may be a little beyond passive


def practice_with(
    box: str | None, seed: int, line: Line | None = None, sweep_hz: Sequence[float] = ()
) -> Practice:
    kinds = _on(line, boxes.KINDS)
    if box is None:
        tees = [kind for kind in kinds if kind in TEES]
        box = tees[seed % len(tees)]
    if box in (*kinds, ANY_KIND):
        return Practice(seed, seed, box, line=line)
    if not Path(box).suffix:
        raise InputError(
            Text(
                "“{box}” is not a kind of box. Give a Touchstone file, or one of: {kinds}.",
                box=box,
                kinds=tuple(kinds),
            )
        )
    if sweep_hz:
        return Practice(
            seed, seed, line=line, matrices=tuple((each, _box_in(box, each)) for each in sweep_hz)
        )
    return Practice(
        seed, seed, matrix=_box_in(box, line.working_frequency_hz if line else LAB_FREQUENCY_HZ), line=line
    )


def _box_in(box: str, frequency_hz: float) -> Rows:
    s = read_box(Path(box), frequency_hz)
    if len(s) > MOST_PORTS or np.linalg.norm(s, 2) > MOST_GAIN:
        raise InputError(
            Text(
                "{file}: the bench takes a passive box of at most {most} ports, and this is not one. Give "
                "another file.",
                file=box,
                most=MOST_PORTS,
            )
        )
    return tuple(map(tuple, s.tolist()))
