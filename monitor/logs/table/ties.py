"""Finds a column that keeps telling apart different quotes of one series and instant.

In a log with coarse times, one quote may well change within an instant, and some counter with it. Two quotes
that were taken for one show by coming again and again under the same two values.
"""

from collections.abc import Hashable, Sequence
from typing import Final

from monitor.logs.table.rows import label
from monitor.units import PRICE_DECIMALS

Sides = Sequence[object]  # the bid, its size, the ask and its size

# What an instant adds to a column's score. Real ticks flicker between two states for a while, so much counts
# against. Two quotes that keep their distance from the start are proven at their third instant.
_KEEP_APART: Final = 5
_COME_AGAIN: Final = 2
_ANY_INSTANT: Final = -1
_AGAINST: Final = -10
PROVEN: Final = 9
_MOST: Final = 100
_MAX_ROWS: Final = 50_000

_Instant = list[tuple[Sides, Sequence[object]]]
_Tied = tuple[_Instant, list[dict[object, Sides]]]
_NEVER: Final[_Tied] = [], []


class Ties:
    def __init__(self, column_count: int) -> None:
        self.scores = [0] * column_count
        self._row_count = 0
        self._instants: dict[Hashable, _Instant] = {}
        # For each series: its latest instant with a tie, and of the one before, each column's quote by value.
        self._tied: dict[Hashable, _Tied] = {}

    def note(self, series: Hashable, time: Hashable, sides: Sides, values: Sequence[object]) -> list[int]:
        """Returns the places of the values by which this row is once more told from another."""
        self._row_count += 1
        if self._row_count > _MAX_ROWS:
            self._row_count, self._instants, self._tied = 0, {}, {}
        rows = self._instants.setdefault((series, time), [])
        rows.append((sides, values))
        latest, before = self._tied.get(series, _NEVER)
        if len(rows) == 1:
            for at, quotes in enumerate(before):
                self._add(at, _ANY_INSTANT * (len(quotes) > 1))
            return []
        rival, rivals_values = rows[-2]
        if sides == rival or not ((sides[0] and rival[0]) or (sides[2] and rival[2])):
            return []
        if is_first := latest is not rows:
            before = [{row[at]: quote for quote, row in latest} for at in range(len(values))]
            self._tied[series] = rows, before
        telling = []
        for at, (quotes, one, other) in enumerate(zip(before, values, rivals_values, strict=True)):
            if one == other or one not in quotes or other not in quotes:
                self._add(at, _AGAINST * (len(quotes) > 1))
            elif is_first:
                self._add(at, points := _points(sides, rival, quotes[one], quotes[other]))
                telling += [at] * (points > 0)
        return telling

    def _add(self, at: int, points: int) -> None:
        self.scores[at] = max(-_MOST, min(self.scores[at] + points, _MOST))


def _points(*quotes: Sides) -> int:
    """Of two quotes under two values, and of those that had these values before."""
    one, other, one_before, other_before = ([*map(_number, each)] for each in quotes)
    apart, apart_before = _change(one, other), _change(one_before, other_before)
    is_nearer = _length(_change(one, one_before)) < _length(apart) and (
        _length(_change(other, other_before)) < _length(_change(other, one_before))
    )
    if is_nearer or (any(apart[::2]) and apart[::2] == apart_before[::2]):
        return _KEEP_APART
    # From one update of a quote to the next, a side stays as it was.
    return _COME_AGAIN if any(apart[:2]) and any(apart[2:]) else _AGAINST


def _change(one: list[float], other: list[float]) -> list[float]:
    return [round(a - b, PRICE_DECIMALS) for a, b in zip(one, other, strict=True)]


def _length(change: list[float]) -> tuple[float, float]:
    """In prices, and then in sizes."""
    return sum(map(abs, change[::2])), sum(map(abs, change[1::2]))


def _number(cell: object) -> float:
    try:
        return float(label(cell) or 0)
    except ValueError:
        return 0
