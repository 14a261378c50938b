"""FIX messages. What one means depends on those before it, so they are read in one stream, once merged.

The reader's state is not saved. A new owner gets it back by reading the last day's messages again.
"""

import re
from base64 import b64decode, b64encode
from collections import OrderedDict
from collections.abc import Iterable
from contextlib import suppress
from hashlib import sha256
from itertools import chain
from typing import Final
from zlib import compress, decompress

from aiokafka import TopicPartition

from monitor.codec import Line, Unreadable
from monitor.compact import Gap
from monitor.errors import EventError, InputError
from monitor.ingest.items import Item
from monitor.ingest.memory import Memory
from monitor.ingest.pushed import Lines, Pushed
from monitor.logs.completion import Completer
from monitor.logs.fix import read_fix, tags
from monitor.logs.fix.message import time_us
from monitor.logs.fix.message_types import DEFINING
from monitor.logs.reading import Draft, Reading, Remarks, Wreck
from monitor.units import DAY_US, SECOND_US

LOOK_BACK_US: Final = DAY_US  # no quote stands for longer

_DEFINITIONS_KEPT_US: Final = 35 * DAY_US
_MAX_DEFINITION_BYTES: Final = 900_000  # packed. A broker may take no more, and FIX packs to a tenth.
_MAX_PLACES_KEPT: Final = 100_000
_NEAR_US: Final = 60 * SECOND_US
# The TransactTime of these may be that of the quote that they answer, or of a security's last change.
_TIMED_AS_SENT: Final = ("b", "AI", "3", "j", *DEFINING)
_BEFORE_A_TAG: Final = rb"(?:[\x01|]|\| |\^A|\\x01|\\u0001|\\001|\xe2\x90\x81)"
_looks_like_fix: Final = re.compile(rb"8=FIX|" + _BEFORE_A_TAG + rb"35=\w").search
_HEADER: Final = re.compile(_BEFORE_A_TAG + rb"(3[45]|52|60)=([0-9A-Za-z:.-]{1,40})")
_OF_THE_SESSION: Final = re.compile(
    rb"^.*?(?=8=FIX)|" + _BEFORE_A_TAG + rb"(?:9|10|34|52|60|32[02])=[\w:.-]*"
)


def is_fix(text: bytes) -> bool:
    """A JSON object may carry the message that it came from."""
    return not text.lstrip().startswith(b"{") and _looks_like_fix(text) is not None


def read_header(item: Item) -> None:
    """Just enough to merge it."""
    values = _header(item.text)
    with suppress(ValueError):
        item.sequence = int(values.get(tags.MSG_SEQ_NUM, ""))
    with suppress(EventError):
        item.ts_us = time_us(values, tags.SENDING_TIME) or 0
    with suppress(EventError):
        own_us = time_us(values, tags.TRANSACT_TIME) or 0
        is_near = 0 < item.ts_us - own_us < _NEAR_US and values.get(tags.MSG_TYPE) not in _TIMED_AS_SENT
        item.ts_us = own_us if is_near or not item.ts_us else item.ts_us


def read_alone(text: bytes, reading: Reading) -> list[Line]:
    """What a message that is kept out of the stream would have said."""
    with suppress(InputError):
        drafts = chain.from_iterable(read_fix(Lines("", [text]), reading, Remarks()))
        return Completer("", reading, Remarks()).complete(drafts, 0)
    return []


def _header(text: bytes) -> dict[str, str]:
    return {tag.decode(): value.decode() for tag, value in reversed(_HEADER.findall(text))}


class FixStream:
    """The messages of the topics that are read alike. It has given all that lies before `horizon_us`."""

    def __init__(
        self, topics: list[str], reading: Reading, remarks: Remarks, memory: Memory, written_us: int
    ) -> None:
        label = f"topic {', '.join(topics)}"
        self._completer = Completer(label, reading, remarks)
        self._memory = memory
        self._places: OrderedDict[int, tuple[TopicPartition, int]] = OrderedDict()  # by line
        self._last_place = TopicPartition(topics[0], 0), 0
        # A venue may define an id once, days before it is quoted.
        defined = sorted(value for names, value in memory.recall("definition") if names[0] in topics)
        recalled = [text for ts_us, text in defined if ts_us < written_us]
        self._remembered_count = count = len(recalled)
        self._log = Pushed(label, lambda source: read_fix(source, reading, remarks, recalled_count=count))
        for text in recalled:
            self._log.push([decompress(b64decode(text))])
        # Each partition is read again from an offset of its own, so the first messages lack their neighbours.
        self._is_whole_from_us = written_us - LOOK_BACK_US

    @property
    def horizon_us(self) -> int:
        return self._log.needed_before_us

    def read(self, items: Iterable[Item], before_us: int) -> list[Item]:
        """What is held back depends on the messages' times alone, so a second reading gives the same."""
        found: list[Item] = []
        for item in items:
            found += self._move_to(item.key_us)
            self._last_place = self._places[self._log.line_count + 1] = item.place, item.origin
            if len(self._places) > _MAX_PLACES_KEPT:
                self._places.popitem(last=False)
            found += self._completed(self._log.push([item.text]))
        return found + self._move_to(before_us)

    def remember_definitions(self, items: Iterable[Item], now_us: int) -> None:
        for item in items:
            if _header(item.text).get(tags.MSG_TYPE) in DEFINING:
                name = sha256(_OF_THE_SESSION.sub(b"", item.text)).hexdigest()[:32]
                value = item.ts_us, b64encode(compress(item.text)).decode()
                until_us = now_us + _DEFINITIONS_KEPT_US
                if len(value[1]) <= _MAX_DEFINITION_BYTES:
                    self._memory.keep("definition", item.place.topic, name, value=value, until_us=until_us)

    def _move_to(self, before_us: int) -> list[Item]:
        if before_us <= self.horizon_us:
            return []
        self._log.needed_before_us = before_us
        return self._completed(self._log.push([]))

    def _completed(self, drafts: list[Draft | Wreck]) -> list[Item]:
        items = []
        for line in map(self._line_of, drafts):
            if line.origin <= self._remembered_count:  # written when it first came
                continue
            if isinstance(line, Gap) and line.ts_us < self._is_whole_from_us:
                continue
            place, origin = self._places.get(line.origin, self._last_place)
            ts_us = (
                min((e.ts_us for e in line.remains), default=0)
                if isinstance(line, Unreadable)
                else line.ts_us
            )
            if isinstance(line, Unreadable) and abs(ts_us - self.horizon_us) > _NEAR_US:
                ts_us = 0
            items.append(Item(place, origin, lines=(line,), ts_us=ts_us, key_us=ts_us or self.horizon_us))
        return items

    def _line_of(self, draft: Draft | Wreck) -> Line:
        try:
            return self._completer.complete([draft], 0)[0]
        except InputError as error:
            assert isinstance(draft, Draft)
            wreck = Wreck(Unreadable(draft.line, str(error).partition(": ")[2], draft.raw), [draft])
            return self._completer.complete([wreck], 0)[0]
