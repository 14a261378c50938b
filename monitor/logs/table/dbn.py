"""The rows of Databento's DBN.

The scanner reads the fields of a record where they lie. A record that it declines is turned into
Databento's own CSV by their library, so that both forms are read alike.
"""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any, Final

from monitor.codec import Unreadable
from monitor.errors import InputError
from monitor.logs.reading import Reading, Remarks
from monitor.logs.source import Source
from monitor.logs.table.delimited import Splitter
from monitor.logs.table.plan import Plan
from monitor.logs.table.rows import Row, Rows, explained, explaining, library
from monitor.logs.table.scanning import Scanner, Scanning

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


def rows_of(source: Source, reading: Reading, remarks: Remarks, scanning: Scanning | None) -> Rows:
    with explained(source.label, _WHAT):
        reader = _Reader(library("databento_dbn", "dbn", source.label), scanning)
    for chunk in source.chunks():
        yield explaining(source.label, _WHAT, reader.rows_in(chunk))
    if reader.is_within_a_record:
        raise InputError(f"{source.label}: the DBN file is cut short")


class _Reader:
    def __init__(self, dbn: Any, scanning: Scanning | None) -> None:
        self._text = io.BytesIO()
        self._transcoder = dbn.Transcoder(
            self._text, dbn.Encoding.CSV, dbn.Compression.NONE, map_symbols=True
        )
        self._splitter = Splitter(",", 0)
        self._scanning = scanning
        self._rest = b""
        self._metadata_left: int | None = None
        self._columns: list[str] = []
        self._usual = b""  # the length and type of the records that have given rows

    @property
    def is_within_a_record(self) -> bool:
        return bool(self._rest or self._transcoder.buffer())

    def rows_in(self, chunk: bytes) -> _Rows:
        """Those that the scanner declines. It learns from each before the next is read."""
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
        while (scanning := self._scanning) and start < len(block):
            size = 4 * block[start]
            if scanning.is_closed or size < _HEADER_BYTES:
                self._scanning = None
            elif count := _count_alike(block, start, size):
                yield from self._rows_of_alike(scanning, block[start : start + count * size], size)
                start += count * size
            else:
                self._rest = block[start:]
                return
        yield from self._transcoded(block[start:])

    def _rows_of_alike(self, scanning: Scanning, block: bytes, size: int) -> _Rows:
        index, count = 0, len(block) // size
        load = partial(self._load, block, size)
        while index < count:
            if block.startswith(self._usual or b"\0"):
                if (scanner := scanning.loaded(load)) is None:
                    self._scanning = None
                    yield from self._transcoded(block[index * size :])
                    return
                stop = scanning.take(scanner, index, count, self._splitter.next_line)
                self._splitter.next_line += stop - index
                index = stop
            if index < count:
                yield from self._rows_of_one(scanning, block[index * size : (index + 1) * size])
                index += 1

    def _rows_of_one(self, scanning: Scanning, record: bytes) -> _Rows:
        if record[1] == _SYMBOL_MAPPING:
            scanning.forget()
        if rows := self._transcoded(record):
            yield from rows
            if record[1] in _WITH_A_BOOK and len(record) >= _BOOK_BYTES and scanning.has_a_scanner:
                self._usual = record[:2]

    def _load(self, block: bytes, size: int, scanner: Scanner, plan: Plan) -> bool:
        names = {at: self._columns[at] for at in plan.used}
        has_plain_times = self._columns[plan.ts] in ("ts_recv", "ts_event")
        if not has_plain_times or plan.quote_id >= 0 or not _FIELDS.keys() >= set(names.values()):
            return False
        scanner.load_records(
            block, size, {at: _FIELDS[name] for at, name in names.items()}, _FIELDS["ts_recv"][0]
        )
        return True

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
