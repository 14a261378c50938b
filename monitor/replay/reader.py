"""Reads the logs once for all jobs, and keeps of them what lies in the window and at the venue."""

from collections.abc import Iterator

from monitor.codec.batch import Batch
from monitor.codec.keys import ByKey
from monitor.compact import Unread
from monitor.findings import Rejected
from monitor.logs import OpenEnds
from monitor.replay.spool import Spool
from monitor.replay.summary import Digest
from monitor.replay.task import Task
from monitor.units import NEVER_US, to_us


class Reader:
    def __init__(self, task: Task, spool: Spool, sorts: bool) -> None:
        """`spool` takes the lines that cannot be read."""
        self._task, self._spool, self.sorts = task, spool, sorts
        self._codes = frozenset(map(str.upper, task.rulebook.venue.codes or ()))
        self.unreadable = Digest()
        self.event_count = self.other_venue_count = 0
        self.first_event_us, self.last_event_us = NEVER_US, 0
        self.next_event_us = NEVER_US  # after the window's end

    def batches(self) -> Iterator[Batch]:
        """Raises Misjudged, and OutOfOrder unless it `sorts`."""
        inputs, _, window, _ = self._task
        among, of_products, of_venues = window.among, ByKey(), ByKey()
        self._spool.clear()
        for batch in inputs.in_time_order(
            self._reject,
            self.sorts,
            mark_rejections=True,
            open_ends=OpenEnds(window.start is None, window.end is None),
            stale_after_us=window.stale_after_us or NEVER_US,
        ):
            if among:
                batch = batch.kept(lambda product, _: product not in among.elsewhere, of_products)
            if isinstance(window.end, int) and batch and batch.time_at(-1) > window.end:
                batch, later = batch.take_first(batch.count_before(window.end + 1)), batch
                for each in later.others() if later.count_of(Unread) else ():
                    if type(each) is Unread and each.is_of_the_day:
                        batch.add(each)
                if self.next_event_us == NEVER_US and (
                    later := self._at_venue(later.without_marks(), of_venues)
                ):
                    self.next_event_us = later.time_at(0)
            self.other_venue_count += len(batch) - len(batch := self._at_venue(batch, of_venues))
            if events := batch.without_marks():
                self.event_count += len(events)
                self.first_event_us = min(self.first_event_us, events.time_at(0))
                self.last_event_us = events.time_at(-1)
            yield batch

    def _at_venue(self, batch: Batch, answers: ByKey) -> Batch:
        codes = self._codes
        return (
            batch.kept(lambda _, venue: venue is None or venue.upper() in codes, answers) if codes else batch
        )

    def _reject(self, rejection: Rejected) -> None:
        entries = self._task.as_written([(max(to_us(rejection.ts), 0), "", rejection)])
        self.unreadable.add(entries)
        self._spool.add(entries)
