"""The topics that `ingest` needs, and whether they are fit for use."""

from typing import NamedTuple

import structlog
from aiokafka import AIOKafkaConsumer, errors

from monitor.errors import BrokerError
from monitor.ingest import store
from monitor.ingest.takeover import Job
from monitor.stream import creation, metadata, topics, upstream
from monitor.stream.connection import Connection

log = structlog.get_logger()


class Layout(NamedTuple):
    sources: dict[str, metadata.Topic]
    input_partitions: int
    own_id: str | None


async def create_own_topic(connection: Connection, replicas: int | None = None) -> str:
    """Returns a line about it. From then on `run` waits for `ingest`."""
    name = upstream.topic_of(connection)
    cluster = await connection.describe([name])
    if name in cluster.topics:
        return f"{name}: exists"
    wanted = {name: creation.Wanted(store.PARTITIONS, store.SETTINGS)}
    said = await creation.create(connection, wanted, replicas or min(cluster.brokers, creation.REPLICAS))
    return f"{name}: {said[name]}"


async def check(job: Job) -> None:
    """Raises BrokerError, naming what is wrong. Creates ingest's own topic if that alone is missing."""
    connection, sources = job.connection, list(job.settings.feeds)
    own, written = upstream.topic_of(connection), (*topics.INPUTS, "rejected")
    if ours := [name for name in sources if name in (own, *map(connection.topic, topics.ALL))]:
        raise BrokerError(
            f"--from-topic {ours[0]} is one of the monitor's own topics. "
            "If it is yours, give the monitor a --topic-prefix."
        )
    needed = [("Read", name) for name in (*sources, own)]
    needed += [("Write", name) for name in (*map(connection.topic, written), own)]
    cluster = await connection.describe({name for _, name in needed})
    if lacking := [
        f"{each} on topic {name}" for each, name in needed if each in cluster.denied.get(name, ())
    ]:
        raise topics.forbidden(", ".join(lacking))
    if missing := [name for name in sources if name not in cluster.topics]:
        raise BrokerError(f"--from-topic: no such topic: {', '.join(missing)}. --topic-prefix is not added.")
    found = topics.by_name(connection, cluster, written)
    topics.require(connection, found, written)
    topics.check_equal(connection, found)
    topics.check_policies(connection, found)
    for name in sources:
        if "compact" in (cluster.topics[name].cleanup_policy or ""):
            log.warning(
                "source_is_compacted", topic=name, risk="What is compacted away unread is lost unseen."
            )
    if (state := cluster.topics.get(own)) is None:
        risk = "If `run` was already judging on the wall clock, events from before now will be late."
        log.warning("first_start", topic=await create_own_topic(connection), risk=risk)
    elif state.partitions < store.PARTITIONS or state.cleanup_policy not in (None, "compact"):
        raise BrokerError(f"{own} needs {store.PARTITIONS} partitions, and cleanup.policy=compact")


async def look_up(job: Job, consumer: AIOKafkaConsumer) -> Layout:
    connection, own = job.connection, upstream.topic_of(job.connection)
    inputs = list(map(connection.topic, topics.INPUTS))
    names = [*job.settings.feeds, *inputs, own]
    cluster = await metadata.describe_through(consumer, names)
    found = cluster.topics
    topics.raise_if_hidden(cluster, names)
    if missing := [name for name in names if name not in found]:
        raise errors.UnknownTopicOrPartitionError(f"deleted: {', '.join(missing)}")
    # A product must reach the same partition of each, also while they are being grown one by one.
    count = min(found[name].partitions for name in inputs)
    sources = {name: metadata.Topic(found[name].id, found[name].partitions, 0) for name in job.settings.feeds}
    return Layout(sources, count, found[own].id)
