"""Creates topics, also on a cluster that keeps some of their settings to itself."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Final, NamedTuple

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from monitor.errors import BrokerError
from monitor.stream import metadata, topics
from monitor.stream.connection import DEADLINE_SECONDS, Connection
from monitor.stream.internals import client_of

REPLICAS: Final = 3
_MIN_IN_SYNC: Final = "min.insync.replicas"
# What is left out at each try. No other setting may be, since the others decide which records are kept.
_LEFT_OUT: Final = ((), ("segment.bytes",), (_MIN_IN_SYNC,), ("segment.bytes", _MIN_IN_SYNC))
_REFUSALS: Final = (errors.InvalidConfigurationError, errors.PolicyViolationError, errors.InvalidRequestError)
_SPREAD_SECONDS: Final = 5


class Wanted(NamedTuple):
    partitions: int
    settings: Mapping[str, str]


async def create(connection: Connection, wanted: Mapping[str, Wanted], replicas: int) -> dict[str, str]:
    """Takes full names, and says of each what was made."""
    # Two copies of whatever is confirmed, as long as that lets one broker be away.
    safety = {_MIN_IN_SYNC: "2" if replicas >= REPLICAS else "1"}
    said = {}
    async with connection.admin() as admin:
        for name, (partitions, own) in wanted.items():
            settings = {**own, **safety}
            left_out = await _create_one(admin, name, Wanted(partitions, settings), replicas)
            said[name] = f"created, partitions: {partitions}, replicas: {replicas}"
            if _MIN_IN_SYNC not in left_out:
                said[name] += f", {_MIN_IN_SYNC}: {safety[_MIN_IN_SYNC]}"
            if left_out:
                said[name] += f", left to the cluster: {', '.join(left_out)}"
        await wait_until_known(admin, dict.fromkeys(wanted, 1))
    return said


async def _create_one(
    admin: AIOKafkaAdminClient, name: str, wanted: Wanted, replicas: int
) -> tuple[str, ...]:
    """Returns the settings that had to be left out."""
    for left_out in (each for each in _LEFT_OUT if wanted.settings.keys() >= set(each)):
        settings = {key: value for key, value in wanted.settings.items() if key not in left_out}
        async with asyncio.timeout(DEADLINE_SECONDS):
            answer = await admin.create_topics([NewTopic(name, wanted.partitions, replicas, None, settings)])
        ((_, code, message),) = answer.topic_errors
        error = errors.for_code(code)
        if error in (errors.NoError, errors.TopicAlreadyExistsError):
            return left_out
        if error is errors.TopicAuthorizationFailedError:
            raise topics.forbidden(f"Create on topic {name}")
        if error not in _REFUSALS:
            break
    raise BrokerError(f"cannot create {name}: {message or error.__name__}")


async def wait_until_known(admin: AIOKafkaAdminClient, counts: Mapping[str, int]) -> None:
    """The controller confirms a change before the brokers have it, and the next command may ask any."""
    client = client_of(admin)

    async def wait_for(node: int) -> None:
        with suppress(errors.KafkaError, OSError):  # the change is made, whatever ails this broker
            async with asyncio.timeout(_SPREAD_SECONDS):
                while True:
                    known = (await metadata.describe(partial(client.send, node), counts)).topics
                    if all(name in known and known[name].partitions >= counts[name] for name in counts):
                        return
                    await asyncio.sleep(0.05)

    await asyncio.gather(*(wait_for(each.nodeId) for each in client.cluster.brokers()))
