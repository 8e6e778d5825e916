"""What a practice bench hides in a box."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from slottedline.model.estimate import Complexes


@dataclass(frozen=True)
class Hidden:
    kind: str | None
    at: Callable[[float], Complexes]  # its matrix at a frequency in Hz
    arms_mm: tuple[float | None, ...] | None = None  # in a sweep; None for an arm that only absorbs
