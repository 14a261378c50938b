"""The time of a row: from one column or two, and in the right zone."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cached_property
from itertools import islice
from typing import Final
from zoneinfo import ZoneInfo

from monitor.logs.reading import Reading, Remarks
from monitor.logs.table import clocks, times
from monitor.logs.table.dates import Dates
from monitor.logs.table.doubt import Doubt
from monitor.logs.table.layout import Layout
from monitor.logs.table.rivals import Rivals
from monitor.logs.table.sessions import SessionDates
from monitor.market.schedule import time_into_session
from monitor.units import LAST_YEAR, format_time, to_us

_ROWS_SURVEYED: Final = 2_000
_LEAST_EPOCH_DIGITS: Final = 10
_WEEK: Final = timedelta(days=7)


class Stamps:
    def __init__(
        self,
        layout: Layout,
        reading: Reading,
        remarks: Remarks,
        dates: Dates,
        survey: Callable[[], Iterator[tuple[int, dict[str, object]]]],
    ) -> None:
        self._layout = layout
        self._reading = reading
        self._remarks = remarks
        self._dates = dates
        self._survey = survey
        self._local_times: times.LocalTimes | None = None
        self._is_first = True
        self._has_counts = False
        self._rivals = Rivals(layout, self._other_us)
        self._heading = layout.headings[layout.columns["ts"]]
        self._date_heading = layout.headings[layout.columns["date"]] if "date" in layout.columns else ""
        self._sessions = SessionDates(self._date_heading, reading, remarks, self._all_dated)

    @property
    def are_plain(self) -> bool:
        """Whether a row's time follows from its own time and date alone."""
        return not self._rivals.is_needed and not (
            "date" in self._layout.columns and self._sessions.is_needed
        )

    @property
    def keep_time(self) -> bool:
        """Whether, so far, two times that differ only in their seconds are just that far apart."""
        return not self._has_counts and not (self._local_times and self._local_times.goes_by_row)

    def take_us(self, fields: dict[str, object], cells: Sequence[object], row: int) -> int:
        """Takes the time out of `fields`. Raises ValueError or Doubt."""
        stamp = fields.pop("ts", None)
        if stamp is None:
            twins_us = (self._other_us(cells[index], fields) for index in self._rivals.twins)
            if ts_us := next(filter(None, twins_us), None):
                fields.pop("date", None)
                return ts_us
            raise ValueError("ts is missing")
        try:
            ts_us = self._us(stamp, fields, row)
        except (ValueError, OverflowError) as error:
            if self._is_first and self._column_fault:
                raise Doubt(self._column_fault) from None
            raise ValueError(f"ts {str(stamp)[:40]!r} {error}") from None
        if self._is_first:
            self._is_first = False
            self._look_at_first(stamp, fields)
        if self._rivals.is_needed:
            ts_us = self._rivals.settle_us(ts_us, cells, fields)
        fields.pop("date", None)
        return ts_us

    def take_until(self, fields: dict[str, object], written: dict[str, object], row: int) -> None:
        """An end is read like any time. `written` has the row's time and date. Raises ValueError or Doubt."""
        stamp = fields.pop("until")
        try:
            day = self._day_in(written)
            if self._moment(stamp, day)[0].year <= LAST_YEAR or fields["type"] == "gap":  # else it has none
                fields["until"] = format_time(self._us(stamp, written | {"date": day}, row))
        except (ValueError, OverflowError) as error:
            raise ValueError(f"until {str(stamp)[:40]!r} {error}") from None

    def beside_us(self, written: dict[str, object], cell: object) -> int | None:
        """The time in another cell of that row, if it has one. A date stands for its end."""
        if clocks.is_count(cell) and len(str(cell)) < _LEAST_EPOCH_DIGITS:
            return None
        with suppress(ValueError, OverflowError):
            stamp = f"{cell} 23:59:59" if times.is_date_alone(cell) else cell
            return self._other_us(stamp, written | {"date": self._day_in(written)})
        return None

    def _day_in(self, written: dict[str, object]) -> object:
        return written.get("date") or self._moment(written.get("ts"), None)[0].date()

    def _other_us(self, cell: object, fields: dict[str, object]) -> int | None:
        with suppress(ValueError, OverflowError, Doubt):
            return self._us(cell.strip() if isinstance(cell, str) else cell, fields, 0)
        return None

    def _us(self, stamp: object, fields: dict[str, object], row: int) -> int:
        moment, day = self._moment(stamp, fields.get("date"))
        ts_us = self._zoned_us(moment, stamp, row)
        if day and self._sessions.is_needed and (off := self._sessions.days_off(day, ts_us, fields)):
            return self._zoned_us(moment + off, stamp, row)
        return ts_us

    def _zoned_us(self, moment: datetime, stamp: object, row: int) -> int:
        if moment.tzinfo is not None:
            return to_us(moment)
        if self._local_times is None:
            zone, hour = self._zone(stamp), self._reading.repeated_hour
            self._local_times = times.LocalTimes(zone, hour, self._all_local_times)
        return self._local_times.to_us(moment, row)

    def _moment(self, stamp: object, day: object) -> tuple[datetime, date | None]:
        """With the date, if that came from a column of its own."""
        if day is not None:
            if times.is_clock_alone(stamp):
                found = times.read_date(day, self._dates)
                return times.read_moment(f"{found} {stamp}", self._dates), found
            span = times.read_span(stamp)
            if span is None and clocks.is_count(stamp) and self._unit:
                span, self._has_counts = clocks.since_midnight(stamp, self._unit), True
                if span is None:
                    raise ValueError(f"is not a time of day in {self._unit}")
            if span is not None:
                found = times.read_date(day, self._dates)
                return datetime.combine(found, time(0)) + span, found
        return times.read_moment(stamp, self._dates), None

    @cached_property
    def _sample(self) -> list[dict[str, object]]:
        return [fields for _, fields in islice(self._survey(), _ROWS_SURVEYED) if "ts" in fields]

    @cached_property
    def _unit(self) -> str | None:
        """Of the numbers beside a date. None if they are whole times, as since the epoch."""
        rows = [each for each in self._sample if clocks.is_count(each["ts"])]
        if 2 * len(rows) < len(self._sample) or any(map(self._is_near_its_date, rows)):
            return None
        unit = self._reading.time_unit or clocks.unit_of(
            self._heading, [each["ts"] for each in rows], self._is_in_session
        )
        if unit:
            self._remarks.assume(f"The time of day is read as a number in {unit}. See --time-unit.")
        return unit

    def _is_near_its_date(self, fields: dict[str, object]) -> bool:
        with suppress(ValueError, OverflowError):
            day = times.read_moment(fields["ts"], self._dates).date()
            return abs(day - times.read_date(fields.get("date"), self._dates)) < _WEEK
        return False

    def _is_in_session(self, clock: timedelta) -> bool:
        reading, rulebook = self._reading, self._reading.rulebook
        if rulebook is None or self._layout.is_utc or reading.timezone or self._layout.vendor.zone:
            return True
        at = (datetime(2000, 1, 1) + clock).time()  # noqa: DTZ001
        sessions = (each.session for each in rulebook.products.values())
        return any(
            time_into_session(s.open, at) <= (time_into_session(s.open, s.close) or _WEEK) for s in sessions
        )

    @cached_property
    def _column_fault(self) -> str | None:
        """What is wrong with every row is said once."""
        stamps = [each["ts"] for each in self._sample]
        if not stamps:
            return None
        if any(map(self._is_moment, stamps)):
            return None
        are_clocks = all(times.is_clock_alone(each) or times.read_span(each) is not None for each in stamps)
        is_index = self._layout.columns["ts"] == self._layout.index_at
        are_counts = not is_index and all(
            clocks.is_count(e) and len(str(e)) > 7 and "." not in str(e) for e in stamps
        )
        if all(map(times.is_date_alone, stamps)) and self._layout.has_date_as_time:
            return f"ts {str(stamps[0])[:40]!r} has no time of day. Add --map ts=COLUMN."
        if "date" not in self._layout.columns and (are_clocks or are_counts):
            fault = "has no date" if are_clocks else "is not an epoch time, and has no date"
            return f"ts {str(stamps[0])[:40]!r} {fault}. Add --map date=COLUMN or --set date=YYYY-MM-DD."
        if is_index and not are_clocks:
            return str(self._layout.lacks("ts"))
        return None

    def _is_moment(self, stamp: object) -> bool:
        with suppress(ValueError, OverflowError):
            return times.read_moment(stamp, self._dates).year <= LAST_YEAR
        return False

    def _look_at_first(self, stamp: object, fields: dict[str, object]) -> None:
        moment, day = self._moment(stamp, fields.get("date"))
        if moment.year > LAST_YEAR and self._column_fault:
            raise Doubt(self._column_fault)
        if times.lacks_seconds(stamp):
            self._remarks.assume("The times have no seconds. A spreadsheet may have cut them off.")
        # A workbook gives a date as its midnight.
        if self._layout.has_date_as_time and isinstance(stamp, datetime) and moment.time() == time(0):
            stamps = (fields.get("ts") for _, fields in self._survey())
            if all(each.time() == time(0) for each in stamps if isinstance(each, datetime)):
                raise Doubt("the dates have no time of day. Add --map ts=COLUMN.")
        names = [repr(self._heading[:60]) if self._heading else "the unnamed first column"]
        names += [f"or {self._layout.headings[at][:60]!r} if that is later" for at in self._rivals.twins]
        names += [f"with the date from {self._date_heading[:60]!r}"] * (day is not None)
        if names != ["'ts'"]:
            self._remarks.assume(f"The time is read from {', '.join(names)}.")

    def _zone(self, stamp: object) -> tzinfo:
        reading, rulebook, vendor = self._reading, self._reading.rulebook, self._layout.vendor
        zone: tzinfo
        if self._layout.is_utc:
            zone, why = UTC, "as the column's name says"
        elif reading.timezone is not None:
            zone, why = reading.timezone, "as --timezone says"
        elif vendor.zone == "unknown":
            raise Doubt(
                f"{stamp} has no UTC offset, and {vendor.name} writes UTC or the user's zone. "
                "Add --timezone ZONE."
            )
        elif vendor.zone is not None:
            zone, why = ZoneInfo(vendor.zone), "like all of this vendor's"
        elif rulebook is not None:
            zone, why = rulebook.venue.zone, "the venue's zone. If they are not, add --timezone"
            if times.is_fix_stamp(stamp):
                why += " (they look like FIX stamps, which are usually UTC)"
        else:
            raise Doubt(f"{stamp} has no UTC offset. Add --timezone ZONE, or --rulebook for the venue's.")
        self._remarks.assume(f"Times without an offset are read as {zone}, {why}.")
        if reading.timezone is None and isinstance(zone, ZoneInfo):
            self._remarks.assumed_zone = zone
        return zone

    def _all_moments(self) -> Iterator[tuple[int, dict[str, object], datetime]]:
        for number, fields in self._survey():
            with suppress(ValueError, KeyError, OverflowError):
                yield number, fields, self._moment(fields["ts"], fields.get("date"))[0]

    def _all_local_times(self) -> Iterator[tuple[int, datetime]]:
        return ((number, moment) for number, _, moment in self._all_moments() if moment.tzinfo is None)

    def _all_dated(self) -> Iterator[tuple[object, datetime]]:
        for _, fields, moment in self._all_moments():
            yield (
                tuple(map(fields.get, ("member", "series", "expiry", "right", "strike"))),
                moment.replace(tzinfo=None),
            )
