"""Products and members that the rulebook lacks. Their events are counted, and otherwise ignored."""

from collections import Counter
from collections.abc import Set
from typing import Final

from monitor.engine.ledger.outbox import Outbox
from monitor.findings import notice

MAX_STRANGERS_NAMED: Final = 1_000


class Strangers:
    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        self.named: Counter[tuple[str, str]] = Counter()  # events by product and member
        self.dropped: set[str] = set()  # products that are not named, though we lack their earlier events

    def count(self, now_us: int, product: str, member: str) -> None:
        if (product, member) not in self.named:
            if len(self.named) >= MAX_STRANGERS_NAMED:
                message = (
                    f"The rulebook lacks more than {MAX_STRANGERS_NAMED:,} of the input's products and "
                    "members. Further ones are counted, but not named."
                )
                self._outbox.tell_once(now_us, "too_many_unknown", message)
                return
            lacking = f"obligation for member {member!r}" if member else f"product {product!r}"
            lacking += f" in {product}" if member and product else ""
            message = f"The rulebook has no {lacking}. Its events are counted, and otherwise ignored."
            code, place = ("unknown_member", product) if member else ("unknown_product", "")
            self._outbox.add(now_us, notice(now_us, code, message), place)
        self.named[product, member] += 1

    def note_new_products(self, products: Set[str]) -> None:
        if len(self.named) >= MAX_STRANGERS_NAMED:
            self.dropped |= products

    def take_back(self, product: str) -> bool:
        """It is a stranger no more. Returns whether any of its events may have been ignored."""
        was_ignored = self.named.pop((product, ""), 0) > 0 or product in self.dropped
        self.dropped.discard(product)
        return was_ignored
