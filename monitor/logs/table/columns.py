"""What a column's name says."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Final

from monitor.logs.vendors import NO_VENDOR, vendor_of

# After a field's own name come its aliases. One before a "|" outranks those after it, and two of one rank
# in a table are refused. Databento's ts_event can be a day old, which is why ts_recv comes first.
_ALIASES: Final = {
    "type": "event_type | event",
    "ts": "ts_recv | timestamp datetime time quote_time quote_datetime event_time transact_time zeit uhrzeit "
    "zeitstempel | ts_event sending_time local_timestamp "
    "| time_of_day ms_of_day ms_since_midnight millis_since_midnight milliseconds_since_midnight",
    "date": "trade_date quote_date datum day",
    "product": "product_id produkt | underlying_symbol | underlying root basiswert",
    "member": "member_id market_maker mm participant firm mitglied teilnehmer",
    "series": "series_id option_symbol osi_symbol serie | symbol instrument instrument_name contract ticker",
    "bid": "bid_price bid_px bid_px_00 best_bid best_bid_price bids[0].price geld geldkurs",
    "ask": "ask_price ask_px ask_px_00 best_ask best_ask_price asks[0].price offer offer_price offer_px "
    "brief briefkurs",
    "bid_size": "bid_qty bid_quantity bid_sz bid_sz_00 bid_amount bid_volume bid_vol best_bid_amount "
    "best_bid_qty bids[0].amount geldvolumen | best_bid_size",
    "ask_size": "ask_qty ask_quantity ask_sz ask_sz_00 ask_amount ask_volume ask_vol best_ask_amount "
    "best_ask_qty asks[0].amount offer_size offer_qty offer_quantity briefvolumen | best_ask_size",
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
    "version": "series_version",
    "contract_size": "",
    "state": "status",
    "active": "",
    "reason": "",
    "by": "",
    "doubt": "",
    "ex_date": "ex_day ex_tag",
    "r_factor": "r_faktor",
    "old_shares": "",
    "new_shares": "",
    "issue_price": "",
    "last_close": "",
    "until": "",
    "feed": "",
    "venue": "",
    "trader": "trader_id",
    "tags": "",
    "contracts": "",
}
FIELDS: Final = tuple(_ALIASES)
SIDES: Final = ("bid", "bid_size", "ask", "ask_size")
TERMS: Final = ("expiry", "right", "strike", "version")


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
LIKE_A_SIDE: Final = re.compile("bid|ask|offer|geld|brief")


@lru_cache(maxsize=10_000)
def meaning_of(heading: str) -> tuple[int, str] | None:
    text = _UTC.sub("", heading[:200])
    note = _NOTE.search(text)
    meaning = _MEANINGS.get(squeezed(text))
    if meaning is None and note and _PLAIN_NOTE.fullmatch(note[1]):
        meaning = _MEANINGS.get(squeezed(text[: note.start()]))
        # A zone's abbreviation is not to be passed over.
        return None if meaning and meaning[1] == "ts" and note[1].isupper() else meaning
    return meaning


def field_named(heading: str) -> str | None:
    meaning = meaning_of(heading)
    return meaning[1] if meaning else None


def says_utc(heading: str) -> bool:
    return bool(_UTC.search(heading[:200]))


def words_in(heading: str) -> list[str]:
    return [each.lower() for each in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", heading[:200])]


def endings(heading: str) -> list[tuple[str, str]]:
    """Each way to cut a dotted path in two, such as "data." and "bid.price". The whole of it comes first."""
    cuts = [0, *(match.end() for match in re.finditer(r"\.", heading[:200]))]
    return [(heading[:cut], heading[cut:]) for cut in cuts]


def header_score(cells: Sequence[object], mapped: Mapping[str, str]) -> int:
    """How many of a row's cells are names of columns."""
    chosen = set(map(squeezed, mapped.values())) - {""}
    texts = [cell.strip() for cell in cells if isinstance(cell, str)]
    score = sum(
        any(meaning_of(ending) for _, ending in endings(text)) or bool(chosen and squeezed(text) in chosen)
        for text in texts
    )
    return score if vendor_of(texts) is NO_VENDOR else max(score, 3)
