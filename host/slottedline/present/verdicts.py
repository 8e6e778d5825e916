"""What the matrix says of the box: doubts about the readings, its properties, and what may be inside."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from slottedline.analysis.band_fit import BandCandidate
from slottedline.analysis.matrix import Candidate, MatrixSolution, Property, Proposal, align_port_signs
from slottedline.analysis.matrix.solution import BORDERLINE
from slottedline.analysis.matrix.verdicts import ISOLATED_BELOW, MATCHED_BELOW
from slottedline.evaluation import BoxResult
from slottedline.messages import Notice, Numeral, Text, sentences
from slottedline.model.connection import connection_name
from slottedline.model.rounding import fixed, plus_minus
from slottedline.present.blocks import Block, Heading, Paragraph, Table, Words
from slottedline.present.matrix_tables import element_name, element_words, elements
from slottedline.present.numbers import exact_polar
from slottedline.present.view import REVEALING_WARNINGS, View

# Warnings: before the results, after them, or nowhere


# These put every figure in doubt.
_GRAVE_WARNINGS = ("wavelength-mismatch", "stray-position", "doubtful-scale")
_MOST_OF_A_KIND = 2


def _is_early(notice: Notice) -> bool:
    return notice.code in _GRAVE_WARNINGS or notice.code.startswith("slip-")


def _paragraphs(notices: Iterable[Notice]) -> list[Block]:
    return [Paragraph(notice.text, "warning") for notice in notices]


def warning_blocks(notices: Iterable[Notice], view: View) -> list[Block]:
    """Without the details, a long run of one kind is given as its first and a count."""
    kinds: dict[str, list[Text]] = {}
    for notice in view.shown_warnings(notices):
        kinds.setdefault(notice.code, []).append(notice.text)
    texts: list[Text] = []
    for first, *others in kinds.values():
        if view.details or len(others) < _MOST_OF_A_KIND:
            texts += [first, *others]
        else:
            texts.append(sentences(first, Text("More warnings of this kind: {count}.", count=len(others))))
    return [Heading(Text("Warnings")), *(Paragraph(each, "warning") for each in texts)] if texts else []


def diagnosis_blocks(box: BoxResult, view: View) -> list[Block]:
    """What must be read before any figure."""
    early, solution = _paragraphs(filter(_is_early, box.warnings)), box.solution
    heading = Text("Check the readings of “{name}”", name=box.name)
    no_verdict = Paragraph(
        Text("No verdict on its properties or its construction is given until this is mended.")
    )
    if not solution.is_impossible:
        return [Heading(heading), *early, *[no_verdict] * solution.is_suspect] if early else []
    finding = next(each.text for each in solution.properties if each.name == "passivity")
    if solution.is_passive is None:
        finding = Text("{finding} No known construction fits the readings either.", finding=finding)
    else:
        heading = Text("The readings of “{name}” do not describe a real box", name=box.name)
    of_a_sweep = Text("This is about the middle frequency. The lengths come from the other frequencies.")
    return [
        Heading(heading),
        *([] if view.answers_withheld else [Paragraph(finding, "warning")]),
        *early,
        no_verdict,
        *([Paragraph(of_a_sweep)] if box.band and box.band.likeliest else []),
    ]


def later_warnings(box: BoxResult) -> list[Notice]:
    """Those that the diagnosis has not given. What is said of an impossible matrix is void."""
    void = REVEALING_WARNINGS if box.solution.is_impossible else ()
    of_the_band = box.band.warnings if box.band else ()
    return [
        each
        for each in box.warnings
        if not _is_early(each) and (each.code not in void or each in of_the_band)
    ]


# Properties and constructions


_RUNNERS_UP = 3
_CANNOT_TELL = Text("cannot tell")


def _listed(items: Sequence[Words]) -> Words:
    return reduce(lambda items, item: Text("{items}; {item}", items=items, item=item), items) if items else ""


def _ports(found: Property) -> str:
    return "–".join(str(port + 1) for port in found.ports)


def _plain_verdict(found: Property) -> Text:
    if found.nearly:
        return Text("nearly")
    return _CANNOT_TELL if found.holds is None else Text("yes") if found.holds else Text("no")


def _reciprocity_verdict(found: Property) -> Text:
    return Text("assumed") if found.holds is None else Text("passes the test") if found.holds else Text("no")


def _loss_verdict(found: Property) -> Text:
    return Text("not seen") if found.holds is False else _plain_verdict(found)


def _coupling_verdict(found: Property) -> Text:
    if found.holds:
        return Text("no") if (found.value or 0) + (found.u95 or 0) < ISOLATED_BELOW else Text("not seen")
    return _CANNOT_TELL if found.holds is None else Text("weakly") if found.nearly else Text("yes")


_PROPERTY_ROWS: dict[str, tuple[Text, Callable[[Property], Text]]] = {
    "reciprocity": (Text("Reciprocal: S = Sᵀ"), _reciprocity_verdict),
    "passivity": (Text("Passive: largest singular value ≤ 1"), _plain_verdict),
    "unitarity": (Text("Lossless: SᴴS − I = 0"), _plain_verdict),
    "loss": (Text("Power lost inside, %"), _loss_verdict),
    "match": (Text("Matched: |Skk| < {limit}", limit=MATCHED_BELOW), _plain_verdict),
    "isolation": (Text("Coupled: |Skm|"), _coupling_verdict),
    "symmetry": (Text("Ports alike: their difference"), _plain_verdict),
}


def _verdicts(found: Sequence[Property], verdict: Callable[[Property], Text]) -> Words:
    ports: dict[Text, list[str]] = {}
    for each in found:
        ports.setdefault(verdict(each), []).append(_ports(each))
    if len(ports) == 1:
        return next(iter(ports))
    return _listed([Text("{ports}: {word}", ports=tuple(names), word=word) for word, names in ports.items()])


def _figures(found: Sequence[Property]) -> Words:
    figures = []
    for each in found:
        if each.value is not None and each.u95 is not None:
            scale = 100 if each.name == "loss" else 1
            figure = plus_minus(scale * each.value, scale * each.u95)
            figures.append(Numeral(f"{_ports(each)}: {figure}" if each.ports else figure))
    return _listed(figures)


def properties_blocks(solution: MatrixSolution) -> list[Block]:
    rows = [
        (title, _verdicts(found, verdict), _figures(found))
        for name, (title, verdict) in _PROPERTY_ROWS.items()
        if (found := [each for each in solution.properties if each.name == name])
    ]
    header = ("", Text("Verdict"), Text("Figures, by port"))
    note = Paragraph(Text("Each verdict holds within the uncertainty of its figure."), "note")
    return [Table(Text("Properties"), header, rows), note] if rows else []


def likely_candidates(solution: MatrixSolution) -> list[Candidate]:
    """None while the matrix is impossible."""
    return [each for each in solution.candidates if each.equivalent and not solution.is_impossible]


def _with_band_fit(alone: Candidate, across: BandCandidate, is_same_order: bool) -> Candidate:
    changes: dict[str, Any] = {} if is_same_order else {"test": None, "comparison": None}
    if alone.roles != across.roles:  # the middle frequency's evidence is for another order of the ports
        changes |= {"evidence": (), "ideal": None, "roles": across.roles, "paths": across.paths}
    fit = {"fits": across.fits, "equivalent": across.equivalent, "misfit_ratio": across.misfit_ratio}
    return replace(alone, **fit, **changes, objection=None if across.fits else alone.objection)  # type: ignore[arg-type]


def ranked_solution(box: BoxResult) -> MatrixSolution:
    """The box's solution. In a sweep the whole band ranks its constructions, and a resonator has none."""
    solution, band = box.solution, box.band
    if band and band.resonance:
        return replace(solution, candidates=())
    if not (band and band.candidates and solution.candidates) or solution.is_impossible:
        return solution
    alone = {str(each.name): each for each in solution.candidates}
    is_same_order = band.candidates[0].name == solution.candidates[0].name
    ranked = (_with_band_fit(alone[str(each.name)], each, is_same_order) for each in band.candidates)
    return replace(solution, candidates=tuple(ranked))


