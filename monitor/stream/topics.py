"""The topics: their names and settings, and whether they are fit for use."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Final

from aiokafka import errors

from monitor.compact_findings import Finding
from monitor.errors import BrokerError
from monitor.stream.connection import INPUTS as INPUTS
from monitor.stream.connection import Connection
from monitor.stream.metadata import Cluster, Topic

OUTPUTS: Final = ("violations", "compliance", "rejected")
STATE: Final = "monitor-state"
CLAIMS: Final = "monitor-claims"
ALL: Final = (*INPUTS, *OUTPUTS, STATE, CLAIMS)
ALIGNED: Final = (*INPUTS, STATE)  # their partitions of one number are one unit of work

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
}
# Kafka says the same to a producer that may write to no topic, and to one that lacks the older right.
_OF_A_PRODUCER: Final = (
    "Write on its topics, and on some clusters IdempotentWrite on the cluster "
    "(with Amazon MSK's IAM, kafka-cluster:WriteDataIdempotently)"
)


def topic_of(finding: Finding) -> str:
    return {"violation": "violations", "rejected": "rejected"}.get(finding.type, "compliance")


async def check(connection: Connection, names: Iterable[str] = ALL) -> dict[str, int]:
    """The topics' partition counts. Raises BrokerError, naming what is wrong."""
    names = list(names)
    cluster = await inspect(connection, names)
    return {name: topic.partitions for name, topic in by_name(connection, cluster, names).items()}


async def inspect(connection: Connection, names: Sequence[str] = ALL) -> Cluster:
    """As `check`, with all that the broker said."""
    cluster = await describe(
        connection,
        {"Read": _READ_BY_RUN, "Write": _WRITTEN_BY_RUN} if STATE in names else {"Describe": names},
    )
    found = by_name(connection, cluster, names)
    require(connection, found, names)
    check_equal(connection, found)
    check_policies(connection, found)
    return cluster


async def describe(connection: Connection, needed: Mapping[str, Sequence[str]]) -> Cluster:
    """Checks rights up front: a hidden topic would pass for missing, and some are first written weeks on."""
    wanted = [(operation, connection.topic(name)) for operation, names in needed.items() for name in names]
    cluster = await connection.describe({topic for _, topic in wanted})
    if lacking := [
        f"{each} on topic {topic}" for each, topic in wanted if each in cluster.denied.get(topic, ())
    ]:
        raise forbidden(", ".join(lacking))
    return cluster


def by_name(connection: Connection, cluster: Cluster, names: Iterable[str] = ALL) -> dict[str, Topic]:
    """Those that exist, by their names without a prefix."""
    return {name: topic for name in names if (topic := cluster.topics.get(connection.topic(name)))}


def owned(connection: Connection, names: Iterable[str]) -> list[str]:
    """Another monitor's inputs are only ever read."""
    return [name for name in names if connection.topic(name) == connection.topic_prefix + name]


def command(connection: Connection, verb: str) -> str:
    words = f"quote-monitor topics {verb}"
    if connection.topic_prefix:
        words += f" --topic-prefix {connection.topic_prefix}"
    if not owned(connection, INPUTS):
        words += f" --input-prefix '{connection.input_prefix}'"
    return words


def require(connection: Connection, found: Mapping[str, Topic], names: Iterable[str]) -> None:
    missing = [name for name in names if name not in found]
    if shared := [connection.topic(name) for name in missing if not owned(connection, [name])]:
        raise BrokerError(f"missing topics: {', '.join(shared)}. Is --input-prefix that of the live monitor?")
    if missing:
        listed = ", ".join(map(connection.topic, missing))
        raise BrokerError(f"missing topics: {listed}. Create them with: {command(connection, 'create')}")


def check_equal(connection: Connection, found: Mapping[str, Topic]) -> None:
    counts = {connection.topic(name): found[name].partitions for name in ALIGNED if name in found}
    if len(set(counts.values())) > 1:
        listed = ", ".join(f"{topic}: {count}" for topic, count in counts.items())
        raise BrokerError(
            f"unequal partition counts ({listed}). A product's events must meet in one partition number. "
            f"Bring all up to {max(counts.values())} with: {command(connection, 'grow')}"
        )


def check_policies(connection: Connection, found: Mapping[str, Topic]) -> None:
    faults = []
    for name, topic in found.items():
        said = f"{connection.topic(name)} has cleanup.policy={topic.cleanup_policy}"
        if topic.cleanup_policy is None:
            continue
        if name == STATE and topic.cleanup_policy != "compact":
            faults.append(f"{said} and would lose state: set it to compact")
        elif name in (*INPUTS, *OUTPUTS) and "compact" in topic.cleanup_policy:
            lost = "event" if name in INPUTS else "finding"
            faults.append(
                f"{said}, which keeps only each product's last {lost}: set it to delete. "
                "What it holds may already have holes that nothing shows."
            )
    if faults:
        raise BrokerError("\n".join(faults))


def raise_if_cannot_join(error: Exception) -> None:
    """For a group's member: what no retry will cure."""
    raise_if_forbidden(error)
    if "InvalidSessionTimeout" in repr(error):
        raise BrokerError("the broker does not allow this --session-timeout") from None


def raise_if_forbidden(error: BaseException) -> None:
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, errors.ClusterAuthorizationFailedError):
            raise forbidden(_OF_A_PRODUCER) from error
        if (resource := _FORBIDDEN_RESOURCES.get(type(cause))) is not None:
            names = [name for each in cause.args for name in (each if isinstance(each, set) else [each])]
            what = f"{resource} {', '.join(sorted(names))}" if names else f"a {resource}"
            raise forbidden(f"access to {what}") from error
        cause = cause.__cause__


def raise_if_hidden(cluster: Cluster, names: Iterable[str]) -> None:
    """Takes full names. A topic that we may describe, and that is not there, has been deleted."""
    if hidden := [name for name in names if "Describe" in cluster.denied.get(name, ())]:
        raise forbidden(f"access to topic {', '.join(hidden)}")


def forbidden(what: str) -> BrokerError:
    return BrokerError(f"the broker's ACLs deny what this command needs: {what}")
