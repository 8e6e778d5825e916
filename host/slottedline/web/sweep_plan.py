"""What a sweep will come to, as far as that is known before a folder is made or a generator contacted."""

from __future__ import annotations

from dataclasses import dataclass

from slottedline.messages import Cure, InputError, Text
from slottedline.model.kit import Kit
from slottedline.model.line import Line
from slottedline.model.sweep import FEWEST_POINTS, Sweep, parse_sweep
from slottedline.present.text.blocks import Paragraph
from slottedline.procedure.sweep import reach
from slottedline.procedure.sweep.words import left_out, overview


@dataclass(frozen=True)
class SweepPlan:
    sweep: Sweep
    line: Line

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
        try:
            reach.check_band(line, asked_hz)
        except InputError as error:  # the page's usual cure is for a table of readings
            cure = Text("For a coaxial line, start “slottedline ui” with --guide coax.")
            raise InputError(error.text.with_cures({Cure.SAY_COAXIAL: cure})) from None
        weak_hz = reach.weak_for_the_spacer(line, kit, asked_hz) if kit else []
        if len(asked_hz) - len(weak_hz) < FEWEST_POINTS:
            raise reach.too_few_for_the_spacer(line, weak_hz, asked_hz)
        sweep = Sweep.over(asked_hz, by_hand)
        weak = (point for point in sweep.points if point.frequency_hz in weak_hz)
        return cls(sweep.with_reasons(dict.fromkeys(weak, "spacer")), line)

    def prospects(self) -> list[Paragraph]:
        said = [Paragraph(overview(self.sweep), "note")]
        said += [Paragraph(notice.text, "warning") for notice in left_out(self.sweep, self.line)]
        if not self.sweep.by_hand:
            signal = Text(
                "The further a frequency is from the probe's tuning, the weaker the signal. The first scan "
                "of the short shows where it is too weak, and those frequencies are left out."
            )
            said.append(Paragraph(signal, "note"))
        return said
