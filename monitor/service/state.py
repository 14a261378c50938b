"""What the parts of a running monitor share."""

import asyncio
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

import structlog

from monitor.compact_findings import AnyRequest, AnyViolation, Finding
from monitor.engine import Engine
from monitor.errors import RulebookError
from monitor.findings import EARLY_WARNINGS, Notice, Rejected
from monitor.rulebook import Rulebook, load_rulebook
from monitor.rulebook.calendar_ends import ended_calendars
from monitor.service.catalogue import COMMIT_SECONDS, RESPONSE_SECONDS, DutyLabels
from monitor.service.clock import WallClock, steady_us
from monitor.service.histogram import Histogram
from monitor.service.settings import Timing
from monitor.units import NEVER_US, to_datetime

log = structlog.get_logger()


def _duty_of(finding: AnyViolation | AnyRequest | Notice) -> DutyLabels:
    return finding.product or "", finding.member or "", finding.duty or ""


@dataclass
class Partition:
    """One unit of work, for as long as this instance owns it. It outlives a restore."""

    number: int
    engine: Engine | None = None  # None while it is being restored
    lag: dict[str, int] = field(default_factory=dict)  # unread records, by input
    judged_through_us: int = 0  # the wall time before which all is judged, and its findings written
    held_by: str = ""  # why that may not be moving, if it is known
    waiting_since_us: int | None = field(default_factory=steady_us)  # work is waiting, and nothing has moved
    stalls: list[str] = field(default_factory=list)  # which inputs have long brought nothing, and why
    restores: int = 0
    events: int = 0
    rejected: int = 0
    violations: Counter[tuple[str, str, str, str]] = field(default_factory=Counter)
    requests: Counter[tuple[str, str, str, str]] = field(default_factory=Counter)
    warnings: Counter[tuple[str, str, str, str]] = field(default_factory=Counter)
    withdrawn: Counter[DutyLabels] = field(default_factory=Counter)
    response_seconds: dict[DutyLabels, Histogram] = field(default_factory=dict)
    commit_seconds: Histogram = field(default_factory=lambda: Histogram(COMMIT_SECONDS.buckets))

    def count(self, findings: Iterable[Finding]) -> None:
        """Call once they are committed, so that no finding is counted twice."""
        for finding in findings:
            if isinstance(finding, AnyRequest):
                duty = _duty_of(finding)
                self.requests[*duty, finding.outcome] += 1
                if finding.response_seconds is not None:
                    if duty not in self.response_seconds:
                        self.response_seconds[duty] = Histogram(RESPONSE_SECONDS.buckets)
                    self.response_seconds[duty].observe(finding.response_seconds)
            elif isinstance(finding, AnyViolation):
                if finding.state == "open":
                    self.violations[*_duty_of(finding), finding.rule] += 1
            elif isinstance(finding, Notice):
                if finding.code in EARLY_WARNINGS:
                    self.warnings[*_duty_of(finding), finding.code] += 1
                if finding.findings:
                    self.withdrawn[_duty_of(finding)] += len(finding.findings)
                about = {"product": finding.product, "member": finding.member}
                log.warning("notice", code=finding.code, message=finding.message, **about)
            elif isinstance(finding, Rejected):
                self.rejected += 1


class Service:
    def __init__(self, rulebook_name: str, timing: Timing) -> None:
        self._rulebook_name = rulebook_name
        self.rulebook: Rulebook = load_rulebook(rulebook_name)
        self.timing = timing
        self.clock = WallClock()
        self.started_us = self.clock.now_us()
        self.stopping = asyncio.Event()
        self.partitions: dict[int, Partition] = {}
        self.has_its_share = False  # it knows which partitions are its own
        self.input_seen_us = 0  # on the steady clock: when the input last answered
        self.input_faults: list[str] = []  # why the inputs may not be taking writes
        self.ingested_us = NEVER_US  # if `ingest` writes the inputs: all events before this time are in them
        self.ingest_held_by = ""
        self.is_judged_elsewhere: Callable[[str], bool] = lambda product: False
        self.group_rulebooks = 1  # how many different ones the instances of its group run
        self.partition_count = 1  # of all instances together
        self.listeners: list[Callable[[Sequence[Finding]], None]] = []
        self.reload_failures = 0
        self.last_reload_failed = False
        self._ended: tuple[object, list[str]] = None, []

    def today(self) -> date:
        return to_datetime(self.clock.now_us()).astimezone(self.rulebook.venue.zone).date()

    def ended_calendars(self) -> list[str]:
        """Kept, since every scrape asks, and a rulebook may have thousands of products."""
        if self._ended[0] != (key := (self.rulebook.hash, self.today())):
            self._ended = key, ended_calendars(self.rulebook, key[1])
        return self._ended[1]

    def announce(self, findings: Sequence[Finding]) -> None:
        """Call once they are written."""
        for listener in self.listeners:
            listener(findings)

    def reload_rulebook(self) -> None:
        """Each partition changes over at its next step."""
        try:
            self.rulebook = load_rulebook(self._rulebook_name)
        except RulebookError as error:
            self.reload_failures += 1
            self.last_reload_failed = True
            log.error("rulebook_refused", reason=str(error), in_force=self.rulebook.hash)
        else:
            self.last_reload_failed = False
            log.info("rulebook_loaded", hash=self.rulebook.hash)

    async def pause(self, seconds: float) -> None:
        """Sleep, but not past the order to stop."""
        try:
            async with asyncio.timeout(seconds):
                await self.stopping.wait()
        except TimeoutError:
            pass
