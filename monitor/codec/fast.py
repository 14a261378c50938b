"""Decodes many lines at once, taking a short cut for quotes in their usual form.

Whatever the short cut does not recognise goes to the reference decoder, and a property test holds the
two equal. Prices and whole seconds repeat, so both are parsed once, by the reference parsers.
"""

from collections.abc import Container, Iterable
from typing import Annotated, Final, Literal, NamedTuple

import msgspec

from monitor import compact, units
from monitor.codec import minutes
from monitor.codec.checked import MAX_LINE_BYTES, MAX_NESTING, decode_line
from monitor.errors import EventError
from monitor.events import MAX_NAME_LENGTH
from monitor.findings import MAX_RAW_LENGTH

try:
    from monitor.codec import _scanner
except ImportError:  # installed without a compiler
    _scanner = None  # type: ignore[assignment]

_MAX_REMEMBERED: Final = 100_000

_Name = Annotated[str, msgspec.Meta(min_length=1, max_length=MAX_NAME_LENGTH)]
_Size = Annotated[int, msgspec.Meta(ge=0, le=units.MAX_SIZE)]


class Unreadable(NamedTuple):
    origin: int
    reason: str
    raw: str


class Block(NamedTuple):
    events: list[compact.Event]
    unreadable: list[Unreadable]
    line_count: int


class _UsualQuote(msgspec.Struct, gc=False):
    type: Literal["quote"]
    ts: str
    product: _Name
    member: _Name
    series: _Name
    bid_size: _Size
    ask_size: _Size
    bid: float | str | None = None
    ask: float | str | None = None
    quote_id: _Name | None = None


class _Prices(dict[float | str | None, int | None]):
    def __missing__(self, price: float | str | None) -> int | None:
        if len(self) > _MAX_REMEMBERED:
            self.clear()
        self[price] = None if price is None else units.to_units(units.parse_decimal(price))
        return self[price]


_decode_usual: Final = msgspec.json.Decoder(_UsualQuote).decode
_prices: Final = _Prices()


def decode_lines(lines: Iterable[tuple[int, bytes]]) -> tuple[list[compact.Event], list[Unreadable]]:
    """Decode (origin, line) pairs. Blank lines are skipped."""
    if _scanner is None:
        return _decode_the_rest(lines)
    scan = _scanner.scan_line
    return _decode_the_rest([scan(line, origin) or (origin, line) for origin, line in lines])


def decode_block(block: bytes, first_origin: int, foreign: Container[str] = ()) -> Block:
    """Decode whole lines. Quotes of `foreign` products may be left out, where that changes nothing else."""
    if _scanner is None:
        lines = block.splitlines()
        return Block(*_decode_the_rest(enumerate(lines, first_origin)), len(lines))
    found, line_count = _scanner.scan_block(block, first_origin, foreign)
    return Block(*_decode_the_rest(found), line_count)


def _decode_the_rest(
    found: Iterable[compact.Event | tuple[int, bytes]],
) -> tuple[list[compact.Event], list[Unreadable]]:
    events: list[compact.Event] = []
    unreadable: list[Unreadable] = []
    for each in found:
        if not isinstance(each, tuple):
            events.append(each)
            continue
        origin, line = each
        try:
            events.append(_usual_quote(line, origin) or decode_line(line, origin))
        except EventError as error:
            if line.strip():
                raw = line[: 4 * MAX_RAW_LENGTH].decode(errors="replace").rstrip("\r\n")
                unreadable.append(Unreadable(origin, str(error), raw))
    return events, unreadable


def _usual_quote(line: bytes, origin: int) -> compact.Quote | None:
    if len(line) > MAX_LINE_BYTES or line.count(b"[") + line.count(b"{") > MAX_NESTING:
        return None
    try:
        quote = _decode_usual(line)
        bid, ask = _prices[quote.bid], _prices[quote.ask]
        ts_us = minutes.time_us(quote.ts)
    except ValueError:
        return None
    return compact.Quote(
        ts_us,
        origin,
        quote.product,
        quote.member,
        quote.series,
        bid if quote.bid_size else None,
        0 if bid is None else quote.bid_size,
        ask if quote.ask_size else None,
        0 if ask is None else quote.ask_size,
        quote.quote_id,
    )
