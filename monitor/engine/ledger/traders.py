"""The book of a member whose traders each have their own quote. The best in a series stands for all."""

from collections.abc import Callable, Iterable
from typing import Final

from msgspec.structs import replace

from monitor.compact import Cancel, Fill, Quote
from monitor.engine.ledger.book import Book, Slot
from monitor.errors import EventError
from monitor.rules.limits import IN_DOUBT, MISSING_QUOTE, Limits

MAX_TRADERS_IN_A_SERIES: Final = 100
_SEPARATOR: Final = "\x1f"


def _name_of(series: str, trader: str | None) -> str:
    return f"{series}{_SEPARATOR}{trader or ''}"


def series_of(name: str) -> str:
    return name.partition(_SEPARATOR)[0]


class TraderSlot(Slot):
    """This slot holds one trader's quote. Its `series` is the series' name with the trader's after it.

    Under the series' name alone stands the time as of which no further trader is known to have a quote.
    """

    __slots__ = ("merit", "rivals", "shown")

    def __init__(self, shown: Slot, name: str, rivals: "list[TraderSlot]") -> None:
        super().__init__(shown.book, name, shown.limits)
        self.shown, self.rivals, self.merit = shown, rivals, _merit_of(self.faults)

    def check(self) -> bool:
        faults = self.faults_now()
        if faults != self.faults:
            self.faults, self.merit = faults, _merit_of(faults)
        # What is shown is the latest valid quote if there is one, so a later valid one beats every rival.
        return self.show(self if not faults and self.ts_us > self.shown.ts_us else self.best())

    def show(self, best: "TraderSlot") -> bool:
        return self.shown.put(
            best.ts_us, best.origin, best.bid, best.bid_size, best.ask, best.ask_size, best.quote_id
        )

    def best(self) -> "TraderSlot":
        """Returns the best of the rivals. Among equals it is the latest, and then the last by name."""
        best = self
        for rival in self.rivals:
            if rival.merit != best.merit:
                is_better = rival.merit > best.merit
            elif rival.ts_us != best.ts_us:
                is_better = rival.ts_us > best.ts_us
            else:
                is_better = rival is not best and rival.series > best.series
            if is_better:
                best = rival
        return best


def _merit_of(faults: int) -> int:
    """A valid quote comes first, then one in doubt, then an invalid one, and last none."""
    return 3 if not faults else 2 if faults == IN_DOUBT else 0 if faults == MISSING_QUOTE else 1


class TradersBook(Book):
    """Its `slots` show the best quote of each series, and `held` has each trader's own."""

    def __init__(
        self, product: str, member: str, limits_for: Callable[[str], Limits], day_start_us: int
    ) -> None:
        super().__init__(product, member, limits_for, day_start_us)
        self.held: dict[str, TraderSlot] = {}

    def quote_in(self, series: str) -> Quote | None:
        quote = Book.quote_in(self, series)
        if quote is None:
            return None
        unnamed = self.held[series]
        return replace(quote, trader=unnamed.best().series.partition(_SEPARATOR)[2] or None)

    def last_said_us(self, series: str) -> int:
        return max([each.ts_us for each in self._rivals_in(series)], default=self.blank_us)

    def statements(self, series: str | None = None) -> list[Quote]:
        return [each.quote() for each in (self.held.values() if series is None else self._rivals_in(series))]

    def replaced_by(self, event: Quote | Cancel | Fill) -> list[Quote]:
        is_own = isinstance(event, Quote)
        names = (
            [_name_of(event.series or "", event.trader)]
            if is_own
            else self._names(event.series, event.trader)
        )
        blank = Quote(self.blank_us, 0, self.product, self.member, "", None, 0, None, 0)
        slots = [self.held.get(name) or self.held.get(series_of(name)) for name in names]
        return [
            replace(slot.quote() if slot else blank, series=name)
            for name, slot in zip(names, slots, strict=True)
        ]

    def slot_for(self, series: str, trader: str | None) -> Slot:
        return self._held_as(self._checked_name(series, trader))

    def put_back(self, statement: Quote) -> None:
        self._held_as(statement.series).put_quote(statement)

    def cancel(self, series: str | None, ts_us: int, trader: str | None) -> None:
        """Without a trader, it cancels each one's quote."""
        if series is None and trader is None:
            Book.cancel(self, None, ts_us, None)
        for name in self._names(series, trader):
            self._held_as(name).put(ts_us, 0, -1, 0, -1, 0, None)

    def fill(self, fill: Fill) -> bool:
        self.fills.note(fill.ts_us, fill.series)
        own = self.held.get(_name_of(fill.series, fill.trader))
        if fill.trader is None and not (own is not None and _has_a_quote(own)):
            quoting = [each for each in self._rivals_in(fill.series) if _has_a_quote(each)]
            if len(quoting) != 1:
                return not quoting
            own = quoting[0]
        self._held_as(fill.series)
        if own is not None:
            own.reduce(fill)
        return True

    def check(self, series: Iterable[str]) -> None:
        for name in series:
            if rivals := self._rivals_in(name):
                limits = self.slots[name].limits = self.limits_for(name)
                for slot in rivals:
                    slot.limits = limits
                _check_together(rivals)

    def check_stamps(self) -> None:
        for series in self.slots:
            _check_together(self._rivals_in(series))

    def close(self) -> None:
        for series in self.slots:
            self._rivals_in(series).clear()
        self.slots, self.held = {}, {}

    def _rivals_in(self, series: str) -> list[TraderSlot]:
        unnamed = self.held.get(series)
        return [] if unnamed is None else unnamed.rivals

    def _held_as(self, name: str) -> TraderSlot:
        slot = self.held.get(name)
        if slot is None:
            series = series_of(name)
            rivals = [] if name == series else self._held_as(series).rivals
            slot = self.held[name] = TraderSlot(Book.slot_for(self, series, None), name, rivals)
            rivals.append(slot)
        return slot

    def _checked_name(self, series: str, trader: str | None) -> str:
        name = _name_of(series, trader)
        if name not in self.held and len(self._rivals_in(series)) > MAX_TRADERS_IN_A_SERIES:
            raise EventError(f"the series has reached the limit of {MAX_TRADERS_IN_A_SERIES} traders")
        return name

    def _names(self, series: str | None, trader: str | None) -> list[str]:
        """Returns the names of the quotes that a cancel with this series and trader takes away."""
        if series is None:
            names = list(self.held) if trader is None else [_name_of(each, trader) for each in self.slots]
            return [name for name in names if name in self.held]
        if trader is None:
            return [each.series for each in self._rivals_in(series)] or [series]
        return [self._checked_name(series, trader)]


def _has_a_quote(slot: Slot) -> bool:
    return slot.bid >= 0 or slot.ask >= 0


def _check_together(rivals: list[TraderSlot]) -> None:
    for slot in rivals:
        slot.faults = slot.faults_now()
        slot.merit = _merit_of(slot.faults)
    slot.show(slot.best())
