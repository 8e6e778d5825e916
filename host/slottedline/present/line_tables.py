"""What the line showed, as tables: conditions, calibration, readings, reflections and their uncertainty."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from slottedline.analysis.advice import ALLOWED_FOR
from slottedline.analysis.by_eye import read_by_hand
from slottedline.analysis.calibration.calibrated_line import Calibration
from slottedline.analysis.joints import Repeatability
from slottedline.analysis.quantities import admittance, bounded_impedance
from slottedline.analysis.scan import Reflection
from slottedline.analysis.sweep import at_frequency
from slottedline.evaluation import BoxResult, Evaluation, MeasuredLoad, Permittivity, Reflections
from slottedline.messages import Cure, Notice, Numeral, Text, sentences
from slottedline.model import needs
from slottedline.model.connection import Termination, connection_name, termination_name
from slottedline.model.estimate import Contribution, Estimate, Source
from slottedline.model.hand_readings import SQUARE_LAW, ConventionalEnd, HandReading
from slottedline.model.line import Line
from slottedline.model.rounding import NOT_FIXED, fixed, plus_minus, supported_decimals
from slottedline.model.sweep import listed
from slottedline.present.blocks import Block, Heading, Paragraph, Table, Verbatim, Words
from slottedline.present.matrix_tables import element_name, length_words
from slottedline.present.numbers import (
    exact_magnitude_and_phase,
    impedance_words,
    magnitude_words,
    millimetres,
    percent,
    phase_words,
    polar,
    real_words,
    rectangular,
    return_loss_words,
    significant,
    vswr_words,
)
from slottedline.present.view import View

# A hand reading, as it was written down


UNIT_MM = {"mm": 1, "cm": 10}


def hand_cells(reading: HandReading, unit: str) -> tuple[Words, Words, Words]:
    """Under Imax, Imin and zmin. `unit` is that of lengths: mm or cm."""
    size_mm = UNIT_MM[unit]
    position = NOT_FIXED if reading.z_min_mm is None else significant(reading.z_min_mm / size_mm)
    if reading.form == "VSWR":
        return "", "", position
    if reading.width_mm is not None:
        return "", Text("width {width}", width=significant(reading.width_mm / size_mm)), position
    return _level(reading, 0), _level(reading, 1), position


def _decibels(level_db: float) -> Text:
    return Text("{level} dB", level=significant(level_db))


def _level(reading: HandReading, extreme: int) -> Words:
    settings_db = reading.attenuator_max_db, reading.attenuator_min_db
    if reading.form == "attenuator":
        return _decibels(settings_db[extreme])
    shown: Words = significant((reading.i_max, reading.i_min)[extreme])
    if reading.form == "dB":
        shown = _decibels(reading.levels_db[extreme])
    if any(settings_db):
        shown = Text("{reading} at {setting}", reading=shown, setting=_decibels(settings_db[extreme]))
    if reading.detector_law != SQUARE_LAW and extreme == 0:
        shown = Text("{reading} (law {law:g})", reading=shown, law=reading.detector_law)
    return shown


# Conditions, calibration and scans


NamedReflection = tuple[Words, "Reflection"]

# The manual's method is good to a few hundredths, and one more digit shows how it differs from the fit.
_BY_HAND_DECIMALS = 3
_MOST_LISTED = 12
INFINITE_VSWR = 1e12  # a larger one stands for a reading of “∞”


def simulated_blocks(simulated: bool) -> list[Block]:
    notice = Text("SIMULATED: these readings come from the simulator, not from a real bench.")
    return [Paragraph(notice, "warning")] if simulated else []


def has_waves(result: BoxResult | Reflections) -> bool:
    """Whether a line was read, and not only a Touchstone file or the second detector."""
    if isinstance(result, Reflections):
        return not result.file_uncertainty
    return any(row.experiment.gamma for row in result.rows)


def _counts_from_the_load(result: BoxResult | Reflections) -> bool:
    z0_mm = result.z0_mm if isinstance(result, Reflections) else result.end.z0_mm
    return z0_mm == 0 and result.line.toward_load < 0 and not result.calibration


def direction_words(result: BoxResult | Reflections) -> Text | None:
    """Which way the positions run, if any were read."""
    if not has_waves(result):
        return None
    if _counts_from_the_load(result):
        return Text("Distances run from the plane of the load toward the generator.")
    return scale_words(result.line)


def basis_blocks(result: BoxResult | Reflections, view: View) -> list[Block]:
    """In one paragraph, what the result rests on and no reading can show."""
    said = [*filter(None, [result.file_uncertainty, direction_words(result)]), *_law_words(result)]
    if not view.answers_withheld:
        solution = result.solution if isinstance(result, BoxResult) and has_waves(result) else None
        if solution and solution.port_count > 1 and solution.reciprocity == "assumed":
            said.append(Text("The box is taken as reciprocal."))
        said.append(Text("Each ± holds the truth 95 times in 100."))
    return [Paragraph(sentences(*said), "note")] if said else []


def scale_words(line: Line) -> Text:
    if line.working_scale == "toward-load":
        return Text("The scale grows toward the load.")
    return Text("The scale grows toward the generator.")


def _twist_row(line: Line, size: Words) -> tuple[Words, Words]:
    if line.is_coaxial:
        return Text("Connector's reflection"), Text("taken as 0") if line.twist == 0 else size
    return Text("Twist's reflection"), Text("none is fitted") if line.twist == 0 else size


def line_rows(line: Line) -> list[tuple[Words, Words]]:
    return [(Text("Scale direction"), scale_words(line)), *_setting_rows(line)]


def condition_rows(result: BoxResult | Reflections) -> list[tuple[Words, Words]]:
    rows = _setting_rows(result.line)
    if direction := direction_words(result):
        rows.insert(
            0, (Text("Positions") if _counts_from_the_load(result) else Text("Scale direction"), direction)
        )
    return rows


def frequency_rows(line: Line) -> list[tuple[Words, Words]]:
    if line.frequency_hz is None:
        return []
    return [(Text("Frequency"), Text("{gigahertz:g} GHz", gigahertz=line.frequency_hz / 1e9))]


def _setting_rows(line: Line) -> list[tuple[Words, Words]]:
    rows = frequency_rows(line)
    if line.guide:
        rows.append((Text("Kind of line"), Text("coaxial") if line.is_coaxial else line.guide))
    if line.guide_width_mm:
        rows.append((Text("Broad wall of the guide"), millimetres(Numeral(f"{line.working_width_mm:g}"))))
    if line.line_end_mm is not None:
        rows.append((Text("Flange on the scale"), millimetres(significant(line.line_end_mm))))
    if line.line_loss_db_per_m is not None:
        rows.append((Text("Loss of the line"), Text("{loss:g} dB/m", loss=line.line_loss_db_per_m)))
    if line.impedance_ohm is not None:
        rows.append((Text("Characteristic impedance, Ω"), Numeral(f"{line.impedance_ohm:g}")))
    if line.twist is not None:
        rows.append(_twist_row(line, Text("at most {size:g}", size=line.twist)))
    return rows


def short_list(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return (
        ", ".join(distinct)
        if len(distinct) <= _MOST_LISTED
        else f"{distinct[0]} … {distinct[-1]} ({len(distinct)})"
    )


def conditions_table(result: Evaluation | Reflections) -> Table:
    if isinstance(result, Reflections):
        source, rows = short_list(load.file for load in result.loads), condition_rows(result)
    else:
        source = result.source
        rows = condition_rows(max(result.boxes, key=has_waves)) if result.has_one_line else []
        names = {"created": Text("Run begun"), "software": Text("Recorded by version")}
        for name, value in result.details.items():
            rows.append((names.get(name, name), value.replace("T", " ") if name == "created" else value))
    return Table(Text("Conditions"), (), [(Text("Readings from"), Verbatim(source)), *rows])


def conventional_end_words(end: ConventionalEnd, unit: str) -> Text:
    wavelength_mm, z0_mm = end.guide_wavelength_mm, end.z0_mm
    if unit == "cm":
        return Text(
            "λg = {wavelength:.5g} cm, z0 = {z0:.5g} cm.", wavelength=wavelength_mm / 10, z0=z0_mm / 10
        )
    return Text("λg = {wavelength:.5g} mm, z0 = {z0:.5g} mm.", wavelength=wavelength_mm, z0=z0_mm)


def calibration_table(calibration: Calibration, view: View) -> Table:
    measured = plus_minus(calibration.guide_wavelength_mm, calibration.guide_wavelength_u95_mm, view.digits)
    wavelength = Text(
        "{measured} mm (theory: {theory:.2f} mm)",
        measured=measured,
        theory=calibration.line.theoretical_wavelength_mm,
    )
    if not calibration.line.has_frequency:
        wavelength = millimetres(measured)
    twist: Words = polar(calibration.twist, view.digits)
    if not calibration.twist_measured:
        twist = Text("not measured, so it counts in the uncertainty: scan the loads with the twist off")
    drift: Words = Text("not known: there is no closing scan of the short")
    if calibration.drift_rad is not None:
        drift = Numeral(fixed(math.degrees(calibration.drift_rad), 2) + "°")
    rows: list[tuple[Words, Words]] = [
        (Text("Guide wavelength λg"), wavelength),
        # The manual's method reads its own z0 from the short, and a page must not give two.
        *([] if view.manual else [(Text("Conventional end z0"), millimetres(fixed(calibration.z0_mm, 2)))]),
        (Text("Detector's zero"), significant(calibration.zero, 2)),
        (Text("Exponent of the detector's law"), fixed(calibration.detector_law, 2)),
        (Text("Departure from square law"), percent(-calibration.compression)),
        (Text("Probe's admittance"), polar(calibration.probe_admittance, view.digits)),
        _twist_row(calibration.line, twist),
        (Text("Drift of the phase"), drift),
    ]
    loads = {str(each.termination): each for each in calibration.standards if not each.termination.slides}
    rows += [
        (Text("Γ of {name}", name=termination_name(load.termination)), polar(load.fit.gamma, view.digits))
        for load in loads.values()
        if not (load.termination.is_short or load.termination.has_spacer)
    ]
    return Table(Text("Calibration"), (), rows)


def reflections_table(title: Text | None, reflections: Sequence[NamedReflection], view: View) -> Table:
    rows = [
        (
            name,
            polar(each.gamma, view.digits),
            vswr_words(each.gamma, view.digits),
            percent(each.residual_share),
        )
        for name, each in reflections
    ]
    return Table(title, ("", "Γ", Text("VSWR"), Text("Residual")), rows)


def impedances_table(reflections: Sequence[NamedReflection], view: View) -> Table:
    rows = [
        (name, return_loss_words(each.gamma, view.digits), impedance_words(each.gamma, view.digits))
        for name, each in reflections
    ]
    return Table(None, ("", Text("Return loss, dB"), Text("Impedance Z/Z0")), rows)


def reading_header(unit: str) -> tuple[Words, ...]:
    position = Text("zmin, cm") if unit == "cm" else Text("zmin, mm")
    return "Imax", "Imin", position, "K", "|Γ|", "φ"


def vswr_cell(vswr: float, decimals: int | None = None) -> str:
    if decimals is None:
        decimals = 2 if vswr < 10 else 1 if vswr < 100 else 0
    return fixed(math.inf if vswr > INFINITE_VSWR else vswr, decimals)


def by_hand_blocks(found: Reflections, view: View) -> list[Block]:
    """The manual's method on our scans, and how far it falls from the fit."""
    reflections, calibration = scanned_loads(found), found.calibration
    if not (reflections and calibration):
        return []
    decimals = _BY_HAND_DECIMALS if view.digits is None else view.digits
    rows: list[tuple[Words, ...]] = []
    by_width = False
    turns = [load.plane_turn for load in found.loads if load.scan]
    for (name, reflection), turn in zip(reflections, turns, strict=True):
        hand = read_by_hand(reflection.profile, calibration)
        reading, ratio = hand.reading, vswr_cell(hand.vswr)
        position = NOT_FIXED if reading.z_min_mm is None else fixed(reading.z_min_mm, 2)
        readings = significant(reading.i_max, 3), significant(reading.i_min, 3), position
        magnitude, angle = exact_magnitude_and_phase(hand.gamma, decimals)
        off_the_fit = fixed(abs(hand.gamma - reflection.gamma.value / turn), decimals)
        starred = Numeral(ratio + "*" * hand.by_width)
        rows.append((name, *readings, starred, magnitude, angle or NOT_FIXED, off_the_fit))
        by_width |= hand.by_width
    header = ("", *reading_header("mm"), Text("Off the fit"))
    table = Table(Text("The same scans by the manual's method"), header, rows)
    return [table, Paragraph(Text("* K is from the width of the minimum."), "note")] if by_width else [table]


