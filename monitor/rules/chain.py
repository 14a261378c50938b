"""A product's series and its underlying's prices: everything that is the same for all members."""

from collections.abc import Iterable
from datetime import date
from typing import Final

from monitor.compact import CorporateAction, Series
from monitor.errors import EventError, RulebookError
from monitor.market import adjustment, listing
from monitor.market.board import Board
from monitor.market.calendar import Calendar
from monitor.market.expiries import cycle
from monitor.market.grid import Grid
from monitor.market.symbology import SYMBOLOGIES, Contract, Symbology
from monitor.rulebook.obligation import Obligation
from monitor.rulebook.product import Product, grid_of
from monitor.rules import overnight
from monitor.rules.overnight import Sent
from monitor.rules.prices import Prices
from monitor.rules.selection import Selection, select, terms_of
from monitor.units import NEVER_US, format_price, to_units

MAX_UNLISTED_SERIES: Final = 5_000
SPOT: Final = Contract(date.max)


class Chain:
    def __init__(self, name: str, product: Product, calendar: Calendar, today: date) -> None:
        self.name = name
        self.today = today
        self.board = Board()
        self.prices = Prices()
        self.is_fast = False
        self.unlisted: dict[str, Contract] = {}  # accepted today on the strength of their names
        self.sent: dict[str, Sent] = {}  # since the last close
        self.sent_revision = 0
        self.first_list_us: int | None = None
        self.changed_size: int | None = None  # the standard one, as a corporate action has set it
        self._last_selected: tuple[object, Selection] = None, Selection([])
        self.product = product
        self.amend(product, calendar)

    def amend(self, product: Product, calendar: Calendar) -> None:
        if product.contract_size != self.product.contract_size:
            self.changed_size = None
        self.product = product
        if product.spot:
            self.board.add(self.name, SPOT)
        elif self.board.listed.get(self.name) == SPOT:
            self.board.remove(self.name)
        self.ticks = grid_of(product.ticks)
        self.calendar = calendar
        self._strikes = grid_of(product.strikes)
        self._grids = [(each, grid_of(each.strikes)) for each in product.strikes_by_expiry or ()]
        self._cut: tuple[object, date | None] = None, None
        self._names: Symbology | None = None
        if product.symbology is not None:
            self._names = SYMBOLOGIES[product.symbology](self.name, calendar)

    @property
    def standard_size(self) -> int | None:
        """In the units of prices."""
        return self.changed_size or (
            to_units(self.product.contract_size) if self.product.contract_size else None
        )

    def begin_day(self, today: date, last_close_us: int = NEVER_US) -> None:
        self.today, board = today, self.board
        board.added_us = {name: ts_us for name, ts_us in board.added_us.items() if ts_us >= last_close_us}
        self.board.drop_expired(today)
        self.unlisted.clear()
        self.prices.begin_day()

    def adjust(self, action: CorporateAction, day_start_us: int) -> list[str]:
        """Returns the names that the adjusted series had."""
        board, size = self.board, self.standard_size
        self.prices.adjust(action, day_start_us)
        self.changed_size = action.contract_size or self.changed_size
        if self.product.spot:
            return []
        new = overnight.new_series(board, self.sent)
        relisted = {
            name: board.listed[name] for name in overnight.relisted(board, self.sent, self._spells_terms)
        }
        adjusted = adjustment.adjust(board, action.r_factor, size, new, self._spells_terms)
        for name, contract in sorted(relisted.items()):
            board.add(name, contract)
        for name in sorted(new):
            if name in board.listed and board.listed[name].version:
                self._remove_made_up(name, adjustment.stand_ins(board, board.listed[name]))
        self.forget_sent(NEVER_US)
        return adjusted

    def forget_sent(self, before_us: int) -> None:
        self.sent_revision += bool(self.sent)
        self.sent = {name: each for name, each in self.sent.items() if each.ts_us >= before_us}

    def infer_again(self, quoted: Iterable[str]) -> None:
        """Quotes that came before the action on its ex-day are in the new series."""
        for series in quoted if self.product.infer_series else ():
            if self.could_accept(series) and not self.board.is_full:
                self.accept(series)

    def take_series(self, event: Series, is_action_announced: bool = False) -> None:
        board, name, known = self.board, event.series, self.board.listed.get(event.series)
        if self.product.spot:
            raise EventError(f"{self.name} is a spot product, so it has no list of series")
        stated = None
        if event.expiry is not None:
            stated = Contract(
                event.expiry,
                event.right,
                event.strike,
                event.version or 0,
                event.contract_size,
                event.tags or (),
            )
        if not event.listed:
            if contract := known or stated or self._read(name):
                board.delist(name, contract)
        elif stated is not None and stated.expiry >= self.today:
            if known is not None and known.version and event.version is None:
                return  # a list that says nothing of versions does not undo an adjustment
            # The venue's name takes the place of one that we made up.
            made_up = adjustment.stand_ins(board, stated) if stated.version else []
            if self.product.symbology == "plain" and self._names and not stated.version:
                made_up = [self._names.write(stated)]
            is_first = not board.listed and self.first_list_us is None
            is_listed_so = known is not None or any(each in board.listed for each in made_up)
            board.add(name, stated)
            if not (is_first or is_listed_so or self._is_in_the_first_list(event)):
                board.added_us[name] = event.ts_us
            self._remove_made_up(name, made_up)
            if is_first:
                self.first_list_us = event.ts_us
            self._note_sent(event, known is None or known[:-1] != stated[:-1], is_action_announced)

    def _remove_made_up(self, name: str, made_up: list[str]) -> None:
        for each in made_up:
            if each != name and each in self.board.listed:
                self.board.remove(each)

    def _is_in_the_first_list(self, event: Series) -> bool:
        return self.first_list_us is not None and event.ts_us <= self.first_list_us + overnight.FIRST_LIST_US

    def _note_sent(self, event: Series, is_new: bool, is_action_announced: bool) -> None:
        if self._is_in_the_first_list(event) and not is_action_announced:
            return
        earlier = self.sent.get(event.series)
        self.sent_revision += 1
        if is_new or (earlier is not None and earlier.kind == "new"):
            self.sent[event.series] = Sent(event.ts_us if is_new or earlier is None else earlier.ts_us, "new")
        else:
            self.sent[event.series] = Sent(event.ts_us, "again" if is_action_announced else "repeat")

    def apply_listing_rule(self, is_the_open: bool, now_us: int = 0) -> None:
        before = set(self.board.listed) if self.product.listing or self.product.futures else None
        self._list_by_rule(is_the_open)
        if before:
            self.board.added_us |= dict.fromkeys(self.board.listed.keys() - before, now_us)

    def _list_by_rule(self, is_the_open: bool) -> None:
        rule, names, close = self.product.listing, self._names, self.prices.close
        if self.product.futures and names is not None:
            for expiry in sorted(set(self._cycle()) - self.board.introduced):
                listing.introduce_future(self.board, names, expiry)
        centre = close or self.prices.latest
        if rule is None or names is None or centre is None:
            return
        for rank, expiry in enumerate(self._cycle(), 1):
            grid, near_grid = self._grids_for(expiry, rank)
            near_strikes = near_grid.around(centre, rule.initial // 2)
            if expiry not in self.board.introduced:
                listing.introduce(self.board, names, expiry, near_strikes)
            if is_the_open and close and self.calendar.has_trading_days(rule.freeze_days, self.today, expiry):
                listing.extend(self.board, names, expiry, grid, close, rule.extend)
                listing.introduce(
                    self.board, names, expiry, [each for each in near_strikes if not grid.contains(each)]
                )

    def _grids_for(self, expiry: date, rank: int) -> tuple[Grid, Grid]:
        """The expiry's strike grid, and the one that it has near the money."""
        picked = [(entry, grid) for entry, grid in self._grids if entry.picks(expiry, rank, self.today)]
        grid = next((each for entry, each in picked if not entry.near_the_money), self._strikes)
        near_grid = next((each for entry, each in picked if entry.near_the_money), grid)
        assert grid is not None and near_grid is not None
        return grid, near_grid

    def select(self, obligation: Obligation, reference: int | None) -> Selection:
        """Members on the same terms ask one after the other, and share the answer."""
        terms = terms_of(obligation)
        question = terms, reference, self.today, self.board.revision
        if question != self._last_selected[0]:
            self._last_selected = (
                question,
                select(self.board, terms, reference, self.today, self._first_undated_day()),
            )
        return self._last_selected[1]

    def spelling_in_use(self, series: str) -> str:
        """Where a symbology has two spellings, the first that we met is the series' name."""
        if self._names is None or self.board.knows(series):
            return series
        other = self._names.other_spelling(series)
        return other if self.board.knows(other) or other in self.unlisted else series

    def contract(self, series: str) -> Contract | None:
        return self.board.listed.get(series) or self.unlisted.get(series) or self._read(series)

    def has_accepted(self, series: str) -> bool:
        """Whether `accept` has nothing to do."""
        if series in self.board.listed:
            return True
        is_to_be_inferred = self.product.infer_series and not self.board.knows(series)
        return series in self.unlisted and not is_to_be_inferred and self.could_accept(series)

    def accept(self, series: str) -> None:
        """Take note of a series that a member quotes or a request names. Raises EventError."""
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
            if self.product.spot:
                hint = ", a spot product, whose one series has its own name"
            raise EventError(f"{problem} for {self.name}{hint}")
        if contract.expiry < self.today:
            raise EventError(f"{problem}: it expired on {contract.expiry}")
        if self.product.expiries is not None and contract.expiry not in self._cycle():
            raise EventError(f"{problem}, and {contract.expiry} is not in {self.name}'s expiry cycle")
        grids = [grid for grid in (self._strikes, *(each for _, each in self._grids)) if grid]
        if grids and contract.strike and not any(grid.contains(contract.strike) for grid in grids):
            raise EventError(f"{problem}, and its strike {format_price(contract.strike)} is not on the grid")
        return contract

    def could_accept(self, series: str) -> bool:
        try:
            self.check(series)
        except EventError:
            return False
        return True

    def _cycle(self) -> list[date]:
        assert self.product.expiries is not None
        return cycle(self.today, self.calendar, self.product.expiries.stages)

    def _first_undated_day(self) -> date | None:
        """Where the calendar cuts short the cycle from which series are listed."""
        expiries = self.product.expiries
        if expiries is None or not (self.product.listing or self.product.futures):
            return None
        if self._cut[0] != (self.today, expiries):
            is_cut, year = len(self._cycle()) < sum(length for length, _ in expiries.stages), self.today.year
            while is_cut and self.calendar.covers(date(year, 1, 1)):
                year += 1
            self._cut = (self.today, expiries), date(year, 1, 1) if is_cut else None
        return self._cut[1]

    def _spells_terms(self, series: str) -> bool:
        return self._read(series) is not None

    def _read(self, series: str) -> Contract | None:
        try:
            return self._names.read(series, self.today) if self._names else None
        except RulebookError:  # the name is of a year that the calendar does not cover
            return None
