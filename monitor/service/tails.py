"""All the logs that are followed, merged by time and joined into one stream."""

import os
from collections import deque
from collections.abc import Iterable, Sequence
from typing import IO, Final

import structlog

from monitor import checkpoint
from monitor.codec import Batch, KeyRing
from monitor.compact import Event, Gap, Underlying
from monitor.errors import InputError
from monitor.findings import Rejected
from monitor.logs import Reading
from monitor.logs.inputs import open_series_lists, remark_on
from monitor.logs.joining import Joiner, check_fix_options, series_logs
from monitor.logs.live import LiveSource
from monitor.logs.log import LINE_BITS, LOGS, Log, Pass
from monitor.logs.order import MAX_OPEN_LOGS, take_before
from monitor.logs.screening import Horizon
from monitor.logs.table.overlaps import Claims
from monitor.logs.trail import Course, Followed, FollowedPipe, Trail
from monitor.logs.watch import Watch
from monitor.service.bookmark import Bookmark
from monitor.service.listings import Listings
from monitor.service.merge import Input, Merger, Probe
from monitor.service.state import Service
from monitor.service.tail import Tail, TailState, blank_log
from monitor.service.written import Said
from monitor.units import DAY_US, NEVER_US, SECOND_US

_QUIET_US: Final = 3600 * SECOND_US  # after this, a file in a folder may be closed
_CROWD: Final = 256  # with more files open, a minute is enough
_SCAN_US_PER_FILE: Final = 200  # the rest between two scans, so that a large folder takes no whole core
_UNREAD: Final = NEVER_US  # in a probe, the end of an input that has more

log = structlog.get_logger()


