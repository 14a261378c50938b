"""Makes whole quotes of updates that say only what has changed.

It takes the merged logs in time order, since the other side may stand in a later row, or in another log.
"""

from collections.abc import Sequence
from typing import get_args

from monitor.codec import vectors
from monitor.codec.batch import Batch, size_in
from monitor.codec.keys import ByKey
from monitor.compact import UNCHANGED, Cancel, DoubtInQuotes, Event, Fill, Gap, Quote, Unread
from monitor.logs.days import Days
from monitor.logs.reading import Reading, Remarks
from monitor.units import NEVER_US, Size


class _Side:
    def __init__(self, price: int | None, size: Size, stated_us: int) -> None:
        self.price, self.size = price, size
        self.price_us = self.size_us = stated_us
        self.knows_price = self.knows_size = True  # an update that was lost may have changed either

    def update(self, price: int | None, size: Size, ts_us: int, has_lapsed: bool) -> None:
        if has_lapsed and self.size:  # it is gone by our rules, and may stand by the feed's
            self.price, self.size = None, 0
            self.forget()
        if size == UNCHANGED != price and not self.size:
            self.knows_size = False
        if price != UNCHANGED:
            self.price, self.price_us, self.knows_price = price, ts_us, True
        elif size != UNCHANGED and self.price is None:
            self.knows_price = False
        if size != UNCHANGED:
            self.size, self.size_us, self.knows_size = size, ts_us, True

    def forget(self) -> None:
        self.knows_price = self.knows_size = False

    def shown(self) -> tuple[int | None, Size]:
        return (self.price, self.size) if self.size and self.price is not None else (None, 0)


class _Standing:
    """One trader's quote. Most feeds send whole quotes, so it keeps their cells and makes sides on demand."""

    def __init__(self, book: "_Book", stated_us: int) -> None:
        self.book: _Book | None = book  # None once it has been cancelled
        self.stated_us = stated_us
        self.bid = self.bid_cell = self.ask = self.ask_cell = 0
        self.made: tuple[_Side, _Side] | None = None

    def sides(self) -> tuple[_Side, _Side]:
        if self.made is None:
            bid = _Side(self.bid if self.bid_cell else None, size_in(self.bid_cell), self.stated_us)
            ask = _Side(self.ask if self.ask_cell else None, size_in(self.ask_cell), self.stated_us)
            self.made = bid, ask
        return self.made

    def forget(self) -> None:
        for side in self.sides():
            side.forget()


class _Book:
    """A member's quotes in one product."""

    def __init__(self, unheard_until_us: int) -> None:
        self.quotes: dict[str, dict[str | None, _Standing]] = {}  # by series and trader
        self.lost: set[str] = set()  # series in which a trader who is yet to be seen may have quoted
        self.cancelled_us: dict[str | None, int] = {}  # by series, or under None for all
        # The latest loss may also have hit a series that is yet to be seen.
        self.unheard_until_us = unheard_until_us

    def traders_in(self, series: str) -> dict[str | None, _Standing]:
        if series not in self.quotes and self.unheard_until_us:
            self.lost.add(series)
        return self.quotes.setdefault(series, {})

    def standing(self, series: str, trader: str | None) -> _Standing:
        traders = self.traders_in(series)
        if trader not in traders:
            cancelled_us = max(self.cancelled_us.get(series, 0), self.cancelled_us.get(None, 0))
            traders[trader] = _Standing(self, cancelled_us)
            if series in self.lost:
                traders[trader].forget()
        return traders[trader]

    def lose(self, series: str | None, until_us: int) -> None:
        if series is None:
            self.unheard_until_us = max(self.unheard_until_us, until_us)
        for name in self.quotes if series is None else [series]:
            self.lost.add(name)
            for standing in self.traders_in(name).values():
                standing.forget()

    def cancel(self, series: str | None, trader: str | None, ts_us: int) -> None:
        for name in self.quotes if series is None else [series]:
            traders = self.traders_in(name)
            for each in list(traders) if trader is None else traders.keys() & {trader}:
                traders.pop(each).book = None
            if trader is None:
                self.lost.discard(name)
            else:
                traders[trader] = _Standing(self, ts_us)
        if trader is None:
            self.cancelled_us[series] = ts_us
        if series is None and trader is None and ts_us >= self.unheard_until_us:
            self.unheard_until_us = 0

    def fill(self, fill: Fill, trader: str | None) -> None:
        traders = self.traders_in(fill.series)
        if trader is None and None not in traders:
            if len(traders) > 1:
                self.lose(fill.series, fill.ts_us)
                return
            trader = next(iter(traders), None)
        side = self.standing(fill.series, trader).sides()[fill.side == "ask"]
        side.size = max(side.size - fill.size, 0)


