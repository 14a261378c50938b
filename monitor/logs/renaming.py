"""Takes a batch past a `Namer`, which is asked about each key only once for each of its editions."""

from collections.abc import Sequence
from typing import Any

from monitor.codec import vectors
from monitor.codec.batch import Batch
from monitor.codec.keys import ByKey
from monitor.compact import Event, Underlying
from monitor.logs.naming import OPEN, Namer


class Renamer:
    def __init__(self, namer: Namer) -> None:
        self._namer = namer
        # For each key, the edition in which its names are right, or that with the number of the right key.
        self._known = ByKey()

    def renamed(self, batch: Batch) -> Batch:
        known, edition = self._known.under(batch.keys), self._namer.edition
        changes: dict[int, Sequence[Event]] = {}
        for row in range(len(batch)):
            if vectors.IS_COMPILED:
                vectors.fetch_notes(known, batch.key_numbers, row, len(batch.extras))
            number = batch.key_numbers[row]
            note = None if number < 0 else known[number]
            if note is edition:
                continue
            if type(note) is tuple and note[0] is edition:
                batch.key_numbers[row] = note[1]
                continue
            event = batch.line_at(row)
            # Prices are the commonest of the other events, and seldom need a name.
            if type(event) is Underlying and not event.product.startswith(OPEN):
                continue
            named: list[Any] = self._namer.name([event])
            edition = self._namer.edition
            if len(named) != 1 or named[0] is not event:
                changes[row] = named
            elif number >= 0:
                key = event.product, event.member, event.series, event.trader, event.venue
                batch.put(row, batch.keys.number_of(key, event.ts_us), event)
                if batch.key_numbers[row] >= 0:
                    known[number] = (
                        edition if batch.key_numbers[row] == number else (edition, batch.key_numbers[row])
                    )
        return batch.spliced(changes)
