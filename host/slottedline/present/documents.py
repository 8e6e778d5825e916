"""The JSON that users' scripts read: strict, in English, and only ever added to.

A complex value is {"re", "im", "u95"}. What is infinite, or not fixed by the data, is null.
Ports count from 1. Messages stay Texts and Notices until the view words the whole document.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

from slottedline.analysis.band_fit import BandCandidate
from slottedline.analysis.by_eye import read_by_hand
from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.hand import WorkedWave
from slottedline.analysis.joints import Repeatability
from slottedline.analysis.matrix import Candidate, MatrixSolution, Property, Proposal, Residual
from slottedline.analysis.quantities import GuideFigures, admittance, bounded_impedance, return_loss_db, vswr
from slottedline.analysis.scan import Reflection
from slottedline.analysis.sweep import Band
from slottedline.analysis.transmission import Bandwidth, Figure
from slottedline.evaluation import (
    BoxResult,
    EvaluatedRow,
    Evaluation,
    MeasuredLoad,
    Permittivity,
    Reflections,
)
from slottedline.evaluation.working import working_of
from slottedline.files.cells import quantity
from slottedline.messages import Notice, Text
from slottedline.model.estimate import Complexes, Contribution, Estimate
from slottedline.model.hand_readings import HandReading
from slottedline.model.line import Line
from slottedline.model.sweep import middle
from slottedline.present.theory import Case
from slottedline.present.view import View
from slottedline.present.working import load_wave
from slottedline.version import __version__

Document = dict[str, Any]

FORMAT_VERSION = 1


def number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def complex_value(value: complex | None, u95: float | None) -> Document | None:
    if value is None or number(abs(value)) is None:
        return None
    return {"re": float(value.real), "im": float(value.imag), "u95": number(u95)}


def complex_entry(estimate: Estimate | None) -> Document | None:
    return None if estimate is None else complex_value(estimate.value, estimate.u95)


def real_entry(estimate: Estimate | None) -> Document | None:
    return None if estimate is None else {"value": number(estimate.value.real), "u95": number(estimate.u95)}


def exact_matrix_entry(s: Complexes) -> list[list[Document | None]]:
    return [[complex_value(element, 0.0) for element in row] for row in s]


def _worded(value: Any, view: View) -> Any:
    """With every message in it, at any depth, as the view words it in English."""
    if isinstance(value, dict):
        return {key: _worded(each, view) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_worded(each, view) for each in value]
    if isinstance(value, Notice):
        return {"code": value.code, "message": view.english(value.text)}
    if isinstance(value, str):
        return view.without_folders(value)
    return view.english(value) if isinstance(value, Text) else value


def notice_entries(notices: Iterable[Notice]) -> list[Document]:
    return [_worded(notice, View()) for notice in notices]


def port_numbers(ports: Iterable[int]) -> list[int]:
    return [int(port) + 1 for port in ports]


def _band_candidate_entry(candidate: BandCandidate) -> Document:
    return {
        "kind": candidate.kind,
        "name": candidate.name,
        "roles": list(candidate.roles),
        "paths": [port_numbers(path) for path in candidate.paths],
        "misfit_ratio": number(candidate.misfit_ratio),
        "fits": bool(candidate.fits),
        "equivalent": bool(candidate.equivalent),
        "arms_mm": [real_entry(each) for each in candidate.arms_mm] if candidate.nearly_fits else None,
    }


def _span_entry(span: Bandwidth | None, loss_name: str) -> Document | None:
    if span is None:
        return None
    return {
        "frequency_hz": span.frequency_hz,
        f"{loss_name}_db": number(span.loss_db.value.real),
        f"{loss_name}_u95_db": number(span.loss_db.u95),
        "low_hz": span.low_hz,
        "high_hz": span.high_hz,
        "reaches_edge": span.reaches_edge,
    }


def _figure_entry(figure: Figure) -> Document:
    loss_db = figure.loss_db
    return {
        "name": figure.name,
        "ports": port_numbers(figure.ports),
        "db": number(loss_db.value.real),
        "u95": number(loss_db.u95),
    }


def _input_entries(box: BoxResult) -> Document:
    """What is seen into port 1, with perfect loads on the others."""
    gamma = box.solution.s[0][0]
    normalised, line_ohm = gamma and bounded_impedance(gamma), box.line.impedance_ohm
    return {
        "vswr": number(vswr(gamma).value) if gamma else None,
        "return_loss_db": number(return_loss_db(gamma).value) if gamma else None,
        "impedance": complex_entry(normalised),
        "impedance_ohm": complex_entry(normalised * line_ohm if normalised and line_ohm else None),
        "admittance": complex_entry(admittance(gamma)),
    }


def _band_entries(band: Band) -> Document:
    paths_mm = band.likeliest.paths_mm if band.likeliest else {}
    return {
        "arms_mm": [real_entry(each) for each in band.arms_mm],
        "paths_mm": [
            {"ports": port_numbers(ports), **(real_entry(each) or {})} for ports, each in paths_mm.items()
        ],
        "band_candidates": [_band_candidate_entry(each) for each in band.candidates],
        "best_match": _span_entry(band.best_match, "return_loss"),
        "passband": _span_entry(band.passband, "insertion_loss"),
        "resonance": band.resonance
        and {name: real_entry(each) for name, each in vars(band.resonance).items()},
    }


def _budget_entries(budget: Iterable[Contribution]) -> list[Document]:
    return [{"source": each.source, "u95": number(each.u95)} for each in budget]


def _advice_entries(result: BoxResult | Reflections) -> Document:
    advice = result.advice
    return {
        "advice": advice and {"source": advice.source, "u95": number(advice.u95), "message": advice.text},
        "assumptions": result.assumptions,
    }


def _reflection_entry(reflection: Reflection) -> Document:
    return {
        "file": reflection.profile.name,
        "gamma": complex_entry(reflection.gamma),
        "magnitude": real_entry(abs(reflection.gamma)),
        "budget": _budget_entries(reflection.budget),
        "vswr": number(reflection.vswr),
        "return_loss_db": number(reflection.return_loss_db),
        "impedance": complex_entry(bounded_impedance(reflection.gamma)),
        "admittance": complex_entry(admittance(reflection.gamma)),
        "guide_wavelength_mm": number(reflection.guide_wavelength_mm),
        "residual_share": number(reflection.residual_share),
        "outliers": int(reflection.outliers),
        "warnings": reflection.warnings,
    }


def _by_hand_entry(reflection: Reflection, calibration: Calibration) -> Document:
    hand = read_by_hand(reflection.profile, calibration)
    return {
        **{name: number(value) for name, value in hand.reading.recorded.items()},
        "vswr": number(hand.vswr),
        "gamma": complex_value(hand.gamma, None),
        "by_width": bool(hand.by_width),
    }


def repeatability_entry(found: Repeatability | None) -> Document | None:
    if found is None:
        return None
    return {"joint_rms": number(found.joint_rms), "shift_mm": number(found.shift_mm), "basis": found.basis}


def _calibration_entry(calibration: Calibration | None) -> Document | None:
    if calibration is None:
        return None
    return {
        "guide_wavelength_mm": number(calibration.guide_wavelength_mm),
        "guide_wavelength_u95_mm": number(calibration.guide_wavelength_u95_mm),
        "z0_mm": number(calibration.z0_mm),
        "zero": number(calibration.zero),
        "polarity": int(calibration.polarity),
        "compression": number(calibration.compression),
        "probe_admittance": complex_entry(calibration.probe_admittance),
        "twist": complex_entry(calibration.twist),
        "twist_measured": bool(calibration.twist_measured),
        "drift_rad": number(calibration.drift_rad),
        "repeatability": repeatability_entry(calibration.repeatability),
        "harmonic_dbc": number(calibration.harmonic_dbc),
        "detector_law": number(calibration.detector_law),
        "standards": [
            {"name": str(standard.termination), **_reflection_entry(standard.fit)}
            for standard in calibration.standards
        ],
    }


def _conditions(line: Line, simulated: bool) -> Document:
    return {
        "format": FORMAT_VERSION,
        "software": __version__,
        "simulated": bool(simulated),
        "scale": line.working_scale,
        "line": asdict(line) | {"scale": line.working_scale},
    }


def own_cell(cell: str) -> float | str | None:
    """One of the user's own columns: a plain number as such, and anything else as it was written."""
    found = quantity(cell)
    return found.value if found and not found.unit else cell or None


