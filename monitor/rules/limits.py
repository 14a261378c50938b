"""What makes a quote valid. The rules that a quote fails are the bits of one integer."""

from bisect import bisect_left
from decimal import Decimal
from fractions import Fraction
from typing import Any, Final, NamedTuple

from monitor.compact import Quote
from monitor.findings import FailingSides, Rule
from monitor.market.grid import Grid
from monitor.rulebook.obligation import Obligation, OtherLimits, SpreadBand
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
IN_DOUBT: Final = 256  # no rule: the quote is neither valid nor invalid
MIN_VALUE: Final = 512
OF_A_SIDE: Final = MIN_SIZE | MIN_VALUE | OFF_TICK

_RULES: Final[dict[int, Rule]] = {
    MISSING_QUOTE: "missing_quote",
    ONE_SIDED: "one_sided",
    CROSSED: "crossed",
    MAX_SPREAD: "max_spread",
    MIN_SIZE: "min_size",
    MIN_VALUE: "min_value",
    OFF_TICK: "off_tick",
    SIZE_RATIO: "size_ratio",
    TOO_FEW_SERIES: "too_few_series",
}
UNLIMITED: Final = MAX_PRICE * PRICE_SCALE
# The share of the spread by which each price lies above the bid.
_ABOVE_THE_BID: Final = {"bid": Fraction(0), "mid": Fraction(1, 2), "ask": Fraction(1)}
_MAX_REMEMBERED_BIDS: Final = 20_000


def rules_in(faults: int) -> list[Rule]:
    return [rule for bit, rule in _RULES.items() if faults & bit]


def or_absent(price: int | None) -> int:
    return -1 if price is None else price


def _first(layers: list[OtherLimits | Obligation | None], key: str) -> Any:
    return next((value for each in layers if (value := getattr(each, key, None)) is not None), None)


class Case(NamedTuple):
    """All that decides which of an obligation's limits hold for a series."""

    by_expiry: int = -1  # the index of the entry that fits
    is_in_the_money: bool = False
    is_fast: bool = False
    contract_size: int = PRICE_SCALE
    underlying_spread: int = 0


