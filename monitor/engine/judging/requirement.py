"""Which of the selected series are owed right now."""

from monitor.rulebook.obligation import Obligation
from monitor.rules.chain import Chain
from monitor.rules.roll import Roll
from monitor.rules.selection import Selection, Strip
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
        self.wake_us = NEVER_US
        self._board_revision = -1

    def invalidate(self) -> None:
        self._board_revision = -1

    def is_gone(self, now_us: int, series: str) -> bool:
        """Whether it has been taken away, or has stopped by then."""
        if series in self._chain.board.delisted:
            return True
        contract = self._chain.contract(series) if now_us >= self.stop_us else None
        return contract is not None and contract.expiry == self._chain.today

    def update(self, now_us: int, obligation: Obligation, reference: int | None) -> bool:
        """Returns whether anything may have changed."""
        chain, grace_us = self._chain, 0 if self._chain.product.spot else obligation.roll_grace_us
        if self._board_revision != chain.board.revision or not self.selection.holds_at(reference):
            self._board_revision = chain.board.revision
            self.selection = chain.select(obligation, reference)
            # A series that is still selected once the price is known again is not new.
            if grace_us and self.selection.lacks != "no_reference":
                self.roll.select(now_us, self.selection.series, grace_us, chain.board)
        elif now_us < self.wake_us:
            return False
        is_stopped = now_us >= self.stop_us
        self.strips = [
            each for each in self.selection.strips if not (is_stopped and each.expiry == chain.today)
        ]
        self.wake_us = NEVER_US if is_stopped else self.stop_us
        if grace_us:
            self.rolling_in = self.roll.rolling_in(now_us, grace_us)
            self.stand_ins = self.roll.stand_ins(now_us)
            self.wake_us = min(self.wake_us, min(self.roll.ends_us(now_us, grace_us), default=NEVER_US))
        elif self.roll.since_us:
            self.roll, self.rolling_in, self.stand_ins = Roll(), set(), {}
        return True
