"""Findings wait in files, each with its place in the output, until all of them are there."""

import heapq
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from operator import itemgetter
from typing import IO, Final

from monitor.compact_findings import to_json
from monitor.engine import Entry

_TIME_BYTES: Final = 16
_PLACE_BYTES: Final = 24


class Spool:
    def __init__(self, file: IO[bytes], products: Iterable[str]) -> None:
        self._file = file
        self.products = sorted({"", *products})
        self._ranks = {name: b"%08x" % rank for rank, name in enumerate(self.products)}

    def clear(self) -> None:
        self._file.seek(0)
        self._file.truncate()

    def add(self, entries: Iterable[Entry]) -> None:
        ranks = self._ranks
        lines = [b"%016x%b%b\n" % (us, ranks[product], to_json(finding)) for us, product, finding in entries]
        self._file.write(b"".join(lines))

    def flush(self) -> None:
        self._file.flush()

    def placed_lines(self) -> Iterator[bytes]:
        self._file.seek(0)
        return chain(self._file)  # a merge that is left unfinished would close the file itself


@contextmanager
def spooling(products: Iterable[str]) -> Iterator[Spool]:
    with tempfile.TemporaryFile(prefix="quote-monitor-") as file:
        yield Spool(file, products)


def merged_lines(spools: Sequence[Spool]) -> Iterator[bytes]:
    return map(itemgetter(slice(_PLACE_BYTES, None)), _merged(spools))


def merged_with_places(spools: Sequence[Spool]) -> Iterator[tuple[int, str, bytes]]:
    """Each line after its time and product."""
    products = spools[0].products
    for each in _merged(spools):
        yield (
            int(each[:_TIME_BYTES], 16),
            products[int(each[_TIME_BYTES:_PLACE_BYTES], 16)],
            each[_PLACE_BYTES:],
        )


def _merged(spools: Sequence[Spool]) -> Iterator[bytes]:
    """By time and product. Ties go by spool."""
    return heapq.merge(*(each.placed_lines() for each in spools), key=itemgetter(slice(_PLACE_BYTES)))
