"""Which series one member must quote on one day, as the engine will see it."""

from datetime import date

from monitor.market.schedule import Schedule
from monitor.rulebook import Obligation
from monitor.rules.chain import Chain
from monitor.rules.filters import Scope
from monitor.rules.quotas import Group, groups_of
from monitor.rules.selection import Selection, Strip
from monitor.units import NEVER_US


class Requirement:
    """Holds once the day's series are listed."""

    def __init__(self, obligation: Obligation, chain: Chain, schedule: Schedule) -> None:
        self._obligation = obligation
        self._chain = chain
        self._selection: Selection | None = None
        self._was_stopped = False
        self._groups: dict[str, Group] = {}
        self.periods = obligation.own_day(schedule, schedule.day(chain.today)).periods
        self.stop_us = NEVER_US  # from here on, nothing is owed in the series that expire today
        if chain.today in chain.board.ladders:
            for clock in filter(None, (chain.product.last_day_close, obligation.last_day_relief)):
                stop_us = 0 if clock is True else schedule.at(chain.today, clock, is_an_end=True)
                self.stop_us = min(self.stop_us, stop_us)

    def has_stopped(self, now_us: int, series: str) -> bool:
        return now_us >= self.stop_us and self._chain.board.listed[series].expiry == self._chain.today

    def can_be_requested(self, now_us: int, series: str) -> bool:
        chain, scope = self._chain, Scope(self._obligation.requests_only, self._obligation.requests_except)
        is_in_scope = scope.has(chain.board, series, chain.board.listed[series], chain.today)
        return is_in_scope and not self.has_stopped(now_us, series)

    def at(self, now_us: int, price: int) -> dict[str, Group]:
        """The series to quote while the underlying is at `price`, in a repeatable order, and their groups."""
        chain, is_stopped = self._chain, now_us >= self.stop_us
        reference = price if self._obligation.reference == "live" else chain.prices.opening_close
        if (
            self._selection is None
            or not self._selection.holds_at(reference)
            or is_stopped != self._was_stopped
        ):
            self._selection = chain.select(self._obligation, reference)
            self._was_stopped = is_stopped
            self._groups = self._grouped(
                [each for each in self._selection.strips if not (is_stopped and each.expiry == chain.today)]
            )
        return self._groups

    def _grouped(self, strips: list[Strip]) -> dict[str, Group]:
        names, quota = [name for strip in strips for name in strip.series], self._obligation.quota
        if quota is None:
            return {name: Group(name, (name,), 1, date.max) for name in names}
        if quota.expiries:  # only the lack of every quote is sure to fail it
            return dict.fromkeys(names, Group("all", tuple(names), 1, date.max))
        return {name: group for group in groups_of(quota, strips) for name in group.series}
