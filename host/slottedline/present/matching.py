"""A match as a table, as JSON and on the Smith chart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from slottedline.evaluation.matching import LoadMatch, Matching, MatchSolution
from slottedline.messages import InputError, Text
from slottedline.model.estimate import Estimate
from slottedline.model.rounding import fixed
from slottedline.present import line_tables, verdicts
from slottedline.present.blocks import Heading, Paragraph, Part, Table, Verbatim, Words
from slottedline.present.documents import (
    FORMAT_VERSION,
    Document,
    complex_entry,
    notice_entries,
    number,
    real_entry,
)
from slottedline.present.numbers import millimetres, polar, real_words, vswr_words
from slottedline.present.view import View
from slottedline.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ESTIMATES = ("distance_mm", "susceptance", "stub_mm", "distance_wavelengths", "stub_wavelengths")
_PATH_POINTS = 100


def _solution_name(number: int) -> Text:
    return Text("Solution {number}", number=number)


def _cells(solution: MatchSolution, digits: int | None) -> Iterator[tuple[Words, Words]]:
    def figures(*named: tuple[Text, Estimate | None]) -> Iterator[tuple[Words, Words]]:
        return ((name, real_words(each, digits)) for name, each in named if each)

    yield from figures(
        (Text("Distance from the load, mm"), solution.distance_mm),
        (Text("Distance from the load, λg"), solution.distance_wavelengths),
        (Text("Susceptance to add, b"), solution.susceptance),
    )
    is_capacitive = solution.susceptance.value.real > 0
    yield (
        Text("Made with"),
        Text("a screw or a capacitive iris") if is_capacitive else Text("an inductive iris"),
    )
    yield from figures(
        (Text("Or a shorted stub, mm"), solution.stub_mm),
        (Text("Or a shorted stub, λg"), solution.stub_wavelengths),
    )
    yield (
        Text("VSWR to expect"),
        Text("{usual}, at most {most}", usual=fixed(solution.vswr, 2), most=fixed(solution.vswr_below, 2)),
    )


def _load_parts(load: LoadMatch, view: View) -> Iterator[Part]:
    yield Heading(Verbatim(load.name))
    if load.gamma:
        found = {"gamma": polar(load.gamma, view.digits), "vswr": vswr_words(load.gamma, view.digits)}
        yield Paragraph(Text("Γ = {gamma}, and the VSWR is {vswr}.", **found))
    if load.reason:
        yield Paragraph(load.reason)
        return
    first, second = (_cells(each, view.digits) for each in load.solutions)
    rows = [(name, one, other) for (name, one), (_, other) in zip(first, second, strict=True)]
    yield Table(None, ("", _solution_name(1), _solution_name(2)), rows)


def _overview(loads: Sequence[LoadMatch], digits: int | None) -> Iterator[Part]:
    """Two lines for each load, with the lengths in mm where λg is known."""
    named = [
        ("" if at else Verbatim(load.name), each) for load in loads for at, each in enumerate(load.solutions)
    ]
    rows = []
    for name, each in named:
        distance, stub = each.distance_mm or each.distance_wavelengths, each.stub_mm or each.stub_wavelengths
        figures = (real_words(figure, digits) for figure in (distance, each.susceptance, stub))
        rows.append((name, *figures, fixed(each.vswr_below, 2)))
    if rows:
        in_mm = named[0][1].distance_mm
        header = (
            "",
            Text("Distance from the load, mm") if in_mm else Text("Distance from the load, λg"),
            Text("Susceptance to add, b"),
            Text("Or a shorted stub, mm") if in_mm else Text("Or a shorted stub, λg"),
            Text("VSWR at most"),
        )
        yield Table(None, header, rows)
    for load in loads:
        if load.reason:
            yield Paragraph(Text("{title}: {name}", title=Verbatim(load.name), name=load.reason))


def match_parts(matching: Matching, view: View) -> list[Part]:
    parts: list[Part] = [*line_tables.simulated_blocks(matching.simulated)]
    if matching.loads[1:] and not view.details:
        parts += _overview(matching.loads, view.digits)
    else:
        parts += (part for load in matching.loads for part in _load_parts(load, view))
    note = Text(
        "Each distance is toward the generator, and half of λg may be added to any length. The susceptance "
        "is normalised, and the stub is in shunt. “At most” holds 95 times in 100, for lengths that are "
        "made to 0.1 mm."
    )
    found = matching.reflections
    # In a sweep the frequency is the measured one that is nearest to the one asked for.
    rows = (
        line_tables.condition_rows(found)
        if found and view.details
        else line_tables.frequency_rows(matching.line)
    )
    if wavelength := matching.guide_wavelength_mm:
        rows.append((Text("λg with no slot"), millimetres(real_words(wavelength, view.digits))))
    return [
        *parts,
        *([Table(None, (), rows)] if rows else []),
        *([Paragraph(note, "note")] if any(load.solutions for load in matching.loads) else []),
        *verdicts.warning_blocks(matching.warnings, view),
        *(line_tables.basis_blocks(found, view) if found else []),
    ]


def _load_entry(load: LoadMatch) -> Document:
    solutions = [
        {name: real_entry(getattr(each, name)) for name in _ESTIMATES}
        | {"vswr": number(each.vswr), "vswr_below": number(each.vswr_below)}
        for each in load.solutions
    ]
    reason = load.reason and str(load.reason)
    return {"name": load.name, "gamma": complex_entry(load.gamma), "solutions": solutions, "reason": reason}


def match_document(matching: Matching) -> Document:
    results = list(map(_load_entry, matching.loads))
    return {
        "format": FORMAT_VERSION,
        "software": __version__,
        "simulated": matching.simulated,
        "scale": matching.line.working_scale if matching.reflections else None,
        "frequency_hz": matching.line.frequency_hz,
        "guide_wavelength_mm": real_entry(matching.guide_wavelength_mm),
        "solutions": None if results[1:] else results[0]["solutions"],
        "results": results,
        "warnings": notice_entries(matching.warnings),
    }


def match_plot(matching: Matching, view: View) -> Figure:
    """Each solution runs clockwise from the load to the circle g = 1, and along that to the centre."""
    from slottedline.present import plots

    solutions, load = matching.solutions, matching.loads[0].gamma
    if load is None:
        raise InputError(Text("A match needs the phase of Γ, which is not known."))
    points = [(view.say(Text("The load")), load)]
    for count, each in enumerate(solutions, start=1):
        distance = each.distance_mm or each.distance_wavelengths
        name = Text(
            "{solution}: {distance:.3g} {unit}, b = {susceptance}",
            solution=_solution_name(count),
            distance=distance.value.real,
            unit=Text("mm") if each.distance_mm else Text("λg"),
            susceptance=fixed(each.susceptance.value.real, 2),
        )
        points.append((view.say(name), each.gamma_there))
    figure = plots.smith_plot(points, [(view.say(Text("Along the line")), abs(load.value))], view.language)
    chart, shares = figure.axes[0], np.linspace(0, 1, _PATH_POINTS)
    unit_conductance = (np.exp(2j * np.pi * shares) - 1) / 2
    chart.plot(unit_conductance.real, unit_conductance.imag, ":", color=plots.GREY, linewidth=1)
    chart.text(-0.88, 0.1, "g = 1", color=plots.GREY, size=plots.SMALL_TYPE)
    # The longer path goes first, since the shorter lies on top of it.
    for each, colour, width in reversed(list(zip(solutions, plots.COLOURS[1:], (1.4, 3), strict=False))):
        along = load.value * np.exp(-4j * np.pi * each.distance_wavelengths.value * shares)
        admittance = 1 - 1j * each.susceptance.value * (1 - shares)
        path = np.concatenate([along, (1 - admittance) / (1 + admittance)])
        chart.plot(path.real, path.imag, color=colour, linewidth=width, zorder=3.5)
    return plots.mark_simulated(figure, matching.simulated, view.language)
