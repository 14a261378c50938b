"""Writes a simulation as JSON lines.

Two-sided quotes take a short cut, which a test holds equal to the codec.
"""

from collections.abc import Iterable
from typing import Final

import msgspec

from monitor.codec import to_fields
from monitor.compact import Event, Quote
from monitor.simulation.faults import Label
from monitor.units import PRICE_SCALE, SECOND_US, format_time

_EXACT_AS_DOUBLE: Final = 10**7 * PRICE_SCALE
_encode_lines: Final = msgspec.json.Encoder().encode_lines


class _QuoteLine(msgspec.Struct, gc=False, tag="quote"):
    ts: str
    product: str
    member: str
    series: str
    bid: float
    bid_size: int
    ask: float
    ask_size: int


def event_lines(events: Iterable[Event]) -> bytes:
    lines: list[object] = []
    known_second, clock = 0, ""
    for event in events:
        second, micros = divmod(event.ts_us, SECOND_US)
        if (
            type(event) is Quote
            and micros
            and (bid := event.bid)
            and (ask := event.ask)
            and bid < ask < _EXACT_AS_DOUBLE
            and type(size := event.bid_size) is int
            and size == event.ask_size
            and event.quote_id is None
        ):
            if second != known_second:
                known_second, clock = second, format_time(second * SECOND_US)[:-1]
            ts, product, member = f"{clock}.{micros:06d}Z", event.product, event.member
            lines.append(
                _QuoteLine(
                    ts, product, member, event.series, bid / PRICE_SCALE, size, ask / PRICE_SCALE, size
                )
            )
        else:
            lines.append(to_fields(event))
    return _encode_lines(lines)


def label_line(label: Label) -> bytes:
    names = {"product": label.product, "member": label.member, "series": label.series, "rule": label.rule}
    return _encode_lines([names | {"start": format_time(label.start_us), "end": format_time(label.end_us)}])
