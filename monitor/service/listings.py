"""The series that the followed logs and the series list have given, kept for a restart."""

from msgspec.structs import replace

from monitor.codec import Batch
from monitor.compact import Series
from monitor.logs.log import log_of
from monitor.units import DAY_US, to_datetime


class Listings:
    def __init__(self) -> None:
        self._of_logs: dict[tuple[str, str], Series] = {}
        self._of_list: dict[tuple[str, str], Series] = {}

    def note(self, batch: Batch, log_count: int) -> None:
        for each in batch.others() if batch.count_of(Series) else ():
            if type(each) is Series:
                known = self._of_logs if log_of(each.origin) < log_count else self._of_list
                known[each.product, each.series] = replace(each, ts_us=1, origin=0)

    def at(self, clock_us: int) -> tuple[list[Series], list[Series]]:
        """Those of the logs, less the expired ones, and those of the list."""
        past = to_datetime(max(clock_us - 2 * DAY_US, 0)).date()
        self._of_logs = {key: each for key, each in self._of_logs.items() if (each.expiry or past) >= past}
        return list(self._of_logs.values()), list(self._of_list.values())

    def changes(self, earlier_list: list[Series], clock_us: int) -> list[Series]:
        """What turns the last run's list into this one. To list all again would undo a log's delisting."""
        earlier = {(each.product, each.series): each for each in earlier_list}
        known = self._of_list.keys() | self._of_logs.keys()
        added = [each for key, each in self._of_list.items() if earlier.get(key) != each]
        removed = [replace(each, listed=False) for key, each in earlier.items() if key not in known]
        return [replace(each, ts_us=clock_us) for each in (*removed, *added)]
