"""Trading days and early closes, from exchange_calendars, which is imported only if the cache lacks them."""

from collections.abc import Container
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Final
from zoneinfo import ZoneInfo

from monitor.errors import RulebookError
from monitor.market.calendar_cache import remembered
from monitor.units import to_us

ONE_DAY: Final = timedelta(days=1)


@lru_cache(maxsize=64)
def is_known_calendar(name: str) -> bool:
    return name in remembered("names", _look_up_names)


@lru_cache(maxsize=1024)
def _sessions(name: str, year: int) -> dict[date, int | None]:
    """Each trading day of the year, with its close if that is early."""
    zone, days = remembered(f"sessions {name} {year}", lambda: _look_up_sessions(name, year))
    return {
        date.fromisoformat(day): to_us(datetime.fromisoformat(close).replace(tzinfo=ZoneInfo(zone)))
        if close
        else None
        for day, close in days.items()
    }


def _look_up_names() -> list[str]:
    import exchange_calendars

    return list(exchange_calendars.get_calendar_names())


def _look_up_sessions(name: str, year: int) -> tuple[str, dict[str, str]]:
    """Early closes are in local time, which stays right when a zone's rules are updated."""
    import exchange_calendars

    try:
        calendar = exchange_calendars.get_calendar(name, start=f"{year}-01-01", end=f"{year}-12-31")
    except (ValueError, exchange_calendars.errors.CalendarError) as error:
        raise RulebookError(f"the calendar {name} does not cover {year}: {error}") from None
    days = {str(session.date()): "" for session in calendar.sessions}
    for session in calendar.early_closes:
        days[str(session.date())] = f"{calendar.closes[session].tz_convert(calendar.tz):%Y-%m-%dT%H:%M:%S}"
    return str(calendar.tz), days


class Calendar:
    def __init__(self, name: str, closed_days: Container[date] = ()) -> None:
        self._name = name
        self._closed_days = closed_days

    def is_trading_day(self, day: date) -> bool:
        return day in _sessions(self._name, day.year) and day not in self._closed_days

    def early_close_us(self, day: date) -> int | None:
        return _sessions(self._name, day.year).get(day)

    def trading_day_at_or_before(self, day: date) -> date:
        while not self.is_trading_day(day):
            day -= ONE_DAY
        return day

    def has_trading_days(self, count: int, after: date, through: date) -> bool:
        day = after
        while count > 0 and day < through:
            day += ONE_DAY
            count -= self.is_trading_day(day)
        return count <= 0
