"""Plots: their common look, standing waves, drift, the Smith chart, and the matrix across a band.

Nothing here uses pyplot, so there is no window, and a figure is freed like any other object.
"""

from __future__ import annotations

import io
import math
import threading
import warnings
from collections.abc import Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.sweep import Band
from slottedline.analysis.transmission import VSWR_OF_2
from slottedline.evaluation.results import Evaluation
from slottedline.files import write_atomically
from slottedline.messages import InputError, Numeral, Text
from slottedline.model.estimate import Complexes, Estimate, Reals
from slottedline.model.profile import Profile
from slottedline.model.sweep import middle_of
from slottedline.present.blocks import Words
from slottedline.present.line_tables import NamedReflection, scans_of, standards_of
from slottedline.present.matrix_tables import Element, element_name, shown_elements, size_label
from slottedline.present.numbers import has_phase, polar
from slottedline.present.response import Response
from slottedline.present.view import DECIMAL_MARKS, View, worded

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
BLUE, RED, SKY = COLOURS[0], COLOURS[1], COLOURS[5]
INK, GREY, PALE = "#1c2430", "#66707d", "#dfe4ea"
SMALL_TYPE = 8
PAGE_WIDTH_IN = 7.2
PLOT_FORMATS = ("svg", "png", "pdf")
LONGEST_LABEL = 60

# Leave out the date and the maker's address: the same readings give the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None},
}
# Matplotlib's fonts and settings are shared, and the browser page draws from several threads.
_DRAWING = threading.Lock()


class Plot(Figure):
    """A notebook shows a plain Figure only once pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        return plot_bytes(self, "png")


def label(words: Words, language: str) -> str:
    """Words that matplotlib will not take for a formula, short enough to leave room for the plot."""
    text = worded(words, language)
    if isinstance(words, str) and len(text) > LONGEST_LABEL:
        text = "…" + text[-LONGEST_LABEL:]
    return text.replace("$", r"\$")


class _Ticks(ScalarFormatter):
    """Matplotlib would take its decimal mark from the process's locale, which all tabs of the page share."""

    def __init__(self, language: str) -> None:
        super().__init__()
        self._mark = DECIMAL_MARKS[language]

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos).replace(".", self._mark)


def style_axes(axes: Axes, language: str) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        if type(axis.get_major_formatter()) is ScalarFormatter:
            axis.set_major_formatter(_Ticks(language))
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(labelsize=SMALL_TYPE - 1, color=GREY, length=2)
    axes.xaxis.label.set_fontsize(SMALL_TYPE)
    axes.yaxis.label.set_fontsize(SMALL_TYPE)
    axes.yaxis.get_offset_text().set_fontsize(SMALL_TYPE - 1)
    axes.grid(color=PALE, linewidth=0.5)
    axes.set_axisbelow(True)


def mark_simulated(figure: Figure, simulated: bool, language: str) -> Figure:
    """A figure travels without its report, so it says for itself that nothing was measured."""
    if simulated:
        words = label(Text("SIMULATED"), language)
        figure.text(0.995, 0.995, words, color=RED, size=SMALL_TYPE - 1, ha="right", va="top")
    return figure


def plot_bytes(figure: Figure, file_format: str) -> bytes:
    picture = io.BytesIO()
    with _DRAWING, matplotlib.rc_context({"svg.hashsalt": "slottedline"}), warnings.catch_warnings():
        # A name in a script that the font lacks is drawn as boxes, which says enough.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(picture, format=file_format, dpi=160, metadata=_METADATA[file_format])
    return picture.getvalue()


def check_plot_path(path: Path) -> str:
    """The format that the path's suffix asks for."""
    file_format = path.suffix.lower().removeprefix(".")
    if file_format not in PLOT_FORMATS:
        raise InputError(
            Text(
                "Cannot tell what kind of figure {path} is. End its name with .svg, .png or .pdf.", path=path
            )
        )
    return file_format


def save_plot(figure: Figure, path: Path) -> None:
    write_atomically(path, plot_bytes(figure, check_plot_path(path)), overwrite=True)


# Standing waves with their fits and residuals


