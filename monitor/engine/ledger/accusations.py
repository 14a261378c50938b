"""One member's violations and missed requests of the day, kept so that they can be withdrawn."""

from bisect import bisect_left
from operator import attrgetter
from typing import Final, NamedTuple

from msgspec import Struct, field

_MAX_KEPT: Final = 2_000
_FORGOTTEN_AT_ONCE: Final = 1_000
_TIME: Final = attrgetter("ts_us")


class Accusation(NamedTuple):
    ts_us: int
    id: str
    is_miss: bool
    series: str = ""  # "" where a checkpoint did not say


class Forgotten(Struct):
    through_us: int = -1
    misses: int = 0
    count: int = 0


class Withdrawal(NamedTuple):
    ids: list[str]
    misses: int
    is_whole: bool  # none of them had been forgotten


class Accusations(Struct):
    kept: list[Accusation] = field(default_factory=list)
    forgotten: Forgotten = field(default_factory=Forgotten)

    @property
    def are_many(self) -> bool:
        return len(self.kept) > _MAX_KEPT

    def forget_before(self, ts_us: int) -> None:
        """Only a hole that is reported late can reach further back."""
        while self.are_many and self.kept[_FORGOTTEN_AT_ONCE - 1].ts_us < ts_us:
            oldest, self.kept = self.kept[:_FORGOTTEN_AT_ONCE], self.kept[_FORGOTTEN_AT_ONCE:]
            self.forgotten.through_us = oldest[-1].ts_us
            self.forgotten.count += len(oldest)
            self.forgotten.misses += sum(each.is_miss for each in oldest)

    def withdraw(self, from_us: int, series: str | None) -> Withdrawal:
        count = bisect_left(self.kept, from_us, key=_TIME)
        withdrawn: list[Accusation] = []
        recent, self.kept = self.kept[count:], self.kept[:count]
        for each in recent:
            (withdrawn if series is None or each.series in (series, "") else self.kept).append(each)
        misses, is_whole = sum(each.is_miss for each in withdrawn), from_us > self.forgotten.through_us
        if not is_whole:
            misses += self.forgotten.misses
            self.forgotten = Forgotten(from_us - 1)
        return Withdrawal([each.id for each in withdrawn], misses, is_whole)
