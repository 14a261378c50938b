"""Rejects the events of a log whose time cannot be right, before they move the clock or force a sort."""

from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Final, NamedTuple

from monitor import codec, units
from monitor.codec import Batch, Line, Unreadable
from monitor.compact import Event
from monitor.market.coverage import Coverage

_NEARLY_A_YEAR_US: Final = 360 * units.DAY_US
_HOUR_US: Final = 3600 * units.SECOND_US


class Horizon(NamedTuple):
    """What is too far ahead of the wall clock, in a log that is followed."""

    latest_us: Callable[[], int]
    reason: str


class Screen:
    def __init__(self, coverage: Coverage, horizon: Horizon | None, warn: Callable[[Event], None]) -> None:
        """`warn` hears of an event whose year may be mistyped, and that is taken at its word."""
        self._warn = warn
        self._coverage = coverage
        self._horizon = horizon
        self._latest_us = self._before_latest_us = 0
        self._suspect: list[Line] = []  # an event from another year, and the rejected lines after it
        self._meant_us = 0  # its time in the year of the event before it

    def doubts(self, batch: Batch) -> bool:
        """Whether its events need to be looked at one by one."""
        if not batch:
            return False
        first_us, last_us = batch.span_us()
        before_us = self._latest_us or first_us
        return (
            bool(self._suspect)
            or max(last_us, before_us) - min(first_us, before_us) > _NEARLY_A_YEAR_US
            or (self._horizon is not None and last_us > self._horizon.latest_us())
            or not self._coverage.covers_all(first_us, last_us)
        )

    def pass_unseen(self, batch: Batch) -> None:
        for row in range(len(batch))[-2:]:
            self._accept(batch.time_at(row))

    def sift(self, lines: list[Line]) -> list[Line]:
        passed: list[Line] = []
        lines = codec.screened(lines, self._fault_of)
        if not self._latest_us:
            self._check_first(lines)
        for line in lines:
            if isinstance(line, Unreadable):
                (self._suspect or passed).append(line)
                continue
            passed += self.settle(line.ts_us)
            if meant_us := _in_the_year_of(self._latest_us, line.ts_us, 0, codec.REACH_US):
                self._suspect, self._meant_us = [line], meant_us
            else:
                passed.append(line)
                self._accept(line.ts_us)
        return passed

    def settle(self, next_us: int = 0) -> list[Line]:
        """A year is mistyped only if the next event goes back, and the rest of the time fits in between."""
        lines, self._suspect = self._suspect, []
        if lines and not isinstance(event := lines[0], Unreadable):
            if self._meant_us <= next_us <= self._meant_us + codec.REACH_US:
                lines[0] = _mistyped(event, self._meant_us, "between its neighbours")
            elif not next_us and _go_on(self._before_latest_us, self._latest_us):
                lines[0] = self._at_an_end(event, self._latest_us, event.ts_us > self._latest_us)
            else:
                self._accept(event.ts_us)
        return lines

    def _check_first(self, lines: list[Line]) -> None:
        """By the lines at hand: the first event of a log that is followed cannot wait for others."""
        events = list(islice((each for each in lines if not isinstance(each, Unreadable)), 3))
        if len(events) == 3 and _go_on(events[1].ts_us, events[2].ts_us):
            first, next_us = events[0], events[1].ts_us
            lines[lines.index(first)] = self._at_an_end(first, next_us, first.ts_us < next_us)

    def _at_an_end(self, event: Event, neighbour_us: int, is_in_order: bool) -> Line:
        """One neighbour proves less than two, since a log may well go on a year later."""
        if meant_us := _in_the_year_of(neighbour_us, event.ts_us, -_HOUR_US, _HOUR_US):
            if not is_in_order:
                return _mistyped(event, meant_us, "beside its neighbour")
            self._warn(event)
        return event

    def _accept(self, ts_us: int) -> None:
        self._before_latest_us, self._latest_us = self._latest_us, ts_us

    def _fault_of(self, event: Event) -> str | None:
        if self._horizon is not None and event.ts_us > self._horizon.latest_us():
            return self._horizon.reason
        return self._coverage.fault_of(event)


def _go_on(one_us: int, next_us: int) -> bool:
    return 0 <= next_us - one_us <= codec.REACH_US


def _in_the_year_of(neighbour_us: int, ts_us: int, least_us: int, most_us: int) -> int:
    """The same date and time, if that is in another year and so far after the neighbour. Else 0."""
    if neighbour_us and abs(ts_us - neighbour_us) > _NEARLY_A_YEAR_US:
        year = units.to_datetime(neighbour_us).year
        for meant in (year, year + 1, year - 1):
            with suppress(ValueError):  # 29 February
                meant_us = units.to_us(units.to_datetime(ts_us).replace(year=meant))
                if least_us <= meant_us - neighbour_us <= most_us:
                    return meant_us
    return 0


def _mistyped(event: Event, meant_us: int, place: str) -> Unreadable:
    year = units.to_datetime(meant_us).year
    return codec.refused(event, f"the year in ts looks mistyped: the time fits {place} in {year}")
