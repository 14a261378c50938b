"""The rows of Databento's DBN.

The scanner reads the fields of a record where they lie. A record that it declines is turned into
Databento's own CSV by their library, so that both forms are read alike.
"""

import io
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, starmap
from typing import Final

from monitor.codec import Unreadable
from monitor.errors import InputError
from monitor.logs.reading import Reading, Remarks
from monitor.logs.source import Source
from monitor.logs.table.databento import HARMLESS_STATUSES, MAYBE_BAD_BOOK, RECORD_TYPES, Role, role_of
from monitor.logs.table.delimited import Splitter
from monitor.logs.table.plan import Plan
from monitor.logs.table.rows import Row, Rows, explained, explaining, library
from monitor.logs.table.scanning import Scanner, Scanning

_WHAT: Final = "DBN with the top of a book, or with definitions"
_PRELUDE_BYTES: Final = 8  # the last four are the length of the metadata
_HEADER_BYTES: Final = 16
_STATUS_ACTION: Final = slice(24, 26)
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
    """A live capture may mix record types, and names none. The first that has a book is read."""
    rtype = _first_of(source, ("book", "sample"), reading.where.get("rtype", ()))
    rtype = _first_of(source, ("definition",)) if rtype is None else rtype
    return _rows(source, rtype, "rtype" in reading.where, remarks, scanning)


def rows_of_definitions(source: Source, _: Reading, remarks: Remarks, scanning: Scanning | None) -> Rows:
    return _rows(source, _first_of(source, ("definition",)), True, remarks, scanning)


def _rows(
    source: Source, rtype: int | None, is_chosen: bool, remarks: Remarks, scanning: Scanning | None
) -> Rows:
    with explained(source.label, _WHAT):
        reader = _Reader(source.label, rtype, is_chosen, remarks, scanning)
    for runs in _runs(source):
        yield explaining(source.label, _WHAT, chain.from_iterable(starmap(reader.rows_in, runs)))


def _first_of(source: Source, roles: Sequence[Role], chosen: Sequence[str] = ()) -> int | None:
    library("databento_dbn", "dbn", source.label)  # its lack is to be named before any fault of the file
    rtypes = (block[1] for runs in _runs(source.again()) for block, size in runs if size)
    return next((e for e in rtypes if role_of(e) in roles and (not chosen or str(e) in chosen)), None)


def _runs(source: Source) -> Iterator[list[tuple[bytes, int]]]:
    """For each chunk, its runs of records of one type, with their size. That of the metadata is 0."""
    rest, metadata_left = b"", None
    for chunk in source.chunks():
        block, start, runs = rest + chunk, 0, []
        if metadata_left is None and len(block) >= _PRELUDE_BYTES:
            metadata_left = _PRELUDE_BYTES + int.from_bytes(block[4:_PRELUDE_BYTES], "little")
        if metadata_left:
            start = min(metadata_left, len(block))
            metadata_left -= start
            runs.append((block[:start], 0))
        while metadata_left == 0 and start < len(block):
            if (size := 4 * block[start]) < _HEADER_BYTES:
                raise InputError(f"{source.label}: is damaged, or is not {_WHAT}: a record is too short")
            if not (count := _count_alike(block, start, size)):
                break
            runs.append((block[start : start + count * size], size))
            start += count * size
        rest = block[start:]
        yield runs
    if rest or metadata_left:
        raise InputError(f"{source.label}: the DBN file is cut short")


class _Reader:
    """Reads the records of one type. With `is_chosen`, the user knows of the others."""

    def __init__(
        self, label: str, rtype: int | None, is_chosen: bool, remarks: Remarks, scanning: Scanning | None
    ) -> None:
        dbn = library("databento_dbn", "dbn", label)
        self._label, self._rtype, self._is_chosen, self._remarks = label, rtype, is_chosen, remarks
        self._text = io.BytesIO()
        schema = None if rtype is None else dbn.Schema(RECORD_TYPES[rtype].name)
        self._transcoder = dbn.Transcoder(
            self._text, dbn.Encoding.CSV, dbn.Compression.NONE, map_symbols=True, schema=schema
        )
        self._splitter = Splitter(",", 0)
        self._scanning = scanning
        self._columns: list[str] = []
        self._usual = b""  # the length and type of the records that have given rows
        self._has_lost = False

    def rows_in(self, block: bytes, size: int) -> _Rows:
        """Those that the scanner declines. It learns from each before the next is read."""
        if size and self._rtype not in (None, block[1]):
            self._take_others(block, size)
            return
        if size and self._has_lost and role_of(block[1]) in ("book", "sample") and size >= _BOOK_BYTES:
            # The next book then shows the loss as it would a loss on the venue's side.
            self._has_lost, at = False, _FIELDS["flags"][0]
            block = block[:at] + bytes([block[at] | MAYBE_BAD_BOOK]) + block[at + 1 :]
        if size and self._scanning and not self._scanning.is_closed:
            yield from self._rows_of_alike(self._scanning, block, size)
        else:
            yield from self._transcoded(block)

    def _take_others(self, block: bytes, size: int) -> None:
        if block[1] not in RECORD_TYPES:
            raise ValueError(f"the record type {block[1]} is not known")
        role, name = RECORD_TYPES[block[1]]
        if role == "symbol":
            if self._scanning:
                self._scanning.forget()
            self._transcoded(block)
            return
        if not self._is_chosen and role in ("book", "sample"):
            raise InputError(
                f"{self._label}: has books in two schemas. Add --where rtype={self._rtype} to read only "
                f"{RECORD_TYPES[self._rtype or 0].name}, or --where rtype={block[1]} for {name}."
            )
        if not self._is_chosen and role == "status":
            actions = (block[at : at + size][_STATUS_ACTION] for at in range(0, len(block), size))
            if any(int.from_bytes(each, "little") not in HARMLESS_STATUSES for each in actions):
                raise InputError(
                    f"{self._label}: a status record halts an instrument, and such records are not read. "
                    f"Give the halts as status events in another log, and add --where rtype={self._rtype}."
                )
        self._has_lost |= role == "loss"
        self._remarks.skipped[f"{name} record"] += len(block) // size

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
        if rows := self._transcoded(record):
            yield from rows
            if (
                role_of(record[1]) in ("book", "sample")
                and len(record) >= _BOOK_BYTES
                and scanning.has_a_scanner
            ):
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
