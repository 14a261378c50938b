"""Every duty's row, shared by all viewers.

Judging runs in the same thread. So the rows are gone through in short slices, no oftener than a share of the
time allows, and only while someone looks. A row is made anew when its duty has changed. The others differ
only by the time that has passed, and take turns.
"""

import asyncio
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from heapq import nsmallest
from itertools import islice
from typing import Final, NamedTuple

from msgspec.structs import replace

from monitor.compact_findings import Finding
from monitor.engine import DutyView, Engine
from monitor.errors import RulebookError
from monitor.live import faults, pools, rows
from monitor.live.history import History, Latest, key_in
from monitor.live.ladder import ladder_of
from monitor.live.model import Detail, Fix, Key, Overview, Pool, Row, Told, Waiting, key_of, local
from monitor.live.search import Search, names_of
from monitor.live.sentences import sentence
from monitor.live.sight import Seen, Sight
from monitor.market.schedule import ProductDay
from monitor.report import words
from monitor.report.terms import terms_of
from monitor.rulebook import Rulebook
from monitor.service.clock import steady_us
from monitor.service.state import Service
from monitor.units import SECOND_US, to_decimal

MAX_LISTED: Final = 50  # of fixes, of requests and of findings
_FRESH_US: Final = 350_000
_OLDEST_US: Final = 3 * SECOND_US
_SLICE_US: Final = 5_000
_REST_PER_WORK: Final = 4
_TURNS: Final = 75  # in one refresh: of rows that are losing time, and as many of the rest


class Choice(NamedTuple):
    search: str
    only: frozenset[str]  # states and standings; empty for all
    limit: int | None


class _Entry(NamedTuple):
    row: Row
    part: pools.Part | None
    revision: object
    made_us: int


class _Duty(NamedTuple):
    view: DutyView
    engine: Engine
    is_current: bool  # its engine is not behind


