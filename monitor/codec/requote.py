"""The cheapest form of a quote, and the passes over a batch that would otherwise unpack each one."""

from typing import Any

from monitor.compact import QUOTES, Event, Quote
from monitor.units import Size


class Requote:
    """A quote whose product, member and series the decoder found in its directory.

    `place` is what it found there. It passes for an event until the engine has taken it.
    """

    place: Any
    ts_us: int
    origin: int
    product: str
    bid: int  # negative for an absent side
    bid_size: Size
    ask: int
    ask_size: Size
    quote_id: str | None
    trader: str | None
    venue: str | None

    @property
    def stream(self) -> int:
        return QUOTES

    def named(self, member: str, series: str) -> Quote:
        bid, ask = None if self.bid < 0 else self.bid, None if self.ask < 0 else self.ask
        quote = Quote(
            self.ts_us,
            self.origin,
            self.product,
            member,
            series,
            bid,
            self.bid_size,
            ask,
            self.ask_size,
            self.quote_id,
            self.trader,
        )
        if self.venue is not None:
            quote.venue = self.venue
        return quote


def time_of(event: Event | Requote) -> int:
    if type(event) is Requote:
        requote = event
        return requote.ts_us
    return event.ts_us


def time_to_sort_by(event: Event | Requote) -> float:
    """Floats compare faster than long integers, and hold every microsecond up to the year 2255."""
    return float(time_of(event))


def time_and_stream(event: Event | Requote) -> int:
    """One number to sort by."""
    stream = QUOTES if type(event) is Requote else event.stream
    return 4 * time_of(event) + stream


def is_in_order(events: list[Event], since_us: int) -> bool:
    for event in events:
        ts_us = time_of(event)
        if ts_us < since_us:
            return False
        since_us = ts_us
    return True


def count_of(events: list[Event], kind: type) -> int:
    count = 0
    for event in events:
        if type(event) is kind:
            count += 1
    return count


def joined_in_order(earlier: list[Event], later: list[Event]) -> list[Event]:
    """What a stable sort of both by `time_and_stream` gives. It is quick if each is in that order."""
    joined, taken, count = [], 0, len(earlier)
    next_place = time_and_stream(earlier[0]) if count else 0
    last_place, is_sorted = 0, True
    for event in later:
        place = time_and_stream(event)
        while taken < count and next_place <= place:
            joined.append(earlier[taken])
            is_sorted, last_place, taken = is_sorted and last_place <= next_place, next_place, taken + 1
            if taken < count:
                next_place = time_and_stream(earlier[taken])
        joined.append(event)
        is_sorted, last_place = is_sorted and last_place <= place, place
    while taken < count:
        place = time_and_stream(earlier[taken])
        joined.append(earlier[taken])
        is_sorted, last_place, taken = is_sorted and last_place <= place, place, taken + 1
    return joined if is_sorted else sorted(earlier + later, key=time_and_stream)


def span_us(events: list[Event]) -> tuple[int, int]:
    """The earliest and the latest time, of one event or more."""
    first_us = last_us = time_of(events[0])
    for event in events:
        ts_us = time_of(event)
        if ts_us > last_us:
            last_us = ts_us
        elif ts_us < first_us:
            first_us = ts_us
    return first_us, last_us


def ties_between_logs(events: list[Event], line_bits: int) -> list[int]:
    """The index of each event that has the time and stream of the one before it, and another log."""
    found, before_us = [], -1
    for index in range(len(events)):
        ts_us = time_of(events[index])
        if ts_us == before_us:
            one, other = events[index - 1], events[index]
            if _log_of(one, line_bits) != _log_of(other, line_bits) and one.stream == other.stream:
                found.append(index)
        before_us = ts_us
    return found


def _log_of(event: Event | Requote, line_bits: int) -> int:
    if type(event) is Requote:
        requote = event
        return requote.origin >> line_bits
    return event.origin >> line_bits
