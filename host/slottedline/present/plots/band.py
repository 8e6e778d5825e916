"""The matrix across a sweep: magnitude and phase against frequency, and traces in the complex plane."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from slottedline.analysis.sweep.band import Band
from slottedline.messages import Numeral, Text
from slottedline.model.estimate import Estimate, Reals
from slottedline.model.sweep import middle_of
from slottedline.present.plots.canvas import (
    COLOURS,
    GREY,
    PAGE_WIDTH_IN,
    PALE,
    SMALL_TYPE,
    Plot,
    label,
    mark_simulated,
    style_axes,
)
from slottedline.present.plots.smith import MARKERS, draw_smith_grid, region_outline
from slottedline.present.text.band_tables import Element, shown_elements
from slottedline.present.text.matrix_tables import element_name, size_label

_FLOOR = 1e-3  # −60 dB: nothing that a slotted line measures is known below it
_MOST_REGIONS = 25  # on one trace
_TITLES = Text("Reflections Skk"), Text("Transmissions Skm")


def _groups(band: Band) -> list[tuple[Text, list[Element]]]:
    groups = [(title, shown) for title, shown in zip(_TITLES, shown_elements(band), strict=True) if shown]
    return groups or [(_TITLES[0], [])]


def _looks(shown: Sequence[Element]) -> list[tuple[Element, str, str]]:
    return list(zip(shown, cycle(COLOURS), cycle(MARKERS), strict=False))


def _is_clear(estimate: Estimate) -> bool:
    return bool(abs(estimate.value) > estimate.u95)


def magnitude_limits(band: Band, k: int, m: int, decibels: bool) -> Reals:
    """The lower limit, the value and the upper limit, at each frequency. NaN where nothing is known."""
    limits = np.full((3, len(band.solutions)), math.nan)
    for at, solution in enumerate(band.solutions):
        if found := solution.s[k][m] or solution.magnitudes[k][m]:
            u95 = abs(found).u95 if _is_clear(found) else found.u95
            limits[:, at] = abs(found.value) + u95 * np.array([-1, 0, 1])
    return np.asarray(20 * np.log10(np.maximum(limits, _FLOOR)) if decibels else np.maximum(limits, 0))


def phase_limits_deg(band: Band, k: int, m: int) -> Reals:
    """As `magnitude_limits`. The phase runs on past ±180° from its middle value, so that its slope shows."""
    limits = np.full((3, len(band.solutions)), math.nan)
    known = {at: s for at, each in enumerate(band.solutions) if (s := each.s[k][m]) and _is_clear(s)}
    if known:
        wrapped = np.angle([each.value for each in known.values()], deg=True)
        running, middle = np.unwrap(wrapped, period=360), middle_of(len(known))
        u95 = np.array([each.phase_deg.u95 for each in known.values()])
        limits[:, list(known)] = running - running[middle] + wrapped[middle] + np.outer([-1, 0, 1], u95)
    return limits


def _draw_series(axes: Axes, gigahertz: Reals, limits: Reals, name: str, colour: str, marker: str) -> None:
    low, value, high = limits
    axes.fill_between(gigahertz, low, high, color=colour, alpha=0.18, linewidth=0)
    axes.vlines(gigahertz, low, high, color=colour, linewidth=0.6)
    axes.plot(gigahertz, value, marker=marker, markersize=2.8, linewidth=0.9, color=colour, label=name)


def _title_and_legend(axes: Axes, title: str) -> None:
    marks, names = axes.get_legend_handles_labels()
    look = {"fontsize": SMALL_TYPE, "title_fontsize": SMALL_TYPE, "handlelength": 1.4, "columnspacing": 1}
    axes.legend(
        marks, names, title=title, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=6, frameon=False, **look
    )


def band_plot(band: Band, language: str = "en", decibels: bool = False) -> Figure:
    figure, groups = Plot(figsize=(PAGE_WIDTH_IN, 4.4), layout="constrained"), _groups(band)
    gigahertz = band.frequencies_hz / 1e9
    columns = figure.subplots(2, len(groups), sharex=True, squeeze=False).T
    for (sizes, phases), (title, shown) in zip(columns, groups, strict=True):
        for (k, m), *look in _looks(shown):
            _draw_series(sizes, gigahertz, magnitude_limits(band, k, m, decibels), element_name(k, m), *look)
            _draw_series(phases, gigahertz, phase_limits_deg(band, k, m), element_name(k, m), *look)
        _title_and_legend(sizes, label(title, language))
        if not decibels:
            sizes.set_ylim(0, max(sizes.get_ylim()[1], 1.02))
        sizes.set_ylabel(label(size_label(decibels), language))
        phases.set(xlabel=label(Text("f, GHz"), language), ylabel="φ, °")
        for axes in (sizes, phases):
            style_axes(axes, language)
            axes.ticklabel_format(useOffset=False)
    return mark_simulated(figure, band.simulated, language)


def _draw_polar_grid(axes: Axes, language: str) -> None:
    small: dict[str, Any] = {"size": SMALL_TYPE - 2, "color": GREY}
    for radius in (0.25, 0.5, 0.75, 1):
        axes.add_patch(
            Circle((0, 0), radius, fill=False, edgecolor=GREY if radius == 1 else PALE, linewidth=0.8)
        )
        axes.text(radius - 0.01, 0.015, label(Numeral(f"{radius:g}"), language), ha="right", **small)
    for angle_deg in range(-150, 181, 30):
        rim = np.exp(1j * math.radians(angle_deg))
        axes.plot([0, rim.real], [0, rim.imag], color=PALE, linewidth=0.8, zorder=0.5)
        words = f"{angle_deg}°".replace("-", "−")
        axes.text(1.1 * rim.real, 1.1 * rim.imag, words, ha="center", va="center", **small)
    axes.set(xlim=(-1.18, 1.18), ylim=(-1.18, 1.18), aspect="equal")
    axes.set_axis_off()


def _draw_trace(axes: Axes, band: Band, element: Element, colour: str, marker: str) -> None:
    found = [each.s[element[0]][element[1]] for each in band.solutions]
    if not (known := [each for each in found if each]):
        return
    for outline in map(region_outline, known[:: math.ceil(len(known) / _MOST_REGIONS)]):
        axes.fill(outline.real, outline.imag, facecolor=(colour, 0.25), linewidth=0, zorder=3)
    trace = np.array([each.value if each else complex(math.nan, math.nan) for each in found])
    look: dict[str, Any] = {"color": colour, "marker": marker, "zorder": 4}
    axes.plot(trace.real, trace.imag, markersize=2.2, linewidth=0.9, label=element_name(*element), **look)
    axes.plot(known[0].value.real, known[0].value.imag, markersize=7, markerfacecolor="none", **look)


def band_smith_plot(band: Band, language: str = "en") -> Figure:
    """An impedance grid means nothing for a transmission, which gets a polar one."""
    groups = [
        (title, shown)
        for title, shown in _groups(band)
        if title == _TITLES[0] or any(each.s[k][m] for each in band.solutions for k, m in shown)
    ]
    figure = Plot(figsize=(PAGE_WIDTH_IN, 4.1))
    for index, (title, shown) in enumerate(groups):
        axes = figure.add_axes((index / len(groups), 0, 1 / len(groups), 0.87))
        (draw_smith_grid if title == _TITLES[0] else _draw_polar_grid)(axes, language)
        for look in _looks(shown):
            _draw_trace(axes, band, *look)
        _title_and_legend(axes, label(title, language))
    return mark_simulated(figure, band.simulated, language)
