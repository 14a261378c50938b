"""A stable sort by time in bounded memory, by way of SQLite's external merge sort."""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Final

from monitor.errors import InputError

_BATCH_SIZE: Final = 2_000


class DiskSorter:
    def __init__(self) -> None:
        with _explained():
            # An empty name gives a temporary file, which goes away even if the process is killed.
            self._database = sqlite3.connect("")
            self._database.executescript(
                "PRAGMA journal_mode = OFF; PRAGMA temp_store = FILE; PRAGMA cache_size = -65536;"
                "CREATE TABLE items (place INTEGER, item BLOB)"
            )

    def add(self, items: Iterable[tuple[int, int, bytes]]) -> None:
        """Each is a time, a rank from 0 to 3 that breaks ties, and the item itself."""
        with _explained():
            self._database.executemany("INSERT INTO items VALUES (4 * ? + ?, ?)", items)

    def in_order(self) -> Iterator[list[bytes]]:
        with _explained():
            cursor = self._database.execute("SELECT item FROM items ORDER BY place, rowid")
            while rows := cursor.fetchmany(_BATCH_SIZE):
                yield [item for (item,) in rows]

    def close(self) -> None:
        self._database.close()


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(f"cannot sort on disk: {error}. Set TMPDIR to a folder with room.") from None
