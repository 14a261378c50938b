"""Which limits apply to a series."""

from typing import Final

from monitor.findings import Cause
from monitor.rulebook.obligation import Obligation
from monitor.rules.chain import Chain
from monitor.rules.limits import UNLIMITED, Case, Limits
from monitor.rules.selection import is_in_the_money
from monitor.units import PRICE_SCALE

_MAX_REMEMBERED: Final = 1_000


class LimitsTable:
    """An obligation's limits for each series, as the board and the market's state make them."""

    def __init__(self, obligation: Obligation, chain: Chain) -> None:
        self._obligation = obligation
        self._chain = chain
        self._made: dict[tuple[Case, ...], Limits] = {}
        self.follows_the_board = bool(
            obligation.limits_by_expiry or obligation.in_the_money or obligation.counts_value
        )
        self.reference: int | None = None
        self._spread: int | None = None
        self._for_all: tuple[bool, Limits] | None = None  # and whether they are a fast market's

    def follow(self, reference: int | None, underlying_spread: int | None) -> None:
        self.reference = reference if self._obligation.in_the_money else None
        self._spread = underlying_spread if self._obligation.follows_the_spread else None

    @property
    def circumstances(self) -> tuple[object, ...]:
        """While these stay the same, a series' limits change only with the board and with `reference`."""
        size = self._chain.standard_size if self.follows_the_board else None
        return self._is_fast, size, self.reference is None, self._spread

    @property
    def lacks(self) -> tuple[Cause, ...]:
        """Why some limits are not known."""
        lacking: dict[Cause, object] = {
            "no_reference": self._obligation.in_the_money and self.reference is None,
            "no_underlying_spread": self._obligation.follows_the_spread and self._spread is None,
        }
        return tuple(cause for cause, applies in lacking.items() if applies)

    def of(self, series: str) -> Limits:
        if self._for_all is not None and self._for_all[0] == self._chain.is_fast:
            return self._for_all[1]
        cases = self._cases(series)
        if cases not in self._made:
            if len(self._made) >= _MAX_REMEMBERED:
                self._made.clear()
            obligation, ticks = self._obligation, self._chain.ticks
            others = tuple(Limits(obligation, ticks, each) for each in cases[1:])
            self._made[cases] = Limits(obligation, ticks, cases[0], others)
        if not (self.follows_the_board or self._obligation.follows_the_spread):
            self._for_all = self._chain.is_fast, self._made[cases]
        return self._made[cases]

    @property
    def _is_fast(self) -> bool:
        return self._chain.is_fast and self._obligation.fast_market is not None

    def _cases(self, series: str) -> tuple[Case, ...]:
        """More than one, if that hangs on a price that is not known."""
        obligation, chain = self._obligation, self._chain
        index, moneyness, size = -1, [False], PRICE_SCALE
        if self.follows_the_board and (contract := chain.contract(series)):
            rank, entries = chain.board.rank(contract.expiry), obligation.limits_by_expiry or []
            picks = [each.picks(contract.expiry, rank, chain.today) for each in entries]
            index = picks.index(True) if any(picks) else -1
            if obligation.in_the_money and contract.strike is not None:
                moneyness = (
                    [False, True] if self.reference is None else [is_in_the_money(contract, self.reference)]
                )
            if obligation.counts_value:
                size = contract.size or chain.standard_size or size
        spreads = (
            [UNLIMITED, 0] if obligation.follows_the_spread and self._spread is None else [self._spread or 0]
        )
        return tuple(
            Case(index, is_in, self._is_fast, size, spread) for is_in in moneyness for spread in spreads
        )
