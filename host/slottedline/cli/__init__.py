"""The command line. Its commands import heavy libraries late."""

from __future__ import annotations

import atexit
import gc
import importlib
import os
import sys
from collections.abc import Sequence
from typing import Any

import click

from slottedline.cli.help_text import click_speaking, language_in, translated
from slottedline.cli.terminal import language_option, say_error, survive_any_encoding, verbose_option
from slottedline.messages import InputError, SlottedLineError, Text, system_reason
from slottedline.version import __version__

COMMANDS = (
    "demo", "measure", "solve", "report", "gamma", "permittivity", "scan", "log",
    "match", "check", "problems",
    "download", "ui", "theory", "install", "doctor", "sim",
)  # fmt: skip
INTERRUPTED_STATUS = 130


class Commands(click.Group):
    help_language = "en"

    def main(self, args: Sequence[str] | None = None, *more: Any, **options: Any) -> Any:
        language = language_in(sys.argv[1:] if args is None else args)
        if language == self.help_language:
            return super().main(args, *more, **options)
        group = translated(self, language)
        group.help_language = language
        with click_speaking(language):
            return group.main(args, *more, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__name__}.commands.{cmd_name}").command
        if not any("--lang" in parameter.opts for parameter in command.params):
            language_option(verbose_option(command))
        return command if self.help_language == "en" else translated(command, self.help_language)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            failure: SlottedLineError = InputError(
                Text(
                    "Cannot use {path}: {reason}. Check the path, its permissions and the free space.",
                    path=error.filename or Text("a file"),
                    reason=system_reason(error),
                )
            )
        except MemoryError:
            failure = InputError(
                Text("There is not enough memory for this. Close other programs, or give it fewer readings.")
            )
        except SlottedLineError as error:
            failure = error
        except (KeyboardInterrupt, click.Abort):
            say_error(Text("Interrupted."))
            sys.exit(INTERRUPTED_STATUS)
        say_error(failure.text)
        sys.exit(failure.exit_status)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="slottedline")
@language_option
@verbose_option
def cli() -> None:
    """Measure reflections and S-matrices with a slotted waveguide line."""


def main() -> None:
    # Our matrices are small: threads in the linear algebra cost more than they give.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Most objects live to the end, and searching them for garbage would take a tenth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    survive_any_encoding()
    cli(prog_name="slottedline")
