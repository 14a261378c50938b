"""What a driver may see of the engine. A view changes nothing, and shows the last instant settled."""

from collections.abc import Collection, Mapping, Set
from datetime import date
from typing import NamedTuple

from msgspec.structs import replace

from monitor.compact import Quote, TradingState
from monitor.compact_findings import QuotaCount, Violation
from monitor.engine.judging.budget import Budget, budget_of
from monitor.engine.judging.duty import Duty
from monitor.engine.judging.product import Product
from monitor.engine.judging.recorder import evidence_of
from monitor.engine.judging.requests import violation_of
from monitor.engine.judging.verdict import day_of
from monitor.engine.ledger.pending import Pending
from monitor.engine.unseen import doubt
from monitor.engine.unseen.feed_health import Hole
from monitor.findings import Cause, Day, EndedBy, Evidence, Rule, StandingQuote
from monitor.market.board import Board
from monitor.market.schedule import ProductDay
from monitor.market.symbology import Contract
from monitor.rulebook.obligation import Obligation
from monitor.rules.limits import IN_DOUBT, Limits, rules_in
from monitor.units import NEVER_US, Size


class SeriesView(NamedTuple):
    quote: Quote | None
    rules: list[Rule]  # that it fails
    limits: Limits
    is_in_doubt: bool


class TimeSeen(NamedTuple):
    """These are a duty's running totals since `start_us`."""

    start_us: int
    judged_us: int  # on the clock
    unseen_us: int  # grows while time is unjudged, or a quote is in doubt


def standing(quote: Quote) -> StandingQuote:
    return StandingQuote.model_validate(evidence_of(quote), from_attributes=True)


class DutyView:
    def __init__(self, product: Product, duty: Duty) -> None:
        self._product = product
        self._duty = duty

    @property
    def obligation(self) -> Obligation:
        return self._duty.obligation

    @property
    def day(self) -> ProductDay:
        """The day has the duty's own hours."""
        return self._duty.day

    @property
    def suspended_by(self) -> EndedBy | None:
        """Returns why the member is not being judged right now."""
        return self._duty.situation.suspended_by

    @property
    def is_exempt(self) -> bool:
        return self.obligation.member in self._product.reliefs.exemptions

    @property
    def unjudged_by(self) -> Cause | None:
        """Returns why the present cannot be judged."""
        relief, unheard_by = self._duty.situation
        return unheard_by[0] if unheard_by else None if relief else self._duty.lacks

    @property
    def doubted_for(self) -> tuple[Cause, ...]:
        """Returns why quotes have been in doubt today."""
        return self._duty.book.causes_of_doubt

    @property
    def in_doubt(self) -> Set[str]:
        """These are the `units` that are in doubt."""
        return self._duty.absences.in_doubt

    @property
    def retractions(self) -> list[Hole]:
        """Returns the latest stretches that proved unheard. It is another object once there are more."""
        return self._duty.retractions

    @property
    def reference(self) -> int | None:
        return self._duty.recorder.reference

    @property
    def units(self) -> Set[str]:
        """Returns the required series, or a quota's groups. It is replaced once it may have lost any."""
        return self._duty.absences.required

    @property
    def required(self) -> Collection[str]:
        """These are series, also under a quota."""
        return self._duty.absences.owed.series.keys()

    @property
    def required_if_heard(self) -> Collection[str]:
        """Returns the series that would be `required`, if the present were not unheard."""
        requirement = self._duty.requirement
        if self.suspended_by != "stale":
            return self.required
        return {name for each in requirement.strips for name in each.series} - requirement.rolling_in

    @property
    def rolling_in(self) -> Set[str]:
        return self._duty.requirement.rolling_in

    @property
    def in_grace(self) -> Mapping[str, int]:
        """Returns when each of those absences began."""
        return self._duty.absences.in_grace

    @property
    def required_and_valid(self) -> tuple[int, int]:
        rates = self._duty.tally.rates
        return rates.obliged + rates.doubtful, rates.quoted

    @property
    def doubtful_count(self) -> int:
        """This counts the required series that are in doubt."""
        return self._duty.tally.rates.doubtful

    @property
    def failing_and_doubtful(self) -> tuple[list[str], list[str]]:
        """Returns the `required` series whose own quote fails a rule, and those whose quote is in doubt."""
        faults_in = self._duty.book.faults_in
        faults = {name: found for name in self.required if (found := faults_in(name))}
        return (
            [name for name, found in faults.items() if found != IN_DOUBT],
            [name for name, found in faults.items() if found == IN_DOUBT],
        )

    @property
    def stop_us(self) -> int:
        """From here on, nothing is owed in the series that expire today."""
        return self._duty.requirement.stop_us

    def open_violations(self) -> list[Rule]:
        missed: list[Rule] = ["response_deadline" for each in self._duty.requests if each.state == "missed"]
        return [rule for violations in self._duty.absences.violated.values() for rule in violations] + missed

    def absence_violations(self) -> list[Violation]:
        """These are the open violations, but for those of missed requests."""
        return [each for violations in self._duty.absences.violated.values() for each in violations.values()]

    def missed_violations(self) -> list[Violation]:
        """These are the open violations of missed requests."""
        return [violation_of(each) for each in self._duty.requests if each.state == "missed"]

    def unit_of(self, series: str) -> str | None:
        """Returns which of the `units` it counts toward."""
        return self._duty.absences.owed.series.get(series)

    def quota_in(self, unit: str) -> QuotaCount | None:
        """Returns how one of the `units` stands, if it is a group."""
        return self._duty.absences.owed.quota_in(unit)

    @property
    def revision(self) -> object:
        """This stays equal while nothing but the passing of time changes the day so far."""
        duty, tally = self._duty, self._duty.tally
        requests = tally.requests_answered, tally.requests_missed, tally.requests_undecided
        is_unheard = self._product.is_unheard_all_day(duty)
        doubts = tally.causes, tally.totals.causes, is_unheard, tally.is_absent, tally.assumed
        totals, rates = tally.totals, tally.rates
        # What came and went shows in these. While they grow, it shows in the absences' revision.
        is_whole = rates.quoted == rates.series and not rates.causes
        lost = is_whole and (totals.obliged_us - totals.quoted_us, totals.doubtful_us, tally.unjudged_us)
        present = duty.situation, rates, duty.absences.revision, duty.requests.count
        return duty, duty.obligation, duty.day, present, requests, doubts, lost

    def time_seen(self, now_us: int) -> TimeSeen:
        tally = self._duty.tally.as_of(now_us)
        judged_us, unseen_us = tally.totals.time_us("judged"), tally.unjudged_us + tally.totals.doubtful_us
        unseen_us += tally.totals.time_us("left_out")
        if self._product.is_unheard_all_day(self._duty):
            return TimeSeen(tally.start_us, 0, judged_us + unseen_us)
        return TimeSeen(tally.start_us, judged_us, unseen_us)

    def requests(self) -> list[Pending]:
        return [replace(each) for each in self._duty.requests]

    def series(self, name: str) -> SeriesView:
        book, faults = self._duty.book, self._duty.book.faults_in(name)
        return SeriesView(book.quote_in(name), rules_in(faults), book.limits_for(name), faults == IN_DOUBT)

    def evidence(self, series: str) -> Evidence:
        return Evidence.model_validate(self._duty.recorder.evidence(series, None), from_attributes=True)

    def day_so_far(self, now_us: int) -> Day:
        product, tally = self._product, self._duty.tally.as_of(now_us)
        if product.is_unheard_all_day(self._duty):
            doubt.obliged_time(tally, "no_quotes")
            doubt.withdraw_misses(tally, tally.requests_missed, ())
        return day_of(self.obligation, tally, product.circumstances(now_us, self._duty))

    def budget(self, now_us: int) -> Budget:
        duty, tally = self._duty, self._duty.tally.as_of(now_us)
        required_count = duty.count_if_obliged() if duty.situation.relief else tally.rates.series
        return budget_of(tally, duty.obligation.min_presence, required_count, duty.day)


