"""A product's corporate actions, from their announcement to their ex-day."""

from datetime import date
from typing import Final

from msgspec import Struct, field
from msgspec.structs import replace

from monitor.compact import CorporateAction
from monitor.errors import EventError
from monitor.market.adjustment import divided
from monitor.units import PRICE_SCALE, format_price

MAX_ANNOUNCED: Final = 100


class Actions(Struct):
    announced: list[CorporateAction] = field(default_factory=list)  # by ex-day
    applied: CorporateAction | None = None  # the latest

    def announce(self, action: CorporateAction, today: date) -> None:
        """A repeat changes nothing, and until the ex-day another one corrects it. Raises EventError."""
        applied = self.applied
        if applied is not None and action.ex_date == applied.ex_date:
            if action.r_factor != applied.r_factor:
                raise EventError(f"the action of {action.ex_date} has been applied with another R-factor")
            return
        if action.ex_date < today:
            raise EventError(f"ex_date {action.ex_date} has passed. Stamp the event before that day's open.")
        others = [each for each in self.announced if each.ex_date != action.ex_date]
        if len(others) >= MAX_ANNOUNCED:
            raise EventError(f"the product has reached the limit of {MAX_ANNOUNCED} announced actions")
        self.announced = sorted([*others, replace(action, origin=0)], key=lambda each: each.ex_date)

    def take_due(self, today: date) -> CorporateAction | None:
        if not self.announced or self.announced[0].ex_date > today:
            return None
        self.applied = self.announced.pop(0)
        return self.applied


def describe(action: CorporateAction, old_size: int | None, series_count: int) -> str:
    whole, decimals = divmod(action.r_factor, PRICE_SCALE)
    message = (
        f"From {action.ex_date}, {series_count:,} series of {action.product} are adjusted by "
        f"R = {whole}.{decimals:08d}."
    )
    if old_size is not None:
        size = format_price(divided(old_size, action.r_factor))
        message += f" A contract size of {format_price(old_size)} becomes {size}."
    if action.contract_size is not None:
        message += f" New series have a contract size of {format_price(action.contract_size)}."
    return message
