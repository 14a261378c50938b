"""A product's series and its underlying's prices: everything that is the same for all members."""

from datetime import date
from typing import Final

from msgspec import Struct

from monitor.compact import Series, Underlying
from monitor.errors import EventError, RulebookError
from monitor.market import listing
from monitor.market.board import Board
from monitor.market.calendar import Calendar
from monitor.market.expiries import cycle
from monitor.market.symbology import SYMBOLOGIES, Contract, Symbology
from monitor.rulebook.model import Product, grid_of
from monitor.units import format_price

MAX_UNLISTED_SERIES: Final = 5_000


class Prices(Struct):
    latest: int | None = None
    close: int | None = None
    opening_close: int | None = None  # the latest close at or before today's open


class Chain:
    def __init__(self, name: str, product: Product, calendar: Calendar, today: date) -> None:
        self.name = name
        self.today = today
        self.board = Board()
        self.prices = Prices()
        self.unlisted: dict[str, Contract] = {}  # accepted today on the strength of their names
        self.amend(product, calendar)

    def amend(self, product: Product, calendar: Calendar) -> None:
        self.product = product
        self.ticks = grid_of(product.ticks)
        self.calendar = calendar
        self._strikes = grid_of(product.strikes)
        self._names: Symbology | None = None
        if product.symbology is not None:
            self._names = SYMBOLOGIES[product.symbology](self.name, calendar)

    def begin_day(self, today: date) -> None:
        self.today = today
        self.board.drop_expired(today)
        self.unlisted.clear()
        self.prices.opening_close = self.prices.close

    def take_price(self, event: Underlying, is_by_the_open: bool) -> None:
        self.prices.latest = event.price
        if event.kind == "close":
            self.prices.close = event.price
            if is_by_the_open:
                self.prices.opening_close = event.price

    def take_series(self, event: Series) -> None:
        stated = Contract(event.expiry, event.right, event.strike) if event.expiry else None
        if not event.listed:
            contract = self.board.listed.get(event.series) or stated or self._read(event.series)
            if contract is not None:
                self.board.delist(event.series, contract)
        elif stated is not None and stated.expiry >= self.today:
            self.board.add(event.series, stated)

    def apply_listing_rule(self, is_the_open: bool) -> None:
        rule, grid, names = self.product.listing, self._strikes, self._names
        centre = self.prices.close or self.prices.latest
        if rule is None or grid is None or names is None or centre is None:
            return
        for expiry in self._cycle():
            if expiry not in self.board.introduced:
                listing.introduce(self.board, names, expiry, grid.around(centre, rule.initial // 2))
            may_extend = self.calendar.has_trading_days(rule.freeze_days, self.today, expiry)
            if is_the_open and may_extend and self.prices.close is not None:
                listing.extend(self.board, names, expiry, grid, self.prices.close)

    def spelling_in_use(self, series: str) -> str:
        """Where a symbology has two spellings, the first that we met is the series' name."""
        if self._names is None or self.board.knows(series):
            return series
        other = self._names.other_spelling(series)
        return other if self.board.knows(other) or other in self.unlisted else series

    def contract(self, series: str) -> Contract | None:
        return self.board.listed.get(series) or self.unlisted.get(series) or self._read(series)

    def admit(self, series: str) -> None:
        """Accept a series that a member quotes or a request names. Raises EventError."""
        if series in self.board.listed:
            return
        contract = self.check(series)
        if self.product.infer_series and not self.board.knows(series):
            self.board.add(series, contract)
        elif series not in self.unlisted:
            if len(self.unlisted) >= MAX_UNLISTED_SERIES:
                raise EventError(
                    f"{self.name} has reached the limit of {MAX_UNLISTED_SERIES:,} unlisted series"
                )
            self.unlisted[series] = contract

    def check(self, series: str) -> Contract:
        """The terms of a series that is listed, or could be. Raises EventError."""
        if series in self.board.listed:
            return self.board.listed[series]
        contract = self._read(series)
        problem = f"series {series!r} is {'no longer' if self.board.knows(series) else 'not'} listed"
        if contract is None:
            hint = f", and is no {self.product.symbology} name of it" if self._names else ""
            raise EventError(f"{problem} for {self.name}{hint}")
        if contract.expiry < self.today:
            raise EventError(f"{problem}: it expired on {contract.expiry}")
        if self.product.expiries is not None and contract.expiry not in self._cycle():
            raise EventError(f"{problem}, and {contract.expiry} is not in {self.name}'s expiry cycle")
        if self._strikes and contract.strike and not self._strikes.contains(contract.strike):
            raise EventError(f"{problem}, and its strike {format_price(contract.strike)} is not on the grid")
        return contract

    def accepts(self, series: str) -> bool:
        try:
            self.check(series)
        except EventError:
            return False
        return True

    def _cycle(self) -> list[date]:
        assert self.product.expiries is not None
        return cycle(
            self.today, self.calendar, self.product.expiries.monthly, self.product.expiries.quarterly
        )

    def _read(self, series: str) -> Contract | None:
        try:
            return self._names.read(series, self.today) if self._names else None
        except RulebookError:  # the name is of a year that the calendar does not cover
            return None
