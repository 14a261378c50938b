"""Routes events to their products, and keeps the clock."""

from collections import Counter, deque
from collections.abc import Callable, Container
from contextlib import suppress
from copy import deepcopy
from typing import Literal, NamedTuple

from monitor import codec
from monitor.compact import Event, Exemption, Gap, Heartbeat, Underlying, Unread
from monitor.engine.driving.scheduler import Scheduler
from monitor.engine.judging import intake, lateness, marks
from monitor.engine.judging.product import Product
from monitor.engine.judging.strangers import MAX_STRANGERS_NAMED, Strangers
from monitor.engine.ledger.outbox import PLACE, Entry, Outbox
from monitor.engine.ledger.today import Start
from monitor.engine.unseen.early_events import SHORTEST_DAY_US, EarlyEvents
from monitor.engine.unseen.feed_health import Hole
from monitor.engine.unseen.silence import StaleAfter
from monitor.engine.views import Observer
from monitor.errors import EventError, RulebookError
from monitor.findings import rejected
from monitor.notation import likeness
from monitor.rulebook.model import Rulebook
from monitor.units import NEVER_US


class Settings(NamedTuple):
    start: int | Literal["open"] | None
    stale_after: StaleAfter
    skip_empty_days: bool
    locate: Callable[[int], str]
    observer: Observer | None
    only: Container[str] | None


