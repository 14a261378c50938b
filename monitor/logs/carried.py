# cython: boundscheck=False, cdivision=True
"""What each log has carried, and so for whom it speaks.

A log in which several members quote speaks for all, and so does the only log with quotes. Any other log with
quotes speaks for their members alone. A log without quotes speaks only through its heartbeats.
"""

from collections.abc import Sequence
from typing import Final, Literal

from msgspec import Struct

from monitor.codec.batch import Batch
from monitor.codec.keys import ByKey
from monitor.compact import QUOTES, Event, Gap, Heartbeat, Quote, QuoteRequest, Underlying, Unread
from monitor.logs.log import LINE_BITS, Log, log_of
from monitor.logs.reading import Reading

Scope = Literal["all", "own", "heartbeats"]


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
        self.is_for_all = False  # whatever else it may carry

    def last_us(self) -> int:
        quoted_us = [each.last_us for each in self.quoters.values()]
        return max(self.other_us, 0, *quoted_us, *self.named_us.values(), *self.heartbeats_us.values())


_NO_LOAD: Final = Load()


def is_usual(event: Event) -> bool:
    """Prices and requests are the commonest events beside quotes, and vouch for nobody."""
    return (type(event) is Underlying or type(event) is QuoteRequest) and event.venue is None


class Gist(Struct):
    """As much of a load as decides for whom it speaks, in a form that can be stored."""

    members: list[str] = []
    has_market: bool = False


class Carried:
    def __init__(self, reading: Reading, logs: Sequence[Log]) -> None:
        self._logs, self._codes = logs, reading.venue_codes
        obligations = reading.rulebook.obligations if reading.rulebook else ()
        self.members = {each.member for each in obligations}
        self.loads: dict[int, Load] = {}
        self.is_whole = False  # all logs have been noted to their ends
        self._quoters = ByKey()
        # Followed logs come and go for months, so `scopes` looks only at what may have changed.
        self._scopes: dict[int, Scope] = {}
        self._open: list[int] = []
        self._basis: object = None
        self._news = self._log_count = 0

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
                quoter = None if number < 0 else known[number]
                if quoter is None or quoter.log != log:
                    quoter, load = self._note_event(batch.line_at(row)), self.loads.get(log, _NO_LOAD)
                if quoter is not None:
                    quoter.last_us = batch.times_us[row]
                    if number >= 0:
                        known[number] = quoter

    def is_elsewhere(self, event: Event) -> bool:
        return bool(event.venue and self._codes and event.venue.upper() not in self._codes)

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

    def gist_of(self, log: int) -> Gist:
        load = self.loads.get(log, Load())
        return Gist(sorted(load.quoters)[:2], load.has_market)

    def put_back(self, log: int, gist: Gist) -> None:
        """Add what a log carried in a part that is not read again."""
        load = self.loads.setdefault(log, Load())
        load.quoters = {member: _Quoter(log) for member in gist.members} | load.quoters
        load.has_market |= gist.has_market
        self._news += 1

    def ends_us(self) -> dict[str, int]:
        """Returns each member's last event in the logs that speak for it, if the input goes on after that."""
        ends_us, last_us = dict[str | None, int](), 0
        for index, scope in self.scopes().items():
            load = self.loads[index]
            last_us = max(last_us, load.last_us())
            for whom, ts_us in self._spoken_through_us(index, scope):
                ends_us[whom] = max(ts_us, ends_us.get(whom, 0))
        by_member = {name: max(ends_us.get(name, 0), ends_us.get(None, 0)) for name in sorted(self.members)}
        return {member: ts_us for member, ts_us in by_member.items() if 0 < ts_us < last_us}

    def only_member(self, log: int) -> str | None:
        quoters = self.loads[log].quoters
        is_one = len(quoters) == 1 and not self._logs[log].remarks.is_split_by_member
        return next(iter(quoters)) if is_one else None

    def _may_have_quotes(self, index: int) -> bool:
        """A log that is yet to begin may."""
        log, load = self._logs[index], self.loads.get(index)
        if load is not None and load.quoters:
            return True
        return not self.is_whole and (log.has_quotes or not (log.has_events or log.is_read))

    def _scope(self, log: Log, load: Load, quoting: int) -> Scope:
        if log.remarks.is_split_by_member:
            return "own"
        if len(self._logs) == 1 or len(load.quoters) > 1:
            return "all"
        if not load.quoters:
            return "heartbeats"
        return "all" if quoting == 1 or self.members == load.quoters.keys() else "own"

    def _spoken_through_us(self, log: int, scope: Scope) -> list[tuple[str | None, int]]:
        load = self.loads[log]
        if scope == "all":
            return [(None, load.last_us())]
        if scope == "heartbeats":
            return list(load.heartbeats_us.items())
        if member := self.only_member(log):
            return [(member, load.last_us()), *(each for each in load.heartbeats_us.items() if each[0])]
        quoted = [(name, each.last_us) for name, each in load.quoters.items()]
        return [*quoted, *load.named_us.items(), *load.heartbeats_us.items()]

    def _note_event(self, event: Event) -> _Quoter | None:
        if type(event) is Unread or self.is_elsewhere(event):
            return None
        log = log_of(event.origin)
        if (load := self.loads.get(log)) is None:
            load, self._news = self.loads.setdefault(log, Load()), self._news + 1
        if type(event) is Quote:
            if event.member not in load.quoters:
                load.quoters[event.member], self._news = _Quoter(log), self._news + 1
                is_one_source = self._logs[log].format != "fix"
                load.is_for_all = len(load.quoters) > 1 and is_one_source and not self._codes
            return load.quoters[event.member]
        if type(event) is Heartbeat and event.feed in (None, "quotes"):
            load.heartbeats_us[event.member] = event.ts_us
        elif event.stream == QUOTES:
            load.named_us[event.member] = event.ts_us  # type: ignore[attr-defined]
        else:
            load.other_us = event.ts_us
            load.has_market |= type(event) not in (Gap, Heartbeat)
        return None
