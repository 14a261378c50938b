"""Writes one member's violations with their evidence and its requests' outcomes, and withdraws them."""

from typing import Final

from msgspec.structs import replace

from monitor.compact import Quote
from monitor.compact_findings import (
    AdjustedTerms,
    AppliedLimits,
    Evidence,
    QuotaCount,
    Request,
    StandingQuote,
    Violation,
)
from monitor.engine.ledger.accusations import Accusation, Accusations
from monitor.engine.ledger.book import Book
from monitor.engine.ledger.outbox import Outbox
from monitor.engine.ledger.pending import Pending
from monitor.engine.ledger.terms import DutyTerms
from monitor.findings import Cause, EndedBy, Outcome, Rule, finding_id, notice
from monitor.rulebook.obligation import Obligation
from monitor.rules.chain import Chain
from monitor.rules.limits import OF_A_SIDE, UNLIMITED, Limits
from monitor.rules.selection import moneyness
from monitor.units import SECOND_US, Size, format_price, format_time, to_datetime, to_us

_IDS_PER_NOTICE: Final = 1_000


class Recorder:
    def __init__(self, obligation: Obligation, chain: Chain, book: Book, outbox: Outbox) -> None:
        self.amend(obligation)
        self.outbox = outbox
        self._chain = chain
        self._book = book
        self.reference: int | None = None
        self.accusations = Accusations()

    def amend(self, obligation: Obligation) -> None:
        self.obligation, self.terms = obligation, DutyTerms(obligation)

    def open(
        self, now_us: int, series: str, rule: Rule, request_id: str | None, quota: QuotaCount | None
    ) -> Violation:
        terms, start = self.terms, to_datetime(now_us)
        violation = Violation(
            id=finding_id("violation", terms.product, terms.title, series, rule, now_us, request_id),
            ts=start,
            state="open",
            product=terms.product,
            member=terms.member,
            duty=terms.name,
            series=series,
            rule=rule,
            start=start,
            request_id=request_id,
            evidence=self.evidence(series, quota),
        )
        self.outbox.add(now_us, violation)
        self.accusations.kept.append(Accusation(now_us, violation.id, False, series))
        return violation

    def decide(self, now_us: int, pending: Pending, outcome: Outcome) -> None:
        terms, requested_us, response_seconds = self.terms, pending.requested_us, None
        if outcome == "answered" and pending.answered_us is not None:
            response_seconds = (pending.answered_us - requested_us) / SECOND_US
        ts = to_datetime(now_us)
        request = Request(
            id=finding_id("request", terms.product, terms.title, pending.request_id, requested_us),
            ts=ts,
            product=terms.product,
            member=terms.member,
            duty=terms.name,
            series=pending.series,
            request_id=pending.request_id,
            requested=ts if requested_us == now_us else to_datetime(requested_us),
            outcome=outcome,
            response_seconds=response_seconds,
        )
        self.outbox.add(now_us, request)
        if outcome == "missed":
            self.accusations.kept.append(Accusation(now_us, request.id, True, pending.series))

    def close(self, now_us: int, violation: Violation, ended_by: EndedBy) -> None:
        self._close(now_us, violation, now_us, ended_by)

    def close_in_hindsight(self, now_us: int, violation: Violation, at_us: int, ended_by: EndedBy) -> None:
        """Close a violation at an earlier time. If it began after that, it is about to be withdrawn."""
        if to_us(violation.start) < at_us:
            self._close(now_us, violation, at_us, ended_by)
        else:
            self._close(now_us, violation, now_us, "stale")

    def _close(self, now_us: int, violation: Violation, end_us: int, ended_by: EndedBy) -> None:
        ts, seconds = to_datetime(now_us), (end_us - to_us(violation.start)) / SECOND_US
        end = ts if end_us == now_us else to_datetime(end_us)
        closed = replace(violation, ts=ts, state="closed", end=end, seconds=seconds, ended_by=ended_by)
        self.outbox.add(now_us, closed)

    def withdraw(self, now_us: int, from_us: int, cause: Cause, series: str | None) -> int:
        """Returns how many missed requests are among them."""
        ids, misses, is_whole = self.accusations.withdraw(from_us, series)
        product, member = self.obligation.product, self.obligation.member
        why = "an event of that time came late" if cause == "late_event" else "that time was unheard"
        message = (
            f"{self.obligation.title}'s violations and missed requests in {series or product} "
            f"since {format_time(from_us)} no longer stand, because {why} ({cause})."
        )
        if not is_whole:
            message += (
                " The earliest of them are too many to list. Replay the recording for those that stand."
            )
        for first in range(0, len(ids) or not is_whole, _IDS_PER_NOTICE):
            part = ids[first : first + _IDS_PER_NOTICE]
            told = notice(now_us, "withdrawn", message, product, member, self.obligation.name)
            self.outbox.add(
                now_us, told.model_copy(update={"id": finding_id(told.id, *part[:1]), "findings": part})
            )
        return misses

    def evidence(self, series: str, quota: QuotaCount | None) -> Evidence:
        quote, reference, contract = self._book.quote_in(series), self.reference, self._chain.contract(series)
        limits, faults, adjusted = self._book.limits_for(series), self._book.faults_in(series), None
        if contract is not None and contract.version:
            adjusted = AdjustedTerms(
                version=contract.version, strike=_price(contract.strike), contract_size=_price(contract.size)
            )
        return Evidence(
            quote=None if quote is None else evidence_of(quote),
            limits=self._limits(limits, quote),
            reference_price=_price(reference),
            moneyness=moneyness(self._chain.board, contract, reference, self.obligation.atm),
            adjusted=adjusted,
            quota=quota,
            failing_sides=limits.failing_sides(quote, faults) if quote and faults & OF_A_SIDE else None,
        )

    def _limits(self, limits: Limits, quote: Quote | None) -> AppliedLimits:
        respond_within_us = self.terms.respond_within_us
        bid, ask = (None, None) if quote is None else (quote.bid, quote.ask)
        case, widest = limits.case, limits.fixed_spread() if bid is None else limits.max_spread(bid)
        return AppliedLimits(
            max_spread=None if widest == UNLIMITED == case.underlying_spread else _price(widest),
            min_size=_size(limits.min_size),
            bid_tick=None if limits.ticks is None or bid is None else _price(limits.ticks.step_at(bid)),
            ask_tick=None if limits.ticks is None or ask is None else _price(limits.ticks.step_at(ask)),
            grace_seconds=self.terms.grace_us / SECOND_US,
            respond_within_seconds=None if respond_within_us is None else respond_within_us / SECOND_US,
            max_size_ratio=None if limits.max_size_ratio is None else float(limits.max_size_ratio),
            fast_market=limits.is_fast or None,
            min_value=None if limits.min_value is None else f"{limits.min_value:f}",
            contract_size=None if limits.min_value is None else _price(case.contract_size),
            underlying_spread=_price(case.underlying_spread)
            if 0 < case.underlying_spread < UNLIMITED
            else None,
            in_the_money=case.is_in_the_money or None,
        )


def evidence_of(quote: Quote) -> StandingQuote:
    return StandingQuote(
        ts=to_datetime(quote.ts_us),
        bid=_price(quote.bid),
        bid_size=_size(quote.bid_size),
        ask=_price(quote.ask),
        ask_size=_size(quote.ask_size),
        quote_id=quote.quote_id,
        trader=quote.trader,
    )


def _price(units: int | None) -> str | None:
    return None if units is None else format_price(units)


def _size(size: Size) -> int | float:
    return int(size) if size == int(size) else float(size)
