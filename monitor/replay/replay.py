"""Drives the engine over recorded logs."""

import tempfile
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Literal, NamedTuple

from monitor.engine import Engine
from monitor.findings import Finding, from_json, to_json
from monitor.logs import Inputs, OutOfOrder
from monitor.logs.order import TIME
from monitor.periods import roll_up
from monitor.replay.summary import Summary
from monitor.replay.watcher import Watcher
from monitor.rulebook import Rulebook
from monitor.units import NEVER_US


class Window(NamedTuple):
    start: int | Literal["open"] | None = None
    end: int | Literal["close"] | None = None


class Replay:
    """One pass over the input. Findings wait in a file, because a log may turn out to need sorting."""

    def __init__(
        self, inputs: Inputs, rulebook: Rulebook, window: Window, spool: IO[bytes], watcher: Watcher
    ) -> None:
        self.watcher = watcher
        self.inputs = inputs
        self.rulebook = rulebook
        self.window = window
        self.engine = Engine(
            rulebook, start=window.start, skip_empty_days=True, locate=inputs.locate, observer=watcher
        )
        self.summary = Summary()
        self.event_count = 0
        self.first_event_us = NEVER_US
        self.last_event_us = 0
        self.end_us = 0  # of the window
        self.was_sorted = False
        self._spool = spool
        spool.seek(0)
        spool.truncate()

    def run(self, sort: bool, on_batch: Callable[[], None]) -> None:
        self.was_sorted = sort
        end_us = self.window.end if isinstance(self.window.end, int) else NEVER_US
        next_event_us = NEVER_US
        for batch in self.inputs.in_time_order(self._record, sort):
            if batch[-1].ts_us > end_us:
                count = bisect_right(batch, end_us, key=TIME)
                next_event_us = min(next_event_us, batch[count].ts_us)
                del batch[count:]
            if batch:
                self.event_count += len(batch)
                self.first_event_us = min(self.first_event_us, batch[0].ts_us)
                self.last_event_us = batch[-1].ts_us
                self.watcher.see(batch)
                self.engine.feed(batch)
                self._record_all(self.engine.drain())
            on_batch()
        if self.window.end == "close":
            end_us = self.close_us
        elif self.window.end is None:
            end_us = self.last_event_us
        if self.event_count:
            self._record_all(self.engine.finish(end_us, next_event_us))
            self.end_us = self.engine.now_us
            self.watcher.window_ends(self.end_us)
            self._record_all(roll_up(self.summary.days, self.rulebook))

    @property
    def close_us(self) -> int:
        """The last close of the last event's day, or that event's time if it is later."""
        last_us = self.last_event_us
        heard = (each for each in self.engine.products.values() if each.first_event_us < NEVER_US)
        days = (product.schedule.day_at(last_us) for product in heard)
        return max([last_us, *(day.close_us for day in days if day.periods)])

    @property
    def silent_products(self) -> list[str]:
        """Products in which someone is obliged, but of which the input says nothing."""
        heard = {name for name, each in self.engine.products.items() if each.first_event_us < NEVER_US}
        return sorted({obligation.product for obligation in self.rulebook.obligations} - heard)

    def lines(self) -> Iterator[bytes]:
        """Every finding, as a line of JSON."""
        self._spool.seek(0)
        return iter(self._spool)

    def findings(self, containing: str = "") -> Iterator[Finding]:
        """The findings whose JSON has that text. A violation comes once, when it closes."""
        text = containing.encode()
        return (from_json(line) for line in self.lines() if text in line and b'"state":"open"' not in line)

    def _record_all(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self._record(finding)

    def _record(self, finding: Finding) -> None:
        self.summary.add(finding)
        self._spool.write(to_json(finding) + b"\n")


@contextmanager
def replay(
    inputs: Inputs,
    rulebook: Rulebook,
    window: Window,
    on_batch: Callable[[], None] = lambda: None,
    new_watcher: Callable[[], Watcher] = Watcher,
) -> Iterator[Replay]:
    """Most logs are in order, so the first attempt streams. Only a log that is not pays for a sort."""
    with tempfile.TemporaryFile(prefix="quote-monitor-") as spool:
        try:
            result = Replay(inputs, rulebook, window, spool, new_watcher())
            result.run(False, on_batch)
        except OutOfOrder:
            result = Replay(inputs, rulebook, window, spool, new_watcher())
            result.run(True, on_batch)
        yield result