def _law_words(result: BoxResult | Reflections) -> list[Text]:
    """Every |Γ| that is read by hand rests on the detector's law, which no such reading can show."""
    if isinstance(result, Reflections):
        written = [load.hand_reading for load in result.loads]
    else:
        written = [row.experiment.hand_reading for row in result.rows]
    if not any(written):
        return []
    laws = {each.detector_law for each in written if each and each.form in ("linear", "width")}
    texts = [
        Text("The detector is taken as square-law.")
        if law == SQUARE_LAW
        else Text(
            "The detector's law is taken as {law:g}: its readings go as the field to that power.", law=law
        )
        for law in sorted(laws)
    ]
    none = Text("The readings are taken as those of the wave itself, so no detector's law is applied.")
    return texts or [none]


def hand_blocks(box: BoxResult, view: View) -> list[Block]:
    """The manual's table, for the rows that were read by eye."""
    rows: list[tuple[Words, ...]] = []
    for part in box.parts:
        if reading := part.hand_reading:
            size = magnitude_words(part.magnitude, view.digits)
            found = _polar_cells(part.gamma, view.digits) if part.gamma else (size, NOT_FIXED)
            name = termination_name(Termination.parse(part.name))
            rows.append((name, *hand_cells(reading, box.unit), vswr_cell(reading.vswr), *found))
    for experiment in (row.experiment for row in box.rows):
        reading, gamma = experiment.hand_reading, experiment.gamma
        if reading and gamma:
            cells = *hand_cells(reading, box.unit), vswr_cell(reading.vswr)
            rows.append((connection_name(experiment.connection), *cells, *_polar_cells(gamma, view.digits)))
    table = Table(Text("Readings"), (Text("Ports"), *reading_header(box.unit)), rows)
    return [table, Paragraph(conventional_end_words(box.end, box.unit))] if rows else []


