from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

import click

from slottedline.cli import prompts
from slottedline.cli.options import Length, details_option, json_option, port_option
from slottedline.cli.terminal import print_json, progress, say, show_result, tr, view
from slottedline.messages import InputError, InstrumentError, Text
from slottedline.present.blocks import Paragraph
from slottedline.present.screen import columns, wrapped
from slottedline_firmware.settings import FIELDS
from slottedline_protocol.codes import LONGEST_JOG_MM

if TYPE_CHECKING:
    from slottedline.instrument.doctor.findings import Finding

_VERDICTS = {
    "pass": (Text("ok"), "green"),
    "warn": (Text("warning"), "yellow"),
    "fail": (Text("FAILED"), "red"),
    "skip": (Text("skipped"), None),
}
_CHECKS = {
    "udev": Text("udev rule"),
    "port": Text("connection"),
    "versions": Text("versions"),
    "adc": Text("ADC"),
    "display": Text("display"),
    "button": Text("stop button"),
    "switches": Text("end switches"),
    "direction": Text("motor direction"),
    "scale": Text("scale direction"),
    "travel": Text("travel"),
    "signal": Text("signal level"),
    "backlash": Text("backlash"),
    "generator": Text("modulation"),
    "noise": Text("noise"),
    "motor-noise": Text("motor noise"),
    "device": Text("device"),
    "crash": Text("crash"),
    "speeds": Text("speeds"),
    "sampling": Text("sampling"),
    "heap": Text("heap"),
    "flash": Text("flash"),
    "steps": Text("step pulses"),
    "usb": Text("USB"),
    "delay": Text("interrupt delay"),
    "jog": Text("jog"),
}


@click.command()
@port_option
@click.option(
    "--commission", is_flag=True, help="Prove the switches, and set the directions and travel again."
)
@click.option("--bare", is_flag=True, help="Test a Pico with nothing attached, under the load of a scan.")
@click.option(
    "--repeatability",
    is_flag=True,
    help="Measure how well the flanges repeat: bolt the short and a load on in turn, five times each.",
)
@click.option(
    "--lead",
    "lead_mm",
    type=Length(*FIELDS["lead_mm"][1:]),
    help="First set the travel for one turn of the motor, mm.",
)
@click.option(
    "--jog",
    "jog_mm",
    type=Length(-LONGEST_JOG_MM, LONGEST_JOG_MM),
    help="Only move slowly by this many mm, and hold. A negative distance is toward the home switch.",
)
@details_option
@json_option
def command(
    port: str | None,
    commission: bool,
    bare: bool,
    repeatability: bool,
    lead_mm: float | None,
    jog_mm: float | None,
    details: bool,
    as_json: bool,
) -> None:
    """Check the port, the electronics and the drive, and say what to mend.

    Put the short on the line and switch the generator on first. The checks move the carriage over its whole
    travel, and home it again, so do not run them in the middle of a measurement.

    In a terminal, a new drive is commissioned step by step. With --json or without a terminal, nothing is
    asked, no setting changes but a given lead, and a new drive stays still. The exit status is 3 if a
    check fails.

    With --bare, only the Pico is needed. Run `slottedline install` on it first.
    """
    from slottedline.instrument.doctor import examine
    from slottedline.instrument.doctor.findings import bug_report

    if jog_mm is not None and (commission or bare or repeatability):
        raise InputError(Text("Give --jog without --commission, --bare or --repeatability."))
    if repeatability:
        if commission or bare or lead_mm:
            raise InputError(Text("Give --repeatability without --commission, --bare or --lead."))
        from slottedline.cli.repeatability import find_repeatability

        find_repeatability(port, as_json)
        return
    interactive = not as_json and prompts.is_interactive()
    if commission:
        _require_commissionable(port, bare, interactive)
    with _Transcript(is_silent=as_json) as transcript:
        if jog_mm is not None:
            transcript.follow()
        ask = transcript.ask if interactive else None
        for finding in examine(port, ask, commission, bare, lead_mm, jog_mm):
            transcript.add(finding)
    findings = transcript.findings
    failed = tuple(_CHECKS[each.check] for each in findings if each.verdict == "fail")
    if as_json:
        print_json(_document(findings) | ({"report": "\n".join(bug_report(findings))} if bare else {}))
    elif jog_mm is None:
        say(Text("Failed: {checks}.", checks=failed) if failed else Text("No check failed."))
        if not transcript.is_followed:
            _show_all(findings, details or bare or lead_mm is not None)
        if bare:
            click.echo("\n".join(("", tr(Text("For a bug report:")), "```", *bug_report(findings), "```")))
    if failed:
        raise InstrumentError(
            Text("Failed: {checks}. Mend what the report names, and run this command again.", checks=failed)
        )


