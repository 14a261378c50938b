"""One member's standing quotes in one product."""

from collections.abc import Callable, Iterable
from typing import Final

from msgspec.structs import replace

from monitor.codec.requote import Requote
from monitor.compact import Cancel, Fill, Quote
from monitor.engine.ledger.recent import Recent
from monitor.findings import Cause
from monitor.rules.limits import IN_DOUBT, MISSING_QUOTE, Limits, or_absent

_UNREAD_US: Final = -1  # the stamp of a quote that a rejected line may have replaced
_MAX_SLOTS: Final = 60_000  # more than a product can list and admit


class Slot:
    """A series in which the member has quoted today.

    It copies a quote's values. Keeping the quote would cost several trips to memory when it is replaced.
    """

    __slots__ = (
        "ask",
        "ask_size",
        "bid",
        "bid_size",
        "book",
        "faults",
        "is_admitted",
        "is_saved",
        "limits",
        "names",
        "origin",
        "quote_id",
        "ts_us",
    )

    def __init__(self, book: "Book", quote: Quote, limits: Limits) -> None:
        self.book = book
        self.names = quote.product, quote.member, quote.series
        self.limits = limits
        self.faults = book.faults_in(quote.series)
        self.is_admitted = False  # the next quote needs no check of its member or series
        self.is_saved = True

    @property
    def quote(self) -> Quote:
        bid, ask = None if self.bid < 0 else self.bid, None if self.ask < 0 else self.ask
        product, member, series = self.names
        return Quote(
            self.ts_us,
            self.origin,
            product,
            member,
            series,
            bid,
            self.bid_size,
            ask,
            self.ask_size,
            self.quote_id,
        )

    def put(self, quote: Quote) -> bool:
        """Let `quote` stand. Returns whether the rules that it fails are other than before."""
        self.ts_us, self.origin, self.quote_id = quote.ts_us, quote.origin, quote.quote_id
        self.bid, self.bid_size = or_absent(quote.bid), quote.bid_size
        self.ask, self.ask_size = or_absent(quote.ask), quote.ask_size
        return self._note_change()

    def put_again(self, quote: Requote) -> bool:
        self.ts_us, self.origin, self.quote_id = quote.ts_us, quote.origin, quote.quote_id
        self.bid, self.bid_size, self.ask, self.ask_size = (
            quote.bid,
            quote.bid_size,
            quote.ask,
            quote.ask_size,
        )
        return self._note_change()

    def _note_change(self) -> bool:
        if self.is_saved:
            self.is_saved = False
            self.book.unsaved.append(self)
        return self.check()

    def check(self) -> bool:
        if self.ts_us < self.book.doubt_before_us:
            faults = IN_DOUBT
        else:
            faults = self.limits.faults_of(self.bid, self.bid_size, self.ask, self.ask_size)
        if faults == self.faults:
            return False
        self.faults = faults
        self.book.changed.add(self.names[2])
        return True


