"""Simulated time."""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count

from monitor.compact import Event
from monitor.units import NEVER_US

# A generator that yields the time at which it wants to go on.
Process = Iterator[int]


class Agenda:
    def __init__(self) -> None:
        self.now_us = 0
        self._waiting: list[tuple[int, int, Process]] = []
        self._order = count()
        self._emitted: list[Event] = []

    @property
    def next_us(self) -> int:
        return self._waiting[0][0] if self._waiting else NEVER_US

    def start(self, process: Process) -> None:
        """Run a process up to its first wait, or on to its next."""
        wake_us = next(process, None)
        if wake_us is not None:
            heappush(self._waiting, (max(wake_us, self.now_us), next(self._order), process))

    def emit(self, event: Event) -> None:
        self._emitted.append(event)

    def step(self) -> list[Event]:
        """Move to the next entry, and return the events that it causes."""
        self.now_us, _, process = heappop(self._waiting)
        self.start(process)
        events, self._emitted = self._emitted, []
        return events
