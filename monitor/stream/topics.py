"""The topics: their names, how to create them, and whether they are fit for use."""

import asyncio
from collections.abc import Iterable, Mapping, Sequence
from typing import Final

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from monitor.errors import BrokerError
from monitor.findings import Finding
from monitor.stream.connection import DEADLINE_SECONDS, Connection

INPUTS: Final = ("market", "quotes", "quote-requests")  # in the order of the events' streams
OUTPUTS: Final = ("violations", "compliance", "rejected")
STATE: Final = "monitor-state"
CLAIMS: Final = "monitor-claims"
ALL: Final = (*INPUTS, *OUTPUTS, STATE, CLAIMS)

# What `run` does with each.
_READ_BY_RUN: Final = (*INPUTS, STATE, CLAIMS)
_WRITTEN_BY_RUN: Final = (*OUTPUTS, STATE, CLAIMS)

_MEBIBYTE: Final = 1024 * 1024
# The broker's own stamp tells how late an event arrived, and keeps retention off events' times.
_INPUT_SETTINGS: Final = {"message.timestamp.type": "LogAppendTime"}
SETTINGS: Final = {
    **dict.fromkeys(INPUTS, _INPUT_SETTINGS),
    "violations": {"retention.ms": "-1"},
    "compliance": {"retention.ms": "-1"},
    STATE: {"cleanup.policy": "compact", "segment.bytes": str(64 * _MEBIBYTE)},
    CLAIMS: {"cleanup.policy": "compact,delete", "retention.ms": str(35 * 86_400_000)},
}
_FORBIDDEN_RESOURCES: Final = {
    errors.TopicAuthorizationFailedError: "topic",
    errors.GroupAuthorizationFailedError: "group",
    errors.TransactionalIdAuthorizationFailed: "transactional id",
    errors.ClusterAuthorizationFailedError: "topic",  # said to a producer that may write to none
}


def topic_of(finding: Finding) -> str:
    return {"violation": "violations", "rejected": "rejected"}.get(finding.type, "compliance")


async def create(connection: Connection, partitions: int | None, replication_factor: int | None) -> list[str]:
    """Create those that are missing. Returns a line about each."""
    await _check_rights(connection, {"Describe": ALL})
    async with connection.admin() as admin, asyncio.timeout(DEADLINE_SECONDS):
        before = await _partition_counts(admin, connection, ALL)
        existing = {name: count for name, count in before.items() if name in (*INPUTS, STATE)}
        partitions = partitions or next(iter(existing.values()), 1)
        _check_equal(connection, existing | {"--partitions": partitions})
        missing = [name for name in ALL if name not in before]
        requests = [_new_topic(connection, name, partitions, replication_factor) for name in missing]
        for topic, code, message in (await admin.create_topics(requests)).topic_errors if requests else []:
            if code == errors.TopicAuthorizationFailedError.errno:
                raise _forbidden(f"Create on topic {topic}")
            if code not in (0, errors.TopicAlreadyExistsError.errno):
                raise BrokerError(f"cannot create {topic}: {message or errors.for_code(code).__name__}")
        while len(after := await _partition_counts(admin, connection, ALL)) < len(ALL):
            await asyncio.sleep(0.1)
    return [
        f"{connection.topic(name)}: {'created' if name in missing else 'exists'}, partitions: {after[name]}"
        for name in ALL
    ]


async def check(connection: Connection, names: Iterable[str] = ALL) -> dict[str, int]:
    """The topics' partition counts. Raises BrokerError, naming what is wrong."""
    names = list(names)
    is_for_run = STATE in names
    await _check_rights(
        connection, {"Read": _READ_BY_RUN, "Write": _WRITTEN_BY_RUN} if is_for_run else {"Describe": names}
    )
    async with connection.admin() as admin, asyncio.timeout(DEADLINE_SECONDS):
        counts = await _partition_counts(admin, connection, names)
        if missing := [connection.topic(name) for name in names if name not in counts]:
            prefix = f" --topic-prefix {connection.topic_prefix}" if connection.topic_prefix else ""
            raise BrokerError(
                f"missing topics: {', '.join(missing)}. Create them with: quote-monitor topics create{prefix}"
            )
        _check_equal(connection, {name: count for name, count in counts.items() if name in (*INPUTS, STATE)})
        if is_for_run:
            await _check_is_compacted(admin, connection.topic(STATE))
    return counts


async def _check_rights(connection: Connection, needed: Mapping[str, Sequence[str]]) -> None:
    """Up front, because a hidden topic would pass for missing, and some are first written weeks later."""
    wanted = [(operation, connection.topic(name)) for operation, names in needed.items() for name in names]
    denied = await connection.denied_operations({topic for _, topic in wanted})
    if lacking := [f"{each} on topic {topic}" for each, topic in wanted if each in denied.get(topic, ())]:
        raise _forbidden(", ".join(lacking))


def _new_topic(
    connection: Connection, name: str, partitions: int, replication_factor: int | None
) -> NewTopic:
    count = 1 if name == CLAIMS else partitions
    topic = NewTopic(connection.topic(name), count, 1, topic_configs=SETTINGS.get(name))
    topic.replication_factor = replication_factor or -1  # the broker's default, which NewTopic() refuses
    return topic


async def _partition_counts(
    admin: AIOKafkaAdminClient, connection: Connection, names: Iterable[str]
) -> dict[str, int]:
    # Asking for all topics, because asking for one by name may make the broker create it.
    found = {each["topic"]: len(each["partitions"]) for each in await admin.describe_topics()}
    return {name: found[connection.topic(name)] for name in names if found.get(connection.topic(name))}


def _check_equal(connection: Connection, counts: dict[str, int]) -> None:
    if len(set(counts.values())) > 1:
        listed = ", ".join(
            f"{connection.topic(name) if name in ALL else name}: {n}" for name, n in counts.items()
        )
        raise BrokerError(
            f"unequal partition counts ({listed}). A product's events must meet in one partition number."
        )


async def _check_is_compacted(admin: AIOKafkaAdminClient, topic: str) -> None:
    resource = ConfigResource(ConfigResourceType.TOPIC, topic, {"cleanup.policy": None})
    for response in await admin.describe_configs([resource]):
        for *_, entries in response.resources:  # empty if we may not see the settings
            for name, value, *_ in entries:
                if name == "cleanup.policy" and value != "compact":
                    raise BrokerError(
                        f"{topic} has cleanup.policy={value} and would lose state: set it to compact"
                    )


def raise_if_forbidden(error: BaseException) -> None:
    cause: BaseException | None = error
    while cause is not None:
        if (resource := _FORBIDDEN_RESOURCES.get(type(cause))) is not None:
            names = [name for each in cause.args for name in (each if isinstance(each, set) else [each])]
            what = f"{resource} {', '.join(sorted(names))}" if names else f"a {resource}"
            raise _forbidden(f"access to {what}") from error
        cause = cause.__cause__


def _forbidden(what: str) -> BrokerError:
    return BrokerError(f"the broker's ACLs deny what this command needs: {what}")
