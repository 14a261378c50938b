"""Drives one engine over a replay's batches, for all products or for its share of them."""

from collections import Counter
from collections.abc import Container
from typing import Final, NamedTuple

from monitor.codec.batch import Batch
from monitor.engine import Engine, Entry, StaleAfter
from monitor.replay.spool import Spool
from monitor.replay.summary import Digest
from monitor.replay.task import Task
from monitor.replay.watcher import Watcher
from monitor.units import NEVER_US

_EVENTS_PER_DRAIN_AND_PRODUCT: Final = 100


class Outcome(NamedTuple):
    watcher: Watcher
    digest: Digest
    ignored_count: int
    strangers: Counter[tuple[str, str]]
    heard: set[str]
    end_us: int  # of the window


class Job:
    """What belongs to no product is the first job's to report."""

    def __init__(self, task: Task, spool: Spool, is_first: bool, products: Container[str]) -> None:
        self._task, self._spool, self._is_first = task, spool, is_first
        self._watcher, self._digest = task.new_watcher(), Digest()
        self._engine = Engine(
            task.rulebook,
            start=task.window.start,
            stale_after=StaleAfter(task.window.stale_after_us or NEVER_US),
            skip_empty_days=True,
            locate=task.inputs.locate,
            observer=self._watcher,
            only=products,
        )
        self._undrained_count = 0
        spool.clear()

    def take(self, batch: Batch) -> None:
        self._watcher.see(batch)
        self._engine.feed(batch)
        self._undrained_count += len(batch)
        # Draining visits every product, so with many it must not happen for every batch.
        if self._undrained_count >= _EVENTS_PER_DRAIN_AND_PRODUCT * len(self._task.rulebook.products):
            self._record(self._engine.drain_entries())

    def end(self, next_event_us: int) -> None:
        """Call this only if the input has had an event."""
        self._engine.end(self._task.window.end, next_event_us)
        self._record(self._engine.drain_entries(everything=True))
        self._watcher.window_ends(self._engine.now_us)

    def outcome(self) -> Outcome:
        engine = self._engine
        self._spool.flush()
        ignored_count, strangers = engine.counts["ignored"], Counter(engine.strangers)
        return Outcome(
            self._watcher, self._digest, ignored_count, strangers, set(engine.heard), engine.now_us
        )

    def _record(self, entries: list[Entry]) -> None:
        entries = self._task.as_written(entries if self._is_first else [each for each in entries if each[1]])
        self._digest.add(entries)
        self._spool.add(entries)
        self._undrained_count = 0
