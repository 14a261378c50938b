"""What to simulate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Final

from monitor.errors import MonitorError
from monitor.rulebook import Rulebook
from monitor.units import PRICE_SCALE, format_price

MAX_RATE: Final = 10_000_000
# Both leave room for prices to wander, and for strikes around them.
LOWEST_PRICE: Final = PRICE_SCALE // 1000
HIGHEST_PRICE: Final = PRICE_SCALE * 10**7


@dataclass(frozen=True, kw_only=True)
class Settings:
    start: date | int  # a trading date from before its open, or an instant in microseconds
    days: int | None = 1  # trading days; None runs without end
    duration_us: int | None = None  # from the first open, or from `start` if that is later
    max_events: int | None = None
    seed: int = 0
    rate: float = 2  # ordinary quotes a second, while all products trade
    products: Sequence[str] = ()  # default: all in which someone is obliged, or all if nobody is
    prices: Mapping[str, int] = field(default_factory=dict)  # each underlying's first close
    expiries: int | None = None  # these two size a chain that has no listing rule
    strikes: int | None = None  # 0 lists futures
    faults: int = 14  # a day, over all products
    fault_every_us: int | None = None  # replaces `faults`
    flicker: float = 0  # the share of quotes that change their series' validity, unlabelled
    heartbeat_us: int | None = None  # around the clock; `stale_after` is provided for without it

    def __post_init__(self) -> None:
        if not 0 < self.rate <= MAX_RATE:
            raise MonitorError(f"the rate must be above 0, and at most {MAX_RATE:,}")
        if not 0 <= self.flicker <= 1:
            raise MonitorError("flicker must be from 0 to 1: write 2% as 0.02")
        for name, value in {
            "the number of days": self.days,
            "the duration": self.duration_us,
            "the time between faults": self.fault_every_us,
            "the time between heartbeats": self.heartbeat_us,
        }.items():
            if value is not None and value <= 0:
                raise MonitorError(f"{name} must be above 0")
        for product, price in self.prices.items():
            if not LOWEST_PRICE <= price <= HIGHEST_PRICE:
                limits = f"{format_price(LOWEST_PRICE)} to {format_price(HIGHEST_PRICE)}"
                raise MonitorError(f"the price of {product} must be from {limits}")

    def products_in(self, rulebook: Rulebook) -> list[str]:
        obliged = sorted({obligation.product for obligation in rulebook.obligations})
        usable = obliged or sorted(rulebook.products)
        for name in (*self.products, *self.prices):
            if name not in usable:
                known = ", ".join(usable[:10]) + ", …" * (len(usable) > 10)
                if obliged:
                    raise MonitorError(f"the rulebook obliges nobody in {name!r}, only in {known}")
                raise MonitorError(f"the rulebook has no product {name!r}, only {known}")
        return sorted(set(self.products)) or usable
