"""Shorts as teaching lines give them: a linear detector, a deep probe, and other people's oscillograms."""

import cmath

import numpy as np
import pytest

import slottedline
from slottedline import InputError, Options, Profile
from tests.host.test_line_settings import codes, wavelength_mm
from tests.support import shared_data

LOAD = cmath.rect(0.5, np.radians(60))


def scan(gamma, law=2, admittance=0, offset=0):
    """The probe is a shunt admittance y on a matched line: V = (1 + Γ)/(1 + y·(1 + Γ)/2)."""
    position_mm = np.arange(10, 81, 2.0)
    wave = 1 + gamma * np.exp(-4j * np.pi * (150 - position_mm) / wavelength_mm())
    return Profile(position_mm, np.round(20 * np.abs(wave / (1 + admittance * wave / 2)) ** law + offset, 2))


@pytest.mark.parametrize("bench", [{"law": 1}, {"admittance": 0.1 + 0.4j, "offset": 2.5}])
def test_the_law_and_the_probe_are_learned_from_the_short(bench):
    found = slottedline.gamma(scan(LOAD, **bench), Options(standards={"S": scan(-1, **bench)}))
    assert found.loads[0].gamma.value == pytest.approx(LOAD, abs=0.02)
    assert {"detector-law", "deep-probe"} & {each.code for each in found.calibration.warnings}


def test_a_matched_load_is_no_short_on_a_linear_detector_either():
    with pytest.raises(InputError, match="not a short"):
        slottedline.calibrate({"S": scan(0.08, law=1)})


@pytest.mark.parametrize(
    ("short", "inverse_vswrs", "options"),
    [
        ("scope-short", {"scope-load-1": 0.17, "scope-load-2": 0.77}, ("CH1,CH2", "8.4=22,57.6=79")),
        ("dented-short", {"dented-load": 0.494}, ("CH2,CH1", "1.7")),
    ],
)
def test_oscillograms_cover_their_owners_results(short, inverse_vswrs, options):
    """From github.com/hyhmir/praktikum5."""
    paths = {name: shared_data(f"profiles/{name}.csv") for name in (short, *inverse_vswrs)}
    given = Options(standards={"S": paths.pop(short)}, columns=options[0], position_scale=options[1])
    found = slottedline.gamma(paths.values(), given)
    for load, inverse in zip(found.loads, inverse_vswrs.values(), strict=True):
        assert abs(load.magnitude.value - (1 - inverse) / (1 + inverse)) < load.magnitude.u95
    assert "poor-fit" in codes(found)
