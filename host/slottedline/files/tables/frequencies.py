"""A table whose rows are at several frequencies, by its column `frequency` or by the heads of its scans."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from slottedline.files.place import FileError, Place
from slottedline.files.sheets.line_labels import LineLabel, head_frequency_hz
from slottedline.files.sheets.sheet import Sheet
from slottedline.files.sheets.typed_numbers import is_empty, quantity
from slottedline.files.sheets.words import termination
from slottedline.files.tables.layout import Layout, frequency_column
from slottedline.messages import Text
from slottedline.model.line import LINE_LIMITS, SAME_READING, SURELY_RETUNED
from slottedline.model.profile import Profile
from slottedline.model.units import Unit

# So many frequencies within a wavemeter's error are a sweep across a resonance, and fewer are repeats.
FEWEST_IN_A_NARROW_SWEEP = 5
NEARLY_ALL = 0.9
# No slotted line works below 100 MHz or above 100 GHz, so a bare number has but one unit that suits it.
_BARE_LIMITS_HZ = (1e8, 1e11)


@dataclass(frozen=True)
class Point:
    """The rows of one frequency."""

    label: LineLabel
    rows: tuple[int, ...]


def _hertz(cell: str, unit: Unit | None) -> float | None:
    if not (number := quantity(cell)):
        return None
    if unit := number.unit or unit:
        hertz, (least, most) = number.value * unit.size, LINE_LIMITS["frequency_hz"]
        return round(hertz, 0) if unit.kind == "frequency" and least <= hertz <= most else None
    scaled = (number.value * size for size in (1, 1e3, 1e6, 1e9))
    return next((round(each, 0) for each in scaled if _BARE_LIMITS_HZ[0] <= each < _BARE_LIMITS_HZ[1]), None)


def _stated(
    sheet: Sheet, layout: Layout, scans: Mapping[int, Profile]
) -> dict[int, tuple[float | None, Place]]:
    """An empty cell goes by its scan's head, or else by the cell above, as in a merged cell."""
    index, unit = frequency_column(sheet, layout) or (None, None)
    stated, above = {}, None
    for row in layout.rows:
        if index is not None and not is_empty(cell := sheet.cell(row, index)):
            above = stated[row] = _hertz(cell, unit), sheet.place(row, index)
        elif row in scans and (of_head := head_frequency_hz(scans[row])):
            stated[row] = of_head, sheet.place(row)
        else:
            stated[row] = above or (None, sheet.place(row, index))
    return stated


def _grouped(hertz: Mapping[int, float], tolerance: float) -> list[list[int]]:
    groups: list[list[int]] = []
    for row in sorted(hertz, key=hertz.__getitem__):
        if not groups or hertz[row] > hertz[groups[-1][0]] * (1 + tolerance):
            groups.append([])
        groups[-1].append(row)
    return groups


class _Rows:
    """Those that state a frequency."""

    def __init__(
        self, sheet: Sheet, layout: Layout, stated: Mapping[int, tuple[float | None, Place]]
    ) -> None:
        self.hertz = {row: value for row, (value, _) in stated.items() if value}
        ports = layout.columns.ports
        self._experiments = {
            row: tuple(termination(sheet.cell(row, port.index)) for port in ports) for row in self.hertz
        }

    def come_again(self, groups: Sequence[list[int]], share: float, in_all: bool = False) -> bool:
        """Whether this share of the experiments is common to the two largest groups, or to all."""
        sets = sorted(({self._experiments[row] for row in each} for each in groups), key=len)
        count = len(set().union(*sets))
        common = set.intersection(*(sets if in_all else sets[-2:])) if sets[1:] else set()
        return bool(common) and len(common) >= max(share * count, min(count, 2))

    def sweep_groups(self) -> list[list[int]]:
        """Empty unless the experiments come again at another frequency. Otherwise a label is merely wrong."""
        rough, groups = _grouped(self.hertz, SAME_READING), []
        for near in rough:
            exact = _grouped({row: self.hertz[row] for row in near}, 0)
            is_many = len(exact) >= FEWEST_IN_A_NARROW_SWEEP
            are_points = (is_many or len(rough) > 1) and self.come_again(
                exact, NEARLY_ALL, in_all=not is_many
            )
            groups += exact if are_points else [near]
        return groups if self.come_again(groups, 0.1) else []


def check_has_one_frequency(sheet: Sheet, layout: Layout, scans: Mapping[int, Profile]) -> None:
    """For a table that has been given a frequency. A few labels that differ are merely overruled."""
    stated = _stated(sheet, layout, scans)
    rows = _Rows(sheet, layout, stated)
    if rows.come_again(groups := _grouped(rows.hertz, SURELY_RETUNED), NEARLY_ALL):
        cause = Text(
            "This table is a sweep, so no one frequency can be given for it. Leave that setting out."
        )
        raise FileError(stated[groups[-1][0]][1], cause)


def sweep_points(sheet: Sheet, layout: Layout, scans: Mapping[int, Profile]) -> list[Point]:
    """Rising. There are none unless the table is a sweep."""
    stated = _stated(sheet, layout, scans)
    placed = _Rows(sheet, layout, stated)
    if not (groups := placed.sweep_groups()):
        return []
    if unplaced := next((place for value, place in stated.values() if value is None), None):
        cause = Text("The table is at several frequencies, and this row needs its own, such as 8.4 GHz.")
        raise FileError(unplaced, cause)
    points = []
    for rows in groups:
        value = placed.hertz[middle := rows[len(rows) // 2]]
        label = LineLabel("frequency_hz", value, f"{value / 1e9:.10g} GHz", stated[middle][1])
        points.append(Point(label, tuple(sorted(rows))))
    return points
