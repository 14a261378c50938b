"""The logs of one call, as one stream of events."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeVar

from monitor.codec import Batch, KeyRing
from monitor.compact import Unread
from monitor.errors import InputError
from monitor.findings import Rejected
from monitor.logs import formats, order
from monitor.logs.joining import Joiner, check_fix_options, log_at, series_logs
from monitor.logs.live import LiveSource
from monitor.logs.log import LOGS, Log, Pass, Reject
from monitor.logs.opening import open_sources, unpacked
from monitor.logs.order import Batches, OutOfOrder
from monitor.logs.reading import Reading
from monitor.logs.screening import Horizon
from monitor.logs.source import Source, decompressor_for
from monitor.logs.table.kinds import TWO_READINGS
from monitor.logs.table.overlaps import Claims
from monitor.logs.vouching import Misjudged
from monitor.logs.windows import OpenEnds
from monitor.rulebook import Rulebook
from monitor.units import NEVER_US

ResultT = TypeVar("ResultT")

_REMARKS_NAMED = 3
_AS_ONE = (
    "Written together, these logs are one source, which speaks for all members. With a rulebook, a gap says "
    "where a member's own logs miss much of a session. It is safer to replay the logs themselves."
)


class Inputs:
    def __init__(
        self, sources: Sequence[Source], reading: Reading, series_lists: Sequence[Source] = ()
    ) -> None:
        self._reading = reading
        claims = Claims()
        self._logs = [Log(source, index, reading, claims=claims) for index, source in enumerate(sources)]
        self._series_lists = series_logs(series_lists, reading)
        self._joiner: Joiner | None = None  # of the last pass
        if all(log.format == formats.EMPTY for log in self._logs):
            raise InputError(f"{sources[0].label}: is empty")
        check_fix_options((*self._logs, *self._series_lists), reading)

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
        return log_at(origin, self._logs, self._series_lists).locate(origin)

    def remarks(self) -> list[str]:
        """What was assumed and skipped in the last pass."""
        return [remark_on(labels, sentence) for sentence, labels in self.remarks_by_sentence().items()]

    def remarks_by_sentence(self) -> dict[str, list[str]]:
        """Each with the labels of its logs, or with none if it is on all of them together."""
        return self._joiner.remarks_by_sentence() if self._joiner else {}

    def in_time_order(
        self,
        reject: Reject,
        sort: bool,
        *,
        mark_rejections: bool = False,
        open_ends: OpenEnds = OpenEnds(),  # noqa: B008
        stale_after_us: int = NEVER_US,
    ) -> Batches:
        """Raises OutOfOrder on meeting a log that needs `sort`, or Misjudged. See `until_it_works`.

        With `mark_rejections`, each rejected line also leaves `Unread`s among the events.
        """
        yield from self._joined(Pass(reject, mark_rejections, sort, stale_after_us=stale_after_us), open_ends)
        self._check_rows(is_judged=mark_rejections)

    def once_in_time_order(self, reject: Reject) -> Batches:
        """For a consumer that writes the events, and cannot start again: a first pass finds out how to read.

        Of the marks, it keeps those that an event can state.
        """
        if isinstance(self._logs[0].source, LiveSource):
            return filter(None, map(_to_be_written, self.as_written(reject, mark_rejections=True)))
        return self._written(reject, until_it_works(self._try))

    def as_written(
        self, reject: Reject, *, mark_rejections: bool = False, horizon: Horizon | None = None
    ) -> Batches:
        """The only log, with a batch for each block, even an empty one."""
        way = Pass(reject, mark_rejections, horizon=horizon)
        joiner = self._joiner = Joiner(self._reading, self._logs, self._series_lists, way, None, None)
        for batch in map(joiner.join, self._logs[0].batches(way)):
            if batch:
                joiner.check_mapping()
            yield batch
        yield joiner.until(NEVER_US)

    def _try(self, sort: bool) -> bool:
        if not sort or (self._joiner and self._joiner.may_have_sources):  # or nothing is left to learn
            deque(self._joined(Pass(_unheeded, True, sort), None), maxlen=0)
        return sort

    def _written(self, reject: Reject, sort: bool) -> Batches:
        yield from filter(None, map(_to_be_written, self._joined(Pass(reject, True, sort), None)))
        self._check_rows(is_judged=False)
        if self._joiner and {*self._joiner.carried.scopes().values()} - {"all"}:
            self._joiner.remarks.assume(_AS_ONE)

    def _joined(self, way: Pass, open_ends: OpenEnds | None) -> Batches:
        sort, count = way.will_be_sorted, len(self._logs)
        # The runs of a sort share one table.
        keys = KeyRing(LOGS, renew_at=None) if sort else KeyRing(LOGS)
        way = way._replace(keys=keys)
        carried = self._joiner.carried if self._joiner and self._joiner.carried.is_whole else None
        joiner = self._joiner = Joiner(self._reading, self._logs, self._series_lists, way, carried, open_ends)
        logs = [log.batches(way) if sort else order.checked(log.batches(way)) for log in self._logs]
        if sort:
            batches = order.sorted_on_disk(chain(*logs, _seams(joiner, keys, sort)), by_stream=count > 1)
        elif count == 1:
            batches = logs[0]
        else:
            # First times let a merge of many logs open each one only when its time has come.
            are_many, look = count > order.MAX_OPEN_LOGS, Pass(_unheeded, way.marks_rejections)
            batches = order.merged(logs, self._first_times_us(look) if are_many else [0] * count)
            batches = chain(batches, _seams(joiner, keys, sort))
        yield from joiner.join_all(batches)
        joiner.check_mapping()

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

    def _first_times_us(self, way: Pass) -> list[int]:
        firsts = (next(filter(None, log.batches(way)), Batch()) for log in self._logs)
        return [batch.time_at(0) if batch else 0 for batch in firsts]


def remark_on(labels: Sequence[str], sentence: str) -> str:
    if not labels:
        return sentence
    return f"{', '.join(labels) if len(labels) <= _REMARKS_NAMED else f'{len(labels)} files'}: {sentence}"


def is_line_by_line(source: Source, reading: Reading) -> bool:
    is_plain = decompressor_for(source.head) is None
    return is_plain and (reading.format or formats.format_of(source)) in formats.LINE_BY_LINE


def open_series_lists(name: str | None) -> list[Source]:
    return unpacked(open_sources([name] if name else []))


def until_it_works(attempt: Callable[[bool], ResultT]) -> ResultT:
    """Most logs are in order and are what they seem, so the first attempt takes that for granted.

    Each is told whether to sort, and learns something that the next one knows.
    """
    sort = False
    while True:
        try:
            return attempt(sort)
        except Misjudged:
            continue
        except OutOfOrder:
            if sort:
                raise
            sort = True


def _seams(joiner: Joiner, keys: KeyRing, will_be_sorted: bool) -> Batches:
    """They are known only once all logs have been read, and so take a sort."""
    if lost := list(joiner.seams()):
        if not will_be_sorted:
            raise OutOfOrder
        yield Batch(keys.current(), lost)


def _to_be_written(batch: Batch) -> Batch:
    """A mark is written if it casts doubt on a member's quotes, or on a day."""
    if not batch.count_of(Unread):
        return batch
    marks = {row: each for row, each in enumerate(batch.extras) if type(each) is Unread}
    return batch.spliced({row: () for row, mark in marks.items() if not mark.can_be_written})


def _unheeded(_: Rejected) -> None:
    """A later pass meets the same lines."""
