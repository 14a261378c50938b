"""What one duty must fix, and what it must answer."""

from typing import NamedTuple
from zoneinfo import ZoneInfo

from monitor.compact_findings import QuotaCount
from monitor.engine import DutyView, Pending, standing
from monitor.live.model import Fix, Waiting, key_of, local
from monitor.report.evidence import quote_text
from monitor.report.rules import GRAVITY, labels
from monitor.report.terms.limits import needed
from monitor.units import SECOND_US, to_us


class Absence(NamedTuple):
    """In the order in which to fix them."""

    is_in_grace: bool
    gravity: int
    since_us: int
    unit: str
    rules: list[str]


def absences_of(duty: DutyView) -> list[Absence]:
    violated: dict[str, tuple[int, list[str]]] = {}
    for violation in duty.absence_violations():
        violated.setdefault(violation.series, (to_us(violation.start), []))[1].append(violation.rule)
    absences = [Absence(False, _gravity(rules), us, unit, rules) for unit, (us, rules) in violated.items()]
    for unit, since_us in duty.in_grace.items():
        rules: list[str] = ["too_few_series"] if duty.obligation.quota else [*duty.series(unit).rules]
        absences.append(Absence(True, _gravity(rules), since_us, unit, rules))
    return sorted(absences)


def fix_of(duty: DutyView, absence: Absence, present_us: int, zone: ZoneInfo) -> Fix:
    quota = duty.quota_in(absence.unit)
    quote, needs = _of_a_group(duty, absence.unit, quota) if quota else _of_a_series(duty, absence.unit)
    grace_left_us = max(absence.since_us + duty.obligation.grace_us - present_us, 0)
    return Fix(
        *key_of(duty.obligation),
        series=absence.unit,
        rules=absence.rules,
        problem=labels(absence.rules),
        quote=quote,
        needed=needs,
        since=local(absence.since_us, zone),
        seconds=(present_us - absence.since_us) / SECOND_US,
        grace_left_seconds=grace_left_us / SECOND_US if absence.is_in_grace else None,
    )


def urgency(request: Pending) -> tuple[bool, bool, int]:
    """Those that can still be answered come first."""
    return request.state == "missed", request.state == "holding", request.deadline_us


def waiting_of(duty: DutyView, request: Pending, present_us: int, zone: ZoneInfo) -> Waiting:
    is_held, is_missed = request.state == "holding", request.state == "missed"
    end_us = request.due_us if is_held else request.deadline_us
    # An answer may still be on its way, so only the engine can call a request missed.
    left_us = end_us - present_us if is_missed else max(end_us - present_us, 0)
    quote, needs = _of_a_series(duty, request.series)
    return Waiting(
        *key_of(duty.obligation),
        request_id=request.request_id,
        series=request.series,
        state="missed" if is_missed else "holding" if is_held else "waiting",
        deadline=local(end_us, zone),
        seconds_left=left_us / SECOND_US,
        seconds_allowed=(request.hold_us if is_held else end_us - request.requested_us) / SECOND_US,
        quote=quote,
        needed=needs,
    )


def _of_a_series(duty: DutyView, name: str) -> tuple[str, str]:
    """What stands, and what is needed."""
    quote, rules, limits, is_in_doubt = duty.series(name)
    if is_in_doubt:
        return "in doubt", needed(limits)
    return quote_text(None if quote is None else standing(quote)), needed(limits, quote, rules)


def _of_a_group(duty: DutyView, unit: str, quota: QuotaCount) -> tuple[str, str]:
    series = (duty.series(name) for name in duty.required if duty.unit_of(name) == unit)
    limits = dict.fromkeys(each.limits for each in series if each.rules or each.is_in_doubt)
    needs = "; or ".join(dict.fromkeys(map(needed, limits)))
    what = "expiries met" if quota.in_expiries else "valid"
    return f"{quota.valid} of {quota.of} {what}", f"{quota.needed} {what}, by quotes with {needs}"


def _gravity(rules: list[str]) -> int:
    return min((GRAVITY[rule] for rule in rules), default=0)
