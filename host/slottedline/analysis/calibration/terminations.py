"""The Γ of each part that is put on a port, as the port sees it through its joint.

A part is measured where the calibration or the table has it, and otherwise ideal.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from slottedline.analysis import priors
from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.joints import Repeatability, behind_spacer, joint_error, through_step
from slottedline.messages import InputError, Text
from slottedline.model.connection import LOAD, Connection, Termination
from slottedline.model.estimate import (
    DRAW_COUNT,
    Complexes,
    Estimate,
    Reals,
    Source,
    random_for,
    shared_draws,
)
from slottedline.model.line import Line


def _of_standards(value: complex, errors: Complexes | Reals) -> Estimate:
    return Estimate.exact(value).with_error(Source.STANDARDS, errors)


@dataclass(frozen=True)
class TerminationGammas:
    calibration: Calibration | None
    line: Line
    plain_wavelength_mm: float  # in guide with no slot
    load_mismatch: float
    box_key: str = ""  # boxes with different keys have joints of their own
    by_hand: Mapping[Termination, Estimate] = field(default_factory=dict)  # parts that a table gives
    # The experiments use the same few parts again and again.
    _calibrated: dict[Termination, Estimate] = field(default_factory=dict, init=False)
    _biased: dict[Estimate, Estimate] = field(default_factory=dict, init=False)

    @property
    def repeatability(self) -> Repeatability:
        return self.calibration.repeatability if self.calibration else Repeatability.expected(self.line)

    def on_ports(self, connection: Connection, repeat: int = 0) -> tuple[Estimate, ...]:
        """`repeat` counts the earlier times that this connection was made."""
        has_length = any(part.has_spacer or part.slides for part in connection.ports)
        if self.calibration or self.by_hand or has_length:
            return self._on_ports(connection, repeat)
        return _unmeasured(connection, repeat, self.line.repeatability, self.load_mismatch, self.box_key)

    def _on_ports(self, connection: Connection, repeat: int) -> tuple[Estimate, ...]:
        unnamed = self._unnamed_loads(connection)
        unit_draws = self.joint_draws(connection, repeat).reshape(DRAW_COUNT, -1, 3)
        joints = iter(self.repeatability.joints(unit_draws).swapaxes(0, 1))

        def on_port(port: int, part: Termination) -> Estimate:
            if part.is_generator:
                return Estimate.exact(0)
            if part.slides_freely:
                gamma = self._sliding_load(part, f"port {port} of {connection}, time {repeat}")
            elif part != part.bare and part in self.by_hand:
                gamma = self.by_hand[part]
            else:
                gamma = self._behind_section(part, self._bare(part, unnamed), joints)
            return self._joined(gamma, next(joints))

        return tuple(on_port(port, part) for port, part in enumerate(connection.ports))

    def joint_draws(self, connection: Connection, repeat: int) -> Reals:
        """[draw, any]: standard normal, three for each joint on the idle ports."""
        count = sum(1 + part.has_spacer for part in connection.ports if not part.is_generator)
        return shared_draws(3 * count, f"joints of {connection}, made for time {repeat}", self.box_key)

    def _unnamed_loads(self, connection: Connection) -> Iterator[Estimate]:
        """A plain L is one of the kit's few loads, and nothing says which went where this time."""
        kit = [gamma for part, gamma in self.by_hand.items() if part.is_load and part == part.bare]
        numbers = range(len(kit), max(len(connection.ports) - 1, 2))
        kit += [Estimate(0j, self._mismatches(f"load {number}")) for number in numbers]
        mean = complex(np.mean([each.value for each in kit]))
        for draws in random_for(str(connection)).permuted(np.array([each.draws for each in kit]), axis=0):
            yield _of_standards(mean, draws - mean)

    def is_measured(self, part: Termination) -> bool:
        is_either = part.bare == LOAD and sum(each.is_load for each in self.by_hand) > 1
        return (
            is_either or part.bare in self.by_hand or bool(self.calibration and self.calibration.knows(part))
        )

    def _sliding_load(self, part: Termination, occasion: str) -> Estimate:
        """A sliding load's size may be known, but never its phase, nor whether it moved between rows."""
        standards = self.calibration.standards if self.calibration else ()
        sizes = [np.abs(each.fit.gamma.draws) for each in standards if each.termination.bare == part.bare]
        if sizes:
            size = np.mean(sizes, axis=0)
        else:
            known = self.by_hand.get(part.bare)
            size = np.abs(known.draws if known else self._mismatches(str(part.bare)))
        unmoved, chance = random_for(str(part.bare), "position").random((2, DRAW_COUNT))
        turns = np.where(chance < priors.SLIDER_MOVED_ODDS, random_for(occasion).random(DRAW_COUNT), unmoved)
        return _of_standards(0j, size * np.exp(2j * np.pi * turns))

    def _behind_section(self, part: Termination, gamma: Estimate, joints: Iterator[Reals]) -> Estimate:
        """Through its spacer or a plunger's own guide, if it has either."""
        if part.has_spacer:
            return behind_spacer(self._joined(gamma, next(joints)), self._turn(part), self._step(part))
        if part.slides:
            setting_mm = priors.PLUNGER_SIGMA_MM * shared_draws(1, str(part))[:, 0]
            setting = _of_standards(1, -4j * np.pi * setting_mm / self.plain_wavelength_mm)
            return through_step(gamma * self._turn(part) * setting, self._step(part))
        return gamma

    def _joined(self, gamma: Estimate, joint: Reals) -> Estimate:
        """Through a joint of its own, and the bias that all joints share."""
        value = gamma.value
        if calibration := self.calibration:
            if gamma not in self._biased:
                shared = calibration.bench.unknowns.parts.shared_joint
                self._biased[gamma] = gamma + calibration.estimate(lambda at: joint_error(value, shared(at)))
            gamma = self._biased[gamma]
        else:
            joint = joint + priors.SHARED_JOINT * self.repeatability.joints(shared_draws(3, "shared joint"))
        return gamma.with_error(Source.JOINTS, joint_error(value, joint))

    def _bare(self, part: Termination, unnamed: Iterator[Estimate]) -> Estimate:
        if self.calibration and self.calibration.knows(part):
            if part.bare not in self._calibrated:
                self._calibrated[part.bare] = self.calibration.part_gamma(part.bare)
            return self._calibrated[part.bare]
        if part.bare in self.by_hand:
            return self.by_hand[part.bare]
        if part.slides:
            raise InputError(
                Text(
                    "“{name}” is on a port, and the zero of a plunger's scale is unknown. Scan it on the "
                    "line as a standard too, or write its reflection, such as 1@-35. A two-port that "
                    "is read with a sliding short is solved from rows such as G,S+4.",
                    name=str(part),
                )
            )
        if part.bare == LOAD:
            return next(unnamed)
        if part.absorbs:
            return _of_standards(0j, self._mismatches(str(part.bare)))
        return Estimate.exact(part.ideal_gamma)

    def _mismatches(self, name: str) -> Complexes:
        rng = random_for(name)
        magnitude = self.load_mismatch * rng.uniform(*priors.MISMATCH_SHARES, DRAW_COUNT)
        return np.asarray(magnitude * np.exp(2j * np.pi * rng.random(DRAW_COUNT)))

    def _has_section(self, part: Termination) -> bool:
        return self.calibration is not None and self.calibration.bench.unknowns.parts.has_section(part)

    def _turn(self, part: Termination) -> Estimate:
        stretch, error = shared_draws(1, "spacer")[:, 0], shared_draws(1, f"length {part.spacer_mm}")[:, 0]
        error_mm = error * priors.spacer_sigma_mm(part.spacer_mm) * (not self._has_section(part))
        turn_per_mm = -4j * np.pi / self.plain_wavelength_mm
        if self.calibration:
            return self.calibration.spacer_turn(part) * _of_standards(1, np.expm1(turn_per_mm * error_mm))
        error_mm = error_mm + part.spacer_mm * priors.SLOT_LENGTHENING_SIGMA * stretch
        return _of_standards(1, np.expm1(turn_per_mm * error_mm)) * complex(
            np.exp(turn_per_mm * part.spacer_mm)
        )

    def _step(self, part: Termination) -> Estimate:
        if (calibration := self.calibration) and self._has_section(part):
            return calibration.estimate(lambda values: calibration.bench.unknowns.parts.step(values, part))
        sigma = priors.step_sigma(self.line, self.plain_wavelength_mm)
        return _of_standards(0, sigma * shared_draws(1, f"step {part.spacer_mm}")[:, 0])


@lru_cache(maxsize=64)
def _unmeasured(
    connection: Connection, repeat: int, repeatability: float | None, load_mismatch: float, box_key: str
) -> tuple[Estimate, ...]:
    """With nothing measured and no length of guide, all frequencies of a sweep have the same."""
    known = TerminationGammas(None, Line(repeatability=repeatability), math.nan, load_mismatch, box_key)
    gammas = known._on_ports(connection, repeat)
    for gamma in gammas:
        gamma.draws.flags.writeable = False  # later results have the same arrays
    return gammas
