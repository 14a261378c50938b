"""Arrow's columns, as rows for the row reader and as arrays for the scanner."""

from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, datetime
from importlib import import_module
from typing import Any

from monitor.logs.table.numbers import is_binary_fraction
from monitor.logs.table.plan import Plan
from monitor.logs.table.rows import Row
from monitor.logs.table.scanning import Scanner, Scanning


class Columns:
    """`zones` are for times that name none, and `tags` are the indexes of columns that may hold lists."""

    def __init__(
        self, arrow: Any, columns: Sequence[Any], zones: Sequence[str | None], tags: Collection[int]
    ) -> None:
        self._arrow = arrow
        self._columns = [
            self._joined(column) if at in tags else self._plain(column, zone)
            for at, (column, zone) in enumerate(zip(columns, zones, strict=True))
        ]
        self._readers = [_decoded] * len(columns)
        for at, column in enumerate(self._columns):
            # To give a time its zone, Arrow would import pandas, which costs more than many a file.
            if arrow.types.is_timestamp(column.type) and column.type.tz in ("UTC", "+00:00"):
                self._columns[at], self._readers[at] = column.view(arrow.timestamp("us")), _in_utc

    def rows(self, rows: range, number: int, scanning: Scanning | None) -> Iterator[Row]:
        """Those that the scanner does not take. `number` is the first one's."""
        columns, shift = list(zip(self._readers, self._columns, strict=True)), number - rows.start
        for part in scanning.declined(self._load, rows, number) if scanning else [rows]:
            if len(part) == 1:
                yield part.start + shift, tuple([read(_value(each[part.start])) for read, each in columns])
            else:
                parts = [(read, self._whole(each[part.start : part.stop])) for read, each in columns]
                values = [map(read, _values(each)) for read, each in parts]
                yield from enumerate(zip(*values, strict=True), part.start + shift)

    def _load(self, scanner: Scanner, plan: Plan) -> bool:
        wordless = (at for at in plan.worded if not self._is_text(self._columns[at].type))
        arrays = {at: self._scannable(at, plan) for at in plan.used.difference(wordless)}
        if any(each is None for each in arrays.values()):
            return False
        scanner.load_arrays(arrays, len(arrays[plan.ts]), self._arrow.types.is_temporal(arrays[plan.ts].type))
        return True

    def _is_text(self, kind: Any) -> bool:
        return any(each in str(kind) for each in ("string", "binary"))

    def _whole(self, column: Any) -> Any:
        return column.dictionary_decode() if self._arrow.types.is_dictionary(column.type) else column

    def _scannable(self, index: int, plan: Plan) -> Any:
        """As text, a dictionary of text, or values of whole bytes. None if the scanner cannot read it."""
        column, types, text = self._columns[index], self._arrow.types, self._arrow.string()
        kind, is_looked_into = column.type, index in (plan.ts, plan.quote_id)
        if types.is_dictionary(kind):
            return column
        if types.is_string(kind) or types.is_large_string(kind) or types.is_null(kind):
            return column if kind == text else column.cast(text)
        if is_looked_into:
            is_instant = index == plan.ts and (types.is_timestamp(kind) or types.is_time64(kind))
            return column if is_instant else column.cast(text) if types.is_integer(kind) else None
        if types.is_boolean(kind):
            return column.cast(text)
        is_number = types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind)
        is_time = types.is_timestamp(kind) or types.is_date(kind)
        return column if is_number or is_time or types.is_binary(kind) else None

    def _joined(self, column: Any) -> Any:
        if not self._arrow.types.is_nested(column.type):
            return self._plain(column, None)
        texts = [",".join(map(str, each or ())) for each in column.to_pylist()]
        return self._arrow.array(texts, self._arrow.string())

    def _plain(self, column: Any, zone: str | None) -> Any:
        arrow, types = self._arrow, self._arrow.types
        if column.type == arrow.dictionary(arrow.int32(), arrow.string()) and not (
            column.dictionary.null_count or column.dictionary.offset
        ):
            return column
        column = self._whole(column)
        kind = column.type
        if types.is_timestamp(kind):
            meant = arrow.timestamp("us", kind.tz or zone)
            return column if kind == meant else column.cast(meant, safe=False)
        if types.is_float32(kind):
            return self._widened(column)
        if types.is_time64(kind):
            return column.cast(arrow.time64("us"), safe=False)
        if types.is_duration(kind):
            return column.cast(arrow.duration("us"), safe=False)
        if types.is_nested(kind):
            return arrow.repeat(str(kind), len(column))  # as None, a price would look like a missing side
        return column

    def _widened(self, singles: Any) -> Any:
        """As a double, 1.7 would be 1.70000004768. Its shortest text was meant, unless it is exact."""
        arrow, compute = self._arrow, import_module("pyarrow.compute")
        shortest = singles.cast(arrow.string()).cast(arrow.float64())
        if exact := [each for each in singles.unique().to_pylist() if each and is_binary_fraction(each)]:
            is_exact = compute.is_in(singles, arrow.array(exact, arrow.float32()))
            return compute.if_else(is_exact, singles.cast(arrow.float64()), shortest)
        return shortest


def _values(column: Any) -> list[object]:
    try:
        return list(column.to_pylist())
    except (OverflowError, ValueError):
        return list(map(_value, column))


def _value(scalar: Any) -> object:
    """Databases write "no end" as a time that Python may not hold, such as the end of 9999 in UTC."""
    try:
        return scalar.as_py()
    except (OverflowError, ValueError):
        if not str(scalar.type).startswith(("timestamp", "date", "duration")):
            raise
        return datetime(9999 if scalar.value > 0 else 2, 1, 1, tzinfo=UTC)


def _in_utc(value: Any) -> object:
    return value and value.replace(tzinfo=UTC)


def _decoded(value: Any) -> object:
    return value.decode(errors="replace") if type(value) is bytes else value