class Router:
    def __init__(self, rulebook: Rulebook, settings: Settings) -> None:
        self._adopt(rulebook)
        self.settings = settings
        self.schedulers: dict[str, Scheduler] = {}
        self.now_us = 0  # the open instant: all before it is decided
        self.counts: Counter[str] = Counter()  # of events that were "late" or "ignored"
        self.heard: set[str] = set()  # the rulebook's products that have had an event
        self.outbox = Outbox("")
        self.strangers = Strangers(self.outbox)
        self.early_events = EarlyEvents()
        self.rollover_us = 0  # an event before this needs no `advance`
        self.day_end_us = 0  # no product's day ends before this
        self._marks: deque[Unread] = deque()  # ahead of the clock, which they do not move
        self._has_ended = False

    # Time

    def advance(self, to_us: int, next_event_us: int = NEVER_US) -> None:
        to_us = max(to_us, self.now_us)
        if not self.settings.skip_empty_days:
            next_event_us = 0
        elif not self.now_us:
            self.early_events.first_event_us = to_us or NEVER_US
        elif min(to_us, next_event_us) - self.now_us >= SHORTEST_DAY_US:
            self.early_events.empty_spans.append((self.now_us, min(to_us, next_event_us)))
        if to_us and not self.now_us and self.settings.start is not None:
            self._add_all_products(to_us, next_event_us)
        while self._marks and self._marks[0].ts_us <= to_us:
            if self.now_us:
                self._move(max(self._marks[0].ts_us, self.now_us), next_event_us)
            self._mark(self._marks.popleft())
        self._move(to_us, next_event_us)

    def move_to(self, ts_us: int) -> None:
        """Move the clock to an event's time. A product is settled only once it has an event of its own."""
        if ts_us > self.now_us:
            if ts_us >= self.rollover_us:
                self.advance(ts_us, ts_us)
            self.now_us = ts_us

    def end(self, until: int | Literal["close"] | None, next_event_us: int) -> None:
        self.advance(until if isinstance(until, int) else self.now_us, next_event_us)
        last_us, self._has_ended = self.now_us, True
        for scheduler in self.schedulers.values():
            end_us = _close_us(scheduler.product, last_us) if until == "close" else last_us
            day_end_us = scheduler.product.today.day.end_us
            for mark in self._marks:
                is_due = mark.ts_us <= end_us or (mark.is_of_the_day and mark.ts_us < day_end_us)
                if mark.product in ("", scheduler.product.name) and is_due:
                    scheduler.mark(min(mark.ts_us, end_us), mark)
            scheduler.finish(end_us, "early_end" if until is None else None)
            if scheduler.product.first_event_us < NEVER_US:
                self.now_us = max(self.now_us, end_us)

    def drain(self, everything: bool) -> list[Entry]:
        if not self._has_ended:
            self.advance(self.now_us)
        before_us = NEVER_US if everything else self.now_us
        ready: list[Entry] = []
        products = (scheduler.product for scheduler in self.schedulers.values())
        outboxes = [(each.first_event_us, each.outbox) for each in products if each.outbox.waiting]
        for first_us, outbox in [(0, self.outbox), *outboxes]:
            if first_us < before_us:
                waiting = outbox.waiting
                ready += [
                    each if each[0] >= first_us else (first_us, *each[1:])
                    for each in waiting
                    if each[0] < before_us
                ]
                outbox.waiting = [each for each in waiting if each[0] >= before_us]
        ready.sort(key=PLACE)
        return ready

    def _move(self, to_us: int, next_event_us: int) -> None:
        self.now_us = to_us
        for name, scheduler in list(self.schedulers.items()):
            if scheduler.product.is_dropped and scheduler.product.today.day.end_us <= to_us:
                scheduler.finish(scheduler.product.today.day.end_us, None)
                self._remove(name)
                self.strangers.dropped.add(name)
                continue
            try:
                scheduler.advance(to_us, next_event_us)
            except RulebookError as error:
                product = scheduler.product
                product.outbox.tell(
                    product.today.day.end_us, "no_calendar", f"{name} is left out, since {error}"
                )
                self._remove(name)
        self.day_end_us = min(
            (each.product.today.day.end_us for each in self.schedulers.values()), default=NEVER_US
        )
        next_mark_us = self._marks[0].ts_us if self._marks else NEVER_US
        self.rollover_us = to_us and min(self.day_end_us, to_us + SHORTEST_DAY_US, next_mark_us)

    # What the driver knows

    def change_rulebook(self, rulebook: Rulebook) -> None:
        old = self.rulebook
        self._adopt(rulebook)
        if old.hash == rulebook.hash or not self.now_us:
            return
        self.advance(self.now_us)
        self.outbox.tell_numbered(
            self.now_us, "rulebook_changed", f"The rulebook changed from {old.hash} to {rulebook.hash}."
        )
        self.strangers.note_new_products(rulebook.products.keys() - old.products.keys())
        for scheduler in self.schedulers.values():
            scheduler.product.amend(self.now_us, rulebook)
            scheduler.wake(self.now_us)

    def forget(self, name: str) -> None:
        scheduler = self.schedulers[name]
        scheduler.advance(self.now_us)
        scheduler.abandon(self.now_us, "not_required", "product_split")
        self._remove(name)

    def note_hole(self, hole: Hole, product: str) -> None:
        if not product and (hole.member is None or likeness(hole.member) in self._likenesses):
            self.early_events.keep_hole(hole)
        for scheduler in [self.schedulers[product]] if product else self.schedulers.values():
            scheduler.note_hole(self.now_us, hole)

    def _adopt(self, rulebook: Rulebook) -> None:
        self.rulebook, codes = rulebook, rulebook.venue.codes
        self._members = {each.member for each in rulebook.obligations}
        self._likenesses = set(map(likeness, self._members))
        self._codes = None if codes is None else frozenset(map(str.upper, codes))

    # Events

    def is_elsewhere(self, venue: str | None) -> bool:
        """Another venue's event is neither a sign of life nor a time."""
        return venue is not None and self._codes is not None and venue.upper() not in self._codes

    def take(self, event: Event) -> None:
        if type(event) is Unread:
            self._take_mark(event)
        elif self.is_elsewhere(event.venue):
            self.counts["ignored"] += 1
        else:
            self.move_to(event.ts_us)
            scheduler = self.schedulers.get(event.product)
            if scheduler is None and event.product not in self.rulebook.products:
                self._take_without_a_known_product(event)
            elif (
                scheduler is None
                or type(event) is not Underlying
                or not scheduler.try_price(self.now_us, event)
            ):
                self._take_of_a_product(event)

    def _take_mark(self, mark: Unread) -> None:
        if mark.ts_us <= self.now_us and not self._marks:
            self._mark(mark)
        else:
            self._marks.append(mark)
            self.rollover_us = min(self.rollover_us, mark.ts_us)

    def _take_of_a_product(self, event: Event) -> None:
        now_us, name = self.now_us, event.product
        self.heard.add(name)
        try:
            scheduler = self.schedulers.get(name) or self._add_product_at_first_event(name)
            scheduler.arrive(now_us, event)
            if lateness.is_late(event, now_us):
                self.counts["late"] += 1
            member = getattr(event, "member", None)
            is_a_stranger = member is not None and member not in scheduler.product.members
            if is_a_stranger:
                self._ignore(name, member or "")
                for mark in marks.of_a_stranger(scheduler.product, event, member or ""):
                    scheduler.mark(now_us, mark)
            if not is_a_stranger or isinstance(event, Exemption | Gap):
                scheduler.take(now_us, event)
            scheduler.hear_event(now_us, event)
        except EventError as error:
            raw = codec.encode(event).decode()
            self.outbox.add(
                now_us, rejected(now_us, self.settings.locate(event.origin), str(error), raw), name
            )
            if name in self.schedulers:
                self.schedulers[name].mark(now_us, marks.mark_of(event))

    def _take_without_a_known_product(self, event: Event) -> None:
        if event.product:
            self._ignore(event.product, "")
        elif isinstance(event, Gap):
            self.note_hole(intake.hole_of(event), "")
        elif isinstance(event, Heartbeat):
            if event.member is None or event.member in self._members:
                self.early_events.keep_heartbeat(event)
                for scheduler in self.schedulers.values():
                    scheduler.hear_event(self.now_us, event)
        elif isinstance(event, Exemption):
            self._exempt_everywhere(event)

    def _exempt_everywhere(self, exemption: Exemption) -> None:
        now_us, member, kept = self.now_us, exemption.member, self.early_events.reliefs
        if member not in self._members:
            self.strangers.count(now_us, "", member)
        known = {*kept.exemptions, *kept.ended_us, *kept.lapsed_us}
        if member in self._members or member in known or len(known) < MAX_STRANGERS_NAMED:
            kept.take(exemption)
            kept.run_out(now_us)
        is_late = lateness.is_late(exemption, now_us)
        self.counts["late"] += is_late
        for scheduler in self.schedulers.values():
            scheduler.advance(now_us)
            if is_late and member in scheduler.product.members:
                lateness.count(scheduler.product, now_us, exemption)
            scheduler.take(now_us, exemption)

    def _mark(self, mark: Unread) -> None:
        if mark.product in self.schedulers:
            self.schedulers[mark.product].mark(self.now_us, mark)
        elif not mark.product or mark.product in self.rulebook.products:
            if mark.cause not in marks.OF_THE_SOURCES:  # which each product is told at its first event
                self.early_events.keep_mark(mark)
            for scheduler in () if mark.product else self.schedulers.values():
                scheduler.mark(self.now_us, mark)

    def _ignore(self, product: str, member: str) -> None:
        self.counts["ignored"] += 1
        self.strangers.count(self.now_us, product, member)

    # Products

    def add(self, product: Product, now_us: int) -> Scheduler:
        scheduler = self.schedulers[product.name] = Scheduler(product, now_us, self.settings.observer)
        self.day_end_us = min(self.day_end_us, product.today.day.end_us)
        self.rollover_us = min(self.rollover_us, self.day_end_us)
        return scheduler

    def _add_all_products(self, first_us: int, next_event_us: int) -> None:
        """Products begin with a window that the user set, but are heard of only if they have an event."""
        names, start = sorted({each.product for each in self.rulebook.obligations}), self.settings.start
        only = self.settings.only
        for name in names if only is None else filter(only.__contains__, names):
            with suppress(RulebookError):  # its events are rejected, with the reason
                if isinstance(start, int):
                    start_us = start
                else:
                    day = self.rulebook.schedule(name).day_at(first_us)
                    start_us = day.open_us if day.open_us < first_us < day.close_us else first_us
                self._begin(
                    name, min(start_us, first_us), Start(start_us, True, start_us), first_us, next_event_us
                )
        self.now_us = min([first_us] + [each.product.start.ts_us for each in self.schedulers.values()])

    def _add_product_at_first_event(self, name: str) -> Scheduler:
        now_us = self.now_us
        start = Start(now_us, False, min(now_us, self.early_events.first_event_us))
        if isinstance(self.settings.start, int) and self.settings.start >= now_us:
            start = Start(self.settings.start, True, self.settings.start)
        try:
            scheduler = self._begin(name, now_us, start, now_us, 0)
        except RulebookError as error:
            raise EventError(str(error)) from None
        day_start_us = scheduler.product.today.start_us
        if self.settings.start is None:
            scheduler.product.report_earlier_days(
                now_us, self.early_events.days_before(scheduler.product.schedule, day_start_us)
            )
        for hole in self.early_events.holes.values():
            is_over = hole.until_us < day_start_us
            scheduler.note_hole(now_us, hole._replace(message="") if is_over else hole)
        if self.strangers.take_back(name):
            scheduler.note_hole(now_us, Hole(now_us, now_us, "rulebook_changed", lasts_the_day=True))
        for event in self.early_events.events_for(name, day_start_us):
            if isinstance(event, Unread):
                scheduler.mark(now_us, event)
            else:
                scheduler.hear_event(now_us, event)
        return scheduler

    def _begin(self, name: str, begin_us: int, start: Start, to_us: int, next_event_us: int) -> Scheduler:
        product = Product(name, self.rulebook, begin_us, start, self.settings.stale_after)
        product.reliefs = deepcopy(self.early_events.reliefs)
        return self.add(product, product.begin_day(product.today.day, begin_us, to_us, next_event_us))

    def _remove(self, name: str) -> None:
        product = self.schedulers.pop(name).product
        if product.first_event_us < NEVER_US:
            self.outbox.waiting += product.outbox.waiting


def _close_us(product: Product, last_event_us: int) -> int:
    """A closing price after midnight, say, is no sign that the input means to cover the next session."""
    today, day = product.today, product.today.day
    is_meant = (
        last_event_us >= day.open_us
        or product.first_event_us >= today.start_us
        or any(
            each.ts_us >= today.start_us and (each.bid_size or each.ask_size)
            for duty in product.duties.values()
            for each in duty.book.statements()
        )
    )
    return max(last_event_us, day.close_us if day.periods and is_meant else 0)
