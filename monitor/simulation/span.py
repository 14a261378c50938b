"""The stretch of time that a simulation covers."""

from collections.abc import Iterator
from datetime import date
from itertools import islice
from typing import NamedTuple

from monitor.market.calendar import ONE_DAY
from monitor.market.schedule import Schedule
from monitor.simulation.settings import Settings
from monitor.units import NEVER_US


class TradingDate(NamedTuple):
    """From the first open to the last close of any product, as far as that lies in the span."""

    date: date
    open_us: int
    close_us: int


class Span:
    def __init__(self, schedules: list[Schedule], settings: Settings) -> None:
        self._schedules = schedules
        self.start_us, self.end_us = 0, NEVER_US
        if isinstance(settings.start, date):
            self.first_date = settings.start
        else:
            self.start_us = settings.start
            self.first_date = min(schedule.day_at(settings.start).date for schedule in schedules)
        self.first_date, self.open_us, _ = next(self.dates())
        if settings.duration_us is not None:
            self.end_us = self.open_us + settings.duration_us
        if settings.days is not None:
            self.end_us = max(each.close_us for each in islice(self.dates(), settings.days))

    def dates(self) -> Iterator[TradingDate]:
        today = self.first_date
        while True:
            days = [schedule.day(today) for schedule in self._schedules]
            if periods := [each for day in days for each in day.periods if each[1] > self.start_us]:
                open_us = max(min(start_us for start_us, _ in periods), self.start_us)
                if open_us >= self.end_us:
                    return
                yield TradingDate(today, open_us, min(max(end_us for _, end_us in periods), self.end_us))
            today += ONE_DAY
