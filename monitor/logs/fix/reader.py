"""Takes each message of a log to the part that understands it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Final

from monitor.codec import Batch, KeyRing, Unreadable
from monitor.errors import EventError, InputError
from monitor.findings import MAX_RAW_LENGTH
from monitor.logs.completion import Completer
from monitor.logs.fix import cancels, fingerprints, message_types, tags
from monitor.logs.fix.actions import Action, Announcement, Execution, Loss, Quoting, Withdrawal
from monitor.logs.fix.amendments import Amendments
from monitor.logs.fix.answers import Answers
from monitor.logs.fix.book import Book
from monitor.logs.fix.context import Notes, event_time_us, first_sent_us
from monitor.logs.fix.definitions import Definitions
from monitor.logs.fix.dialects import dialect_of
from monitor.logs.fix.fills import Fills
from monitor.logs.fix.framing import MAX_LINE_BYTES, damage_in, messages_in
from monitor.logs.fix.hold import HOLD_US, Hold
from monitor.logs.fix.instruments import Instruments, names_instrument, underlying_in
from monitor.logs.fix.market import Market
from monitor.logs.fix.market_data import MarketData
from monitor.logs.fix.meanings import Meanings
from monitor.logs.fix.members import Members
from monitor.logs.fix.message import BadEntry, Damage, Message, time_us
from monitor.logs.fix.message_types import DEFINING, MARKET_DATA, Kind, Skipped
from monitor.logs.fix.options import remark_on_table_options
from monitor.logs.fix.overlaps import Overlaps
from monitor.logs.fix.owners import Owners
from monitor.logs.fix.placeholders import as_meant
from monitor.logs.fix.quotes import COUNTER, quotings_in
from monitor.logs.fix.remains import remains_of
from monitor.logs.fix.resends import Resends
from monitor.logs.fix.seals import Seals
from monitor.logs.fix.sent import SentMessages
from monitor.logs.fix.sessions import Sessions
from monitor.logs.reading import MARK, Draft, Drafts, Reading, Remarks, Text, Wreck
from monitor.text import decode_text
from monitor.units import to_us

try:
    from monitor.logs.fix import _fingerprints, _plain
except ImportError:  # installed without a compiler
    _fingerprints = _plain = None  # type: ignore[assignment]

_READ_TYPES: Final = frozenset({"S", "i", "Z", "R", "8", "f", "b", "AI", "CW", "3", "j", *DEFINING})
_MAY_BE_MASKED: Final = ("A", "BE")  # a logger hides their passwords
_TIMED_BY_ENTRY: Final = frozenset({"i", *DEFINING})
_ANY_TIME_US: Final = to_us(datetime(2000, 1, 1, tzinfo=UTC))
_ORDER_TYPES: Final = frozenset({"D", "E", "G", "AB", "AC", "s", "t", "DJ"})


def read_fix(
    text: Text, reading: Reading, remarks: Remarks, is_series_list: bool = False, recalled_count: int = 0
) -> Drafts:
    """The first `recalled_count` lines are from earlier times, and have no place in their sessions."""
    batches = _found_in(text, reading, remarks, is_series_list, recalled_count)
    return map(_plain.drafted, batches) if _plain else batches


def read_fix_events(
    text: Text, reading: Reading, remarks: Remarks, is_series_list: bool, origin_before: int, keys: KeyRing
) -> Iterator[Batch]:
    """The same, completed."""
    complete = Completer(text.label, reading, remarks).complete
    for found in _found_in(text, reading, remarks, is_series_list):
        if _plain:
            yield _plain.completed(found, complete, origin_before, Batch(keys.current()))
        else:
            yield Batch(keys.current(), complete(found, origin_before))


def _found_in(
    text: Text, reading: Reading, remarks: Remarks, is_series_list: bool, recalled_count: int = 0
) -> Drafts:
    remark_on_table_options(reading, remarks)
    reader = _Reader(text, reading, remarks, is_series_list, recalled_count)
    remarks.fix_pieces = reader.sessions.pieces
    for block in text.blocks(MAX_LINE_BYTES):
        yield reader.read_block(block) + reader.hold.release_before(text.needed_before_us)
    if is_series_list and not reader.has_series:
        raise InputError(f"{text.label}: has no SecurityDefinition (d) or SecurityList (y) of a series")
    last = reader.finish()
    remarks.fix_pieces = list(reader.sessions.pieces()).copy  # which lets go of the reader
    yield last


class _Reader:
    def __init__(
        self, text: Text, reading: Reading, remarks: Remarks, is_series_list: bool, recalled_count: int
    ) -> None:
        self._is_series_list, self.has_series = is_series_list, False
        self._recalled_count = recalled_count
        self._notes = notes = Notes(remarks)
        self._coverage, self._is_trusted = reading.coverage, reading.trust_input
        self._instruments = Instruments(reading, notes)
        self._members = Members()
        self._resends = Resends(_fingerprints if _plain else fingerprints)
        self._sent = SentMessages(self._instruments, notes)
        self._answers = Answers(self._sent, self._instruments, self._members, notes)
        self._fills = Fills(self._instruments, self._members, notes)
        self._market = Market(reading, self._instruments, notes)
        self._overlaps = Overlaps(text.label, self._instruments)
        self._definitions = Definitions(reading, self._instruments, notes)
        self._owners = Owners(text, reading, self._members, notes)
        self._market_data = MarketData(self._owners, self._instruments, self._overlaps, notes)
        amendments = Amendments(reading, notes)
        self._book = Book(self._instruments, amendments, notes)
        self.sessions = Sessions(reading, remarks, notes, self._owners, self._resends, self._market_data)
        self.hold = Hold(self._book, amendments, self.sessions)
        self._logged_us = 0
        self._seals, self._skipped = Seals(notes), Skipped(notes)
        self._line_count = 0
        self._short_way = None
        if _plain and not is_series_list:
            parts = self._instruments, self._members, self._seals, self._resends, self._overlaps
            meanings = Meanings(*parts, self.sessions, self._market_data, self._coverage, notes)
            self.hold = _plain.PackedHold(self.hold, self._book)
            self._short_way = _plain.ShortWay(meanings, self.hold, self._sent)

    def read_block(self, block: bytes) -> list[Draft | Wreck]:
        found: list[Draft | Wreck] = []
        if self._short_way:
            self._line_count, self._logged_us = self._short_way.read(
                block, self._line_count, self._logged_us, found, self._read_line
            )
        else:
            for line in block.splitlines():
                self._line_count += 1
                self._read_line(line, self._line_count, self._logged_us, found)
        return found

    def _read_line(self, line: bytes, number: int, logged_us: int, found: list[Draft | Wreck]) -> int:
        """Takes and returns the time that the log has reached."""
        self._logged_us = logged_us
        messages: list[Message | Damage]
        if not line or line.isspace():
            messages = []
        elif len(line) > MAX_LINE_BYTES:
            reason = f"the line is longer than the limit of {MAX_LINE_BYTES:,} bytes"
            messages = [damage_in(line.decode("latin-1"), reason)]
        elif not (messages := list(messages_in(line, number))):
            self._notes.skip("non-FIX line")
        for message in messages:
            if isinstance(message, Damage):
                raw = decode_text(line[:MAX_RAW_LENGTH]).replace("\x01", "|")
                parts = [Message(number, raw, fields, dict(fields), None) for fields in message.parts]
                self._reject(number, message, raw, parts)
                for action in [each for part in parts for each in self._in_session(part, is_damaged=True)]:
                    self.hold.add(action, self._logged_us)
            else:
                for result in self._results_of(message):
                    if isinstance(result, EventError):
                        self._reject(number, result, message.raw, [message])
                    else:
                        self.hold.add(result, self._logged_us)
            found += self.hold.release_due(self._logged_us)
        return self._logged_us

    def _results_of(self, message: Message) -> list[Action | EventError]:
        kind = message.values.get(tags.MSG_TYPE)
        is_damaged = message.adds_up is False and bool(self._seals.trusts(message.session))
        is_damaged &= kind not in _MAY_BE_MASKED
        # A damaged message that is not rejected may have been a quote, so its number stays missing.
        is_lost = is_damaged and kind not in (*_READ_TYPES, *MARKET_DATA, "5")
        before = [] if is_lost else self._in_session(message, is_damaged)
        try:
            found = self._read(message, has_acted=bool(before))
        except EventError as error:
            found = [error]
        return [*before, *self.sessions.note(message, found, self._logged_us), *found]

    def _in_session(self, message: Message, is_damaged: bool) -> list[Action]:
        if self._is_series_list or message.line <= self._recalled_count:
            return []
        return self.sessions.take(message, self._logged_us, is_damaged)

    def _reject(self, number: int, error: EventError, raw: str, messages: list[Message]) -> None:
        messages = [*map(as_meant, messages)]
        entry = error.entry if isinstance(error, BadEntry) else None
        drafts = [d for each in messages for d in remains_of(each, entry, self._instruments, self._members)]
        for message in messages:
            if message.values.get(tags.MSG_TYPE) in MARKET_DATA:
                drafts += self._market_data.lose(message, drafts[0].ts_us)
        wreck = Wreck(Unreadable(number, str(error), raw[:MAX_RAW_LENGTH]), drafts)
        own_us, logged_us = drafts[0].ts_us if drafts else 0, self._logged_us
        at_us = own_us if logged_us - HOLD_US <= own_us <= logged_us else logged_us
        self.hold.add(Loss(number, at_us, "", (), wreck), logged_us)

    def finish(self) -> list[Draft | Wreck]:
        # An expiry after the last message would stretch the judged time over a part that the log lacks.
        drafts = self.hold.release_all(self._logged_us)
        if line := self._book.first_unexpired_line():
            self._notes.remark(
                line, "A ValidUntilTime (62, 367) after the log's last message was not applied"
            )
        return drafts

    def _read(self, message: Message, has_acted: bool) -> Sequence[Action | EventError]:
        if not (message_type := message.values.get(tags.MSG_TYPE)):
            raise EventError("the FIX message has no MsgType (35)")
        as_written, message = message, as_meant(message)
        if self._is_series_list:
            # A list is often fetched on another day, and so its times do not count.
            return self._series(message, _ANY_TIME_US) if message_type in DEFINING else []
        is_wanted = message_type in MARKET_DATA and self._owners.is_wanted(message)
        if message_type not in _READ_TYPES and not is_wanted:
            if not (has_acted and message_type in message_types.OF_THE_SESSION):
                self._skipped.count(message_type)
            return self._pass_over(message_type, message)
        self._seals.check(message.session, message.adds_up, message.line)
        sent_us = first_sent_us(message)
        is_resent = tags.ORIG_SENDING_TIME in message.values
        logged_us = time_us(message.values, tags.SENDING_TIME) if is_resent else sent_us
        logged_us = logged_us or time_us(message.values, tags.TRANSACT_TIME)
        self._check_covered(logged_us)
        self._logged_us = logged_us or self._logged_us
        if tags.TRANSACT_TIME in message.values and message_type not in _TIMED_BY_ENTRY:
            self._check_covered(time_us(message.values, tags.TRANSACT_TIME))
        if self._resends.is_repeat(as_written, sent_us or self._logged_us):
            self._notes.skip("repeated FIX message")
            return []
        match message_type:
            case "S" | "i":
                return self._quotes(message, sent_us)
            case "8":
                return self._executions(message, sent_us)
            case "W" | "X":
                return list(self._market_data.read(message, sent_us))
            case _ if message_type in DEFINING:
                # Its TransactTime may be that of the security's last change.
                return self._series(
                    message, sent_us or event_time_us(message.values, None, message.line, self._notes)
                )
            case "R":
                return self._market.requests(message, sent_us)
            case "f":
                return self._market.status(message, sent_us)
        # The entries of an acknowledgement echo their quotes' times, which are not its own.
        has_entries = message_type == "b" and tags.NO_QUOTE_SETS in message.values and sent_us
        ts_us = event_time_us({} if has_entries else message.values, sent_us, message.line, self._notes)
        if message_type == "Z":
            return self._cancels(message, ts_us)
        return (self._answers.reject if message_type in ("3", "j") else self._answers.status)(message, ts_us)

    def _quotes(self, message: Message, sent_us: int | None) -> Sequence[Action | EventError]:
        if message.values.get(tags.QUOTE_TYPE) == COUNTER:
            self._notes.skip("counter quote")
            return []
        member = self._members.of_quote(message)
        found = quotings_in(message, sent_us, member, self._instruments, self._overlaps, self._notes)
        self._sent.expect(message, [each for each in found if isinstance(each, Quoting)], [])
        first_us = min((each.ts_us for each in found if isinstance(each, Quoting)), default=self._logged_us)
        return [*self._market_data.give_way(message, first_us), *found]

    def _executions(self, message: Message, sent_us: int | None) -> list[Action]:
        found = self._fills.read(message, sent_us)
        if any(isinstance(each, Execution) and self._market_data.shows(each.instrument) for each in found):
            self._notes.skip("already shown fill")
            return []
        return found

    def _series(self, message: Message, ts_us: int) -> Sequence[Action | EventError]:
        found = list(self._definitions.read(message, ts_us))
        self.has_series |= bool(found)
        return found

    def _cancels(self, message: Message, ts_us: int) -> list[Withdrawal]:
        scope = message.values.get(tags.QUOTE_CANCEL_TYPE, dialect_of(message).default_cancel_type)
        withdrawals = []
        for entry in cancels.cancel_entries(message):
            for member in self._members.concerned(message, is_from_venue=False):
                own = Withdrawal(message.line, ts_us, message.raw, member, message.session, is_own=True)
                cancels.narrow(own, scope, entry, message.values, self._instruments)
                withdrawals.append(own)
        self._sent.expect(message, [], withdrawals)
        # Doubt goes first, so that what the other entries do withdraw is known to be gone.
        return sorted(withdrawals, key=lambda each: not each.doubt)

    def _check_covered(self, ts_us: int | None) -> None:
        """Held back until such a time, a message would lose its place."""
        if ts_us and (fault := self._coverage.fault_at(ts_us)):
            raise EventError(fault)

    def _pass_over(self, message_type: str, message: Message) -> list[Action]:
        with suppress(EventError):
            self._logged_us = time_us(message.values, tags.SENDING_TIME) or self._logged_us
        if message_type in _ORDER_TYPES:
            self._fills.order(message)
        elif message_type == "A" and message.values.get(tags.MSG_SEQ_NUM, "").lstrip("0") == "1":
            self._resends.restart_numbers(message)
            self._sent.forget_numbers(message.session)
        elif message_type == "V":
            return self._market_data.request(message, self._logged_us)
        kind = message_types.kind_of(message)
        return [] if kind in (Kind.READ, Kind.HARMLESS) else self._not_understood(message_type, kind, message)

    def _not_understood(self, message_type: str, kind: Kind, message: Message) -> list[Action]:
        values, link = message.values, self.sessions.link(message.session)
        if message_type in ("h", "CO"):
            self._notes.remark(
                message.line, "A halt of a whole market (h, CO) was not applied: add a status event"
            )
        is_named = has_id = message_types.has_quote_id(message)
        if not has_id:
            is_named = bool(names_instrument(values) or underlying_in(values))
            if kind is Kind.DOUBTS_BY_ID or (kind is Kind.DOUBTS_NAMED and not is_named):
                return []
            if link is None or not link.may_touch_quotes:
                return []
        sent_us = first_sent_us(message) or self._logged_us
        self._check_covered(sent_us)
        if self._resends.is_repeat(message, sent_us) or self._fills.has_had(message, sent_us):
            return []
        quoter = link.quoting[0] if link and link.quoting else self._owners.among(message.session)
        if quoter == message.session[0]:
            message = message.turned_round()  # since it is the member's own
        reason = f"The message type {message_types.name_of(message_type)} is not known to be harmless"
        if not is_named and message_types.is_the_venue_s_own(message_type):
            if self._is_trusted:
                self._notes.remark_on_code(message.line, reason, ", and was skipped as --trust-input says")
                head, members = (message.line, sent_us, message.raw), self._members.concerned(message, True)
                return [Announcement(*head, each, MARK, {"cause": "trusted_input"}) for each in members]
            reason += " (if it is, add --trust-input)"
        return self._answers.not_understood(message, sent_us, reason)
