"""An event that several logs hold counts once. Equal lines within one log all count."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Final

from msgspec.structs import astuple

from monitor.codec import Batch
from monitor.compact import Event, Gap, Heartbeat, Unread
from monitor.logs.log import log_of
from monitor.logs.reading import Remarks

_REMARK: Final = "Events that an earlier log also holds count once."

_Content = tuple[object, ...]
_Entries = list[tuple[_Content, Event]]


def each_once(batch: Batch, remarks_of: Callable[[int], Remarks]) -> Batch:
    """The batch holds whole instants, by stream and then by log."""
    changes: dict[int, Sequence[Event]] = {}
    ties, end = batch.ties_between_sources(), 0
    places: Sequence[int] = batch.places(by_stream=True) if ties else ()
    for row in ties:
        if row >= end and places[row] == places[row - 1]:
            start, end = bisect_left(places, places[row]), bisect_right(places, places[row])
            if _may_repeat(batch, range(start, end)):
                changes |= dict.fromkeys(range(start, end), ())
                changes[start] = _united(list(batch.part(start, end)), remarks_of)
    return batch.spliced(changes)


def _may_repeat(batch: Batch, rows: range) -> bool:
    """Whether two logs have the same kind of event in the same product."""
    logs: dict[tuple[type, str], int] = {}
    for row in rows:
        log = batch.source_at(row)
        if logs.setdefault((batch.kind_at(row), batch.product_at(row)), log) != log:
            return True
    return False


def _united(events: list[Event], remarks_of: Callable[[int], Remarks]) -> list[Event]:
    """Product by product, so that no product's order depends on the others' events."""
    if len(events) == 2:  # the usual case, in a copy
        one, other = map(_content, events)
        if one == other and one[0] is not Unread:
            remarks_of(log_of(events[1].origin)).assume(_REMARK)
        return events[:1] if one == other else events
    united: dict[str, _Entries] = {}
    for log, of_log in groupby(events, lambda event: log_of(event.origin)):
        own: dict[str, _Entries] = {}
        for event in of_log:
            own.setdefault(event.product, []).append((_content(event), event))
        for product, entries in own.items():
            earlier = united.get(product, [])
            shared = {content[0] for content in dict(earlier).keys() & dict(entries).keys()}
            if shared - {Unread}:
                remarks_of(log).assume(_REMARK)
            united[product] = _joined(earlier, entries) if shared else earlier + entries
    # Each product's events take the places that it had.
    queues = {product: (event for _, event in entries) for product, entries in united.items()}
    return [kept for each in events if (kept := next(queues[each.product], None)) is not None]


def _content(event: Event) -> _Content:
    """Equal heartbeats or gaps in two logs may speak for different members."""
    return type(event), *astuple(event)[2:], type(event) in (Heartbeat, Gap) and log_of(event.origin)


def _joined(one: _Entries, other: _Entries) -> _Entries:
    """Keeps the order of both, whichever of them was written first."""
    if _overlap(other, one) > _overlap(one, other):
        one, other = other, one
    places: dict[_Content, list[int]] = {}
    for index in reversed(range(len(one))):
        places.setdefault(one[index][0], []).append(index)
    before: dict[int, _Entries] = {}
    new: _Entries = []
    for entry in other:
        if found := places.get(entry[0]):
            before[found.pop()], new = new, []
        else:
            new.append(entry)
    return [each for index, entry in enumerate(one) for each in (*before.get(index, ()), entry)] + new


def _overlap(earlier: _Entries, later: _Entries) -> int:
    """The length of the longest stretch with which `earlier` ends and `later` begins."""
    end, start = [content for content, _ in earlier], [content for content, _ in later]
    lengths = range(min(len(end), len(start)), 0, -1)
    return next((n for n in lengths if end[-n] == start[0] and end[-n:] == start[:n]), 0)
