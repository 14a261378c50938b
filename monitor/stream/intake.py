"""Reads one partition's three inputs into its merger, setting aside what must be rejected."""

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from monitor import codec
from monitor.codec import Unreadable
from monitor.codec.requote import time_of
from monitor.compact import Event
from monitor.findings import Rejected, rejected
from monitor.service.merge import Merger
from monitor.service.state import Service
from monitor.stream import records
from monitor.stream.store import Position
from monitor.stream.takeover import Takeover

# Bounds the time between two turns of the event loop, which also carries the group's heartbeats.
MAX_RECORDS_PER_STEP = 10_000


class Intake:
    def __init__(
        self, service: Service, consumer: AIOKafkaConsumer, inputs: list[TopicPartition], takeover: Takeover
    ) -> None:
        self._service = service
        self._consumer = consumer
        self.inputs = inputs
        self.merger = Merger(
            service.timing, [each.resume for each in takeover.positions], takeover.engine.now_us
        )
        self._read_before = [each.read for each in takeover.positions]  # by an earlier owner
        self._judged_before_us = takeover.engine.now_us
        self._too_early = set(takeover.too_early)
        self._directory = takeover.engine.directory = codec.new_directory()
        self.rejected: list[Rejected] = []
        consumer.assign(inputs)
        for each, position in zip(inputs, takeover.positions, strict=True):
            consumer.seek(each, position.resume)

    async def read(self, timeout_ms: int) -> list[list[Event]]:
        """Returns the batches of events that it added, each in time order."""
        consumer, batches = self._consumer, []
        for index, each in enumerate(self.inputs):
            (consumer.pause if self.merger.is_full(index) else consumer.resume)(each)
        fetched = await consumer.getmany(timeout_ms=timeout_ms, max_records=MAX_RECORDS_PER_STEP)
        for index, each in enumerate(self.inputs):
            found, position = fetched.get(each, []), await consumer.position(each)
            events, stored_us = self._decode(found, index), 0
            if events:
                stored_us = min(found[-1].timestamp * 1000, self._service.clock.now_us())
                batches.append(events)
            self.merger.add(index, events, position, stored_us)
        return batches

    def positions(self) -> tuple[list[Position], list[int]]:
        """What a checkpoint must hold for a later owner to refill the buffers exactly."""
        sources = zip(self.merger.inputs, self._read_before, strict=True)
        positions = [Position(source.resume_position, max(source.position, read)) for source, read in sources]
        self._too_early = {
            origin
            for origin in self._too_early
            if records.offset_of(origin) >= positions[records.input_of(origin)].resume
        }
        return positions, sorted(self._too_early)

    def _decode(self, found: list[ConsumerRecord], index: int) -> list[Event]:
        if not found:
            return []
        events, unreadable = records.decode(found, index, self._directory)
        read_before = self._read_before[index]
        kept: list[Event] = []
        if found[0].offset < read_before:
            unreadable = [each for each in unreadable if records.offset_of(each.origin) >= read_before]
            kept = [
                each
                for each in events
                if records.offset_of(each.origin) < read_before and self._was_waiting(each)
            ]
            events = [each for each in events if records.offset_of(each.origin) >= read_before]
        events = self._without_the_too_early(events, found, unreadable)
        for each in unreadable:
            stored_us = found[-1].timestamp * 1000
            at_us = self.merger.clock_us or min(max(stored_us, 0), self._service.clock.now_us())
            self.rejected.append(
                rejected(at_us, records.locate(self.inputs, each.origin), each.reason, each.raw)
            )
        return kept + events

    def _was_waiting(self, event: Event) -> bool:
        return event.ts_us >= self._judged_before_us and event.origin not in self._too_early

    def _without_the_too_early(
        self, events: list[Event], found: list[ConsumerRecord], unreadable: list[Unreadable]
    ) -> list[Event]:
        max_ahead_us, wall_us = self._service.timing.max_ahead_us, self._service.clock.latest_us()
        earliest_us = min(records.stamps_us([found[0], found[-1]], wall_us).values())
        if not events or max(map(time_of, events)) <= earliest_us + max_ahead_us:
            return events
        stamps_us = records.stamps_us(found, wall_us)
        reason = self._service.timing.too_early
        timely = []
        for event in events:
            if event.ts_us <= stamps_us[records.offset_of(event.origin)] + max_ahead_us:
                timely.append(event)
            else:
                self._too_early.add(event.origin)
                unreadable.append(Unreadable(event.origin, reason, codec.encode(event).decode()))
        return timely
