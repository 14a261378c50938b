"""A verdict in words: its reason, what it took on trust, and what would settle it.

Stored findings may have codes that this release does not know. They are shown as they are.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Final, NamedTuple

from monitor.findings import Day, Month, Pool
from monitor.periods import NO_TARGET, WORST_FIRST, Period, binding_first, binds, standing
from monitor.report import words


class Wording(NamedTuple):
    clause: str
    cure: str


SHORTFALLS: Final = {
    "min_presence": "presence is under the target of {score}",
    "violation": "a permanent duty was violated for {violated}",
    "min_response_rate": "{missed} missed, where {rate} must be answered",
    "min_days": "the share of days passed is under the target of {score}",
    "min_products": "{met} of {products} met the targets, where {needed} must",
}
_KINDS: Final = {"day": "days", "pool": "pool days", "month": "months"}

_MAX_NAMED: Final = 10

_MEND: Final = "Mend the rejected lines, and replay."
CAUSES: Final = {
    "late_start": Wording(
        "the input begins after the open", "If the log is complete from the open, add --from open."
    ),
    "early_end": Wording("the input ends before the close", "If the log is complete, add --until close."),
    "no_quotes": Wording(
        "no quote, cancel, fill or heartbeat came all day",
        "Add the day's quotes to the input. If there were none, heartbeats through the session show that.",
    ),
    "silence": Wording(
        "the feed was silent for too long",
        "Add the events that the feed lost. If it was only quiet, send heartbeats, or raise the product's "
        "stale_after or else --stale-after.",
    ),
    "gap": Wording("the input reports a gap", "Replay with the lost events in place of the gap event."),
    "input_lost": Wording("some input never reached the monitor", "Replay a complete log of the day."),
    "product_split": Wording(
        "the product's events were split among partitions",
        "Key every record by its product, or feed the inputs with ingest, and replay a recording of the day.",
    ),
    "rulebook_changed": Wording(
        "the duty was added or removed during the day", "Replay a recording of the day under one rulebook."
    ),
    "late_event": Wording(
        "an event came after its time had been judged",
        "Replay a recording of the day. If it happens often, raise --max-delay.",
    ),
    "late_action": Wording(
        "a corporate action came after its ex-day's open",
        "Replay with the corporate action stamped before its ex-day's open.",
    ),
    "relief_unconfirmed": Wording(
        "the end of a halt or an exemption may have been lost",
        "Send the status or exemption again after an outage, or add it to the input.",
    ),
    "rejected_line": Wording("a rejected line left a quote in doubt", _MEND),
    "not_understood": Wording(
        "a message or row was not understood",
        "See what the notices and remarks say of it, and mend the log or add the option that they name.",
    ),
    "disconnected": Wording(
        "a FIX session ended, and the venue may have pulled its quotes",
        "Say what the venue does, with --on-disconnect cancel or keep.",
    ),
    "suspect_input": Wording(
        "the log shows a symptom of having been misread",
        "Add the option that the notice names. If the log is read as it is meant, add --trust-input.",
    ),
    "sampled": Wording(
        "the log has the quotes only at some instants",
        "Replay a log of every change. To take the samples for all that happened, add --trust-samples.",
    ),
    "fill_without_trader": Wording(
        "a fill named no trader, and several had a quote", "Name the trader on every fill."
    ),
    "no_underlying_spread": Wording(
        "a limit hung on the underlying's spread, which was not known",
        "Send bid and ask in the underlying events.",
    ),
    "corporate_action": Wording(
        "quotes that rested from before a corporate action may have been removed",
        "Send the resting quotes again before the ex-day's open.",
    ),
    "no_series": Wording(
        "no series was listed",
        "List the series with --series, series events or a listing rule. Failing those, set infer_series.",
    ),
    "no_reference": Wording(
        "the underlying had no reference price",
        "Add the underlying's price, as one more log with the columns time, product and price. Under "
        "previous_close, add its close from before the open, with kind set to close.",
    ),
    "no_calendar": Wording(
        "a date lies beyond the calendar", "Upgrade exchange_calendars, or name a calendar that covers it."
    ),
    "missing_days": Wording("a trading day has no finding", "Add the missing days' logs or findings."),
    "missing_products": Wording(
        "a product of the pool has no finding", "Add the missing products' logs or findings."
    ),
    "days_to_come": Wording(
        "the input ends before the month does", "Add the rest of the month's days, once they are over."
    ),
    "partial_days": Wording(
        "the window leaves out part of a session",
        "Judge whole sessions: if the logs are complete, with --from open --until close.",
    ),
    "unseen_time": Wording(
        "part of a day was not seen",
        "Complete the input of days with unjudged or doubtful time, even those with a firm verdict.",
    ),
    "old_findings": Wording(
        "an incomplete day was stored without its bounds", "Replay the days that an older release stored."
    ),
}

ASSUMPTIONS: Final = {
    "inferred_series": Wording(
        "the series list came from the quotes themselves",
        "Give the venue's list with --series, and take infer_series out of the rulebook. A series that is "
        "neither listed nor quoted is not owed, which can turn a breach into a pass.",
    ),
    "long_silence": Wording(
        "a long silence was read as unchanged quotes",
        "To tell a quiet feed from a dead one, send heartbeats and set --stale-after.",
    ),
    "unplaced_rejections": Wording("rejected lines that could not be placed were left aside", _MEND),
    "market_unchanged": Wording("no halt, exemption or listing began in unheard time", ""),
    "absent_member": Wording(
        "the member has no quote, cancel or fill all day, and is taken to have quoted nothing",
        "Check that the input has this member's quotes, under the rulebook's name.",
    ),
    "filtered_log": Wording(
        "missing FIX sequence numbers were of messages that did not matter",
        "Replay the whole log, with its Logons and Heartbeats.",
    ),
    "trusted_input": Wording("the log was read as it is meant, as --trust-input says", ""),
    "trusted_samples": Wording("the quotes stood unchanged between samples", "Replay a log of every change."),
    "other_rulebook": Wording(
        "days that another rulebook judged keep their figures",
        "If this rulebook should hold for them, replay those days.",
    ),
}


def headline(periods: Sequence[Period]) -> str:
    """The verdicts that bind, by kind. Days alone need no label, and nor do months."""
    kinds, parts = binding_first(periods), []
    for kind in kinds:
        counts = Counter[str](each.verdict for each in kind if binds(each))
        if text := ", ".join(f"{counts[each]:,} {each}" for each in WORST_FIRST if counts[each]):
            parts.append(f"{_KINDS[kind[0].type]}: {text}" if len(kinds) > 1 else text)
    for kind in kinds:
        if short := sum(each.verdict == "short" for each in kind):
            parts.append(f"{words.count(short, 'pool day')} short of the month's target")
        if idle := sum(standing(each) == NO_TARGET for each in kind):
            parts.append(f"{words.count(idle, _KINDS[kind[0].type][:-1])} without a target")
    return "; ".join(parts) or "nothing judged"


def reason(period: Period) -> str:
    """One sentence, with the range wherever part of the period was not seen."""
    span = _range(period)
    if period.verdict == "excused":
        return "Nothing was owed."
    if standing(period) == NO_TARGET:
        if period.min_response_rate and period.requests_answered:
            return "Its requests meet their target. Its presence has no target of its own."
        return "It has no target of its own, and so neither passes nor fails."
    if period.verdict in ("compliant", "met"):
        text = "every target was met"
    elif period.verdict in ("breach", "short"):
        text = words.joined([_shortfall(code, period) for code in period.reasons]) or "a target was missed"
    else:
        causes = list(map(clause_of, period.reasons))
        text = words.joined(causes) or "part of it was not seen"
        doubts = words.joined([each for each in (span, _doubt_besides(period)) if each])
        return _sentence(f"{doubts}: {text}" if doubts else text)
    return _sentence(f"{text}, however the unseen part went ({span})" if span else text)


def clause_of(cause: str) -> str:
    return CAUSES[cause].clause if cause in CAUSES else cause


def assumptions(period: Period) -> str:
    """One sentence, or none."""
    codes = sorted(period.assumptions, key=lambda code: code != "inferred_series")
    clauses = [ASSUMPTIONS[code].clause if code in ASSUMPTIONS else code for code in codes]
    return f"Taken on trust: {'; '.join(clauses)}." if clauses else ""


def cures(period: Period) -> list[str]:
    """What would settle it if it is unknown, and then what would spare its assumptions."""
    return list(_clauses_by_cure([period]))


def advice(periods: Sequence[Period]) -> list[str]:
    """The cures of them all, each once and with what it is for."""
    return [
        f"Where {clause}: {cure[0].lower()}{cure[1:]}" for cure, clause in _clauses_by_cure(periods).items()
    ]


def note(period: Period) -> str:
    """What goes under a row of figures. Those of a plain pass speak for themselves."""
    is_plain = period.verdict in ("compliant", "met") and not (period.assumptions or _range(period))
    said = "" if is_plain or standing(period) == NO_TARGET else reason(period)
    return " ".join(filter(None, (said, *_parts(period), assumptions(period))))


def _parts(period: Period) -> list[str]:
    """Sentences that name the products and the days behind a verdict."""
    if isinstance(period, Day):
        return []
    named = {"Short": [name for name, each in (period.by_product or {}).items() if each == "short"]}
    if isinstance(period, Pool):
        named["No finding"] = period.products_missing
    sentences = [f"{label}: {_some_of(names)}." for label, names in named.items() if names]
    if isinstance(period, Month):
        dated = {"Failed days": period.failed_days, "Missing days": period.missing_days}
        sentences += [f"{label}: {words.dates(days)}." for label, days in dated.items() if days]
    if isinstance(period, Pool) and period.verdict == "short":
        sentences.append("Only the month binds.")
    return sentences


def _some_of(names: Sequence[str]) -> str:
    more = len(names) - _MAX_NAMED
    return ", ".join(names[:_MAX_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _clauses_by_cure(periods: Sequence[Period]) -> dict[str, str]:
    causes = {code for each in periods if each.verdict == "unknown" for code in each.reasons}
    assumed = {code for each in periods for code in each.assumptions}
    found = [each for code, each in CAUSES.items() if code in causes]
    found += [each for code, each in ASSUMPTIONS.items() if code in assumed]
    return {
        cure: words.joined([each.clause for each in found if each.cure == cure]) for _, cure in found if cure
    }


def _figures(period: Period) -> tuple[float | None, float | None, float | None]:
    """The bounds and the target."""
    if isinstance(period, Day | Pool):
        return period.presence_low, period.presence_high, period.min_presence
    return period.score_low, period.score_high, period.min_score


def _range(period: Period) -> str:
    low, high, _ = _figures(period)
    if low is None or high is None or low == high:
        return ""
    counts_days = isinstance(period, Month) and period.method == "days_passed"
    return f"{'the share of days passed' if counts_days else 'presence'} is {words.between(low, high)}"


def _doubt_besides(period: Period) -> str:
    """What leaves the verdict open, where the range alone would not."""
    low, high, target = _figures(period)
    if low is not None and low != high and (target is None or low < target):
        return "a violation may have gone unseen" if target is None else ""
    if not (period.obliged_seconds or period.requests_answered or period.requests_missed):
        return "nothing was seen to be owed"
    return "requests may have been missed unseen" if period.min_response_rate else ""


def _shortfall(code: str, period: Period) -> str:
    if code not in SHORTFALLS:
        return code
    if code == "min_products" and not isinstance(period, Day):
        products = [each for each in (period.by_product or {}).values() if each != "excused"]
        return SHORTFALLS[code].format(
            met=f"{'at most ' * ('unknown' in products)}{len(products) - products.count('short')}",
            products=words.count(len(products), "product"),
            needed=min(period.min_products or 0, len(products)),
        )
    missed = period.requests_missed
    return SHORTFALLS[code].format(
        score=words.target(_figures(period)[2]),
        violated=violated_time(period),
        missed=f"{words.count(missed, 'request')} {'was' if missed == 1 else 'were'}",
        rate=words.target(period.min_response_rate),
    )


def violated_time(period: Period) -> str:
    """It may be longer than the session."""
    is_clock_time = isinstance(period, Day) and period.max_series == 1
    return words.duration(period.violated_seconds) + ("" if is_clock_time else " (summed over series)")


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
