"""The venue's answers to quotes and cancels: acknowledgements (b), status reports (AI), rejects (3, j)."""

from collections.abc import Iterator
from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import cancels, tags
from monitor.logs.fix.actions import Action, Correction, Withdrawal
from monitor.logs.fix.context import Notes
from monitor.logs.fix.instruments import Instruments, names_instrument, underlying_in
from monitor.logs.fix.members import Members
from monitor.logs.fix.message import Message, Values
from monitor.logs.fix.quotes import entries_in
from monitor.logs.fix.sent import Sent, SentMessages
from monitor.units import SECOND_US

_CANCEL_ANSWERED_WITHIN_US: Final = 5 * SECOND_US
# QuoteStatus and QuoteEntryStatus
_REJECTED: Final = "5"
_ACCEPTED: Final = frozenset({"0", "12", "13", "16"})  # also with a warning of a locked or crossed market
_CANCELLED: Final = frozenset({"1", "2", "3", "4", "17"})
_REMOVED: Final = frozenset({"6", "7", "14", "15"})
_WITHOUT_EFFECT: Final = frozenset({"8", "9", "10", "11", "18", "19", "20", None})
_UNMATCHED: Final = (
    "The venue rejected a quote or cancel that was not found in this log, so nothing was undone"
)


class Answers:
    def __init__(self, sent: SentMessages, instruments: Instruments, members: Members, notes: Notes) -> None:
        self._instruments, self._members, self._notes = instruments, members, notes
        self._sent = sent

    def reject(self, message: Message, ts_us: int) -> list[Action]:
        """A Reject or BusinessMessageReject, which refuses a message as a whole."""
        message_type, found = message.values.get(tags.REF_MSG_TYPE), self._sent.referred_to(message)
        if found and message_type in (None, "S", "i", "Z"):
            return list(self._undo(found[-1], {}, message, ts_us))
        if message_type in ("S", "i", "Z"):
            self._notes.remark(message.line, _UNMATCHED)
        self._notes.skip("unrelated reject (3, j) message")
        return []

    def status(self, message: Message, ts_us: int) -> list[Action]:
        """A MassQuoteAcknowledgement or QuoteStatusReport."""
        top = message.values
        overall = top.get(tags.QUOTE_STATUS)
        entries = list(entries_in(message))
        own = [_entry_status(entry) for entry in entries]
        if overall == _REJECTED and any(tags.QUOTE_ENTRY_ID in entry for entry in entries):
            self._notes.remark(
                message.line,
                "A rejection that lists entries was taken for those alone, "
                "or with a QuoteRejectReason (300) for the whole MassQuote",
            )
            if top.get(tags.QUOTE_REJECT_REASON) and _ACCEPTED.isdisjoint(own):
                entries, own = [{}], [None]
        statuses = [each or (None if overall == _REJECTED and any(own) else overall) for each in own]
        if unknown := set(statuses) - _ACCEPTED - _CANCELLED - _REMOVED - _WITHOUT_EFFECT - {_REJECTED}:
            raise EventError(f"the quote status (297, 1167) {min(map(str, unknown))[:20]!r} is unknown")
        candidates = self._sent.candidates(message)
        if overall in _CANCELLED and _confirms_cancel(candidates, ts_us):
            # The cancel counted when it was sent. Counting it again would take quotes sent since.
            statuses = [each if each == _REJECTED else None for each in own]
        actions: list[Action] = []
        if _REJECTED in statuses or not _ACCEPTED.isdisjoint(statuses):
            sent = self._sent.answered(candidates, entries[0], message, _REJECTED in statuses)
            for entry, status in zip(entries, statuses, strict=True):
                if status == _REJECTED:
                    actions += self._undo(sent, entry, message, ts_us)
        if len(candidates) == 1 and top.get(tags.QUOTE_ID):
            # The venue's clock may lag the member's, but it cannot remove a quote before that was sent.
            ts_us = max([ts_us, *(quoting.ts_us for quoting in candidates[0].quotings)])
        for entry, status in zip(entries, statuses, strict=True):
            if status in _CANCELLED or status in _REMOVED:
                actions += self._withdraw(status, entry, message, ts_us, candidates)
        if not actions and _REJECTED not in statuses:
            self._notes.skip("quote acknowledgement")
        return actions

    def _undo(self, sent: Sent | None, entry: Values, message: Message, ts_us: int) -> Iterator[Action]:
        line, notes = message.line, self._notes
        # An id that fits one quote is enough, even if the venue spells the instrument in its own way.
        is_single = sent and len(sent.quotings) == 1 and tags.QUOTE_ENTRY_ID not in entry
        is_named = message.values.get(tags.QUOTE_ID) and len(self._sent.candidates(message)) == 1
        levels = self._sent.levels(sent, {} if is_single and is_named else entry, line) if sent else []
        if sent is None or not (levels or sent.withdrawals):
            notes.remark(line, _UNMATCHED)
            notes.skip("unmatched rejection")
            return
        for withdrawal in sent.withdrawals:
            withdrawal.is_rejected = True
            notes.skip("venue-rejected cancel")
            if withdrawal.is_released:
                notes.remark(
                    line, "A cancel was rejected too late to be undone, so its quotes stay withdrawn"
                )
        for quoting, level in levels:
            if not level.is_rejected:
                level.is_rejected = True
                notes.skip("venue-rejected quote")
                if quoting.is_released:
                    notes.remark(line, "A quote was rejected so late that it counts until its rejection")
                    yield Correction(line, max(ts_us, quoting.ts_us), message.raw, quoting.member, quoting)

    def _withdraw(
        self, status: str | None, entry: Values, message: Message, ts_us: int, found: list[Sent]
    ) -> Iterator[Action]:
        top = message.values
        scope = status if status in ("1", "2", "3", "4") else top.get(tags.QUOTE_CANCEL_TYPE)
        is_quote_named = top.get(tags.QUOTE_ID) and (
            any(each.quotings for each in found) or not (names_instrument(entry) or underlying_in(entry))
        )
        if scope is None and is_quote_named:
            scope = cancels.BY_QUOTE_ID
        for member in self._members.concerned(message, is_from_venue=True):
            withdrawal = Withdrawal(message.line, ts_us, message.raw, member, message.answered_session)
            cancels.narrow(withdrawal, scope, entry, top, self._instruments)
            yield withdrawal


def _entry_status(entry: Values) -> str | None:
    is_refused = entry.get(tags.QUOTE_ENTRY_REJECT_REASON) not in (None, "", "0")
    return entry.get(tags.QUOTE_ENTRY_STATUS) or (_REJECTED if is_refused else None)


def _confirms_cancel(candidates: list[Sent], ts_us: int) -> bool:
    recent = [
        sent
        for sent in candidates
        if sent.withdrawals and ts_us - sent.withdrawals[0].ts_us < _CANCEL_ANSWERED_WITHIN_US
        if not sent.withdrawals[0].is_rejected
    ]
    for sent in recent:
        sent.is_answered = True
    return bool(recent)
