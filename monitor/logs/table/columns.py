"""Which column holds which field, and what kind of event a table's rows are."""

import re
from collections.abc import Mapping, Sequence
from typing import Final

# After a field's own name come its aliases. One before a "|" outranks those after it, and two of one rank
# in a table are refused. Databento's ts_event can be a day old, which is why ts_recv comes first.
_ALIASES: Final = {
    "type": "event_type | event",
    "ts": "ts_recv | timestamp datetime time quote_time quote_datetime event_time transact_time zeit uhrzeit "
    "zeitstempel | ts_event sending_time local_timestamp",
    "date": "trade_date quote_date datum day",
    "product": "product_id produkt | underlying_symbol | underlying root basiswert",
    "member": "member_id market_maker mm participant firm mitglied teilnehmer",
    "series": "series_id option_symbol osi_symbol serie | symbol instrument instrument_name contract ticker",
    "bid": "bid_price bid_px bid_px_00 best_bid best_bid_price bids[0].price geld geldkurs",
    "ask": "ask_price ask_px ask_px_00 best_ask best_ask_price asks[0].price offer offer_price offer_px "
    "brief briefkurs",
    "bid_size": "bid_qty bid_quantity bid_sz bid_sz_00 bid_amount bid_volume bid_vol best_bid_amount "
    "best_bid_qty bids[0].amount geldvolumen",
    "ask_size": "ask_qty ask_quantity ask_sz ask_sz_00 ask_amount ask_volume ask_vol best_ask_amount "
    "best_ask_qty asks[0].amount offer_size offer_qty offer_quantity briefvolumen",
    "quote_id": "",
    "request_id": "rfq_id quote_req_id quote_request_id",
    "side": "",
    "size": "qty quantity fill_size fill_qty last_qty",
    "price": "px fill_price last_px last_price last kurs | underlying_price",
    "reference_price": "",
    "kind": "",
    "expiry": "expiry_date expiration expiration_date maturity maturity_date verfall",
    "right": "option_type put_call call_put put_or_call cp cp_flag",
    "strike": "strike_price basispreis",
    "listed": "",
    "state": "status",
    "active": "",
    "reason": "",
}
FIELDS: Final = tuple(_ALIASES)
_SIDES: Final = ("bid", "bid_size", "ask", "ask_size")


def squeezed(name: object) -> str:
    return re.sub(r"[\W_]", "", str(name)).casefold()


_MEANINGS: Final = {
    squeezed(alias): (rank, field)
    for field, aliases in _ALIASES.items()
    for rank, group in enumerate([field, *aliases.split("|")])
    for alias in group.split()
}
_NOTE: Final = re.compile(r"\s*[(\[]([^)\]]*)[)\]]\s*$")  # as in "Bid (EUR)"
_UTC: Final = re.compile(r"[\s_(\[]+(utc|gmt)[)\]]?\s*$", re.IGNORECASE)
_PLAIN_NOTE: Final = re.compile(r"[A-Z]{3}|[$€£]|lots|contracts|local|[mµun]?s")


class LayoutError(Exception):
    """A header that cannot be used, with the option that mends it."""


def _meaning(heading: object) -> tuple[int, str] | None:
    text = _UTC.sub("", str(heading))
    note = _NOTE.search(text)
    meaning = _MEANINGS.get(squeezed(text))
    if meaning is None and note and _PLAIN_NOTE.fullmatch(note[1]):
        meaning = _MEANINGS.get(squeezed(text[: note.start()]))
        # A zone's abbreviation is not to be passed over.
        return None if meaning and meaning[1] == "ts" and note[1].isupper() else meaning
    return meaning


def header_score(cells: Sequence[object], mapped: Mapping[str, str]) -> int:
    """How many of a row's cells are names of columns."""
    chosen = set(map(squeezed, mapped.values()))
    return sum(isinstance(cell, str) and (squeezed(cell) in chosen or bool(_meaning(cell))) for cell in cells)


class Layout:
    """Raises LayoutError."""

    def __init__(self, headings: Sequence[object], mapped: Mapping[str, str], is_series_list: bool) -> None:
        self.headings = ["" if each is None else str(each).strip() for each in headings]
        names = list(map(squeezed, self.headings))
        self.is_databento = "publisherid" in names and "instrumentid" in names
        self.is_market_data = self.is_databento or "localtimestamp" in names
        self.columns = self._columns(names, mapped, is_series_list)  # the index of each field
        if "ts" not in self.columns and "date" in self.columns:
            self.columns["ts"] = self.columns.pop("date")
        self.kind = "series" if is_series_list else self._kind()
        if is_series_list:
            self.columns = {field: at for field, at in self.columns.items() if field not in ("ts", "date")}
        elif "ts" not in self.columns:
            hint = " A series list without times goes with --series." if self.kind == "series" else ""
            raise self._lacks("ts", hint)
        self.is_utc = "ts" in self.columns and bool(_UTC.search(self.headings[self.columns["ts"]]))

    def _columns(self, names: list[str], mapped: Mapping[str, str], is_series_list: bool) -> dict[str, int]:
        columns = {}
        for field, heading in mapped.items():
            if heading in self.headings:
                columns[field] = self.headings.index(heading)
            elif squeezed(heading) in names:
                columns[field] = names.index(squeezed(heading))
        candidates: dict[str, list[tuple[int, int]]] = {}
        for index, heading in enumerate(self.headings):
            meaning = _meaning(heading)
            if meaning and meaning[1] not in columns and index not in columns.values():
                candidates.setdefault(meaning[1], []).append((meaning[0], index))
        for field, found in candidates.items():
            (rank, index), *others = sorted(found)
            if others and others[0][0] == rank and not (is_series_list and field == "ts"):
                first, second = self.headings[index], self.headings[others[0][1]]
                raise LayoutError(
                    f"both {first!r} and {second!r} could be {field}. Add --map {field}=COLUMN."
                )
            columns[field] = index
        return columns

    def _kind(self) -> str | None:
        """The event type that the columns speak for. A row's own `type` goes before it."""
        columns = self.columns
        if any(field in columns for field in _SIDES):
            # A side that we failed to find would look like a side that the member failed to quote.
            for field in _SIDES:
                if field not in columns:
                    raise self._lacks(field)
            return "quote"
        if self.is_market_data:
            raise LayoutError("this market data has no bid and ask. Use a schema with the top of the book.")
        for kind, needed in (
            ("quote_request", {"request_id"}),
            ("fill", {"side", "size"}),
            ("exemption", {"active"}),
            ("status", {"state"}),
            ("series", {"expiry"}),
            ("underlying", {"price"}),
        ):
            if needed <= columns.keys() and not (kind == "series" and "price" in columns):
                return None if kind == "underlying" and "expiry" in columns else kind
        if "type" not in columns:
            raise self._lacks("bid", " Other events need a type column.")
        return None

    def _lacks(self, field: str, hint: str = "") -> LayoutError:
        found = ", ".join(heading[:40] for heading in self.headings[:30] if heading)
        return LayoutError(f"no column holds {field} (there are: {found}). Add --map {field}=COLUMN.{hint}")
