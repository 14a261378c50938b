"""Finds the column of each field: by --map, by its name, by the vendor's layout, or around a nested quote."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Final

from monitor.logs.table.columns import SIDES, TERMS, endings, field_named, meaning_of, squeezed, words_in
from monitor.logs.table.doubt import LayoutError, advice
from monitor.logs.vendors import NO_VENDOR, Vendor, spelled, vendor_of

# What an envelope may say of the quote inside it.
_FROM_OUTSIDE: Final = frozenset({"type", "ts", "date", "product", "member", "series", *TERMS})
# In any other object beside the quote, such as last_trade, a time or a symbol is not the quote's.
_ABOUT_THE_QUOTE: Final = frozenset(
    {"header", "meta", "metadata", "key", "instrument", "contract", "details", "option", "security"}
)


def index_of(heading: str, headings: Sequence[str]) -> int | None:
    if heading in headings:
        return headings.index(heading)
    name = squeezed(heading)
    return next((at for at, each in enumerate(headings) if name and squeezed(each) == name), None)


def names_by_home(headings: Sequence[str]) -> dict[str, dict[int, str]]:
    """The rest of each heading under each start of a dotted path, by the heading's index."""
    homes: dict[str, dict[int, str]] = defaultdict(dict, {"": {}})
    for index, heading in enumerate(headings):
        for home, name in endings(heading):
            homes[home][index] = name
    return homes


def side_in(names: Collection[str]) -> str | None:
    """The name of a bid, an ask or a size of theirs."""
    vendor = vendor_of(names)
    own = {spelled(heading) for field, heading in vendor.columns.items() if field in SIDES}
    sides = [name for name in names if field_named(name) in SIDES or spelled(name) in own]
    return next((each for each in sides if field_named(each) == "bid"), next(iter(sides), None))


class Finder:
    """Raises LayoutError."""

    def __init__(self, headings: Sequence[str], mapped: Mapping[str, int], has_times: bool) -> None:
        self._headings = headings
        self._has_times = has_times
        self._homes = names_by_home(headings)
        self.columns = dict(mapped)
        self.home = self._home()  # the path to the object that holds the quote
        self.names = self._homes[self.home]
        self.vendor: Vendor = vendor_of(self.names.values())
        self._take(() if self.vendor.has_no_aliases else self.names.items())
        for field, heading in self.vendor.columns.items():
            found = (at for at, name in self.names.items() if spelled(name) == spelled(heading))
            if (index := next(found, None)) is not None and index not in self.columns.values():
                self.columns.setdefault(field, index)
        for outer, _ in reversed(endings(self.home)[:-1]):
            self._take(self._homes[outer].items(), _FROM_OUTSIDE)
        beside = [names for home, names in self._homes.items() if _ABOUT_THE_QUOTE & set(words_in(home)[-1:])]
        # A flat table with a time and a series is whole, whatever else it carries.
        if self.home or "ts" not in self.columns or not {"series", "expiry"} & self.columns.keys():
            self._take(
                (each for names in beside for each in names.items()), _FROM_OUTSIDE - {"type", "version"}
            )

    def _home(self) -> str:
        for field in filter(self.columns.__contains__, SIDES):
            starts = [home for home, _ in endings(self._headings[self.columns[field]])]
            return next(
                (home for home in starts if self._side_under(home, self.columns[field])),
                self._fullest(starts),
            )
        if side_in(self._homes[""].values()) or vendor_of(self._homes[""].values()) is not NO_VENDOR:
            return ""
        sides = {home: side for home, names in self._homes.items() if (side := side_in(names.values()))}
        if len(sides) > 1:
            first, second, *_ = (home + side for home, side in sides.items())
            field = field_named(next(iter(sides.values()))) or "bid"
            raise LayoutError(
                f"both {first!r} and {second!r} could be {field}. "
                f"Add {advice('map', field, first)} or {advice('map', field, second)}."
            )
        return next(iter(sides), None) or self._fullest(self._homes)

    def _side_under(self, home: str, index: int) -> bool:
        return field_named(self._homes[home][index]) in SIDES

    def _fullest(self, homes: Iterable[str]) -> str:
        def fullness(home: str) -> tuple[int, int]:
            names = self._homes[home].values()
            return sum(bool(meaning_of(name)) for name in names), sum("." not in name for name in names)

        return max(homes, key=fullness)

    def _take(self, names: Iterable[tuple[int, str]], fields: Collection[str] | None = None) -> None:
        candidates: dict[str, set[tuple[int, int]]] = defaultdict(set)
        for index, name in names:
            meaning = meaning_of(name)
            is_free = meaning and meaning[1] not in self.columns and index not in self.columns.values()
            if meaning and is_free and (fields is None or meaning[1] in fields):
                candidates[meaning[1]].add((meaning[0], index))
        for field, found in candidates.items():
            (rank, index), *others = sorted(found)
            if others and others[0][0] == rank and (self._has_times or field != "ts"):
                first, second = self._headings[index], self._headings[others[0][1]]
                raise LayoutError(
                    f"both {first!r} and {second!r} could be {field}. Add --map {field}=COLUMN."
                )
            self.columns[field] = index
