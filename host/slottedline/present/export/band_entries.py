"""The JSON of what a sweep's frequencies say together."""

from __future__ import annotations

from typing import TYPE_CHECKING

from slottedline.present.export.entries import Document, number, port_numbers, real_entry

if TYPE_CHECKING:
    from slottedline.analysis.sweep.band import Band, BandCandidate


def _candidate_entry(candidate: BandCandidate) -> Document:
    return {
        "kind": candidate.kind,
        "name": str(candidate.name),
        "roles": list(candidate.roles),
        "paths": [port_numbers(path) for path in candidate.paths],
        "misfit_ratio": number(candidate.misfit_ratio),
        "fits": bool(candidate.fits),
        "equivalent": bool(candidate.equivalent),
        "arms_mm": [real_entry(each) for each in candidate.arms_mm] if candidate.nearly_fits else None,
    }


def left_out_entries(band: Band) -> list[Document]:
    return [{"frequency_hz": each.frequency_hz, "reason": str(each.reason)} for each in band.left_out]


def band_entries(band: Band) -> Document:
    paths_mm = band.likeliest.paths_mm if band.likeliest else {}
    return {
        "arms_mm": [real_entry(each) for each in band.arms_mm],
        "paths_mm": [
            {"ports": port_numbers(ports), **(real_entry(each) or {})} for ports, each in paths_mm.items()
        ],
        "band_candidates": [_candidate_entry(each) for each in band.candidates],
        "resonance": band.resonance
        and {name: real_entry(each) for name, each in vars(band.resonance).items()},
    }
