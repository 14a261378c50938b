"""Cuts a stream of bytes at its line ends."""

from collections.abc import Iterable, Iterator

from monitor.codec import MAX_LINE_BYTES


class LineCutter:
    """Turns chunks into blocks of whole lines. Of an over-long line, just enough is kept to reject it."""

    def __init__(self, max_line_bytes: int = MAX_LINE_BYTES) -> None:
        self._max_line_bytes = max_line_bytes
        self.rest = bytearray()

    def cut(self, chunk: bytes) -> bytes:
        # A carriage return at the very end may be the first half of CRLF.
        end = chunk.rfind(b"\n") + 1
        end = chunk.rfind(b"\r", end, -1) + 1 or end
        if end or (chunk and self.rest.endswith(b"\r")):
            block, self.rest = b"".join((self.rest, memoryview(chunk)[:end])), bytearray(chunk[end:])
        else:
            block = b""
            self.rest += chunk
        del self.rest[self._max_line_bytes + 1 : -1]
        return block


def blocks_of_lines(chunks: Iterable[bytes], max_line_bytes: int = MAX_LINE_BYTES) -> Iterator[bytes]:
    cutter = LineCutter(max_line_bytes)
    for chunk in chunks:
        yield cutter.cut(chunk)
    if cutter.rest:
        yield bytes(cutter.rest)
