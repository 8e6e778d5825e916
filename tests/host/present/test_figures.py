import numpy as np
import pytest
from matplotlib.path import Path as Outline
from matplotlib.text import Annotation

from slottedline.evaluation import solve
from slottedline.messages import InputError
from slottedline.model.estimate import Estimate
from slottedline.model.profile import Profile
from slottedline.present.figures import standard_scans
from slottedline.present.plots import (
    drift_plot,
    plot_bytes,
    profile_plot,
    region_outline,
    save_plot,
    smith_plot,
)
from slottedline.present.sketch import sketch_plot
from slottedline.present.view import View


def cloud(rng, count):
    """Known five times better in magnitude than in phase."""
    return 0.6j * (1 + 0.002 * rng.normal(size=count) + 0.01j * rng.normal(size=count))


def test_the_region_holds_95_in_100_of_fresh_draws_and_keeps_their_shape():
    rng = np.random.default_rng(0)
    outline = region_outline(Estimate(0.6j, cloud(rng, 1000)))
    fresh = cloud(rng, 20_000)
    polygon = Outline(np.column_stack([outline.real, outline.imag]))
    assert polygon.contains_points(np.column_stack([fresh.real, fresh.imag])).mean() == pytest.approx(
        0.95, abs=0.025
    )
    assert np.ptp(outline.real) / np.ptp(outline.imag) == pytest.approx(5, rel=0.15)


def test_points_stand_at_their_gamma_even_with_no_spread():
    on_a_line = Estimate(0.3 - 0.4j, 0.3 - 0.4j + np.linspace(-0.1, 0.1, 1000))
    chart = smith_plot([("a", Estimate.exact(-1)), ("b", on_a_line)]).axes[0]
    assert [tuple(line.get_xydata()[0]) for line in chart.lines[-2:]] == [(-1, 0), (0.3, -0.4)]


def test_a_name_is_not_a_formula_and_a_simulated_scan_says_so():
    profile = Profile(np.arange(5.0), np.ones(5), name=r"$\nosuch{$ 箱" + "\x00", simulated=True)
    svg = plot_bytes(profile_plot(profile, "ru"), "svg").decode()
    assert r"\nosuch{" in svg
    assert "МОДЕЛИРОВАНИЕ" in svg


def test_a_long_scan_is_thinned_but_keeps_its_outlier():
    reading = np.zeros(100_000)
    reading[54_321] = 7
    drawn = profile_plot(Profile(np.arange(100_000.0), reading), "en").axes[0].lines[0].get_xydata()
    assert len(drawn) < 3100
    assert np.diff(drawn[:, 0]).max() < 1.1 * 100_000 / 3000  # a gap would look like lost samples
    assert [54_321, 7] in drawn.tolist()


def test_the_drift_of_a_short_does_not_jump_at_180_degrees():
    gamma = np.exp(1j * np.radians([178, 179.5, 181, 182.5]))
    figure = drift_plot(np.arange(4) * 7200.0, gamma, np.full(4, 0.001), "en", simulated=False)
    assert figure.axes[1].lines[0].get_xydata() == pytest.approx(
        np.array([[0, 178], [2, 179.5], [4, 181], [6, 182.5]])
    )
    assert figure.axes[1].get_xlabel() == "Time, h"


def port_places(figure):
    return {text.get_text(): complex(*text.get_position()) for text in figure.axes[0].texts}


def arrows(figure):
    found = (text for text in figure.axes[0].texts if isinstance(text, Annotation))
    return [(complex(*arrow.xyann), complex(*arrow.xy)) for arrow in found]


@pytest.mark.parametrize("paths", [[(0, 1), (1, 2), (2, 0)], [(0, 2), (2, 1), (1, 0)]])
def test_a_circulators_arrow_turns_the_way_the_wave_goes(paths):
    figure = sketch_plot("circulator", ["arm"] * 3, paths)
    [(tail, head)] = arrows(figure)
    places = port_places(figure)
    assert np.sign((head / tail).imag) == np.sign((places[str(paths[0][1] + 1)] / places["1"]).imag)


def test_an_isolators_arrow_points_to_its_output():
    figure = sketch_plot("through", ["output", "shorted", "input"], [(2, 0)])
    [(tail, head)] = arrows(figure)
    assert abs(head - port_places(figure)["1"]) < abs(tail - port_places(figure)["1"])


@pytest.mark.parametrize("spare", [[], ["shorted"]])
def test_a_tees_side_arm_stands_across_its_main_guide(spare):
    places = port_places(sketch_plot("h-tee", ["arm", "side", "arm", *spare], []))
    assert places["1"] == -places["3"]
    assert (places["2"] / places["1"]).real == 0


@pytest.mark.parametrize(("name", "start"), [("a.svg", b"<?xml"), ("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_suffix_chooses_the_format(name, start, tmp_path):
    save_plot(sketch_plot("y-tee", ["arm"] * 3, []), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.svg, \.png or \.pdf"):
        save_plot(sketch_plot("y-tee", ["arm"] * 3, []), tmp_path / "a.bmp")


def test_a_standard_short_is_not_titled_as_if_its_gamma_were_measured(tee_run):
    (standards,) = standard_scans(solve(tee_run[0]), View())
    titles = dict(
        words.split("\n") for text in standards.figure.axes[0].texts if "\n" in (words := text.get_text())
    )
    assert titles["S"] == titles["S+13.7"] == "|Γ| = 1 by definition"
    assert "±" in titles["L1"]
