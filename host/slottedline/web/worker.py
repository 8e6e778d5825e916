"""The threads behind the page. Pages only hand them jobs, and read what they leave."""

from __future__ import annotations

import contextlib
import logging
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor

from slottedline.analysis.sweep import Band
from slottedline.messages import SlottedLineError, Text
from slottedline.procedure.solving import SweptBox

Job = Callable[[], object]

_REST_S = 0.08
_STOP_EVERY_S = 0.05
_CHORE_LASTS_S = 1.0
_LONGEST_CLOSING_S = 30  # a generator that hangs takes several of its time-outs


def failure_text(error: Exception) -> Text:
    if isinstance(error, SlottedLineError):
        return error.text
    if isinstance(error, MemoryError):
        return Text("There is not enough memory for this. Close other programs, or give it fewer readings.")
    logging.getLogger(__name__).error("Unexpected failure", exc_info=error)
    return Text("Something unexpected went wrong: {reason}. Every finished scan is saved.", reason=str(error))


class Worker:
    """The one thread that talks to the device, for one tab at a time."""

    def __init__(self, halt: Job, after_job: Job, stand_down: Job = lambda: None) -> None:
        """`halt` is called from another thread. `after_job` runs however a job has ended.

        `stand_down` runs after a failure or a stop, and when the driving tab has gone.
        """
        self.busy = False
        self.stop_asked = False
        self.is_closing = False
        self.failure: Text | None = None
        self._driver: str | None = None
        self._halt, self._after_job, self._stand_down = halt, after_job, stand_down
        self._must_stand_down = False
        self._failed_chores: set[Job] = set()  # they rest until their failure is dismissed
        self._jobs: queue.SimpleQueue[tuple[Job, bool] | None] = queue.SimpleQueue()
        self._chores: dict[Job, float] = {}
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    @property
    def has_driver(self) -> bool:
        return self._driver is not None

    def may_drive(self, tab: str) -> bool:
        return self._driver in (None, tab)

    def claim(self, tab: str) -> bool:
        """The first tab to ask drives until it closes, or until another takes over between two jobs."""
        if self.may_drive(tab):
            self._driver = tab
        return self._driver == tab

    def take_over(self, tab: str) -> None:
        if not self.busy:
            self._driver = tab

    def release(self, tab: str) -> None:
        if self._driver == tab:
            self._driver, self._must_stand_down = None, True

    def submit(self, job: Job, uses_device: bool = True) -> None:
        """Nothing queues up: a click made during a scan must not start the motor after it.

        With no use of the device there is no `after_job`, which would take the device from its own knob.
        """
        if not self.busy:
            self.busy, self.stop_asked = True, False
            self.dismiss_failure()
            self._jobs.put((job, uses_device))

    def dismiss_failure(self) -> None:
        self.failure, self._failed_chores = None, set()

    def keep_doing(self, chore: Job) -> None:
        """Repeat a short job between the others, for as long as some page keeps asking."""
        self._chores[chore] = time.monotonic() + _CHORE_LASTS_S

    def stop(self) -> None:
        self.stop_asked = self._must_stand_down = True
        threading.Thread(target=self._insist, daemon=True).start()

    def close(self, last_job: Job) -> None:
        self.is_closing = True
        self.stop()
        self._jobs.put((last_job, True))
        self._jobs.put(None)
        self._thread.join(timeout=_LONGEST_CLOSING_S)

    def _insist(self) -> None:
        """A job may be between two moves, or not yet begun, so one stop is not enough."""
        self._halt()
        while self.busy and self.stop_asked:
            self._halt()
            time.sleep(_STOP_EVERY_S)

    def _try(self, job: Job) -> bool:
        try:
            job()
        except Exception as error:
            self.failure = self.failure or failure_text(error)
            self._must_stand_down = True
            return False
        return True

    def _stand_down_if_due(self) -> None:
        if self._must_stand_down:
            self._try(self._stand_down)
            self._must_stand_down = False

    def _do_chores(self) -> None:
        for chore, until in list(self._chores.items()):
            if time.monotonic() < until and chore not in self._failed_chores and not self._try(chore):
                self._failed_chores.add(chore)
                self._try(self._after_job)

    def _work(self) -> None:
        while True:
            try:
                queued = self._jobs.get(timeout=_REST_S)
            except queue.Empty:
                self._do_chores()
                self._stand_down_if_due()
                continue
            if queued is None:
                return
            job, uses_device = queued
            self._try(job)
            self._stand_down_if_due()
            if uses_device:
                self._try(self._after_job)
            self.busy = False


class BandFollower:
    """Solves one run's growing sweep, so that neither the next scan nor the page waits for it."""

    def __init__(self) -> None:
        self.shown: tuple[str, Band] | None = None  # a box's name and its band
        self.solving: tuple[int, int] | None = None  # frequencies done, and their number
        self._wanted: SweptBox | None = None
        self._solver = ThreadPoolExecutor(1)

    def follow(self, swept: SweptBox | None) -> None:
        """If several come while one is being solved, only the last is taken up."""
        if swept is None:
            self._wanted = self.shown = None
        elif self._wanted is None or swept.contents != self._wanted.contents:
            self._wanted = swept
            self._solver.submit(self._solve, swept)

    def rest(self) -> None:
        """Give up what is being solved. What is shown stays."""
        self._wanted = None

    def close(self) -> None:
        self.follow(None)
        self._solver.shutdown(wait=False)

    def _solve(self, swept: SweptBox) -> None:
        def report(done: int, total: int) -> None:
            if self._wanted is None:
                raise CancelledError
            self.solving = done, total

        if swept is not self._wanted:
            return
        band = None
        try:
            with contextlib.suppress(CancelledError):
                band = swept.band(report)
        except Exception:  # the run goes on without its plots, rather than with old ones
            logging.getLogger(__name__).exception("Unexpected failure")
        if self._wanted:
            self.shown = (swept.name, band) if band else None
        self.solving = None
