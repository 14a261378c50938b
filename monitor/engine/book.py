"""One member's standing quotes in one product."""

from collections.abc import Callable

from msgspec.structs import replace

from monitor.compact import Fill, Quote
from monitor.engine.limits import MISSING_QUOTE, Limits


class Slot:
    """A series in which the member has quoted today."""

    __slots__ = ("book", "faults", "is_saved", "limits", "quote")

    def __init__(self, book: "Book", quote: Quote, limits: Limits) -> None:
        self.book = book
        self.quote = quote
        self.limits = limits
        self.faults = MISSING_QUOTE
        self.is_saved = True


class Book:
    def __init__(self, limits_for: Callable[[str], Limits]) -> None:
        self.limits_for = limits_for
        self.slots: dict[str, Slot] = {}
        self.admitted: dict[str, Slot] = {}  # the slots whose series' name needs no further check
        self.changed: set[str] = set()  # series whose faults changed in the open instant
        self.filled: set[str] = set()  # series with a fill in the open instant
        self.unsaved: list[Slot] = []  # changed since the last checkpoint
        self.invalid_quotes = 0

    def faults_in(self, series: str) -> int:
        slot = self.slots.get(series)
        return MISSING_QUOTE if slot is None else slot.faults

    def quote_in(self, series: str) -> Quote | None:
        slot = self.slots.get(series)
        return None if slot is None or slot.faults == MISSING_QUOTE else slot.quote

    def admit(self, quote: Quote) -> Slot:
        series = quote.series
        if series not in self.slots:
            self.slots[series] = Slot(self, quote, self.limits_for(series))
        self.admitted[series] = self.slots[series]
        return self.slots[series]

    def put(self, slot: Slot, quote: Quote) -> bool:
        """Let `quote` stand. Returns whether the rules that it fails are other than before."""
        slot.quote = quote
        if slot.is_saved:
            slot.is_saved = False
            self.unsaved.append(slot)
        faults = slot.limits.faults(quote)
        if faults == slot.faults:
            return False
        slot.faults = faults
        self.changed.add(quote.series)
        return True

    def cancel(self, series: str | None) -> None:
        for name in self.slots if series is None else self.slots.keys() & {series}:
            slot = self.slots[name]
            self.put(slot, replace(slot.quote, bid=None, bid_size=0, ask=None, ask_size=0))

    def fill(self, fill: Fill) -> None:
        self.filled.add(fill.series)
        slot = self.slots.get(fill.series)
        if slot is None:
            return
        quote = slot.quote
        if fill.side == "bid":
            left = max(quote.bid_size - fill.size, 0)
            self.put(slot, replace(quote, bid=quote.bid if left else None, bid_size=left))
        else:
            left = max(quote.ask_size - fill.size, 0)
            self.put(slot, replace(quote, ask=quote.ask if left else None, ask_size=left))

    def recheck(self) -> None:
        """Hold every standing quote to the limits that apply now."""
        for series, slot in self.slots.items():
            slot.limits = self.limits_for(series)
            self.put(slot, slot.quote)
