"""The figures of a whole result, each with its caption and the name of its file.

The plots are imported on first use, since matplotlib takes longer to load than a table takes to solve.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import zip_longest

import numpy as np

from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.evaluation import BoxResult, Evaluation, MeasuredLoad, Reflections
from slottedline.messages import Text
from slottedline.model.connection import connection_name
from slottedline.model.sweep import evenly_chosen, listed
from slottedline.present import verdicts
from slottedline.present.blocks import Block, CaptionedPlot, Part, Picture
from slottedline.present.line_tables import NamedReflection, has_waves, scanned_loads, scans_of, standards_of
from slottedline.present.matrix_tables import length_words
from slottedline.present.response import responses_of
from slottedline.present.view import View

_SCANS_PER_PAGE = 12
_MOST_FREQUENCIES_ON_A_CHART = 19


def picture(plot: CaptionedPlot, beside: Sequence[Block] = ()) -> Picture:
    from slottedline.present.plots import plot_bytes

    is_small = bool(plot.figure.get_figwidth() < 4)
    return Picture(plot_bytes(plot.figure, "svg"), plot.caption, beside, is_small=is_small)


def _scan_pages(
    name: str,
    caption: Text,
    scans: Sequence[NamedReflection],
    view: View,
    calibration: Calibration | None = None,
) -> Iterator[CaptionedPlot]:
    for page, first in enumerate(range(0, len(scans), _SCANS_PER_PAGE), start=1):
        from slottedline.present.plots import scans_plot

        figure = scans_plot(scans[first : first + _SCANS_PER_PAGE], view, calibration)
        yield CaptionedPlot(name if page == 1 else f"{name}-{page}", caption, figure)


def standard_scans(result: Evaluation | BoxResult | Reflections, view: View) -> Iterator[CaptionedPlot]:
    scans = standards_of(result.calibration) if result.calibration else []
    return _scan_pages("standards", Text("Standing waves of the standards"), scans, view, result.calibration)


def box_scans(box: BoxResult, view: View) -> Iterator[CaptionedPlot]:
    return _scan_pages("scans", Text("Standing waves of the experiments"), scans_of(box), view)


def load_scans(found: Reflections, view: View) -> Iterator[CaptionedPlot]:
    return _scan_pages("scans", Text("Standing waves of the loads"), scanned_loads(found), view)


def worst_load_scans(found: Reflections, view: View) -> Iterator[CaptionedPlot]:
    worst = sorted(scanned_loads(found), key=lambda named: -named[1].residual_share)[:_SCANS_PER_PAGE]
    return _scan_pages("scans", Text("Standing waves of the loads that are fitted worst"), worst, view)


def bench_diagram(result: BoxResult | Reflections, view: View) -> list[Picture]:
    """None for a Touchstone file, whose bench is not known."""
    if result.file_uncertainty:
        return []
    from slottedline.present.rendering import drawing_svg

    line, port_count = result.line, result.solution.port_count if isinstance(result, BoxResult) else 1
    is_twist_known = line.twist or (result.calibration and result.calibration.twist_measured)
    svg = drawing_svg(
        "bench.svg.j2",
        view,
        port_count=port_count,
        has_probe=has_waves(result),
        has_twist=is_twist_known and line.twist != 0 and not line.is_coaxial,
        grows_toward_load=line.toward_load > 0,
        far_end=Text("Load or short") if has_waves(result) else Text("Load or detector"),
    )
    return [Picture(svg, Text("The bench"))]


def box_smith_chart(box: BoxResult, view: View) -> Iterator[CaptionedPlot]:
    from slottedline.present.plots import mark_simulated, smith_plot

    points = [
        (view.say(connection_name(row.experiment.connection)), gamma)
        for row in box.rows
        if (gamma := row.experiment.gamma)
    ]
    if not points:
        return
    caption = Text(
        "Γ of each experiment on the Smith chart. Each shaded region holds the truth 95 times in 100."
    )
    figure = smith_plot(points, language=view.language)
    yield CaptionedPlot("smith", caption, mark_simulated(figure, box.simulated, view.language))


def loads_smith_chart(found: Reflections, view: View) -> Iterator[CaptionedPlot]:
    from slottedline.present.plots import MOST_IN_LEGEND, mark_simulated, smith_plot

    def name(point: Reflections, load: MeasuredLoad) -> str:
        at = listed([point.line.working_frequency_hz])
        return f"{load.name}, {view.say(at)}" if found.sweep else load.name

    shown = (
        found.at_each_frequency[at] for at in evenly_chosen(len(found.points), _MOST_FREQUENCIES_ON_A_CHART)
    )
    named = [(name(each, load), load) for each in shown for load in each.loads]
    points = [(words, load.gamma) for words, load in named if load.gamma]
    circles = [(words, load.magnitude.value.real) for words, load in named if not load.gamma]
    caption = Text(
        "The loads on the Smith chart. Each shaded region holds the truth 95 times in 100. A load whose "
        "phase is unknown is drawn as a dashed circle."
    )
    if len(named) > MOST_IN_LEGEND:
        caption = Text("The loads on the Smith chart. A load whose phase is unknown is drawn as a circle.")
    figure = smith_plot(points, circles, view.language)
    yield CaptionedPlot("smith", caption, mark_simulated(figure, found.simulated, view.language))


def response_plots(result: BoxResult | Reflections, view: View) -> Iterator[CaptionedPlot]:
    if responses := responses_of(result):
        from slottedline.present.plots import mark_simulated, response_plot

        caption = Text("The response across the band. The shading holds the truth 95 times in 100.")
        figure = mark_simulated(response_plot(responses, view.language), result.simulated, view.language)
        yield CaptionedPlot("response", caption, figure)


def band_plots(box: BoxResult, view: View) -> Iterator[CaptionedPlot]:
    from slottedline.present.plots import band_plot, band_smith_plot

    if not box.band:
        return
    caption = Text("The matrix across the band. At each frequency, the bar holds the truth 95 times in 100.")
    yield CaptionedPlot("band", caption, band_plot(box.band, view))
    caption = Text(
        "The matrix across the band in the complex plane. Each trace starts at its outlined point, the "
        "lowest frequency. Each shaded region holds the truth 95 times in 100."
    )
    yield CaptionedPlot("band-smith", caption, band_smith_plot(box.band, view.language))


def _length_labels(box: BoxResult, construction: Text, view: View) -> dict[tuple[int, ...], str]:
    """By the ports whose arms each length takes in."""
    candidates = box.band.candidates if box.band else ()
    if (found := next((each for each in candidates if each.name == construction), None)) is None:
        return {}
    arms_mm = {(port,): each for port, each in enumerate(found.arms_mm) if each}
    return {ports: view.say(length_words(each)) for ports, each in (arms_mm | found.paths_mm).items()}


def box_sketches(box: BoxResult, view: View) -> Iterator[CaptionedPlot]:
    from slottedline.present.plots import mark_simulated
    from slottedline.present.sketch import sketch_plot

    for place, candidate in enumerate(verdicts.likely_candidates(verdicts.ranked_solution(box)), start=1):
        if not candidate.fits:
            continue
        reciprocal = np.allclose(candidate.s, candidate.s.T)
        lengths = _length_labels(box, candidate.name, view)
        figure = sketch_plot(candidate.kind, candidate.roles, candidate.paths, reciprocal, lengths)
        mark_simulated(figure, box.simulated and bool(lengths), view.language)
        yield CaptionedPlot(f"construction-{place}", candidate.name, figure)


def sketched_construction(box: BoxResult, view: View) -> Iterator[Part]:
    """Each likely construction's sketch, with its description beside it."""
    described = verdicts.candidate_blocks(verdicts.ranked_solution(box))
    yield from [verdicts.construction_heading(box)] if described else []
    for sketch, blocks in zip_longest(box_sketches(box, view), described):
        yield from [picture(sketch, blocks)] if sketch else blocks
