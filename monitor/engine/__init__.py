"""Decides. Events and time go in, findings come out; there is no I/O and no wall clock.

An event only changes what is kept, such as a quote, a price or a status. Nothing is judged until its instant
is over. The instant is then *settled*: what is owed is compared with what stands, and the difference is
reported. `docs/architecture.md` follows one quote through the rooms of this package.
"""

from monitor.engine.engine import Engine
from monitor.engine.judging.strangers import MAX_STRANGERS_NAMED
from monitor.engine.ledger.outbox import PLACE, Entry
from monitor.engine.ledger.pending import Pending
from monitor.engine.saved import state
from monitor.engine.unseen.feed_health import Hole
from monitor.engine.unseen.silence import NEVER_STALE, STALE_ON_THE_WALL_CLOCK, StaleAfter
from monitor.engine.views import DutyView, Observer, ProductView, TimeSeen, standing

__all__ = [
    "MAX_STRANGERS_NAMED",
    "NEVER_STALE",
    "PLACE",
    "STALE_ON_THE_WALL_CLOCK",
    "DutyView",
    "Engine",
    "Entry",
    "Hole",
    "Observer",
    "Pending",
    "ProductView",
    "StaleAfter",
    "TimeSeen",
    "standing",
    "state",
]
