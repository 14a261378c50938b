"""The rules by brute force: tabulate every tick of a session, then read the findings off the table.

It shares no code with the product, and prefers being plainly right to being quick.
"""

from collections import Counter
from fractions import Fraction
from itertools import count, groupby
from typing import NamedTuple

from tests.model.duty import Duty
from tests.model.hours import Hours
from tests.model.market import markets_through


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
    obliged: int
    quoted: int
    violated: int
    unjudged: int
    presence: float | None
    answered: int
    missed: int
    partial: bool
    verdict: str


def expected_findings(scenario):
    found = Counter()
    end = _window_end(scenario)
    for product in scenario.products:
        start = _window_start(scenario, product, end)
        if start is None:
            continue
        markets = markets_through(scenario, product, end)
        for hours, of_day in groupby(map(markets.get, range(start, end + 1)), lambda market: market.hours):
            # Outside the session only a request makes a finding.
            ticks = [market.now for market in of_day if market.in_session or market.requests]
            for member in markets[ticks[0]].obligations if ticks else ():
                duties = {tick: Duty(markets, tick, member) for tick in ticks}
                found.update(_MemberDay(duties, hours.session, end).findings())
    return found


def _own_ticks(scenario, product, end):
    return [each["ts"] for each in scenario.events if each.get("product") == product and each["ts"] <= end]


def _window_start(scenario, product, end):
    ticks = _own_ticks(scenario, product, end)
    if not ticks:
        return None
    hours = Hours(scenario, product, ticks[0])
    if scenario.start == "open" and ticks[0] < hours.session.stop:
        return hours.day.start
    return scenario.start if isinstance(scenario.start, int) else ticks[0]


def _window_end(scenario):
    last = scenario.events[-1]["ts"]
    if scenario.end != "close":
        return last if scenario.end is None else scenario.end
    heard = [name for name in scenario.products if _own_ticks(scenario, name, last)]
    return max([last, *(Hours(scenario, name, last).session.stop for name in heard)])


class _MemberDay:
    def __init__(self, duties, session, end):
        self.duties, self.session, self.end = duties, session, end
        first = next(iter(duties.values()))
        self.terms, self.date = first.terms, first.market.today
        self.who = (first.market.product, first.member)
        # The window's last instant has no length.
        self.judged = {tick: duty for tick, duty in duties.items() if duty.market.in_session and tick < end}

    def findings(self):
        violated = {
            (tick, name): owed
            for tick, duty in self.judged.items()
            for name, owed in duty.owed.items()
            if all(self._is_in_gap(tick - back, name) for back in range(self.terms["grace"] + 1))
        }
        of_requests = list(self._requests())
        yield from of_requests
        yield from self._quote_violations(violated)
        if any(duty.market.is_trading for duty in self.judged.values()):
            outcomes = Counter(each.outcome for each in of_requests if isinstance(each, Request))
            lost = sum(owed.needed - owed.quoted for owed in violated.values())
            yield self._day(lost, outcomes["answered"], outcomes["missed"])

    def _is_in_gap(self, tick, name):
        duty = self.judged.get(tick)
        return duty and name in duty.owed and duty.owed[name].faults

    def _suspended_by(self, tick):
        return self.duties[tick].suspended_by if tick in self.duties else "close"

    def _quote_violations(self, violated):
        failing = {(tick, name, rule) for (tick, name), owed in violated.items() for rule in owed.faults}
        for start, name, rule in failing:
            if (start - 1, name, rule) not in failing:
                end = next(tick for tick in count(start) if (tick, name, rule) not in failing)
                if self._suspended_by(end) or name not in self.duties[end].owed:
                    ended_by = self._suspended_by(end) or "not_required"
                else:
                    ended_by = "end_of_input" if rule in self.duties[end].owed[name].faults else "cured"
                yield Violation(*self.who, name, rule, None, start, end, ended_by)

    def _requests(self):
        counted = 0
        for tick, duty in self.duties.items():
            for request in duty.market.requests:
                if "respond_within" in self.terms and request.get("member") in (None, duty.member):
                    series, request_id = request["series"], request["request_id"]
                    counted += duty.is_obliged and duty.can_be_asked(series)
                    is_beyond_cap = counted > self.terms.get("max_requests_per_day", counted)
                    outcome, when = ("void", tick) if is_beyond_cap else self._outcome(tick, series)
                    response = when - tick if outcome == "answered" else None
                    yield Request(*self.who, series, request_id, tick, outcome, response)
                    if outcome == "missed":
                        yield self._response_violation(series, request_id, when)

    def _outcome(self, asked, series):
        """The outcome, and the tick of the answer or the miss."""
        deadline, hold = asked + self.terms["respond_within"], self.terms["hold"]
        answer, met_stale_time = None, False
        for tick in range(asked, self.end + 1):
            duty = self.duties.get(tick)
            if not (duty and duty.is_obliged and duty.can_be_asked(series)):
                return ("void", tick) if answer is None else ("answered", answer)
            is_stale = duty.market.is_stale
            met_stale_time |= is_stale
            if answer is not None and (duty.member, series) in duty.market.fills:
                return "answered", answer
            if answer is None and not duty.faults(series):
                answer = tick
            if answer is not None and tick == answer + hold:
                return ("undecided", tick) if is_stale else ("answered", answer)
            if duty.faults(series):
                answer = None
            if answer is None and tick >= deadline:
                return "undecided" if met_stale_time or tick == self.end else "missed", tick
        return "undecided", self.end

    def _response_violation(self, series, request_id, start):
        def ended_by(tick):
            if self._suspended_by(tick) or not self.duties[tick].can_be_asked(series):
                return self._suspended_by(tick) or "not_required"
            if not self.duties[tick].faults(series):
                return "cured"
            return "end_of_input" if tick == self.end else None

        end = next(filter(ended_by, count(start)))
        return Violation(*self.who, series, "response_deadline", request_id, start, end, ended_by(end))

    def _day(self, violated, answered, missed):
        duties = self.judged.values()
        obliged = sum(owed.needed for duty in duties for owed in duty.owed.values())
        quoted = sum(owed.quoted for duty in duties for owed in duty.owed.values())
        unjudged = sum(duty.is_unjudged for duty in duties)
        if "min_presence" in self.terms:
            is_absent = quoted < Fraction(self.terms["min_presence"]) * obliged
        else:
            is_absent = violated > 0
        if is_absent or answered < Fraction(self.terms["min_response_rate"]) * (answered + missed):
            verdict = "breach"
        else:
            was_tested = obliged if self.terms.get("standing", True) else answered + missed
            verdict = "unknown" if unjudged else "compliant" if was_tested else "excused"
        presence = round(quoted / obliged, 5) if obliged else None
        partial = len(self.judged) < len(self.session)
        figures = (obliged, quoted, violated, unjudged, presence, answered, missed)
        return Day(*self.who, self.date, *figures, partial, verdict)
