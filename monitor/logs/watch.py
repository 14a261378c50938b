"""Finds the files that `--follow` names, as they appear, and tells new ones from those that were read."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from copy import copy
from fnmatch import fnmatch
from pathlib import Path
from typing import Final

from monitor.errors import InputError
from monitor.logs.opening import logs_in, may_be_a_log
from monitor.logs.sights import Extent, Sight, Stamp, is_rotated
from monitor.logs.source import decompressor_for
from monitor.logs.trail import Course, Trail
from monitor.units import DAY_US, SECOND_US

CANNOT_BE_FOLLOWED: Final = "only uncompressed JSON lines, CSV and FIX can be followed"
_WILDCARD: Final = re.compile(r"[*?\[]")
_COMPRESSING_US: Final = 60 * SECOND_US  # a compressed file that stays cut short for longer is damaged


class Watch:
    def __init__(self, names: Sequence[str], passed_over: Sequence[str], done: list[Extent]) -> None:
        """`done` is what was read of files that are no longer open."""
        self.done = done
        self.trails: list[Trail] = []
        self.has_blank = False  # a file is empty, or has only a header
        self.searched = [
            name
            for name in names
            if Path(name).is_dir() or (_WILDCARD.search(name) and not Path(name).exists())
        ]
        self.named = {_whole(name): name for name in names if name not in self.searched}
        self._passed_over = {Path(name).resolve() for name in passed_over}
        self._sights: dict[tuple[int, int], Sight] = {}
        self._copies: dict[Stamp, Extent | None] = {}  # files with nothing new, and what they are all of
        self._cut_short_us: dict[Stamp, int] = {}
        self._is_first_look = True

    def sights(self) -> Sequence[Sight]:
        return list(self._sights.values())

    def scan(self) -> None:
        earlier = self._sights
        try:
            paths = list(self._paths())
        except InputError:  # a folder may have been removed just as it was searched
            paths = list(self._paths())
        self._sights = {}
        for sight in filter(None, map(Sight.of, paths)):
            known = earlier.get(sight.identity)
            if known and (known.stamp, known.path) == (sight.stamp, sight.path):
                self._sights[sight.identity] = known
            elif sight.path.resolve() not in self._passed_over:
                self._sights.setdefault(sight.identity, sight)

    def covers(self, sight: Sight) -> bool:
        """It may have appeared since the last scan."""
        return self._covers(sight.path) and may_be_a_log(sight.path.name, str(sight.path.parent))

    def is_taken(self, sight: Sight) -> bool:
        if any(trail.identity == sight.identity for trail in self.trails):
            return True
        extent = self._longest_in(sight)
        return extent is not None and extent.size == sight.length

    def has_all(self, courses: list[Course]) -> bool:
        """Whether all that was ever read is still where a first start would look."""
        there = self._all_there()
        extents = [*self.done, *(each for course in courses for each in course.extents)]
        is_none_forgotten = not any(each.forgotten_us for each in courses)
        return is_none_forgotten and all(any(each.holds(extent) for each in there) for extent in extents)

    def resume(self, label: str, course: Course, quiet_before_us: int) -> Trail | None:
        """Go on with a trail of an earlier run, if it is still asked for and may have more."""
        if not course.extents:
            return None
        trail, last = Trail(label, course, self), course.extents[-1]
        is_wanted = trail.path in self.named
        if not is_wanted and self._covers(trail.path):
            # An old file that was cleared away is no more of a loss than one that was never seen.
            is_wanted = last.latest_us >= quiet_before_us or trail.path.exists() or bool(trail.find(last))
        elif not is_wanted and course.name and last.is_telling:
            moved = next((each for each in self._all_there() if each.holds(last)), None)
            if moved is not None:
                course.name = os.fsencode(_whole(moved.path))
                trail, is_wanted = Trail(str(moved.path), course, self), True
        if not is_wanted:
            self.done += course.extents
        return self._add(trail) if is_wanted else None

    def end(self, trail: Trail) -> None:
        self.trails.remove(trail)
        trail.extent.name = trail.course.name
        self.done += trail.course.extents

    def new_trails(self, now_us: int) -> list[Trail]:
        """By the last scan."""
        count = len(self.trails)
        if self._is_first_look:
            self._open_named()
        self._pass_names_on()
        by_stamp = {each.stamp: each for each in self._extents()} | self._copies
        in_use, stamps = {trail.identity for trail in self.trails}, set()
        self.has_blank = False
        for sight in self._sights.values():
            stamps.add(sight.stamp)
            if sight.identity in in_use:
                continue
            if sight.stamp not in by_stamp:
                self._look_into(sight, now_us)
            elif extent := by_stamp[sight.stamp]:
                extent.seen_us = now_us
            if self._copies.get(sight.stamp, True) is None and sight.head.count(b"\n") <= 1:
                self.has_blank = True
        self._copies = {stamp: each for stamp, each in self._copies.items() if stamp in stamps}
        self._cut_short_us = {stamp: each for stamp, each in self._cut_short_us.items() if stamp in stamps}
        self._forget(now_us - DAY_US)
        self._is_first_look = False
        return self.trails[count:]

    def _paths(self) -> Iterator[Path]:
        for name in self.searched:
            for match in [name] if Path(name).is_dir() else sorted(glob.glob(name, recursive=True)):  # noqa: PTH207
                if (path := Path(match)).is_dir():
                    yield from logs_in(path, set())
                elif path.is_file() and may_be_a_log(path.name, name):
                    yield path

    def _covers(self, path: Path) -> bool:
        patterns = [_whole(name) for name in self.searched]
        return any(
            part == each or fnmatch(str(part), str(each).replace(f"**{os.sep}", "*"))
            for each in patterns
            for part in (path, *path.parents)
        )

    def _all_there(self) -> list[Sight]:
        return [*filter(None, map(Sight.of, self.named)), *self._sights.values()]

    def _extents(self) -> Iterator[Extent]:
        yield from self.done
        for trail in self.trails:
            yield from trail.course.extents

    def _longest_in(self, sight: Sight) -> Extent | None:
        likely = (each for each in self._extents() if each.is_telling and each.begins(sight.head))
        return next(filter(sight.holds, sorted(likely, key=lambda each: -each.size)), None)

    def _open_named(self) -> None:
        for path, label in self.named.items():
            if any(trail.path == path for trail in self.trails):
                continue
            if (sight := Sight.of(path)) is None or (file := sight.open()) is None:
                raise InputError(f"{label}: cannot be read: No such file or directory")
            with file:
                if decompressor_for(file.read(8)):
                    raise InputError(f"{label}: {CANNOT_BE_FOLLOWED}")
            if not any(trail.identity == sight.identity for trail in self.trails):
                self._begin(sight, label, self._longest_in(sight))

    def _pass_names_on(self) -> None:
        """A copy that was followed under a name of its own may be moved over the original."""
        by_path = {trail.path: trail for trail in self.trails}
        for trail in self.trails:
            sight = self._sights.get(trail.identity) if trail.identity else None
            other = sight and by_path.get(_whole(sight.path))
            if other and other is not trail and other.keeps_its_name and not trail.path.exists():
                trail.path, trail.course.name, other.keeps_its_name = other.path, other.course.name, False
                other.course.name = b""

    def _look_into(self, sight: Sight, now_us: int) -> None:
        path = _whole(sight.path)
        owners = [each for each in self.trails if each.path == path or is_rotated(path, each.path)]
        if any(each.has_moved for each in owners) and not self._is_first_look:
            return  # it may be the next of that name's files
        if sight.length is None:
            if now_us > self._cut_short_us.setdefault(sight.stamp, now_us) + _COMPRESSING_US:
                raise InputError(f"{sight.path}: the compressed file is damaged, or cut short")
        elif (extent := self._longest_in(sight)) and extent.size == sight.length:
            self._copies[sight.stamp], extent.seen_us = extent, now_us
            if any(each is extent for each in self.done):  # which spares a restart from reading it
                extent.stamp = sight.stamp
        elif not sight.length or self._is_a_copy(sight):
            self._copies[sight.stamp] = None
        elif sight.is_there() and not any(each.path == path and each.keeps_its_name for each in owners):
            trail = self._begin(sight, str(sight.path), extent)
            # It was closed as quiet, and has been cut since.
            was_there = (sight.status.st_ino, trail.course.name)
            trail.has_lost = not extent and any((each.inode, each.name) == was_there for each in self.done)

    def _is_a_copy(self, sight: Sight) -> bool:
        """Of a file that is being read, or has been. It may be only half made."""
        inodes = {each.inode for each in self._extents()} - {sight.status.st_ino}
        originals = (each for each in self._all_there() if each.status.st_ino in inodes)
        return any(map(sight.is_copy_of, originals))

    def _begin(self, sight: Sight, label: str, known: Extent | None) -> Trail:
        course = Course(os.fsencode(_whole(sight.path)))
        if known is not None:
            course.extents.append(copy(known))
            course.extents[0].inode = sight.status.st_ino
        return self._add(Trail(label, course, self, sight))

    def _add(self, trail: Trail) -> Trail:
        # What comes to a name such as desk.log.1 belongs to desk.log.
        trail.keeps_its_name = trail.path in self.named or not any(
            is_rotated(trail.path, each.path) for each in self.trails
        )
        self.trails.append(trail)
        return trail

    def _forget(self, before_us: int) -> None:
        self.done[:] = [each for each in self.done if each.seen_us >= before_us]
        for course in (trail.course for trail in self.trails):
            while len(course.extents) > 1 and course.extents[0].seen_us < before_us:
                course.forgotten_us = max(course.forgotten_us, course.extents.pop(0).latest_us)


def _whole(name: str | Path) -> Path:
    """Links are kept, since one may be pointed at each new file."""
    return Path(os.path.abspath(name))  # noqa: PTH100
