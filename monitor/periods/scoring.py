"""A month's score, bounds and verdict. It is firm only if it holds however the unseen part went."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Final, NamedTuple

from monitor.findings import Verdict
from monitor.rulebook.periods import MonthTerms
from monitor.rules.bounds import Sum, bounds_of, presence_of, total_of

# A weight that outweighs all that was seen, even as a float. Unlike infinity, it keeps fractions exact.
UNBOUNDED: Final = 10**400


class Judgement(NamedTuple):
    verdict: Verdict
    shortfalls: list[str]
    low: Fraction | None
    high: Fraction | None


def judge(dates: Sequence[Sum], terms: MonthTerms) -> Judgement:
    """Each date has its products pooled."""

    def cannot_fail(date: Sum) -> bool:
        """The worst that can become of such an unseen date is to be excused, and so not to count."""
        is_unseen_day = terms.method == "days_passed" and not date.was_obliged
        return is_unseen_day and standing_of(date.at_worst(), terms) != "breach"

    worst, best, low, high = bounds_of(dates, lambda each: score(each, terms), cannot_fail)
    shortfalls, total = _shortfalls(best, high, terms), total_of(dates)
    verdict: Verdict
    if shortfalls:
        verdict = "breach"
    elif _shortfalls(worst, low, terms):
        verdict = "unknown"
    else:
        verdict = "compliant" if total.was_obliged else "excused" if total.is_complete else "unknown"
    return Judgement(verdict, shortfalls, high if low is None else low, high)


def standing_of(date: Sum, terms: MonthTerms) -> Verdict:
    """One date against the month's targets."""
    return judge([date], terms.model_copy(update={"method": "pooled_seconds"})).verdict


def score(dates: Sequence[Sum], terms: MonthTerms) -> Fraction | None:
    """Of what is known."""
    if terms.method == "days_passed":
        standings = [standing_of(each, terms) for each in dates]
        return _share(standings.count("compliant"), standings.count("compliant") + standings.count("breach"))
    if terms.method == "mean_of_days":
        presences = [Fraction(each.quoted_us, each.obliged_us) for each in dates if each.obliged_us]
        return _share(sum(presences), len(presences))
    return presence_of(dates)


def _shortfalls(total: Sum, reached: Fraction | None, terms: MonthTerms) -> list[str]:
    """The targets that a total misses, with nothing left unseen in it."""

    def is_under(target: Decimal | None) -> bool:
        return reached is not None and reached < Fraction(target or 0)

    if terms.method == "days_passed":
        return ["min_days"] if is_under(terms.min_days) else []
    missed = {
        "min_presence": is_under(terms.min_presence),
        "violation": terms.min_presence is None and total.violated_us > 0,
        "min_response_rate": total.misses_rate(terms.min_response_rate),
    }
    return [code for code, is_missed in missed.items() if is_missed]


def _share(part: Fraction | int, whole: int) -> Fraction | None:
    return Fraction(part) / whole if whole else None
