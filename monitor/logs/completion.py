"""Checks drafts, and makes events of them.

What only the series list can tell is left open here, and settled once all logs are merged.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any, Final

from monitor import codec, units
from monitor.codec import Line, Unreadable, salvage
from monitor.compact import UNCHANGED, Event, Quote, Unread
from monitor.errors import EventError, InputError
from monitor.events import MAX_NAME_LENGTH
from monitor.findings import MAX_RAW_LENGTH
from monitor.logs.naming import OPEN, terms_as_name
from monitor.logs.reading import MARK, OF_A_MEMBER, Draft, Reading, Remarks, Wreck
from monitor.logs.spelling import Spelling
from monitor.logs.vendors import bare_product

_IN_A_SERIES: Final = frozenset({"quote", "cancel", "fill", "quote_request", "series", "position", MARK})
_OF_ALL: Final = frozenset({"heartbeat", "gap", MARK})  # members, unless they have the field
_TICKER: Final = re.compile(r"(?:[$^.]|I:)?[A-Za-z][A-Za-z./]*")
_FIRST_US: Final = units.to_us(units.parse_time(f"{units.FIRST_YEAR}-01-01T00:00:00Z"))
_LAST_US: Final = units.to_us(units.parse_time(f"{units.LAST_YEAR}-12-31T23:59:59Z"))


class Completer:
    def __init__(self, label: str, reading: Reading, remarks: Remarks, allows_updates: bool = False) -> None:
        """With `allows_updates`, a quote may have `UNCHANGED` values, and must then go through `Sides`."""
        self._allows_updates = allows_updates
        self._label = label
        self._reading = reading
        self._remarks = remarks
        rulebook = reading.rulebook
        self._products = set(rulebook.products if rulebook else ())
        self._members = {each.member for each in rulebook.obligations} if rulebook else set()
        self._product_spelling = Spelling(self._products, remarks, bare_product)
        self._member_spelling = Spelling(self._members, remarks)
        self._stranger: str | None = None
        self._underlying: str | None = None  # the symbol that --product stands for

    def complete(self, drafts: Iterable[Draft | Wreck], origin_before: int) -> list[Line]:
        lines: list[Line] = []
        for draft in drafts:
            if isinstance(draft, Wreck):
                origin = origin_before + draft.line.origin
                remains = tuple(self._remains(each, origin) for each in draft.drafts)
                lines.append(draft.line._replace(origin=origin, remains=remains))
                continue
            origin = origin_before + draft.line
            try:
                lines.append(self._event(draft.ts_us, origin, draft.fields))
            except EventError as error:
                remains = (self._remains(draft, origin, is_renamed=True),)
                lines.append(Unreadable(origin, str(error), draft.raw[:MAX_RAW_LENGTH], remains))
        return lines

    def _remains(self, draft: Draft, origin: int, is_renamed: bool = False) -> Unread:
        """Named like a good line, as far as that goes."""
        fields: dict[str, Any] = dict(draft.fields)
        may_be_of_a_quote = fields.get("type") not in salvage.NOT_OF_A_QUOTE
        is_renamed = is_renamed and fields.get("type") in OF_A_MEMBER
        if may_be_of_a_quote and not is_renamed and fields.get("member") != "":
            try:
                fields["member"] = self._member(fields.get("member"), is_optional=False)
            except InputError:
                fields["member"] = None
        if str(fields.get("series")).startswith(OPEN) and fields.get("expiry"):
            del fields["series"]  # it was made of the terms, and will be again
        with suppress(EventError):
            self._name_series(fields)
        product = fields.get("product") or self._reading.product or OPEN
        fields["product"] = self._product_spelling[product]
        return salvage.unread(draft.ts_us if _FIRST_US <= draft.ts_us <= _LAST_US else 0, origin, fields)

    def _event(self, ts_us: int, origin: int, fields: dict[str, Any]) -> Event:
        kind = fields.get("type")
        if kind in OF_A_MEMBER or kind == "quote_request" or (kind in _OF_ALL and "member" in fields):
            fields["member"] = self._member(fields.get("member"), is_optional=kind == "quote_request")
        if not _FIRST_US <= ts_us <= _LAST_US:
            raise EventError(f"ts is not between the years {units.FIRST_YEAR} and {units.LAST_YEAR}")
        if kind in _IN_A_SERIES:
            self._name_series(fields)
        elif kind == "underlying" and "series" in fields and "product" not in fields:
            fields["product"] = self._product_of_underlying(fields["series"])
        elif "series" in fields:
            symbol = self._product_spelling[fields["series"]]
            is_product = symbol in self._products
            fields.setdefault("product", symbol if is_product else self._reading.product or OPEN + symbol)
        if kind not in ("heartbeat", "gap") and (kind != "exemption" or self._reading.product):
            fields.setdefault("product", self._reading.product or OPEN)
        if "product" in fields:
            fields["product"] = self._product_spelling[fields["product"]]
        if kind == "series":
            self._note_stranger(fields["product"])
        if kind == MARK:
            names = (fields.get(each) for each in ("product", "member", "series", "cause", "message"))
            return Unread(ts_us, origin, *names)  # type: ignore[arg-type]
        if fields.get("unchanged") and not self._allows_updates:
            raise EventError("the quote leaves a side unchanged, and only a whole log can tell what that is")
        quote = _usual_quote(ts_us, origin, fields) if kind == "quote" else None
        return quote or codec.decode_fields(fields | {"ts": units.to_datetime(ts_us)}, origin)

    def _note_stranger(self, product: str) -> None:
        """A mistyped product would drop its row from a series list without a word."""
        if self._products and product not in self._products and product != OPEN:
            self._stranger = self._stranger or product[:60]
            self._remarks.assume(
                f"Some series are of products that the rulebook lacks, such as {self._stranger!r}."
            )

    def _product_of_underlying(self, symbol: str) -> str:
        product = self._reading.product
        if product is None:
            return symbol
        if self._underlying not in (None, symbol):
            raise InputError(
                f"{self._label}: has prices of both {self._underlying} and {symbol}, "
                f"which cannot both be the underlying of --product {product}"
            )
        self._underlying = symbol
        return product

    def _name_series(self, fields: dict[str, Any]) -> None:
        if str(fields.get("series")).startswith(OPEN):  # it would pass for terms that are yet to be named
            del fields["series"]
            raise EventError("series begins with a NUL character")
        if fields.get("expiry") is not None:
            self._name_by_terms(fields)
        elif "series" not in fields and (fields.get("strike") or fields.get("right")):
            raise EventError("expiry is missing")  # a cancel would otherwise be for every series
        elif self._reading.spot_products:
            self._name_share(fields)

    def _name_share(self, fields: dict[str, Any]) -> None:
        """A share's symbol is both its product and its series."""
        shares, symbol = self._reading.spot_products, fields.get("series")
        product = fields.get("product") or self._reading.product
        are_all_shares = shares == self._products
        if symbol is not None:
            name = self._product_spelling[symbol]
            if name in shares and (product is None or self._product_spelling[product] == name):
                fields["product"] = fields["series"] = name
            # OMV2 is another share. OMV.VI may be ours, and must not be ignored as a stranger.
            elif product is None and are_all_shares and re.split(r"\W", symbol)[0] not in shares:
                fields["product"] = symbol
        elif fields.get("type") not in ("cancel", "series", MARK):
            if product is None and are_all_shares and len(shares) == 1:
                (product,) = shares
                self._remarks.assume(f"The product is taken to be {product}, the only one in the rulebook.")
            name = self._product_spelling[product] if product else ""
            if name and (are_all_shares or name in shares):
                fields["product"] = fields["series"] = name

    def _name_by_terms(self, fields: dict[str, Any]) -> None:
        name = fields.get("series")
        # Beside the terms, a symbol such as TWX names the product and not the series.
        if name is not None and (name in self._products or _TICKER.fullmatch(name)):
            fields.setdefault("product", fields.pop("series"))
        if "series" not in fields:
            version = str(fields["version"]) if "version" in fields else None
            terms = fields["expiry"], fields.get("right"), fields.get("strike")
            fields["series"] = terms_as_name(*terms, version)

    def _member(self, found: str | list[str] | None, is_optional: bool) -> str | None:
        names, chosen = self._reading.member_names, self._reading.member
        if isinstance(found, str):
            return self._member_spelling[names.get(found, found)]
        for seen in found or ():
            candidate = seen if seen in names or seen == chosen else self._member_spelling[seen]
            if candidate in names or candidate in self._members or candidate == chosen:
                return names.get(candidate, candidate)
        if is_optional:
            return None
        if found and chosen is None:
            return found[0]
        if chosen is not None:
            if found:
                self._remarks.assume("Senders that the rulebook does not know are taken for --member.")
            return self._member_spelling[chosen]
        if len(self._members) == 1:
            (only,) = self._members
            self._remarks.assume(f"The member is taken to be {only}, the only one in the rulebook.")
            return only
        if self._reading.rulebook is not None:
            raise InputError(f"{self._label}: does not say whose quotes these are. Add --member NAME.")
        self._remarks.assume("No member is named, so it is written as 'unknown'. See --member.")
        return "unknown"


