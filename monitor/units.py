"""Times, prices and sizes as exact numbers.

Inside the product a time is whole microseconds since the epoch (`_us`), and a price is a whole
number of hundred-millionths. The parsers raise ValueError with a message fit for users.
"""

import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Final

SECOND_US: Final = 1_000_000
DAY_US: Final = 86_400 * SECOND_US
NEVER_US: Final = 2**61

PRICE_DECIMALS: Final = 8
PRICE_SCALE: Final = 100_000_000
MAX_PRICE: Final = 10**9
MAX_SIZE: Final = 10**12
FIRST_YEAR: Final = 1971
LAST_YEAR: Final = 2199

# Whole sizes stay ints, which are fast. Crypto venues also quote fractions of a contract.
Size = int | Decimal

_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND: Final = timedelta(microseconds=1)
_RFC_3339: Final = re.compile(r"\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:\d\d(\.\d+)?([Zz]|[+-]\d\d:\d\d)?", re.ASCII)
_NUMBER: Final = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_DURATION: Final = re.compile(r"(\d{1,12}(?:\.\d{1,6})?) ?(ms|s|m|h)", re.ASCII)
_DURATION_UNITS_US: Final = {"h": 3600 * SECOND_US, "m": 60 * SECOND_US, "s": SECOND_US, "ms": 1000}


def to_us(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


@lru_cache(maxsize=8)  # an instant's findings share a few times
def to_datetime(ts_us: int) -> datetime:
    return _EPOCH + timedelta(0, 0, ts_us)


def format_time(ts_us: int) -> str:
    return to_datetime(ts_us).isoformat()[:-6] + "Z"


def parse_time(value: object) -> datetime:
    """Read RFC 3339 with an offset. Digits beyond the microsecond are cut off, never rounded."""
    if isinstance(value, str) and _RFC_3339.fullmatch(value.strip()):
        value = datetime.fromisoformat(value.strip().upper())
    if not isinstance(value, datetime):
        raise ValueError("is not an RFC 3339 time such as 2005-04-18T09:00:00+02:00")
    if value.utcoffset() is None:
        raise ValueError("has no UTC offset")
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise ValueError(f"is not between the years {FIRST_YEAR} and {LAST_YEAR}")
    return value


def parse_date(value: object) -> date:
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value.strip(), re.ASCII):
        value = date.fromisoformat(value.strip())
    if type(value) is not date:
        raise ValueError("is not a date such as 2005-05-20")
    if not FIRST_YEAR <= value.year <= LAST_YEAR:
        raise ValueError(f"is not between the years {FIRST_YEAR} and {LAST_YEAR}")
    return value


def parse_decimal(value: object, maximum: int = MAX_PRICE) -> Decimal:
    """Read a number or a decimal string from 0 to `maximum`, with at most eight decimals."""
    if isinstance(value, float):
        number = Decimal(repr(value))
        if number.is_finite() and _decimals(number) > PRICE_DECIMALS:
            # A double holds 15 digits. What follows is noise, as in 0.30000000000000004.
            number = Decimal(f"{value:.15g}")
    elif isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        number = Decimal(value.strip())
    elif isinstance(value, int | Decimal) and not isinstance(value, bool):
        number = Decimal(value)
    else:
        raise ValueError("is not a number")
    if not number.is_finite():
        raise ValueError("is not a finite number")
    if number < 0:
        raise ValueError("is negative")
    if number > maximum:
        raise ValueError(f"is above the limit of {maximum:,}")
    if _decimals(number) > PRICE_DECIMALS:
        raise ValueError(f"has more than {PRICE_DECIMALS} decimals")
    return abs(number)


def parse_positive(value: object) -> Decimal:
    if not (number := parse_decimal(value)):
        raise ValueError("must be above 0")
    return number


def _decimals(number: Decimal) -> int:
    _, digits, exponent = number.as_tuple()
    significant = "".join(map(str, digits)).rstrip("0")
    return -int(exponent) - (len(digits) - len(significant)) if significant else 0


def parse_size(value: object) -> Size:
    number = parse_decimal(value, MAX_SIZE)
    return int(number) if number == int(number) else number


def to_units(price: Decimal) -> int:
    return int(price.scaleb(PRICE_DECIMALS))


@lru_cache(maxsize=4096)
def to_decimal(units: int) -> Decimal:
    return Decimal(format_price(units))


@lru_cache(maxsize=4096)
def format_price(units: int) -> str:
    whole, fraction = divmod(units, PRICE_SCALE)
    return f"{whole}.{fraction:08d}".rstrip("0") if fraction else str(whole)


def parse_duration_us(value: object) -> int:
    match = _DURATION.fullmatch(value.strip()) if isinstance(value, str) else None
    if match is None:
        raise ValueError('is not a duration: write a number and ms, s, m or h, such as "2m"')
    duration_us = int(Decimal(match[1]) * _DURATION_UNITS_US[match[2]])
    if duration_us > 366 * DAY_US:
        raise ValueError("is longer than a year")
    return duration_us


def format_duration(duration_us: int) -> str:
    for unit, unit_us in _DURATION_UNITS_US.items():
        if duration_us and duration_us % unit_us == 0:
            return f"{duration_us // unit_us}{unit}"
    return f"{Decimal(duration_us) / 1000}ms" if duration_us else "0s"
