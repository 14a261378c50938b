"""One set of topics on the benchmark's broker, fed and watched from outside."""

import json
import time
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, closing
from pathlib import Path
from typing import Any, Final

from confluent_kafka import Consumer, Producer, TopicPartition

from benchmarks.loads import COMMAND
from benchmarks.measure import Mismatch, Running, require, run, running

INPUTS: Final = ("market", "quotes", "quote-requests")
OUTPUTS: Final = ("violations", "compliance")
_TOPICS: Final = {"quote": "quotes", "cancel": "quotes", "fill": "quotes", "quote_request": "quote-requests"}
_PATIENCE_SECONDS: Final = 600

Route = tuple[str, str]  # the topic and the key
Record = tuple[Route, bytes]


def records_of(log: Path) -> Iterator[Record]:
    with log.open("rb") as file:
        for line in file:
            event = json.loads(line)
            yield (_TOPICS.get(event["type"], "market"), event.get("product", "")), line.rstrip()


def packed(records: Iterable[Record], size: int) -> Iterator[Record]:
    """Only quotes come often enough to fill a record."""
    waiting: dict[Route, list[bytes]] = defaultdict(list)
    for route, line in records:
        waiting[route].append(line)
        if len(waiting[route]) == size or route[0] != "quotes":
            yield route, b"\n".join(waiting.pop(route))
    yield from ((route, b"\n".join(lines)) for route, lines in waiting.items())


class Topics:
    """Of one partition each."""

    def __init__(self, broker: str) -> None:
        self.broker, self.prefix = broker, f"bench-{uuid.uuid4().hex[:8]}."
        self._options = ["--bootstrap-servers", broker, "--topic-prefix", self.prefix]
        run([*COMMAND, "topics", "create", "--partitions=1", *self._options])
        self.producer = Producer({"bootstrap.servers": broker, "enable.idempotence": True, "log_level": 0})

    def produce(self, route: Route, value: bytes) -> None:
        while True:
            try:
                return self.producer.produce(self.prefix + route[0], value, route[1], 0)
            except BufferError:
                self.producer.poll(0.05)

    def send(self, records: Iterable[Record]) -> None:
        for route, value in records:
            self.produce(route, value)
        require(not self.producer.flush(_PATIENCE_SECONDS), "the broker takes every record")

    def service(self, rulebook: Path, *options: str) -> AbstractContextManager[Running]:
        return running(
            [*COMMAND, "run", "--rulebook", rulebook, "--metrics-port=0", *options, *self._options]
        )

    def committed(self, *names: str, writer: Running | None = None) -> Iterator[dict[str, Any] | None]:
        """Each record as soon as it can be read, and None now and then while there is none."""
        settings = {"bootstrap.servers": self.broker, "group.id": "unused", "enable.auto.commit": False}
        with closing(Consumer(settings | {"isolation.level": "read_committed", "log_level": 0})) as consumer:
            consumer.assign([TopicPartition(self.prefix + name, 0, 0) for name in names])
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while time.monotonic() < deadline:
                record = consumer.poll(0.5)
                if record is None and writer is not None and writer.process.poll() is not None:
                    raise Mismatch(f"the service ended early:\n{writer.output}")
                yield None if record is None else json.loads(record.value() or b"")
        raise Mismatch(f"gave up waiting for records on {', '.join(names)}")


def logged(service: Running, name: str) -> dict[str, Any]:
    """Waits for that entry of the service's log."""
    while service.process.poll() is None:
        for entry in map(json.loads, service.output.split("\n")[:-1]):
            if entry["event"] == name:
                return dict(entry)
        time.sleep(0.05)
    raise Mismatch(f"the service ended early:\n{service.output}")
