"""What the engine does not keep: the latest findings, and each duty's day. All of it is bounded."""

import weakref
from collections import deque
from collections.abc import Callable, Iterable
from datetime import date
from typing import Final, NamedTuple
from zoneinfo import ZoneInfo

from monitor.compact_findings import AnyViolation, Finding
from monitor.engine import DutyView, Engine, Hole, TimeSeen
from monitor.findings import Notice
from monitor.live.model import Key, Span, SpanKind, Timeline, local
from monitor.live.sentences import is_news
from monitor.report.rules import RULES
from monitor.units import SECOND_US, to_us

_LATEST: Final = 2_000
_LATEST_PER_DUTY: Final = 12
_BARS: Final = 150_000  # shared out among the duties
_BARS_PER_DUTY: Final = 100, 2_000  # at least, and at most
_STRETCHES_PER_DUTY: Final = 200
_MOMENT_US: Final = 10 * SECOND_US  # a shorter stretch is drawn in one colour


class _Bar(NamedTuple):
    rule: str
    start_us: int
    end_us: int
    series: str


class _Stretch(NamedTuple):
    kind: SpanKind
    start_us: int
    end_us: int


class Latest:
    """The latest findings, oldest first."""

    def __init__(self, most: int) -> None:
        self.kept: deque[Finding] = deque(maxlen=most)
        self.dropped_us = 0  # the time of the latest that made room

    def add(self, finding: Finding) -> None:
        if len(self.kept) == self.kept.maxlen:
            self.dropped_us = max(self.dropped_us, to_us(self.kept[0].ts))
        self.kept.append(finding)


class _Track:
    def __init__(self) -> None:
        self.latest = Latest(_LATEST_PER_DUTY)
        self.bars: dict[str, _Bar] = {}  # the closed violations, by id and oldest first
        self.stretches: deque[_Stretch] = deque()
        self.holes: deque[Hole] = deque()
        self.watched_from_us = 0
        # As of the last look.
        self.engine: Callable[[], Engine | None] = lambda: None  # weak, so that a replaced one is freed
        self.date: date | None = None
        self.looked_us = 0
        self.seen = TimeSeen(0, 0, 0)


class History:
    """Unless it `sees_every_finding`, an engine may come from a checkpoint, with a past that is not known."""

    def __init__(self, duty_count: int, sees_every_finding: bool) -> None:
        self.latest = Latest(_LATEST)
        self._met_us: weakref.WeakKeyDictionary[Engine, int] = weakref.WeakKeyDictionary()
        self._tracks: dict[Key, _Track] = {}
        self._sees_every_finding = sees_every_finding
        least, most = _BARS_PER_DUTY
        self._most_bars = min(max(_BARS // max(duty_count, 1), least), most)

    def hear(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            if not is_news(finding):
                continue
            self.latest.add(finding)
            # A notice may name a member that the rulebook lacks.
            if (key := key_in(finding)) is None or (key not in self._tracks and isinstance(finding, Notice)):
                continue
            track = self._track(key)
            track.latest.add(finding)
            if isinstance(finding, AnyViolation) and finding.end is not None:
                track.bars[finding.id] = _Bar(
                    finding.rule, to_us(finding.start), to_us(finding.end), finding.series
                )
                if len(track.bars) > self._most_bars:
                    dropped = track.bars.pop(next(iter(track.bars)))
                    track.watched_from_us = max(track.watched_from_us, dropped.end_us)
            elif isinstance(finding, Notice):
                for withdrawn in finding.findings or ():
                    track.bars.pop(withdrawn, None)

    def latest_of(self, key: Key) -> Latest:
        return self._track(key).latest

    def met_us(self, engine: Engine) -> int:
        """Its findings from before this time may have gone to another instance."""
        return 0 if self._sees_every_finding else self._met_us.setdefault(engine, engine.now_us)

    def look_at(self, key: Key, duty: DutyView, engine: Engine) -> None:
        """The totals tell how the time since the last look went, however long that was."""
        track, now_us, day = self._track(key), engine.now_us, duty.day
        seen = duty.time_seen(now_us)
        self.met_us(engine)
        if track.date != day.date:
            track.date, track.looked_us, track.seen = day.date, seen.start_us, TimeSeen(seen.start_us, 0, 0)
            track.stretches.clear()
            track.holes.clear()
            if day.open_us < seen.start_us:
                track.stretches.append(_Stretch("unseen", day.open_us, seen.start_us))
        if track.engine() is not engine and not self._sees_every_finding:
            track.engine, track.watched_from_us = weakref.ref(engine), now_us
            track.looked_us, track.seen = now_us, seen
            track.stretches.clear()
        if now_us > track.looked_us:
            if length_us := day.session_time_us(track.looked_us, now_us):
                _extend(track, _Stretch(_kind(track.seen, seen, length_us), track.looked_us, now_us))
            track.looked_us, track.seen = now_us, seen
        track.holes.extend([hole for hole in duty.retractions if hole not in track.holes])
        while len(track.holes) > _STRETCHES_PER_DUTY:
            track.watched_from_us = max(track.watched_from_us, track.holes.popleft().until_us)

    def timeline(self, key: Key, duty: DutyView, engine: Engine, zone: ZoneInfo) -> Timeline | None:
        self.look_at(key, duty, engine)
        track, day, now_us = self._track(key), duty.day, engine.now_us
        if not day.periods:
            return None
        still_open = [
            _Bar(each.rule, to_us(each.start), now_us, each.series)
            for each in (*duty.absence_violations(), *duty.missed_violations())
        ]
        stretches = [
            *track.stretches,
            *(_Stretch("unseen", each.from_us, each.until_us) for each in track.holes),
        ]

        def span(kind: str, start_us: int, end_us: int, series: str | None = None) -> Span:
            start, end = local(max(start_us, day.open_us), zone), local(min(end_us, day.close_us), zone)
            return Span(kind, start, end, series, series and RULES[kind].label)

        def is_today(each: _Bar | _Stretch) -> bool:
            return each.end_us > day.open_us and each.start_us < day.close_us

        is_whole = track.watched_from_us <= day.open_us
        return Timeline(
            session=[span("session", *period) for period in day.periods],
            until=local(now_us, zone),
            watched_from=None if is_whole else local(track.watched_from_us, zone),
            states=[span(*each) for each in stretches if is_today(each)],
            violations=[span(*each) for each in (*track.bars.values(), *still_open) if is_today(each)],
        )

    def _track(self, key: Key) -> _Track:
        if key not in self._tracks:
            self._tracks[key] = _Track()
        return self._tracks[key]


def key_in(finding: Finding) -> Key | None:
    product, member = getattr(finding, "product", None), getattr(finding, "member", None)
    return Key(product, member, getattr(finding, "duty", None)) if product and member else None


def _kind(before: TimeSeen, after: TimeSeen, length_us: int) -> SpanKind:
    judged_us, is_brief = after.judged_us - before.judged_us, length_us < _MOMENT_US
    if after.unseen_us > before.unseen_us:
        return "unseen" if is_brief or judged_us <= 0 else "mixed"
    if judged_us <= 0:
        return "off_duty"
    return "judged" if is_brief or judged_us >= length_us else "mixed"


def _extend(track: _Track, stretch: _Stretch) -> None:
    stretches = track.stretches
    if stretches and stretches[-1].kind == stretch.kind:
        stretch = stretch._replace(start_us=stretches.pop().start_us)
    stretches.append(stretch)
    if len(stretches) > _STRETCHES_PER_DUTY:
        track.watched_from_us = max(track.watched_from_us, stretches.popleft().end_us)
