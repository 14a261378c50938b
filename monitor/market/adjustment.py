"""Corporate actions: what the R-factor does to prices and to listed series."""

import re
from collections.abc import Callable, Container
from typing import Final

from monitor.market.board import Board
from monitor.market.symbology import Contract
from monitor.units import PRICE_SCALE

_VERSION_MARK: Final = re.compile(r"~v\d+$")
_ROUNDING: Final = PRICE_SCALE // 100  # venues publish adjusted strikes with two decimals


def times(price: int, r_factor: int) -> int:
    """Rounded half up to eight decimals, and never to nothing."""
    return max((2 * price * r_factor + PRICE_SCALE) // (2 * PRICE_SCALE), 1)


def divided(size: int, r_factor: int) -> int:
    return (2 * size * PRICE_SCALE + r_factor) // (2 * r_factor)


def adjust(
    board: Board,
    r_factor: int,
    standard_size: int | None,
    spared: Container[str],
    spells_terms: Callable[[str], bool],
) -> list[str]:
    """Returns the names that the adjusted series had.

    A name that spells out its terms is freed for the new standard series, and the old one becomes NAME~v1.
    """
    before = {name: contract for name, contract in board.listed.items() if name not in spared}
    for name in [*before, *filter(spells_terms, board.delisted)]:
        board.remove(name)
    for name, old in before.items():
        size, version = old.size or standard_size, old.version + 1
        new = old._replace(
            strike=old.strike and times(old.strike, r_factor),
            version=version,
            size=size and divided(size, r_factor),
        )
        is_renamed = spells_terms(name) or _VERSION_MARK.search(name)
        board.add(f"{_VERSION_MARK.sub('', name)}~v{version}" if is_renamed else name, new)
    board.introduced.clear()
    return list(before)


def stand_ins(board: Board, contract: Contract) -> list[str]:
    """The names that `adjust` made up for what the venue now lists as `contract`."""
    ladder = board.ladder(contract.expiry, contract.right, contract.version)
    near = (names for strike, names in ladder.items() if abs(strike - (contract.strike or 0)) < _ROUNDING)
    return [name for names in near for name in names if _VERSION_MARK.search(name)]
