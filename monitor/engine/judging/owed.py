"""What absences are measured in: single series, unless `quotas` has groups of them."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from monitor.compact_findings import QuotaCount
from monitor.engine.ledger.book import Book
from monitor.rules.limits import IN_DOUBT
from monitor.rules.selection import Strip


class Counts(NamedTuple):
    """Each is a number of series."""

    required: int
    quoted: int
    violated: int
    doubtful: int


class EachSeries:
    """The units are the series themselves."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self.units: list[str] = []
        self.series: dict[str, str] = {}  # every series that counts, and its unit
        self.stand_ins: Mapping[str, list[str]] = {}

    def require(self, strips: list[Strip], rolling_in: set[str]) -> None:
        self.units = [name for strip in strips for name in strip.series if name not in rolling_in]
        self.series = {name: name for name in self.units}

    def add(self, series: str) -> None:
        self.units.append(series)
        self.series[series] = series

    def is_a_stand_in(self, series: str) -> bool:
        return any(series in names for names in self.stand_ins.values())

    def affected_by(self, series: set[str]) -> set[str]:
        if self.stand_ins:
            series = series | {name for name, others in self.stand_ins.items() if series.intersection(others)}
        return {name for name in series if name in self.series}

    def faults_in(self, unit: str) -> int:
        return self._faults_in_series(unit) if self.stand_ins else self._book.faults_in(unit)

    def counts(
        self, in_grace: Collection[str], violated: Collection[str], in_doubt: Collection[str]
    ) -> Counts:
        required = len(self.units)
        quoted = required - len(in_grace) - len(violated) - len(in_doubt)
        return Counts(required, quoted, len(violated), len(in_doubt))

    def quota_in(self, unit: str) -> QuotaCount | None:
        return None

    def _faults_in_series(self, name: str) -> int:
        faults = self._book.faults_in(name)
        if faults and name in self.stand_ins:
            others = [self._book.faults_in(each) for each in self.stand_ins[name]]
            return 0 if 0 in others else IN_DOUBT if IN_DOUBT in others else faults
        return faults
