"""One member's obligation in one product on one day."""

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
from monitor.engine.ledger.tally import Rates, Tally
from monitor.engine.ledger.today import Today
from monitor.engine.ledger.traders import TradersBook, series_of
from monitor.engine.unseen.feed_health import FeedHealth, Hole
from monitor.findings import Cause, EndedBy
from monitor.rulebook.obligation import Obligation
from monitor.rules.chain import Chain
from monitor.rules.filters import Scope
from monitor.rules.limits_table import LimitsTable

_LACKING: Final = {
    "no_series": "{product} has no listed series, so its time is unjudged. "
    "Give --series FILE, send series events, or set a listing rule or infer_series.",
    "no_reference": "{product} has no reference price, so its time is unjudged. Send {needed}.",
    "no_calendar": "{product} owes quotes in an expiry beyond its calendar's last year, so its time is "
    "unjudged. Upgrade exchange_calendars, or send series events in place of the listing rule.",
}


class Duty:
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
        self._feed_health = feed_health
        self.tally = tally
        kind = TradersBook if obligation.quotes_by == "trader" else Book
        self.book = kind(LimitsTable(obligation, chain).of, today.start_us)
        self.recorder = Recorder(obligation, chain, self.book, outbox)
        self.requirement = Requirement(chain)
        self.absences = Absences(EachSeries(self.book), self.recorder)
        self.requests = Requests(self.book, self.recorder, self.requirement, tally)
        self.situation = CLOSED
        self.is_dropped = False  # from the rulebook, earlier today
        self.retractions: list[Hole] = []  # the latest few, for those who look on
        self._recount_us = 0  # the next at which a grace ends or a warning is due
        self.wake_us = 0  # when its scheduler is to settle it next
        self.amend(obligation)

    def amend(self, obligation: Obligation) -> None:
        self.obligation = obligation
        self.recorder.amend(obligation)
        self._limits = LimitsTable(obligation, self._chain)
        self.book.limits_for = self._limits.of
        self.absences.owed = self._nothing_owed()
        self.requirement.invalidate()
        self.book.revoke()
        self._follow_the_underlying()
        self._recheck()

    def inherit(self, old: "Duty", with_quotes: bool) -> None:
        """From the day before."""
        self.requirement.roll = old.requirement.roll
        if with_quotes:
            self.book.inherit(old.book, lambda key: self._chain.accepts(series_of(key)))

    @property
    def lacks(self) -> Cause | None:
        """What is missing, without which nothing can be judged."""
        code = self.requirement.selection.lacks
        waits_for_a_price = self._chain.product.listing is not None and self._chain.prices.latest is None
        return "no_reference" if code and waits_for_a_price else code

    def count_if_obliged(self) -> int:
        """How many series would be required now, if the member were being judged."""
        owed = self._nothing_owed()
        owed.require(self.requirement.strips, self.requirement.rolling_in)
        return owed.counts((), (), ()).required

    @property
    def whose(self) -> tuple[str, str]:
        return self.obligation.product, self.obligation.member

    def selected(self) -> list[str]:
        """With the events of the open instant."""
        return self._chain.select(self.obligation, self._reference()).series

    def is_steady_since(self, ts_us: int) -> bool:
        """Whether the member has been judged, or not, in the same series all that time."""
        return self.tally.steady_since_us <= ts_us and self.tally.selection == _fingerprint(self.selected())

    def ask(self, request: QuoteRequest) -> None:
        ts_us, terms = request.ts_us, self.recorder.terms
        if terms.respond_within_us is not None and not self.is_dropped:
            deadline_us = ts_us + terms.respond_within_us
            pending = Pending(request.request_id, request.series, ts_us, deadline_us, terms.hold_us)
            pending.warn_us = ts_us + terms.warn_after_us
            self.requests.add(pending)

    # Time

    def settle(self, now_us: int, situation: Situation, is_last_instant: bool) -> None:
        book, absences, requirement, heard = (
            self.book,
            self.absences,
            self.requirement,
            self._feed_health.heard,
        )
        has_price_moved = self.recorder.terms.follows_every_price and self._follow_the_underlying()
        if self._checked_under != self._limits.circumstances:
            self._recheck()
        if heard.since_us > book.doubt_before_us:
            book.doubt_before(heard.since_us, heard.doubted_for or ["gap"])
        self.recorder.reference = reference = self._reference()
        has_moved = requirement.update(now_us, self.obligation, reference)
        if has_moved:
            self.tally.note_selection(now_us, _fingerprint(requirement.selection.series))
        everything = has_moved or book.have_all_changed or situation != self.situation
        if everything:
            self.situation, suspended_by = situation, situation.suspended_by
            absences.owed.stand_ins = requirement.stand_ins
            absences.owed.require([] if suspended_by else requirement.strips, requirement.rolling_in)
            absences.require(now_us, absences.owed.units, suspended_by or "not_required")
            self._tell_what_is_lacking(now_us, is_last_instant)
        self._settle_quotes_and_requests(now_us, everything, has_price_moved, is_last_instant)

    def settle_alone(self, now_us: int) -> None:
        """Where nothing has changed that members have in common, but for a trade that selects the same."""
        if self.book.have_all_changed or now_us >= self.requirement.wake_us:
            self.settle(now_us, self.situation, False)
        else:
            self.recorder.reference = self._reference()
            self._settle_quotes_and_requests(now_us, False, False, False)

    def _settle_quotes_and_requests(
        self, now_us: int, everything: bool, has_price_moved: bool, is_last_instant: bool
    ) -> None:
        book, absences, situation = self.book, self.absences, self.situation
        affected = (
            absences.required if everything else book.changed and absences.owed.affected_by(book.changed)
        )
        is_recounted = everything or bool(affected) or now_us >= self._recount_us
        if is_recounted:
            absences.settle(now_us, affected, is_last_instant)
        if self.requests.count:
            if self.recorder.terms.filters_requests:
                self.requests.void_arrivals_unless(self._must_answer)
            self.requests.settle(now_us, situation, everything or has_price_moved, is_last_instant)
        book.note_settled()
        if is_recounted:
            self._recount(now_us, is_last_instant)
        if self.recorder.may_have_many:
            self.recorder.may_have_many = self.recorder.accusations.are_many
            if self.recorder.may_have_many and self._feed_health.silence.signs.has_quotes:
                self.recorder.accusations.forget_before(min(self._signs_us(), default=now_us))

    def watches(self, series: str) -> bool:
        owed = self.absences.owed
        if series in owed.series or (self.requests.count and series in self.requests.by_series):
            return True
        return owed.is_a_stand_in(series) if owed.stand_ins else False

    def next_change_us(self) -> int:
        """When a grace ends, a deadline passes or a warning is due."""
        return min(self._recount_us, self.requests.wake_us(), self.requirement.wake_us)

    def release(self, now_us: int) -> None:
        """The rulebook no longer has it."""
        self.absences.require(now_us, [], "not_required")

    def abandon(self, now_us: int, ended_by: EndedBy) -> None:
        """Stop judging, assuming nothing about what follows."""
        self.absences.require(now_us, [], ended_by)
        self.requests.abandon(now_us, ended_by)

    def accrue(self, now_us: int) -> None:
        self.tally.accrue(now_us, self._signs_us())

    # Hindsight

    def retract(self, now_us: int, from_us: int, cause: Cause) -> None:
        """The time since `from_us` has turned out to be unheard."""
        if not self.day.session_time_us(from_us, now_us):
            return
        # After a restore, a late event may come before the requirement is known again.
        series = self.tally.rates.series if cause == "late_event" else self.count_if_obliged()
        unheard = Rates(series=series, clock="unheard", causes=(cause,))
        self.tally.retract(from_us, now_us, unheard, self.day, self._signs_us())
        self.absences.retract(now_us, from_us)
        self.requests.retract(now_us, from_us, None, cause)
        self.book.have_all_changed = True
        self.retractions = [*self.retractions[-3:], Hole(from_us, now_us, cause)]
        self.withdraw(now_us, from_us, cause)

    def retract_obliged_time(self, now_us: int, cause: Cause) -> bool:
        """For the end of the day, when nothing is open. Returns whether there was any."""
        self.withdraw(now_us, self._today.start_us, cause)
        return self.tally.drop_obliged_time(cause)

    def resolve_relief(self, now_us: int, stands: bool) -> None:
        """A halt or an exemption `stands` if its end is seen. If it is stated again, it may have lapsed."""
        self.accrue(now_us)
        self.tally.resolve_relief(stands)

    def withdraw(self, now_us: int, from_us: int, cause: Cause, series: str | None = None) -> None:
        if misses := self.recorder.withdraw(now_us, from_us, cause, series):
            self.tally.requests_missed -= misses
            self.tally.requests_undecided += misses
            self.tally.causes |= {cause}
        budget.reconsider(self.recorder.outbox, self.obligation, self.tally, self.day)

    def _reference(self) -> int | None:
        since_us = self._feed_health.heard.since_us
        return self._chain.prices.reference(self.recorder.terms.reference, self._today.too_old_us, since_us)

    def _signs_us(self) -> list[int]:
        return self._feed_health.silence.possible_starts_us()

    def _recount(self, now_us: int, is_last_instant: bool) -> None:
        tally, rates = self.tally, self._rates()
        self.accrue(now_us)
        if rates.clock != tally.rates.clock or rates.series != tally.rates.series:
            tally.steady_since_us = now_us
        tally.rates, self._recount_us = rates, self.absences.wake_us()
        if rates.obliged and not is_last_instant:
            warn_us = budget.warn(self.recorder.outbox, self.obligation, tally, self.day)
            self._recount_us = min(self._recount_us, warn_us)

    def _rates(self) -> Rates:
        absences, (relief, unheard_by) = self.absences, self.situation
        if unheard_by == ("relief_unconfirmed",):
            return Rates(series=self.count_if_obliged(), clock="unconfirmed")
        if unheard_by:
            return Rates(series=self.count_if_obliged(), clock="unheard", causes=unheard_by)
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

    def _recheck(self) -> None:
        self._checked_under = self._limits.circumstances
        self.book.recheck()
        if self.obligation.follows_every_price or self.book.limits_lack:
            self.book.have_all_changed |= self.book.limits_lack != self._limits.lacks
            self.book.limits_lack = self._limits.lacks

    def underlying(self) -> tuple[int | None, ...]:
        """What the limits and holds follow: the reference, the live price and the spread."""
        prices, today, since_us = self._chain.prices, self._today, self._feed_health.heard.since_us
        price = prices.reference("live", today.too_old_us, since_us)
        return self._reference(), price, prices.spread_since(max(today.start_us, since_us))

    def _follow_the_underlying(self) -> bool:
        """Returns whether a hold may have ended."""
        (reference, price, spread), before = self.underlying(), self.requests.price
        self._limits.follow(reference, spread)
        self.requests.price = price if self.obligation.hold_ends_on_move else None
        return self.requests.price != before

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
    return crc32("\n".join(series).encode())
