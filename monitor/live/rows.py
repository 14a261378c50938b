"""How one duty stands."""

from collections import Counter
from typing import Final, get_args

from monitor.engine import DutyView
from monitor.findings import Day, Verdict
from monitor.live import pools
from monitor.live.budgets import budget_of, spending_of
from monitor.live.model import Budget, Row, State, key_of
from monitor.live.sentences import cures
from monitor.market.schedule import ProductDay
from monitor.periods import NO_TARGET, standing
from monitor.periods.together import NOT_BINDING
from monitor.report import verdicts, words
from monitor.report.rules import RULES
from monitor.rulebook.obligation import Obligation

_RELIEFS: Final = {"close": "outside the hours", "halt": "trading is halted", "exemption": "exempt"}
STANDINGS: Final = (*get_args(Verdict), NO_TARGET)
POOL_STANDINGS: Final = (*STANDINGS, *NOT_BINDING.values())
_RANKS: Final = {"breach": 0, "unknown": 1, "compliant": 2, NO_TARGET: 2, "excused": 3}


def row_of(duty: DutyView, day: Day, now_us: int, why_blind: str | None) -> Row:
    obligation = duty.obligation
    state, state_text = _state(duty, day, why_blind)
    required, valid = duty.required_and_valid
    return Row(
        *key_of(obligation),
        state=state,
        state_text=state_text,
        verdict=day.verdict,
        standing=standing(day),
        reason=verdicts.reason(day),
        reasons=day.reasons,
        presence=day.presence,
        presence_low=day.presence_low,
        presence_high=day.presence_high,
        presence_text=words.percent(day.presence),
        min_presence=day.min_presence,
        target_text=_target(obligation),
        budget=_budget(duty, now_us),
        series_required=required,
        series_valid=valid,
        requests_answered=day.requests_answered,
        requests_missed=day.requests_missed,
        assumptions=verdicts.assumptions(day),
        cures=cures(day),
    )


def row_never_heard(obligation: Obligation, day: ProductDay, now_us: int) -> Row:
    """Without it, a product whose feed never started would be missing from the page."""
    clause, cure = verdicts.CAUSES["no_quotes"]
    has_opened = now_us >= day.open_us
    verdict: Verdict = "unknown" if has_opened else "excused"
    return Row(
        *key_of(obligation),
        state="no_data" if has_opened else "off_duty",
        state_text="no event of this product has been judged here" if has_opened else _RELIEFS["close"],
        verdict=verdict,
        standing=verdict,
        reason=f"{clause.capitalize()}." if has_opened else "Nothing was owed.",
        reasons=["no_quotes"] * has_opened,
        min_presence=None if obligation.min_presence is None else float(obligation.min_presence),
        target_text=_target(obligation),
        cures=[cure] * has_opened,
    )


def worst_first(row: Row) -> tuple[object, ...]:
    """What is wrong now, and then what was wrong today. An absence in its grace does not move a row."""
    state = row.state if row.state in ("in_violation", "no_data", "unjudged") else "ok"
    spent_percent = int(row.budget.spent * 100) if row.budget else 0
    rank = get_args(State).index(state), _RANKS[row.standing], *pools.worst_first(row.pool)
    return *rank, -spent_percent, row.product, row.member, row.duty or ""


def count(rows: list[Row]) -> tuple[dict[str, int], dict[str, int]]:
    """By state, and by standing."""
    states, found = Counter(row.state for row in rows), Counter(row.standing for row in rows)
    return {each: states[each] for each in get_args(State)}, {each: found[each] for each in STANDINGS}


def _state(duty: DutyView, day: Day, why_blind: str | None) -> tuple[State, str]:
    if why_blind:
        return "no_data", why_blind
    cause, rules = duty.unjudged_by, Counter[str](duty.open_violations())
    if "no_quotes" in day.reasons and duty.suspended_by != "close":
        return "no_data", "no quote, cancel, fill or heartbeat has come today"
    if rules:
        named = (
            each.label + f" ({rules[rule]:,})" * (rules[rule] > 1)
            for rule, each in RULES.items()
            if rules[rule]
        )
        return "in_violation", ", ".join(named)
    if cause:
        return "unjudged", verdicts.CAUSES[cause].clause
    if duty.in_doubt:
        return "unjudged", f"{words.count(duty.doubtful_count, 'quote')} in doubt until entered again"
    if duty.suspended_by:
        return "off_duty", _RELIEFS.get(duty.suspended_by, duty.suspended_by)
    if duty.in_grace:
        return "in_grace", f"{words.count(len(duty.in_grace), 'gap')} within the grace"
    required, valid = duty.required_and_valid
    return "ok", f"{valid:,} of {required:,} series quoted" if required else "no standing quote is owed"


def _target(obligation: Obligation) -> str:
    target = obligation.min_presence
    if target == 0 or not obligation.standing:
        return "none"
    return words.target(None if target is None else float(target))


def _budget(duty: DutyView, now_us: int) -> Budget | None:
    if not duty.obligation.min_presence:
        return None
    return budget_of([spending_of(duty, now_us, *duty.budget(now_us))], duty.obligation.budget_warning)
