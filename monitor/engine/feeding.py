"""The loop that every event passes through."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from monitor.codec.requote import Requote, time_of
from monitor.compact import Event, Quote
from monitor.engine.book import Slot

if TYPE_CHECKING:
    from monitor.engine.engine import Engine
    from monitor.engine.product import Product


class Pulse:
    """The part of a product that every quote looks at."""

    last_event_us: int
    calm_through_us: int  # an event up to here finds nothing to settle, and no stale feed


def feed(engine: "Engine", events: Iterable[Event]) -> None:
    products, now_us, rollover_us = engine.products, engine.now_us, engine.rollover_us
    event: Any
    for event in events:
        ts_us = time_of(event)
        if ts_us > now_us:
            if ts_us >= rollover_us:
                engine.advance(ts_us, ts_us)
                rollover_us = engine.rollover_us
            now_us = ts_us
        if type(event) is Requote:
            requote = event
            slot = requote.place
            if slot.is_admitted and ts_us == now_us:
                product = products[requote.product]
                _arrive(product, now_us)
                _follow_up(product, now_us, slot, slot.put_again(requote))
                continue
            event = requote.named(slot.names[1], slot.names[2])
        known = products.get(event.product)
        if type(event) is Quote and ts_us == now_us and known and _take_plainly(engine, known, now_us, event):
            continue
        engine.now_us = now_us
        engine.take(event, known)
        rollover_us = engine.rollover_us
    engine.now_us = now_us


def _take_plainly(engine: "Engine", product: "Product", now_us: int, quote: Quote) -> bool:
    """Returns False, having done nothing, if the quote's member or series needs a closer look."""
    book = product.books.get(quote.member)
    if book is None:
        return False
    slot = book.slots.get(quote.series)
    if slot is not None and slot.is_admitted:
        _arrive(product, now_us)
    elif product.first_event_us <= now_us and quote.series in product.chain.board.listed:
        _arrive(product, now_us)
        slot = book.slot_for(quote)
    else:
        return False
    _follow_up(product, now_us, slot, slot.put(quote))
    if engine.directory is not None:
        engine.directory.add(slot.names, slot)
    return True


def _arrive(product: "Product", now_us: int) -> None:
    pulse: Pulse = product
    if now_us > pulse.calm_through_us:
        product.arrive(now_us)
    pulse.last_event_us = now_us


def _follow_up(product: "Product", now_us: int, slot: Slot, has_other_faults: bool) -> None:
    if has_other_faults:
        product.touch_series(now_us, slot.names[1], slot.names[2])
    if slot.faults:
        slot.book.invalid_quotes += 1
