"""Whether a member is being judged at an instant, and why not."""

from typing import Final, Literal, NamedTuple

from monitor.engine.ledger.reliefs import Reliefs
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


def in_the_session(member: str, reliefs: Reliefs, feed_health: FeedHealth, is_misnamed: bool) -> Situation:
    """With `is_misnamed`, an exemption or its revocation came under much the same name as the member's."""
    is_halted, unheard_by = reliefs.status == "halted", feed_health.unheard_by
    if is_misnamed and not is_halted:
        unheard_by = (*unheard_by, "not_understood")
    if not is_halted and member not in reliefs.exemptions:
        return Situation(None, unheard_by) if unheard_by else JUDGED
    stated_us = max([reliefs.status_us if is_halted else 0, *reliefs.exemptions.get(member, {}).values()])
    if not unheard_by and stated_us < feed_health.heard.since_us:
        unheard_by = ("relief_unconfirmed",)
    return Situation("halt" if is_halted else "exemption", unheard_by)
