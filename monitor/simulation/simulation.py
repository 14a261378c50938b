"""Runs the agenda, and fills the time between its entries with ordinary quotes."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from itertools import count, islice
from math import log
from random import Random
from typing import Final

from monitor.compact import Event, Heartbeat, Quote
from monitor.findings import Rule
from monitor.rulebook import Rulebook
from monitor.simulation.agenda import Agenda, Process
from monitor.simulation.faults import Faults, Label
from monitor.simulation.maker import Post
from monitor.simulation.market import Market
from monitor.simulation.settings import Settings
from monitor.simulation.span import Span
from monitor.units import NEVER_US, SECOND_US, to_datetime

_FLICKERS: Final[tuple[Rule, ...]] = ("max_spread", "max_spread", "min_size", "one_sided")


class Simulation:
    def __init__(self, rulebook: Rulebook, settings: Settings) -> None:
        self.products = settings.products_in(rulebook)
        self.span = Span([rulebook.schedule(name) for name in self.products], settings)
        self._rulebook = rulebook
        self._settings = settings
        self._quote_gap_us = SECOND_US * len(self.products) / settings.rate  # in one product

    def notes(self) -> list[str]:
        """Where the log will not be what one might expect."""
        span, start, notes = self.span, self._settings.start, []
        obligations = [each for each in self._rulebook.obligations if each.product in self.products]
        if isinstance(start, date) and start != span.first_date:
            notes.append(f"{start} is not a trading day, so the log starts on {span.first_date}.")
        if isinstance(start, int) and start < span.open_us:
            opens = to_datetime(span.open_us).astimezone(self._rulebook.venue.zone)
            notes.append(f"The market is closed until {opens:%Y-%m-%d %H:%M %Z}.")
        if not obligations:
            notes.append(
                "The rulebook has no [[obligations]], so nobody quotes: the log holds the market alone."
            )
        elif not any(each.holds_on(span.first_date) for each in obligations):
            notes.append(f"No obligation holds on {span.first_date}, so nobody quotes on that day.")
        duties = Counter(
            (each.product, each.member)
            for each in obligations
            if each.standing and each.holds_on(span.first_date)
        )
        if max(duties.values(), default=0) > 1:
            notes.append(
                "A member with several duties to quote in a product makes no deliberate faults in it."
            )
        if self._starts_after_a_reference_was_due():
            notes.append(
                "A previous close counts only before the open, so duties based on it start next session."
            )
        return notes

    def events(self, on_label: Callable[[Label], None] = lambda label: None) -> Iterator[Event]:
        """Events in time order, the same at every call. A label is given once its violation is over."""
        settings, agenda = self._settings, Agenda()
        markets = [Market(name, self._rulebook, settings, self.span, agenda) for name in self.products]
        faults = Faults(markets, settings, agenda)
        for market in markets:
            agenda.start(market.run(self._quote_gap_us))
        if settings.heartbeat_us is not None:
            agenda.start(_beat(agenda, self.span.start_us or agenda.next_us, settings.heartbeat_us))
        agenda.start(faults.run(self.span))
        running, last_us = faults.running, 0
        for event in islice(self._run(agenda, markets), settings.max_events):
            yield event
            last_us = event.ts_us
            if running and running[0][0] <= last_us:
                for label in faults.labels_through(last_us):
                    on_label(label)
        for label in faults.labels_cut_at(last_us):
            on_label(label)

    def _starts_after_a_reference_was_due(self) -> bool:
        start_us = self.span.start_us
        return bool(start_us) and any(
            each.product in self.products
            and each.reference == "previous_close"
            and (day := self._rulebook.schedule(each.product).day_at(start_us)).open_us
            < start_us
            < day.close_us
            for each in self._rulebook.obligations
        )

    def _run(self, agenda: Agenda, markets: list[Market]) -> Iterator[Event]:
        random, end_us = Random(f"{self._settings.seed} quotes"), self.span.end_us
        while agenda.next_us <= end_us and agenda.next_us < NEVER_US:
            yield from agenda.step()
            sessions = (market.session for market in markets)
            if trading := [each.posts for each in sessions if each and each.is_trading and each.posts]:
                yield from self._quotes(trading, agenda.now_us, min(agenda.next_us, end_us), random)
        # Says that the log is complete up to here, wherever the last event fell.
        yield Heartbeat(end_us, 0, "")

    def _quotes(self, trading: list[list[Post]], from_us: int, to_us: int, random: Random) -> Iterator[Quote]:
        draw, gap_us, span_us = random.random, self._quote_gap_us / len(trading), to_us - from_us
        # A spoiled quote is put right by the next one, so each changes validity twice.
        spoil_chance = self._settings.flicker / (2 - self._settings.flicker)
        elapsed_us = 0.0
        while (elapsed_us := elapsed_us - gap_us * log(1 - draw())) < span_us:
            posts = trading[int(draw() * len(trading))]
            post = posts[int(draw() * len(posts))]
            if not post.is_quoting:
                post = random.choice(posts)  # a second try keeps close to the rate
                if not post.is_quoting:
                    continue
            is_spoiled = spoil_chance and not post.is_flickering and draw() < spoil_chance
            quote = post.enter(from_us + int(elapsed_us))
            if is_spoiled and (spoiled := post.terms.spoil(quote, random.choice(_FLICKERS))):
                post.is_flickering, quote = True, spoiled
            yield quote


def _beat(agenda: Agenda, start_us: int, gap_us: int) -> Process:
    for ts_us in count(start_us, gap_us):
        yield ts_us
        agenda.emit(Heartbeat(ts_us, 0, ""))
