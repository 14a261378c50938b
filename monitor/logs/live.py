"""Logs that are still being written, and pipes as the simplest of them."""

import os
import select
import socket
import threading
import time
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import IO, Final

from monitor.logs.source import CHUNK_BYTES, HEAD_BYTES, Source, Spooled
from monitor.text import wide_encoding

_POLL_SECONDS: Final = 0.05


class LiveSource(Source):
    """Can be read once. It gives an empty chunk whenever it has nothing new."""

    def __init__(self, label: str, raw_chunks: Iterator[bytes]) -> None:
        self.path, self.label, self.size, self.bytes_read = Path(label), label, 0, 0
        self._raw_chunks = raw_chunks
        self._start = b""

    def has_begun(self) -> bool:
        """Look once for a whole first line, or the end. `head` would wait as long as it takes."""
        if not self._has_a_line():
            if (chunk := next(self._raw_chunks, None)) is None:
                return True
            self._start += chunk
        return self._has_a_line()

    def _has_a_line(self) -> bool:
        return b"\n" in self._start.lstrip() or len(self._start) >= HEAD_BYTES

    @cached_property
    def head(self) -> bytes:
        while not self.has_begun():
            pass
        encoding = self._encoding_of(self._start)
        start = self._start.decode(encoding, "replace").encode() if encoding else self._start
        return start.removeprefix(BOM_UTF8)[:HEAD_BYTES]

    def again(self) -> Source:
        start = Spooled([self._start[: self._start.rfind(b"\n") + 1]], self.label)
        start._encoding = self._encoding
        return start

    def spooled(self) -> Source:
        return Spooled(self._decompressed(), self.label)

    def first_line(self) -> bytes:
        """As it was written. It is empty if its characters are wide."""
        return b"" if wide_encoding(self._start) else b"".join(self._start.partition(b"\n")[:2])

    def _decompressed(self) -> Iterator[bytes]:
        return chain([self._start], self._raw_chunks)


def chunks_of_pipe(file: IO[bytes], patience_seconds: float) -> Iterator[bytes]:
    """Gives an empty chunk whenever nothing has come for that long."""
    try:
        descriptor = file.fileno()
    except OSError:  # standard input has been replaced by a buffer
        yield from iter(lambda: file.read(CHUNK_BYTES), b"")
        return
    waited_on, read = _selectable(descriptor)
    while True:
        if not select.select([waited_on], [], [], patience_seconds)[0]:
            yield b""
        elif chunk := read(CHUNK_BYTES):
            yield chunk
        else:
            return


class Pipe(LiveSource):
    def __init__(self, file: IO[bytes], label: str) -> None:
        super().__init__(label, self._read(file))

    def _read(self, file: IO[bytes]) -> Iterator[bytes]:
        with self.explained():
            for chunk in chunks_of_pipe(file, _POLL_SECONDS):
                if not chunk:
                    self.needed_before_us = time.time_ns() // 1000
                yield chunk


def _selectable(descriptor: int) -> tuple[int | socket.socket, Callable[[int], bytes]]:
    """Windows can wait only for sockets, so there a thread copies the pipe into one."""
    with suppress(OSError):
        select.select([descriptor], [], [], 0)
        return descriptor, partial(os.read, descriptor)
    near, far = socket.socketpair()
    failures: list[OSError] = []

    def copy() -> None:
        with far:
            try:
                while chunk := os.read(descriptor, CHUNK_BYTES):
                    far.sendall(chunk)
            except OSError as error:
                failures.append(error)

    def read(size: int) -> bytes:
        if not (chunk := near.recv(size)) and failures:
            raise failures[0]
        return chunk

    threading.Thread(target=copy, daemon=True).start()
    return near, read