class _Transcript:
    """Findings wait so that the verdict can come first. A dialogue or a jog is followed as it goes."""

    def __init__(self, is_silent: bool) -> None:
        self.findings: list[Finding] = []
        self.is_followed, self._is_silent, self._waiting = False, is_silent, ExitStack()

    def __enter__(self) -> _Transcript:
        self._waiting.enter_context(progress(Text("Checking…")))
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._waiting.close()
        if failure:
            self.follow()

    def follow(self) -> None:
        self._waiting.close()
        if not (self.is_followed or self._is_silent):
            self.is_followed = True
            for finding in self.findings:
                _show(finding)

    def add(self, finding: Finding) -> None:
        self.findings.append(finding)
        if self.is_followed:
            _show(finding)

    def ask(self, question: Text, answers: Sequence[Text]) -> int:
        self.follow()
        return _ask(question, answers)


def _show_all(findings: Sequence[Finding], details: bool) -> None:
    """Without the details, the checks that passed are only named. That of the port says what was checked."""
    passed = [] if details else [each for each in findings if each.verdict == "pass" and each.check != "port"]
    for finding in findings:
        if finding not in passed:
            _show(finding)
    if passed:
        names = tuple(dict.fromkeys(_CHECKS[each.check] for each in passed))
        show_result([Paragraph(Text("Passed: {checks}.", checks=names))], view())


def _require_commissionable(port: str | None, bare: bool, interactive: bool) -> None:
    from slottedline.instrument.connect import names_simulator

    if bare:
        raise InputError(Text("A bare Pico has no drive to commission. Give --bare or --commission alone."))
    if not interactive:
        raise InputError(Text("--commission asks questions. Run it in a terminal, without --json."))
    if names_simulator(port):
        raise InputError(Text("The simulator has no switches to hold by hand. Leave out --commission."))


def _ask(question: Text, answers: Sequence[Text]) -> int:
    numbers = tuple(str(number) for number in range(1, len(answers) + 1))

    def chosen(typed: str) -> int:
        # There is no default: a stray Enter must not choose a direction.
        if numbers and typed not in numbers:
            raise InputError(Text("Choose from {numbers}.", numbers=numbers))
        return numbers.index(typed) if numbers else 0

    click.secho("\n".join(["", *wrapped(tr(question))]), bold=True)
    for number, answer in zip(numbers, answers, strict=True):
        click.echo(f"  {number}  {tr(answer)}")
    try:
        return prompts.ask(Text("Type a number:") if answers else Text("Then press Enter."), chosen)
    except prompts.Leave:
        raise click.Abort from None


def _show(finding: Finding) -> None:
    word, colour = _VERDICTS[finding.verdict]
    verdict_width = max(len(tr(each)) for each, _ in _VERDICTS.values())
    check_width = max(len(tr(each)) for each in _CHECKS.values())
    verdict = click.style(tr(word).ljust(verdict_width), fg=colour)
    indent = verdict_width + check_width + 4
    text = f"\n{' ' * indent}".join(wrapped(tr(finding.text), columns() - indent))
    click.echo(f"{verdict}  {tr(_CHECKS[finding.check]).ljust(check_width)}  {text}")
    for line in finding.commands + finding.report:
        click.echo(f"    {line}")


def _document(findings: Sequence[Finding]) -> dict[str, object]:
    return {
        "ok": all(each.verdict != "fail" for each in findings),
        "simulated": any(each.values.get("simulated") for each in findings),
        "checks": [
            {
                "check": each.check,
                "verdict": each.verdict,
                "code": each.code,
                "message": str(each.text),
                "values": dict(each.values),
                "commands": list(each.commands),
            }
            for each in findings
        ],
        "warnings": [
            {"code": each.code, "message": str(each.text)} for each in findings if each.verdict == "warn"
        ],
    }
