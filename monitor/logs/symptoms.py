"""Marks the days whose quotes are only samples, or look as if their table or FIX log had been misread.

A member who is simply bad keeps the verdict, so a symptom is judged on a whole day and never on its start.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Final

from msgspec.structs import replace

from monitor.codec import Batch
from monitor.compact import Event, MarkCause, Unread
from monitor.logs.census import STRANGER, Census, Count
from monitor.logs.log import Log
from monitor.logs.reading import Reading
from monitor.market.schedule import ProductDay
from monitor.units import NEVER_US, SECOND_US, to_datetime

_ENOUGH_QUOTES: Final = 20
# Members enter quotes some time before the open, and some series trade a little past the close.
_EARLY_US: Final = 90 * 60 * SECOND_US
_LATE_US: Final = 30 * 60 * SECOND_US
_PUNCTUAL_US: Final = 15 * 60 * SECOND_US
# The sound quotes of another log must not hide a symptom, and nor must its being spread over many. Those of
# another product in the same log show that it was read rightly.
_GROUPINGS: Final = [attrgetter("member"), attrgetter("member", "source")]

# Each is a symptom with its likely cause, and what mends a table.
_NEVER_TOGETHER: Final = (
    "have bids and asks, but seldom or never both at once. Each probably states one side, and leaves the "
    "other as it was.",
    "Add --empty-side unchanged, or --side-rows quotes.",
)
_CROSSED: Final = (
    "are crossed nine times in ten. The bid and the ask are probably swapped.",
    "Name their columns with --map bid=COLUMN --map ask=COLUMN, and those of their sizes likewise.",
)
_WIDE: Final = (
    "are at least ten times the maximum spread, nine times in ten. Their prices are probably in another unit "
    "than max_spread, such as cents, or are other numbers.",
    "Export them in that unit, or add --decimal, or --map bid=COLUMN --map ask=COLUMN.",
)
_IN_UTC: Final = (
    "are in a log that misses much of the session, but would fit it if its times were UTC. They have no "
    "offset, and probably are.",
    "Add --timezone UTC, or name the zone that they are in.",
)
_OF_FIX: Final = "No option mends that in FIX, so correct the log."
_SAMPLED: Final = "are known only from samples, which say nothing of the time between them."
_ENDINGS: Final[dict[MarkCause, str]] = {
    "suspect_input": "If they are right as read, add --trust-input.",
    "trusted_input": "They are judged as read, as --trust-input says.",
    "sampled": "Give every update, or add --trust-samples to take the samples for all that happened.",
    "trusted_samples": "The samples are taken for all that happened, as --trust-samples says.",
}

_Found = Iterator[tuple[list[Count], tuple[str, str]]]
_Span = tuple[int, int]


class Symptoms:
    """Give it whole, named quotes in time order. `logs` may grow."""

    def __init__(self, reading: Reading, logs: Sequence[Log]) -> None:
        self._reading, self._logs = reading, logs
        self._census = Census(reading.rulebook, reading.is_elsewhere) if reading.rulebook else None
        self._last_event_us = 0
        self._in_utc: set[int] = set()  # logs, since a zone holds for all their members and later days
        self._marked: dict[tuple[str, str, MarkCause], int] = {}  # until the end of that day

    def check(self, batch: Batch) -> Batch:
        if self._census is None or all(log.is_complete for log in self._logs):
            return batch
        changes: dict[int, Sequence[Event]] = {}
        row = 0
        while (row := self._census.take(batch, row)) < len(batch):
            if marks := self.until(batch.time_at(row)):
                changes[row] = [*marks, batch.line_at(row)]
        last = next((at for at in reversed(range(len(batch))) if batch.kind_at(at) is not Unread), None)
        if last is not None:
            self._last_event_us = max(self._last_event_us, batch.time_at(last))
        return batch.spliced(changes)

    def until(self, ts_us: int) -> list[Unread]:
        """Returns the marks that are due before then. NEVER_US says that the input has ended."""
        marks: list[Unread] = []
        while self._census is not None and (due_us := self._census.due_us) < ts_us:
            self._marked = {key: end_us for key, end_us in self._marked.items() if end_us > due_us}
            for counts in _grouped(self._census.counts.values(), attrgetter("day.date")):
                due = {each.day for each in counts if due_us + 1 in (each.day.close_us, each.day.end_us)}
                for day in sorted(due):
                    marks += self._marks_of(day, counts, due_us)
            self._census.move_on()
        if ts_us == NEVER_US:
            return [replace(each, ts_us=min(each.ts_us, self._last_event_us)) for each in marks]
        return marks

    def _marks_of(self, day: ProductDay, counts: list[Count], ts_us: int) -> Iterator[Unread]:
        """`counts` are all those of that date, whatever their hours."""
        found = [*self._suspect(day, counts), *self._sampled(counts)]
        for product, member, cause, message in found:
            if member != STRANGER and (product, member, cause) not in self._marked:
                self._marked[product, member, cause] = day.end_us
                text = f"The quotes of {member} in {product} {message} {_ENDINGS[cause]}"
                yield Unread(ts_us, 0, product, member, None, cause, text)

    def _suspect(self, day: ProductDay, counts: list[Count]) -> Iterator[tuple[str, str, MarkCause, str]]:
        counts = [each for each in counts if each.first_us < NEVER_US]
        read = [each for each in counts if not self._logs[each.source].is_complete]
        cause: MarkCause = "trusted_input" if self._reading.trust_input else "suspect_input"
        for group, (symptom, cure) in (*_misshapen(read), *self._in_another_zone(day, counts)):
            sources = {each.source for each in group}
            # A file's name may be another member's.
            where = f"(input {min(sources) + 1}) " if len(sources) == 1 < len(self._logs) else ""
            mend = _OF_FIX if all(self._logs[each].format == "fix" for each in sources) else cure
            for each in group:
                if each.day == day:
                    yield each.product, each.member, cause, f"{where}{symptom} {mend}"

    def _in_another_zone(self, day: ProductDay, counts: list[Count]) -> _Found:
        counts = [each for each in counts if each.day == day]
        offsets_us = {
            source: int(offset.total_seconds()) * SECOND_US
            for source in {each.source for each in counts}
            if (zone := self._logs[source].remarks.assumed_zone)
            and (offset := to_datetime(day.open_us).astimezone(zone).utcoffset())
        }
        for own in _grouped(counts, attrgetter("member", "product")):
            zoned = [each for each in own if each.source in offsets_us]
            for group in [zoned, *([each] for each in zoned)] if zoned else ():
                others = [each for each in own if each not in group]
                if _fits_as_utc(day, group, others, offsets_us[group[0].source]):
                    yield group, _IN_UTC
        for group in _grouped(counts, attrgetter("source")):
            source = group[0].source
            others = [each for each in counts if each.source != source]
            if source in offsets_us and _fits_as_utc(day, group, others, offsets_us[source]):
                self._in_utc.add(source)
            if source in self._in_utc:
                yield group, _IN_UTC

    def _sampled(self, counts: list[Count]) -> Iterator[tuple[str, str, MarkCause, str]]:
        """A member for whom such a log speaks, and who is not in it, may have quoted between its samples."""
        rulebook, is_trusted = self._reading.rulebook, self._reading.trust_samples
        cause: MarkCause = "trusted_samples" if is_trusted else "sampled"
        for group in _grouped(counts, attrgetter("source")):
            if rulebook is None or not self._logs[group[0].source].remarks.is_sampled:
                continue
            members, seen = {each.member for each in group}, {(each.product, each.member) for each in counts}
            is_for_all = len(members) > 1 or len(group) == len(counts)
            absent = [
                (duty.product, duty.member)
                for duty in rulebook.obligations
                if (is_for_all or duty.member in members) and (duty.product, duty.member) not in seen
            ]
            for product, member in (*((each.product, each.member) for each in group), *absent):
                yield product, member, cause, _SAMPLED


def _grouped(counts: Iterable[Count], key: Callable[[Count], Hashable]) -> Iterable[list[Count]]:
    groups = defaultdict(list)
    for count in counts:
        groups[key(count)].append(count)
    return groups.values()


def _misshapen(counts: list[Count]) -> _Found:
    shape_of = attrgetter("bids_alone", "asks_alone", "two_sided", "crossed", "wide", "turns")
    for group in (group for key in _GROUPINGS for group in _grouped(counts, key)):
        bids, asks, two_sided, crossed, wide, turns = map(sum, zip(*map(shape_of, group), strict=True))
        if (total := bids + asks + two_sided) < _ENOUGH_QUOTES:
            continue
        # Each series may begin with a snapshot. Whoever is simply one-sided stays with a side.
        has_only_snapshots = 4 * two_sided <= total and two_sided <= sum(e.lone_series for e in group)
        if (bids and asks and not two_sided) or (has_only_snapshots and total <= 5 * turns):
            yield group, _NEVER_TOGETHER
        # A misread chain has its one-sided far series like any other, and they show nothing either way.
        elif 10 * (crossed + wide) >= max(9 * two_sided, 5 * total):
            yield group, _CROSSED if crossed >= wide else _WIDE


def _fits_as_utc(day: ProductDay, group: list[Count], others: list[Count], offset_us: int) -> bool:
    """`others` stay where they are. They tell one hour's log of many from a log that misses the session."""
    read = min(each.first_us for each in group), max(each.last_us for each in group)
    moved, rest = (read[0] + offset_us, read[1] + offset_us), [(e.first_us, e.last_us) for e in others]
    much_us = day.session_time_us(0, NEVER_US) // 10
    # Either they cover the session, by themselves or with logs of other hours,
    apart = [(first, last) for first, last in rest if last <= moved[0] or moved[1] <= first]
    if _missed_us(day, [read, *apart]) >= max(much_us, 4 * _missed_us(day, [moved, *apart])):
        return True
    # or they come at hours at which nobody quotes, and would fill a part that is empty.
    missed_us, left_us = _missed_us(day, [read, *rest]), _missed_us(day, [moved, *rest])
    is_outside = not any(first < day.close_us and last >= day.open_us for first, last in (read, *rest))
    # To start early and leave early is ordinary, so that alone takes a closer fit.
    is_close = 2 * left_us <= missed_us or abs(moved[0] - day.open_us) <= _PUNCTUAL_US
    is_better = is_outside or (missed_us - left_us >= much_us and (is_close or offset_us < 0))
    return is_better and _is_astray(day, read) and not _is_astray(day, moved)


def _is_astray(day: ProductDay, span: _Span) -> bool:
    return span[0] < day.open_us - _EARLY_US or span[1] > day.close_us + _LATE_US


def _missed_us(day: ProductDay, spans: list[_Span]) -> int:
    missed_us = reached_us = 0
    for first_us, last_us in sorted(spans):
        missed_us += day.session_time_us(reached_us, first_us)
        reached_us = max(reached_us, last_us)
    return missed_us + day.session_time_us(reached_us, NEVER_US)
