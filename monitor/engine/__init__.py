"""Decides. Events and time go in, findings come out; there is no I/O and no clock.

Theory of operation: an event only changes raw state (a quote, a price, a status) and marks what it
touched. Nothing is judged until its instant is over. The instant is then *settled*: what is required
and what stands are compared with the violations that are open, and the difference is reported. Timers
(a grace, a deadline, the close) are further instants to settle. So nothing of zero length is ever
reported, and settling an instant at which nothing changed has no effect, which is what makes restoring
a checkpoint or changing the rulebook safe.

    engine       the face: feed and advance, read-only `views`, and the `state` as values
    router       the clock and the window; `strangers` and the `early_events` are what belongs to no product
    feeding, scheduler   only make it fast: short cuts for the usual events, and which instants to settle
    intake       what each kind of event does to a product; `lateness`, what it puts in doubt if it is late
    product      one product through time, made of:
      today, actions          what it does once a day
      positions               what its members hold
      roster                  its duties, by title and by member
      feed_health, silence, signs what was not seen of it
      situation               whether a member is being judged
    duty         one member's obligation on one day, made of:
      book, traders           the standing quotes, and which rules each one fails
      terms                   the terms that are looked up most
      requirement, owed       which series are owed now, singly or as `quotas`
      gaps, requests, pending the violations and outcomes in those
      recorder, accusations   how they are written, and withdrawn
      tally, verdict, budget  the day's totals, and what follows from them

What a rulebook asks of a quote or a list of series is in `monitor.rules`.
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
