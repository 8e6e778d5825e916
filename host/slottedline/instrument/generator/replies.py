"""A generator's answers, read strictly: one that fits no rule is an error, never a guess."""

from __future__ import annotations

import re

from slottedline.instrument.generator.link import VisaLink, shown

_LONGEST_ERROR_QUEUE = 200
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d{1,3})?"


def _matched(link: VisaLink, query: str, pattern: str) -> re.Match[str]:
    reply = link.ask(query)
    match = re.fullmatch(pattern, reply, re.IGNORECASE)
    if not match:
        raise link.garbled(query, reply)
    return match


def number(link: VisaLink, query: str, unit: str) -> float:
    return float(_matched(link, query, rf"({_NUMBER})\s*(?:{unit})?")[1])


def is_on(link: VisaLink, query: str) -> bool:
    return bool(_matched(link, query, r"(\+?1|ON)|\+?0|OFF")[1])


def wait_until_complete(link: VisaLink, query: str) -> None:
    if query:
        _matched(link, query, r"\+?1")


def queued_errors(link: VisaLink, query: str) -> list[str]:
    """Empties the queue. Each entry starts with a code, which is 0 when there are no more."""
    errors: list[str] = []
    while query:
        entry = _matched(link, query, r"([-+]?\d+)(?:[\s,].*)?")
        if int(entry[1]) == 0:
            break
        if len(errors) == _LONGEST_ERROR_QUEUE:
            raise link.garbled(query, entry[0])
        errors.append(shown(entry[0]))
    return errors