def _polar_cells(gamma: Estimate, digits: int | None) -> tuple[str, str]:
    return magnitude_words(gamma, digits), phase_words(gamma, digits) or NOT_FIXED


def detector_blocks(box: BoxResult, view: View) -> list[Block]:
    rows = [
        (connection_name(experiment.connection), real_words(share, view.digits))
        for experiment in (row.experiment for row in box.rows)
        if (share := experiment.transmission)
    ]
    header = Text("Ports"), Text("Share of the power")
    return [Table(Text("Second detector"), header, rows)] if rows else []


def scans_blocks(box: BoxResult, view: View) -> list[Block]:
    return [reflections_table(Text("Reflections"), scans, view)] if (scans := scans_of(box)) else []


def scans_of(box: BoxResult) -> list[NamedReflection]:
    return [
        (connection_name(row.experiment.connection), row.reflection) for row in box.rows if row.reflection
    ]


def scanned_loads(reflections: Reflections) -> list[NamedReflection]:
    return [(load.name, load.scan) for load in reflections.loads if load.scan]


def standards_of(calibration: Calibration) -> list[NamedReflection]:
    return [(termination_name(standard.termination), standard.fit) for standard in calibration.standards]


# Loads and samples

TWIST_REMOVED = Text(
    "The twist was measured with the loads, and is taken out of each Γ that was read by hand."
)
_MOST_OWN_COLUMNS = 3  # as many as fit a page. JSON and CSV have them all


