"""Judges recorded logs, and puts the jobs' outcomes together."""

import os
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import chain, combinations
from typing import NamedTuple

from monitor.engine import MAX_STRANGERS_NAMED
from monitor.errors import CallError, RulebookError
from monitor.findings import Day, Finding, from_json, to_json
from monitor.logs import Inputs, until_it_works
from monitor.periods import pool_days, roll_up
from monitor.replay.dealer import Dealer
from monitor.replay.job import Job, Outcome
from monitor.replay.processes import RemoteJob
from monitor.replay.reader import Reader
from monitor.replay.spool import Spool, merged_lines, spooling
from monitor.replay.summary import Summary
from monitor.replay.task import Task, Window
from monitor.replay.venues import marked
from monitor.replay.watcher import Watcher
from monitor.replay.withdrawals import WITHDRAWN, withdrawals_in
from monitor.rulebook import Obligation, Rulebook


class Counts(NamedTuple):
    """Of events."""

    judged: int  # with those that were ignored
    ignored: int
    of_other_venues: int


class File(NamedTuple):
    name: str
    size: int | None
    sha256: Callable[[], str]


@dataclass
class Replay:
    """All that reports are made from. No field has a default, so that `statement` must decide on each."""

    member: str | None  # whose statement it is
    rulebook: Rulebook  # for its hash, venue and products
    rulebook_name: str | None
    obligations: list[Obligation]
    window: Window
    summary: Summary
    spools: Sequence[Spool]
    withdrawn: Container[str]  # ids
    watcher: Watcher  # of all duties, so look up only those of the summary's days
    files: list[File]
    locate: Callable[[int], str]  # an event, by its origin
    remarks: dict[str, list[str]]  # on the reading, each with the names of its files
    counts: Counts | None
    has_other_venues: bool  # whose events were passed over
    was_sorted: bool
    heard: set[str]  # products
    dates: list[date]  # on which anyone was judged
    first_event_us: int
    last_event_us: int  # 0 without any
    end_us: int  # of the window

    @property
    def products(self) -> set[str]:
        return {each.product for each in self.obligations}

    @property
    def silent_products(self) -> list[str]:
        """Those in which someone is obliged, but of which the input says nothing."""
        return sorted(self.products - self.heard)

    @property
    def close_us(self) -> int:
        """The last close of the last event's day, or that event's time if it is later."""
        close_us = self.last_event_us
        for product in self.heard:
            with suppress(RulebookError):  # the calendar does not reach that day, and the engine has said so
                day = self.rulebook.schedule(product).day_at(self.last_event_us)
                close_us = max(close_us, day.close_us if day.periods else 0)
        return close_us

    def leave_out_withdrawn(self) -> None:
        if self.summary.notice_counts[WITHDRAWN]:
            self.summary.recount(self.all_findings(), self.withdrawn)

    def lines(self) -> Iterator[bytes]:
        """Every finding, withdrawn or not, as a line of JSON."""
        sums: list[Finding] = [*self.summary.pools, *self.summary.months]
        return chain(merged_lines(self.spools), (to_json(each) + b"\n" for each in sums))

    def findings(self, containing: str = "") -> Iterator[Finding]:
        """Those that stand."""
        last = {day.id: day for day in self.summary.days}
        for each in self.all_findings(containing):
            if isinstance(each, Day):
                if last.get(each.id) == each:
                    yield last.pop(each.id)
            elif each.id not in self.withdrawn:
                yield each

    def all_findings(self, containing: str = "") -> Iterator[Finding]:
        """The findings whose JSON has that text. A violation comes once, when it closes."""
        text = containing.encode()
        return (from_json(line) for line in self.lines() if text in line and b'"state":"open"' not in line)


def check_told_apart(venues: Sequence[Replay]) -> None:
    """If no event names its venue, a desk's quotes at one would clear or accuse it at the other."""
    if any(each.has_other_venues for each in venues):
        return
    for one, other in combinations(venues, 2):
        first, second = one.rulebook.venue, other.rulebook.venue
        own, theirs = ({(day.product, day.member) for day in each.summary.days} for each in (one, other))
        if own & theirs and first.codes != second.codes:
            product, member = min(own & theirs)
            raise CallError(
                f"{member} is obliged in {product} at both {first.name} and {second.name}, and no event was "
                "read with a venue that tells them apart. Give the events a venue, or replay each venue's "
                "logs by themselves."
            )


