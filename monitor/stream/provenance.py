"""Whether the state topic is the one that the findings so far were written with."""

import asyncio
from typing import Final, Self

import msgspec
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import UnknownTopicOrPartitionError

from monitor.errors import BrokerError
from monitor.stream import metadata, store, topics
from monitor.stream.connection import DEADLINE_SECONDS, Connection
from monitor.stream.store import Birth, Checkpoint, Lineage

_WRITTEN_ONLY_BY_RUN: Final = ("violations", "compliance")  # `ingest` may reject records before a first start


class Provenance:
    """`looker` reads uncommitted records too, so another partition's open transaction cannot hold it up."""

    def __init__(
        self,
        connection: Connection,
        looker: AIOKafkaConsumer,
        found: dict[str, metadata.Topic],
        may_skip: bool,
    ) -> None:
        self._connection = connection
        self._looker = looker
        self._found = found
        self._may_skip = may_skip
        self.lineage = Lineage(
            {name: topic_id for name in topics.ALIGNED if (topic_id := found[name].id)},
            min(found[name].partitions for name in topics.ALIGNED),
        )

    @classmethod
    async def look_up(cls, connection: Connection, looker: AIOKafkaConsumer, may_skip: bool) -> Self:
        cluster = await metadata.describe_through(looker, list(map(connection.topic, topics.ALL)))
        found = topics.by_name(connection, cluster)
        if missing := [connection.topic(name) for name in topics.ALL if name not in found]:
            raise UnknownTopicOrPartitionError(", ".join(missing))
        return cls(connection, looker, found, may_skip)

    def is_replaced(self, name: str, then: Lineage) -> bool:
        ids = then.topic_ids.get(name), self.lineage.topic_ids.get(name)
        return all(ids) and ids[0] != ids[1]

    async def load(
        self, consumer: AIOKafkaConsumer, place: TopicPartition, beginning: int, end: int
    ) -> tuple[Checkpoint | None, bool]:
        """The partition's checkpoint, or else whether it had one that is lost."""
        if saved := await store.load(consumer, place, end, self._is_genuine):
            return saved, False
        if beginning > 0:
            return None, self._refuse_or_skip(f"has lost the first records of partition {place.partition}")
        sign = await store.last_sign_of_use(consumer, place, end)
        if sign is not None and self._is_genuine(sign.lineage):
            return None, sign.follows_a_loss
        return None, await self._begin()

    async def _begin(self) -> bool:
        # The outputs first: an instance that is starting beside us writes the births before any finding.
        has_findings = any((await self._ends(*_WRITTEN_ONLY_BY_RUN)).values())
        ends = await self._ends(topics.STATE)
        for place, end in ends.items():
            sign = await store.last_sign_of_use(self._looker, place, end) if end else None
            if sign is not None and self._is_genuine(sign.lineage):  # so this partition is new, or was idle
                return sign.follows_a_loss
        birth = Birth(self.lineage, has_findings and self._refuse_or_skip("is new, or was made anew"))
        async with self._connection.producer() as producer, asyncio.timeout(DEADLINE_SECONDS):
            value = msgspec.json.encode(birth)
            sends = [await producer.send(topic, value, store.BIRTH_KEY, number) for topic, number in ends]
            await asyncio.gather(*sends)
        return birth.follows_a_loss

    def _is_genuine(self, lineage: Lineage) -> bool:
        """An instance that ran while the topic was made anew has left half a journal on the new one."""
        return not self.is_replaced(topics.STATE, lineage)

    async def _ends(self, *names: str) -> dict[TopicPartition, int]:
        places = [
            TopicPartition(self._connection.topic(name), number)
            for name in names
            for number in range(self._found[name].partitions)
        ]
        async with asyncio.timeout(DEADLINE_SECONDS):
            return dict(await self._looker.end_offsets(places))

    def _refuse_or_skip(self, what: str) -> bool:
        if self._may_skip:
            return True
        state, *outputs = map(self._connection.topic, (topics.STATE, *topics.OUTPUTS))
        raise BrokerError(
            f"{state} {what}: the checkpoints of the findings so far are gone, and judging from the start "
            "would write those again. Add --skip-lost-input to go on from the newest input; the time until "
            f"then is unjudged. To judge everything afresh, delete {state}, {', '.join(outputs)}, and run: "
            + topics.command(self._connection, "create")
        )
