"""Fills a table's batches: by the compiled scanner where it knows a row's cells, and else by the row reader.

The row reader is the reference, and tests hold the two equal. A format's reader loads the scanner with its
cells, has it `take` what it can, and yields the row at which it stops. The scanner learns from that row
before it goes on, so each distinct name, number and minute is parsed about once.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from monitor.codec import Batch, Line
from monitor.compact import Quote
from monitor.logs.reading import Remarks
from monitor.logs.table.drafter import Drafter
from monitor.logs.table.plan import Plan
from monitor.logs.table.signs import Signs

try:
    from monitor.logs.table import _scanner
except ImportError:  # installed without a compiler
    _scanner = None  # type: ignore[assignment]

if TYPE_CHECKING:
    from monitor.logs.table._scanner import Scanner as Scanner
else:
    Scanner = object

# Loads the scanner with some rows. It returns False if their cells are of a type that cannot be scanned.
Load = Callable[[Scanner, Plan], bool]


class Scanning:
    def __init__(self, origin_before: int, remarks: Remarks, signs: Signs) -> None:
        self._origin_before, self._remarks, self._signs = origin_before, remarks, signs
        self.batch = Batch()
        self._drafter: Drafter | None = None
        self._edition = 0
        self._plan: Plan | None = None
        self._scanner: Scanner | None = None
        self._loaded: Load | None = None
        self._declined = -1, 0  # the row of the scanner, and its number in the table
        self._watched: dict[tuple[int, int], Any] = {}  # the parts of watched quotes, by their place and code
        self._reasons: list[str] = []  # for which the scanner passes over rows

    @property
    def is_closed(self) -> bool:
        """Tells whether the table at hand cannot be scanned. Before any header, that is not yet known."""
        return _scanner is None or (self._drafter is not None and self._scanner is None)

    @property
    def has_a_scanner(self) -> bool:
        return self._scanner is not None

    def follow(self, drafter: Drafter | None) -> None:
        """All is forgotten under another header, or with another edition."""
        if drafter is None or _scanner is None:
            return
        if drafter is not self._drafter or drafter.edition != self._edition:
            self._drafter, self._edition, self._plan = drafter, drafter.edition, drafter.plan()
            self.forget()
        if not drafter.keeps_time:
            self._plan = self._scanner = None

    def forget(self) -> None:
        """Start afresh, since the same cells have come to mean something else."""
        plan, self._loaded, self._declined, self._watched = self._plan, None, (-1, 0), {}
        self._scanner = (
            _scanner.Scanner(plan, self._watch) if plan and plan.width <= _scanner.MOST_COLUMNS else None
        )

    def loaded(self, load: Load) -> Scanner | None:
        """Returns the scanner, if there is one and it can take these rows."""
        if load != self._loaded and self._scanner is not None and self._scanner.is_full:
            self.forget()
        if load != self._loaded and self._scanner is not None and self._plan is not None:
            self._loaded = load if load(self._scanner, self._plan) else None
        return self._scanner if load == self._loaded else None

    def take(self, scanner: Scanner, start: int, stop: int, number: int) -> int:
        """Returns the first loaded row that is left to the row reader. `number` is that of `start`."""
        count = len(self.batch)
        row = scanner.take(self.batch, start, stop, self._origin_before + number)
        self._declined = row, number + row - start
        if len(self.batch) > count:
            self._signs.note_run(self.batch, count, self.batch.origin_at(-1) - self._origin_before)
        for reason, skipped_count in enumerate(scanner.skipped):
            if skipped_count:
                self._remarks.skipped[self._reasons[reason]] += skipped_count
                scanner.skipped[reason] = 0
        return row

    def declined(self, load: Load, rows: range, number: int) -> Iterator[range]:
        """Returns the rows that the row reader must read: one at a time, or all that are left."""
        row = rows.start
        while row < rows.stop and (scanner := self.loaded(load)):
            row = self.take(scanner, row, rows.stop, number + row - rows.start) + 1
            if row <= rows.stop:
                yield range(row - 1, row)
        if row < rows.stop:
            yield range(row, rows.stop)

    def add(self, number: int, lines: Sequence[Line]) -> None:
        """Add what the row reader has made of the row with this number, and learn from it."""
        for line in lines:
            self.batch.add(line)
        (row, declined), scanner, drafter = self._declined, self._scanner, self._drafter
        if scanner is None or drafter is None or number != declined:
            return
        if len(lines) == 1 and type(lines[0]) is Quote and drafter.is_typical:
            scanner.learn(row, self.batch, drafter.unwatched_until_us)
            if drafter.watched_parts and (codes := scanner.codes_at(row)):
                self._watched |= {
                    key: part
                    for key, part in zip(enumerate(codes), drafter.watched_parts, strict=True)
                    if part is not None
                }
        elif not lines and (reason := drafter.not_chosen_as):
            self._reasons += [reason] * (reason not in self._reasons)
            scanner.learn_skipped(row, self._reasons.index(reason))

    def _watch(self, codes: list[int], ts_us: int) -> int | None:
        """A row of known parts needs no reading, only the check that it replaces no other's quote."""
        parts = list(map(self._watched.get, enumerate(codes)))
        return None if self._drafter is None or None in parts else self._drafter.watch(parts, ts_us)
