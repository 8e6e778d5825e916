"""Questions on a terminal or down a pipe. An empty line always takes the default."""

from __future__ import annotations

import io
import sys
from collections.abc import Callable
from typing import TypeVar

import click

from slottedline.cli.terminal import say, tr
from slottedline.messages import InputError, Text
from slottedline.present.screen import columns, wrapped

Answer = TypeVar("Answer")

# The same keys in the Russian layout.
_KEYS = str.maketrans("клйыьзгч", "rkqsmpux")
_YES, _NO = ("y", "yes", "д", "да"), ("n", "no", "н", "нет")


class Leave(Exception):
    """The user quit, or the input ended."""


def is_interactive() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())


def as_keys(answer: str) -> str:
    return answer.lower().translate(_KEYS)


def read_line(err: bool = False) -> str:
    if isinstance(sys.stdin, io.TextIOWrapper) and sys.stdin.errors != "replace":
        sys.stdin.reconfigure(errors="replace")
    line = sys.stdin.readline() if sys.stdin else ""
    if not (line and is_interactive()):
        click.echo(err=err)  # nobody's Enter has ended the prompt's line
    if not line or as_keys(line.strip()) == "q":
        raise Leave
    return line.strip()


def ask(question: Text, read: Callable[[str], Answer]) -> Answer:
    """Ask until `read` takes the answer without an InputError."""
    while True:
        click.echo("\n".join(wrapped(tr(question), columns() - 1)) + " ", nl=False)
        try:
            return read(read_line())
        except InputError as error:
            say(error.text)


def not_understood(answer: str) -> InputError:
    return InputError(
        Text("“{answer}” is not one of the answers. Enter alone takes the default.", answer=answer)
    )


def confirm(question: Text, default: bool) -> bool:
    def read(answer: str) -> bool:
        if answer and answer.lower() not in (*_YES, *_NO):
            raise not_understood(answer)
        return answer.lower() in _YES if answer else default

    if default:
        return ask(Text("{question} [Y/n]", question=question), read)
    return ask(Text("{question} [y/N]", question=question), read)


def number_in(answer: str, default: float) -> float:
    try:
        return float(answer.replace(",", ".")) if answer else default
    except ValueError:
        raise not_understood(answer) from None
