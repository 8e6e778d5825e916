"""Which generator a visitor of the page may name.

The server has no password, so the page must not lend its user's rights: it never takes the name of a file,
and whatever `ui` was told on the command line cannot be changed from it.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from slottedline.instrument.generator.commands import BUILT_IN, load_commands
from slottedline.instrument.generator.link import resource_name
from slottedline.messages import InputError, Text
from slottedline.model.sweep import Sweep
from slottedline.procedure.sweep.source import HAND, SIMULATED, GeneratorChoice

PROGRAMMABLE = "programmable"


@dataclass(frozen=True, eq=False)
class Waiting:
    """A sweep that cannot go on until its generator is named."""

    path: Path
    sweep: Sweep
    last_named: GeneratorChoice  # only ever shown


@dataclass(frozen=True)
class Generators:
    fixed: GeneratorChoice = field(default_factory=GeneratorChoice)

    def __post_init__(self) -> None:
        """A slip on the command line is told there. Nothing is contacted."""
        load_commands(self.fixed.commands)
        if self.fixed_address:
            resource_name(self.fixed_address)

    @property
    def fixed_address(self) -> str | None:
        return None if self.fixed.address in (HAND, SIMULATED) else self.fixed.address

    @property
    def takes_an_address(self) -> bool:
        return self.fixed.address not in (HAND, SIMULATED)

    def kinds(self, is_practice: bool) -> tuple[str, ...]:
        """The likeliest comes first."""
        if is_practice:
            return (HAND,) if self.fixed.address == HAND else (SIMULATED, HAND)
        if not self.takes_an_address:
            return (HAND,)
        return (PROGRAMMABLE, HAND) if self.fixed_address else (HAND, PROGRAMMABLE)

    def allowed(self, typed: GeneratorChoice) -> GeneratorChoice:
        """What the page sent, under the command line's settings. The browser's word is not trusted."""
        if typed.address == HAND:
            return GeneratorChoice(HAND)
        if typed.commands not in (None, *BUILT_IN):
            raise InputError(
                Text("To use a file of commands, start “slottedline ui” with --generator-commands.")
            )
        given = {name: value for name, value in asdict(self.fixed).items() if value is not None}
        address = SIMULATED if typed.address == SIMULATED else self._address((typed.address or "").strip())
        return replace(replace(typed, **given), address=address)

    def _address(self, typed: str) -> str:
        if self.fixed_address and typed in ("", self.fixed_address):
            return self.fixed_address
        if self.fixed.address:
            raise InputError(
                Text(
                    "“slottedline ui” was started with “--generator {address}”, and the page can name "
                    "no other.",
                    address=self.fixed.address,
                )
            )
        if not typed:
            raise InputError(Text("Type the generator's address."))
        if set(typed) & set("/\\"):
            raise InputError(
                Text("The page takes no address with a path in it. Start “slottedline ui” with --generator.")
            )
        resource_name(typed)
        return typed
