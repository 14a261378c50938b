"""One instance of the service: it joins the group, and runs a worker for each partition that it is given."""

import asyncio
from typing import Final

import structlog
from aiokafka.errors import KafkaError

from monitor.errors import MonitorError
from monitor.service.clock import steady_us
from monitor.service.state import Partition, Service
from monitor.stream import internals, topics
from monitor.stream.claims import Claims
from monitor.stream.connection import Connection
from monitor.stream.layout import Layout
from monitor.stream.membership import RETRY_SECONDS, STOP_SECONDS, Membership
from monitor.stream.peers import Peers
from monitor.stream.prober import InputProber
from monitor.stream.takeover import Start
from monitor.stream.upstream import Upstream
from monitor.stream.worker import Shared, work_on

_LAST_RETRY_SECONDS: Final = 10

log = structlog.get_logger()


async def run_instance(
    service: Service, connection: Connection, start: Start, session_timeout_us: int
) -> None:
    """Returns once the service is told to stop. Raises MonitorError for what a retry cannot mend."""
    internals.skip_record_copies()
    layout = await Layout.at_start_up(connection)
    upstream = Upstream(service, connection)
    prober, claims = InputProber(service, connection), Claims(connection)
    instance = _Instance(Shared(service, connection, start, prober, claims, layout.partition_count))
    service.is_judged_elsewhere = instance.is_judged_elsewhere
    service.partition_count = layout.partition_count
    try:
        async with asyncio.TaskGroup() as tasks:
            chores = [
                layout.watch(),
                upstream.run(),
                prober.run(),
                claims.run(),
                instance.stay_in_group(session_timeout_us),
            ]
            running = [tasks.create_task(chore) for chore in chores]
            await instance.supervise(tasks)
            for task in running:
                task.cancel()
    except* MonitorError as errors:
        raise errors.exceptions[0] from None
    finally:
        await claims.close()


class _Instance:
    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._service = shared.service
        self._assigned: set[int] = set()
        # The group shares out one topic's partitions. They stand for the same numbers of all three.
        connection = shared.connection
        self._membership = Membership(connection, connection.group, connection.topic("quotes"), self._take)

    def _take(self, assigned: set[int]) -> None:
        # One that was added just now is not for us: the watch on the layout is about to stop this instance.
        self._assigned = {each for each in assigned if each < self._shared.partition_count}
        log.info("partitions_assigned", partitions=sorted(self._assigned))

    def is_judged_elsewhere(self, product: str) -> bool:
        carriers = {partition for partition, _ in self._shared.claims.by_product.get(product, {})}
        return bool(carriers) and carriers.isdisjoint(self._service.partitions)

    async def stay_in_group(self, session_timeout_us: int) -> None:
        service = self._service
        await self._shared.claims.is_loaded.wait()
        await self._membership.keep(Peers(service), session_timeout_us, lambda: service.rulebook.hash)

    async def supervise(self, tasks: asyncio.TaskGroup) -> None:
        service = self._service
        workers: dict[int, asyncio.Task[None]] = {}
        while not service.stopping.is_set():
            for number in workers.keys() - self._assigned:
                workers.pop(number).cancel()
                del service.partitions[number]
            for number in self._assigned - workers.keys():
                service.partitions[number] = Partition(number)
                workers[number] = tasks.create_task(self._keep_working(service.partitions[number]))
            service.has_its_share = not self._membership.is_rebalancing
            await service.pause(0.05)
        if workers:
            for unfinished in (await asyncio.wait(workers.values(), timeout=STOP_SECONDS))[1]:
                unfinished.cancel()

    async def _keep_working(self, partition: Partition) -> None:
        service, retry_seconds = self._service, RETRY_SECONDS
        while not service.stopping.is_set():
            if self._membership.is_rebalancing:
                await service.pause(0.05)
                continue
            events_before = partition.events
            try:
                await work_on(partition, self._shared)
            except MonitorError:
                raise
            except Exception as error:  # aiokafka reports some failures as bare assertions
                topics.raise_if_forbidden(error)
                is_expected = isinstance(error, KafkaError | OSError)
                log.error(
                    "partition_failed",
                    partition=partition.number,
                    error=repr(error),
                    exc_info=not is_expected,
                )
                partition.engine = None
                partition.waiting_since_us = partition.waiting_since_us or steady_us()
                if partition.events > events_before:
                    retry_seconds = RETRY_SECONDS
                await service.pause(retry_seconds)
                retry_seconds = min(2 * retry_seconds, _LAST_RETRY_SECONDS)
