"""Which duties this instance judges, and whether what it shows of them is the present."""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import Final, NamedTuple

from monitor import __version__
from monitor.engine import Engine, ProductView
from monitor.live.model import Status, local
from monitor.report import words
from monitor.service import health
from monitor.service.clock import steady_us
from monitor.service.state import Service
from monitor.units import SECOND_US

_QUIET_US: Final = 30 * SECOND_US  # worth a word, though not yet too long


class Seen(NamedTuple):
    product: ProductView
    engine: Engine


class Sight:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._moved: dict[int, tuple[int, int]] = {}  # by partition: its clock, and when that was first seen

    def products(self) -> dict[str, Seen]:
        """One that is split over partitions is unjudged in all of them, and shown once."""
        service = self._service
        return {
            name: Seen(product, partition.engine)
            for partition in service.partitions.values()
            if partition.engine is not None
            for name, product in partition.engine.products.items()
            if not service.is_judged_elsewhere(name)
        }

    def note_progress(self) -> None:
        for number, partition in self._service.partitions.items():
            now_us = partition.engine.now_us if partition.engine else 0
            if self._moved.get(number, (None,))[0] != now_us:
                self._moved[number] = now_us, steady_us()

    def present_us(self, engine: Engine) -> int:
        """A desk has until a deadline by the wall clock, which the engine's trails."""
        service = self._service
        return max(engine.now_us, service.clock.now_us()) if service.timing.clock == "wall" else engine.now_us

    def has_every_partition(self) -> bool:
        here = sum(each.engine is not None for each in self._service.partitions.values())
        return here >= self._service.partition_count

    def are_abreast(self, engines: Collection[Engine]) -> bool:
        """In event time none is ever behind the present, but one may be far behind another."""
        clocks_us = [each.now_us for each in engines]
        is_level = max(clocks_us) - min(clocks_us) <= health.KEEPING_UP_US
        return is_level and not any(map(self.why_behind, engines))

    def why_blind(self, seen: Seen) -> str | None:
        """The engine alone says when a silence is too long, or the page would hide what is still judged."""
        if behind := self.why_behind(seen.engine):
            return behind
        product, now_us = seen.product, seen.engine.now_us
        if product.day.in_session(now_us) and product.is_stale:
            return f"the feed has been silent since {self._clock(product.silent_since_us)}"
        return None

    def status(self, products: dict[str, Seen]) -> Status:
        service, rulebook = self._service, self._service.rulebook
        clocks_us = [each.engine.now_us for each in service.partitions.values() if each.engine]
        judged_us = min(filter(None, clocks_us), default=0)
        no_data = self._why_all_blind(products)
        return Status(
            venue=rulebook.venue.name,
            timezone=str(rulebook.venue.zone),
            rulebook_hash=rulebook.hash,
            version=__version__,
            clock=service.timing.clock,
            judged_until=local(judged_us, rulebook.venue.zone) if judged_us else None,
            partitions=sorted(service.partitions),
            partition_count=service.partition_count,
            no_data=no_data and sentence_case(no_data),
            warnings=list(map(sentence_case, self._warnings(products, no_data))),
        )

    def _why_all_blind(self, products: dict[str, Seen]) -> str | None:
        if not products:
            if self._service.has_its_share and not self._service.partitions:
                return "this instance is a standby, and holds no partition"
            return "; ".join(health.why_not_ready(self._service)) or "no event has been judged yet"
        seen = list(products.values())
        trading = [each for each in seen if each.product.day.in_session(each.engine.now_us)] or seen
        if not all(map(self.why_blind, trading)):
            return None
        latest = self.why_blind(max(trading, key=lambda each: each.product.silent_since_us))
        return "; ".join([latest or "", *health.why_not_ready(self._service)[:3]])

    def _warnings(self, products: dict[str, Seen], no_data: str | None) -> Iterator[str]:
        service = self._service
        if 0 < len(service.partitions) < service.partition_count:
            held = words.joined([str(each) for each in sorted(service.partitions)])
            yield (
                f"this instance holds {len(service.partitions)} of {service.partition_count} partitions "
                f"({held}). Duties in the others are on the other instances' pages"
            )
        if service.last_reload_failed:
            yield "the changed rulebook was refused, and the one before it still holds. The log says why"
        if service.group_rulebooks > 1:
            yield f"the instances of this group run {service.group_rulebooks} different rulebooks"
        if rejected := sum(each.rejected for each in service.partitions.values()):
            yield f"{words.count(rejected, 'line')} of the input could not be judged"
        if no_data:
            return
        yield from health.why_not_ready(service)[:3]
        trading = (each for each in products.values() if each.product.day.in_session(each.engine.now_us))
        if (silence_us := min(map(self._silence_us, trading), default=0)) > _QUIET_US:
            yield f"no quote or heartbeat has come for {_lasted(silence_us)}"
        if service.timing.clock == "event":
            yield from islice(self._standstills(), 1)

    def _standstills(self) -> Iterator[str]:
        """Event time stands still in a silence, so the engine cannot tell a dead feed from a quiet one."""
        for number, (now_us, since_us) in self._moved.items():
            if now_us and number in self._service.partitions and steady_us() - since_us > _QUIET_US:
                yield f"event time has stood at {self._clock(now_us)} for {_lasted(steady_us() - since_us)}"

    def why_behind(self, engine: Engine) -> str | None:
        timing, lag_us = self._service.timing, self.present_us(engine) - engine.now_us
        if lag_us > timing.max_delay_us + health.KEEPING_UP_US:
            return f"nothing is judged beyond {self._clock(engine.now_us)}"
        return None

    def _silence_us(self, seen: Seen) -> int:
        """Of the session: the night before it says nothing of the feed."""
        return seen.product.day.session_time_us(seen.product.silent_since_us, seen.engine.now_us)

    def _clock(self, at_us: int) -> str:
        zone = self._service.rulebook.venue.zone
        today = f"{local(self._service.clock.now_us(), zone):%Y-%m-%d} "
        return f"{local(at_us, zone):%Y-%m-%d %H:%M:%S}".removeprefix(today)


def _lasted(length_us: int) -> str:
    return words.duration(length_us // SECOND_US)


def sentence_case(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:].rstrip('.')}."
