"""The logs of one call, as one stream of events."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from monitor import codec
from monitor.codec import Batch, KeyRing
from monitor.compact import Event
from monitor.errors import InputError
from monitor.findings import Rejected
from monitor.logs import formats, order
from monitor.logs.live import LiveSource
from monitor.logs.log import LINE_BITS, LOGS, Log, Pass, Reject
from monitor.logs.naming import Namer
from monitor.logs.opening import open_sources, unpacked
from monitor.logs.order import Batches, OutOfOrder
from monitor.logs.reading import Reading, Remarks
from monitor.logs.renaming import Renamer
from monitor.logs.repeats import each_once
from monitor.logs.screening import Horizon
from monitor.logs.series_list import SeriesList
from monitor.logs.sides import Sides
from monitor.logs.source import Source, decompressor_for
from monitor.logs.table.kinds import TWO_READINGS
from monitor.logs.table.overlaps import Claims
from monitor.rulebook import Rulebook

_REMARKS_NAMED = 3


class Inputs:
    def __init__(
        self, sources: Sequence[Source], reading: Reading, series_lists: Sequence[Source] = ()
    ) -> None:
        self._reading = reading
        self._remarks = Remarks()  # on all logs together
        claims = Claims()
        self._logs = [Log(source, index, reading, claims=claims) for index, source in enumerate(sources)]
        self._series_lists = [
            Log(source, index, replace(reading, format=None, sheet=None), is_series_list=True)
            for index, source in enumerate(series_lists, len(sources))
        ]
        self._is_complete = not series_lists and all(log.is_complete for log in self._logs)
        self._has_tables = not all(log.is_complete or log.format == "fix" for log in self._logs)
        if all(log.format == formats.EMPTY for log in self._logs):
            raise InputError(f"{sources[0].label}: is empty")
        others = [log for log in (*self._logs, *self._series_lists) if not log.is_complete]
        if others and all(log.format == "fix" for log in others):
            from monitor.logs.fix.options import refuse_table_options

            refuse_table_options(others[0].source.label, reading)

    @classmethod
    def open(
        cls, names: Sequence[str], reading: Reading, series_list: str | None = None, may_stream: bool = False
    ) -> "Inputs":
        """With `may_stream`, one pipe of lines is taken as it comes, since it may never end."""
        # A folder may hold the series list too.
        sources = open_sources(names, passed_over=[series_list] if series_list else [])
        if not (may_stream and len(sources) == 1 and is_line_by_line(sources[0], reading)):
            sources = unpacked(sources)
        return cls(sources, reading, open_series_lists(series_list))

    def under(self, rulebook: Rulebook) -> "Inputs":
        """The same logs, completed from another rulebook."""
        sources, count = self.sources, len(self._logs)
        return Inputs(sources[:count], replace(self._reading, rulebook=rulebook), sources[count:])

    @property
    def sources(self) -> list[Source]:
        return [log.source for log in (*self._logs, *self._series_lists)]

    def locate(self, origin: int) -> str:
        index, line = divmod(origin, 1 << LINE_BITS)
        return (self._logs + self._series_lists)[index].locate(line)

    def remarks(self) -> list[str]:
        """What was assumed and skipped in the last pass."""
        return [remark_on(labels, sentence) for sentence, labels in self.remarks_by_sentence().items()]

    def remarks_by_sentence(self) -> dict[str, list[str]]:
        """Each with the labels of its logs, or with none if it is on all of them together."""
        labels: dict[str, list[str]] = {}
        for log in (*self._logs, *self._series_lists):
            counts = ", ".join(
                f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in log.remarks.skipped.most_common()
            )
            for sentence in [*log.remarks.assumed, *([f"Skipped: {counts}."] if counts else [])]:
                labels.setdefault(sentence, []).append(log.source.label)
        return labels | {sentence: [] for sentence in self._remarks.assumed}

    def in_time_order(self, reject: Reject, sort: bool, *, mark_rejections: bool = False) -> Batches:
        """Without `sort`, raises OutOfOrder on meeting a log that needs it.

        With `mark_rejections`, each rejected line also leaves `Unread`s among the events.
        """
        keys = KeyRing(LOGS, renew_at=None) if sort else KeyRing(LOGS)  # the runs of a sort share one table
        count, way = len(self._logs), Pass(reject, mark_rejections, sort, keys=keys)
        logs = [log.batches(way) if sort else order.checked(log.batches(way)) for log in self._logs]
        if sort:
            batches = order.sorted_on_disk(chain.from_iterable(logs), by_stream=count > 1)
        elif count == 1:
            batches = logs[0]
        else:
            # First times let a merge of many logs open each one only when its time has come.
            are_many, look = count > order.MAX_OPEN_LOGS, Pass(_unheeded, mark_rejections)
            batches = order.merged(logs, self._first_times_us(look) if are_many else [0] * count)
        batches, series_list = self._named(batches, way)
        if count > 1:
            batches = each_once(batches, lambda index: self._logs[index].remarks)
        batches = self._whole(batches, way)
        if mark_rejections:
            batches = order.within_reach(batches)
        yield from filter(None, map(series_list.weave_into, batches))
        self._check_mapping()
        self._check_rows(is_judged=mark_rejections)

    def once_in_time_order(self, reject: Reject) -> Batches:
        """For a consumer that cannot start again: a first pass finds out whether a sort is needed."""
        if isinstance(self._logs[0].source, LiveSource):
            return filter(None, self.as_written(reject))
        try:
            deque(self.in_time_order(_unheeded, sort=False), maxlen=0)
        except OutOfOrder:
            return self.in_time_order(reject, sort=True)
        return self.in_time_order(reject, sort=False)

    def as_written(
        self, reject: Reject, *, mark_rejections: bool = False, horizon: Horizon | None = None
    ) -> Batches:
        """The only log, with a batch for each block, even an empty one."""
        way = Pass(reject, mark_rejections, horizon=horizon)
        batches, series_list = self._named(self._logs[0].batches(way), way)
        for batch in map(series_list.weave_into, self._whole(batches, way)):
            if batch:
                self._check_mapping()
            yield batch

    def _check_mapping(self) -> None:
        """One log among several may lack a mapped column. If all do, it is mistyped."""
        for field, column in self._reading.columns.items():
            if not any(field in log.remarks.mapped for log in (*self._logs, *self._series_lists)):
                raise InputError(f"--map {field}={column}: no table has a column {column!r}")
        for column in self._reading.where:
            if not any(column in log.remarks.chosen for log in (*self._logs, *self._series_lists)):
                raise InputError(f"--where: no table has a column {column!r}")

    def _check_rows(self, is_judged: bool) -> None:
        """Either fault would leave a member without quotes."""
        for column, values in self._reading.where.items():
            if not any(log.remarks.chosen.get(column) for log in (*self._logs, *self._series_lists)):
                raise InputError(f"--where: no row has {' or '.join(map(repr, values))} in {column!r}")
        if is_judged and not any(
            log.is_complete or log.format == "fix" or log.remarks.has_quotes for log in self._logs
        ):
            for log in self._logs:
                if log.remarks.may_be_quotes:
                    raise InputError(f"{log.source.label}: no log has quotes, and {TWO_READINGS}")

    def _whole(self, batches: Batches, way: Pass) -> Batches:
        if not self._has_tables:
            return batches
        return map(Sides(self._reading, self._remarks, way.marks_rejections).complete, batches)

    def _first_times_us(self, way: Pass) -> list[int]:
        firsts = (next(filter(None, log.batches(way)), Batch()) for log in self._logs)
        return [batch.time_at(0) if batch else 0 for batch in firsts]

    def _named(self, batches: Batches, way: Pass) -> tuple[Batches, SeriesList]:
        if self._is_complete:
            return batches, SeriesList(())

        def reject_event(event: Event, reason: str) -> Sequence[Event]:
            line = codec.refused(event, reason, event.ts_us)
            way.reject(
                (self._logs + self._series_lists)[event.origin >> LINE_BITS].rejection(line, event.ts_us)
            )
            return line.remains if way.marks_rejections else ()

        namer, of_lists = (
            Namer(self._reading.rulebook, self._remarks, reject_event),
            way._replace(horizon=None),
        )
        listed = (event for log in self._series_lists for batch in log.batches(of_lists) for event in batch)
        return map(Renamer(namer).renamed, batches), SeriesList(namer.name(listed))


def remark_on(labels: Sequence[str], sentence: str) -> str:
    if not labels:
        return sentence
    return f"{', '.join(labels) if len(labels) <= _REMARKS_NAMED else f'{len(labels)} files'}: {sentence}"


def is_line_by_line(source: Source, reading: Reading) -> bool:
    is_plain = decompressor_for(source.head) is None
    return is_plain and (reading.format or formats.format_of(source)) in formats.LINE_BY_LINE


def open_series_lists(name: str | None) -> list[Source]:
    return unpacked(open_sources([name] if name else []))


def _unheeded(_: Rejected) -> None:
    """A later pass meets the same lines."""
