"""One member's totals for one day, and the verdict on them."""

from datetime import date
from fractions import Fraction

from msgspec import Struct

from monitor.findings import Day, Verdict, finding_id
from monitor.rulebook.obligation import Obligation
from monitor.units import SECOND_US, to_datetime


class Tally(Struct):
    """The totals run through `through_us`. From there on they grow by the counts."""

    through_us: int
    required_count: int = 0
    quoted_count: int = 0
    violated_count: int = 0
    is_unjudged: bool = False
    obliged_us: int = 0
    quoted_us: int = 0
    violated_us: int = 0
    unjudged_us: int = 0
    requests_answered: int = 0
    requests_missed: int = 0
    is_unsound: bool = False  # it turned out that these were counted from part of the events
    requests_counted: int = 0  # toward the daily cap

    def accrue(self, now_us: int) -> None:
        elapsed_us, self.through_us = now_us - self.through_us, now_us
        self.obliged_us += self.required_count * elapsed_us
        self.quoted_us += self.quoted_count * elapsed_us
        self.violated_us += self.violated_count * elapsed_us
        self.unjudged_us += self.is_unjudged * elapsed_us

    def verdict(self, obligation: Obligation) -> Verdict:
        if self.is_unsound:
            return "unknown"
        if obligation.min_presence is None:
            is_short = self.violated_us > 0
        else:
            is_short = self.quoted_us < Fraction(obligation.min_presence) * self.obliged_us
        decided = self.requests_answered + self.requests_missed
        if is_short or self.requests_answered < Fraction(obligation.min_response_rate) * decided:
            return "breach"
        if self.unjudged_us:
            return "unknown"
        return "compliant" if self.obliged_us or (decided and not obligation.standing) else "excused"

    def day(
        self, obligation: Obligation, day: date, partial: bool, late_events: int, rulebook_hash: str
    ) -> Day:
        return Day(
            id=finding_id("day", day.isoformat(), obligation.product, obligation.member),
            ts=to_datetime(self.through_us),
            date=day,
            product=obligation.product,
            member=obligation.member,
            obliged_seconds=self.obliged_us / SECOND_US,
            quoted_seconds=self.quoted_us / SECOND_US,
            violated_seconds=self.violated_us / SECOND_US,
            unjudged_seconds=self.unjudged_us / SECOND_US,
            presence=self.quoted_us / self.obliged_us if self.obliged_us else None,
            min_presence=None if obligation.min_presence is None else float(obligation.min_presence),
            requests_answered=self.requests_answered,
            requests_missed=self.requests_missed,
            min_response_rate=float(obligation.min_response_rate),
            partial=partial,
            late_events=late_events,
            rulebook_hash=rulebook_hash,
            verdict=self.verdict(obligation),
        )
