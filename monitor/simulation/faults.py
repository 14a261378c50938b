"""Deliberate violations, each with a label that says what the engine should find."""

from collections.abc import Iterator
from functools import partial
from heapq import heappop, heappush
from random import Random
from typing import Final, NamedTuple

from monitor.compact import Cancel, Quote
from monitor.findings import Rule
from monitor.rules.quotas import Group
from monitor.simulation.agenda import Agenda, Process
from monitor.simulation.maker import Maker
from monitor.simulation.market import Market
from monitor.simulation.session import Session
from monitor.simulation.settings import Settings
from monitor.simulation.span import Span, TradingDate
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
    "size_ratio",
    "too_few_series",
    "min_value",
)
_LONGEST_US: Final = 300 * SECOND_US


class Label(NamedTuple):
    """A violation: it starts when the grace or the deadline is over, later than the fault behind it."""

    product: str
    member: str
    series: str  # or the name of a quota's group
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
        self._faulty_through_us: dict[tuple[str, str, str], int] = {}  # today, by product, member and group

    def run(self, span: Span) -> Process:
        for today in span.dates():
            yield today.open_us
            self._faulty_through_us.clear()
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
            if (market.name, maker.obligation.member) != spared and maker.can_have_faults
        ]
        self._random.shuffle(candidates)
        for rule in sorted(_RULES, key=self._counts.__getitem__):
            for session, maker in candidates:
                if not _can_break(maker, rule):
                    continue
                obligation = maker.obligation
                allowed_us = (
                    obligation.respond_within_us if rule == "response_deadline" else obligation.grace_us
                )
                start_us = now_us + (allowed_us or 0)
                end_us = min(start_us + length_us, now_us + maker.obliged_for_us - 1, close_us - 1)
                if start_us < end_us and (offences := self._offences(session, maker, rule)):
                    self._counts[rule] += 1
                    self._agenda.start(self._commit(session, maker, rule, offences, start_us, end_us))
                    return True
        return False

    def _offences(self, session: Session, maker: Maker, rule: Rule) -> dict[str, Quote | Cancel]:
        """By series, and all in one group. Empty if `rule` cannot be broken cleanly now."""
        now_us, required = self._agenda.now_us, maker.required
        groups = {group.name: group for group in required.values()}
        calm = {name for name, group in groups.items() if self._is_calm(maker, group)}
        free = [name for name, group in required.items() if group.name in calm and session.is_free(name)]
        if rule == "response_deadline":
            # Where no quote is owed anyway, the missed request is the only violation.
            others = (name for name in maker.posts if name not in required and session.is_free(name))
            can_be_requested, quota = (
                partial(maker.requirement.can_be_requested, now_us),
                maker.obligation.quota,
            )
            owed = [] if quota and quota.expiries else free
            free = list(filter(can_be_requested, others)) or list(filter(can_be_requested, owed))
        if not free:
            return {}
        post = maker.posts[self._random.choice(free)]
        if rule == "too_few_series":
            group = required[post.series]
            free = [name for name in group.series if session.is_free(name)]
            names = self._random.sample(free, group.spare + 1) if len(free) > group.spare else []
            return {name: maker.posts[name].withdraw(now_us) for name in names}
        if rule in ("missing_quote", "response_deadline"):
            return {post.series: post.withdraw(now_us)}
        quote = post.terms.spoil(post.valid_quote(now_us), rule)
        return {} if quote is None else {post.series: quote}

    def _is_calm(self, maker: Maker, group: Group) -> bool:
        """Two faults in one group would run together, and a roll grace would put off the violation."""
        key = maker.obligation.product, maker.obligation.member, group.name
        return self._faulty_through_us.get(key, 0) < self._agenda.now_us and maker.has_rolled_in(group)

    def _commit(
        self,
        session: Session,
        maker: Maker,
        rule: Rule,
        offences: dict[str, Quote | Cancel],
        start_us: int,
        end_us: int,
    ) -> Process:
        obligation, first = maker.obligation, next(iter(offences))
        product, member, group = obligation.product, obligation.member, maker.required.get(first)
        for name, offence in offences.items():
            maker.posts[name].is_quoting, maker.posts[name].is_faulty = False, True
            maker.faulty.append(name)
            session.reserve(name, end_us)
            self._agenda.emit(offence)
        if rule == "response_deadline":
            session.ask(first, member)
            heappush(self.running, (end_us, Label(product, member, first, rule, start_us, end_us)))
            # The quote that was withdrawn for it may be missed as well.
            rule = "missing_quote" if obligation.quota is None else "too_few_series"
            start_us = self._agenda.now_us + obligation.grace_us
        if group is not None:
            self._faulty_through_us[product, member, group.name] = end_us
            if len(offences) > group.spare and start_us < end_us:
                heappush(self.running, (end_us, Label(product, member, group.name, rule, start_us, end_us)))
        yield end_us
        for name in offences:
            maker.posts[name].is_faulty = False
            maker.faulty.remove(name)
            self._agenda.emit(maker.posts[name].enter(end_us))


def _can_break(maker: Maker, rule: Rule) -> bool:
    if rule == "response_deadline":
        return maker.must_answer
    if maker.obligation.quota is not None:
        return rule == "too_few_series"
    if rule == "min_value":
        return maker.obligation.counts_value
    return rule != "too_few_series" and (rule != "size_ratio" or maker.obligation.max_size_ratio is not None)
