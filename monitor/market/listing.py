"""The listing rule: which strikes a venue introduces, and when it adds more."""

from datetime import date
from typing import Final, Literal

from monitor.compact import Right
from monitor.market.board import Board
from monitor.market.grid import Grid
from monitor.market.symbology import Contract, Symbology

Extension = Literal["second_outermost", "outer_mean", "beyond_outer_mean"]

RIGHTS: Final[tuple[Right, ...]] = ("call", "put")
# A mistyped close must not list strikes without end.
MAX_STRIKES_ADDED_AT_ONCE: Final = 200


def introduce(board: Board, names: Symbology, expiry: date, strikes: list[int]) -> None:
    board.introduced.add(expiry)
    for right in RIGHTS:
        for strike in strikes:
            _list(board, names, Contract(expiry, right, strike))


def introduce_future(board: Board, names: Symbology, expiry: date) -> None:
    board.introduced.add(expiry)
    _list(board, names, Contract(expiry))


def extend(board: Board, names: Symbology, expiry: date, grid: Grid, close: int, rule: Extension) -> None:
    """Add strikes until `close` no longer calls for one."""
    for right in RIGHTS:
        strikes = list(board.strikes(expiry, right))
        if not strikes:
            continue
        limit = len(strikes) + MAX_STRIKES_ADDED_AT_ONCE
        while len(strikes) < limit and _calls_for_more(rule, close, strikes[-2:][0], strikes[-1]):
            strikes.append(grid.above(strikes[-1]))
        while (
            len(strikes) < limit
            and _calls_for_more(rule, -close, -strikes[:2][-1], -strikes[0])
            and (lower := grid.below(strikes[0]))
        ):
            strikes.insert(0, lower)
        for strike in strikes:
            _list(board, names, Contract(expiry, right, strike))


def _calls_for_more(rule: Extension, close: int, second_highest: int, highest: int) -> bool:
    """For the lower end of a ladder, negate all three."""
    if rule == "second_outermost":
        return close > second_highest
    return 2 * close > second_highest + highest or (
        rule == "outer_mean" and 2 * close == second_highest + highest
    )


def _list(board: Board, names: Symbology, contract: Contract) -> None:
    name = names.write(contract)
    is_listed = (contract.strike or 0) in board.ladder(contract.expiry, contract.right)
    if not (is_listed or board.knows(name) or board.is_full):
        board.add(name, contract)
