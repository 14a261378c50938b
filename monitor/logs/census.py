# cython: boundscheck=False, cdivision=True
"""Counts the shapes of quotes for each member, product, log and day, so that `symptoms` can judge them."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Final

from monitor.codec import vectors
from monitor.codec.batch import Batch
from monitor.codec.keys import ByKey
from monitor.compact import Cancel, Quote
from monitor.errors import RulebookError
from monitor.market.schedule import ProductDay
from monitor.rulebook import Obligation, Rulebook
from monitor.rulebook.product import grid_of
from monitor.rules.limits import UNLIMITED, Case, Limits, or_absent
from monitor.units import DAY_US, NEVER_US, PRICE_SCALE

STRANGER: Final = ""  # stands for all who owe nothing in the product that day


class _Width:
    """The widest spread that any of a member's duties in a product allows in any series."""

    def __init__(self, rulebook: Rulebook, duties: list[Obligation]) -> None:
        self._limits = [
            Limits(duty, grid_of(rulebook.products[duty.product].ticks), case)
            for duty in duties
            for index in range(-1, len(duty.limits_by_expiry or ()))
            for is_in_the_money in {False, duty.in_the_money is not None}
            for case in [Case(index, is_in_the_money, False, PRICE_SCALE, UNLIMITED)]
        ]
        # A limit rises with the bid, and its share of the bid falls. So these two clear most quotes cheaply.
        self.least = self._at(0)
        self._least_share = self._at(UNLIMITED) / float(UNLIMITED)

    def is_exceeded_tenfold(self, bid: int, ask: int) -> bool:
        part = (ask - bid) // 10
        return part >= self.least and part >= 0.99 * self._least_share * bid and part >= self._at(bid)

    def _at(self, bid: int) -> int:
        widest = 0 if self._limits else UNLIMITED
        for limits in self._limits:
            widest = max(widest, limits.max_spread(bid))
        return widest


class Count:
    """One member's quotes in one product, from one log, on one day."""

    def __init__(self, product: str, member: str, source: int, day: ProductDay, start_us: int) -> None:
        self.product, self.member, self.source, self.day = product, member, source, day
        self.start_us, self.end_us = start_us, day.end_us
        self.first_us, self.last_us = NEVER_US, 0
        self.bids_alone = self.asks_alone = self.two_sided = self.crossed = self.wide = 0
        self.turns = 0  # from a bid alone to an ask alone in one series, or back
        self._had_bid: dict[str, bool] = {}
        self.width: _Width | None = None
        self.narrow = 0  # no spread under this is wide, at any bid

    def add(self, ts_us: int, bid: int, ask: int) -> None:
        """An absent side has a negative price. A withdrawal shows only how long the member stayed."""
        self.last_us = max(self.last_us, ts_us)
        if bid < 0 and ask < 0:
            return
        self.first_us = min(self.first_us, ts_us)
        if ask < 0:
            self.bids_alone += 1
        elif bid < 0:
            self.asks_alone += 1
        else:
            self.two_sided += 1
            if bid >= ask:
                self.crossed += 1
            elif ask - bid >= self.narrow and self.width is not None:
                self.wide += self.width.is_exceeded_tenfold(bid, ask)

    @property
    def lone_series(self) -> int:
        """Counts the series that have had a side alone."""
        return len(self._had_bid)

    def add_lone_side(self, series: str, is_bid: bool) -> None:
        self.turns += self._had_bid.get(series, is_bid) != is_bid
        self._had_bid[series] = is_bid


