"""Absences: stretches in which a required series has no valid quote, and the violations inside them.

Under a quota, a group of series takes the place of a series here.
"""

from collections import OrderedDict
from collections.abc import Iterable

from monitor.compact_findings import Violation
from monitor.engine.judging.owed import EachSeries
from monitor.engine.judging.recorder import Recorder
from monitor.findings import EndedBy, Rule
from monitor.rules.limits import IN_DOUBT, rules_in
from monitor.units import NEVER_US


class Absences:
    def __init__(self, owed: EachSeries, recorder: Recorder) -> None:
        self.owed = owed
        self._recorder = recorder
        self.required: set[str] = set()
        # An absence is in exactly one of these. All graces are equally long, so the oldest ends first.
        self.in_grace: OrderedDict[str, int] = OrderedDict()  # when each began
        self.violated: dict[str, dict[Rule, Violation]] = {}
        self.in_doubt: set[str] = set()  # neither valid nor absent
        self.revision = 0  # grows when `violated` changes, which tells checkpoints and views

    def next_change_us(self) -> int:
        if not self.in_grace:
            return NEVER_US
        return next(iter(self.in_grace.values())) + self._recorder.terms.grace_us

    def require(self, now_us: int, series: Iterable[str], ended_by: EndedBy) -> None:
        self.required = set(series)
        self.in_doubt &= self.required
        if self.in_grace or self.violated:
            for name in sorted({*self.in_grace, *self.violated} - self.required):
                self._end(now_us, name, ended_by)

    def require_also(self, series: str) -> None:
        self.owed.add(series)
        self.required.add(series)

    def settle(self, now_us: int, changed: set[str], is_last_instant: bool) -> None:
        in_grace, violated = self.in_grace, self.violated
        self.in_doubt -= changed
        for series in sorted(changed):
            faults = self.owed.faults_in(series)
            if not faults:
                if series in in_grace or series in violated:
                    self._end(now_us, series, "cured")
            elif faults == IN_DOUBT:
                self.in_doubt.add(series)
                self._end(now_us, series, "stale")
            elif series in violated:
                self._match_violations(now_us, series, is_last_instant)
            else:
                in_grace.setdefault(series, now_us)
        while self.next_change_us() <= now_us:
            series, _ = self.in_grace.popitem(last=False)
            self.violated[series] = {}
            self._match_violations(now_us, series, is_last_instant)

    def retract(
        self, now_us: int, from_us: int, only: str | None = None, ended_by: EndedBy = "stale"
    ) -> None:
        """An absence that is still there begins anew."""
        self.revision += 1
        for series in sorted({*self.violated, *self.in_grace}) if only is None else [only]:
            self.in_grace.pop(series, None)
            for violation in self.violated.pop(series, {}).values():
                self._recorder.close_in_hindsight(now_us, violation, from_us, ended_by)

    def _match_violations(self, now_us: int, series: str, is_last_instant: bool) -> None:
        self.revision += 1
        violations, failing = self.violated[series], rules_in(self.owed.faults_in(series))
        for rule in [rule for rule in violations if rule not in failing]:
            self._recorder.close(now_us, violations.pop(rule), "cured")
        for rule in failing:
            if rule not in violations and not is_last_instant:
                violations[rule] = self._recorder.open(now_us, series, rule, None, self.owed.quota_in(series))

    def _end(self, now_us: int, series: str, ended_by: EndedBy) -> None:
        self.in_grace.pop(series, None)
        self.revision += series in self.violated
        for violation in self.violated.pop(series, {}).values():
            self._recorder.close(now_us, violation, ended_by)