def _load_entry(found: Reflections, load: MeasuredLoad, view: View) -> Document:
    entry = {
        "name": load.name,
        "file": load.file,
        "gamma": complex_entry(load.gamma),
        "magnitude": real_entry(load.magnitude),
        "budget": _budget_entries(load.budget),
        "vswr": number(load.vswr),
        "vswr_range": [number(limit) for limit in vswr(load.magnitude)[1:]],
        "columns": {title: own_cell(cell) for title, cell in load.columns},
        "return_loss_db": number(load.return_loss_db),
        "impedance": complex_entry(load.gamma and bounded_impedance(load.gamma)),
        "admittance": complex_entry(admittance(load.gamma)),
        "impedance_ohm": complex_entry(found.impedance_ohm(load)),
        "guide_wavelength_mm": number(load.guide_wavelength_mm),
        "residual_share": number(load.residual_share),
        "warnings": load.warnings,
    }
    if load.hand_reading:
        entry["manual"] = load.hand_reading.recorded
    elif load.scan and found.calibration:
        entry |= _reflection_entry(load.scan)
        if view.manual:
            entry["manual"] = _by_hand_entry(load.scan, found.calibration)
    return entry


def _detector_law(readings: Iterable[HandReading | None]) -> float | None:
    """That which was applied to hand readings, if they have one in common."""
    laws = {each.detector_law for each in readings if each and each.form == "linear"}
    return laws.pop() if len(laws) == 1 else None


