"""Decodes many lines at once, taking a short cut for quotes and series in their usual form.

Whatever the short cut does not recognise goes to the reference decoder, and a property test holds the
two equal. Prices and whole seconds repeat, so both are parsed once, by the reference parsers.
"""

from collections.abc import Callable, Container, Iterable
from datetime import date
from functools import lru_cache
from itertools import chain
from typing import Annotated, Final, NamedTuple, Protocol

import msgspec

from monitor import compact, units
from monitor.codec import minutes
from monitor.codec.checked import MAX_LINE_BYTES, MAX_NESTING, decode_line
from monitor.codec.salvage import Unreadable, remains_of_line
from monitor.errors import EventError
from monitor.events import MAX_NAME_LENGTH
from monitor.findings import MAX_RAW_LENGTH

try:
    from monitor.codec import _directory, _scanner
except ImportError:  # installed without a compiler
    _directory = _scanner = None  # type: ignore[assignment]

_MAX_REMEMBERED: Final = 100_000

_Name = Annotated[str, msgspec.Meta(min_length=1, max_length=MAX_NAME_LENGTH)]
_Size = Annotated[int, msgspec.Meta(ge=0, le=units.MAX_SIZE)]


class Block(NamedTuple):
    events: list[compact.Event]
    unreadable: list[Unreadable]
    line_count: int


class Directory(Protocol):
    """Places by product, member and series. A quote that has one is decoded as a `Requote`.

    A place has those three as its `names`.
    """

    def add(self, names: tuple[str, str, str], place: object) -> None: ...
    def clear(self) -> None: ...
    def fetch_ahead(self, events: list[compact.Event], index: int) -> None: ...


class Shortcuts(NamedTuple):
    foreign: Container[str] = ()  # products whose quotes may be left out, where that changes nothing else
    directory: Directory | None = None


NO_SHORTCUTS: Final = Shortcuts()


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


def new_directory() -> Directory | None:
    return None if _directory is None else _directory.Directory()


def decode_values(
    values: list[bytes | None],
    origins: list[int],
    step: int,
    max_bytes: int,
    carefully: Callable[[bytes | None, int], list[compact.Event]],
    directory: Directory | None,
) -> list[compact.Event]:
    """Decode blocks whose lines have origins `step` apart. A long or unusual one is read `carefully`."""
    if _scanner is None:
        return list(chain.from_iterable(map(carefully, values, origins)))
    return _scanner.scan_values(values, origins, step, max_bytes, carefully, directory)


def decode_lines(lines: Iterable[tuple[int, bytes]]) -> tuple[list[compact.Event], list[Unreadable]]:
    """Decode (origin, line) pairs. Blank lines are skipped."""
    if _scanner is None:
        return _decode_the_rest(lines)
    scan = _scanner.scan_line
    return _decode_the_rest([scan(line, origin) or (origin, line) for origin, line in lines])


def decode_block(block: bytes, first_origin: int, shortcuts: Shortcuts = NO_SHORTCUTS) -> Block:
    if _scanner is None:
        lines = block.splitlines()
        return Block(*_decode_the_rest(enumerate(lines, first_origin)), len(lines))
    found, line_count, are_plain = _scanner.scan_block(block, first_origin, *shortcuts)
    if are_plain:
        return Block(found, [], line_count)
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
            events.append(_usual(line, origin) or decode_line(line, origin))
        except EventError as error:
            if line.strip():
                raw = line[: 4 * MAX_RAW_LENGTH].decode(errors="replace").rstrip("\r\n")
                unreadable.append(Unreadable(origin, str(error), raw, remains_of_line(line, origin)))
    return events, unreadable


def _usual(line: bytes, origin: int) -> compact.Event | None:
    if len(line) > MAX_LINE_BYTES or line.count(b"[") + line.count(b"{") > MAX_NESTING:
        return None
    try:
        event = _decode_usual(line)
        ts_us = minutes.time_us(event.ts)
        return (
            _quote(event, ts_us, origin) if isinstance(event, _UsualQuote) else _series(event, ts_us, origin)
        )
    except ValueError:
        return None


def _series(event: _UsualSeries, ts_us: int, origin: int) -> compact.Series | None:
    terms = _date_of(event.expiry), event.right, _prices[event.strike]
    return (
        compact.Series(ts_us, origin, event.product, event.series, *terms, event.listed) if terms[2] else None
    )


def _quote(quote: _UsualQuote, ts_us: int, origin: int) -> compact.Quote:
    bid, ask = _prices[quote.bid], _prices[quote.ask]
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
        quote.trader,
        venue=quote.venue,
    )
