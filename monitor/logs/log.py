"""One log, read in its format."""

import json
from collections.abc import Callable
from typing import Final, NamedTuple

from monitor.codec import Batch, KeyRing, Line, Placer, Sources, Unreadable
from monitor.compact import Event, Quote, Unread
from monitor.findings import Rejected, rejected
from monitor.logs import dumps, formats, json_logs
from monitor.logs.naming import OPEN
from monitor.logs.order import Batches
from monitor.logs.reading import Reading, Remarks
from monitor.logs.screening import Horizon, Screen
from monitor.logs.source import Source
from monitor.logs.table import read_table_events
from monitor.logs.table.objects import is_table_of_objects
from monitor.logs.table.overlaps import Claims
from monitor.market.coverage import Coverage
from monitor.units import NEVER_US

# An event's origin is its log's index, shifted by this, plus its line number.
LINE_BITS: Final = 40
_LOG_MASK: Final = 2**21 - 1
LOGS: Final = Sources(LINE_BITS, _LOG_MASK)
_PLACE_NAMES: Final = {"json": " item ", "xlsx": " row ", "parquet": " row ", "dbn": " record "}

Reject = Callable[[Rejected], None]


def log_of(origin: int) -> int:
    return origin >> LINE_BITS & _LOG_MASK


class Pass(NamedTuple):
    """How the logs are read this time."""

    reject: Reject
    marks_rejections: bool = False
    will_be_sorted: bool = False
    horizon: Horizon | None = None  # of a log that is followed
    keys: KeyRing | None = None  # that all logs share
    stale_after_us: int = NEVER_US  # for products that set none


class Log:
    def __init__(
        self,
        source: Source,
        index: int,
        reading: Reading,
        is_series_list: bool = False,
        claims: Claims | None = None,
    ) -> None:
        self.source = source
        self.remarks = Remarks()
        # These last from pass to pass, and run ahead of the merge.
        self.has_events = self.has_quotes = self.has_updates = self.is_read = False
        self._origin_before = index << LINE_BITS
        self._reading = reading
        self._claims = claims
        self._is_series_list = is_series_list
        # FIX counts its bytes, and so is never recoded.
        if reading.encoding and not formats.is_binary(source) and b"8=FIX" not in source.head:
            source.read_as(reading.encoding)
        self.format = reading.format or formats.format_of(source)
        # JSON in the form of our events is complete as it stands. Any other is read as a table.
        self.is_complete = self.format == formats.EMPTY
        if self.format in ("json", "jsonl") and not is_series_list:
            self.is_complete = not is_table_of_objects(source.again(), self.format, reading)

    @property
    def is_a_table(self) -> bool:
        return not self.is_complete and self.format != "fix"

    def locate(self, origin: int) -> str:
        line = origin % (1 << LINE_BITS)
        return f"{self.source.label}{_PLACE_NAMES.get(self.format, ':')}{self.source.line_in_file(line)}"

    def rejection(self, line: Unreadable, ts_us: int) -> Rejected:
        raw = line.raw if self.is_complete else line.raw.replace(json.dumps(OPEN).strip('"'), "")
        return rejected(ts_us, self.locate(line.origin), line.reason, raw)

    def batches(self, way: Pass) -> Batches:
        """One for each block read, in the log's own order."""
        was_split, self.remarks = self.remarks.is_split_by_member, Remarks()
        self.remarks.is_split_by_member, placer = was_split, Placer(is_ordered=not way.will_be_sorted)
        coverage = Coverage() if self._is_series_list else self._reading.coverage
        screen = Screen(coverage, way.horizon, self._warn_of_year)
        keys = way.keys or KeyRing(LOGS)
        for read in self._read(keys):
            if read.count_of(Unreadable) or screen.doubts(read):
                batch = Batch(read.keys, self._sort_out(screen.sift(list(read)), placer, way))
            else:
                screen.pass_unseen(read)
                batch = placer.place_good(read)
            for mark in placer.flush() if way.horizon else ():
                batch.add(mark)
            self._note_kinds(batch)
            yield batch
        last = self._sort_out(screen.settle(), placer, way) + placer.flush()
        self._note_kinds(Batch(keys.current(), last))
        self.is_read = True
        # Without any time at all, they go first.
        yield Batch(keys.current(), last if placer.latest_us or way.horizon else [*placer.owed, *last])

    def _note_kinds(self, batch: Batch) -> None:
        self.has_events = self.has_events or len(batch) > batch.count_of(Unread)
        self.has_quotes = self.has_quotes or len(batch) > len(batch.others()) or batch.count_of(Quote) > 0
        self.has_updates = self.has_updates or (self.is_a_table and batch.may_have_updates())

    def _warn_of_year(self, event: Event) -> None:
        self.remarks.assume(
            f"The year of {self.locate(event.origin)} is taken as written, "
            "though the rest of its time is that of its neighbour in another year."
        )

    def _sort_out(self, lines: list[Line], placer: Placer, way: Pass) -> list[Event]:
        events = [each for each in lines if not isinstance(each, Unreadable)]
        # The finding takes the time of the line's neighbour.
        near_us = placer.latest_us or (events[0].ts_us if events else 0)
        for line in lines:
            if isinstance(line, Unreadable):
                way.reject(self.rejection(line, near_us))
            else:
                near_us = line.ts_us
        return placer.place(lines) if way.marks_rejections else placer.place(events)

    def _read(self, keys: KeyRing) -> Batches:
        source, first_origin = self.source, self._origin_before + 1
        if self.format == formats.EMPTY:
            self.remarks.assume("The file is empty.")
            return iter(())
        if self.is_complete and self.format == "jsonl" and dumps.is_dump(source.head):
            return json_logs.decoded_from_dump(source, first_origin, self.remarks, keys)
        if self.is_complete:
            blocks = json_logs.blocks_of_items(source) if self.format == "json" else source.blocks()
            return json_logs.decoded(blocks, first_origin, self.remarks, keys)
        how = self._reading, self.remarks, self._is_series_list
        if self.format == "fix":
            from monitor.logs.fix import read_fix_events

            return read_fix_events(source, *how, self._origin_before, keys)
        return read_table_events(source, self.format, *how, self._claims, self._origin_before, keys)
