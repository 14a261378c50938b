"""Judges one partition: read, merge, decide, commit."""

import asyncio
from dataclasses import dataclass
from typing import Final

import structlog
from aiokafka import AIOKafkaProducer

from monitor.compact_findings import Finding, to_json
from monitor.findings import Notice, finding_id
from monitor.service.clock import steady_us
from monitor.service.merge import Probe
from monitor.service.state import Partition, Service
from monitor.stream import topics
from monitor.stream.claims import Claims
from monitor.stream.connection import DEADLINE_SECONDS, Connection
from monitor.stream.intake import Intake
from monitor.stream.prober import InputProber, inputs_of
from monitor.stream.splits import SplitWatch
from monitor.stream.stalls import Stalls
from monitor.stream.store import Journal
from monitor.stream.takeover import Start, take_over
from monitor.units import SECOND_US

_STEP_MS: Final = 20  # while caught up: shorter steps would cost more in fetches than they save in delay
_COMMIT_INTERVAL_US: Final = SECOND_US  # findings wait for it only in a backlog
_BACKLOG_US: Final = SECOND_US  # how far behind the broker makes one
_MAX_WAITING_FINDINGS: Final = 5_000
_IDLE_COMMIT_INTERVAL_US: Final = 10 * SECOND_US
_GROUP_OFFSETS_INTERVAL_US: Final = 5 * SECOND_US
_WAIT_FOR_OTHER_CLAIMS_US: Final = SECOND_US

log = structlog.get_logger()


@dataclass
class Shared:
    """What an instance's workers have in common."""

    service: Service
    connection: Connection
    start: Start
    prober: InputProber
    claims: Claims
    partition_count: int


async def work_on(partition: Partition, shared: Shared) -> None:
    """Returns once the service stops. After any error all state is dropped: the outcome may be unknown."""
    service, connection, number = shared.service, shared.connection, partition.number
    began_us = steady_us()
    transactional_id = f"{connection.group}-{number}"
    async with connection.producer(transactional_id=transactional_id, max_batch_size=256 * 1024) as producer:
        splits = SplitWatch(number, shared.claims)
        takeover = await take_over(service, connection, number, shared.start)
        async with connection.consumer(fetch_max_wait_ms=200) as consumer:
            intake = Intake(service, consumer, inputs_of(connection, number), takeover)
            partition.engine = takeover.engine
            partition.restores += 1
            seconds = (steady_us() - began_us) / SECOND_US
            log.info(
                "partition_restored",
                partition=number,
                products=len(takeover.engine.products),
                seconds=seconds,
            )
            await Worker(partition, shared, producer, intake, splits, takeover.journal).run()