def likely_names(box: BoxResult) -> tuple[Text, ...]:
    if box.band and box.band.resonance:
        return (Text("a resonator"),)
    return tuple(each.name for each in likely_candidates(ranked_solution(box)) if each.fits)


def box_title(box: BoxResult) -> Text:
    return Text("Box “{name}”", name=box.name)


def verdict_words(box: BoxResult) -> Text | None:
    """A one-port has no construction to speak of, unless it resonates."""
    is_a_load = box.solution.port_count == 1 and not (box.band and box.band.resonance)
    if is_a_load or box.solution.is_in_doubt or not (kinds := likely_names(box)):
        return None
    either = reduce(lambda one, other: Text("{one}, or {other}", one=one, other=other), kinds)
    return Text("Inside “{name}”: {kinds}", name=box.name, kinds=either)


def no_verdict_words(box: BoxResult) -> Text:
    return Text("No verdict on “{name}”: check the readings first.", name=box.name)


def _proposal_words(proposal: Proposal) -> Text:
    return Text(
        "Connect {ports}. {reason}", ports=connection_name(proposal.connection), reason=proposal.reason
    )


def candidate_blocks(solution: MatrixSolution) -> list[list[Block]]:
    """For each likely construction. Its description stands alone in JSON, but here nothing is said twice."""
    likely = likely_candidates(solution)
    described: list[list[Block]] = []
    for candidate in likely:
        first = candidate is likely[0]
        if not candidate.fits:  # its roles would contradict the properties
            described.append(
                [Paragraph(Text("Nothing fits well. “{name}” comes nearest.", name=candidate.name))]
            )
            continue
        fresh = [
            each for each in candidate.evidence if first or str(each) not in map(str, likely[0].evidence)
        ]
        opening = (
            Text("Most likely.") if first else Text("The data fit “{name}” as well.", name=candidate.name)
        )
        comparison = [candidate.comparison] if candidate.comparison and not first else []
        test = [Paragraph(_proposal_words(candidate.test), "note")] if candidate.test else []
        described.append([Paragraph(sentences(opening, *fresh, *candidate.caveats, *comparison)), *test])
    return described


