"""The names of quotes, each set of them under a number. What follows from names is worked out once a key."""

from itertools import count
from threading import Lock
from typing import Any, Final, NamedTuple

from monitor.units import DAY_US

NO_KEY: Final = -1
MAX_KEYS: Final = 2_000_000  # beyond these, a batch holds quotes whole, as it does other events
_editions: Final = count()


Key = tuple[str, str, str, str | None, str | None]  # product, member, series, trader and venue


class Sources(NamedTuple):
    """These bits of an origin number the log or topic that the event came from."""

    shift: int
    mask: int


ONE_SOURCE: Final = Sources(0, 0)


class Keys:
    """Numbers are only ever added, so a batch stays good for as long as it holds on to its table."""

    def __init__(self, sources: Sources = ONE_SOURCE) -> None:
        self.source_shift, self.source_mask = sources
        self.edition = next(_editions)  # a later table has a higher one
        self.all: list[Key] = []
        self.products: list[str] = []  # of each key, which spares a look at the key itself
        self._numbers: dict[Key, int] = {}
        self._names: dict[str | None, str | None] = {}  # so that keys share their strings
        self._first_us = self._latest_us = 0
        self._lock = Lock()  # a log that is followed is read in a thread of its own

    def number_of(self, key: Key, ts_us: int) -> int:
        """Returns NO_KEY if the table is full."""
        number = self._numbers.get(key)
        if number is None:
            self._first_us, self._latest_us = self._first_us or ts_us, ts_us
            if len(self.all) >= MAX_KEYS:
                return NO_KEY
            with self._lock:
                key = tuple([self._names.setdefault(each, each) for each in key])  # type: ignore[assignment]
                if key not in self._numbers:
                    self.products.append(key[0])
                    self.all.append(key)
                number = self._numbers.setdefault(key, len(self.all) - 1)
        return number

    @property
    def has_grown_for_a_day(self) -> bool:
        """A time may be mistyped, and so lie far ahead of those that follow."""
        return abs(self._latest_us - self._first_us) > DAY_US


class KeyRing:
    """A ring holds the table that the readers of one stream fill at present."""

    def __init__(self, sources: Sources = ONE_SOURCE, renew_at: int | None = MAX_KEYS) -> None:
        """With `renew_at` None, one table serves for ever."""
        self._sources, self._renew_at = sources, renew_at
        self._keys = Keys(sources)

    def current(self) -> Keys:
        """Series come and go, so a table that is large, or grows for a day, gives way to a new one."""
        keys = self._keys
        if self._renew_at is not None and (len(keys.all) >= self._renew_at or keys.has_grown_for_a_day):
            self._keys = Keys(self._sources)
        return self._keys


class ByKey:
    """This keeps what one pass over batches has worked out about each key, or None."""

    def __init__(self) -> None:
        self._edition = -1
        self._notes: list[Any] = []

    def under(self, keys: Keys) -> list[Any]:
        if keys.edition != self._edition:
            self._edition, self._notes = keys.edition, []
        self._notes += [None] * (len(keys.all) - len(self._notes))
        return self._notes

    def forget(self) -> None:
        self._notes[:] = [None] * len(self._notes)
