"""A complex value with its uncertainty, carried as Monte Carlo draws.

Draws with the same index belong to the same possible bench. Whatever is computed from several
estimates draw by draw therefore keeps their correlation, and stays right where a linearised
covariance would not: near |Γ| = 1, and under a square root near zero.
"""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property, lru_cache, partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from slottedline.model.rounding import plus_minus, rounded, uncertainty


class Source(IntEnum):
    """The index of each independent cause of error."""

    JOINTS = 0
    STANDARDS = 1
    LINE_LOSS = 2
    DRIFT = 3
    POSITION = 4
    NOISE = 5
    TWIST = 6
    HARMONIC = 7
    DETECTOR = 8
    SAMPLE = 9  # its length, the place of its face, and a gap
    FREQUENCY = 10  # and the broad wall, through which it gives the wavenumbers

    @property
    def code(self) -> str:
        return self.name.lower().replace("_", "-")


# What bolting a connection again draws anew: its joints, and the drive's shift.
CONNECTION_SOURCES = (Source.JOINTS, Source.POSITION)


@dataclass(frozen=True)
class Contribution:
    """One line of an uncertainty budget. The lines add in quadrature to the result's own u95."""

    source: str
    u95: float

    def __repr__(self) -> str:
        return f"<Contribution {self.source}: {self.u95:.2g}>"


Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
# What each source of error that is present adds to each draw. Single precision is plenty for an error.
Parts = Mapping[Source, NDArray[np.inexact[Any]]]

Operator = Callable[["Estimate", "Estimate | complex"], "Estimate"]

DRAW_COUNT = 1000


def random_for(*keys: str | bytes) -> np.random.Generator:
    """Draws that depend on the keys alone, so that the same data always give the same result."""
    return np.random.default_rng([zlib.crc32(key.encode() if isinstance(key, str) else key) for key in keys])


def normal_draws(count: int, *keys: str) -> Reals:
    """[draw, count]: standard normal, with each column's mean and variance made exact."""
    draws = random_for(*keys).standard_normal((count, DRAW_COUNT))
    draws -= draws.mean(axis=1, keepdims=True)
    draws /= np.sqrt(np.vecdot(draws, draws) / DRAW_COUNT)[:, None]
    return draws.T


@lru_cache(maxsize=128)
def shared_draws(count: int, *keys: str) -> Reals:
    """As `normal_draws`, for the few errors that many results have in common. They are read-only."""
    draws = normal_draws(count, *keys)
    draws.flags.writeable = False
    return draws


def quantile(draws: Reals, share: float) -> Reals:
    """Along the first axis, as np.quantile finds it. That takes ten times as long on so few."""
    ordered = np.sort(draws, axis=0)
    below, rest = divmod(share * (len(ordered) - 1), 1)
    low, high = ordered[int(below)], ordered[int(below) + (rest > 0)]
    return np.where(np.isnan(ordered[-1]), np.nan, (1 - rest) * low + rest * high if rest else low)


def as_parts(errors: Iterable[tuple[Source, Complexes | Reals]]) -> Parts:
    return {source: _compact(each) for source, each in errors if each.any()}


def _compact(errors: NDArray[np.inexact[Any]]) -> NDArray[np.inexact[Any]]:
    with np.errstate(over="ignore"):
        return errors.astype(np.complex64 if errors.dtype.kind == "c" else np.float32)


MOST_LAZY_STEPS = 8  # a long chain of arithmetic would hold every step's draws


class LazyParts(Mapping[Source, NDArray[np.inexact[Any]]]):
    """Parts that are worked out only if asked for. Few budgets are, and parts outweigh the draws."""

    def __init__(self, work_out: Callable[[], Parts], depth: int = 1) -> None:
        self._work_out, self.depth = work_out, depth

    @cached_property
    def _parts(self) -> Parts:
        parts = self._work_out()
        self._work_out, self.depth = partial(dict, parts), 0  # let go of the operands
        return parts

    def __getitem__(self, source: Source) -> NDArray[np.inexact[Any]]:
        return self._parts[source]

    def __iter__(self) -> Iterator[Source]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)


