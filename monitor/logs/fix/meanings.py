"""What the short way asks of the reference, so that it holds no rule of its own. None means not plain."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeVar

from monitor import units
from monitor.codec.batch import cell_of
from monitor.errors import EventError
from monitor.logs.fix import quotes, tags
from monitor.logs.fix.context import Notes, Recent
from monitor.logs.fix.dialects import dialect_of
from monitor.logs.fix.instruments import NAMING, Instrument, Instruments, Reminder, underlying_in
from monitor.logs.fix.market_data import MarketData
from monitor.logs.fix.members import Candidates, Members
from monitor.logs.fix.message import Field, Message, Session, Values, once_each, time_us
from monitor.logs.fix.numbers import number_in
from monitor.logs.fix.overlaps import TELLING, Overlaps
from monitor.logs.fix.placeholders import without_placeholders
from monitor.logs.fix.resends import Resends
from monitor.logs.fix.seals import Seals
from monitor.logs.fix.sequence import Sequence
from monitor.logs.fix.sessions import Sessions
from monitor.market.coverage import Coverage

_Parsed = TypeVar("_Parsed")


class Origin(NamedTuple):
    message: Message  # with only the fields that say who sends what
    session: Session
    member: Candidates
    first_member: Candidates
    quote_type: str


class Standing(NamedTuple):
    is_trusted: bool
    numbering: int
    others: Recent[Candidates, None] | None
    sequence: Sequence


class Named(NamedTuple):
    instrument: Instrument
    groups: tuple[str | None, ...]
    security_type: str | None
    entry: Values
    may_overlap: bool
    reminders: tuple[Reminder, ...]


@dataclass
class Meanings:
    instruments: Instruments
    members: Members
    seals: Seals
    resends: Resends
    overlaps: Overlaps
    sessions: Sessions
    market_data: MarketData
    coverage: Coverage
    notes: Notes

    def origin(self, text: str) -> Origin | None:
        fields = _fields_in(text)
        message = Message(0, "", fields, values := dict(fields), None)
        quote_type = values.get(tags.QUOTE_TYPE, quotes.TRADEABLE)
        if quote_type not in quotes.FIRM or "Y" in (
            values.get(tags.POSS_DUP_FLAG),
            values.get(tags.POSS_RESEND),
        ):
            return None
        if values[tags.MSG_TYPE] == "i" and dialect_of(message).name:
            return None
        member = self.members.quoting(message)
        return Origin(message, message.session, member, member[:1], quote_type)

    def standing(self, origin: Origin) -> Standing | None:
        """The reference reads a member's first quote, which may change how other messages are read."""
        quoting, is_trusted = self.members.on(origin.session), self.seals.trusts(origin.session)
        if quoting is None or origin.member not in quoting or is_trusted is None:
            return None
        link = self.sessions.having(origin.session, origin.member)
        if link is None or self.market_data.may_give_way(origin.message):
            return None
        numbering, others = self.resends.numbering(origin.session), quoting if len(quoting) > 1 else None
        return Standing(is_trusted, numbering, others, link.sequences[origin.session])

    def note_seal(self, origin: Origin, adds_up: bool, line: int) -> None:
        self.seals.check(origin.session, adds_up, line)

    def named(self, text: str, is_mass_quote: bool) -> Named | None:
        try:
            entry = once_each(_fields_in(text), NAMING)
            known = self.instruments.known(entry, underlying_in(entry) if is_mass_quote else None)
        except EventError:
            return None
        if known is None:
            return None
        groups, may_overlap = quotes.groups_of(entry, self.instruments), not TELLING.isdisjoint(entry)
        return Named(known[0], groups, entry.get(tags.SECURITY_TYPE), entry, may_overlap, known[1])

    def may_leave_out_a_side(self) -> bool:
        return quotes.SIDE_LEFT_OUT in self.notes.made

    def minute_us(self, minute: str) -> int | None:
        with suppress(EventError):
            if start_us := time_us({tags.SENDING_TIME: f"{minute}:00"}, tags.SENDING_TIME):
                ends_us = start_us, start_us + 60 * units.SECOND_US - 1
                return None if any(map(self.coverage.fault_at, ends_us)) else start_us
        return None

    @staticmethod
    @lru_cache(maxsize=20_000)  # two that share a place in the short way's own table keep coming back
    def number(written: str) -> tuple[str | None, int | None, int | None, bool]:
        """As a draft has it, as a price, as a size's cell, and whether it is zero."""
        try:
            text = number_in({"": written}, "") or ""
        except EventError:
            return None, None, None, False
        return text, _if_valid(_price, text), _if_valid(_cell, text), not float(text)


def _price(text: str) -> int:
    return units.to_units(units.parse_decimal(text))


def _cell(text: str) -> int | None:
    return cell_of(units.parse_size(text))


def _if_valid(parse: Callable[[str], _Parsed], text: str) -> _Parsed | None:
    try:
        return parse(text)
    except ValueError:
        return None


def _fields_in(text: str) -> list[Field]:
    return without_placeholders(field.partition("=")[::2] for field in text.split("\x01")[:-1])
