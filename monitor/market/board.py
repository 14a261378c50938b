"""The series that a product has listed."""

from bisect import bisect_left, insort
from datetime import date
from typing import Final

from monitor.compact import Right
from monitor.errors import EventError
from monitor.market.symbology import Contract

MAX_SERIES: Final = 50_000

# The names at each strike. Futures are kept under no right, at strike 0.
Ladder = dict[int, list[str]]


class Board:
    def __init__(self) -> None:
        self.listed: dict[str, Contract] = {}
        # Kept until they expire, so that neither the listing rule nor inference brings them back.
        self.delisted: dict[str, Contract] = {}
        self.introduced: set[date] = set()  # the expiries that the listing rule has dealt with
        self.ladders: dict[date, dict[tuple[Right | None, int], Ladder]] = {}  # by right and version
        self.added_us: dict[str, int] = {}  # of those that were added since the last close
        self.revision = 0
        self._strikes: dict[tuple[date, Right | None, int], list[int]] = {}  # each ladder's, in order
        self._additions: list[str] = []  # the latest revisions, while each only added to a known expiry

    def knows(self, name: str) -> bool:
        return name in self.listed or name in self.delisted

    @property
    def is_full(self) -> bool:
        return len(self.listed) + len(self.delisted) >= MAX_SERIES

    def add(self, name: str, contract: Contract) -> None:
        if self.listed.get(name) == contract:
            return
        self._check_room(name)
        additions = self._additions if not self.knows(name) and contract.expiry in self.ladders else None
        self.remove(name)
        if additions is not None:
            self._additions = additions
            additions.append(name)
        self.listed[name] = contract
        ladder = self.ladders.setdefault(contract.expiry, {}).setdefault(
            (contract.right, contract.version), {}
        )
        if (strike := contract.strike or 0) not in ladder:
            insort(self._strikes.setdefault((contract.expiry, contract.right, contract.version), []), strike)
        ladder.setdefault(strike, []).append(name)

    def added_since(self, revision: int) -> list[str] | None:
        """Returns None if more has happened than that series were added to expiries that it had."""
        count = self.revision - revision
        return self._additions[len(self._additions) - count :] if count <= len(self._additions) else None

    def delist(self, name: str, contract: Contract) -> None:
        self._check_room(name)
        self.remove(name)
        self.delisted[name] = contract

    def drop_expired(self, today: date) -> None:
        for name, contract in [*self.listed.items(), *self.delisted.items()]:
            if contract.expiry < today:
                self.remove(name)
        self.introduced = {expiry for expiry in self.introduced if expiry >= today}

    def rank(self, expiry: date) -> int:
        """The nearest is 1."""
        return 1 + sum(each < expiry for each in self.ladders)

    def ladder(self, expiry: date, right: Right | None, version: int = 0) -> Ladder:
        return self.ladders.get(expiry, {}).get((right, version), {})

    def strikes(self, expiry: date, right: Right | None, version: int = 0) -> list[int]:
        """In order, and only to be read."""
        return self._strikes.get((expiry, right, version), [])

    def _check_room(self, name: str) -> None:
        if self.is_full and not self.knows(name):
            raise EventError(f"the product already has the limit of {MAX_SERIES:,} series")

    def remove(self, name: str) -> None:
        self.revision, self._additions = self.revision + 1, []
        self.delisted.pop(name, None)
        contract = self.listed.pop(name, None)
        if contract is None:
            return
        rights = self.ladders[contract.expiry]
        ladder, strike = rights[contract.right, contract.version], contract.strike or 0
        ladder[strike].remove(name)
        if not ladder[strike]:
            strikes = self.strikes(contract.expiry, contract.right, contract.version)
            del ladder[strike], strikes[bisect_left(strikes, strike)]
        if not ladder:
            del (
                rights[contract.right, contract.version],
                self._strikes[contract.expiry, contract.right, contract.version],
            )
        if not rights:
            del self.ladders[contract.expiry]
