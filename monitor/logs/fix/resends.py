"""Tells a message that the log already holds from one that it does not."""

from types import ModuleType
from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import tags
from monitor.logs.fix.context import Recent
from monitor.logs.fix.fingerprints import Sightings
from monitor.logs.fix.members import MAX_SESSIONS
from monitor.logs.fix.message import Message, Session
from monitor.logs.fix.roles import CHANGED_BY_RESENDING
from monitor.units import SECOND_US

MAX_REMEMBERED: Final = 200_000


class Resends:
    def __init__(self, prints: ModuleType) -> None:
        """`prints` is the module `fingerprints`, or the compiled one."""
        self._prints = prints
        self.by_number: Sightings = prints.Sightings(MAX_REMEMBERED)
        self.by_content: Sightings = prints.Sightings(MAX_REMEMBERED)
        self._resets: Recent[Session, int] = Recent(MAX_SESSIONS)
        self.forgotten_through_us = 0

    def restart_numbers(self, message: Message) -> None:
        self._resets.put(message.session, message.line)

    def numbering(self, session: Session) -> int:
        return hash((session, self._resets.get(session)))

    def first_sent_among(self, session: Session, numbers: range) -> int | None:
        """When the first of them was sent that has been read."""
        numbering = self.numbering(session)
        found = (
            self.by_number.get(self._prints.of_number(numbering, str(n))) for n in numbers[:MAX_REMEMBERED]
        )
        return next((each[0] for each in found if each), None)

    def is_repeat(self, message: Message, sent_us: int) -> bool:
        """`sent_us` is when the message was first sent, as far as it says."""
        values, session = message.values, message.session
        number = values.get(tags.MSG_SEQ_NUM, "").lstrip("0")
        key = self._prints.of_number(self.numbering(session), number)
        content = self._prints.of_content(
            [each for each in message.fields if each[0] not in CHANGED_BY_RESENDING]
        )
        earlier = self.by_number.get(key) if number else None
        if earlier == (sent_us, content):
            return True  # also when both ends of a session write to one log
        is_duplicate, is_resend = values.get(tags.POSS_DUP_FLAG) == "Y", values.get(tags.POSS_RESEND) == "Y"
        if is_duplicate and earlier:
            # A sender that has lost the first time gives the present one. Some drop its fraction.
            if values.get(tags.ORIG_SENDING_TIME) in (None, values.get(tags.SENDING_TIME)):
                if earlier[1] == content:
                    return True
            elif abs(earlier[0] - sent_us) < SECOND_US and (earlier[1] == content or earlier[0] == sent_us):
                return True
        if (is_resend or (is_duplicate and not number)) and self.by_content.get(content):
            return True
        if is_duplicate and self.by_content.get(content) == (sent_us, content):
            return True
        if (is_duplicate or is_resend) and sent_us <= self.forgotten_through_us:
            raise EventError(
                f"resent after more than {MAX_REMEMBERED:,} other messages, "
                "so whether the log holds the original cannot be told"
            )
        self.by_content.put(content, (sent_us, content))
        if number and (forgotten := self.by_number.put(key, (sent_us, content))):
            self.forgotten_through_us = forgotten[0]
        return False
