"""Nested JSON as rows, with a dotted path for each value."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Final

from monitor.logs.table.columns import LIKE_A_SIDE, SIDES, endings, field_named
from monitor.logs.vendors import NO_VENDOR, vendor_of

Flat = dict[str, object]
Places = dict[str, set[int]]  # those that --map names in a list, by the list's path


class Branch(str):
    """Stands at the path of an object or a list. Where a value belongs, it is refused like any text."""


_BRANCH: Final = Branch("{...}")
ITEM: Final = "item"  # the column that numbers a list's records
_MAX_DEPTH: Final = 8
_PLACES_KEPT: Final = 3  # of a pair such as [price, size]
_LEVELS: Final = re.compile(r"[ab]|levels?|legs|depth", re.IGNORECASE)


def parsed(text: str) -> object:
    """Raises ValueError and RecursionError."""
    found = json.loads(text, parse_int=Decimal)
    if "\\u" in text:  # half of a surrogate pair is no text, and fails here
        json.dumps(found, ensure_ascii=False, default=str).encode()
    return found


def places_in(columns: Mapping[str, str]) -> Places:
    places: Places = {}
    for column in columns.values():
        parts = re.split(r"[.\[]", column.replace("]", ""))
        for at, part in enumerate(parts):
            if at and part.isdecimal() and len(part) < 9:
                places.setdefault(".".join(parts[:at]), set()).add(int(part))
    return places


def rows_in(found: dict[str, object], places: Places, path: str = "", depth: int = 0) -> list[Flat]:
    """A list of records gives a row for each, with all that stands around it."""
    flat: Flat = {}
    lists: list[list[Flat]] = []
    for key, value in found.items():
        if type(value) is str and value[:2] == '{"':
            with suppress(ValueError, RecursionError):
                value = parsed(value)
        if key == "tags" and isinstance(value, list):
            value = ",".join(map(str, value))
        if not isinstance(value, dict | list):
            flat[path + key] = value
            continue
        flat[path + key] = _BRANCH if value else None
        if depth >= _MAX_DEPTH or not value:
            continue
        if isinstance(value, dict):
            rows = rows_in(value, places, f"{path}{key}.", depth + 1)
        elif path + key not in places and _are_records(key, value) and not _is_a_quote(found):
            start = f"{path}{key}."
            rows = [
                {start + ITEM: at} | row
                for at, e in enumerate(value)
                for row in rows_in(e, places, start, depth + 1)
            ]
        else:  # of a book's levels, only the first can be the quote
            first = range(1 if isinstance(value[0], dict | list) else _PLACES_KEPT)
            kept = sorted({*first, *places.get(path + key, ())})
            items = {str(at): value[at] for at in kept if at < len(value)}
            rows = rows_in(items, places, f"{path}{key}.", depth + 1)
        flat.update(rows[0]) if len(rows) == 1 else lists.append(rows)
    if lists and _has(flat, ("side",)):  # a fill must not count once for each of its parties
        lists = [rows for rows in lists if _has(rows[0], SIDES)]
    return [flat | row for rows in lists for row in rows] or [flat]


def _has(row: Flat, fields: tuple[str, ...]) -> bool:
    return any(field_named(ending) in fields for path in row for _, ending in endings(path))


def _are_records(key: str, items: list[object]) -> bool:
    is_a_side = LIKE_A_SIDE.search(key.lower()) or _LEVELS.fullmatch(key)
    return not is_a_side and all(isinstance(each, dict) for each in items)


def _is_a_quote(found: dict[str, object]) -> bool:
    """Then a list in it holds its fills or its tags, and no further quotes."""
    return any(field_named(key) in ("bid", "ask") for key in found) or vendor_of(found) is not NO_VENDOR