def _gigahertz(frequency_hz: Estimate, digits: int | None) -> Text:
    return Text("{figure} GHz", figure=real_words(frequency_hz / 1e9, digits))


def wave_blocks(found: Reflections, view: View) -> list[Block]:
    """A calibration's own table gives λg and z0."""
    rows: list[tuple[Words, Words]] = []
    if found.guide_wavelength_mm and not found.calibration:
        title = Text("Wavelength λ") if found.line.is_coaxial else Text("Guide wavelength λg")
        title = title if found.measured_wavelength else Text("{title}, from theory", title=title)
        rows.append((title, length_words(found.guide_wavelength_mm, view.digits)))
    if found.z0_mm is not None and not (found.calibration or _counts_from_the_load(found)):
        rows.append((Text("Conventional end z0"), millimetres(significant(found.z0_mm, 5))))
    if frequency_hz := found.frequency_hz:
        title = Text("Frequency from λ") if found.line.is_coaxial else Text("Frequency from λg")
        rows.append((title, _gigahertz(frequency_hz, view.digits)))
    blocks: list[Block] = [Table(None, (), rows)] if rows else []
    lack = found.basis.lacks(needs.FREQUENCY_FROM_WAVELENGTH)
    if lack and found.measured_wavelength and not found.line.has_frequency:
        blocks.append(Paragraph(sentences(Text("No frequency is given."), lack), "note"))
    return blocks