class Board:
    def __init__(self, service: Service, sees_every_finding: bool) -> None:
        self._service = service
        self._sight = Sight(service)
        self._history = History(len(service.rulebook.obligations), sees_every_finding)
        service.listeners.append(self._history.hear)
        self._lock = asyncio.Lock()
        self._refreshed_us = self._worked_us = 0
        self._entries: dict[Key, _Entry] = {}
        self._duties: dict[Key, _Duty] = {}
        self._products: dict[str, Seen] = {}
        self._rows: list[Row] = []
        self._pools = pools.Pools(service.rulebook)
        self._pool_rows: list[tuple[Pool, pools.PoolDay]] = []
        self._status = self._sight.status({})
        self._overviews: dict[Choice, Overview] = {}
        self._details: dict[Key, Detail] = {}
        self._days: dict[str, ProductDay] = {}  # of products that have had no event
        self._days_under: Rulebook | None = None

    async def keep_history(self) -> None:
        """The timeline must be there when someone first looks, so this runs all the time."""
        while True:
            self._sight.note_progress()
            slices = _Slices()
            for seen in self._sight.products().values():
                for duty in seen.product.duties.values():
                    self._history.look_at(key_of(duty.obligation), duty, seen.engine)
                await slices.give_way()
            await asyncio.sleep(1 + len(self._service.rulebook.obligations) / 500)

    async def overview(self, choice: Choice) -> Overview:
        await self._refresh_if_due()
        if choice not in self._overviews:
            with self._paid_for():
                self._overviews[choice] = self._overview(choice)
        return self._overviews[choice]

    async def detail(self, key: Key) -> Detail | None:
        await self._refresh_if_due()
        if key in self._entries and key not in self._details:
            with self._paid_for():
                self._details[key] = self._detail(key)
        return self._details.get(key)

    def _detail(self, key: Key) -> Detail:
        row, latest = self._entries[key].row, self._history.latest_of(key)
        findings = self._told(reversed(latest.kept)), self._findings_since(latest, [row])
        if key not in self._duties:
            return Detail(self._status, row, [], None, [], 0, None, [], 0, [], 0, *findings)
        (duty, engine, _), seen = self._duties[key], self._products[key.product]
        fresh = rows.row_of(duty, duty.day_so_far(engine.now_us), engine.now_us, self._sight.why_blind(seen))
        row, price = replace(fresh, pool=row.pool), seen.product.price
        rulebook = self._service.rulebook
        return Detail(
            self._status,
            row,
            [*terms_of(duty.obligation, rulebook).values()] if key.product in rulebook.products else [],
            None if price is None else words.price(to_decimal(price)),
            *ladder_of(seen.product, duty),
            self._history.timeline(key, duty, engine, rulebook.venue.zone),
            *self._fixes([row]),
            *self._requests([row]),
            *findings,
        )

    # Refreshing

    async def _refresh_if_due(self) -> None:
        rows_before = self._rows
        async with self._lock:
            if self._rows is not rows_before:  # made while this viewer waited
                return
            now_us, rest_us = steady_us(), self._worked_us * (1 + _REST_PER_WORK)
            if now_us - self._refreshed_us >= min(max(_FRESH_US, rest_us), _OLDEST_US):
                self._refreshed_us, self._worked_us = now_us, await self._refresh()

    @contextmanager
    def _paid_for(self) -> Iterator[None]:
        """Answers are kept until the next refresh, which a costly one puts off."""
        work = _Slices()
        yield
        self._worked_us += work.worked_us

    async def _refresh(self) -> int:
        """Returns how long it worked."""
        products, turns, slices = self._sight.products(), self._whose_turn(), _Slices()
        entries: dict[Key, _Entry] = {}
        duties: dict[Key, _Duty] = {}
        for seen in products.values():
            why_blind, is_current = self._sight.why_blind(seen), not self._sight.why_behind(seen.engine)
            for view in seen.product.duties.values():
                key, revision = key_of(view.obligation), (view.revision, why_blind)
                entry, duty = self._entries.get(key), _Duty(view, seen.engine, is_current)
                if entry is None or entry.revision != revision or key in turns:
                    entry = _entry(duty, why_blind, revision)
                entries[key], duties[key] = entry, duty
            await slices.give_way()
        entries |= {row.key: _Entry(row, None, None, steady_us()) for row in self._never_heard(products)}
        pool_rows = await self._add_up_pools(entries, duties, slices)
        self._entries, self._duties, self._products = entries, duties, products
        self._overviews, self._details = {}, {}
        self._rows = sorted((each.row for each in entries.values()), key=rows.worst_first)
        self._pool_rows = sorted(pool_rows, key=lambda each: (pools.worst_first(each[0]), each[0].title))
        self._status = self._sight.status(products)
        return slices.worked_us

    async def _add_up_pools(
        self, entries: dict[Key, _Entry], duties: dict[Key, _Duty], slices: "_Slices"
    ) -> list[tuple[Pool, pools.PoolDay]]:
        """Each row is given its pool."""
        if self._pools.rulebook is not self._service.rulebook:
            self._pools = pools.Pools(self._service.rulebook)
        found, has_every_partition = [], self._sight.has_every_partition()
        for pool, parts in self._pools.of({key: each.part for key, each in entries.items() if each.part}):
            is_current = self._sight.are_abreast({duties[key].engine for key in parts})
            found.append((row := pool.row(parts, has_every_partition, is_current), pool))
            for key in parts:
                entries[key].row.pool = row
            await slices.give_way()
        return found

    def _whose_turn(self) -> set[Key]:
        losing: list[tuple[int, Key]] = []
        others: list[tuple[int, Key]] = []
        for key, (row, _, _, made_us) in self._entries.items():
            (others if row.state in ("ok", "off_duty") else losing).append((made_us, key))
        return {
            key for group in (losing, others) for _, key in nsmallest(_TURNS, group, lambda each: each[0])
        }

    def _never_heard(self, products: dict[str, Seen]) -> Iterator[Row]:
        service, rulebook, now_us = self._service, self._service.rulebook, self._service.clock.now_us()
        if self._days_under is not rulebook:
            self._days, self._days_under = {}, rulebook
        for obligation in rulebook.obligations if service.partitions else ():
            name = obligation.product
            if name in products or service.is_judged_elsewhere(name):
                continue
            with suppress(RulebookError):  # the calendar does not reach today
                if name not in self._days or self._days[name].end_us <= now_us:
                    self._days[name] = rulebook.schedule(name).day_at(now_us)
                if obligation.holds_on(self._days[name].date):
                    yield rows.row_never_heard(obligation, self._days[name], now_us)

    # Answering

    def _overview(self, choice: Choice) -> Overview:
        search, only = Search(choice.search, self._service.rulebook.obligations), choice.only

        def fits(key: Key) -> bool:
            pool = self._entries[key].row.pool if key in self._entries else None
            return not search or search.finds(names_of(*key, pool.name if pool else None))

        found = [row for row in self._rows if fits(row.key)] if search else self._rows
        listed = [row for row in found if row.state in only or row.standing in only] if only else found
        # A state is a duty's alone, and selects no pool.
        pool_rows = [
            row
            for row, pool in self._pool_rows
            if (not only or row.standing in only) and (not search or search.finds(pool.names))
        ]
        counts, latest = Counter(row.standing for row, _ in self._pool_rows), self._history.latest
        # What concerns no single duty, such as a rejected line, may concern any.
        findings = (each for each in reversed(latest.kept) if (key := key_in(each)) is None or fits(key))
        return Overview(
            self._status,
            *rows.count(self._rows),
            listed[: choice.limit],
            len(listed),
            *self._fixes(found),
            *self._requests(found),
            self._told(findings),
            self._findings_since(latest, self._rows),
            pool_rows[: choice.limit],
            len(pool_rows),
            {each: counts[each] for each in rows.POOL_STANDINGS},
        )

    def _findings_since(self, latest: Latest, found: list[Row]) -> datetime | None:
        engines = {self._duties[row.key].engine for row in found if row.key in self._duties}
        since_us = max([latest.dropped_us, *map(self._history.met_us, engines)])
        return local(since_us, self._service.rulebook.venue.zone) if since_us else None

    def _fixes(self, found: list[Row]) -> tuple[list[Fix], int]:
        duties = (self._duties.get(row.key) for row in found if row.state not in ("ok", "off_duty"))
        gaps = [
            (gap, duty)
            for duty in duties
            if duty and duty.is_current
            for gap in faults.absences_of(duty.view)
        ]
        zone, present_us = self._service.rulebook.venue.zone, self._sight.present_us
        first = nsmallest(MAX_LISTED, gaps, lambda each: each[0])
        listed = [faults.fix_of(view, gap, present_us(engine), zone) for gap, (view, engine, _) in first]
        return listed, len(gaps)

    def _requests(self, found: list[Row]) -> tuple[list[Waiting], int]:
        """Also without data, since the deadline runs all the same."""
        duties = (self._duties.get(row.key) for row in found)
        requests = [(request, duty) for duty in duties if duty for request in duty.view.requests()]
        zone, present_us = self._service.rulebook.venue.zone, self._sight.present_us
        first = nsmallest(MAX_LISTED, requests, lambda each: faults.urgency(each[0]))
        listed = [
            faults.waiting_of(view, each, present_us(engine), zone) for each, (view, engine, _) in first
        ]
        return listed, len(requests)

    def _told(self, findings: Iterable[Finding]) -> list[Told]:
        zone = self._service.rulebook.venue.zone
        return [
            Told(each.id, each.type, each.ts.astimezone(zone), *sentence(each, zone))
            for each in islice(findings, MAX_LISTED)
        ]


class _Slices:
    """Lets judging go on in the middle of a long piece of work."""

    def __init__(self) -> None:
        self._earlier_us = 0
        self._begin()

    @property
    def worked_us(self) -> int:
        """Of the processor's time. On a busy machine the clock's would leave the page old for long."""
        return self._earlier_us + (time.thread_time_ns() - self._processor_ns) // 1000

    async def give_way(self) -> None:
        if steady_us() - self._began_us > _SLICE_US:
            self._earlier_us = self.worked_us
            await asyncio.sleep(0)
            self._begin()

    def _begin(self) -> None:
        self._began_us, self._processor_ns = steady_us(), time.thread_time_ns()


def _entry(duty: _Duty, why_blind: str | None, revision: object) -> _Entry:
    view, now_us = duty.view, duty.engine.now_us
    day = view.day_so_far(now_us)
    row = rows.row_of(view, day, now_us, why_blind)
    part = pools.part_of(view, day, now_us, row.state != "no_data")
    return _Entry(row, part, revision, steady_us())
