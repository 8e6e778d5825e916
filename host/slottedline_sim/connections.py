"""What is bolted on. All that chance decides is fixed here, so that it can be seen at any frequency."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, runtime_checkable

from slottedline_sim.tuning import Tuning
from slottedline_sim.waveguide import Matrix, outgoing_waves
from slottedline_sim.wear import Joint, Walls, behind_section


@runtime_checkable
class AcrossBand(Protocol):
    def at(self, frequency_hz: float) -> Matrix: ...


Box = Matrix | AcrossBand
Reflection = Callable[[Tuning], complex]


def matrix_at(box: Box, frequency_hz: float) -> Matrix:
    return box.at(frequency_hz) if isinstance(box, AcrossBand) else box


class Waves(NamedTuple):
    own_gamma: complex
    through_joints: complex
    to_detector: complex


@dataclass(frozen=True)
class Part:
    name: str  # such as "S", "L1" or "P"
    length_mm: float | None = None  # of its spacer or its slider, as it truly is
    joint: Joint = field(default_factory=Joint)  # behind the spacer

    def gamma(self, tuning: Tuning) -> complex:
        defects = tuning.defects
        gamma = {"S": -1, "P": defects.plunger_gamma}.get(self.name, defects.load_gammas.get(self.name, 0j))
        if self.length_mm is None:
            return gamma
        if self.name in ("P", "SL"):
            return _behind(tuning, gamma, defects.slider_walls, self.length_mm, slides=True)
        return _behind(tuning, tuning.through(self.joint, gamma), defects.spacer_walls, self.length_mm)


def _behind(tuning: Tuning, gamma: complex, walls: Walls, length_mm: float, slides: bool = False) -> complex:
    """What `slides` reflects `gamma` in the section's own guide, and anything else in the line's."""
    beta = tuning.beta_per_mm(walls.broad_mm)
    impedance = tuning.beta_per_mm() / beta * (1 + walls.narrow_mm / tuning.defects.guide_height_mm)
    if slides:
        gamma = (impedance * (1 + gamma) - (1 - gamma)) / (impedance * (1 + gamma) + (1 - gamma))
    return behind_section(gamma, impedance, complex(tuning.loss_per_mm, beta) * length_mm)


@dataclass(frozen=True)
class OnFlange:
    reflection: complex | Reflection
    joint: Joint
    is_detector: bool = False

    def waves(self, tuning: Tuning) -> Waves:
        gamma = self.reflection(tuning) if callable(self.reflection) else self.reflection
        return Waves(gamma, tuning.through(self.joint, gamma), int(self.is_detector))


@dataclass(frozen=True)
class OnBox:
    box: Box
    names: Sequence[str]
    own: Sequence[Part | None]  # None is the generator's port
    joined: Sequence[tuple[Joint, Part] | None]
    joint: Joint

    def waves(self, tuning: Tuning) -> Waves:
        box, generator = matrix_at(self.box, tuning.defects.frequency_hz), self.names.index("G")
        own = [part.gamma(tuning) if part else 0j for part in self.own]
        joined = [tuning.through(each[0], each[1].gamma(tuning)) if each else 0j for each in self.joined]
        waves = outgoing_waves(box, generator, joined)
        detected = [wave for name, wave in zip(self.names, waves, strict=True) if name.startswith("D")]
        return Waves(
            outgoing_waves(box, generator, own)[generator],
            tuning.through(self.joint, waves[generator]),
            complex(detected[-1]) if detected else 0j,
        )
