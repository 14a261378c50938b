"""The frequent findings in the form that the engine makes, which is cheap to build and to write.

The models in `monitor.findings` define them. These have the same fields in the same order, with prices as
text, and tests hold their JSON equal. A field with a default is left out while it has that value.
"""

from datetime import datetime
from typing import ClassVar, Final

import msgspec
from msgspec import Struct

from monitor import findings
from monitor.findings import EndedBy, FailingSides, Moneyness, Outcome, Rule, Size


class _Compact(Struct, omit_defaults=True, gc=False):
    pass


class StandingQuote(_Compact):
    ts: datetime
    bid: str | None
    bid_size: Size
    ask: str | None
    ask_size: Size
    quote_id: str | None
    trader: str | None = None


class AppliedLimits(_Compact):
    max_spread: str | None
    min_size: Size
    bid_tick: str | None
    ask_tick: str | None
    grace_seconds: float
    respond_within_seconds: float | None
    max_size_ratio: float | None = None
    fast_market: bool | None = None
    min_value: str | None = None
    contract_size: str | None = None
    underlying_spread: str | None = None
    in_the_money: bool | None = None


class AdjustedTerms(_Compact):
    version: int
    strike: str | None
    contract_size: str | None


class QuotaCount(_Compact):
    needed: int
    valid: int
    of: int
    in_expiries: bool | None = None


class Evidence(_Compact):
    quote: StandingQuote | None
    limits: AppliedLimits
    reference_price: str | None
    moneyness: Moneyness | None
    adjusted: AdjustedTerms | None = None
    quota: QuotaCount | None = None
    failing_sides: FailingSides | None = None


class Violation(_Compact, tag="violation", kw_only=True):
    type: ClassVar[str] = "violation"
    id: str
    ts: datetime
    state: str
    product: str
    member: str
    duty: str | None = None
    series: str
    rule: Rule
    start: datetime
    request_id: str | None = None
    end: datetime | None = None
    seconds: float | None = None
    ended_by: EndedBy | None = None
    evidence: Evidence


class Request(_Compact, tag="request", kw_only=True):
    type: ClassVar[str] = "request"
    id: str
    ts: datetime
    product: str
    member: str
    duty: str | None = None
    series: str
    request_id: str
    requested: datetime
    outcome: Outcome
    response_seconds: float | None


# In either form.
Finding = Violation | Request | findings.Finding
AnyViolation = Violation | findings.Violation
AnyRequest = Request | findings.Request

_encode: Final = msgspec.json.Encoder().encode
violation_in: Final = msgspec.json.Decoder(Violation).decode


def public(finding: Finding) -> findings.Finding:
    if isinstance(finding, Violation):
        return findings.Violation.model_validate(finding, from_attributes=True)
    if isinstance(finding, Request):
        return findings.Request.model_validate(finding, from_attributes=True)
    return finding


def to_json(finding: Finding) -> bytes:
    return _encode(finding) if isinstance(finding, _Compact) else findings.to_json(finding)
