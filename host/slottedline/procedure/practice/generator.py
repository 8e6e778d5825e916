"""The simulator's programmable generator, which is reached through PyVISA as a real one is."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from slottedline.instrument.generator import open_generator

if TYPE_CHECKING:
    from slottedline_sim.device import FakeDevice

USUAL_POWER_DBM = 0.0  # the simulated bench's attenuator is set for this


@contextmanager
def simulated_generator(
    device: FakeDevice, commands: Path | str | None, power_dbm: float | None
) -> Iterator[Callable[[float], float]]:
    """Its `tune`."""
    from slottedline_sim.generator import FakeGenerator

    dialect = "hp8340" if commands == "hp8340" else "scpi"
    with (
        FakeGenerator(device.bench, device.lock, dialect) as fake,
        open_generator(
            fake.address, commands, USUAL_POWER_DBM if power_dbm is None else power_dbm
        ) as generator,
    ):

        def tune(frequency_hz: float) -> float:
            """The virtual clock would otherwise outrun a command that has no reply."""
            read_back_hz = generator.tune(frequency_hz)
            fake.catch_up()
            return read_back_hz

        yield tune
