"""The events that producers send. `schemas/event.schema.json` is generated from these models."""

import re
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    StrictBool,
    StringConstraints,
    WithJsonSchema,
    model_validator,
)

from monitor import units

MAX_NAME_LENGTH = 128
_ACTION_TERMS = {
    "r_factor": ("r_factor",),
    "split": ("old_shares", "new_shares"),
    "rights_issue": ("old_shares", "new_shares", "issue_price", "last_close"),
}


def _number_as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _is_zero(size: object) -> bool:
    return type(size) is not bool and size in (0, "0")


def _label(value: object) -> str | None:
    return None if value in (None, "") else str(value)


def _labels(value: object) -> tuple[str, ...] | None:
    """A list, or one text with commas, semicolons or bars between its parts."""
    parts = value if isinstance(value, list | tuple) else re.split("[,;|]", _label(value) or "")
    return tuple(sorted({str(each).strip() for each in parts} - {""})) or None


def _price_or_none(value: object) -> Decimal | None:
    try:
        return units.parse_positive(value)
    except ValueError:
        return None


def _time_or_none(value: object) -> datetime | None:
    return None if value in (None, "") else units.parse_time(value)


def _doubt_or_none(value: object) -> object:
    return value if value in get_args(Doubt) else None


_NUMBER = WithJsonSchema({"type": ["number", "string"], "minimum": 0, "pattern": r"^\d+(\.\d+)?$"})
_TEXT = StringConstraints(min_length=1, max_length=MAX_NAME_LENGTH, strict=True)

Time = Annotated[datetime, BeforeValidator(units.parse_time)]
TimeIfAny = Annotated[datetime | None, BeforeValidator(_time_or_none)]
Date = Annotated[date, BeforeValidator(units.parse_date)]
Name = Annotated[str, _TEXT, BeforeValidator(_number_as_text)]
QuoteId = Annotated[str, StringConstraints(max_length=MAX_NAME_LENGTH), BeforeValidator(_number_as_text)]
Price = Annotated[Decimal, BeforeValidator(lambda value: units.parse_decimal(value)), _NUMBER]
PositivePrice = Annotated[Decimal, BeforeValidator(units.parse_positive), _NUMBER]
# Producers may have sent fields of these names for their own use, so no value in them rejects an event.
Label = Annotated[str | None, PlainValidator(_label, json_schema_input_type=str | None)]
Labels = Annotated[tuple[str, ...] | None, PlainValidator(_labels, json_schema_input_type=list[str] | None)]
PriceIfAny = Annotated[Decimal | None, PlainValidator(_price_or_none, json_schema_input_type=Price | None)]
Feed = Literal["market", "quotes", "requests"]
Doubt = Literal["rejected_line", "not_understood", "disconnected", "suspect_input", "sampled"]
Size = Annotated[units.Size, PlainValidator(units.parse_size), _NUMBER]


