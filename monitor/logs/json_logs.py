"""Our own events: as JSON lines, or as an array or a run of indented objects."""

import codecs
import json
import re
from collections.abc import Iterable, Iterator
from typing import Final

from monitor import codec
from monitor.codec import MAX_LINE_BYTES, Batch, KeyRing, Unreadable
from monitor.errors import InputError
from monitor.logs import dumps
from monitor.logs.reading import READ_AS_WINDOWS_1252, Remarks
from monitor.logs.source import Source
from monitor.text import decode_text

_BETWEEN_ITEMS: Final = re.compile(r"[\s,\[\]\ufeff]*")
_MAX_RECORD_BYTES: Final = 16 * 1024 * 1024
_ANY_BYTES: Final = "surrogateescape"


def lines_of(source: Source, max_bytes: int = MAX_LINE_BYTES) -> Iterator[list[bytes]]:
    return (block.splitlines() for block in source.blocks(max_bytes))


def items_of(source: Source, max_bytes: int = MAX_LINE_BYTES) -> Iterator[list[bytes]]:
    """The text of each item, without ever holding the whole array."""
    decoder, skip = codecs.getincrementaldecoder("utf-8")(_ANY_BYTES), json.JSONDecoder().raw_decode
    text, count, depth, chunks = "", 0, 0, iter(source.chunks())
    # Reading as much again as is left over keeps a long item from being parsed anew for every chunk.
    while chunk := _at_least(min(len(text), max_bytes - len(text)), chunks):
        text, start, items = text + decoder.decode(chunk), 0, []
        while between := _BETWEEN_ITEMS.match(text, start):
            start, depth = between.end(), depth + between[0].count("[") - between[0].count("]")
            try:
                end = skip(text, start)[1]
            except (ValueError, RecursionError):  # the rest of it may be in the next chunk
                break
            items.append(text[start:end].encode(errors=_ANY_BYTES))
            start = end
        text, count = text[start:], count + len(items)
        yield items
        if len(text) > max_bytes:
            break
    if text:
        raise InputError(
            f"{source.label}: item {count + 1} is not valid JSON, is cut short, or is longer than "
            f"the limit of {max_bytes:,} bytes: {text[:60]!a}"
        )
    if depth > 0:
        raise InputError(f"{source.label}: the JSON array is cut short after item {count}")


def _at_least(size: int, chunks: Iterator[bytes]) -> bytearray:
    """It is shorter, or empty, only at their end."""
    found = bytearray()
    for chunk in chunks:
        found += chunk
        if len(found) > size:
            break
    return found


def decoded(blocks: Iterable[bytes], first_origin: int, remarks: Remarks, keys: KeyRing) -> Iterator[Batch]:
    decoder = codec.Decoder(keys)
    for block in blocks:
        batch, line_count = decoder.block(block, first_origin)
        count = batch.count_of(Unreadable)
        if count and any(type(each) is Unreadable and "UTF-8" in each.reason for each in batch.extras):
            batch = decoder.lines(
                enumerate((decode_text(line).encode() for line in block.splitlines()), first_origin)
            )
            if batch.count_of(Unreadable) < count:
                remarks.assume(READ_AS_WINDOWS_1252)
        first_origin += line_count
        yield batch


def decoded_from_dump(source: Source, first_origin: int, remarks: Remarks, keys: KeyRing) -> Iterator[Batch]:
    """Each value is decoded as it would be on Kafka."""
    decoder = codec.Decoder(keys)
    for lines in lines_of(source, _MAX_RECORD_BYTES):
        records = [dumps.record_in(line).values for line in lines]
        if count := records.count([]):
            remarks.skipped["line without a record"] += count
        batch = decoder.lines(
            (origin, value) for origin, values in enumerate(records, first_origin) for value in values
        )
        first_origin += len(lines)
        if batch.count_of(Unreadable):  # which come after the good values of their record
            batch = Batch(batch.keys, sorted(batch, key=lambda each: (each.origin, type(each) is Unreadable)))
        yield batch


def blocks_of_items(source: Source) -> Iterator[bytes]:
    """One item to a line. JSON has line ends only between its tokens."""
    return (b"\n".join(b" ".join(item.splitlines()) for item in items) for items in items_of(source))
