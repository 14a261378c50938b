# cython: boundscheck=False, cdivision=True
"""Tells the engine for whom each event vouches, and where each member's window begins and ends.

Live, a log is judged by what it has carried so far. A replay judges it by all that it carries: it looks some
way ahead, and starts again in the rare case that this proves too little.
"""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Final

from monitor import compact
from monitor.codec import vectors
from monitor.codec.batch import Batch
from monitor.codec.keys import ByKey
from monitor.compact import QUOTES, Event, Gap, Heartbeat, MarkCause, Unread
from monitor.logs import windows
from monitor.logs.carried import Carried, Scope, is_usual
from monitor.logs.log import LINE_BITS, Log
from monitor.logs.reading import Reading
from monitor.logs.windows import LeftOut, OpenEnds
from monitor.units import NEVER_US

LOOKAHEAD_ROWS: Final = 200_000
_LINE_BITS = LINE_BITS  # as a C integer
_MAX_VOICES: Final = 500_000
_HAS_EVENTS: Final = attrgetter("has_events")


class Misjudged(Exception):
    """A log has turned out to be other than it seemed. That is now known of it, so read it again."""


class _Voice:
    """One member's quotes in one product and log, once its window has begun."""

    def __init__(self, log: int, bit: int) -> None:
        self.log, self.bit = log, bit


