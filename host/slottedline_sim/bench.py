"""Generator, slotted line, twist and whatever is bolted to it: the truth that a scan should recover."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Sequence

import numpy as np

from slottedline_sim.band_defects import Echo
from slottedline_sim.connections import Box, OnBox, OnFlange, Part, Reflection, matrix_at
from slottedline_sim.line_defects import LineDefects
from slottedline_sim.standing_wave import StandingWave
from slottedline_sim.tuning import Tuning, tuned
from slottedline_sim.waveguide import cutoff_hz
from slottedline_sim.wear import Joint, next_shift_mm

# The second detector takes the whole wave, so it sits behind a pad.
PORT_DETECTOR_GAIN = 1.5
# The sliding load is pushed by hand, about this share of half a guide wavelength each time.
SLIDE_SHARE = (0.14, 0.24)
DIAL_ERROR = 0.003  # the most, as a share of the frequency

_NAME = re.compile(r"(?P<part>(?P<kind>SL|[SLDP])\d*)(?:\+(?P<length>\d+(?:\.\d+)?))?(?P<no_twist>_notwist)?")


def _parsed(name: str) -> re.Match[str]:
    match = _NAME.fullmatch(name)
    if not match:
        raise ValueError(f"the simulated kit has no part called {name!r}")
    return match


class Bench:
    """`true_gamma` is what is connected. The line sees it through the joints, as `flange_gamma`."""

    def __init__(self, defects: LineDefects | None = None, box: Box | None = None) -> None:
        self._tuned_hz: float | None = None
        self._probe_hz: float | None = None
        self._defects = defects or LineDefects()
        self.tuning = Tuning(self._defects)
        self.box = box
        self.attenuation_db = 0.0
        self.power_dbm = 0.0  # the generator's; the defects state the level at 0 dBm
        self.output_on = True
        self.rng = np.random.default_rng(self.defects.wear_seed)
        self._dial_rng = np.random.default_rng([self.defects.wear_seed, 1])
        self.shift_mm = self._slid_mm = 0.0
        self._slider: tuple[str, Joint] | None = None
        self.connect_standard("S")

    @property
    def defects(self) -> LineDefects:
        """As stated. `tuning.defects` has their values at the present frequency."""
        return self._defects

    @defects.setter
    def defects(self, defects: LineDefects) -> None:
        self._defects = defects
        self._retune()

    @property
    def tuned_hz(self) -> float:
        """Where the generator is, but for its drift and pulling."""
        return self._tuned_hz or self.defects.frequency_hz

    def tune(self, frequency_hz: float) -> None:
        """Retune the generator. What is connected stays bolted on, and the probe stays as it was tuned."""
        if not cutoff_hz(self.defects.guide_width_mm) < frequency_hz < math.inf:
            raise ValueError(f"the simulated guide carries no wave at {frequency_hz} Hz")
        self._tuned_hz = frequency_hz
        self._retune()

    def set_dial(self, frequency_hz: float) -> None:
        """Tune by hand. `tuned_hz` tells where it landed."""
        self.tune(frequency_hz * (1 + self._dial_rng.uniform(-DIAL_ERROR, DIAL_ERROR)))

    def tune_probe(self) -> None:
        self._probe_hz = self.tuned_hz
        self._retune()

    def _retune(self) -> None:
        self.tuning = tuned(self.defects, self.tuned_hz, self._probe_hz or self.defects.frequency_hz)
        self._follow_tuning()

    def termination_gamma(self, name: str, joint: Joint | None = None) -> complex:
        """The true Γ of a part such as `S`, `L1+13.7` or `P+4.6`. `joint` is that behind a spacer."""
        return self._part(name, joint).gamma(self.tuning)

    def _part(self, name: str, joint: Joint | None = None) -> Part:
        match, defects = _parsed(name), self.defects
        kind, length_mm = match["kind"], float(match["length"] or 0)
        if kind == "P":
            length_mm += defects.plunger_zero_mm + defects.plunger_error_mm * self.rng.standard_normal()
            return Part(kind, length_mm)
        if kind == "SL":
            return Part(kind, length_mm or self._slid_mm)
        part = kind if kind == "S" else "L1" if match["part"] == "L" else match["part"]
        return Part(part, length_mm + defects.spacer_error_mm if length_mm else None, joint or Joint())

    def connect_reflection(self, gamma: complex | Reflection) -> None:
        self._bolt_on(OnFlange(gamma, self._joint()))

    def connect_standard(self, name: str) -> None:
        """A plunger or a sliding load that is on the line already keeps its joint."""
        match = _parsed(name)
        kind = match["kind"]
        joint = self._slider[1] if self._slider and self._slider[0] == match["part"] else self._joint()
        if kind == "SL":
            self._slid_mm += self.rng.uniform(*SLIDE_SHARE) * math.pi / self.tuning.beta_per_mm()
        connection = OnFlange(self._part(name, self._joint()).gamma, joint, kind == "D")
        has_twist = not match["no_twist"]
        if kind in ("S", "P"):
            self._bolt_on(connection, has_twist, short_mm=float(match["length"] or 0))
        else:  # an absorber still absorbs the harmonic, though less well
            self._bolt_on(connection, has_twist, most_harmonic=0.4)
        self._slider = (match["part"], joint) if kind in ("P", "SL") else None

    def connect(self, ports: Sequence[str]) -> None:
        """Bolt the box on, with the named parts on its ports, such as `("G", "L1", "S")`."""
        if self.box is None or len(ports) != len(matrix_at(self.box, self.tuned_hz)):
            raise ValueError(f"the bench has no box with {len(ports)} ports")
        own = [None if name == "G" else self._part(name) for name in ports]
        joined = [None if name == "G" else (self._joint(), self._part(name, self._joint())) for name in ports]
        self._bolt_on(OnBox(self.box, tuple(ports), own, joined, self._joint()))

    def _bolt_on(
        self,
        connection: OnFlange | OnBox,
        has_twist: bool = True,
        short_mm: float | None = None,
        most_harmonic: float = 1.0,
    ) -> None:
        self._connection, self._short_mm, self._slider = connection, short_mm, None
        self.has_twist = has_twist
        self.shift_mm = next_shift_mm(self.rng, self.shift_mm, self.defects.drive_shift_mm)
        # What a part does at one frequency says nothing of what it does at twice that.
        self._stated_harmonic = cmath.rect(self.rng.random(), 2 * math.pi * self.rng.random()) * most_harmonic
        self._follow_tuning()

    def _follow_tuning(self) -> None:
        own, through_joints, self._wave_to_detector = self._connection.waves(self.tuning)
        self.true_gamma, self.flange_gamma = complex(own), complex(through_joints)
        if self._short_mm is None:
            harmonic_gamma = Echo().moved(self._stated_harmonic, 2 * self.tuning.frequency_ratio - 1)
        else:
            harmonic_gamma = -cmath.exp(-2j * self.tuning.beta_per_mm(multiple=2) * self._short_mm)
        self._wave = StandingWave(self.tuning, self.flange_gamma, harmonic_gamma, self.has_twist)

    def _joint(self) -> Joint:
        return Joint.made(self.rng, self.defects.joint_rms)

    def frequency_hz(self, time_s: float) -> float:
        return self._wave.frequency_hz(time_s)

    @property
    def end_gamma(self) -> complex:
        """What the slot's end and the twist, if it is on, reflect together."""
        return self._wave.end_gamma

    def probe_current_ua(self, scale_mm: float, time_s: float) -> float:
        return self._detected_ua(self._wave.probe_power(scale_mm + self.shift_mm, time_s), time_s)

    def port_current_ua(self, time_s: float, probe_mm: float = 0.0) -> float:
        """The second detector's current."""
        wave = self._wave.incident_wave(probe_mm, time_s) * self._wave_to_detector
        return self._detected_ua(PORT_DETECTOR_GAIN * abs(wave) ** 2, time_s)

    def _detected_ua(self, relative_power: float, time_s: float) -> float:
        defects, level = self.tuning.defects, 1.0
        for ripple in defects.level_drift:
            level += ripple.at(time_s)
        level *= 10 ** ((self.power_dbm - self.attenuation_db) / 10) if self.output_on else 0
        square_law_ua = defects.matched_current_ua * level * relative_power
        return defects.diode.current_ua(square_law_ua) if defects.diode else square_law_ua
