from collections.abc import Callable, Iterable
from typing import Any

from monitor.codec.batch import Batch

_Otherwise = Callable[[Batch, Any, int], object]

class Scanner:
    def __init__(self, cell_in: Callable[[bytes], int | None]) -> None: ...
    def take_block(self, batch: Batch, block: bytes, origin: int, otherwise: _Otherwise) -> int: ...
    def take_values(
        self,
        batch: Batch,
        values: Iterable[bytes | None],
        origins: Iterable[int],
        step: int,
        max_bytes: int,
        otherwise: _Otherwise,
    ) -> None: ...
