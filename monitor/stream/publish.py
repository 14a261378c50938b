"""Sends a log's events to the input topics."""

import asyncio
from collections.abc import Iterator
from typing import Final, NamedTuple

from aiokafka import AIOKafkaProducer
from aiokafka.partitioner import DefaultPartitioner

from monitor import codec
from monitor.compact import FEEDS, Event, Exemption, Gap, Heartbeat, Status
from monitor.service.clock import system_us
from monitor.stream import topics
from monitor.stream.connection import DEADLINE_SECONDS, Connection
from monitor.stream.records import MAX_RECORD_BYTES
from monitor.units import SECOND_US

_MAX_PACKED_BYTES: Final = MAX_RECORD_BYTES // 2
_PRESENT_US: Final = 60 * SECOND_US

Route = tuple[int, str]  # the stream and the product


class Pace(NamedTuple):
    speed: float | None = None  # None: as fast as possible
    shift_to_now: bool = False
    events_per_record: int = 1


async def publish(connection: Connection, batches: Iterator[codec.Batch], pace: Pace) -> int:
    """Returns the number of events, once the broker has confirmed them all."""
    partition_count = (await topics.check(connection, topics.INPUTS))["quotes"]
    count, first_us, began_us = 0, 0, 0
    async with connection.producer(linger_ms=5, max_batch_size=256 * 1024) as producer:
        sender = _Sender(producer, connection, partition_count, pace.events_per_record)
        # Reading may block, on a pipe, and the producer needs the event loop meanwhile.
        while batch := await asyncio.to_thread(lambda: next(batches, None)):
            if not count:
                first_us, began_us = batch.time_at(0), system_us()
                # A log of the present keeps its own time, or our start-up would make every event late.
                if not pace.shift_to_now and abs(began_us - first_us) < _PRESENT_US:
                    began_us = first_us
            for event in batch:
                due_us = began_us + round((event.ts_us - first_us) / (pace.speed or 1))
                if pace.speed is not None and due_us > system_us():
                    await sender.flush()
                    await asyncio.sleep((due_us - system_us()) / SECOND_US)
                if pace.shift_to_now:
                    if isinstance(event, Gap | Status | Exemption) and event.until_us is not None:
                        event.until_us = due_us + round((event.until_us - event.ts_us) / (pace.speed or 1))
                    event.ts_us = due_us
                await sender.add(event)
            count += len(batch)
            await sender.flush()
            # No topic runs more than a batch ahead of the others, which is what a backfill relies on.
            await sender.confirm()
    return count


def route_of(event: Event) -> Route:
    feed = event.feed if isinstance(event, Heartbeat | Gap) else None
    return event.stream if feed is None else FEEDS.index(feed), event.product


class _Sender:
    def __init__(
        self, producer: AIOKafkaProducer, connection: Connection, partitions: int, per_record: int
    ) -> None:
        self._producer = producer
        self._topics = [connection.topic(name) for name in topics.INPUTS]
        self._all_partitions = list(range(partitions))
        self._per_record = per_record
        self._partitions: dict[str, list[int]] = {"": self._all_partitions}
        self._packing: dict[Route, tuple[list[bytes], int]] = {}
        self._sends: list[asyncio.Future[object]] = []

    async def add(self, event: Event) -> None:
        route, line = route_of(event), codec.encode(event)
        lines, size = self._packing.pop(route, ([], 0))
        lines.append(line)
        if len(lines) < self._per_record and size + len(line) < _MAX_PACKED_BYTES:
            self._packing[route] = lines, size + len(line)
        else:
            await self._send(route, lines)

    async def flush(self) -> None:
        while self._packing:
            route, (lines, _) = self._packing.popitem()
            await self._send(route, lines)

    async def confirm(self) -> None:
        sends, self._sends = self._sends, []
        async with asyncio.timeout(2 * DEADLINE_SECONDS):
            await asyncio.gather(*sends)

    async def _send(self, route: Route, lines: list[bytes]) -> None:
        stream, product = route
        key = product.encode() or None
        if product not in self._partitions:
            self._partitions[product] = [
                DefaultPartitioner()(key, self._all_partitions, self._all_partitions)
            ]
        for partition in self._partitions[product]:
            self._sends.append(
                await self._producer.send(self._topics[stream], b"\n".join(lines), key, partition)
            )
