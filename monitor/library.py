"""The engine, for use from Python."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from pydantic import BaseModel

from monitor import codec
from monitor.codec import Unreadable, salvage
from monitor.engine import NEVER_STALE, Engine, StaleAfter
from monitor.errors import EventError, MonitorError
from monitor.findings import Finding, rejected
from monitor.market.coverage import Coverage
from monitor.rulebook import Rulebook
from monitor.units import parse_duration_us, parse_time, to_us


class Monitor:
    """Takes events in time order and returns findings. It does no I/O and reads no clock.

    An instant is decided once time has moved past it, so an event's consequences come back from a later
    call. An event behind the clock is applied at the clock, and counted in its day's `late_events`.
    `stale_after`, such as "5m", is the longest silence that is trusted in products that set none.
    """

    def __init__(self, rulebook: Rulebook, *, stale_after: timedelta | str | None = None) -> None:
        self._engine = Engine(rulebook, stale_after=_limit_of(stale_after), skip_empty_days=True)
        self._coverage = Coverage(rulebook.products, rulebook.schedule)
        self._placer = codec.Placer(is_ordered=True)
        self._event_count = 0
        self._is_finished = False

    def process(self, event: Mapping[str, object] | BaseModel | str | bytes) -> list[Finding]:
        """Take a dict, a `monitor.events` model or a line of JSON. A bad one comes back as `rejected`."""
        self._check_is_open()
        self._event_count += 1
        line, placer = _read(event, self._event_count), self._placer
        placer.latest_us = self._engine.now_us
        if not isinstance(line, Unreadable) and self._coverage.fault_of(line) is None:
            self._engine.feed(placer.place([line]))
            return self._engine.drain()
        (line,) = codec.screened([line], self._coverage.fault_of)
        assert isinstance(line, Unreadable)
        raw = event if isinstance(event, str) else repr(event)
        # Its mark waits for the next time that is given, since its own must not move the clock.
        placer.place([line])
        return [rejected(self._engine.now_us, f"event {self._event_count}", line.reason, raw)]

    def advance(self, to: datetime | str) -> list[Finding]:
        """Say that every event before `to` has been given, so that deadlines pass in silence."""
        self._check_is_open()
        until_us = _to_us(to)
        self._mark_rejections(until_us)
        self._engine.advance(until_us, next_event_us=0)
        return self._engine.drain()

    def finish(self, until: datetime | str | None = None) -> list[Finding]:
        """End the window at `until`, or at the last event. Open violations close, and days are reported.

        With `until` you vouch that no event is missing. Without it, the rest of the session is unseen.
        """
        self._check_is_open()
        end_us = self._engine.now_us if until is None else _to_us(until)
        self._is_finished = True
        self._mark_rejections(end_us)
        return self._engine.finish(None if until is None else end_us)

    def _mark_rejections(self, until_us: int) -> None:
        if now_us := self._engine.now_us:
            self._engine.feed(self._placer.flush(max(now_us, until_us)))

    def _check_is_open(self) -> None:
        if self._is_finished:
            raise MonitorError("this monitor is finished: make a new one")


def _read(event: Mapping[str, object] | BaseModel | str | bytes, origin: int) -> codec.Line:
    if isinstance(event, str | bytes):
        line = event.encode(errors="surrogatepass") if isinstance(event, str) else event
        try:
            return codec.decode_line(line, origin)
        except EventError as error:
            return Unreadable(origin, str(error), "", salvage.remains_of_line(line, origin))
    fields = dict(event) if isinstance(event, BaseModel) else event
    try:
        return codec.decode_fields(fields, origin)
    except EventError as error:
        remains = salvage.remains_of_fields(fields if isinstance(fields, Mapping) else {}, origin)
        return Unreadable(origin, str(error), "", (remains,))


def _limit_of(stale_after: timedelta | str | None) -> StaleAfter:
    if stale_after is None or stale_after == "never":
        return NEVER_STALE
    try:
        length_us = (
            parse_duration_us(stale_after)
            if isinstance(stale_after, str)
            else stale_after // timedelta(microseconds=1)
        )
        if length_us <= 0:
            raise ValueError("must be above 0")
    except ValueError as error:
        raise MonitorError(f"stale_after {stale_after!r} {error}") from None
    return StaleAfter(length_us)


def _to_us(moment: datetime | str) -> int:
    try:
        return to_us(parse_time(moment))
    except ValueError as error:
        raise MonitorError(f"{moment!r} {error}") from None
