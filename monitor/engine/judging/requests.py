"""Quote requests to one member, from their arrival to their outcome."""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from typing import Final

from monitor.compact_findings import to_json, violation_in
from monitor.engine.judging.recorder import Recorder
from monitor.engine.judging.requirement import Requirement
from monitor.engine.judging.situation import Situation
from monitor.engine.ledger.book import Book
from monitor.engine.ledger.pending import Pending
from monitor.engine.ledger.tally import Tally
from monitor.findings import Cause, EndedBy, Outcome
from monitor.rules.limits import IN_DOUBT
from monitor.units import NEVER_US, format_duration

MAX_PENDING_REQUESTS: Final = 50_000


class Requests:
    def __init__(self, book: Book, recorder: Recorder, requirement: Requirement, tally: Tally) -> None:
        self._book = book
        self._requirement = requirement
        self._recorder = recorder
        self._tally = tally
        self.by_series: dict[str, list[Pending]] = {}
        self._timers: list[tuple[int, str]] = []
        self._arrived: list[Pending] = []
        self.count = 0
        self.price: int | None = None  # the underlying's, where a move ends a hold

    def __iter__(self) -> Iterator[Pending]:
        return (pending for waiting in self.by_series.values() for pending in waiting)

    def wake_us(self) -> int:
        return self._timers[0][0] if self.count and self._timers else NEVER_US

    def add(self, pending: Pending) -> None:
        self.by_series.setdefault(pending.series, []).append(pending)
        self._arrived.append(pending)
        self.count += 1

    def void_arrivals_unless(self, must_answer: Callable[[str], bool]) -> None:
        for pending in self._arrived:
            pending.is_void |= not (pending.place or must_answer(pending.series))

    def settle(self, now_us: int, situation: Situation, everything: bool, is_last_instant: bool) -> None:
        arrived, self._arrived = self._arrived, []
        for pending in arrived:
            is_counted = not (pending.place or pending.is_void or situation.relief)
            if is_counted and not self._requirement.is_gone(now_us, pending.series):
                self._count(pending)
        for series in self._due(now_us, arrived, everything):
            waiting, gone = self.by_series.pop(series), self._requirement.is_gone(now_us, series)
            left = [each for each in waiting if self._step(now_us, each, situation, gone, is_last_instant)]
            self.count -= len(waiting) - len(left)
            if left:
                self.by_series[series] = left
        if not self.by_series:
            self._timers.clear()
            return
        # Only now, because a standing quote answers most requests at once.
        for pending in arrived:
            if pending.series in self.by_series:
                self._set_timers(pending, now_us)

    def _due(self, now_us: int, arrived: list[Pending], everything: bool) -> list[str]:
        if self.count == len(arrived) == 1 and not self._timers:  # by far the commonest
            return [arrived[0].series]
        due = self._book.changed | self._book.filled
        due.update([each.series for each in arrived])
        while self._timers and self._timers[0][0] <= now_us:
            due.add(heappop(self._timers)[1])
        return sorted(self.by_series if everything else due & self.by_series.keys())

    def abandon(self, now_us: int, ended_by: EndedBy) -> None:
        for pending in sorted(self, key=lambda each: each.series):
            if pending.violation is None:
                self._decide(now_us, pending, "undecided")
            else:
                self._recorder.close(now_us, violation_in(pending.violation), ended_by)
        self.by_series.clear()
        self._arrived = []
        self._timers.clear()
        self.count = 0

    def retract(self, now_us: int, from_us: int, only: str | None, cause: Cause) -> None:
        for series in sorted(self.by_series if only is None else {only} & self.by_series.keys()):
            waiting = self.by_series.pop(series)
            for pending in waiting:
                if pending.violation is not None:
                    self._recorder.close_in_hindsight(
                        now_us, violation_in(pending.violation), from_us, "stale"
                    )
                    self.count -= 1
                    continue
                if pending.requested_us < now_us:
                    pending.hidden_by |= {cause}
                self.by_series.setdefault(series, []).append(pending)

    def restart_holds(self, only: str | None) -> None:
        """A late event may have broken them, or ended them sooner."""
        for pending in self if only is None else self.by_series.get(only, ()):
            if pending.violation is None:
                pending.answered_us, pending.hidden_by = None, pending.hidden_by | {"late_event"}

    def _count(self, pending: Pending) -> None:
        tally = self._tally
        tally.requests_counted += 1
        pending.place = tally.requests_counted
        if self._recorder.terms.max_requests is not None:
            # Requests that were lost may have put this one beyond the cap.
            so_far = tally.as_of(pending.requested_us)
            if so_far.may_lack_requests:
                pending.hidden_by = so_far.totals.causes | so_far.causes or frozenset({"relief_unconfirmed"})

    def _step(
        self, now_us: int, pending: Pending, situation: Situation, is_gone: bool, is_last_instant: bool
    ) -> bool:
        """Move one request on. Returns whether it still needs watching."""
        faults = self._book.faults_in(pending.series)
        hidden_by = situation.unheard_by or (self._book.causes_of_doubt if faults == IN_DOUBT else ())
        is_valid, is_lifted = not (faults or hidden_by), situation.relief is not None or is_gone
        if pending.violation is not None:
            if faults and not (hidden_by or is_lifted):
                return True
            ended_by: EndedBy = "stale" if hidden_by else "not_required" if is_gone else "cured"
            self._recorder.close(now_us, violation_in(pending.violation), situation.relief or ended_by)
            return False
        cap = self._recorder.terms.max_requests
        if pending.is_void or (cap is not None and pending.place > cap):
            return self._decide(now_us, pending, "void")
        if pending.answered_us is not None:
            if (
                is_lifted
                or now_us >= pending.wake_us
                or pending.series in self._book.filled
                or self._has_moved(pending)
            ):
                return self._decide(now_us, pending, "answered")
            if is_valid:
                return True
            if self._recorder.obligation.hold_ends_on_move and None in (self.price, pending.answered_at):
                pending.hidden_by |= {"no_reference"}
            pending.answered_us = None  # the hold is broken, and the deadline counts again
        if is_lifted:
            return self._decide(now_us, pending, "void")
        if is_valid and now_us <= pending.deadline_us:
            pending.answered_us, pending.answered_at = now_us, self.price
            if not pending.hold_us:
                return self._decide(now_us, pending, "answered")
            self._set_timers(pending, now_us)
            return True
        if hidden_by:
            pending.hidden_by = pending.hidden_by.union(hidden_by)
        if now_us < pending.deadline_us:
            if now_us >= pending.warn_us and not hidden_by:
                self._warn(now_us, pending)
            return True
        if pending.hidden_by or is_last_instant:
            return self._decide(now_us, pending, "undecided")
        self._decide(now_us, pending, "missed")
        if is_valid:  # it came late, and the violation is over already
            return False
        pending.violation = to_json(
            self._recorder.open(now_us, pending.series, "response_deadline", pending.request_id, None)
        )
        return True

    def _has_moved(self, pending: Pending) -> bool:
        return self.price != pending.answered_at and None not in (self.price, pending.answered_at)

    def _warn(self, now_us: int, pending: Pending) -> None:
        pending.warn_us, obligation = NEVER_US, self._recorder.obligation
        left = format_duration(pending.deadline_us - now_us)
        message = (
            f"{obligation.title} has {left} left to answer request {pending.request_id} in {pending.series}."
        )
        self._recorder.outbox.tell(now_us, "deadline_near", message, obligation.member, obligation.name)

    def _set_timers(self, pending: Pending, now_us: int) -> None:
        if pending.violation is None:
            for wake_us in {pending.deadline_us, pending.wake_us, min(pending.warn_us, pending.deadline_us)}:
                if wake_us > now_us:
                    heappush(self._timers, (wake_us, pending.series))

    def _decide(self, now_us: int, pending: Pending, outcome: Outcome) -> bool:
        """Returns False, which is `_step`'s answer for a request that is over."""
        if outcome == "answered":
            self._tally.requests_answered += 1
            self._tally.last_answer_us = now_us
        elif outcome == "missed":
            self._tally.requests_missed += 1
        elif outcome == "undecided" and pending.hidden_by:
            self._tally.requests_undecided += 1
            self._tally.causes |= pending.hidden_by
        self._recorder.decide(now_us, pending, outcome)
        return False