class Worker:
    def __init__(
        self,
        partition: Partition,
        shared: Shared,
        producer: AIOKafkaProducer,
        intake: Intake,
        splits: SplitWatch,
        journal: Journal,
    ) -> None:
        assert partition.engine is not None
        self._partition = partition
        self._shared = shared
        self._service = service = shared.service
        self._engine = engine = partition.engine
        self._producer = producer
        self._intake = intake
        self._merger = intake.merger
        self._splits = splits
        self._journal = journal
        self._probe: Probe | None = None
        self._committed = intake.positions()[0]
        self._committed_us = steady_us()
        self._stalls = Stalls(service.timing)
        self._group_offsets_us = 0
        self._group_offsets = self._committed
        self._uncommitted_events = 0
        self._hold_until_us = 0
        self._claims_until_us = 0
        # Nobody was watching for a while, so the broker may have only just come back, its producers not yet.
        away_us = service.clock.now_us() - engine.now_us - service.timing.max_delay_us
        if service.timing.clock == "wall" and engine.products and away_us > service.timing.recovery_grace_us:
            self._hold_until_us = steady_us() + service.timing.recovery_grace_us

    async def run(self) -> None:
        findings: list[Finding] = []
        while not self._service.stopping.is_set():
            began_us = steady_us()
            await self._read()
            self._watch_inputs()
            findings += self._judge()
            if self._is_commit_due(len(findings)):
                await self._commit(findings)
                findings = []
            self._watch_progress(is_all_written=not findings)
            rest_seconds = _STEP_MS / 1000 - (steady_us() - began_us) / SECOND_US
            is_pressed = self._merger.has_more_to_release or self._is_in_a_backlog()
            await asyncio.sleep(0 if is_pressed else max(rest_seconds, 0))
        if findings or self._engine.now_us or self._intake.positions()[0] != self._committed:
            await self._commit(findings, is_last=True)

    async def _read(self) -> None:
        shared = self._shared
        for events in await self._intake.read(0 if self._merger.has_more_to_release else _STEP_MS):
            if claims := self._splits.claims_for(events, self._service.rulebook):
                await shared.claims.make(claims)
                if shared.partition_count > 1 and any(
                    each.product not in self._engine.products for each in claims
                ):
                    self._claims_until_us = steady_us() + _WAIT_FOR_OTHER_CLAIMS_US
        probe = shared.prober.probes.get(self._partition.number)
        if probe is not None and probe is not self._probe:
            self._probe = probe
            self._merger.probe(probe)

    def _watch_inputs(self) -> None:
        if self._probe is None:
            return
        now_us, surveyed, merger = steady_us(), self._shared.prober.survey.ends, self._merger
        for index, place in enumerate(self._intake.inputs):
            position = merger.inputs[index].position
            is_awaited = position < self._probe.ends[index] and not merger.is_full(index)
            self._stalls.watch(now_us, place, position, is_awaited, surveyed.get(place))
        self._partition.stalls = self._stalls.reasons

    def _judge(self) -> list[Finding]:
        engine = self._engine
        if engine.rulebook is not self._service.rulebook:
            engine.change_rulebook(self._service.rulebook)
        events = self._merger.release(hold=bool(self._held_by()))
        self._uncommitted_events += len(events)
        self._splits.feed(engine, events, self._merger.clock_us)
        findings = [*self._intake.rejected, *(each for _, _, each in engine.drain_entries(everything=True))]
        self._intake.rejected.clear()
        return [_with_own_id(each, self._partition.number) for each in findings]

    def _held_by(self) -> str:
        now_us = steady_us()
        return (
            self._shared.prober.held_by
            or self._stalls.held_by(now_us)
            or "waiting for producers, since nobody was watching them" * (now_us < self._hold_until_us)
            or "waiting for other partitions to claim a new product" * (now_us < self._claims_until_us)
        )

    def _is_in_a_backlog(self) -> bool:
        since_us = self._service.clock.now_us() - _BACKLOG_US
        return any(source.probes and source.read_through_us < since_us for source in self._merger.inputs)

    def _is_commit_due(self, finding_count: int) -> bool:
        since_us = steady_us() - self._committed_us
        if finding_count:
            # Each commit saves every quote that changed, so fewer of them end a backlog sooner.
            may_wait = since_us < _COMMIT_INTERVAL_US and finding_count < _MAX_WAITING_FINDINGS
            return not (may_wait and self._is_in_a_backlog())
        if since_us < _COMMIT_INTERVAL_US:
            return False
        positions = self._intake.positions()[0]
        if self._uncommitted_events or positions != self._committed:
            return True
        if positions != self._group_offsets:
            return steady_us() - self._group_offsets_us > _GROUP_OFFSETS_INTERVAL_US
        return since_us > _IDLE_COMMIT_INTERVAL_US and bool(self._engine.products)

    async def _commit(self, findings: list[Finding], is_last: bool = False) -> None:
        producer, connection, began_us = self._producer, self._shared.connection, steady_us()
        positions, too_early = self._intake.positions()
        self._partition.held_by = self._partition.held_by or "the broker is slow to take its findings"
        async with asyncio.timeout(DEADLINE_SECONDS):
            await producer.begin_transaction()
            sends = [
                await producer.send(connection.topic(topics.topic_of(each)), to_json(each), _key(each))
                for each in findings
            ]
            sends += await self._journal.write(producer, positions, too_early)
            # aiokafka would commit even after a send had failed.
            await asyncio.gather(*sends)
            # These are only for lag tools, and cost two more round trips.
            if is_last or began_us - self._group_offsets_us > _GROUP_OFFSETS_INTERVAL_US:
                offsets = {each: at.read for each, at in zip(self._intake.inputs, positions, strict=True)}
                await producer.send_offsets_to_transaction(offsets, connection.group)
                self._group_offsets, self._group_offsets_us = positions, began_us
            await producer.commit_transaction()
        partition = self._partition
        if findings or self._uncommitted_events or positions != self._committed:
            partition.waiting_since_us = None
        self._committed, self._committed_us = positions, steady_us()
        partition.commit_seconds.observe((self._committed_us - began_us) / SECOND_US)
        partition.events += self._uncommitted_events
        partition.count(findings)
        self._shared.service.announce(findings)
        self._uncommitted_events = 0

    def _watch_progress(self, is_all_written: bool) -> None:
        if self._probe is None:
            return
        partition, sources, now_us = self._partition, self._merger.inputs, steady_us()
        lags = [max(end - source.position, 0) for end, source in zip(self._probe.ends, sources, strict=True)]
        partition.lag = dict(zip(topics.INPUTS, lags, strict=True))
        held_by = self._held_by()
        partition.held_by = held_by or "catching up" * self._is_in_a_backlog()
        if is_all_written:
            read_through_us = min(source.read_through_us for source in sources)
            partition.judged_through_us = self._merger.judged_through_us(read_through_us)
        is_waiting = any(end > done.read for end, done in zip(self._probe.ends, self._committed, strict=True))
        if not is_waiting or held_by or self._stalls.is_upstream:
            partition.waiting_since_us = None
        elif partition.waiting_since_us is None:
            partition.waiting_since_us = now_us


def _with_own_id(finding: Finding, partition: int) -> Finding:
    """Every partition tells of a new rulebook, and their clocks may be the same."""
    if partition and isinstance(finding, Notice) and finding.code == "rulebook_changed":
        return finding.model_copy(update={"id": finding_id(finding.id, "partition", partition)})
    return finding


def _key(finding: Finding) -> bytes:
    """A product's findings stay in order."""
    return (getattr(finding, "product", None) or "").encode()
