"""Puts batches of events in time order: by checking, merging, or sorting on disk."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import closing
from operator import attrgetter
from typing import Final

from msgspec.structs import replace

from monitor.codec import REACH_US
from monitor.codec.packing import Packer
from monitor.codec.requote import is_in_order, joined_in_order, span_us, time_and_stream, time_of
from monitor.compact import Event, Unread
from monitor.logs.disk_sort import DiskSorter
from monitor.units import NEVER_US

Batches = Iterator[list[Event]]

MAX_OPEN_LOGS: Final = 32  # more than these at once are sorted on disk, one after the other
TIME: Final = attrgetter("ts_us")


class OutOfOrder(Exception):
    """A log is not in time order. Read it again, sorted."""


class Times:
    """Goes through a batch once, however often it is asked about it: each pass slows reading by 4%."""

    def __init__(self) -> None:
        self._batch: list[Event] = []
        self._is_in_order = True

    def are_in_order(self, batch: list[Event]) -> bool:
        if batch is not self._batch:
            self._batch, self._is_in_order = batch, is_in_order(batch, 0)
        return self._is_in_order

    def span_us(self, batch: list[Event]) -> tuple[int, int]:
        return (batch[0].ts_us, batch[-1].ts_us) if self.are_in_order(batch) else span_us(batch)


def checked(batches: Iterable[list[Event]], times: Times) -> Batches:
    latest_us = 0
    for batch in filter(None, batches):
        if batch[0].ts_us < latest_us or not times.are_in_order(batch):
            raise OutOfOrder
        latest_us = batch[-1].ts_us
        yield batch


def merged(logs: list[Batches], first_times_us: list[int]) -> Batches:
    """Merge ordered logs. Ties go by stream, then by log, then by the order within the log."""
    buffers: list[list[Event]] = [[] for _ in logs]
    read_through_us, open_logs = list(first_times_us), set[int]()
    while (horizon_us := min(read_through_us)) < NEVER_US:
        index = read_through_us.index(horizon_us)
        batch = next(logs[index], [])
        (open_logs.add if batch else open_logs.discard)(index)
        if len(open_logs) > MAX_OPEN_LOGS:
            raise OutOfOrder
        buffers[index] += batch
        read_through_us[index] = batch[-1].ts_us if batch else NEVER_US
        batch.clear()  # its reader holds on to it, which would keep the events until they have left the cache
        if ready := take_before(buffers, min(read_through_us)):
            yield ready


def take_before(buffers: list[list[Event]], horizon_us: int) -> list[Event]:
    """Take the events before `horizon_us` out of ordered buffers, and merge them."""
    parts: list[list[Event]] = []
    for buffer in buffers:
        if buffer and buffer[0].ts_us < horizon_us:
            count = bisect_left(buffer, horizon_us, key=TIME)
            parts.append(buffer[:count])
            del buffer[:count]
    if len(buffers) == 1 or not parts:
        return parts[0] if parts else []
    # In pairs, so that each event is moved as seldom as can be.
    while len(parts) > 2:
        parts = [*map(joined_in_order, parts[::2], [*parts[1::2], []])]
    return joined_in_order(parts[0], parts[1] if parts[1:] else [])


def sorted_on_disk(batches: Iterable[list[Event]], by_stream: bool) -> Batches:
    packer = Packer()
    with closing(DiskSorter(time_and_stream if by_stream else time_of, packer.pack, packer.unpack)) as sorter:
        for batch in batches:
            sorter.add(batch)
        events: list[Event] = []
        for batch in sorter.in_order():
            events += batch
            # Logs are compared an instant at a time, so none is cut in two.
            if ready := take_before([events], events[-1].ts_us if by_stream else NEVER_US):
                yield ready
        if events:
            yield events


def within_reach(batches: Iterable[list[Event]]) -> Batches:
    """Keep the marks of rejected lines near the events. A log without a good line has nothing to go by."""
    held: list[Event] = []
    latest_us = 0
    for batch in batches:
        end = len(batch)
        while end and type(batch[end - 1]) is Unread:
            end -= 1
        if not end:
            held += batch
            continue
        ready, held = held + batch[:end] if held or end < len(batch) else batch, batch[end:]
        if not latest_us:
            first_us = next(each.ts_us for each in ready if type(each) is not Unread)
            if count := bisect_left(ready, first_us - REACH_US, key=TIME):
                ready[:count] = [replace(each, ts_us=first_us) for each in ready[:count]]
                ready.sort(key=TIME)
        latest_us = ready[-1].ts_us
        yield ready
    if latest_us:
        yield [each for each in held if each.ts_us <= latest_us + REACH_US]
