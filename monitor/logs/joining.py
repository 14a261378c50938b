"""Makes one stream of the merged rows of several logs, in a replay as in logs that are followed."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Final

from monitor import codec
from monitor.codec import Batch
from monitor.compact import Event
from monitor.errors import InputError
from monitor.logs import formats, order
from monitor.logs.carried import Carried
from monitor.logs.completion import Completer
from monitor.logs.log import LINE_BITS, LOGS, Log, Pass, log_of
from monitor.logs.naming import Namer
from monitor.logs.order import Batches
from monitor.logs.reading import Reading, Remarks
from monitor.logs.renaming import Renamer
from monitor.logs.repeats import each_once
from monitor.logs.series_list import SeriesList
from monitor.logs.sides import Sides
from monitor.logs.source import Source
from monitor.logs.symptoms import Symptoms
from monitor.logs.vouching import Misjudged, Vouching
from monitor.logs.windows import OpenEnds
from monitor.rulebook import Rulebook
from monitor.units import NEVER_US

_BOTH_OPEN: Final = OpenEnds()


def series_logs(sources: Sequence[Source], reading: Reading) -> list[Log]:
    """Their indexes count down from the highest, since the other logs may grow in number."""
    of_a_list = replace(reading, format=None, sheet=None, header=())
    return [Log(each, LOGS.mask - at, of_a_list, is_series_list=True) for at, each in enumerate(sources)]


class Joiner:
    """It serves one pass. `logs` may grow meanwhile. `carried` is what an earlier pass has learned."""

    def __init__(
        self,
        reading: Reading,
        logs: Sequence[Log],
        series_lists: Sequence[Log],
        way: Pass,
        carried: Carried | None = None,
        open_ends: OpenEnds | None = _BOTH_OPEN,
    ) -> None:
        self._reading, self._logs, self._series_lists, self._way = reading, logs, series_lists, way
        self.remarks = Remarks()  # on all logs together
        self.carried = carried or Carried(reading, logs)
        self._vouching = Vouching(reading, self.carried, logs, open_ends, way.stale_after_us)
        self._namer = Namer(reading.rulebook, self.remarks, self._reject)
        self._renamer = Renamer(self._namer)
        self._sides = Sides(reading, self.remarks, way.marks_rejections, way.stale_after_us)
        self._symptoms = Symptoms(reading, logs)
        self._series_list: SeriesList | None = None

    @property
    def may_have_sources(self) -> bool:
        """Tells whether there may be several. One alone speaks for all, and needs no looking at."""
        return len(self._logs) > 1 or self._logs[0].format == "fix"

    def join(self, batch: Batch, ended: Collection[int] = ()) -> Batch:
        """Take the next rows of growing logs: whole instants, in time order, and the last of the `ended`."""
        named = self._named(batch, True)
        if ended:
            self._vouching.end(ended)
        return self._completed(self._vouching.marked(named), any(log.is_a_table for log in self._logs))

    def say_again(self, rulebook: Rulebook) -> None:
        """Call this when the engine has been restored, or has a new rulebook."""
        self.carried.adopt(rulebook)
        self._vouching.say_again()

    def until(self, clock_us: int) -> Batch:
        """Returns the marks that are due without a further event. Call it before the clock moves there."""
        return Batch(lines=self._symptoms.until(clock_us))

    def join_all(self, batches: Iterable[Batch]) -> Batches:
        """Take the logs to their ends. Raises Misjudged."""
        may_have_sources = self.may_have_sources
        joined: Batches = (self._named(batch, may_have_sources) for batch in batches)
        if self._way.marks_rejections:
            joined = order.within_reach(joined)
        if may_have_sources:
            joined = self._vouching.in_a_replay(joined)
        # Most tables have only whole quotes, and keeping those for an update would take a tenth longer.
        has_passed_over = False
        for batch in filter(None, joined):
            has_updates = any(log.has_updates for log in self._logs)
            if has_updates and has_passed_over:
                raise Misjudged
            has_passed_over = not has_updates
            yield self._completed(batch, has_updates)
        if last := self.until(NEVER_US):
            yield last

    def seams(self) -> Iterator[Event]:
        """Returns what FIX sessions have lost between two logs, as far as those have been read."""
        if sum(log.format == "fix" for log in self._logs) < 2:
            return
        from monitor.logs.fix.seams import between

        for index, draft in between([list(log.remarks.fix_pieces()) for log in self._logs]):
            log = self._logs[index]
            log.remarks.assume("A FIX session that goes on from another log has lost messages, or its line.")
            lines = Completer(log.source.label, self._reading, log.remarks).complete(
                [draft], index << LINE_BITS
            )
            yield from (each for each in lines if isinstance(each, Event))

    def locate(self, origin: int) -> str:
        return log_at(origin, self._logs, self._series_lists).locate(origin)

    def remarks_by_sentence(self) -> dict[str, list[str]]:
        """What was assumed and skipped, each with the labels of its logs, or with none if it is on all."""
        labels: dict[str, list[str]] = {}
        for log in (*self._logs, *self._series_lists):
            skipped = log.remarks.skipped.most_common()
            counts = ", ".join(f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in skipped)
            for sentence in [*log.remarks.assumed, *([f"Skipped: {counts}."] if counts else [])]:
                labels.setdefault(sentence, []).append(log.source.label)
        return labels | {sentence: [] for sentence in self.remarks.assumed}

    def check_mapping(self) -> None:
        """One log among several may lack a mapped column. If all do, it is mistyped."""
        for field, column in self._reading.columns.items():
            if not any(field in log.remarks.mapped for log in (*self._logs, *self._series_lists)):
                raise InputError(f"--map {field}={column}: no table has a column {column!r}")
        for column in self._reading.where:
            if not any(column in log.remarks.chosen for log in (*self._logs, *self._series_lists)):
                raise InputError(f"--where: no table has a column {column!r}")

    def _named(self, batch: Batch, notes_sources: bool) -> Batch:
        logs = self._logs
        self._listed()
        if self._series_lists or not all(log.is_complete for log in logs):
            batch = self._renamer.renamed(batch)
        if notes_sources:
            self.carried.note(batch)
        return each_once(batch, lambda index: logs[index].remarks) if len(logs) > 1 else batch

    def _completed(self, batch: Batch, may_have_updates: bool) -> Batch:
        if may_have_updates:
            batch = self._sides.complete(batch)
        return self._listed().weave_into(self._symptoms.check(batch))

    def _listed(self) -> SeriesList:
        """The lists are read before any event is named."""
        if self._series_list is None:
            way = self._way._replace(horizon=None)
            listed = (event for log in self._series_lists for batch in log.batches(way) for event in batch)
            self._series_list = SeriesList(self._namer.name(listed))
        return self._series_list

    def _reject(self, event: Event, reason: str) -> Sequence[Event]:
        line = codec.refused(event, reason, event.ts_us)
        self._way.reject(log_at(event.origin, self._logs, self._series_lists).rejection(line, event.ts_us))
        return line.remains if self._way.marks_rejections else ()


def log_at(origin: int, logs: Sequence[Log], series_lists: Sequence[Log]) -> Log:
    index = log_of(origin)
    return logs[index] if index < len(logs) else series_lists[LOGS.mask - index]


def check_fix_options(logs: Iterable[Log], reading: Reading) -> None:
    """Options for tables are refused if all other logs than our own JSON are FIX."""
    others = [log for log in logs if not log.is_complete and log.format != formats.EMPTY]
    if others and all(log.format == "fix" for log in others):
        from monitor.logs.fix.options import refuse_table_options

        refuse_table_options(others[0].source.label, reading)
