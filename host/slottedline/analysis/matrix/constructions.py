"""The catalogue of what a box may hold. A new construction is one more entry in it.

An entry gives the junction alone. Arm lengths, loss, port order and imperfection are added by the fit, and
a box with more ports than the junction gets lone arms for the rest.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from slottedline.analysis import priors
from slottedline.analysis.matrix.solution import Role
from slottedline.messages import Text
from slottedline.model.estimate import Complexes
from slottedline.model.line import Line

# --- Plain H-plane and E-plane tees of any rectangular guide, by mode matching.
# Either is a scalar problem in a square, whose three open faces are the reference planes. The field in the
# square is a sum of the three arms' modes, each of which vanishes, or has no slope, on the other three faces.
# Ports 1 and 2 face each other, and port 3 is the side arm.

MODES = 60  # the error falls as this to the power −4/3, because of the sharp corners
# A trace of loss keeps the closed square's resonances, which cancel in S, from being 0/0.
_LOSSY = 1 - 3e-6j
SIZE_STEP = 0.01  # relative


def _joined(own: Complexes, facing: Complexes, beside: Complexes) -> Complexes:
    """The operator of all three faces. Turning a face end for end changes the sign of every other mode."""
    far_side = (-1.0) ** np.arange(MODES)[:, None] * beside
    return np.block(
        [
            [np.diag(own), np.diag(facing), beside.T],
            [np.diag(facing), np.diag(own), far_side.T],
            [beside, far_side, np.diag(own)],
        ]
    )


def _coth_and_csch(decay: Complexes) -> tuple[Complexes, Complexes]:
    fading = np.exp(-decay)
    return (1 + fading**2) / (1 - fading**2), 2 * fading / (1 - fading**2)


def _dominant(outgoing: Complexes, incoming: Complexes) -> Complexes:
    s = np.linalg.solve(outgoing, incoming[:, ::MODES])[::MODES]
    return np.asarray((s + s.T) / 2)


@lru_cache
def h_plane_tee(width_over_wavelength: float) -> Complexes:
    """The argument is a/λg. The electric field is normal to the square, and vanishes on its wall."""
    order = np.arange(1, MODES + 1)
    across = math.pi * order
    decay = np.sqrt(across**2 - math.pi**2 - (2 * math.pi * width_over_wavelength * _LOSSY) ** 2)
    coth, csch = _coth_and_csch(decay)
    beside = 2 * np.outer(across, across * (-1.0) ** order) / np.add.outer(across**2, decay**2)
    slopes = _joined(decay * coth, -decay * csch, beside)
    arms = np.diag(np.tile(decay, 3))
    return _dominant(arms + slopes, arms - slopes)


@lru_cache
def e_plane_tee(height_over_wavelength: float) -> Complexes:
    """The argument is b/λg. The magnetic field is normal to the square, and has no slope at its wall."""
    order = np.arange(MODES)
    across, size = math.pi * order, np.where(order, math.sqrt(2), 1)
    decay = np.sqrt(across**2 - (2 * math.pi * height_over_wavelength * _LOSSY) ** 2)
    coth, csch = _coth_and_csch(decay)
    beside = np.outer(size, size * (-1.0) ** order) / np.add.outer(across**2, decay**2)
    fields = _joined(coth / decay, csch / decay, beside) * np.tile(decay, 3)
    of_magnetic_field = _dominant(fields + np.eye(3 * MODES), fields - np.eye(3 * MODES))
    # The electric field reflects with the other sign, and points the same way in both arms of the main guide.
    signs = np.array([1, -1, 1])
    return np.asarray(-of_magnetic_field * np.outer(signs, signs))


def _interpolated(tee: Callable[[float], Complexes], size: float) -> Complexes:
    """A sweep asks for hundreds of sizes, and neighbours share the two that they lie between."""
    below, rest = divmod(math.log(size) / SIZE_STEP, 1)
    return (1 - rest) * tee(math.exp(below * SIZE_STEP)) + rest * tee(math.exp((below + 1) * SIZE_STEP))


# --- The catalogue.

Paths = tuple[tuple[int, int], ...]
HALF_POWER = math.sqrt(0.5)
_ARM: tuple[Role, ...] = ("arm",)


@dataclass(frozen=True, eq=False)
class Construction:
    kind: str
    name: Text
    # Filled with {p1}, {p2}...: the box's port for each arm, and {s11}, {s12}...: the measured magnitudes.
    why: Text
    roles: tuple[Role, ...]
    paths: Paths  # (from, to)
    matrix: Callable[..., Complexes]  # of the shape's parameters, which may be arrays
    shape: tuple[tuple[float, float], ...] = ()  # each parameter's usual value and spread
    imperfection: float = 0.02  # rms error in each element of a real part
    variant: str = ""  # a name of its own, where several entries share a kind
    depends_on_guide: bool = False  # `matrix` then takes the line first, and `constructions_for` gives it

    @property
    def label(self) -> str:
        return self.variant or self.kind

    @cached_property
    def is_reciprocal(self) -> bool:
        return {path[::-1] for path in self.paths} == set(self.paths)

    @property
    def is_tee(self) -> bool:
        return self.kind.endswith("tee")

    @property
    def complexity(self) -> tuple[bool, int]:
        return not self.is_reciprocal, len(self.paths) and len(self.roles)

    @cached_property
    def textbook(self) -> Complexes:
        return self.matrix(*(usual for usual, _ in self.shape))


def _matrix(*rows: list[Any]) -> Complexes:
    cells = [cell for row in rows for cell in row]
    flat = np.empty((len(cells), *np.broadcast(*cells).shape), dtype=complex)
    for index, cell in enumerate(cells):
        flat[index] = cell
    return flat.reshape(len(rows), len(rows), *flat.shape[1:]).transpose(*range(2, flat.ndim + 1), 0, 1)


def _both_ways(*pairs: tuple[int, int]) -> Paths:
    return (*pairs, *(pair[::-1] for pair in pairs))


def y_tee(susceptance: ArrayLike) -> Complexes:
    """Three lines and a normalised susceptance in parallel."""
    passed = 2 / (3 + 1j * np.asarray(susceptance))
    return np.asarray(passed[..., None, None] - np.eye(3))


def _tee(s11: complex, s12: complex, s13: complex, s23: complex, s33: complex) -> Callable[[], Complexes]:
    return lambda: _matrix([s11, s12, s13], [s12, s11, s23], [s13, s23, s33])


def _divider(split: Any) -> Complexes:
    return _matrix([0, np.cos(split), np.sin(split)], [np.cos(split), 0, 0], [np.sin(split), 0, 0])


def _coupler(split: Any) -> Complexes:
    main, side = np.cos(split), 1j * np.sin(split)
    return _matrix([0, 0, main, side], [0, 0, side, main], [main, side, 0, 0], [side, main, 0, 0])


def _through(passed: Any, re11: Any, im11: Any, re22: Any, im22: Any) -> Complexes:
    return _matrix([re11 + 1j * im11, passed], [passed, re22 + 1j * im22])


def _two_throughs(*shape: Any) -> Complexes:
    first, second = _through(*shape[:5]), _through(*shape[5:])
    return np.block([[first, 0 * first], [0 * second, second]])


def _circulator(port_count: int) -> Construction:
    return Construction(
        "circulator",
        Text("circulator") if port_count == 3 else Text("four-port circulator"),
        Text("A circulator: every port is matched, and what enters one leaves by the next alone."),
        _ARM * port_count,
        tuple((port, (port + 1) % port_count) for port in range(port_count)),
        lambda: np.roll(np.eye(port_count, dtype=complex), 1, axis=0),
        imperfection=0.06,
        variant="" if port_count == 3 else "four-port-circulator",
    )


_ALL_JOINED = tuple(permutations(range(3), 2))
_TEE: tuple[Role, ...] = ("arm", "arm", "side")
_THROUGH_SHAPE = ((1.0, 0.4), *[(0.0, 0.25)] * 4)
_MATCHED_TEE = Text(
    "A tee matched at its side arm, port {p3}, which reflects only {s33:.2f} and feeds ports {p1} and {p2} "
    "alike. E-plane and H-plane tees of this kind differ only in their arms' lengths."
)

_CATALOGUE = (
    Construction(
        "separate",
        Text("separate arms"),
        Text("No arm is joined to another."),
        (),
        (),
        lambda: np.zeros((0, 0), complex),
    ),
    Construction(
        "through",
        Text("two arms joined"),
        Text(
            "Ports {p1} and {p2} are joined by a guide, an attenuator or an iris: they pass {s12:.2f} and "
            "reflect {s11:.2f} and {s22:.2f}."
        ),
        ("joined",) * 2,
        _both_ways((0, 1)),
        _through,
        _THROUGH_SHAPE,
    ),
    Construction(
        "y-tee",
        Text("Y-tee"),
        Text(
            "A Y-tee: the three ports reflect {s11:.2f}, {s22:.2f} and {s33:.2f}, "
            "and each is coupled to both others."
        ),
        _ARM * 3,
        _ALL_JOINED,
        y_tee,
        ((0.0, 1.5),),
    ),
    Construction(
        "h-tee",
        Text("H-plane tee"),
        Text(
            "An H-plane tee with port {p3} as its side arm: that port reflects {s33:.2f}, and ports {p1} and "
            "{p2} reflect less, {s11:.2f} and {s22:.2f}."
        ),
        _TEE,
        _ALL_JOINED,
        lambda line: _interpolated(h_plane_tee, line.working_width_mm / line.theoretical_wavelength_mm),
        depends_on_guide=True,
    ),
    Construction(
        "e-tee",
        Text("E-plane tee"),
        Text(
            "An E-plane tee with port {p3} as its side arm: that port reflects {s33:.2f}, and ports {p1} and "
            "{p2} reflect {s11:.2f} and {s22:.2f}."
        ),
        _TEE,
        _ALL_JOINED,
        lambda line: _interpolated(
            e_plane_tee, priors.guide_height_mm(line) / line.theoretical_wavelength_mm
        ),
        depends_on_guide=True,
    ),
    Construction(
        "h-tee",
        Text("matched H-plane tee"),
        _MATCHED_TEE,
        _TEE,
        _ALL_JOINED,
        _tee(0.5, -0.5, HALF_POWER, HALF_POWER, 0),
        imperfection=0.03,
        variant="matched-h-tee",
    ),
    Construction(
        "e-tee",
        Text("matched E-plane tee"),
        _MATCHED_TEE,
        _TEE,
        _ALL_JOINED,
        _tee(0.5, 0.5, HALF_POWER, -HALF_POWER, 0),
        imperfection=0.03,
        variant="matched-e-tee",
    ),
    Construction(
        "divider",
        Text("divider with isolated outputs"),
        Text(
            "A divider, such as a hybrid or a coupler with one arm loaded: port {p1} passes {s12:.2f} to "
            "port {p2} and {s13:.2f} to port {p3}, and those two are matched and isolated from each other."
        ),
        ("common", "output", "output"),
        _both_ways((0, 1), (0, 2)),
        _divider,
        ((math.pi / 4, 0.4),),
        imperfection=0.06,
    ),
    _circulator(3),
    Construction(
        "through",
        Text("isolator"),
        Text(
            "An isolator between ports {p1} and {p2}: both are matched, and no wave passes through it "
            "and back."
        ),
        ("input", "output"),
        ((0, 1),),
        lambda: _matrix([0, 0], [1, 0]),
        imperfection=0.06,
        variant="isolator",
    ),
    Construction(
        "through",
        Text("two pairs of arms joined"),
        Text(
            "Ports {p1} and {p2} are joined and pass {s12:.2f}; ports {p3} and {p4} are joined and pass "
            "{s34:.2f}."
        ),
        ("joined",) * 4,
        _both_ways((0, 1), (2, 3)),
        _two_throughs,
        _THROUGH_SHAPE * 2,
        variant="two-throughs",
    ),
    Construction(
        "coupler",
        Text("directional coupler or hybrid"),
        Text(
            "A directional coupler, or a hybrid such as the magic tee: port {p1} passes {s13:.2f} to port "
            "{p3} and {s14:.2f} to port {p4}, and is isolated from port {p2}."
        ),
        _ARM * 4,
        _both_ways((0, 2), (0, 3), (1, 2), (1, 3)),
        _coupler,
        ((math.pi / 4, 0.4),),
        imperfection=0.05,
    ),
    _circulator(4),
)


def constructions_for(line: Line) -> tuple[Construction, ...]:
    """Those that can be built in this line, as they are at its frequency."""
    return tuple(
        replace(each, matrix=partial(each.matrix, line)) if each.depends_on_guide else each
        for each in _CATALOGUE
        if not (each.depends_on_guide and line.is_coaxial)
    )
