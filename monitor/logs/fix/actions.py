"""What messages do, in the form in which it waits for the venue's answer."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Final, NamedTuple, Protocol

from monitor.codec import Unreadable
from monitor.findings import MAX_RAW_LENGTH
from monitor.logs.fix.instruments import Instrument
from monitor.logs.fix.members import Candidates
from monitor.logs.fix.message import Session
from monitor.logs.fix.sequence import Hole
from monitor.logs.reading import MARK, Draft, Wreck

BOTH_SIDES: Final = ("bid", "ask")
# The price and size that an answer gives, for each side that it mentions. None says that the side is absent.
Stated = dict[str, tuple[Decimal | None, Decimal | None] | None]


class Side(NamedTuple):
    price: str
    size: str


@dataclass(slots=True, eq=False)
class Level:
    """A Quote, or one entry of a MassQuote."""

    bid: Side | None
    ask: Side | None
    valid_until_us: int | None
    set_id: str | None = None
    entry_id: str | None = None
    is_rejected: bool = False
    is_withdrawn: bool = False
    sides: tuple[str, ...] = BOTH_SIDES  # those that it sets or removes
    layer: str | None = None
    # Of a side that is carried over from an earlier quote.
    quote_id: str | None = None
    is_in_doubt: bool = False
    sent: tuple[Side | None, Side | None] | None = None  # its bid and ask, once they have changed

    def side(self, name: str) -> Side | None:
        return self.bid if name == "bid" else self.ask

    def as_sent(self, name: str) -> Side | None:
        return self.sent[name == "ask"] if self.sent else self.side(name)

    def put(self, name: str, side: Side | None) -> None:
        self.sent = self.sent or (self.bid, self.ask)
        self.bid, self.ask = (side, self.ask) if name == "bid" else (self.bid, side)

    def drop(self, name: str) -> None:
        self.put(name, None)
        self.is_in_doubt &= name not in self.sides


@dataclass(slots=True, eq=False)
class Action:
    line: int
    ts_us: int
    raw: str
    member: Candidates

    def __post_init__(self) -> None:
        self.raw = self.raw[:MAX_RAW_LENGTH]

    def draft(self, event_type: str, fields: dict[str, object], member: Candidates = ()) -> Draft:
        fields["type"] = event_type
        if member := member or self.member:
            fields["member"] = list(member)
        return Draft(self.line, self.ts_us, fields, self.raw)

    def doubting(self, reason: str, touched: list[dict[str, object]]) -> Wreck:
        """Rejects the message, which puts the member's quotes in `touched` in doubt."""
        drafts = [self.draft("cancel", fields) for fields in touched]
        return Wreck(Unreadable(self.line, reason, self.raw), drafts)

    def mark(self, cause: str, touched: dict[str, object]) -> Draft:
        """Puts them in doubt for a message that is sound."""
        return self.draft(MARK, touched | {"cause": cause})


@dataclass(slots=True, eq=False)
class Quoting(Action):
    """All that one message quotes in one series."""

    session: Session
    instrument: Instrument
    groups: tuple[str | None, ...]  # its underlying's symbol and id, and the venue's group code
    security_type: str | None
    quote_type: str
    quote_id: str | None
    message_id: str | None
    levels: list[Level]
    amends_at: str = ""  # the venue, if what this leaves out stays there
    carried: list[Level] = field(default_factory=list)
    filled: dict[str, Decimal] = field(default_factory=dict)  # by side
    # Each side before its last few fills, with their lines.
    before_fills: dict[str, list[tuple[int, Side | None]]] = field(default_factory=dict)
    cancelled_us: int = 0  # by its member
    is_released: bool = False
    is_in_doubt: bool = False
    turn: int = 0  # in which the book took it

    @property
    def is_rejected(self) -> bool:
        return all(level.is_rejected for level in self.levels)

    @property
    def fields(self) -> dict[str, object]:
        return self.instrument.as_fields()

    @property
    def all_levels(self) -> list[Level]:
        return self.levels + self.carried if self.carried else self.levels

    @property
    def quote_ids(self) -> set[str | None]:
        return {self.quote_id, *(level.quote_id for level in self.carried)}

    @property
    def carries_doubt(self) -> bool:
        return any(level.is_in_doubt and not level.is_withdrawn for level in self.carried)

    def is_known_as(self, ids: set[str], side: str) -> bool:
        names = {self.quote_id, self.message_id, *(each.entry_id for each in self.levels)}
        names.update(*((each.quote_id, each.entry_id) for each in self.carried if side in each.sides))
        return not ids.isdisjoint(names)


