"""What a person wants to know of a run's findings, in bounded memory."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from heapq import nlargest
from itertools import islice
from typing import Final

from monitor.compact_findings import AnyRequest, AnyViolation
from monitor.engine import PLACE, Entry
from monitor.findings import Day, Finding, Month, Notice, Pool, Rejected, Request, Violation
from monitor.periods import Period
from monitor.units import SECOND_US

EXAMPLE_COUNT: Final = 5
BATCH_SIZE: Final = 1_000


@dataclass
class Digest:
    """Of one stream of findings."""

    counts: Counter[tuple[str, str]] = field(default_factory=Counter)  # by type, and rule, outcome or code
    violated_us: Counter[str] = field(default_factory=Counter)  # by rule
    longest: list[AnyViolation] = field(default_factory=list)
    kept: list[Entry] = field(default_factory=list)  # days, and the first few of each notice and rejection

    def add(self, entries: Iterable[Entry]) -> None:
        closed = []
        for entry in entries:
            finding = entry[2]
            if isinstance(finding, AnyRequest):
                self.counts["request", finding.outcome] += 1
            elif isinstance(finding, AnyViolation):
                if finding.seconds is not None:
                    closed.append(finding)
                    self.counts["violation", finding.rule] += 1
                    self.violated_us[finding.rule] += round(finding.seconds * SECOND_US)
            else:
                kind = finding.type, finding.code if isinstance(finding, Notice) else ""
                self.counts[kind] += 1
                if isinstance(finding, Day) or self.counts[kind] <= EXAMPLE_COUNT:
                    self.kept.append(entry)
        if closed:
            self.longest = _longest(self.longest + closed)


class Summary:
    """The same, however the findings were shared among the digests."""

    def __init__(self, digests: Sequence[Digest]) -> None:
        kept = [entry[2] for entry in sorted((entry for each in digests for entry in each.kept), key=PLACE)]
        # A day may be written again under its id, and then the last counts.
        self.days = list({each.id: each for each in kept if isinstance(each, Day)}.values())
        self.pools: list[Pool] = []
        self.months: list[Month] = []
        self.withdrawn: Counter[str] = Counter()  # by type
        self._total_up(digests)
        self.notice_counts = _counts_of(digests, "notice")
        self.notices: dict[str, list[Notice]] = {}  # the first few of each code
        for notice in kept:
            if isinstance(notice, Notice) and len(self.notices.setdefault(notice.code, [])) < EXAMPLE_COUNT:
                self.notices[notice.code].append(notice)
        self.rejected_count = _counts_of(digests, "rejected").total()
        self.rejected = [each for each in kept if isinstance(each, Rejected)][:EXAMPLE_COUNT]

    @property
    def periods(self) -> list[Period]:
        return [*self.days, *self.pools, *self.months]

    def recount(self, findings: Iterator[Finding], withdrawn: Container[str]) -> None:
        """Count again without the withdrawn ones. Subtracting would not bring back the next longest."""
        digest = Digest()
        while batch := list(islice(findings, BATCH_SIZE)):
            standing: list[Entry] = []
            for finding in batch:
                if finding.id in withdrawn:
                    self.withdrawn[finding.type] += 1
                elif isinstance(finding, Violation | Request):
                    standing.append((0, "", finding))
            digest.add(standing)
        self._total_up([digest])

    def _total_up(self, digests: Sequence[Digest]) -> None:
        self.violation_counts = _counts_of(digests, "violation")
        self.violation_seconds = {
            rule: sum(each.violated_us[rule] for each in digests) / SECOND_US
            for rule in self.violation_counts
        }
        longest = _longest([violation for each in digests for violation in each.longest])
        self.longest = [Violation.model_validate(each, from_attributes=True) for each in longest]
        self.outcomes = _counts_of(digests, "request")


def _counts_of(digests: Sequence[Digest], finding_type: str) -> Counter[str]:
    counts = sorted(sum((each.counts for each in digests), Counter[tuple[str, str]]()).items())
    return Counter({name: count for (kind, name), count in counts if kind == finding_type})


def _longest(violations: list[AnyViolation]) -> list[AnyViolation]:
    return nlargest(EXAMPLE_COUNT, violations, lambda each: (each.seconds, each.id))
