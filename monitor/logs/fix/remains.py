"""Whose quotes a rejected message may have changed."""

import re
from contextlib import suppress
from typing import Final

from monitor.errors import EventError
from monitor.logs.fix import cancels, tags
from monitor.logs.fix.context import first_sent_us
from monitor.logs.fix.dialects import dialect_of_answer
from monitor.logs.fix.instruments import NAMING, Instruments, underlying_in
from monitor.logs.fix.members import Members
from monitor.logs.fix.message import Field, Message, Values, time_us
from monitor.logs.fix.outcomes import status_of
from monitor.logs.fix.statuses import EXEC_TYPE, Change, Outcome
from monitor.logs.reading import Draft

# An answer that is lost may have withdrawn the quote that it names.
_KINDS: Final = {
    "S": "quote",
    "i": "quote",
    "Z": "cancel",
    "8": "fill",
    "b": "quote",
    "AI": "quote",
    "CW": "quote",
    "": "",
}
_ANSWERS: Final = ("b", "AI", "CW")
_FROM_THE_VENUE: Final = ("8", *_ANSWERS)
_MAY_NAME_A_SERIES: Final = (cancels.BY_SYMBOL, cancels.BY_QUOTE_ID)
_OF_A_SET: Final = frozenset({tags.QUOTE_SET_ID, tags.UNDERLYING_SYMBOL, tags.UNDERLYING_SECURITY_ID})
_OF_AN_ENTRY: Final = NAMING | {tags.QUOTE_ENTRY_ID, tags.SECURITY_TYPE, tags.CFI_CODE, tags.TRANSACT_TIME}


def remains_of(
    message: Message, entry: Values | None, instruments: Instruments, members: Members
) -> list[Draft]:
    """Of one `entry`, or of all. It changes nothing that later messages are read by."""
    top = message.values
    message_type = top.get(tags.MSG_TYPE, "")
    kind = _KINDS.get(message_type)
    if kind is None or (kind == "fill" and EXEC_TYPE.get(top.get(tags.EXEC_TYPE, "")) is Change.HARMLESS):
        return [Draft(message.line, _time_us(message, top), {"type": "status"}, "")]
    if message_type in (*_FROM_THE_VENUE, "Z"):
        concerned = members.concerned(message, is_from_venue=message_type != "Z")
    else:
        concerned = [members.quoting(message)]
    drafts = []
    for each in loose_entries(message.fields) if entry is None else [entry]:
        fields: dict[str, object] = {"type": kind}
        if kind != "cancel" or top.get(tags.QUOTE_CANCEL_TYPE) != cancels.ALL:
            with suppress(EventError):
                if product := instruments.whole_product(each):
                    fields["product"] = product
                elif (
                    kind != "cancel"
                    or top.get(tags.QUOTE_CANCEL_TYPE, cancels.BY_SYMBOL) in _MAY_NAME_A_SERIES
                ):
                    fields |= instruments.peek(each, message.line, underlying_in(each)).as_fields()
        status = status_of(top, dialect_of_answer(message))
        is_harmless = status in (Outcome.ACCEPTED, Outcome.HARMLESS) and tags.NO_QUOTE_ENTRIES not in top
        if message_type in _ANSWERS and fields.keys() <= {"type", "product"} and not is_harmless:
            fields["type"] = "cancel"  # it names no series, so it may have withdrawn any
        ts_us = _time_us(message, each)
        drafts += [Draft(message.line, ts_us, fields | {"member": list(one)}, "") for one in concerned]
    return drafts


def loose_entries(fields: list[Field]) -> list[Values]:
    """The counts of groups cannot be trusted here, so an entry ends where one of its tags comes again."""
    of_set: dict[str, str] = {}
    entries: list[dict[str, str]] = [{}]
    for tag, value in fields:
        if tag in _OF_A_SET:
            if tag in of_set:
                of_set = {}
                entries.append({})
            of_set[tag] = value
        elif tag not in _OF_AN_ENTRY:
            continue
        elif tag in entries[-1] and tag != tags.TRANSACT_TIME:
            entries.append(dict(of_set))
        entries[-1][tag] = value
    counts = (value for tag, value in fields if tag == tags.NO_QUOTE_ENTRIES)
    announced = sum(int(count) for count in counts if re.fullmatch("[0-9]{1,6}", count))
    # One that names nothing stands for those that are missing.
    return [*entries, {}] if announced > len(entries) else [*entries]


def _time_us(message: Message, entry: Values) -> int:
    with suppress(EventError):
        return time_us(entry, tags.TRANSACT_TIME) or first_sent_us(message) or 0
    with suppress(EventError):
        return first_sent_us(message) or 0
    return 0
