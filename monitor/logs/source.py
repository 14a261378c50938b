"""The bytes of one log, whatever it is compressed with or encoded in."""

import bz2
import codecs
import copy
import gzip
import hashlib
import lzma
import sys
import tempfile
import weakref
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from functools import cached_property
from io import BufferedReader
from pathlib import Path
from typing import IO, Any, Final

from monitor.codec import MAX_LINE_BYTES
from monitor.errors import InputError
from monitor.logs.lines import blocks_of_lines
from monitor.text import wide_encoding

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

CHUNK_BYTES: Final = 256 * 1024
HEAD_BYTES: Final = 64 * 1024
DAMAGE: Final = (EOFError, zlib.error, lzma.LZMAError, zstd.ZstdError, OSError)  # what reading may raise

_DECOMPRESSORS: Final[dict[tuple[bytes, ...], Callable[[IO[bytes]], Any]]] = {
    (b"\x1f\x8b",): gzip.open,
    (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"): zstd.open,  # pzstd starts with a skippable frame
    tuple(b"BZh%d" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\x00",): lzma.open,
}


def decompressor_for(start: bytes) -> Callable[[IO[bytes]], Any] | None:
    return next((opener for magic, opener in _DECOMPRESSORS.items() if start.startswith(magic)), None)


class Source:
    """A log that can be read more than once."""

    needed_before_us = 0
    is_on_disk = True  # as a file of its own
    _encoding: str | None = None

    def __init__(self, path: Path, label: str) -> None:
        self.path = path
        self.label = label.encode(errors="replace").decode()  # a name need not be UTF-8, but findings must
        self.bytes_read = 0  # of the file as it is on disk
        with self.explained():
            self.size = path.stat().st_size

    @cached_property
    def head(self) -> bytes:
        """How it starts, as `chunks` gives it."""
        head = b""
        with closing(self.chunks()) as chunks:  # type: ignore[type-var]
            while len(head) < HEAD_BYTES and (chunk := next(chunks, None)) is not None:
                head += chunk
        return head[:HEAD_BYTES]

    def read_as(self, encoding: str) -> None:
        """A file that shows itself to be Unicode stays so: logs of one call come from many places."""
        self._encoding = encoding
        self.__dict__.pop("head", None)

    def _encoding_of(self, start: bytes) -> str | None:
        if wide := wide_encoding(start):
            return wide
        if self._encoding and not start.isascii():
            with suppress(UnicodeDecodeError):
                codecs.getincrementaldecoder("utf-8")().decode(start)
                return None
        return self._encoding

    def chunks(self) -> Iterator[bytes]:
        """Decompressed, and with UTF-16, UTF-32 or a stated encoding turned into UTF-8."""
        decoder, is_first = None, True
        for chunk in self._decompressed():
            if chunk and is_first:
                is_first, encoding = False, self._encoding_of(chunk)
                decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
                chunk = chunk.removeprefix(codecs.BOM_UTF8)
            yield chunk if decoder is None else decoder.decode(chunk).encode()

    def blocks(self, max_line_bytes: int = MAX_LINE_BYTES) -> Iterator[bytes]:
        return blocks_of_lines(self.chunks(), max_line_bytes)

    def again(self) -> "Source":
        """For looking ahead, while this one is being read."""
        return copy.copy(self)

    def line_in_file(self, line: int) -> int:
        return line

    def opened(self) -> AbstractContextManager[BufferedReader]:
        return self.path.open("rb")

    @contextmanager
    def as_file(self) -> Iterator[IO[bytes]]:
        """For formats that are read by seeking."""
        with self.explained(), self.opened() as file:
            if self.is_on_disk and decompressor_for(file.peek(8)) is None:
                yield file
                return
            with tempfile.TemporaryFile(prefix="quote-monitor-") as unpacked:
                unpacked.writelines(self._decompressed())
                unpacked.seek(0)
                yield unpacked

    def sha256(self) -> str:
        with self.explained(), self.opened() as file:
            return hashlib.file_digest(file, "sha256").hexdigest()

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except EOFError:
            raise InputError(f"{self.label}: the compressed file is cut short") from None
        except DAMAGE as error:
            if getattr(error, "strerror", None):
                raise InputError(f"{self.label}: cannot be read: {error.strerror}") from None  # type: ignore[union-attr]
            raise InputError(f"{self.label}: the compressed file is damaged: {error}") from None

    def _decompressed(self) -> Iterator[bytes]:
        with self.explained(), self.opened() as file:
            opener = decompressor_for(file.peek(8))
            stream = file if opener is None else opener(file)
            while chunk := stream.read(CHUNK_BYTES):
                self.bytes_read = file.tell()
                yield chunk


class Spooled(Source):
    """What came through a pipe, kept in a temporary file."""

    def __init__(self, chunks: Iterable[bytes], label: str) -> None:
        # Windows opens it by name only once it is closed. It lasts as long as we or a copy of us do.
        with tempfile.NamedTemporaryFile(prefix="quote-monitor-", delete=False) as self._file:
            weakref.finalize(self._file, _remove, Path(self._file.name))
            self._file.writelines(chunks)
        super().__init__(Path(self._file.name), label)

    def again(self) -> Source:
        return self


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
