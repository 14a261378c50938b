"""What every reader of a format is given, and what it gives back."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Final, Literal, NamedTuple, Protocol
from zoneinfo import ZoneInfo

from monitor.codec import Unreadable
from monitor.codec.salvage import NOT_OF_A_QUOTE
from monitor.market.coverage import Coverage
from monitor.rulebook import Rulebook

MARK: Final = "\0mark"  # the type of a draft that becomes an `Unread`, which no row can name
OF_A_MEMBER: Final = frozenset({"quote", "cancel", "fill", "exemption", "position"})
OTHER_TYPES: Final = NOT_OF_A_QUOTE | {"cancel", "fill"}  # than a quote
READ_AS_WINDOWS_1252: Final = (
    "Lines that are not UTF-8 are read as Windows-1252. If they are not, add --encoding."
)


@dataclass(frozen=True)
class Reading:
    """What the user has said about the logs."""

    rulebook: Rulebook | None = None
    format: str | None = None
    timezone: ZoneInfo | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    repeated_hour: Literal["first", "second"] | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # by our field's name
    sheet: str | None = None
    encoding: str | None = None
    product: str | None = None
    member: str | None = None
    member_names: Mapping[str, str] = field(default_factory=dict)  # by the name in the log
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the values to keep, by column
    ignored: Sequence[str] = ()  # columns
    constants: Mapping[str, str] = field(default_factory=dict)  # by our field's name
    empty_side: Literal["absent", "unchanged"] | None = None
    side_rows: Literal["quotes", "fills"] | None = None
    date_means: Literal["calendar", "session"] | None = None
    time_unit: str | None = None
    header: Sequence[str] = ()  # the columns' names, for a table that has none
    on_disconnect: Literal["cancel", "keep"] | None = None
    trust_input: bool = False
    trust_samples: bool = False

    @cached_property
    def venue_codes(self) -> frozenset[str]:
        return frozenset(each.upper() for each in (self.rulebook and self.rulebook.venue.codes) or ())

    def is_elsewhere(self, venue: str | None) -> bool:
        return bool(venue and self.venue_codes and venue.upper() not in self.venue_codes)

    @cached_property
    def spot_products(self) -> frozenset[str]:
        products = self.rulebook.products if self.rulebook else {}
        return frozenset(name for name, each in products.items() if each.spot)

    @cached_property
    def has_traders(self) -> bool:
        return any(
            each.quotes_by == "trader" for each in (self.rulebook.obligations if self.rulebook else ())
        )

    @cached_property
    def by_member(self) -> frozenset[tuple[str, str]]:
        """The members and products in which one trader's quote replaces another's."""
        duties = self.rulebook.obligations if self.rulebook else ()
        return frozenset((each.member, each.product) for each in duties if each.quotes_by != "trader")

    @cached_property
    def coverage(self) -> Coverage:
        return Coverage(self.rulebook.products, self.rulebook.schedule) if self.rulebook else Coverage()


class Draft(NamedTuple):
    """An event as a reader found it. It is checked later, and so may be wrong in any way.

    `fields` are those of the JSON event, without `ts`. Numbers are decimal strings. `product` and `member`
    may be missing, and `expiry`, `right` and `strike` may stand in for `series`. `member` may be a list of
    candidates, best first. A quote may have `unchanged`, the prices and sizes that it leaves as they are.
    A `MARK` has a `cause`. It, a heartbeat or a gap is for all members unless it has the key `member`, whose
    value may be None like that of a quote.
    """

    line: int
    ts_us: int
    fields: dict[str, object]
    raw: str


class Wreck(NamedTuple):
    """A rejected line, with drafts of what is left of it. Their time may be 0, and a lost name is empty."""

    line: Unreadable
    drafts: Sequence[Draft] = ()


class Remarks:
    """What a person should know about how one log was read."""

    def __init__(self) -> None:
        self.assumed: dict[str, None] = {}  # sentences, each once
        self.skipped: Counter[str] = Counter()  # by a noun in the singular, such as "Heartbeat (0) message"
        self.mapped: set[str] = set()  # the fields whose column was found by way of --map
        self.chosen: dict[str, bool] = {}  # the columns of --where that it has, and whether a row matched
        self.has_quotes = False
        self.may_be_quotes = False  # what was read as fills
        self.is_sampled = False  # by its own account
        self.assumed_zone: ZoneInfo | None = None  # of times without an offset, if the user has not said
        self.fix_pieces: Callable[[], Iterable[Any]] = tuple  # of its sessions so far, for `fix.seams`
        self.is_split_by_member = False  # several FIX sessions have quotes, and one has a single member's

    def assume(self, sentence: str) -> None:
        self.assumed[sentence] = None


class Text(Protocol):
    """A log of lines, as UTF-8 or in a code page."""

    label: str
    # While a log is followed: a reader must give up what it holds back of the time before this.
    needed_before_us: int

    def blocks(self, max_line_bytes: int = ...) -> Iterator[bytes]:
        """Whole lines, some at a time. A followed log gives an empty block whenever it has nothing new."""

    def again(self) -> "Text":
        """For looking ahead. Of a followed log, only its start."""


# One list for each block read, even an empty one. An Unreadable's origin is its line.
Drafts = Iterator[list[Draft | Wreck]]
