"""One log, read in its format."""

from collections.abc import Callable, Iterator
from typing import Final

from monitor.codec import NO_SHORTCUTS, Shortcuts
from monitor.compact import Event
from monitor.errors import InputError
from monitor.findings import Rejected, rejected
from monitor.logs import formats, json_logs
from monitor.logs.completion import Completer
from monitor.logs.reading import Drafts, Reading, Remarks
from monitor.logs.source import Source
from monitor.logs.table import read_table
from monitor.logs.table.objects import is_table_of_objects

# An event's origin is its log's index, shifted by this, plus its line number.
LINE_BITS: Final = 40
_PLACE_NAMES: Final = {"json": " item ", "xlsx": " row ", "parquet": " row ", "dbn": " record "}

Reject = Callable[[Rejected], None]


class Log:
    def __init__(self, source: Source, index: int, reading: Reading, is_series_list: bool = False) -> None:
        self.source = source
        self.remarks = Remarks()
        self._origin_before = index << LINE_BITS
        self._reading = reading
        self._is_series_list = is_series_list
        self.format = reading.format or formats.format_of(source)
        # JSON in the form of our events is complete as it stands. Any other is read as a table.
        self.is_complete = self.format == formats.EMPTY
        if self.format in ("json", "jsonl") and not is_series_list:
            self.is_complete = not is_table_of_objects(self._json(source.again()), reading)

    def locate(self, line: int) -> str:
        return f"{self.source.label}{_PLACE_NAMES.get(self.format, ':')}{self.source.line_in_file(line)}"

    def batches(self, reject: Reject, shortcuts: Shortcuts = NO_SHORTCUTS) -> Iterator[list[Event]]:
        """One for each block read, in the log's own order."""
        self.remarks, latest_us = Remarks(), 0
        for events, unreadable in self._decoded(shortcuts):
            index = 0
            for each in unreadable:
                # A line that cannot be read has no time of its own, and takes its neighbour's.
                while index + 1 < len(events) and events[index + 1].origin < each.origin:
                    index += 1
                is_near = events and (events[index].origin < each.origin or not latest_us)
                where = self.locate(each.origin - self._origin_before)
                reject(rejected(events[index].ts_us if is_near else latest_us, where, each.reason, each.raw))
            latest_us = events[-1].ts_us if events else latest_us
            yield events

    def _decoded(self, shortcuts: Shortcuts) -> json_logs.Decoded:
        if self.format == formats.EMPTY:
            self.remarks.assume("The file is empty.")
            return iter(())
        if self.is_complete:
            blocks = json_logs.blocks_of_items(self.source) if self.format == "json" else self.source.blocks()
            return json_logs.decoded(blocks, self._origin_before + 1, self.remarks, shortcuts)
        completer = Completer(self.source.label, self._reading, self.remarks)
        return (completer.complete(drafts, self._origin_before) for drafts in self._drafts())

    def _drafts(self) -> Drafts:
        if self.format != "fix":
            return read_table(self.source, self.format, self._reading, self.remarks, self._is_series_list)
        if self._is_series_list:
            raise InputError(f"{self.source.label}: a series list must be a table")
        from monitor.logs.fix import read_fix

        return read_fix(self.source, self._reading, self.remarks)

    def _json(self, source: Source) -> Iterator[list[bytes]]:
        return json_logs.items_of(source) if self.format == "json" else json_logs.lines_of(source)
