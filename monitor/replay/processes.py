"""Runs a job in a process of its own, while this one reads and deals out the batches."""

import gc
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Final

import msgspec

from monitor.codec.batch import Batch, unpacked
from monitor.codec.keys import Key, Keys, Sources
from monitor.errors import MonitorError
from monitor.replay.job import Job, Outcome

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

_PIPE_BYTES: Final = 1 << 20  # so that the reader seldom waits for one job while another has nothing to do
_BYTES_WORTH_A_JOB: Final = 32 << 20
_MOST_JOBS_UNASKED: Final = 8  # one reader cannot keep more of them busy


def fitting_job_count(input_bytes: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(min(cores, input_bytes // _BYTES_WORTH_A_JOB, _MOST_JOBS_UNASKED), 1)


class _Rows(msgspec.Struct, array_like=True, tag=True):
    new_table: Sources | None
    new_keys: list[Key]
    packed: bytes


class _End(msgspec.Struct, array_like=True, tag=True):
    next_event_us: int


class RemoteJob:
    """It is used like a `Job`, and must be closed."""

    def __init__(self, new_job: Callable[[], Job]) -> None:
        import fcntl
        import multiprocessing

        context = multiprocessing.get_context("fork")
        (orders, self._orders), (self._answer, answer) = (
            context.Pipe(duplex=False),
            context.Pipe(duplex=False),
        )
        with suppress(AttributeError, OSError):  # only Linux can do this
            fcntl.fcntl(orders, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._process = context.Process(target=self._serve, args=(new_job, orders, answer), daemon=True)
        # A job must not collect our garbage: closing a client whose threads stayed here would crash it.
        gc.freeze()
        try:
            self._process.start()
        finally:
            gc.unfreeze()
        orders.close()
        answer.close()
        self._keys: Keys | None = None
        self._keys_sent = 0

    def take(self, batch: Batch) -> None:
        keys, table = batch.keys, None
        if keys is not self._keys:
            self._keys, self._keys_sent, table = keys, 0, Sources(keys.source_shift, keys.source_mask)
        new_keys, self._keys_sent = keys.all[self._keys_sent :], len(keys.all)
        self._send(_Rows(table, new_keys, batch.packed()))

    def end(self, next_event_us: int) -> None:
        self._send(_End(next_event_us))

    def outcome(self) -> Outcome:
        self._send(None)
        return self._answered()

    def close(self) -> None:
        self._process.kill()
        self._process.join()
        self._orders.close()
        self._answer.close()

    def _send(self, order: _Rows | _End | None) -> None:
        try:
            self._orders.send_bytes(msgspec.msgpack.encode(order))
        except BrokenPipeError:
            self._answered()

    def _answered(self) -> Outcome:
        try:
            answer = self._answer.recv()
        except EOFError:
            answer = "one of the jobs ended early. If memory is short, lower --jobs."
        if not isinstance(answer, Outcome):
            raise MonitorError(answer)
        return answer

    def _serve(self, new_job: Callable[[], Job], orders: "Connection", answer: "Connection") -> None:
        """This runs in the other process, which ends when the reader does, however that comes about."""
        self._orders.close()
        self._answer.close()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the reader hears it too, and ends the jobs
        with suppress(EOFError, BrokenPipeError):
            try:
                answer.send(_carry_out(new_job(), orders))
            except (MonitorError, OSError) as error:
                answer.send(str(error))


def _carry_out(job: Job, orders: "Connection") -> Outcome:
    decode, keys = msgspec.msgpack.Decoder(_Rows | _End | None).decode, Keys()
    while (order := decode(orders.recv_bytes())) is not None:
        if isinstance(order, _End):
            job.end(order.next_event_us)
        else:
            keys = Keys(order.new_table) if order.new_table else keys
            for key in order.new_keys:
                keys.number_of(key, 0)
            job.take(unpacked(order.packed, keys))
    return job.outcome()
