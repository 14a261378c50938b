"""What makes a quote valid. The rules that a quote fails are the bits of one integer."""

from bisect import bisect_left
from decimal import Decimal
from fractions import Fraction
from typing import Final

from monitor.compact import Quote
from monitor.engine.chain import Chain
from monitor.findings import Rule
from monitor.market.grid import Grid
from monitor.rulebook.obligation import FastMarket, LimitsByExpiry, Obligation, SpreadBand
from monitor.rulebook.values import bounds_of
from monitor.units import MAX_PRICE, PRICE_SCALE, Size, to_units

MISSING_QUOTE: Final = 1
ONE_SIDED: Final = 2
CROSSED: Final = 4
MAX_SPREAD: Final = 8
MIN_SIZE: Final = 16
OFF_TICK: Final = 32
SIZE_RATIO: Final = 64
TOO_FEW_SERIES: Final = 128

_RULES: Final[dict[int, Rule]] = {
    MISSING_QUOTE: "missing_quote",
    ONE_SIDED: "one_sided",
    CROSSED: "crossed",
    MAX_SPREAD: "max_spread",
    MIN_SIZE: "min_size",
    OFF_TICK: "off_tick",
    SIZE_RATIO: "size_ratio",
    TOO_FEW_SERIES: "too_few_series",
}
_UNLIMITED: Final = MAX_PRICE * PRICE_SCALE
# The share of the spread by which each price lies above the bid.
_ABOVE_THE_BID: Final = {"bid": Fraction(0), "mid": Fraction(1, 2), "ask": Fraction(1)}
_MAX_REMEMBERED_BIDS: Final = 20_000


def rules_in(faults: int) -> list[Rule]:
    return [rule for bit, rule in _RULES.items() if faults & bit]


class Limits:
    def __init__(
        self,
        obligation: Obligation,
        ticks: Grid | None,
        by_expiry: LimitsByExpiry | None = None,
        fast: FastMarket | None = None,
    ) -> None:
        size = obligation.min_size if by_expiry is None or by_expiry.min_size is None else by_expiry.min_size
        size *= fast.size_factor if fast else 1
        self.min_size: Size = int(size) if size == int(size) else size
        self.max_size_ratio: Decimal | None = obligation.max_size_ratio
        self.ticks = ticks
        self.is_fast = fast is not None
        self._no_bid_up_to = to_units(obligation.no_bid_up_to) if obligation.no_bid_up_to else -1
        self._spread_factor = Fraction(fast.spread_factor if fast else 1)
        self._bands = (by_expiry and by_expiry.max_spread) or obligation.max_spread
        self._bounds = bounds_of(self._bands)
        self._widest: dict[int, int] = {}

    def faults(self, quote: Quote) -> int:
        bid, ask = quote.bid, quote.ask
        if ask is None:
            return MISSING_QUOTE if bid is None else ONE_SIDED
        if ask <= self._no_bid_up_to:
            # A bid that is not owed cannot make the quote worse, unless it crosses.
            return self._side_faults(ask, quote.ask_size) | (CROSSED if bid is not None and bid >= ask else 0)
        if bid is None:
            return ONE_SIDED
        bid_size, ask_size = quote.bid_size, quote.ask_size
        faults = self._side_faults(bid, bid_size) | self._side_faults(ask, ask_size)
        if bid >= ask:
            faults |= CROSSED
        elif ask - bid > self.max_spread(bid):
            faults |= MAX_SPREAD
        ratio = self.max_size_ratio
        if ratio is not None and max(bid_size, ask_size) > ratio * min(bid_size, ask_size):
            faults |= SIZE_RATIO
        return faults

    def max_spread(self, bid: int) -> int:
        """The widest spread that may stand on this bid, whatever the terms."""
        widest = self._widest.get(bid)
        if widest is None:
            if len(self._widest) >= _MAX_REMEMBERED_BIDS:
                self._widest.clear()
            band = self._bands[bisect_left(self._bounds, bid)]
            widest = self._widest[bid] = (min if band.take == "lower" else max)(self._terms(band, bid))
        return widest

    def fixed_spread(self) -> int | None:
        """The maximum spread, if it is the same at every price."""
        band = self._bands[0]
        return None if self._bounds or band.percent or band.ticks else self.max_spread(0)

    def _side_faults(self, price: int, size: Size) -> int:
        faults = MIN_SIZE if size < self.min_size else 0
        return faults if self.ticks is None or self.ticks.contains(price) else faults | OFF_TICK

    def _terms(self, band: SpreadBand, bid: int) -> list[int]:
        """Each is rounded down, which is exact: a spread is a whole number of units."""
        terms, factor = [], self._spread_factor
        if band.amount is not None:
            terms.append(int(to_units(band.amount) * factor))
        if band.percent is not None:
            # From: spread <= share * (bid + above * spread).
            share = Fraction(band.percent) / 100 * factor
            rest = 1 - share * _ABOVE_THE_BID[band.of]
            terms.append(int(share * bid / rest) if rest > 0 else _UNLIMITED)
        if band.ticks is not None and self.ticks is not None:
            price = bid if self.ticks.contains(bid) else self.ticks.above(bid)
            for _ in range(int(band.ticks * factor)):
                price = self.ticks.above(price)
            terms.append(price - bid)
        return terms


class LimitsTable:
    """An obligation's limits for each series, as the board and the market's state make them."""

    def __init__(self, obligation: Obligation, chain: Chain) -> None:
        self._obligation = obligation
        self._chain = chain
        self._made: dict[tuple[int, bool], Limits] = {}

    @property
    def circumstances(self) -> tuple[bool, int]:
        """While these stay the same, so do a series' limits."""
        revision = self._chain.board.revision if self._obligation.limits_by_expiry else 0
        return self._chain.is_fast and self._obligation.fast_market is not None, revision

    def of(self, series: str) -> Limits:
        obligation, chain = self._obligation, self._chain
        entries, index = obligation.limits_by_expiry or [], -1
        if entries and (contract := chain.contract(series)):
            rank = 1 + sum(expiry < contract.expiry for expiry in chain.board.ladders)
            picks = [each.picks(contract.expiry, rank, chain.today) for each in entries]
            index = picks.index(True) if any(picks) else -1
        key = index, self.circumstances[0]
        if key not in self._made:
            entry, fast = entries[index] if index >= 0 else None, obligation.fast_market if key[1] else None
            self._made[key] = Limits(obligation, chain.ticks, entry, fast)
        return self._made[key]
