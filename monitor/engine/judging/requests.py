"""Quote requests to one member, from their arrival to their outcome.

    state     when                                                  becomes
    waiting   the duty is lifted, or the request is not owed        void
              a valid quote stands by the deadline                  answered; under a hold, holding
              the deadline passes, and an answer may be unseen      undecided
              the input ends, as also while holding                 undecided
              the deadline passes                                   missed, and a violation opens
    holding   the hold runs out, or a fill, a move or a relief      answered
              the quote is no longer valid, or a late event came    waiting
    missed    the quote is valid or unseen, or the duty is lifted   over, and the violation closes
              its time proves unheard, even once it is over         undecided, and it is withdrawn

Void, answered and undecided are outcomes, after which a request is no longer watched. A miss that is over
is no longer here, so `Duty.withdraw` makes the last transition, from the recorder's list of accusations.
"""

from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush
from typing import Final

from monitor.compact_findings import Violation, to_json, violation_in
from monitor.engine.judging.recorder import Recorder
from monitor.engine.judging.requirement import Requirement
from monitor.engine.judging.situation import Situation
from monitor.engine.ledger.book import Book
from monitor.engine.ledger.pending import Pending
from monitor.engine.ledger.tally import Tally
from monitor.engine.unseen import doubt
from monitor.findings import Cause, EndedBy, Outcome
from monitor.rules.limits import IN_DOUBT
from monitor.units import NEVER_US, format_duration

MAX_PENDING_REQUESTS: Final = 50_000


class Queue:
    """A queue holds the requests in one series, and how that series stood when they were last moved on."""

    def __init__(self) -> None:
        self.requests: dict[int, Pending] = {}  # by their number, which is in the order of arrival
        self.is_valid = False
        self.now_hidden_by: tuple[Cause, ...] | None = None  # None has them all looked at again
        self.lifted_by: EndedBy | None = None
        self.price: int | None = None


