"""What a replay is asked to do."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from monitor.compact_findings import public
from monitor.engine import Entry
from monitor.logs import Inputs
from monitor.replay.venues import Among, marked
from monitor.replay.watcher import Watcher
from monitor.rulebook import Rulebook


class Window(NamedTuple):
    """The stretch of time that is judged."""

    start: int | Literal["open"] | None = None
    end: int | Literal["close"] | None = None
    stale_after_us: int | None = None  # for products that set none
    among: Among | None = None  # where the logs are of several venues


class Task(NamedTuple):
    inputs: Inputs
    rulebook: Rulebook
    window: Window
    new_watcher: Callable[[], Watcher]

    def as_written(self, entries: list[Entry]) -> list[Entry]:
        among = self.window.among
        if among is None:
            return entries
        return [(us, product, marked(public(each), among.venue)) for us, product, each in entries]
