"""Asks a broker about topics. aiokafka's own request stops short of their ids and of what the ACLs allow."""

import asyncio
import random
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from io import BytesIO
from typing import Any, Final

from aiokafka.errors import KafkaError, TopicAuthorizationFailedError
from aiokafka.protocol.admin import DescribeConfigsRequest
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.types import (
    Array,
    Boolean,
    CompactArray,
    CompactString,
    Int16,
    Int32,
    Schema,
    String,
    TaggedFields,
)

from monitor.stream.internals import client_of

Send = Callable[[Any], Awaitable[Any]]

_OPERATION_BITS: Final = {"Read": 1 << 3, "Write": 1 << 4, "Describe": 1 << 8}
_TOPIC_RESOURCE: Final = 2
_NO_ID: Final = bytes(16)
_ANSWER_SECONDS: Final = 3


@dataclass
class Topic:
    id: str | None  # a topic that is made anew has another. Kafka has them since 2.8.
    partitions: int
    replicas: int  # of the partition that has the fewest
    cleanup_policy: str | None = None  # if it was asked for, and we may see it


@dataclass
class Cluster:
    brokers: int  # those that are up
    topics: dict[str, Topic] = field(default_factory=dict)  # those that exist
    denied: dict[str, set[str]] = field(default_factory=dict)  # operations by topic, as far as it tells


async def describe(send: Send, names: Collection[str], with_policies: bool = False) -> Cluster:
    try:
        answer = (await send(_Request(sorted(names)))).to_object()
    except NotImplementedError:  # by this broker
        # Asking for all topics, because asking for one by name may make the broker create it.
        answer = (await send(MetadataRequest(None))).to_object()
    cluster = Cluster(len(answer["brokers"]))
    for topic in answer["topics"]:
        name, partitions, allowed = topic["topic"], topic["partitions"], topic.get("allowed", 0)
        if topic["error_code"] == TopicAuthorizationFailedError.errno:
            cluster.denied[name] = set(_OPERATION_BITS)
        elif allowed & _OPERATION_BITS["Describe"]:  # otherwise it has not said, since it did describe it
            cluster.denied[name] = {each for each, bit in _OPERATION_BITS.items() if not allowed & bit}
        if partitions and name in names:
            topic_id = topic["id"].hex() if topic.get("id", _NO_ID) != _NO_ID else None
            replicas = min(len(each["replicas"]) for each in partitions)
            cluster.topics[name] = Topic(topic_id, len(partitions), replicas)
    if with_policies and cluster.topics:
        await _add_policies(send, cluster.topics)
    return cluster


async def describe_through(user: Any, names: Collection[str], with_policies: bool = False) -> Cluster:
    """Ask whichever broker of a consumer or an admin client answers."""
    client = client_of(user)
    nodes = [each.nodeId for each in client.cluster.brokers()]
    failure: Exception = KafkaError("no broker is known")
    for node in random.sample(nodes, len(nodes)):
        try:
            async with asyncio.timeout(_ANSWER_SECONDS):
                return await describe(partial(client.send, node), names, with_policies)
        except (KafkaError, OSError) as error:
            failure = error
    raise failure


async def _add_policies(send: Send, topics: dict[str, Topic]) -> None:
    try:
        answer = await send(
            DescribeConfigsRequest([(_TOPIC_RESOURCE, n, ["cleanup.policy"]) for n in topics])
        )
    except NotImplementedError:
        return
    for *_, name, entries in answer.resources:
        for key, value, *_ in entries:  # none if we may not see the settings
            if key == "cleanup.policy":
                topics[name].cleanup_policy = value


class _Id:
    def encode(self, value: bytes) -> bytes:
        return value

    def decode(self, data: BytesIO) -> bytes:
        return data.read(len(_NO_ID))

    def repr(self, value: bytes) -> str:
        return value.hex()


def _answer_schema(text: Any, array: Any, topic_id: list[Any], tags: list[Any]) -> Any:
    nodes = array(Int32)
    partitions = array(
        *(("error_code", Int16), ("number", Int32), ("leader", Int32), ("epoch", Int32)),
        *(("replicas", nodes), ("in_sync", nodes), ("offline", nodes), *tags),
    )
    topic = ("error_code", Int16), ("topic", text), *topic_id, ("is_internal", Boolean)
    return Schema(
        ("throttle_ms", Int32),
        ("brokers", array(("node", Int32), ("host", text), ("port", Int32), ("rack", text), *tags)),
        ("cluster", text),
        ("controller", Int32),
        ("topics", array(*topic, ("partitions", partitions), ("allowed", Int32), *tags)),
        ("allowed_on_cluster", Int32),
        *tags,
    )


_FLAGS: Final = ("create", Boolean), ("of_cluster", Boolean), ("of_topics", Boolean)
_TAGS: Final = "tags", TaggedFields


class _AnswerWithRights(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 3, 8
    SCHEMA = _answer_schema(String("utf-8"), Array, [], [])


class _AnswerWithIds(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 3, 10
    SCHEMA = _answer_schema(CompactString("utf-8"), CompactArray, [("id", _Id())], [_TAGS])


class _QuestionForRights(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE = 3, 8, _AnswerWithRights
    SCHEMA = Schema(("topics", Array(String("utf-8"))), *_FLAGS)


class _QuestionForIds(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE, FLEXIBLE_VERSION = 3, 10, _AnswerWithIds, True
    SCHEMA = Schema(
        ("topics", CompactArray(("id", _Id()), ("name", CompactString("utf-8")), _TAGS)), *_FLAGS, _TAGS
    )


class _Request(Request[_QuestionForRights | _QuestionForIds]):  # type: ignore[misc]
    API_KEY = 3

    def __init__(self, names: list[str]) -> None:
        self._names = names

    def build(self, question: Any) -> Any:
        flags = {"create": False, "of_cluster": False, "of_topics": True}
        if question is _QuestionForRights:
            return question(topics=self._names, **flags)
        return question(topics=[(_NO_ID, name, {}) for name in self._names], tags={}, **flags)