class Census:
    """Counts are due to be judged at the last instant of their session, and again at that of their day."""

    def __init__(self, rulebook: Rulebook, is_elsewhere: Callable[[str | None], bool]) -> None:
        self._rulebook, self._is_elsewhere = rulebook, is_elsewhere
        self.counts: dict[tuple[str, str, int, date], Count] = {}
        self.due_us = NEVER_US
        self._passed_us = 0
        self._days: dict[str, tuple[int, ProductDay]] = {}  # each product's latest, with its start
        self._members: dict[str, dict[str, _Width]] = {}  # who owe quotes on that day
        self._by_key = ByKey()

    def take(self, batch: Batch, start: int) -> int:
        """Count from row `start` on. Returns the first row after `due_us`, or the batch's length."""
        known, shift, mask = self._by_key.under(batch.keys), batch.keys.source_shift, batch.keys.source_mask
        row_count = len(batch.extras)
        for row in range(start, row_count):
            if vectors.IS_COMPILED:
                vectors.fetch_notes(known, batch.key_numbers, row, row_count)
            number, ts_us = batch.key_numbers[row], batch.times_us[row]
            source = batch.origins[row] >> shift & mask
            if ts_us > self.due_us:
                return row
            if number >= 0:
                count = known[number]
                if count is None or count.source != source or not count.start_us <= ts_us < count.end_us:
                    key = batch.keys.all[number]
                    count = known[number] = self._count_for(key[0], key[1], key[4], source, ts_us)
                bid = batch.bids[row] if batch.bid_cells[row] else -1
                ask = batch.asks[row] if batch.ask_cells[row] else -1
                count.add(ts_us, bid, ask)
                if (bid < 0) != (ask < 0):
                    count.add_lone_side(batch.keys.all[number][2], ask < 0)
            elif type(event := batch.extras[row]) is Quote or type(event) is Cancel:
                count = self._count_for(event.product, event.member, event.venue, source, ts_us)
                bid = or_absent(getattr(event, "bid", None))
                count.add(ts_us, bid, or_absent(getattr(event, "ask", None)))
        return len(batch.extras)

    def move_on(self) -> None:
        """Call this once the counts that are due have been judged."""
        self._passed_us = self.due_us
        self.counts = {key: each for key, each in self.counts.items() if each.day.end_us - 1 > self.due_us}
        self.due_us = min([self._due_us(each.day, 0) for each in self.counts.values()], default=NEVER_US)

    def _due_us(self, day: ProductDay, ts_us: int) -> int:
        return (day.close_us if max(ts_us, self._passed_us + 1) < day.close_us else day.end_us) - 1

    def _count_for(self, product: str, member: str, venue: str | None, source: int, ts_us: int) -> Count:
        start_us, day = self._day_at(product, ts_us)
        is_elsewhere = venue is not None and self._is_elsewhere(venue)
        if is_elsewhere or not day.periods or day.end_us - 1 <= self._passed_us:
            return Count(product, member, source, day, start_us)  # which nobody looks at
        width = self._members[product].get(member)
        key = product, STRANGER if width is None else member, source, day.date
        count = self.counts.get(key)
        if count is None:
            count = self.counts[key] = Count(product, key[1], source, day, start_us)
            count.width, self.due_us = width, min(self.due_us, self._due_us(day, ts_us))
            count.narrow = 0 if width is None else 10 * min(width.least, UNLIMITED // 10)
        return count

    def _day_at(self, product: str, ts_us: int) -> tuple[int, ProductDay]:
        latest = self._days.get(product)
        if latest is not None and latest[0] <= ts_us < latest[1].end_us:
            return latest
        if product in self._rulebook.products:
            with suppress(RulebookError, OverflowError):  # the engine says so
                schedule = self._rulebook.schedule(product)
                day, duties = schedule.day_at(ts_us), dict[str, list[Obligation]]()
                for duty in self._rulebook.obligations_in(product):
                    if duty.holds_on(day.date):
                        duties.setdefault(duty.member, []).append(duty)
                self._members[product] = {name: _Width(self._rulebook, each) for name, each in duties.items()}
                self._days[product] = schedule.start_us(day), day
                return self._days[product]
        return ts_us, ProductDay(date.min, ts_us + DAY_US, ())