class Book:
    def __init__(self, limits_for: Callable[[str], Limits], day_start_us: int) -> None:
        self.limits_for = limits_for
        self.blank_us = day_start_us  # the stamp of the series that have no slot
        self.doubt_before_us = day_start_us  # a quote with an earlier stamp is in doubt
        self.doubted_for: tuple[Cause, ...] = ()
        self.limits_lack: tuple[Cause, ...] = ()
        self.slots: dict[str, Slot] = {}
        self.changed: set[str] = set()  # series whose faults changed since the duty was last settled
        self.have_all_changed = False
        self.filled: set[str] = set()  # requested series with a fill in the open instant
        self.fills = Recent()
        self.unsaved: list[Slot] = []  # changed since the last checkpoint
        self.invalid_quotes = 0
        self.takes_short_cuts = False

    @property
    def stored(self) -> "Book":
        """The book whose quotes `put_back` can make this one from."""
        return self

    @property
    def causes_of_doubt(self) -> tuple[Cause, ...]:
        return self.doubted_for + self.limits_lack

    def faults_in(self, series: str) -> int:
        slot = self.slots.get(series)
        if slot is None:
            return IN_DOUBT if self.blank_us < self.doubt_before_us else MISSING_QUOTE
        return slot.faults

    def quote_in(self, series: str) -> Quote | None:
        slot = self.slots.get(series)
        return None if slot is None or (slot.bid < 0 and slot.ask < 0) else slot.quote

    def has_a_quote_since(self, ts_us: int) -> bool:
        return any(
            each.ts_us >= ts_us and max(each.bid, each.ask) >= 0 for each in self.stored.slots.values()
        )

    def latest_in(self, product: str, member: str, series: str) -> Quote:
        """What was last said of the series, which may be that it has no quote."""
        slot = self.slots.get(series)
        return slot.quote if slot else Quote(self.blank_us, 0, product, member, series, None, 0, None, 0)

    def last_said_us(self, series: str) -> int:
        slot = self.slots.get(series)
        return slot.ts_us if slot else self.blank_us

    def replaced_by(self, event: Quote | Cancel | Fill) -> list[Quote]:
        names = self.slots if event.series is None else [event.series]
        return [self.latest_in(event.product, event.member, name) for name in names]

    def take(self, quote: Quote) -> int:
        """For a quote whose series' name has been checked. Returns its faults."""
        slot = self.slot_for(quote)
        slot.put(quote)
        return slot.faults

    def put_back(self, quote: Quote) -> None:
        slot = self.slot_for(quote)
        slot.put(quote)
        slot.is_admitted = False

    def inherit(self, old: "Book", is_alive: Callable[[str], bool]) -> None:
        """Yesterday's quotes go on standing."""
        self.blank_us, self.doubt_before_us = old.blank_us, 0
        self.stored.doubt_before_us = 0
        is_in_doubt = old.blank_us < old.doubt_before_us
        for slot in old.stored.slots.values():
            if is_alive(slot.names[2]):
                self.put_back(slot.quote)
                is_in_doubt |= slot.ts_us < old.doubt_before_us
        self.doubt_before(old.doubt_before_us, old.doubted_for if is_in_doubt else ())

    def slot_for(self, quote: Quote) -> Slot:
        """For a quote whose series' name has been checked."""
        slot = self.slots.get(quote.series)
        if slot is None:
            slot = self.slots[quote.series] = Slot(self, quote, self.limits_for(quote.series))
        slot.is_admitted = self.takes_short_cuts
        return slot

    def revoke(self, series: str | None = None) -> None:
        """Have the next quote checked again: in one series, or in each."""
        for name in self.slots if series is None else [series]:
            if slot := self.slots.get(name):
                slot.is_admitted = False

    def close(self) -> None:
        """The slots and the book refer to each other, so they would otherwise linger in memory."""
        self.revoke()
        self.slots, self.unsaved = {}, []

    def note_settled(self) -> None:
        self.changed.clear()
        self.filled.clear()
        self.have_all_changed = False

    def cancel(
        self, product: str, member: str, series: str | None, ts_us: int, trader: str | None = None
    ) -> None:
        """One quote, or each. That there is none is then known as of `ts_us`."""
        if series is None:
            was_in_doubt = self.blank_us < self.doubt_before_us
            self.blank_us = ts_us if ts_us == _UNREAD_US else max(ts_us, self.blank_us)
            self.have_all_changed |= was_in_doubt != (self.blank_us < self.doubt_before_us)
        for name in list(self.slots) if series is None else [series]:
            blank, slot = Quote(ts_us, 0, product, member, name, None, 0, None, 0), self.slots.get(name)
            if slot is None and len(self.slots) < _MAX_SLOTS:
                slot = self.slot_for(blank)
                slot.is_admitted = False
            if slot is not None:
                slot.put(blank)

    def doubt(self, product: str, member: str, series: str | None, cause: Cause) -> None:
        """One quote, or any, may not be as we have it."""
        self.have_all_changed |= cause not in self.doubted_for
        self._note_causes([cause])
        self.cancel(product, member, series, _UNREAD_US)

    def doubt_before(self, ts_us: int, causes: Iterable[Cause]) -> None:
        self.doubt_before_us, self.have_all_changed = max(ts_us, self.doubt_before_us), True
        self._note_causes(causes)
        for slot in self.slots.values():
            slot.check()

    def _note_causes(self, causes: Iterable[Cause]) -> None:
        self.doubted_for = tuple(sorted({*self.doubted_for, *causes}))

    def fill(self, fill: Fill) -> None:
        self.fills.note(fill.ts_us, fill.series)
        self.reduce(fill)

    def reduce(self, fill: Fill) -> None:
        slot = self.slots.get(fill.series)
        if slot is None:
            return
        quote = slot.quote
        if fill.side == "bid":
            left = max(quote.bid_size - fill.size, 0)
            slot.put(replace(quote, bid=quote.bid if left else None, bid_size=left))
        else:
            left = max(quote.ask_size - fill.size, 0)
            slot.put(replace(quote, ask=quote.ask if left else None, ask_size=left))

    def save(self, everything: bool) -> list[Quote]:
        """The quotes that have changed since the last call, or all."""
        quotes = []
        for slot in self.slots.values() if everything else self.unsaved:
            slot.is_saved = True
            quotes.append(slot.quote)
        self.unsaved = []
        return quotes

    def recheck(self) -> None:
        """Hold every standing quote to the limits that apply now."""
        for series, slot in self.slots.items():
            slot.limits = self.limits_for(series)
            slot.check()
