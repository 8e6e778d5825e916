"""Reading what an evaluation needs, with the line of each box decided."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from slottedline import files
from slottedline.analysis.calibration.standards import NamedScan
from slottedline.analysis.hand.extremes import read_extremes
from slottedline.evaluation.line_settings import decide_line, is_open
from slottedline.evaluation.options import Options
from slottedline.evaluation.swept_standards import are_swept
from slottedline.files.profiles.any_format import SeveralProfiles
from slottedline.files.runs.contents import run_folder
from slottedline.files.runs.settings import SCANS, read_settings
from slottedline.files.sheets.line_labels import DecideLine, LineLabel, head_labels
from slottedline.files.source import NO_OPTIONS
from slottedline.messages import Text
from slottedline.model.line import Line
from slottedline.model.profile import Profile
from slottedline.model.termination import Termination


def as_profile(source: files.Source | Profile, options: files.ReadOptions) -> Profile:
    return source if isinstance(source, Profile) else files.read_profile(source, options)


def whole_scan(profile: Profile) -> Profile:
    """For a fit, which a list of extremes cannot feed."""
    if extremes := read_extremes(profile):
        reading = extremes.reading
        cause = Text(
            "This lists only maxima and minima, which is too little to fit a wave to. They give λg = "
            "{wavelength:.2f} mm, a minimum at {minimum:.2f} mm, Imax = {i_max:g} and Imin = {i_min:g}. Use "
            "these in a table of hand readings, where a short's minimum is z0.",
            wavelength=extremes.guide_wavelength_mm,
            minimum=reading.z_min_mm,
            i_max=reading.i_max,
            i_min=reading.i_min,
        )
        raise files.FileError(files.Place(profile.name), cause)
    return profile


def read_given_standards(options: Options) -> list[NamedScan]:
    return [(name, whole_scan(profile)) for name, profile in read_standards_or_extremes(options)]


def read_standards_or_extremes(options: Options, sheet: str | None = None) -> list[NamedScan]:
    """`sheet` picks a standard only in a workbook that cannot be read without it."""

    def read(source: files.Source | Profile) -> Profile:
        try:
            return as_profile(source, options.for_a_profile())
        except SeveralProfiles:
            return as_profile(source, options.for_a_profile(sheet))

    return [(Termination.parse(str(name)), read(source)) for name, source in options.standards]


def _decider(
    options: files.ReadOptions,
    standards: Sequence[NamedScan],
    stored: Line | None = None,
    other_scans: Sequence[Profile] = (),
) -> DecideLine:
    heads = head_labels([*(profile for _, profile in standards), *other_scans])
    if are_swept(standards):
        heads = [label for label in heads if label.name != "frequency_hz"]

    def counts(label: LineLabel) -> bool:
        """A run's own scans hold the device's settings, which the user overruled when making the run."""
        return not stored or is_open(label.name, stored.given) or not label.place.file.startswith(f"{SCANS}/")

    return lambda in_table, in_scans: decide_line(
        options.line_settings, in_table, [*heads, *filter(counts, in_scans)], stored
    )


def read_tables(
    source: files.Source, options: files.ReadOptions = NO_OPTIONS, standards: Sequence[NamedScan] = ()
) -> tuple[files.Box, ...]:
    """Without `standards`, hand readings need z0 and λg."""
    return files.read_boxes(source, options, _decider(options, standards), calibrated=bool(standards))


def read_loads(
    source: files.Source,
    options: files.ReadOptions = NO_OPTIONS,
    standards: Sequence[NamedScan] = (),
    scans: Sequence[Profile] = (),
) -> tuple[files.Box, ...]:
    """As `read_tables`, where |Γ| alone will do: z0, λg and each row's minimum may be missing.

    The heads of `standards` and `scans` have their say in the line's settings.
    """
    decider = _decider(options, standards, None, scans)
    return files.read_boxes(source, options, decider, calibrated=False, needs_phase=False)


def read_run_with(
    path: Path, options: files.ReadOptions, standards: Sequence[NamedScan] = ()
) -> files.RunContents:
    """`standards` are those given beside the run's own."""
    stored = read_settings(run_folder(path)).line
    return files.read_run(path, options, _decider(options, standards, stored))
