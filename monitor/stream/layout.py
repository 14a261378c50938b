"""Watches that the topics stay as they were at start-up."""

import asyncio
from itertools import count
from typing import Final, Self

import structlog
from aiokafka.errors import KafkaError

from monitor.errors import BrokerError
from monitor.stream import metadata, topics
from monitor.stream.connection import Connection
from monitor.stream.metadata import Topic

# Shorter than the usual --max-delay, so that the clock does not pass an event that went to a new partition.
_INTERVAL_SECONDS: Final = 1
_LOOKS_PER_POLICY_CHECK: Final = 20
_LOOKS_UNTIL_GONE: Final = 5  # one broker's view may lag

log = structlog.get_logger()


class Layout:
    def __init__(self, connection: Connection, found: dict[str, Topic]) -> None:
        self._connection = connection
        self._found = found
        self._looks_with_one_missing = 0
        self.partition_count = found[topics.STATE].partitions

    @classmethod
    async def at_start_up(cls, connection: Connection) -> Self:
        cluster = await topics.inspect(connection)
        single = [name for name, topic in sorted(cluster.topics.items()) if topic.replicas == 1]
        if single and cluster.brokers > 1:
            cure = "One broker's failure stops judging, and its disk takes these with it. Add replicas."
            log.warning("one_replica", topics=single, brokers=cluster.brokers, message=cure)
        if hidden := [name for name, topic in sorted(cluster.topics.items()) if topic.cleanup_policy is None]:
            cure = "A wrong cleanup.policy would lose records unnoticed. Allow DescribeConfigs on these."
            log.warning("topic_settings_hidden", topics=hidden, message=cure)
        return cls(connection, topics.by_name(connection, cluster))

    async def watch(self) -> None:
        """Raises BrokerError once judging on would be wrong."""
        connection = self._connection
        names = list(map(connection.topic, topics.ALL))
        may_see_policies = any(topic.cleanup_policy for topic in self._found.values())
        while True:
            try:
                async with connection.admin() as admin:
                    for look in count(1):
                        with_policies = may_see_policies and look % _LOOKS_PER_POLICY_CHECK == 0
                        self._compare(await metadata.describe_through(admin, names, with_policies))
                        await asyncio.sleep(_INTERVAL_SECONDS)
            except (KafkaError, OSError) as error:
                log.debug("topics_unreadable", error=repr(error))
                await asyncio.sleep(_INTERVAL_SECONDS)

    def _compare(self, cluster: metadata.Cluster) -> None:
        connection = self._connection
        found = topics.by_name(connection, cluster)
        for name in topics.ALIGNED:
            then, now = self._found[name], found.get(name)
            if now is not None and then.id and now.id and then.id != now.id:
                raise BrokerError(
                    f"{connection.topic(name)} was deleted and made anew, so judging has stopped. "
                    "Start again with --skip-lost-input to go on; the lost time is then unjudged."
                )
            if now is not None and now.partitions > then.partitions:
                raise BrokerError(
                    f"{connection.topic(name)} has grown from {then.partitions} to {now.partitions} "
                    "partitions, which moves products, so judging has stopped. Give the inputs and the state "
                    f"topic the same count, and start again: {topics.command(connection, 'grow')}"
                )
        topics.check_policies(connection, found)
        missing = [connection.topic(name) for name in topics.ALL if name not in found]
        self._looks_with_one_missing = self._looks_with_one_missing + 1 if missing else 0
        if self._looks_with_one_missing >= _LOOKS_UNTIL_GONE:
            topics.raise_if_hidden(cluster, missing)
            is_input_lost = any(name not in found for name in topics.ALIGNED)
            raise BrokerError(
                f"{', '.join(missing)} {'were' if missing[1:] else 'was'} deleted, so judging has stopped. "
                f"Create what is missing with: {topics.command(connection, 'create')}"
                + ". Then start with --skip-lost-input; the lost time is unjudged."
                * is_input_lost
            )
