"""Judges the days of one or more products together: summed, or each product by itself with so many needed."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, Final, Literal, NamedTuple, TypeVar

from monitor.findings import PoolVerdict, Verdict
from monitor.periods.scoring import Judgement, judge, score
from monitor.periods.weighing import Weighed, counted
from monitor.rulebook.periods import MonthTerms
from monitor.rules.bounds import Sum, total_of
from monitor.units import SECOND_US

KeyT = TypeVar("KeyT")

# What a month or a pool may assume besides what its days do.
MonthAssumption = Literal["other_rulebook"]  # some days were judged under other rules than its own
_OTHER_RULEBOOK: Final[MonthAssumption] = "other_rulebook"

# How a part stands against a target that only the whole is held to. It accuses and clears nobody.
NOT_BINDING: Final[dict[Verdict, PoolVerdict]] = {"breach": "short", "compliant": "met"}


class Together(NamedTuple):
    judgement: Judgement
    score: Fraction | None  # of what was seen
    by_product: dict[str, Verdict]  # only where so many products are needed


def judge_together(weighed: Sequence[Weighed], terms: MonthTerms) -> Together:
    if terms.min_products is None:
        sure = _dates(weighed, lambda each: each.sure)
        seen = sure if terms.method == "days_passed" else _dates(weighed, lambda each: counted(each.owed.day))
        return Together(judge(sure, terms), score(seen, terms), {})
    own_terms = terms.model_copy(update={"min_products": None})
    products = split(weighed, lambda each: each.owed.obligation.product)
    apart = {name: judge_together(products[name], own_terms) for name in sorted(products)}
    judgements = [each.judgement for each in apart.values() if each.judgement.verdict != "excused"]
    return Together(
        _enough_of(judgements, terms.min_products),
        _last_needed((each.score for each in apart.values()), terms.min_products),
        {name: each.judgement.verdict for name, each in apart.items()},
    )


def judge_date(weighed: Sequence[Weighed], terms: MonthTerms) -> Together:
    """One date against the targets."""
    return judge_together(weighed, terms.model_copy(update={"method": "pooled_seconds"}))


def _enough_of(products: Sequence[Judgement], wanted: int) -> Judgement:
    """No more can be needed than owe anything."""
    verdicts, needed = [each.verdict for each in products], min(wanted, len(products))
    met = verdicts.count("compliant")
    verdict: Verdict = "compliant" if met >= needed else "unknown"
    if met + verdicts.count("unknown") < needed:
        verdict = "breach"
    return Judgement(
        verdict if products else "excused",
        ["min_products"] if verdict == "breach" else [],
        _last_needed((each.low for each in products), wanted),
        _last_needed((each.high for each in products), wanted),
    )


def _last_needed(scores: Iterable[Fraction | None], wanted: int) -> Fraction | None:
    """That many products reach a target just if this one does."""
    best = sorted((each for each in scores if each is not None), reverse=True)[:wanted]
    return best[-1] if best else None


def split(weighed: Iterable[Weighed], key: Callable[[Weighed], KeyT]) -> dict[KeyT, list[Weighed]]:
    parts: dict[KeyT, list[Weighed]] = defaultdict(list)
    for each in weighed:
        parts[key(each)].append(each)
    return parts


def by_date(weighed: Iterable[Weighed]) -> dict[date, list[Weighed]]:
    return split(weighed, lambda each: each.owed.date)


def _dates(weighed: Sequence[Weighed], part: Callable[[Weighed], Sum]) -> list[Sum]:
    return [total_of(list(map(part, each))) for each in by_date(weighed).values()]


def shared_fields(
    weighed: Sequence[Weighed], terms: MonthTerms, together: Together, rulebook_hash: str
) -> dict[str, Any]:
    """What the findings of a month and of a pool's day have in common."""
    owed, judgement = [each.owed for each in weighed], together.judgement
    total, first = total_of([counted(each.day) for each in owed]), owed[0].obligation
    causes = sorted({cause for each in weighed for cause in each.causes})
    days = [each.day for each in owed if each.day]
    assumed = {code for day in days for code in day.assumptions}
    if any(day.rulebook_hash != rulebook_hash for day in days):
        assumed.add(_OTHER_RULEBOOK)
    return {
        "member": first.member,
        "duty": first.name,
        "pool": first.pool and first.pool.name,
        "products": sorted({each.obligation.product for each in owed}),
        "min_products": terms.min_products,
        "by_product": {name: NOT_BINDING.get(each, each) for name, each in together.by_product.items()}
        or None,
        "obliged_seconds": total.obliged_us / SECOND_US,
        "quoted_seconds": total.quoted_us / SECOND_US,
        "violated_seconds": total.violated_us / SECOND_US,
        "requests_answered": total.answered,
        "requests_missed": total.missed,
        "min_response_rate": float(terms.min_response_rate or 0),
        "reasons": causes if judgement.verdict == "unknown" else judgement.shortfalls,
        "assumptions": sorted(assumed),
        "rulebook_hash": rulebook_hash,
    }


def as_float(share: Fraction | Decimal | None) -> float | None:
    return None if share is None else float(share)
