"""What the terminal and the page both say of a sweep."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from slottedline.messages import Notice, Numeral, Text, sentences
from slottedline.model.line import Line
from slottedline.model.sweep import LEFT_OUT, Sweep, listed
from slottedline.procedure.steps import Step
from slottedline.procedure.sweep.reach import spacer_advice


def overview(sweep: Sweep) -> Text:
    frequencies = listed((point.frequency_hz for point in sweep.measured), among=sweep.frequencies_hz)
    if sweep.by_hand:
        return Text(
            "This is a sweep by hand: the lab is done at each of {frequencies} in turn.",
            frequencies=frequencies,
        )
    return Text(
        "This is a sweep: each connection is made once, and scanned at {frequencies}.",
        frequencies=frequencies,
    )


def left_out(sweep: Sweep, line: Line, reasons: Iterable[str] = LEFT_OUT) -> tuple[Notice, ...]:
    cures = {
        "spacer": [spacer_advice(line, sweep.frequencies_hz)],
        "signal": [
            Text("The probe's resonator passes a narrow band: measure these in a sweep of their own.")
        ],
    }
    notices = []
    for reason in reasons:
        if missed_hz := [each.frequency_hz for each in sweep.points if each.left_out == reason]:
            cause = Text(
                "Left out of the sweep: {frequencies}, where {reason}.",
                frequencies=listed(missed_hz, among=sweep.frequencies_hz),
                reason=LEFT_OUT[reason],
            )
            notices.append(Notice("left-out", sentences(cause, *cures.get(reason, ()))))
    return tuple(notices)


def named_at(step: Step, frequency_hz: float | None) -> Text | str:
    if frequency_hz is None:
        return step.name
    return Text("{name} at {frequency}", name=step.name, frequency=listed([frequency_hz]))


def scanning_at(frequency_hz: float, done: int, total: int) -> Text:
    return Text(
        "Scanning at {frequency} ({number} of {total})…",
        frequency=listed([frequency_hz]),
        number=done + 1,
        total=total,
    )


def hidden_arms(box: str, arms_mm: Sequence[float | None]) -> Text:
    lengths = tuple("—" if each is None else Numeral(f"{each:.2f}") for each in arms_mm)
    return Text("The simulator built “{box}” with these arms, in mm: {lengths}.", box=box, lengths=lengths)
