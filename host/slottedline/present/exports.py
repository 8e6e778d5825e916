"""Results for other programs: CSV, JSON, Touchstone, LaTeX and figures.

The first three are for scripts, so they keep every digit and stay in English.
"""

from __future__ import annotations

import cmath
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from slottedline.analysis.quantities import vswr
from slottedline.evaluation import BoxResult, Evaluation, Reflections
from slottedline.files import csv_text, write_atomically
from slottedline.files.exported import FURTHER_COLUMNS, READING_COLUMNS, further_cells, reading_cells
from slottedline.files.writing import explaining_failure
from slottedline.messages import InputError, Text
from slottedline.model.estimate import Estimate
from slottedline.model.units import fold
from slottedline.present import EXPORT_FORMATS, line_tables, matrix_tables, sections
from slottedline.present.documents import number, own_cell, result_document
from slottedline.present.rendering import latex_document
from slottedline.present.replacing import export_format
from slottedline.present.view import View
from slottedline.version import __version__

_POLAR_COLUMNS = ("re", "im", "magnitude", "phase_deg", "u95")
_EXPERIMENT_COLUMNS = ("ports", "file", *READING_COLUMNS, "vswr", *_POLAR_COLUMNS, "transmission")


def _polar_cells(estimate: Estimate | None, magnitude: Estimate | None = None) -> list[float | None]:
    if estimate is None:
        return [None, None, magnitude.value.real, None, magnitude.u95] if magnitude else [None] * 5
    value = complex(estimate.value)
    return [value.real, value.imag, abs(value), math.degrees(cmath.phase(value)), estimate.u95]


def _matrix_rows(box: BoxResult) -> Iterator[list[object]]:
    solution = box.solution
    for row, column in matrix_tables.elements(solution):
        cells = _polar_cells(solution.s[row][column], solution.magnitudes[row][column])
        yield [matrix_tables.element_name(row, column), *cells, solution.loop_sign]


def _experiment_rows(box: BoxResult) -> Iterator[tuple[list[object], list[object]]]:
    """The cells before the scale's direction, and those after it."""
    settings = box.line, (box.end.z0_mm, box.end.guide_wavelength_mm), box.unit, box.basis.assumed
    for part in box.parts:
        read = *reading_cells(part.hand_reading), number(part.vswr), *_polar_cells(part.gamma, part.magnitude)
        yield [part.name, None, *read, None], further_cells(part.hand_reading, part.magnitude, *settings)
    for row in box.rows:
        experiment, reading = row.experiment, row.experiment.hand_reading
        size = experiment.gamma and abs(experiment.gamma)
        cells: tuple[object, ...] = (
            row.reflection.profile.name if row.reflection else None,
            *reading_cells(reading),
            number(reading.vswr if reading else vswr(size).value) if size else None,
            *_polar_cells(experiment.gamma),
            experiment.transmission.value.real if experiment.transmission else None,
        )
        # A scan's transmission is corrected for its level, so only the result stands for it.
        detector = None if row.reflection else row.detector_readings
        measured = experiment.terminations if row.has_standards else ()
        yield (
            [str(experiment.connection), *cells],
            further_cells(reading, size, *settings, detector, measured),
        )


def _csv_files(evaluation: Evaluation) -> dict[str, bytes]:
    simulated = "yes" if evaluation.simulated else "no"
    matrix: list[list[object]] = [["box", "element", *_POLAR_COLUMNS, "loop_sign", "scale", "simulated"]]
    experiments: list[list[object]] = [["box", *_EXPERIMENT_COLUMNS, "scale", "simulated", *FURTHER_COLUMNS]]
    is_swept = any(box.band for box in evaluation.boxes)
    is_open = any(point.solution.s_alternative for box in evaluation.boxes for point in box.points)
    matrix[0] += ["frequency_hz"] * is_swept + ["re_alternative", "im_alternative"] * is_open
    for box in (each for whole in evaluation.boxes for each in whole.at_each_frequency):
        frequency = [box.solution.frequency_hz] * is_swept
        for (k, m), row in zip(matrix_tables.elements(box.solution), _matrix_rows(box), strict=True):
            other = box.solution.s_alternative and box.solution.s_alternative[k][m]
            alternative = _polar_cells(other or None)[:2] * is_open
            matrix.append([box.name, *row, box.line.working_scale, simulated, *frequency, *alternative])
        experiments += [
            [box.name, *row, box.line.working_scale, simulated, *more] for row, more in _experiment_rows(box)
        ]
    tables = {"matrix.csv": matrix, "experiments.csv": experiments}  # a Touchstone file has no experiments
    return {name: _csv_bytes(rows) for name, rows in tables.items() if rows[1:]}


