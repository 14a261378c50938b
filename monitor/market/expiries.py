"""The expiry cycle: which third Fridays are on offer on a given day."""

from calendar import FRIDAY
from collections.abc import Iterator
from datetime import date
from itertools import count, islice

from monitor.market.calendar import Calendar

QUARTER_MONTHS = (3, 6, 9, 12)


def expiry_in(year: int, month: int, calendar: Calendar) -> date:
    """The third Friday, or the trading day before it if that Friday is closed."""
    third_friday = date(year, month, 15 + (FRIDAY - date(year, month, 15).weekday()) % 7)
    return calendar.trading_day_at_or_before(third_friday)


def cycle(today: date, calendar: Calendar, monthly: int, quarterly: int) -> list[date]:
    months = _months_from(today, calendar)
    chosen = list(islice(months, monthly))
    chosen += islice((each for each in months if each[1] in QUARTER_MONTHS), quarterly)
    return [expiry_in(year, month, calendar) for year, month in chosen]


def _months_from(today: date, calendar: Calendar) -> Iterator[tuple[int, int]]:
    has_expired = expiry_in(today.year, today.month, calendar) < today
    for index in count(today.year * 12 + today.month - 1 + has_expired):
        yield index // 12, index % 12 + 1
