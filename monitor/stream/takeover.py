"""Works out where a partition's new owner goes on from."""

import asyncio
from functools import partial
from typing import Literal, NamedTuple

from aiokafka import AIOKafkaConsumer, TopicPartition

from monitor import checkpoint, codec
from monitor.compact import MARKET
from monitor.engine import Engine, Hole
from monitor.errors import BrokerError, CheckpointError
from monitor.service.state import Service
from monitor.stream import records, store, topics
from monitor.stream.connection import DEADLINE_SECONDS, Connection
from monitor.stream.prober import inputs_of
from monitor.stream.provenance import Provenance
from monitor.stream.splits import note_growth
from monitor.stream.store import Position
from monitor.units import format_time


class Start(NamedTuple):
    at: Literal["earliest", "latest"] = "earliest"  # where there is no checkpoint
    skip_lost_input: bool = False


class Takeover(NamedTuple):
    engine: Engine
    positions: list[Position]
    too_early: list[int]
    journal: store.Journal


async def take_over(service: Service, connection: Connection, number: int, start: Start) -> Takeover:
    """Call once the previous owner is fenced."""
    inputs, place = inputs_of(connection, number), TopicPartition(connection.topic(topics.STATE), number)
    # The end counts uncommitted records: the last commit's marker may still be on its way to this topic.
    async with (
        connection.consumer(isolation_level="read_uncommitted", fetch_max_wait_ms=20) as looker,
        connection.consumer(
            max_partition_fetch_bytes=16 * store.PAGE_BYTES, fetch_max_wait_ms=20
        ) as consumer,
    ):
        async with asyncio.timeout(DEADLINE_SECONDS):
            beginnings = await looker.beginning_offsets([place, *inputs])
            ends = await looker.end_offsets([place, *inputs])
            provenance = await Provenance.look_up(connection, looker, start.skip_lost_input)
        try:
            saved, is_state_lost = await provenance.load(consumer, place, beginnings[place], ends[place])
            engine = await _engine(service, inputs, saved)
        except CheckpointError as error:
            raise CheckpointError(f"{place.topic}, partition {number}: {error}") from error
        positions = saved.head.positions if saved else [Position(0, 0) for _ in inputs]
        too_early = saved.head.too_early if saved else []
        is_from_now = saved is None and (start.at == "latest" or is_state_lost)
        for index, (each, position) in enumerate(zip(inputs, positions, strict=True)):
            first = ends[each] if is_from_now else beginnings[each]
            is_replaced = saved is not None and provenance.is_replaced(
                topics.INPUTS[index], saved.head.lineage
            )
            if first <= position.resume and position.read <= ends[each] and not is_replaced:
                continue
            if saved is not None and not start.skip_lost_input:
                raise BrokerError(_describe_loss(each, position, first, ends[each], is_replaced))
            is_replaced = is_replaced or position.read > ends[each]
            position.resume, position.read = first, first if is_replaced else max(first, position.read)
            until_us = await _first_time_us(consumer, each, first, ends[each]) or service.clock.now_us()
            if is_replaced:
                too_early = [origin for origin in too_early if records.input_of(origin) != index]
                until_us = max(until_us, engine.now_us + 1)
            # What came before a first start is taken on trust, as it is before a log's first line.
            _note_loss(engine, each, until_us, (saved is not None or is_state_lost) and index == MARKET)
    if saved is not None:
        counts = saved.head.lineage.partition_count, provenance.lineage.partition_count
        note_growth(engine, number, *counts, service.clock.now_us() if service.timing.clock == "wall" else 0)
    return Takeover(engine, positions, too_early, store.Journal(engine, place, provenance.lineage))


async def _engine(service: Service, inputs: list[TopicPartition], saved: store.Checkpoint | None) -> Engine:
    locate, stale_after = partial(records.locate, inputs), service.timing.stale_after
    if saved is None:
        return Engine(service.rulebook, stale_after=stale_after, locate=locate)
    # In a thread, because the group's heartbeats need the event loop meanwhile.
    return await asyncio.to_thread(
        checkpoint.restore, saved.steps, service.rulebook, locate, stale_after, saved.head.version
    )


def _describe_loss(
    place: TopicPartition, position: Position, beginning: int, end: int, is_replaced: bool
) -> str:
    if is_replaced:
        cause = "is of another topic: this one was deleted and made anew, or --input-prefix has changed"
    elif beginning > position.resume:
        cause = f"is older than retention: it needs offset {position.resume}, and the earliest is {beginning}"
    else:
        cause = (
            f"is at offset {position.read}, beyond the end at {end}: was the topic truncated or made anew?"
        )
    return (
        f"the checkpoint of {place.topic}, partition {place.partition}, {cause}. "
        "Add --skip-lost-input to go on; the lost time is then unjudged."
    )


async def _first_time_us(
    consumer: AIOKafkaConsumer, place: TopicPartition, first: int, end: int
) -> int | None:
    consumer.assign([place])
    consumer.seek(place, first)
    async for _, found in records.read_through(consumer, {place: end}):
        for line in records.decode(found, 0, codec.Decoder(codec.KeyRing())):
            if not isinstance(line, codec.Unreadable):
                return int(line.ts_us)
    return None


def _note_loss(engine: Engine, place: TopicPartition, before_us: int, lasts_the_day: bool) -> None:
    message = (
        f"Events on {place.topic}, partition {place.partition}, from before {format_time(before_us)} were "
        f"never read. Time is unjudged up to {'the end of that day' if lasts_the_day else 'then'}. "
        "Send series, status, exemptions and quotes again."
    )
    # Never empty: the engine would lengthen it, and so doubt the first event that is left.
    from_us = min(engine.now_us or before_us, before_us - 1)
    engine.tell(engine.now_us or before_us, "input_lost", message)
    engine.note_hole(Hole(from_us, before_us, "input_lost", lasts_the_day))
