"""Findings wait in files, each with its place in the output, until all of them are there."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from operator import itemgetter
from typing import IO, Final

from monitor.engine import Entry
from monitor.light import to_json

_PLACE_BYTES: Final = 24


class Spool:
    def __init__(self, file: IO[bytes], products: Iterable[str]) -> None:
        self._file = file
        self._ranks = {name: rank for rank, name in enumerate(sorted({"", *products}))}

    def clear(self) -> None:
        self._file.seek(0)
        self._file.truncate()

    def add(self, entries: Iterable[Entry]) -> None:
        ranks = self._ranks
        self._file.writelines(
            [b"%016x%08x%b\n" % (us, ranks[product], to_json(finding)) for us, product, finding in entries]
        )

    def flush(self) -> None:
        self._file.flush()

    def placed_lines(self) -> Iterator[bytes]:
        self._file.seek(0)
        return chain(self._file)  # a merge that is left unfinished would close the file itself


def merged_lines(spools: Sequence[Spool]) -> Iterator[bytes]:
    """By time and product. Ties go by spool."""
    placed = heapq.merge(*(each.placed_lines() for each in spools), key=itemgetter(slice(_PLACE_BYTES)))
    return map(itemgetter(slice(_PLACE_BYTES, None)), placed)