@lru_cache(maxsize=50_000)
def _side(price: str | None, size: str | None) -> tuple[int | None, units.Size]:
    if price is None:
        if size is not None:
            units.parse_size(size)
        return None, 0
    if size is None and not units.parse_decimal(price):
        return None, 0
    units_of_price, amount = units.to_units(units.parse_decimal(price)), units.parse_size(size)
    return (units_of_price, amount) if amount else (None, 0)


def _update(fields: dict[str, Any], side: str) -> tuple[int | None, units.Size]:
    price, size = fields.get(side), fields.get(f"{side}_size")
    keeps_price, keeps_size = side in fields["unchanged"], f"{side}_size" in fields["unchanged"]
    if keeps_price and keeps_size:
        return UNCHANGED, UNCHANGED
    if keeps_price and size is not None and (amount := units.parse_size(size)):
        return UNCHANGED, amount
    if keeps_size and price is not None and (number := units.parse_decimal(price)):
        return units.to_units(number), UNCHANGED
    return _side(price, size)


def _usual_quote(ts_us: int, origin: int, fields: dict[str, Any]) -> Quote | None:
    """Ten times as quick as the models, which get whatever is in doubt."""
    names, quote_id = (fields["product"], fields["member"], fields.get("series", "")), fields.get("quote_id")
    if not all(names) or max(*map(len, names), len(quote_id or "")) > MAX_NAME_LENGTH:
        return None
    try:
        if fields.get("unchanged"):
            bid, ask = _update(fields, "bid"), _update(fields, "ask")
        else:
            bid = _side(fields.get("bid"), fields.get("bid_size"))
            ask = _side(fields.get("ask"), fields.get("ask_size"))
    except ValueError:
        return None
    return Quote(ts_us, origin, *names, *bid, *ask, quote_id, fields.get("trader"), venue=fields.get("venue"))