class Requests:
    def __init__(self, book: Book, recorder: Recorder, requirement: Requirement, tally: Tally) -> None:
        self._book = book
        self._requirement = requirement
        self._recorder = recorder
        self._tally = tally
        self.by_series: dict[str, Queue] = {}
        self.count = 0
        self.price: int | None = None  # the underlying's, where a move ends a hold
        self._last_number = 0
        self._arrived: dict[int, Pending] = {}  # in the open instant
        self._timers: list[tuple[int, str, int]] = []  # each with a request's series and number

    def __iter__(self) -> Iterator[Pending]:
        return (pending for queue in self.by_series.values() for pending in queue.requests.values())

    def next_change_us(self) -> int:
        return self._timers[0][0] if self.count and self._timers else NEVER_US

    # Arrival

    def add(self, pending: Pending) -> None:
        queue = self.by_series.get(pending.series)
        if queue is None:
            queue = self.by_series[pending.series] = Queue()
        self._last_number += 1
        queue.requests[self._last_number] = self._arrived[self._last_number] = pending
        self.count += 1

    def just_added(self, request_id: str) -> Pending | None:
        pending = self._arrived.get(self._last_number)
        return pending if pending is not None and pending.request_id == request_id else None

    def void_on_arrival(self, pending: Pending) -> None:
        pending.is_void = True

    def void_arrivals_unless(self, must_answer: Callable[[str], bool]) -> None:
        for pending in self._arrived.values():
            if not (pending.number_today or must_answer(pending.series)):
                self.void_on_arrival(pending)

    def answer_on_arrival(self, pending: Pending) -> None:
        """Answer a request that came late, while a valid quote had stood since its time."""
        pending.answered_us, pending.price_at_answer = pending.requested_us, self.price

    # Time

    def settle(
        self, now_us: int, situation: Situation, touched: Iterable[str], is_last_instant: bool
    ) -> None:
        """Move on what has arrived, what falls due, and what waits in the `touched` series."""
        due: dict[str, list[int]] = {series: [] for series in touched if series in self.by_series}
        arrived, self._arrived = self._arrived, {}
        for number, pending in arrived.items():
            due.setdefault(pending.series, []).append(number)
            is_counted = not (pending.number_today or pending.is_void or situation.relief)
            if is_counted and not self._requirement.is_gone(now_us, pending.series):
                self._count(pending)
        while self._timers and self._timers[0][0] <= now_us:
            _, series, number = heappop(self._timers)
            due.setdefault(series, []).append(number)
        for series in sorted(due) if len(due) > 1 else due:
            queue = self.by_series.pop(series, None)
            if queue is None:
                continue
            is_for_all = self._look_at(now_us, series, queue, situation) or len(queue.requests) == 1
            for number in list(queue.requests) if is_for_all else sorted(set(due[series])):
                watched = queue.requests.get(number)
                if watched is None:
                    continue
                if not self._move_on(now_us, number, watched, queue, is_last_instant):
                    del queue.requests[number]
                    self.count -= 1
                elif number in arrived:
                    self._set_timers(now_us, number, watched)
            if queue.requests:
                self.by_series[series] = queue
        if not self.by_series:
            self._timers.clear()

    def _look_at(self, now_us: int, series: str, queue: Queue, situation: Situation) -> bool:
        """Note how the series stands. Returns whether that may move all of its requests."""
        faults, (relief, hidden_by) = self._book.faults_in(series), situation
        if faults == IN_DOUBT and not hidden_by:
            hidden_by = self._book.causes_of_doubt
        is_valid = not (faults or hidden_by)
        lifted_by: EndedBy | None = relief or (
            "not_required" if self._requirement.is_gone(now_us, series) else None
        )
        has_changed = (
            is_valid != queue.is_valid or hidden_by != queue.now_hidden_by or lifted_by != queue.lifted_by
        )
        may_end_holds = is_valid and (self.price != queue.price or series in self._book.touched.filled)
        queue.is_valid, queue.now_hidden_by, queue.lifted_by, queue.price = (
            is_valid,
            hidden_by,
            lifted_by,
            self.price,
        )
        return has_changed or may_end_holds

    def _move_on(
        self, now_us: int, number: int, pending: Pending, queue: Queue, is_last_instant: bool
    ) -> bool:
        """Like the three below, it returns whether the request still needs watching."""
        state, cap = pending.state, self._recorder.terms.max_requests
        if state == "missed":
            return self._from_missed(now_us, pending, queue)
        if pending.is_void or (cap is not None and pending.number_today > cap):
            return self._decide(now_us, pending, "void")
        if state == "holding":
            return self._from_holding(now_us, number, pending, queue, is_last_instant)
        return self._from_waiting(now_us, number, pending, queue, is_last_instant)

    def _from_waiting(
        self, now_us: int, number: int, pending: Pending, queue: Queue, is_last_instant: bool
    ) -> bool:
        if queue.lifted_by:
            return self._decide(now_us, pending, "void")
        if queue.is_valid and now_us <= pending.deadline_us:
            pending.answered_us, pending.price_at_answer = now_us, self.price
            if not pending.hold_us:
                return self._decide(now_us, pending, "answered")
            self._set_timers(now_us, number, pending)
            return True
        if queue.now_hidden_by:
            doubt.hide_answer(pending, queue.now_hidden_by)
        if now_us < pending.deadline_us:
            if now_us >= pending.warn_us and not queue.now_hidden_by:
                self._warn(now_us, pending)
            return True
        if pending.hidden_by or is_last_instant:
            return self._decide(now_us, pending, "undecided")
        self._decide(now_us, pending, "missed")
        if queue.is_valid:  # it came late, and the violation is over already
            return False
        violation = self._recorder.open(now_us, pending.series, "response_deadline", pending.request_id, None)
        pending.violation = to_json(violation)
        return True

    def _from_holding(
        self, now_us: int, number: int, pending: Pending, queue: Queue, is_last_instant: bool
    ) -> bool:
        are_prices_known = self.price is not None and pending.price_at_answer is not None
        if (
            queue.lifted_by
            or now_us >= pending.due_us
            or pending.series in self._book.touched.filled
            or (are_prices_known and self.price != pending.price_at_answer)
        ):
            return self._decide(now_us, pending, "answered")
        if queue.is_valid:
            return True
        if self._recorder.obligation.hold_ends_on_move and not are_prices_known:
            doubt.hide_answer(pending, ["no_reference"])
        pending.answered_us = None  # the hold is broken, and the deadline counts again
        return self._from_waiting(now_us, number, pending, queue, is_last_instant)

    def _from_missed(self, now_us: int, pending: Pending, queue: Queue) -> bool:
        if not (queue.is_valid or queue.now_hidden_by or queue.lifted_by):
            return True
        is_unseen = queue.now_hidden_by and queue.lifted_by in (None, "not_required")
        self._recorder.close(
            now_us, violation_of(pending), "stale" if is_unseen else queue.lifted_by or "cured"
        )
        return False

    # What breaks in from outside

    def reconsider(self) -> None:
        """Have every request looked at again, since the terms have changed."""
        for queue in self.by_series.values():
            queue.now_hidden_by = None

    def abandon(self, now_us: int, ended_by: EndedBy) -> None:
        for pending in sorted(self, key=lambda each: each.series):
            if pending.state == "missed":
                self._recorder.close(now_us, violation_of(pending), ended_by)
            else:
                self._decide(now_us, pending, "undecided")
        self.by_series.clear()
        self._arrived, self._timers, self.count = {}, [], 0

    def retract(self, now_us: int, from_us: int, only: str | None, cause: Cause) -> None:
        """The time since `from_us` was not as it seemed, in one series or in all."""
        for series in sorted(self.by_series if only is None else {only} & self.by_series.keys()):
            queue = self.by_series.pop(series)
            for number, pending in list(queue.requests.items()):
                if pending.state == "missed":
                    self._recorder.close_in_hindsight(now_us, violation_of(pending), from_us, "stale")
                    del queue.requests[number]
                    self.count -= 1
                elif pending.requested_us < now_us:
                    doubt.hide_answer(pending, [cause])
            if queue.requests:
                self.by_series[series] = queue

    def restart_holds(self, only: str | None) -> None:
        """A late event may have broken them, or ended them sooner."""
        for series in self.by_series if only is None else {only} & self.by_series.keys():
            queue = self.by_series[series]
            queue.now_hidden_by = None
            for pending in queue.requests.values():
                if pending.state != "missed":
                    pending.answered_us = None
                    doubt.hide_answer(pending, ["late_event"])

    # Bookkeeping

    def _count(self, pending: Pending) -> None:
        tally = self._tally
        tally.requests_counted += 1
        pending.number_today = tally.requests_counted
        if self._recorder.terms.max_requests is not None:
            # Requests that were lost may have put this one beyond the cap.
            so_far = tally.as_of(pending.requested_us)
            if so_far.may_lack_requests:
                doubt.hide_answer(pending, so_far.totals.causes | so_far.causes or ["relief_unconfirmed"])

    def _warn(self, now_us: int, pending: Pending) -> None:
        pending.warn_us, obligation = NEVER_US, self._recorder.obligation
        left = format_duration(pending.deadline_us - now_us)
        message = (
            f"{obligation.title} has {left} left to answer request {pending.request_id} in {pending.series}."
        )
        self._recorder.outbox.tell(now_us, "deadline_near", message, obligation.member, obligation.name)

    def _set_timers(self, now_us: int, number: int, pending: Pending) -> None:
        for due_us in {pending.deadline_us, pending.due_us, min(pending.warn_us, pending.deadline_us)}:
            if due_us > now_us and pending.violation is None:
                heappush(self._timers, (due_us, pending.series, number))

    def _decide(self, now_us: int, pending: Pending, outcome: Outcome) -> bool:
        """Returns False, as a step does that ends the watch. Only a miss is watched after its outcome."""
        if outcome == "answered":
            self._tally.requests_answered += 1
            self._tally.last_answer_us = now_us
        elif outcome == "missed":
            self._tally.requests_missed += 1
        elif outcome == "undecided" and pending.hidden_by:
            doubt.add_undecided(self._tally, 1, pending.hidden_by)
        self._recorder.decide(now_us, pending, outcome)
        return False


def violation_of(missed: Pending) -> Violation:
    return violation_in(missed.violation or b"")
