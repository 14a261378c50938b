"""The rows of Databento's DBN.

The short way reads the fields of a record where they lie. A record that it declines is turned into
Databento's own CSV by their library, so that both forms are read alike.
"""

import io
from collections.abc import Iterator
from typing import Any, Final

from monitor.codec import Unreadable
from monitor.errors import InputError
from monitor.logs.reading import Reading, Remarks
from monitor.logs.source import Source
from monitor.logs.table.delimited import Splitter
from monitor.logs.table.plan import Plan
from monitor.logs.table.rows import Row, Rows, explained, explaining, library
from monitor.logs.table.short_way import Records, ShortWay

_WHAT: Final = "DBN of one schema"
_PRELUDE_BYTES: Final = 8  # the last four are the length of the metadata
_HEADER_BYTES: Final = 16
_SYMBOL_MAPPING: Final = 0x16
# MBP-1, MBP-10, CMBP-1, and the sampled CBBO and BBO. They all start alike, in every version.
_WITH_A_BOOK: Final = frozenset({0x01, 0x0A, 0xB1, 0xC0, 0xC1, 0xC2, 0xC3, 0xC4})
_BOOK_BYTES: Final = 72
# Each column's offset and width.
_FIELDS: Final = {
    "rtype": (1, 1),
    "publisher_id": (2, 2),
    "instrument_id": (4, 4),
    "symbol": (4, 4),  # which follows from the instrument and the day
    "ts_event": (8, 8),
    "price": (16, 8),
    "size": (24, 4),
    "action": (28, 1),
    "side": (29, 1),
    "flags": (30, 1),
    "depth": (31, 1),
    "ts_recv": (32, 8),
    "bid_px_00": (48, 8),
    "ask_px_00": (56, 8),
    "bid_sz_00": (64, 4),
    "ask_sz_00": (68, 4),
}

_Rows = Iterator[Row | Unreadable]


def rows_of(source: Source, reading: Reading, remarks: Remarks, short_way: ShortWay | None = None) -> Rows:
    with explained(source.label, _WHAT):
        reader = _Reader(library("databento_dbn", "dbn", source.label), short_way)
    for chunk in source.chunks():
        yield explaining(source.label, _WHAT, reader.rows_in(chunk))
    if reader.is_within_a_record:
        raise InputError(f"{source.label}: the DBN file is cut short")


class _Reader:
    def __init__(self, dbn: Any, short_way: ShortWay | None) -> None:
        self._text = io.BytesIO()
        self._transcoder = dbn.Transcoder(
            self._text, dbn.Encoding.CSV, dbn.Compression.NONE, map_symbols=True
        )
        self._splitter = Splitter(",", 0)
        self._short_way = short_way
        self._rest = b""
        self._metadata_left: int | None = None
        self._columns: list[str] = []
        self._usual = b""  # the length and type of the records that have given rows

    @property
    def is_within_a_record(self) -> bool:
        return bool(self._rest or self._transcoder.buffer())

    def rows_in(self, chunk: bytes) -> _Rows:
        """Those that the short way declines. It learns from each before the next is read."""
        block, start, self._rest = self._rest + chunk, 0, b""
        if self._metadata_left is None:
            if len(block) < _PRELUDE_BYTES:
                self._rest = block
                return
            self._metadata_left = _PRELUDE_BYTES + int.from_bytes(block[4:_PRELUDE_BYTES], "little")
        if self._metadata_left:
            start = min(self._metadata_left, len(block))
            self._metadata_left -= start
            yield from self._transcoded(block[:start])
        while (short_way := self._short_way) and start < len(block):
            size = 4 * block[start]
            if short_way.is_closed or size < _HEADER_BYTES:
                self._short_way = None
            elif count := _count_alike(block, start, size):
                yield from self._rows_of_alike(short_way, block[start : start + count * size], size)
                start += count * size
            else:
                self._rest = block[start:]
                return
        yield from self._transcoded(block[start:])

    def _rows_of_alike(self, short_way: ShortWay, block: bytes, size: int) -> _Rows:
        index, count = 0, len(block) // size
        plan = records = None
        while index < count:
            if block.startswith(self._usual or b"\0"):
                if plan is not short_way.plan:
                    plan, records = short_way.plan, self._for_the_scanner(short_way.plan, block, size)
                if records is None:
                    self._short_way = None
                    yield from self._transcoded(block[index * size :])
                    return
                stop = short_way.take_rows(records, range(index, count), self._splitter.next_line)
                self._splitter.next_line += stop - index
                index = stop
            if index < count:
                yield from self._rows_of_one(short_way, block[index * size : (index + 1) * size])
                index += 1

    def _rows_of_one(self, short_way: ShortWay, record: bytes) -> _Rows:
        if record[1] == _SYMBOL_MAPPING:
            short_way.forget()
        if rows := self._transcoded(record):
            yield from rows
            if record[1] in _WITH_A_BOOK and len(record) >= _BOOK_BYTES and short_way.plan:
                self._usual = record[:2]

    def _for_the_scanner(self, plan: Plan | None, block: bytes, size: int) -> Records | None:
        if plan is None or self._columns[plan.ts] not in ("ts_recv", "ts_event") or plan.quote_id >= 0:
            return None
        names = {at: self._columns[at] for at in plan.used}
        if not _FIELDS.keys() >= set(names.values()):
            return None
        fields = {at: _FIELDS[name] for at, name in names.items()}
        return Records(block, size, fields, self._columns.index("symbol"), _FIELDS["ts_recv"][0])

    def _transcoded(self, data: bytes) -> list[Row | Unreadable]:
        self._transcoder.write(data)
        self._transcoder.flush()
        lines = self._text.getvalue().splitlines()
        self._text.seek(0)
        self._text.truncate()
        if lines and not self._columns:
            self._columns = lines[0].decode().split(",")
        return self._splitter.split(lines)


def _count_alike(block: bytes, start: int, size: int) -> int:
    """How many whole records in a row have the first one's length and type."""
    end = start + (len(block) - start) // size * size
    heads = (block[at:end:size] for at in (start, start + 1))
    return min(len(each) - len(each.lstrip(each[:1])) for each in heads)
