"""Decodes lines of JSON into batches.

Each line is offered first to the compiled scanner, then to a strict msgspec form of the usual quote and
series, and last to the reference decoder. A property test holds the three equal. Prices and minutes repeat,
so both are parsed once, by the reference parsers.
"""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import lru_cache
from threading import local
from typing import Annotated, Any, Final

import msgspec

from monitor import compact, units
from monitor.codec import minutes
from monitor.codec.batch import Batch, cell_of
from monitor.codec.checked import MAX_LINE_BYTES, MAX_NESTING, decode_line
from monitor.codec.keys import KeyRing
from monitor.codec.salvage import Unreadable, remains_of_line
from monitor.errors import EventError
from monitor.events import MAX_NAME_LENGTH
from monitor.findings import MAX_RAW_LENGTH

try:
    from monitor.codec import _scanner
except ImportError:  # installed without a compiler
    _scanner = None  # type: ignore[assignment]

_MAX_REMEMBERED: Final = 100_000
_BRACE, _BRACKET = b"{["  # as numbers, they are found much faster

_Name = Annotated[str, msgspec.Meta(min_length=1, max_length=MAX_NAME_LENGTH)]
_Size = Annotated[int, msgspec.Meta(ge=0, le=units.MAX_SIZE)]


class _Usual(msgspec.Struct, gc=False):
    ts: str
    product: _Name


class _UsualSeries(_Usual, tag="series", forbid_unknown_fields=True):
    series: _Name
    expiry: str
    right: compact.Right
    strike: float | str
    listed: bool = True


class _UsualQuote(_Usual, tag="quote"):
    member: _Name
    series: _Name
    bid_size: _Size
    ask_size: _Size
    bid: float | str | None = None
    ask: float | str | None = None
    quote_id: _Name | None = None
    trader: _Name | None = None
    venue: _Name | None = None


class _Prices(dict[float | str | None, int | None]):
    def __missing__(self, price: float | str | None) -> int | None:
        if len(self) > _MAX_REMEMBERED:
            self.clear()
        self[price] = None if price is None else units.to_units(units.parse_decimal(price))
        return self[price]


_decode_usual: Final = msgspec.json.Decoder(_UsualQuote | _UsualSeries).decode
_prices: Final = _Prices()
_date_of: Final[Callable[[str], date]] = lru_cache(1024)(units.parse_date)


class Decoder:
    """It serves one stream. A line that is rejected is a row too, and a blank one is none."""

    def __init__(self, keys: KeyRing) -> None:
        self._keys = keys
        self._scanner = _scanner and _scanner.Scanner(_cell_in)

    def block(self, block: bytes, first_origin: int) -> tuple[Batch, int]:
        """Returns the batch, and the number of lines."""
        batch = Batch(self._keys.current())
        if self._scanner:
            return batch, self._scanner.take_block(batch, block, first_origin, add_line)
        lines = block.splitlines()
        batch.make_room(len(lines))
        for origin, line in enumerate(lines, first_origin):
            if not _add_if_usual(batch, line, origin):
                _add_checked(batch, line, origin)
        return batch, len(lines)

    def lines(self, lines: Iterable[tuple[int, bytes]]) -> Batch:
        """Each comes after its origin."""
        pairs = list(lines)
        return self.values(
            [line for _, line in pairs], [origin for origin, _ in pairs], 0, MAX_LINE_BYTES, add_line
        )

    def values(
        self,
        values: Sequence[bytes | None],
        origins: Sequence[int],
        step: int,
        max_bytes: int,
        carefully: Callable[[Batch, Any, int], None],
    ) -> Batch:
        """Their lines have origins `step` apart. A long or unusual value is added `carefully`."""
        batch = Batch(self._keys.current())
        if self._scanner:
            self._scanner.take_values(batch, values, origins, step, max_bytes, carefully)
        else:
            for value, origin in zip(values, origins, strict=True):
                carefully(batch, value, origin)
        return batch


class _ForLines(local):
    def __init__(self) -> None:
        self.decoder = Decoder(KeyRing(renew_at=20_000))  # nobody else needs its keys


def decode_lines(lines: Iterable[tuple[int, bytes]]) -> tuple[list[compact.Event], list[Unreadable]]:
    """Returns each event whole, and the rejected lines. Each line comes after its origin."""
    found = list(_for_lines.decoder.lines(lines))
    unreadable = [each for each in found if type(each) is Unreadable]
    return [each for each in found if type(each) is not Unreadable] if unreadable else found, unreadable


def add_line(batch: Batch, line: bytes, origin: int) -> None:
    if not _add_if_usual(batch, line, origin):
        _add_checked(batch, line, origin)


def _add_checked(batch: Batch, line: bytes, origin: int) -> None:
    try:
        batch.add(decode_line(line, origin))
    except EventError as error:
        if line.strip():
            raw = line[: 4 * MAX_RAW_LENGTH].decode(errors="replace").rstrip("\r\n")
            batch.add(Unreadable(origin, str(error), raw, remains_of_line(line, origin)))


@lru_cache(maxsize=_MAX_REMEMBERED)
def _cell_in(token: bytes) -> int | None:
    try:
        return cell_of(units.parse_size(msgspec.json.decode(token)))
    except ValueError:
        return None


_for_lines: Final = _ForLines()


def _add_if_usual(batch: Batch, line: bytes, origin: int) -> bool:
    may_nest = line.rfind(_BRACE) > 0 or _BRACKET in line
    if len(line) > MAX_LINE_BYTES or (may_nest and line.count(_BRACKET) + line.count(_BRACE) > MAX_NESTING):
        return False
    try:
        event = _decode_usual(line)
        ts_us = minutes.time_us(event.ts)
        if isinstance(event, _UsualSeries):
            return _add_series(batch, event, ts_us, origin)
        bid, ask = _prices[event.bid], _prices[event.ask]
    except ValueError:
        return False
    number = batch.keys.number_of(
        (event.product, event.member, event.series, event.trader, event.venue), ts_us
    )
    if number < 0:
        return False
    bid_size, ask_size = 0 if bid is None else event.bid_size, 0 if ask is None else event.ask_size
    bid, ask = bid if bid and bid_size else 0, ask if ask and ask_size else 0
    batch.add_quote(ts_us, origin, number, event.quote_id, bid, bid_size, ask, ask_size)
    return True


def _add_series(batch: Batch, event: _UsualSeries, ts_us: int, origin: int) -> bool:
    expiry, strike = _date_of(event.expiry), _prices[event.strike]
    if strike:
        batch.add(
            compact.Series(
                ts_us, origin, event.product, event.series, expiry, event.right, strike, event.listed
            )
        )
    return bool(strike)
