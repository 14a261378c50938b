"""The stretches of a member's sessions for which no log speaks, from what the logs have carried."""

from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from typing import Final, NamedTuple

from monitor.compact import Gap, MarkCause, Unread
from monitor.errors import RulebookError
from monitor.logs.carried import Carried, Cover
from monitor.market.schedule import Schedule
from monitor.rulebook import Rulebook
from monitor.units import NEVER_US, SECOND_US

# One file seldom ends at the instant at which the next begins. The engine calls a longer silence long, too.
_SEAM_US: Final = 300 * SECOND_US


class OpenEnds(NamedTuple):
    """At an end of the window that the user has set, they vouch that nothing is missing."""

    start: bool = True
    end: bool = True


class LeftOut(NamedTuple):
    product: str  # empty for all
    member: str
    from_us: int
    until_us: int
    cause: MarkCause

    def marks(self) -> Iterator[Unread]:
        yield Unread(self.from_us, 0, self.product, self.member, None, self.cause)
        if self.until_us < NEVER_US:
            yield Unread(self.until_us, 0, self.product, self.member, None, "spoken_for")

    def gap(self) -> Gap:
        return Gap(self.from_us, 0, self.product, self.until_us, "quotes", self.member)


def after_the_end(carried: Carried, ended: Container[int]) -> Iterator[LeftOut]:
    """For each member whose logs are all among those that have `ended`."""
    covers = list(carried.covers())
    for member in sorted(carried.members):
        own = [each for each in covers if each.whom in (None, member)]
        if own and all(each.log in ended for each in own):
            yield LeftOut("", member, max(each.last_us for each in own), NEVER_US, "early_end")


def between_logs(
    carried: Carried, rulebook: Rulebook, open_ends: OpenEnds, span_us: tuple[int, int] | None = None
) -> Iterator[LeftOut]:
    """Where a member's log ends long before its next begins. With `span_us`, also at the ends of that."""
    covers, products_of = list(carried.covers()), dict[str, set[str]]()
    for each in rulebook.obligations:
        if span_us or rulebook.products[each.product].stale_after_us is None:
            products_of.setdefault(each.member, set()).add(each.product)
    for member, products in sorted(products_of.items()):
        own = [each for each in covers if each.whom in (None, member)]
        first_us, last_us = span_us or (NEVER_US, max((each.last_us for each in own), default=0))
        is_by_product = len(rulebook.products) > 1 and any(each.product for each in own)
        for product in sorted(products) if is_by_product else [""]:
            relevant = [each for each in own if not product or each.product in ("", product)]
            for from_us, until_us in _holes(relevant, first_us, last_us) if relevant or not product else ():
                for name in [product] if product else sorted(products):
                    if parts := _in_a_session(rulebook.schedule(name), from_us, until_us, open_ends):
                        yield from (LeftOut(product, member, *part) for part in parts)
                        break


def _holes(covers: Sequence[Cover], first_us: int, last_us: int) -> Iterator[tuple[int, int]]:
    reached_us = min([first_us, *(each.first_us for each in covers)])
    for from_us, until_us in (*sorted((each.first_us, each.last_us) for each in covers), (last_us, last_us)):
        if from_us - reached_us > _SEAM_US:
            yield reached_us, from_us
        reached_us = max(reached_us, until_us)


def _in_a_session(
    schedule: Schedule, from_us: int, until_us: int, open_ends: OpenEnds
) -> list[tuple[int, int, MarkCause]]:
    """A whole day between has no quotes, which the engine sees by itself."""
    parts: list[tuple[int, int, MarkCause]] = []
    with suppress(RulebookError):
        first, last = schedule.day_at(from_us), schedule.day_at(until_us)
        is_open = any(open_ends) if first == last else open_ends.end
        if is_open and first.session_time_us(from_us, until_us) > _SEAM_US:
            parts.append((from_us, min(until_us, first.close_us), "early_end"))
        if first != last and open_ends.start and last.session_time_us(from_us, until_us) > _SEAM_US:
            parts.append((schedule.start_us(last), until_us, "late_start"))
    return parts
