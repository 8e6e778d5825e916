"""The check of a class as a table, as CSV and as JSON."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from pathlib import Path

from slottedline.evaluation.checking import CHECK_COLUMNS, ClassCheck, Student, is_a_check
from slottedline.files import Document as FileDocument
from slottedline.files import write_csv
from slottedline.messages import InputError, Text
from slottedline.present import verdicts
from slottedline.present.blocks import Heading, Paragraph, Part, Table, Verbatim, Words
from slottedline.present.documents import FORMAT_VERSION, Document, notice_entries
from slottedline.present.replacing import check_replaceable
from slottedline.present.view import View
from slottedline.version import __version__

_VERDICTS = {True: Text("yes"), False: Text("no"), None: Text("not checked")}
_CSV_VERDICTS = {True: "yes", False: "no", None: None}


def _row(student: Student) -> list[Words]:
    worst = student.worst and Text("{name}: {difference:.2f} ({u95:.2f})", **vars(student.worst))
    return [Verbatim(student.source), _VERDICTS[student.agrees], worst or ""]


def check_parts(found: ClassCheck, view: View) -> list[Part]:
    counts = Counter(each.agrees for each in found.students)
    simulated = Text("SIMULATED: the known box or some of the tables come from the simulator.")
    header = Text("Table"), Text("Agrees"), Text("Worst element")
    total = Text(
        "Agree: {agree}. Do not: {differ}. Not checked: {unread}.",
        agree=counts[True],
        differ=counts[False],
        unread=counts[None],
    )
    note = Text(
        "The worst element is given with its distance from the known one, and in brackets with its 95% "
        "uncertainty. The verdict weighs all rows together."
    )
    sources: dict[Text, list[str]] = {}
    for each in found.students:
        if view.details or not each.agrees or each.slip:
            sources.setdefault(each.message, []).append(each.source)
    findings = [
        Paragraph(Text("{title}: {name}", title=tuple(names), name=message))
        for message, names in sources.items()
    ]
    return [
        *[Paragraph(simulated, "warning")] * found.simulated,
        Heading(total),
        Table(None, header, list(map(_row, found.students))),
        *findings,
        Paragraph(note, "note"),
        *verdicts.warning_blocks(found.warnings, view),
    ]


def check_document(found: ClassCheck) -> Document:
    students = [
        {
            "source": each.source,
            "agrees": each.agrees,
            "worst": each.worst and vars(each.worst),
            "slip": each.slip,
            "message": str(each.message),
            "simulated": each.simulated,
        }
        for each in found.students
    ]
    return {
        "format": FORMAT_VERSION,
        "software": __version__,
        "simulated": found.simulated,
        "students": students,
        "warnings": notice_entries(found.warnings),
    }


def write_check(found: ClassCheck, path: Path, view: View, overwrite: bool) -> None:
    """An earlier check is replaced, unless the teacher has added columns to it."""
    with suppress(InputError):
        sheet = FileDocument(path).sheets[0] if path.is_file() else None
        if sheet and is_a_check(sheet) and max(map(len, sheet.rows)) == len(CHECK_COLUMNS):
            overwrite = True
    check_replaceable([path], overwrite)

    def cells(student: Student) -> list[object]:
        worst = student.worst
        figures = (worst.name, round(worst.difference, 3), round(worst.u95, 3)) if worst else (None,) * 3
        simulated = _CSV_VERDICTS[student.simulated or found.known_is_simulated]
        verdict, message = _CSV_VERDICTS[student.agrees], view.say(student.message)
        return [student.source, verdict, *figures, student.slip, message, simulated]

    write_csv(path, [CHECK_COLUMNS, *map(cells, found.students)], overwrite=True)
