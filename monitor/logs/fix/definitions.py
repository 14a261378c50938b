"""SecurityDefinition (d), SecurityList (y) and their updates (BP, BK), as the series list."""

import re
from collections.abc import Iterator
from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import tags
from monitor.logs.fix.actions import Announcement
from monitor.logs.fix.context import Notes
from monitor.logs.fix.instruments import (
    NAMING,
    Instrument,
    Instruments,
    is_contract_code,
    spelled_in,
    symbol_in,
)
from monitor.logs.fix.message import BadEntry, Field, Message, Values, group, once_each
from monitor.logs.reading import Reading
from monitor.units import format_price

_REFUSALS: Final = ("5", "6")  # SecurityResponseType: rejected, no match
_LIST: Final = "4"
_COMBINATIONS: Final = ("MLEG", "FUTCO", "OPTCO")
# SecurityStatus: inactive, expired, delisted, knocked out, suspended, only published, and Deribit's settled.
_NOT_TRADED: Final = ("2", "4", "5", "6", "9", "10", "12")
_LAST_TRADING_DAY: Final = "7"  # EventType
_NEVER: Final = ("3000", "9999")  # the year in which a perpetual matures
_GROUPS: Final = (tags.SYMBOL, tags.SECURITY_GROUP, tags.ASSET, tags.UNDERLYING_SYMBOL)


class Definitions:
    def __init__(self, reading: Reading, instruments: Instruments, notes: Notes) -> None:
        self._instruments, self._notes = instruments, notes
        self._products = reading.rulebook.products if reading.rulebook else {}
        self._known = sorted({*self._products, *filter(None, [reading.product])}, key=len, reverse=True)

    def read(self, message: Message, ts_us: int) -> Iterator[Announcement | EventError]:
        top = message.values
        if (
            top.get(tags.SECURITY_RESPONSE_TYPE) in _REFUSALS
            or top.get(tags.SECURITY_REQUEST_RESULT, "0") != "0"
        ):
            self._notes.skip("refused security request")
            return
        for fields in _entries(message):
            try:
                series = self._series(fields, message.line)
            except EventError as error:
                name = symbol_in(values := dict(fields)) or values.get(tags.SECURITY_ID, "")
                yield BadEntry(f"security {name[:40]}: {error}", values)
            else:
                if series:
                    yield Announcement(message.line, ts_us, message.raw, (), "series", series)

    def _series(self, fields: list[Field], line: int) -> dict[str, object] | None:
        values, names = once_each(fields, NAMING), self._instruments
        if values.get(tags.SECURITY_TYPE) in _COMBINATIONS or values.get(tags.NO_LEGS, "0") != "0":
            self._notes.skip("combination definition")
            return None
        if not values.get(tags.MATURITY_DATE) and (last_day := _last_trading_day(fields)):
            values[tags.MATURITY_DATE] = last_day
        if values.get(tags.MATURITY_DATE, "").startswith(_NEVER):
            self._notes.skip("undated security definition")
            return None
        if values.get(tags.CFI_CODE, "").startswith("F") or values.get(tags.SECURITY_TYPE) == "FUT":
            values.pop(tags.STRIKE_PRICE, None)  # CME gives a future the strike 0
        name = self._name(values)
        product = self._product(name, values)
        if not name and (product not in self._products or self._products[product].symbology is None):
            name = values.get(tags.SECURITY_ID)
        action = values.get(tags.LIST_UPDATE_ACTION) or values.get(tags.SECURITY_UPDATE_ACTION)
        is_listed = action != "D" and values.get(tags.SECURITY_STATUS) not in _NOT_TRADED
        terms = self._terms(name, product, values, line)
        if terms is None and (is_listed or not name):
            self._notes.skip("undated security definition")
            return None
        is_symbol = name is not None and name == symbol_in(values)
        quoted_as = Instrument(name) if is_symbol else names.named(name, symbol_in(values)) if name else terms
        assert quoted_as is not None
        names.learn(values, quoted_as)
        found = (terms or Instrument(product=product))._replace(series=name).as_fields()
        return found if is_listed else found | {"listed": False}

    def _name(self, values: Values) -> str | None:
        names, symbol = self._instruments, symbol_in(values)
        if name := values.get(names.chosen_tag or "") or names.contract_in(values):
            return name
        return symbol if symbol and (is_contract_code(symbol) or not names.is_root(symbol, values)) else None

    def _product(self, name: str | None, values: Values) -> str | None:
        """A venue lists all that it trades. Another product's series must not become ours by default."""
        groups = [each for tag in _GROUPS if (each := values.get(tag)) and each != name]
        if spelled := spelled_in(name or ""):
            groups = [spelled[0]]  # and not the underlying, which SPX and SPXW share
        if known := next((each for each in groups if each in self._known), None):
            return known
        for product in self._known:
            if re.match(rf"{re.escape(product)}([FGHJKMNQUVXZ]\d|[^A-Za-z_])", name or "") and not spelled:
                return product
        return groups[0] if groups else None

    def _terms(self, name: str | None, product: str | None, values: Values, line: int) -> Instrument | None:
        if spelled := spelled_in(name or ""):
            expiry, right, strike = spelled[1][:3]
            return Instrument(
                None, product, str(expiry), right, None if strike is None else format_price(strike)
            )
        if values.get(tags.MATURITY_DATE) or values.get(tags.MATURITY_MONTH_YEAR):
            return self._instruments.from_terms(product, values, line)
        if values.get(tags.STRIKE_PRICE):
            raise EventError("the option has no maturity (541, or 200 and 205)")
        return None


def _entries(message: Message) -> list[list[Field]]:
    if message.values[tags.MSG_TYPE] in ("y", "BK"):
        head, entries = group(message.fields, tags.NO_RELATED_SYM, NAMING | {tags.LIST_UPDATE_ACTION})
        return [
            [each for each in head if each[0] == tags.SECURITY_UPDATE_ACTION] + entry for entry in entries
        ]
    head, related = group(message.fields, tags.NO_RELATED_SYM, tags.OWN_BY_UNDERLYING.keys() | NAMING)
    if related and message.values.get(tags.SECURITY_RESPONSE_TYPE) == _LIST:
        return [[(tags.OWN_BY_UNDERLYING.get(tag, tag), value) for tag, value in entry] for entry in related]
    return [message.fields]


def _last_trading_day(fields: list[Field]) -> str | None:
    """CME gives the month in MaturityMonthYear, and the day only among a security's events."""
    kind = None
    for tag, value in fields:
        if tag == tags.EVENT_TYPE:
            kind = value
        elif kind == _LAST_TRADING_DAY and tag in (tags.EVENT_DATE, tags.EVENT_TIME):
            return value if ":" in value else value[:8]
    return None
