"""A stable sort in bounded memory: sorted runs go to a temporary file, and are merged."""

import heapq
import tempfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Final

from monitor.codec.batch import Batch, unpacked
from monitor.errors import InputError

_RUN_ITEMS: Final = 100_000
_CHUNK_ITEMS: Final = 256
_BATCH_ITEMS: Final = 2_000
_MAX_RUNS: Final = 200  # merged at once, with up to two chunks of each in memory
_LENGTH_BYTES: Final = 8


class DiskSorter:
    """By time, and then by stream if asked. All batches have one table of keys, which stays in memory."""

    def __init__(self, by_stream: bool) -> None:
        self._by_stream = by_stream
        self._held = Batch()
        self._runs: list[range] = []  # of bytes in the file
        self._file: IO[bytes] | None = None

    def add(self, batch: Batch) -> None:
        self._held.extend(batch)
        if len(self._held) >= _RUN_ITEMS:
            self._spill()

    def in_order(self) -> Iterator[Batch]:
        if not self._runs:
            yield from _cut([self._held.in_order(self._by_stream)], _BATCH_ITEMS)
            return
        if self._held:
            self._spill()
        runs = self._runs
        while len(runs) > _MAX_RUNS:
            groups = (runs[at : at + _MAX_RUNS] for at in range(0, len(runs), _MAX_RUNS))
            runs = [self._write(self._merged(group)) for group in groups]
        yield from self._merged(runs)

    def close(self) -> None:
        if self._file:
            with suppress(OSError):  # what could not be written has been reported
                self._file.close()

    def _spill(self) -> None:
        held, self._held = self._held, Batch(self._held.keys)
        self._runs.append(self._write([held.in_order(self._by_stream)]))

    def _write(self, batches: Iterable[Batch]) -> range:
        with _explained():
            # It has no name, and so goes away even if the process is killed.
            file = self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            start = end = file.seek(0, 2)
            for packed in map(Batch.packed, _cut(batches, _CHUNK_ITEMS)):
                end = file.seek(end) + file.write(len(packed).to_bytes(_LENGTH_BYTES) + packed)
            file.flush()
        return range(start, end)

    def _read(self, run: range) -> Iterator[Batch]:
        at = run.start
        while self._file and at < run.stop:
            with _explained():
                self._file.seek(at)
                packed = self._file.read(int.from_bytes(self._file.read(_LENGTH_BYTES)))
            at += _LENGTH_BYTES + len(packed)
            yield unpacked(packed, self._held.keys)

    def _merged(self, runs: list[range]) -> Iterator[Batch]:
        readers = [self._read(run) for run in runs]
        buffers = [next(reader, Batch()) for reader in readers]
        # How far each run that may have more has been read, with its index. Ties go to the earlier run.
        reached = sorted(
            (each.places(self._by_stream)[-1], index) for index, each in enumerate(buffers) if each
        )
        while reached:
            for _ in runs:  # each of them is then visited, which this many chunks pay for
                if not reached:
                    break
                index = heapq.heappop(reached)[1]
                if chunk := next(readers[index], None):
                    buffers[index].extend(chunk)
                    heapq.heappush(reached, (chunk.places(self._by_stream)[-1], index))
            ready = Batch()
            for index, buffer in enumerate(buffers):
                count = len(buffer)
                if reached:
                    find = bisect_right if index <= reached[0][1] else bisect_left
                    count = find(buffer.places(self._by_stream), reached[0][0])
                ready.extend(buffer.take_first(count))
            yield from _cut([ready.in_order(self._by_stream)], _BATCH_ITEMS)


def _cut(batches: Iterable[Batch], size: int) -> Iterator[Batch]:
    return (batch.part(at, at + size) for batch in batches for at in range(0, len(batch), size))


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot sort on disk: {error.strerror}. Set TMPDIR to a folder with room."
        ) from None