class Sides:
    """With `marks_doubt`, an `Unread` follows each quote of which a side is not known.

    Only the engine knows which time was unheard. So a side that is old enough to date from before a silence,
    or from before the input, is marked for it to decide.
    """

    def __init__(self, reading: Reading, remarks: Remarks, marks_doubt: bool, stale_after_us: int) -> None:
        rulebook, self._reading, self._by_member = reading.rulebook, reading, reading.by_member
        self._days = Days(rulebook) if rulebook else None
        products = rulebook.products.values() if rulebook else ()
        self._old_us = min([stale_after_us] + [each.stale_after_us or NEVER_US for each in products])
        self._remarks = remarks
        self._marks_doubt = marks_doubt
        self._books: dict[tuple[str, str, str | None], _Book] = {}
        self._gaps_until_us: dict[tuple[str, str | None], int] = {}  # by product and member, or for all
        self._by_key = ByKey()

    def complete(self, batch: Batch) -> Batch:
        known = self._by_key.under(batch.keys)
        changes: dict[int, Sequence[Event]] = {}
        for row in range(len(batch)):
            if vectors.IS_COMPILED:
                vectors.fetch_notes(known, batch.key_numbers, row, len(batch.extras))
            number, ts_us = batch.key_numbers[row], batch.times_us[row]
            standing = None if number < 0 else known[number]
            if (
                standing is not None
                and standing.book is not None
                and not batch.flags[row]
                and ts_us >= standing.book.unheard_until_us
            ):
                standing.stated_us, standing.made = ts_us, None
                standing.bid, standing.bid_cell = batch.bids[row], batch.bid_cells[row]
                standing.ask, standing.ask_cell = batch.asks[row], batch.ask_cells[row]
                continue
            event = batch.line_at(row)
            if type(event) is not Quote:
                self._note(event)
                continue
            if standing is None or standing.book is None:
                standing = self._book_of(event).standing(event.series, self._trader_of(event))
            if not self._fill_in(event, standing) and self._marks_doubt:
                changes[row] = event, Unread(ts_us, event.origin, event.product, event.member, event.series)
            elif self._marks_doubt and self._elsewhere(event) is None:
                bid, ask = standing.sides()
                side_us = min(bid.price_us, bid.size_us, ask.price_us, ask.size_us)
                if not side_us or ts_us - side_us > self._old_us:
                    whose = event.product, event.member, event.series
                    changes[row] = event, Unread(ts_us, event.origin, *whose, "old_side", None, side_us)
            if number >= 0:
                known[number] = standing
                batch.put(row, number, event)
        return batch.spliced(changes)

    def _book(self, product: str, member: str, elsewhere: str | None = None) -> _Book:
        if (key := (product, member, elsewhere)) not in self._books:
            gaps = [(product, member), (product, None), ("", member), ("", None)]
            self._books[key] = _Book(max([self._gaps_until_us.get(each, 0) for each in gaps]))
        return self._books[key]

    def _book_of(self, event: Quote | Cancel | Fill) -> _Book:
        return self._book(event.product, event.member, self._elsewhere(event))

    def _elsewhere(self, event: Event) -> str | None:
        """Its venue, if that is not the rulebook's."""
        return event.venue if event.venue and self._reading.is_elsewhere(event.venue) else None

    def _trader_of(self, event: Quote | Cancel | Fill) -> str | None:
        return None if (event.member, event.product) in self._by_member else event.trader

    def _fill_in(self, quote: Quote, standing: _Standing) -> bool:
        """Returns False if it leaves a quote at our venue in doubt."""
        book, ts_us, stated_us, (bid, ask) = standing.book, quote.ts_us, standing.stated_us, standing.sides()
        may_lapse = stated_us and (bid.size or ask.size)
        has_lapsed = bool(may_lapse and self._days and ts_us >= self._days.end_us(quote.product, stated_us))
        standing.stated_us = ts_us
        bid.update(quote.bid, quote.bid_size, ts_us, has_lapsed)
        ask.update(quote.ask, quote.ask_size, ts_us, has_lapsed)
        is_known = bid.knows_price and bid.knows_size and ask.knows_price and ask.knows_size
        if book is not None and ts_us < book.unheard_until_us:
            book.lose(quote.series, ts_us)
        if not is_known:
            self._remarks.assume(
                "Some updates leave a side unchanged that is not known, as after a rejected row, a gap or a "
                "night. Those quotes are in doubt."
            )
        quote.bid, quote.bid_size = bid.shown()
        quote.ask, quote.ask_size = ask.shown()
        return is_known or self._elsewhere(quote) is not None

    def _note(self, event: Event) -> None:
        if type(event) is Fill:
            self._book_of(event).fill(event, self._trader_of(event))
        elif type(event) is Cancel:
            self._book_of(event).cancel(event.series, self._trader_of(event), event.ts_us)
        elif type(event) is Unread and event.member is not None and event.cause in get_args(DoubtInQuotes):
            products = (
                [event.product] if event.product else [p for p, m, _ in self._books if m == event.member]
            )
            for product in products:
                self._book(product, event.member).lose(event.series, event.ts_us)
        elif type(event) is Gap and event.feed in (None, "quotes"):
            whose = event.product, event.member
            self._gaps_until_us[whose] = max(self._gaps_until_us.get(whose, 0), event.until_us)
            for (product, member, _), book in self._books.items():
                if event.product in ("", product) and event.member in (None, member):
                    book.lose(None, event.until_us)
