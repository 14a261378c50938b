"""Cuts time into a product's days, and says when each one trades."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from monitor.errors import RulebookError
from monitor.market.calendar import ONE_DAY, Calendar
from monitor.units import DAY_US, NEVER_US, to_datetime, to_us

MIDNIGHT = time(0)
_LONGEST_CLOSURE_DAYS = 366


class ProductDay(NamedTuple):
    """One date of a product. Days follow each other without a gap, whether they trade or not."""

    date: date
    end_us: int  # quotes lapse here: at local midnight, or at the close of a session across midnight
    periods: tuple[tuple[int, int], ...]  # the session, as [start, end) pairs; empty on a closed day

    @property
    def open_us(self) -> int:
        return self.periods[0][0] if self.periods else NEVER_US

    @property
    def close_us(self) -> int:
        return self.periods[-1][1] if self.periods else NEVER_US

    def in_session(self, ts_us: int) -> bool:
        return any(start_us <= ts_us < end_us for start_us, end_us in self.periods)

    def next_boundary_us(self, after_us: int) -> int:
        return min((us for period in self.periods for us in period if us > after_us), default=NEVER_US)

    def session_time_us(self, from_us: int, until_us: int) -> int:
        length_us = 0
        for start_us, end_us in self.periods:
            if from_us < end_us and start_us < until_us and from_us < until_us:
                length_us += min(end_us, until_us) - max(start_us, from_us)
        return length_us

    def after_session_time(self, from_us: int, length_us: int) -> int:
        """When so much of the session has passed since `from_us`, if more of it follows."""
        for start_us, end_us in self.periods:
            start_us = max(start_us, from_us)
            if start_us + length_us < end_us:
                return start_us + length_us
            length_us -= max(end_us - start_us, 0)
        return NEVER_US


class Pause(NamedTuple):
    """A part of the session without trading."""

    date: date | None  # None: every day
    start: time | None  # None: from the open
    end: time | None  # None: until the close


def time_into_session(opens: time, clock: time) -> timedelta:
    return (datetime.combine(date.max, clock) - datetime.combine(date.max, opens)) % ONE_DAY


def crosses_midnight(opens: time, closes: time) -> bool:
    return MIDNIGHT < closes <= opens


class Schedule:
    """A session across midnight belongs to the date on which it closes, unless it `is_dated_by_open`."""

    def __init__(
        self,
        zone: ZoneInfo,
        calendar: Calendar,
        opens: time,
        closes: time,
        pauses: Sequence[Pause] = (),
        is_dated_by_open: bool = False,
    ) -> None:
        self._zone = zone
        self._calendar = calendar
        self._opens = opens
        self._closes = closes
        self._pauses = pauses
        self._crosses_midnight = crosses_midnight(opens, closes)
        self._ends_next_day = self._crosses_midnight and is_dated_by_open

    def day(self, day: date) -> ProductDay:
        midnight_us = self._instant(day + ONE_DAY, MIDNIGHT)
        open_us = self.at(day, self._opens)
        open_us = max(open_us, self._calendar.late_open_us(day) or 0)
        close_us = self.at(day, self._closes, is_an_end=True)
        whole_close_us, close_us = close_us, min(close_us, self._calendar.early_close_us(day) or NEVER_US)
        trades = self._calendar.is_trading_day(day) and open_us < close_us
        end_us = (
            whole_close_us if self._ends_next_day else close_us if self._crosses_midnight else midnight_us
        )
        periods = [(open_us, close_us)] if trades else []
        for pause in self._pauses:
            if pause.date in (None, day):
                from_us = open_us if pause.start is None else self.at(day, pause.start)
                until_us = close_us if pause.end is None else self.at(day, pause.end, is_an_end=True)
                if self._crosses_midnight and until_us < close_us <= from_us:
                    from_us = open_us  # it begins in the evening, before the open
                if from_us < until_us:
                    parts = [
                        part for a, b in periods for part in ((a, min(b, from_us)), (max(a, until_us), b))
                    ]
                    periods = [(start_us, stop_us) for start_us, stop_us in parts if start_us < stop_us]
        return ProductDay(day, end_us, tuple(periods))

    def at(self, day: date, clock: time, is_an_end: bool = False) -> int:
        """When the clock shows `clock` in that day's session."""
        if self._ends_next_day:
            is_morning = clock < self._closes or (
                clock == self._closes and (is_an_end or clock != self._opens)
            )
            return self._instant(day + ONE_DAY if is_morning else day, clock)
        if self._crosses_midnight:
            is_evening = clock >= self._opens and not (is_an_end and clock == self._closes)
            return self._instant(day - ONE_DAY if is_evening else day, clock)
        return self._instant(day + ONE_DAY if is_an_end and clock == MIDNIGHT else day, clock)

    def within(self, day: ProductDay, hours: Iterable[tuple[time, time]]) -> ProductDay:
        """The day with only those hours of its session."""
        spans: list[tuple[int, int]] = []
        for from_us, until_us in sorted((self.at(day.date, a), self.at(day.date, b, True)) for a, b in hours):
            if spans and from_us <= spans[-1][1]:
                from_us, until_us = spans[-1][0], max(until_us, spans.pop()[1])
            spans.append((from_us, until_us))
        parts = ((max(a, c), min(b, d)) for a, b in day.periods for c, d in spans)
        return ProductDay(day.date, day.end_us, tuple((a, b) for a, b in parts if a < b))

    def day_at(self, ts_us: int) -> ProductDay:
        local = to_datetime(ts_us).astimezone(self._zone).date()
        day = self.day(local - ONE_DAY if self._ends_next_day else local)
        return day if ts_us < day.end_us else self.day(day.date + ONE_DAY)

    def start_us(self, day: ProductDay) -> int:
        with suppress(RulebookError):
            return self.day(day.date - ONE_DAY).end_us
        return day.end_us - DAY_US

    def end_of_day_us(self, ts_us: int) -> int:
        with suppress(RulebookError, OverflowError):
            return self.day_at(ts_us).end_us
        return ts_us + DAY_US

    def previous_session_us(self, day: ProductDay) -> tuple[int, int]:
        """Its open and close. 0 if the calendar does not reach back to one."""
        with suppress(RulebookError):
            for back in range(1, _LONGEST_CLOSURE_DAYS):
                if (earlier := self.day(day.date - back * ONE_DAY)).periods:
                    return earlier.open_us, earlier.close_us
        return 0, 0

    def _instant(self, day: date, clock: time) -> int:
        return to_us(datetime.combine(day, clock, self._zone))
