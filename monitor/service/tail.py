"""The events of one followed log, with a gap wherever some may have been lost."""

from contextlib import suppress
from hashlib import blake2b
from typing import Final

from msgspec import Struct, field, msgpack
from msgspec.structs import replace

from monitor.codec import Batch
from monitor.compact import MARKET, Event, Exemption, Feed, Gap, Heartbeat, Status, Underlying, Unread
from monitor.errors import InputError, RulebookError
from monitor.logs import Reading
from monitor.logs.carried import Gist
from monitor.logs.inputs import is_line_by_line
from monitor.logs.live import LiveSource
from monitor.logs.log import LINE_BITS, Log, Pass
from monitor.logs.order import Batches
from monitor.logs.table.overlaps import Claims
from monitor.logs.trail import Course, Followed
from monitor.logs.watch import CANNOT_BE_FOLLOWED
from monitor.service.merge import Input
from monitor.service.settings import Timing

_MAX_TURNS: Final = 4  # going over to another file takes a few
_MAX_STATED: Final = 50_000
_RELIEFS: Final = (Exemption, Status)


class TailState(Struct):
    """Checkpoints store it."""

    label: str
    course: Course
    is_pipe: bool = False
    latest_us: int = 0
    format: str = ""
    has_standing: bool = False  # it has carried what holds until it is stated again, such as a series
    has_reliefs: bool = False  # or even a status or an exemption
    stated: set[bytes] = field(default_factory=set)  # digests of all such events
    is_on_trial: bool = False  # another file has begun, and may turn out to go over old ground
    lost_from_us: int | None = None  # of a loss whose end is not yet known
    gaps: list[Gap] = field(default_factory=list)  # that the engine is yet to get
    gist: Gist = field(default_factory=Gist)
    is_split_by_member: bool = False


def blank_log(label: str, index: int, has_events: bool = False, has_quotes: bool = False) -> Log:
    """It stands in for a log whose format cannot be seen, and so may be a table."""
    log = Log(LiveSource(label, iter(())), index, Reading())
    log.has_events, log.has_quotes, log.is_read = has_events, has_quotes, has_events
    log.is_complete = False
    return log


