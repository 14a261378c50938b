"""Gathers the days that belong to each member's month."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime

from monitor.findings import Day, Month, finding_id
from monitor.market.calendar import ONE_DAY
from monitor.market.expiries import months_after
from monitor.periods.scoring import Sum, score, standing_of, verdict
from monitor.rulebook import Obligation, Rulebook
from monitor.rulebook.obligation import MonthTerms
from monitor.units import SECOND_US

Key = tuple[date, str, str]  # with the product and the member


def roll_up(days: Iterable[Day], rulebook: Rulebook, default: MonthTerms | None = None) -> list[Month]:
    """Every month from the first day's to the last day's. Obligations without month terms get `default`.

    Of two findings for one day the later counts, unless it is partial and the earlier is not.
    """
    known: dict[Key, Day] = {}
    for day in days:
        key = day.date, day.product, day.member
        if key not in known or known[key].partial or not day.partial:
            known[key] = day
    months: list[Month] = []
    first = min(known)[0].replace(day=1) if known else date.max
    while known and first <= max(known)[0]:
        following = months_after(first, 1)
        ts = max(day.ts for day in known.values() if day.date < following)
        for (member, product, terms), owed in _groups(rulebook, first, following, default).items():
            months.append(_month(first, ts, member, product, terms, owed, known, rulebook.hash))
        first = following
    return months


def _groups(
    rulebook: Rulebook, first: date, following: date, default: MonthTerms | None
) -> dict[tuple[str, str | None, MonthTerms], list[Key]]:
    """The trading days owed, by member, product (None if pooled) and terms.

    Terms that change within the month split it, so that no day is held to a target that it did not have.
    """
    groups: dict[tuple[str, str | None, MonthTerms], list[Key]] = defaultdict(list)
    for each in sorted(rulebook.obligations, key=lambda each: (each.member, each.product, each.dates)):
        if each.month or default:
            schedule, terms = rulebook.schedule(each.product), _terms(each, default)
            for day in _dates(first, following):
                if each.holds_on(day) and schedule.day(day).periods:
                    group = each.member, None if terms.pool_products else each.product, terms
                    groups[group].append((day, each.product, each.member))
    return groups


def _dates(first: date, following: date) -> Iterator[date]:
    return (first + ONE_DAY * number for number in range((following - first).days))


def _terms(obligation: Obligation, default: MonthTerms | None) -> MonthTerms:
    terms = obligation.month or default or MonthTerms()
    targets = ("min_presence", "min_response_rate")
    inherited = {key: getattr(obligation, key) for key in targets if getattr(terms, key) is None}
    return terms.model_copy(update=inherited)


def _month(
    first: date,
    ts: datetime,
    member: str,
    product: str | None,
    terms: MonthTerms,
    owed: list[Key],
    known: dict[Key, Day],
    rulebook_hash: str,
) -> Month:
    by_date: dict[date, Sum] = defaultdict(Sum)
    for key in owed:
        by_date[key[0]] += Sum.of(known.get(key))
    sums, products = list(by_date.values()), sorted({key[1] for key in owed})
    total, standings = sum(sums, Sum()), [standing_of(each, terms) for each in sums]
    reached, target = (
        score(sums, terms),
        terms.min_days if terms.method == "days_passed" else terms.min_presence,
    )
    return Month(
        id=finding_id("month", *map(str, min(owed))),
        ts=ts,
        month=f"{first:%Y-%m}",
        member=member,
        product=product,
        products=products,
        method=terms.method,
        score=None if reached is None else float(reached),
        min_score=None if target is None else float(target),
        obliged_seconds=total.obliged_us / SECOND_US,
        quoted_seconds=total.quoted_us / SECOND_US,
        violated_seconds=total.violated_us / SECOND_US,
        requests_answered=total.answered,
        requests_missed=total.missed,
        min_response_rate=float(terms.min_response_rate or 0),
        trading_days=len(sums),
        days_passed=standings.count("compliant"),
        days_failed=standings.count("breach"),
        days_excused=standings.count("excused"),
        days_unknown=standings.count("unknown"),
        rulebook_hash=rulebook_hash,
        verdict=verdict(sums, terms),
    )
