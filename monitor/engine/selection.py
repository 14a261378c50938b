"""Which series an obligation requires."""

from bisect import bisect_left
from typing import Final, Literal, NamedTuple

from monitor.findings import Moneyness
from monitor.market.board import Board
from monitor.market.symbology import Contract
from monitor.rulebook.model import Obligation

_UNBOUNDED: Final = 2**62


class Selection(NamedTuple):
    series: list[str]
    lacks: Literal["no_series", "no_reference"] | None = None  # why nothing can be judged
    # Between these, in half units, a new reference price selects the same series.
    floor: int = -1
    ceiling: int = _UNBOUNDED

    def holds_at(self, reference: int | None) -> bool:
        return reference is None or self.floor < 2 * reference < self.ceiling


def select(board: Board, obligation: Obligation, reference: int | None) -> Selection:
    if not board.ladders:
        return Selection([], "no_series")
    series: list[str] = []
    floor, ceiling = -1, _UNBOUNDED
    for expiry in sorted(board.ladders)[: obligation.expiries]:
        for right, ladder in sorted(board.ladders[expiry].items(), key=lambda item: item[0] or ""):
            strikes = sorted(ladder)
            if right is not None:
                if reference is None:
                    return Selection([], "no_reference", ceiling=0)
                lowest, highest = _at_the_money(strikes, reference)
                if highest > 0:
                    floor = max(floor, strikes[highest - 1] + strikes[highest])
                if lowest + 1 < len(strikes):
                    ceiling = min(ceiling, strikes[lowest] + strikes[lowest + 1])
                below, above = obligation.itm, obligation.otm
                if right == "put":
                    below, above = above, below
                strikes = strikes[max(lowest - below, 0) : highest + above + 1]
            series += [name for strike in strikes for name in ladder[strike]]
    return Selection(series, None, floor, ceiling)


def moneyness(board: Board, contract: Contract | None, reference: int | None) -> Moneyness | None:
    if contract is None or contract.strike is None or reference is None:
        return None
    strikes = sorted({contract.strike, *board.ladder(contract.expiry, contract.right)})
    if strikes.index(contract.strike) in _at_the_money(strikes, reference):
        return "ATM"
    return "ITM" if (contract.strike < reference) == (contract.right == "call") else "OTM"


def _at_the_money(strikes: list[int], reference: int) -> tuple[int, int]:
    """The index of the nearest strike, twice; or of both, on an exact tie."""
    above = min(bisect_left(strikes, reference), len(strikes) - 1)
    below = max(above - 1, 0)
    midway = strikes[below] + strikes[above]
    return above if 2 * reference > midway else below, below if 2 * reference < midway else above
