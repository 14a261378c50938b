# cython: boundscheck=False, cdivision=True
"""What each log has carried, and so for whom it speaks.

A log in which several members quote speaks for all, and so does the only log with quotes. Any other log with
quotes speaks for their members alone. A log without quotes speaks only through its heartbeats.
"""

from collections.abc import Iterator, Sequence
from typing import Final, Literal, NamedTuple

from msgspec import Struct

from monitor.codec import vectors
from monitor.codec.batch import Batch
from monitor.codec.keys import ByKey
from monitor.compact import QUOTES, Event, Gap, Heartbeat, Quote, QuoteRequest, Underlying, Unread
from monitor.logs.log import LINE_BITS, Log
from monitor.logs.reading import Reading
from monitor.notation import likeness
from monitor.rulebook import Rulebook

Scope = Literal["all", "own", "heartbeats"]
_NEAR_THE_END_BYTES: Final = 48 * 1024 * 1024  # about as many FIX messages as a replay holds back


class _Quoter:
    """One member in one log."""

    def __init__(self, log: int) -> None:
        self.log, self.last_us = log, 0


class Load:
    """What one log has carried."""

    def __init__(self) -> None:
        self.quoters: dict[str, _Quoter] = {}
        self.named_us: dict[str, int] = {}  # each member's last cancel or fill
        self.heartbeats_us: dict[str | None, int] = {}  # the last that vouches for quotes, by member
        self.other_us = 0  # the last of all other events
        self.has_market = False  # or requests, which concern every member
        self.products: set[str] = set()  # the first two with quotes or heartbeats
        self.first_us = self.name_count = 0
        self.is_for_all = False  # members and products, whatever else it may carry

    def add_quoter(self, member: str, log: int) -> None:
        """A slip in a member's name makes no second member."""
        self.quoters.setdefault(member, _Quoter(log))
        if self.name_count < 2:
            self.name_count = len(set(map(likeness, self.quoters)))

    def last_us(self) -> int:
        quoted_us = [each.last_us for each in self.quoters.values()]
        return max(self.other_us, 0, *quoted_us, *self.named_us.values(), *self.heartbeats_us.values())


_NO_LOAD: Final = Load()


def is_usual(event: Event) -> bool:
    """Prices and requests are the commonest events beside quotes, and vouch for nobody."""
    return (type(event) is Underlying or type(event) is QuoteRequest) and event.venue is None


def _may_soon_end_unseen(log: Log) -> bool:
    return log.format == "fix" and log.source.size - log.source.bytes_read < _NEAR_THE_END_BYTES


class Cover(NamedTuple):
    """The time in which a log speaks for one member or all."""

    log: int
    whom: str | None
    product: str  # if it has quotes and heartbeats of only one
    first_us: int
    last_us: int


class Gist(Struct):
    """As much of a load as decides for whom it speaks, in a form that can be stored."""

    members: list[str] = []
    has_market: bool = False


