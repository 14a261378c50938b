"""The engine's state as values: a table of small entries, and the standing quotes.

Checkpoints store these. A struct that is named here may gain a field with a default; any other change
needs a new checkpoint version and a migration.
"""

from collections import defaultdict
from datetime import date
from typing import Any, Final, NamedTuple

from msgspec import Struct, field

from monitor.compact import Quote
from monitor.compact_findings import Violation
from monitor.engine.ledger.accusations import Accusation, Forgotten
from monitor.engine.ledger.actions import Actions
from monitor.engine.ledger.pending import Pending
from monitor.engine.ledger.positions import Positions
from monitor.engine.ledger.recent import Recent
from monitor.engine.ledger.reliefs import Reliefs
from monitor.engine.ledger.tally import Tally
from monitor.engine.ledger.today import Start, Today
from monitor.engine.unseen.early_events import EarlyEvents
from monitor.engine.unseen.feed_health import Heard
from monitor.engine.unseen.hearing import Saved
from monitor.engine.unseen.signs import Signs
from monitor.findings import Cause
from monitor.market.symbology import Contract
from monitor.rulebook.model import Rulebook
from monitor.rules.overnight import Sent
from monitor.rules.prices import Prices
from monitor.rules.roll import Roll

Key = tuple[str, str, str, str]  # product, kind, duty's title and name, with "" for what does not apply
Whose = tuple[str, str]  # product, and a member or a duty's title

ENGINE: Final = "engine"
STRANGERS: Final = "strangers"
LATEST: Final = "pulse"
PRODUCT: Final = "product"
DROPPED: Final = "dropped"
SERIES: Final = "series"
REQUEST_IDS: Final = "request_ids"
DUTY: Final = "duty"
ROLL: Final = "roll"
GRACE: Final = "gap"
VIOLATION: Final = "violation"
ACCUSATIONS: Final = "accusations"
REQUEST: Final = "request"


class EngineState(Struct):
    now_us: int
    early_events: EarlyEvents = field(name="prelude")


class StrangersState(Struct):
    named: list[Whose]
    dropped: list[str]
    told: list[str]


class LatestState(Struct):
    """This is the part of a product that nearly every event changes."""

    last_quote_us: int
    signs: Signs
    prices: Prices
    today: Today
    apart: dict[str, Saved] = field(default_factory=dict)  # by member


class ProductState(Struct):
    start: Start
    first_event_us: int
    heard: Heard
    reliefs: Reliefs
    told: list[str]
    introduced: list[date]
    first_list_us: int | None
    actions: Actions
    listings: Recent = field(default_factory=Recent)
    positions: Positions = field(default_factory=Positions)
    changed_size: int | None = None
    has_empty_log: bool = False


class SeriesState(Struct):
    """This is one part of a product's series."""

    listed: dict[str, Contract]
    delisted: dict[str, Contract]
    unlisted: dict[str, Contract]
    sent: dict[str, Sent]
    added_us: dict[str, int] = field(default_factory=dict)


class DutyState(Struct):
    tally: Tally
    filled: list[str]
    blank_us: int
    doubt_before_us: int
    doubted_for: tuple[Cause, ...]
    forgotten: Forgotten
    fills: Recent = field(default_factory=Recent)


TYPES: Final[dict[str, Any]] = {
    ENGINE: EngineState,
    STRANGERS: StrangersState,
    LATEST: LatestState,
    PRODUCT: ProductState,
    DROPPED: Rulebook,
    SERIES: SeriesState,
    REQUEST_IDS: list[str],
    DUTY: DutyState,
    ROLL: Roll,
    GRACE: int,
    VIOLATION: Violation,
    ACCUSATIONS: list[Accusation],
    REQUEST: Pending,
}
# Under these kinds a key names its value, so an entry that is there already need not be looked at.
UNCHANGING: Final = frozenset({DROPPED, REQUEST_IDS, VIOLATION, ACCUSATIONS})


class Changes(NamedTuple):
    """Its values are the engine's own, and good until the engine next moves."""

    # Each part that may have changed, whole. A value that costs much comes as a function that makes it.
    parts: dict[tuple[str, str, str], dict[Key, Any]]
    cleared: list[Whose]  # their earlier quotes are gone
    quotes: list[Quote]


class State:
    def __init__(self) -> None:
        self.entries: dict[tuple[str, str, str], dict[str, Any]] = defaultdict(dict)  # by name
        self.quotes: dict[Whose, dict[str, Quote]] = defaultdict(dict)  # by series

    def all(self, kind: str, product: str = "", member: str = "") -> dict[str, Any]:
        return self.entries.get((product, kind, member), {})

    def one(self, kind: str, product: str = "", member: str = "") -> Any:
        return self.all(kind, product, member)[""]

    def products(self) -> list[str]:
        return [name for (name, kind, _), found in self.entries.items() if kind == PRODUCT and found]
