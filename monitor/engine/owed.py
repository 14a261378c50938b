"""What gaps are measured in: single series, or groups of which only a quota is owed."""

from collections.abc import Collection
from math import ceil
from typing import NamedTuple

from monitor.engine.book import Book
from monitor.engine.limits import TOO_FEW_SERIES
from monitor.engine.selection import Window
from monitor.findings import QuotaCount
from monitor.rulebook.obligation import Quota


class Counts(NamedTuple):
    """In series."""

    required: int
    quoted: int
    violated: int


class EachSeries:
    """The units are the series themselves."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self.units: list[str] = []
        self.series: dict[str, str] = {}  # every series that counts, and its unit

    def require(self, windows: list[Window], rolling_in: set[str]) -> None:
        self.units = [name for window in windows for name in window.series if name not in rolling_in]
        self.series = {name: name for name in self.units}

    def affected_by(self, series: set[str]) -> set[str]:
        return {name for name in series if name in self.series}

    def faults_in(self, unit: str) -> int:
        return self._book.faults_in(unit)

    def counts(self, in_grace: Collection[str], violated: Collection[str]) -> Counts:
        return Counts(len(self.units), len(self.units) - len(in_grace) - len(violated), len(violated))

    def quota_in(self, unit: str) -> QuotaCount | None:
        return None


class _Group(NamedTuple):
    needed: int
    size: int
    valid: set[str]


class Quotas(EachSeries):
    """The units are groups, named like "2005-05-20 call", "2005-05-20" or "all"."""

    def __init__(self, book: Book, quota: Quota) -> None:
        super().__init__(book)
        self._quota = quota
        self._per = quota.per or ("product" if quota.count is None else "ladder")
        self._is_all_or_nothing = quota.count is None if quota.at_once is None else quota.at_once
        self._groups: dict[str, _Group] = {}

    def require(self, windows: list[Window], rolling_in: set[str]) -> None:
        members: dict[str, list[str]] = {}
        for window in windows:
            members.setdefault(self._name(window), []).extend(window.series)
        self._groups, self.series = {}, {}
        for unit, names in members.items():
            count, share = self._quota.count or 0, self._quota.share or 0
            # A series that is still rolling in stands for one of those owed, so a move costs nothing at once.
            owed = [name for name in names if name not in rolling_in]
            needed = min(count or ceil(share * len(names)), len(names)) - (len(names) - len(owed))
            if needed > 0:
                valid = {name for name in owed if not self._book.faults_in(name)}
                self._groups[unit] = _Group(needed, len(owed), valid)
                self.series |= dict.fromkeys(owed, unit)
        self.units = list(self._groups)

    def affected_by(self, series: set[str]) -> set[str]:
        known = series & self.series.keys()
        for name in known:
            valid = self._groups[self.series[name]].valid
            (valid.discard if self._book.faults_in(name) else valid.add)(name)
        return {self.series[name] for name in known}

    def faults_in(self, unit: str) -> int:
        return TOO_FEW_SERIES if self._shortfall(unit) else 0

    def counts(self, in_grace: Collection[str], violated: Collection[str]) -> Counts:
        required, violated_series = (
            sum(each.needed for each in self._groups.values()),
            sum(map(self._shortfall, violated)),
        )
        return Counts(
            required, required - sum(map(self._shortfall, in_grace)) - violated_series, violated_series
        )

    def quota_in(self, unit: str) -> QuotaCount | None:
        group = self._groups[unit]
        return QuotaCount(needed=group.needed, valid=len(group.valid), of=group.size)

    def _shortfall(self, unit: str) -> int:
        group = self._groups[unit]
        missing = max(group.needed - len(group.valid), 0)
        return group.needed if missing and self._is_all_or_nothing else missing

    def _name(self, window: Window) -> str:
        if self._per == "product":
            return "all"
        ladder = [window.right, window.version and f"v{window.version}"] if self._per == "ladder" else []
        return " ".join(map(str, filter(None, [window.expiry, *ladder])))