class Carried:
    def __init__(self, reading: Reading, logs: Sequence[Log]) -> None:
        self._logs, self._reading = logs, reading
        self.loads: dict[int, Load] = {}
        self.is_whole = False  # all logs have been noted to their ends
        self._quoters = ByKey()
        # Followed logs come and go for months, so `scopes` looks only at what may have changed.
        self._scopes: dict[int, Scope] = {}
        self._open: list[int] = []
        self._basis: object = None
        self._news = self._log_count = 0
        self.adopt(reading.rulebook)

    def adopt(self, rulebook: Rulebook | None) -> None:
        obligations = rulebook.obligations if rulebook else ()
        self.members, self.products = {e.member for e in obligations}, {e.product for e in obligations}
        self._news += 1

    def note(self, batch: Batch) -> None:
        """Take merged rows whose names are final, before repeats are dropped."""
        known, bits, log, load = self._quoters.under(batch.keys), LINE_BITS, -1, _NO_LOAD
        for row in range(0 if self.is_whole else len(batch)):
            number = batch.key_numbers[row]
            if batch.origins[row] >> bits != log:
                log = batch.origins[row] >> bits
                load = self.loads.get(log, _NO_LOAD)
            # Most rows tell nothing new but the time.
            if load.is_for_all if number >= 0 else load.has_market and is_usual(batch.extras[row]):
                load.other_us = batch.times_us[row]
            else:
                if vectors.IS_COMPILED:
                    vectors.fetch_notes(known, batch.key_numbers, row, len(batch.extras))
                quoter = None if number < 0 else known[number]
                if quoter is None or quoter.log != log:
                    quoter, load = self._note_event(batch.line_at(row), log), self.loads.get(log, _NO_LOAD)
                if quoter is not None:
                    quoter.last_us = batch.times_us[row]
                    if number >= 0:
                        known[number] = quoter

    def scopes(self) -> dict[int, Scope]:
        """Returns those of the logs that have had an event. It is the same object until one changes."""
        logs = self._logs
        self._open += range(self._log_count, len(logs))
        basis = [(self._may_have_quotes(at), logs[at].remarks.is_split_by_member) for at in self._open]
        if (self._news, self.is_whole, len(logs), basis) != self._basis:
            quoting = sum([self._may_have_quotes(at) for at in range(len(logs))])
            scopes = {at: self._scope(logs[at], load, quoting) for at, load in self.loads.items()}
            self._scopes = self._scopes if scopes == self._scopes else scopes
        self._basis = self._news, self.is_whole, len(logs), basis
        self._open, self._log_count = [at for at in self._open if not logs[at].is_read], len(logs)
        return self._scopes

    def news(self) -> tuple[int, int] | None:
        """This changes when a log begins, gains a member or ends. It is None if that tells too little.

        A FIX session may end within its log, and logs that are sorted have all been read beforehand.
        """
        self.scopes()
        may_end_unseen = not self._open or any(
            map(_may_soon_end_unseen, [self._logs[at] for at in self._open])
        )
        return None if may_end_unseen else (self._news, len(self._open))

    def gist_of(self, log: int) -> Gist:
        load = self.loads.get(log, Load())
        return Gist(
            sorted({likeness(name): name for name in sorted(load.quoters)}.values())[:2], load.has_market
        )

    def put_back(self, log: int, gist: Gist) -> None:
        """Add what a log carried in a part that is not read again."""
        load = self.loads.setdefault(log, Load())
        for member in gist.members:
            load.add_quoter(member, log)
        load.has_market |= gist.has_market
        self._news += 1

    def only_member(self, log: int) -> str | None:
        load = self.loads[log]
        if load.name_count != 1 or self._logs[log].remarks.is_split_by_member:
            return None
        return next((each for each in load.quoters if each in self.members), next(iter(load.quoters)))

    def span_us(self) -> tuple[int, int]:
        """Returns the first and the last time of all logs."""
        loads = self.loads.values()
        return min([e.first_us for e in loads], default=0), max([e.last_us() for e in loads], default=0)

    def covers(self) -> Iterator[Cover]:
        for log, scope in self.scopes().items():
            load, owner = self.loads[log], self.only_member(log)
            spoken_us = list(load.heartbeats_us.items())
            if scope == "all":
                spoken_us = [(None, load.last_us())]
            elif owner:
                spoken_us = [(owner, load.last_us()), *(each for each in spoken_us if each[0])]
            elif scope == "own":
                spoken_us += [(name, each.last_us) for name, each in load.quoters.items()]
                spoken_us += load.named_us.items()
            product = next(iter(load.products)) if len(load.products) == 1 and load.quoters else ""
            for whom, last_us in spoken_us:
                yield Cover(log, whom, product, load.first_us, last_us)

    def _may_have_quotes(self, index: int) -> bool:
        """A log that is yet to begin may."""
        log, load = self._logs[index], self.loads.get(index)
        if load is not None and load.quoters:
            return True
        return not self.is_whole and (log.has_quotes or not (log.has_events or log.is_read))

    def _scope(self, log: Log, load: Load, quoting: int) -> Scope:
        if log.remarks.is_split_by_member:
            return "own"
        if len(self._logs) == 1 or load.name_count > 1:
            return "all"
        if not load.quoters:
            return "heartbeats"
        return "all" if quoting == 1 or self.members == load.quoters.keys() else "own"

    def _note_event(self, event: Event, log: int) -> _Quoter | None:
        if type(event) is Unread or (event.venue and self._reading.is_elsewhere(event.venue)):
            return None
        if (load := self.loads.get(log)) is None:
            load, self._news = self.loads.setdefault(log, Load()), self._news + 1
        load.first_us = load.first_us or event.ts_us
        if type(event) is Quote:
            if event.member not in load.quoters:
                load.add_quoter(event.member, log)
                self._news += 1
            if len(load.products) < 2:
                load.products.add(event.product)
            has_all = load.name_count > 1 and (len(load.products) > 1 or self.products == load.products)
            load.is_for_all = has_all and self._logs[log].format != "fix" and not self._reading.venue_codes
            return load.quoters[event.member]
        if type(event) is Heartbeat and event.feed in (None, "quotes"):
            load.heartbeats_us[event.member] = event.ts_us
            if len(load.products) < 2:
                load.products.add(event.product)
        elif event.stream == QUOTES:
            load.named_us[event.member] = event.ts_us  # type: ignore[attr-defined]
        else:
            load.other_us = event.ts_us
            load.has_market |= type(event) not in (Gap, Heartbeat)
        return None
