"""What tests of every kind need: the commands, and other people's data."""

import json
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from slottedline.cli import cli

ROOT = Path(__file__).parent.parent
SLOTTEDLINE = [sys.executable, "-m", "slottedline"]


def shared_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is other people's data, and is not beside this checkout")
    return path


def run(*arguments, status=0, typed=None, columns="4000"):
    """Run a command in this process and check its exit status. With `columns` None, lines are wrapped."""
    result = CliRunner(env={"COLUMNS": columns}).invoke(
        cli, [str(word) for word in arguments], input=typed, catch_exceptions=False
    )
    assert result.exit_code == status, result.output
    return result


def run_json(*arguments):
    return json.loads(run(*arguments, "--json").stdout, parse_constant=pytest.fail)


def as_complex(value):
    return complex(value["re"], value["im"])


def warning_codes(document):
    return {warning["code"] for warning in document["warnings"]}
