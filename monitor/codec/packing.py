"""Events as bytes that only the same process reads back."""

import msgspec

from monitor.codec import loose
from monitor.compact import AnyEvent, Event


class Packer:
    """Loose quotes stay loose, as rows of numbers."""

    def __init__(self) -> None:
        self._encode = msgspec.msgpack.Encoder().encode
        self._decode = msgspec.msgpack.Decoder(tuple[bytes, list[str], list[AnyEvent]]).decode
        self._rows = loose.passes.Rows() if loose.ARE_POSSIBLE else None

    def pack(self, events: list[Event]) -> bytes:
        return self._encode(self._rows.of(events) if self._rows else (b"", [], events))

    def unpack(self, packed: bytes) -> list[Event]:
        rows, quote_ids, others = self._decode(packed)
        return self._rows.events_in(rows, quote_ids, others) if self._rows else list(others)
