"""Events on their way from a reader to the engine: quotes as columns of numbers, and the rest by row."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any, Final

import msgspec

from monitor.codec import vectors
from monitor.codec.keys import NO_KEY, ByKey, Keys
from monitor.codec.salvage import Unreadable
from monitor.compact import QUOTES, UNCHANGED, AnyEvent, Event, Quote, Unread
from monitor.units import NEVER_US, Size

Line = Event | Unreadable


class Verbatim(msgspec.Struct, array_like=True, tag=True, gc=False):
    """This is a line that is to be sorted, and written again as it stands."""

    ts_us: int
    origin: int
    stream: int
    text: bytes


_NO_CELLS: Final = array("q")
_NO_KEYS: Final = Keys()  # for a batch that takes its table from those that extend it
_encode: Final = msgspec.msgpack.Encoder().encode
_decode: Final = msgspec.msgpack.Decoder(tuple[list[bytes], list[AnyEvent | Verbatim | str | None]]).decode


def cell_of(size: Size) -> int | None:
    """A whole size is its own cell. A fraction is a negative one with its digits, unless it has too many."""
    if not isinstance(size, Decimal):
        return size
    decimals = -int(size.as_tuple().exponent)
    digits = int(size.scaleb(decimals))
    return ~(digits << 6 | decimals) if 0 <= decimals < 64 and digits < 2**56 else None


@lru_cache(maxsize=4096)
def fraction_in(cell: int) -> Decimal:
    return Decimal(~cell >> 6).scaleb(-(~cell & 63))


def size_in(cell: int) -> Size:
    if cell >= 0:
        return cell
    return fraction_in(cell)


class Batch:
    """Every row has a time and an origin, and is one of three things.

    A quote has a number in `key_numbers`, and its id or None in `extras`. An absent side has size 0.
    In an update, `flags` has a bit for each that is unchanged: the bid, its size, the ask and its size.
    Any other line has NO_KEY, and stands whole in `extras`.
    A tick has neither. It only tells the time, in place of an event that another job judges.

    To pass a batch on is to give it away: the next step may change it, and a method may return it or a copy.
    """

    def __init__(self, keys: Keys = _NO_KEYS, lines: Iterable[Line | Verbatim] = ()) -> None:
        self.keys = keys
        self._hold([_NO_CELLS[:] for _ in range(8)], [])
        for line in lines:
            self.add(line)

    def __len__(self) -> int:
        return len(self.extras)

    def __iter__(self) -> Iterator[Any]:
        return iter([line for row in range(len(self.extras)) if (line := self.line_at(row)) is not None])

    # Filling

    def make_room(self, count: int) -> None:
        """Make room for so many more rows. Adding them would do it too, in several steps."""
        if len(self.extras) + count > self._room:
            zeros = bytes(8 * (len(self.extras) + count - self._room))
            for column in self._columns:
                column.frombytes(zeros)
            self._hold(self._columns, self.extras)

    def add_row(self, ts_us: int, origin: int, extra: object) -> int:
        """Add a row that is no quote, and return its number."""
        return self.add_quote(ts_us, origin, NO_KEY, extra, 0, 0, 0, 0)

    def add_quote(
        self,
        ts_us: int,
        origin: int,
        number: int,
        extra: object,
        bid: int,
        bid_cell: int,
        ask: int,
        ask_cell: int,
    ) -> int:
        row = len(self.extras)
        if row == self._room:
            self.make_room(row + 8)
        self.times_us[row], self.origins[row], self.key_numbers[row] = ts_us, origin, number
        self.bids[row], self.bid_cells[row], self.flags[row] = bid, bid_cell, 0
        self.asks[row], self.ask_cells[row] = ask, ask_cell
        self.extras.append(extra)
        return row

    def add(self, line: Line | Verbatim) -> None:
        if type(line) is Quote:
            key = line.product, line.member, line.series, line.trader, line.venue
            self.put(
                self.add_row(line.ts_us, line.origin, None),
                self.keys.number_of(key, line.ts_us),
                line,
            )
        else:
            self.add_row(0 if isinstance(line, Unreadable) else line.ts_us, line.origin, line)

    def put(self, row: int, number: int, quote: Quote) -> None:
        """Write a quote into `row`, under the key with that number. One that does not fit stays whole."""
        bid, bid_size, ask, ask_size, flags = (
            quote.bid or 0,
            quote.bid_size,
            quote.ask or 0,
            quote.ask_size,
            0,
        )
        bid_cell = bid_size if type(bid_size) is int else cell_of(bid_size)
        ask_cell = ask_size if type(ask_size) is int else cell_of(ask_size)
        if number < 0 or bid_cell is None or ask_cell is None:
            self.key_numbers[row], self.extras[row] = NO_KEY, quote
            return
        if UNCHANGED in (bid, bid_cell, ask, ask_cell):
            flags = (
                (bid == UNCHANGED)
                | (bid_cell == UNCHANGED) << 1
                | (ask == UNCHANGED) << 2
                | (ask_cell == UNCHANGED) << 3
            )
        self.key_numbers[row], self.extras[row] = number, quote.quote_id
        self.bids[row], self.bid_cells[row], self.flags[row] = bid, bid_cell, flags
        self.asks[row], self.ask_cells[row] = ask, ask_cell

    def extend(self, other: "Batch") -> None:
        """The rows of both end up under the later of their tables."""
        if other.keys.edition > self.keys.edition:
            self._move_to(other.keys)
        elif other.keys is not self.keys:
            other = other.part(0, len(other))
            other._move_to(self.keys)
        count, added = len(self.extras), len(other.extras)
        for at in range(8):
            self._columns[at][count:] = other._columns[at][:added]
        self.extras += other.extras
        self._hold(self._columns, self.extras)

    # Reading

    def line_at(self, row: int) -> Any:
        """Returns None for a tick. What an update keeps is UNCHANGED."""
        extra, number, flags = self.extras[row], self.key_numbers[row], self.flags[row]
        if number < 0:
            return extra
        product, member, series, trader, venue = self.keys.all[number]
        bid_size = UNCHANGED if flags & 2 else size_in(self.bid_cells[row])
        ask_size = UNCHANGED if flags & 8 else size_in(self.ask_cells[row])
        bid = UNCHANGED if flags & 1 else self.bids[row] if bid_size else None
        ask = UNCHANGED if flags & 4 else self.asks[row] if ask_size else None
        quote = Quote(
            self.times_us[row],
            self.origins[row],
            product,
            member,
            series,
            bid,
            bid_size,
            ask,
            ask_size,
            extra,
            trader,
        )
        if venue is not None:
            quote.venue = venue
        return quote

    def time_at(self, row: int) -> int:
        return self.times_us[self._checked(row)]

    def origin_at(self, row: int) -> int:
        return self.origins[self._checked(row)]

    def source_at(self, row: int) -> int:
        return self.origins[self._checked(row)] >> self.keys.source_shift & self.keys.source_mask

    def kind_at(self, row: int) -> type:
        return Quote if self.key_numbers[self._checked(row)] >= 0 else type(self.extras[row])

    def product_at(self, row: int) -> str:
        extra, number = self.extras[row], self.key_numbers[row]
        product: str = extra.product if number < 0 else self.keys.products[number]
        return product

    def others(self) -> list[Any]:
        """Returns the lines that are not in the columns."""
        extras = self.extras
        return [
            extras[row] for row in range(len(extras)) if self.key_numbers[row] < 0 and extras[row] is not None
        ]

    def count_of(self, kind: type) -> int:
        """Count the `others` of this type."""
        count = 0
        for extra in self.extras:
            if type(extra) is kind:
                count += 1
        return count

    def may_have_updates(self) -> bool:
        """Tells whether a quote may leave something unchanged."""
        for row in range(len(self.extras)):
            if self.flags[row] if self.key_numbers[row] >= 0 else type(self.extras[row]) is Quote:
                return True
        return False

    def first_rows(self) -> dict[str, int]:
        """Returns the first row of each product's events."""
        rows: dict[str, int] = {}
        for row in range(len(self.extras)):
            is_an_event = self.key_numbers[row] >= 0 or type(self.extras[row]) is not Unread
            if is_an_event and (product := self.product_at(row)) not in rows:
                rows[product] = row
        return rows

    def span_us(self) -> tuple[int, int]:
        """Returns the earliest and the latest time, of one row or more."""
        first_us = last_us = self.time_at(0)
        for row in range(len(self.extras)):
            if (ts_us := self.times_us[row]) > last_us:
                last_us = ts_us
            elif ts_us < first_us:
                first_us = ts_us
        return first_us, last_us

    def is_in_order(self) -> bool:
        before_us = -NEVER_US
        for row in range(len(self.extras)):
            if (ts_us := self.times_us[row]) < before_us:
                return False
            before_us = ts_us
        return True

    def count_before(self, ts_us: int) -> int:
        """Count the earlier rows. The batch must be in time order."""
        low, high = 0, len(self.extras)
        while low < high:
            middle = (low + high) >> 1
            if self.times_us[middle] < ts_us:
                low = middle + 1
            else:
                high = middle
        return low

    def places(self, by_stream: bool) -> "array[int]":
        """Returns a number for each row to sort by: its time and then, if asked for, its stream."""
        places = self._columns[0][: len(self.extras)]
        cells, of_quotes = vectors.cells_of(places), QUOTES
        for row in range(len(self.extras) if by_stream else 0):
            stream = of_quotes if self.key_numbers[row] >= 0 else self.extras[row].stream
            cells[row] = 4 * cells[row] + stream
        return places

    def ties_between_sources(self) -> list[int]:
        """Returns each row that has the time of the one before it, and another source."""
        return [
            row
            for row in range(1, len(self.extras))
            if self.times_us[row] == self.times_us[row - 1]
            and (self.origins[row] ^ self.origins[row - 1]) >> self.keys.source_shift & self.keys.source_mask
        ]

    # New batches from old ones

    def part(self, start: int, stop: int) -> "Batch":
        stop = min(stop, len(self.extras))
        return _made_of(self.keys, [each[start:stop] for each in self._columns], self.extras[start:stop])

    def take_first(self, count: int) -> "Batch":
        """Those rows are no longer in this one."""
        first = self.part(0, count)
        for column in self._columns:
            del column[: len(first.extras)]
        del self.extras[:count]
        self._hold(self._columns, self.extras)
        return first

    def drop_from(self, row: int) -> None:
        del self.extras[row:]

    def after(self, events: Iterable[Event]) -> "Batch":
        whole = Batch(self.keys, events)
        whole.extend(self)
        return whole

    def picked(self, rows: "array[int]") -> "Batch":
        cells, extras = vectors.cells_of(rows), self.extras
        columns = [vectors.gathered(each, rows) for each in self._columns]
        return _made_of(self.keys, columns, [extras[cells[at]] for at in range(len(rows))])

    def in_order(self, by_stream: bool = False) -> "Batch":
        """Rows that tie keep their order."""
        if not by_stream and self.is_in_order():
            return self
        return self.picked(vectors.order_of(self.places(by_stream)))

    def spliced(self, changes: Mapping[int, Iterable[Event]]) -> "Batch":
        """Returns a batch with other events, or none, in place of some rows."""
        if not changes:
            return self
        count, whole, rows, done = len(self.extras), self.part(0, len(self.extras)), _NO_CELLS[:], 0
        for row in sorted(changes):
            rows.extend(range(done, row))
            for event in changes[row]:
                rows.append(len(whole))
                whole.add(event)
            done = row + 1
        rows.extend(range(done, count))
        return whole.picked(rows)

    def kept(self, is_wanted: Callable[[str, str | None], bool], answers: ByKey) -> "Batch":
        """Returns the rows that are wanted by their product and venue."""
        known, rows = answers.under(self.keys), _NO_CELLS[:]
        for row in range(len(self.extras)):
            number = self.key_numbers[row]
            if number >= 0 and known[number] is None:
                known[number] = is_wanted(self.keys.all[number][0], self.keys.all[number][4])
            if known[number] if number >= 0 else is_wanted(self.extras[row].product, self.extras[row].venue):
                rows.append(row)
        return self if len(rows) == len(self.extras) else self.picked(rows)

    def without_marks(self) -> "Batch":
        if not self.count_of(Unread):
            return self
        return self.spliced({row: () for row, each in enumerate(self.extras) if type(each) is Unread})

    def packed(self) -> bytes:
        """Returns bytes for a temporary file or a pipe. The table of keys is not among them."""
        return _encode(([memoryview(each)[: len(self.extras)] for each in self._columns], self.extras))

    def _checked(self, row: int) -> int:
        """A negative row counts from the end."""
        if not -len(self.extras) <= row < len(self.extras):
            raise IndexError(row)
        return row + len(self.extras) if row < 0 else row

    def _hold(self, columns: "list[array[int]]", extras: list[Any]) -> None:
        self._columns, self.extras, self._room = columns, extras, len(columns[0])
        self.times_us, self.origins = vectors.cells_of(columns[0]), vectors.cells_of(columns[1])
        self.key_numbers, self.flags = vectors.cells_of(columns[2]), vectors.cells_of(columns[3])
        self.bids, self.bid_cells = vectors.cells_of(columns[4]), vectors.cells_of(columns[5])
        self.asks, self.ask_cells = vectors.cells_of(columns[6]), vectors.cells_of(columns[7])

    def _move_to(self, keys: Keys) -> None:
        for row in range(len(self.extras)):
            if self.key_numbers[row] >= 0:
                number = keys.number_of(self.keys.all[self.key_numbers[row]], self.times_us[row])
                self.put(row, number, self.line_at(row))
        self.keys = keys


def unpacked(packed: bytes, keys: Keys) -> Batch:
    columns, extras = _decode(packed)
    return _made_of(keys, [array("q", each) for each in columns], extras)


def _made_of(keys: Keys, columns: "list[array[int]]", extras: list[Any]) -> Batch:
    batch = Batch.__new__(Batch)
    batch.keys = keys
    batch._hold(columns, extras)
    return batch
