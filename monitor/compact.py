"""Events in the form that the engine takes: already checked, with integer times and prices.

`origin` is the reader's own note of where an event came from. A batch can tell its source from it.
"""

from datetime import date
from typing import ClassVar, Final, Literal

from msgspec import Struct

from monitor.units import Size

Right = Literal["call", "put"]
TradingState = Literal["trading", "halted", "fast"]
Feed = Literal["market", "quotes", "requests"]

# Where inputs are merged, events with one time are taken in the order of their streams.
MARKET: Final = 0
QUOTES: Final = 1
REQUESTS: Final = 2
FEEDS: Final[tuple[Feed, ...]] = ("market", "quotes", "requests")  # by stream

UNCHANGED: Final = -1  # in place of a price or a size, in an update that is yet to be made a whole quote


class _Head(Struct, gc=False, array_like=True, tag=True):
    stream: ClassVar[int] = MARKET
    ts_us: int
    origin: int
    product: str  # empty in a heartbeat, gap or unread line that may concern every product


class Event(_Head, kw_only=True):
    venue: str | None = None


class Quote(Event):
    """An absent side has no price and size 0."""

    stream: ClassVar[int] = QUOTES
    member: str
    series: str
    bid: int | None
    bid_size: Size
    ask: int | None
    ask_size: Size
    quote_id: str | None = None
    trader: str | None = None


class Cancel(Event):
    stream: ClassVar[int] = QUOTES
    member: str
    series: str | None
    trader: str | None = None


class Fill(Event):
    stream: ClassVar[int] = QUOTES
    member: str
    series: str
    side: Literal["bid", "ask"]
    size: Size
    price: int | None = None
    reference_price: int | None = None
    trader: str | None = None


class QuoteRequest(Event):
    stream: ClassVar[int] = REQUESTS
    request_id: str
    series: str
    member: str | None


class Underlying(Event):
    price: int
    kind: Literal["trade", "close"] = "trade"
    bid: int | None = None
    ask: int | None = None


class Series(Event):
    series: str
    expiry: date | None
    right: Right | None
    strike: int | None
    listed: bool = True
    version: int | None = None
    contract_size: int | None = None
    tags: tuple[str, ...] | None = None


class Status(Event):
    state: TradingState


class Exemption(Event):
    member: str
    active: bool
    reason: str | None = None


class CorporateAction(Event):
    ex_date: date
    r_factor: int  # in the units of prices
    last_close: int | None = None
    contract_size: int | None = None


class Position(Event):
    member: str
    series: str | None
    contracts: int


class Heartbeat(Event):
    feed: Feed | None = None


class Gap(Event):
    until_us: int
    feed: Feed | None = None


class Unread(Event):
    """Stands where a line was rejected. No producer sends it, and it is never written.

    It puts the member's quote in `series` in doubt, or without `series` all of theirs. Without `member`
    the line could not be placed, and the day only says so.
    """

    stream: ClassVar[int] = QUOTES
    member: str | None = None
    series: str | None = None


AnyEvent = (
    Quote
    | Cancel
    | Fill
    | QuoteRequest
    | Underlying
    | Series
    | Status
    | Exemption
    | CorporateAction
    | Position
    | Heartbeat
    | Gap
    | Unread
)