Figures = Callable[[MeasuredLoad], Sequence[str]]


def _loads_table(title: Text, found: Reflections, header: Sequence[Words], figures: Figures) -> list[Block]:
    """A column that no load fills is left out."""
    own = list(dict.fromkeys(name for load in found.loads for name, cell in load.columns if cell))
    own = own[:_MOST_OWN_COLUMNS]
    cells = list(map(figures, found.loads))
    filled = [at for at in range(len(header)) if any(row[at] != NOT_FIXED for row in cells)]
    rows = [
        [
            load.name,
            *(Verbatim(dict(load.columns).get(name, "")) for name in own),
            *(row[at] for at in filled),
        ]
        for load, row in zip(found.loads, cells, strict=True)
    ]
    return [Table(title, ["", *map(Verbatim, own), *(header[at] for at in filled)], rows)] if filled else []


def _has_phases(found: Reflections) -> bool:
    return any(load.gamma for load in found.loads)


def loads_blocks(found: Reflections, view: View) -> list[Block]:
    """With no phase, the return loss takes the place of the impedance."""
    digits, line_ohm, has_phases = view.digits, found.line.impedance_ohm, _has_phases(found)

    def figures(load: MeasuredLoad) -> Sequence[str]:
        size, gamma = load.magnitude, load.gamma
        normalised = gamma and bounded_impedance(gamma)
        return (
            polar(gamma, digits) if gamma else real_words(size, digits),
            vswr_words(size, digits),
            rectangular(normalised and normalised * (line_ohm or 1), digits),
            NOT_FIXED if has_phases else return_loss_words(size, digits),
        )

    impedance = Text("Impedance, Ω") if line_ohm else Text("Impedance Z/Z0")
    header = "Γ" if has_phases else "|Γ|", Text("VSWR"), impedance, Text("Return loss, dB")
    return _loads_table(Text("Reflections"), found, header, figures)


def further_load_blocks(found: Reflections, view: View) -> list[Block]:
    digits, has_phases = view.digits, _has_phases(found)

    def figures(load: MeasuredLoad) -> Sequence[str]:
        y = admittance(load.gamma)
        return (
            return_loss_words(load.magnitude, digits) if has_phases else NOT_FIXED,
            real_words(y.real, digits) if y else NOT_FIXED,
            real_words(y.imag, digits) if y else NOT_FIXED,
            NOT_FIXED if load.residual_share is None else percent(load.residual_share),
            NOT_FIXED if found.guide_wavelength_mm else fixed(load.guide_wavelength_mm, 2),
        )

    header = (
        Text("Return loss, dB"),
        Text("Conductance g"),
        Text("Susceptance b"),
        Text("Residual"),
        Text("λg, mm"),
    )
    title = (
        Text("Return loss, and admittance y = g + jb over the line's own") if has_phases else Text("Scans")
    )
    return _loads_table(title, found, header, figures)


