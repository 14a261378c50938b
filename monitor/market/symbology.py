"""Series names that spell out their terms."""

import re
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Protocol

from monitor.compact import Right
from monitor.market.calendar import Calendar
from monitor.market.expiries import expiry_in
from monitor.units import FIRST_YEAR, LAST_YEAR, format_price, to_units


class Contract(NamedTuple):
    """The terms of a series. A future has no right and no strike."""

    expiry: date
    right: Right | None = None
    strike: int | None = None


class Symbology(Protocol):
    def write(self, contract: Contract) -> str: ...

    def read(self, name: str, today: date) -> Contract | None:
        """The terms, or None if this is not one of the product's names."""


def nearest_year(two_digits: int, today: date) -> int:
    year = today.year + (two_digits - today.year + 50) % 100 - 50
    return min(max(year, FIRST_YEAR), LAST_YEAR)


class WienerBoerse:
    """Product, year, month letter (A to L calls, M to X puts) and strike: AGR05E76."""

    def __init__(self, product: str, calendar: Calendar) -> None:
        self._product = product
        self._calendar = calendar
        self._pattern = re.compile(re.escape(product) + r"(\d\d)([A-X])(\d{1,9}(?:\.\d{1,8})?)", re.ASCII)

    def write(self, contract: Contract) -> str:
        letter = chr(ord("M" if contract.right == "put" else "A") + contract.expiry.month - 1)
        return f"{self._product}{contract.expiry:%y}{letter}{format_price(contract.strike or 0)}"

    def read(self, name: str, today: date) -> Contract | None:
        match = self._pattern.fullmatch(name)
        if match is None:
            return None
        is_put, month_index = divmod(ord(match[2]) - ord("A"), 12)
        expiry = expiry_in(nearest_year(int(match[1]), today), month_index + 1, self._calendar)
        contract = Contract(expiry, "put" if is_put else "call", to_units(Decimal(match[3])))
        # One contract has one name: AGR05E076 would otherwise be a second series beside AGR05E76.
        return contract if contract.strike and self.write(contract) == name else None


SYMBOLOGIES = {"wiener-boerse": WienerBoerse}
