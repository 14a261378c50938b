"""What a report shows and findings lack: when series were required, reliefs, and the underlying's path.

For a series, the session is cut into columns, and its time is the bits of an integer. So a day takes the
same small room however busy it was.
"""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Collection, Sequence, Set
from dataclasses import dataclass, field
from datetime import date
from operator import itemgetter
from typing import Final, Generic, Literal, NamedTuple, Self, TypeVar

from monitor.codec.batch import Batch
from monitor.compact import Exemption, QuoteRequest, Underlying
from monitor.engine import DutyView, Hole, ProductView
from monitor.errors import RulebookError
from monitor.findings import Cause
from monitor.market.schedule import ProductDay
from monitor.market.symbology import Contract
from monitor.replay.watcher import Exclusion, Watcher, exclusion
from monitor.rulebook import Rulebook
from monitor.rules.filters import Scope
from monitor.units import SECOND_US

COLUMNS: Final = 900
_MAX_WAITING: Final = 100_000  # requests; those of another job's products are never taken
_UNCONFIRMED: Final[Cause] = "relief_unconfirmed"
_NOT_UNJUDGED: Final = (None, "late_start", "early_end")  # the last two count as left out

ValueT = TypeVar("ValueT")


def column_of(day: ProductDay, ts_us: int) -> int:
    return min(max((ts_us - day.open_us) * COLUMNS // (day.close_us - day.open_us), 0), COLUMNS - 1)


def columns_of(day: ProductDay, start_us: int, end_us: int) -> int:
    """Every column that the stretch touches."""
    if max(start_us, day.open_us) >= min(end_us, day.close_us):
        return 0
    return (2 << column_of(day, end_us - 1)) - (1 << column_of(day, start_us))


class Strips:
    """For each name, the columns in which it held."""

    def __init__(self, day: ProductDay) -> None:
        self.columns: dict[str, int] = defaultdict(int)
        self._day = day
        self._since_us: dict[str, int] = {}

    def hold(self, now_us: int, names: Collection[str]) -> None:
        for name in self._since_us.keys() - names:
            if columns := columns_of(self._day, self._since_us.pop(name), now_us):
                self.columns[name] |= columns
        for name in names:
            self._since_us.setdefault(name, now_us)


class State(NamedTuple):
    kind: Literal["judged", "fast", "halt", "exemption"]
    unjudged_by: Cause | None = None
    exempt_for: str | None = None  # under an exemption, in a halt too: its reason, which may be empty


class Stretch(NamedTuple):
    from_us: int
    until_us: int
    state: State


class History(Generic[ValueT]):
    """The times at which a value changed."""

    def __init__(self) -> None:
        self._changes: list[tuple[int, ValueT | None]] = []

    def note(self, at_us: int, value: ValueT | None) -> None:
        if value != (self._changes[-1][1] if self._changes else None):
            self._changes.append((at_us, value))

    def at(self, at_us: int) -> ValueT | None:
        count = bisect_right(self._changes, at_us, key=itemgetter(0))
        return self._changes[count - 1][1] if count else None


class DutyTrace:
    def __init__(self, day: ProductDay) -> None:
        self.required = Strips(day)  # by series, or by group under a quota
        self.in_grace = Strips(day)
        self.in_doubt = Strips(day)
        self.stretches: list[Stretch] = []  # of the duty's hours, as far as the window has them
        self.states: History[State] = History()  # as requests met them, even for an instant
        self.doubted_for: History[tuple[Cause, ...]] = History()
        self.excluded: dict[str, History[Exclusion]] = {}  # series, as requests found them
        self.had_unconfirmed_relief = False
        self._day = day
        self._since_us = 0
        self._state: State | None = None
        self._retractions: Sequence[Hole] = ()

    def enter(self, now_us: int, state: State | None) -> bool:
        """Returns whether it is another state."""
        if state == self._state:
            return False
        until_us = min(now_us, self._day.close_us)
        if self._state is not None and self._since_us < until_us:
            self.stretches.append(Stretch(self._since_us, until_us, self._state))
        self._since_us, self._state = now_us, state
        self.had_unconfirmed_relief |= state is not None and state.unjudged_by == _UNCONFIRMED
        return True

    def note_retractions(self, now_us: int, retractions: Sequence[Hole]) -> None:
        for hole in retractions:
            if hole not in self._retractions:
                self.end(now_us)
                self.unjudge(hole.from_us, hole.cause)
        self._retractions = retractions

    def unjudge(self, from_us: int, cause: Cause, with_reliefs: bool = True) -> None:
        earlier, self.stretches, columns = self.stretches, [], 0
        for each in earlier:
            if each.until_us <= from_us or not (with_reliefs or each.state.kind in ("judged", "fast")):
                self.stretches.append(each)
                continue
            if each.from_us < from_us:
                self.stretches.append(each._replace(until_us=from_us))
            lost = Stretch(max(each.from_us, from_us), each.until_us, each.state._replace(unjudged_by=cause))
            self.stretches.append(lost)
            columns |= columns_of(self._day, lost.from_us, lost.until_us)
        for strips in (self.required, self.in_grace, self.in_doubt):
            for name in strips.columns:
                strips.columns[name] &= ~columns

    def confirm_reliefs(self, now_us: int, unjudged_us: int) -> None:
        """An unconfirmed relief stands after all if its end is seen. The engine's total shows that it was."""
        unjudged = (each for each in self.stretches if each.state.unjudged_by not in _NOT_UNJUDGED)
        excess_us = sum(each.until_us - each.from_us for each in unjudged)
        if self._state and self._state.unjudged_by not in _NOT_UNJUDGED:
            excess_us += now_us - self._since_us
        excess_us -= unjudged_us
        for index, (from_us, until_us, state) in reversed(list(enumerate(self.stretches))):
            if state.unjudged_by == _UNCONFIRMED and until_us - from_us <= excess_us:
                self.stretches[index] = Stretch(from_us, until_us, state._replace(unjudged_by=None))
                excess_us -= until_us - from_us

    def end(self, now_us: int) -> None:
        self.enter(now_us, None)
        for strips in (self.required, self.in_grace, self.in_doubt):
            strips.hold(now_us, ())


@dataclass
class DayTrace:
    day: ProductDay
    prices: dict[int, tuple[int, int, int]] = field(default_factory=dict)  # low, high and last, by column
    opening_price: tuple[int, int] | None = None  # column and price, when one was first known
    contracts: dict[str, Contract | None] = field(default_factory=dict)
    duties: dict[str, DutyTrace] = field(default_factory=dict)  # by title


class Trace(Watcher):
    def __init__(self, rulebook: Rulebook) -> None:
        self.days: dict[tuple[str, date], DayTrace] = {}
        self._schedules = {name: rulebook.schedule(name) for name in rulebook.products}
        self._price_days: dict[str, ProductDay] = {}
        self._drawn: dict[tuple[str, str], tuple[Set[str], int]] = {}  # the units, and how many they were
        self._reasons: dict[tuple[str, str], History[str]] = defaultdict(History)  # by product and member
        # Only where a filter or a cap gives a void request more than one possible reason.
        self._requests: dict[str, deque[tuple[int, str]]] = {
            each.product: deque(maxlen=_MAX_WAITING)
            for each in rulebook.obligations
            if each.requests_only or each.requests_except or each.max_requests_per_day
        }

    def see(self, batch: Batch) -> None:
        for event in batch.others():
            if type(event) is QuoteRequest and event.product in self._requests:
                self._requests[event.product].append((event.ts_us, event.series))
            elif type(event) is Underlying and event.product in self._schedules:
                self._take_price(event)
            elif type(event) is Exemption:
                reasons = self._reasons[event.product, event.member]
                reason = event.reason or reasons.at(event.ts_us) or ""
                reasons.note(event.ts_us, reason if event.active else None)

    def settled(self, product: ProductView, now_us: int) -> None:
        day, waiting, asked = product.day, self._requests.get(product.name), []
        while waiting and waiting[0][0] <= now_us:
            asked.append(product.spelling_in_use(waiting.popleft()[1]))
        if not day.periods or now_us < day.open_us:
            return
        trace, price = self._trace_of(product.name, day), product.price
        if trace.opening_price is None and price is not None and now_us < day.close_us:
            trace.opening_price = column_of(day, now_us), price
        for title, duty in product.duties.items():
            if title not in trace.duties:
                trace.duties[title] = DutyTrace(day)
            drawn, required = trace.duties[title], duty.units
            drawn.note_retractions(now_us, duty.retractions)
            before, count = self._drawn.get((product.name, title), (None, 0))
            if before is not required or count != len(required):
                self._drawn[product.name, title] = required, len(required)
                drawn.required.hold(now_us, required)
                trace.contracts |= {
                    name: product.contract(name) for name in required - trace.contracts.keys()
                }
            drawn.in_grace.hold(now_us, duty.in_grace)
            drawn.in_doubt.hold(now_us, duty.in_doubt)
            drawn.doubted_for.note(now_us, duty.doubted_for)
            drawn.states.note(now_us, state := self._state_of(product, duty, now_us))
            has_changed = drawn.enter(now_us, state)
            if has_changed and drawn.had_unconfirmed_relief and now_us < day.close_us:
                drawn.confirm_reliefs(now_us, round(duty.day_so_far(now_us).unjudged_seconds * SECOND_US))
            for series in asked:
                scope = Scope(duty.obligation.requests_only, duty.obligation.requests_except)
                why = exclusion(product, duty, series, scope, now_us)
                if why or series in drawn.excluded:
                    drawn.excluded.setdefault(series, History()).note(now_us, why)

    def window_ends(self, end_us: int) -> None:
        for trace in self.days.values():
            for duty in trace.duties.values():
                duty.end(end_us)
        self._drawn.clear()
        self._requests.clear()

    def absorb(self, other: Self) -> None:
        self.days |= other.days

    def _state_of(self, product: ProductView, duty: DutyView, now_us: int) -> State | None:
        match duty.suspended_by:
            case "close":
                return None
            case "halt" | "exemption" as kind:
                reasons = (
                    self._reasons[each, duty.obligation.member].at(now_us) for each in (product.name, "")
                )
                reason = max(filter(None, reasons), default="") if duty.is_exempt else None
                return State(kind, duty.unjudged_by, reason)
        return State("fast" if product.status == "fast" else "judged", duty.unjudged_by)

    def _take_price(self, event: Underlying) -> None:
        day = self._price_days.get(event.product)
        if day is None or event.ts_us >= day.end_us:
            try:
                day = self._price_days[event.product] = self._schedules[event.product].day_at(event.ts_us)
            except RulebookError:  # the engine reports it
                return
        if day.periods and day.open_us <= event.ts_us <= day.close_us:
            prices, column = self._trace_of(event.product, day).prices, column_of(day, event.ts_us)
            low, high, _ = prices.get(column, (event.price,) * 3)
            prices[column] = min(low, event.price), max(high, event.price), event.price

    def _trace_of(self, product: str, day: ProductDay) -> DayTrace:
        if (product, day.date) not in self.days:
            self.days[product, day.date] = DayTrace(day)
        return self.days[product, day.date]
