"""The series of the latest few events of a kind, to tell whether a late one has been overtaken."""

from bisect import insort
from typing import Final

from msgspec import Struct

_KEPT: Final = 8


class Recent(Struct):
    events: list[tuple[int, str]] = []

    def note(self, ts_us: int, series: str) -> None:
        insort(self.events, (ts_us, series))
        del self.events[:-_KEPT]

    def may_follow(self, ts_us: int, series: str) -> bool:
        later = [name for each_us, name in self.events if each_us > ts_us]
        return series in later or len(later) == _KEPT
