"""Keeps asking the broker where the inputs end. Only an answer lets silence count as time passing."""

import asyncio
from typing import Final

import structlog
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError

from monitor.service.clock import steady_us
from monitor.service.merge import Probe
from monitor.service.state import Service
from monitor.stream import topics
from monitor.stream.connection import Connection
from monitor.units import SECOND_US

INTERVAL_SECONDS: Final = 0.04
_TIMEOUT_SECONDS: Final = 5
_SHORTEST_OUTAGE_US: Final = SECOND_US

log = structlog.get_logger()


def inputs_of(connection: Connection, partition: int) -> list[TopicPartition]:
    return [TopicPartition(connection.topic(name), partition) for name in topics.INPUTS]


class Prober:
    def __init__(self, service: Service, connection: Connection) -> None:
        self._service = service
        self._connection = connection
        self.latest: dict[int, Probe] = {}
        self.hold_until_us = 0  # on the steady clock

    async def run(self) -> None:
        is_down = False
        while True:
            try:
                # Uncommitted records count: a producer's open transaction holds events that are on their way.
                async with self._connection.consumer(isolation_level="read_uncommitted") as consumer:
                    while True:
                        await self._probe(consumer)
                        if is_down:
                            is_down = False
                            log.info("broker_answers_again")
                        await asyncio.sleep(INTERVAL_SECONDS)
            except (KafkaError, OSError) as error:
                if not is_down:
                    is_down = True
                    log.error("broker_does_not_answer", error=repr(error))
                await asyncio.sleep(0.5)

    async def _probe(self, consumer: AIOKafkaConsumer) -> None:
        service = self._service
        inputs = {number: inputs_of(self._connection, number) for number in service.partitions or [0]}
        asked_us = service.clock.now_us()
        async with asyncio.timeout(_TIMEOUT_SECONDS):
            ends = await consumer.end_offsets([each for three in inputs.values() for each in three])
        now_us, last_us = steady_us(), service.input_seen_us
        service.input_seen_us = now_us
        # Producers were cut off too, and back off for about as long again before they deliver what they hold.
        if last_us and now_us - last_us > max(_SHORTEST_OUTAGE_US, service.timing.max_delay_us // 2):
            grace_us = min(2 * (now_us - last_us), service.timing.recovery_grace_us)
            self.hold_until_us = max(self.hold_until_us, now_us + grace_us)
            for partition in service.partitions.values():
                partition.waiting_since_us = partition.waiting_since_us and now_us
        self.latest = {
            number: Probe(asked_us, tuple(map(ends.get, three))) for number, three in inputs.items()
        }
