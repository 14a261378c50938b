"""Puts batches of events in time order: by checking, merging, or sorting on disk."""

import sqlite3
import tempfile
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import closing
from operator import attrgetter
from pathlib import Path
from typing import Final

import msgspec

from monitor.compact import AnyEvent, Event
from monitor.errors import InputError
from monitor.units import NEVER_US

Batches = Iterator[list[Event]]

TIME: Final = attrgetter("ts_us")
TIME_AND_STREAM: Final = attrgetter("ts_us", "stream")
_SORTED_BATCH_SIZE: Final = 2_000


class OutOfOrder(Exception):
    """A log is not in time order. Read it again, sorted."""


def checked(batches: Iterable[list[Event]]) -> Batches:
    latest_us = 0
    for batch in filter(None, batches):
        times = list(map(TIME, batch))
        if times[0] < latest_us or times != sorted(times):
            raise OutOfOrder
        latest_us = times[-1]
        yield batch


def merged(logs: list[Batches]) -> Batches:
    """Merge ordered logs. Ties go by stream, then by log, then by the order within the log."""
    buffers: list[list[Event]] = [[] for _ in logs]
    read_through_us = [0] * len(logs)
    while (horizon_us := min(read_through_us)) < NEVER_US:
        index = read_through_us.index(horizon_us)
        batch = next(logs[index], [])
        buffers[index] += batch
        read_through_us[index] = batch[-1].ts_us if batch else NEVER_US
        if ready := take_before(buffers, min(read_through_us)):
            yield ready


def take_before(buffers: Iterable[list[Event]], horizon_us: int) -> list[Event]:
    """Take the events before `horizon_us` out of ordered buffers, and merge them."""
    ready: list[Event] = []
    for buffer in buffers:
        if buffer and buffer[0].ts_us < horizon_us:
            count = bisect_left(buffer, horizon_us, key=TIME)
            ready += buffer[:count]
            del buffer[:count]
    ready.sort(key=TIME_AND_STREAM)
    return ready


def sorted_on_disk(batches: Iterable[list[Event]], by_stream: bool) -> Batches:
    """A stable sort in bounded memory."""
    encode, decode = msgspec.msgpack.Encoder().encode, msgspec.msgpack.Decoder(AnyEvent).decode
    try:
        with (
            tempfile.TemporaryDirectory(prefix="quote-monitor-") as folder,
            closing(sqlite3.connect(Path(folder) / "sort.db")) as database,
        ):
            database.executescript(
                "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -65536;"
                "CREATE TABLE events (place INTEGER, event BLOB)"
            )
            for batch in batches:
                rows = [(4 * each.ts_us + by_stream * each.stream, encode(each)) for each in batch]
                database.executemany("INSERT INTO events VALUES (?, ?)", rows)
            cursor = database.execute("SELECT event FROM events ORDER BY place, rowid")
            while found := cursor.fetchmany(_SORTED_BATCH_SIZE):
                yield [decode(event) for (event,) in found]
    except sqlite3.OperationalError as error:
        raise InputError(
            f"cannot sort the input on disk: {error}. Set TMPDIR to a place with room."
        ) from None
