"""Turns Kafka records into events, and says where each came from."""

import re
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from functools import cache
from typing import Final

import msgspec
import structlog
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from monitor import codec
from monitor.codec import MAX_LINE_BYTES, Batch, Sources, Unreadable, salvage
from monitor.compact import Unread
from monitor.findings import MAX_RAW_LENGTH
from monitor.service.clock import steady_us
from monitor.stream.connection import DEADLINE_SECONDS
from monitor.units import SECOND_US, format_time

MAX_RECORD_BYTES: Final = 1024 * 1024
MAX_RECORD_LINES: Final = 50_000  # twice as many events as fit, and few enough to reject one by one
LOG_APPEND_TIME: Final = 1

_is_indented: Final = re.compile(rb"(?:\xef\xbb\xbf)?\s*+\{[ \t]*+[\r\n]").match
# Confluent's magic byte, and a schema's id of 31 bits. Text in UTF-16 may begin alike.
is_framed: Final = re.compile(rb"(?!(?:\x00[\t\n\r -~]){4})\x00[\x00-\x7f]...", re.DOTALL).match
_FRAMED: Final = (
    "the record is framed for a schema registry (Avro, Protobuf or JSON Schema), and this topic takes plain "
    "JSON. Keep such records in a topic of your own, and read it with: quote-monitor ingest --from-topic NAME"
)
_OTHER_FRAMINGS: Final = {
    (b"\x03\x00", b"\x03\x05"): "is framed for the AWS Glue Schema Registry",
    (b"\xc3\x01",): "is in Avro's single-object encoding",
    (b"Obj\x01",): "is an Avro container file",
}
_DOUBT: Final = b"Rejected by ingest, so not known: "

# An origin holds, from its lowest bits up: the input's index, the line in the record, and the offset.
_LINE_SHIFT: Final = 2
_OFFSET_SHIFT: Final = 18
INPUTS: Final = Sources(0, (1 << _LINE_SHIFT) - 1)


def offset_of(origin: int) -> int:
    return origin >> _OFFSET_SHIFT


def origin_at(offset: int, line: int = 0) -> int:
    return offset << _OFFSET_SHIFT | line << _LINE_SHIFT


def input_of(origin: int) -> int:
    return origin % (1 << _LINE_SHIFT)


def locate(inputs: Sequence[TopicPartition], origin: int) -> str:
    topic, partition = inputs[input_of(origin)]
    line = origin % (1 << _OFFSET_SHIFT) >> _LINE_SHIFT
    where = f"topic {topic}, partition {partition}, offset {offset_of(origin)}"
    return f"{where}, line {line + 1}" if line else where


def stamps_us(records: Sequence[ConsumerRecord], wall_us: int) -> dict[int, int]:
    """The time by offset that an event must not be far ahead of.

    The broker's stamp, where there is one, gives the same answer however late the record is read.
    """
    return {
        record.offset: record.timestamp * 1000 if record.timestamp_type == LOG_APPEND_TIME else wall_us
        for record in records
    }


def note_of_doubt(mark: Unread) -> bytes:
    """Stands for a line that `ingest` has rejected. A replay rejects the note, and reads the same doubt."""
    names = {"product": mark.product, "member": mark.member, "series": mark.series}
    return _DOUBT + msgspec.json.encode({"type": "cancel", "ts": format_time(mark.ts_us), **names})


def decode(records: Sequence[ConsumerRecord], index: int, decoder: codec.Decoder) -> Batch:
    values = [record.value for record in records]
    origins = [record.offset << _OFFSET_SHIFT | index for record in records]
    return decoder.values(values, origins, 1 << _LINE_SHIFT, MAX_RECORD_BYTES, _add_carefully)


def _add_carefully(batch: Batch, value: bytes | None, origin: int) -> None:
    refused: list[Unreadable] = []
    marks = _marks_in_note(value or b"", origin)
    if value and is_framed(value):
        _advise_ingest()
    for line_origin, line in () if marks else lines_of(value, origin, refused):
        codec.add_line(batch, line, line_origin)
    for each in marks or refused:
        batch.add(each)


def _marks_in_note(value: bytes, origin: int) -> Sequence[Unread]:
    """A note of doubt has been reported already, and is an `Unread` among the events."""
    if not value.startswith(_DOUBT) or b"\n" in value:
        return ()
    marks = salvage.remains_of_line(value[:MAX_LINE_BYTES], origin)
    return marks if all(each.ts_us for each in marks) else ()


@cache
def _advise_ingest() -> None:
    """Once, since nobody may be reading `rejected` on a first try."""
    structlog.get_logger().error("records_need_ingest", reason=_FRAMED)


def lines_in(
    records: Sequence[ConsumerRecord], index: int, refused: list[Unreadable]
) -> Iterator[tuple[int, bytes]]:
    """Each line with its origin. Records that have none to give are added to `refused`."""
    for record in records:
        yield from lines_of(record.value, record.offset << _OFFSET_SHIFT | index, refused)


def unread_framing(value: bytes) -> str | None:
    """Why a binary record that not even `ingest` can read is refused."""
    for beginnings, what in _OTHER_FRAMINGS.items():
        if value.startswith(beginnings):
            return f"the record {what}, which cannot be read. Write JSON, or use Confluent's framing."
    return None


def lines_of(value: bytes | None, origin: int, refused: list[Unreadable]) -> list[tuple[int, bytes]]:
    if value is None:
        reason = "the record is a tombstone: it has no value"
    elif len(value) > MAX_RECORD_BYTES:
        reason = f"the record is larger than the limit of {MAX_RECORD_BYTES:,} bytes"
    elif not value or value.isspace():
        reason, value = "the record is empty", None
    elif is_framed(value):
        reason = _FRAMED
    elif framing := unread_framing(value):
        reason = framing
    elif _is_indented(value):  # one event over several lines
        return [(origin, b" ".join(value.splitlines()))]
    elif len(lines := value.splitlines()) > MAX_RECORD_LINES:
        reason = f"the record has more than the limit of {MAX_RECORD_LINES:,} lines"
    else:
        return [(origin | number << _LINE_SHIFT, line) for number, line in enumerate(lines)]
    raw = (value or b"")[:MAX_RAW_LENGTH].decode(errors="replace")
    refused.append(Unreadable(origin, reason, raw, salvage.remains_of_line(value or b"", origin)))
    return []


async def read_through(
    consumer: AIOKafkaConsumer, ends: Mapping[TopicPartition, int]
) -> AsyncIterator[tuple[TopicPartition, list[ConsumerRecord]]]:
    """Read from the consumer's positions up to `ends`. Raises TimeoutError if nothing moves."""
    positions: dict[TopicPartition, int] = {}
    moved_us = steady_us()
    while True:
        before, positions = positions, {each: await consumer.position(each) for each in ends}
        unread = [each for each in ends if positions[each] < ends[each]]
        if not unread:
            return
        consumer.pause(*(each for each in ends if each not in unread))
        if positions != before:
            moved_us = steady_us()
        elif steady_us() - moved_us > DEADLINE_SECONDS * SECOND_US:
            raise TimeoutError(f"{unread[0].topic} has records that cannot be read")
        for each, records in (await consumer.getmany(*unread, timeout_ms=20)).items():
            yield each, [record for record in records if record.offset < ends[each]]
