"""The loop that every event passes through."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from monitor.compact import Event, Quote

if TYPE_CHECKING:
    from monitor.engine.engine import Engine


def feed(engine: "Engine", events: Iterable[Event]) -> None:
    products, now_us, rollover_us = engine.products, engine.now_us, engine.rollover_us
    for event in events:
        ts_us = event.ts_us
        if ts_us > now_us:
            if ts_us >= rollover_us:
                engine.advance(ts_us, ts_us)
                rollover_us = engine.rollover_us
            now_us = ts_us
        product = products.get(event.product)
        # Nearly every event is a quote in a series that the member has quoted before.
        if product is not None and type(event) is Quote and ts_us == now_us:
            slots = product.admitted.get(event.member)
            slot = None if slots is None else slots.get(event.series)
            if slot is not None:
                if now_us > product.calm_through_us:
                    product.arrive(now_us)
                product.last_event_us = now_us
                if slot.put(event):
                    product.touch_series(now_us, event.member, event.series)
                if slot.faults:
                    slot.book.invalid_quotes += 1
                continue
        engine.now_us = now_us
        engine.take(event, product)
        rollover_us = engine.rollover_us
    engine.now_us = now_us
