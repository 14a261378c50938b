"""One instance: it joins the group, and works while the group gives it the turn."""

import asyncio
from collections.abc import Iterable, Mapping
from typing import Any, Final

import structlog
from aiokafka.coordinator.assignors.abstract import AbstractPartitionAssignor
from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment, ConsumerProtocolMemberMetadata
from aiokafka.errors import KafkaError

from monitor.errors import MonitorError
from monitor.ingest import layout
from monitor.ingest.takeover import Job
from monitor.ingest.worker import work
from monitor.service.clock import steady_us
from monitor.stream import internals, topics, upstream
from monitor.stream.membership import RETRY_SECONDS, STOP_SECONDS, Membership

_ACTIVE: Final = b"active"

log = structlog.get_logger()


async def run_instance(job: Job, session_timeout_us: int) -> None:
    """Returns once it is told to stop. Raises MonitorError for what a retry cannot mend."""
    internals.skip_record_copies()
    await layout.check(job)
    instance = _Instance(job)
    try:
        async with asyncio.TaskGroup() as tasks:
            membership = tasks.create_task(instance.membership.keep(_Turn, session_timeout_us))
            await instance.supervise(tasks)
            membership.cancel()
    except* MonitorError as errors:
        raise errors.exceptions[0] from None


class _Turn(AbstractPartitionAssignor):  # type: ignore[misc]
    """Whoever has the turn keeps it, since a takeover holds the monitor's clock for a while."""

    name = "quote-monitor-ingest"
    is_ours = False  # aiokafka uses the class itself, and a process has one instance

    @classmethod
    def metadata(cls, topics: Iterable[str]) -> Any:
        return ConsumerProtocolMemberMetadata(0, list(topics), _ACTIVE * cls.is_ours)

    @classmethod
    def assign(cls, cluster: Any, members: Mapping[str, Any]) -> dict[str, Any]:
        chosen = min(members, key=lambda name: (members[name].user_data != _ACTIVE, name))
        turn = [(members[chosen].subscription[0], [upstream.HEADS])]
        return {name: ConsumerProtocolMemberAssignment(0, turn * (name == chosen), b"") for name in members}

    @classmethod
    def on_assignment(cls, assignment: Any) -> None:
        cls.is_ours = bool(assignment.partitions())


class _Instance:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._status = job.status
        self._has_the_turn = False
        self.membership = Membership(job.connection, job.group, upstream.topic_of(job.connection), self._take)

    def _take(self, assigned: set[int]) -> None:
        self._has_the_turn = bool(assigned)
        log.info("active" if assigned else "standing_by")

    async def supervise(self, tasks: asyncio.TaskGroup) -> None:
        status, worker = self._status, None
        while not status.stopping.is_set():
            if self._has_the_turn and worker is None:
                status.is_active, status.moved_us = True, steady_us()
                worker = tasks.create_task(self._keep_working())
            elif not (self._has_the_turn or self.membership.is_rebalancing):
                if worker is not None:
                    worker.cancel()
                    worker = None
                status.stand_by()
            await status.pause(0.05)
        if worker is not None:
            await asyncio.wait([worker], timeout=STOP_SECONDS)
            worker.cancel()

    async def _keep_working(self) -> None:
        status = self._status
        while not status.stopping.is_set():
            if self.membership.is_rebalancing or not self._has_the_turn:
                await status.pause(0.05)
                continue
            try:
                await work(self._job)
            except MonitorError:
                raise
            except Exception as error:  # aiokafka reports some failures as bare assertions
                topics.raise_if_forbidden(error)
                is_expected = isinstance(error, KafkaError | OSError)
                log.error("ingest_failed", error=repr(error), exc_info=not is_expected)
                status.held_by, status.is_held_from_outside = (
                    f"failed, and trying again: {error!r}",
                    is_expected,
                )
                await status.pause(RETRY_SECONDS)
