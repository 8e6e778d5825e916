"""The smallest pieces of the JSON. What is infinite, or not fixed by the data, is null."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from slottedline.messages import Notice
    from slottedline.model.estimate import Complexes, Estimate

Document = dict[str, Any]


def number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def complex_value(value: complex | None, u95: float | None) -> Document | None:
    if value is None or number(abs(value)) is None:
        return None
    return {"re": float(value.real), "im": float(value.imag), "u95": number(u95)}


def complex_entry(estimate: Estimate | None) -> Document | None:
    return None if estimate is None else complex_value(estimate.value, estimate.u95)


def real_entry(estimate: Estimate | None) -> Document | None:
    return None if estimate is None else {"value": number(estimate.value.real), "u95": number(estimate.u95)}


def exact_matrix_entry(s: Complexes) -> list[list[Document | None]]:
    return [[complex_value(element, 0.0) for element in row] for row in s]


def notice_entries(notices: Iterable[Notice]) -> list[Document]:
    return [{"code": notice.code, "message": notice.message} for notice in notices]


def port_numbers(ports: Iterable[int]) -> list[int]:
    return [int(port) + 1 for port in ports]
