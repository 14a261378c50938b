"""Gives each rejected line its place in time among the good events, as an `Unread`."""

from collections.abc import Callable, Iterable
from itertools import chain
from operator import attrgetter
from typing import Final

from msgspec.structs import replace

from monitor.codec.batch import Batch, Line
from monitor.codec.encode import encode, to_fields
from monitor.codec.salvage import Unreadable, unread
from monitor.compact import Event, Unread
from monitor.units import DAY_US, SECOND_US

# A rejected line is believed this far from its neighbours: a long weekend.
REACH_US: Final = 4 * DAY_US
_HOUR_US: Final = 3600 * SECOND_US
_MAX_WAITING: Final = 50_000

Fault = Callable[[Event], str | None]  # why an event's time cannot be used


def interleaved(events: Iterable[Event], unreadable: Iterable[Unreadable]) -> list[Line]:
    return sorted(chain(events, unreadable), key=attrgetter("origin"))


def refused(event: Event, reason: str, ts_us: int = 0) -> Unreadable:
    """An event that was read in full, and cannot be used. Give `ts_us` unless the fault lies there."""
    remains = unread(ts_us, event.origin, to_fields(event))
    return Unreadable(event.origin, reason, encode(event).decode(), (remains,))


def screened(lines: Iterable[Line], fault_of: Fault) -> list[Line]:
    """Reject the events whose time has a fault. Lines that are rejected already lose such a time."""
    passed: list[Line] = []
    for line in lines:
        if isinstance(line, Unreadable):
            remains = [replace(e, ts_us=0) if e.ts_us and fault_of(e) else e for e in line.remains]
            passed.append(line._replace(remains=tuple(remains)))
        else:
            passed.append(refused(line, reason) if (reason := fault_of(line)) else line)
    return passed


class Placer:
    """Follows one input. A line without a plausible time is marked at both of its neighbours' times.

    If the input `is_ordered`, so is the result: only a time between the neighbours' is plausible then.
    """

    def __init__(self, is_ordered: bool) -> None:
        self._is_ordered = is_ordered
        self.latest_us = 0  # the time of the last good event
        self.owed: list[Unread] = []  # to be marked again before the next one
        self._waiting: list[Unread] = []
        self._thin_above = _MAX_WAITING

    def place(self, lines: Iterable[Line]) -> list[Event]:
        """The rejected lines at the end wait for the next event, or for `flush`."""
        placed: list[Event] = []
        for line in lines:
            if isinstance(line, Unreadable):
                self._waiting += line.remains or [Unread(0, line.origin, "")]
            else:
                if self._waiting or self.owed:
                    placed += self._marks(line.ts_us)
                placed.append(line)
                self.latest_us = line.ts_us
        if len(self._waiting) + len(self.owed) > self._thin_above:
            self._waiting, self.owed = _thinned(self._waiting), _thinned(self.owed)
            self._thin_above = _MAX_WAITING + 2 * (len(self._waiting) + len(self.owed))
        return placed

    def place_good(self, batch: Batch) -> Batch:
        """The same as `place`, for a batch without a rejected line."""
        if batch:
            if self._waiting or self.owed:
                batch = batch.after(self._marks(batch.time_at(0)))
            self.latest_us = batch.time_at(-1)
        return batch

    def flush(self, next_us: int = 0) -> list[Event]:
        """For an input that has ended or cannot wait for its next event, whose time may be known."""
        return self._marks(next_us)

    def _marks(self, next_us: int) -> list[Event]:
        marks: list[Event] = []
        for each in self._waiting:
            if each.ts_us and self._is_plausible(each.ts_us, next_us):
                marks.append(each)
            else:
                self.owed.append(replace(each, ts_us=self.latest_us))
                marks += self.owed[-1:] if self.latest_us else []
        self._waiting = []
        if next_us:
            marks += [replace(each, ts_us=next_us) for each in self.owed]
            self.owed = []
        return sorted(marks, key=attrgetter("ts_us"))

    def _is_plausible(self, ts_us: int, next_us: int) -> bool:
        neighbours_us = [each for each in (self.latest_us, next_us) if each]
        if self.latest_us and self.latest_us <= ts_us <= next_us:
            return True
        if self._is_ordered and not self.latest_us <= ts_us <= (next_us or ts_us):
            return False
        return not neighbours_us or any(abs(ts_us - each) <= REACH_US for each in neighbours_us)


def _thinned(marks: list[Unread]) -> list[Unread]:
    """Bounds the memory that an endless run of bad lines takes. A doubt lasts until the next good line."""
    firsts: dict[object, Unread] = {}
    for each in marks:
        firsts.setdefault((each.ts_us // _HOUR_US, each.product, each.member, each.series), each)
    return list(firsts.values())
