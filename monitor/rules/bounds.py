"""The best and the worst that a day, a pool or a month can have been, given what was not seen of it."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple


class Sum(NamedTuple):
    """A sum is what is known of one or more days. Times are in series-microseconds."""

    obliged_us: int = 0
    quoted_us: int = 0
    violated_us: int = 0
    answered: int = 0
    missed: int = 0
    unseen_us: int = 0  # the most that may have been owed besides
    undecided: int = 0  # the most requests that could have gone either way

    @property
    def was_obliged(self) -> bool:
        return bool(self.obliged_us or self.answered or self.missed)

    @property
    def is_complete(self) -> bool:
        return not (self.unseen_us or self.undecided)

    def misses_rate(self, rate: Decimal | None) -> bool:
        return self.answered < Fraction(rate or 0) * (self.answered + self.missed)

    def at_best(self) -> "Sum":
        obliged_us, quoted_us = self.obliged_us + self.unseen_us, self.quoted_us + self.unseen_us
        return Sum(obliged_us, quoted_us, self.violated_us, self.answered + self.undecided, self.missed)

    def at_worst(self) -> "Sum":
        obliged_us, violated_us = self.obliged_us + self.unseen_us, self.violated_us + self.unseen_us
        return Sum(obliged_us, self.quoted_us, violated_us, self.answered, self.missed + self.undecided)


def total_of(sums: Sequence[Sum]) -> Sum:
    return Sum(*map(sum, zip(*sums, strict=True)))


def presence_of(sums: Sequence[Sum]) -> Fraction | None:
    total = total_of(sums)
    return Fraction(total.quoted_us, total.obliged_us) if total.obliged_us else None


class Bounds(NamedTuple):
    """The scores are None where nothing can have been owed."""

    worst: Sum
    best: Sum
    low: Fraction | None
    high: Fraction | None


def bounds_of(
    dates: Sequence[Sum],
    score: Callable[[Sequence[Sum]], Fraction | None] = presence_of,
    is_at_worst_excused: Callable[[Sum], bool] = lambda date: False,
) -> Bounds:
    """Score the dates twice: as if all that was unseen had failed, and as if it had all been done."""
    worst = [each.at_worst() for each in dates if not is_at_worst_excused(each)]
    best = [each.at_best() for each in dates]
    return Bounds(total_of(worst), total_of(best), score(worst), score(best))
