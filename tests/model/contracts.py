"""The model's own calendar, grids and series names."""

from datetime import date, timedelta
from functools import cache
from typing import NamedTuple

MONTH_LETTERS = {"call": "ABCDEFGHIJKL", "put": "MNOPQRSTUVWX"}


class Terms(NamedTuple):
    expiry: date
    right: str | None = None
    strike: int | None = None


def is_trading_day(day):
    return day.weekday() < 5


def trading_days_after(day, through):
    return sum(is_trading_day(day + timedelta(days=n + 1)) for n in range((through - day).days))


@cache
def expiry_cycle(today, monthly, quarterly):
    days = (today + timedelta(days=n) for n in range(366))
    fridays = [day for day in days if day.weekday() == 4 and 15 <= day.day <= 21]
    return fridays[:monthly] + [day for day in fridays[monthly:] if day.month % 3 == 0][:quarterly]


def band_of(bands, value):
    return next(band for band in bands if value <= band.get("up_to", value))


def is_on_grid(bands, value):
    return value % band_of(bands, value)["step"] == 0


def around(ladder, price, below, above):
    """The strikes nearest the price, with so many neighbours."""
    distance = min(abs(strike - price) for strike in ladder)
    nearest = [index for index, strike in enumerate(ladder) if abs(strike - price) == distance]
    return ladder[max(nearest[0] - below, 0) : nearest[-1] + above + 1]


def name_of(product, terms):
    letter = MONTH_LETTERS[terms.right][terms.expiry.month - 1]
    return f"{product}{terms.expiry.year % 100:02}{letter}{terms.strike}"


def read_name(product, rules, today, name):
    """The terms, if the name is this product's, on the grid and in the expiry cycle."""
    digits = name[len(product) + 3 :]
    if "symbology" in rules and digits.isdigit() and is_on_grid(rules["strikes"], int(digits)):
        for expiry in expiry_cycle(today, **rules["expiries"]):
            for right in MONTH_LETTERS:
                if name_of(product, terms := Terms(expiry, right, int(digits))) == name:
                    return terms
    return None