def _csv_bytes(rows: Sequence[Sequence[object]]) -> bytes:
    # Without the BOM, Excel garbles a Russian name.
    return csv_text(rows).encode("utf-8-sig", "replace")


def _loads_csv(whole: Reflections, view: View) -> bytes:
    own = list(dict.fromkeys(title for load in whole.loads for title, _ in load.columns))
    rows: list[list[object]] = []
    for found, load in ((each, load) for each in whole.at_each_frequency for load in each.loads):
        ohms = found.impedance_ohm(load)
        shared_mm = found.guide_wavelength_mm.value.real if found.guide_wavelength_mm else None
        end_mm = load.z0_mm, load.guide_wavelength_mm if load.hand_reading else shared_mm
        rows.append([
            view.without_folders(load.name), view.without_folders(load.file),
            *_polar_cells(load.gamma, load.magnitude), number(load.vswr),
            *([ohms.value.real, ohms.value.imag, ohms.u95] if ohms else [None] * 3),
            found.line.working_scale, "yes" if found.simulated else "no", *reading_cells(load.hand_reading),
            *further_cells(
                load.hand_reading, load.magnitude, found.line, end_mm, found.unit, found.basis.assumed
            ),
            *(own_cell(dict(load.columns).get(title, "")) for title in own),
        ])  # fmt: skip
    header = ["load", "file", *_POLAR_COLUMNS, "vswr", "r_ohm", "x_ohm", "z_u95_ohm", "scale", "simulated"]
    header += [*READING_COLUMNS, *FURTHER_COLUMNS]
    # A column of the user's must not pass for one of ours when the export is read again.
    taken = {*map(fold, header), "box", "ports", "transmission"}
    return _csv_bytes([[*header, *(f"own {each}" if fold(each) in taken else each for each in own)], *rows])


def _opening_comments(result: BoxResult | Reflections, name: str, u95s: Iterable[float]) -> Iterator[str]:
    """`files.touchstone` reads these back."""
    line = result.line
    yield f"Written by slottedline {__version__}"
    if result.simulated:
        yield "SIMULATED: not from a real bench"
    yield f"Box: {name}"
    if direction := line_tables.direction_words(result):
        yield str(direction)
    if line.has_guide:
        yield f"Guide: {line.guide}" if line.guide else f"Broad wall: {line.guide_width_mm:g} mm"
    yield "Largest u95 of each element, row by row: " + " ".join(f"{each:.2g}" for each in u95s)


def load_touchstone_comments(found: Reflections, view: View) -> list[str]:
    view = replace(view, hidden_folders=sections.source_folders(found))
    worst = max(load.gamma.u95 for load in found.loads if load.gamma)
    return [
        *_opening_comments(found, view.without_folders(found.loads[0].name), [worst]),
        f"Reference plane, mm from the flange toward the load: {found.plane_shift_mm:g}",
        *(f"Warning: {view.english(notice.text)}" for notice in found.warnings),
    ]


def touchstone_comments(evaluation: Evaluation, box: BoxResult, view: View) -> list[str]:
    solutions = [each.solution for each in box.at_each_frequency]
    worst = max((each.u95 for one in solutions for row in one.s for each in row if each), default=0.0)
    shifts = ", ".join(f"{length_mm:g}" for length_mm in box.solution.plane_shifts_mm)
    loop_sign = ", ".join(dict.fromkeys(each.loop_sign for each in solutions))
    if any(each.s_alternative for each in solutions):
        loop_sign += f", and the {box.solution.basis.sign_choice} was chosen"
    view = replace(view, hidden_folders=sections.source_folders(evaluation))
    reciprocity = ", ".join(dict.fromkeys(each.reciprocity for each in solutions))
    by_element = np.max([[each.u95 for row in one.s for each in row if each] for one in solutions], axis=0)
    return [
        *_opening_comments(box, box.name, by_element),
        *(f"Note: {line}" for line in evaluation.notes.splitlines()),
        f"Reference planes, mm from each flange toward the junction: {shifts}",
        f"Loop sign: {loop_sign}. Reciprocity: {reciprocity}. Largest u95: {worst:.2g}",
        *(f"Warning: {view.english(notice.text)}" for notice in box.warnings),
    ]


