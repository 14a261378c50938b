"""Copies what the topics hold now into a file."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Sequence
from contextlib import closing
from typing import IO

from aiokafka import ConsumerRecord, TopicPartition

from monitor import codec
from monitor.codec import Unreadable
from monitor.logs.disk_sort import DiskSorter
from monitor.service.clock import system_us
from monitor.stream import records, topics
from monitor.stream.connection import DEADLINE_SECONDS, Connection


async def record_events(connection: Connection, out: IO[bytes], max_ahead_us: int) -> Counter[str]:
    """Write the input as one log in time order, each line as it was sent. Returns what it met.

    Unreadable lines are kept, first, for a replay to reject. Events from the far future are left out, as
    `run` rejects them: in a replay they would stretch the window.
    """
    counts: Counter[str] = Counter()
    with closing(DiskSorter()) as sorter:
        async for found in _everything(connection, topics.INPUTS):
            refused: list[Unreadable] = []
            lines = dict(records.lines_in(found, 0, refused))
            events, unreadable = codec.decode_lines(lines.items())
            stamps_us = records.stamps_us(found, system_us())
            timely = [
                each
                for each in events
                if each.ts_us <= stamps_us[records.offset_of(each.origin)] + max_ahead_us
            ]
            sorter.add((each.ts_us, each.stream, lines[each.origin]) for each in timely)
            sorter.add((0, 0, lines[each.origin]) for each in unreadable)
            counts.update(
                events=len(timely),
                unreadable=len(unreadable),
                left_out=len(refused) + len(events) - len(timely),
            )
        for sorted_lines in sorter.in_order():
            out.write(b"\n".join(sorted_lines) + b"\n")
    return counts


async def record_findings(connection: Connection, out: IO[bytes]) -> int:
    """Write the committed findings. Those of one product on one topic stay in order."""
    count = 0
    async for found in _everything(connection, topics.OUTPUTS):
        out.writelines(record.value + b"\n" for record in found if record.value)
        count += len(found)
    return count


async def _everything(connection: Connection, names: Sequence[str]) -> AsyncIterator[list[ConsumerRecord]]:
    counts = await topics.check(connection, names)
    places = [
        TopicPartition(connection.topic(name), number) for name in names for number in range(counts[name])
    ]
    async with connection.consumer(auto_offset_reset="earliest", fetch_max_wait_ms=20) as consumer:
        consumer.assign(places)
        async with asyncio.timeout(DEADLINE_SECONDS):
            ends = await consumer.end_offsets(places)
        async for _, found in records.read_through(consumer, ends):
            yield found
