"""The bytes of one log, whatever it is compressed with."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import Final

from monitor.errors import InputError

CHUNK_BYTES: Final = 256 * 1024


class Source:
    """A log that can be read more than once."""

    def __init__(self, path: Path, label: str) -> None:
        self.path = path
        self.label = label.encode(errors="replace").decode()  # a name need not be UTF-8, but findings must
        self.bytes_read = 0  # of the file as it is on disk
        with self._explained():
            self.size = path.stat().st_size

    def chunks(self) -> Iterator[bytes]:
        with self._explained(), self.path.open("rb") as file:
            stream: BufferedIOBase = file
            if file.peek(2).startswith(b"\x1f\x8b"):
                stream = gzip.GzipFile(fileobj=file)
            while chunk := stream.read1(CHUNK_BYTES):
                self.bytes_read = file.tell() if self.size else 0
                yield chunk

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except EOFError:
            raise InputError(f"{self.label}: the compressed file is cut short") from None
        except (gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"{self.label}: the compressed file is damaged: {error}") from None
        except OSError as error:
            raise InputError(f"{self.label}: cannot be read: {error.strerror or error}") from None
