"""A generator's commands as templates: the built-in sets, and a user's TOML file."""

from __future__ import annotations

import math
import re
import tomllib
from dataclasses import dataclass, fields
from decimal import ROUND_FLOOR, Decimal
from pathlib import Path

from slottedline.messages import InputError, Text, system_reason

UNIT_EXPONENTS = {"hz": 0, "khz": 3, "mhz": 6, "ghz": 9}
_FIELD = re.compile(r"\{([^{}]*)\}")
_FIELDS = {"frequency": tuple(UNIT_EXPONENTS), "power": ("dbm",)}


@dataclass(frozen=True)
class CommandSet:
    """A command that is empty is never sent."""

    frequency: str
    power: str = ""
    output_on: str = ""
    output_off: str = ""
    identity_query: str = ""
    complete_query: str = ""
    frequency_query: str = ""
    power_query: str = ""
    output_query: str = ""
    error_query: str = ""
    frequency_reply_unit: str = "hz"
    resolution_hz: float = 10e3  # a read-back may be off by this much
    write_termination: str = "\n"
    read_termination: str = "\n"

    def set_frequency(self, frequency_hz: float) -> str:
        whole_hz = Decimal(round(frequency_hz))
        return _FIELD.sub(lambda field: _plain(whole_hz.scaleb(-UNIT_EXPONENTS[field[1]])), self.frequency)

    def set_power(self, power_dbm: float) -> str:
        return self.power.replace("{dbm}", _plain(Decimal(str(power_dbm))))


def _plain(number: Decimal) -> str:
    """Every digit, with no exponent and no regard to the locale."""
    return format(number.normalize() + 0, "f")


def rounded_down_dbm(power_dbm: float) -> float:
    """To 0.1 dB, which generators can set exactly. Left to round it themselves, they might round up."""
    return float(Decimal(str(float(power_dbm))).quantize(Decimal("0.1"), ROUND_FLOOR))


BUILT_IN = {
    "scpi": CommandSet(
        frequency=":FREQ {hz}",
        power=":POW {dbm}",
        output_on=":OUTP ON",
        output_off=":OUTP OFF",
        identity_query="*IDN?",
        complete_query="*OPC?",
        frequency_query=":FREQ?",
        power_query=":POW?",
        output_query=":OUTP?",
        error_query=":SYST:ERR?",
    ),
    "hp8340": CommandSet(frequency="CW {mhz} MZ", power="PL {dbm} DB", output_on="RF1", output_off="RF0"),
}


def load_commands(source: Path | str | None) -> CommandSet:
    """`source` is a file, or the name of a built-in set. None is SCPI."""
    if source is None or str(source) in BUILT_IN:
        return BUILT_IN[str(source or "scpi")]
    try:
        table = tomllib.loads(Path(source).read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(
            Text(
                "{file}: the generator's commands cannot be read ({reason}). Give a TOML file, or one of: "
                "{names}.",
                file=str(source),
                reason=system_reason(error),
                names=tuple(BUILT_IN),
            )
        ) from error
    except (ValueError, RecursionError) as error:
        raise _bad_file(source, Text("it is not TOML in UTF-8 ({reason})", reason=str(error))) from error
    for key, value in ({"frequency": ""} | table).items():
        if fault := _fault(key, value):
            raise _bad_file(source, fault)
    commands = CommandSet(**table)
    if commands.output_on and not commands.output_off:
        raise _bad_file(source, Text("“output_on” needs “output_off” too"))
    return commands


def _bad_file(source: Path | str, fault: Text) -> InputError:
    return InputError(
        Text("{file}: {fault}. Mend it as docs/generators.md shows.", file=str(source), fault=fault)
    )


def _fault(key: str, value: object) -> Text | None:
    keys = tuple(field.name for field in fields(CommandSet))
    if key not in keys:
        return Text("“{key}” is not one of the keys {keys}", key=key, keys=keys)
    if key == "resolution_hz":
        is_size = isinstance(value, int | float) and not isinstance(value, bool) and 0 < value < math.inf
        return None if is_size else Text("“{key}” must be a number above zero", key=key)
    if key.endswith("_termination"):
        endings = ("\n", "\r", "\r\n")
        return None if value in endings else _not_among(key, tuple(f'"{repr(end)[1:-1]}"' for end in endings))
    if key == "frequency_reply_unit":
        return None if value in _FIELDS["frequency"] else _not_among(key, _FIELDS["frequency"])
    if not (isinstance(value, str) and value.isascii() and value.isprintable()):
        return Text("“{key}” must be one line of ASCII text in quotes", key=key)
    return _field_fault(key, value)


def _not_among(key: str, choices: tuple[str, ...]) -> Text:
    return Text("“{key}” must be one of {choices}", key=key, choices=choices)


def _field_fault(key: str, template: str) -> Text | None:
    allowed, found = _FIELDS.get(key, ()), _FIELD.findall(template)
    stray_braces = set(_FIELD.sub("", template)) & set("{}")
    if not allowed:
        return Text("“{key}” takes nothing in braces", key=key) if found or stray_braces else None
    if found and set(found) <= set(allowed) and not stray_braces:
        return None
    return Text(
        "“{key}” must be a command with {fields} in it, and nothing else in braces",
        key=key,
        fields=" / ".join(f"{{{name}}}" for name in allowed),
    )