def load_notes(found: Reflections) -> Iterator[Text]:
    if found.plane_shift_mm:
        yield Text("The reference plane is moved {length:g} mm toward the load.", length=found.plane_shift_mm)
    if found.file_uncertainty:
        return
    uncalibrated = [load for load in found.loads if load.scan is None]
    if any(load.hand_reading is None for load in uncalibrated):
        yield Text(
            "With no scan of the short, the detector is taken to read 0 with no signal, and to be "
            "square-law unless another law was given. {cure}",
            cure=Cure.GIVE_DETECTOR_LAW,
        )
    if not uncalibrated or found.line.twist == 0:
        return
    if any(load.is_twist_removed for load in found.loads):
        yield TWIST_REMOVED
    elif found.line.is_coaxial:
        yield Text("The uncertainty allows for the connector's reflection, which was not measured.")
    else:
        yield Text("The uncertainty allows for a twist that was not measured. {cure}", cure=Cure.SAY_NO_TWIST)


def written_blocks(found: Reflections, view: View) -> list[Block]:
    """The hand readings as they were understood."""
    rows = [
        (
            load.name,
            *hand_cells(load.hand_reading, found.unit),
            ""
            if view.answers_withheld and load.hand_reading.form != "VSWR"
            else vswr_cell(load.hand_reading.vswr, 3),
        )
        for load in found.loads
        if load.hand_reading
    ]
    return [Table(Text("Readings"), ("", *reading_header(found.unit)[:4]), rows)] if rows else []


def samples_table(found: Permittivity, view: View) -> Table:
    samples = [
        (significant(each.length_mm), polar(each.gamma, view.digits), each.name) for each in found.samples
    ]
    return Table(Text("Samples"), (Text("Length, mm"), "Γ", ""), samples)


def permittivity_blocks(found: Permittivity, view: View) -> Iterator[Block]:
    figure = partial(real_words, digits=view.digits)
    epsilon = found.epsilon
    rows: list[tuple[Words, Words]] = [
        ("ε′", figure(epsilon.real) if epsilon else Text("one of the roots below"))
    ]
    if (bound := found.loss_tangent_below) is not None:
        rows.append((Text("tan δ"), Text("below {bound}: no loss can be seen", bound=significant(bound, 2))))
    elif epsilon and (tangent := found.loss_tangent):
        rows += [("ε″", figure(abs(epsilon.imag))), (Text("tan δ"), figure(tangent))]
    rows.append((Text("Frequency"), _gigahertz(found.frequency_hz, view.digits)))
    yield Table(Text("Permittivity, ε = ε′ − jε″"), (), rows)
    if found.gap_mm:
        yield Paragraph(Text("A gap of {gap:g} mm is allowed for.", gap=found.gap_mm), "note")
    else:
        yield Paragraph(Text("Each sample is taken to fill the line. A gap makes ε read low."), "note")
    if others := [(figure(each.real), figure(abs(each.imag))) for each in found.others]:
        yield Table(Text("Other roots that fit") if epsilon else Text("Roots that fit"), ("ε′", "ε″"), others)


# Where an uncertainty comes from, and what it assumes


_SOURCE_NAMES = {
    Source.JOINTS.code: Text("Joints"),
    Source.STANDARDS.code: Text("Standards and loads"),
    Source.LINE_LOSS.code: Text("Line's loss"),
    Source.DRIFT.code: Text("Generator's drift"),
    Source.POSITION.code: Text("Position"),
    Source.NOISE.code: Text("Noise and reading"),
    Source.TWIST.code: Text("Twist"),
    Source.HARMONIC.code: Text("Second harmonic"),
    Source.DETECTOR.code: Text("Probe and detector"),
    Source.SAMPLE.code: Text("Sample's length and fit"),
    Source.FREQUENCY.code: Text("Frequency and broad wall"),
}


