"""The verdict on a day's totals. It is firm only if it holds however the unseen part went."""

from collections.abc import Collection
from fractions import Fraction
from typing import Final, NamedTuple, get_args

from monitor.engine.ledger.tally import Tally
from monitor.findings import Assumption, Cause, Day, Shortfall, Verdict, finding_id
from monitor.market.schedule import ProductDay
from monitor.rulebook.obligation import Obligation
from monitor.rules.bounds import Bounds, Sum, bounds_of
from monitor.units import SECOND_US, to_datetime

# In these, the start of a halt or an exemption, or a listing, may have been lost too.
_MAY_HIDE_THE_MARKET: Final[set[Cause]] = {
    "late_start",
    "silence",
    "gap",
    "input_lost",
    "product_split",
    "rulebook_changed",
}


class Circumstances(NamedTuple):
    """These are what a day's finding says besides its totals."""

    day: ProductDay
    rulebook_hash: str
    left_out_us: int  # of the session, at either end of the window
    late_events: int = 0
    assumptions: Collection[Assumption] = ()


def day_of(obligation: Obligation, tally: Tally, circumstances: Circumstances) -> Day:
    day, totals, bounds = circumstances.day.date, tally.totals, bounds_of([_sum_of(tally)])
    causes, assumed = {*totals.causes, *tally.causes}, {*circumstances.assumptions, *tally.assumed}
    left_out_us = circumstances.left_out_us + totals.time_us("left_out")
    if tally.is_absent and totals.obliged_us > totals.quoted_us:
        assumed.add("absent_member")
    if totals.time_us("unconfirmed"):
        causes.add("relief_unconfirmed")
    if tally.may_lack_requests and causes & _MAY_HIDE_THE_MARKET:
        assumed.add("market_unchanged")
    reasons: list[str] = [*_shortfalls(obligation, tally, bounds)]
    verdict: Verdict = "breach" if reasons else _verdict_short_of_breach(obligation, tally, bounds)
    if verdict == "unknown":
        reasons = [each for each in get_args(Cause) if each in causes]
    return Day(
        id=finding_id("day", day.isoformat(), obligation.product, obligation.title),
        ts=to_datetime(tally.through_us),
        date=day,
        product=obligation.product,
        member=obligation.member,
        duty=obligation.name,
        obliged_seconds=totals.obliged_us / SECOND_US,
        quoted_seconds=totals.quoted_us / SECOND_US,
        violated_seconds=totals.violated_us / SECOND_US,
        unjudged_seconds=tally.unjudged_us / SECOND_US,
        presence=totals.quoted_us / totals.obliged_us if totals.obliged_us else None,
        min_presence=None if obligation.min_presence is None else float(obligation.min_presence),
        requests_answered=tally.requests_answered,
        requests_missed=tally.requests_missed,
        min_response_rate=float(obligation.min_response_rate),
        partial=left_out_us > 0,
        late_events=circumstances.late_events,
        rulebook_hash=circumstances.rulebook_hash,
        verdict=verdict,
        reasons=reasons,
        assumptions=[each for each in get_args(Assumption) if each in assumed],
        presence_low=None if bounds.low is None else float(bounds.low),
        presence_high=None if bounds.high is None else float(bounds.high),
        doubtful_seconds=totals.doubtful_us / SECOND_US,
        unheard_seconds=totals.time_us("unheard", "unconfirmed") / SECOND_US,
        left_out_seconds=left_out_us / SECOND_US,
        max_series=tally.max_series,
        requests_undecided=tally.requests_undecided,
    )


def _has_unseen_time(tally: Tally) -> bool:
    return bool(tally.totals.doubtful_us or tally.unjudged_us or tally.left_out_us)


def _sum_of(tally: Tally) -> Sum:
    totals = tally.totals
    requests = Sum(
        answered=tally.requests_answered, missed=tally.requests_missed, undecided=tally.requests_undecided
    )
    if _has_unseen_time(tally) and not tally.max_series:  # then nothing tells how much it weighs
        return requests._replace(unseen_us=1)
    return requests._replace(
        obliged_us=totals.obliged_us, quoted_us=totals.quoted_us, unseen_us=tally.unseen_us
    )


def _rate_owed(obligation: Obligation) -> Fraction:
    return Fraction(0 if obligation.respond_within_us is None else obligation.min_response_rate)


def _shortfalls(obligation: Obligation, tally: Tally, bounds: Bounds) -> list[Shortfall]:
    found: list[Shortfall] = []
    if obligation.min_presence is None:
        if tally.totals.violated_us:
            found.append("violation")
    elif bounds.high is not None and bounds.high < Fraction(obligation.min_presence):
        found.append("min_presence")
    # Enough answers in unheard time would make up for any miss, unless every request must be answered.
    can_be_made_up = tally.may_lack_requests and obligation.min_response_rate < 1
    if bounds.best.misses_rate(obligation.min_response_rate) and not can_be_made_up:
        found.append("min_response_rate")
    return found


def _verdict_short_of_breach(obligation: Obligation, tally: Tally, bounds: Bounds) -> Verdict:
    target, obliged_us = obligation.min_presence, tally.totals.obliged_us
    if (
        (bounds.low is not None and target is not None and bounds.low < Fraction(target))
        or (_has_unseen_time(tally) and (target is None or not obliged_us))
        or (_rate_owed(obligation) and tally.may_lack_requests)
        or bounds.worst.misses_rate(obligation.min_response_rate)
    ):
        return "unknown"
    was_asked = tally.requests_answered or tally.requests_missed
    return "compliant" if obliged_us or (was_asked and not obligation.standing) else "excused"
