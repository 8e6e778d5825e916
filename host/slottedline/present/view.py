"""How results are shown: in which language, to how many digits, in what detail, and with or without answers.

The catalogues of translations are read as they are, so there is nothing to compile.
"""

from __future__ import annotations

import gettext
import io
import locale
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from slottedline.messages import Notice, Numeral, Text
from slottedline.present.blocks import Formula, Verbatim, Words

if TYPE_CHECKING:
    from slottedline.model.estimate import Complexes

LANGUAGES = ("en", "ru")
DECIMAL_MARKS = {"en": ".", "ru": ","}
# These speak of the matrix or of the construction, and so give an answer away.
REVEALING_WARNINGS = (
    "poor-construction-fit", "reciprocity-doubtful", "not-reciprocal", "loop-sign-unresolved",
    "several-matrices", "not-passive", "poor-band-fit", "coarse-resonance",
)  # fmt: skip

# Control codes, line separators, marks that reorder text, and what no encoding or XML can hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
# Not in an option, a quoted name or a file's name, which must be read as they are typed.
_SUBSCRIPTED = re.compile(
    r"(?<!--)(?<![“«])\b([SΓ](?=[1-4km]{2}\b)|[Iz](?=m(?:in|ax)\b)|z(?=0\b)|λ(?=g\b|в\b)|H(?=10\b))"
    r"(\w+)\b(?!\.\w)"
)


def default_language() -> str:
    variables = (os.environ.get(name) for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))
    # Windows sets none of these, and calls its locale "Russian_Russia".
    name = next(filter(None, variables), None) or locale.setlocale(locale.LC_CTYPE)
    return "ru" if name.lower().startswith("ru") else "en"


@cache
def translations(language: str) -> gettext.NullTranslations:
    chain = gettext.NullTranslations()
    if language == "en":
        return chain
    from babel.messages import mofile, pofile

    for source in sorted(Path(__file__).with_name("locale").joinpath(language).iterdir()):
        compiled = io.BytesIO()
        mofile.write_mo(compiled, pofile.read_po(io.BytesIO(source.read_bytes()), charset="utf-8"))
        chain.add_fallback(gettext.GNUTranslations(io.BytesIO(compiled.getvalue())))
    return chain


def translate(text: Text, language: str) -> str:
    return text.render(translations(language).gettext, DECIMAL_MARKS[language])


def printable(text: str) -> str:
    """One line that cannot move a terminal's cursor or break a file's syntax."""
    return _UNPRINTABLE.sub(lambda found: " " if found[0].isspace() else "?", text)


@dataclass(frozen=True)
class View:
    """A reader's choices. `sections.SECTIONS` says which sections each choice shows or hides."""

    language: str = "en"
    digits: int | None = None  # None for as many decimals as each uncertainty supports
    decibels: bool = False
    details: bool = False  # what a terminal leaves out to fit one screen
    manual: bool = False  # the manual's method and its working
    budget: bool = False  # where the uncertainty comes from, and what is assumed
    answers_withheld: bool | None = None  # None for as the run was made
    # Puts a message in a front end's own terms, such as its fields and buttons in place of options.
    wording: Callable[[Text], Text] = lambda text: text
    # The simulator's own matrices by the box's name, to be shown beside what was found.
    truths: Mapping[str, Complexes | None] = field(default_factory=dict)
    # Cut from the names of files, since what is handed in must not show where its sources were kept.
    hidden_folders: tuple[str, ...] = ()

    def for_result(self, result: object) -> View:
        """Unless the reader has chosen, the answers are withheld if the result's run withholds them."""
        if self.answers_withheld is not None:
            return self
        return replace(self, answers_withheld=getattr(result, "answers_withheld", False))

    def shown_warnings(self, notices: Iterable[Notice]) -> list[Notice]:
        return [each for each in notices if not (self.answers_withheld and each.code in REVEALING_WARNINGS)]

    def say(self, words: Words) -> str:
        """On one line, for a person."""
        if isinstance(words, Formula):
            return _formula_on_one_line(words.kind, list(map(self.say, words.pieces)))
        if isinstance(words, Numeral):
            return words.replace(".", DECIMAL_MARKS[self.language])
        said = translate(self.wording(words), self.language) if isinstance(words, Text) else words
        return printable(self.without_folders(said))

    def without_folders(self, text: str) -> str:
        for folder in sorted(self.hidden_folders, key=len, reverse=True):
            if folder in text:
                text = re.sub(rf"(?<![\w./\\-]){re.escape(folder)}", "", text)
        return text

    def english(self, text: Text) -> str:
        """For a script."""
        return self.without_folders(str(self.wording(text)))

    def with_subscripts(self, words: Words) -> list[tuple[str, str]]:
        """Runs of plain text, each with the subscript that follows it: that of S12, Imax, z0 or λg."""
        text = self.say(words)
        if isinstance(words, Verbatim):
            return [(text, "")]
        pieces = [*_SUBSCRIPTED.split(text.replace(" ± ", "\xa0±\xa0")), "", ""]
        return [(pieces[at] + pieces[at + 1], pieces[at + 2]) for at in range(0, len(pieces), 3)]


def worded(words: Words, language: str) -> str:
    """For words that hold no cure, such as a name or a label."""
    return View(language).say(words)


def _formula_on_one_line(kind: str, pieces: list[str]) -> str:
    if kind == "row":
        return "".join(pieces)
    bracketed = [each if re.fullmatch(r"[\w.,°]+", each) else f"({each})" for each in pieces]
    return "√" + bracketed[0] if kind == "root" else ("/" if kind == "fraction" else "^").join(bracketed)
