"""Reads one partition's three inputs into its merger, setting aside what must be rejected."""

from bisect import bisect_left
from operator import attrgetter

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from monitor import codec
from monitor.codec import Batch, Unreadable
from monitor.compact import Event, Unread
from monitor.findings import Rejected, rejected
from monitor.market.coverage import Coverage
from monitor.rulebook import Rulebook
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
        self._decoder = codec.Decoder(codec.KeyRing(records.INPUTS))
        self._placers = [codec.Placer(is_ordered=False) for _ in inputs]
        self._marks: list[Event] = []  # of rejected lines, while they may still be in a buffer
        self._covered: tuple[Rulebook, Coverage] | None = None
        self.rejected: list[Rejected] = []
        consumer.assign(inputs)
        for each, position in zip(inputs, takeover.positions, strict=True):
            consumer.seek(each, position.resume)

    async def read(self, timeout_ms: int) -> list[Batch]:
        """Returns the batches of events that it added, each in time order and without `Unread`s."""
        consumer, batches = self._consumer, []
        for index, each in enumerate(self.inputs):
            (consumer.pause if self.merger.is_full(index) else consumer.resume)(each)
        fetched = await consumer.getmany(timeout_ms=timeout_ms, max_records=MAX_RECORDS_PER_STEP)
        for index, each in enumerate(self.inputs):
            found, position = fetched.get(each, []), await consumer.position(each)
            events, stored_us = self._decode(found, index).in_order(), 0
            if events:
                stored_us = min(found[-1].timestamp * 1000, self._service.clock.now_us())
            self.merger.add(index, events, position, stored_us)
            if events.count_of(Unread):
                self._marks += [each for each in events.others() if type(each) is Unread]
                events = events.without_marks()
            if events:
                batches.append(events)
        return batches

    def positions(self) -> tuple[list[Position], list[int]]:
        """What a checkpoint must hold for a later owner to refill the buffers exactly."""
        sources = zip(self.merger.inputs, self._read_before, strict=True)
        positions = [Position(source.resume_position, max(source.position, read)) for source, read in sources]
        for mark in self._marks_to_make_again():
            position = positions[records.input_of(mark.origin)]
            position.resume = min(position.resume, records.offset_of(mark.origin))
        self._too_early = {
            origin
            for origin in self._too_early
            if records.offset_of(origin) >= positions[records.input_of(origin)].resume
        }
        return positions, sorted(self._too_early)

    def _marks_to_make_again(self) -> list[Event]:
        """The second mark of a line without a time comes with a later read than the line itself.

        Mere garbage holds no offset back, and nothing does for long, or retention would overtake it.
        """
        clock_us = self.merger.clock_us
        self._marks = [each for each in self._marks if each.ts_us >= clock_us]
        marks = list(self._marks)
        for placer in self._placers:
            placer.owed = [e for e in placer.owed if not 0 < e.ts_us < clock_us - codec.REACH_US]
            marks += [each for each in placer.owed if each.member is not None]
        return marks

    def _decode(self, found: list[ConsumerRecord], index: int) -> Batch:
        count = bisect_left(found, self._read_before[index], key=attrgetter("offset"))
        again = self._placed(found[:count], index, is_new=False) if count else Batch()
        new = self._placed(found[count:], index, is_new=True) if count < len(found) else Batch(again.keys)
        return new.after(each for each in again if each.ts_us >= self._judged_before_us) if again else new

    def _placed(self, found: list[ConsumerRecord], index: int, is_new: bool) -> Batch:
        placer, clock = self._placers[index], self._service.clock
        # What is behind the clock is applied at the clock, so a later owner need not know how far behind.
        clock_us = self.merger.clock_us if is_new else self._judged_before_us
        placer.latest_us = max(placer.latest_us, clock_us - 1)
        batch = records.decode(found, index, self._decoder)
        if batch and not batch.count_of(Unreadable) and self._are_timely(batch, found, is_new):
            return placer.place_good(batch)
        stamps_us, timing = records.stamps_us(found, clock.latest_us()), self._service.timing

        def fault_of(event: Event) -> str | None:
            if is_new and event.ts_us > stamps_us[records.offset_of(event.origin)] + timing.max_ahead_us:
                self._too_early.add(event.origin)
            return timing.too_early if event.origin in self._too_early else self._coverage.fault_of(event)

        lines = codec.screened(batch, fault_of)
        at_us = self.merger.clock_us or min(max(found[-1].timestamp * 1000, 0), clock.now_us())
        self.rejected += [
            rejected(at_us, records.locate(self.inputs, each.origin), each.reason, each.raw)
            for each in lines
            if is_new and isinstance(each, Unreadable)
        ]
        return Batch(batch.keys, placer.place(lines) + placer.flush())

    def _are_timely(self, batch: Batch, found: list[ConsumerRecord], is_new: bool) -> bool:
        first_us, last_us = batch.span_us()
        stamps_us = records.stamps_us([found[0], found[-1]], self._service.clock.latest_us())
        return (
            last_us <= min(stamps_us.values()) + self._service.timing.max_ahead_us
            and (is_new or not self._too_early)
            and self._coverage.covers_all(first_us, last_us)
        )

    @property
    def _coverage(self) -> Coverage:
        rulebook = self._service.rulebook
        if self._covered is None or self._covered[0] is not rulebook:
            self._covered = rulebook, Coverage(rulebook.products, rulebook.schedule)
        return self._covered[1]
