"""Whose quotes market data shows. Most of it is a whole market's, and must clear nobody."""

import re
from collections.abc import Iterator
from typing import Final

from monitor.logs.fix import tags
from monitor.logs.fix.context import Notes, Recent
from monitor.logs.fix.framing import MAX_LINE_BYTES, messages_in
from monitor.logs.fix.members import MAX_SESSIONS, Candidates, Members, quoting_parties
from monitor.logs.fix.message import Field, Message, Session
from monitor.logs.reading import Reading, Remarks, Text
from monitor.logs.spelling import Spelling

_MAY_BE_A_QUOTE: Final = re.compile(rb"35=[Si](?![A-Za-z0-9])")


class Owners:
    def __init__(self, text: Text, reading: Reading, members: Members, notes: Notes) -> None:
        self._notes = notes
        self._naming: Recent[Session, None] = Recent(MAX_SESSIONS)
        self._members, self._names, self._chosen = members, reading.member_names, reading.member
        self._obliged = {each.member for each in reading.rulebook.obligations} if reading.rulebook else set()
        self._spelling = Spelling(self._obliged, Remarks())
        self._quoting: set[str | None] = set()
        self._ahead = self._quoting_in(text)

    def is_wanted(self, message: Message) -> bool:
        is_named = tags.MD_ENTRY_ORIGINATOR in message.values or tags.PARTY_ID in message.values
        if is_named and self._named_in(message.fields):
            self._naming.put(message.session, None)
        if self.are_named(message.session):
            return True
        if self._of_sender(message) is None:
            self._notes.remark(
                message.line,
                "Market data (W, X) names no member. If it shows one member's quotes, add --member",
            )
        return self.of_whole(message) is not None

    def are_named(self, session: Session) -> bool:
        return session in self._naming

    def of_whole(self, message: Message) -> str | None:
        """Where some entries name their owner, the others are strangers'."""
        return None if self.are_named(message.session) else self._if_read(self._of_sender(message), message)

    def of_entry(self, message: Message, entry: list[Field]) -> str | None:
        owner = self._named_in(entry) if self.are_named(message.session) else self._of_sender(message)
        return self._if_read(owner, message)

    def _if_read(self, owner: str | None, message: Message) -> str | None:
        if owner is None:
            return None
        if self.sends_quotes(owner):
            self._notes.remark(
                message.line,
                "Market data (W, X) was not used for a member whose quotes (S, i) are in the log",
            )
            return None
        self._notes.remark(
            message.line, "The best bid and offer in market data (W, X) were taken for the member's own"
        )
        return owner

    def _named_in(self, entry: list[Field]) -> str | None:
        names = (*(value for tag, value in entry if tag == tags.MD_ENTRY_ORIGINATOR), *quoting_parties(entry))
        return self._first_known(names) or next(filter(None, names), None)

    def _of_sender(self, message: Message) -> str | None:
        """A member who streams its prices. Else whoever --member names."""
        sender = message.values.get(tags.ON_BEHALF_OF_COMP_ID, ""), message.session[0]
        return self.among(sender)

    def sends_quotes(self, owner: str) -> bool:
        """Anywhere in the log, since a subscription comes before the first quote."""
        name = self.ours(owner)
        while name not in self._quoting and (message := next(self._ahead, None)):
            self.note_quote(message)
        return name in self._quoting

    def note_quote(self, message: Message) -> None:
        self._quoting.add(self._of_quote(message))

    def is_first_quote(self, message: Message) -> bool:
        return self._of_quote(message) not in self._quoting

    def _of_quote(self, message: Message) -> str:
        return self.name_of(self._members.quoting(message))

    def name_of(self, candidates: Candidates) -> str:
        return self.ours(self.among(candidates) or next(iter(candidates), ""))

    def among(self, names: Candidates) -> str | None:
        """The first that is a member. Else whoever --member names."""
        return self._first_known(names) or self._chosen

    def ours(self, name: str) -> str:
        return self._spelling[self._names.get(name, name)]

    def _first_known(self, names: Candidates) -> str | None:
        known = (
            n for n in names if n in self._names or n == self._chosen or self._spelling[n] in self._obliged
        )
        return next(known, None)

    @staticmethod
    def _quoting_in(text: Text) -> Iterator[Message]:
        for block in filter(_MAY_BE_A_QUOTE.search, text.again().blocks(MAX_LINE_BYTES)):
            for line in filter(_MAY_BE_A_QUOTE.search, block.splitlines()):
                for message in messages_in(line, 0):
                    if isinstance(message, Message) and message.values.get(tags.MSG_TYPE) in ("S", "i"):
                        yield message