class Limits:
    def __init__(
        self, obligation: Obligation, ticks: Grid | None, case: Case, others: "tuple[Limits, ...]" = ()
    ) -> None:
        """`others` might hold instead, where a price is not known."""
        self.case, self.others = case, others or None
        layers = [
            obligation.in_the_money if case.is_in_the_money else None,
            (obligation.limits_by_expiry or [])[case.by_expiry] if case.by_expiry >= 0 else None,
            obligation,
        ]
        fast = obligation.fast_market if case.is_fast else None
        size_factor, value = fast.size_factor if fast else 1, _first(layers, "min_value")
        size = (_first(layers, "min_size") or 0) * size_factor
        self.min_size: Size = int(size) if size == int(size) else size
        self.min_value: Decimal | None = None if value is None else value * size_factor
        # As price times size, in the units of prices.
        self._least_worth = (
            None if self.min_value is None else Fraction(self.min_value) * PRICE_SCALE**2 / case.contract_size
        )
        self.needs_both = obligation.size_rule == "both"
        self.max_size_ratio: Decimal | None = obligation.max_size_ratio
        self.ticks = ticks
        self.is_fast = fast is not None
        self.no_bid_up_to = to_units(obligation.no_bid_up_to) if obligation.no_bid_up_to else -1
        self.spread_factor = Fraction(fast.spread_factor if fast else 1)
        self.bands = _first(layers, "max_spread")
        self._bounds = bounds_of(self.bands)
        self._widest: dict[int, int] = {}
        self._fixed_spread = -1
        if not (self._bounds or self.bands[0].percent or self.bands[0].ticks):
            self._fixed_spread = self.max_spread(0)

    def faults(self, quote: Quote) -> int:
        return self.faults_of(or_absent(quote.bid), quote.bid_size, or_absent(quote.ask), quote.ask_size)

    def faults_of(self, bid: int, bid_size: Size, ask: int, ask_size: Size) -> int:
        """An absent side has a negative price."""
        faults = self.own_faults(bid, bid_size, ask, ask_size)
        if self.others is not None:
            for other in self.others:
                other_faults = other.own_faults(bid, bid_size, ask, ask_size)
                if (other_faults == 0) != (faults == 0):
                    return IN_DOUBT
                faults = faults & other_faults or faults
        return faults

    def own_faults(self, bid: int, bid_size: Size, ask: int, ask_size: Size) -> int:
        if ask < 0:
            return MISSING_QUOTE if bid < 0 else ONE_SIDED
        if ask <= self.no_bid_up_to:
            # A bid that is not owed cannot make the quote worse, unless it crosses.
            return self._side_faults(ask, ask_size) | (CROSSED if bid >= ask else 0)
        if bid < 0:
            return ONE_SIDED
        faults = self._side_faults(bid, bid_size) | self._side_faults(ask, ask_size)
        if bid >= ask:
            faults |= CROSSED
        elif ask - bid > self.max_spread(bid):
            faults |= MAX_SPREAD
        ratio = self.max_size_ratio
        if ratio is not None and max(bid_size, ask_size) > ratio * min(bid_size, ask_size):
            faults |= SIZE_RATIO
        return faults

    def failing_sides(self, quote: Quote, faults: int) -> FailingSides:
        """Which sides cause the quote's `faults`, of those that a side can have by itself."""
        bid, ask = or_absent(quote.bid), or_absent(quote.ask)
        of_bid = 0 if ask <= self.no_bid_up_to else self._side_faults(bid, quote.bid_size)
        of_ask = self._side_faults(ask, quote.ask_size)
        sides: FailingSides = {}
        for bit in (MIN_SIZE, MIN_VALUE, OFF_TICK):
            if faults & of_bid & bit:
                sides[_RULES[bit]] = ["bid"]
            if faults & of_ask & bit:
                sides.setdefault(_RULES[bit], []).append("ask")
        return sides

    def max_spread(self, bid: int) -> int:
        """The widest spread that may stand on this bid, whatever the terms."""
        if self._fixed_spread >= 0:
            return self._fixed_spread
        widest = self._widest.get(bid)
        if widest is None:
            if len(self._widest) >= _MAX_REMEMBERED_BIDS:
                self._widest.clear()
            band = self.bands[bisect_left(self._bounds, bid)]
            # There is no term for a dropped duty that counted ticks, if its product has lost them too.
            take = min if band.take == "lower" else max
            widest = self._widest[bid] = min(take(self._terms(band, bid), default=UNLIMITED), UNLIMITED)
        return widest

    def fixed_spread(self) -> int | None:
        """The maximum spread, if it is the same at every price."""
        return None if self._fixed_spread < 0 else self._fixed_spread

    def _side_faults(self, price: int, size: Size) -> int:
        faults = MIN_SIZE if size < self.min_size else 0
        if self._least_worth is not None:
            faults |= MIN_VALUE if price * Fraction(size) < self._least_worth else 0
            if not self.needs_both and faults != MIN_SIZE | MIN_VALUE:
                faults = 0
        return faults if self.ticks is None or self.ticks.contains(price) else faults | OFF_TICK

    def _terms(self, band: SpreadBand, bid: int) -> list[int]:
        """Each is rounded down, which is exact: a spread is a whole number of units."""
        terms, factor = [], self.spread_factor
        if band.amount is not None:
            terms.append(int(to_units(band.amount) * factor))
        if band.percent is not None:
            # From: spread <= share * (bid + above * spread).
            share = Fraction(band.percent) / 100 * factor
            rest = 1 - share * _ABOVE_THE_BID[band.of]
            terms.append(int(share * bid / rest) if rest > 0 else UNLIMITED)
        if band.underlying_spreads is not None:
            terms.append(int(Fraction(band.underlying_spreads) * self.case.underlying_spread * factor))
        if band.ticks is not None and self.ticks is not None:
            price = bid if self.ticks.contains(bid) else self.ticks.above(bid)
            for _ in range(int(band.ticks * factor)):
                price = self.ticks.above(price)
            terms.append(price - bid)
        return terms