class ProductView:
    def __init__(self, product: Product) -> None:
        self._product = product
        self.name = product.name

    @property
    def day(self) -> ProductDay:
        return self._product.today.day

    @property
    def status(self) -> TradingState:
        return self._product.reliefs.status

    @property
    def price(self) -> int | None:
        return self._product.chain.prices.latest

    @property
    def last_event_us(self) -> int:
        return max(each.silence.latest_us() for each in self._product.hearing.all)

    @property
    def silent_since_us(self) -> int:
        """Returns the last sign of life, of the feed that has been silent longest."""
        return min(each.silence.oldest_us() for each in self._product.healths_in_use().values())

    @property
    def is_stale(self) -> bool:
        """Tells whether the present silence has proved too long, for any member."""
        return any(each.silence.is_too_long for each in self._product.healths_in_use().values())

    @property
    def duties(self) -> dict[str, DutyView]:
        """The keys are `duty_title`s. That of a duty without a name is its member."""
        duties = self._product.duties.items()
        return {title: DutyView(self._product, duty) for title, duty in duties if not duty.is_dropped}

    @property
    def board(self) -> Board:
        """The board must only be read."""
        return self._product.chain.board

    def position(self, member: str) -> Size | None:
        """Returns the contracts on the larger side of the market, or None if unknown or without a limit."""
        return self._product.position_of(member)

    def expiries(self) -> list[date]:
        return sorted(self._product.chain.board.ladders)

    def contract(self, series: str) -> Contract | None:
        return self._product.chain.contract(series)

    def spelling_in_use(self, series: str) -> str:
        return self._product.chain.spelling_in_use(series)

    def invalid_quotes(self) -> dict[tuple[str, str | None], int]:
        """This counts them by member and duty name, since the engine was made."""
        counts = self._product.roster.earlier_invalid_quotes.copy()
        for duty in self._product.duties.values():
            counts[duty.obligation.member, duty.obligation.name] += duty.book.invalid_quotes
        return counts


class Observer:
    """An observer lets a driver look on. The default does nothing."""

    def settled(self, product: ProductView, now_us: int) -> None:
        """This is called after each instant that was looked at. What is judged changes at no other time."""

    def next_look_us(self, after_us: int) -> int:
        """Returns an instant to be settled even if nothing changes at it."""
        return NEVER_US
