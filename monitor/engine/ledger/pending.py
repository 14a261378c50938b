"""A quote request to one member, while it is watched. `judging.requests` moves it from state to state."""

from typing import Literal

from msgspec import Struct, field

from monitor.findings import Cause
from monitor.units import NEVER_US

RequestState = Literal["waiting", "holding", "missed"]


class Pending(Struct, gc=False):
    """A request is pending until its outcome, or if it is missed, until its violation closes."""

    request_id: str
    series: str
    requested_us: int
    deadline_us: int
    hold_us: int
    answered_us: int | None = None  # set while a hold runs
    hidden_by: frozenset[Cause] = frozenset()  # why an answer may have gone unseen
    violation: bytes | None = None  # as JSON, which is how checkpoints hold it
    number_today: int = field(default=0, name="place")  # among those in obliged time; 0 until it is counted
    warn_us: int = NEVER_US  # when the deadline is near, until that has been told
    is_void: bool = False  # out of the duty's scope; or it came late, from outside obliged time
    # This is the underlying's price, where a move ends the hold.
    price_at_answer: int | None = field(default=None, name="answered_at")

    @property
    def state(self) -> RequestState:
        if self.violation is not None:
            return "missed"
        return "waiting" if self.answered_us is None else "holding"

    @property
    def due_us(self) -> int:
        """Returns when its hold ends, or else its deadline."""
        return self.deadline_us if self.answered_us is None else self.answered_us + self.hold_us
