"""What a person wants to know of a run's findings, in bounded memory."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from heapq import nlargest
from typing import Final

from monitor.findings import Day, Finding, Month, Notice, Rejected, Request, Violation

EXAMPLE_COUNT: Final = 5


@dataclass
class Summary:
    days: list[Day] = field(default_factory=list)
    months: list[Month] = field(default_factory=list)
    violation_counts: Counter[str] = field(default_factory=Counter)  # by rule
    violation_seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    longest: list[Violation] = field(default_factory=list)
    outcomes: Counter[str] = field(default_factory=Counter)
    notice_counts: Counter[str] = field(default_factory=Counter)  # by code
    notices: list[Notice] = field(default_factory=list)  # the first few of each code
    rejected_count: int = 0
    rejected: list[Rejected] = field(default_factory=list)  # the first few

    def add(self, finding: Finding) -> None:
        match finding:
            case Violation():
                if finding.seconds is not None:
                    self._add_closed(finding, finding.seconds)
            case Request():
                self.outcomes[finding.outcome] += 1
            case Day():
                self.days.append(finding)
            case Month():
                self.months.append(finding)
            case Notice():
                self.notice_counts[finding.code] += 1
                if self.notice_counts[finding.code] <= EXAMPLE_COUNT:
                    self.notices.append(finding)
            case Rejected():
                self.rejected_count += 1
                if self.rejected_count <= EXAMPLE_COUNT:
                    self.rejected.append(finding)

    @property
    def has_breach(self) -> bool:
        return "breach" in [day.verdict for day in self.days] + [month.verdict for month in self.months]

    def _add_closed(self, violation: Violation, seconds: float) -> None:
        self.violation_counts[violation.rule] += 1
        self.violation_seconds[violation.rule] += seconds
        if len(self.longest) < EXAMPLE_COUNT or seconds > (self.longest[-1].seconds or 0):
            self.longest = nlargest(EXAMPLE_COUNT, [*self.longest, violation], lambda each: each.seconds or 0)
