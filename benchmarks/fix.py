"""Replay of the usual load with its quotes as FIX, beside the same as JSON lines."""

import json
from collections import Counter
from pathlib import Path
from typing import Any, Final

from benchmarks import formats
from benchmarks.loads import Load

_SIDES: Final = (("bid", 132, "bid_size", 134), ("ask", 133, "ask_size", 135))


def as_fix(load: Load) -> tuple[Path, Path]:
    """Its quotes, with a session for each member, and its other events, which stay JSON lines."""
    quotes, others = load.log.with_suffix(".fix"), load.log.with_suffix(".others.jsonl")
    if not quotes.exists():
        unfinished, numbers = quotes.with_suffix(".part"), Counter[str]()
        with load.log.open("rb") as lines, unfinished.open("wb") as fix, others.open("wb") as rest:
            for line in lines:
                event = json.loads(line, parse_float=str)
                if event["type"] == "quote":
                    numbers[event["member"]] += 1
                    fix.write(message_of(event, numbers[event["member"]]))
                else:
                    rest.write(line)
        unfinished.rename(quotes)
    return quotes, others


def message_of(quote: dict[str, Any], number: int) -> bytes:
    stamp = quote["ts"].replace("-", "").replace("T", "-").removesuffix("Z")
    fields = [(35, "S"), (34, number), (49, quote["member"]), (52, stamp), (56, "VENUE")]
    fields += [(117, quote["quote_id"])] if "quote_id" in quote else []
    fields += [(55, quote["series"]), (60, stamp)]
    for price, price_tag, size, size_tag in _SIDES:
        fields += [(price_tag, quote[price]), (size_tag, quote[size])] if price in quote else []
    body = "".join(f"{tag}={value}\x01" for tag, value in fields)
    sealed = f"8=FIX.4.4\x019={len(body)}\x01{body}".encode()
    return b"%s10=%03d\x01\n" % (sealed, sum(sealed) % 256)


def beside_json_lines(load: Load, rounds: int) -> None:
    quotes, others = as_fix(load)
    formats.beside_json_lines("FIX Quotes", load, others, [str(quotes)], rounds, 0.4, 300)
