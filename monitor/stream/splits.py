"""Notices a product whose events arrive on more than one partition, and keeps its members from blame."""

from contextlib import suppress
from typing import Final
from zlib import crc32

from aiokafka.partitioner import murmur2

from monitor.codec import Batch
from monitor.engine import Engine, Hole, ProductView
from monitor.errors import RulebookError
from monitor.market.calendar import ONE_DAY
from monitor.rulebook import Rulebook
from monitor.stream.claims import Claim, Claims
from monitor.units import NEVER_US

_MESSAGE: Final = (
    "{product}'s events arrive on more than one partition ({partitions}), so none sees them all and its "
    "time is unjudged. Key every record by product, with one partitioner in all producers (librdkafka: "
    "partitioner=murmur2_random), and send the product's series, status and exemptions again. Judging "
    "resumes after one whole trading day on one partition. Replay the recording for the days in between."
)
_GROWTH_MESSAGE: Final = (
    "The inputs have grown from {before} to {after} partitions, so {product}'s events may now go elsewhere. "
    "Its time is unjudged until it has had one whole trading day on one partition. Send its series, status, "
    "exemptions and quotes again, and replay the recording for the days in between."
)


def note_growth(engine: Engine, partition: int, before: int, after: int, wall_us: int) -> None:
    """A product that has moved falls silent here, maybe long before its new partition claims it."""
    if not 0 < before < after:
        return
    for name in engine.products:
        # Java's and aiokafka's partitioner, and librdkafka's.
        hashes = murmur2(name.encode()) & 0x7FFFFFFF, crc32(name.encode())
        if {each % after for each in hashes if each % before == partition} != {partition}:
            message = _GROWTH_MESSAGE.format(before=before, after=after, product=name)
            until_us = max(wall_us, engine.now_us + 1)
            engine.note_hole(Hole(engine.now_us, until_us, "product_split", True, message), name)


def _first_us(events: Batch, products: set[str]) -> int:
    rows = [row for name, row in events.first_rows().items() if name in products]
    return events.time_at(min(rows)) if rows else NEVER_US


class SplitWatch:
    def __init__(self, partition: int, claims: Claims) -> None:
        self._partition = partition
        self._claims = claims
        self._claimed_until_us: dict[str, int] = {}
        self._checked = -1, 0  # the claims' revision, and how many products have been read
        self._contested: set[str] = set()  # our products that another partition has claimed too

    def claims_for(self, events: Batch, rulebook: Rulebook) -> list[Claim]:
        """The claims that newly read events call for. The events are in time order."""
        claims = []
        for name, row in events.first_rows().items():
            ts_us = events.time_at(row)
            while name in rulebook.products and (
                until_us := self._claimed_until_us.get(name, 0)
            ) <= events.time_at(-1):
                if ts_us < until_us:
                    ts_us = _first_us(events.part(events.count_before(until_us), len(events)), {name})
                if ts_us == NEVER_US:
                    break
                try:
                    day = rulebook.schedule(name).day_at(ts_us)
                except RulebookError:  # the engine rejects the event, with the reason
                    break
                self._claimed_until_us[name] = day.end_us
                claims.append(Claim(name, self._partition, day.date, ts_us))
        return claims

    def feed(self, engine: Engine, events: Batch, to_us: int) -> None:
        """Feed and advance, stopping wherever a contested product begins, or begins a day.

        A backlog brings whole days at once, and a day that has been reported cannot be taken back.
        """
        checked = self._claims.revision, len(self._claimed_until_us)
        if self._checked != checked:
            self._checked = checked
            self._contested = set(filter(self._is_contested, {*engine.products, *self._claimed_until_us}))
            self._review(engine)
        stop_us = 0
        while self._contested and (stop_us := self._next_stop_us(engine, events, stop_us)) <= to_us:
            engine.feed(events.take_first(events.count_before(stop_us + 1)))
            engine.advance(stop_us)
            self._review(engine)
        engine.feed(events)
        engine.advance(to_us)

    def _is_contested(self, name: str) -> bool:
        return any(partition != self._partition for partition, _ in self._claims.by_product[name])

    def _next_stop_us(self, engine: Engine, events: Batch, after_us: int) -> int:
        products = engine.products
        stops_us = [products[name].day.end_us for name in self._contested & products.keys()]
        if awaited := (self._contested & engine.rulebook.products.keys()) - products.keys():
            stops_us.append(_first_us(events, awaited))
        return min((each for each in stops_us if each > after_us), default=NEVER_US)

    def _review(self, engine: Engine) -> None:
        for name, product in engine.products.items():
            if name in self._contested:
                self._check(engine, product)

    def _check(self, engine: Engine, product: ProductView) -> None:
        claims, today = list(self._claims.by_product[product.name].values()), product.day.date
        # Today also rests on the last trading day's events, such as its closing price.
        since = engine.rulebook.calendar(product.name).trading_day_at_or_before(today - ONE_DAY)
        recent = [claim for claim in claims if since <= claim.day <= today]
        strays = [claim for claim in recent if claim.partition != self._partition]
        if not strays:
            return
        quiet_since_us = engine.rulebook.schedule(product.name).day(since - ONE_DAY).end_us
        if len(strays) == len(recent) and product.last_event_us < quiet_since_us:
            engine.forget(product.name)
            return
        partitions = ", ".join(map(str, sorted({self._partition, *(claim.partition for claim in strays)})))
        message = _MESSAGE.format(product=product.name, partitions=partitions)
        # Only a whole trading day without a stray shows that the split is over.
        schedule = engine.rulebook.schedule(product.name)
        day = schedule.day(max(each.day for each in strays))
        with suppress(RulebookError):
            while not (day := schedule.day(day.date + ONE_DAY)).periods:
                pass
        from_us = min(each.first_event_us for each in strays)
        engine.note_hole(Hole(from_us, day.end_us, "product_split", message=message), product.name)
