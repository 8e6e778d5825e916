"""Lines of text to and from one VISA address. Nothing else is listed, sought or contacted."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from slottedline.instrument.generator.commands import CommandSet
from slottedline.messages import InputError, InstrumentError, Text, system_reason

SCPI_PORT = 5025
_LONGEST_REPLY = 1024
_LONGEST_SHOWN = 120
# A bare number is no host: the system would take "5025" for the address 0.0.19.161.
_HOST = r"(?P<host>\d{1,3}(?:\.\d{1,3}){3}|(?=[\w.-]*[a-z])\w[\w.-]*)"
_SHORT_FORM = re.compile(rf"{_HOST}(?::(?P<port>\d{{1,5}}))?", re.ASCII | re.IGNORECASE)
_SOCKET = re.compile(rf"TCPIP\d*::{_HOST}::(?P<port>\d{{1,5}})::SOCKET", re.ASCII | re.IGNORECASE)


def _pyvisa() -> Any:
    try:
        import_module("pyvisa_py")
        return import_module("pyvisa")
    except ImportError as error:
        raise InputError(
            Text(
                "A programmable generator needs PyVISA and PyVISA-py, which are not installed. In the "
                'project\'s folder, run: pip install ".[sweep]"'
            )
        ) from error


def resource_name(address: str) -> str:
    """`address` is a VISA resource string, HOST or HOST:PORT."""
    address = address.strip()
    if match := _SHORT_FORM.fullmatch(address) or _SOCKET.fullmatch(address):
        port = int(match["port"] or SCPI_PORT)
        if 0 < port < 2**16:
            return f"TCPIP::{match['host']}::{port}::SOCKET"
    elif "::" in address and not re.search(r"[?*\s]|::SOCKET$", address, re.IGNORECASE):
        with suppress(ValueError):
            _pyvisa().rname.parse_resource_name(address)
            return address
    raise InputError(
        Text(
            "“{address}” is not a generator's address. Give HOST, HOST:PORT or a VISA resource such as "
            "GPIB0::19::INSTR.",
            address=address,
        )
    )


def shown(reply: str) -> str:
    """What a generator said, made fit for a terminal."""
    return "".join(each if each.isascii() and each.isprintable() else "?" for each in reply[:_LONGEST_SHOWN])


class VisaLink:
    """It connects when it is first used, and again after any failure, so a late reply is never misread."""

    def __init__(self, address: str, commands: CommandSet, timeout_s: float) -> None:
        self.address = resource_name(address)
        self._commands, self._timeout_s = commands, timeout_s
        self._visa = _pyvisa()
        self._resource: Any = None

    @property
    def is_open(self) -> bool:
        return self._resource is not None

    def write(self, command: str) -> None:
        self.connect()
        with self._talking(command):
            self._resource.write(command)

    def ask(self, query: str) -> str:
        self.write(query)
        with self._talking(query):
            # `read` would never return from something that talks without end.
            raw = self._resource.read_bytes(_LONGEST_REPLY, break_on_termchar=True)
        reply = str(raw.decode("latin-1")).strip()
        if len(raw) >= _LONGEST_REPLY or not (reply and reply.isascii() and reply.isprintable()):
            raise self.garbled(query, reply)
        return reply

    def connect(self) -> None:
        if self.is_open:
            return
        timeout_ms = max(round(1000 * self._timeout_s), 1)
        with self._talking(""):
            # A socket needs no maker's VISA library. Any other bus uses one if it is installed.
            manager = self._visa.ResourceManager("@py" if self.address.endswith("::SOCKET") else "")
            self._resource = manager.open_resource(
                self.address,
                open_timeout=timeout_ms,
                timeout=timeout_ms,
                write_termination=self._commands.write_termination,
                read_termination=self._commands.read_termination,
            )

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(OSError, self._visa.Error):
                resource.close()

    def garbled(self, query: str, reply: str) -> InstrumentError:
        self.close()
        return InstrumentError(
            Text(
                "The generator at {address} answered “{query}” with “{reply}”, which makes no sense. Check "
                "that this is the generator's address, and that --generator-commands suits it.",
                address=self.address,
                query=query,
                reply=shown(reply),
            )
        )

    @contextmanager
    def _talking(self, command: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # PyVISA-py raises a plain Exception when it cannot connect
            self.close()
            raise InstrumentError(self._failure(command, error)) from error

    def _failure(self, command: str, error: Exception) -> Text:
        if command and getattr(error, "error_code", None) == self._visa.constants.StatusCode.error_timeout:
            return Text(
                "The generator at {address} did not answer “{query}” within {seconds:g} s. Check its power "
                "and its cable, and close any other program that uses it. If it does not know this command, "
                "give --generator-commands.",
                address=self.address,
                query=command,
                seconds=self._timeout_s,
            )
        return Text(
            "There is no connection to the generator at {address} ({reason}). Check its power, its cable "
            "and its address, and that its remote control is enabled.",
            address=self.address,
            reason=system_reason(error) if isinstance(error, OSError) else " ".join(str(error).split()),
        )
