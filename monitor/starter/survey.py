"""What a pass over the logs finds."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Final

from monitor.compact import Event, Quote, QuoteRequest, Series, Underlying
from monitor.errors import RulebookError
from monitor.market.calendar import Calendar
from monitor.market.symbology import SYMBOLOGIES
from monitor.units import SECOND_US, to_datetime

MINUTE_US: Final = 60 * SECOND_US
# Without a rulebook, the readers take such a name for a product of its own.
_ROOT: Final = re.compile(r"([A-Z]+)\d\d[A-X]\d[\d.]*|(.+)-\d{8}(?:-[CP][\d.]+)?", re.ASCII)
# And they name a series like this where a table gives only its terms.
_BY_TERMS: Final = re.compile(r".+ \d{4}-\d\d-\d\d(?: (?:call|put) [\d.]+)?", re.ASCII)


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


@dataclass
class Survey:
    products: dict[str, Found]  # those that someone quotes
    quote_minutes: set[int]  # since the epoch

    @property
    def first_date(self) -> date:
        return to_datetime(min(self.quote_minutes) * MINUTE_US).date()


def survey_of(batches: Iterable[Iterable[Event]]) -> Survey:
    """The events may come in any order."""
    products, minutes = defaultdict[str, Found](Found), set[int]()
    for batch in batches:
        for event in batch:
            if isinstance(event, Quote):
                found = products[_product_of(event.product, event.series)]
                found.members.add(event.member)
                found.quoted.add(event.series)
                minutes.add(event.ts_us // MINUTE_US)
            elif isinstance(event, Series):
                products[_product_of(event.product, event.series)].has_list = True
            elif isinstance(event, QuoteRequest):
                products[_product_of(event.product, event.series)].has_requests = True
            elif isinstance(event, Underlying):
                products[event.product].has_prices = True
    quoted = {name: found for name, found in sorted(products.items()) if found.quoted}
    survey = Survey(quoted, minutes)
    today = survey.first_date if quoted else date.min
    for name, found in quoted.items():
        _read_names(name, found, today)
    return survey


def _product_of(product: str, series: str) -> str:
    root = _ROOT.fullmatch(series) if product == series else None
    return root[1] or root[2] if root else product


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
