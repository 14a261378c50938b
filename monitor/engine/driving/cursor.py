"""The one loop that takes a batch into the engine.

`Router.take` can take any event, and is the reference. Most rows are quotes that it would only store. For
those the cursor keeps a route from the row's key to its slots, and stores them there itself.
"""

from monitor import compact
from monitor.codec import vectors
from monitor.codec.batch import Batch, fraction_in
from monitor.codec.keys import ByKey, Key
from monitor.engine.driving.router import Router
from monitor.engine.driving.scheduler import Scheduler
from monitor.engine.ledger.book import Slot
from monitor.engine.unseen.silence import Silence
from monitor.errors import EventError

_FOR_ITS_MEMBER = compact.FOR_ITS_MEMBER  # as a C integer


class Route:
    """A route leads from one key to its slots, for as long as the scheduler's edition stays the same."""

    __slots__ = ("edition", "further", "save_count", "scheduler", "series", "silence", "slot")

    def __init__(self, scheduler: Scheduler, series: str, slot: Slot, further: "Route | None") -> None:
        self.scheduler, self.edition, self.series, self.slot = scheduler, scheduler.edition, series, slot
        self.further = further  # to the slot of the member's next duty
        self.silence: Silence = scheduler.silence  # in which its quotes are signs of life
        self.save_count = 0  # the scheduler's, when it was last told that this quote is unsaved


class Cursor:
    def __init__(self, router: Router) -> None:
        self._router = router
        self._routes = ByKey()
        self._day_end_us = 0

    def feed(self, batch: Batch) -> None:
        router, routes, keys, count = self._router, self._routes.under(batch.keys), batch.keys.all, len(batch)
        for row in range(count):
            if vectors.IS_COMPILED:
                vectors.fetch_notes(routes, batch.key_numbers, row, count)
                vectors.fetch_first_fields(routes, batch.key_numbers, row, count)
            number, ts_us = batch.key_numbers[row], batch.times_us[row]
            route = routes[number] if number >= 0 else None
            if (
                route is not None
                and router.now_us <= ts_us < router.rollover_us
                and ts_us <= route.scheduler.wake_us
                and ts_us <= route.silence.calm_through_us
                and (batch.origins[row] & _FOR_ITS_MEMBER == 0) == (route.silence is route.scheduler.silence)
                and route.edition == route.scheduler.edition
            ):
                router.now_us = ts_us
            elif number >= 0:
                route = routes[number] = self._settled_route(keys[number], ts_us, batch.origins[row], route)
            if route is not None:
                _store(route, batch, row, ts_us)
            elif (event := batch.line_at(row)) is not None:
                router.take(event)
            else:
                router.move_to(ts_us)
        if self._day_end_us != router.day_end_us:
            self._day_end_us = router.day_end_us
            self._routes.forget()  # or they would keep the books of past days

    def _settled_route(self, key: Key, ts_us: int, origin: int, route: Route | None) -> Route | None:
        """Settle all before the quote, and return its route. None leaves the quote to the router."""
        product, member, series, trader, venue = key
        router = self._router
        if ts_us < router.now_us or router.is_elsewhere(venue):
            return None
        router.move_to(ts_us)
        scheduler = router.schedulers.get(product)
        if scheduler is None or scheduler.product.first_event_us > ts_us:
            return None
        scheduler.advance(ts_us)
        if route is None or route.scheduler is not scheduler or route.edition != scheduler.edition:
            route = _new_route(scheduler, member, series, trader)
        if route is not None:
            route.silence = scheduler.hear_quote(ts_us, member if origin & _FOR_ITS_MEMBER else None)
        return route


def _new_route(scheduler: Scheduler, member: str, series: str, trader: str | None) -> Route | None:
    chain, duties, route = scheduler.product.chain, scheduler.product.roster.of(member), None
    if not duties or not chain.has_accepted(series := chain.spelling_in_use(series)):
        return None
    try:
        for duty in duties:
            route = Route(scheduler, series, duty.book.slot_for(series, trader), route)
    except EventError:
        return None
    scheduler.note_present(member)
    return route


def _store(route: Route, batch: Batch, row: int, ts_us: int) -> None:
    scheduler, bid_cell, ask_cell = route.scheduler, batch.bid_cells[row], batch.ask_cells[row]
    bid, bid_size = batch.bids[row] if bid_cell else -1, bid_cell if bid_cell >= 0 else fraction_in(bid_cell)
    ask, ask_size = batch.asks[row] if ask_cell else -1, ask_cell if ask_cell >= 0 else fraction_in(ask_cell)
    route.silence.last_quote_us = ts_us
    if route.save_count != scheduler.save_count:
        route.save_count = scheduler.save_count
        scheduler.note_unsaved(route.slot.book.member, route.series)
    each: Route | None = route
    while each is not None:
        slot = each.slot
        if slot.put(ts_us, batch.origins[row], bid, bid_size, ask, ask_size, batch.extras[row]):
            scheduler.wake_series(ts_us, slot.book.member, route.series)
        if slot.faults:
            slot.count_if_invalid()
        each = each.further
