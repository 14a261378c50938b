"""The rules by brute force: tabulate every tick of a session, then read the findings off the table.

It shares no code with the product, and prefers being plainly right to being quick.
"""

from collections import Counter
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from tests.model.duty import Duty
from tests.model.market import Market
from tests.model.scenario import TICKS_PER_DAY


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
    for product, rules in scenario.products.items():
        start = _window_start(scenario, product, end)
        if start is None:
            continue
        for midnight in range(0, end + 1, TICKS_PER_DAY):
            session = range(midnight + rules["session"]["open"], midnight + rules["session"]["close"])
            ticks = range(max(start, midnight), min(end + 1, midnight + TICKS_PER_DAY))
            # Outside the session only a request makes a finding.
            asked = {event["ts"] for event in scenario.events if event["type"] == "quote_request"}
            wanted = [tick for tick in ticks if session.start <= tick <= session.stop or tick in asked]
            markets = {tick: Market(scenario, product, tick) for tick in wanted}
            for member in markets[wanted[0]].obligations if wanted else ():
                duties = {tick: Duty(market, member) for tick, market in markets.items()}
                found.update(_MemberDay(duties, session, end).findings())
    return found


def _own_ticks(scenario, product, end):
    return [each["ts"] for each in scenario.events if each.get("product") == product and each["ts"] <= end]


def _window_start(scenario, product, end):
    ticks = _own_ticks(scenario, product, end)
    if not ticks:
        return None
    midnight = ticks[0] - ticks[0] % TICKS_PER_DAY
    if scenario.start == "open" and ticks[0] < midnight + scenario.products[product]["session"]["close"]:
        return midnight
    return scenario.start if isinstance(scenario.start, int) else ticks[0]


def _window_end(scenario):
    last = scenario.events[-1]["ts"]
    if scenario.end != "close":
        return last if scenario.end is None else scenario.end
    heard = [rules for name, rules in scenario.products.items() if _own_ticks(scenario, name, last)]
    closes = [last - last % TICKS_PER_DAY + rules["session"]["close"] for rules in heard]
    return max([last, *closes]) if scenario.date_of(last).weekday() < 5 else last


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
            (tick, series)
            for tick, duty in self.judged.items()
            for series in duty.required
            if all(self._is_in_gap(tick - back, series) for back in range(self.terms["grace"] + 1))
        }
        of_requests = list(self._requests())
        yield from of_requests
        yield from self._quote_violations(violated)
        if self.judged:
            outcomes = Counter(each.outcome for each in of_requests if isinstance(each, Request))
            yield self._day(len(violated), outcomes["answered"], outcomes["missed"])

    def _is_in_gap(self, tick, series):
        duty = self.judged.get(tick)
        return duty and series in duty.required and duty.faults(series)

    def _quote_violations(self, violated):
        failing = {(tick, name, rule) for tick, name in violated for rule in self.duties[tick].faults(name)}
        for start, series, rule in failing:
            if (start - 1, series, rule) not in failing:
                end = next(tick for tick in count(start) if (tick, series, rule) not in failing)
                duty = self.duties[end]
                if duty.suspended_by or series not in duty.required:
                    ended_by = duty.suspended_by or "not_required"
                else:
                    ended_by = "end_of_input" if rule in duty.faults(series) else "cured"
                yield Violation(*self.who, series, rule, None, start, end, ended_by)

    def _requests(self):
        for tick, duty in self.duties.items():
            for request in duty.market.requests:
                if "respond_within" in self.terms and request.get("member") in (None, duty.member):
                    series, request_id = request["series"], request["request_id"]
                    outcome, when = self._outcome(tick, series)
                    response = when - tick if outcome == "answered" else None
                    yield Request(*self.who, series, request_id, tick, outcome, response)
                    if outcome == "missed":
                        yield self._response_violation(series, request_id, when)

    def _outcome(self, asked, series):
        """The outcome, and the tick of the answer or the miss."""
        deadline, hold = asked + self.terms["respond_within"], self.terms["hold"]
        answer, met_stale_time = None, False
        for tick in range(asked, self.end + 1):
            duty = self.duties[tick]
            if not (duty.is_obliged and duty.market.accepts(series)):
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
            duty = self.duties[tick]
            if duty.suspended_by or not duty.market.accepts(series):
                return duty.suspended_by or "not_required"
            if not duty.faults(series):
                return "cured"
            return "end_of_input" if tick == self.end else None

        end = next(filter(ended_by, count(start)))
        return Violation(*self.who, series, "response_deadline", request_id, start, end, ended_by(end))

    def _day(self, violated, answered, missed):
        duties = self.judged.values()
        obliged = sum(len(duty.required) for duty in duties)
        quoted = sum(not duty.faults(series) for duty in duties for series in duty.required)
        unjudged = sum(duty.is_unjudged for duty in duties)
        if "min_presence" in self.terms:
            is_absent = quoted < Fraction(self.terms["min_presence"]) * obliged
        else:
            is_absent = violated > 0
        if is_absent or answered < Fraction(self.terms["min_response_rate"]) * (answered + missed):
            verdict = "breach"
        else:
            verdict = "unknown" if unjudged else "compliant" if obliged else "excused"
        presence = round(quoted / obliged, 5) if obliged else None
        partial = len(self.judged) < len(self.session)
        figures = (obliged, quoted, violated, unjudged, presence, answered, missed)
        return Day(*self.who, self.date, *figures, partial, verdict)
