"""Groups of series, of which only a quota is owed."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from monitor.compact_findings import QuotaCount
from monitor.engine.judging.owed import Counts, EachSeries
from monitor.engine.ledger.book import Book
from monitor.rulebook.quota import Quota
from monitor.rules.limits import IN_DOUBT, TOO_FEW_SERIES
from monitor.rules.quotas import groups_of
from monitor.rules.selection import Strip


class _Group(NamedTuple):
    needed: int
    size: int
    valid: set[str]
    in_doubt: set[str]

    def have(self, at_best: bool) -> int:
        return len(self.valid) + len(self.in_doubt) * at_best


class _Expiries(NamedTuple):
    """An expiry counts while each of its groups is met."""

    needed: int
    groups: list[list[_Group]]

    @property
    def size(self) -> int:
        return len(self.groups)

    def have(self, at_best: bool) -> int:
        return sum(all(each.have(at_best) >= each.needed for each in groups) for groups in self.groups)


class Quotas(EachSeries):
    """The units are groups, or all the expiries together."""

    def __init__(self, book: Book, quota: Quota) -> None:
        super().__init__(book)
        self._quota = quota
        self._is_all_or_nothing = quota.is_all_or_nothing
        self._owed: dict[str, _Group | _Expiries] = {}
        self._group_of: dict[str, _Group] = {}

    def require(self, strips: list[Strip], rolling_in: set[str]) -> None:
        self._owed, self._group_of, self.series = {}, {}, {}
        by_expiry: dict[date, list[_Group]] = {}
        for unit, series, needed, expiry in groups_of(self._quota, strips, rolling_in):
            group = self._owed[unit] = _Group(needed, len(series), set(), set())
            by_expiry.setdefault(expiry, []).append(group)
            self._group_of |= dict.fromkeys(series, group)
            self.series |= dict.fromkeys(series, "all" if self._quota.expiries else unit)
        if self._quota.expiries and by_expiry:
            self._owed = {
                "all": _Expiries(min(self._quota.expiries, len(by_expiry)), list(by_expiry.values()))
            }
        self.units = list(self._owed)
        self.affected_by(set(self.series))

    def affected_by(self, series: set[str]) -> set[str]:
        known = super().affected_by(series)
        for name in known:
            group, faults = self._group_of[name], self._faults_in_series(name)
            (group.valid.discard if faults else group.valid.add)(name)
            (group.in_doubt.add if faults == IN_DOUBT else group.in_doubt.discard)(name)
        return {self.series[name] for name in known}

    def faults_in(self, unit: str) -> int:
        return TOO_FEW_SERIES if self._short(unit, True) else IN_DOUBT if self._short(unit, False) else 0

    def counts(
        self, in_grace: Collection[str], violated: Collection[str], in_doubt: Collection[str]
    ) -> Counts:
        short = [*in_grace, *violated, *in_doubt]
        totals = (
            sum(each.needed for each in self._owed.values()),
            sum(self._short(each, False) for each in short),
            sum(self._short(each, True) for each in short),
            sum(self._short(each, True) for each in violated),
        )
        by_clock = self._quota.presence_by == "clock"
        required, at_worst, at_best, in_violation = (min(each, 1) if by_clock else each for each in totals)
        return Counts(required, required - at_worst, in_violation, at_worst - at_best)

    def quota_in(self, unit: str) -> QuotaCount | None:
        owed = self._owed[unit]
        return QuotaCount(
            needed=owed.needed,
            valid=owed.have(False),
            of=owed.size,
            in_expiries=isinstance(owed, _Expiries) or None,
        )

    def _short(self, unit: str, at_best: bool) -> int:
        owed = self._owed[unit]
        lacking = max(owed.needed - owed.have(at_best), 0)
        return owed.needed if lacking and self._is_all_or_nothing else lacking
