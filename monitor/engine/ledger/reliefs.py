"""A product's status and exemptions, each with the time at which it was last stated."""

from typing import Final

from msgspec import Struct, field

from monitor.compact import Exemption, Status, TradingState
from monitor.units import NEVER_US

EVERYONE: Final = ""  # in place of a member, for the status


class Reliefs(Struct, omit_defaults=True):
    """Events may come in any order. One that a later one has overtaken changes nothing."""

    status: TradingState = "trading"
    status_us: int = 0
    status_until_us: int = NEVER_US
    exemptions: dict[str, dict[int, int]] = field(default_factory=dict)  # by member and end
    ended_us: dict[str, int] = field(default_factory=dict)  # when each member's were last revoked
    lapsed_us: dict[str, int] = field(default_factory=dict)  # and when one last ran out
    held: list[tuple[int, Status | Exemption]] = field(default_factory=list)  # by `lateness`, until then

    def take(self, event: Status | Exemption) -> None:
        if isinstance(event, Exemption):
            self._take_exemption(event)
        elif event.ts_us >= self.status_us:
            self.status, self.status_us = event.state, event.ts_us
            self.status_until_us = event.until_us or NEVER_US

    def run_out(self, now_us: int) -> list[str]:
        """Returns whose have."""
        whose = []
        if self.status_until_us <= now_us:
            whose += [EVERYONE] * (self.status == "halted")
            self.lapsed_us[EVERYONE] = self.status_until_us
            self.status, self.status_until_us = "trading", NEVER_US
        for member, ends in [each for each in self.exemptions.items() if min(each[1]) <= now_us]:
            self.lapsed_us[member] = max(self.lapsed_us.get(member, 0), *(us for us in ends if us <= now_us))
            self._keep(member, {until_us: us for until_us, us in ends.items() if until_us > now_us})
            whose.append(member)
        return whose

    def next_changes_us(self) -> list[int]:
        return [self.status_until_us, *map(min, self.exemptions.values()), *(us for us, _ in self.held)]

    def relieved(self) -> set[str]:
        """Returns the exempt members, and `EVERYONE` under any status but trading."""
        return {*self.exemptions} if self.status == "trading" else {*self.exemptions, EVERYONE}

    def depends_on_spelling(self, member: str, names: list[str]) -> bool:
        """Tells whether the member's exemption would stand otherwise if those names were its own."""
        names = [member, *names]
        stated_us = [us for name in names for us in self.exemptions.get(name, {}).values()]
        revoked_us = max(self.ended_us.get(name, 0) for name in names)
        return (member in self.exemptions) != any(us >= revoked_us for us in stated_us)

    def course_of(self, whose: str, now_us: int) -> tuple[str, int] | None:
        """Returns the relief that is in force, and how far up to `now_us` it lasts."""
        if whose == EVERYONE:
            return None if self.status == "trading" else (self.status, min(self.status_until_us, now_us))
        return ("exempt", min(max(self.exemptions[whose]), now_us)) if whose in self.exemptions else None

    def changed_us(self, whose: str) -> int:
        """Returns when the status, or a member's exemptions, were last stated or ran out."""
        stated_us = [self.status_us] if whose == EVERYONE else self.exemptions.get(whose, {}).values()
        return max(self.ended_us.get(whose, 0), self.lapsed_us.get(whose, 0), *stated_us)

    def _take_exemption(self, exemption: Exemption) -> None:
        """Each holds to its own end, so a short one within a long one does not cut that short."""
        member, ts_us, ends = exemption.member, exemption.ts_us, self.exemptions.get(exemption.member, {})
        if not exemption.active:
            self.ended_us[member] = max(ts_us, self.ended_us.get(member, 0))
            ends = {until_us: stated_us for until_us, stated_us in ends.items() if stated_us > ts_us}
        elif ts_us >= self.ended_us.get(member, 0):
            until_us = exemption.until_us or NEVER_US
            ends[until_us] = max(ts_us, ends.get(until_us, 0))
        self._keep(member, ends)

    def _keep(self, member: str, ends: dict[int, int]) -> None:
        self.exemptions.pop(member, None)
        if ends:
            self.exemptions[member] = ends
