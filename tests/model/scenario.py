"""A rulebook, events and a window on a coarse clock. Times and durations are whole ticks."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

from tests.support import VENUE

TICK = timedelta(minutes=30)
TICKS_PER_DAY = timedelta(days=1) // TICK
DURATIONS = ("stale_after", "respond_within", "grace", "hold", "roll_grace")
TIMES_OF_DAY = ("open", "close", "from", "until", "last_day_close", "last_day_relief")


@dataclass(frozen=True)
class Scenario:
    first_date: date  # tick 0 is its midnight
    products: dict  # as in a rulebook file
    obligations: list
    events: list  # as in a log, in time order
    start: int | str | None  # --from
    end: int | str | None  # --until
    closed: list = field(default_factory=list)  # the venue's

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
        venue = VENUE | {"closed": self.closed}
        return self._as_written({"venue": venue, "products": self.products, "obligations": self.obligations})

    def log(self):
        return [_as_sent(event | {"ts": self.time_of(event["ts"]).isoformat()}) for event in self.events]

    def _as_written(self, value, key=None):
        if isinstance(value, dict):
            return {name: self._as_written(each, name) for name, each in value.items()}
        if isinstance(value, list):
            return [self._as_written(each) for each in value]
        if key in TIMES_OF_DAY and type(value) is int:
            return f"{self.time_of(value):%H:%M}"
        return f"{value * TICK.seconds}s" if key in DURATIONS else value


def _as_sent(event):
    return {key: value if isinstance(value, int | None) else str(value) for key, value in event.items()}
