"""What each day that was owed brings to its month: what was seen of it, and the weight of what was not."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Literal, NamedTuple

from monitor.findings import Day
from monitor.periods.owed import Owed
from monitor.periods.scoring import UNBOUNDED
from monitor.periods.series import most_series
from monitor.rulebook import Rulebook
from monitor.rules.bounds import Sum
from monitor.units import SECOND_US

# What the `reasons` of a month or a pool may hold besides those of days.
MonthReason = Literal[
    "min_days",
    "min_products",
    "missing_products",  # of a pool, on that day
    "missing_days",  # a trading day has no finding
    "days_to_come",  # and lies after the last that has one
    "partial_days",  # the window leaves out part of a session
    "unseen_time",  # in a day whose own verdict is firm, and which therefore names no cause
    "old_findings",  # an incomplete day was stored without its bounds
]


class Weighed(NamedTuple):
    owed: Owed
    sure: Sum  # what a verdict may rest on
    causes: list[str]


def weigh(month: Sequence[Owed], rulebook: Rulebook, last_date: date) -> Iterator[Weighed]:
    """`last_date` is the last of which anything is known."""
    entries: dict[tuple[str, str], dict[date, list[Owed]]] = defaultdict(lambda: defaultdict(list))
    for owed in month:
        entries[owed.obligation.product, owed.obligation.title][owed.obligation.dates[0]].append(owed)
    for (product, _), duty in entries.items():
        seen = [(each.obligation, each.day) for entry in duty.values() for each in entry if each.day]
        was_asked = any(day.requests_answered or day.requests_missed for _, day in seen)
        for entry in duty.values():
            obligation = entry[0].obligation
            series = most_series(obligation, rulebook.products[product], seen)
            answers = was_asked or obligation.respond_within_us is not None
            yield from (_weighed(each, series, answers, last_date) for each in entry)


def counted(day: Day | None) -> Sum:
    if day is None:
        return Sum()
    seconds = (day.obliged_seconds, day.quoted_seconds, day.violated_seconds)
    obliged_us, quoted_us, violated_us = map(_us, seconds)
    return Sum(obliged_us, quoted_us, violated_us, day.requests_answered, day.requests_missed)


def _weighed(owed: Owed, series: int, answers: bool, last_date: date) -> Weighed:
    day = owed.day
    if day is None:
        absence = "days_to_come" if owed.date > last_date else "missing_days"
        return _wholly_unseen(owed, series, answers, ["no_calendar" if owed.session_us is None else absence])
    causes = day.reasons if day.verdict == "unknown" else []
    unseen_us = _us(day.unjudged_seconds) + _us(day.left_out_seconds)
    in_doubt = bool(day.unjudged_seconds or day.doubtful_seconds or day.requests_undecided)
    if day.max_series is None and (day.partial or in_doubt or day.verdict == "unknown"):
        # Its totals took quotes to stand, or to be missing, through the time that it did not see.
        return _wholly_unseen(owed, series, answers, ["old_findings"])
    if day.verdict == "unknown" and not (unseen_us or in_doubt):
        return _wholly_unseen(owed, series, answers, causes or ["unseen_time"])
    # Without series even a duty that has only requests cannot be judged: they are rejected.
    unheard = day.unheard_seconds or day.left_out_seconds or (unseen_us and not owed.obligation.standing)
    sure = counted(day)._replace(
        unseen_us=_us(day.doubtful_seconds) + unseen_us * series,
        undecided=UNBOUNDED if unheard and answers else day.requests_undecided,
    )
    if day.left_out_seconds and not {"late_start", "early_end"}.intersection(causes):
        causes = [*causes, "partial_days"]
    if in_doubt and day.verdict != "unknown":
        causes = [*causes, "unseen_time"]
    return Weighed(owed, sure, causes)


def _wholly_unseen(owed: Owed, series: int, answers: bool, causes: list[str]) -> Weighed:
    weight_us = max((owed.session_us or UNBOUNDED) * series, counted(owed.day).obliged_us)
    return Weighed(owed, Sum(unseen_us=weight_us, undecided=UNBOUNDED if answers else 0), causes)


def _us(seconds: float) -> int:
    return round(seconds * SECOND_US)
