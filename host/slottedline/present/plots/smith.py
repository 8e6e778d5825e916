"""The Smith chart: each reflection with the region that holds it 95 times in 100."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle, islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.spatial import ConvexHull
from skrf.plotting import smith

from slottedline.messages import Numeral
from slottedline.model.estimate import Complexes, Estimate
from slottedline.present.plots.canvas import (
    COLOURS,
    GREY,
    INK,
    PAGE_WIDTH_IN,
    PALE,
    RED,
    SMALL_TYPE,
    Plot,
    label,
)

MARKERS = "osD^v"
_GRID_VALUES = (0.2, 0.5, 1, 2, 5)
# A region smaller than this hides under its marker, and gets a magnified view.
_SMALLEST_VISIBLE = 0.02
_MOST_MAGNIFIED = 12
_MOST_IN_LEGEND = 20


def region_outline(estimate: Estimate) -> Complexes:
    """The hull of the 95% of draws that lie nearest, measured in the cloud's own spread.

    Unlike the circle of radius u95, it shows when the phase is known better than the magnitude.
    """
    offsets = estimate.draws - estimate.value
    points = np.column_stack([offsets.real, offsets.imag])
    spread = points.T @ points / len(points)
    if np.linalg.det(spread) <= 1e-12 * np.trace(spread) ** 2:  # a point or a line has no hull
        return np.sort(estimate.draws[np.abs(offsets) <= estimate.u95])[[0, -1]]
    distances = np.einsum("ij,jk,ik->i", points, np.linalg.inv(spread), points)
    inside = distances <= np.quantile(distances, 0.95)
    outline: Complexes = estimate.draws[inside][ConvexHull(points[inside]).vertices]
    return outline


def draw_smith_grid(axes: Axes, language: str) -> None:
    smith(ax=axes, chart_type="z", draw_labels=True)
    for text in list(axes.texts):
        text.remove()
    for line in axes.lines:
        line.set(color=PALE, linewidth=0.8)
    rim, *circles = axes.patches
    rim.set(edgecolor=GREY, linewidth=1, zorder=2.5)
    for circle in circles:
        circle.set(edgecolor=PALE, linewidth=0.8)
    for value in _GRID_VALUES:
        axes.text(
            (value - 1) / (value + 1) + 0.01,
            0.015,
            label(Numeral(f"{value:g}"), language),
            size=SMALL_TYPE - 2,
            color=GREY,
        )
        for sign, name in ((1, "j"), (-1, "−j")):
            at = 1.09 * (sign * 1j * value - 1) / (sign * 1j * value + 1)
            axes.text(
                at.real,
                at.imag,
                label(Numeral(f"{name}{value:g}"), language),
                size=SMALL_TYPE - 2,
                color=GREY,
                ha="center",
                va="center",
            )
    axes.set(xlim=(-1.18, 1.18), ylim=(-1.18, 1.18))


def _draw_point(axes: Axes, estimate: Estimate, colour: str, marker: str) -> Line2D:
    outline = region_outline(estimate)
    axes.fill(outline.real, outline.imag, facecolor=(colour, 0.2), edgecolor=colour, linewidth=0.7, zorder=3)
    value = estimate.value
    return axes.plot(value.real, value.imag, marker, color=colour, markersize=4, zorder=4)[0]


def _draw_magnified(axes: Axes, name: str, estimate: Estimate, language: str) -> None:
    centre, side = estimate.value, float(f"{4 * estimate.u95:.1g}")
    axes.set(xticks=[], yticks=[], aspect="equal")
    axes.set_xlim(centre.real - side / 2, centre.real + side / 2)
    axes.set_ylim(centre.imag - side / 2, centre.imag + side / 2)
    axes.spines[:].set_color(PALE)
    axes.set_title(name, size=SMALL_TYPE - 1, color=INK, pad=3)
    axes.set_xlabel(label(Numeral(f"← {side:g} →"), language), size=SMALL_TYPE - 2, color=GREY, labelpad=2)


def single_point_plot(estimate: Estimate | None, language: str = "en") -> Figure:
    """The chart alone, for a live view."""
    figure = Plot(figsize=(3.4, 3.4))
    chart = figure.add_axes((0, 0, 1, 1))
    draw_smith_grid(chart, language)
    if estimate:
        chart.plot([0, estimate.value.real], [0, estimate.value.imag], color=RED, linewidth=0.8, zorder=3)
        _draw_point(chart, estimate, RED, "o").set_markersize(7)
    return figure


def smith_plot(
    points: Sequence[tuple[str, Estimate]], circles: Sequence[tuple[str, float]] = (), language: str = "en"
) -> Figure:
    """The chart, and beside it a legend or, for regions too small to see, a magnified view of each.

    `circles` are the magnitudes of reflections whose phase is unknown.
    """
    figure = Plot(figsize=(PAGE_WIDTH_IN, 4))
    chart = figure.add_axes((0, 0, 4 / PAGE_WIDTH_IN, 1))
    draw_smith_grid(chart, language)
    names = [label(name, "en") for name, _ in (*points, *circles)]
    estimates = [estimate for _, estimate in points]
    looks = [look for look, _ in zip(zip(cycle(COLOURS), cycle(MARKERS)), points, strict=False)]
    marks = [_draw_point(chart, estimate, *look) for estimate, look in zip(estimates, looks, strict=True)]
    for (_, radius), colour in zip(circles, islice(cycle(COLOURS), len(points), None), strict=False):
        circle = radius * np.exp(2j * np.pi * np.linspace(0, 1, 181))
        marks += chart.plot(circle.real, circle.imag, "--", color=colour, linewidth=1, zorder=3)
    all_small = not circles and all(0 < estimate.u95 < _SMALLEST_VISIBLE for estimate in estimates)
    if not all_small or len(points) > _MOST_MAGNIFIED:
        shown = slice(_MOST_IN_LEGEND)
        figure.legend(
            marks[shown], names[shown], loc="center left", bbox_to_anchor=(0.6, 0.5), frameon=False,
            fontsize=SMALL_TYPE,
        )  # fmt: skip
        return figure
    columns = 3 if len(points) > 4 else 2
    rows = max(math.ceil(len(points) / columns), 2)
    grid = figure.add_gridspec(rows, columns, left=0.58, right=0.99, top=0.9, bottom=0.06, hspace=0.5)
    for index, (name, estimate, look) in enumerate(zip(names, estimates, looks, strict=True)):
        axes = figure.add_subplot(grid[index])
        _draw_point(axes, estimate, *look)
        _draw_magnified(axes, name, estimate, language)
    return figure
