"""What each kind of event does to a product."""

from collections.abc import Callable
from typing import Any, Final

from msgspec.structs import replace

from monitor import compact
from monitor.engine.judging.duty import Duty
from monitor.engine.judging.mistrades import describe_mistrade
from monitor.engine.judging.product import Product
from monitor.engine.judging.requests import MAX_PENDING_REQUESTS
from monitor.engine.ledger.reliefs import EVERYONE
from monitor.engine.unseen import doubt
from monitor.engine.unseen.feed_health import Hole
from monitor.errors import EventError
from monitor.units import format_time

MAX_REQUESTS_PER_DAY: Final = 1_000_000
_MAX_EXEMPT_STRANGERS: Final = 1_000


def spelled(product: Product, event: compact.Event) -> compact.Event:
    series = getattr(event, "series", None)
    if series is not None and (name := product.chain.spelling_in_use(series)) != series:
        return replace(event, series=name)
    return event


def take(product: Product, now_us: int, event: compact.Event) -> None:
    """Apply an event of a known member, as it is `spelled`. Raises EventError."""
    if take_it := _TAKERS.get(type(event)):
        take_it(product, now_us, event)


def hole_of(gap: compact.Gap) -> Hole:
    lasts_the_day = gap.feed == "market"
    message = (
        f"Events from {format_time(gap.ts_us)} to {format_time(gap.until_us)} may have been lost, so that "
        f"time is unjudged{', with the rest of its day' if lasts_the_day else ''}. "
        "Send quotes, status and exemptions again."
    )
    return Hole(gap.ts_us, gap.until_us, "gap", lasts_the_day, message, gap.member)


def take_price(product: Product, now_us: int, event: compact.Underlying) -> None:
    product.chain.prices.take(event, now_us <= product.today.day.open_us)


def _take_quote(product: Product, now_us: int, quote: compact.Quote) -> None:
    for duty in product.roster.of(quote.member):
        product.chain.accept(quote.series)
        slot = duty.book.slot_for(quote.series, quote.trader)
        slot.put_quote(quote)
        slot.count_if_invalid()


def _take_cancel(product: Product, now_us: int, cancel: compact.Cancel) -> None:
    for duty in product.roster.of(cancel.member):
        if cancel.series is not None:
            _check(product, duty, cancel.series)
        duty.book.cancel(cancel.series, cancel.ts_us, cancel.trader)


def _take_fill(product: Product, now_us: int, fill: compact.Fill) -> None:
    for duty in product.roster.of(fill.member):
        _check(product, duty, fill.series)
        if not duty.book.fill(fill):
            doubt.quote(duty.book, fill.series, "fill_without_trader")
        if fill.series in duty.requests.by_series:
            duty.book.touched.filled.add(fill.series)
    if product.positions.by_member:
        if not product.positions.trade(fill, product.chain.contract(fill.series)):
            doubt.positions(product.positions, fill.member)
        _check_position(product, now_us, fill.member)
    if message := describe_mistrade(fill, product.chain.product.mistrade_percent):
        product.outbox.tell(now_us, "possible_mistrade", message, fill.member)


def _take_series(product: Product, now_us: int, event: compact.Series) -> None:
    product.chain.take_series(event, bool(product.actions.announced))
    product.listings.note(event.ts_us, event.series)


def _take_gap(product: Product, now_us: int, gap: compact.Gap) -> None:
    product.note_hole(now_us, hole_of(gap))


def _take_action(product: Product, now_us: int, action: compact.CorporateAction) -> None:
    product.actions.announce(action, product.today.day.date)
    product.apply_actions(now_us)


def _take_position(product: Product, now_us: int, position: compact.Position) -> None:
    if product.chain.product.position_limit is not None:
        contract = None if position.series is None else product.chain.check(position.series)
        heard = product.hearing.of(position.member).heard
        product.positions.state(position, contract, product.today.day.date, heard.since_us)
        _check_position(product, now_us, position.member)


def _check_position(product: Product, now_us: int, member: str) -> None:
    held, limit = product.position_of(member), product.chain.product.position_limit
    if held is not None and limit is not None and held > limit:
        message = (
            f"{member} holds {held:,} contracts of {product.name} on one side of the market. "
            f"The limit is {limit:,}."
        )
        product.outbox.tell_once(now_us, "position_limit", message, member)


def _take_status(product: Product, now_us: int, status: compact.Status) -> None:
    reliefs = product.reliefs
    if "halted" in (reliefs.status, status.state) and status.ts_us >= reliefs.status_us:
        product.resolve_relief(now_us, EVERYONE, stands=status.state != "halted")
    reliefs.take(status)


def _take_exemption(product: Product, now_us: int, exemption: compact.Exemption) -> None:
    member, reliefs = exemption.member, product.reliefs
    is_exempt = member in reliefs.exemptions
    if (is_exempt or exemption.active) and exemption.ts_us >= reliefs.changed_us(member):
        product.resolve_relief(now_us, member, stands=not exemption.active)
    # A stranger may be given a duty tomorrow, or be a member under another spelling.
    kept = reliefs.exemptions if exemption.active else reliefs.ended_us
    has_room = len(kept) < _MAX_EXEMPT_STRANGERS * (2 if product.members_like(member) else 1)
    if member in product.members or is_exempt or has_room:
        reliefs.take(exemption)
    if member not in product.members and not has_room:
        reliefs.ended_us.pop(member, None)


def _take_request(product: Product, now_us: int, request: compact.QuoteRequest) -> None:
    if request.request_id in product.request_ids:
        return
    asked = product.roster.of(request.member)
    if len(product.request_ids) >= MAX_REQUESTS_PER_DAY:
        raise EventError(f"{product.name} has reached the limit of {MAX_REQUESTS_PER_DAY:,} requests a day")
    for duty in asked:
        if duty.requests.count >= MAX_PENDING_REQUESTS:
            raise EventError(f"a member has reached the limit of {MAX_PENDING_REQUESTS:,} pending requests")
    product.chain.accept(request.series)
    product.request_ids.add(request.request_id)
    product.request_order.append(request.request_id)
    if now_us >= product.start.ts_us:
        for duty in asked:
            duty.ask(request)


def _check(product: Product, duty: Duty, series: str) -> None:
    if not (series in duty.book.slots or product.chain.board.knows(series)):
        product.chain.check(series)


_TAKERS: Final[dict[type[compact.Event], Callable[[Product, int, Any], None]]] = {
    compact.Underlying: take_price,
    compact.Quote: _take_quote,
    compact.Cancel: _take_cancel,
    compact.Fill: _take_fill,
    compact.QuoteRequest: _take_request,
    compact.Series: _take_series,
    compact.Status: _take_status,
    compact.Exemption: _take_exemption,
    compact.Position: _take_position,
    compact.Gap: _take_gap,
    compact.CorporateAction: _take_action,
}
