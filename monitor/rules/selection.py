"""Which series an obligation requires."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import islice
from operator import attrgetter
from typing import Final, Literal, NamedTuple

from monitor.compact import Right
from monitor.findings import Moneyness
from monitor.market.board import Board, Ladder
from monitor.market.expiries import months_after
from monitor.market.symbology import Contract
from monitor.rulebook.obligation import Obligation
from monitor.rulebook.product import SeriesFilter
from monitor.rules.filters import Scope

_UNBOUNDED: Final = 2**62


class Strip(NamedTuple):
    """What is selected of one ladder."""

    expiry: date
    right: Right | None
    version: int
    series: list[str]


class Selection(NamedTuple):
    strips: list[Strip]
    lacks: Literal["no_series", "no_reference", "no_calendar"] | None = None  # why nothing can be judged
    # Between these, in half units, a new reference price selects the same series.
    floor: int = -1
    ceiling: int = _UNBOUNDED
    rests_on_a_price: bool = False
    expiries: tuple[date, ...] = ()  # that are selected
    last_date: date = date.max  # no expiry after this can be

    @property
    def series(self) -> list[str]:
        return [name for strip in self.strips for name in strip.series]

    def holds_at(self, reference: int | None) -> bool:
        return not self.rests_on_a_price if reference is None else self.floor < 2 * reference < self.ceiling


class Terms(NamedTuple):
    """All of an obligation that selects."""

    standing: bool
    expiries: int | Literal["all"]
    under_months: int | None
    itm: int | Literal["all"]
    otm: int | Literal["all"]
    atm: bool
    include_adjusted: bool
    only: list[SeriesFilter] | None
    except_: list[SeriesFilter] | None


def terms_of(obligation: Obligation) -> Terms:
    return Terms._make(_read_terms(obligation))


_read_terms: Final = attrgetter(*Terms._fields)


def select(
    board: Board, terms: Terms, reference: int | None, today: date, beyond: date | None = None
) -> Selection:
    """From `beyond` on, the board lacks expiries that the calendar cannot date."""
    wanted = _count(terms.expiries)
    ladders = dict(islice(_eligible(board, terms, today), max(wanted, 1)))
    if (
        beyond is not None
        and terms.standing
        and _reaches(terms, sum(each < beyond for each in ladders), today, beyond)
    ):
        return Selection([], "no_calendar")
    if not ladders:
        return Selection([], "no_series")
    last_date = max(ladders) if len(ladders) == wanted else date.max
    if terms.under_months is not None:
        last_date = min(last_date, months_after(today, terms.under_months) - timedelta(1))
    if not (terms.standing and wanted):
        last_date = date.min
    expiries = tuple(each for each in ladders if each <= last_date)
    strips: list[Strip] = []
    floor, ceiling, rests_on_a_price = -1, _UNBOUNDED, False
    for expiry in expiries:
        for right, version in sorted(ladders[expiry], key=str):
            ladder = ladders[expiry][right, version]
            is_whole = ladder is board.ladder(expiry, right, version)
            strikes = board.strikes(expiry, right, version) if is_whole else sorted(ladder)
            if right is not None and _counts_strikes(terms):
                if reference is None:
                    return Selection([], "no_reference", ceiling=0)
                rests_on_a_price = True
                lower, upper, low, high = (_around if terms.atm else _either_side)(strikes, reference, right)
                floor, ceiling = max(floor, low), min(ceiling, high)
                below, above = _count(terms.itm), _count(terms.otm)
                if right == "put":
                    below, above = above, below
                strikes = strikes[max(lower - below, 0) : upper + above]
            names = [name for strike in strikes for name in sorted(ladder[strike])]
            if names:
                strips.append(Strip(expiry, right, version, names))
    return Selection(strips, None, floor, ceiling, rests_on_a_price, expiries, last_date)


def joining(
    board: Board, terms: Terms, selection: Selection, added: list[str], today: date
) -> list[Strip] | None:
    """Which newly listed series join the selection. Returns None if they may change more than that."""
    strips, scope = [], Scope(terms.only, terms.except_)
    for name in added:
        contract = board.listed[name]
        is_eligible = (terms.include_adjusted or not contract.version) and scope.has(
            board, name, contract, today
        )
        if is_eligible and contract.expiry <= selection.last_date:
            if contract.expiry not in selection.expiries or (contract.right and _counts_strikes(terms)):
                return None
            strips.append(Strip(contract.expiry, contract.right, contract.version, [name]))
    return strips


def _counts_strikes(terms: Terms) -> bool:
    return not terms.itm == terms.otm == "all"


def _eligible(
    board: Board, terms: Terms, today: date
) -> Iterator[tuple[date, dict[tuple[Right | None, int], Ladder]]]:
    """The ladders in which expiries and strikes are counted, nearest first."""
    scope = Scope(terms.only, terms.except_)
    for expiry, by_kind in sorted(board.ladders.items()):
        kinds = (kind for kind in by_kind if terms.include_adjusted or kind[1] == 0)
        if kept := {kind: left for kind in kinds if (left := scope.narrow(board, by_kind[kind], today))}:
            yield expiry, kept


class _Middle(NamedTuple):
    """The strikes from `lower` up to `upper` are neither in the money nor out of it."""

    lower: int
    upper: int
    floor: int
    ceiling: int


def _around(strikes: list[int], reference: int, right: Right) -> _Middle:
    lowest, highest = _at_the_money(strikes, reference)
    floor = strikes[highest - 1] + strikes[highest] if highest > 0 else -1
    ceiling = strikes[lowest] + strikes[lowest + 1] if lowest + 1 < len(strikes) else _UNBOUNDED
    return _Middle(lowest, highest + 1, floor, ceiling)


def _either_side(strikes: list[int], reference: int, right: Right) -> _Middle:
    """A strike at the price has no intrinsic value, so it is out of the money."""
    index = (bisect_left if right == "call" else bisect_right)(strikes, reference)
    floor = 2 * strikes[index - 1] if index else -1
    return _Middle(index, index, floor, 2 * strikes[index] if index < len(strikes) else _UNBOUNDED)


def is_in_the_money(contract: Contract, reference: int) -> bool:
    """By its intrinsic value, even at the nearest strike."""
    strike = contract.strike
    return strike is not None and (strike < reference if contract.right == "call" else strike > reference)


def _reaches(terms: Terms, known_count: int, today: date, beyond: date) -> bool:
    is_near = terms.under_months is None or months_after(today, terms.under_months) > beyond
    return is_near and _count(terms.expiries) > known_count


def _count(setting: int | Literal["all"]) -> int:
    return _UNBOUNDED if setting == "all" else setting


def moneyness(
    board: Board, contract: Contract | None, reference: int | None, has_atm: bool
) -> Moneyness | None:
    if contract is None or contract.strike is None or reference is None:
        return None
    if has_atm:
        strikes = board.strikes(contract.expiry, contract.right, contract.version)
        if contract.strike not in board.ladder(contract.expiry, contract.right, contract.version):
            strikes = sorted([*strikes, contract.strike])
        if bisect_left(strikes, contract.strike) in _at_the_money(strikes, reference):
            return "ATM"
    return "ITM" if is_in_the_money(contract, reference) else "OTM"


def _at_the_money(strikes: list[int], reference: int) -> tuple[int, int]:
    """The index of the nearest strike, twice; or of both, on an exact tie."""
    above = min(bisect_left(strikes, reference), len(strikes) - 1)
    below = max(above - 1, 0)
    midway = strikes[below] + strikes[above]
    return above if 2 * reference > midway else below, below if 2 * reference < midway else above
