"""The book of a member whose traders each have their own quote. The best in a series stands for all."""

from collections.abc import Callable, Iterable
from typing import Final

from msgspec.structs import replace

from monitor.compact import Cancel, Fill, Quote
from monitor.engine.ledger.book import Book
from monitor.errors import EventError
from monitor.findings import Cause
from monitor.rules.limits import IN_DOUBT, MISSING_QUOTE, Limits

MAX_TRADERS_IN_A_SERIES: Final = 100
_SEPARATOR: Final = "\x1f"


def _key(series: str, trader: str | None) -> str:
    return f"{series}{_SEPARATOR}{trader or ''}"


def series_of(key: str) -> str:
    return key.partition(_SEPARATOR)[0]


class TradersBook(Book):
    """`held` has each trader's quote under a key.

    Under the series' own name it has the time as of which no further trader is known to have one.
    """

    def __init__(self, limits_for: Callable[[str], Limits], day_start_us: int) -> None:
        super().__init__(limits_for, day_start_us)
        self.held = Book(self._limits_for_key, day_start_us)
        self._keys: dict[str, set[str]] = {}  # by series

    @property
    def stored(self) -> Book:
        return self.held

    def take(self, quote: Quote) -> int:
        key = self._admitted(quote.series, quote.trader)
        self.put_back(replace(quote, series=key))
        return self.held.faults_in(key)

    def put_back(self, quote: Quote) -> None:
        series = series_of(quote.series)
        self.held.take(quote)
        self._keys.setdefault(series, set()).add(quote.series)
        self._choose(quote.product, quote.member, series)

    def cancel(
        self, product: str, member: str, series: str | None, ts_us: int, trader: str | None = None
    ) -> None:
        """Without a trader, each one's."""
        if series is None and trader is None:
            self.held.cancel(product, member, None, ts_us)
            super().cancel(product, member, None, ts_us)
        for key in self._touched(series, trader):
            self.put_back(Quote(ts_us, 0, product, member, key, None, 0, None, 0))

    def fill(self, fill: Fill) -> None:
        self.fills.note(fill.ts_us, fill.series)
        keys = [_key(fill.series, fill.trader)]
        if fill.trader is None and not self.held.quote_in(keys[0]):
            keys = [key for key in self._keys.get(fill.series, ()) if self.held.quote_in(key)]
        if len(keys) > 1:
            self.doubt(fill.product, fill.member, fill.series, "fill_without_trader")
        elif keys:
            self.held.reduce(replace(fill, series=keys[0]))
            self._choose(fill.product, fill.member, fill.series)

    def replaced_by(self, event: Quote | Cancel | Fill) -> list[Quote]:
        is_own = isinstance(event, Quote) and event.series is not None
        keys = (
            [_key(event.series or "", event.trader)] if is_own else self._touched(event.series, event.trader)
        )
        known = ((key, key if key in self.held.slots else series_of(key)) for key in keys)
        return [
            replace(self.held.latest_in(event.product, event.member, each), series=key) for key, each in known
        ]

    def last_said_us(self, series: str) -> int:
        return max(map(self.held.last_said_us, {series, *self._keys.get(series, ())}))

    def quote_in(self, series: str) -> Quote | None:
        quote = super().quote_in(series)
        return quote and replace(quote, trader=self._best(series).partition(_SEPARATOR)[2] or None)

    def doubt_before(self, ts_us: int, causes: Iterable[Cause]) -> None:
        super().doubt_before(ts_us, causes)
        self.held.blank_us = self.blank_us
        self.held.doubt_before(ts_us, ())
        self._choose_again()

    def recheck(self) -> None:
        super().recheck()
        self.held.recheck()
        self._choose_again()

    def note_settled(self) -> None:
        super().note_settled()
        self.held.note_settled()

    def close(self) -> None:
        super().close()
        self.held.close()

    def _limits_for_key(self, key: str) -> Limits:
        return self.limits_for(series_of(key))

    def _admitted(self, series: str, trader: str | None) -> str:
        key, keys = _key(series, trader), self._keys.get(series, ())
        if key not in keys and len(keys) >= MAX_TRADERS_IN_A_SERIES:
            raise EventError(f"the series has reached the limit of {MAX_TRADERS_IN_A_SERIES} traders")
        return key

    def _touched(self, series: str | None, trader: str | None) -> list[str]:
        names = sorted(self._keys) if series is None else [series]
        if trader is None:
            return [key for name in names for key in sorted({name, *self._keys.get(name, ())})]
        return [
            self._admitted(name, trader) for name in names if series or _key(name, trader) in self.held.slots
        ]

    def _choose_again(self) -> None:
        for series, slot in list(self.slots.items()):
            self._choose(*slot.names[:2], series)

    def _choose(self, product: str, member: str, series: str) -> None:
        best = replace(self.held.latest_in(product, member, self._best(series)), series=series)
        self.slot_for(best).put(best)

    def _best(self, series: str) -> str:
        def merit(key: str) -> tuple[object, ...]:
            faults = self.held.faults_in(key)
            return not faults, faults == IN_DOUBT, faults != MISSING_QUOTE, self.held.last_said_us(key), key

        return max({series, *self._keys.get(series, ())}, key=merit)
