"""Merges live inputs by event time, and works out how far time may move.

Each input has a *watermark*: a time before which it is expected to bring nothing more. The clock is the
lowest watermark, and never steps back. Events wait in a buffer until the clock has passed them.

A watermark rises in three ways:
- by the events read, less `max_delay`;
- by a *probe*, which says where the input ended at some wall time. Once it has been read that far,
  nothing is waiting that was sent before;
- by force, when its buffer is full.

Where `ingest` writes the inputs, only force takes a watermark beyond the time up to which it has done so.

Nothing here reads a clock or does I/O.
"""

from collections import deque
from collections.abc import Sequence
from typing import Final, NamedTuple

from monitor.codec import Batch
from monitor.compact import Heartbeat
from monitor.logs.order import take_before
from monitor.service.settings import Timing
from monitor.units import DAY_US, NEVER_US

_MAX_PROBES_KEPT: Final = 2_000
_MAX_GOALS_KEPT: Final = 100_000


class Probe(NamedTuple):
    wall_us: int  # when it was asked
    ends: tuple[int, ...]
    ingested_us: int = NEVER_US  # `ingest` had written all events before this time when it was asked


class _Read(NamedTuple):
    """One batch, as it was read."""

    start: int
    end: int
    stored_us: int  # when the last of it reached the broker
    latest_us: int  # its latest event
    reach_us: int  # as far as it could move an event clock


class Input:
    def __init__(self, position: int) -> None:
        self.position = position  # the next offset to read
        self.buffer = Batch()
        self.watermark_us = 0
        self.read_through_us = 0  # the wall time of the latest probe that it has been read through
        self.ingested_us = NEVER_US  # of that probe
        self.probes: deque[tuple[int, Probe]] = deque()  # those that it has not, each with its end
        self.untrusted: deque[_Read] = deque()  # reads that have not yet moved a watermark
        self.unreleased: deque[_Read] = deque()  # reads that still have events in the buffer

    @property
    def resume_position(self) -> int:
        """Reading again from here brings back everything in the buffer."""
        return self.unreleased[0].start if self.unreleased else self.position


_Ends = list[tuple[Input, int]]