SCAN_COLUMNS = 3
_POINTS_IN_A_SMALL_PLOT, _POINTS_IN_A_WIDE_PLOT, _OUTLIERS_KEPT = 450, 3000, 20
# In inches: one scan with its title and residuals, and the margins around them all.
_ROW, _TITLE, _WAVE, _RESIDUALS, _GAP = 1.95, 0.36, 0.92, 0.36, 0.07
_TOP, _BOTTOM, _GUTTER = 0.22, 0.16, 0.5


def thinned(position: Reals, scatter: Reals, most: int = _POINTS_IN_A_SMALL_PLOT) -> list[int]:
    """Indices in order of position, few enough to draw: an even share, and whatever stands out."""
    order = np.argsort(position, kind="stable")
    if len(order) <= most:
        return list(order)
    kept = np.zeros(len(order), dtype=bool)
    kept[:: math.ceil(len(order) / most)] = kept[-1] = True
    kept[np.argsort(np.abs(scatter[order] - np.median(scatter)))[-_OUTLIERS_KEPT:]] = True
    return list(order[kept])


def reading_name(profile: Profile) -> Text:
    return Text("Current, µA") if profile.unit == "uA" else Text("Reading")


def _dots(colour: str, size: float) -> dict[str, Any]:
    return {"linestyle": "", "marker": ".", "color": colour, "markersize": size, "markeredgewidth": 0}


class _Panels:
    """Small plots on one sheet that is measured in inches. Axes for each would take four times as long."""

    def __init__(self, figure: Figure, language: str) -> None:
        self._sheet, self._language = figure.add_axes((0, 0, 1, 1)), language
        self._sheet.set(xlim=(0, figure.get_figwidth()), ylim=(figure.get_figheight(), 0))
        self._sheet.set_axis_off()

    def write(
        self, left_in: float, top_in: float, words: str, size: float = SMALL_TYPE - 1, **look: Any
    ) -> None:
        self._sheet.text(left_in, top_in, words, size=size, **look)

    def _figure(self, value: float) -> str:
        return label(Numeral(f"{value + 0:g}".replace("-", "−")), self._language)

    def draw(
        self,
        box_in: tuple[float, float, float, float],
        x: Reals,
        series: Sequence[tuple[Reals, dict[str, Any]]],
        has_scale: bool,
    ) -> None:
        """`box_in` is the left, the top, the width and the height. Zero is always in sight."""
        left, top, width, height = box_in
        (x_range, x_ticks), (y_range, y_ticks) = (
            _scale(x, 5),
            _scale(np.hstack([0, *(y for y, _ in series)]), round(4 * height) + 1),
        )

        def across(at: Reals | float) -> Any:
            return np.interp(at, x_range, (left, left + width))

        def up(at: Reals | float) -> Any:
            return np.interp(at, y_range, (top + height, top))

        right, bottom = left + width, top + height
        grid = [[(at, top), (at, bottom)] for at in across(x_ticks)] + [
            [(left, at), (right, at)] for at in up(y_ticks)
        ]
        frame = [[(left, top), (left, bottom), (right, bottom)], [(left, up(0)), (right, up(0))]]
        self._sheet.add_collection(LineCollection(grid, colors=PALE, linewidths=0.5, zorder=1), autolim=False)
        self._sheet.add_collection(
            LineCollection(frame, colors=GREY, linewidths=(0.8, 0.5), zorder=1), autolim=False
        )
        for y, look in series:
            self._sheet.plot(across(x), up(y), scalex=False, scaley=False, **look)
        for tick in y_ticks:
            self.write(left - 0.04, up(tick), self._figure(tick), ha="right", va="center")
        for tick in x_ticks if has_scale else ():
            self.write(across(tick), bottom + 0.05, self._figure(tick), ha="center", va="top")


def _scale(values: Reals, most_steps: int) -> tuple[tuple[float, float], Reals]:
    """A range with a margin, and the round figures within it."""
    margin = float(np.ptp(values)) / 20 or 1.0
    low, high = float(values.min()) - margin, float(values.max()) + margin
    ticks = np.asarray(MaxNLocator(most_steps, steps=[1, 2, 5, 10]).tick_values(low, high))
    ticks[np.abs(ticks) < 1e-9 * margin] = 0
    return (low, high), ticks[(low <= ticks) & (ticks <= high)]


