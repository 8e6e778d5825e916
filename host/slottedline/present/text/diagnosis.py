"""Where each of a box's warnings goes: before its results, after them, or nowhere."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from slottedline.messages import Notice, Text
from slottedline.present.text.blocks import Block, Heading, Paragraph

if TYPE_CHECKING:
    from slottedline.evaluation import BoxResult

# These put every figure in doubt.
_GRAVE = ("wavelength-mismatch", "stray-position", "constant-reference")
# These speak of the matrix or of the construction.
_TELLING = (
    "poor-construction-fit", "reciprocity-doubtful", "not-reciprocal", "loop-sign-unresolved",
    "several-matrices", "not-passive", "poor-band-fit", "coarse-resonance",
)  # fmt: skip


def _is_early(notice: Notice) -> bool:
    return notice.code in _GRAVE or notice.code.startswith("slip-")


def _paragraphs(notices: Iterable[Notice]) -> list[Block]:
    return [Paragraph(notice.text, "warning") for notice in notices]


def warning_blocks(notices: Iterable[Notice]) -> list[Block]:
    warnings = _paragraphs(notices)
    return [Heading(Text("Warnings")), *warnings] if warnings else []


def diagnosis_blocks(box: BoxResult) -> list[Block]:
    """What must be read before any figure."""
    early, solution = _paragraphs(filter(_is_early, box.warnings)), box.solution
    heading = Text("Check the readings of “{name}”", name=box.name)
    if not solution.is_impossible:
        return [Heading(heading), *early] if early else []
    finding = next(each.text for each in solution.properties if each.name == "passivity")
    if solution.is_passive is None:
        finding = Text("{finding} No known construction fits the readings either.", finding=finding)
    else:
        heading = Text("The readings of “{name}” do not describe a real box", name=box.name)
    of_a_sweep = Text("This is about the middle frequency. The lengths come from the other frequencies.")
    return [
        Heading(heading),
        Paragraph(finding, "warning"),
        *early,
        Paragraph(Text("No verdict on its properties or its construction is given until this is mended.")),
        *([Paragraph(of_a_sweep)] if box.band and box.band.likeliest else []),
    ]


def told_warnings(box: BoxResult, answers_withheld: bool) -> list[Notice]:
    return [each for each in box.warnings if not (answers_withheld and each.code in _TELLING)]


def later_warnings(box: BoxResult, answers_withheld: bool = False) -> list[Notice]:
    """Those that the diagnosis has not given or made void."""
    standing = {*told_warnings(box, box.solution.is_impossible), *(box.band.warnings if box.band else ())}
    return [each for each in told_warnings(box, answers_withheld) if each in standing and not _is_early(each)]
