"""The rules by brute force: tabulate every tick of a session, then read the findings off the table.

It shares no code with the product, and prefers being plainly right to being quick. It yields only the
findings that stand in the end.
"""

from collections import Counter
from itertools import count, groupby
from math import inf
from typing import NamedTuple

from tests.model import verdict, window
from tests.model.duty import Duty
from tests.model.market import markets_through
from tests.model.selection import is_in_scope
from tests.model.sight import Sight
from tests.model.unheard import Record


class Violation(NamedTuple):
    product: str
    member: str
    series: str
    rule: str
    request_id: str | None
    start: int
    end: int
    ended_by: str


class Request(NamedTuple):
    product: str
    member: str
    series: str
    request_id: str
    requested: int
    outcome: str
    response: int | None


class Day(NamedTuple):
    product: str
    member: str
    date: object
    totals: verdict.Totals
    presences: tuple  # as seen, at worst and at best
    partial: bool
    verdict: str
    reasons: frozenset
    assumptions: frozenset


def expected_findings(scenario):
    found = Counter()
    for product in scenario.products:
        end = window.end_of(scenario, product)
        start = window.start_of(scenario, product, end)
        if start is None:
            continue
        markets = markets_through(scenario, product, end)
        record = Record(scenario, markets, start, end)
        # A product also gets the input's days before its own first event.
        first = start if isinstance(scenario.start, int) else min(start, scenario.readable[0]["ts"])
        for hours, of_day in groupby(map(markets.get, range(first, end + 1)), lambda market: market.hours):
            # Outside the session only a request makes a finding.
            ticks = [market.now for market in of_day if market.in_session or market.requests]
            members = markets[ticks[0]].obligations if ticks else ()
            days = [_MemberDay(scenario, record, ticks, member) for member in members]
            found.update(each for day in days for each in day.findings())
            if any(day.obliged_without_quotes for day in days):
                record.note_no_quotes(hours)
    return found