def _operators(ufunc: np.ufunc) -> tuple[Operator, Operator]:
    """An operator and its reflected twin."""
    return (
        lambda self, other: _draw_by_draw(ufunc, self, other),
        lambda self, other: _draw_by_draw(ufunc, other, self),
    )


@dataclass(frozen=True, eq=False)
class Estimate:
    """A value with its uncertainty. Arithmetic and numpy's ufuncs work on it draw by draw.

    Parameters
    ----------
    value
        The best estimate.
    draws
        Plausible truths. Draws with one index belong to one possible bench.
    parts
        What each source of error adds to each draw. Without it, all counts as noise.
    """

    value: complex
    draws: Complexes
    parts: Parts | None = field(default=None, repr=False)

    @classmethod
    def exact(cls, value: complex) -> Estimate:
        return cls(complex(value), np.broadcast_to(complex(value), DRAW_COUNT), {})

    @cached_property
    def u95(self) -> float:
        """The radius that holds the truth 95 times in 100. It is infinite where the draws give no bound."""
        with np.errstate(invalid="ignore"):
            u95 = float(quantile(np.abs(self.draws - self.value), 0.95))
        return u95 if math.isfinite(u95) else math.inf

    @property
    def budget(self) -> tuple[Contribution, ...]:
        """What each source of error contributes to u95, the largest first."""
        variances = dict.fromkeys(Source, 0.0)
        variances |= {source: sum_of_squares(each) for source, each in self.errors_by_source.items()}
        total = sum(variances.values()) or 1
        return tuple(
            Contribution(source.code, self.u95 * math.sqrt(variances[source] / total))
            for source in sorted(Source, key=lambda source: -variances[source])
        )

    @property
    def errors_by_source(self) -> Parts:
        return as_parts([(Source.NOISE, self.draws - self.value)]) if self.parts is None else self.parts

    def with_error(self, source: Source, errors: Complexes | Reals) -> Estimate:
        """The same value with one more error in each draw.

        Parameters
        ----------
        source
            The line of the budget under which it counts.
        errors
            One for each draw.
        """
        parts = dict(self.errors_by_source)
        parts[source] = _compact(parts[source] + errors if source in parts else errors)
        return Estimate(self.value, self.draws + errors, parts)

    def with_errors_scaled(self, sources: Iterable[Source], factor: float) -> Estimate:
        """The same value, had some sources of error been larger or smaller.

        Parameters
        ----------
        sources
            The lines of the budget to change.
        factor
            By which their errors are multiplied. 0 leaves them out.
        """
        parts = self.errors_by_source
        chosen = {source: parts[source] for source in sources if source in parts}
        draws = np.asarray(self.draws + (factor - 1) * sum(chosen.values()))
        return Estimate(self.value, draws, {**parts, **{key: factor * each for key, each in chosen.items()}})

    @property
    def real(self) -> Estimate:
        return _draw_by_draw(np.real, self)

    @property
    def imag(self) -> Estimate:
        return _draw_by_draw(np.imag, self)

    @property
    def phase_deg(self) -> Estimate:
        """The draws keep to the value's side of ±180°."""
        phase = float(np.angle(self.value, deg=True))
        turn = _draw_by_draw(partial(np.angle, deg=True), self * np.exp(-1j * np.radians(phase)))
        return Estimate(phase, phase + turn.draws, turn.parts)

    def __format__(self, spec: str) -> str:
        value = self.value.real if self._is_real else self.value
        return f"{value:{spec}} ± {self.u95:{spec}}" if spec else str(self)

    @property
    def _is_real(self) -> bool:
        return not self.value.imag and not np.any(self.draws.imag)

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        if function is np.angle:
            raise TypeError("an Estimate is not an array: use its value, its draws or its phase_deg")
        return function.__wrapped__(*arguments, **options)

    def conjugate(self) -> Estimate:
        return _draw_by_draw(np.conj, self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Estimate:
        is_plain = method == "__call__" and not options and ufunc.nout == 1
        return _draw_by_draw(ufunc, *inputs) if is_plain else cast(Estimate, NotImplemented)

    def __abs__(self) -> Estimate:
        return _draw_by_draw(np.abs, self)

    def __neg__(self) -> Estimate:
        return _draw_by_draw(np.negative, self)

    __add__, __radd__ = _operators(np.add)
    __sub__, __rsub__ = _operators(np.subtract)
    __mul__, __rmul__ = _operators(np.multiply)
    __truediv__, __rtruediv__ = _operators(np.divide)
    __pow__, __rpow__ = _operators(np.power)

    def __str__(self) -> str:
        if self._is_real:
            return plus_minus(self.value.real, self.u95)
        real, imaginary = (rounded(part, self.u95) for part in (self.value.real, abs(self.value.imag)))
        return f"{real}{'−' if self.value.imag < 0 else '+'}{imaginary}j ± {uncertainty(self.u95)}"

    def __repr__(self) -> str:
        return f"<Estimate {self}>"


class StatedEstimate(Estimate):
    """A value from a file. Its draws are made on demand, so that thousands of values take little memory."""

    errors: Complexes  # shared with other values, and with a u95 of 1
    scale: complex

    def __init__(self, value: complex, errors: Complexes, scale: complex) -> None:
        vars(self).update(value=complex(value), errors=errors, scale=scale, parts=None, u95=abs(scale))

    @property
    def draws(self) -> Complexes:
        return self.value + self.scale * self.errors

    @property
    def magnitude(self) -> StatedEstimate:
        """It keeps the whole radius, since a file's error may lie in any direction."""
        return StatedEstimate(abs(self.value), self.errors, self.scale * np.exp(-1j * np.angle(self.value)))

    def times(self, other: StatedEstimate) -> StatedEstimate:
        """With the errors added as they would at worst."""
        u95 = (abs(self.value) + self.u95) * (abs(other.value) + other.u95) - abs(self.value * other.value)
        return StatedEstimate(self.value * other.value, self.errors, u95)


def unit_errors(*keys: str) -> Complexes:
    """Draws of an error in any direction, with a u95 of 1."""
    errors = normal_draws(2, *keys) @ np.array([1, 1j])
    return np.asarray(errors / Estimate(0j, errors).u95)


def sum_of_squares(errors: NDArray[np.inexact[Any]]) -> float:
    """In double precision, since the squares of large errors overflow single."""
    exact = errors.astype(complex, copy=False)
    return float(np.vdot(exact, exact).real)


def stacked_errors(estimate: Estimate, sources: Iterable[Source] = Source) -> Complexes:
    """[source, draw], in double precision. Real errors stay real, since some ufuncs take nothing else."""
    parts, none = estimate.errors_by_source, np.zeros(len(estimate.draws))
    rows = [parts.get(source, none) for source in sources]
    return np.array(rows, dtype=np.result_type(none, *rows)).reshape(-1, len(none))


def _draw_by_draw(function: Callable[..., Any], *operands: Any) -> Estimate:
    if any(isinstance(each, np.ndarray) and each.ndim for each in operands):
        raise TypeError("an Estimate combines with one number or Estimate at a time, and not with an array")
    if not all(isinstance(each, Estimate) or np.ndim(each) == 0 for each in operands):
        return cast(Estimate, NotImplemented)
    value = function(*(each.value if isinstance(each, Estimate) else each for each in operands))
    draws = function(*(each.draws if isinstance(each, Estimate) else each for each in operands))
    if draws.dtype == bool:
        raise TypeError("an Estimate cannot be compared or tested as a whole: use its value or its draws")
    inner = [each.parts for each in operands if isinstance(each, Estimate) and each.parts is not None]
    depth = 1 + max((each.depth for each in inner if isinstance(each, LazyParts)), default=0)
    parts = LazyParts(partial(_derived_parts, function, operands), depth) if inner else None
    return Estimate(np.asarray(value).item(), draws, dict(parts or {}) if depth > MOST_LAZY_STEPS else parts)


def _derived_parts(function: Callable[..., Any], operands: Sequence[Any]) -> Parts:
    sources = sorted(
        {key for each in operands if isinstance(each, Estimate) for key in each.errors_by_source}
    )
    values = (each.value if isinstance(each, Estimate) else each for each in operands)
    moved = (
        each.value + stacked_errors(each, sources) if isinstance(each, Estimate) else each
        for each in operands
    )
    return as_parts(zip(sources, function(*moved) * 1.0 - function(*values), strict=True))