def _with_u95(name: str, unit: str, estimate: Estimate | None) -> Document:
    return {
        f"{name}_{unit}": number(estimate.value.real) if estimate else None,
        f"{name}_u95_{unit}": number(estimate.u95) if estimate else None,
    }


def _wave_entry(name: object, wave: WorkedWave) -> Document:
    return {"name": str(name), **wave.reading.recorded, **asdict(wave.end)}


def _withheld_entries(readings: Iterable[Document], warnings: Iterable[Notice], view: View) -> Document:
    """All that is given while the answers are withheld."""
    return {"answers_withheld": True, "readings": list(readings), "warnings": view.shown_warnings(warnings)}


def _load_readings(found: Reflections) -> Iterator[Document]:
    for load in found.loads:
        if wave := load_wave(found, load):
            yield _wave_entry(load.name, wave)
        elif load.hand_reading:
            end = {"z0_mm": load.z0_mm, "guide_wavelength_mm": load.guide_wavelength_mm}
            yield {"name": load.name, **load.hand_reading.recorded, **end}


def _loads_at_one_frequency(reflections: Reflections, view: View) -> Document:
    conditions = _conditions(reflections.line, reflections.simulated)
    if view.answers_withheld:
        return conditions | _withheld_entries(_load_readings(reflections), reflections.warnings, view)
    return {
        **conditions,
        **_with_u95("guide_wavelength", "mm", reflections.guide_wavelength_mm),
        **_with_u95("frequency", "hz", reflections.frequency_hz),
        "z0_mm": number(reflections.z0_mm),
        "plane_shifts_mm": [reflections.plane_shift_mm],
        "detector_law": _detector_law(load.hand_reading for load in reflections.loads),
        "results": [_load_entry(reflections, load, view) for load in reflections.loads],
        **_advice_entries(reflections),
        "calibration": _calibration_entry(reflections.calibration),
        "warnings": reflections.warnings,
    }


