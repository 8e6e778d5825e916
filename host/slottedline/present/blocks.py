"""What a result says, apart from how it looks. The terminal, HTML, PDF and LaTeX all show these parts."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from slottedline.messages import Text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Formula:
    """Pieces in a row, a fraction of two, the square root of one, or one raised to another."""

    kind: Literal["row", "fraction", "root", "power"]
    pieces: tuple[Words, ...]


class Verbatim(str):
    """A user's words, in which nothing is taken for a symbol with a subscript."""

    __slots__ = ()


# A plain string is a symbol or the user's own words, and is never translated. A Numeral is a string too.
Words = Text | Formula | str


@dataclass(frozen=True)
class Heading:
    text: Words
    level: Literal[1, 2] = 2


@dataclass(frozen=True)
class Paragraph:
    text: Words
    tone: Literal["plain", "note", "warning", "formula"] = "plain"


@dataclass(frozen=True)
class Table:
    """With no header, a list of names and their values."""

    title: Words | None
    header: Sequence[Words]
    rows: Sequence[Sequence[Words]]


Block = Heading | Paragraph | Table


@dataclass(frozen=True)
class CaptionedPlot:
    """A figure that can still be saved in any format."""

    name: str  # of its file: never the user's words
    caption: Words
    figure: Figure


@dataclass(frozen=True)
class Picture:
    """A figure on a page, with its caption under it or with blocks beside it."""

    svg: bytes
    caption: Words
    beside: Sequence[Block] = ()
    number: int | None = None
    is_small: bool = False

    @property
    def address(self) -> str:
        # As an image, a figure's ids cannot clash with another's, and nothing in it can run.
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode("ascii")

    @property
    def numbered_caption(self) -> Words:
        if self.number is None:
            return self.caption
        return Text("Figure {number}. {caption}", number=self.number, caption=self.caption)


@dataclass(frozen=True)
class RuledLines:
    """Room to write by hand."""

    lines: int


Part = Block | Picture | RuledLines


@dataclass(frozen=True)
class HandIn:
    """What the students add to a report. What is left empty gets a line to write on."""

    names: Sequence[str] = ()
    group: str = ""
    date: str = ""  # by default that of the run, or today's
    conclusion: str = ""

    @property
    def students(self) -> str:
        return ", ".join(filter(str.strip, self.names))


@dataclass(frozen=True)
class Report:
    title: Text
    subject: str  # the names of the boxes or of the loads
    simulated: bool
    parts: Sequence[Part]
    source_folders: tuple[str, ...] = ()  # which are never printed
