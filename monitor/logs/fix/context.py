"""What the parts of the reader share while one log is read."""

from collections import OrderedDict
from typing import Final, TypeVar

from monitor.errors import EventError
from monitor.logs.fix import tags
from monitor.logs.fix.message import Message, Values, time_us
from monitor.logs.reading import Remarks
from monitor.units import SECOND_US

CLOCKS_DISAGREE_US: Final = 15 * 60 * SECOND_US
_MAX_REMARKS: Final = 100
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class Recent(OrderedDict[_Key, _Value]):
    """Keeps what was put most recently."""

    def __init__(self, limit: int) -> None:
        super().__init__()
        self._limit = limit

    def put(self, key: _Key, value: _Value) -> _Value | None:
        """Returns what had to be forgotten."""
        self[key] = value
        self.move_to_end(key)
        return self.popitem(last=False)[1] if len(self) > self._limit else None


class Notes:
    """Remarks, each made once and with the line that first gave cause."""

    def __init__(self, remarks: Remarks) -> None:
        self._remarks = remarks
        self.made: set[str] = set()

    def remark(self, line: int, sentence: str) -> None:
        if sentence not in self.made:
            self.made.add(sentence)
            self._remarks.assume(f"{sentence} (first at line {line}).")

    def remark_on_doubt(self, line: int, cause: str) -> None:
        self.remark_on_code(line, cause, ", so the quotes that it may touch are in doubt")

    def remark_on_code(self, line: int, cause: str, outcome: str) -> None:
        """A log may have any number of codes."""
        cause = cause if len(self.made) < _MAX_REMARKS else "A further code is not understood"
        self.remark(line, cause + outcome)

    def note_mapped(self, field: str) -> None:
        self._remarks.mapped.add(field)

    def skip(self, noun: str) -> None:
        self._remarks.skipped[noun] += 1


def first_sent_us(message: Message) -> int | None:
    values = message.values
    is_resent = "Y" in (values.get(tags.POSS_DUP_FLAG), values.get(tags.POSS_RESEND))
    return (is_resent and time_us(values, tags.ORIG_SENDING_TIME)) or time_us(values, tags.SENDING_TIME)


def event_time_us(values: Values, sent_us: int | None, line: int, notes: Notes) -> int:
    """TransactTime, else the time of sending."""
    if (ts_us := time_us(values, tags.TRANSACT_TIME) or sent_us) is None:
        raise EventError("the message has neither TransactTime (60) nor SendingTime (52)")
    if sent_us and abs(ts_us - sent_us) >= CLOCKS_DISAGREE_US:
        notes.remark(
            line,
            "TransactTime (60) was used although it is 15 minutes or more from SendingTime (52): "
            "check that both are in UTC",
        )
    return ts_us
