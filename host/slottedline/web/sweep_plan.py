"""What a sweep will come to, as far as that is known before a folder is made or a generator contacted."""

from __future__ import annotations

from dataclasses import dataclass

from slottedline.messages import InputError, Text, sentences
from slottedline.model.kit import Kit
from slottedline.model.line import Line
from slottedline.model.sweep import FEWEST_POINTS, LEFT_OUT, Sweep, parse_sweep
from slottedline.present.text.blocks import Paragraph
from slottedline.procedure.outlook import overview
from slottedline.procedure.sweep import reach


@dataclass(frozen=True)
class SweepPlan:
    sweep: Sweep
    line: Line
    weak_hz: tuple[float, ...]  # for the spacer

    @classmethod
    def of(cls, typed: str, line: Line, kit: Kit | None, by_hand: bool) -> SweepPlan:
        if not typed.strip():
            raise InputError(
                Text(
                    "Type the first frequency, the last and their number, such as 8.3GHz:8.9GHz:7, or a "
                    "list, such as 8.3GHz,8.5GHz,8.9GHz."
                )
            )
        asked_hz = parse_sweep(typed)
        reach.check_band(line, asked_hz)
        weak_hz = reach.weak_for_the_spacer(line, kit, asked_hz) if kit else []
        if len(asked_hz) - len(weak_hz) < FEWEST_POINTS:
            raise reach.too_few_for_the_spacer(line, weak_hz, asked_hz)
        return cls(Sweep.over(asked_hz, by_hand), line, tuple(weak_hz))

    def prospects(self) -> list[Paragraph]:
        said = [Paragraph(overview(self.sweep), "note")]
        if self.weak_hz:
            cause = Text(
                "Left out of the sweep: {frequencies}, where {reason}.",
                frequencies=reach.listed(self.weak_hz),
                reason=LEFT_OUT["spacer"],
            )
            advice = reach.spacer_advice(self.line, self.sweep.frequencies_hz)
            said.append(Paragraph(sentences(cause, advice), "warning"))
        if not self.sweep.by_hand:
            signal = Text(
                "The signal fades away from the frequency to which the probe is tuned. The first scan of the "
                "short shows where it is too weak, and those frequencies are left out."
            )
            said.append(Paragraph(signal, "note"))
        return said
