"""One message's fields, repeating groups and times."""

import re
from collections.abc import Mapping, Set
from datetime import UTC, datetime
from functools import lru_cache
from typing import Final, NamedTuple

from monitor.errors import EventError
from monitor.logs.fix import tags
from monitor.units import FIRST_YEAR, LAST_YEAR, SECOND_US, to_us

Field = tuple[str, str]
Values = Mapping[str, str]
Session = tuple[str, str]  # sender and target

_STAMP: Final = re.compile(r"(\d{8}-\d\d:\d\d):([0-5]\d|60)(?:\.(\d{1,12}))?Z?", re.ASCII)


class Message(NamedTuple):
    line: int
    raw: str
    fields: list[Field]
    values: Values  # the last of each tag
    adds_up: bool | None  # whether BodyLength and CheckSum are right, if that can be told

    @property
    def session(self) -> Session:
        return self.values.get(tags.SENDER_COMP_ID, ""), self.values.get(tags.TARGET_COMP_ID, "")

    @property
    def answered_session(self) -> Session:
        return self.values.get(tags.TARGET_COMP_ID, ""), self.values.get(tags.SENDER_COMP_ID, "")

    def turned_round(self) -> "Message":
        """As if the other side had sent it."""
        sender, target = self.answered_session
        values = {**self.values, tags.SENDER_COMP_ID: sender, tags.TARGET_COMP_ID: target}
        values[tags.DELIVER_TO_COMP_ID] = values.get(tags.ON_BEHALF_OF_COMP_ID, "")
        return self._replace(values=values)


class Damage(EventError):
    """What is left of one message or more: the whole fields of each."""

    def __init__(self, reason: str, parts: list[list[Field]]) -> None:
        super().__init__(reason)
        self.parts = parts


class BadEntry(EventError):
    """One entry of a message. The others are read."""

    def __init__(self, reason: str, entry: Values) -> None:
        super().__init__(reason)
        self.entry = entry


def time_us(values: Values, tag: str) -> int | None:
    """A UTCTimestamp. Digits beyond the microsecond are cut off."""
    if not (stamp := values.get(tag)):
        return None
    match = _STAMP.fullmatch(stamp)
    if match is None or (minute_us := _minute_us(match[1])) is None:
        raise EventError(f"tag {tag} is not a FIX time such as 20050418-07:00:00.000: {stamp[:40]!r}")
    if match[2] == "60":  # a leap second stays in its minute, so that order is kept
        return minute_us + 60 * SECOND_US - 1
    return minute_us + int(match[2] + (match[3] or "")[:6].ljust(6, "0"))


@lru_cache(maxsize=1024)
def _minute_us(minute: str) -> int | None:
    try:
        moment = datetime.strptime(minute, "%Y%m%d-%H:%M").replace(tzinfo=UTC)
    except ValueError:
        return None
    return to_us(moment) if FIRST_YEAR <= moment.year <= LAST_YEAR else None


def once_each(fields: list[Field], wanted: Set[str]) -> dict[str, str]:
    """The fields by tag. A repeat of a `wanted` one means that a group was not told apart."""
    values = dict(fields)
    if len(values) < len(fields):
        for tag, value in fields:
            if tag in wanted and values[tag] != value:
                raise EventError(f"tag {tag} is repeated with different values")
    return values


def group(fields: list[Field], count_tag: str, openers: Set[str]) -> tuple[list[Field], list[list[Field]]]:
    """The fields before a repeating group, and its entries. The last entry runs on to the end.

    The first of the `openers` to appear starts each entry.
    """
    start = next((index for index, (tag, _) in enumerate(fields) if tag == count_tag), None)
    if start is None:
        return fields, []
    head, opener = fields[:start], None
    entries: list[list[Field]] = []
    for field in fields[start + 1 :]:
        if field[0] == opener or (opener is None and field[0] in openers):
            opener = field[0]
            entries.append([])
        (entries[-1] if entries else head).append(field)
    if (count := fields[start][1]).lstrip("0") != str(len(entries)).lstrip("0"):
        raise EventError(f"tag {count_tag} announces {count[:20]} entries, but there are {len(entries)}")
    return head, entries
