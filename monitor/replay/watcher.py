"""Lets a report see more of a replay than its findings."""

from typing import Literal, Self

from monitor.codec.batch import Batch
from monitor.engine import DutyView, Observer, ProductView
from monitor.rules.filters import Scope

Exclusion = Literal["delisted", "stopped", "filtered"]


class Watcher(Observer):
    def see(self, batch: Batch) -> None:
        """Called with each batch of its job, before the engine takes it."""

    def window_ends(self, end_us: int) -> None:
        """Called last."""

    def absorb(self, other: Self) -> None:
        """Take over what another job's watcher saw of its own products."""


def exclusion(
    product: ProductView, duty: DutyView, series: str, scope: Scope, now_us: int
) -> Exclusion | None:
    """Why nothing is owed in a series, wherever its strike lies."""
    contract, today = product.contract(series), product.day.date
    if series in product.board.delisted:
        return "delisted"
    if contract is None:
        return None
    if contract.expiry == today and now_us >= duty.stop_us:
        return "stopped"
    return None if scope.has(product.board, series, contract, today) else "filtered"
