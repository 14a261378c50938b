"""Asks the broker what its ACLs let us do with topics."""

from typing import Any, Final

from aiokafka.errors import TopicAuthorizationFailedError
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.protocol.types import Array, Boolean, Int16, Int32, Schema, String

_OPERATION_BITS: Final = {"Read": 1 << 3, "Write": 1 << 4, "Describe": 1 << 8}


class _Rights(Response):  # type: ignore[misc]
    """Version 8 of Metadata is the first to tell what we may do with a topic. aiokafka stops at 5."""

    API_KEY, API_VERSION = 3, 8
    _TEXT, _NODES = String("utf-8"), Array(Int32)
    _PARTITIONS = Array(
        *(("error", Int16), ("number", Int32), ("leader", Int32), ("epoch", Int32)),
        *(("replicas", _NODES), ("in_sync", _NODES), ("offline", _NODES)),
    )
    _TOPIC = ("error", Int16), ("name", _TEXT), ("is_internal", Boolean), ("partitions", _PARTITIONS)
    SCHEMA = Schema(
        ("throttle_ms", Int32),
        ("brokers", Array(("node", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT))),
        ("cluster", _TEXT),
        ("controller", Int32),
        ("topics", Array(*_TOPIC, ("allowed", Int32))),
        ("allowed_on_cluster", Int32),
    )


class _RightsQuestion(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE = 3, 8, _Rights
    SCHEMA = Schema(
        ("topics", Array(String("utf-8"))),
        ("create", Boolean),
        ("of_cluster", Boolean),
        ("of_topics", Boolean),
    )


class _RightsRequest(Request[_RightsQuestion]):  # type: ignore[misc]
    API_KEY = 3

    def __init__(self, topics: list[str]) -> None:
        self._topics = topics

    def build(self, question: Any) -> Any:
        return question(topics=self._topics, create=False, of_cluster=False, of_topics=True)


async def denied_operations(link: Any, topics: list[str]) -> dict[str, set[str]]:
    try:
        answer = await link.send(_RightsRequest(topics))
    except NotImplementedError:  # by this broker
        await link.send(MetadataRequest([]))
        return {}
    denied = {}
    for error, topic, _, _, allowed in answer.topics:
        if error == TopicAuthorizationFailedError.errno:
            denied[topic] = set(_OPERATION_BITS)
        elif allowed & _OPERATION_BITS["Describe"]:  # otherwise it has not said, since it did describe it
            denied[topic] = {operation for operation, bit in _OPERATION_BITS.items() if not allowed & bit}
    return denied
