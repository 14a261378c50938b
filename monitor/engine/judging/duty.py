"""One member's obligation in one product on one day."""

from collections.abc import Iterable
from typing import Final
from zlib import crc32

from monitor.compact import QuoteRequest
from monitor.engine.judging import budget
from monitor.engine.judging.absences import Absences
from monitor.engine.judging.owed import EachSeries
from monitor.engine.judging.quotas import Quotas
from monitor.engine.judging.recorder import Recorder
from monitor.engine.judging.requests import Requests
from monitor.engine.judging.requirement import Requirement
from monitor.engine.judging.situation import CLOSED, Situation
from monitor.engine.ledger.book import Book
from monitor.engine.ledger.outbox import Outbox
from monitor.engine.ledger.pending import Pending
from monitor.engine.ledger.tally import Rates, Tally, TimeKind
from monitor.engine.ledger.today import Today
from monitor.engine.ledger.traders import TradersBook, series_of
from monitor.engine.unseen import doubt
from monitor.engine.unseen.feed_health import FeedHealth, Hole
from monitor.findings import Cause, EndedBy
from monitor.rulebook.obligation import Obligation
from monitor.rules.chain import Chain
from monitor.rules.filters import Scope
from monitor.rules.limits_table import LimitsTable

_PRIME: Final = 2**45 - 55  # a product's series can then be summed in 63 bits
_LACKING: Final = {
    "no_series": "{product} has no listed series, so its time is unjudged. "
    "Give --series FILE, send series events, or set a listing rule or infer_series.",
    "no_reference": "{product} has no reference price, so its time is unjudged. Send {needed}.",
    "no_calendar": "{product} owes quotes in an expiry beyond its calendar's last year, so its time is "
    "unjudged. Upgrade exchange_calendars, or send series events in place of the listing rule.",
}