class Merger:
    """Between its calls, `inputs` may gain one, or lose one whose buffer is empty."""

    def __init__(self, timing: Timing, positions: Sequence[int], clock_us: int = 0) -> None:
        self._timing = timing
        self.inputs = [Input(position) for position in positions]
        self.clock_us = clock_us
        self.has_more_to_release = False
        self._history: deque[tuple[int, _Ends]] = deque(maxlen=_MAX_PROBES_KEPT)  # by wall time
        self._old_ends: _Ends = []
        self._frontier_us = 0
        self._ingested_us = NEVER_US  # of the latest probe
        self._reach_us = 0  # as far as all that was read could move an event clock
        self._goals: deque[tuple[int, int]] = deque()  # reaches still ahead, each with its wall time
        self._reached_us = 0  # the wall time of the last that is not

    def add(self, index: int, events: Batch, position: int, stored_us: int) -> None:
        """Take what was read of an input, up to `position`. It may be in any order."""
        source = self.inputs[index]
        if events:
            events = events.in_order()
            read = _Read(source.position, position, stored_us, events.time_at(-1), 0)
            source.unreleased.append(read)
            overlap = source.buffer.count_before(events.time_at(0) + 1)
            tail = source.buffer.part(overlap, len(source.buffer))
            tail.extend(events)
            source.buffer.drop_from(overlap)
            source.buffer.extend(tail.in_order())
            # A rejected line vouches for no time.
            if good := events.without_marks():
                # A heartbeat says that its own instant is over, too. Any other event may have company.
                last_us = good.time_at(-1)
                reach_us = last_us + (type(good.extras[-1]) is Heartbeat)
                self._reach_us = max(self._reach_us, reach_us)
                source.untrusted.append(read._replace(latest_us=last_us, reach_us=reach_us))
                if self._timing.clock == "wall":
                    self._trust_older_reads(source, stored_us)
                else:
                    source.watermark_us = max(source.watermark_us, last_us - self._timing.max_delay_us)
        source.position = position

    def probe(self, probe: Probe) -> None:
        for source, end in zip(self.inputs, probe.ends, strict=True):
            # An end steps back when a new leader drops what was never replicated.
            while source.probes and (source.probes[-1][0] >= end or len(source.probes) >= _MAX_PROBES_KEPT):
                source.probes.pop()
            source.probes.append((end, probe))
        self._ingested_us = probe.ingested_us
        if self._timing.clock == "event":
            spacing_us = 2 * self._timing.max_delay_us // _MAX_PROBES_KEPT
            if not self._history or probe.wall_us - self._history[-1][0] >= spacing_us:
                self._history.append((probe.wall_us, list(zip(self.inputs, probe.ends, strict=True))))

    def is_full(self, index: int) -> bool:
        return len(self.inputs[index].buffer) >= self._timing.max_buffered

    def release(self, hold: bool = False) -> Batch:
        """Move the clock, unless told to `hold` it, and return the events that are now behind it."""
        for source in self.inputs:
            while source.probes and source.probes[0][0] <= source.position:
                source.read_through_us, _, source.ingested_us = source.probes.popleft()[1]
        self.has_more_to_release = False
        if not hold:
            watermark_us = min(self._watermark_us(index) for index in range(len(self.inputs)))
            # A long silence is crossed a day at a time, so that each transaction stays small.
            from_us = self.clock_us or self._earliest_us() or watermark_us
            self.clock_us = max(self.clock_us, min(watermark_us, from_us + DAY_US))
            self.has_more_to_release = self.clock_us < watermark_us
        for source in self.inputs:
            while source.unreleased and source.unreleased[0].latest_us < self.clock_us:
                source.unreleased.popleft()
        return take_before([source.buffer for source in self.inputs], self.clock_us)

    def judged_through_us(self, read_through_us: int) -> int:
        """The wall time before which all that came is judged. All that came before the argument is read.

        An event clock says nothing of the present, so it is measured against the events that have come.
        """
        if self._timing.clock == "wall":
            return self.clock_us
        goals = self._goals
        if goals and (goals[-1][0] == self._reach_us or len(goals) >= _MAX_GOALS_KEPT):
            goals.pop()
        goals.append((self._reach_us, read_through_us))
        while goals and goals[0][0] <= self.clock_us:
            self._reached_us = goals.popleft()[1]
        return self._reached_us

    def _earliest_us(self) -> int:
        return min((source.buffer.time_at(0) for source in self.inputs if source.buffer), default=0)

    def _watermark_us(self, index: int) -> int:
        source, timing = self.inputs[index], self._timing
        if timing.clock == "wall":
            probed_us = source.read_through_us - timing.max_delay_us
        else:
            probed_us = 0 if source.probes else self._frontier(source.read_through_us)
        source.watermark_us = max(source.watermark_us, min(probed_us, source.ingested_us))
        if not self.is_full(index):
            return min(source.watermark_us, self._ingested_us)
        kept_us = source.buffer.time_at(len(source.buffer) - 3 * timing.max_buffered // 4 - 1)
        source.watermark_us = max(source.watermark_us, kept_us, source.buffer.time_at(0) + 1)
        return source.watermark_us

    def _trust_older_reads(self, source: Input, stored_us: int) -> None:
        # A backlog may hold an outage, after which producers delivered old events one after the other.
        # So a read counts only once the records that were stored in the recovery grace after it are in.
        while (
            source.untrusted and source.untrusted[0].stored_us <= stored_us - self._timing.recovery_grace_us
        ):
            read = source.untrusted.popleft()
            seen_us = min(read.latest_us, read.stored_us)
            source.watermark_us = max(source.watermark_us, seen_us - self._timing.max_delay_us)
        while source.untrusted and source.untrusted[0].latest_us < self.clock_us:
            source.untrusted.popleft()

    def _frontier(self, wall_us: int) -> int:
        """The latest event that was on the broker `max_delay` before `wall_us`, as far as it has been read.

        An input that was still empty at `wall_us` has had `max_delay` to bring anything earlier.
        """
        while self._history and self._history[0][0] <= wall_us - self._timing.max_delay_us:
            self._old_ends = self._history.popleft()[1]
        for source, end in self._old_ends:
            while source.untrusted and source.untrusted[0].end <= end:
                self._frontier_us = max(self._frontier_us, source.untrusted.popleft().reach_us)
        return self._frontier_us
