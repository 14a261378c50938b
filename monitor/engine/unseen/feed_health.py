"""Whether a product's feeds are being heard, for all members or for one. It knows each hole and silence.

A *hole* is a time in which events are known to be lost. Once it ends, or a silence that lasted too long, all
that was stamped earlier may be out of date. Quotes, prices, halts and exemptions each compare their own
stamp with `Heard.since_us`.
"""

from typing import NamedTuple

from msgspec import Struct, field

from monitor.engine.ledger.today import Today
from monitor.engine.unseen.silence import Silence
from monitor.findings import Cause
from monitor.units import NEVER_US


class Hole(NamedTuple):
    """Events from `from_us` up to `until_us` may have been lost."""

    from_us: int
    until_us: int
    cause: Cause
    lasts_the_day: bool = False  # that of `until_us`, since a halt or an exemption may be what was lost
    message: str = ""  # for each product's notice
    member: str | None = None  # the only one whose events they may have been


class Heard(Struct):
    since_us: int = 0
    doubted_for: set[Cause] = field(default_factory=set)  # what has moved `since_us` today
    holes: dict[Cause, tuple[int, int]] = field(default_factory=dict)  # from and until, while they last
    left_out_by: Cause | None = None  # the present lies outside the window of the sources that speak for it


class FeedHealth:
    def __init__(self, silence: Silence, heard: Heard) -> None:
        self.silence, self.heard = silence, heard

    def begin_day(self) -> None:
        self.silence.begin_day()
        self.heard.doubted_for.clear()

    @property
    def unheard_by(self) -> tuple[Cause, ...]:
        """Returns why the present is unheard, if it is."""
        if self.heard.left_out_by:
            return (self.heard.left_out_by,)
        holes = tuple(self.heard.holes)
        return (*holes, "silence") if self.silence.is_too_long else holes

    def note(self, from_us: int, until_us: int, cause: Cause) -> bool:
        """Returns whether the hole begins earlier than was known."""
        known_from_us, known_until_us = self.heard.holes.get(cause, (NEVER_US, 0))
        self.heard.holes[cause] = min(from_us, known_from_us), max(until_us, known_until_us)
        return from_us < known_from_us

    def outdate(self, before_us: int, cause: Cause) -> None:
        """All that was stamped earlier may no longer hold."""
        if before_us >= self.heard.since_us:
            self.heard.since_us = before_us
            self.heard.doubted_for.add(cause)

    def leave_out(self, now_us: int, cause: Cause | None) -> None:
        """End the window, or with None begin it. No silence counts outside it."""
        signs = self.silence.signs
        self.heard.left_out_by, signs.dead_us = cause, None
        if cause is None:
            signs.latest_us = now_us

    def has_lost_since(self, ts_us: int, now_us: int, today: Today) -> bool:
        """Tells whether what was stamped then may be out of date, even before this instant is settled."""
        dead_us, day = self.silence.signs.dead_us, today.day
        is_in_a_silence = dead_us is not None and dead_us < day.close_us and now_us > day.open_us
        return is_in_a_silence or self.heard.since_us > max(ts_us, today.start_us)

    def is_taken_on_trust(self, now_us: int, today: Today) -> bool:
        """Tells whether a long silence has been read as unchanged quotes."""
        return self.silence.is_taken_on_trust(0 if self.heard.left_out_by else now_us, today)

    def may_yet_reach_the_session(self, today: Today) -> bool:
        return not self.heard.left_out_by and self.silence.may_yet_reach_the_session(today)

    def settle(self, now_us: int, today: Today, is_final: bool) -> int | None:
        """If a silence has just proved too long, returns when it began."""
        for cause, (_, until_us) in list(self.heard.holes.items()):
            if until_us <= now_us:
                del self.heard.holes[cause]
                if until_us > today.start_us:
                    self.outdate(until_us, cause)
                else:  # it outdates prices and reliefs, but explains nothing of today's quotes
                    self.heard.since_us = max(self.heard.since_us, until_us)
        if self.heard.left_out_by:
            return None
        day, earlier_us = today.day, self.silence.signs.dead_us
        self.silence.settle(now_us, today, is_final)
        dead_us = self.silence.signs.dead_us
        began_us = dead_us if earlier_us is None else earlier_us
        # Only its part in the session casts doubt: a feed may rest at night.
        is_over = dead_us is None or now_us >= day.close_us
        if began_us is not None and is_over and began_us < day.close_us and now_us > day.open_us:
            self.outdate(min(now_us, day.close_us), "silence")
        return dead_us if earlier_us is None else None

    def next_changes_us(self, today: Today) -> list[int]:
        return [self.silence.due_us(today), *(until_us for _, until_us in self.heard.holes.values())]
