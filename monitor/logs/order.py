"""Puts batches in time order: by checking, merging, or sorting on disk."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import Final

from msgspec.structs import replace

from monitor.codec import REACH_US, Batch
from monitor.compact import Unread
from monitor.logs.disk_sort import DiskSorter
from monitor.units import NEVER_US

Batches = Iterator[Batch]

MAX_OPEN_LOGS: Final = 32  # more than these at once are sorted on disk, one after the other


class OutOfOrder(Exception):
    """A log is not in time order. Read it again, sorted."""


def checked(batches: Iterable[Batch]) -> Batches:
    """Raises OutOfOrder where time goes back."""
    latest_us = 0
    for batch in filter(None, batches):
        if batch.time_at(0) < latest_us or not batch.is_in_order():
            raise OutOfOrder
        latest_us = batch.time_at(-1)
        yield batch


def merged(logs: list[Batches], first_times_us: list[int]) -> Batches:
    """Merge ordered logs. Ties go by stream, then by log, then by the order within the log."""
    buffers = [Batch() for _ in logs]
    read_through_us, open_logs = list(first_times_us), set[int]()
    while (horizon_us := min(read_through_us)) < NEVER_US:
        index = read_through_us.index(horizon_us)
        batch = next(logs[index], Batch())
        (open_logs.add if batch else open_logs.discard)(index)
        if len(open_logs) > MAX_OPEN_LOGS:
            raise OutOfOrder
        buffers[index].extend(batch)
        read_through_us[index] = batch.time_at(-1) if batch else NEVER_US
        if ready := take_before(buffers, min(read_through_us)):
            yield ready


def take_before(buffers: Sequence[Batch], horizon_us: int) -> Batch:
    """Take the rows before `horizon_us` out of ordered buffers, and merge them."""
    ready = Batch(max((each.keys for each in buffers), key=lambda keys: keys.edition))
    for buffer in filter(None, buffers):
        if count := buffer.count_before(horizon_us):
            ready.extend(buffer.take_first(count))
    return ready.in_order(by_stream=True) if len(buffers) > 1 else ready


def sorted_on_disk(batches: Iterable[Batch], by_stream: bool) -> Batches:
    with closing(DiskSorter(by_stream)) as sorter:
        for batch in batches:
            sorter.add(batch)
        rest = Batch()
        for batch in sorter.in_order():
            rest.extend(batch)
            # Logs are compared an instant at a time, so none is cut in two.
            if ready := take_before([rest], rest.time_at(-1) if by_stream else NEVER_US):
                yield ready
        if rest:
            yield rest


def within_reach(batches: Iterable[Batch]) -> Batches:
    """Keep the marks of rejected lines near the events. A log without a good line has nothing to go by."""
    held: list[Unread] = []
    latest_us = 0
    for batch in batches:
        end, keys = len(batch), batch.keys
        while end and type(batch.extras[end - 1]) is Unread:
            end -= 1
        if not end:
            held += batch.extras
            continue
        earlier, held = held, batch.extras[end:]
        batch.drop_from(end)
        ready = batch.after(earlier) if earlier else batch
        if not latest_us:
            first_us = ready.without_marks().time_at(0)
            if count := ready.count_before(first_us - REACH_US):
                ready = ready.spliced(
                    {row: [replace(ready.extras[row], ts_us=first_us)] for row in range(count)}
                ).in_order()
        latest_us = ready.time_at(-1)
        yield ready
    if latest_us:
        yield Batch(keys, [each for each in held if each.ts_us <= latest_us + REACH_US])
