"""Groups of series in which only so many valid quotes are needed."""

from collections.abc import Container
from datetime import date
from math import ceil
from typing import NamedTuple

from monitor.rulebook.quota import Quota
from monitor.rules.selection import Strip


class Group(NamedTuple):
    """What a violation is about."""

    name: str  # like "2005-05-20 call", "2005-05-20" or "all"
    series: tuple[str, ...]
    needed: int
    expiry: date  # of its first series

    @property
    def spare(self) -> int:
        return len(self.series) - self.needed


def groups_of(quota: Quota, strips: list[Strip], rolling_in: Container[str] = ()) -> list[Group]:
    members: dict[str, list[Strip]] = {}
    for strip in strips:
        members.setdefault(_name(strip, quota.grouping), []).append(strip)
    groups = []
    for name, parts in members.items():
        series = [each for strip in parts for each in strip.series]
        # A series that is still rolling in stands for one of those owed, so a move costs nothing at once.
        owed = tuple(each for each in series if each not in rolling_in)
        needed = max(_asked(quota, len(series)) - (len(series) - len(owed)), 0)
        if needed or quota.expiries:
            groups.append(Group(name, owed, needed, parts[0].expiry))
    return groups


def _asked(quota: Quota, size: int) -> int:
    by_share = None if quota.share is None else ceil(quota.share * size)
    return min(each for each in (quota.count, by_share, size - (quota.all_but or 0)) if each is not None)


def _name(strip: Strip, per: str) -> str:
    if per == "product":
        return "all"
    ladder = [strip.right, strip.version and f"v{strip.version}"] if per == "ladder" else []
    return " ".join(map(str, filter(None, [strip.expiry, *ladder])))
