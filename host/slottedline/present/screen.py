"""Fitting sentences and tables into 80 columns, for a terminal or a pipe.

Tables are laid out here because rich takes a millisecond for each cell.
"""

from __future__ import annotations

import os
import re
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

import click
from rich.cells import cell_len

USUAL_COLUMNS = 80
_GAP = 2
# A column is wrapped no narrower than the first, and a word longer than the second may be cut.
_NARROWEST, _LONGEST_WORD = 14, 36
# The spaces inside a figure, and that between a figure and its ports.
_INSIDE_A_FIGURE = re.compile(r" (?=[±→])|(?<=[±→<>≤]) |(?<=\d:) (?=[\d−])")
# What a reader copies: a short quotation, an option with its value, and a name with spaces in a path.
_TO_COPY = re.compile(r"[“«`][^”»`]{1,30}[”»`]|--[\w-]+ |(?<=[/\\])[\w -]{1,30}(?=[/\\]|\.\w)")

Column = Sequence[str]  # its heading, and then its cells


def columns() -> int:
    """The variable COLUMNS gives a script whole lines."""
    asked = os.environ.get("COLUMNS", "")
    return max(int(asked), 2 * _LONGEST_WORD + 2 * _GAP) if asked.isdecimal() else USUAL_COLUMNS


def _glued(text: str) -> str:
    return _INSIDE_A_FIGURE.sub("\xa0", _TO_COPY.sub(lambda found: found[0].replace(" ", "\xa0"), text))


def wrapped(text: str, width: int | None = None, cuts_words: bool = False) -> list[str]:
    """A figure stays on one line. So does a long path, unless `cuts_words`, so that it can be copied."""
    width = width or columns()
    if len(text) <= width:
        return [text]
    lines = textwrap.wrap(_glued(text), width, break_long_words=cuts_words, break_on_hyphens=False)
    return [line.replace("\xa0", " ") for line in lines]


def encodable(text: str) -> str:
    """What the stream cannot encode is replaced here, before anything is measured."""
    encoding = sys.stdout.encoding or "utf-8"
    errors = "replace" if sys.stdout.errors in (None, "strict") else str(sys.stdout.errors)
    return text.encode(encoding, errors).decode(encoding)


def _least_width(column: Column) -> int:
    longest_word = max(len(word) for cell in column for word in _glued(cell).split(" "))
    return max(min(longest_word, _LONGEST_WORD), min(max(map(len, column[1:]), default=0), _NARROWEST))


def _span(widths: Iterable[int]) -> int:
    return sum(width + _GAP for width in widths) - 1


def _widths(table: Sequence[Column]) -> list[int]:
    """The headings are wrapped first, and then the widest cells."""
    widths = [max(map(cell_len, column)) for column in table]
    if _span(widths) <= columns():
        return widths
    least = list(map(_least_width, table))
    of_cells = [max([*map(cell_len, column[1:]), each]) for column, each in zip(table, least, strict=True)]
    for limits in (of_cells, least):
        while _span(widths) > columns() and (
            loose := [at for at, width in enumerate(widths) if width > limits[at]]
        ):
            widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _pieces(table: Sequence[Column]) -> Iterator[Sequence[Column]]:
    """A table that no wrapping can fit is cut in several, each with the columns that name its rows."""
    key_count = 2 if table[2:] and not table[1][0] else 1
    while _span(_widths(table)) > columns() and table[key_count + 1 :]:
        least = list(map(_least_width, table))
        count = max(key_count + 1, sum(_span(least[: at + 1]) <= columns() for at in range(len(least))))
        yield table[:count]
        table = [*table[:key_count], *table[count:]]
    yield table


def _grid_lines(table: Sequence[Column]) -> Iterator[str]:
    widths = _widths(table)

    def lines_of(row: Sequence[str]) -> Iterator[str]:
        cells = (
            wrapped(cell, width, cuts_words=True) for cell, width in zip(row, widths, strict=True) if width
        )
        for line in zip_longest(*cells, fillvalue=""):
            sized = zip(line, filter(None, widths), strict=True)
            yield (
                " " + "".join(cell + " " * (width + _GAP - cell_len(cell)) for cell, width in sized)
            ).rstrip()

    header, *rows = zip(*table, strict=True)
    if any(header):
        yield from (click.style(line, bold=True) for line in lines_of(header))
        yield ("─" if (sys.stdout.encoding or "utf").lower().startswith("utf") else "-") * _span(widths)
    for row in rows:
        yield from lines_of(row)


def table_lines(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    table = list(zip_longest(header, *rows, fillvalue=""))
    if header and len(table[0]) == 2 and _span(_widths(table)) > columns():
        # One row that is too wide becomes a list under its name, which is often a path.
        yield from wrapped(" ".join(filter(None, table[0])))
        yield from table_lines((), table[1:])
        return
    for number, piece in enumerate(_pieces(table)):
        yield from [""] * bool(number)
        yield from _grid_lines(piece)
