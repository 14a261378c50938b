"""A series list without times. Each product's series are listed just before its first event."""

from collections import defaultdict
from collections.abc import Iterable

from msgspec.structs import replace

from monitor.codec import Batch
from monitor.compact import Event


class SeriesList:
    def __init__(self, series: Iterable[Event]) -> None:
        self._waiting: dict[str, list[Event]] = defaultdict(list)
        for event in series:
            self._waiting[event.product].append(event)

    def weave_into(self, batch: Batch) -> Batch:
        """A product of which the logs say nothing is never listed, and so nobody is accused in it."""
        changes: dict[int, list[Event]] = {}
        for row, product in (
            sorted((row, name) for name, row in batch.first_rows().items()) if self._waiting else ()
        ):
            # A rejected row may name no product.
            if product and (due := [*self._waiting.pop(product, ()), *self._waiting.pop("", ())]):
                changes[row] = [
                    *(replace(each, ts_us=batch.time_at(row)) for each in due),
                    batch.line_at(row),
                ]
        return batch.spliced(changes)
