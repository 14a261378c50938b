"""What each kind of event does to a product."""

from typing import Final

from msgspec.structs import replace

from monitor import compact
from monitor.engine.duty import Duty
from monitor.engine.mistrades import describe_mistrade
from monitor.engine.product import Product
from monitor.engine.requests import MAX_PENDING_REQUESTS
from monitor.errors import EventError

MAX_REQUESTS_PER_DAY: Final = 1_000_000


def take(product: Product, now_us: int, event: compact.Event) -> None:
    """Apply an event of a known member. Raises EventError."""
    if (series := getattr(event, "series", None)) and (
        name := product.chain.spelling_in_use(series)
    ) != series:
        event = replace(event, series=name)
    match event:
        case compact.Quote() | compact.Cancel() | compact.Fill():
            if event.member in product.duties:
                _take_quoting(product, product.duties[event.member], event)
            if isinstance(event, compact.Fill) and (
                message := describe_mistrade(event, product.chain.product.mistrade_percent)
            ):
                product.outbox.tell(now_us, "possible_mistrade", message, event.member)
        case compact.Underlying():
            product.chain.take_price(event, now_us <= product.today.day.open_us)
            if product.today.has_listed and not any(
                duty.is_moved_by_price() for duty in product.duties.values()
            ):
                return
        case compact.QuoteRequest():
            _take_request(product, now_us, event)
        case compact.Series():
            is_new = event.listed and event.series not in product.chain.board.listed
            product.chain.take_series(event)
            if is_new and product.actions.announced:
                product.actions.listed_overnight.append(event.series)
            if not event.listed:
                for slots in product.admitted.values():
                    slots.pop(event.series, None)
        case compact.Status():
            product.status = event.state
        case compact.Exemption():
            (product.exempt.add if event.active else product.exempt.discard)(event.member)
        case compact.CorporateAction():
            product.actions.announce(event, product.today.day.date)
            product.apply_actions(now_us)
        case compact.Heartbeat():
            return
    product.touch(now_us)


def _take_quoting(product: Product, duty: Duty, event: compact.Quote | compact.Cancel | compact.Fill) -> None:
    book = duty.book
    if isinstance(event, compact.Quote):
        product.chain.admit(event.series)
        slot = book.admit(event)
        book.put(slot, event)
        book.invalid_quotes += slot.faults != 0
        return
    series = event.series
    if not (series is None or series in book.slots or product.chain.board.knows(series)):
        product.chain.check(series)
    if isinstance(event, compact.Cancel):
        book.cancel(series)
    else:
        book.fill(event)


def _take_request(product: Product, now_us: int, request: compact.QuoteRequest) -> None:
    if request.request_id in product.request_ids:
        return
    asked = [duty for member, duty in product.duties.items() if request.member in (None, member)]
    if len(product.request_ids) >= MAX_REQUESTS_PER_DAY:
        raise EventError(f"{product.name} has reached the limit of {MAX_REQUESTS_PER_DAY:,} requests a day")
    if any(duty.requests.count >= MAX_PENDING_REQUESTS for duty in asked):
        raise EventError(f"a member has reached the limit of {MAX_PENDING_REQUESTS:,} pending requests")
    product.chain.admit(request.series)
    product.request_ids[request.request_id] = None
    if now_us >= product.window_start_us:
        for duty in asked:
            duty.ask(now_us, request)
