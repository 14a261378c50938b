"""Deliberate violations, each with a label that says what the engine should find."""

from collections.abc import Iterator
from heapq import heappop, heappush
from random import Random
from typing import Final, NamedTuple

from monitor.compact import Cancel, Quote
from monitor.findings import Rule
from monitor.simulation.agenda import Agenda, Process
from monitor.simulation.maker import Maker, Post
from monitor.simulation.market import Market
from monitor.simulation.session import Session
from monitor.simulation.settings import Settings
from monitor.simulation.window import TradingDate, Window
from monitor.units import SECOND_US

# The one that needs most time comes first, while most is left.
_RULES: Final[tuple[Rule, ...]] = (
    "response_deadline",
    "max_spread",
    "missing_quote",
    "min_size",
    "one_sided",
    "off_tick",
    "crossed",
)
_LONGEST_US: Final = 300 * SECOND_US


class Label(NamedTuple):
    """A violation: it starts when the grace or the deadline is over, later than the fault behind it."""

    product: str
    member: str
    series: str
    rule: Rule
    start_us: int
    end_us: int


class Faults:
    def __init__(self, markets: list[Market], settings: Settings, agenda: Agenda) -> None:
        self.running: list[tuple[int, Label]] = []  # a heap, by end
        self._markets = markets
        self._settings = settings
        self._agenda = agenda
        self._random = Random(f"{settings.seed} faults")
        self._counts = dict.fromkeys(_RULES, 0)

    def run(self, window: Window) -> Process:
        for today in window.dates():
            yield today.open_us
            yield from self._run_day(today)

    def labels_through(self, ts_us: int) -> Iterator[Label]:
        while self.running and self.running[0][0] <= ts_us:
            yield heappop(self.running)[1]

    def labels_cut_at(self, ts_us: int) -> list[Label]:
        return [label._replace(end_us=ts_us) for _, label in sorted(self.running) if label.start_us < ts_us]

    def _run_day(self, today: TradingDate) -> Process:
        span_us, every_us = today.close_us - today.open_us, self._settings.fault_every_us
        count = self._settings.faults if every_us is None else span_us // every_us
        duties = [
            (market.name, member) for market in self._markets for member in market.obliged_on(today.date)
        ]
        # One duty stays clean, so that a day shows both verdicts.
        spared = self._random.choice(duties) if len(duties) > 1 else None
        for index in range(count):
            gap_us = span_us / count
            ts_us = max(
                today.open_us + int((index + self._random.uniform(0.1, 0.6)) * gap_us), self._agenda.now_us
            )
            longest_us = int(min(max(gap_us, SECOND_US), _LONGEST_US))
            patience_us = SECOND_US
            while ts_us < today.close_us:
                yield ts_us
                length_us = self._random.randint(longest_us // 20, longest_us)
                if self._start_one(length_us, today.close_us, spared):
                    break
                ts_us += patience_us
                patience_us = min(2 * patience_us, _LONGEST_US)
            else:
                return

    def _start_one(self, length_us: int, close_us: int, spared: tuple[str, str] | None) -> bool:
        """Start a fault of the rarest kind that is possible now, whose violation lasts up to `length_us`."""
        now_us = self._agenda.now_us
        candidates = [
            (market.session, maker)
            for market in self._markets
            if market.session is not None
            for maker in market.session.makers
            if (market.name, maker.obligation.member) != spared
        ]
        self._random.shuffle(candidates)
        for rule in sorted(_RULES, key=self._counts.__getitem__):
            for session, maker in candidates:
                obligation = maker.obligation
                allowed_us = (
                    obligation.respond_within_us if rule == "response_deadline" else obligation.grace_us
                )
                if allowed_us is None:
                    continue
                start_us = now_us + allowed_us
                end_us = min(start_us + length_us, now_us + maker.obliged_for_us - 1, close_us - 1)
                if start_us >= end_us or (post := self._choose_post(session, maker, rule)) is None:
                    continue
                if (event := self._offence(post, rule)) is not None:
                    self._counts[rule] += 1
                    label = Label(obligation.product, obligation.member, post.series, rule, start_us, end_us)
                    self._agenda.start(self._commit(session, maker, event, label))
                    return True
        return False

    def _choose_post(self, session: Session, maker: Maker, rule: Rule) -> Post | None:
        required = maker.required
        free = [series for series in required if session.is_free(series)]
        if rule == "response_deadline":
            # Where no quote is owed anyway, the missed request is the only violation.
            free = [name for name in maker.posts if name not in required and session.is_free(name)] or free
        return maker.posts[self._random.choice(free)] if free else None

    def _offence(self, post: Post, rule: Rule) -> Quote | Cancel | None:
        now_us = self._agenda.now_us
        if rule in ("missing_quote", "response_deadline"):
            return post.withdraw(now_us)
        return post.terms.spoil(post.valid_quote(now_us), rule)

    def _commit(self, session: Session, maker: Maker, offence: Quote | Cancel, label: Label) -> Process:
        post = maker.posts[label.series]
        post.is_quoting, post.is_faulty = False, True
        maker.faulty.append(label.series)
        session.reserve(label.series, label.end_us)
        self._agenda.emit(offence)
        heappush(self.running, (label.end_us, label))
        if label.rule == "response_deadline":
            session.ask(label.series, label.member)
            gap_start_us = offence.ts_us + maker.obligation.grace_us
            if label.series in maker.required and gap_start_us < label.end_us:
                heappush(
                    self.running, (label.end_us, label._replace(rule="missing_quote", start_us=gap_start_us))
                )
        yield label.end_us
        post.is_faulty = False
        maker.faulty.remove(label.series)
        self._agenda.emit(post.enter(label.end_us))