class _Event(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", defer_build=True)

    ts: Time
    venue: Label = Field(None, description="Matters where the rulebook's venue has `codes`.")


class _ProductEvent(_Event):
    product: Name


class _LastingEvent(_Event):
    until: TimeIfAny = None

    @model_validator(mode="after")
    def _ends_after_it_begins(self) -> Self:
        if self.until is not None and self.until < self.ts:
            raise ValueError("until is before ts")
        return self


class Quote(_ProductEvent):
    """Replaces the member's quote in a series. A side with no price, or with size 0, is absent."""

    type: Literal["quote"]
    member: Name
    series: Name
    bid: Price | None = None
    bid_size: Size | None = None
    ask: Price | None = None
    ask_size: Size | None = None
    quote_id: QuoteId | None = None
    trader: Label = None

    @model_validator(mode="before")
    @classmethod
    def _no_size_means_no_price(cls, fields: Any) -> Any:
        # Feeds put -1, or the largest double, where an absent side's price would be.
        if isinstance(fields, dict):
            return fields | {side: None for side in ("bid", "ask") if _is_zero(fields.get(f"{side}_size"))}
        return fields

    @model_validator(mode="after")
    def _prices_have_sizes(self) -> Self:
        # Taking a missing size for 0 would accuse the member of a side that they did quote.
        for side, price, size in (("bid", self.bid, self.bid_size), ("ask", self.ask, self.ask_size)):
            if price and size is None:
                raise ValueError(f"{side}_size is missing although {side} has a price")
        return self


class Cancel(_ProductEvent):
    """Withdraws one quote or, without `series`, all of the member's quotes in the product."""

    type: Literal["cancel"]
    member: Name
    series: Name | None = None
    trader: Label = None


class Fill(_ProductEvent):
    """Takes `size` off one side of the member's quote."""

    type: Literal["fill"]
    member: Name
    series: Name
    side: Literal["bid", "ask"]
    size: Size
    price: Price | None = None
    reference_price: Price | None = Field(None, description="The venue's, for telling a mistrade.")
    trader: Label = None

    @model_validator(mode="after")
    def _something_traded(self) -> Self:
        if not self.size:
            raise ValueError("size must be above 0")
        return self


class QuoteRequest(_ProductEvent):
    """Asks one member, or every obliged member, for a quote."""

    type: Literal["quote_request"]
    request_id: Name
    series: Name
    member: Name | None = None


class Underlying(_ProductEvent):
    """The price of the product's underlying."""

    type: Literal["underlying"]
    price: PositivePrice
    kind: Literal["trade", "close"] = "trade"
    bid: PriceIfAny = None
    ask: PriceIfAny = None


class Series(_ProductEvent):
    """Lists or delists a series. Futures have no `right` and no `strike`."""

    type: Literal["series"]
    series: Name
    expiry: Date | None = None
    right: Literal["call", "put"] | None = None
    strike: PositivePrice | None = None
    listed: StrictBool = True
    version: Annotated[int, Field(ge=0, le=1000)] | None = Field(None, description="Above 0 if adjusted.")
    contract_size: PositivePrice | None = None
    tags: Labels = None

    @model_validator(mode="after")
    def _terms_are_complete(self) -> Self:
        if self.listed and self.expiry is None:
            raise ValueError("expiry is missing")
        if self.listed and (self.right is None) != (self.strike is None):
            raise ValueError("an option has both right and strike, and a future has neither")
        return self


class Status(_LastingEvent):
    """The product's trading state, until the next status. At `until` it gives way to trading."""

    type: Literal["status"]
    product: Name
    state: Literal["trading", "halted", "fast"]


class Exemption(_LastingEvent):
    """Lifts or restores a member's duty, in one product or in all. It ends at `until`, if not before."""

    type: Literal["exemption"]
    product: Name | None = None
    member: Name
    active: StrictBool
    reason: str | None = None
    by: Label = Field(None, description="Who granted it.")


class CorporateAction(_ProductEvent):
    """Adjusts the product's series from the ex-day on. Send it before that day's open."""

    type: Literal["corporate_action"]
    ex_date: Date
    kind: Literal["r_factor", "split", "rights_issue"] = "r_factor"
    r_factor: PositivePrice | None = None
    old_shares: PositivePrice | None = Field(None, description="So many old shares...")
    new_shares: PositivePrice | None = Field(None, description="...become, or may buy, so many new ones.")
    issue_price: Price | None = None
    last_close: PositivePrice | None = Field(None, description="On the last day before the ex-day.")
    contract_size: PriceIfAny = Field(
        None, description="Of standard series from the ex-day on, if it changes."
    )

    @model_validator(mode="after")
    def _terms_fit_the_kind(self) -> Self:
        needed = _ACTION_TERMS[self.kind]
        for field in ("r_factor", *_ACTION_TERMS["rights_issue"]):
            if getattr(self, field) is None and field in needed:
                raise ValueError(f"{field} is missing, which kind {self.kind} needs")
            if getattr(self, field) is not None and field not in (*needed, "last_close"):
                raise ValueError(f"{field} does not go with kind {self.kind}")
        if self.issue_price is not None and self.issue_price > (self.last_close or 0):
            raise ValueError("issue_price is above last_close, so the rights are worthless")
        if not Decimal("0.0001") <= self.factor <= 10_000:
            raise ValueError(f"the R-factor {self.factor:f} is not between 0.0001 and 10,000")
        return self

    @property
    def factor(self) -> Decimal:
        """R, rounded half up to eight decimals."""
        if self.r_factor is not None:
            return self.r_factor
        old, new = Fraction(self.old_shares or 1), Fraction(self.new_shares or 1)
        exact = old / new
        if self.kind == "rights_issue":
            paid = Fraction(self.issue_price or 0) / Fraction(self.last_close or 1)
            exact = old / (old + new) * (1 - paid) + paid
        return units.to_decimal(int(exact * units.PRICE_SCALE + Fraction(1, 2)))


class Position(_ProductEvent):
    """A member's net position in a series. The first of a day replaces all earlier ones."""

    type: Literal["position"]
    member: Name
    series: Name | None = None
    contracts: Annotated[int, Field(ge=-units.MAX_SIZE, le=units.MAX_SIZE)] = Field(
        description="Short is negative."
    )

    @model_validator(mode="after")
    def _is_in_a_series(self) -> Self:
        if self.contracts and self.series is None:
            raise ValueError("series is missing, which only a position of 0 can do without")
        return self


class Heartbeat(_Event):
    """Says that time has passed and the feed is alive."""

    type: Literal["heartbeat"]
    product: Name | None = None
    feed: Feed | None = Field(None, description="Vouches for this feed alone.")
    member: Label = Field(None, description="Vouches for this member alone.")


class Gap(_LastingEvent):
    """Says that events from `ts` to `until` may have been lost."""

    type: Literal["gap"]
    until: Time
    product: Name | None = None
    feed: Feed | None = None
    member: Label = Field(None, description="Concerns this member alone.")
    doubt: Annotated[Doubt | None, BeforeValidator(_doubt_or_none)] = Field(
        None, description="In a gap of no length: why the member's quotes, or its day, are in doubt."
    )
    series: Label = Field(None, description="With `doubt`: the one quote that is in doubt.")


Event = Annotated[
    Quote
    | Cancel
    | Fill
    | QuoteRequest
    | Underlying
    | Series
    | Status
    | Exemption
    | CorporateAction
    | Position
    | Heartbeat
    | Gap,
    Field(discriminator="type"),
]
