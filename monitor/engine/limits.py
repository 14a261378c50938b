"""What makes a quote valid. The rules that a quote fails are the bits of one integer."""

from bisect import bisect_left
from typing import Final

from monitor.compact import Quote
from monitor.findings import Rule
from monitor.market.grid import Grid
from monitor.rulebook.model import Obligation
from monitor.rulebook.values import bounds_of
from monitor.units import PRICE_SCALE, Size, parse_size, to_units

MISSING_QUOTE: Final = 1
ONE_SIDED: Final = 2
CROSSED: Final = 4
MAX_SPREAD: Final = 8
MIN_SIZE: Final = 16
OFF_TICK: Final = 32

_RULES: Final[dict[int, Rule]] = {
    MISSING_QUOTE: "missing_quote",
    ONE_SIDED: "one_sided",
    CROSSED: "crossed",
    MAX_SPREAD: "max_spread",
    MIN_SIZE: "min_size",
    OFF_TICK: "off_tick",
}


def rules_in(faults: int) -> list[Rule]:
    return [rule for bit, rule in _RULES.items() if faults & bit]


class Limits:
    def __init__(self, obligation: Obligation, ticks: Grid | None) -> None:
        self.min_size: Size = parse_size(obligation.min_size)
        self.ticks = ticks
        self._bands = obligation.max_spread
        self._bounds = bounds_of(self._bands)

    def faults(self, quote: Quote) -> int:
        bid, ask = quote.bid, quote.ask
        if bid is None or ask is None:
            return MISSING_QUOTE if bid is None and ask is None else ONE_SIDED
        faults = 0
        if bid >= ask:
            faults = CROSSED
        elif ask - bid > self.max_spread(bid):
            faults = MAX_SPREAD
        if quote.bid_size < self.min_size or quote.ask_size < self.min_size:
            faults |= MIN_SIZE
        if self.ticks is not None and not (self.ticks.contains(bid) and self.ticks.contains(ask)):
            faults |= OFF_TICK
        return faults

    def max_spread(self, bid: int) -> int:
        """Rounded down, which is exact: a spread is a whole number of units."""
        band = self._bands[bisect_left(self._bounds, bid)]
        if band.percent is not None:
            return bid * to_units(band.percent) // (100 * PRICE_SCALE)
        assert band.amount is not None
        return to_units(band.amount)

    def fixed_spread(self) -> int | None:
        """The maximum spread, if it is the same at every price."""
        return self.max_spread(0) if not self._bounds and self._bands[0].percent is None else None
