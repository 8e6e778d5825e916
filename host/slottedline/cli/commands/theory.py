from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from slottedline.cli.options import (
    Length,
    Number,
    details_option,
    guide_options,
    json_option,
    overwrite_option,
    take_line_settings,
)
from slottedline.cli.terminal import print_json, show_result, view
from slottedline.messages import InputError, Text
from slottedline.model.line import Line
from slottedline.present.blocks import Paragraph

if TYPE_CHECKING:
    from slottedline.analysis.textbook import Slab
    from slottedline.present.theory import Case

GROUPS = ("all", "guide", "constructions", "iris", "slab", "cascade")


def _cascade(paths: tuple[Path, ...], slab: Slab, frequency_hz: float) -> Case:
    from slottedline.files.touchstone import read_box
    from slottedline.present.theory import cascade_case

    if not paths:
        return cascade_case(["slab"] * 2, [slab.matrix(frequency_hz)] * 2)
    two_ports = [read_box(path, frequency_hz) for path in paths]
    for path, s in zip(paths, two_ports, strict=True):
        if len(s) != 2:
            raise InputError(Text("{path} is not a two-port. A cascade takes .s2p files.", path=str(path)))
    return cascade_case([path.name for path in paths], two_ports)


def _cases(
    name: str,
    paths: tuple[Path, ...],
    reactance: float | None,
    window_mm: float | None,
    slab: Slab,
    line: Line,
) -> list[Case]:
    from slottedline.analysis.matrix.constructions import constructions_for
    from slottedline.present.theory import construction_case, iris_case, slab_case, y_tee_case

    boxes, frequency_hz = {each.label: each for each in constructions_for(line)}, line.working_frequency_hz
    if name not in (*GROUPS, *boxes):
        raise InputError(
            Text("There is no case “{name}”. Choose one of: {names}.", name=name, names=(*GROUPS, *boxes))
        )
    if paths and name != "cascade":
        raise InputError(Text("Only a cascade takes files: “slottedline theory cascade A.s2p B.s2p”."))
    cases = [
        y_tee_case(reactance) if label == "y-tee" else construction_case(each)
        for label, each in boxes.items()
        if name in ("all", "constructions", label)
    ]
    if name == "iris" or (name == "all" and not line.is_coaxial):
        cases.append(iris_case(line, window_mm))
    if name in ("all", "slab"):
        cases.append(slab_case(slab, frequency_hz))
    if name in ("all", "cascade"):
        cases.append(_cascade(paths, slab, frequency_hz))
    return cases


@click.command("theory")
@click.argument("name", metavar="[CASE]", required=False)
@click.argument("paths", metavar="[FILE.s2p]...", nargs=-1, type=click.Path(path_type=Path))
@guide_options
@click.option(
    "--reactance",
    type=Number(),
    help="A shunt at the Y-tee's centre, over the guide's impedance. [default: none]",
)
@click.option(
    "--window",
    "window_mm",
    type=Length(1e-3, 1e4),
    help="The iris's window, mm. [default: half the broad wall]",
)
@click.option("--epsilon", "permittivity", type=Number(), help="The slab's ε. [default: 2.25]")
@click.option("--mu", "permeability", type=Number(), help="The slab's μ. [default: 1]")
@click.option(
    "--thickness", "thickness_mm", type=Length(0, 1e6), help="The slab's thickness, mm. [default: 5]"
)
@click.option(
    "--angle",
    "angle_deg",
    type=Number(0, 90),
    help="The wave's angle to the slab's normal, degrees. [default: 45]",
)
@click.option(
    "--polarisation",
    "--polarization",
    type=click.Choice(["TE", "TM"], case_sensitive=False),
    help="The wave's polarisation. [default: TE]",
)
@click.option(
    "--touchstone", metavar="FILE", type=click.Path(path_type=Path), help="Write one case's matrix."
)
@overwrite_option
@details_option
@json_option
def command(
    name: str | None,
    paths: tuple[Path, ...],
    reactance: float | None,
    window_mm: float | None,
    touchstone: Path | None,
    overwrite: bool,
    details: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Print the manual's worked cases.

    CASE is all, guide, constructions, one construction such as y-tee, h-tee or circulator, iris, slab, or
    cascade. A cascade joins the given two-ports in order, or else two slabs. With no CASE it prints the
    guide's figures and one case, and names the others.
    """
    from slottedline.analysis.quantities import guide_figures
    from slottedline.analysis.textbook import Slab
    from slottedline.files.touchstone import write_touchstone
    from slottedline.present.documents import theory_document
    from slottedline.present.rendering import show
    from slottedline.present.replacing import check_replaceable
    from slottedline.present.theory import theory_blocks

    line = Line(**take_line_settings(options))
    if not (line.has_frequency or line.may_be_the_labs):  # the lab's own are the worked cases
        raise InputError(Text("Theory needs the frequency for this line. Give --frequency."))
    frequency_hz = line.working_frequency_hz
    of_slab = {option: value for option, value in options.items() if value is not None}
    group = (name or "all").lower()
    cases = _cases(group, paths, reactance, window_mm, Slab(**of_slab), line)
    guide = guide_figures(line) if group in ("all", "guide") else None
    if touchstone:
        if len(cases) != 1:
            raise InputError(
                Text("A Touchstone file holds one matrix. Name one case, such as y-tee or slab.")
            )
        check_replaceable([touchstone], overwrite)
        write_touchstone(
            touchstone,
            cases[0].s,
            frequency_hz,
            [f"From theory, not measured: {cases[0].title}"],
            line.impedance_ohm,
        )
    if as_json:
        print_json(theory_document(guide, cases, frequency_hz))
    elif name or details:
        show(theory_blocks(guide, cases), view())
    else:
        is_asked = {
            "slab": of_slab,
            "iris": window_mm,
            "y-tee": reactance is not None or not (of_slab or window_mm),
        }
        others = tuple(each.name for each in cases if not is_asked.get(each.name))
        more = Paragraph(Text("Name another case to see it: {names}.", names=others), "note")
        show_result(
            [*theory_blocks(guide, [each for each in cases if is_asked.get(each.name)]), more], view()
        )
