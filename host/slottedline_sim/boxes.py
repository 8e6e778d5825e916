"""Sealed boxes to hide on the bench: imperfect parts, arms of any length, ports in any order."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from slottedline_sim.band_box import Arms, Band, BandBox, Cavity
from slottedline_sim.plain_tees import plain_tee
from slottedline_sim.waveguide import Matrix, behind_mismatches, detuning, scaled_susceptance

Random = np.random.Generator


def _symmetric(s11: complex, s22: complex, s33: complex, s12: complex, s13: complex, s23: complex) -> Matrix:
    return np.array([[s11, s12, s13], [s12, s22, s23], [s13, s23, s33]], dtype=complex)


def _y_tee(rng: Random, beta_ratio: float = 1.0) -> Matrix:
    """Three lines and a susceptance in parallel."""
    voltage = 2 / complex(3, scaled_susceptance(rng.uniform(-1.5, 1.5), beta_ratio))
    return _symmetric(voltage - 1, voltage - 1, voltage - 1, voltage, voltage, voltage)


def _h_tee(_: Random) -> Matrix:
    through, side = 0.2219 + 0.2029j, -0.3898 - 0.4367j
    return _symmetric(through, through, -0.2409 + 0.5067j, -0.7527 - 0.0209j, side, side)


def _e_tee(_: Random) -> Matrix:
    through, side = 0.1698 - 0.2476j, -0.5152 + 0.3933j
    return _symmetric(through, through, 0.3824 - 0.1162j, 0.3828 - 0.5858j, side, -side)


def _matched_tee(_: Random) -> Matrix:
    return _symmetric(0.5, 0.5, 0, -0.5, math.sqrt(0.5), math.sqrt(0.5))


def _divider(rng: Random) -> Matrix:
    share = rng.uniform(0.2, 0.5)
    return _symmetric(0, 0, 0, math.sqrt(share), math.sqrt(1 - share), 0)


def _circulator(_: Random) -> Matrix:
    return np.roll(np.eye(3, dtype=complex), 1, axis=0)


def _through(rng: Random, beta_ratio: float = 1.0) -> Matrix:
    """An iris and a pad between two arms; the third is shorted or absorbs."""
    transmission = 2 / complex(2, scaled_susceptance(rng.uniform(-1, 1), beta_ratio))
    pad = rng.uniform(0.7, 1)
    reflection = transmission - 1
    return _symmetric(reflection, reflection * pad**2, -int(rng.integers(2)), transmission * pad, 0, 0)


def _isolator(_: Random) -> Matrix:
    return np.array([[0, 0, 0], [1, 0, 0], [0, 0, -1]], dtype=complex)


def _separate(rng: Random) -> Matrix:
    return np.diag(rng.permutation([-1, 0, rng.uniform(0.2, 0.8)])).astype(complex)


_JUNCTIONS: dict[str, Callable[[Random], Matrix]] = {
    "y-tee": _y_tee,
    "h-tee": _h_tee,
    "e-tee": _e_tee,
    "matched-tee": _matched_tee,
    "divider": _divider,
    "circulator": _circulator,
    "through": _through,
    "isolator": _isolator,
    "separate": _separate,
}
_WITH_SUSCEPTANCE = {"y-tee": _y_tee, "through": _through}
KINDS = tuple(_JUNCTIONS)
RECIPROCAL_KINDS = tuple(kind for kind in KINDS if kind not in ("circulator", "isolator"))


# Parts of other sizes. They are known by name, so their ports keep the usual order.

FILTER_BANDWIDTH = 0.025  # of its centre


def _coupler(rng: Random, _: float) -> Matrix:
    """Input, through, coupled and isolated. The arms' mismatches limit its directivity."""
    coupled = 1j * 10 ** (-rng.choice([10, 20]) / 20)
    through = math.sqrt(1 - abs(coupled) ** 2)
    return np.array(
        [
            [0, through, coupled, 0],
            [through, 0, 0, coupled],
            [coupled, 0, 0, through],
            [0, coupled, through, 0],
        ]
    )


def _magic_tee(_: Random, __: float) -> Matrix:
    """The two in line, then the H arm and the E arm."""
    signs = np.array([[0, 0, 1, 1], [0, 0, 1, -1], [1, 1, 0, 0], [1, -1, 0, 0]])
    return np.asarray(signs / math.sqrt(2), dtype=complex)