def _prefixed(evaluation: Evaluation) -> Iterator[tuple[str, BoxResult]]:
    """A box's files are known by its number, since its name could be anything."""
    for place, box in enumerate(evaluation.boxes, start=1):
        yield f"box{place}-" if len(evaluation.boxes) > 1 else "", box


def _network_fault(box: BoxResult) -> Text | None:
    try:
        for point in box.points:
            point.solution.network_matrix()
    except InputError as error:
        return error.text
    return None


def touchstone_omissions(result: Evaluation | Reflections) -> list[Text]:
    if isinstance(result, Reflections):
        return [Text("No Touchstone file is written for a table of loads.")]
    return [
        Text("No Touchstone file for “{name}”. {reason}", name=box.name, reason=fault)
        for box in result.boxes
        if (fault := _network_fault(box))
    ]


def _touchstone_files(evaluation: Evaluation, view: View) -> dict[str, bytes]:
    """Only of the boxes that leave nothing open: the format cannot say “unknown”."""
    from slottedline.files.touchstone import touchstone_text

    written = {}
    for prefix, box in _prefixed(evaluation):
        if not _network_fault(box):
            network, comments = box.to_network(), touchstone_comments(evaluation, box, view)
            text = touchstone_text(network.s, network.f, comments, box.line.impedance_ohm)
            written[f"{prefix}matrix.s{network.nports}p"] = text.encode()
    return written


def _plot_files(result: Evaluation | Reflections, file_format: str, view: View) -> dict[str, bytes]:
    from slottedline.present.plots import plot_bytes

    if isinstance(result, Reflections):
        drawn = [("", each) for each in sections.plots_of(sections.LOAD_FIGURES, result, view)]
    else:
        drawn = [("", each) for each in sections.plots_of(["standard plots"], result, view)]
        for prefix, box in _prefixed(result):
            drawn += [(prefix, each) for each in sections.plots_of(sections.BOX_FIGURES, box, view)]
    return {
        f"{prefix}{each.name}.{file_format}": plot_bytes(each.figure, file_format) for prefix, each in drawn
    }


def available_formats(result: Evaluation | Reflections, view: View) -> list[str]:
    """None while the answers are withheld, since a file for another program would give them away."""
    if view.for_result(result).answers_withheld:
        return []
    has_touchstone = isinstance(result, Evaluation) and not all(map(_network_fault, result.boxes))
    return [each for each in EXPORT_FORMATS if each != "touchstone" or has_touchstone]


def export_files(result: Evaluation | Reflections, file_format: str, view: View) -> dict[str, bytes]:
    """The name and the contents of each file of one format. The view's detail does not change them."""
    if file_format not in available_formats(result, view):
        return {}
    view = replace(view, hidden_folders=sections.source_folders(result))
    if file_format == "csv":
        return (
            _csv_files(result) if isinstance(result, Evaluation) else {"loads.csv": _loads_csv(result, view)}
        )
    if file_format == "json":
        document = result_document(result, replace(view, manual=False))
        return {"results.json": json.dumps(document, indent=2, allow_nan=False).encode()}
    if file_format == "touchstone" and isinstance(result, Evaluation):
        return _touchstone_files(result, view)
    if file_format == "latex":
        parts = sections.text_parts(result, replace(view, details=True, manual=True, budget=False))
        return {"tables.tex": latex_document(parts, view).encode()}
    return _plot_files(result, file_format, view)


def write_exports(files: Mapping[Path, bytes]) -> None:
    for path, contents in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, contents, overwrite=True)


def stale_exports(
    result: Evaluation | Reflections, folder: Path, kept: Sequence[Path], view: View
) -> list[Path]:
    """Those of our files in the folder that this result would not write just so."""
    fresh = cache(lambda file_format: export_files(result, file_format, view))
    spared = {each.resolve() for each in kept}
    return [
        path
        for path in (sorted(folder.iterdir()) if folder.is_dir() else ())
        if path.resolve() not in spared
        and (file_format := export_format(path))
        and fresh(file_format).get(path.name) != path.read_bytes()
    ]


def remove_export(path: Path) -> None:
    with explaining_failure(path):
        path.unlink()
