"""Drives one engine over recorded logs, for all products or for its share of them."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Final, Literal, NamedTuple

from monitor import codec
from monitor.compact_findings import public
from monitor.engine import Engine, Entry, Share, StaleAfter
from monitor.errors import RulebookError
from monitor.findings import Rejected
from monitor.logs import Inputs, OutOfOrder
from monitor.logs.order import TIME
from monitor.replay.spool import Spool
from monitor.replay.summary import Digest
from monitor.replay.venues import Among, at_venue, marked
from monitor.replay.watcher import Watcher
from monitor.rulebook import Rulebook
from monitor.units import NEVER_US, to_us

_EVENTS_PER_DRAIN_AND_PRODUCT: Final = 100


class Window(NamedTuple):
    start: int | Literal["open"] | None = None
    end: int | Literal["close"] | None = None
    stale_after_us: int | None = None  # for products that set none
    among: Among | None = None  # where the logs are of several venues


class Task(NamedTuple):
    inputs: Inputs
    rulebook: Rulebook
    window: Window
    new_watcher: Callable[[], Watcher]


@dataclass
class Outcome:
    """What belongs to no product, such as a line that cannot be read, is the first job's to count."""

    watcher: Watcher
    was_sorted: bool
    digest: Digest = field(default_factory=Digest)
    unreadable: Digest = field(default_factory=Digest)
    event_count: int = 0
    ignored_count: int = 0
    other_venue_count: int = 0  # by their code; every job sees them all
    strangers: Counter[tuple[str, str]] = field(default_factory=Counter)
    heard: set[str] = field(default_factory=set)
    first_event_us: int = NEVER_US
    last_event_us: int = 0
    end_us: int = 0  # of the window


class Job:
    def __init__(self, task: Task, index: int, count: int, spool: Spool, unreadable: Spool) -> None:
        self._task = task
        self._index = index
        self._count = count
        self._spool = spool
        self._unreadable = unreadable

    def run(self, on_batch: Callable[[], None] = lambda: None) -> Outcome:
        """Most logs are in order, so the first attempt streams. Only a log that is not pays for a sort."""
        try:
            return self._attempt(False, on_batch)
        except OutOfOrder:
            return self._attempt(True, on_batch)

    def _attempt(self, sort: bool, on_batch: Callable[[], None]) -> Outcome:
        inputs, rulebook, window, new_watcher = self._task
        among = window.among
        outcome, share = Outcome(new_watcher(), sort), Share(self._index, self._count)
        engine = Engine(
            rulebook,
            start=window.start,
            stale_after=StaleAfter(window.stale_after_us or NEVER_US),
            skip_empty_days=True,
            locate=inputs.locate,
            observer=outcome.watcher,
            share=share,
        )
        self._spool.clear()
        if self._index == 0:
            self._unreadable.clear()
        end_us, next_event_us = window.end if isinstance(window.end, int) else NEVER_US, NEVER_US
        drain_at = 0
        # The few quotes of other jobs that thinning leaves keep the time, so none of them may be dropped.
        shortcuts = codec.Shortcuts(
            () if rulebook.venue.codes or among else share.foreign,
            None if outcome.watcher.needs_quotes else engine.open_directory(),
        )
        for batch in inputs.in_time_order(
            partial(self._reject, outcome), sort, shortcuts, mark_rejections=True
        ):
            if among:
                batch[:] = [each for each in batch if each.product not in among.elsewhere]
            if batch and batch[-1].ts_us > end_us:
                count = bisect_right(batch, end_us, key=TIME)
                later_us = (
                    each.ts_us for each in at_venue(codec.without_marks(batch[count:]), rulebook.venue)
                )
                next_event_us = min(next_event_us, next(later_us, NEVER_US))
                del batch[count:]
            of_any_venue = codec.without_marks(batch)
            events = list(at_venue(of_any_venue, rulebook.venue)) if rulebook.venue.codes else of_any_venue
            outcome.event_count += len(of_any_venue)
            outcome.other_venue_count += len(of_any_venue) - len(events)
            if events:
                outcome.first_event_us = min(outcome.first_event_us, events[0].ts_us)
                outcome.last_event_us = events[-1].ts_us
                outcome.watcher.see(events)
            engine.feed(batch)
            batch.clear()  # while its quotes and their slots are still in the processor's cache
            # Draining visits every product, so with many it must not happen for every batch.
            if outcome.event_count >= drain_at:
                drain_at = outcome.event_count + _EVENTS_PER_DRAIN_AND_PRODUCT * len(rulebook.products)
                self._record(outcome, engine.drain_entries())
            on_batch()
        if outcome.last_event_us:
            engine.end(window.end, next_event_us)
            self._record(outcome, engine.drain_entries(everything=True))
            outcome.watcher.window_ends(engine.now_us)
        self._spool.flush()
        self._conclude(outcome, engine, share)
        return outcome

    def _conclude(self, outcome: Outcome, engine: Engine, share: Share) -> None:
        outcome.end_us, outcome.heard, outcome.strangers = (
            engine.now_us,
            share.heard,
            Counter(engine.strangers),
        )
        outcome.event_count -= engine.counts["foreign"]
        outcome.ignored_count = engine.counts["ignored"] - engine.counts["other_venue"]
        if self._index:
            outcome.event_count -= engine.counts["common"]
            outcome.ignored_count = sum(count for (_, member), count in engine.strangers.items() if member)

    def _record(self, outcome: Outcome, entries: list[Entry]) -> None:
        if self._index:
            entries = [entry for entry in entries if entry[1]]
        entries = self._as_written(entries)
        outcome.digest.add(entries)
        self._spool.add(entries)

    def _as_written(self, entries: list[Entry]) -> list[Entry]:
        among = self._task.window.among
        if among is None:
            return entries
        return [(us, product, marked(public(each), among.venue)) for us, product, each in entries]

    def _reject(self, outcome: Outcome, rejection: Rejected) -> None:
        if self._index == 0:
            entries = self._as_written([(max(to_us(rejection.ts), 0), "", rejection)])
            outcome.unreadable.add(entries)
            self._unreadable.add(entries)


def last_close_us(rulebook: Rulebook, products: Iterable[str], last_event_us: int) -> int:
    """The last close of the last event's day, or that event's time if it is later."""
    close_us = last_event_us
    for product in products:
        with suppress(RulebookError):  # the calendar does not reach that day, and the engine has said so
            day = rulebook.schedule(product).day_at(last_event_us)
            close_us = max(close_us, day.close_us if day.periods else 0)
    return close_us
