"""Makes drafts of a table's rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cached_property, partial
from typing import Final

from monitor.codec import Unreadable
from monitor.errors import InputError
from monitor.logs.reading import Draft, Drafts, Reading, Remarks
from monitor.logs.source import Source
from monitor.logs.table import binary, delimited, objects, times, words
from monitor.logs.table.columns import Layout, LayoutError, header_score
from monitor.logs.table.databento import Databento
from monitor.logs.table.dates import Dates
from monitor.logs.table.doubt import Doubt
from monitor.logs.table.numbers import Numbers
from monitor.logs.table.rows import MAX_TITLE_ROWS, Row, Rows
from monitor.market.symbology import read_any
from monitor.units import format_price, to_datetime, to_us

_NUMBERS: Final = ("bid", "bid_size", "ask", "ask_size", "size", "price", "reference_price", "strike")
_ROWS: Final[dict[str, Callable[[Source, Reading], Rows]]] = {
    "csv": delimited.rows_of,
    "tsv": delimited.rows_of,
    "xlsx": binary.rows_of_workbook,
    "parquet": binary.rows_of_parquet,
    "dbn": binary.rows_of_dbn,
    "json": objects.rows_of_array,
    "jsonl": objects.rows_of_lines,
}


def read_table(
    source: Source, format: str, reading: Reading, remarks: Remarks, is_series_list: bool
) -> Drafts:
    rows_of = _ROWS[format]
    usually_point = format != "csv" or delimited.delimiter_of(source, reading) != ";"
    table: _Table | None = None
    titles = 0
    for rows in rows_of(source, reading):
        drafts: list[Draft | Unreadable] = []
        for row in rows:
            if isinstance(row, Unreadable):
                drafts.append(row)
                continue
            try:
                if table is not None and (draft := table.read(row)) is not None:
                    drafts.append(draft)
                elif _is_header(row[1], reading, is_series_list):
                    # Files that were joined, or rotated, bring their header again.
                    survey = partial(_rows_after, row[0], lambda: rows_of(source.again(), reading))
                    layout = Layout(row[1], reading.columns, is_series_list)
                    table = _Table(layout, reading, remarks, usually_point, survey)
                elif table is None and (titles := titles + 1) > MAX_TITLE_ROWS:
                    raise _no_header(source)
            except (Doubt, LayoutError) as error:
                raise InputError(f"{source.label}, row {row[0]}: {error}") from None
        yield drafts
    if table is None:
        raise _no_header(source)


def _no_header(source: Source) -> InputError:
    return InputError(
        f"{source.label}: is not JSON or FIX, and none of its first {MAX_TITLE_ROWS} rows is a header with "
        "columns such as time, symbol and bid. Name its columns with --map FIELD=COLUMN, or see --format."
    )


def _is_header(cells: Sequence[object], reading: Reading, is_series_list: bool) -> bool:
    filled = [cell for cell in cells if cell not in (None, "")]
    score = header_score(filled, reading.columns)
    return score >= 2 or (is_series_list and score == len(filled) == 1)


def _rows_after(header: int, rows_of: Callable[[], Rows]) -> Iterator[Row]:
    return (row for rows in rows_of() for row in rows if not isinstance(row, Unreadable) and row[0] > header)


class _Table:
    """The rows under one header."""

    def __init__(
        self,
        layout: Layout,
        reading: Reading,
        remarks: Remarks,
        usually_point: bool,
        survey: Callable[[], Iterator[Row]],
    ) -> None:
        self._layout = layout
        self._reading = reading
        self._remarks = remarks
        self._survey = survey
        self._columns = list(layout.columns.items())
        self._width = max(layout.columns.values()) + 1
        self._numbers = Numbers(reading.decimal, usually_point, partial(self._all_text, _NUMBERS))
        self._dates = Dates(reading.date_order, partial(self._all_text, ("ts", "date", "expiry")))
        self._databento = Databento(layout, remarks) if layout.is_databento else None
        self._stamp: object = None

    def read(self, row: Row) -> Draft | Unreadable | None:
        """None for a blank row, or another header."""
        number, cells = row
        try:
            fields = self._cells(cells)
            if not fields or ("ts" not in self._layout.columns and self._is_header(cells)):
                return None
            ts_us = self._time_us(fields, number)
            self._read_values(fields, cells)
            return Draft(number, ts_us, fields, _raw(cells))
        except ValueError as error:
            is_blank = not any(str(cell).strip() for cell in cells if cell is not None)
            return None if is_blank or self._is_header(cells) else Unreadable(number, str(error), _raw(cells))

    def _is_header(self, cells: Sequence[object]) -> bool:
        return header_score(cells, self._reading.columns) >= max(min(len(self._columns), 3), 1)

    def _cells(self, cells: Sequence[object]) -> dict[str, object]:
        expected = len(self._layout.headings)
        if len(cells) < self._width or any(cell not in (None, "") for cell in cells[expected:]):
            raise ValueError(f"the row has {len(cells)} cells, and the header {expected}")
        fields: dict[str, object] = {}
        for field, index in self._columns:
            cell = cells[index]
            if type(cell) is str:
                if (cell := cell.strip()) and not (cell in words.NOTHING and field not in words.NAMES):
                    fields[field] = cell
            elif cell is not None and cell == cell:
                fields[field] = cell
        return fields

    def _read_values(self, fields: dict[str, object], cells: Sequence[object]) -> None:
        words.read_words(fields, self._layout.kind)
        for field in _NUMBERS:
            if field in fields:
                try:
                    fields[field] = self._numbers.read(fields[field])
                except ValueError as error:
                    raise ValueError(f"{field} {fields[field]!r} {error}") from None
        if self._databento is not None:
            self._databento.adjust(fields, cells)
        if "expiry" in fields:
            try:
                fields["expiry"] = times.read_date(fields["expiry"], self._dates).isoformat()
            except ValueError as error:
                raise ValueError(f"expiry {str(fields['expiry'])[:40]!r} is not a date ({error})") from None
        elif fields["type"] == "series":
            _add_terms_in_name(fields)
        if self._dates.settled:
            self._remarks.assume(self._dates.settled)

    def _time_us(self, fields: dict[str, object], row: int) -> int:
        if "ts" not in self._layout.columns:
            return _ANY_TIME_US
        self._stamp = fields.get("ts")
        if self._stamp is None:
            raise ValueError("ts is missing")
        try:
            moment = self._moment(fields)
            if moment.tzinfo is not None:
                return to_us(moment)
            return self._local_times.to_us(moment, row)
        except (ValueError, OverflowError) as error:
            raise ValueError(f"ts {str(self._stamp)[:40]!r} {error}") from None

    def _moment(self, fields: dict[str, object]) -> datetime:
        stamp, day = fields.pop("ts"), fields.pop("date", None)
        if day is not None and times.is_clock_alone(stamp):
            clock = (to_datetime(0) + stamp).time() if isinstance(stamp, timedelta) else stamp
            stamp = f"{times.read_date(day, self._dates)} {clock}"
        return times.read_moment(stamp, self._dates)

    @cached_property
    def _local_times(self) -> times.LocalTimes:
        reading, rulebook = self._reading, self._reading.rulebook
        zone: tzinfo
        if self._layout.is_utc:
            zone, why = UTC, "as the column's name says"
        elif reading.timezone is not None:
            zone, why = reading.timezone, "as --timezone says"
        elif rulebook is not None:
            zone, why = rulebook.venue.zone, "the venue's zone. If they are not, add --timezone"
            if times.is_fix_stamp(self._stamp):
                why += " (they look like FIX stamps, which are usually UTC)"
        else:
            raise Doubt(
                f"{self._stamp} has no UTC offset. Add --timezone ZONE, or --rulebook for the venue's."
            )
        self._remarks.assume(f"Times without an offset are read as {zone}, {why}.")
        return times.LocalTimes(zone, reading.repeated_hour, self._all_local_times)

    def _all_text(self, fields: Sequence[str]) -> Iterator[str]:
        indexes = [index for field, index in self._columns if field in fields]
        for _, cells in self._survey():
            yield from (cell for at in indexes if at < len(cells) and isinstance(cell := cells[at], str))

    def _all_local_times(self) -> Iterator[tuple[int, datetime]]:
        for number, cells in self._survey():
            with suppress(ValueError, KeyError, OverflowError):
                if (moment := self._moment(self._cells(cells))).tzinfo is None:
                    yield number, moment


# A series list has no times. Each entry gets that of its product's first event later on.
_ANY_TIME_US: Final = to_us(datetime.combine(date(2025, 1, 1), time(0), UTC))


def _add_terms_in_name(fields: dict[str, object]) -> None:
    if found := read_any(str(fields.get("series")), date(2025, 1, 1)):
        expiry, right, strike = found[1]
        fields |= {"expiry": expiry.isoformat(), "right": right, "strike": strike and format_price(strike)}


def _raw(cells: Sequence[object]) -> str:
    try:
        return ",".join(cells)  # type: ignore[arg-type]
    except TypeError:
        return ",".join("" if cell is None else str(cell) for cell in cells)
