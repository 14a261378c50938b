"""The bytes of a log that is followed, and what it shows of its own losses. Nothing here waits."""

import os
from bisect import bisect_left
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import IO, Final, Protocol

from msgspec import Struct, field

from monitor.logs.live import LiveSource, chunks_of_pipe
from monitor.logs.sights import Extent, Sight, content_of, rotated_beside
from monitor.logs.source import CHUNK_BYTES
from monitor.units import SECOND_US

_MARK_BYTES: Final = 256
_MOMENT_US: Final = SECOND_US  # no log is rotated twice in it, and an editor has saved by then
_WRITERS_MOVED_US: Final = 60 * SECOND_US  # so long after a rotation, none writes to the old file
_FIRST_BYTES_US: Final = 5 * SECOND_US  # a pipe that starts over does so within this time
_MAX_SWITCHES_KEPT: Final = 1_000


class Course(Struct):
    """How far a log has come. Checkpoints store it."""

    name: bytes  # the whole path
    extents: list[Extent] = field(default_factory=list)  # the last is being read
    forgotten_us: int = 0  # the latest event of the files before those
    header: bytes = b""  # of a table, since a later file may lack it


class Followed(LiveSource):
    """Each chunk leaves the fields as they are after it."""

    def __init__(self, label: str, course: Course, raw_chunks: Iterator[bytes]) -> None:
        super().__init__(label.encode(errors="replace").decode(), raw_chunks)
        self.course = course
        self.extent = Extent()  # that the chunk is of
        self.now_us = self.due_us = self.hold_us = 0  # the wall time, the clock, and how far that trails
        self.written_us = 0
        self.is_at_end = False  # all that was written before `now_us` has been given out
        self.is_repeating = bool(course.extents)  # the next chunk has been read before
        self.gone_us = course.forgotten_us  # the latest event that could not be repeated
        self.has_lost = False
        self.was_replaced = False  # the file before this one is gone, and was not rotated
        self.switch_line: int | None = None  # another file began after this line
        self.line_count = 0
        self._lines_before = [0]  # each file

    def line_in_file(self, line: int) -> int:
        return line - self._lines_before[max(bisect_left(self._lines_before, line) - 1, 0)]

    def _given(self, chunk: bytes, is_at_end: bool = False) -> bytes:
        self.line_count += chunk.count(b"\n")
        self.is_at_end = is_at_end
        if not self.is_repeating:
            self.needed_before_us = max(self.due_us, self.now_us - self.hold_us if is_at_end else 0)
        return chunk

    def _begin(self, extent: Extent) -> None:
        self.extent = extent
        self._lines_before = [*self._lines_before[-_MAX_SWITCHES_KEPT:], self.line_count]

    def _switch(self, inode: int = 0) -> None:
        self._begin(Extent(inode=inode, seen_us=self.now_us))
        self.course.extents.append(self.extent)
        self.switch_line = self.line_count

    def _end_repeating(self) -> bytes:
        self.is_repeating = False
        return self._given(b"")


class FollowedPipe(Followed):
    """After a restart it has lost what came meanwhile, unless it starts over with the same bytes."""

    def __init__(self, file: IO[bytes], label: str, course: Course) -> None:
        super().__init__(label, course, self._read(file))

    def _read(self, file: IO[bytes]) -> Iterator[bytes]:
        with self.explained():
            chunks, rest = chunks_of_pipe(file, 0), b""
            if self.is_repeating:
                rest = yield from self._repeat(chunks)
            else:
                self._switch()
            for chunk in chain(filter(None, [rest]), chunks):
                self.extent.add(chunk)
                self.written_us = self.now_us
                yield self._given(chunk, is_at_end=not chunk)

    def _repeat(self, chunks: Iterator[bytes]) -> Generator[bytes, None, bytes]:
        known, again, rest, since_us = self.course.extents[-1], Extent(), b"", self.now_us
        for chunk in chunks:
            rest += chunk
            if not again.size and len(rest) < known.head_size:
                if self.now_us > since_us + _FIRST_BYTES_US:
                    break
                yield self._given(b"", is_at_end=True)
            elif again.size or (known.is_telling and known.begins(rest)):
                old, rest = rest[: known.size - again.size], rest[known.size - again.size :]
                again.add(old)
                yield self._given(old, is_at_end=not chunk)
                if again.size == known.size:
                    break
            else:
                break
        if again.size and (again.size, again.crc) == (known.size, known.crc):
            self.extent = known
        else:
            self.has_lost, self.gone_us, self.course.extents = True, known.latest_us, []
            self._switch()
        yield self._end_repeating()
        return rest


