"""The cells of a table that are neither numbers nor times."""

import re
from typing import Final

from monitor.logs.reading import OF_A_MEMBER, OTHER_TYPES
from monitor.logs.table.columns import SIDES
from monitor.logs.table.doubt import LayoutError
from monitor.logs.table.layout import Layout
from monitor.notation import TRUTHS

# A spreadsheet's errors, such as #N/A, are not among these: they hide a value that did exist.
NOTHING: Final = frozenset({"", "-", "NA", "N/A", "n/a", "NaN", "nan", "NaT", "null", "NULL", "None", "\\N"})
NAMES: Final = ("product", "member", "series", "quote_id", "request_id", "reason", "by", "venue", "trader")

_RIGHTS: Final = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}
TRUTH: Final = TRUTHS | {"1": True, "0": False}
_CONTRACTS: Final = frozenset({"option", "options", "opt", "future", "futures", "fut"})
_PRICE: Final = re.compile(r"\d+[.,]\d+")
_SYNONYMS: Final[dict[str, dict[str, object]]] = {
    "type": {"rfq": "quote_request", "request": "quote_request", "quoterequest": "quote_request"},
    "right": {**_RIGHTS},
    "side": {"buy": "bid", "sell": "ask", "offer": "ask"},
    "state": {"halt": "halted"},
    "feed": {},
    "kind": {"r-factor": "r_factor"},
    "listed": {**TRUTH},
    "active": {**TRUTH},
}


def is_a_type(word: str) -> bool:
    return word == "quote" or any(
        word in each for each in (OTHER_TYPES, _SYNONYMS["type"], _RIGHTS, _CONTRACTS)
    )


def read_words(fields: dict[str, object], layout: Layout, member: str | None) -> None:
    """Bring names and words into the events' spelling, in place. Raises ValueError and LayoutError."""
    for field in NAMES:
        if type(value := fields.get(field)) is not str and value is not None:
            fields[field] = str(int(value) if type(value) is float and value.is_integer() else value)
    if "product" in fields and "product" not in layout.mapped and _PRICE.fullmatch(str(fields["product"])):
        heading = layout.headings[layout.columns["product"]]  # "Underlying" may be either
        raise LayoutError(
            f"{heading!r} holds {fields['product']}, which looks like a price and not a product. "
            f"Add --map 'price={heading}', or --map 'product={heading}'."
        )
    for field in _SYNONYMS.keys() & fields.keys():
        value = fields[field]
        word = str(int(value) if value in (0, 1) else value).lower().replace(" ", "_")
        fields[field] = _SYNONYMS[field].get(word, word)
    if "type" in layout.columns and "type" not in fields and layout.kind == "quote":
        if not fields.keys() & {"bid", "ask"}:  # whatever it was, it would pass for a quote without sides
            raise ValueError("type is missing")
    elif fields.get("type") in _RIGHTS:  # vendors' option chains call the right "type"
        fields.setdefault("right", _RIGHTS[str(fields.pop("type"))])
    elif fields.get("type") in _CONTRACTS:
        del fields["type"]
    kind = fields["type"] = fields.get("type") or _inferred_type(fields, layout.kind)
    if layout.is_series_list and kind != "series":
        raise ValueError(f"type {str(kind)[:40]!r} has no place in a series list")
    if kind == "quote" and layout.kind != "quote" and "unchanged" not in fields:
        raise layout.lacks(*SIDES)
    if "member" not in fields and member is None and "member" in layout.columns and kind in OF_A_MEMBER:
        raise ValueError("member is missing (see --member)")


def _inferred_type(fields: dict[str, object], kind: str | None) -> str:
    if kind is None:
        raise ValueError("type is missing")
    if kind == "underlying" and len({fields[name] for name in ("series", "product") if name in fields}) > 1:
        raise ValueError("type is missing, and this may be a series' price and not the underlying's")
    return kind
