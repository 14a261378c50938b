"""Vendors' layouts and words, from vendors.toml, which explains its keys."""

import re
import tomllib
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from importlib.resources import files
from typing import Final, Literal

import msgspec

from monitor.market.symbology import read_any


class _Entry(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Scale(_Entry, frozen=True):
    fields: tuple[str, ...]
    decimals: int
    sure_digits: int


class Vendor(_Entry, frozen=True):
    name: str = ""
    signature: tuple[str, ...] = ()
    without: tuple[str, ...] = ()
    file: str | None = None
    columns: dict[str, str] = {}
    has_no_aliases: bool = False
    zone: str | None = None
    empty_side: Literal["absent", "unchanged", "omitted", "zero"] | None = None
    ignored: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    other_types: tuple[str, ...] = ()
    harmless: dict[str, frozenset[str]] = {}
    is_market_data: bool = False
    scale: Scale | None = None
    no_price: str | None = None
    series_id: str | None = None


class Stream(_Entry, frozen=True):
    bid: str
    ask: str
    is_best: bool = False


class Statuses(_Entry, frozen=True):
    firm: frozenset[str]
    true_if_firm: frozenset[str]
    withdrawn: frozenset[str]
    refused: frozenset[str]
    indicative: frozenset[str]


class _Known(_Entry, frozen=True):
    prefixes: dict[str, tuple[str, ...]]
    types: dict[str, frozenset[str]]
    statuses: Statuses
    sides: tuple[Stream, ...]
    layouts: tuple[Vendor, ...]


_KNOWN: Final = msgspec.convert(
    tomllib.loads(files("monitor.logs").joinpath("vendors.toml").read_text("utf-8")), _Known
)
NO_VENDOR: Final = Vendor()
TYPES: Final = _KNOWN.types
STATUSES: Final = _KNOWN.statuses
STREAMS: Final = {word: each for each in _KNOWN.sides for word in (each.bid, each.ask)}


@lru_cache(maxsize=10_000)
def spelled(heading: str) -> str:
    """As layouts are matched. In a stream's short keys, b is a price and B a size."""
    return heading if len(heading) <= 2 else re.sub(r"[^\w#]|_", "", heading[:200]).casefold()


_SIGNATURES: Final = [
    (set(map(spelled, each.signature)), set(map(spelled, each.without)), each) for each in _KNOWN.layouts
]


def vendor_of(headings: Iterable[str]) -> Vendor:
    names = set(map(spelled, headings))
    fitting = (each for needed, barred, each in _SIGNATURES if needed <= names and not barred & names)
    return next(fitting, NO_VENDOR)


def header_by_name(path: str) -> tuple[tuple[str, ...], dict[str, str]]:
    """Of a vendor's file that has no header: its columns, and the fields that its name gives."""
    for vendor in _KNOWN.layouts:
        if vendor.file and (match := re.search(vendor.file, path, re.IGNORECASE)):
            return vendor.signature, {field: text.upper() for field, text in match.groupdict().items()}
    return (), {}


def bare_series(name: str) -> str:
    for prefix in _KNOWN.prefixes["series"]:
        if name.startswith(prefix) and read_any(name[len(prefix) :], date(2025, 1, 1)):
            return name[len(prefix) :]
    return name


def bare_product(name: str) -> str:
    prefix = next((each for each in _KNOWN.prefixes["product"] if name.startswith(each)), "")
    return name[len(prefix) :] or name
