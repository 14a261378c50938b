"""What one transaction writes to the inputs and to `rejected`."""

import json
from collections import Counter
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from monitor import codec
from monitor.compact import Event, Unread
from monitor.findings import Rejected, rejected
from monitor.ingest.items import Item
from monitor.logs.naming import OPEN
from monitor.stream import records
from monitor.stream.publish import route_of
from monitor.units import SECOND_US

_MINUTE_US: Final = 60 * SECOND_US


class Record(NamedTuple):
    stream: int
    product: str  # empty if it concerns every product
    value: bytes


@dataclass
class Output:
    records: list[Record] = field(default_factory=list)
    rejections: list[Rejected] = field(default_factory=list)
    # By source topic.
    events: Counter[str] = field(default_factory=Counter)
    rejected: Counter[str] = field(default_factory=Counter)
    ties: Counter[str] = field(default_factory=Counter)
    _flagged: set[tuple[str, int]] = field(default_factory=set)

    def write(self, event: Event, text: bytes = b"") -> None:
        if type(event) is Unread and event.cause != "rejected_line":
            if event.can_be_written:
                self.records.append(Record(*route_of(event), codec.encode(event)))
            return
        if type(event) is Unread and event.member is None:
            # It only flags its day, and may go to every partition, so a flood of garbage must not multiply.
            if (key := (event.product, event.ts_us // _MINUTE_US)) in self._flagged:
                return
            self._flagged.add(key)
        value = records.note_of_doubt(event) if type(event) is Unread else text or codec.encode(event)
        self.records.append(Record(*route_of(event), value))

    def reject(self, item: Item, ts_us: int, reason: str, raw: str) -> None:
        raw = raw.replace(json.dumps(OPEN).removesuffix('"'), '"')
        self.rejections.append(rejected(ts_us, item.where, reason, raw))
        self.rejected[item.place.topic] += 1
