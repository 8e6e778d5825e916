"""One thread talks to the device, for one tab at a time. Pages only hand it jobs and read what it leaves."""

from __future__ import annotations

import logging
import queue
import threading
import time
from collections.abc import Callable

from slottedline.messages import SlottedLineError, Text

Job = Callable[[], object]

_REST_S = 0.08
_STOP_EVERY_S = 0.05
_CHORE_LASTS_S = 1.0


def failure_text(error: Exception) -> Text:
    if isinstance(error, SlottedLineError):
        return error.text
    logging.getLogger(__name__).error("Unexpected failure", exc_info=error)
    return Text("Something unexpected went wrong: {reason}. Every finished scan is saved.", reason=str(error))


class Worker:
    def __init__(self, halt: Job, after_job: Job) -> None:
        """`halt` is called from another thread. `after_job` runs however a job has ended."""
        self.busy = False
        self.stop_asked = False
        self.is_closing = False
        self.failure: Text | None = None
        self._driver: str | None = None
        self._halt, self._after_job = halt, after_job
        self._jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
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
            self._driver = None

    def submit(self, job: Job) -> None:
        """Nothing queues up: a click made during a scan must not start the motor after it."""
        if not self.busy:
            self.busy, self.stop_asked, self.failure = True, False, None
            self._jobs.put(job)

    def keep_doing(self, chore: Job) -> None:
        """Repeat a short job between the others, for as long as some page keeps asking."""
        self._chores[chore] = time.monotonic() + _CHORE_LASTS_S

    def stop(self) -> None:
        self.stop_asked = True
        threading.Thread(target=self._insist, daemon=True).start()

    def close(self, last_job: Job) -> None:
        self.is_closing = True
        self.stop()
        self._jobs.put(last_job)
        self._jobs.put(None)
        self._thread.join(timeout=10)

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
            return False
        return True

    def _work(self) -> None:
        while True:
            try:
                job = self._jobs.get(timeout=_REST_S)
            except queue.Empty:
                for chore, until in list(self._chores.items()):
                    if time.monotonic() < until and not self.failure and not self._try(chore):
                        self._try(self._after_job)
                continue
            if job is None:
                return
            self._try(job)
            self._try(self._after_job)
            self.busy = False
