"""Holds actions back until the venue has had time to reject them, and lets them go in time order."""

from heapq import heappop, heappush
from itertools import count
from typing import Final

from monitor.logs.fix.actions import (
    Action,
    Announcement,
    Correction,
    Disconnection,
    Echo,
    Execution,
    FailedAmendment,
    Loss,
    Missing,
    Quoting,
    Remainder,
    Report,
    SideRejection,
    Withdrawal,
)
from monitor.logs.fix.amendments import Amendments
from monitor.logs.fix.book import Book
from monitor.logs.fix.sessions import Sessions
from monitor.logs.reading import Draft, Wreck
from monitor.units import SECOND_US

HOLD_US: Final = 60 * SECOND_US
MAX_HELD: Final = 30_000


class Hold:
    def __init__(self, book: Book, amendments: Amendments, sessions: Sessions) -> None:
        self._book, self._amendments, self._sessions = book, amendments, sessions
        self.held: list[tuple[int, int, int, Action]] = []
        self.order = count()

    def add(self, action: Action, logged_us: int) -> None:
        heappush(self.held, (action.ts_us, next(self.order), logged_us, action))

    def release_due(self, logged_us: int) -> list[Draft | Wreck]:
        """What has waited long enough, now that the log has reached `logged_us`."""
        held, due_us = self.held, logged_us - HOLD_US
        drafts: list[Draft | Wreck] = []
        while len(held) > MAX_HELD or (held and held[0][0] < due_us and held[0][2] < due_us):
            self.release_next(drafts)
        return drafts

    def release_before(self, before_us: int) -> list[Draft | Wreck]:
        drafts: list[Draft | Wreck] = []
        while self.held and self.held[0][0] < before_us:
            self.release_next(drafts)
        drafts += self._book.expire(before_us)
        return drafts

    def release_all(self, last_us: int) -> list[Draft | Wreck]:
        return self.release_before(max([last_us, *(each[0] for each in self.held)]) + 1)

    def release_next(self, drafts: list[Draft | Wreck]) -> None:
        action, book = heappop(self.held)[3], self._book
        drafts += book.expire(action.ts_us)
        match action:
            case Quoting():
                drafts += book.quote(action)
            case Withdrawal():
                drafts += book.withdraw(action)
            case Execution():
                drafts += book.execute(action)
            case Correction():
                drafts += book.correct(action)
            case SideRejection():
                drafts += book.reject_side(action)
            case Report():
                drafts += book.compare(action)
            case Echo():
                drafts += book.check(action)
            case Remainder():
                drafts += book.reduce(action)
            case Announcement():
                drafts.append(action.draft(action.event_type, action.fields))
            case FailedAmendment():
                drafts += book.fail_amendment(action)
            case Disconnection():
                drafts += book.disconnect(action)
            case Missing() if outcome := self._sessions.settle(action):
                if outcome.event_type == "gap":
                    book.lose(action)
                drafts.append(outcome.draft(outcome.event_type, outcome.fields))
            case Loss():
                self._amendments.note_loss(action.wreck, action.ts_us)
                drafts.append(action.wreck)
