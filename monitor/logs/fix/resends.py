"""Tells a message that the log already holds from one that it does not."""

from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import tags
from monitor.logs.fix.context import Recent
from monitor.logs.fix.members import MAX_SESSIONS
from monitor.logs.fix.message import Message, Session
from monitor.units import SECOND_US

MAX_REMEMBERED: Final = 200_000
# BodyLength, MsgSeqNum, the two flags, the two times, LastMsgSeqNumProcessed and ApplResendFlag.
_CHANGED_BY_RESENDING: Final = frozenset({"9", "34", "43", "97", "52", "122", "369", "1352"})


class Resends:
    def __init__(self) -> None:
        # Hashes stand in for sessions and contents, to keep the memory small.
        self._by_number: Recent[int, tuple[int, int]] = Recent(MAX_REMEMBERED)  # time sent and content
        self._by_content: Recent[int, int] = Recent(MAX_REMEMBERED)  # time sent
        self._resets: Recent[Session, int] = Recent(MAX_SESSIONS)
        self._forgotten_through_us = 0

    def restart_numbers(self, message: Message) -> None:
        self._resets.put(message.session, message.line)

    def is_repeat(self, message: Message, sent_us: int) -> bool:
        """`sent_us` is when the message was first sent, as far as it says."""
        values, session = message.values, message.session
        number = values.get(tags.MSG_SEQ_NUM, "").lstrip("0")
        key = hash((session, self._resets.get(session), number))
        content = hash(frozenset([each for each in message.fields if each[0] not in _CHANGED_BY_RESENDING]))
        earlier = self._by_number.get(key) if number else None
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
        if (is_resend or (is_duplicate and not number)) and content in self._by_content:
            return True
        if is_duplicate and self._by_content.get(content) == sent_us:
            return True
        if (is_duplicate or is_resend) and sent_us <= self._forgotten_through_us:
            raise EventError(
                f"resent after more than {MAX_REMEMBERED:,} other messages, "
                "so whether the log holds the original cannot be told"
            )
        self._by_content.put(content, sent_us)
        if number and (forgotten := self._by_number.put(key, (sent_us, content))):
            self._forgotten_through_us = forgotten[0]
        return False
