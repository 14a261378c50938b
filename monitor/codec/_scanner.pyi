from collections.abc import Callable, Container
from typing import Any

from monitor.codec.fast import Directory
from monitor.compact import Event

def scan_line(line: bytes, origin: int) -> Event | None: ...
def scan_values(
    values: list[Any],
    origins: list[int],
    step: int,
    max_bytes: int,
    otherwise: Callable[[Any, int], list[Event]],
    directory: Directory | None,
) -> list[Event]: ...
def scan_block(
    block: bytes, origin: int, foreign: Container[str], directory: Directory | None
) -> tuple[list[Any], int, bool]: ...
