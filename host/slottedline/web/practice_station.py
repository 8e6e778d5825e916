"""A simulated bench with one hidden box, and a device that runs in real time while someone watches it."""

from __future__ import annotations

import time

from slottedline.model.kit import Kit
from slottedline.procedure import Lab
from slottedline.web.run_folders import RunFolders
from slottedline.web.station import Station
from slottedline_sim.device import FakeDevice

PRACTICE_SWEEP = "8.3GHz:8.9GHz:7"
_LONGEST_SLICE_S = 0.25


class PracticeStation(Station):
    def __init__(self, run_folders: RunFolders) -> None:
        self.device: FakeDevice | None = None
        self.hidden_kind: str | None = None
        self.guess: str | None = None
        self.language = "en"  # of the page that was opened last
        self._language_given: str | None = None
        self._ran_until_s = 0.0
        super().__init__(run_folders)

    def let_time_pass(self) -> None:
        now_s = time.monotonic()
        self.work_the_knob()
        if self.device:
            # Once only, so that the device's own menu can still change it.
            if self._language_given != self.language and not self.device.reflectometer.busy:
                self._language_given = self.language
                self.lab.instrument.configure(language=self.language)
                self._free_the_knob()
            self.device.wait(min(now_s - self._ran_until_s, _LONGEST_SLICE_S))
        self._ran_until_s = now_s

    def close(self) -> None:
        self.device = None
        super().close()

    def new_sweep(self) -> None:
        self._open(lambda stack: self.run_folders.open_new(stack, PRACTICE_SWEEP))

    def make_guess(self, kind: str) -> None:
        """Kept in the run, so that the answer stays out once it has been seen."""
        self.lab.run.update_settings(state={**self.lab.run.settings.state, "guess": kind})
        self.guess = kind

    def _prepare(self, lab: Lab) -> None:
        if not lab.boxes:
            self.begin(Kit(detector=True), lab.suggested_box_name(), 3)
        lab.finish_tuning()
        self.device, self.hidden_kind = lab.instrument.simulator, lab.hidden_kind(lab.boxes[0])
        self.guess, self._language_given = lab.run.settings.state.get("guess"), None
        super()._prepare(lab)

    def _take_stock(self) -> None:
        super()._take_stock()
        self._free_the_knob()

    def _free_the_knob(self) -> None:
        """It is locked until the host has been silent for some seconds, which nobody need sit through."""
        while self.device and self.device.loop.responder.host_active:
            self.device.wait(_LONGEST_SLICE_S)
