"""Lets the compiled scanner take the rows whose cells the row reader has read before."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from monitor.codec import Line, loose
from monitor.compact import Event, Quote
from monitor.logs.table.drafter import Drafter
from monitor.logs.table.plan import Plan


class Arrays(NamedTuple):
    """Arrow's, by the index of their column: of text, or of whole bytes."""

    by_index: dict[int, Any]
    has_instants: bool  # the times count microseconds

    def show_to(self, scanner: Any) -> None:
        scanner.use_arrays(*self)


class Records(NamedTuple):
    """Of one size, end to end. Their times count nanoseconds."""

    block: bytes
    size: int
    fields: dict[int, tuple[int, int]]  # the offset and the width, by the index of the column
    dated_index: int  # of a field of up to four bytes whose meaning may change from day to day
    day_offset: int  # of the time that tells its day, in UTC

    def show_to(self, scanner: Any) -> None:
        scanner.use_records(*self)


class ShortWay:
    """Adds loose quotes to `lines`, and tells `note` of each run of them."""

    def __init__(self, origin_before: int, note: Callable[[Sequence[Event], int], None]) -> None:
        self.lines: list[Line] = []
        self.plan: Plan | None = None
        self._origin_before = origin_before
        self._note = note
        self._drafter: Drafter | None = None
        self._edition = 0
        self._scanner: Any = None
        self._shown: Arrays | Records | None = None

    @property
    def is_closed(self) -> bool:
        """For the table at hand. Before any header, that is not yet known."""
        return self._drafter is not None and self.plan is None

    def follow(self, drafter: Drafter | None) -> None:
        """All is forgotten under another header, or with another edition."""
        if drafter is not None and (drafter is not self._drafter or drafter.edition != self._edition):
            self._drafter, self._edition, self.plan = drafter, drafter.edition, drafter.plan()
            self.forget()
        if drafter is not None and not drafter.keeps_time:
            self.plan = None

    def forget(self) -> None:
        """For when the same cells come to mean something else."""
        self._scanner, self._shown = self.plan and loose.new_scanner(self.plan), None
        if self._scanner is None:
            self.plan = None

    def learn(self, line: Line) -> None:
        """From what the row reader has just made of a row."""
        if self.plan and self._drafter and type(line) is Quote:
            self._scanner.learn(line, self._drafter.unwatched_until_us)

    def take_lines(self, block: bytes, start: int, delimiter: str, number: int) -> tuple[int, int]:
        """Where the first line that is left to the row reader starts, and how many came before it."""
        if self.plan is None:
            return start, 0
        run: list[Event] = []
        start = self._scanner.take_lines(block, start, ord(delimiter), self._origin_before + number, run)
        self._add(run, number)
        return start, len(run)

    def take_rows(self, cells: Arrays | Records, rows: range, number: int) -> int:
        """The first row that is left to the row reader."""
        if self.plan is None:
            return rows.start
        if cells is not self._shown:
            cells.show_to(self._scanner)
            self._shown = cells
        run: list[Event] = []
        self._scanner.take_rows(rows.start, rows.stop, self._origin_before + number, run)
        self._add(run, number)
        return rows.start + len(run)

    def _add(self, run: list[Event], first_number: int) -> None:
        if run:
            self.lines += run
            self._note(run, first_number)