def _loads_document(whole: Reflections, view: View) -> Document:
    points = whole.at_each_frequency
    documents = [_loads_at_one_frequency(each, view) for each in points]
    if not whole.sweep:
        return documents[0]
    sweep: list[Document] = [
        each | {"frequency_hz": point.line.frequency_hz}
        for each, point in zip(documents, points, strict=True)
    ]
    key = "readings" if view.answers_withheld else "results"
    entries = [entry | {"frequency_hz": each["frequency_hz"]} for each in sweep for entry in each[key]]
    across = {}
    if key == "results":  # in the order in which the loads were given
        of_load = dict(zip((load for each in points for load in each.loads), entries, strict=True))
        entries = [of_load[load] for load in whole.loads]
        across = {
            "best_match": _span_entry(whole.best_match, "return_loss"),
            "best_matches": {
                name: _span_entry(each, "return_loss") for name, each in whole.best_matches.items()
            },
        }
    return (
        middle(sweep)
        | across
        | {key: entries, "warnings": view.shown_warnings(whole.warnings), "sweep": sweep}
    )


def _permittivity_document(found: Permittivity, view: View) -> Document:
    return _loads_document(found.reflections, view) | {
        **_with_u95("frequency", "hz", found.frequency_hz),
        "epsilon": complex_entry(found.epsilon),
        "budget": _budget_entries(found.epsilon.budget if found.epsilon else ()),
        "epsilon_real": real_entry(found.epsilon and found.epsilon.real),
        "loss_tangent": real_entry(found.loss_tangent),
        "loss_tangent_below": number(found.loss_tangent_below),
        "others": [complex_entry(root) for root in found.others],
        "gap_mm": found.gap_mm,
        "samples": [
            {"length_mm": each.length_mm, "name": each.name, "gamma": complex_entry(each.gamma)}
            for each in found.samples
        ],
        "warnings": found.warnings,
    }


def _proposal_entry(proposal: Proposal | None) -> Document | None:
    if proposal is None:
        return None
    return {"ports": list(proposal.connection.names), "reason": proposal.reason}


def _property_entry(found: Property) -> Document:
    return {
        "name": found.name,
        "ports": port_numbers(found.ports),
        "holds": None if found.holds is None else bool(found.holds),
        "value": number(found.value),
        "u95": number(found.u95),
        "description": found.text,
        "nearly": found.nearly,
    }


def _candidate_entry(candidate: Candidate) -> Document:
    return {
        "kind": candidate.kind,
        "name": candidate.name,
        "description": candidate.description,
        "roles": list(candidate.roles),
        "paths": [port_numbers(path) for path in candidate.paths],
        "misfit": number(candidate.misfit),
        "misfit_ratio": number(candidate.misfit_ratio),
        "objection": candidate.objection,
        "ideal": None if candidate.ideal is None else exact_matrix_entry(candidate.ideal),
        "fits": bool(candidate.fits),
        "equivalent": bool(candidate.equivalent),
        "test": _proposal_entry(candidate.test),
    }


def _experiment_entry(
    row: EvaluatedRow, residual: Residual, calibration: Calibration | None, view: View
) -> Document:
    experiment = row.experiment
    entry = {
        "ports": list(experiment.connection.names),
        "gamma": complex_entry(experiment.gamma),
        "transmission": real_entry(experiment.transmission),
        "misfit": None if residual.difference is None else number(abs(residual.difference)),
        "left_out": bool(residual.left_out),
    }
    if experiment.hand_reading:
        entry["manual"] = experiment.hand_reading.recorded
        entry["vswr"] = number(experiment.hand_reading.vswr)
    elif row.reflection and calibration:
        entry |= _reflection_entry(row.reflection)
        if view.manual:
            entry["manual"] = _by_hand_entry(row.reflection, calibration)
    return entry


