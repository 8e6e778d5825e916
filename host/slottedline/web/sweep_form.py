"""The frequencies of a new sweep, and the generator of a new or a resumed one."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from nicegui import ui

from slottedline.instrument.generator.commands import BUILT_IN
from slottedline.instrument.generator.driver import POWER_RANGE_DBM
from slottedline.messages import InputError, Numeral, Text
from slottedline.model.kit import Kit
from slottedline.present.text.blocks import Paragraph
from slottedline.procedure.sweep.source import (
    HAND,
    LONGEST_SETTLE_S,
    SIMULATED,
    USUAL_SETTLE_S,
    GeneratorChoice,
)
from slottedline.web.generators import PROGRAMMABLE, Generators
from slottedline.web.progress import Progress
from slottedline.web.sweep_plan import SweepPlan
from slottedline.web.tab import Tab

_POWER, _SETTLING = Text("Power, dBm"), Text("Settling time, s")
_KIND_NAMES = {
    HAND: Text("tuned by hand"),
    SIMULATED: Text("simulated, programmable"),
    PROGRAMMABLE: Text("programmable, at an address"),
}


def generator_fields(
    tab: Tab, generators: Generators, kind: Callable[[], str], last_settle_s: float | None = None
) -> Callable[[], GeneratorChoice]:
    """Returns what reads them. Those that the command line has fixed are shown, and cannot be changed."""
    fixed = generators.fixed
    with ui.element().classes("line") as real:
        label = tab.say(Text("Generator's address"))
        address = ui.input(label, value=generators.fixed_address or "", placeholder="HOST, GPIB0::19::INSTR")
        names = [Path(fixed.commands).name] if fixed.commands else list(BUILT_IN)
        commands = ui.select(names, value=names[0], label=tab.say(Text("Its commands")))
    with ui.element().classes("line") as levels:
        power = ui.number(tab.say(_POWER), value=fixed.power_dbm)
        usual = tab.say(Numeral(f"{USUAL_SETTLE_S if last_settle_s is None else last_settle_s:g}"))
        settle = ui.number(tab.say(_SETTLING), value=fixed.settle_s, placeholder=usual)
    note = tab.text(
        Text(
            "With a power, the generator is set to it and its output is switched on. Without one, both are "
            "left as they are on its panel."
        ),
        "note",
    )
    for field, given in zip(
        (address, commands, power, settle),
        (fixed.address, fixed.commands, fixed.power_dbm, fixed.settle_s),
        strict=True,
    ):
        field.props("dense outlined stack-label" + " readonly" * (given is not None))

    def show(now: str) -> None:
        real.visible = note.visible = now == PROGRAMMABLE
        levels.visible = now != HAND

    def read() -> GeneratorChoice:
        if kind() == HAND:
            return GeneratorChoice(HAND)
        for name, value, limits in (
            (_POWER, power.value, POWER_RANGE_DBM),
            (_SETTLING, settle.value, (0, LONGEST_SETTLE_S)),
        ):
            if value is not None and not limits[0] <= value <= limits[1]:
                cause = Text(
                    "In “{name}”, give a number from {least:g} to {most:g}.",
                    name=name,
                    least=limits[0],
                    most=limits[1],
                )
                raise InputError(cause)
        if kind() == SIMULATED:
            return GeneratorChoice(SIMULATED, None, power.value, settle.value)
        chosen = None if commands.value == names[0] else commands.value
        return GeneratorChoice(address.value or "", chosen, power.value, settle.value)

    tab.watch(real, kind, show)
    return read


def sweep_form(
    tab: Tab, generators: Generators, progress: Progress, read_kit: Callable[[], Kit]
) -> Callable[[], tuple[str, GeneratorChoice] | None]:
    """Returns what reads the frequencies and the generator, or gives None for a run at one frequency."""

    def typed() -> tuple[str, bool, Kit | None]:
        try:
            kit = read_kit()
        except InputError:  # the kit's own form says why
            kit = None
        return frequencies.value or "", kind.value == HAND, kit

    def foresee(state: tuple[str, bool, Kit | None]) -> None:
        text, by_hand, kit = state
        try:
            plan = SweepPlan.of(text, progress.line, kit, by_hand)
        except InputError as error:
            tab.parts([Paragraph(error.text, "warning" if text.strip() else "note")])
        else:
            tab.parts(plan.prospects())

    wanted = ui.checkbox(tab.say(Text("Sweep: measure at several frequencies"))).props("dense")
    with ui.element().classes("sweep-form") as fields:
        with ui.element().classes("line"):
            frequencies = ui.input(tab.say(Text("Frequencies")), placeholder="8.3GHz:8.9GHz:7")
            kinds = {each: tab.say(_KIND_NAMES[each]) for each in generators.kinds(progress.connects_itself)}
            kind = ui.select(kinds, value=next(iter(kinds)), label=tab.say(Text("Generator")))
        for field in (frequencies, kind):
            field.props("dense outlined stack-label")
        read_source = generator_fields(tab, generators, lambda: kind.value)
        tab.follow(typed, foresee)
    tab.watch(fields, lambda: bool(wanted.value), fields.set_visibility)
    return lambda: (frequencies.value or "", read_source()) if wanted.value else None