def budget_blocks(name: Words, budget: Sequence[Contribution], line: Line) -> list[Block]:
    total = sum(each.u95**2 for each in budget) ** 0.5
    if not total:
        return []
    decimals = supported_decimals(total) + (supported_decimals(total / 3) > supported_decimals(total))
    names = _SOURCE_NAMES | ({Source.TWIST.code: Text("Connector")} if line.is_coaxial else {})
    rows: list[tuple[Words, ...]] = [
        (names[each.source], fixed(each.u95, decimals), f"{(each.u95 / total) ** 2:.0%}")
        for each in budget
        if round(each.u95, decimals)
    ]
    rows.append((Text("All, added in quadrature"), fixed(total, decimals), "100%"))
    header = (Text("Source"), "u95", Text("Share of the variance"))
    return [Table(Text("Uncertainty budget of {name}", name=name), header, rows)]


def box_budget_blocks(box: BoxResult) -> list[Block]:
    """Of the least certain element. A file's uncertainty has no parts."""
    place = None if box.file_uncertainty else box.solution.least_certain
    blocks = budget_blocks(element_name(*place), box.budget, box.line) if place else []
    if blocks:
        note = Text(
            "u95 is a radius about the complex value, so it takes in the errors of magnitude and of phase."
        )
        blocks.append(Paragraph(note, "note"))
    if (repeatability := box.solution.repeatability) and repeatability.basis == "learned":
        blocks.append(Paragraph(repeatability_words(repeatability)))
    return blocks


def loads_budget_blocks(found: Reflections) -> list[Block]:
    return [block for load in found.loads for block in budget_blocks(load.name, load.budget, found.line)]


def worst_load_budget_blocks(found: Reflections) -> list[Block]:
    load = max(found.loads, key=lambda load: (load.gamma or load.magnitude).u95)
    note = Paragraph(Text("This is the least certain load. The JSON has the budget of each."), "note")
    return [*blocks, note] if (blocks := budget_blocks(load.name, load.budget, found.line)) else []


def _allowances(result: BoxResult | Reflections) -> list[Notice]:
    """Defects that the fit allows for, and that are no warning since they do not lead the budget."""
    scans = scans_of(result) if isinstance(result, BoxResult) else scanned_loads(result)
    notices = [*(result.calibration.warnings if result.calibration else ())]
    notices += [each for _, scan in scans for each in scan.warnings]
    warned = set(result.warnings)
    return [each for each in notices if each.code in ALLOWED_FOR and each not in warned]


def allowance_blocks(result: BoxResult | Reflections) -> list[Block]:
    """A sweep gives each kind once, in the words of the first frequency that has it."""
    if isinstance(result, BoxResult) and result.sweep:
        kinds: dict[str, dict[float, Text]] = {}
        for point in result.sweep:
            for each in _allowances(point):
                kinds.setdefault(each.code, {}).setdefault(point.solution.frequency_hz, each.text)
        all_hz, untold = [point.solution.frequency_hz for point in result.sweep], []
        for texts in kinds.values():
            first_hz, *others_hz = texts
            too = [Text("It is seen at {where} too.", where=listed(others_hz, all_hz))] if others_hz else []
            untold.append(sentences(at_frequency(first_hz, texts[first_hz]), *too))
    else:
        untold = [each.text for each in _allowances(result)]
    notes = [Paragraph(each, "note") for each in untold]
    return [Heading(Text("Allowed for in the uncertainty")), *notes] if notes else []


def advice_blocks(result: BoxResult | Reflections) -> list[Block]:
    """None for a matrix that is impossible: its readings must be mended first."""
    if isinstance(result, BoxResult) and result.solution.is_in_doubt:
        return []
    return [Paragraph(advice.text, "note")] if (advice := result.advice) else []


def repeatability_words(repeatability: Repeatability) -> Text:
    low, high = repeatability.joint_limits
    return Text(
        "The repeated connections show that a joint reflects {size:.4f} rms (from {low:.4f} to {high:.4f}, "
        "nine times in ten).",
        size=repeatability.joint_rms,
        low=low,
        high=high,
    )


def assumption_blocks(result: BoxResult | Reflections) -> list[Block]:
    """What is taken of a Touchstone file is said beside the answer."""
    assumed = () if result.file_uncertainty else result.assumptions
    return [Heading(Text("Assumed rather than measured")), *map(Paragraph, assumed)] if assumed else []
