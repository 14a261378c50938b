"""An instance's place in its consumer group, which only shares out the work. Nothing is read through it."""

import asyncio
from collections.abc import Callable, Collection
from typing import Any, Final

import structlog
from aiokafka import ConsumerRebalanceListener, TopicPartition
from aiokafka.errors import KafkaError

from monitor.stream import topics
from monitor.stream.connection import Connection

_HEARTBEAT_MS: Final = 500
# Longer than a heartbeat, so that an owner who was fenced hears of it from the group before it tries again.
RETRY_SECONDS: Final = 2
STOP_SECONDS: Final = 10  # for work to end by itself, once the instance is told to stop

log = structlog.get_logger()


class Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    """Calls `on_assigned` with the numbers of the partitions of `topic` that the group gives us."""

    def __init__(
        self, connection: Connection, group: str, topic: str, on_assigned: Callable[[set[int]], None]
    ) -> None:
        self._connection = connection
        self._group = group
        self._topic = topic
        self._on_assigned = on_assigned
        self._consumer: Any = None
        self.is_rebalancing = True

    def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        # The work goes on: most partitions come back, and on the others our successors fence us.
        self.is_rebalancing = True

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        self._consumer.pause(*assigned)
        self.is_rebalancing = False
        self._on_assigned({each.partition for each in assigned})

    async def keep(self, assignor: Any, session_timeout_us: int, news: Callable[[], str] = str) -> None:
        """Stay in the group for ever. Whenever `news` changes, join again, which tells the others of it."""
        while True:
            try:
                async with self._connection.consumer(
                    group_id=self._group,
                    auto_offset_reset="latest",
                    session_timeout_ms=session_timeout_us // 1000,
                    heartbeat_interval_ms=_HEARTBEAT_MS,
                    metadata_max_age_ms=30_000,
                    partition_assignment_strategy=[assignor],
                ) as self._consumer:
                    while True:
                        told = news()
                        self._consumer.subscribe([self._topic], listener=self)
                        while news() == told:
                            await self._consumer.getmany(timeout_ms=1000)
            except (KafkaError, OSError) as error:
                topics.raise_if_cannot_join(error)
                log.error("group_membership_failed", error=repr(error))
                self.is_rebalancing = True
                await asyncio.sleep(RETRY_SECONDS)
