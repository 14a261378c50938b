"""Cuts a stream of bytes at its line ends."""

from collections.abc import Iterable, Iterator

from monitor.codec import MAX_LINE_BYTES


class LineCutter:
    """Turns chunks into blocks of whole lines. Of an over-long line, just enough is kept to reject it."""

    def __init__(self, max_line_bytes: int = MAX_LINE_BYTES) -> None:
        self._max_line_bytes = max_line_bytes
        self.rest = b""

    def cut(self, chunk: bytes) -> bytes:
        # A carriage return at the very end may be the first half of CRLF.
        end = chunk.rfind(b"\n") + 1
        end = chunk.rfind(b"\r", end, -1) + 1 or end
        if end or (chunk and self.rest.endswith(b"\r")):
            block, self.rest = self.rest + memoryview(chunk)[:end], chunk[end:]
        else:
            block, self.rest = b"", self.rest + chunk
        if len(self.rest) > self._max_line_bytes + 2:
            self.rest = self.rest[: self._max_line_bytes + 1] + self.rest[-1:]
        return block


def blocks_of_lines(chunks: Iterable[bytes], max_line_bytes: int = MAX_LINE_BYTES) -> Iterator[bytes]:
    cutter = LineCutter(max_line_bytes)
    for chunk in chunks:
        yield cutter.cut(chunk)
    if cutter.rest:
        yield cutter.rest
