"""What came before a product's first event, and bears on it once it has one."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Final

from msgspec import Struct, field
from msgspec.structs import replace

from monitor.compact import Heartbeat, Unread
from monitor.engine.ledger.reliefs import Reliefs
from monitor.engine.unseen.feed_health import Hole
from monitor.errors import RulebookError
from monitor.market.schedule import ProductDay, Schedule
from monitor.units import DAY_US, NEVER_US

SHORTEST_DAY_US: Final = DAY_US * 23 // 24
_MAX_MARKS: Final = 1_000


class EarlyEvents(Struct):
    heartbeats: dict[str, Heartbeat] = field(default_factory=dict)  # the latest, by feed and member
    holes: dict[str, Hole] = field(default_factory=dict)  # of each kind, the one that ends last
    marks: dict[str, Unread] = field(default_factory=dict)
    reliefs: Reliefs = field(default_factory=Reliefs)  # the exemptions in all products
    # Only a replay knows these.
    first_event_us: int = NEVER_US
    empty_spans: list[tuple[int, int]] = field(default_factory=list)  # long enough to hold a day

    def keep_heartbeat(self, heartbeat: Heartbeat) -> None:
        kind = " ".join([heartbeat.feed or "", heartbeat.member or ""]).rstrip()
        if kind not in self.heartbeats or self.heartbeats[kind].ts_us < heartbeat.ts_us:
            self.heartbeats[kind] = replace(heartbeat, origin=0)

    def keep_hole(self, hole: Hole) -> None:
        kind = f"{hole.cause} {hole.lasts_the_day} {hole.member or ''}".rstrip()
        if kind not in self.holes or self.holes[kind].until_us < hole.until_us:
            self.holes[kind] = hole

    def keep_mark(self, mark: Unread) -> None:
        if len(self.marks) >= _MAX_MARKS:
            latest_us = max(each.ts_us for each in self.marks.values())
            self.keep_hole(Hole(latest_us, latest_us, "rejected_line"))
            self.marks.clear()
        self.marks[repr((mark.product, mark.member, mark.series, mark.cause))] = replace(mark, origin=0)

    def events_for(self, product: str, day_start_us: int) -> Iterator[Heartbeat | Unread]:
        events: list[Heartbeat | Unread] = [*self.heartbeats.values(), *self.marks.values()]
        return (each for each in events if each.product in ("", product) and each.ts_us >= day_start_us)

    def days_before(self, schedule: Schedule, day_start_us: int) -> Iterator[ProductDay]:
        """Returns the trading days that the input has covered so far."""
        at_us = self.first_event_us
        while at_us < day_start_us:
            next_us = at_us + DAY_US
            with suppress(RulebookError):
                day = schedule.day_at(at_us)
                if day.session_time_us(self.first_event_us, NEVER_US):
                    yield day
                next_us = day.end_us
            at_us = next(
                (end_us for start_us, end_us in self.empty_spans if start_us < next_us < end_us), next_us
            )
