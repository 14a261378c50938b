"""The cells of a table that are neither numbers nor times."""

from typing import Final

# A spreadsheet's errors, such as #N/A, are not among these: they hide a value that did exist.
NOTHING: Final = frozenset({"-", "NA", "N/A", "n/a", "NaN", "nan", "NaT", "null", "NULL", "None", "\\N"})
NAMES: Final = ("product", "member", "series", "quote_id", "request_id", "reason")

_RIGHTS: Final = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}
_TRUTH: Final = dict.fromkeys(("true", "yes", "y", "1", "wahr", "ja"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "falsch", "nein"), False
)
_SYNONYMS: Final[dict[str, dict[str, object]]] = {
    "type": {"rfq": "quote_request", "request": "quote_request", "quoterequest": "quote_request"},
    "right": {**_RIGHTS},
    "side": {"buy": "bid", "sell": "ask", "offer": "ask"},
    "state": {"halt": "halted"},
    "kind": {},
    "listed": {**_TRUTH},
    "active": {**_TRUTH},
}


def read_words(fields: dict[str, object], kind: str | None) -> None:
    """Bring names and words into the events' spelling, in place. `kind` is what the columns speak for."""
    for field in NAMES:
        if type(value := fields.get(field, "")) is not str:
            fields[field] = str(int(value) if type(value) is float and value.is_integer() else value)
    for field in _SYNONYMS.keys() & fields.keys():
        value = fields[field]
        word = str(int(value) if value in (0, 1) else value).lower().replace(" ", "_")
        fields[field] = _SYNONYMS[field].get(word, word)
    if fields.get("type") in _RIGHTS:  # vendors' option chains call the right "type"
        fields.setdefault("right", _RIGHTS[str(fields.pop("type"))])
    if "type" not in fields:
        if kind is None:
            raise ValueError("type is missing")
        if kind == "underlying" and fields.get("series", fields.get("product")) != fields.get(
            "product", fields.get("series")
        ):
            raise ValueError("type is missing, and this may be a series' price and not the underlying's")
        fields["type"] = kind