class Others(Protocol):
    """What is known of the other files that are followed."""

    def sights(self) -> Sequence[Sight]: ...

    def is_taken(self, sight: Sight) -> bool:
        """Whether it has been read, or is being read."""

    def covers(self, sight: Sight) -> bool: ...


class Trail(Followed):
    """The files that one name has led to, one after the other."""

    def __init__(self, label: str, course: Course, others: Others, first: Sight | None = None) -> None:
        super().__init__(label, course, self._read())
        self.path = Path(os.fsdecode(course.name))
        self.identity = first.identity if first else None  # of the file that is being read
        self.keeps_its_name = True  # and so goes on with the next file of that name
        self.is_ending = False
        self._others = others
        self._file: IO[bytes] | None = None
        self._content: IO[bytes] | None = None
        self._mark = b""  # the last bytes read
        self._sure_us = 0  # when the name was last seen to have nothing else
        self._idle_stamp = (0, 0, 0)  # of a file of that name that had nothing else
        self._cut_us = 0
        self._left: tuple[IO[bytes], int, int] | None = None  # the file before, its size, and since when
        if first is not None and not course.extents:
            course.extents.append(Extent(inode=first.status.st_ino))
        self._first = first

    @property
    def has_moved(self) -> bool:
        """Whether it has yet to find out what became of its name."""
        named = Sight.of(self.path)
        is_another = named and named.identity != self.identity and named.stamp != self._idle_stamp
        return self.keeps_its_name and (self.is_repeating or bool(is_another) or self._is_cut())

    def twin(self) -> "Trail":
        """For looking ahead, before anything has been read."""
        twin = Trail(self.label, Course(self.course.name), self._others, self._first)
        twin.keeps_its_name = False
        return twin

    def close(self) -> None:
        for file in (self._file, self._left and self._left[0]):
            if file:
                file.close()
        self._file = self._content = self._left = None

    def find(self, extent: Extent) -> Sight | None:
        """A file that holds it: itself if that is still there, or else the longest copy."""
        near = [*filter(None, [Sight.of(self.path)]), *rotated_beside(self.path)]
        for sight in (*near, *self._others.sights()):
            if sight.status.st_ino == extent.inode and sight.holds(extent):
                return sight
        copies = [each for each in near if extent.is_telling and each.holds(extent) and each.length]
        return max(copies, key=lambda each: each.length or 0, default=None)

    def _read(self) -> Iterator[bytes]:
        with self.explained(), ExitStack() as stack:
            stack.callback(self.close)
            if self.is_repeating:
                yield from self._repeat()
            elif self._first is not None:
                self._begin(self.course.extents[-1])
                self._start_on(self._first)
            while not self.is_ending:
                yield self._next_chunk()

    def _repeat(self) -> Iterator[bytes]:
        """Readers have state, so they are given again all that is still there, back to the last break."""
        found: list[tuple[Extent, Sight]] = []
        for extent in reversed(self.course.extents):
            if (sight := self.find(extent)) is None:
                break
            found.insert(0, (extent, sight))
        if gone := self.course.extents[: len(self.course.extents) - len(found)]:
            self.gone_us = max(self.gone_us, *(each.latest_us for each in gone))
            if not found or self.gone_us >= self.due_us:
                self.has_lost = True
        if self.gone_us and self.course.header:
            yield self._given(self.course.header)
        for extent, sight in found:
            if self._mark[-1:] not in b"\n":
                yield self._given(b"\n")
            self._begin(extent)
            content, left = self._take_up(sight, at=0) and self._content, extent.size
            while left and content and (chunk := content.read(min(left, CHUNK_BYTES))):
                left -= len(chunk)
                yield self._given(self._marked(chunk))
            if left:
                self._lose()
        yield self._end_repeating()

    def _next_chunk(self) -> bytes:
        # The name is looked at first, so that nothing that was written before a switch is missed.
        named, extent = Sight.of(self.path), self.extent
        extent.seen_us = self.now_us
        self._check_the_one_before()
        if self._file is None or self._content is None:
            if named and self.keeps_its_name and not self._has_nothing_new(named):
                return self._go_on_with(named)
            return self._given(b"", is_at_end=True)
        if self._cut_us or self._is_cut():
            return self._after_cut(named)
        status = os.fstat(self._file.fileno())
        is_itself = named is not None and named.identity == self.identity
        if chunk := self._content.read(CHUNK_BYTES):
            extent.add(chunk)
        self.written_us = status.st_mtime_ns // 1000
        if len(chunk) < CHUNK_BYTES:
            extent.stamp = Sight(self.path, status).stamp
        if chunk and not (is_itself and len(chunk) < CHUNK_BYTES):
            return self._given(self._marked(chunk))
        is_prompt = self.now_us - self._sure_us <= _MOMENT_US
        if named is None or is_itself or not self.keeps_its_name or named.stamp == self._idle_stamp:
            self._sure_us = self.now_us if named or is_prompt else self._sure_us
            return self._given(self._marked(chunk), is_at_end=True)
        return self._go_on_under(named, is_prompt)

    def _go_on_under(self, named: Sight, is_prompt: bool) -> bytes:
        """The file has been read to its end, and its name leads to another."""
        between = self._between()
        if not between and self._has_nothing_new(named):
            self.has_lost |= not (is_prompt or self.find(self.extent))
        elif self.extent.is_telling and named.holds(self.extent):
            self._take_up(named)
        else:
            self.was_replaced = self.find(self.extent) is None
            # Rotated files go oldest first. So while this one is still there, so is any that came after it.
            self.has_lost |= self.was_replaced and bool(between or not is_prompt)
            self.has_lost |= not all(map(self._others.covers, between))
            return self._go_on_with(next(filter(self._others.covers, between), named))
        return self._given(b"")

    def _has_nothing_new(self, named: Sight) -> bool:
        """A writer goes on with a renamed file until it has written to the new one."""
        if named.stamp != self._idle_stamp:
            is_old = self._others.is_taken(named)
            if self._content is not None:
                is_old = is_old or named.is_start_of(self._content)
                self._content.seek(self.extent.size)
            if not is_old:
                return False
            self._idle_stamp = named.stamp
        return True

    def _between(self) -> list[Sight]:
        """The files that have had the name since this one, and have been rotated in their turn."""
        later = (each for each in rotated_beside(self.path) if each.stamp[2] >= self.extent.stamp[2])
        return [each for each in later if each.length and not self._others.is_taken(each)]

    def _go_on_with(self, successor: Sight) -> bytes:
        file, size = self._file, self.extent.stamp[1]
        if file is not None and os.fstat(file.fileno()).st_size != size:
            return self._given(b"")
        line_end = self._given(b"" if self._mark[-1:] in b"\n" else b"\n")
        self._file = None
        self.close()
        self._left = (file, size, self.now_us) if file else None
        self._switch(successor.status.st_ino)
        self._start_on(successor)
        return line_end

    def _after_cut(self, named: Sight | None) -> bytes:
        """A rotation may have left a copy, and an editor may be about to write the same again."""
        self._cut_us = self._cut_us or self.now_us
        copy = self.find(self.extent)
        if not self._take_up(copy):
            is_young = self.now_us - self._cut_us < _MOMENT_US
            head = named.head if named else b""
            if not (is_young and (len(head) < self.extent.head_size or self.extent.begins(head))):
                self._lose()
        return self._given(b"")

    def _start_on(self, sight: Sight) -> None:
        self._mark = b""
        if not (self._take_up(sight) or self._take_up(self.find(self.extent))):
            self._lose()

    def _take_up(self, sight: Sight | None, at: int | None = None) -> bool:
        """Go on with the extent in this file, which holds it."""
        if sight is None or (file := sight.open()) is None:
            return False
        if self._file is not None:
            self._file.close()
        self._file, self._content, self._cut_us = file, content_of(file), 0
        self.identity, self.extent.inode = sight.identity, sight.status.st_ino
        at = self.extent.size if at is None else at
        self._content.seek(max(at - _MARK_BYTES, 0))
        self._mark = self._content.read(min(at, _MARK_BYTES))
        return True

    def _lose(self) -> None:
        self.close()
        self.has_lost, self.identity, self._cut_us = True, None, 0

    def _is_cut(self) -> bool:
        """A size would not show a file that was emptied and has already grown past us again."""
        if self._file is None or self._content is not self._file or self.is_repeating:
            return False
        self._file.seek(self.extent.size - len(self._mark))
        return self._file.read(len(self._mark)) != self._mark

    def _marked(self, chunk: bytes) -> bytes:
        # A writer that keeps its place in a truncated file leaves a hole of zeros before it.
        is_in_hole = len(self.course.extents) > 1 and not self._mark.strip(b"\0")
        self._mark = (self._mark + chunk[-_MARK_BYTES:])[-_MARK_BYTES:]
        return chunk.lstrip(b"\0") if is_in_hole else chunk

    def _check_the_one_before(self) -> None:
        """Of several writers, one may be slow to go over to the new file."""
        if self._left is not None:
            file, size, since_us = self._left
            has_grown = os.fstat(file.fileno()).st_size > size
            if has_grown:
                self.has_lost = True
            if has_grown or self.now_us > since_us + _WRITERS_MOVED_US:
                file.close()
                self._left = None