def construction_heading(box: BoxResult) -> Heading:
    is_of_the_band = box.band and box.band.candidates
    return Heading(Text("What is inside, by the whole band") if is_of_the_band else Text("What is inside"))


def ideal_blocks(box: BoxResult, view: View) -> list[Block]:
    """The manual's Task 5: the likeliest construction's matrix beside the measured one."""
    solution = ranked_solution(box)
    first = next((each for each in likely_candidates(solution) if each.fits), None)
    if first is None or first.ideal is None or solution.port_count == 1:
        return []
    measured = np.array([[each.value if each else 0j for each in row] for row in solution.s])
    fitted = align_port_signs(first.s, measured)
    rows = [
        (
            element_name(k, m),
            exact_polar(first.ideal[k, m], 2),
            # Without a measured phase, the fit's is arbitrary.
            exact_polar(fitted[k, m], 2) if solution.s[k][m] else fixed(abs(fitted[k, m]), 2),
            element_words(solution, k, m, view.digits),
        )
        for k, m in elements(solution)
        if k <= m or not first.is_reciprocal
    ]
    header = ("", Text("Ideal"), Text("With fitted arms"), Text("Measured"))
    note = Text(
        "The ideal part has no loss, and its reference planes are at the junction. The real arms' lengths "
        "turn the phases and their loss lowers the magnitudes, so the middle column has both fitted."
    )
    if not first.is_reciprocal and {path[::-1] for path in first.paths} == set(first.paths):
        note = sentences(note, Text("If it passes the other way, the ideal matrix is transposed."))
    title = Text("The ideal “{name}” beside the measured matrix", name=first.name)
    return [Table(title, header, rows), Paragraph(note, "note")]


def _fit_verdict(candidate: Candidate) -> Text:
    if candidate.objection and candidate.misfit_ratio < 1:
        return Text("ruled out: {objection}", objection=candidate.objection)
    if abs(candidate.misfit_ratio - 1) < BORDERLINE and not candidate.objection:
        return Text("barely fits") if candidate.fits else Text("just fails to fit")
    return Text("fits") if candidate.fits else Text("does not fit")


def ranking_blocks(box: BoxResult) -> list[Block]:
    """How far each of the nearest constructions is from the readings."""
    solution = ranked_solution(box)
    if not (likely := likely_candidates(solution)):
        return []
    rest = sorted(solution.candidates[len(likely) :], key=lambda each: round(each.misfit_ratio, 4))
    shown = sorted(likely + rest[:_RUNNERS_UP], key=lambda each: round(each.misfit_ratio, 4))
    rows = [(each.name, fixed(each.misfit_ratio, 2), _fit_verdict(each)) for each in shown]
    note = Text("A misfit of 1 is the most that the readings' errors and a real part's flaws can explain.")
    return [Table(None, (Text("Construction"), Text("Misfit"), ""), rows), Paragraph(note, "note")]


def next_experiment_blocks(box: BoxResult) -> list[Block]:
    solution = ranked_solution(box)
    if not (solution.next_experiment and likely_candidates(solution)):
        return []
    return [
        Paragraph(Text("Next experiment. {proposal}", proposal=_proposal_words(solution.next_experiment)))
    ]


def evidence_blocks(box: BoxResult) -> list[Block]:
    """For the likeliest construction."""
    return [block for blocks in candidate_blocks(ranked_solution(box))[:1] for block in blocks]


def rival_blocks(box: BoxResult) -> list[Block]:
    described = [block for blocks in candidate_blocks(ranked_solution(box))[1:] for block in blocks]
    return [Heading(Text("What else may be inside")), *described] if described else []
