"""The scans at one frequency: saving them, judging them and setting them aside."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from slottedline.files import Run
from slottedline.model.line import Line
from slottedline.model.profile import Profile
from slottedline.procedure import checks, second_detector
from slottedline.procedure.cache import RunCache
from slottedline.procedure.checks import Outcome
from slottedline.procedure.history import has_its_short, scans_in
from slottedline.procedure.steps import Scan, Step


class Records:
    def __init__(self, run: Run) -> None:
        self.run = run
        self._cache = RunCache(run.settings.line)

    @property
    def line(self) -> Line:
        return self.run.settings.line

    @property
    def cache(self) -> RunCache:
        if self._cache.line != (line := self.line):
            self._cache = RunCache(line)
        return self._cache

    def scans(self) -> tuple[Scan, ...]:
        return scans_in(self.run.read())

    def own_scans(self) -> list[Scan]:
        return [scan for scan in self.scans() if not scan.borrowed]

    def save(self, step: Step, profile: Profile) -> Scan:
        if step.connection:
            transmission = second_detector.transmission(profile, self.scans()) if step.has_detector else None
            saved = self.run.add_experiment(step.box, step.connection, profile, transmission)
        else:
            saved = self.run.add_standard(step.parts[0], profile)
        scans = self.scans()
        # A standard whose short was set aside, and never redone before a new homing, has to be redone too.
        self.set_aside(each for each in scans if each.step.termination and not has_its_short(each, scans))
        return Scan(step, saved or profile)

    def set_aside(self, scans: Iterable[Scan]) -> None:
        for scan in scans:
            self.run.retire(scan.profile)

    def others(self, scan: Scan) -> list[Scan]:
        return [each for each in self.scans() if each.profile.name != scan.profile.name]

    def gives_others_their_zero(self, scan: Scan) -> bool:
        others = self.others(scan)
        return scan.is_short and any(
            has_its_short(each, [scan]) and not has_its_short(each, others) for each in others
        )

    def judge(self, scan: Scan, by_hand: bool) -> Outcome:
        """A scan that is refused is set aside. `by_hand` says that a person made the connection."""
        earlier = self.others(scan)
        if expiry := checks.expiry(scan, earlier, self.cache):
            self.set_aside(each for each in earlier if each.borrowed)
            earlier = [each for each in earlier if not each.borrowed]
        outcome = checks.judge(scan, earlier, self.cache, by_hand)
        if outcome.refusal:
            self.set_aside([scan])
        return replace(outcome, warnings=(expiry, *outcome.warnings)) if expiry else outcome
