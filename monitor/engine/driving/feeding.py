"""The loop that every event passes through, with short cuts for the usual quote and the usual trade."""

from typing import Any, Protocol

from monitor.codec import Directory
from monitor.codec.requote import Requote, time_of
from monitor.compact import Event, Quote, Underlying, Unread
from monitor.engine.ledger.book import Book, Slot
from monitor.engine.unseen.stamp import Stamp
from monitor.rules.limits import IN_DOUBT


class Pulse:
    """The part of a product's scheduler that the short cut uses."""

    calm_through_us: int  # a quote up to here finds nothing to settle, and is just one more sign of life
    last_quote: Stamp
    books: dict[str, Book]

    def hear(self, now_us: int) -> None:
        raise NotImplementedError

    def take_calmly(self, now_us: int, trade: Underlying) -> bool:
        raise NotImplementedError

    def is_listed(self, series: str) -> bool:
        raise NotImplementedError

    def wake_series(self, now_us: int, member: str | None, series: str | None) -> None:
        raise NotImplementedError


class Destination(Protocol):
    now_us: int
    rollover_us: int  # an event before this needs no `advance`
    schedulers: dict[str, Any]
    directory: Directory | None

    @property
    def codes(self) -> frozenset[str] | None: ...

    def advance(self, to_us: int, next_event_us: int) -> None: ...

    def take(self, event: Event) -> None: ...

    def pass_over(self, event: Event) -> None: ...

    def take_mark(self, mark: Unread) -> None: ...


def feed(router: Destination, events: list[Event]) -> None:
    pulses, now_us, rollover_us = router.schedulers, router.now_us, router.rollover_us
    mark_type, codes, directory = Unread, router.codes, router.directory
    event: Any
    for index in range(len(events)):
        event = events[index]
        if directory is not None:
            directory.fetch_ahead(events, index)
        if type(event) is mark_type:
            router.now_us = now_us
            router.take_mark(event)
            rollover_us = router.rollover_us
            continue
        if codes is not None and event.venue is not None and event.venue.upper() not in codes:
            router.pass_over(event)
            continue
        ts_us = time_of(event)
        if ts_us > now_us:
            if ts_us >= rollover_us:
                router.now_us = now_us
                router.advance(ts_us, ts_us)
                rollover_us = router.rollover_us
            now_us = ts_us
        if type(event) is Requote:
            requote = event
            slot = requote.place
            if slot.is_admitted and ts_us == now_us:
                pulse = pulses[requote.product]
                _arrive(pulse, now_us)
                _follow_up(pulse, now_us, slot, slot.put_again(requote))
                continue
            event = requote.named(slot.names[1], slot.names[2])
        if type(event) is Quote and ts_us == now_us:
            pulse = pulses.get(event.product)
            if pulse is not None and _take_plainly(router, pulse, now_us, event):
                continue
        elif type(event) is Underlying and ts_us == now_us:
            pulse = pulses.get(event.product)
            if pulse is not None and pulse.take_calmly(now_us, event):
                continue
        router.now_us = now_us
        router.take(event)
        rollover_us = router.rollover_us
    router.now_us = now_us


def _take_plainly(router: Destination, pulse: Pulse, now_us: int, quote: Quote) -> bool:
    """Returns False, having done nothing, if the quote's member or series needs a closer look."""
    book = pulse.books.get(quote.member)
    if book is None:
        return False
    slot = book.slots.get(quote.series)
    if slot is not None and slot.is_admitted:
        _arrive(pulse, now_us)
    elif pulse.is_listed(quote.series):
        _arrive(pulse, now_us)
        slot = book.slot_for(quote)
    else:
        return False
    _follow_up(pulse, now_us, slot, slot.put(quote))
    if router.directory is not None:
        router.directory.add(slot.names, slot)
    return True


def _arrive(pulse: Pulse, now_us: int) -> None:
    if now_us > pulse.calm_through_us:
        pulse.hear(now_us)
    pulse.last_quote.ts_us = now_us


def _follow_up(pulse: Pulse, now_us: int, slot: Slot, has_other_faults: bool) -> None:
    if has_other_faults:
        pulse.wake_series(now_us, slot.names[1], slot.names[2])
    if slot.faults and slot.faults != IN_DOUBT:
        slot.book.invalid_quotes += 1