class Tails:
    def __init__(
        self,
        service: Service,
        watch: Watch,
        pipes: Sequence[tuple[IO[bytes], str]],
        reading: Reading,
        series_list: str | None,
        bookmark: Bookmark | None,
    ) -> None:
        timing = self._timing = service.timing
        self._watch, self._reading, self._bookmark = watch, reading, bookmark
        self.rejections: list[Rejected] = []
        self.read_through_us = 0  # the wall time before which all that was written has been read
        self.first_us = 0  # of any event in this run
        self.is_busy = False  # there may be more to read at once
        self.is_resuming = bookmark is not None
        horizon = Horizon(lambda: service.clock.latest_us() + timing.max_ahead_us, timing.too_early)
        self._keys = KeyRing(LOGS)
        self._way = Pass(
            self.rejections.append, True, False, horizon, self._keys, timing.stale_after.length_us
        )
        self._claims, self._logs = Claims(), list[Log]()
        self._series_lists = series_logs(open_series_lists(series_list), reading)
        self.joiner = Joiner(reading, self._logs, self._series_lists, self._way)
        self.merger = Merger(timing, [], bookmark.clock_us if bookmark else 0)
        self._listings = Listings()
        self._tails: list[Tail] = []
        self._parked: list[tuple[Tail, int]] = []  # closed until the clock nears their first events
        self._ended: deque[tuple[int, int]] = deque()  # when each log did, and its index
        self._earlier = [blank_log("earlier files", 0, True, has_quotes) for has_quotes in (False, True)]
        self._done_had_quotes = bool(bookmark and bookmark.done_had_quotes)
        self._blank: tuple[int, Log] | None = None  # the log that stands for the empty files of folders
        self._to_come = Input(0)  # stands for the files that are yet to appear
        self._scanned_us = 0
        self._seamed: set[tuple[int, object]] = (
            set()
        )  # FIX sessions, by log, whose start there has been checked
        self._told: set[str] = set()
        self._is_checked = False
        self._open(pipes)

    @property
    def have_ended(self) -> bool:
        """Only pipes end."""
        return not (self._watch.named or self._watch.searched) and all(each.has_ended for each in self._tails)

    def read(self, now_us: int) -> Batch:
        """Returns the events that are now behind the merger's clock."""
        merger, clock_us, self.is_busy = self.merger, self.merger.clock_us, False
        if not 0 <= now_us - self._scanned_us < _SCAN_US_PER_FILE * len(self._watch.sights()):
            self._scan(now_us)
        self._unpark()
        for tail in list(self._tails):
            if not merger.is_full(merger.inputs.index(tail.input)):
                self._read(tail, now_us)
                self._close_if_due(tail, now_us)
        self._check_seams(now_us)
        self._probe(now_us)
        if self.have_ended:
            return self._joined(take_before([each.buffer for each in merger.inputs], NEVER_US), NEVER_US)
        released = merger.release()
        self.is_busy |= merger.has_more_to_release or bool(
            self._parked and (released or merger.clock_us > clock_us)
        )
        for tail in self._tails:
            tail.state.gaps = [each for each in tail.state.gaps if each.ts_us >= merger.clock_us]
        return self._joined(released, merger.clock_us)

    def bookmark(self, engine: bytes, out_size: int, said: dict[str, Said]) -> Bookmark:
        for tail in self._tails:
            tail.state.gist = self.joiner.carried.gist_of(tail.index)
            tail.state.is_split_by_member = self._logs[tail.index].remarks.is_split_by_member
        clock_us, states = self.merger.clock_us, [each.state for each in self._tails]
        rest = self._watch.done, self._done_had_quotes, *self._listings.at(clock_us)
        return Bookmark(clock_us, engine, checkpoint.VERSION, out_size, said, states, *rest)

    def tell_remarks(self) -> None:
        for sentence, labels in self.joiner.remarks_by_sentence().items():
            # The counts of what was skipped would be news every time.
            if sentence not in self._told and not sentence.startswith("Skipped: "):
                self._told.add(sentence)
                log.info("reading", remark=remark_on(labels, sentence))

    def close(self) -> None:
        for trail in self._watch.trails:
            trail.close()

    # Files that come and go

    def _open(self, pipes: Sequence[tuple[IO[bytes], str]]) -> None:
        watch, states = self._watch, self._bookmark.tails if self._bookmark else []
        saved = {each.label: each for each in states if each.is_pipe}
        for file, label in pipes:
            state = saved.get(label) or TailState(label, Course(b""))
            self._add(FollowedPipe(file, label, state.course), state)
        for state in states:
            if not state.is_pipe:
                if trail := watch.resume(state.label, state.course, self.merger.clock_us - _QUIET_US):
                    self._add(trail, state)
                else:
                    self._done_had_quotes |= bool(state.gist.members)
        if watch.searched:
            self.merger.inputs.append(self._to_come)
        if watch.searched or self._done_had_quotes:
            self._logs.append(self._earlier[self._done_had_quotes])

    def _add(self, source: Followed, state: TailState) -> Tail:
        state.is_pipe = isinstance(source, FollowedPipe)
        tail = Tail(source, state, self._logs, self._reading, self._timing)
        self._tails.append(tail)
        self.merger.inputs.append(tail.input)
        return tail

    def _scan(self, now_us: int) -> None:
        self._watch.scan()
        self._scanned_us = now_us
        for trail in self._watch.new_trails(now_us):
            log.info("following", file=trail.label)
            tail = self._add(trail, TailState(trail.label, trail.course))
            if len(self._tails) > MAX_OPEN_LOGS and trail.path not in self._watch.named:
                self._park(tail, trail, now_us)
        if self._watch.has_blank and self._blank is None:
            self._blank = len(self._logs), blank_log("an empty file", len(self._logs))
            self._logs.append(self._blank[1])
        if self._blank is not None:
            self._logs[self._blank[0]] = self._blank[1] if self._watch.has_blank else self._earlier[False]
        while self._ended and self._ended[0][0] < self.merger.clock_us - 2 * DAY_US:
            index = self._ended.popleft()[1]
            self._logs[index] = self._earlier[self._logs[index].has_quotes]
            self.joiner.carried.loads.pop(index, None)

    def _park(self, tail: Tail, trail: Trail, now_us: int) -> None:
        """Of a backlog of many files, only those are open whose time has come."""
        if trail.is_repeating or trail.has_lost:
            return
        logs, twin = list[Log](), trail.twin()
        peek = Tail(twin, TailState(trail.label, twin.course), logs, self._reading, self._timing)
        while not (peek.first_us or twin.is_at_end):
            peek.read(now_us, 0, self._way._replace(reject=lambda _: None), Claims())
        twin.close()
        if (due_us := peek.first_us - self._timing.max_delay_us) > self.merger.clock_us:
            self._logs[tail.index] = blank_log(trail.label, tail.index, True, logs[0].has_quotes)
            self._tails.remove(tail)
            self._parked.append((tail, due_us))
            tail.input.watermark_us = due_us

    def _unpark(self) -> None:
        clock_us = self.merger.clock_us
        # An event clock stops at the last event that was read, and then only the next file can move it.
        if all(each.source.is_at_end and each.through_us <= clock_us for each in self._tails):
            clock_us = max(clock_us, min((due_us for _, due_us in self._parked), default=0))
        self._tails += [tail for tail, due_us in self._parked if due_us <= clock_us]
        self._parked = [each for each in self._parked if each[1] > clock_us]

    def _close_if_due(self, tail: Tail, now_us: int) -> None:
        """A file that grows after all is then taken up again, as a new one whose start is known."""
        trail, count = tail.source, len(self._tails)
        if not isinstance(trail, Trail) or (trail.path in self._watch.named and trail.keeps_its_name):
            return
        if tail.has_ended and not tail.input.buffer:
            self._tails.remove(tail)
            self.merger.inputs.remove(tail.input)
            self._watch.end(trail)
            self._ended.append((self.merger.clock_us, tail.index))
            self._done_had_quotes |= self._logs[tail.index].has_quotes
            self._logs[tail.index].source = LiveSource(trail.label, iter(()))
        elif trail.is_at_end and tail.state.latest_us < self.merger.clock_us - _QUIET_US // (
            60 if count > _CROWD else 1
        ):
            trail.is_ending = count > MAX_OPEN_LOGS or not os.path.exists(trail.path)  # noqa: PTH110

    # Reading and merging

    def _read(self, tail: Tail, now_us: int) -> None:
        merger, source = self.merger, tail.source
        line_count, rejection_count = source.line_count, len(self.rejections)
        batch, is_old = tail.read(now_us, merger.clock_us, self._way, self._claims)
        self.is_busy |= source.line_count != line_count and not source.is_at_end
        if is_old:
            del self.rejections[rejection_count:]
        if batch and (self.is_resuming or not is_old):
            self.first_us = min(self.first_us or tail.first_us, tail.first_us or self.first_us)
            self._take(tail, batch, now_us)

    def _take(self, tail: Tail, batch: Batch, now_us: int) -> None:
        index = self.merger.inputs.index(tail.input)
        self.merger.add(index, batch, tail.input.position + 1, min(tail.through_us, now_us))

    def _check_seams(self, now_us: int) -> None:
        """A FIX session may go on from another file. What it lost shows once that has been read as far."""
        tails = [each for each in self._tails if each.state.format == "fix"]
        read_us = min((each.through_us for each in tails if not each.source.is_at_end), default=NEVER_US)
        judged_us = self._bookmark.clock_us if self._bookmark else 0
        starts = {
            (tail.index, piece.session): (tail, piece.opening)
            for tail in tails
            for piece in self._logs[tail.index].remarks.fix_pieces()
            if judged_us <= piece.opening.ts_us <= read_us or (tail.index, piece.session) in self._seamed
        }
        new = {
            tail.index << LINE_BITS | e.line: tail
            for key, (tail, e) in starts.items()
            if key not in self._seamed
        }
        self._seamed = set(starts)
        for event in self.joiner.seams() if new else ():
            if event.origin in new:
                self._take(new[event.origin], self._batch([event]), now_us)

    def _probe(self, now_us: int) -> None:
        """The clock begins with the first event, and until then nothing is owed."""
        wall_us = self._scanned_us if self._watch.searched else now_us
        ends = {each.input: each.input.position for each in self._tails if each.has_caught_up(now_us)}
        ends[self._to_come] = 0
        if all(each.source.is_at_end for each in self._tails) and not self._parked:
            self.read_through_us = wall_us
        if self.first_us or self.merger.clock_us or self._parked:
            self.merger.probe(Probe(wall_us, tuple(ends.get(each, _UNREAD) for each in self.merger.inputs)))

    def _joined(self, batch: Batch, clock_us: int) -> Batch:
        if batch:
            self._check_options()
            ended = {e.index for e in self._tails if e.state.is_pipe and e.has_ended and not e.input.buffer}
            batch = self.joiner.join(batch, ended)
            self._listings.note(batch, len(self._logs))
        batch.extend(self.joiner.until(clock_us))
        return batch

    def _check_options(self) -> None:
        """Once each log has shown what it is. In a folder, the one that they are for may be yet to come."""
        if self._is_checked or not all(each.has_events for each in self._logs):
            return
        self._is_checked = True
        try:
            check_fix_options((*self._logs, *self._series_lists), self._reading)
            self.joiner.check_mapping()
        except InputError as error:
            if not (self._watch.searched or self._bookmark):
                raise
            log.warning("option_unused", reason=str(error))

    def _batch(self, events: Iterable[Event]) -> Batch:
        return Batch(self._keys.current(), events)

    # After a restart

    def resume(self, now_us: int, products: Sequence[str]) -> list[Event]:
        """Take one step in giving the readers and the joiner their state again. The engine has its own.

        The last step returns what the engine must be told.
        """
        assert self._bookmark is not None
        clock_us, self.is_busy = self.merger.clock_us, False
        if not self._scanned_us:
            self._scanned_us = now_us - DAY_US
            self._logs += [] if self._logs else [self._earlier[False]]
            self._remind_joiner(self._bookmark, products)
        repeating = [each for each in self._tails if each.source.is_repeating]
        if repeating:
            tail = min(repeating, key=lambda each: each.through_us)
            self._read(tail, now_us)
            self.is_busy = not tail.source.is_at_end
        before_us = min([clock_us, *(each.through_us for each in repeating)])
        self._join_unheard(take_before([each.buffer for each in self.merger.inputs], before_us))
        if repeating:
            return []
        self.is_resuming, self.is_busy = False, True
        self._doubt_what_is_gone(now_us)
        self.joiner.until(clock_us)
        return [*self._listings.changes(self._bookmark.series_list, clock_us)]

    def _remind_joiner(self, bookmark: Bookmark, products: Sequence[str]) -> None:
        """Of what files that are gone may have told: series, products that have begun, who quotes where."""
        prices = [Underlying(1, 0, product, 1) for product in products]
        self._join_unheard(self._batch([*bookmark.series, *prices]))
        self.joiner.carried.loads.clear()
        for tail in self._tails:
            state = tail.state
            self.joiner.carried.put_back(tail.index, state.gist)
            state.latest_us = min(state.latest_us, bookmark.clock_us - 1)
            state.gaps = [tail.gap(each.ts_us, each.until_us, each.feed) for each in state.gaps]
            if state.gaps:
                self._take(tail, self._batch(state.gaps), 0)

    def _join_unheard(self, batch: Batch) -> None:
        if batch:
            count = len(self.rejections)
            batch = self.joiner.join(batch)
            del self.rejections[count:]
            self._listings.note(batch, len(self._logs))

    def _doubt_what_is_gone(self, now_us: int) -> None:
        """An update may leave a side as it was there, and a FIX message may name a quote by its id there."""
        clock_us = self.merger.clock_us
        gone = [each for each in self._tails if each.source.gone_us > clock_us - DAY_US]
        for tail in gone:
            if tail.state.format == "fix":
                tail.state.gaps.append(gap := tail.gap(clock_us, clock_us, "quotes"))
                self._take(tail, self._batch([gap]), now_us)
        if gone or any(each.latest_us > clock_us - DAY_US for each in self._watch.done):
            self._join_unheard(self._batch([Gap(clock_us - 1, 0, "", clock_us - 1)]))
