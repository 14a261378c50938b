"""Whether a member is being judged at an instant, and why not."""

from typing import Final, Literal, NamedTuple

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