def _solution_entries(solution: MatrixSolution) -> Document:
    return {
        "s": [[complex_entry(element) for element in row] for row in solution.s],
        "s_alternative": solution.s_alternative
        and [[complex_entry(element) for element in row] for row in solution.s_alternative],
        "magnitudes": [[real_entry(element) for element in row] for row in solution.magnitudes],
        "products": [[complex_entry(element) for element in row] for row in solution.products],
        "budget": _budget_entries(solution.budget),
        "budget_element": port_numbers(solution.least_certain or ()) or None,
        "repeatability": repeatability_entry(solution.repeatability),
        "unknown": solution.unknown,
        "plane_shifts_mm": [number(length_mm) for length_mm in solution.plane_shifts_mm],
        "loop_sign": solution.loop_sign,
        "loop_sign_reason": solution.loop_sign_text,
        "reciprocity": solution.reciprocity,
        "impossible": solution.is_impossible,
        "in_doubt": solution.is_in_doubt,
        "properties": [_property_entry(found) for found in solution.properties],
        "candidates": [_candidate_entry(candidate) for candidate in solution.candidates],
        "next_experiment": _proposal_entry(solution.next_experiment),
    }


def _box_at_one_frequency(evaluation: Evaluation, box: BoxResult, view: View) -> Document:
    conditions = _conditions(box.line, evaluation.simulated)
    if view.answers_withheld:
        working = working_of(box)
        readings = [_wave_entry(*each) for each in (*working.parts, *working.experiments)]
        return {"name": box.name, **conditions, **_withheld_entries(readings, box.warnings, view)}
    # Rows of the detector alone rest on no z0 and no λg.
    has_end = not box.rows or any(row.experiment.gamma for row in box.rows)
    return {
        **conditions,
        "source": evaluation.source,
        "name": box.name,
        "notes": evaluation.notes,
        "guide_wavelength_mm": number(box.end.guide_wavelength_mm) if has_end else None,
        "frequency_hz": number(box.solution.frequency_hz),
        "detector_law": _detector_law(row.experiment.hand_reading for row in box.rows),
        "z0_mm": number(box.end.z0_mm) if has_end else None,
        **_solution_entries(box.solution),
        "figures": [_figure_entry(each) for each in box.figures],
        **_input_entries(box),
        **_advice_entries(box),
        "experiments": [
            _experiment_entry(row, residual, box.calibration, view)
            for row, residual in zip(box.rows, box.solution.residuals, strict=bool(box.rows))
        ],
        "parts": [
            {"name": part.name, "gamma": complex_entry(part.gamma), "magnitude": real_entry(part.magnitude)}
            for part in box.parts
        ],
        "calibration": _calibration_entry(box.calibration),
        "warnings": box.warnings,
    }


def _box_document(evaluation: Evaluation, box: BoxResult, view: View) -> Document:
    document = _box_at_one_frequency(evaluation, box, view)
    if not box.band:
        return document
    return document | {
        "frequency_hz": box.solution.frequency_hz,
        **({} if view.answers_withheld else _band_entries(box.band)),
        "left_out": [
            {"frequency_hz": each.frequency_hz, "reason": each.reason} for each in box.band.left_out
        ],
        "sweep": [
            _box_at_one_frequency(evaluation, each, view) | {"frequency_hz": each.solution.frequency_hz}
            for each in box.at_each_frequency
        ],
    }


def result_document(result: Evaluation | Reflections | Permittivity, view: View) -> Document:
    view = view.for_result(result)
    if isinstance(result, Permittivity):
        document = _permittivity_document(result, view)
    elif isinstance(result, Reflections):
        document = _loads_document(result, view)
    else:
        boxes = [_box_document(result, box, view) for box in result.boxes]
        document = boxes[0] if len(boxes) == 1 else {"boxes": boxes}
        if (truth := view.truths.get(result.boxes[0].name)) is not None and not view.answers_withheld:
            document["truth"] = exact_matrix_entry(truth)
    return {key: _worded(value, view) for key, value in document.items()}


def theory_document(guide: GuideFigures | None, cases: Sequence[Case], frequency_hz: float) -> Document:
    entries = [
        {
            "name": case.name,
            "description": str(case.title),
            **case.given,
            "s": exact_matrix_entry(case.s),
            "t": None if (transfer := case.transfer) is None else exact_matrix_entry(transfer),
        }
        for case in cases
    ]
    figures = asdict(guide) if guide else {"frequency_hz": frequency_hz}
    return {"format": FORMAT_VERSION, **figures, "cases": entries, "warnings": []}
