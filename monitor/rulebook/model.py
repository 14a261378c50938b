"""A rulebook with its templates and `extends` resolved."""

import hashlib
import json
from datetime import date
from functools import cached_property
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, field_validator, model_validator

from monitor.events import Date, Name
from monitor.market.calendar import Calendar, is_known_calendar
from monitor.market.grid import Grid
from monitor.market.schedule import Schedule
from monitor.rulebook.values import (
    Band,
    ClockTime,
    Count,
    DurationUs,
    Number,
    Positive,
    Share,
    Table,
    bounds_of,
    check_bands,
    positive_number,
)
from monitor.units import to_units


class Venue(Table):
    name: str
    timezone: str = Field(description="An IANA name, such as Europe/Vienna.")
    calendar: str = Field(description="An exchange_calendars name, such as XWBO, or 24/5 or 24/7.")

    @field_validator("timezone")
    @classmethod
    def _timezone_exists(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError('is not an IANA time zone such as "Europe/Vienna"') from None
        return name

    @field_validator("calendar")
    @classmethod
    def _calendar_exists(cls, name: str) -> str:
        if not is_known_calendar(name):
            raise ValueError('is not an exchange_calendars name such as "XWBO", "XNYS" or "24/7"')
        return name

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)


class Session(Table):
    open: ClockTime
    close: ClockTime


class ExpiryCycle(Table):
    monthly: Count = 0
    quarterly: Count = 0

    @model_validator(mode="after")
    def _has_a_sensible_length(self) -> Self:
        if not 0 < self.monthly + 3 * self.quarterly <= 240:
            raise ValueError("must give at least one expiry, and reach no further than 20 years")
        return self


class StepBand(Band):
    step: Positive


Steps = Annotated[list[StepBand], AfterValidator(check_bands)]


def grid_of(bands: list[StepBand] | None) -> Grid | None:
    return None if bands is None else Grid(bounds_of(bands), [to_units(band.step) for band in bands])


class Listing(Table):
    initial: Count = Field(description="How many strikes a new expiry gets. Odd.")
    extend: Literal["second_outermost"] = "second_outermost"
    freeze_days: Count = 0

    @field_validator("initial")
    @classmethod
    def _is_odd(cls, initial: int) -> int:
        if initial % 2 == 0:
            raise ValueError("must be odd: one strike at the money, and as many above it as below")
        return initial


class Product(Table):
    session: Session
    symbology: Literal["wiener-boerse", "osi", "deribit"] | None = None
    expiries: ExpiryCycle | None = None
    ticks: Steps | None = None
    strikes: Steps | None = None
    listing: Listing | None = None
    infer_series: StrictBool = False
    stale_after_us: DurationUs | None = Field(None, alias="stale_after")

    @model_validator(mode="after")
    def _settings_fit_together(self) -> Self:
        missing = [key for key in ("symbology", "expiries", "strikes") if getattr(self, key) is None]
        if self.listing and missing:
            raise ValueError(f"listing needs {' and '.join(missing)}")
        if self.infer_series and self.symbology is None:
            raise ValueError("infer_series needs symbology, to read a series' terms from its name")
        if self.stale_after_us == 0:
            raise ValueError("stale_after must be above 0")
        return self


class SpreadBand(Band):
    amount: Positive | None = None
    percent: Positive | None = Field(None, description="Of the bid.")

    @model_validator(mode="after")
    def _has_one_term(self) -> Self:
        if (self.amount is None) == (self.percent is None):
            raise ValueError("needs either amount or percent")
        return self


def _as_bands(value: object) -> object:
    if isinstance(value, list):
        return value
    return [value] if isinstance(value, dict) else [{"amount": positive_number(value)}]


Spread = Annotated[
    list[SpreadBand],
    BeforeValidator(_as_bands, json_schema_input_type=Positive | SpreadBand | list[SpreadBand]),
    AfterValidator(check_bands),
]


class Dated(Table):
    """Whom an obligation binds, and when."""

    product: Name
    member: Name
    first_day: Date | None = Field(None, alias="from")
    last_day: Date | None = Field(None, alias="until")

    @model_validator(mode="after")
    def _dates_are_in_order(self) -> Self:
        if self.dates[0] > self.dates[1]:
            raise ValueError(f"until = {self.last_day} is before from = {self.first_day}")
        return self

    @property
    def dates(self) -> tuple[date, date]:
        return self.first_day or date.min, self.last_day or date.max

    def holds_on(self, day: date) -> bool:
        return self.dates[0] <= day <= self.dates[1]


class Obligation(Dated):
    max_spread: Spread
    min_size: Number
    respond_within_us: DurationUs | None = Field(None, alias="respond_within")
    min_presence: Share | None = Field(None, description="Omitted: the duty is permanent.")
    expiries: Annotated[Count, Field(ge=1)] = 2
    itm: Count = 1
    otm: Count = 1
    reference: Literal["live", "previous_close"] = "live"
    grace_us: DurationUs = Field("0s", alias="grace", validate_default=True)
    hold_us: DurationUs = Field("0s", alias="hold", validate_default=True)
    min_response_rate: Share = Field(1, validate_default=True)


class Rulebook(Table):
    venue: Venue
    products: dict[Name, Product]
    obligations: list[Obligation] = Field(default_factory=list)

    def obligations_in(self, product: str) -> list[Obligation]:
        return [obligation for obligation in self.obligations if obligation.product == product]

    def calendar(self, product: str) -> Calendar:
        return Calendar(self.venue.calendar)

    def schedule(self, product: str) -> Schedule:
        session = self.products[product].session
        return Schedule(self.venue.zone, self.calendar(product), session.open, session.close)

    @cached_property
    def hash(self) -> str:
        """Names the rules, not the file: comments, layout and settings left at their default don't count."""
        rules = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        rules["obligations"] = sorted(_canonical(entry) for entry in rules.get("obligations", []))
        return hashlib.sha256(_canonical(rules).encode()).hexdigest()[:16]


def _canonical(value: Any) -> str:
    return json.dumps(value, sort_keys=True)
