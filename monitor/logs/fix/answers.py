"""The venue's answers to quotes and cancels: acknowledgements (b), status reports (AI), rejects (3, j)."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import cancels, tags
from monitor.logs.fix.actions import Action, Correction, Level, Quoting, Withdrawal
from monitor.logs.fix.context import Notes, Recent
from monitor.logs.fix.instruments import Instruments, names_instrument, underlying_in
from monitor.logs.fix.members import MAX_SESSIONS, Members
from monitor.logs.fix.message import Message, Session, Values
from monitor.logs.fix.quotes import entries_in, number_in
from monitor.units import SECOND_US

_MAX_REMEMBERED_ACTIONS: Final = 60_000
_MAX_MESSAGES_AN_ID: Final = 64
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

_Key = tuple[Session, str, str | None]  # with a tag and its value


@dataclass(slots=True, eq=False)
class _Sent:
    keys: list[_Key]
    quotings: list[Quoting]
    withdrawals: list[Withdrawal]
    is_answered: bool = False


class Answers:
    def __init__(self, instruments: Instruments, members: Members, notes: Notes) -> None:
        self._instruments, self._members, self._notes = instruments, members, notes
        self._sent: deque[_Sent] = deque()
        self._actions = 0
        self._by_key: dict[_Key, list[_Sent]] = {}
        self._accepting: Recent[Session, None] = Recent(MAX_SESSIONS)  # where acceptance is reported too

    def expect(self, message: Message, quotings: list[Quoting], withdrawals: list[Withdrawal]) -> None:
        session, values = message.session, message.values
        keys: list[_Key] = [(session, tags.QUOTE_ID, values.get(tags.QUOTE_ID))]
        keys += [
            (session, tag, values[tag]) for tag in (tags.MSG_SEQ_NUM, tags.QUOTE_MSG_ID) if tag in values
        ]
        self._sent.append(sent := _Sent(keys, quotings, withdrawals))
        self._actions += len(quotings) + len(withdrawals) + 1
        for key in keys:
            same = self._by_key.setdefault(key, [])
            same.append(sent)
            del same[:-_MAX_MESSAGES_AN_ID]
        while self._actions > _MAX_REMEMBERED_ACTIONS:
            old = self._sent.popleft()
            self._actions -= len(old.quotings) + len(old.withdrawals) + 1
            for key in old.keys:
                if (same := self._by_key[key])[0] is old:
                    del same[0]
                if not same:
                    del self._by_key[key]

    def reject(self, message: Message, ts_us: int) -> list[Action]:
        """A Reject or BusinessMessageReject, which refuses a message as a whole."""
        session, values = message.answered_session, message.values
        message_type = values.get(tags.REF_MSG_TYPE)
        found = self._by_key.get((session, tags.MSG_SEQ_NUM, values.get(tags.REF_SEQ_NUM)), [])
        if not found and message_type and (quote_id := values.get(tags.BUSINESS_REJECT_REF_ID)):
            found = self._by_key.get((session, tags.QUOTE_ID, quote_id), [])
        if found and message_type in (None, "S", "i", "Z"):
            return list(self._undo(found[-1], {}, message, ts_us))
        if message_type in ("S", "i", "Z"):
            self._notes.remark(message.line, _UNMATCHED)
        self._notes.skip("reject (3, j) of another message")
        return []

    def forget_numbers(self, session: Session) -> None:
        """Sequence numbers start again, so a reject must not find an older message under its number."""
        for key in [key for key in self._by_key if key[:2] == (session, tags.MSG_SEQ_NUM)]:
            for sent in self._by_key.pop(key):
                sent.keys.remove(key)

    def status(self, message: Message, ts_us: int) -> list[Action]:
        """A MassQuoteAcknowledgement or QuoteStatusReport."""
        top = message.values
        overall = top.get(tags.QUOTE_STATUS)
        entries = list(entries_in(message))
        own = [_entry_status(entry) for entry in entries]
        # Where entries carry their own status, a rejection is of those entries alone.
        statuses = [each or (None if overall == _REJECTED and any(own) else overall) for each in own]
        if unknown := set(statuses) - _ACCEPTED - _CANCELLED - _REMOVED - _WITHOUT_EFFECT - {_REJECTED}:
            raise EventError(f"the quote status (297, 1167) {min(map(str, unknown))[:20]!r} is unknown")
        candidates = self._candidates(message)
        if overall in _CANCELLED and _confirms_cancel(candidates, ts_us):
            # The cancel counted when it was sent. Counting it again would take quotes sent since.
            statuses = [each if each == _REJECTED else None for each in own]
        actions: list[Action] = []
        if _REJECTED in statuses or not _ACCEPTED.isdisjoint(statuses):
            sent = self._answered(candidates, entries[0], message, _REJECTED in statuses)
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
            self._notes.skip("quote acknowledgement (b, AI)")
        return actions

    def _candidates(self, message: Message) -> list[_Sent]:
        session, values = message.answered_session, message.values
        by_message = self._by_key.get((session, tags.QUOTE_MSG_ID, values.get(tags.QUOTE_MSG_ID)))
        return by_message or self._by_key.get((session, tags.QUOTE_ID, values.get(tags.QUOTE_ID)), [])

    def _answered(self, found: list[_Sent], entry: Values, message: Message, rejects: bool) -> _Sent | None:
        """Which message is meant. Some members use one QuoteID all day."""
        session = message.answered_session
        if len(found) > 1:
            if tags.QUOTE_CANCEL_TYPE in message.values:
                found = [each for each in found if each.withdrawals] or found
            elif not (waiting := [each for each in found if not each.is_answered])[1:] and not rejects:
                found = waiting
            else:
                found = [each for each in found if self._fits(each, entry, message.line)] or found
            found = [each for each in found if not each.is_answered] or found[-1:]
        if rejects and len(found) > 1:
            self._notes.remark(message.line, "A rejection fitted several quotes with one QuoteID (117)")
        if not rejects:
            self._accepting.put(session, None)
        if not found:
            return None
        sent = found[0 if session in self._accepting else -1]
        sent.is_answered = True
        return sent

    def _fits(self, sent: _Sent, entry: Values, line: int) -> bool:
        echoed = number_in(entry, tags.BID_PX), number_in(entry, tags.OFFER_PX)
        return (bool(sent.withdrawals) and not any(echoed)) or any(
            all(
                price is None or Decimal(price) == Decimal(side.price if side else 0)
                for price, side in zip(echoed, (level.bid, level.ask), strict=True)
            )
            for _, level in self._levels(sent, entry, line)
        )

    def _levels(self, sent: _Sent, entry: Values, line: int) -> list[tuple[Quoting, Level]]:
        set_id, entry_id = entry.get(tags.QUOTE_SET_ID), entry.get(tags.QUOTE_ENTRY_ID)
        levels = [
            (quoting, level)
            for quoting in sent.quotings
            for level in quoting.levels
            if set_id in (None, level.set_id) or level.set_id is None
            if entry_id in (None, level.entry_id) or level.entry_id is None
        ]
        if len(levels) > 1 or not entry_id:
            names = self._instruments
            if names_instrument(entry) and not names.whole_product(entry):
                instrument = names.series(entry, line, underlying_in(entry))
                return [each for each in levels if each[0].instrument == instrument]
        return levels

    def _undo(self, sent: _Sent | None, entry: Values, message: Message, ts_us: int) -> Iterator[Action]:
        line, notes = message.line, self._notes
        # An id that fits one quote is enough, even if the venue spells the instrument in its own way.
        is_single = sent and len(sent.quotings) == 1 and tags.QUOTE_ENTRY_ID not in entry
        is_named = message.values.get(tags.QUOTE_ID) and len(self._candidates(message)) == 1
        levels = self._levels(sent, {} if is_single and is_named else entry, line) if sent else []
        if sent is None or not (levels or sent.withdrawals):
            notes.remark(line, _UNMATCHED)
            notes.skip("rejection of an unknown quote")
            return
        for withdrawal in sent.withdrawals:
            withdrawal.is_rejected = True
            notes.skip("cancel that the venue rejected")
            if withdrawal.is_released:
                notes.remark(
                    line, "A cancel was rejected too late to be undone, so its quotes stay withdrawn"
                )
        for quoting, level in levels:
            if not level.is_rejected:
                level.is_rejected = True
                notes.skip("quote that the venue rejected")
                if quoting.is_released:
                    notes.remark(line, "A quote was rejected so late that it counts until its rejection")
                    yield Correction(line, max(ts_us, quoting.ts_us), message.raw, quoting.member, quoting)

    def _withdraw(
        self, status: str | None, entry: Values, message: Message, ts_us: int, found: list[_Sent]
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


def _confirms_cancel(candidates: list[_Sent], ts_us: int) -> bool:
    recent = [
        sent
        for sent in candidates
        if sent.withdrawals and ts_us - sent.withdrawals[0].ts_us < _CANCEL_ANSWERED_WITHIN_US
        if not sent.withdrawals[0].is_rejected
    ]
    for sent in recent:
        sent.is_answered = True
    return bool(recent)