def scans_plot(
    reflections: Sequence[NamedReflection], view: View, calibration: Calibration | None = None
) -> Figure:
    language = view.language
    standards = calibration.standards if calibration else ()
    shorts = [each.fit for each in standards if each.termination.reflects_fully]
    columns = min(len(reflections), SCAN_COLUMNS)
    figure = Plot(figsize=(PAGE_WIDTH_IN, _TOP + _ROW * math.ceil(len(reflections) / columns) + _BOTTOM))
    panels, width = _Panels(figure, language), (PAGE_WIDTH_IN - 0.2) / columns - _GUTTER
    for index, (name, reflection) in enumerate(reflections):
        left, top = (
            0.1 + _GUTTER + (width + _GUTTER) * (index % columns),
            _TOP + _TITLE + _ROW * (index // columns),
        )
        lower, profile = top + _WAVE + _GAP, reflection.profile
        residual = profile.reading - reflection.fitted
        shown = thinned(profile.position_mm, residual)
        # A converter's counts, or volts, would leave no room for their figures.
        exponent = math.floor(math.log10(np.abs(reflection.fitted).max()))
        unit = 1.0 if -2 < exponent < 3 else 10.0**exponent
        if unit != 1:
            panels.write(left + width, top, f"×1e{exponent}", color=GREY, ha="right", va="bottom")
        waves = [
            (profile.reading[shown] / unit, _dots(SKY, 4.5)),
            (reflection.fitted[shown] / unit, {"color": INK, "linewidth": 0.6}),
        ]
        percent = 100 * residual[shown] / np.mean(np.abs(reflection.fitted))
        panels.draw((left, top, width, _WAVE), profile.position_mm[shown], waves, has_scale=False)
        panels.draw(
            (left, lower, width, _RESIDUALS),
            profile.position_mm[shown],
            [(percent, _dots(BLUE, 2.5))],
            has_scale=True,
        )
        result: Words = "" if view.answers_withheld else polar(reflection.gamma)
        if any(reflection is each for each in shorts):
            result = Text("|Γ| = 1 by definition")
        title = f"{label(name, language)}\n{label(result, language)}"
        panels.write(left, top - 0.05, title, SMALL_TYPE - 1.5, va="bottom")
        if index % columns == 0:
            for middle, words in (
                (top + _WAVE / 2, reading_name(profile)),
                (lower + _RESIDUALS / 2, Numeral("%")),
            ):
                panels.write(
                    0.14, middle, label(words, language), SMALL_TYPE, rotation=90, ha="center", va="center"
                )
        if index + columns >= len(reflections):
            scale = label(Text("Probe position, mm"), language)
            panels.write(
                left + width / 2, lower + _RESIDUALS + 0.18, scale, SMALL_TYPE, ha="center", va="top"
            )
    key = Text("Dots: readings. Line: the fit. Below each: residuals, in % of the mean.")
    panels.write(0.07, 0.03, label(key, language), color=GREY, va="top")
    return mark_simulated(figure, any(each.profile.simulated for _, each in reflections), language)


def evaluation_scans_plot(evaluation: Evaluation, view: View) -> Figure:
    """Every experiment's scan, after the first scan of the short."""
    short = standards_of(evaluation.calibration)[:1] if evaluation.calibration else []
    scans = [scan for box in evaluation.boxes for scan in scans_of(box)]
    return scans_plot(short + scans, view.for_result(evaluation), evaluation.calibration)


def profile_plot(profile: Profile, language: str) -> Figure:
    figure = Plot(figsize=(PAGE_WIDTH_IN, 3), layout="constrained")
    axes = figure.add_subplot()
    shown = thinned(profile.position_mm, profile.reading, _POINTS_IN_A_WIDE_PLOT)
    axes.plot(profile.position_mm[shown], profile.reading[shown], **_dots(BLUE, 2.5))
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.set(
        xlabel=label(Text("Probe position, mm"), language), ylabel=label(reading_name(profile), language)
    )
    axes.set_title(label(profile.name, language), size=SMALL_TYPE, loc="left")
    style_axes(axes, language)
    return mark_simulated(figure, profile.simulated, language)


# Γ against time, for a log


def _time_axis(elapsed_s: Reals) -> tuple[Reals, Text]:
    if elapsed_s.max(initial=0) > 3 * 3600:
        return elapsed_s / 3600, Text("Time, h")
    if elapsed_s.max(initial=0) > 180:
        return elapsed_s / 60, Text("Time, min")
    return elapsed_s, Text("Time, s")


def drift_plot(elapsed_s: Reals, gamma: Complexes, u95: Reals, language: str, simulated: bool) -> Figure:
    figure = Plot(figsize=(PAGE_WIDTH_IN, 4.2), layout="constrained")
    upper, lower = figure.subplots(2, sharex=True)
    time, time_name = _time_axis(elapsed_s)
    magnitude = np.abs(gamma)
    phase_u95_rad = np.where(u95 < magnitude, np.arcsin(u95 / np.maximum(magnitude, u95 + 1e-300)), np.pi)
    for axes, name, values, band in (
        (upper, "|Γ|", magnitude, u95),
        (lower, "φ, °", np.degrees(np.unwrap(np.angle(gamma))), np.degrees(phase_u95_rad)),
    ):
        axes.fill_between(time, values - band, values + band, color=BLUE, alpha=0.15, linewidth=0)
        axes.plot(time, values, ".-", color=BLUE, linewidth=0.7, markersize=3)
        axes.set_ylabel(name)
        axes.ticklabel_format(useOffset=False)
        style_axes(axes, language)
    upper.set_title(label(Text("Drift of Γ, with its 95% band"), language), size=SMALL_TYPE + 1, loc="left")
    lower.set_xlabel(label(time_name, language))
    return mark_simulated(figure, simulated, language)


# The Smith chart: each reflection with the region that holds it 95 times in 100


MARKERS = "osD^v"
_GRID_TYPE: dict[str, Any] = {"size": SMALL_TYPE - 2, "color": GREY}
_GRID_VALUES = (0.2, 0.5, 1, 2, 5)
# A region smaller than this hides under its marker, and gets a magnified view.
_SMALLEST_VISIBLE = 0.02
_MOST_MAGNIFIED = 12
MOST_IN_LEGEND = 20
_AROUND = np.exp(2j * np.pi * np.arange(48) / 48)[:, None].view(float).T  # unit vectors, as columns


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
    # The hull's corners are the farthest draws in each direction.
    directions = np.linalg.solve(np.linalg.cholesky(spread).T, _AROUND)
    return np.asarray(estimate.draws[inside][(points[inside] @ directions).argmax(axis=0)])


def draw_smith_grid(axes: Axes, language: str) -> None:
    far = np.tan(np.linspace(-np.pi / 2, np.pi / 2, 361))  # from −∞ to ∞
    impedances = [value + 1j * (1 + value) * far for value in _GRID_VALUES]
    impedances += [np.abs(far[180:]) + 1j * sign * value for value in (0, *_GRID_VALUES) for sign in (1, -1)]
    gammas = ((each - 1) / (each + 1) for each in impedances)
    lines = [np.column_stack([each.real, each.imag]) for each in gammas]
    axes.add_collection(LineCollection(lines, colors=PALE, linewidths=0.8, zorder=1))
    axes.add_patch(Circle((0, 0), 1, fill=False, edgecolor=GREY, linewidth=1, zorder=2.5))
    axes.set_axis_off()
    for value in _GRID_VALUES:
        resistance = label(Numeral(f"{value:g}"), language)
        axes.text((value - 1) / (value + 1) + 0.01, 0.015, resistance, **_GRID_TYPE)
        for sign, name in ((1, "j"), (-1, "−j")):
            at = 1.09 * (sign * 1j * value - 1) / (sign * 1j * value + 1)
            reactance = label(Numeral(f"{name}{value:g}"), language)
            axes.text(at.real, at.imag, reactance, ha="center", va="center", **_GRID_TYPE)
    axes.set(xlim=(-1.18, 1.18), ylim=(-1.18, 1.18), aspect="equal")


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
    is_crowded = len(points) + len(circles) > MOST_IN_LEGEND
    chart = figure.add_axes((0, 0, 1 if is_crowded else 4 / PAGE_WIDTH_IN, 1))
    draw_smith_grid(chart, language)
    if is_crowded:  # names and regions could not be told apart
        values = np.array([estimate.value for _, estimate in points])
        chart.plot(values.real, values.imag, ".", color=BLUE, markersize=3, zorder=4)
        for radius in sorted({round(radius, 2) for _, radius in circles}):
            chart.add_patch(Circle((0, 0), radius, fill=False, edgecolor=SKY, linewidth=0.5, zorder=3))
        return figure
    names = [label(name, "en") for name, _ in (*points, *circles)]
    estimates = [estimate for _, estimate in points]
    looks = list(islice(zip(cycle(COLOURS), cycle(MARKERS)), len(points)))
    marks = [_draw_point(chart, estimate, *look) for estimate, look in zip(estimates, looks, strict=True)]
    for (_, radius), colour in zip(circles, islice(cycle(COLOURS), len(points), None), strict=False):
        circle = radius * np.exp(2j * np.pi * np.linspace(0, 1, 181))
        marks += chart.plot(circle.real, circle.imag, "--", color=colour, linewidth=1, zorder=3)
    all_small = not circles and all(0 < estimate.u95 < _SMALLEST_VISIBLE for estimate in estimates)
    if not all_small or len(points) > _MOST_MAGNIFIED:
        figure.legend(
            marks, names, loc="center left", bbox_to_anchor=(0.6, 0.5), frameon=False, fontsize=SMALL_TYPE
        )
        return figure
    columns = 3 if len(points) > 4 else 2
    rows = max(math.ceil(len(points) / columns), 2)
    grid = figure.add_gridspec(rows, columns, left=0.58, right=0.99, top=0.9, bottom=0.06, hspace=0.5)
    for index, (name, estimate, look) in enumerate(zip(names, estimates, looks, strict=True)):
        axes = figure.add_subplot(grid[index])
        _draw_point(axes, estimate, *look)
        _draw_magnified(axes, name, estimate, language)
    return figure


# The matrix across a band


_FLOOR = 1e-5  # −100 dB
_DEPTH_DB = 15  # a plot ends this far below its lowest value, wherever the limits reach
_MOST_MARKED = 60  # points on one trace
_MOST_REGIONS = 25  # on one trace
_GROUP_TITLES = Text("Reflections Skk"), Text("Transmissions Skm")


def _groups(band: Band) -> list[tuple[Text, list[Element]]]:
    groups = [
        (title, shown) for title, shown in zip(_GROUP_TITLES, shown_elements(band), strict=True) if shown
    ]
    return groups or [(_GROUP_TITLES[0], [])]


def _looks(shown: Sequence[Element]) -> list[tuple[Element, str, str]]:
    return list(zip(shown, cycle(COLOURS), cycle(MARKERS), strict=False))


def magnitude_limits(band: Band, k: int, m: int, decibels: bool) -> Reals:
    """The lower limit, the value and the upper limit, at each frequency. NaN where nothing is known."""
    return _size_limits([each.s[k][m] or each.magnitudes[k][m] for each in band.solutions], decibels)


def _size_limits(series: Sequence[Estimate | None], decibels: bool) -> Reals:
    limits = np.full((3, len(series)), math.nan)
    for at, found in enumerate(series):
        if found:
            u95 = abs(found).u95 if has_phase(found) else found.u95
            limits[:, at] = abs(found.value) + u95 * np.array([-1, 0, 1])
    if not decibels:
        return np.asarray(np.maximum(limits, 0))
    limits = 20 * np.log10(np.maximum(limits, _FLOOR))
    return np.asarray(np.maximum(limits, np.nanmin(limits[1], initial=0) - _DEPTH_DB))


def phase_limits_deg(band: Band, k: int, m: int) -> Reals:
    """As `magnitude_limits`. The phase runs on past ±180° from its middle value, so that its slope shows."""
    limits = np.full((3, len(band.solutions)), math.nan)
    known = {at: s for at, each in enumerate(band.solutions) if (s := each.s[k][m]) and has_phase(s)}
    if known:
        wrapped = np.angle([each.value for each in known.values()], deg=True)
        running, middle = np.unwrap(wrapped, period=360), middle_of(len(known))
        u95 = np.array([each.phase_deg.u95 for each in known.values()])
        limits[:, list(known)] = running - running[middle] + wrapped[middle] + np.outer([-1, 0, 1], u95)
    return limits


def _draw_series(axes: Axes, gigahertz: Reals, limits: Reals, name: str, colour: str, marker: str) -> None:
    low, value, high = limits
    axes.fill_between(gigahertz, low, high, color=colour, alpha=0.18, linewidth=0)
    if len(gigahertz) > _MOST_MARKED:
        marker = ""
    else:
        axes.vlines(gigahertz, low, high, color=colour, linewidth=0.6)
    axes.plot(gigahertz, value, marker=marker, markersize=2.8, linewidth=0.9, color=colour, label=name)


def _title_and_legend(axes: Axes, title: str) -> None:
    marks, names = axes.get_legend_handles_labels()
    look = {"fontsize": SMALL_TYPE, "title_fontsize": SMALL_TYPE, "handlelength": 1.4, "columnspacing": 1}
    axes.legend(
        marks, names, title=title, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=6, frameon=False, **look
    )


def band_plot(band: Band, view: View) -> Figure:
    language, decibels = view.language, view.decibels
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


def response_plot(responses: Sequence[Response], language: str) -> Figure:
    """Reflection and transmission in dB on one pair of axes, as a network analyser shows them."""
    figure = Plot(figsize=(PAGE_WIDTH_IN, 3.4), layout="constrained")
    axes, looks = figure.add_subplot(), zip(cycle(COLOURS), cycle(MARKERS))
    for response in responses:
        gigahertz = np.array(response.frequencies_hz) / 1e9
        for name, series in {response.name or "S11": response.magnitudes, **response.transmissions}.items():
            if any(series):
                _draw_series(axes, gigahertz, _size_limits(series, True), label(name, language), *next(looks))
    limit = label(Text("VSWR = 2"), language)
    axes.axhline(20 * math.log10(VSWR_OF_2), color=GREY, linewidth=0.7, linestyle="--", label=limit)
    _title_and_legend(axes, "")
    axes.set(xlabel=label(Text("f, GHz"), language), ylabel=label(size_label(True), language))
    style_axes(axes, language)
    axes.ticklabel_format(useOffset=False)
    return figure


def _draw_polar_grid(axes: Axes, language: str) -> None:
    for radius in (0.25, 0.5, 0.75, 1):
        axes.add_patch(
            Circle((0, 0), radius, fill=False, edgecolor=GREY if radius == 1 else PALE, linewidth=0.8)
        )
        axes.text(radius - 0.01, 0.015, label(Numeral(f"{radius:g}"), language), ha="right", **_GRID_TYPE)
    for angle_deg in range(-150, 181, 30):
        rim = np.exp(1j * math.radians(angle_deg))
        axes.plot([0, rim.real], [0, rim.imag], color=PALE, linewidth=0.8, zorder=0.5)
        words = f"{angle_deg}°".replace("-", "−")
        axes.text(1.1 * rim.real, 1.1 * rim.imag, words, ha="center", va="center", **_GRID_TYPE)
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
    axes.plot(
        trace.real,
        trace.imag,
        markersize=2.2 * (len(trace) <= _MOST_MARKED),
        linewidth=0.9,
        label=element_name(*element),
        **look,
    )
    axes.plot(known[0].value.real, known[0].value.imag, markersize=7, markerfacecolor="none", **look)


def band_smith_plot(band: Band, language: str = "en") -> Figure:
    """An impedance grid means nothing for a transmission, which gets a polar one."""
    groups = [
        (title, shown)
        for title, shown in _groups(band)
        if title == _GROUP_TITLES[0] or any(each.s[k][m] for each in band.solutions for k, m in shown)
    ]
    figure = Plot(figsize=(PAGE_WIDTH_IN, 4.1))
    for index, (title, shown) in enumerate(groups):
        axes = figure.add_axes((index / len(groups), 0, 1 / len(groups), 0.87))
        (draw_smith_grid if title == _GROUP_TITLES[0] else _draw_polar_grid)(axes, language)
        for look in _looks(shown):
            _draw_trace(axes, band, *look)
        _title_and_legend(axes, label(title, language))
    return mark_simulated(figure, band.simulated, language)
