"""Where a product's findings wait until their instant is over."""

from operator import itemgetter
from typing import Final

from monitor.compact_findings import Finding
from monitor.findings import duty_title, finding_id, notice

# A finding with its place in the output: the time, and the product that it came of, if any.
Entry = tuple[int, str, Finding]
PLACE: Final = itemgetter(0, 1)


class Outbox:
    def __init__(self, product: str) -> None:
        self.product = product
        self.waiting: list[Entry] = []
        self.told: set[str] = set()  # today's notices, so that none is repeated

    def add(self, ts_us: int, finding: Finding, product: str = "") -> None:
        self.waiting.append((ts_us, product or self.product, finding))

    def tell(
        self, ts_us: int, code: str, message: str, member: str | None = None, duty: str | None = None
    ) -> None:
        self.add(ts_us, notice(ts_us, code, message, self.product or None, member, duty))

    def tell_numbered(self, ts_us: int, code: str, message: str) -> None:
        """Give a notice with an id of its own, since it may come twice while the clock stands still."""
        earlier = {key for key in self.told if key.startswith(f"{code} {ts_us} ")}
        self.told = {key for key in self.told if key in earlier or not key.startswith(f"{code} ")}
        self.told.add(f"{code} {ts_us} {len(earlier)}")
        told = notice(ts_us, code, message)
        self.add(
            ts_us, told.model_copy(update={"id": finding_id(told.id, len(earlier))}) if earlier else told
        )

    def has_told(self, code: str, member: str | None = None, duty: str | None = None) -> bool:
        return _key(code, member, duty) in self.told

    def allow_again(self, code: str, member: str, duty: str | None) -> None:
        self.told.discard(_key(code, member, duty))

    def tell_once(
        self, ts_us: int, code: str, message: str, member: str | None = None, duty: str | None = None
    ) -> None:
        if not self.has_told(code, member, duty):
            self.told.add(_key(code, member, duty))
            self.tell(ts_us, code, message, member, duty)


def _key(code: str, member: str | None, duty: str | None) -> str:
    return code if member is None else f"{code} {duty_title(member, duty)}"