class Duty:
    """Settling an instant is these steps, in this order. `driving` leaves out those that would do nothing.

    1. `follow_the_market` reads the prices, and what has gone unheard.
    2. `check_limits` holds the quotes to the limits that now apply.
    3. `select`, `add_series` or `pass_time` finds the selected series, and `require` those that are owed.
    4. `absences.settle` and `settle_requests` open and close violations.
    5. `recount` brings the totals up to date.
    """

    def __init__(
        self,
        obligation: Obligation,
        today: Today,
        chain: Chain,
        feed_health: FeedHealth,
        outbox: Outbox,
        tally: Tally,
    ) -> None:
        self._today = today
        self.day = today.day  # with the duty's own hours, if it has any
        self._chain = chain
        self.feed_health = feed_health
        self.tally = tally
        kind = TradersBook if obligation.quotes_by == "trader" else Book
        self.book = kind(
            obligation.product, obligation.member, LimitsTable(obligation, chain).of, today.start_us
        )
        self.recorder = Recorder(obligation, chain, self.book, outbox)
        self.requirement = Requirement(chain)
        self.absences = Absences(EachSeries(self.book), self.recorder)
        self.requests = Requests(self.book, self.recorder, self.requirement, tally)
        self.situation = CLOSED
        self.is_dropped = False  # from the rulebook, earlier today
        self.retractions: list[Hole] = []  # the latest few, for those who look on
        self.amend(obligation)

    def amend(self, obligation: Obligation) -> None:
        self.obligation = obligation
        self.recorder.amend(obligation)
        self.limits = LimitsTable(obligation, self._chain)
        self.book.limits_for = self.limits.of
        self.absences.owed = self._nothing_owed()
        self.requests.reconsider()
        self._follow_the_underlying()
        self.check_limits(self.book.slots)

    def inherit(self, old: "Duty", with_quotes: bool) -> None:
        """Go on from the day before. With its quotes comes the doubt that they were in."""
        self.requirement.roll, book = old.requirement.roll, old.book
        if with_quotes:
            kept = [each for each in book.statements() if self._chain.could_accept(series_of(each.series))]
            is_in_doubt = min([book.blank_us] + [each.ts_us for each in kept]) < book.doubt_before_us
            doubt.start_book(
                self.book, book.blank_us, book.doubt_before_us, book.doubted_for if is_in_doubt else ()
            )
            for statement in kept:
                self.book.put_back(statement)

    @property
    def lacks(self) -> Cause | None:
        """Returns what is missing, without which nothing can be judged."""
        code = self.requirement.selection.lacks
        waits_for_a_price = self._chain.product.listing is not None and self._chain.prices.latest is None
        return "no_reference" if code and waits_for_a_price else code

    def count_if_obliged(self) -> int:
        """Returns how many series would be required now, if the member were being judged."""
        owed = self._nothing_owed()
        owed.require(self.requirement.strips, self.requirement.rolling_in)
        return owed.counts((), (), ()).required

    def selected(self) -> list[str]:
        """Returns the series that are selected, given the events of the open instant."""
        return self._chain.select(self.obligation, self.reference()).series

    def is_steady_since(self, ts_us: int) -> bool:
        """Tells whether the member has been judged, or not, in the same series all that time."""
        return self.tally.steady_since_us <= ts_us and self.tally.selection == _fingerprint(self.selected())

    def ask(self, request: QuoteRequest) -> None:
        ts_us, terms = request.ts_us, self.recorder.terms
        if terms.respond_within_us is not None and not self.is_dropped:
            deadline_us = ts_us + terms.respond_within_us
            pending = Pending(request.request_id, request.series, ts_us, deadline_us, terms.hold_us)
            pending.warn_us = ts_us + terms.warn_after_us
            self.requests.add(pending)

    # The steps of settling

    def follow_the_market(self) -> None:
        if self.recorder.terms.follows_every_price:
            self._follow_the_underlying()
        heard = self.feed_health.heard
        if heard.since_us > self.book.doubt_before_us:
            doubt.quotes_before(self.book, heard.since_us, heard.doubted_for or ["gap"])
        self.recorder.reference = self.reference()

    def check_limits(self, series: Iterable[str]) -> None:
        self.book.check(series)
        if self.recorder.terms.follows_every_price or self.book.limits_lack:
            doubt.limits(self.book, self.limits.lacks)

    def select(self, now_us: int) -> None:
        self.requirement.select(now_us, self.obligation, self.recorder.reference)
        self.tally.note_selection(now_us, _fingerprint(self.requirement.selection.series))

    def add_series(self, now_us: int, listed: list[str]) -> bool:
        """Owe those of the newly listed series that join the others. Returns False if it takes `select`."""
        strips = self.requirement.add(self.obligation, listed)
        for strip in strips or ():
            self.tally.note_selection(now_us, self.tally.selection + _fingerprint(strip.series))
            if not self.requirement.is_gone(now_us, strip.series[0]):
                self.requirement.strips.append(strip)
                if not self.situation.suspended_by:
                    self.absences.require_also(strip.series[0])
                    self.book.touched.series.add(strip.series[0])
        return strips is not None

    def pass_time(self, now_us: int) -> None:
        self.requirement.pass_time(now_us, self.obligation)

    def require(self, now_us: int, situation: Situation, is_last_instant: bool) -> None:
        self.situation, suspended_by, requirement = situation, situation.suspended_by, self.requirement
        owed = self.absences.owed
        owed.stand_ins = requirement.stand_ins
        owed.require([] if suspended_by else requirement.strips, requirement.rolling_in)
        self.absences.require(now_us, owed.units, suspended_by or "not_required")
        self._tell_what_is_lacking(now_us, is_last_instant)

    def settle_requests(self, now_us: int, touched: Iterable[str], is_last_instant: bool) -> None:
        if self.recorder.terms.filters_requests:
            self.requests.void_arrivals_unless(self._must_answer)
        self.requests.settle(now_us, self.situation, touched, is_last_instant)

    def recount(self, now_us: int, is_last_instant: bool) -> int:
        """Returns when a grace next ends or a warning is next due, if nothing changes."""
        tally, rates, next_us = self.tally, self._rates(), self.absences.next_change_us()
        self.accrue(now_us)
        if rates.clock != tally.rates.clock or rates.series != tally.rates.series:
            tally.steady_since_us = now_us
        tally.rates = rates
        if rates.obliged and not is_last_instant:
            return min(next_us, budget.warn(self.recorder.outbox, self.obligation, tally, self.day))
        return next_us

    def forget_old_accusations(self, now_us: int) -> None:
        """If there are too many, forget those that no silence can withdraw any more."""
        accusations = self.recorder.accusations
        if accusations.are_many and self.feed_health.silence.signs.has_quotes:
            accusations.forget_before(min(self._signs_us(), default=now_us))

    def watches(self, series: str) -> bool:
        """Tells whether a change in this series can change anything."""
        owed = self.absences.owed
        if series in owed.series or (self.requests.count and series in self.requests.by_series):
            return True
        return owed.is_a_stand_in(series) if owed.stand_ins else False

    def release(self, now_us: int) -> None:
        """End the absences of a duty that the rulebook no longer has."""
        self.absences.require(now_us, [], "not_required")

    def abandon(self, now_us: int, ended_by: EndedBy) -> None:
        """Stop judging, assuming nothing about what follows."""
        self.absences.require(now_us, [], ended_by)
        self.requests.abandon(now_us, ended_by)

    def accrue(self, now_us: int) -> None:
        self.tally.accrue(now_us, self._signs_us())

    # Hindsight. To retract is to count time anew as unheard. To withdraw is to take back its findings.

    def retract(self, now_us: int, from_us: int, cause: Cause) -> None:
        """The time since `from_us` has turned out to be unheard."""
        if not self.day.session_time_us(from_us, now_us):
            return
        # After a restore, a late event may come before the requirement is known again.
        series = self.tally.rates.series if cause == "late_event" else self.count_if_obliged()
        unheard = Rates(series=series, clock="unheard", causes=(cause,))
        doubt.time_since(self.tally, from_us, now_us, unheard, self.day, self._signs_us())
        self.absences.retract(now_us, from_us)
        self.requests.retract(now_us, from_us, None, cause)
        self.book.touched.everything = True
        self.retractions = [*self.retractions[-3:], Hole(from_us, now_us, cause)]
        self.withdraw(now_us, from_us, cause)

    def retract_obliged_time(self, now_us: int, cause: Cause) -> bool:
        """At the end of the day, count all obliged time as unheard. Returns whether there was any."""
        self.withdraw(now_us, self._today.start_us, cause)
        return doubt.obliged_time(self.tally, cause)

    def resolve_relief(self, now_us: int, stands: bool) -> None:
        """A halt or an exemption `stands` if its end is seen. If it is stated again, it may have lapsed."""
        self.accrue(now_us)
        doubt.resolve_relief(self.tally, stands)

    def withdraw(self, now_us: int, from_us: int, cause: Cause, series: str | None = None) -> None:
        if misses := self.recorder.withdraw(now_us, from_us, cause, series):
            doubt.withdraw_misses(self.tally, misses, [cause])
        budget.reconsider(self.recorder.outbox, self.obligation, self.tally, self.day)

    def reference(self) -> int | None:
        since_us = self.feed_health.heard.since_us
        return self._chain.prices.reference(self.recorder.terms.reference, self._today.too_old_us, since_us)

    def _signs_us(self) -> list[int]:
        return self.feed_health.silence.possible_starts_us()

    def _rates(self) -> Rates:
        absences, (relief, unheard_by) = self.absences, self.situation
        if unheard_by == ("relief_unconfirmed",):
            return Rates(series=self.count_if_obliged(), clock="unconfirmed")
        if unheard_by:
            clock: TimeKind = "left_out" if self.feed_health.heard.left_out_by else "unheard"
            return Rates(series=self.count_if_obliged(), clock=clock, causes=unheard_by)
        if relief:
            return Rates()
        if self.requirement.selection.lacks and (lacks := self.lacks):
            return Rates(clock="lacking", causes=(lacks,))
        required, quoted, violated, doubtful = absences.owed.counts(
            absences.in_grace, absences.violated, absences.in_doubt
        )
        causes = self.book.causes_of_doubt if doubtful else ()
        return Rates(required - doubtful, quoted, violated, doubtful, required, "judged", causes)

    def _nothing_owed(self) -> EachSeries:
        return Quotas(self.book, self.obligation.quota) if self.obligation.quota else EachSeries(self.book)

    def underlying(self) -> tuple[int | None, ...]:
        """Returns what the limits and holds follow: the reference, the live price and the spread."""
        prices, today, since_us = self._chain.prices, self._today, self.feed_health.heard.since_us
        price = prices.reference("live", today.too_old_us, since_us)
        return self.reference(), price, prices.spread_since(max(today.start_us, since_us))

    def _follow_the_underlying(self) -> None:
        reference, price, spread = self.underlying()
        self.limits.follow(reference, spread)
        self.requests.price = price if self.obligation.hold_ends_on_move else None

    def _must_answer(self, series: str) -> bool:
        chain, only, but = self._chain, self.obligation.requests_only, self.obligation.requests_except
        contract = chain.contract(series)
        return contract is None or Scope(only, but).has(chain.board, series, contract, chain.today)

    def _tell_what_is_lacking(self, now_us: int, is_last_instant: bool) -> None:
        code = self.lacks
        if code is None or self.situation.suspended_by or is_last_instant:
            return
        is_live = self.obligation.reference == "live"
        needed = "an underlying price" if is_live else "the underlying's close before the open"
        message = _LACKING[code].format(product=self._chain.name, needed=needed)
        self.recorder.outbox.tell_once(now_us, code, message)


def _fingerprint(series: list[str]) -> int:
    """It is a sum, so that a new series costs one term. Unsquared, checksums of like names would cancel."""
    return sum([crc32(name.encode()) ** 2 % _PRIME for name in series])
