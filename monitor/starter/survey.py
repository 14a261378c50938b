"""What a pass over the logs finds."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Final

from monitor.compact import Event, Quote, QuoteRequest, Series, Underlying
from monitor.errors import RulebookError
from monitor.logs.inputs import open_series_lists
from monitor.logs.joining import series_logs
from monitor.logs.log import Pass
from monitor.logs.naming import Namer
from monitor.logs.reading import Reading, Remarks
from monitor.market.calendar import Calendar
from monitor.market.symbology import SYMBOLOGIES
from monitor.units import SECOND_US, to_datetime

MINUTE_US: Final = 60 * SECOND_US
# Without a rulebook, the readers take such a name for a product of its own.
_ROOT: Final = re.compile(r"([A-Z]+)\d\d[A-X]\d[\d.]*|(.+)-\d{8}(?:-[CP][\d.]+)?", re.ASCII)
# And they name a series like this where a table gives only its terms.
_BY_TERMS: Final = re.compile(r".+ \d{4}-\d\d-\d\d(?: (?:call|put) [\d.]+)?", re.ASCII)
_FUTURE: Final = re.compile(r"([A-Z0-9]+)[FGHJKMNQUVXZ](?:\d{1,2}|20\d\d)", re.ASCII)  # such as ESM4


@dataclass
class Found:
    """Of one product."""

    members: set[str] = field(default_factory=set)
    quoted: set[str] = field(default_factory=set)
    has_list: bool = False
    has_prices: bool = False
    has_requests: bool = False
    symbology: str | None = None
    unreadable: list[str] = field(default_factory=list)  # quoted names that it does not read
    is_spot: bool = False

    def absorb(self, future: "Found") -> None:
        self.members |= future.members
        self.quoted |= future.quoted
        self.has_list = True
        self.has_requests |= future.has_requests


@dataclass
class Survey:
    products: dict[str, Found]  # those that someone quotes
    quote_minutes: set[int]  # since the epoch
    unplaced: list[str]  # listed series that name no product, and that nobody quotes

    @property
    def first_date(self) -> date:
        return to_datetime(min(self.quote_minutes) * MINUTE_US).date()


def survey_of(batches: Iterable[Iterable[Event]]) -> Survey:
    """The events may come in any order."""
    products, minutes, loose = defaultdict[str, Found](Found), set[int](), set[str]()
    for batch in batches:
        for event in batch:
            if isinstance(event, Quote):
                found = products[_product_of(event.product, event.series)]
                found.members.add(event.member)
                found.quoted.add(event.series)
                minutes.add(event.ts_us // MINUTE_US)
            elif isinstance(event, Series):
                product = _product_of(event.product, event.series)
                products[product].has_list = True
                if product == event.series:
                    loose.add(product)
            elif isinstance(event, QuoteRequest):
                products[_product_of(event.product, event.series)].has_requests = True
            elif isinstance(event, Underlying):
                products[event.product].has_prices = True
    for name, root in _roots_of(loose, {name for name in products if products[name].quoted}).items():
        products[root].absorb(products.pop(name))
    quoted = {name: found for name, found in sorted(products.items()) if found.quoted}
    survey = Survey(quoted, minutes, sorted(loose & products.keys() - quoted.keys()))
    today = survey.first_date if quoted else date.min
    for name, found in quoted.items():
        _read_names(name, found, today)
    return survey


def listed_in(series_list: str | None, reading: Reading) -> list[Event]:
    """The logs' events have the series of only those products that occur in them."""
    logs = series_logs(open_series_lists(series_list), reading)
    listed = (event for log in logs for batch in log.batches(Pass(lambda _: None)) for event in batch)
    return Namer(None, Remarks(), lambda *_: ()).name(listed)


def _product_of(product: str, series: str) -> str:
    root = _ROOT.fullmatch(series) if product == series else None
    return root[1] or root[2] if root else product


def _roots_of(listed: set[str], quoted: set[str]) -> dict[str, str]:
    """Futures with one root are one product, if a replay would then find each listed future's own root."""
    roots = {name: match[1] for name in listed if (match := _FUTURE.fullmatch(name))}
    products = {roots.get(name, name) for name in quoted}
    found = {name: max(filter(name.startswith, products), key=len, default=None) for name in listed}
    # A root that is quoted itself is a share.
    return roots if found == roots and quoted.isdisjoint(roots.values()) else {}


def _read_names(product: str, found: Found, today: date) -> None:
    readers = {name: kind(product, Calendar("24/7", ())) for name, kind in SYMBOLOGIES.items()}

    def symbology_of(series: str) -> str | None:
        try:
            reading = (name for name, reader in readers.items() if reader.read(series, today))
            return next(reading, "plain" if _BY_TERMS.fullmatch(series) else None)
        except RulebookError:
            return None

    by_series = {series: symbology_of(series) for series in sorted(found.quoted)}
    if counts := Counter(filter(None, by_series.values())):
        found.symbology = counts.most_common(1)[0][0]
        found.unreadable = [series for series, name in by_series.items() if name != found.symbology]
    found.is_spot = found.quoted == {product} and not (found.has_list or found.symbology)
