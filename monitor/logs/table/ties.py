"""Finds a column that keeps telling apart different quotes of one series and instant.

In a log with coarse times, one quote may well change within an instant, and some counter with it. Two quotes
that were taken for one show by coming again and again under the same two values.
"""

from collections.abc import Hashable, Sequence
from typing import Final

from monitor.logs.table.rows import label

Sides = Sequence[object]  # the bid, its size, the ask and its size

# What a tie adds to a column's score. It takes three instants if the two quotes also keep to themselves.
_KEEPS_TO_ITSELF: Final = 4
_COMES_AGAIN: Final = 1
_DOES_NOT: Final = -3
PROVEN: Final = 8
_MOST: Final = 24
_MAX_ROWS: Final = 50_000

_Instant = list[tuple[Sides, Sequence[object]]]


class Ties:
    def __init__(self, column_count: int) -> None:
        self.scores = [0] * column_count
        self._row_count = 0
        self._instants: dict[Hashable, _Instant] = {}
        # For each series: its latest instant with a tie, and of the one before, each column's quote by value.
        self._tied: dict[Hashable, tuple[_Instant, list[dict[object, Sides]]]] = {}

    def note(self, series: Hashable, time: Hashable, sides: Sides, values: Sequence[object]) -> list[int]:
        """Returns the places of the values by which this row is once more told from another."""
        self._row_count += 1
        if self._row_count > _MAX_ROWS:
            self._row_count, self._instants, self._tied = 0, {}, {}
        rows = self._instants.setdefault((series, time), [])
        rows.append((sides, values))
        if len(rows) == 1:
            return []
        rival, rivals_values = rows[-2]
        if sides == rival or not ((sides[0] and rival[0]) or (sides[2] and rival[2])):
            return []
        latest, before = self._tied.get(series, ([], []))
        if latest is not rows:
            before = [{row[at]: quote for quote, row in latest} for at in range(len(values))]
            self._tied[series] = rows, before
        telling = []
        for at, (quotes, one, other) in enumerate(zip(before, values, rivals_values, strict=True)):
            if one != other and one in quotes and other in quotes:
                keeps = _is_nearer(sides, quotes[one], rival) and _is_nearer(
                    rival, quotes[other], quotes[one]
                )
                self.scores[at] = min(self.scores[at] + (_KEEPS_TO_ITSELF if keeps else _COMES_AGAIN), _MOST)
                telling.append(at)
            elif len(quotes) > 1:
                self.scores[at] = max(self.scores[at] + _DOES_NOT, -_MOST)
        return telling


def _is_nearer(sides: Sides, one: Sides, other: Sides) -> bool:
    return _distance(sides, one) < _distance(sides, other)


def _distance(one: Sides, other: Sides) -> tuple[float, float]:
    """In prices, and then in sizes."""
    bid, bid_size, ask, ask_size = (abs(_number(a) - _number(b)) for a, b in zip(one, other, strict=True))
    return bid + ask, bid_size + ask_size


def _number(cell: object) -> float:
    try:
        return float(label(cell) or 0)
    except ValueError:
        return 0
