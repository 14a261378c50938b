from collections.abc import Container

from monitor.compact import Event

def scan_line(line: bytes, origin: int) -> Event | None: ...
def scan_block(
    block: bytes, origin: int, foreign: Container[str]
) -> tuple[list[Event | tuple[int, bytes]], int]: ...
