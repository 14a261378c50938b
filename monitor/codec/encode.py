"""Writes the engine's events as the JSON that producers send."""

from decimal import Decimal
from typing import Final

import msgspec

from monitor import compact
from monitor.units import PRICE_SCALE, format_price, format_time

_TYPE_NAMES: Final[dict[type[compact.Event], str]] = {
    compact.Quote: "quote",
    compact.Cancel: "cancel",
    compact.Fill: "fill",
    compact.QuoteRequest: "quote_request",
    compact.Underlying: "underlying",
    compact.Series: "series",
    compact.Status: "status",
    compact.Exemption: "exemption",
    compact.CorporateAction: "corporate_action",
    compact.Position: "position",
    compact.Heartbeat: "heartbeat",
    compact.Gap: "gap",
    compact.Unread: "gap",
}
_HEAD_LENGTH: Final = 3  # time, origin and product
_PRICE_FIELDS: Final = frozenset(
    {"bid", "ask", "price", "reference_price", "strike", "contract_size", "r_factor", "last_close"}
)
# Below this, a price with eight decimals has at most 15 digits, which a double holds exactly.
_EXACT_AS_DOUBLE: Final = 10**7 * PRICE_SCALE


def to_fields(event: compact.Event) -> dict[str, object]:
    fields: dict[str, object] = {"type": _TYPE_NAMES[type(event)], "ts": format_time(event.ts_us)}
    if event.product:
        fields["product"] = event.product
    for name in event.__struct_fields__[_HEAD_LENGTH:]:
        value = getattr(event, name)
        if value is None:
            continue
        if name.endswith("_us"):
            name, value = name.removesuffix("_us"), format_time(value)
        elif name in _PRICE_FIELDS:
            value = value / PRICE_SCALE if value < _EXACT_AS_DOUBLE else format_price(value)
        elif isinstance(value, Decimal):
            value = f"{value:f}"
        elif isinstance(value, tuple):
            value = list(value)
        fields[name] = value
    if isinstance(event, compact.Unread):
        del fields["side"]
        fields.pop("message", None)
        fields |= {"until": fields["ts"], "doubt": fields.pop("cause")}
    return fields


def encode(event: compact.Event) -> bytes:
    return msgspec.json.encode(to_fields(event))
