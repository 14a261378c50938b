"""Whether a member is being judged at an instant, and why not."""

from typing import Final, Literal, NamedTuple

from msgspec import Struct, field

from monitor.compact import TradingState
from monitor.engine.unseen.feed_health import FeedHealth
from monitor.findings import Cause, EndedBy


class Situation(NamedTuple):
    relief: Literal["close", "halt", "exemption"] | None = None
    unheard_by: tuple[Cause, ...] = ()  # under a halt or an exemption too, whose end may be what was lost

    @property
    def suspended_by(self) -> EndedBy | None:
        return self.relief or ("stale" if self.unheard_by else None)

    def without_rules(self) -> "Situation":
        return self if self.relief else Situation(None, (*self.unheard_by, "rulebook_changed"))


CLOSED: Final = Situation("close")
JUDGED: Final = Situation()


class Reliefs(Struct):
    """This holds a product's status and exemptions, each with the time at which it was last stated."""

    status: TradingState = "trading"
    status_us: int = 0
    exempt_us: dict[str, int] = field(default_factory=dict)
    ended_us: dict[str, int] = field(default_factory=dict)  # each member's last exemption

    def situation_of(self, member: str, feed_health: FeedHealth) -> Situation:
        """Returns the member's situation, given that the session is open."""
        is_halted, exempt_us, unheard_by = (
            self.status == "halted",
            self.exempt_us.get(member),
            feed_health.unheard_by,
        )
        if not is_halted and exempt_us is None:
            return Situation(None, unheard_by) if unheard_by else JUDGED
        stated_us = max(self.status_us if is_halted else 0, exempt_us or 0)
        if not unheard_by and stated_us < feed_health.heard.since_us:
            unheard_by = ("relief_unconfirmed",)
        return Situation("halt" if is_halted else "exemption", unheard_by)
