"""How well each member of a product is heard.

Members share one `FeedHealth` for as long as all that is known of the feeds holds for them all. The first
heartbeat, gap or source that concerns one member alone sets it *apart*, with a copy of its own.
"""

from collections.abc import Container
from copy import deepcopy

from msgspec import Struct

from monitor.engine.unseen.feed_health import FeedHealth, Heard
from monitor.engine.unseen.signs import Signs
from monitor.engine.unseen.silence import Silence, StaleAfter


class Saved(Struct):
    signs: Signs
    last_quote_us: int
    heard: Heard


class Hearing:
    def __init__(self, now_us: int, limit: StaleAfter) -> None:
        self.common = FeedHealth(Silence(Signs(now_us), limit), Heard())
        self.apart: dict[str, FeedHealth] = {}
        self.all = [self.common]  # replaced when it changes
        self.has_empty_log = False  # which may be that of a member who seems absent

    def of(self, member: str) -> FeedHealth:
        return self.apart.get(member, self.common)

    def set_apart(self, member: str, saved: Saved | None = None) -> FeedHealth:
        common = self.common.silence
        saved = saved or deepcopy(Saved(common.signs, 0, self.common.heard))
        health = self.apart[member] = FeedHealth(Silence(saved.signs, common.limit, common), saved.heard)
        health.silence.last_quote_us = saved.last_quote_us
        self.all = [self.common, *self.apart.values()]
        return health

    def saved(self) -> dict[str, Saved]:
        return {
            member: Saved(each.silence.signs, each.silence.last_quote_us, each.heard)
            for member, each in self.apart.items()
        }

    def begin_day(self, members: Container[str]) -> None:
        self.apart = {member: each for member, each in self.apart.items() if member in members}
        self.all = [self.common, *self.apart.values()]
        for each in self.all:
            each.begin_day()
