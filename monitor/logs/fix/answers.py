"""The venue's answers to quotes and cancels: acknowledgements (b, CW), reports (AI), rejects (3, j)."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import cancels, tags
from monitor.logs.fix.actions import (
    Action,
    Correction,
    Echo,
    FailedAmendment,
    Level,
    Quoting,
    SideRejection,
    Withdrawal,
)
from monitor.logs.fix.context import Notes, first_sent_us
from monitor.logs.fix.dialects import CME, Dialect, dialect_of_answer
from monitor.logs.fix.echoes import ANSWERED_WITHIN_US, is_as_sent, stated_in
from monitor.logs.fix.instruments import Instrument, Instruments, names_instrument, underlying_in
from monitor.logs.fix.members import Candidates, Members
from monitor.logs.fix.message import Message, Values
from monitor.logs.fix.outcomes import is_trade, own_status_of, side_of, status_of, why_doubted
from monitor.logs.fix.quotes import entries_in
from monitor.logs.fix.remains import loose_entries
from monitor.logs.fix.sent import Sent, SentMessages
from monitor.logs.fix.statuses import Outcome

_SCOPES: Final = (
    cancels.BY_SYMBOL,
    cancels.BY_SECURITY_TYPE,
    cancels.BY_UNDERLYING,
    cancels.ALL,
    cancels.BY_SET,
)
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
            return list(self._undo(found[-1], [{}], message, ts_us))
        if message_type in ("S", "i", "Z"):
            self._notes.remark(message.line, _UNMATCHED)
        self._notes.skip("unrelated reject (3, j) message")
        return []

    def status(self, message: Message, ts_us: int) -> list[Action]:
        """A MassQuoteAcknowledgement, QuoteStatusReport or QuoteAck."""
        candidates = self._sent.candidates(message)
        outcomes = self._outcomes(message, candidates, ts_us)
        kinds = {outcome for _, outcome in outcomes}
        actions: list[Action] = []
        is_neutral = status_of(message.values, _dialect(message, candidates)) is Outcome.HARMLESS
        for entry, outcome in outcomes:
            if outcome is Outcome.ACCEPTED or (outcome is Outcome.HARMLESS and is_neutral):
                try:
                    actions += self._echoes(entry, message, ts_us, candidates)
                except EventError as error:
                    reason = f"An answer could not be compared with its quote ({error})"
                    actions += self._doubt(entry, message, ts_us, candidates, reason)
        if Outcome.REJECTED in kinds or Outcome.ACCEPTED in kinds:
            sent = self._sent.answered(candidates, outcomes[0][0], message, Outcome.REJECTED in kinds)
            rejected = [entry for entry, outcome in outcomes if outcome is Outcome.REJECTED]
            actions += self._undo(sent, rejected, message, ts_us)
        if len(candidates) == 1 and message.values.get(tags.QUOTE_ID):
            # The venue's clock may lag the member's, but it cannot remove a quote before that was sent.
            ts_us = max([ts_us, *(quoting.ts_us for quoting in candidates[0].quotings)])
        gone = {_traded_side(entry) for entry, outcome in outcomes if outcome is Outcome.REMOVED}
        for entry, outcome in outcomes:
            if outcome in (Outcome.CANCELLED, Outcome.REMOVED):
                actions += self._withdraw(entry, message, ts_us, candidates)
        for entry, outcome in outcomes:
            if outcome is Outcome.DOUBTED and not (is_trade(entry) and _traded_side(entry) in gone):
                actions += self._doubt(entry, message, ts_us, candidates, why_doubted(entry, message.values))
            elif outcome is Outcome.NOT_FOUND:
                for each in self._doubt(
                    entry, message, ts_us, candidates, why_doubted(entry, message.values)
                ):
                    # It says nothing of a quote that has replaced the one that it names.
                    each.quote_id = next((q.quote_id for sent in candidates for q in sent.quotings), None)
                    actions.append(each)
        if not actions and Outcome.REJECTED not in kinds:
            self._notes.skip("quote acknowledgement")
        return actions

    def _outcomes(self, message: Message, candidates: list[Sent], ts_us: int) -> list[tuple[Values, Outcome]]:
        top, entries = message.values, list(entries_in(message))
        dialect = _dialect(message, candidates)
        overall, own = status_of(top, dialect), [own_status_of(entry, dialect) for entry in entries]
        if overall is Outcome.REJECTED:
            if any(tags.QUOTE_ENTRY_ID in entry for entry in entries):
                self._notes.remark(
                    message.line,
                    "A rejection that lists entries was taken for those alone, "
                    "or with a QuoteRejectReason (300) for the whole MassQuote",
                )
                if top.get(tags.QUOTE_REJECT_REASON) and Outcome.ACCEPTED not in own:
                    return [({}, overall)]
            overall = Outcome.HARMLESS if any(own) else overall
        elif overall in (Outcome.CANCELLED, Outcome.NOT_FOUND) and _confirms_cancel(candidates, ts_us):
            # The cancel counted when it was sent. Counting it again would take quotes sent since.
            overall = Outcome.HARMLESS
            own = [each if each in (Outcome.REJECTED, Outcome.DOUBTED) else None for each in own]
        outcomes: list[tuple[Values, Outcome]] = [
            (entry, each or overall) for entry, each in zip(entries, own, strict=True)
        ]
        # An unknown status of the whole may concern quotes that it does not list.
        return [*outcomes, ({}, overall)] if overall is Outcome.DOUBTED and all(own) else outcomes

    def _echoes(self, entry: Values, message: Message, ts_us: int, found: list[Sent]) -> list[Echo]:
        """What the book has to check, which is all but a prompt first answer that repeats its quote."""
        if not (stated := stated_in(entry, message.values)):
            return []
        # Its TransactTime may be the quote's, and the venue's clock may lag the member's.
        ts_us = max(ts_us, (first_sent_us(message) or 0) - ANSWERED_WITHIN_US)
        meant: dict[tuple[Candidates, Instrument], None] = {}
        for sent in reversed(found):
            for quoting, _ in self._meant(sent, entry, message)[0]:
                is_first = not sent.is_answered and ts_us - quoting.ts_us < ANSWERED_WITHIN_US
                if is_first and is_as_sent(stated, quoting):
                    return []
                meant[quoting.member, quoting.instrument] = None
        if found:
            ts_us = max([ts_us, *(each.ts_us for each in found[-1].quotings or found[-1].withdrawals)])
        if not meant and names_instrument(entry):
            instrument = self._instruments.peek(entry, message.line, underlying_in(entry))
            meant = {(each, instrument): None for each in self._members.concerned(message, True)}
        quote_id = message.values.get(tags.QUOTE_MSG_ID) or message.values.get(tags.QUOTE_ID)
        ids, is_ack = {quote_id} if quote_id and found else set(), _acknowledges(entry, message.values)
        return [Echo(message.line, ts_us, message.raw, *each, ids, stated, is_ack) for each in meant]

    def _undo(
        self, sent: Sent | None, entries: list[Values], message: Message, ts_us: int
    ) -> Iterator[Action]:
        line, notes = message.line, self._notes
        sides: dict[tuple[Quoting, Level], set[str | None]] = {}
        for entry in entries:
            try:
                levels, withdrawals = self._meant(sent, entry, message) if sent else ([], [])
            except EventError as error:
                reason = f"A rejection could not be matched ({error})"
                yield from self._doubt({}, message, ts_us, [sent] if sent else [], reason)
                continue
            if not (levels or withdrawals):
                notes.remark(line, _UNMATCHED)
                notes.skip("unmatched rejection")
            for withdrawal in withdrawals:
                withdrawal.is_rejected = True
                notes.skip("venue-rejected cancel")
                if withdrawal.is_released:
                    notes.remark(
                        line, "A cancel was rejected too late to be undone, so its quotes stay withdrawn"
                    )
            for each in levels:
                sides.setdefault(each, set()).add(side_of(entry))
        for (quoting, level), (side, *others) in sides.items():
            if level.is_rejected:
                continue
            at_us = max(ts_us, quoting.ts_us) if quoting.is_released else quoting.ts_us
            if quoting.is_released:
                notes.remark(line, "A quote was rejected so late that it counts until its rejection")
            if side and not others:
                notes.skip("venue-rejected side")
                if not quoting.is_released:
                    level.drop(side)
                yield SideRejection(line, at_us, message.raw, quoting.member, quoting, level, side)
            else:
                level.is_rejected = True
                notes.skip("venue-rejected quote")
                if quoting.is_released:
                    yield Correction(line, at_us, message.raw, quoting.member, quoting)
                if quoting.amends_at and quoting.is_rejected and any(map(_is_an_entry, entries)):
                    yield FailedAmendment(line, at_us, message.raw, quoting.member, quoting.instrument)

    def _meant(
        self, sent: Sent, entry: Values, message: Message
    ) -> tuple[list[tuple[Quoting, Level]], list[Withdrawal]]:
        # An id that fits one quote is enough, even if the venue spells the instrument in its own way.
        is_single = len(sent.quotings) == 1 and tags.QUOTE_ENTRY_ID not in entry
        is_named = message.values.get(tags.QUOTE_ID) and len(self._sent.candidates(message)) == 1
        levels = self._sent.levels(sent, {} if is_single and is_named else entry, message.line)
        return levels, self._sent.withdrawals(sent, entry, message.line)

    def _withdraw(self, entry: Values, message: Message, ts_us: int, found: list[Sent]) -> Iterator[Action]:
        top = message.values
        code = entry.get(tags.QUOTE_ENTRY_STATUS) or top.get(tags.QUOTE_STATUS)
        scope = code if code in _SCOPES else top.get(tags.QUOTE_CANCEL_TYPE)
        is_quote_named = top.get(tags.QUOTE_ID) and (
            any(each.quotings for each in found) or not (names_instrument(entry) or underlying_in(entry))
        )
        if scope is None and is_quote_named:
            scope = cancels.BY_QUOTE_ID
        for withdrawal in self._withdrawals(message, ts_us):
            cancels.narrow(withdrawal, scope, entry, top, self._instruments)
            withdrawal.side = withdrawal.side or side_of(entry)
            # Protection also takes quotes of earlier messages, and the answer to this one lists them.
            is_earlier = found and not any(
                each.sets(withdrawal.instrument, withdrawal.side) for each in found
            )
            if withdrawal.side and withdrawal.instrument and is_earlier:
                withdrawal.quote_id = withdrawal.set_id = withdrawal.entry_id = None
            if withdrawal.side and found and found[-1].quotings:
                withdrawal.layer = found[-1].quotings[0].levels[0].layer
            yield withdrawal

    def not_understood(self, message: Message, ts_us: int, reason: str) -> list[Action]:
        """A message of any other type, taken like an answer with an unknown status."""
        found = self._sent.candidates(message) if tags.QUOTE_ID in message.values else []
        actions: list[Action] = []
        for entry in loose_entries(message.fields):
            product = self._instruments.whole_product(entry, may_guess=True)
            for each in self._doubt(entry, message, ts_us, found, reason):
                each.product = product if product and self._instruments.is_product(product) else None
                actions.append(each)
        return actions

    def _doubt(
        self, entry: Values, message: Message, ts_us: int, found: list[Sent], reason: str
    ) -> Iterator[Withdrawal]:
        """The series that the entry names, else the quotes that the message answers, else all."""
        names, quoted = self._instruments, [each for each in found if each.quotings]
        for withdrawal in self._withdrawals(message, ts_us):
            withdrawal.doubt, withdrawal.is_sound = reason, True
            with suppress(EventError):
                if names_instrument(entry) and not names.whole_product(entry):
                    named = names.peek(entry, message.line, underlying_in(entry))
                    # The venue may spell it in its own way.
                    if not quoted or any(named in each.instruments for each in quoted):
                        withdrawal.instrument = named
            if quoted and withdrawal.instrument is None:
                withdrawal.quote_id = quoted[0].quotings[0].quote_id
                if (entry_id := entry.get(tags.QUOTE_ENTRY_ID)) in quoted[-1].by_entry_id:
                    withdrawal.entry_id = entry_id
            yield withdrawal

    def _withdrawals(self, message: Message, ts_us: int) -> Iterator[Withdrawal]:
        for member in self._members.concerned(message, is_from_venue=True):
            yield Withdrawal(message.line, ts_us, message.raw, member, message.answered_session)


def _dialect(answer: Message, candidates: list[Sent]) -> Dialect:
    sent = candidates[-1] if candidates else None
    if (
        sent
        and any(each.set_id for each in sent.withdrawals)
        and answer.values.get(tags.QUOTE_STATUS) == cancels.BY_SET
    ):
        return CME
    return dialect_of_answer(answer, sent.quotings[0].amends_at if sent and sent.quotes else "")


def _acknowledges(entry: Values, top: Values) -> bool:
    """As accepted or pending, unlike a report on a quote that has stood for a while."""
    code = entry.get(tags.QUOTE_ENTRY_STATUS) or top.get(tags.QUOTE_STATUS)
    return code in ("0", "10") if code else top[tags.MSG_TYPE] != "AI"


def _is_an_entry(entry: Values) -> bool:
    return tags.QUOTE_ENTRY_ID in entry or names_instrument(entry)


def _traded_side(entry: Values) -> tuple[str | None, ...]:
    return entry.get(tags.SYMBOL), entry.get(tags.SIDE)


def _confirms_cancel(candidates: list[Sent], ts_us: int) -> bool:
    recent = [
        sent
        for sent in candidates
        if sent.withdrawals and ts_us - sent.withdrawals[0].ts_us < ANSWERED_WITHIN_US
        if not sent.withdrawals[0].is_rejected
    ]
    for sent in recent:
        sent.is_answered = True
    return bool(recent)
