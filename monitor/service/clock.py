"""The machine's clocks."""

import time
from collections.abc import Callable

import structlog

from monitor.units import SECOND_US

log = structlog.get_logger()


def steady_us() -> int:
    """For measuring how long something takes."""
    return time.monotonic_ns() // 1000


def system_us() -> int:
    return time.time_ns() // 1000


class WallClock:
    """The system clock, which may be set back."""

    def __init__(self, read: Callable[[], int] = system_us, steady: Callable[[], int] = steady_us) -> None:
        self._read = read
        self._steady = steady
        self._offset_us = self._highest_offset_us = read() - steady()

    def now_us(self) -> int:
        """What the system says. Judging never runs ahead of it, so no deadline passes early."""
        now_us = self._read()
        offset_us = now_us - self._steady()
        if offset_us < self._offset_us - SECOND_US:
            log.warning("clock_stepped_back", seconds=(self._offset_us - offset_us) / SECOND_US)
        self._offset_us, self._highest_offset_us = offset_us, max(offset_us, self._highest_offset_us)
        return now_us

    def latest_us(self) -> int:
        """What it would say had it never been set back. A step must not make good events look early."""
        self.now_us()
        return self._steady() + self._highest_offset_us
