"""Where a run stands, taken down after each job so that pages need not touch the device or the disk."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from slottedline.analysis.matrix import MatrixSolution
from slottedline.evaluation import Evaluation
from slottedline.messages import Notice, Text
from slottedline.model.estimate import Complexes
from slottedline.model.kit import Kit
from slottedline.model.line import Line
from slottedline.model.sweep import Sweep, SweepPoint
from slottedline.procedure import Lab, Scan, Step

Arms = tuple[float | None, ...]


def _files(scans: tuple[Scan, ...]) -> list[str]:
    return [scan.profile.name for scan in scans]


@dataclass(frozen=True, eq=False)
class Progress:
    path: Path
    line: Line
    simulated: bool
    connects_itself: bool
    kit: Kit | None
    boxes: tuple[str, ...]
    suggested_box_name: str
    answers_withheld: bool = False
    repeats: int = 1  # how many times each connection is made
    done: tuple[Scan, ...] = ()
    remaining: tuple[Step, ...] = ()
    box: str = ""  # the one whose matrix is filling in
    matrix: MatrixSolution | None = None
    evaluation: Evaluation | None = None  # once the run is finished
    repeat: tuple[Step, Text] | None = None  # the one that would help most, once the experiments are done
    truths: dict[str, Complexes | None] = field(default_factory=dict)
    hidden_arms_mm: dict[str, Arms | None] = field(default_factory=dict)
    sweep: Sweep | None = None
    point: SweepPoint | None = None  # of which `line`, `done` and `matrix` speak
    left_out: tuple[Notice, ...] = ()
    takes_another_box: bool = True

    @property
    def is_begun(self) -> bool:
        return bool(self.kit and self.boxes)

    @property
    def dial_hz(self) -> float | None:
        """Of a sweep by hand."""
        return self.point.frequency_hz if self.point and self.sweep and self.sweep.by_hand else None

    @classmethod
    def of(cls, lab: Lab, earlier: Progress | None, on_solving: Callable[[int, int], object]) -> Progress:
        begun = bool(lab.kit and lab.boxes)
        done, remaining = lab.done(), lab.remaining() if begun else ()
        if remaining and remaining[0].is_still_on:  # that step is not done until every frequency has it
            done = done[: sum(scan.borrowed for scan in done) + lab.steps_done]
        if earlier and earlier.evaluation and not remaining:
            stands = (_files(earlier.done), earlier.kit, earlier.repeats) == (
                _files(done),
                lab.kit,
                lab.repeats,
            )
            if stands:
                return earlier  # a jog need not solve a finished run again
        box = next((scan.step.box for scan in reversed(done) if scan.step.box), "")
        evaluation = lab.evaluate(on_solving if lab.sweep else None) if begun and not remaining else None
        proposed = lab.best_repeat() if begun and all(step.is_closing for step in remaining) else None
        return cls(
            path=lab.run.path,
            line=lab.line,
            simulated=lab.simulated,
            connects_itself=lab.connects_itself,
            kit=lab.kit,
            boxes=lab.boxes,
            suggested_box_name=lab.suggested_box_name(),
            answers_withheld=lab.run.settings.withhold_answers,
            repeats=lab.repeats,
            done=done,
            remaining=remaining,
            box=box,
            matrix=lab.matrix(box) if begun and box else None,
            evaluation=evaluation,
            repeat=(proposed[0], proposed[1].text) if proposed else None,
            truths={each.name: lab.truth(each) for each in evaluation.boxes} if evaluation else {},
            hidden_arms_mm={name: lab.hidden_arms_mm(name) for name in lab.boxes} if evaluation else {},
            sweep=lab.sweep,
            point=lab.point,
            left_out=lab.left_out(),
            takes_another_box=lab.takes_another_box,
        )
