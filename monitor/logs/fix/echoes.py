"""Compares the prices and sizes that an answer states with the quote as the log has it."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import pairwise
from typing import Final

from monitor.logs.fix import tags
from monitor.logs.fix.actions import Echo, Quoting, Side, Stated
from monitor.logs.fix.message import Values
from monitor.logs.fix.numbers import number_in
from monitor.logs.fix.quotes import COUNTER, INDICATIVE, best
from monitor.logs.fix.standing import left_of
from monitor.units import SECOND_US

ANSWERED_WITHIN_US: Final = 5 * SECOND_US
_TAGS: Final = {"bid": (tags.BID_PX, tags.BID_SIZE), "ask": (tags.OFFER_PX, tags.OFFER_SIZE)}


def stated_in(entry: Values, top: Values) -> Stated:
    if (quote_type := top.get(tags.QUOTE_TYPE)) == COUNTER:
        return {}
    stated: Stated = {}
    for name, pair in _TAGS.items():
        price, size = (Decimal(text) if (text := number_in(entry, tag)) else None for tag in pair)
        if quote_type == INDICATIVE or size == 0 or (size is None and price == 0):
            stated[name] = None
        elif price is not None or size is not None:
            stated[name] = price, size
    return stated


def is_as_sent(stated: Stated, quoting: Quoting) -> bool:
    if quoting.quote_type == INDICATIVE:
        return True  # its prices are not kept
    groups = [quoting.levels, *([each] for each in quoting.levels)]
    return any(
        all(_fits(stated, name, (each.as_sent(name) for each in levels)) for name in stated)
        for levels in groups
    )


def agrees(echo: Echo, kept: list[Quoting]) -> bool:
    """With the quote that stands, or with what the venue had before a message that is still on its way."""
    recent_us, standing = echo.ts_us - ANSWERED_WITHIN_US, kept[-1]
    is_of_another = echo.ids and not any(standing.is_known_as(echo.ids, name) for name in echo.stated)
    if standing.cancelled_us > recent_us or (standing.ts_us > recent_us and is_of_another):
        return True
    replaced = [each for each, following in pairwise(kept) if following.ts_us > recent_us]
    return any(_is_as_left(echo, each) for each in (standing, *replaced))


def _is_as_left(echo: Echo, quoting: Quoting) -> bool:
    for name in echo.stated:
        left = [left_of(level, name, echo.ts_us) for level in quoting.all_levels]
        if _fits(echo.stated, name, left):
            continue
        # A fill that the venue told of later may bear an earlier time.
        crossed = (side for line, side in quoting.before_fills.get(name, ()) if line > echo.line)
        if not any(_fits(echo.stated, name, [side]) for side in crossed):
            return False
    return True


def _fits(stated: Stated, name: str, levels: Iterable[Side | None]) -> bool:
    """An answer may be about one level, or about the best price with all of its size."""
    present = [each for each in levels if each]
    if (said := stated[name]) is None:
        return not present
    return any(
        all(number in (None, Decimal(text)) for number, text in zip(said, side, strict=True))
        for side in filter(None, [*present, best(present, is_bid=name == "bid")])
    )
