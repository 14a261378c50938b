"""Which series or product a message is about."""

import re
from calendar import FRIDAY
from datetime import UTC, date, timedelta
from functools import lru_cache
from typing import Any, Final, NamedTuple

from monitor.errors import EventError
from monitor.logs.fix import tags
from monitor.logs.fix.context import Notes, Recent
from monitor.logs.fix.message import Values, time_us
from monitor.logs.fix.numbers import plain
from monitor.logs.reading import Reading, Remarks
from monitor.market.expiries import expiry_in
from monitor.market.symbology import Contract, read_any
from monitor.units import parse_date, to_datetime

MAX_INSTRUMENTS: Final = 100_000
TERMS: Final = frozenset(
    {tags.MATURITY_MONTH_YEAR, tags.MATURITY_DAY, tags.MATURITY_DATE, tags.PUT_OR_CALL, tags.STRIKE_PRICE}
)
NAMES: Final = (tags.SYMBOL, tags.SECURITY_ID, tags.SECURITY_DESC)
NAMING: Final = TERMS.union(NAMES)
_DERIVATIVES: Final = ("OPT", "FUT", "OOF", "MLEG")
# A root, a month's letter and a year, as in ESZ4, ESZ4 C5000 and ESZ4-ESH5. Or a user-defined spread.
_CONTRACT_CODE: Final = re.compile(r"[A-Z0-9]{1,6}[FGHJKMNQUVXZ]\d\d?( [CP] ?-?[\d.]+|-[A-Z0-9-]+)?|UD:.+")
MAX_GROUP_CODE: Final = 6
_ANY_DAY: Final = date(2030, 1, 1)  # gives a two-digit year its century
_RIGHTS: Final = {"0": "put", "1": "call", "OP": "put", "OC": "call"}
Reminder = tuple[Recent[str, Any], str]


class Instrument(NamedTuple):
    series: str | None = None
    product: str | None = None
    expiry: str | None = None
    right: str | None = None
    strike: str | None = None

    def as_fields(self) -> dict[str, object]:
        return {name: value for name, value in zip(self._fields, self, strict=True) if value}


def symbol_in(values: Values) -> str | None:
    return values.get(tags.SYMBOL) or None


def underlying_in(values: Values) -> str | None:
    return values.get(tags.UNDERLYING_SYMBOL) or values.get(tags.UNDERLYING_SECURITY_ID) or None


def names_instrument(values: Values) -> bool:
    name = symbol_in(values) or values.get(tags.SECURITY_ID) or values.get(tags.SECURITY_DESC)
    return bool(name) or not TERMS.isdisjoint(values)


@lru_cache(maxsize=MAX_INSTRUMENTS)
def is_contract_code(name: str) -> bool:
    return bool(_CONTRACT_CODE.fullmatch(name) or spelled_in(name))


def spelled_in(name: str) -> tuple[str, Contract] | None:
    """The root and the terms, of a name that spells them out."""
    return read_any(name, _ANY_DAY)


