"""One member's standing quotes in one product, and the rules that each of them fails."""

from collections.abc import Callable, Iterable
from typing import Final

from monitor.compact import Cancel, Fill, Quote
from monitor.engine.ledger.recent import Recent
from monitor.findings import Cause
from monitor.rules.limits import IN_DOUBT, MISSING_QUOTE, Limits, or_absent
from monitor.units import Size

UNKNOWN_US: Final = -1  # the stamp of a quote that something unseen may have replaced
_MAX_SLOTS: Final = 60_000  # more than a product can list and accept


class Touched:
    """This notes what the open instant has done to a book. Settling it looks no further."""

    def __init__(self) -> None:
        self.series: set[str] = set()  # whose quote now fails other rules than before
        self.filled: set[str] = set()  # requested series with a fill
        self.everything = False

    def clear(self) -> None:
        self.series.clear()
        self.filled.clear()
        self.everything = False


class Slot:
    """A slot holds the quote that stands in one series. An absent side has a negative price."""

    __slots__ = (
        *("book", "series", "limits", "faults"),
        *("ts_us", "origin", "bid", "bid_size", "ask", "ask_size", "quote_id"),
    )

    def __init__(self, book: "Book", series: str, limits: Limits) -> None:
        self.book, self.series, self.limits, self.faults = book, series, limits, book.faults_of_no_quote()
        self.ts_us, self.origin, self.bid, self.ask = book.blank_us, 0, -1, -1
        self.bid_size: Size = 0
        self.ask_size: Size = 0
        self.quote_id: str | None = None

    def quote(self) -> Quote:
        book, bid, ask = self.book, None if self.bid < 0 else self.bid, None if self.ask < 0 else self.ask
        return Quote(
            self.ts_us,
            self.origin,
            book.product,
            book.member,
            self.series,
            bid,
            self.bid_size,
            ask,
            self.ask_size,
            self.quote_id,
        )

    def put(
        self,
        ts_us: int,
        origin: int,
        bid: int,
        bid_size: Size,
        ask: int,
        ask_size: Size,
        quote_id: str | None,
    ) -> bool:
        """Let this quote stand. Returns whether the series now fails other rules than before."""
        self.ts_us, self.origin, self.quote_id = ts_us, origin, quote_id
        self.bid, self.bid_size, self.ask, self.ask_size = bid, bid_size, ask, ask_size
        return self.check()

    def put_quote(self, quote: Quote) -> None:
        bid, ask = or_absent(quote.bid), or_absent(quote.ask)
        self.put(quote.ts_us, quote.origin, bid, quote.bid_size, ask, quote.ask_size, quote.quote_id)

    def count_if_invalid(self) -> None:
        """Call this for each quote that the member sends."""
        if self.faults and self.faults != IN_DOUBT:
            self.book.invalid_quotes += 1

    def reduce(self, fill: Fill) -> None:
        if fill.side == "bid":
            self.bid_size = max(self.bid_size - fill.size, 0)
            self.bid = self.bid if self.bid_size else -1
        else:
            self.ask_size = max(self.ask_size - fill.size, 0)
            self.ask = self.ask if self.ask_size else -1
        self.check()

    def check(self) -> bool:
        faults = self.faults_now()
        if faults == self.faults:
            return False
        self.faults = faults
        self.book.touched.series.add(self.series)
        return True

    def faults_now(self) -> int:
        if self.ts_us < self.book.doubt_before_us:
            return IN_DOUBT
        return self.limits.faults_of(self.bid, self.bid_size, self.ask, self.ask_size)


class Book:
    """A book has a slot for each series. The caller has checked each name that it passes."""

    def __init__(
        self, product: str, member: str, limits_for: Callable[[str], Limits], day_start_us: int
    ) -> None:
        self.product, self.member, self.limits_for = product, member, limits_for
        self.slots: dict[str, Slot] = {}  # the series of which the member has said anything today
        self.blank_us = day_start_us  # the stamp of all other series
        self.touched = Touched()
        self.fills = Recent()
        self.invalid_quotes = 0
        # Only `unseen.doubt` changes these.
        self.doubt_before_us = day_start_us  # a quote with an earlier stamp is in doubt
        self.doubted_for: tuple[Cause, ...] = ()
        self.limits_lack: tuple[Cause, ...] = ()

    # What stands

    @property
    def causes_of_doubt(self) -> tuple[Cause, ...]:
        return self.doubted_for + self.limits_lack

    def faults_of_no_quote(self) -> int:
        return IN_DOUBT if self.blank_us < self.doubt_before_us else MISSING_QUOTE

    def faults_in(self, series: str) -> int:
        slot = self.slots.get(series)
        return self.faults_of_no_quote() if slot is None else slot.faults

    def quote_in(self, series: str) -> Quote | None:
        slot = self.slots.get(series)
        return None if slot is None or (slot.bid < 0 and slot.ask < 0) else slot.quote()

    def last_said_us(self, series: str) -> int:
        slot = self.slots.get(series)
        return self.blank_us if slot is None else slot.ts_us

    def statements(self, series: str | None = None) -> list[Quote]:
        """Returns what was last said of one series, or of each. `put_back` rebuilds a book from these."""
        if series is None:
            return [slot.quote() for slot in self.slots.values()]
        return [self.slots[series].quote()] if series in self.slots else []

    def replaced_by(self, event: Quote | Cancel | Fill) -> list[Quote]:
        """Returns the statements that the event bears on, even those that say there is no quote."""
        if event.series is None or event.series in self.slots:
            return self.statements(event.series)
        return [Quote(self.blank_us, 0, self.product, self.member, event.series, None, 0, None, 0)]

    # What changes it

    def slot_for(self, series: str, trader: str | None) -> Slot:
        """Returns where such a quote goes. Raises EventError."""
        slot = self.slots.get(series)
        if slot is None:
            slot = self.slots[series] = Slot(self, series, self.limits_for(series))
        return slot

    def put_back(self, statement: Quote) -> None:
        self.slot_for(statement.series, None).put_quote(statement)

    def cancel(self, series: str | None, ts_us: int, trader: str | None) -> None:
        """Cancel one quote, or each. That there is none is then known as of `ts_us`."""
        if series is None:
            faults = self.faults_of_no_quote()
            self.blank_us = ts_us if ts_us == UNKNOWN_US else max(ts_us, self.blank_us)
            self.touched.everything |= faults != self.faults_of_no_quote()
        elif len(self.slots) < _MAX_SLOTS:
            self.slot_for(series, None)
        for name in self.slots if series is None else [series]:
            slot = self.slots.get(name)
            if slot is not None:
                slot.put(ts_us, 0, -1, 0, -1, 0, None)

    def fill(self, fill: Fill) -> bool:
        """Returns False if there is no telling which quote it was of."""
        self.fills.note(fill.ts_us, fill.series)
        slot = self.slots.get(fill.series)
        if slot is not None:
            slot.reduce(fill)
        return True

    def check(self, series: Iterable[str]) -> None:
        """Hold the quotes in these series to the limits that apply now."""
        for name in series:
            slot = self.slots.get(name)
            if slot is not None:
                slot.limits = self.limits_for(name)
                slot.check()

    def check_stamps(self) -> None:
        """Check every quote again, since `doubt_before_us` has moved."""
        for slot in self.slots.values():
            slot.check()

    def close(self) -> None:
        """The slots and the book refer to each other, so they would otherwise linger in memory."""
        self.slots = {}
