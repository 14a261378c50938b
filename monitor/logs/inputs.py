"""The logs of one call, as one stream of events."""

from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Sequence
from itertools import chain
from pathlib import Path
from typing import Final

from monitor import codec
from monitor.findings import Rejected, rejected
from monitor.logs import order
from monitor.logs.lines import blocks_of_lines
from monitor.logs.order import Batches, OutOfOrder
from monitor.logs.source import Source

# An event's origin is its file's index, shifted by this, plus its line number.
_LINE_BITS: Final = 40

Reject = Callable[[Rejected], None]


class Inputs:
    def __init__(self, paths: Sequence[str]) -> None:
        self.sources = [Source(Path("/dev/stdin" if path == "-" else path), path) for path in paths]

    def locate(self, origin: int) -> str:
        index, line = divmod(origin, 1 << _LINE_BITS)
        return f"{self.sources[index].label}:{line}"

    def in_time_order(self, reject: Reject, sort: bool) -> Batches:
        """Without `sort`, raises OutOfOrder on meeting a log that needs it."""
        logs = [self._read(index, reject) for index in range(len(self.sources))]
        if sort:
            return order.sorted_on_disk(chain.from_iterable(logs), by_stream=len(logs) > 1)
        return order.checked(logs[0]) if len(logs) == 1 else order.merged(list(map(order.checked, logs)))

    def once_in_time_order(self, reject: Reject) -> Batches:
        """For a consumer that cannot start again: a first pass finds out whether a sort is needed."""
        if len(self.sources) == 1 and not self.sources[0].path.is_file():
            return filter(None, self._read(0, reject))  # a pipe may never end, so it is taken as it comes
        try:
            deque(self.in_time_order(lambda _: None, sort=False), maxlen=0)
        except OutOfOrder:
            return self.in_time_order(reject, sort=True)
        return self.in_time_order(reject, sort=False)

    def _read(self, index: int, reject: Reject) -> Batches:
        origin, latest_us = (index << _LINE_BITS) + 1, 0
        for block in blocks_of_lines(self.sources[index].chunks()):
            lines = block.splitlines()
            events, unreadable = codec.decode_lines(enumerate(lines, origin))
            origin += len(lines)
            for each in unreadable:
                # A line that cannot be read has no time of its own, and takes its neighbour's.
                before = bisect_left(events, each.origin, key=lambda event: event.origin)
                near_us = (
                    events[before - 1].ts_us if before else latest_us or (events[0].ts_us if events else 0)
                )
                reject(rejected(near_us, self.locate(each.origin), each.reason, each.raw))
            latest_us = events[-1].ts_us if events else latest_us
            yield events
