"""Where a product's findings wait until their instant is over."""

from monitor.findings import Finding, notice


class Outbox:
    def __init__(self, product: str) -> None:
        self.product = product
        self.waiting: list[tuple[int, Finding]] = []
        self.told: set[str] = set()  # today's notices, so that none is repeated

    def add(self, ts_us: int, finding: Finding) -> None:
        self.waiting.append((ts_us, finding))

    def tell(self, ts_us: int, code: str, message: str, member: str | None = None) -> None:
        self.add(ts_us, notice(ts_us, code, message, self.product or None, member))

    def has_told(self, code: str, member: str | None = None) -> bool:
        return _key(code, member) in self.told

    def tell_once(self, ts_us: int, code: str, message: str, member: str | None = None) -> None:
        if not self.has_told(code, member):
            self.told.add(_key(code, member))
            self.tell(ts_us, code, message, member)


def _key(code: str, member: str | None) -> str:
    return code if member is None else f"{code} {member}"
