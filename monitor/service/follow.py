"""The live monitor on growing logs, with no broker."""

import asyncio
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Final, NamedTuple

import structlog

from monitor import checkpoint
from monitor.codec import Batch
from monitor.compact import Exemption, Gap, Status, Unread
from monitor.engine import Engine
from monitor.findings import Finding
from monitor.logs import Reading
from monitor.logs.log import LINE_BITS
from monitor.logs.watch import Watch
from monitor.service import bookmark
from monitor.service.clock import steady_us
from monitor.service.state import Partition, Service
from monitor.service.tails import Tails
from monitor.service.written import Written
from monitor.units import SECOND_US, format_time

_STEP_SECONDS: Final = 0.04
_SAVING_SHARE: Final = 20  # checkpoints take at most one part in so many of the time

log = structlog.get_logger()


class Named(NamedTuple):
    names: Sequence[str] = ()  # of files, folders and patterns
    pipes: Sequence[tuple[IO[bytes], str]] = ()  # each with its label
    series_list: str | None = None
    passed_over: Sequence[str] = ()  # what a folder may hold beside its logs


class Output(NamedTuple):
    write: Callable[[list[Finding]], None]
    path: Path | None = None  # if it is a file, which then has a checkpoint beside it
    is_new: bool = False


class Follower:
    def __init__(self, service: Service, followed: Named, reading: Reading, output: Output) -> None:
        self._service, self._output = service, output
        saved, watch = _resumed(followed, output)
        self._tails = tails = Tails(service, watch, followed.pipes, reading, followed.series_list, saved)
        locate, stale_after = tails.joiner.locate, service.timing.stale_after
        if saved is None:
            self._engine = Engine(service.rulebook, stale_after=stale_after, locate=locate)
            self._written = Written(output.path, 0, 0, {})
        else:
            steps, version = [saved.engine], saved.engine_version
            self._engine = checkpoint.restore(steps, service.rulebook, locate, stale_after, version)
            self._written = Written(output.path, saved.out_size, saved.clock_us, saved.said)
            log.info("resuming", clock=format_time(saved.clock_us))
        self._partition = service.partitions[0] = Partition(0, self._engine, waiting_since_us=None)
        self._partition.held_by = "catching up"  # nothing else holds a file back
        self._saved_us = self._saving_us = self._remarked_us = 0
        self._has_news = self._is_urgent = self._cannot_save = False
        self.has_ended = False

    async def run(self) -> None:
        """Returns when the service is stopped, or when all inputs are pipes and have ended."""
        self._service.has_its_share = True
        try:
            while not (self._service.stopping.is_set() or self.has_ended):
                await asyncio.sleep(0 if self.step() else _STEP_SECONDS)
            if not self.has_ended:
                self.save()
        finally:
            self.close()

    def step(self) -> bool:
        """Returns whether there may be more to do at once."""
        tails, engine, now_us = self._tails, self._engine, self._service.clock.now_us()
        self._service.input_seen_us = steady_us()
        if tails.is_resuming:
            engine.feed(tails.resume(now_us, list(engine.products)))
            if not tails.is_resuming:
                tails.joiner.say_again(engine.rulebook)
            return tails.is_busy
        events, clock_us = tails.read(now_us), tails.merger.clock_us
        self._report([*tails.rejections])
        tails.rejections.clear()
        if engine.rulebook is not self._service.rulebook:
            engine.change_rulebook(self._service.rulebook)
            tails.joiner.say_again(engine.rulebook)
        self._has_news |= bool(events)
        self._is_urgent |= bool(events.count_of(Exemption) or events.count_of(Status))
        self._partition.events += len(events) - events.count_of(Unread) - _count_of_losses(events)
        self._square(events, clock_us)
        engine.feed(events)
        if tails.have_ended:
            self._finish()
        else:
            engine.advance(clock_us)
            self._report(engine.drain(everything=True))
            rest_us = max(self._saving_us * _SAVING_SHARE, 0 if self._is_urgent else SECOND_US)
            if self._has_news and not 0 <= now_us - self._saved_us < rest_us:
                self.save()
        if self.has_ended or not 0 <= now_us - self._remarked_us < SECOND_US:
            self._remarked_us = now_us
            tails.tell_remarks()
        read_us = tails.read_through_us
        has_begun = tails.first_us or clock_us
        self._partition.judged_through_us = tails.merger.judged_through_us(read_us) if has_begun else read_us
        return tails.is_busy

    def save(self) -> None:
        """A checkpoint that is old or missing is safe too, so judging goes on if none can be written."""
        out, clock, tails = self._output.path, self._service.clock, self._tails
        if out is None or tails.is_resuming or self._written.through_us or not tails.merger.clock_us:
            return
        self._saved_us, self._has_news, self._is_urgent = clock.now_us(), False, False
        try:
            base, said = checkpoint.Saver(self._engine).step(), self._written.said_lately(self._engine.now_us)
            bookmark.save(tails.bookmark(base, out.stat().st_size, said), out)
        except OSError as error:
            if not self._cannot_save:
                log.error("no_checkpoint", file=str(bookmark.bookmark_path(out)), reason=error.strerror)
            self._cannot_save = True
        else:
            self._cannot_save = False
        self._saving_us = clock.now_us() - self._saved_us

    def close(self) -> None:
        self._tails.close()

    def _square(self, events: Batch, clock_us: int) -> None:
        """Judge up to the last finding of an earlier run, once the clock passes it, and compare."""
        engine, end_us = self._engine, self._written.through_us + 1
        goes_beyond = clock_us >= end_us or (events and events.span_us()[1] >= end_us)
        if self._written.through_us and goes_beyond:
            early = next((row for row in range(len(events)) if events.time_at(row) >= end_us), len(events))
            engine.feed(events.take_first(early))
            engine.advance(end_us if engine.now_us else 0)
            self._report(engine.drain(everything=True))
            self._write(self._written.square(engine, self._tails.first_us))

    def _finish(self) -> None:
        self._report(self._engine.finish())
        if self._written.through_us:
            self._write(self._written.square(self._engine, 0))
        self.has_ended = True

    def _report(self, findings: list[Finding]) -> None:
        new, old = self._written.sift(findings)
        self._write(new, old)

    def _write(self, findings: list[Finding], already_written: Sequence[Finding] = ()) -> None:
        if findings:
            self._output.write(findings)
        if findings := [*already_written, *findings]:
            self._has_news = True
            self._partition.count(findings)
            self._service.announce(findings)


def _count_of_losses(events: Batch) -> int:
    """The gaps that stand on no line of a log."""
    others = events.others() if events.count_of(Gap) else ()
    return sum(type(each) is Gap and not each.origin % (1 << LINE_BITS) for each in others)


def _resumed(followed: Named, output: Output) -> tuple[bookmark.Bookmark | None, Watch]:
    """If the findings have been removed, all is judged anew, provided that all the input is still there."""
    saved = None if output.path is None else bookmark.load(output.path)
    watch = Watch(followed.names, followed.passed_over, saved.done if saved else [])
    watch.scan()
    if saved and output.path and output.is_new:
        if watch.has_all([each.course for each in saved.tails if not each.is_pipe]):
            bookmark.bookmark_path(output.path).unlink()
            saved, watch.done = None, []
        else:
            saved.out_size = 0
    return saved, watch