class Packed(Protocol):
    """A plain quote that the short way has read. Most are replaced before any message refers to them."""

    line: int
    ts_us: int
    turn: int
    session: Session
    quote_ids: set[str | None]
    ids: tuple[str | None, str | None, str | None]  # its message's QuoteID, MsgSeqNum and QuoteMsgID

    def unpacked(self) -> Quoting:
        """Always the same one, which takes its place from then on."""


def unpacked(quote: Quoting | Packed) -> Quoting:
    return quote if isinstance(quote, Quoting) else quote.unpacked()


@dataclass(slots=True, eq=False)
class Withdrawal(Action):
    """Withdraws the member's quotes that fit all that is given."""

    session: Session
    instrument: Instrument | None = None
    product: str | None = None
    is_by_id: bool = False  # `product` is an UnderlyingSecurityID
    security_type: str | None = None
    quote_type: str | None = None
    quote_id: str | None = None
    set_id: str | None = None
    entry_id: str | None = None
    side: str | None = None
    layer: str | None = None
    doubt: str | None = None  # why the quotes are only put in doubt
    is_sound: bool = False  # although it is not understood
    is_own: bool = False  # the member's, not the venue's
    is_rejected: bool = False
    is_released: bool = False


@dataclass(slots=True, eq=False)
class Correction(Action):
    """The venue rejected `quoting`, or a level of it, when it had already been passed on."""

    quoting: Quoting


@dataclass(slots=True, eq=False)
class FailedAmendment(Action):
    """The venue rejected an entry, and may have cancelled the quote that it was to amend."""

    instrument: Instrument


@dataclass(slots=True, eq=False)
class Disconnection(Action):
    sessions: tuple[Session, ...]  # both directions
    since_us: int  # from when the quotes are in doubt
    cancelled_us: int | None  # from when they are known to be gone
    unseen: list[object]  # the members who may have quoted on it before the log begins


@dataclass(slots=True, eq=False)
class Missing(Action):
    """Sequence numbers are missing. They may be resent while this is held."""

    session: Session
    hole: Hole


@dataclass(slots=True, eq=False)
class SideRejection(Action):
    """The venue rejected one side of a level, and took the other."""

    quoting: Quoting
    level: Level
    side: str


@dataclass(slots=True, eq=False)
class Report(Action):
    """An ExecutionReport that is no trade, and may say that a quote has changed."""

    instrument: Instrument
    sides: tuple[str, ...]
    ids: set[str]
    may_be_an_order: bool
    left: Decimal | None  # that is firm, if it says so
    price: str | None
    doubt: str


@dataclass(slots=True, eq=False)
class Echo(Action):
    """An answer that leaves a quote standing, and states prices or sizes."""

    instrument: Instrument
    ids: set[str]  # of the message that it answers, if the log has that
    stated: Stated
    is_acknowledgement: bool


@dataclass(slots=True, eq=False)
class Remainder(Action):
    """An ExecutionReport says how much is left of an order, which may be one side of a quote."""

    instrument: Instrument
    side: str
    size: Decimal
    price: str | None
    quote_id: str | None


@dataclass(slots=True, eq=False)
class Execution(Action):
    instrument: Instrument
    side: str
    size: str
    price: str | None
    ids: set[str]  # any of which may be the quote's
    may_be_an_order: bool


@dataclass(slots=True, eq=False)
class Announcement(Action):
    """An event that no later message can change."""

    event_type: str
    fields: dict[str, object]


@dataclass(slots=True, eq=False)
class Loss(Action):
    """A rejected message, which waits with the others to keep its place among them."""

    wreck: Wreck