class Instruments:
    def __init__(self, reading: Reading, notes: Notes) -> None:
        self._rulebook = reading.rulebook
        self._zone = reading.rulebook.venue.zone if reading.rulebook else UTC
        self._notes = notes
        self._products = {*(reading.rulebook.products if reading.rulebook else ()), reading.product}
        self._roots: Recent[str, None] = Recent(MAX_INSTRUMENTS)
        self._groups: Recent[str, None] = Recent(MAX_INSTRUMENTS)  # symbols seen beside a contract
        self._by_security_id: Recent[str, Instrument] = Recent(MAX_INSTRUMENTS)
        self._by_contract: Recent[str, Instrument] = Recent(MAX_INSTRUMENTS)  # by SecurityDesc
        self.version = 0  # changes whenever a name may come to be read in another way
        self._takes_any_root = reading.rulebook is None and reading.product is None
        self.chosen_tag = chosen if (chosen := reading.columns.get("series")) in NAMES else None
        if self.chosen_tag:
            notes.note_mapped("series")

    def is_product(self, name: str) -> bool:
        return name in self._products or name in self._roots

    def _is_group(self, symbol: str) -> bool:
        return self.is_product(symbol) or symbol in self._groups

    def whole_product(self, values: Values, may_guess: bool = False) -> str | None:
        """The product, if the message names it and none of its series."""
        if not names_instrument(values):
            return underlying_in(values)
        symbol, security_id = symbol_in(values), values.get(tags.SECURITY_ID)
        is_derivative = values.get(tags.SECURITY_TYPE) in _DERIVATIVES
        if symbol is None or not TERMS.isdisjoint(values) or self.contract_in(values):
            return None
        if security_id and (is_derivative or security_id in self._by_security_id):
            return None
        return symbol if self._is_group(symbol) or (may_guess and symbol.isalpha()) else None

    def contract_in(self, values: Values) -> str | None:
        """SecurityDesc, where it names the contract and is not free text."""
        text, symbol = values.get(tags.SECURITY_DESC), symbol_in(values)
        if not text or self.chosen_tag:
            return text if text and self.chosen_tag == tags.SECURITY_DESC else None
        if symbol and not self.is_product(symbol):
            is_group = len(symbol) <= MAX_GROUP_CODE and not is_contract_code(symbol)
            return text if is_group and is_contract_code(text) else None
        if is_contract_code(text):
            return text
        if values.get(tags.SECURITY_ID) or not TERMS.isdisjoint(values):
            return None
        is_derivative = values.get(tags.SECURITY_TYPE) in _DERIVATIVES
        return text if symbol is None or (is_derivative and any(map(str.isdigit, text))) else None

    def series(self, values: Values, line: int, underlying: str | None = None) -> Instrument:
        instrument = self.peek(values, line, underlying)
        self.learn(values, instrument)
        return instrument

    def learn(self, values: Values, instrument: Instrument) -> None:
        """Later messages may give only one of the names that this one has."""
        for recent, name, meaning in self._lessons(values, instrument):
            if name in recent:
                self.version += recent[name] != meaning
            else:
                # A new id changes no reading that is `known`, since each of those has taught its own ids.
                self.version += meaning is None or len(recent) == MAX_INSTRUMENTS
            recent.put(name, meaning)

    def known(self, values: Values, underlying: str | None) -> tuple[Instrument, tuple[Reminder, ...]] | None:
        """What `series` gives until `version` changes, if it has nothing to learn or to remark on.

        All that it would then do is keep some names from being forgotten.
        """
        notes, self._notes = self._notes, Notes(Remarks())
        try:
            instrument = self.peek(values, 0, underlying)
        finally:
            made, self._notes = self._notes.made, notes
        lessons = self._lessons(values, instrument)
        if not made <= notes.made or any(
            recent.get(name, ()) != meaning for recent, name, meaning in lessons
        ):
            return None
        return instrument, tuple((recent, name) for recent, name, _ in lessons)

    def _lessons(self, values: Values, instrument: Instrument) -> list[tuple[Recent[str, Any], str, object]]:
        lessons: list[tuple[Recent[str, Any], str, object]] = []
        contract = self.contract_in(values)
        if instrument.product and (instrument.expiry or contract):
            lessons.append((self._roots, instrument.product, None))
        if security_id := values.get(tags.SECURITY_ID):
            lessons.append((self._by_security_id, security_id, instrument))
        if contract:
            lessons.append((self._by_contract, contract, instrument))
            if (symbol := symbol_in(values)) and symbol != contract:
                lessons.append((self._groups, symbol, None))
        return lessons

    def peek(self, values: Values, line: int, underlying: str | None) -> Instrument:
        """The series, without learning from a message that may be damaged."""
        symbol, security_id = symbol_in(values), values.get(tags.SECURITY_ID)
        if self.chosen_tag and (name := values.get(self.chosen_tag)):
            return self.named(name, symbol)
        if TERMS.isdisjoint(values) and (contract := self.contract_in(values)):
            known = self._by_contract.get(contract) or self._by_security_id.get(security_id or "")
            if known and known.series in (None, contract, security_id):
                return known
            if security_id:
                self._notes.remark(
                    line, "SecurityDesc (107) was taken for the series. For SecurityID, add --map series=48"
                )
            return self.named(contract, symbol)
        if TERMS.isdisjoint(values):
            if security_id and (symbol is None or self._is_group(symbol)):
                if security_id in self._by_security_id:
                    return self._by_security_id[security_id]
                is_own_series = symbol and values.get(tags.SECURITY_TYPE) in ("CS", "FXSPOT")
                instrument = Instrument(symbol) if is_own_series else Instrument(security_id, symbol)
            elif name := symbol or underlying:
                instrument = Instrument(name)
            else:
                raise EventError("the message has neither Symbol (55) nor SecurityID (48)")
        elif symbol and not self.is_root(symbol, values):
            instrument = Instrument(symbol)
        elif (root := symbol or underlying or underlying_in(values)) or not security_id:
            instrument = self.from_terms(root, values, line)
        else:
            instrument = self._by_security_id.get(security_id) or Instrument(security_id)
        return instrument

    def named(self, name: str, symbol: str | None) -> Instrument:
        """A venue's group code need not be the rulebook's name for the product."""
        is_product = symbol and symbol != name and (self._takes_any_root or symbol in self._products)
        return Instrument(name, symbol if is_product else None)

    def is_root(self, symbol: str, values: Values) -> bool:
        # An option's own name spells out a date and a strike, a future's at least a year.
        digits = sum(map(str.isdigit, symbol))
        return self.is_product(symbol) or digits < (2 if tags.STRIKE_PRICE in values else 1)

    def from_terms(self, root: str | None, values: Values, line: int) -> Instrument:
        right = _RIGHTS.get(values.get(tags.PUT_OR_CALL) or values.get(tags.CFI_CODE, "")[:2])
        strike = values.get(tags.STRIKE_PRICE) or None
        if values.get(tags.PUT_OR_CALL) not in (None, "0", "1"):
            raise EventError("PutOrCall (201) is neither 0 nor 1")
        if (right is None) != (strike is None) or (values.get(tags.SECURITY_TYPE) == "OPT" and not right):
            raise EventError("an option needs both PutOrCall (201) and StrikePrice (202)")
        expiry = self._expiry(root, values, line)
        return Instrument(None, root, expiry.isoformat(), right, strike and plain(strike))

    def _expiry(self, root: str | None, values: Values, line: int) -> date:
        stamp = values.get(tags.MATURITY_DATE) or values.get(tags.MATURITY_MONTH_YEAR, "")
        if ":" in stamp and (instant_us := time_us(values, tags.MATURITY_DATE)):
            return to_datetime(instant_us).astimezone(self._zone).date()
        if len(stamp) == 6 and (day := values.get(tags.MATURITY_DAY)):
            stamp += day.zfill(2)
        try:
            expiry = parse_date(f"{stamp[:4]}-{stamp[4:6]}-{stamp[6:] or '15'}")
        except ValueError:
            raise EventError(
                f"the maturity (541, or 200 and 205) is not a date such as 20050520: {stamp[:20]!r}"
            ) from None
        if len(stamp) == 8:
            return expiry
        self._notes.remark(line, "A maturity without a day was taken for the month's third Friday")
        if (
            self._rulebook
            and root in self._rulebook.products
            and self._rulebook.calendar(root).covers(expiry)
        ):
            return expiry_in(expiry.year, expiry.month, self._rulebook.calendar(root))
        return expiry + timedelta(days=(FRIDAY - expiry.weekday()) % 7)
