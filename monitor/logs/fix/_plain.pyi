from collections.abc import Callable

from monitor.codec import Batch, Line
from monitor.logs.fix.book import Book
from monitor.logs.fix.hold import Hold
from monitor.logs.fix.meanings import Meanings
from monitor.logs.fix.sent import SentMessages
from monitor.logs.reading import Draft, Wreck

# What is found may also be a `Packed`, until it has been through one of these two.
def drafted(found: list[Draft | Wreck]) -> list[Draft | Wreck]: ...
def completed(
    found: list[Draft | Wreck],
    complete: Callable[[list[Draft | Wreck], int], list[Line]],
    origin_before: int,
    batch: Batch,
) -> Batch: ...

class PackedHold(Hold):
    def __init__(self, hold: Hold, book: Book) -> None: ...

class ShortWay:
    def __init__(self, meanings: Meanings, hold: PackedHold, sent: SentMessages) -> None: ...
    def read(
        self,
        block: bytes,
        line: int,
        logged_us: int,
        found: list[Draft | Wreck],
        otherwise: Callable[[bytes, int, int, list[Draft | Wreck]], int],
    ) -> tuple[int, int]: ...
