"""The reference decoder: it takes every form that the event models allow, and explains each refusal."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from functools import cache, reduce
from operator import or_
from typing import Any, Final, get_args

import msgspec
from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from monitor import compact, events
from monitor.errors import EventError
from monitor.text import decode_text
from monitor.units import Size, to_units, to_us

MAX_LINE_BYTES: Final = 65_536
MAX_NESTING: Final = 32

_STRING_OR_BRACKET: Final = re.compile(rb'"(?:[^"\\]|\\.)*"?|[\[\]{}]')
_NEVER_REJECTED: Final = frozenset({"venue", "trader", "tags", "by", "doubt"})
_BYTE_ORDER_MARK: Final = b"\xef\xbb\xbf"


def decode_line(line: bytes, origin: int = 0) -> compact.Event:
    if len(line) > MAX_LINE_BYTES:
        raise EventError(f"the line is longer than the limit of {MAX_LINE_BYTES:,} bytes")
    if _nests_too_deep(line):
        raise EventError(f"the line nests deeper than the limit of {MAX_NESTING} levels")
    try:
        fields = _parse(line.removeprefix(_BYTE_ORDER_MARK))
    except UnicodeDecodeError:
        raise EventError("the line is not UTF-8 text") from None
    except msgspec.DecodeError as error:
        cause = "NaN and Infinity are not numbers" if re.search(rb":\s*-?(NaN|Infinity)", line) else error
        raise EventError(f"not valid JSON: {cause}") from None
    if not isinstance(fields, dict):
        raise EventError("not a JSON object")
    return decode_fields(fields, origin)


def decode_fields(fields: Mapping[str, object], origin: int = 0) -> compact.Event:
    try:
        event = _adapter().validate_python(fields)
    except ValidationError as error:
        raise EventError("; ".join(_explain(problem) for problem in error.errors())) from None
    compacted = _compact(event, origin)
    compacted.venue = event.venue
    return compacted


def _parse(line: bytes) -> object:
    try:
        return msgspec.json.decode(line)
    except ValueError:
        # Unknown fields are ignored, even one that holds 1e999 or text that is not UTF-8.
        with suppress(ValueError):
            event = _known_fields().decode(line)
            for name in _NEVER_REJECTED.intersection(event.__struct_fields__):
                if (raw := getattr(event, name)) is not msgspec.UNSET:
                    setattr(event, name, json.loads(decode_text(bytes(raw))))
            return msgspec.to_builtins(event)
        raise


@cache
def _known_fields() -> msgspec.json.Decoder[Any]:
    structs = []
    for model in get_args(get_args(events.Event)[0]):
        (tag,) = get_args(model.model_fields["type"].annotation)
        fields = [
            (name, msgspec.Raw if name in _NEVER_REJECTED else Any, msgspec.UNSET)
            for name in model.model_fields
            if name != "type"
        ]
        structs.append(msgspec.defstruct(tag, fields, tag=tag))
    return msgspec.json.Decoder(reduce(or_, structs))


@cache
def _adapter() -> TypeAdapter[events.Event]:
    return TypeAdapter(events.Event)


def _nests_too_deep(line: bytes) -> bool:
    if line.count(b"[") + line.count(b"{") <= MAX_NESTING:
        return False
    depth = 0
    for token in _STRING_OR_BRACKET.findall(line):
        depth += (token in b"[{") - (token in b"]}")
        if depth > MAX_NESTING:
            return True
    return False


def _explain(problem: ErrorDetails) -> str:
    if problem["type"] == "union_tag_not_found":
        return "type is missing"
    if problem["type"] == "union_tag_invalid":
        context = problem["ctx"]
        return f"type {context['tag'][:40]!a} is not one of {context['expected_tags']}"
    cause = problem["msg"].removeprefix("Value error, ").removeprefix("Input ").removeprefix("String ")
    if len(problem["loc"]) < 2:
        return cause
    field = problem["loc"][1]
    if problem["type"] == "missing":
        return f"{field} is missing"
    value = problem["input"]
    shown = str(value) if isinstance(value, Decimal) else repr(value)
    return f"{field} {shown[:60]} {cause}"


def _units(price: Decimal | None) -> int | None:
    return None if price is None else to_units(price)


def _us(time: datetime | None) -> int | None:
    return None if time is None else to_us(time)


def _side(price: Decimal | None, size: Size | None) -> tuple[int | None, Size]:
    return (to_units(price), size) if price is not None and size else (None, 0)


def _compact(event: events.Event, origin: int) -> compact.Event:
    head = (to_us(event.ts), origin, event.product or "")
    match event:
        case events.Quote():
            bid, ask = _side(event.bid, event.bid_size), _side(event.ask, event.ask_size)
            return compact.Quote(*head, event.member, event.series, *bid, *ask, event.quote_id, event.trader)
        case events.Cancel():
            return compact.Cancel(*head, event.member, event.series, event.trader)
        case events.Fill():
            prices = _units(event.price), _units(event.reference_price)
            return compact.Fill(
                *head, event.member, event.series, event.side, event.size, *prices, event.trader
            )
        case events.QuoteRequest():
            return compact.QuoteRequest(*head, event.request_id, event.series, event.member)
        case events.Underlying():
            return compact.Underlying(
                *head, to_units(event.price), event.kind, _units(event.bid), _units(event.ask)
            )
        case events.Series():
            terms = event.expiry, event.right, _units(event.strike)
            return compact.Series(
                *head,
                event.series,
                *terms,
                event.listed,
                event.version,
                _units(event.contract_size),
                event.tags,
            )
        case events.CorporateAction():
            return compact.CorporateAction(
                *head,
                event.ex_date,
                to_units(event.factor),
                _units(event.last_close),
                _units(event.contract_size),
            )
        case events.Status():
            return compact.Status(*head, event.state, _us(event.until))
        case events.Exemption():
            return compact.Exemption(
                *head, event.member, event.active, event.reason, _us(event.until), event.by
            )
        case events.Position():
            return compact.Position(*head, event.member, event.series, event.contracts)
        case events.Heartbeat():
            return compact.Heartbeat(*head, event.feed, event.member)
        case events.Gap() if event.doubt and event.until == event.ts:
            return compact.Unread(*head, event.member, event.series, event.doubt)
        case events.Gap():
            return compact.Gap(*head, to_us(event.until), event.feed, event.member)
