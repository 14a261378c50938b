"""Signs of life in a product's feeds, and when the lack of them has lasted too long."""

from typing import Final, NamedTuple

from monitor.compact import FEEDS, Event, Feed, Heartbeat
from monitor.engine.ledger.today import Today
from monitor.engine.unseen.signs import Signs
from monitor.units import NEVER_US, SECOND_US

LONG_SILENCE_US: Final = 300 * SECOND_US


class StaleAfter(NamedTuple):
    """This is the longest silence that still counts as unchanged quotes."""

    length_us: int
    in_session_only: bool = False


NEVER_STALE: Final = StaleAfter(NEVER_US)
# On the wall clock, time passes with no event to vouch for it.
STALE_ON_THE_WALL_CLOCK: Final = StaleAfter(LONG_SILENCE_US, in_session_only=True)


class Silence:
    def __init__(self, signs: Signs, limit: StaleAfter, common: "Silence | None" = None) -> None:
        """The quotes that `common` hears are signs of life here too."""
        self.limit, self.signs, self._common = limit, signs, common
        self.last_quote_us = 0  # which the cursor sets, for each quote that needs nothing more
        self.calm_through_us = -1  # the scheduler's note of how long quotes need nothing more

    def begin_day(self) -> None:
        self.signs = Signs(self.latest_us(), self.signs.dead_us)

    def latest_us(self) -> int:
        return max(self.signs.latest_us, self._quoted_us())

    def oldest_us(self) -> int:
        return min(self._last_signs_us()) if self.signs.feeds else self.latest_us()

    @property
    def is_too_long(self) -> bool:
        return self.signs.dead_us is not None

    def possible_starts_us(self) -> list[int]:
        """Returns the times from which a silence may yet prove too long."""
        return [] if self.limit.length_us == NEVER_US else self._last_signs_us()

    def hear(self, event: Event, today: Today) -> None:
        """A late event vouches only for its own time. Prices and requests vouch only for their own feed."""
        signs, ts_us = self.signs, event.ts_us
        feed: Feed | None = FEEDS[event.stream]
        if type(event) is Heartbeat:
            feed = event.feed
            if feed is not None and ts_us >= today.start_us:
                signs.feeds.setdefault(feed, ts_us)
        if feed in signs.feeds:
            signs.feeds[feed] = max(signs.feeds[feed], ts_us)
        if feed is not None and feed != "quotes":
            return
        self._note_quotes(ts_us, today)
        if ts_us > signs.latest_us:
            if ts_us - signs.latest_us > LONG_SILENCE_US:
                self._note_length(ts_us, today)
            signs.latest_us = ts_us

    def hear_quote(self, now_us: int, today: Today) -> None:
        self._note_quotes(now_us, today)
        self._note_length(now_us, today)
        self.last_quote_us = now_us

    def settle(self, now_us: int, today: Today, is_final: bool) -> None:
        """At the end of a day or of the window, a sign might still have come in time."""
        oldest_us = self.oldest_us()
        is_too_long = oldest_us == self.signs.dead_us or self.due_us(today) + is_final <= now_us
        self.signs.dead_us = oldest_us if is_too_long else None

    def due_us(self, today: Today) -> int:
        length_us, in_session_only = self.limit
        if length_us == NEVER_US:
            return NEVER_US
        if in_session_only:
            return today.day.after_session_time(self.oldest_us(), length_us)
        return self.oldest_us() + length_us

    def may_yet_reach_the_session(self, today: Today) -> bool:
        """After the close, this tells whether a silence that began before it can still prove too long."""
        has_limit = self.limit.length_us < NEVER_US and not self.limit.in_session_only
        return has_limit and not self.is_too_long and self.oldest_us() < today.day.close_us

    def is_taken_on_trust(self, now_us: int, today: Today) -> bool:
        """Tells whether a long silence has been read as unchanged quotes."""
        return self.limit.length_us == NEVER_US and (
            self.signs.was_long_silent or self._is_long(now_us, today)
        )

    def _quoted_us(self) -> int:
        if self._common is None:
            return self.last_quote_us
        return max(self.last_quote_us, self._common.last_quote_us)

    def _last_signs_us(self) -> list[int]:
        quoted_us = self._quoted_us()
        feeds = self.signs.feeds.items()
        return [self.latest_us()] + [max(us, quoted_us) if feed == "quotes" else us for feed, us in feeds]

    def _note_quotes(self, ts_us: int, today: Today) -> None:
        if not self.signs.has_quotes:
            self.signs.has_quotes = today.start_us <= ts_us < today.day.close_us

    def _note_length(self, ts_us: int, today: Today) -> None:
        if ts_us - self.latest_us() > LONG_SILENCE_US and self._is_long(ts_us, today):
            self.signs.was_long_silent = True

    def _is_long(self, until_us: int, today: Today) -> bool:
        return (
            today.day.session_time_us(max(self.latest_us(), today.judged_from_us), until_us) > LONG_SILENCE_US
        )
