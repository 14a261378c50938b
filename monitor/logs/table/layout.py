"""Which column holds which field, and what kind of event a table's rows are."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Final

from monitor.logs.reading import Reading
from monitor.logs.table.columns import LIKE_A_SIDE, SIDES, TERMS, field_named, says_utc, squeezed
from monitor.logs.table.doubt import LayoutError
from monitor.logs.table.finding import Finder, index_of
from monitor.logs.vendors import NO_VENDOR

_OF_A_SERIES: Final = ("type", "product", "series", *TERMS, "listed", "contract_size", "tags", "venue")
_OF_A_QUOTE: Final = (
    "ts",
    "date",
    "product",
    "member",
    "series",
    *TERMS,
    *SIDES,
    "quote_id",
    "venue",
    "trader",
)
_OF_A_RELIEF: Final = ("type", "ts", "date", "product", "series", "until", "reason", "by", "venue")
_FIELDS_OF: Final = {
    "quote": ("type", *_OF_A_QUOTE),
    "exemption": (*_OF_A_RELIEF, "member", "active"),
    "status": (*_OF_A_RELIEF, "state"),
}
# A folder such as type=quotes or version=2 speaks of the dataset, and not of its rows.
_FROM_FOLDERS: Final = ("date", "product", "member", "series", "expiry", "right", "strike", "venue", "trader")
# Best first. These are no aliases, since under other rulebooks they must neither clash nor make a header.
_LABELS: Final = {
    "venue": ("mic", "venuecode", "venueid", "exchange", "exchangecode", "exch"),
    "trader": ("badge", "badgeid"),
}
_INDEX: Final = re.compile(r"|index|Unnamed: 0|__index_level_0__")


def names_a_label(field: str, heading: str) -> bool:
    """Whether the column is read as the venue or the trader, under a rulebook with a use for that."""
    return field_named(heading) == field or squeezed(heading) in _LABELS[field]


class Layout:
    """Raises LayoutError. After the table's own `width` columns come `constants`, from folders and --set."""

    def __init__(
        self,
        headings: Sequence[object],
        reading: Reading,
        is_series_list: bool = False,
        folders: Mapping[str, str] | None = None,
    ) -> None:
        own = ["" if each is None else str(each).strip() for each in headings]
        outside = {name: value for name, value in (folders or {}).items() if index_of(name, own) is None}
        self.width, self.headings, self.constants = len(own), [*own, *outside], list(outside.values())
        self.is_series_list = is_series_list
        found = {field: self.index_of(heading) for field, heading in reading.columns.items()}
        mapped = {field: index for field, index in found.items() if index is not None}
        self.mapped = set(mapped)
        self._named_ignored = {name: self.index_of(name) for name in reading.ignored}
        shown = [name if at not in self._named_ignored.values() else "" for at, name in enumerate(own)]
        finder = Finder(
            shown, {field: at for field, at in mapped.items() if at < len(own)}, not is_series_list
        )
        self.home, self.vendor = finder.home, finder.vendor
        self.columns = columns = finder.columns | mapped  # the index of each field
        self.ignored = {
            *self._named_ignored.values(),
            *(self.index_of(self.home + each) for each in self.vendor.ignored),
        }
        self.index_at = next(
            (
                at
                for at, each in enumerate(own)
                if _INDEX.fullmatch(each.removeprefix(self.home)) and (each or not at)
            ),
            None,
        )
        self.has_date_as_time = "ts" not in columns and "date" in columns
        if self.has_date_as_time:
            columns["ts"] = columns.pop("date")
        elif "ts" not in columns and self.index_at is not None:
            columns["ts"] = self.index_at
        self._take_folders()
        # Unless the rulebook has a use for them, they would part no quotes, and so count as unread.
        for field, is_used in (("venue", reading.venue_codes), ("trader", reading.has_traders)):
            if not is_used and field not in mapped:
                columns.pop(field, None)
        self._has_spot = bool(reading.spot_products)
        self.kind = "series" if is_series_list else self._kind()
        if reading.venue_codes and self.kind != "underlying":  # whose exchange is the share's own
            self._take_label("venue")
        if reading.has_traders:
            self._take_label("trader")
        if is_series_list:
            if "active" in columns:
                columns.setdefault("listed", columns["active"])
            self.columns = {field: at for field, at in columns.items() if field in _OF_A_SERIES}
            if not {"series", "expiry"} & columns.keys():
                raise self.lacks("series")
        elif "ts" not in columns:
            hint = " A series list without times goes with --series." if self.kind == "series" else ""
            raise self.lacks("ts", hint=hint)
        else:
            self._take_stated(reading.constants)
        self.is_utc = "ts" in columns and says_utc(self.headings[columns["ts"]])

    def index_of(self, heading: str) -> int | None:
        index = index_of(heading, self.headings)
        return 0 if index is None and heading == "index" and self.headings[:1] == [""] else index

    @property
    def may_have_side_rows(self) -> bool:
        columns = self.columns.keys()
        return self.kind != "quote" and {"price", "size"} <= columns and bool({"side", "type"} & columns)

    def unread(self) -> list[int]:
        used = {at for field, at in self.columns.items() if "type" in self.columns or self._is_used(field)}
        return [at for at, each in enumerate(self.headings) if each and at not in used]

    def beside(self, kind: str) -> list[int]:
        """The table's own columns that are no field of such an event."""
        used = {at for field, at in self.columns.items() if field in _FIELDS_OF[kind]}
        return [at for at, each in enumerate(self.headings[: self.width]) if each and at not in used]

    def remarks(self) -> Iterator[str]:
        if self.vendor is not NO_VENDOR and not self.is_series_list:
            yield f"The layout is taken for that of {self.vendor.name}."
        unused = [self.headings[at][:40] for at in self.unread()]
        if unused and not (self.vendor.is_market_data or self.vendor.has_no_aliases):
            yield f"Columns that are not read: {', '.join(unused[:30])}."

    def _is_used(self, field: str) -> bool:
        return self.kind != "quote" or field in _OF_A_QUOTE

    def _take_folders(self) -> None:
        for index in reversed(range(self.width, len(self.headings))):
            field = field_named(self.headings[index])
            if field in _FROM_FOLDERS and index not in self.ignored and index not in self.columns.values():
                self.columns.setdefault(field, index)

    def _take_label(self, field: str) -> None:
        taken = {*self.ignored, *self.columns.values()}
        for name in _LABELS[field]:
            for index, heading in enumerate(self.headings):
                if index not in taken and squeezed(heading.removeprefix(self.home)) == name:
                    self.columns.setdefault(field, index)

    def _take_stated(self, constants: Mapping[str, str]) -> None:
        """The underlying's prices, in the same call, belong to no series."""
        is_of_a_series = self.kind in ("quote", "fill", "quote_request") or self.may_have_side_rows
        lacks_series = is_of_a_series and not {"series", "expiry"} & self.columns.keys()
        lacks_expiry = is_of_a_series and "strike" in self.columns and "expiry" not in self.columns
        for field, value in constants.items():
            if field not in self.columns and (
                field == "date" or lacks_series or (lacks_expiry and field in TERMS)
            ):
                self.columns[field] = len(self.headings)
                self.headings.append(f"--set {field}")
                self.constants.append(value)

    def _kind(self) -> str | None:
        """The event type that the columns speak for. A row's own `type` goes before it."""
        columns = self.columns
        if self._has_underlyings_spread():
            return None if "type" in columns else "underlying"
        if any(field in columns for field in SIDES):
            # A side that we failed to find would look like a side that the member failed to quote.
            if missing := [field for field in (*SIDES, "ts") if field not in columns]:
                hint = " The underlying's prices need a type column." * ("price" in columns)
                raise self.lacks(*missing, hint=hint)
            return "quote"
        if self.vendor.is_market_data:
            raise LayoutError("this market data has no bid and ask. Use a schema with the top of the book.")
        # Read as some other kind of event, these quotes would be missed without a word.
        is_by_side = {"side", "price", "size"} <= columns.keys()
        is_like_quotes = any(LIKE_A_SIDE.search(each.lower()) for each in self.headings)
        if "type" not in columns and is_like_quotes and not is_by_side:
            raise self.lacks(*SIDES, hint=" Other events need a type column.")
        for kind, needed in (
            ("quote_request", {"request_id"}),
            ("corporate_action", {"ex_date", "r_factor"}),
            ("corporate_action", {"ex_date", "old_shares"}),
            ("fill", {"side", "size"}),
            ("exemption", {"active"}),
            ("status", {"state"}),
            ("series", {"expiry"}),
            ("underlying", {"price"}),
        ):
            if needed <= columns.keys() and not (kind == "series" and {"price", "member"} & columns.keys()):
                return None if kind == "underlying" and "expiry" in columns else kind
        if "type" not in columns:
            raise self.lacks(*SIDES, hint=" Other events need a type column.")
        return None

    def _has_underlyings_spread(self) -> bool:
        """A price, a bid and an ask, in rows that cannot be quotes whose sizes we failed to find."""
        columns = self.columns.keys()
        if not {"price", "bid", "ask"} <= columns or columns & {"bid_size", "ask_size", *TERMS}:
            return False
        return "type" in columns or not (self._has_spot or columns & {"series", "member", "size"})

    def lacks(self, *fields: str, hint: str = "") -> LayoutError:
        found = ", ".join(heading[:60] for heading in self.headings[:30] if heading)
        options = " ".join(f"--map {field}=COLUMN" for field in fields)
        return LayoutError(f"no column holds {', '.join(fields)} (there are: {found}). Add {options}.{hint}")