class Vouching:
    def __init__(
        self,
        reading: Reading,
        carried: Carried,
        logs: Sequence[Log],
        open_ends: OpenEnds | None,
        stale_after_us: int,
    ) -> None:
        """Without `open_ends`, the events are not judged here but written, perhaps to join others."""
        self._carried, self._logs, self._is_judged = carried, logs, open_ends is not None
        self._open_ends = open_ends or OpenEnds(start=False, end=False)
        self._reading, self._stale_after_us = reading, stale_after_us
        self._scopes: dict[int, Scope] = {}
        self._relied_on: dict[int, tuple[Scope, bool]] = {}  # with `has_market`, where that counted
        self._voices = ByKey()
        self._by_names: dict[tuple[int, str, str, str | None], _Voice] = {}
        self._settled: set[str] = set()  # products in which every window has begun
        self._begun: dict[str, set[str | None]] = {"": set()}  # whose window has, by product or in all
        self._has_empty_log: bool | None = False
        self._last_quoting = -1
        self._left_out: list[LeftOut] = []
        self._due: list[Event] = []  # what stands for those, the latest first

    def say_again(self) -> None:
        """For an engine that may have missed marks, or passed over those of a member that it now knows."""
        for begun in self._begun.values():
            begun.clear()
        self._scopes, self._settled, self._has_empty_log = {}, set(), None

    def end(self, logs: Collection[int]) -> None:
        """Nothing more comes of these followed logs, and all that did has been noted."""
        known = {each.member for each in self._left_out}
        last_us = self._carried.span_us()[1] if len(logs) == len(self._logs) else NEVER_US
        if all(log.has_events or index in logs for index, log in enumerate(self._logs)):
            found = windows.after_the_end(self._carried, logs)
            self._leave_out([each for each in found if each.member not in known and each.from_us < last_us])

    def marked(self, batch: Batch) -> Batch:
        """Take rows that `carried` has noted."""
        if not batch:
            return batch
        if (scopes := self._carried.scopes()) is not self._scopes or len(self._by_names) > _MAX_VOICES:
            self._scopes = scopes
            self._voices.forget()
            self._by_names.clear()
        news = self._news(batch)
        voices, plain_log = self._voices.under(batch.keys), self._plain_log()
        changes: dict[int, Sequence[Event]] = {}
        for row in range(len(batch)):
            number = batch.key_numbers[row]
            if number >= 0:
                if (log := batch.origins[row] >> _LINE_BITS) == plain_log:
                    continue
                if vectors.IS_COMPILED:
                    vectors.fetch_notes(voices, batch.key_numbers, row, len(batch.extras))
                voice = voices[number]
                if voice is None or voice.log != log:
                    product, member, _, _, venue = batch.keys.all[number]
                    if (voice := self._by_names.get(names := (log, product, member, venue))) is None:
                        bit = self._take_row(batch, row, changes) & compact.FOR_ITS_MEMBER
                        voice = self._by_names[names] = _Voice(log, bit)
                        self._last_quoting = log
                    voices[number] = voice
                batch.origins[row] |= voice.bit
            elif not (is_usual(event := batch.extras[row]) and event.product in self._settled):
                self._take_row(batch, row, changes)
        batch = batch.spliced(changes)
        for mark in news:
            batch.add(mark)
        return batch.in_order() if news else batch

    def in_a_replay(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Raises Misjudged."""
        carried, held, row_count, through_us = self._carried, deque[Batch](), 0, 0
        is_misjudged, news, rows_since_news = False, None, 0
        if carried.is_whole:
            self._note_windows()
        for batch in filter(None, batches):
            held.append(batch)
            row_count += len(batch)
            # Rows that wait grow cold, so they do only after a log has begun, changed or ended.
            before, news = news, carried.news()
            rows_since_news = rows_since_news + len(batch) if news is not None and news == before else 0
            lookahead = 0 if carried.is_whole or rows_since_news > LOOKAHEAD_ROWS else LOOKAHEAD_ROWS
            while held and row_count - len(held[0]) >= lookahead:
                row_count -= len(first := held.popleft())
                is_misjudged = is_misjudged or self._is_misjudged()
                if not is_misjudged:
                    through_us = first.time_at(-1)
                    yield self.marked(first)
        if not carried.is_whole:
            carried.is_whole = True
            self._note_windows()
            if is_misjudged or self._is_misjudged() or (self._due and self._due[-1].ts_us < through_us):
                raise Misjudged
        for batch in held:
            yield self.marked(batch)

    def _plain_log(self) -> int:
        """Once every window has begun, the quotes of a log that speaks for all need nothing. Or -1."""
        log, products = self._last_quoting, self._carried.products
        return log if self._scopes.get(log) == "all" and products <= self._settled else -1

    def _is_misjudged(self) -> bool:
        scopes, loads = self._carried.scopes(), self._carried.loads
        for log, (scope, took_for_quotes_alone) in self._relied_on.items():
            if scopes[log] != scope or (took_for_quotes_alone and loads[log].has_market):
                return True
        return False

    def _note_windows(self) -> None:
        """A limit on silence finds the holes between logs by itself."""
        carried, rulebook, found = self._carried, self._reading.rulebook, list[LeftOut]()
        first_us, last_us = carried.span_us()
        if rulebook is not None and not self._is_judged:
            found += windows.between_logs(carried, rulebook, OpenEnds(), (first_us, last_us))
        elif rulebook is not None and self._stale_after_us == NEVER_US:
            found += windows.between_logs(carried, rulebook, self._open_ends)
        if self._open_ends.end:
            found += [e for e in windows.after_the_end(carried, carried.loads) if e.from_us < last_us]
        self._leave_out(found)

    def _leave_out(self, found: list[LeftOut]) -> None:
        self._left_out += found
        for each in found:
            self._due += each.marks() if self._is_judged else [each.gap()]
        self._due = sorted(self._due, key=_time_of)[::-1]

    def _take_row(self, batch: Batch, row: int, changes: dict[int, Sequence[Event]]) -> int:
        """Returns its origin, with the bits that it has been given."""
        event: Event = batch.line_at(row)
        log = batch.origins[row] >> _LINE_BITS
        if type(event) is not Unread and not (event.venue and self._reading.is_elsewhere(event.venue)):
            if marks := self._take(event, log):
                changes[row] = [event, *marks]
            if event.product and (None in self._begun[event.product] or not self._open_ends.start):
                self._settled.add(event.product)
        return event.origin

    def _take(self, event: Event, log: int) -> list[Unread]:
        """Say in the event for whom it speaks. Returns the marks that are to follow it."""
        scope = self._scopes[log]
        if log not in self._relied_on:
            self._relied_on[log] = scope, False
        owner = self._carried.only_member(log) if scope == "own" else None
        if type(event) is Heartbeat or type(event) is Gap:
            self._address(event, log, scope, owner)
        elif event.stream == QUOTES and scope != "all":
            event.origin |= compact.FOR_ITS_MEMBER if scope == "own" else compact.FOR_NOBODY
        if event.product in self._settled:
            return []
        if event.product in self._begun:
            return self._begin(event, scope, owner, [])
        marks = self._begin(event, scope, owner, self._first_marks(event))
        for each in self._left_out if self._is_judged else ():
            if each.product in ("", event.product) and each.from_us <= event.ts_us < each.until_us:
                marks.append(_mark(event, each.member, each.cause))
        return marks

    def _address(self, event: Heartbeat | Gap, log: int, scope: Scope, owner: str | None) -> None:
        """A FIX reader names the session's member, since it cannot know that the session speaks for all."""
        if scope == "all" and self._logs[log].format == "fix" and self._is_judged:
            event.member = None
        elif owner and event.member is None and event.feed in (None, "quotes"):
            if type(event) is Gap and event.feed is None:
                if self._carried.loads[log].has_market:  # the others may have lost a halt or a price
                    return
                self._relied_on[log] = scope, True
            event.member = owner

    def _first_marks(self, event: Event) -> list[Unread]:
        product = event.product
        begun = self._begun[product] = set(self._begun[""])
        marks = [_mark(event, None, "empty_log")] if self._has_empty_log else []
        if self._open_ends.start and None not in begun:
            marks.append(_mark(event, None, "late_start"))
            marks += [_mark(event, each, "spoken_for") for each in sorted(filter(None, begun))]
        return marks

    def _begin(self, event: Event, scope: Scope, owner: str | None, marks: list[Unread]) -> list[Unread]:
        """Add the mark that begins a window, if this is the first event to speak for somebody."""
        if type(event) is Heartbeat and event.feed in (None, "quotes"):
            whom = None if scope == "all" and event.product else event.member
        elif not event.product or scope == "heartbeats":
            return marks
        elif scope == "all" or owner:
            whom = owner
        elif event.stream == QUOTES:
            whom = event.member  # type: ignore[attr-defined]
        else:
            return marks
        begun = self._begun[event.product]
        if whom in begun or None in begun or not self._open_ends.start:
            return marks
        if whom is not None and whom not in self._carried.members:
            return marks
        for each in [begun] if event.product else self._begun.values():
            each.add(whom)
        if whom is None and marks:  # at the product's first event, which begins every window by itself
            return [mark for mark in marks if mark.cause == "empty_log"]
        return [*marks, _mark(event, whom, "spoken_for")]

    def _news(self, batch: Batch) -> list[Event]:
        news: list[Event] = []
        if self._has_empty_log != (has_empty_log := not all(map(_HAS_EVENTS, self._logs))):
            self._has_empty_log = has_empty_log
            cause: MarkCause = "empty_log" if self._has_empty_log else "no_empty_log"
            news.append(Unread(batch.time_at(0), 0, "", None, None, cause))
        while self._due and self._due[-1].ts_us <= batch.time_at(-1):
            news.append(self._due.pop())
        return news


def _mark(event: Event, member: str | None, cause: MarkCause) -> Unread:
    return Unread(event.ts_us, 0, event.product, member, None, cause)


def _time_of(event: Event) -> int:
    return event.ts_us
