"""What the monitor reports. `schemas/finding.schema.json` is generated from these models."""

import datetime as dt
import hashlib
import json
from decimal import Decimal
from functools import cache
from typing import Annotated, Literal

import msgspec
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, TypeAdapter

from monitor.units import to_datetime

MAX_RAW_LENGTH = 500
EARLY_WARNINGS = ("budget_warning", "target_lost", "deadline_near")  # codes of notices

Rule = Literal[
    "missing_quote",
    "one_sided",
    "crossed",
    "max_spread",
    "min_size",
    "min_value",
    "off_tick",
    "size_ratio",
    "too_few_series",
    "response_deadline",
]
EndedBy = Literal["cured", "not_required", "halt", "exemption", "stale", "close", "end_of_input"]
Outcome = Literal["answered", "missed", "void", "undecided"]
Verdict = Literal["breach", "unknown", "excused", "compliant"]
PoolVerdict = Verdict | Literal["met", "short"]  # the last two where only the month has the target
MonthMethod = Literal["pooled_seconds", "mean_of_days", "days_passed"]
Moneyness = Literal["ITM", "ATM", "OTM"]
FailingSides = dict[Rule, list[Literal["bid", "ask"]]]

# A day's `reasons` are shortfalls if it is a breach, and causes if it is unknown.
Shortfall = Literal["min_presence", "violation", "min_response_rate"]
Cause = Literal[
    "late_start",  # the input begins after the open
    "early_end",  # and ends before the close
    "no_quotes",  # the day has no quote, cancel, fill or heartbeat
    "silence",  # for longer than stale_after
    "gap",
    "input_lost",
    "product_split",
    "rulebook_changed",  # the member or product was added or removed during the day
    "late_event",  # live, an event came after its time had been judged
    "late_action",  # a corporate action came after its ex-day's open
    "relief_unconfirmed",  # the end of a halt or an exemption may have been lost
    "rejected_line",
    "not_understood",  # a message, status or flag that names a quote is not known to be harmless
    "disconnected",  # the venue may have pulled the quotes when the session ended
    "suspect_input",  # the log shows a symptom of having been misread
    "sampled",  # the log has the quotes only at some instants
    "fill_without_trader",  # several of the member's traders had a quote
    "no_series",
    "no_reference",
    "no_underlying_spread",
    "corporate_action",  # quotes that rested from before it may have been removed
    "no_calendar",  # a required expiry lies beyond the calendar's last year
]
Assumption = Literal[
    "long_silence",  # was read as unchanged quotes
    "inferred_series",
    "unplaced_rejections",
    "market_unchanged",  # no halt, exemption or listing began in unheard time
    "absent_member",  # who has no quote, cancel or fill all day, and is taken to have quoted nothing
    "filtered_log",  # missing FIX sequence numbers are of messages that did not matter
    "trusted_input",  # despite a symptom of a misreading, or a message that is not understood
    "trusted_samples",  # the quotes stood unchanged between samples
]

# Prices are written as decimal strings, which every JSON reader keeps exact.
Price = Annotated[Decimal, PlainSerializer(lambda price: f"{price:f}", return_type=str, when_used="json")]
Size = int | float


def _is_none(value: object) -> bool:
    return value is None


DutyName = Annotated[
    str | None, Field(exclude_if=_is_none, description="The obligation's `name`, if it has one.")
]


def duty_title(member: str, duty: str | None) -> str:
    """Tells a member's duties in one product apart."""
    return member if duty is None else f"{member} ({duty})"


