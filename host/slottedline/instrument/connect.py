"""From what the user typed after --port to an open instrument."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from slottedline.analysis.priors import guide_height_mm
from slottedline.files.touchstone import read_box
from slottedline.instrument.client import Instrument
from slottedline.instrument.link import READ_WAIT_S, Port, find_port, open_port
from slottedline.messages import InputError, Text
from slottedline.model.connection import MOST_PORTS, Connection, Termination
from slottedline.model.estimate import Complexes
from slottedline.model.line import Line
from slottedline_firmware.settings import FIELDS

if TYPE_CHECKING:
    from slottedline_sim.device import FakeDevice

    Device = str | FakeDevice | None

USUAL_COAXIAL_HZ = 3e9
SCAN_WAVELENGTHS = 0.6  # a scan must hold half a wavelength, with some to spare
MOST_GAIN = 1.02  # a measured file may be a little beyond passive
_LONGEST_TRAVEL_MM = FIELDS["travel_mm"][2]
_NO_CUTOFF_MM = 1e9


def names_simulator(port: object) -> TypeGuard[str]:
    """Whether the port is `sim` or `sim:KIND`."""
    return isinstance(port, str) and port.partition(":")[0] == "sim"


def names_a_file(box: str) -> bool:
    return bool(Path(box).suffix)


def check_kind(kind: str, kinds: Sequence[str]) -> None:
    if kind not in kinds:
        raise InputError(
            Text(
                "“{box}” is not a kind of box. Give a Touchstone file, or one of: {kinds}.",
                box=kind,
                kinds=tuple(kinds),
            )
        )


def box_in_file(box: str, frequency_hz: float) -> Complexes:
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
    return s


@dataclass(frozen=True)
class _BoxInFile:
    path: str

    def at(self, frequency_hz: float) -> Complexes:
        return box_in_file(self.path, frequency_hz)


def _wavelength_ratio(line: Line) -> float:
    return line.theoretical_wavelength_mm / Line().theoretical_wavelength_mm


def with_simulated_defaults(line: Line) -> Line:
    """With the frequency and the place of the flange that the simulated bench will have."""
    from slottedline_sim.line_defects import LineDefects

    if not line.has_frequency:
        line = replace(
            line,
            frequency_hz=USUAL_COAXIAL_HZ if line.is_coaxial else float(f"{line.working_frequency_hz:.3g}"),
        )
    if SCAN_WAVELENGTHS * line.theoretical_wavelength_mm > _LONGEST_TRAVEL_MM:
        raise InputError(
            Text(
                "A wave of {wavelength:.0f} mm is too long for the instrument, whose travel is at most "
                "{travel} mm. Choose a higher frequency.",
                wavelength=line.theoretical_wavelength_mm,
                travel=_LONGEST_TRAVEL_MM,
            )
        )
    return replace(line, line_end_mm=round(LineDefects.line_end_mm * _wavelength_ratio(line)))


def walls_mm(line: Line) -> tuple[float, float]:
    return _NO_CUTOFF_MM if line.is_coaxial else line.working_width_mm, guide_height_mm(line)


def on_another_line(labs: FakeDevice, line: Line, seed: int) -> FakeDevice:
    from slottedline_sim.other_line import rebuilt

    most_twist, most_slot_end = (
        math.inf if each is None else each for each in (line.twist, line.line_residual)
    )
    return rebuilt(
        labs,
        _wavelength_ratio(line),
        line.working_frequency_hz,
        walls_mm(line),
        most_twist,
        most_slot_end,
        seed,
    )


def simulated_device(box: str | None, seed: int, line: Line | None = None) -> FakeDevice:
    """A fake device with every ordinary defect, and a hidden box of this kind or from this file."""
    from slottedline_sim.boxes import KINDS, PORT_COUNTS, make_band_box
    from slottedline_sim.device import FakeDevice

    device = FakeDevice.random(seed, box if box in KINDS else None)
    if line:
        device = on_another_line(device, line := with_simulated_defaults(line), seed)
    if box and names_a_file(box):
        box_in_file(box, device.bench.tuned_hz)  # so that a bad file is refused at once
        device.bench.box = _BoxInFile(box)
    elif box and (line or box not in KINDS):
        check_kind(box, list(PORT_COUNTS))
        walls = walls_mm(line or Line())
        device.bench.box = make_band_box(box, np.random.default_rng(seed), *walls, device.bench.tuned_hz)
    return device


def bare_simulated_device() -> FakeDevice:
    """A fake Pico with nothing on its pins."""
    from slottedline_sim.bench import Bench
    from slottedline_sim.board_defects import BoardDefects
    from slottedline_sim.device import FakeDevice

    return FakeDevice(Bench(), BoardDefects.bare(), commissioned=False)


def put_on_simulated_line(device: FakeDevice, names: str) -> None:
    """One name is a part, or a reflection such as 0.5@30. Several say what is on each port of the box."""
    words = names.split()
    with device.lock:
        if len(words) == 1 and (part := Termination.parse(names)).entry is None:
            device.bench.connect_reflection(part.gamma)
            return
        try:
            if len(words) == 1:
                device.bench.connect_standard(str(part))
            else:
                device.bench.connect(Connection.parse(names).names)
        except ValueError:
            raise InputError(
                Text(
                    "The simulator cannot connect “{names}”. Name one part (S, L1, S+13.7, D), a reflection "
                    "(0.5@30), or a part for each of the box's ports (G L1 S).",
                    names=names,
                )
            ) from None


@contextmanager
def open_instrument(
    port: Device = None, seed: int = 0, line: Line | Mapping[str, Any] | None = None
) -> Iterator[Instrument]:
    """Connect, which never moves the probe. Use it in a `with` statement.

    Parameters
    ----------
    port : str or FakeDevice, optional
        A serial port, ``socket://127.0.0.1:N``, ``sim``, ``sim:KIND``, ``sim:FILE.s2p`` or a fake
        device. By default, the board is found by its USB id.
    seed : int
        Chooses the bench of a ``sim`` port.
    line : Line or dict, optional
        The guide and the frequency of a ``sim`` port's bench. By default it is the lab's.
    """
    if names_simulator(port):
        given = Line(**line) if isinstance(line, Mapping) else line
        port = simulated_device(port.partition(":")[2] or None, seed, given if line else None)
    elif line:
        raise InputError(
            Text("Only a simulated instrument is built for a line. Give a real one's line to the analysis.")
        )
    connection: Port
    if port is None or isinstance(port, str):
        name, simulator = port or find_port(), None
        connection = open_port(name)
    else:
        from slottedline_sim.loopback import LoopbackPort

        name, simulator = "sim", port
        connection = LoopbackPort(port, READ_WAIT_S)
    try:
        instrument = Instrument(connection, name, simulator)
    except BaseException:
        connection.close()
        raise
    try:
        yield instrument
    finally:
        instrument.close()
