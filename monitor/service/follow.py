"""The live monitor on one growing log, with no broker."""

import asyncio
import queue
import threading
from collections.abc import Callable
from typing import Final, NamedTuple

import structlog

from monitor.codec import Batch
from monitor.compact import Unread
from monitor.engine import Engine
from monitor.errors import InputError
from monitor.findings import Finding, Rejected
from monitor.logs import Inputs, Reading
from monitor.logs.inputs import is_line_by_line, open_series_lists
from monitor.logs.live import LiveSource
from monitor.logs.screening import Horizon
from monitor.service.clock import steady_us
from monitor.service.merge import Merger, Probe
from monitor.service.state import Partition, Service

_STEP_SECONDS: Final = 0.02
_MAX_PIECES_WAITING: Final = 8

log = structlog.get_logger()


class _Piece(NamedTuple):
    events: Batch
    rejections: list[Rejected]
    empty_at_us: int  # the wall time before which all that was written has now been read
    remarks: list[str]


class _Reader(threading.Thread):
    """Reading blocks, so it has a thread. It ends with None, or with what went wrong."""

    def __init__(
        self, source: LiveSource, reading: Reading, series_list: str | None, horizon: Horizon
    ) -> None:
        super().__init__(daemon=True)
        self._source = source
        self._reading = reading
        self._series_list = series_list
        self._horizon = horizon
        self.pieces: queue.Queue[_Piece | Exception | None] = queue.Queue(_MAX_PIECES_WAITING)
        self.locate: Callable[[int], str] = str

    def run(self) -> None:
        try:
            self._read()
            self.pieces.put(None)
        except Exception as error:
            self.pieces.put(error)

    def _read(self) -> None:
        source = self._source
        while not source.has_begun():
            self.pieces.put(_Piece(Batch(), [], source.empty_at_us, []))
        if not is_line_by_line(source, self._reading):
            raise InputError(f"{source.label}: only uncompressed JSON lines, CSV and FIX can be followed")
        inputs, rejections = (
            Inputs([source], self._reading, open_series_lists(self._series_list)),
            list[Rejected](),
        )
        self.locate = inputs.locate
        for events in inputs.as_written(rejections.append, mark_rejections=True, horizon=self._horizon):
            # The counts of what was skipped would be news every time.
            remarks = [each for each in inputs.remarks() if ": Skipped: " not in each]
            self.pieces.put(_Piece(events, rejections.copy(), source.empty_at_us, remarks))
            rejections.clear()


class Follower:
    def __init__(
        self,
        service: Service,
        source: LiveSource,
        reading: Reading,
        series_list: str | None,
        write: Callable[[list[Finding]], None],
    ) -> None:
        source.hold_us = service.timing.max_delay_us
        self._service = service
        self._write = write
        horizon = Horizon(
            lambda: service.clock.latest_us() + service.timing.max_ahead_us, service.timing.too_early
        )
        self._reader = reader = _Reader(source, reading, series_list, horizon)
        self._engine = Engine(
            service.rulebook,
            stale_after=service.timing.stale_after,
            locate=lambda origin: reader.locate(origin),
        )
        self._partition = service.partitions[0] = Partition(0, self._engine, waiting_since_us=None)
        self._partition.held_by = "catching up"  # nothing else holds a file back
        self._merger = Merger(service.timing, [0])
        self._told: set[str] = set()
        self._latest_us = self._read_at_us = self._empty_at_us = 0

    async def run(self) -> None:
        """Returns when the service is stopped, or when a pipe ends."""
        service, merger = self._service, self._merger
        service.has_its_share = True
        self._reader.start()
        while not service.stopping.is_set():
            try:
                piece = self._reader.pieces.get_nowait()
            except queue.Empty:
                await asyncio.sleep(0 if merger.has_more_to_release else _STEP_SECONDS)
            else:
                if isinstance(piece, Exception):
                    raise piece
                if piece is None:
                    self._judge(merger.inputs[0].buffer)
                    self._report(self._engine.finish())
                    return
                self._take(piece)
                await asyncio.sleep(0)
            self._judge(merger.release())
            self._engine.advance(merger.clock_us)
            self._report(self._engine.drain(everything=True))
            self._note_progress()

    def _note_progress(self) -> None:
        """The clock begins with the first event, and until then nothing is owed."""
        partition, read_us = self._partition, self._empty_at_us
        partition.judged_through_us = self._merger.judged_through_us(read_us) if self._latest_us else read_us

    def _take(self, piece: _Piece) -> None:
        service, merger, timing = self._service, self._merger, self._service.timing
        service.input_seen_us, now_us = steady_us(), service.clock.now_us()
        self._empty_at_us = piece.empty_at_us
        for remark in piece.remarks:
            if remark not in self._told:
                self._told.add(remark)
                log.info("reading", remark=remark)
        self._report([*piece.rejections])
        if good := piece.events.without_marks():
            self._latest_us, self._read_at_us = max(self._latest_us, *good.span_us()), now_us
        if piece.events:
            merger.add(0, piece.events, merger.inputs[0].position + 1, min(self._latest_us, now_us))
        if good:
            return
        # A short pause in a stream of old events is not the present: a backlog is being copied in.
        is_backlog = self._latest_us < self._read_at_us - timing.max_delay_us
        if self._latest_us and not (is_backlog and now_us < self._read_at_us + timing.max_delay_us):
            merger.probe(Probe(piece.empty_at_us, (merger.inputs[0].position,)))

    def _judge(self, events: Batch) -> None:
        if self._engine.rulebook is not self._service.rulebook:
            self._engine.change_rulebook(self._service.rulebook)
        self._engine.feed(events)
        self._partition.events += len(events) - events.count_of(Unread)

    def _report(self, findings: list[Finding]) -> None:
        if findings:
            self._write(findings)
            self._partition.count(findings)
            self._service.announce(findings)
