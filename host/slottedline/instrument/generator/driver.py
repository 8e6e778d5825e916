"""Tuning a generator, with all that can be read back checked, and its power never above the user's."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from slottedline.instrument.generator import replies
from slottedline.instrument.generator.commands import (
    UNIT_EXPONENTS,
    CommandSet,
    load_commands,
    rounded_down_dbm,
)
from slottedline.instrument.generator.link import VisaLink, shown
from slottedline.messages import InputError, InstrumentError, Text, sentences

TIMEOUT_S = 3.0
POWER_RANGE_DBM = (-150, 40)  # beyond any generator's, so only a slip is outside it
# A read-back may be over by a float's rounding, and under by an attenuator's step.
_MOST_OVER_DB, _MOST_UNDER_DB = 1e-4, 1.0
_STILL_ON = Text("Its output may still be on: switch it off on its panel.")


def open_generator(
    address: str,
    commands: Path | str | None = None,
    power_dbm: float | None = None,
    timeout_s: float = TIMEOUT_S,
) -> Generator:
    """With `power_dbm`, the output goes on at the first `tune` and off on closing.

    Without it, neither the power nor the output is ever touched.
    """
    templates = load_commands(commands)
    generator = Generator(VisaLink(address, templates, timeout_s), templates, power_dbm)
    try:
        generator.connect()
    except BaseException:
        generator.close()
        raise
    return generator


class Generator:
    def __init__(self, link: VisaLink, commands: CommandSet, power_dbm: float | None = None) -> None:
        self._link, self._commands = link, commands
        self.identity = link.address  # until it says who it is
        self.power_dbm = None if power_dbm is None else _usable_dbm(power_dbm, commands)
        self._connected = self._output_is_due = self._must_switch_off = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self.close()
        if not (self._must_switch_off and self._commands.output_query):
            return
        if not isinstance(error, InstrumentError):  # the run itself has not failed, and its results stand
            logging.getLogger(__name__).warning(
                "The generator at %s is lost. %s", self._link.address, _STILL_ON
            )
        elif str(_STILL_ON) not in str(error):
            raise InstrumentError(sentences(error.text, _STILL_ON)) from error

    def connect(self) -> None:
        """Greet it and set the power. After a failure this is done again, since it may have been reset."""
        if self._connected:
            return
        self._link.connect()
        if self._commands.identity_query:
            self.identity = shown(self._link.ask(self._commands.identity_query))
        replies.queued_errors(self._link, self._commands.error_query)  # those of an earlier user
        if self.power_dbm is not None:
            with self._off_on_failure():
                self._set(self._commands.set_power(self.power_dbm))
                self._check_power()
        self._connected, self._output_is_due = True, self.power_dbm is not None

    def tune(self, frequency_hz: float) -> float:
        """The frequency that it reports, or else the one asked for. It may not have settled yet."""
        if not 1 <= frequency_hz < math.inf:
            raise InputError(Text("A generator cannot be tuned to {frequency} Hz.", frequency=frequency_hz))
        try:
            self.connect()
            self._set(self._commands.set_frequency(frequency_hz))
            with self._off_on_failure():
                self._check_power()  # its limits depend on the frequency, and its knob may have been turned
            reported_hz = self._checked_frequency_hz(frequency_hz)
            self._check_output()
        except BaseException:
            self._disconnect()
            raise
        return reported_hz

    def close(self) -> None:
        try:
            if (
                self._must_switch_off
                and not self._switch_off()
                and self._connected
                and not self._link.is_open
            ):
                self._switch_off()  # the link had been lost unnoticed, and this makes a new one
        finally:
            self._disconnect()

    def _disconnect(self) -> None:
        self._connected = False
        self._link.close()

    def _set(self, command: str) -> None:
        self._link.write(command)
        replies.wait_until_complete(self._link, self._commands.complete_query)
        if errors := replies.queued_errors(self._link, self._commands.error_query):
            raise InstrumentError(
                Text(
                    "The generator at {address} refused “{command}”: {errors}. Keep the frequency and the "
                    "power within its range, and check that --generator-commands suits it.",
                    address=self._link.address,
                    command=command,
                    errors=tuple(dict.fromkeys(errors))[:3],
                )
            )

    def _checked_frequency_hz(self, asked_hz: float) -> float:
        query, unit = self._commands.frequency_query, self._commands.frequency_reply_unit
        if not query:
            return asked_hz
        reported_hz = round(replies.number(self._link, query, unit) * 10.0 ** UNIT_EXPONENTS[unit], 3)
        if abs(reported_hz - asked_hz) > self._commands.resolution_hz:
            raise InstrumentError(
                Text(
                    "The generator at {address} was asked for {asked:.10g} MHz and is at {found:.10g} MHz. "
                    "Choose frequencies that it can make, or give its step as “resolution_hz” in "
                    "--generator-commands.",
                    address=self._link.address,
                    asked=asked_hz / 1e6,
                    found=reported_hz / 1e6,
                )
            )
        return reported_hz

    def _check_power(self) -> None:
        if self.power_dbm is None or not self._commands.power_query:
            return
        reported_dbm = replies.number(self._link, self._commands.power_query, "dBm")
        if not -_MOST_UNDER_DB <= reported_dbm - self.power_dbm <= _MOST_OVER_DB:
            raise InstrumentError(
                Text(
                    "The generator at {address} was asked for {asked:g} dBm and is at {found:g} dBm. Give a "
                    "--power that it can make, and use an attenuator if that is too much.",
                    address=self._link.address,
                    asked=self.power_dbm,
                    found=reported_dbm,
                )
            )

    def _check_output(self) -> None:
        commands = self._commands
        if self._output_is_due and commands.output_on:
            self._set(commands.output_on)
        self._output_is_due = False
        if commands.output_query and not replies.is_on(self._link, commands.output_query):
            raise InstrumentError(
                Text(
                    "The output of the generator at {address} is off. Set a safe power on its panel and "
                    "switch it on, or start again with --power.",
                    address=self._link.address,
                )
            )

    @contextmanager
    def _off_on_failure(self) -> Iterator[None]:
        """For the steps after which the power may be more than the user's."""
        self._must_switch_off = self.power_dbm is not None
        try:
            yield
        except InstrumentError as error:
            outcome = Text("Its output has been switched off.") if self._switch_off() else _STILL_ON
            raise InstrumentError(sentences(error.text, outcome)) from error

    def _switch_off(self) -> bool:
        """True if the generator confirms it. A lost link must not hide the error that led here."""
        commands = self._commands
        try:
            if commands.output_off:
                self._link.write(commands.output_off)
            is_off = commands.output_query and not replies.is_on(self._link, commands.output_query)
        except InstrumentError:
            return False
        self._must_switch_off = not is_off
        return bool(is_off)


def _usable_dbm(power_dbm: float, commands: CommandSet) -> float:
    least, most = POWER_RANGE_DBM
    if not least <= power_dbm <= most:
        raise InputError(Text("Give a --power from {least} to {most} dBm.", least=least, most=most))
    if not commands.power:
        raise InputError(
            Text("The generator's commands have no “power”. Add it to the file, or leave out --power.")
        )
    return rounded_down_dbm(power_dbm)
