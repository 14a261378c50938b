"""Finds a table's header, and hands the rows under it to a `Drafter`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Final

from monitor.codec import Batch, KeyRing, Unreadable, salvage
from monitor.errors import InputError
from monitor.logs.completion import Completer
from monitor.logs.reading import Draft, Drafts, Reading, Remarks, Wreck
from monitor.logs.source import Source
from monitor.logs.table import dbn, delimited, objects, parquet, workbook
from monitor.logs.table.columns import header_score
from monitor.logs.table.doubt import Doubt, LayoutError
from monitor.logs.table.drafter import Drafter, is_another_header
from monitor.logs.table.folders import columns_in
from monitor.logs.table.layout import Layout
from monitor.logs.table.nesting import places_in, rows_in
from monitor.logs.table.overlaps import Claims
from monitor.logs.table.remains import LOST, split_loosely
from monitor.logs.table.rows import MAX_TITLE_ROWS, Header, Row, Rows, as_text, filled
from monitor.logs.table.scanning import Scanning
from monitor.logs.table.signs import Signs
from monitor.logs.vendors import header_by_name

_ROWS: Final[dict[str, Callable[[Source, Reading, Remarks, Scanning | None], Rows]]] = {
    "csv": delimited.rows_of,
    "tsv": delimited.rows_of,
    "parquet": parquet.rows_of,
    "dbn": dbn.rows_of,
    "xlsx": workbook.rows_of,
    "json": objects.rows_of_array,
    "jsonl": objects.rows_of_lines,
}


def read_table(
    source: Source,
    format: str,
    reading: Reading,
    remarks: Remarks,
    is_series_list: bool,
    claims: Claims | None = None,
) -> Drafts:
    return _Reader(
        source, format, reading, remarks, is_series_list, Claims() if claims is None else claims
    ).drafts()


def read_table_events(
    source: Source,
    format: str,
    reading: Reading,
    remarks: Remarks,
    is_series_list: bool,
    claims: Claims | None,
    origin_before: int,
    keys: KeyRing,
) -> Iterator[Batch]:
    """Some of their quotes may be updates."""
    reader = _Reader(source, format, reading, remarks, is_series_list, Claims() if claims is None else claims)
    return reader.batches(origin_before, keys)


class _Reader:
    def __init__(
        self,
        source: Source,
        format: str,
        reading: Reading,
        remarks: Remarks,
        is_series_list: bool,
        claims: Claims,
    ) -> None:
        self._claims = claims
        self._source = source
        self._rows_of = dbn.rows_of_definitions if is_series_list and format == "dbn" else _ROWS[format]
        header, named = header_by_name(source.label)
        self._outside = named | columns_in(source.label)
        reading = replace(reading, header=header) if header else reading
        self._signs = Signs()
        self._reading = reading
        self._is_json = format in ("json", "jsonl")
        self._remarks = remarks
        self._is_series_list = is_series_list
        # Only where a decimal comma has no place is 1.234 taken at its word.
        self._usually_point = format in ("json", "jsonl", "parquet", "dbn") or (
            format == "csv" and delimited.delimiter_of(source, reading) == ","
        )
        self._drafter: Drafter | None = None
        self._titles: list[Row | Unreadable] = []
        self._refused: list[tuple[int, str]] = []  # the score and the fault of titles that may be the header

    def drafts(self) -> Drafts:
        for rows in self._rows_of(self._source, self._reading, self._remarks, None):
            yield [draft for row in rows for draft in self._take(row)]
        self._finish()

    def batches(self, origin_before: int, keys: KeyRing) -> Iterator[Batch]:
        completer = Completer(self._source.label, self._reading, self._remarks, allows_updates=True)
        scanning = Scanning(origin_before, self._remarks, self._signs)
        for rows in self._rows_of(self._source, self._reading, self._remarks, scanning):
            scanning.batch = Batch(keys.current())
            scanning.follow(self._drafter)
            for row in rows:
                lines = completer.complete(self._take(row), origin_before)
                scanning.follow(self._drafter)
                scanning.add(row.origin if isinstance(row, Unreadable) else row[0], lines)
            yield scanning.batch
        self._finish()

    def _take(self, row: Row | Unreadable) -> Sequence[Draft | Wreck]:
        try:
            if self._drafter is None:
                return self._look_for_header(row)
            if isinstance(row, Unreadable):
                return [self._salvage(self._drafter, row)]
            if type(row[1]) is Header:
                self._start_table(row)
            elif (drafts := self._drafter.read(row)) is not None:
                self._signs.note(drafts[-1]) if drafts else self._signs.note_skipped()
                return drafts
            # Files that were joined, or rotated, bring their header again.
            elif not self._is_json and self._is_header(row[1]):
                self._start_table(row)
        except (Doubt, LayoutError) as error:
            raise InputError(f"{self._source.label}, row {row[0]}: {error}") from None
        return ()

    def _finish(self) -> None:
        if self._drafter is None:
            raise self._no_header()
        for sentence in self._signs.remarks():
            self._remarks.assume(sentence)

    def _salvage(self, drafter: Drafter, line: Unreadable) -> Wreck:
        """Of a line that could not even be cut into cells."""
        if not self._is_json:
            return drafter.salvage(line, [split_loosely(line.raw, self._delimiter)])
        layout, found = drafter.layout, list(salvage.objects_in(line.raw))
        headings = layout.headings[: layout.width]
        if layout.home:  # which object a value stood in is lost
            headings = [each.removeprefix(layout.home) for each in headings]
            found = [
                {
                    key: value
                    for each in salvage.objects_in(line.raw.replace("{", "\n{"))
                    for key, value in each.items()
                }
            ]
        rows = (row for each in found for row in rows_in(each, places_in(self._reading.columns)))
        return drafter.salvage(line, [objects.cells_of(row, headings, LOST) for row in rows])

    @cached_property
    def _delimiter(self) -> str:
        return delimited.delimiter_of(self._source, self._reading)

    def _look_for_header(self, row: Row | Unreadable) -> Sequence[Draft | Wreck]:
        if not isinstance(row, Unreadable) and (
            type(row[1]) is Header or (not self._is_json and self._is_header(row[1]))
        ):
            try:
                return self._lost_among_titles(self._start_table(row))
            except LayoutError as error:
                score = header_score(row[1], self._reading.columns)
                # Names and values in turn, as in "Date;18.04.2005;Member;MM", are a title.
                has_values = any(str(cell).strip()[0].isdigit() for cell in filled(row[1]))
                if (2 * score > len(filled(row[1])) and not has_values) or (self._is_json and score >= 2):
                    raise
                self._refused.append((score, f"row {row[0]}: {error}"))
        elif not isinstance(row, Unreadable) and self._fits_stated_header(row[1]):
            drafter = self._start_table((row[0] - 1, self._reading.header))
            return [*self._lost_among_titles(drafter), *self._take(row)]
        self._titles.append(row)
        if len(self._titles) > MAX_TITLE_ROWS:
            raise self._no_header()
        return []

    def _is_header(self, cells: Sequence[object]) -> bool:
        score = header_score(cells, self._reading.columns)
        return score >= 2 or (self._is_series_list and score == len(filled(cells)) == 1)

    def _fits_stated_header(self, cells: Sequence[object]) -> bool:
        """Tables of the same call may have their own, under a title."""
        values = sum(any(map(str.isdigit, str(cell))) for cell in filled(cells))
        width = len(self._reading.header)
        fits = 0 < width <= len(cells) and not filled(cells[width:])
        return fits and not self._is_json and values >= min(width, 2)

    def _start_table(self, header: Row) -> Drafter:
        layout = Layout(header[1], self._reading, self._is_series_list, self._outside)
        # Under the same header, what has been settled stays settled.
        if self._drafter is None or self._drafter.layout.headings != layout.headings:
            survey = partial(self._rows_under, header)
            self._drafter = Drafter(
                layout, self._reading, self._remarks, self._usually_point, survey, self._claims, self._signs
            )
        return self._drafter

    def _lost_among_titles(self, drafter: Drafter) -> list[Wreck]:
        lost = []
        for row in self._titles:
            if isinstance(row, Unreadable):
                lost.append(self._salvage(drafter, row))
            elif len(filled(row[1])) >= max(len(drafter.layout.columns), 3) and (
                not self._reading.header or any(map(str.isdigit, as_text(row[1])))
            ):
                line = Unreadable(row[0], "the row stands above the header", as_text(row[1]))
                lost.append(drafter.salvage(line, [row[1]]))
            elif filled(row[1]):
                self._remarks.skipped["title row"] += 1
        return lost

    def _rows_under(self, header: Row) -> Iterator[Row]:
        """A second reading of the file, as far as the next table."""
        for rows in self._rows_of(self._source.again(), self._reading, Remarks(), None):
            for row in rows:
                if isinstance(row, Unreadable) or row[0] <= header[0] or row[1] == header[1]:
                    continue
                if type(row[1]) is Header or (
                    not self._is_json and is_another_header(row[1], self._reading, 3)
                ):
                    return
                yield row

    def _no_header(self) -> InputError:
        label = self._source.label
        if self._refused:
            return InputError(f"{label}, {max(self._refused, key=lambda each: each[0])[1]}")
        if self._titles and isinstance(first := self._titles[0], Unreadable):
            return InputError(f"{label}, row {first.origin}: {first.reason}")
        if self._reading.header and self._titles and not isinstance(last := self._titles[-1], Unreadable):
            return InputError(
                f"{label}: has no header, and --columns names {len(self._reading.header)} columns where row "
                f"{last[0]} has {len(last[1])}. Leave a name empty to skip its column."
            )
        return InputError(
            f"{label}: is not JSON or FIX, and none of its first {MAX_TITLE_ROWS} rows is a header with "
            "columns such as time, symbol and bid. Name its columns with --map FIELD=COLUMN, or with "
            "--columns NAME,NAME,... if it has no header. Or see --format and --encoding."
        )
