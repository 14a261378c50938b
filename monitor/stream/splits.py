"""Notices a product whose events arrive on more than one partition, and keeps its members from blame."""

from operator import attrgetter
from typing import Final

from monitor.compact import Event
from monitor.engine import Engine
from monitor.engine.observer import Observer
from monitor.engine.product import Product
from monitor.errors import RulebookError
from monitor.market.calendar import ONE_DAY
from monitor.rulebook import Rulebook
from monitor.stream.claims import Claim, Claims

_PRODUCT: Final = attrgetter("product")
_MESSAGE: Final = (
    "{product}'s events arrive on more than one partition ({partitions}), so none sees them all and its "
    "time is unjudged. Key every record by product, with one partitioner in all producers (librdkafka: "
    "partitioner=murmur2_random), and send the product's series, status and exemptions again. Judging "
    "resumes after one whole trading day on one partition. Replay the recording for the days in between."
)


class SplitWatch(Observer):
    def __init__(self, partition: int, claims: Claims) -> None:
        self._partition = partition
        self._claims = claims
        self._claimed_until_us: dict[str, int] = {}
        self._checked_revision = -1
        self._moved_away: set[str] = set()

    def claims_for(self, events: list[Event], rulebook: Rulebook) -> list[Claim]:
        """The claims that newly read events call for. The events are in time order."""
        claims = []
        for name in set(map(_PRODUCT, events)) & rulebook.products.keys():
            if events[-1].ts_us < self._claimed_until_us.get(name, 0):
                continue
            for event in events:
                if event.product == name and event.ts_us >= self._claimed_until_us.get(name, 0):
                    try:
                        day = rulebook.schedule(name).day_at(event.ts_us)
                    except RulebookError:  # the engine rejects the event, with the reason
                        break
                    self._claimed_until_us[name] = day.end_us
                    claims.append(Claim(name, self._partition, day.date, event.ts_us))
        return claims

    def review(self, engine: Engine) -> None:
        """Call before the engine moves on. Cheap while there is no new claim."""
        if self._checked_revision != self._claims.revision:
            self._checked_revision = self._claims.revision
            for product in engine.products.values():
                self.day_begins(product, engine.now_us)
        while self._moved_away:
            if (name := self._moved_away.pop()) in engine.products:
                engine.forget(name)

    def day_begins(self, product: Product, now_us: int) -> None:
        claims, today = list(self._claims.by_product[product.name].values()), product.today.day.date
        if all(claim.partition == self._partition for claim in claims):
            return
        # Today also rests on the last trading day's events, such as its closing price.
        since = product.chain.calendar.trading_day_at_or_before(today - ONE_DAY)
        recent = [claim for claim in claims if since <= claim.day <= today]
        strays = [claim for claim in recent if claim.partition != self._partition]
        if not strays:
            return
        if (
            len(strays) == len(recent)
            and product.last_event_us < product.schedule.day(since - ONE_DAY).end_us
        ):
            self._moved_away.add(product.name)
        in_hindsight = not product.today.is_unseen and min(each.first_event_us for each in strays) < now_us
        product.distrust(now_us, now_us, in_hindsight)
        partitions = ", ".join(map(str, sorted({self._partition, *(claim.partition for claim in strays)})))
        product.outbox.tell_once(
            now_us, "product_split", _MESSAGE.format(product=product.name, partitions=partitions)
        )
