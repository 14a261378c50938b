"""A rulebook, events and a window on a coarse clock. Times and durations are whole ticks."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

from tests.support import VENUE

TICK = timedelta(minutes=30)
TICKS_PER_DAY = timedelta(days=1) // TICK
DURATIONS = ("stale_after", "respond_within", "grace", "hold")


@dataclass(frozen=True)
class Scenario:
    first_date: date  # tick 0 is its midnight
    products: dict  # as in a rulebook file
    obligations: list
    events: list  # as in a log, in time order
    start: int | str | None  # --from
    end: int | str | None  # --until

    @cached_property
    def events_at(self):
        by_tick = defaultdict(list)
        for event in self.events:
            by_tick[event["ts"]].append(event)
        return by_tick

    def date_of(self, tick):
        return self.first_date + timedelta(days=tick // TICKS_PER_DAY)

    def time_of(self, tick):
        return datetime.combine(self.first_date, time(0), ZoneInfo(VENUE["timezone"])) + tick * TICK

    def tick_of(self, moment):
        return (moment - self.time_of(0)) / TICK

    def rulebook_file(self):
        products = {name: self._as_written(product) for name, product in self.products.items()}
        obligations = [self._as_written(obligation) for obligation in self.obligations]
        return {"venue": VENUE, "products": products, "obligations": obligations}

    def log(self):
        return [_as_sent(event | {"ts": self.time_of(event["ts"]).isoformat()}) for event in self.events]

    def _as_written(self, table):
        written = dict(table)
        for key, value in table.items():
            if key in DURATIONS:
                written[key] = f"{value * TICK.seconds}s"
            elif key == "session":
                written[key] = {end: f"{self.time_of(tick):%H:%M}" for end, tick in value.items()}
        return written


def _as_sent(event):
    return {key: value if isinstance(value, int | None) else str(value) for key, value in event.items()}