class _MemberDay:
    """`duties` has hindsight. `at_the_time` does not, for what is decided for good before a silence shows."""

    def __init__(self, scenario, record, ticks, member):
        markets, start = record.markets, record.start
        self.scenario, self.record, self.start, self.end = scenario, record, start, record.end
        self.duties, self.at_the_time = (
            {tick: Duty(Sight(record, tick, has_hindsight), member) for tick in ticks if tick >= start}
            for has_hindsight in (True, False)
        )
        market = markets[ticks[0]]
        self.terms, self.hours, self.who = market.obligations[member], market.hours, (market.product, member)
        # The window's last instant has no length.
        self.is_covered = any(markets[tick].is_trading for tick in ticks if tick < self.end)
        self.judged = {tick: self.duties[tick] for tick in self.duties if self._is_judged(tick)}
        self.trading = self.hours.of_duty(self.terms)
        self.has_quotes = record.has_quotes(self.hours)
        self.obliged_without_quotes = [
            tick for tick, duty in self.judged.items() if not (self.has_quotes or duty.suspended_by)
        ]
        self.hanging = []  # for each request that is undecided by what was not seen, the causes

    def _is_judged(self, tick):
        return tick < self.end and self.duties[tick].market.in_session

    def findings(self):
        violated = {
            (tick, name): owed
            for tick, duty in self.judged.items()
            if self.has_quotes
            for name, owed in duty.owed.items()
            if all(self._is_in_gap(tick - back, name) for back in range(self.terms["grace"] + 1))
        }
        of_requests = list(self._requests())
        yield from of_requests
        yield from self._quote_violations(violated)
        if self.is_covered:
            outcomes = Counter(each.outcome for each in of_requests if isinstance(each, Request))
            lost = sum(
                owed.needed - owed.quoted - owed.doubtful
                for tick, duty in self.judged.items()
                for owed in duty.weigh(each for name, each in duty.owed.items() if (tick, name) in violated)
            )
            yield self._day(lost, outcomes["answered"], outcomes["missed"])

    def _is_in_gap(self, tick, name):
        duty = self.judged.get(tick)
        return duty and name in duty.owed and duty.owed[name].faults

    def _quote_violations(self, violated):
        failing = {(tick, name, rule) for (tick, name), owed in violated.items() for rule in owed.faults}
        for start, name, rule in failing:
            if (start - 1, name, rule) not in failing:
                end = self._end_of(start, Duty.ends_violation, name, rule)
                yield Violation(*self.who, name, rule, None, start, *end)

    def _end_of(self, start, ends, *what):
        def first_end(duties):
            for tick in count(start):
                if ended_by := ends(duties[tick], *what) if tick in duties else "close":
                    return tick, ended_by
                if tick == self.end:
                    return tick, "end_of_input"
            raise AssertionError

        (end, ended_by), written = first_end(self.duties), first_end(self.at_the_time)
        # One that had closed before the silence came to light keeps its end.
        found = [each.known_from for each in self.record.silences if each.stop > end]
        return written if written[0] < min(found, default=inf) else (end, ended_by)

    def _requests(self):
        counted = 0
        for tick, duty in self.duties.items():
            for request in duty.market.requests:
                if "respond_within" in self.terms and request.get("member") in (None, duty.member):
                    series, request_id = request["series"], request["request_id"]
                    is_owed = not duty.market.accepts(series) or is_in_scope(
                        duty.market, series, self.terms, "requests_only", "requests_except"
                    )
                    counted += is_owed and duty.is_obliged and duty.can_be_asked(series)
                    is_beyond_cap = counted > self.terms.get("max_requests_per_day", counted)
                    outcome, when = (
                        ("void", tick) if is_beyond_cap or not is_owed else self._outcome(tick, series)
                    )
                    response = when - tick if outcome == "answered" else None
                    yield Request(*self.who, series, request_id, tick, outcome, response)
                    if outcome == "missed":
                        end = self._end_of(when, Duty.ends_late_response, series)
                        yield Violation(*self.who, series, "response_deadline", request_id, when, *end)

    def _outcome(self, asked, series):
        """The outcome, and the tick of the answer or the miss."""
        causes = set()
        outcome, when = self._outcome_at_the_time(asked, series, causes)
        if outcome != "unanswered":
            return outcome, when
        waiting = [each[tick] for each in (self.duties, self.at_the_time) for tick in range(asked, when + 1)]
        causes = causes.union(*(duty.hides(series) for duty in waiting))
        if "max_requests_per_day" in self.terms:  # lost requests may have put this one beyond the cap
            causes = causes.union(*(duty.unheard for tick, duty in self.judged.items() if tick < asked))
            causes |= {"late_start"} if self._cut()["late_start"] else set()
        if not (causes or self.has_quotes or when == self.end):
            causes = {"no_quotes"}
        if causes:
            self.hanging.append(causes)
        return "undecided" if causes or when == self.end else "missed", when

    def _outcome_at_the_time(self, asked, series, causes):
        deadline, hold = asked + self.terms["respond_within"], self.terms["hold"]
        answer = None
        for tick in range(asked, self.end + 1):
            duty = self.at_the_time.get(tick)
            if not (duty and duty.is_obliged and duty.can_be_asked(series)):
                return ("void", tick) if answer is None else ("answered", answer)
            is_valid = not (duty.faults(series) or duty.hides(series))
            if answer is not None and (duty.member, series) in duty.market.fills:
                return "answered", answer
            if answer is not None and "hold_ends_on_move" in self.terms:
                prices = {self.at_the_time[each].sight.reference("live") for each in (answer, tick)}
                if None not in prices and len(prices) == 2:
                    return "answered", answer
                if None in prices and not is_valid and tick < answer + hold:
                    causes.add("no_reference")
            if answer is None and is_valid:
                answer = tick
            if answer is not None and tick == answer + hold:
                return "answered", answer
            if not is_valid:
                answer = None
            if answer is None and tick >= deadline:
                return "unanswered", tick
        return "unanswered", self.end

    def _cut(self):
        """The ticks of the session beyond the ends of the window that the user did not set."""
        trading, scenario = self.trading, self.scenario
        return {
            "late_start": sum(tick < self.start for tick in trading) if scenario.start is None else 0,
            "early_end": sum(tick >= self.end for tick in trading) if scenario.end is None else 0,
        }

    def _day(self, violated, answered, missed):
        duties, cut = self.judged.values(), self._cut()
        owed = [each for duty in duties for each in duty.weigh(duty.owed.values())]
        causes = {cause for cause, ticks in cut.items() if ticks}.union(
            *self.hanging, *(each.unjudged for each in duties), *(each.doubted_for for each in owed)
        )
        if self.obliged_without_quotes:
            owed, causes = [], causes | {"no_quotes"}
        totals = verdict.Totals(
            obliged=sum(each.needed - each.doubtful for each in owed),
            quoted=sum(each.quoted for each in owed),
            violated=violated,
            doubtful=sum(each.doubtful for each in owed),
            unjudged=len(
                {tick for tick in self.judged if self.judged[tick].unjudged} | {*self.obliged_without_quotes}
            ),
            unheard=sum(bool(duty.unheard) for duty in duties) + len(self.obliged_without_quotes),
            left_out=sum(tick not in self.judged for tick in self.trading),
            cut=sum(cut.values()),
            max_series=self._max_series(),
            answered=answered,
            missed=missed,
            undecided=len(self.hanging),
        )
        result, reasons = verdict.verdict(self.terms, totals), verdict.shortfalls(self.terms, totals)
        seen = totals.quoted / totals.obliged if totals.obliged else None
        presences = tuple(each and round(float(each), 5) for each in (seen, *verdict.bounds(totals)))
        why = frozenset(causes if result == "unknown" else reasons), self._assumptions(totals, causes)
        return Day(*self.who, self.hours.date, totals, presences, totals.left_out > 0, result, *why)

    def _max_series(self):
        """Time that turns out to be a silence counts as things stood when that came to light."""
        duties = [self.at_the_time[tick] for tick in self.judged if self.at_the_time[tick].may_be_obliged]
        for each in filter(self.record.is_news, self.record.silences):
            found_late = [
                tick for tick in self.judged if each.start <= tick < min(each.stop, each.known_from)
            ]
            if any(self.judged[tick].unheard for tick in found_late):
                duties.append(Duty(Sight(self.record, each.known_from - 1, has_hindsight=False), self.who[1]))
        return max((duty.count_if_obliged for duty in duties), default=0)

    def _assumptions(self, totals, causes):
        if self.start >= self.hours.day.stop:
            return frozenset({"market_unchanged"})
        market = self.record.markets[self.record.reported_at(self.hours)]
        is_assumed = {
            # Every tick is longer than five minutes.
            "long_silence": self.record.limit is None
            and any(tick in self.judged for tick in self.hours.trading),
            "absent_member": totals.obliged > totals.quoted
            and self.record.is_absent(self.terms["member"], self.hours, self.record.reported_at(self.hours)),
            "inferred_series": market.rules.get("infer_series"),
            "unplaced_rejections": market.has_unplaced_rejections,
            "market_unchanged": (totals.unheard or totals.cut) and causes & {"late_start", "silence", "gap"},
        }
        return frozenset(name for name, applies in is_assumed.items() if applies)
