"""Events in the form that the engine takes: already checked, with integer times and prices.

`origin` is the reader's own note of where an event came from. A batch can tell its source from it.
"""

from datetime import date
from typing import ClassVar, Final, Literal, get_args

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

# A mark's cause tells how far it reaches: to some quotes, to a whole day, or only to the day's assumptions.
DoubtInQuotes = Literal["rejected_line", "not_understood", "disconnected"]
DoubtInTheDay = Literal["suspect_input", "sampled"]
TakenOnTrust = Literal["trusted_input", "trusted_samples", "filtered_log"]
# These say what the logs cover from here on, or cast a doubt only if time was unheard. None is ever written.
OfTheSources = Literal["late_start", "early_end", "spoken_for", "empty_log", "no_empty_log", "old_side"]
MarkCause = Literal[DoubtInQuotes, DoubtInTheDay, TakenOnTrust, OfTheSources]

# A quote, cancel or fill is a sign of life for all members, unless its origin has one of these bits.
FOR_ITS_MEMBER: Final = 1 << 62
FOR_NOBODY: Final = 1 << 61  # a cancel or a fill from a source without quotes

UNCHANGED: Final = -1  # in place of a price or a size, in an update that is yet to be made a whole quote


class _Head(Struct, gc=False, array_like=True, tag=True):
    stream: ClassVar[int] = MARKET
    ts_us: int
    origin: int
    product: str  # empty in a heartbeat, gap, exemption or mark that concerns every product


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
    until_us: int | None = None


class Exemption(Event):
    member: str
    active: bool
    reason: str | None = None
    until_us: int | None = None
    by: str | None = None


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
    member: str | None = None


class Gap(Event):
    until_us: int
    feed: Feed | None = None
    member: str | None = None


class Unread(Event):
    """A *mark* stands where the input cannot be taken at its word. It is no sign of life, and moves no clock.

    Doubt in quotes reaches the member's quote in `series`, or without `series` all of theirs. Without
    `member` it could not be placed, and the day only says so. Any other mark without `member` is for all.
    """

    stream: ClassVar[int] = QUOTES
    member: str | None = None
    series: str | None = None
    cause: MarkCause = "rejected_line"
    message: str | None = None  # for a notice to that member
    side_us: int = 0  # when the `old_side` of a quote was last stated

    @property
    def is_of_the_day(self) -> bool:
        """Such a mark holds for all of its day, also the part before it."""
        return self.cause in get_args(DoubtInTheDay) + get_args(TakenOnTrust)

    @property
    def can_be_written(self) -> bool:
        """Tells whether a `gap` event can say the same."""
        is_placed = self.member is not None and self.cause in get_args(DoubtInQuotes)
        return is_placed or self.cause in get_args(DoubtInTheDay)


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
