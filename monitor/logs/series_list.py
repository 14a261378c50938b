"""A series list without times. Each product's series are listed just before its first event."""

from collections import defaultdict
from collections.abc import Iterable

from msgspec.structs import replace

from monitor.compact import Event


class SeriesList:
    def __init__(self, series: Iterable[Event]) -> None:
        self._waiting: dict[str, list[Event]] = defaultdict(list)
        for event in series:
            self._waiting[event.product].append(event)

    def weave_into(self, events: list[Event]) -> list[Event]:
        """A product of which the logs say nothing is never listed, and so nobody is accused in it."""
        if self._waiting.keys().isdisjoint(event.product for event in events):
            return events
        woven: list[Event] = []
        for event in events:
            woven += [replace(each, ts_us=event.ts_us) for each in self._waiting.pop(event.product, ())]
            woven.append(event)
        return woven
