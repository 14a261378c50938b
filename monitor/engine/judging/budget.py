"""How much more a member can lose today, and the warnings as that runs out."""

from decimal import Decimal
from typing import NamedTuple

from monitor.engine.ledger.outbox import Outbox
from monitor.engine.ledger.tally import Tally
from monitor.market.schedule import ProductDay
from monitor.rulebook.obligation import Obligation
from monitor.units import NEVER_US, SECOND_US


class Budget(NamedTuple):
    """Times are in series-microseconds. It assumes that as many series stay required until the close.

    What was unseen is taken as quoted, so a target is lost only if it is lost however that went.
    """

    allowed_us: int
    lost_us: int


def budget_of(tally: Tally, min_presence: Decimal | None, required_count: int, day: ProductDay) -> Budget:
    """Returns the budget as of `tally.through_us`."""
    totals = tally.totals
    if min_presence is None:
        return Budget(0, totals.violated_us)
    needed, whole = min_presence.as_integer_ratio()
    day_us = totals.obliged_us + required_count * day.session_time_us(tally.through_us, NEVER_US)
    if tally.cut_us or totals.causes:
        day_us += tally.unseen_us
    return Budget(day_us * (whole - needed) // whole, totals.obliged_us - totals.quoted_us)


def reconsider(outbox: Outbox, obligation: Obligation, tally: Tally, day: ProductDay) -> None:
    """After a withdrawal, a warning that no longer holds may be given again."""
    allowed_us, lost_us = budget_of(tally, obligation.min_presence, tally.max_series, day)
    if lost_us <= allowed_us:
        outbox.allow_again("target_lost", obligation.member, obligation.name)
    if lost_us < allowed_us * obligation.budget_warning:
        outbox.allow_again("budget_warning", obligation.member, obligation.name)


def warn(outbox: Outbox, obligation: Obligation, tally: Tally, day: ProductDay) -> int:
    """Call while the member is being judged. Returns when the next warning falls due, if nothing changes."""
    now_us, title, target = tally.through_us, obligation.title, obligation.min_presence
    whose = obligation.member, obligation.name
    if target == 0 or outbox.has_told("target_lost", *whose):
        return NEVER_US
    if target is None:
        if tally.rates.violated:
            message = f"{title} has a violation in {obligation.product}, where the duty is permanent."
            outbox.tell_once(now_us, "target_lost", message, *whose)
        return NEVER_US
    allowed_us, lost_us = budget_of(tally, target, tally.rates.series, day)
    part, whole = obligation.budget_warning.as_integer_ratio()
    warn_at_us = (
        allowed_us + 1 if outbox.has_told("budget_warning", *whose) else -(-allowed_us * part // whole)
    )
    if lost_us > allowed_us:
        message = (
            f"{title} can no longer reach {target:%} in {obligation.product} today, "
            "unless more series become required."
        )
        outbox.tell_once(now_us, "target_lost", message, *whose)
        return NEVER_US
    if lost_us >= max(warn_at_us, 1):
        message = (
            f"{title} has spent {lost_us / allowed_us:.0%} of today's budget in {obligation.product}: "
            f"{(allowed_us - lost_us) // SECOND_US:,} series-seconds are left."
        )
        outbox.tell_once(now_us, "budget_warning", message, *whose)
        warn_at_us = allowed_us + 1
    rate = tally.rates.obliged - tally.rates.quoted
    return now_us + -(-(max(warn_at_us, 1) - lost_us) // rate) if rate else NEVER_US