class _Model(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class _Finding(_Model):
    type: str
    id: str = Field(description="The same in every run over the same events.")
    ts: dt.datetime = Field(description="The event time at which this was decided.")
    venue: str | None = Field(default=None, exclude_if=_is_none, description="In a replay of several venues.")


class StandingQuote(_Model):
    ts: dt.datetime = Field(description="When the quote was entered.")
    bid: Price | None
    bid_size: Size
    ask: Price | None
    ask_size: Size
    quote_id: str | None
    trader: str | None = Field(default=None, exclude_if=_is_none)


class AppliedLimits(_Model):
    max_spread: Price | None = Field(description="Null where it depends on a price that is absent.")
    min_size: Size = Field(description="0 where only a value is asked for.")
    bid_tick: Price | None = None
    ask_tick: Price | None = None
    grace_seconds: float
    respond_within_seconds: float | None = None
    max_size_ratio: float | None = Field(default=None, exclude_if=_is_none)
    fast_market: bool | None = Field(default=None, exclude_if=_is_none)
    min_value: Price | None = Field(default=None, exclude_if=_is_none)
    contract_size: Price | None = Field(default=None, exclude_if=_is_none, description="Beside min_value.")
    underlying_spread: Price | None = Field(default=None, exclude_if=_is_none)
    in_the_money: bool | None = Field(default=None, exclude_if=_is_none)


class AdjustedTerms(_Model):
    version: int
    strike: Price | None
    contract_size: Price | None


class QuotaCount(_Model):
    needed: int
    valid: int
    of: int
    in_expiries: bool | None = Field(default=None, exclude_if=_is_none, description="Otherwise in series.")


class Evidence(_Model):
    """How things stood when a violation started."""

    quote: StandingQuote | None
    limits: AppliedLimits
    reference_price: Price | None
    moneyness: Moneyness | None
    adjusted: AdjustedTerms | None = Field(default=None, exclude_if=_is_none)
    quota: QuotaCount | None = Field(default=None, exclude_if=_is_none)
    failing_sides: FailingSides | None = Field(
        default=None,
        exclude_if=_is_none,
        description="For each of min_size, min_value and off_tick that failed. Stored findings may lack it.",
    )


class Violation(_Finding):
    """Written twice under one id: when it opens, and when it closes."""

    type: Literal["violation"] = "violation"
    state: Literal["open", "closed"]
    product: str
    member: str
    duty: DutyName = None
    series: str
    rule: Rule
    start: dt.datetime
    request_id: str | None = Field(default=None, exclude_if=_is_none)
    end: dt.datetime | None = Field(default=None, exclude_if=_is_none)
    seconds: float | None = Field(default=None, exclude_if=_is_none)
    ended_by: EndedBy | None = Field(default=None, exclude_if=_is_none)
    evidence: Evidence


class Request(_Finding):
    """What became of one request to one member."""

    type: Literal["request"] = "request"
    product: str
    member: str
    duty: DutyName = None
    series: str
    request_id: str
    requested: dt.datetime
    outcome: Outcome
    response_seconds: float | None


class Day(_Finding):
    """One member's trading day in one product."""

    type: Literal["day"] = "day"
    date: dt.date
    product: str
    member: str
    duty: DutyName = None
    obliged_seconds: float
    quoted_seconds: float
    violated_seconds: float
    unjudged_seconds: float
    presence: float | None
    min_presence: float | None = Field(description="Null for a permanent duty.")
    requests_answered: int
    requests_missed: int
    min_response_rate: float
    partial: bool
    late_events: int
    rulebook_hash: str
    verdict: Verdict
    # Stored findings may lack the rest.
    reasons: list[str] = Field(default_factory=list, description="What made it a breach, or unknown.")
    assumptions: list[str] = Field(default_factory=list, description="What was taken on trust.")
    presence_low: float | None = Field(default=None, description="If all that was unseen was unquoted.")
    presence_high: float | None = Field(default=None, description="If all of it was quoted.")
    doubtful_seconds: float = Field(default=0, description="Series-seconds with a quote in doubt.")
    unheard_seconds: float = Field(default=0, description="Clock seconds in which events may have been lost.")
    left_out_seconds: float = Field(default=0, description="Clock seconds of the session outside the window.")
    max_series: int | None = Field(default=None, description="The most series that were required at once.")
    requests_undecided: int = Field(default=0, description="Those whose outcome hangs on what was not seen.")


PoolName = Annotated[str | None, Field(exclude_if=_is_none, description="The pool's `name`, if it has one.")]
MinProducts = Annotated[
    int | None,
    Field(
        exclude_if=_is_none,
        description="So many products must each meet the targets. The score is then the last such one's.",
    ),
]
ByProduct = Annotated[
    dict[str, Literal["met", "short", "unknown", "excused"]] | None,
    Field(exclude_if=_is_none, description="With `min_products`: how each stands."),
]


class Pool(_Finding):
    """One member's trading day in several products together."""

    type: Literal["pool"] = "pool"
    date: dt.date
    member: str
    duty: DutyName = None
    pool: PoolName = None
    product: None = Field(default=None, description="Always null, as in a month of pooled products.")
    products: list[str]
    products_missing: list[str] = Field(description="Those without a day finding.")
    min_products: MinProducts = None
    by_product: ByProduct = None
    obliged_seconds: float
    quoted_seconds: float
    violated_seconds: float
    presence: float | None
    presence_low: float | None = Field(description="If all that was unseen was unquoted.")
    presence_high: float | None = Field(description="If all of it was quoted.")
    min_presence: float | None = Field(description="Null for a permanent duty.")
    requests_answered: int
    requests_missed: int
    min_response_rate: float
    rulebook_hash: str
    binds: bool = Field(description="False where the targets are the month's.")
    verdict: PoolVerdict
    reasons: list[str] = Field(description="What fell short, or what made it unknown.")
    assumptions: list[str] = Field(description="Those of its days.")


class Month(_Finding):
    """One member's days of one month, in one product or in several that are pooled."""

    type: Literal["month"] = "month"
    month: str = Field(description="Such as 2005-04.")
    member: str
    duty: DutyName = None
    product: str | None = Field(description="Null where products are pooled.")
    products: list[str]
    method: MonthMethod
    score: float | None = Field(description="By the method: a presence, or the share of days that passed.")
    min_score: float | None = Field(description="Null for a permanent duty.")
    obliged_seconds: float
    quoted_seconds: float
    violated_seconds: float
    requests_answered: int
    requests_missed: int
    min_response_rate: float
    trading_days: int
    days_passed: int
    days_failed: int
    days_excused: int
    days_unknown: int = Field(description="Without a finding, or with any part unseen.")
    rulebook_hash: str
    verdict: Verdict
    # Stored findings may lack the rest.
    reasons: list[str] = Field(default_factory=list, description="What made it a breach, or unknown.")
    assumptions: list[str] = Field(default_factory=list, description="Those of its days.")
    score_low: float | None = Field(default=None, description="If all that was unseen went badly.")
    score_high: float | None = Field(default=None, description="If all of it went well.")
    failed_days: list[dt.date] = Field(default_factory=list, description="Those that missed its targets.")
    pool: PoolName = None
    min_products: MinProducts = None
    by_product: ByProduct = None
    missing_days: list[dt.date] = Field(
        default_factory=list, description="Trading days that lack a finding, less those to come."
    )


class Notice(_Finding):
    """Something that a person should know."""

    type: Literal["notice"] = "notice"
    code: str
    message: str
    product: str | None = Field(default=None, exclude_if=_is_none)
    member: str | None = Field(default=None, exclude_if=_is_none)
    duty: DutyName = None
    findings: list[str] | None = Field(
        default=None, exclude_if=_is_none, description="With code withdrawn: the ids that no longer stand."
    )


class Rejected(_Finding):
    """Input that could not be judged."""

    type: Literal["rejected"] = "rejected"
    where: str
    reason: str
    raw: str = Field(description=f"The first {MAX_RAW_LENGTH} characters.")


Finding = Violation | Request | Day | Pool | Month | Notice | Rejected


def to_json(finding: Finding) -> bytes:
    return finding.__pydantic_serializer__.to_json(finding)


def from_json(line: bytes | str) -> Finding:
    return _adapter().validate_json(line)


@cache
def _adapter() -> TypeAdapter[Finding]:
    return TypeAdapter(Annotated[Finding, Field(discriminator="type")])


def finding_id(*parts: str | int | None) -> str:
    return hashlib.sha256(_dumps(parts)).hexdigest()[:24]


def _dumps(parts: tuple[str | int | None, ...]) -> bytes:
    """The bytes of `json.dumps`, which spends most of its time setting up."""
    try:
        text = msgspec.json.format(msgspec.json.encode(parts), indent=0)
        if text.isascii() and 0x7F not in text:
            return text
    except UnicodeEncodeError:
        pass
    return json.dumps(parts).encode()


def notice(
    ts_us: int,
    code: str,
    message: str,
    product: str | None = None,
    member: str | None = None,
    duty: str | None = None,
) -> Notice:
    return Notice(
        id=finding_id("notice", ts_us, code, message, product, member and duty_title(member, duty)),
        ts=to_datetime(ts_us),
        code=code,
        message=message,
        product=product,
        member=member,
        duty=duty,
    )


def rejected(ts_us: int, where: str, reason: str, raw: str) -> Rejected:
    raw = raw[:MAX_RAW_LENGTH].encode(errors="replace").decode()
    return Rejected(
        id=finding_id("rejected", where, raw), ts=to_datetime(ts_us), where=where, reason=reason, raw=raw
    )
