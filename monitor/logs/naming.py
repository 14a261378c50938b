"""Finds the product and the series' name of events whose log left them out."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, Final

from msgspec.structs import replace

from monitor import units
from monitor.compact import Cancel, Event, Quote, Series, Unread
from monitor.errors import EventError, RulebookError
from monitor.logs.reading import Remarks
from monitor.logs.vendors import bare_series
from monitor.market.symbology import SYMBOLOGIES, Contract, Symbology, read_any
from monitor.rulebook import Rulebook

# Starts a product or a series that is yet to be found. What follows is the clue, if there is one.
OPEN: Final = "\0"
_VERSION: Final = " v"  # an adjusted series may have the terms of a standard one
_MAX_REMEMBERED: Final = 200_000
_FUTURE: Final = re.compile(r"[A-Z0-9]+[FGHJKMNQUVXZ]\d{1,4}", re.ASCII)  # a root, a month and a year


@lru_cache(maxsize=50_000)
def terms_as_name(expiry: str, right: str | None, strike: str | None, version: str | None) -> str:
    """Raises EventError."""
    if (right is None) != (strike is None) or right not in (None, "call", "put"):
        raise EventError("an option needs a strike and a right, call or put, and a future has neither")
    try:
        day = units.parse_date(expiry)
    except ValueError as error:
        raise EventError(f"expiry {expiry[:40]!r} {error}") from None
    try:
        price = None if strike is None else units.to_units(units.parse_positive(strike))
    except ValueError as error:
        raise EventError(f"strike {str(strike)[:40]!r} {error}") from None
    if version is not None and not re.fullmatch(r"\d{1,4}(\.0*)?", version, re.ASCII):
        raise EventError(f"version {version[:40]!r} is not a whole number")
    terms = _spelled(Contract(day, "call" if right == "call" else "put" if right else None, price))
    return OPEN + terms + ("" if version is None else f"{_VERSION}{float(version):.0f}")


def _spelled(contract: Contract) -> str:
    if contract.strike is None:
        return str(contract.expiry)
    return f"{contract.expiry} {contract.right} {units.format_price(contract.strike)}"


def _contract_in(clue: str) -> Contract:
    spelled, _, version = clue.partition(_VERSION)
    terms: list[Any] = spelled.split()
    right, strike = (terms[1], units.to_units(Decimal(terms[2]))) if terms[1:] else (None, None)
    return Contract(date.fromisoformat(terms[0]), right, strike, int(version or 0))


class Namer:
    """Give it events in time order. It learns the series list from them.

    `reject` returns what is to stand in the event's place.
    """

    def __init__(
        self, rulebook: Rulebook | None, remarks: Remarks, reject: Callable[[Event, str], Sequence[Event]]
    ) -> None:
        self._rulebook = rulebook
        self._products = set(rulebook.products if rulebook else ())
        self._remarks = remarks
        self._reject = reject
        # The listed name in each product, by the name without padding and by the terms.
        self._listed: dict[str, dict[tuple[str, str], None]] = defaultdict(dict)
        self._found: dict[tuple[str, str], tuple[str, str]] = {}
        self._quoted_in: dict[str, dict[str, None]] = defaultdict(dict)  # products, by member
        self.edition = object()  # while this stays the same, so does what a name means

    def name(self, events: Iterable[Event]) -> list[Event]:
        named: list[Event] = []
        for event in events:
            try:
                if type(event) is Cancel and event.product == OPEN and event.series is None:
                    named += [replace(event, product=product) for product in self._quoted_in[event.member]]
                elif type(event) is Unread:
                    named += self._name_unread(event)
                else:
                    named.append(self._name(event))
            except EventError as error:
                named += self.name(self._reject(event, str(error)))
        return named

    def _name_unread(self, mark: Unread) -> list[Event]:
        """As far as it goes. Terms that fit several series put them all in doubt."""
        if mark.series is not None:
            with suppress(EventError):
                return [self._name(mark)]
            if mark.series.startswith(OPEN):
                fitting = self._listed.get(mark.series, ())
                marks: list[Event] = [
                    replace(mark, product=product, series=series)
                    for product, series in fitting
                    if mark.product in (OPEN, product)
                ]
                return marks or self._name_unread(replace(mark, member=None, series=None))
        return [replace(mark, product="") if mark.product.startswith(OPEN) else mark]

    def _name(self, event: Any) -> Event:
        series = getattr(event, "series", None)
        if series is not None:
            key = event.product, series
            event.product, event.series = self._found.get(key) or self._find(*key, event.ts_us)
        elif event.product.startswith(OPEN):
            clue = event.product.removeprefix(OPEN)
            event.product = self._product_concerned(clue, event.ts_us) if clue else self._only_product()
        if type(event) is Quote:
            self._quoted_in[event.member][event.product] = None
        elif type(event) is Series and event.expiry is not None:
            self._learn(event, Contract(event.expiry, event.right, event.strike))
        return event  # type: ignore[no-any-return]

    def _product_concerned(self, symbol: str, ts_us: int) -> str:
        """Never simply the only product: another share's halt would excuse the member."""
        if self._listed.get(_unpadded(symbol)):
            return self._find(OPEN, symbol, ts_us)[0]
        return self._product_by_name(bare_series(symbol), ts_us) or symbol

    def _learn(self, event: Series, contract: Contract) -> None:
        if (event.product, event.series) not in self._listed[_unpadded(event.series)]:
            self._forget()
            terms = OPEN + _spelled(contract)
            keys = [_unpadded(event.series), terms, f"{terms}{_VERSION}{event.version or 0}"]
            # A list's symbol that is a product's name was taken for the product, and may be the series' too.
            if event.series == f"{event.product} {_spelled(contract)}" and not event.product.isalpha():
                keys.append(_unpadded(event.product))
            for key in keys:
                self._listed[key][event.product, event.series] = None

    def _find(self, product: str, series: str, ts_us: int) -> tuple[str, str]:
        key = series if series.startswith(OPEN) else _unpadded(series)
        listed = [each for each in self._listed.get(key, ()) if product in (OPEN, each[0])]
        listed = [each for each in listed if each[1] == series] or listed
        if len(listed) > 1:
            choices = " or ".join(f"{name} of {owner}" for owner, name in listed[:3])
            raise EventError(f"this may be {choices}. Name the series and the product, or add --product.")
        if listed:
            found = listed[0]
        elif series.startswith(OPEN):
            owner = self._only_product() if product == OPEN else product
            names, clue = self._symbology(owner), series.removeprefix(OPEN).removesuffix(f"{_VERSION}0")
            contract, today = _contract_in(clue), units.to_datetime(ts_us).date()
            # A name that reads back as other terms would put a weekly's quotes on the monthly.
            is_exact = names is not None and _read(names, names.write(contract), today) == contract
            found = owner, names.write(contract) if names and is_exact else f"{owner} {clue}"
        else:
            bare = bare_series(series)
            known = self._product_by_name(bare, ts_us) if product == OPEN else product
            found = known or (self._only_product() if self._rulebook else bare), bare
        if len(self._found) >= _MAX_REMEMBERED:
            self._forget()
        self._found[product, series] = found
        return found

    def _forget(self) -> None:
        self._found.clear()
        self.edition = object()

    def _product_by_name(self, series: str, ts_us: int) -> str | None:
        today = units.to_datetime(ts_us).date()
        # In every symbology, a name begins with its product. The longest that fits comes first.
        starts = [series[:end] for end in range(len(series), 0, -1) if series[:end] in self._products]
        for product in starts:
            if (names := self._symbology(product)) and _read(names, series, today):
                return product
        if spelled_out := read_any(series, today):
            return spelled_out[0]
        if series.isalpha():  # a share's symbol: AAPL is no series of A
            return series if series in self._products else None
        # Where each future is a product, another future is another product.
        if not starts and self._products and all(map(_FUTURE.fullmatch, (series, *self._products))):
            return series
        return starts[0] if starts else None

    def _only_product(self) -> str:
        if len(self._products) != 1:
            raise EventError("the product follows from neither the series list nor the name. Add --product.")
        (product,) = self._products
        self._remarks.assume(f"The product is taken to be {product}, the only one in the rulebook.")
        return product

    def _symbology(self, product: str) -> Symbology | None:
        rules = self._rulebook.products.get(product) if self._rulebook else None
        if self._rulebook is None or rules is None or rules.symbology is None:
            return None
        return SYMBOLOGIES[rules.symbology](product, self._rulebook.calendar(product))


def _unpadded(name: str) -> str:
    return bare_series(name).replace(" ", "")


def _read(names: Symbology, series: str, today: date) -> Contract | None:
    try:
        return names.read(series, today)
    except RulebookError:
        return None