class Tail:
    def __init__(
        self, source: Followed, state: TailState, logs: list[Log], reading: Reading, timing: Timing
    ) -> None:
        """It takes the next place in `logs`."""
        self.source, self.state, self.input = source, state, Input(0)
        self.index = len(logs)
        self.first_us = self.through_us = 0  # the times of its first and latest events in this run
        self.has_ended = False
        self._logs, self._reading, self._timing = logs, reading, timing
        self._batches: Batches | None = None
        self._trial_line = self._read_at_us = 0
        self._is_gap_told = False
        source.hold_us = timing.max_delay_us
        logs.append(blank_log(source.label, self.index, bool(state.latest_us), bool(state.gist.members)))

    def read(self, now_us: int, clock_us: int, way: Pass, claims: Claims) -> tuple[Batch, bool]:
        """Returns the next events, and whether they have been read before."""
        source, batch = self.source, Batch()
        source.now_us, source.due_us = now_us, clock_us
        is_old, line_count = source.is_repeating, source.line_count
        for _ in range(0 if self.has_ended else _MAX_TURNS):
            batch = self._next(way, claims)
            is_over = source.is_at_end or self.has_ended or source.is_repeating != is_old
            if batch or is_over or source.line_count != line_count:
                break
        state = self.state
        if source.has_lost and state.lost_from_us is None:
            state.lost_from_us, self._is_gap_told = self._unsure_from_us(clock_us), False
        if source.has_lost or source.switch_line is not None:
            self._trial_line = line_count if source.switch_line is None else source.switch_line
            state.is_on_trial, source.has_lost, source.switch_line = True, False, None
        gap_count = len(state.gaps)
        if state.is_on_trial:
            batch = self._tried(batch, clock_us, is_old)
        self._note(batch, now_us)
        if state.lost_from_us is not None and (source.is_at_end or self.has_ended):
            self._tell_gap_so_far(now_us, clock_us)
        return (batch.after(state.gaps[gap_count:]) if state.gaps[gap_count:] else batch), is_old

    def has_caught_up(self, now_us: int) -> bool:
        """A short pause among old events is not the present: a backlog is being copied in."""
        delay_us, written_us = self._timing.max_delay_us, min(self.source.written_us, self._read_at_us)
        is_backlog = 0 < self.through_us < written_us - delay_us and now_us < written_us + delay_us
        return self.has_ended or (self.source.is_at_end and not (is_backlog and self._timing.clock == "wall"))

    def gap(self, from_us: int, until_us: int, feed: Feed | None = None) -> Gap:
        return Gap(from_us, self.index << LINE_BITS, "", until_us, feed)

    def _next(self, way: Pass, claims: Claims) -> Batch:
        source, state = self.source, self.state
        if self._batches is None:
            if not source.has_begun():
                return Batch()
            if not is_line_by_line(source, self._reading):
                raise InputError(f"{source.label}: {CANNOT_BE_FOLLOWED}")
            blank, log = self._logs[self.index], Log(source, self.index, self._reading, claims=claims)
            log.has_events, log.has_quotes = blank.has_events, blank.has_quotes
            log.remarks.is_split_by_member = state.is_split_by_member
            self._logs[self.index], self._batches, state.format = log, log.batches(way), log.format
            if log.format in ("csv", "tsv") and not self._reading.header:
                state.course.header = source.first_line()
        if (batch := next(self._batches, None)) is None:
            self.has_ended = source.is_at_end = True
            source.is_repeating = False
        return Batch() if batch is None else batch

    def _unsure_from_us(self, clock_us: int) -> int:
        """What is stamped earlier was read, or would have been late."""
        return max(clock_us, self.state.latest_us - self._timing.max_delay_us)

    def _tried(self, batch: Batch, clock_us: int, is_old: bool) -> Batch:
        """A file that goes back in time is an edited copy. Its old events are dropped, and it is a loss."""
        state, dropped = self.state, dict[int, list[Event]]()
        for row, event in enumerate(batch):
            if type(event) is Unread or event.origin % (1 << LINE_BITS) <= self._trial_line:
                continue
            has_lost = state.lost_from_us is not None
            if event.ts_us >= state.latest_us + (1 if has_lost else -self._timing.max_delay_us):
                if state.lost_from_us is not None:
                    self._add_gap(state.lost_from_us, event.ts_us)
                state.is_on_trial, state.lost_from_us = False, None
                break
            # Many logs state again, at the start of each file, what still holds.
            if not is_old and (not _stands(event) or _digest_of(event) in state.stated):
                dropped[row] = []
                is_edited = not _stands(event) or (self.source.was_replaced and type(event) in _RELIEFS)
                if is_edited and not has_lost:
                    state.lost_from_us, self._is_gap_told = self._unsure_from_us(clock_us), False
        return batch.spliced(dropped)

    def _tell_gap_so_far(self, now_us: int, clock_us: int) -> None:
        """Nothing that is lost was written after now. An event clock learns the end from the next event."""
        if from_us := self.state.lost_from_us or clock_us:
            if self._timing.clock == "wall":
                self._add_gap(from_us, now_us)
                self.state.lost_from_us = None
            elif not self._is_gap_told:
                self._add_gap(from_us, from_us)
                self._is_gap_told = True

    def _add_gap(self, from_us: int, until_us: int) -> None:
        from_us, state = min(from_us or until_us, until_us), self.state
        state.gaps.append(self.gap(from_us, until_us))
        # A gap in the market feed costs the day. That needs more cause at night, when logs begin anew.
        may_have_reliefs = state.has_standing or not state.latest_us
        has_reliefs = state.has_reliefs and not state.is_pipe
        if has_reliefs or (may_have_reliefs and self._is_in_session(from_us, until_us)):
            state.gaps.append(self.gap(from_us, until_us, "market"))

    def _is_in_session(self, from_us: int, until_us: int) -> bool:
        """Whether it takes in some of a session of the day on which it ends."""
        if (rulebook := self._reading.rulebook) is None:
            return True
        for product in rulebook.products:
            with suppress(RulebookError):
                if rulebook.schedule(product).day_at(until_us).session_time_us(from_us, until_us + 1):
                    return True
        return False

    def _note(self, batch: Batch, now_us: int) -> None:
        if good := batch.without_marks():
            (first_us, last_us), state, extent = good.span_us(), self.state, self.source.extent
            self.first_us, self.through_us = self.first_us or first_us, max(self.through_us, last_us)
            self._read_at_us = now_us
            extent.latest_us = max(extent.latest_us, last_us)
            state.latest_us = max(state.latest_us, min(last_us, now_us))
            if len(state.stated) > _MAX_STATED:
                state.stated.clear()
            for event in filter(_stands, good.others()):
                state.stated.add(_digest_of(event))
                state.has_standing, state.has_reliefs = True, state.has_reliefs or type(event) in _RELIEFS


def _digest_of(event: Event) -> bytes:
    return blake2b(msgpack.encode(replace(event, origin=0)), digest_size=8).digest()


def _stands(event: Event) -> bool:
    if type(event) is Underlying:
        return event.kind == "close"
    return event.stream == MARKET and type(event) not in (Heartbeat, Gap)
