"""JSON objects that are not our events, such as a data frame's or a feed's, as the rows of a table."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any, Final

from monitor import codec
from monitor.codec import Unreadable
from monitor.logs import dumps, json_logs
from monitor.logs.reading import READ_AS_WINDOWS_1252, Reading, Remarks
from monitor.logs.source import Source
from monitor.logs.table.columns import FIELDS, LIKE_A_SIDE, SIDES, endings, field_named, header_score
from monitor.logs.table.doubt import LayoutError
from monitor.logs.table.finding import index_of, names_by_home, side_in
from monitor.logs.table.folders import columns_in
from monitor.logs.table.layout import Layout
from monitor.logs.table.nesting import Branch, Flat, Places, parsed, places_in, rows_in
from monitor.logs.table.plan import Plan
from monitor.logs.table.rows import OMITTED, Header, Row, Rows
from monitor.logs.table.scanning import Scanner, Scanning
from monitor.text import decode_text

_SAMPLE_LINES: Final = 100
_MAX_LINES_BEFORE_QUOTES: Final = 200_000
_MAX_BYTES: Final = 16 * 1024 * 1024  # an API's whole answer is often one object
_MAX_KEYS: Final = 1_000  # beyond these, the keys are data, such as ids
# The look at the first letter only saves time.
_LIKE_A_QUOTE: Final = re.compile(
    rb'"(?=[abgoABGO])(?i:(?:best.?)?(?:bid|ask|offer|geld|brief))[^"]{0,20}"\s*:'
)


def _texts(source: Source, format: str) -> Iterator[list[bytes]]:
    return (json_logs.items_of if format == "json" else json_logs.lines_of)(source, _MAX_BYTES)


def is_table_of_objects(source: Source, format: str, reading: Reading) -> bool:
    """Among events, an odd line is an error and not another format."""
    sample = _sample(chain.from_iterable(_texts(source, format)))
    if dumps.is_dump(source.head):
        sample = [value for line in sample for value in dumps.record_in(line).values]
    keys, folders = Keys(), columns_in(source.label)
    keys.add(row for text in sample for row in _flattened(text, places_in(reading.columns)) or ())
    header = keys.header()
    seen = [key for key in header if key in keys.paths]
    if any(index_of(name, [*header, *folders, "record_key"]) is not None for name in reading.where):
        return True
    # An event's unknown fields are ignored, so a quote with "bid_price" would pass for one without a bid.
    has_other_sides = any(field_named(key) in set(SIDES) - set(keys.paths) for key in seen)
    has_sides = any(side_in(names.values()) for names in names_by_home(seen).values())
    if has_other_sides or (has_sides and keys.paths.keys().isdisjoint(SIDES) and not keys.are_ours):
        return True
    if set(reading.columns.values()) & {*header, *folders}:
        return True
    if codec.decode_lines(enumerate(sample))[0]:
        return False
    try:
        Layout(header, reading, folders=folders)
    except LayoutError:
        is_like_quotes = has_sides or any(LIKE_A_SIDE.search(each.lower()) for each in header)
        if "type" in header:
            return is_like_quotes and "product" not in header
        return is_like_quotes or header_score(header, reading.columns) > 0
    return True


def _sample(lines: Iterator[bytes]) -> list[bytes]:
    """The first lines, and the first quote, which may come after a long series list."""
    sample = list(islice(lines, _SAMPLE_LINES))
    if not any(map(_LIKE_A_QUOTE.search, sample)):
        sample += islice(filter(_LIKE_A_QUOTE.search, islice(lines, _MAX_LINES_BEFORE_QUOTES)), 1)
    return sample


def rows_of_lines(source: Source, reading: Reading, remarks: Remarks, scanning: Scanning | None) -> Rows:
    objects = _Objects(dumps.is_dump(source.again().head), reading, remarks)
    return (objects.rows_in_block(block, scanning) for block in source.blocks(_MAX_BYTES))


def rows_of_array(source: Source, reading: Reading, remarks: Remarks, _: object) -> Rows:
    return map(_Objects(False, reading, remarks).rows_in, _texts(source, "json"))


def _flattened(text: bytes, places: Places) -> list[Flat] | None:
    try:
        found = parsed(decode_text(text))
    except (ValueError, RecursionError):
        return None
    items: list[Any] = found if isinstance(found, list) else [found]
    are_objects = all(isinstance(each, dict) for each in items)
    return [row for each in items for row in rows_in(each, places)] if are_objects else None


class Keys:
    """The paths seen so far."""

    def __init__(self) -> None:
        self.paths: dict[str, bool] = {}  # and whether each has ever held a value
        self._with_values: set[str] = set()

    def add(self, rows: Iterable[Flat]) -> None:
        for row in rows:
            for path in () if row.keys() <= self._with_values else row:
                if (
                    path in self.paths
                    or len(self.paths) < _MAX_KEYS
                    or field_named(path.rpartition(".")[2]) in SIDES
                ):
                    self.paths.setdefault(path, False)
                    if row[path] is not None and type(row[path]) is not Branch:
                        self.paths[path] = True
                        self._with_values.add(path)

    @property
    def are_ours(self) -> bool:
        return {"type", "ts"} <= self.paths.keys() <= {*FIELDS, "record_key", "record_time"}

    def header(self) -> list[str]:
        """A path that is null in one row and an object in another is no column itself."""
        branches = {start[:-1] for path in self.paths for start, _ in endings(path)[1:]}
        leaves = [path for path, has_values in self.paths.items() if has_values or path not in branches]
        # Under our own names, a side may well be missing from all of the first lines.
        return list(dict.fromkeys([*leaves, *SIDES])) if self.are_ours else leaves


def cells_of(found: Mapping[str, object], header: list[str], absent: object = OMITTED) -> list[object]:
    return [found[path] if path in found else _from_above(found, path, absent) for path in header]


def _from_above(found: Mapping[str, object], path: str, absent: object) -> object:
    """Under a null, such as "bid": null, everything is null."""
    while "." in path:
        path = path.rpartition(".")[0]
        if path in found:
            return None if found[path] is None else absent
    return absent


_Found = tuple[int, Flat] | Unreadable


class _Objects:
    """The keys of a whole block make the header of its rows."""

    def __init__(self, is_dump: bool, reading: Reading, remarks: Remarks) -> None:
        self._is_dump, self._remarks = is_dump, remarks
        self._places = places_in(reading.columns)
        self._keys, self._header = Keys(), Header()
        self._line_count = 0

    def rows_in(self, lines: list[bytes]) -> list[Row | Unreadable]:
        before, self._line_count = self._line_count, self._line_count + len(lines)
        found = [
            each for number, line in enumerate(lines, before + 1) for each in self._found_in(line, number)
        ]
        rows: list[Row | Unreadable] = []
        if found and self._header != (paths := self._keys.header()):
            self._header = Header(paths)
            rows.append((before, self._header))
        return rows + list(map(self._row_of, found))

    def rows_in_block(self, block: bytes, scanning: Scanning | None) -> Iterator[Row | Unreadable]:
        """Those that the scanner does not take. It reads flat objects with keys that are known."""
        fields = {
            name.encode(): (at, self._keys.paths[name])
            for at, name in enumerate(self._header)
            if name in self._keys.paths
        }

        def load(scanner: Scanner, _: Plan) -> bool:
            scanner.load_lines(block, 0, 0, fields)
            return True

        is_flat = not self._is_dump and not any("." in name for name in self._header)
        if scanning is None or not is_flat or (scanner := scanning.loaded(load)) is None:
            yield from self.rows_in(block.splitlines())
            return
        starts, first = scanner.line_starts(), self._line_count + 1

        def found_at(row: int) -> list[_Found]:
            return self._found_in(block[starts[row] : starts[row + 1]].rstrip(b"\r\n"), first + row)

        irregular = {row: found_at(row) for row in scanner.irregular_rows()}
        if self._header != self._keys.header():
            yield from self.rows_in(block.splitlines())
            return
        self._line_count += scanner.count
        for rows in scanning.declined(load, range(scanner.count), first):
            for row in rows:
                yield from map(self._row_of, irregular[row] if row in irregular else found_at(row))

    def _found_in(self, line: bytes, number: int) -> list[_Found]:
        found: list[_Found] = []
        values, about = dumps.record_in(line) if self._is_dump else ([line], {})
        if not values:
            self._remarks.skipped["line without a record"] += 1
        for text in filter(bytes.strip, values):
            if not text.isascii() and text.decode(errors="ignore").encode() != text:
                self._remarks.assume(READ_AS_WINDOWS_1252)
            if (flats := _flattened(text, self._places)) is None:
                found.append(Unreadable(number, "not a JSON object", decode_text(text)))
            else:
                self._keys.add(flats := [flat | about for flat in flats])
                found += [(number, flat) for flat in flats]
        return found

    def _row_of(self, found: _Found) -> Row | Unreadable:
        return found if isinstance(found, Unreadable) else (found[0], cells_of(found[1], self._header))
