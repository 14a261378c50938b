"""Copies what the topics hold now into a file, and says what is missing from it."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Iterable, Mapping, Sequence
from contextlib import closing
from typing import IO, NamedTuple

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from monitor import codec
from monitor.codec.batch import Verbatim
from monitor.compact import FEEDS
from monitor.errors import BrokerError
from monitor.logs.disk_sort import DiskSorter
from monitor.service.clock import system_us
from monitor.service.settings import Timing
from monitor.stream import records, topics
from monitor.stream.connection import DEADLINE_SECONDS, Connection
from monitor.stream.copier import Copier, Item
from monitor.stream.extent import measure
from monitor.stream.losses import losses_of


class Recording(NamedTuple):
    counts: Counter[str]
    remarks: list[str]  # on what it lacks


async def record_events(connection: Connection, out: IO[bytes], timing: Timing) -> Recording:
    """Write the input as one log in time order, with a gap wherever events may be missing.

    Unreadable lines keep their places, for a replay to reject. Events from the far future are left out,
    as `run` rejects them: in a replay they would stretch the window.
    """
    places = await _places(connection, topics.INPUTS)
    extent, counts = await measure(connection, places, timing), Counter[str]()
    feeds = dict(zip(map(connection.topic, topics.INPUTS), FEEDS, strict=True))
    copiers = {each: Copier(timing.max_ahead_us, counts, feeds[each.topic], extent.cut_us) for each in places}
    with closing(DiskSorter(by_stream=True)) as sorter:
        async for place, found in _read(connection, extent.beginnings, extent.ends):
            sorter.add(_batch_of(copiers[place].copy(found, system_us())))
        for copier in copiers.values():
            sorter.add(_batch_of(copier.rest()))
        gaps, remarks = losses_of(extent, copiers)
        sorter.add(_batch_of((each.ts_us, each.stream, codec.encode(each)) for each in gaps))
        for batch in sorter.in_order():
            out.write(b"".join([each.text + b"\n" for each in batch]))
    return Recording(counts, remarks)


def _batch_of(items: Iterable[Item]) -> codec.Batch:
    return codec.Batch(lines=(Verbatim(ts_us, 0, stream, text) for ts_us, stream, text in items))


async def record_findings(connection: Connection, out: IO[bytes]) -> Recording:
    """Write the committed findings. Those of one product on one topic stay in order."""
    places, counts = await _places(connection, topics.OUTPUTS), Counter[str]()
    async with connection.consumer() as consumer, asyncio.timeout(DEADLINE_SECONDS):
        beginnings, ends = await consumer.beginning_offsets(places), await consumer.end_offsets(places)
    async for _, found in _read(connection, beginnings, ends):
        out.writelines(record.value + b"\n" for record in found if record.value)
        counts["findings"] += len(found)
    shortened = sorted({each.topic for each in places if beginnings[each]})
    return Recording(counts, [f"{topic}: its earliest findings have been deleted." for topic in shortened])


async def _places(connection: Connection, names: Sequence[str]) -> list[TopicPartition]:
    counts = await topics.check(connection, names)
    return [
        TopicPartition(connection.topic(name), number) for name in names for number in range(counts[name])
    ]


async def _read(
    connection: Connection, beginnings: Mapping[TopicPartition, int], ends: Mapping[TopicPartition, int]
) -> AsyncIterator[tuple[TopicPartition, list[ConsumerRecord]]]:
    async with connection.consumer(fetch_max_wait_ms=20) as consumer:
        consumer.assign(list(ends))
        for place, offset in beginnings.items():
            consumer.seek(place, offset)
        try:
            async for each in records.read_through(consumer, ends):
                yield each
        except OffsetOutOfRangeError:
            raise BrokerError("records were deleted while they were being read. Record again.") from None
