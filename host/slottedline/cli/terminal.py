"""Writing to the user's terminal: in their language, and whatever its encoding."""

from __future__ import annotations

import codecs
import io
import json
import logging
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import click

from slottedline.messages import Text
from slottedline.present.blocks import Paragraph, Part
from slottedline.present.view import LANGUAGES, View, default_language

PROGRESS_DELAY_S = 1.0
_SPELLED_OUT = {
    "Γ": "Gamma", "λ": "lambda", "φ": "phi", "β": "beta", "ε": "eps", "μ": "mu", "µ": "u", "Ω": "Ohm",
    "∠": "@", "°": "deg", "±": "+-", "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "→": "->", "≤": "<=",
    "≥": ">=", "≈": "~", "∞": "inf", "√": "sqrt", "…": "...", "“": '"', "”": '"', "«": '"', "»": '"',
    "ᵀ": "^T", "ᴴ": "^H", "≠": "!=", "²": "^2", "↻": "(cw)", "↺": "(ccw)", "δ": "delta",
    "Δ": "d", "π": "pi", "′": "'", "″": "''",
}  # fmt: skip
_LATIN = "a b v g d e yo zh z i y k l m n o p r s t u f kh ts ch sh shch ' y ' e yu ya"
for _letter, _latin in zip("абвгдеёжзийклмнопрстуфхцчшщъыьэюя", _LATIN.split(), strict=True):
    _SPELLED_OUT |= {_letter: _latin, _letter.upper(): _latin.capitalize()}


def _remember_language(context: click.Context, _: click.Parameter, value: str | None) -> None:
    if value:
        context.meta["language"] = value


language_option = click.option(
    "--lang",
    type=click.Choice(LANGUAGES),
    expose_value=False,
    is_eager=True,
    callback=_remember_language,
    help="Language of prompts, messages and reports. [default: the locale's]",
)


def _log_everything(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    logger = logging.getLogger("slottedline")
    if wanted and not logger.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("%(relativeCreated)6d ms  %(name)s: %(message)s"))
        logger.addHandler(handler)
        logger.setLevel(logging.DEBUG)
        context.call_on_close(partial(logger.removeHandler, handler))
        context.call_on_close(partial(logger.setLevel, logging.NOTSET))


verbose_option = click.option(
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_log_everything,
    help="Log the frames on the link and the steps of each fit to standard error.",
)


def language() -> str:
    context = click.get_current_context(silent=True)
    return str((context and context.meta.get("language")) or default_language())


def view(**choices: Any) -> View:
    return View(language(), **choices)


def tr(text: Text) -> str:
    return view().say(text)


def say(text: Text, err: bool = False) -> None:
    from slottedline.present.screen import encodable, wrapped

    click.echo("\n".join(wrapped(encodable(tr(text)))), err=err)


def say_error(text: Text) -> None:
    """In a log or a pipe it stays one line, which a script can search."""
    from slottedline.present.screen import encodable

    if sys.stderr.isatty():
        say(text, err=True)
    else:
        click.echo(encodable(tr(text)), err=True)


def show_result(parts: Sequence[Part], chosen: View) -> None:
    """A short result ends by naming the way to the rest."""
    from slottedline.present.rendering import show

    more = Paragraph(Text("For the rest, add --details."), "note")
    show(parts if chosen.details or chosen.answers_withheld else [*parts, more], chosen)


@contextmanager
def progress(title: Text) -> Iterator[Callable[[int, int], None]]:
    """Gives a function of the steps done and their total, which work that cannot count need not call.

    It draws only if standard error is a terminal, and only once the work has taken a while.
    """
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    import rich.console
    import rich.progress

    columns = tr(title), rich.progress.BarColumn(), rich.progress.TaskProgressColumn()
    bar = rich.progress.Progress(
        *columns,
        rich.progress.TimeElapsedColumn(),
        console=rich.console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    task, delay = bar.add_task("", total=None), threading.Timer(PROGRESS_DELAY_S, bar.start)
    delay.start()
    try:
        yield lambda done, total: bar.update(task, completed=done, total=total)
    finally:
        delay.cancel()
        delay.join()
        if bar.live.is_started:
            bar.stop()


def print_json(document: Mapping[str, object]) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_SPELLED_OUT.get(sign, "?") for sign in error.object[error.start : error.end]), error.end


def survive_any_encoding() -> None:
    codecs.register_error("slottedline", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="slottedline")
