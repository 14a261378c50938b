"""Makes up the series of a product that has no listing rule."""

from datetime import date
from typing import Final

from monitor.market.calendar import Calendar
from monitor.market.expiries import EVERY_MONTH, cycle
from monitor.market.grid import Grid
from monitor.market.listing import RIGHTS
from monitor.market.symbology import SYMBOLOGIES, Contract
from monitor.rulebook.product import Product, grid_of
from monitor.simulation.pricing import round_step
from monitor.simulation.settings import Settings

DEFAULT_EXPIRIES: Final = 4
DEFAULT_STRIKES: Final = 9


class Catalogue:
    def __init__(
        self, name: str, product: Product, calendar: Calendar, settings: Settings, price: int
    ) -> None:
        self._name = name
        self._calendar = calendar
        self._names = SYMBOLOGIES[product.symbology or "plain"](name, calendar)
        self._cycle = [(settings.expiries or DEFAULT_EXPIRIES, EVERY_MONTH)]
        if product.expiries and not settings.expiries:
            self._cycle = product.expiries.stages
        # Expiries without any sign of strikes suggest futures.
        looks_like_futures = product.expiries and not (product.strikes or product.symbology)
        default_count = 0 if looks_like_futures else DEFAULT_STRIKES
        self._strike_count = default_count if settings.strikes is None else settings.strikes
        self._grid = grid_of(product.strikes) or Grid([], [round_step(price / max(self._strike_count, 30))])

    def series(self, today: date, close: int) -> dict[str, Contract]:
        expiries = cycle(today, self._calendar, self._cycle)
        if not self._strike_count:
            return {f"{self._name}-{expiry:%Y%m%d}": Contract(expiry) for expiry in expiries}
        strikes = self._grid.around(close, self._strike_count // 2)[: self._strike_count]
        options = (Contract(day, right, strike) for day in expiries for right in RIGHTS for strike in strikes)
        return {self._names.write(option): option for option in options}