@contextmanager
def replay(
    inputs: Inputs,
    rulebook: Rulebook,
    window: Window,
    on_batch: Callable[[], None] = lambda: None,
    new_watcher: Callable[[], Watcher] = Watcher,
    job_count: int = 1,
    rulebook_name: str | None = None,
) -> Iterator[Replay]:
    task = Task(inputs, rulebook, window, new_watcher)
    are_apart = job_count > 1 and hasattr(os, "fork")
    job_count = min(job_count, len(rulebook.products)) if are_apart else 1
    with ExitStack() as stack:
        spools = [stack.enter_context(spooling(rulebook.products)) for _ in range(1 + job_count)]
        reader, outcomes = _judge(task, spools, are_apart, on_batch)
        # Which strangers are named, when there are too many, is the one thing that products have in common.
        if (
            job_count > 1
            and len({name for each in outcomes for name in each.strangers}) >= MAX_STRANGERS_NAMED
        ):
            reader, outcomes = _judge(task, spools := spools[:2], are_apart, on_batch)
        result = _put_together(task, reader, outcomes, spools, rulebook_name)
        if result.summary.notice_counts[WITHDRAWN]:
            result.withdrawn = stack.enter_context(withdrawals_in(result.lines()))
        result.leave_out_withdrawn()
        yield result


def _judge(
    task: Task, spools: Sequence[Spool], are_apart: bool, on_batch: Callable[[], None]
) -> tuple[Reader, list[Outcome]]:
    return until_it_works(partial(_attempt, task, spools, are_apart, on_batch))


def _attempt(
    task: Task, spools: Sequence[Spool], are_apart: bool, on_batch: Callable[[], None], sorts: bool
) -> tuple[Reader, list[Outcome]]:
    """The first spool is the reader's, and each other one is a job's."""
    reader = Reader(task, spools[0], sorts)
    dealer = Dealer(task.rulebook, len(spools) - 1, task.window.start is not None)
    with ExitStack() as stack:
        jobs: list[Job | RemoteJob] = []
        for index, spool in enumerate(spools[1:]):
            new_job = partial(Job, task, spool, index == 0, dealer.products_of(index))
            jobs.append(stack.enter_context(closing(RemoteJob(new_job))) if are_apart else new_job())
        for batch in reader.batches():
            for job, hand in zip(jobs, dealer.deal(batch), strict=True):
                job.take(hand)
            on_batch()
        for job in jobs if reader.last_event_us else ():
            job.end(reader.next_event_us)
        return reader, [job.outcome() for job in jobs]


def _put_together(
    task: Task,
    reader: Reader,
    outcomes: Sequence[Outcome],
    spools: Sequence[Spool],
    rulebook_name: str | None,
) -> Replay:
    (inputs, rulebook, window, _), first = task, outcomes[0]
    summary = Summary([reader.unreadable, *(each.digest for each in outcomes)])
    summary.pools, summary.months = pool_days(summary.days, rulebook), roll_up(summary.days, rulebook)
    if window.among:
        summary.pools = [marked(each, window.among.venue) for each in summary.pools]
        summary.months = [marked(each, window.among.venue) for each in summary.months]
    for other in outcomes[1:]:
        first.watcher.absorb(other.watcher)
    return Replay(
        member=None,
        rulebook=rulebook,
        rulebook_name=rulebook_name,
        obligations=list(rulebook.obligations),
        window=window,
        summary=summary,
        spools=spools,
        withdrawn=(),
        watcher=first.watcher,
        files=list(
            {each.label: File(each.label, each.size, each.sha256) for each in inputs.sources}.values()
        ),
        locate=inputs.locate,
        remarks=inputs.remarks_by_sentence(),
        counts=Counts(
            reader.event_count,
            sum(each.ignored_count for each in outcomes),
            reader.other_venue_count,
        ),
        has_other_venues=reader.other_venue_count > 0,
        was_sorted=reader.sorts,
        heard={product for each in outcomes for product in each.heard},
        dates=sorted({day.date for day in summary.days}),
        first_event_us=reader.first_event_us,
        last_event_us=reader.last_event_us,
        end_us=max(each.end_us for each in outcomes),
    )
