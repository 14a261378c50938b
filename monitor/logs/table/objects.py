"""JSON objects that are not our events, such as a data frame's, as the rows of a table."""

import json
from collections.abc import Iterator
from decimal import Decimal

from monitor import codec
from monitor.codec import Unreadable
from monitor.logs import json_logs
from monitor.logs.reading import Reading
from monitor.logs.source import Source
from monitor.logs.table.columns import FIELDS, Layout, LayoutError
from monitor.logs.table.rows import Row, Rows
from monitor.text import decode_text


def is_table_of_objects(sample: list[bytes], reading: Reading) -> bool:
    """Only if none of them is an event: among events, an odd line is an error and not another format."""
    if codec.decode_lines(enumerate(sample))[0]:
        return False
    try:
        Layout(_keys(sample), reading.columns, is_series_list=False)
    except LayoutError:
        return False
    return True


def rows_of_lines(source: Source, reading: Reading) -> Rows:
    return _rows(json_logs.lines_of(source))


def rows_of_array(source: Source, reading: Reading) -> Rows:
    return _rows(json_logs.items_of(source))


def _object(text: bytes) -> dict[str, object] | None:
    try:
        found = json.loads(decode_text(text), parse_int=Decimal)
    except (ValueError, RecursionError):
        return None
    return found if isinstance(found, dict) else None


def _keys(texts: list[bytes]) -> list[str]:
    keys = list({key: None for text in texts for key in _object(text) or ()})
    # Under our own names, a field may well be missing from all of the first lines.
    return list(dict.fromkeys([*keys, *FIELDS])) if {"type", "ts"} <= set(keys) <= set(FIELDS) else keys


def _rows(batches: Iterator[list[bytes]]) -> Rows:
    keys: list[str] = []
    number = 0
    for texts in batches:
        rows: list[Row | Unreadable] = []
        if texts and (more := [key for key in _keys(texts) if key not in keys]):
            keys = keys + more
            rows.append((number, keys))
        for text in texts:
            number += 1
            if (found := _object(text)) is not None:
                values = map(found.get, keys)
                rows.append(
                    (number, [str(each) if isinstance(each, list | dict) else each for each in values])
                )
            elif text.strip():
                rows.append(Unreadable(number, "not a JSON object", decode_text(text)))
        yield rows
