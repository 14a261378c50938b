"""A product's status and exemptions, each with the time at which it was last stated."""

from typing import Final

from msgspec import Struct, field

from monitor.compact import Exemption, Status, TradingState
from monitor.engine.judging.situation import JUDGED, Situation
from monitor.engine.unseen.feed_health import FeedHealth
from monitor.units import NEVER_US

EVERYONE: Final = ""  # in place of a member, for the status


class Reliefs(Struct):
    """Events may come in any order. One that a later one has overtaken changes nothing."""

    status: TradingState = "trading"
    status_us: int = 0
    status_until_us: int = NEVER_US
    exempt_us: dict[str, int] = field(default_factory=dict)  # those without an end
    exempt_until_us: dict[str, dict[int, int]] = field(default_factory=dict)  # the others, by their ends
    ended_us: dict[str, int] = field(default_factory=dict)  # when each member's were last revoked
    lapsed_us: dict[str, int] = field(default_factory=dict)  # and when one last ran out
    held: list[tuple[int, Status | Exemption]] = field(default_factory=list)  # by `lateness`, until then

    def relieved_before(self, ts_us: int) -> set[str]:
        """Returns the members whose exemption is that old, and `EVERYONE` if a status but trading is."""
        exempt = {*self.exempt_us, *self.exempt_until_us}
        relieved = {member for member in exempt if min(self.exemptions_of(member).values()) < ts_us}
        return relieved | {EVERYONE} if self.status != "trading" and self.status_us < ts_us else relieved

    def course_of(self, whose: str, now_us: int) -> tuple[str, int] | None:
        """Returns the relief that is in force, and how far up to `now_us` it lasts."""
        if whose == EVERYONE:
            return None if self.status == "trading" else (self.status, min(self.status_until_us, now_us))
        ends_us = self.exemptions_of(whose)
        return ("exempt", min(max(ends_us), now_us)) if ends_us else None

    def take(self, event: Status | Exemption) -> None:
        if isinstance(event, Exemption):
            self._take_exemption(event)
        elif event.ts_us >= self.status_us:
            self.status, self.status_us = event.state, event.ts_us
            self.status_until_us = event.until_us or NEVER_US

    def exemptions_of(self, member: str) -> dict[int, int]:
        """Returns when each was last stated, by its end."""
        endless = {NEVER_US: self.exempt_us[member]} if member in self.exempt_us else {}
        return endless | self.exempt_until_us.get(member, {})

    def changed_us(self, whose: str) -> int:
        """Returns when the status, or a member's exemptions, were last stated or ran out."""
        stated_us = [self.status_us] if whose == EVERYONE else self.exemptions_of(whose).values()
        return max(self.ended_us.get(whose, 0), self.lapsed_us.get(whose, 0), *stated_us)

    def run_out(self, now_us: int) -> list[str]:
        """Returns whose have."""
        whose = []
        if self.status_until_us <= now_us:
            whose += [EVERYONE] * (self.status == "halted")
            self.lapsed_us[EVERYONE] = self.status_until_us
            self.status, self.status_until_us = "trading", NEVER_US
        for member in [name for name, ends in self.exempt_until_us.items() if min(ends) <= now_us]:
            ends = self.exemptions_of(member)
            self.lapsed_us[member] = max(self.lapsed_us.get(member, 0), *(us for us in ends if us <= now_us))
            self._keep(member, {until_us: us for until_us, us in ends.items() if until_us > now_us})
            whose.append(member)
        return whose

    def next_changes_us(self) -> list[int]:
        ends_us = [min(ends) for ends in self.exempt_until_us.values()]
        return [self.status_until_us, *ends_us, *(due_us for due_us, _ in self.held)]

    def situation_of(self, member: str, feed_health: FeedHealth) -> Situation:
        """Returns the member's situation, given that the session is open."""
        is_halted, unheard_by = self.status == "halted", feed_health.unheard_by
        if not (is_halted or member in self.exempt_us or member in self.exempt_until_us):
            return Situation(None, unheard_by) if unheard_by else JUDGED
        stated_us = max([self.status_us if is_halted else 0, *self.exemptions_of(member).values()])
        if not unheard_by and stated_us < feed_health.heard.since_us:
            unheard_by = ("relief_unconfirmed",)
        return Situation("halt" if is_halted else "exemption", unheard_by)

    def _take_exemption(self, exemption: Exemption) -> None:
        """Each holds to its own end, so a short one within a long one does not cut that short."""
        member, ts_us, ends = exemption.member, exemption.ts_us, self.exemptions_of(exemption.member)
        if not exemption.active:
            self.ended_us[member] = max(ts_us, self.ended_us.get(member, 0))
            ends = {until_us: stated_us for until_us, stated_us in ends.items() if stated_us > ts_us}
        elif ts_us >= self.ended_us.get(member, 0):
            until_us = exemption.until_us or NEVER_US
            ends[until_us] = max(ts_us, ends.get(until_us, 0))
        self._keep(member, ends)

    def _keep(self, member: str, ends: dict[int, int]) -> None:
        self.exempt_us.pop(member, None)
        self.exempt_until_us.pop(member, None)
        if NEVER_US in ends:
            self.exempt_us[member] = ends.pop(NEVER_US)
        if ends:
            self.exempt_until_us[member] = ends
