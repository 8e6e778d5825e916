"""Options that several commands share."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import click

from slottedline.cli.terminal import tr
from slottedline.messages import InputError, Text
from slottedline.model.hand_readings import TOLERANCE_LIMITS, SampleTolerances
from slottedline.model.line import LINE_LIMITS, Line
from slottedline.model.sweep import parse_frequency
from slottedline.model.units import MILLIMETRE, parse_length

Command = TypeVar("Command", bound=Callable[..., Any])


class Parsed(click.ParamType[Any]):
    """A value that one of our own functions reads. Its InputError becomes click's error about the option."""

    def __init__(self, name: str, parse: Callable[[str], object]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(str(value))
        except InputError as error:
            self.fail(tr(error.text), param, ctx)


class Number(Parsed):
    """A finite number within limits, with a decimal point or comma."""

    name = "number"

    def __init__(self, least: float = -1e9, most: float = 1e9) -> None:
        super().__init__(self.name, self.parse)
        self.least, self.most = least, most

    def parse(self, typed: str) -> float:
        with suppress(ValueError):
            if self.least <= (number := float(typed.replace(",", "."))) <= self.most:
                return number
        raise InputError(
            Text("“{typed}” is not a number from {least:g} to {most:g}.", typed=typed, **vars(self))
        )


class Length(Number):
    """In millimetres, from a bare number or one with its unit, such as `5,145cm`."""

    name = "length"

    def parse(self, typed: str) -> float:
        length = parse_length(typed)
        length_mm = length.value * (length.unit or MILLIMETRE).size if length else math.nan
        if self.least <= length_mm <= self.most:
            return length_mm
        raise InputError(
            Text(
                "“{typed}” is not a length from {least:g} to {most:g} mm, such as 4.5 or 0.45cm.",
                typed=typed,
                **vars(self),
            )
        )


class TableLength(Length):
    """A length that is passed on as typed, since a bare number is in the unit of the table."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        super().convert(value, param, ctx)
        return str(value)


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


wear_option = click.option(
    "--wear/--no-wear",
    "worn",
    default=True,
    help="Whether the simulated bench has worn flanges. Without wear, only the instrument errs.",
)
answers_option = click.option(
    "--withhold-answers/--show-answers",
    default=None,
    help="Show only the readings, and leave Γ, the matrix and the verdict to the student. "
    "[default: as the run was made]",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
details_option = click.option("--details", is_flag=True, help="Show all that the short result leaves out.")
calibration_option = click.option(
    "--calibration",
    metavar="RUN",
    type=click.Path(path_type=Path),
    help="Take the standards and the line's settings from this run.",
)
overwrite_option = click.option(
    "--overwrite", is_flag=True, help="Replace a file even if slottedline did not write it."
)
reflection_tolerance_option = click.option(
    "--reflection-tolerance",
    type=Number(*TOLERANCE_LIMITS["reflection"]),
    default=SampleTolerances.reflection,
    show_default=True,
    help="How well a reflection that is typed in is known.",
)
port_option = click.option(
    "--port", metavar="PORT|sim|sim:KIND", help="The device's port. [default: found by its USB id]"
)
guide_options = together(
    click.option(
        "--frequency",
        "frequency_hz",
        type=Parsed("frequency", parse_frequency),
        help="The generator's frequency. [default: from the guide and λg]",
    ),
    click.option(
        "--guide",
        metavar="coax|WR90|23x10",
        type=Parsed("guide", lambda typed: Line(guide=typed).guide),
        help="A coaxial line, a standard guide, or a guide's walls in mm.",
    ),
    click.option(
        "--guide-width",
        "guide_width_mm",
        type=Length(*LINE_LIMITS["guide_width_mm"]),
        help="The guide's broad wall, mm.",
    ),
    click.option(
        "--impedance",
        "impedance_ohm",
        type=Number(*LINE_LIMITS["impedance_ohm"]),
        help="The line's characteristic impedance, Ω.",
    ),
)
twist_option = click.option(
    "--twist",
    type=Number(*LINE_LIMITS["twist"]),
    help="The most that the twist may reflect, or 0 if none is fitted. [default: 0.025]",
)
residual_option = click.option(
    "--line-residual",
    type=Number(*LINE_LIMITS["line_residual"]),
    help="The most that the line's own end reflects, with no twist. [default: 0.01]",
)
line_options = together(
    click.option(
        "--scale",
        type=click.Choice(["toward-load", "toward-generator"]),
        help="Which way the scale grows. [default: the file's or the device's, or toward-load]",
    ),
    guide_options,
    click.option(
        "--line-end",
        "line_end_mm",
        type=Length(*LINE_LIMITS["line_end_mm"]),
        help="Where the line's flange would be on its scale, in mm. A ruler's accuracy will do.",
    ),
    click.option(
        "--line-loss",
        "line_loss_db_per_m",
        type=Number(*LINE_LIMITS["line_loss_db_per_m"]),
        help="The line's loss, dB/m. [default: anything from a copper line's to a brass one's]",
    ),
    click.option(
        "--repeatability",
        type=Number(*LINE_LIMITS["repeatability"]),
        help="The rms reflection of one remade joint. [default: learned from the data]",
    ),
    click.option(
        "--spacer-tolerance",
        "spacer_tolerance_mm",
        type=Length(*LINE_LIMITS["spacer_tolerance_mm"]),
        help="How far a spacer's or a slider's walls may differ from the line's, mm. [default: 0.02]",
    ),
    twist_option,
    residual_option,
)


def take_line_settings(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the line's options from `options`, and return those that the user gave, named as in Line."""
    given = {name: options.pop(name, None) for name in Line.__dataclass_fields__}
    return {name: value for name, value in given.items() if value is not None}
