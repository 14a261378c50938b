"""One product across days."""

from datetime import date
from random import Random
from typing import Final

from monitor.compact import Cancel, Series
from monitor.market.calendar import ONE_DAY
from monitor.rulebook import Rulebook
from monitor.rules.chain import Chain
from monitor.simulation.agenda import Agenda, Process
from monitor.simulation.catalogue import Catalogue
from monitor.simulation.maker import Maker
from monitor.simulation.pricing import Stock, Valuation
from monitor.simulation.requirement import Requirement
from monitor.simulation.session import Session
from monitor.simulation.settings import Settings
from monitor.simulation.span import Span
from monitor.simulation.terms import Terms
from monitor.units import SECOND_US

_PRE_OPEN_US: Final = 300 * SECOND_US


class Market:
    def __init__(self, name: str, rulebook: Rulebook, settings: Settings, span: Span, agenda: Agenda) -> None:
        self.name = name
        self.session: Session | None = None
        self._schedule = rulebook.schedule(name)
        self._obligations = rulebook.obligations_in(name)
        self._span = span
        self._agenda = agenda
        self._random = Random(f"{settings.seed} market {name}")
        self._is_quoted = any(each.follows_the_spread for each in self._obligations)
        self._stock = Stock(self._random, settings.prices.get(name), self._is_quoted)
        product, calendar = rulebook.products[name], rulebook.calendar(name)
        # The engine's own chain, given the same events, lists the same series as the engine will.
        self._chain = Chain(name, product, calendar, span.first_date)
        self._catalogue = None
        if not (product.listing or product.futures or product.spot):
            self._catalogue = Catalogue(name, product, calendar, settings, self._stock.price)

    def obliged_on(self, today: date) -> list[str]:
        return list(dict.fromkeys(each.member for each in self._obligations if each.holds_on(today)))

    def run(self, quote_gap_us: float) -> Process:
        span = self._span
        day = self._schedule.day(span.first_date - ONE_DAY)
        while day.end_us < span.end_us:
            # Quotes entered before the previous day's end would lapse with it.
            earliest_us, day = day.end_us, self._schedule.day(day.date + ONE_DAY)
            periods = [(max(start, span.start_us), end) for start, end in day.periods if end > span.start_us]
            if not periods or periods[0][0] >= span.end_us:
                continue
            yield max(day.open_us - _PRE_OPEN_US, earliest_us, span.start_us)
            self.session = self._prepare(day.date, is_by_the_open=self._agenda.now_us <= day.open_us)
            yield from self.session.run(periods, quote_gap_us)
            self._publish_close(is_by_the_open=False)

    def _prepare(self, today: date, is_by_the_open: bool) -> Session:
        chain, stock, agenda = self._chain, self._stock, self._agenda
        chain.begin_day(today, self._schedule.previous_session_us(self._schedule.day(today))[1])
        if chain.prices.close is None:
            self._publish_close(is_by_the_open)
        elif self._is_quoted:
            agenda.emit(stock.event(agenda.now_us, self.name))
        for member in self.obliged_on(today) if chain.product.quotes_lapse == "never" else ():
            agenda.emit(Cancel(agenda.now_us, 0, self.name, member, None))
        # Every series has the tags that a duty asks for.
        tags = sorted(
            {tag for each in self._obligations for only in each.only or () for tag in only.tags or ()}
        )
        if self._catalogue is not None:
            for name, contract in self._catalogue.series(today, stock.price).items():
                listing = Series(agenda.now_us, 0, self.name, name, *contract[:3], tags=tuple(tags) or None)
                chain.take_series(listing)
                agenda.emit(listing)
        chain.apply_listing_rule(is_by_the_open, agenda.now_us)
        valuations = {
            name: Valuation(contract, today, stock.volatility)
            for name, contract in chain.board.listed.items()
        }
        makers = []
        for member in self.obliged_on(today):
            own = [each for each in self._obligations if each.member == member and each.holds_on(today)]
            own.sort(key=lambda each: not each.standing)
            requirement = Requirement(own[0], chain, self._schedule)
            makers.append(
                Maker(Terms(own, chain), requirement, valuations, stock, agenda, self._random, own[1:])
            )
        return Session(chain, stock, makers, agenda, self._random)

    def _publish_close(self, is_by_the_open: bool) -> None:
        close = self._stock.event(self._agenda.now_us, self.name, "close")
        self._chain.prices.take(close, is_by_the_open)
        self._agenda.emit(close)
