"""The engine's one face."""

from collections.abc import Callable, Container, Iterable, Mapping, Set
from typing import Literal

from monitor.codec.batch import Batch
from monitor.codec.keys import KeyRing
from monitor.compact import Event
from monitor.compact_findings import public
from monitor.engine.driving.cursor import Cursor
from monitor.engine.driving.router import Router, Settings
from monitor.engine.ledger.outbox import Entry
from monitor.engine.saved.restoring import restore
from monitor.engine.saved.saving import StateReader
from monitor.engine.saved.state import State
from monitor.engine.unseen.feed_health import Hole
from monitor.engine.unseen.silence import NEVER_STALE, StaleAfter
from monitor.engine.views import Observer, ProductView
from monitor.findings import Finding
from monitor.rulebook.model import Rulebook
from monitor.units import NEVER_US


class Engine:
    """Feed events in time order, and drain the findings.

    `start` moves the start of the window: to a time, or to the open of the session in which the input
    begins. `stale_after` holds for products that set none. `locate` turns an event's origin into words, for
    rejections. `only` names the products whose events it will be given, if it is one of several engines.
    `state` is one that was read under `rulebook`.
    """

    def __init__(
        self,
        rulebook: Rulebook,
        *,
        start: int | Literal["open"] | None = None,
        stale_after: StaleAfter = NEVER_STALE,
        skip_empty_days: bool = False,
        locate: Callable[[int], str] = "event {}".format,
        observer: Observer | None = None,
        only: Container[str] | None = None,
        state: State | None = None,
    ) -> None:
        self._router = Router(rulebook, Settings(start, stale_after, skip_empty_days, locate, observer, only))
        self._cursor, self._keys = Cursor(self._router), KeyRing()
        if state is not None:
            restore(self._router, state)

    # Events and time

    def feed(self, events: Batch | Iterable[Event]) -> None:
        """An event behind the clock is applied at the clock, and counted as late."""
        self._cursor.feed(events if isinstance(events, Batch) else Batch(self._keys.current(), events))

    def advance(self, to_us: int, next_event_us: int = NEVER_US) -> None:
        """Decide every instant before `to_us`. No event lies between the last one and `next_event_us`."""
        self._router.advance(to_us, next_event_us)

    def end(self, until: int | Literal["close"] | None = None, next_event_us: int = NEVER_US) -> None:
        """End the window. Without `until` it ends at the clock, and the rest of the session is unseen."""
        self._router.end(until, next_event_us)

    def finish(self, until: int | Literal["close"] | None = None) -> list[Finding]:
        """End the window, and return the remaining findings."""
        self.end(until)
        return self.drain(everything=True)

    def drain(self, everything: bool = False) -> list[Finding]:
        return [public(finding) for _, _, finding in self.drain_entries(everything)]

    def drain_entries(self, everything: bool = False) -> list[Entry]:
        """Returns findings by time and product. Those of the open instant wait, so the order is stable."""
        return self._router.drain(everything)

    # What the driver knows

    def change_rulebook(self, rulebook: Rulebook) -> None:
        """Judge by other rules from the open instant on, keeping all state."""
        self._router.change_rulebook(rulebook)

    def forget(self, product: str) -> None:
        """Stop judging a product, since its events go elsewhere now."""
        self._router.forget(product)

    def note_hole(self, hole: Hole, product: str = "") -> None:
        """Take it that events were lost in one of `products` or in all, as a `gap` event would say."""
        self._router.note_hole(hole, product)

    def tell(self, ts_us: int, code: str, message: str) -> None:
        self._router.outbox.tell(ts_us, code, message)

    # Looking on

    @property
    def rulebook(self) -> Rulebook:
        return self._router.rulebook

    @property
    def now_us(self) -> int:
        """This is the open instant. All before it is decided."""
        return self._router.now_us

    @property
    def products(self) -> Mapping[str, ProductView]:
        schedulers = self._router.schedulers.items()
        return {name: scheduler.view for name, scheduler in schedulers if not scheduler.product.is_dropped}

    @property
    def counts(self) -> Mapping[str, int]:
        """This counts the events that were "late" or "ignored"."""
        return self._router.counts

    @property
    def heard(self) -> Set[str]:
        """Returns the rulebook's products that have had an event."""
        return self._router.heard

    @property
    def strangers(self) -> Mapping[tuple[str, str], int]:
        """This counts ignored events, by product and member."""
        return self._router.strangers.named

    def state_reader(self) -> StateReader:
        return StateReader(self._router)
