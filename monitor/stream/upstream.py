"""How far `ingest` has come. While it is down or behind, empty inputs are not silence."""

import asyncio
from typing import Final

import msgspec
import structlog
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError
from msgspec.structs import astuple

from monitor.service.state import Service
from monitor.stream import metadata, topics
from monitor.stream.connection import DEADLINE_SECONDS, Connection
from monitor.stream.records import read_through
from monitor.units import NEVER_US

TOPIC: Final = "monitor-ingest"
HEADS: Final = 0  # the partition that has a record for each transaction
_LOOK_SECONDS: Final = 1
_LOOK_IF_HIDDEN_SECONDS: Final = 60  # a broker logs each refusal

log = structlog.get_logger()


class Progress(msgspec.Struct):
    """What every release's head starts with."""

    through_us: int  # all events before this time are in the inputs
    held_by: str = ""  # why that is not the present


def topic_of(connection: Connection) -> str:
    """It goes with the inputs, which may be another monitor's."""
    return connection.topic(topics.INPUTS[0]).removesuffix(topics.INPUTS[0]) + TOPIC


async def last_value(consumer: AIOKafkaConsumer, place: TopicPartition, end: int) -> bytes | None:
    """Of the last committed record before `end`, looking further and further back."""
    beginning = (await consumer.beginning_offsets([place]))[place]
    stop, reach = end, 8
    while stop > beginning:
        consumer.resume(place)
        consumer.seek(place, start := max(beginning, stop - reach))
        values = [each.value async for _, found in read_through(consumer, {place: stop}) for each in found]
        if values:
            return values[-1]  # type: ignore[no-any-return]
        stop, reach = start, reach * 8
    return None


class Upstream:
    def __init__(self, service: Service, connection: Connection) -> None:
        self._service = service
        self._connection = connection
        self._place = TopicPartition(topic_of(connection), HEADS)
        self._is_hidden = False
        self._tell(0, "it is not known yet whether there is one")

    async def run(self) -> None:
        while True:
            try:
                async with self._connection.consumer(fetch_max_wait_ms=200) as consumer:
                    await self._follow(consumer)
            except (KafkaError, OSError) as error:
                topics.raise_if_forbidden(error)
                log.debug("ingest_unreadable", error=repr(error))
                await asyncio.sleep(_LOOK_SECONDS)

    async def _follow(self, consumer: AIOKafkaConsumer) -> None:
        """Returns if the topic is deleted, or made anew."""
        place = self._place
        while (topic := await self._look_up(consumer)) is None:
            self._tell(NEVER_US, "")
            await asyncio.sleep(_LOOK_IF_HIDDEN_SECONDS if self._is_hidden else _LOOK_SECONDS)
        if self._service.ingested_us in (0, NEVER_US):
            log.info("following_ingest", topic=place.topic)
            self._tell(0, f"it has not started. If it is not to, delete {place.topic}")
        consumer.assign([place])
        async with asyncio.timeout(DEADLINE_SECONDS):
            end = (await consumer.end_offsets([place]))[place]
            self._note(await last_value(consumer, place, end))
        consumer.seek(place, end)
        while (now := await self._look_up(consumer)) is not None and now.id == topic.id:
            # Reading up to an end that we asked for turns a consumer's silent stall into an error.
            async with asyncio.timeout(DEADLINE_SECONDS):
                async for _, found in read_through(consumer, await consumer.end_offsets([place])):
                    self._note(found[-1].value if found else None)
            until = asyncio.get_running_loop().time() + _LOOK_SECONDS
            while asyncio.get_running_loop().time() < until:
                for found in (await consumer.getmany(timeout_ms=200)).values():
                    self._note(found[-1].value)

    async def _look_up(self, consumer: AIOKafkaConsumer) -> metadata.Topic | None:
        cluster = await metadata.describe_through(consumer, [self._place.topic])
        topic, was_hidden = self._place.topic, self._is_hidden
        self._is_hidden = "Describe" in cluster.denied.get(topic, ())
        if self._is_hidden and self._service.ingested_us not in (0, NEVER_US):
            raise topics.forbidden(f"Read on topic {topic}")
        if self._is_hidden and not was_hidden:
            log.info("ingest_not_followed", cure=f"If ingest writes the inputs, allow Read on topic {topic}.")
        return cluster.topics.get(topic)

    def _note(self, value: bytes | None) -> None:
        if value is not None:
            try:
                self._tell(*astuple(msgspec.json.decode(value, type=Progress)))
            except ValueError:
                self._tell(0, f"the last record of {self._place.topic} is damaged")

    def _tell(self, through_us: int, held_by: str) -> None:
        self._service.ingested_us, self._service.ingest_held_by = through_us, held_by
