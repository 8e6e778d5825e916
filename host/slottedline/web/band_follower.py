"""Solves a growing sweep in a thread of its own, so that neither the next scan nor the page waits for it."""

from __future__ import annotations

import contextlib
import logging
from concurrent.futures import CancelledError, ThreadPoolExecutor

from slottedline.analysis.sweep.band import Band
from slottedline.procedure.sweep.live import LiveBand, SweptBox


class BandFollower:
    """Of one run."""

    def __init__(self) -> None:
        self.shown: tuple[str, Band] | None = None  # a box's name and its band
        self.solving: tuple[int, int] | None = None  # frequencies done, and their number
        self._wanted: SweptBox | None = None
        self._live = LiveBand()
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
                band = self._live.solve(swept, report)
        except Exception:  # the run goes on without its plots, rather than with old ones
            logging.getLogger(__name__).exception("Unexpected failure")
        if self._wanted:
            self.shown = (swept.name, band) if band else None
        self.solving = None
