"""Which of the selected series are owed right now."""

from monitor.rulebook.obligation import Obligation
from monitor.rules.chain import Chain
from monitor.rules.roll import Roll
from monitor.rules.selection import Selection, Strip, joining, terms_of
from monitor.units import NEVER_US


class Requirement:
    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self.selection = Selection([])
        self.roll = Roll()  # kept only under a roll grace, and then overnight too
        self.stop_us = NEVER_US  # from here on, nothing is owed in the series that expire today
        self.strips: list[Strip] = []  # the selection, less what has stopped
        self.rolling_in: set[str] = set()  # in those strips, but not yet owed
        self.stand_ins: dict[str, list[str]] = {}
        self.next_change_us = NEVER_US  # when a series stops, or a roll grace ends

    def is_gone(self, now_us: int, series: str) -> bool:
        """Tells whether it has been taken away, or has stopped by then."""
        if series in self._chain.board.delisted:
            return True
        contract = self._chain.contract(series) if now_us >= self.stop_us else None
        return contract is not None and contract.expiry == self._chain.today

    def select(self, now_us: int, obligation: Obligation, reference: int | None) -> None:
        selection, grace_us = self._chain.select(obligation, reference), self._grace_us(obligation)
        self.selection = selection._replace(strips=list(selection.strips))  # since `add` makes it longer
        # A series that is still selected once the price is known again is not new.
        if grace_us and selection.lacks != "no_reference":
            self.roll.select(now_us, selection.series, grace_us, self._chain.board)
        self.pass_time(now_us, obligation)

    def add(self, obligation: Obligation, listed: list[str]) -> list[Strip] | None:
        """Take in newly listed series, and return those that are selected. None calls for `select`."""
        if self.selection.lacks or obligation.quota or obligation.roll_grace_us:
            return None
        strips = joining(self._chain.board, terms_of(obligation), self.selection, listed, self._chain.today)
        self.selection.strips.extend(strips or ())
        return strips

    def pass_time(self, now_us: int, obligation: Obligation) -> None:
        is_stopped, grace_us, today = now_us >= self.stop_us, self._grace_us(obligation), self._chain.today
        self.strips = [each for each in self.selection.strips if not (is_stopped and each.expiry == today)]
        self.next_change_us = NEVER_US if is_stopped else self.stop_us
        if grace_us:
            self.rolling_in = self.roll.rolling_in(now_us, grace_us)
            self.stand_ins = self.roll.stand_ins(now_us)
            self.next_change_us = min(
                self.next_change_us, min(self.roll.ends_us(now_us, grace_us), default=NEVER_US)
            )
        elif self.roll.since_us:
            self.roll, self.rolling_in, self.stand_ins = Roll(), set(), {}

    def _grace_us(self, obligation: Obligation) -> int:
        return 0 if self._chain.product.spot else obligation.roll_grace_us