def _attenuator(rng: Random, _: float) -> Matrix:
    passed = 10 ** (-rng.choice([6, 10, 20, 30]) / 20)
    return np.array([[0, passed], [passed, 0]], dtype=complex)


def _filter(_: Random, off_centre: float) -> Matrix:
    """A maximally flat band-pass of three cavities."""
    p = 1j * off_centre / FILTER_BANDWIDTH
    return np.asarray(np.array([[p**3, 1], [1, p**3]]) / ((p + 1) * (p**2 + p + 1)))


_PARTS = {"coupler": _coupler, "magic-tee": _magic_tee, "attenuator": _attenuator, "filter": _filter}
PORT_COUNTS = dict.fromkeys(KINDS, 3) | {"coupler": 4, "magic-tee": 4, "attenuator": 2, "filter": 2}


def make_box(kind: str, rng: Random, junction: Matrix | None = None) -> Matrix:
    """`junction` stands in for one that the lab's guide and frequency do not suit."""
    junction = _JUNCTIONS[kind](rng) if junction is None else junction
    mismatches = rng.uniform(0, 0.03, 3) * np.exp(2j * np.pi * rng.random(3))
    arms = rng.uniform(0.96, 0.998, 3) * np.exp(2j * np.pi * rng.random(3))
    box = behind_mismatches(junction, mismatches) * np.outer(arms, arms)
    order = rng.permutation(3)
    shuffled: Matrix = box[np.ix_(order, order)]
    return shuffled


def random_reciprocal_box(rng: Random, ports: int = 3, least_gain: float = 0.5) -> Matrix:
    """Any passive reciprocal network, as U·diag(gains)·Uᵀ with U unitary."""
    seed = rng.normal(size=(ports, ports)) + 1j * rng.normal(size=(ports, ports))
    angles, axes = np.linalg.eigh(-1j * (seed - seed.conj().T))
    unitary = axes * np.exp(1j * angles) @ axes.conj().T
    box: Matrix = (unitary * rng.uniform(least_gain, 1, ports)) @ unitary.T
    return box


def make_band_box(
    kind: str,
    rng: Random,
    guide_width_mm: float = 23.0,
    guide_height_mm: float = 10.0,
    centre_hz: float | None = None,
) -> BandBox:
    """`centre_hz` is what it was built for: 8.6 GHz scaled to the guide, or 3 GHz on a coaxial line."""
    band = Band(guide_width_mm, guide_height_mm, centre_hz)
    seed, order = rng.integers(2**31), rng.permutation(3)
    if part := _PARTS.get(kind):
        arms = Arms.random(rng, PORT_COUNTS[kind], band.size)
        return BandBox(
            band, lambda hertz: part(np.random.default_rng(seed), detuning(hertz, band.centre_hz)), arms
        )

    def junction(frequency_hz: float) -> Matrix:
        same_draws = np.random.default_rng(seed)
        if kind in _WITH_SUSCEPTANCE:
            s = _WITH_SUSCEPTANCE[kind](same_draws, band.beta_ratio(frequency_hz))
        elif kind in ("h-tee", "e-tee") and not band.is_coaxial:
            wall_mm = guide_width_mm if kind == "h-tee" else guide_height_mm
            s = plain_tee(kind[0], wall_mm * band.beta_per_mm(frequency_hz) / (2 * math.pi))
        else:
            s = _JUNCTIONS[kind](same_draws)
        shuffled: Matrix = s[np.ix_(order, order)]
        return shuffled

    return BandBox(band, junction, Arms.random(rng, 3, band.size))


def random_band_box(
    rng: Random,
    ports: int,
    guide_width_mm: float = 23.0,
    guide_height_mm: float = 10.0,
    centre_hz: float | None = None,
) -> BandBox:
    """Any reciprocal junction behind arms. A one-port is a `Cavity`, within 2% of the band's centre."""
    band = Band(guide_width_mm, guide_height_mm, centre_hz)
    if ports > 1:
        junction = random_reciprocal_box(rng, ports)
        return BandBox(band, lambda _: junction, Arms.random(rng, ports, band.size))
    coupling = 3 ** rng.uniform(-1, 1)
    resonance_hz, loaded_q = band.centre_hz * rng.uniform(0.98, 1.02), rng.uniform(30, 100)
    # A mismatch in the arm would be a part of the coupling, and the stated figures would be untrue.
    arms = Arms.random(rng, 1, band.size, most_mismatch=0)
    return Cavity.made(band, arms, resonance_hz, loaded_q * (1 + coupling), coupling)
