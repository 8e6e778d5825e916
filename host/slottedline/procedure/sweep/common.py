"""What a sweep by hand and one with a programmable generator share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from slottedline.files.runs.sweeps import SweepRun
from slottedline.instrument import Instrument
from slottedline.messages import Notice
from slottedline.model.kit import Kit
from slottedline.model.sweep import FEWEST_POINTS, LEFT_OUT, Sweep, SweepPoint
from slottedline.procedure.lab import Lab
from slottedline.procedure.records import Records
from slottedline.procedure.sweep import reach, words


class SweepLab(Lab):
    """The kit, the boxes and the repeats are the top folder's. `done` and the like are of one `point`."""

    run: SweepRun
    _RECORDS = Records

    def __init__(self, run: SweepRun, instrument: Instrument) -> None:
        super().__init__(run, instrument)
        self._by_folder: dict[str, Records] = {}

    @property
    def sweep(self) -> Sweep:
        return self.run.sweep

    @property
    def point(self) -> SweepPoint:
        raise NotImplementedError

    def equip(self, kit: Kit) -> None:
        """Points that have scans already stay, whatever the spacer."""
        line, asked_hz = self.run.settings.line, self.sweep.frequencies_hz
        weak_hz = reach.weak_for_the_spacer(line, kit, asked_hz)
        reasons = {
            point: "spacer" if point.frequency_hz in weak_hz else None
            for point in self.sweep.points
            if point.left_out in (None, "spacer") and not self._is_begun(point)
        }
        if len(self.sweep.with_reasons(reasons).measured) < min(FEWEST_POINTS, len(self.sweep.measured)):
            raise reach.too_few_for_the_spacer(line, weak_hz, asked_hz)
        super().equip(kit)
        self._leave_out(reasons)

    def left_out(self, reasons: Iterable[str] = LEFT_OUT) -> tuple[Notice, ...]:
        return words.left_out(self.sweep, self.run.settings.line, reasons)

    def begun_records(self) -> list[Records]:
        return [self._records_at(point) for point in self.sweep.measured if self._is_begun(point)]

    @property
    def _records(self) -> Records:
        return self._records_at(self.point)

    def _records_at(self, point: SweepPoint) -> Records:
        if point.folder not in self._by_folder:
            self._by_folder[point.folder] = self._RECORDS(self.run.run_at(point))
        return self._by_folder[point.folder]

    def _is_begun(self, point: SweepPoint) -> bool:
        return self.run.has_run(point) and bool(self._records_at(point).own_scans())

    def _leave_out(self, reasons: Mapping[SweepPoint, str | None]) -> None:
        """None takes a point back in."""
        if (sweep := self.sweep.with_reasons(reasons)) != self.sweep:
            self.run.update_settings(sweep=sweep)
