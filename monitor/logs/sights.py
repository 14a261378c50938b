"""Knows a file again by its content, whatever it has been renamed, copied or compressed to."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import IO, Final
from zlib import crc32

from msgspec import Struct

from monitor.errors import InputError
from monitor.logs.source import CHUNK_BYTES, DAMAGE, decompressor_for

_HEAD_BYTES: Final = 1024
_ROTATION: Final = r"(?:[._-](?:\d[\d._:T-]*?|old|bak)|~)"
_COMPRESSED: Final = r"(?:\.(?:gz|zst|bz2|xz))"

Stamp = tuple[int, int, int]  # a file's inode, size and time of change


class Extent(Struct):
    """What has been read of one file. Checkpoints store it."""

    stamp: Stamp = (0, 0, 0)  # of a file that is known to hold no more than this
    inode: int = 0
    size: int = 0
    lines: int = 0
    crc: int = 0
    head_crc: int = 0
    latest_us: int = 0  # of its events
    seen_us: int = 0  # when it was last known to be anywhere
    name: bytes = b""  # under which it was closed as quiet

    def add(self, chunk: bytes) -> None:
        self.head_crc = crc32(chunk[: max(_HEAD_BYTES - self.size, 0)], self.head_crc)
        self.size, self.crc = self.size + len(chunk), crc32(chunk, self.crc)
        self.lines += chunk.count(b"\n")

    @property
    def head_size(self) -> int:
        return min(self.size, _HEAD_BYTES)

    @property
    def is_telling(self) -> bool:
        """Many files start with the same header."""
        return bool(self.latest_us) or self.lines > 1

    def begins(self, start: bytes) -> bool:
        return len(start) >= self.head_size and crc32(start[: self.head_size]) == self.head_crc


class Sight:
    """A file as it was at one look. It may be gone, or another, by the time that it is opened."""

    def __init__(self, path: Path, status: os.stat_result) -> None:
        self.path, self.status = path, status
        self.identity = status.st_dev, status.st_ino
        self.stamp: Stamp = status.st_ino, status.st_size, status.st_mtime_ns

    @classmethod
    def of(cls, path: Path) -> "Sight | None":
        try:
            return cls(path, path.stat())
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None

    def is_there(self) -> bool:
        again = Sight.of(self.path)
        return again is not None and again.identity == self.identity

    def open(self) -> IO[bytes] | None:
        """As it is on disk. Returns None if the name no longer leads to it."""
        try:
            file = self.path.open("rb", buffering=0)
        except FileNotFoundError:
            return None
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None
        if os.path.samestat(os.fstat(file.fileno()), self.status):
            return file
        file.close()
        return None

    @contextmanager
    def _content(self) -> Iterator[IO[bytes]]:
        with self.open() or BytesIO() as file:
            yield content_of(file)

    @cached_property
    def head(self) -> bytes:
        with suppress(*DAMAGE), self._content() as content:
            return content.read(_HEAD_BYTES)
        return b""

    @cached_property
    def length(self) -> int | None:
        """Of its content. It is None for a compressed file that is not whole."""
        with suppress(*DAMAGE), self.open() or BytesIO() as file:
            content = content_of(file)
            return self.status.st_size if content is file else content.seek(0, os.SEEK_END)
        return None

    def holds(self, extent: Extent) -> bool:
        """Whether it starts with all that was read."""
        with suppress(*DAMAGE):
            if extent.begins(self.head):
                with self._content() as content:
                    return _digest(content, extent.size) == (extent.size, extent.crc)
        return False

    def is_start_of(self, other: IO[bytes]) -> bool:
        """Whether it has nothing that the other lacks."""
        with suppress(*DAMAGE), self._content() as content:
            other.seek(0)
            while chunk := content.read(CHUNK_BYTES):
                if other.read(len(chunk)) != chunk:
                    return False
            return True
        return False

    def is_copy_of(self, other: "Sight") -> bool:
        """Of all of it, or of its start."""
        if not other.head.startswith(self.head):
            return False
        with other._content() as content:
            return self.is_start_of(content)


def content_of(file: IO[bytes]) -> IO[bytes]:
    opener = decompressor_for(file.read(8))
    file.seek(0)
    return file if opener is None else opener(file)


def _digest(file: IO[bytes], size: int) -> tuple[int, int]:
    count = crc = 0
    while chunk := file.read(min(size - count, CHUNK_BYTES)):
        count, crc = count + len(chunk), crc32(chunk, crc)
    return count, crc


def is_rotated(path: Path, original: Path) -> bool:
    """As are desk.log.1, desk.log-20260105.gz and desk.2026-01-05.log, of desk.log."""
    # Text is much quicker to compare than paths, and a folder may have thousands.
    is_alike = str(path).startswith(str(original).rpartition(".")[0]) and path.name.startswith(original.stem)
    if not is_alike or path.parent != original.parent or path == original:
        return False
    stem, suffix = re.escape(original.stem), re.escape(original.suffix)
    return bool(re.fullmatch(f"{stem}(?:{suffix}{_ROTATION}?|{_ROTATION}{suffix}){_COMPRESSED}?", path.name))


def rotated_beside(original: Path) -> list[Sight]:
    """The oldest first."""
    paths = (path for path in original.parent.glob("*") if is_rotated(path, original) and path.is_file())
    return sorted(filter(None, map(Sight.of, paths)), key=lambda each: each.status.st_mtime_ns)
