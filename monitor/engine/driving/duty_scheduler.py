"""Runs only those steps of a duty's settling that can change something."""

from bisect import bisect_left, insort
from itertools import islice

from monitor.engine.judging.duty import Duty
from monitor.engine.judging.situation import Situation
from monitor.rules.chain import Chain
from monitor.rules.limits_table import LimitsTable


class DutyScheduler:
    def __init__(self, duty: Duty, chain: Chain) -> None:
        self.duty, self._chain = duty, chain
        self.wake_us = 0  # when it is to be settled next
        self._recount_us = 0  # when a grace ends or a warning is due
        # What the duty was last settled under.
        self._limits: LimitsTable | None = None
        self._circumstances: object = None
        self._reference: int | None = None
        self._board_revision = 0
        self._by_strike: list[tuple[int, str]] = []  # the book's series, where limits follow moneyness
        self._sorted_count = 0

    def settle(self, now_us: int, situation: Situation, is_last_instant: bool) -> None:
        """Take the steps that `Duty` lists, each only as far as something calls for it."""
        duty, board, price = self.duty, self._chain.board, self.duty.requests.price
        # These are the newly listed series. None means that more has changed, and calls for a new selection.
        added = board.added_since(self._board_revision) if duty.limits is self._limits else None
        duty.follow_the_market()
        self._check_limits(added)
        self._limits, self._board_revision = duty.limits, board.revision
        selection_holds = added is not None and duty.requirement.selection.holds_at(duty.recorder.reference)
        if selection_holds and added:
            selection_holds = duty.add_series(now_us, added)
        all_series = True
        if not selection_holds:
            duty.select(now_us)
        elif now_us >= duty.requirement.next_change_us:
            duty.pass_time(now_us)
        else:
            all_series = duty.book.touched.everything or situation != duty.situation
        if all_series:
            duty.require(now_us, situation, is_last_instant)
        if added:
            self._recount_us = now_us
        all_requests = all_series or price != duty.requests.price
        self._settle_touched(now_us, all_series, all_requests, is_last_instant)

    def settle_alone(self, now_us: int) -> None:
        """Settle it when only its own quotes, requests or timers call for that. The selection still holds."""
        duty = self.duty
        if duty.book.touched.everything or now_us >= duty.requirement.next_change_us:
            self.settle(now_us, duty.situation, False)
        else:
            duty.recorder.reference = duty.reference()
            self._settle_touched(now_us, False, False, False)

    def _settle_touched(
        self, now_us: int, all_series: bool, all_requests: bool, is_last_instant: bool
    ) -> None:
        duty = self.duty
        absences, requests, touched = duty.absences, duty.requests, duty.book.touched
        affected = (
            absences.required if all_series else touched.series and absences.owed.affected_by(touched.series)
        )
        is_recounted = all_series or bool(affected) or now_us >= self._recount_us
        if is_recounted:
            absences.settle(now_us, affected, is_last_instant)
        if requests.count:
            series = requests.by_series if all_requests else [*touched.series, *touched.filled]
            duty.settle_requests(now_us, series, is_last_instant)
        touched.clear()
        if is_recounted:
            self._recount_us = duty.recount(now_us, is_last_instant)
        duty.forget_old_accusations(now_us)
        self.wake_us = min(self._recount_us, requests.next_change_us(), duty.requirement.next_change_us)

    def _check_limits(self, added: list[str] | None) -> None:
        """Check the quotes whose limits may have moved. `added` is None if more has changed on the board."""
        duty, limits = self.duty, self.duty.limits
        circumstances, before = limits.circumstances, self._reference
        is_reshaped = limits is not self._limits or (added is None and limits.follows_the_board)
        self._reference = limits.reference
        if is_reshaped or circumstances != self._circumstances:
            self._circumstances, self._by_strike, self._sorted_count = circumstances, [], 0
            duty.check_limits(duty.book.slots)
            return
        if added and limits.follows_the_board:
            duty.check_limits(added)
            self._sort_in(added if self._sorted_count else [])  # a list may correct the strike in a name
        if before is not None and limits.reference is not None and before != limits.reference:
            duty.check_limits(
                self._struck_between(min(before, limits.reference), max(before, limits.reference))
            )

    def _struck_between(self, low: int, high: int) -> list[str]:
        """Returns the series that can have come into the money, or left it."""
        slots = self.duty.book.slots
        self._sort_in(list(islice(reversed(slots), len(slots) - self._sorted_count)))
        self._sorted_count = len(slots)
        start, stop = bisect_left(self._by_strike, (low,)), bisect_left(self._by_strike, (high + 1,))
        return [name for _, name in self._by_strike[start:stop]]

    def _sort_in(self, series: list[str]) -> None:
        for name in series:
            contract = self._chain.contract(name)
            if contract is not None and contract.strike is not None:
                insort(self._by_strike, (contract.strike, name))
