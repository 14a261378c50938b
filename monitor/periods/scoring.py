"""A month's score and verdict. With unknown days it is a breach only if it fails with all of them perfect."""

from dataclasses import astuple, dataclass
from fractions import Fraction
from operator import add

from monitor.findings import Day, Verdict
from monitor.rulebook.obligation import MonthTerms
from monitor.units import SECOND_US


@dataclass(frozen=True)
class Sum:
    obliged_us: int = 0
    quoted_us: int = 0
    violated_us: int = 0
    answered: int = 0
    missed: int = 0
    unknown: int = 0  # how many of the days in it are missing or incomplete

    @classmethod
    def of(cls, day: Day | None) -> "Sum":
        # A day can be unknown with violated time only if it was counted from part of the events.
        if day is None or (day.verdict == "unknown" and _is_short(day)):
            return cls(unknown=1)
        seconds = (day.obliged_seconds, day.quoted_seconds, day.violated_seconds)
        obliged_us, quoted_us, violated_us = (round(each * SECOND_US) for each in seconds)
        is_unknown = day.partial or day.unjudged_seconds > 0 or day.verdict == "unknown"
        return cls(obliged_us, quoted_us, violated_us, day.requests_answered, day.requests_missed, is_unknown)

    def __add__(self, other: "Sum") -> "Sum":
        return Sum(*map(add, astuple(self), astuple(other)))

    @property
    def is_excused(self) -> bool:
        return not (self.unknown or self.obliged_us or self.answered or self.missed)


def _is_short(day: Day) -> bool:
    if day.min_presence is None:
        return day.violated_seconds > 0
    return day.presence is not None and day.presence < day.min_presence


def standing_of(day: Sum, terms: MonthTerms) -> Verdict:
    """One date, with its products pooled, against the month's targets."""
    if terms.min_presence is None and day.violated_us:
        return "breach"
    if day.unknown:
        return "unknown"
    is_short = day.quoted_us < Fraction(terms.min_presence or 0) * day.obliged_us
    if is_short or _answers_too_few(day, terms):
        return "breach"
    return "excused" if day.is_excused else "compliant"


def score(days: list[Sum], terms: MonthTerms) -> Fraction | None:
    """Of what is known."""
    if terms.method == "days_passed":
        standings = [standing_of(day, terms) for day in days]
        return _share(standings.count("compliant"), standings.count("compliant") + standings.count("breach"))
    if terms.method == "mean_of_days":
        presences = [Fraction(day.quoted_us, day.obliged_us) for day in days if day.obliged_us]
        return _share(sum(presences), len(presences))
    total = sum(days, Sum())
    return _share(total.quoted_us, total.obliged_us)


def verdict(days: list[Sum], terms: MonthTerms) -> Verdict:
    total = sum(days, Sum())
    if _fails_at_best(days, terms):
        return "breach"
    if total.unknown:
        return "unknown"
    if terms.method != "days_passed" and _answers_too_few(total, terms):
        return "breach"
    return "excused" if total.is_excused else "compliant"


def _fails_at_best(days: list[Sum], terms: MonthTerms) -> bool:
    if terms.method == "days_passed":
        standings = [standing_of(day, terms) for day in days if not day.is_excused]
        return len(standings) - standings.count("breach") < Fraction(terms.min_days or 0) * len(standings)
    if terms.min_presence is None:
        return any(day.violated_us for day in days)
    # An unknown day is taken to be as large as the largest, so one whole day must be known.
    if not any(day.obliged_us for day in days if not day.unknown):
        return False
    largest_us = max(day.obliged_us for day in days)
    best = score([Sum(largest_us, largest_us) if day.unknown else day for day in days], terms)
    return best is not None and best < Fraction(terms.min_presence)


def _answers_too_few(total: Sum, terms: MonthTerms) -> bool:
    return total.answered < Fraction(terms.min_response_rate or 0) * (total.answered + total.missed)


def _share(part: Fraction | int, whole: int) -> Fraction | None:
    return Fraction(part) / whole if whole else None
