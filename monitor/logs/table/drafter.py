"""Makes drafts of the rows under one header."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import partial
from typing import Any, Final

from monitor.codec import Unreadable
from monitor.logs.reading import MARK, Draft, Reading, Remarks, Wreck
from monitor.logs.table import times, words
from monitor.logs.table.choice import Choice
from monitor.logs.table.columns import SIDES, TERMS, header_score
from monitor.logs.table.dates import Dates
from monitor.logs.table.doubt import Doubt, LayoutError
from monitor.logs.table.extras import Extras
from monitor.logs.table.kinds import Kinds, is_zero
from monitor.logs.table.layout import Layout
from monitor.logs.table.numbers import Numbers
from monitor.logs.table.overlaps import Claims, Overlaps
from monitor.logs.table.owners import Owners
from monitor.logs.table.plan import Plan, plan_of
from monitor.logs.table.reliefs import check_relief
from monitor.logs.table.remains import LOST, aligned
from monitor.logs.table.rows import OMITTED, Row, as_text, filled, label
from monitor.logs.table.scales import Scaler
from monitor.logs.table.signs import Signs
from monitor.logs.table.stamps import Stamps
from monitor.logs.vendors import bare_series
from monitor.market.symbology import read_any
from monitor.units import format_price, format_time, to_us

_NUMBERS: Final[tuple[str, ...]] = (
    *("bid", "bid_size", "ask", "ask_size", "size", "price", "reference_price", "strike", "contract_size"),
    *("r_factor", "old_shares", "new_shares", "issue_price", "last_close", "contracts"),
)
_UNCHOSEN: Final = "unchosen row"
_TOO_DEEP: Final = "deeper book level"
_DATES: Final = ("expiry", "ex_date")
# A series list has no times. Each entry gets that of its product's first event later on.
_ANY_TIME: Final = datetime(2025, 1, 1, tzinfo=UTC)
_OF_A_BOOK: Final = ("quote", "cancel", "fill")
_NAMES: Final = ("product", "series", *TERMS)
_TICKER: Final = re.compile(r"[$^.]?[A-Za-z][A-Za-z./]*")


def is_another_header(cells: Sequence[object], reading: Reading, least_score: int) -> bool:
    """Rows are many, and most show at a glance that they hold values."""
    values = sum(type(cell) is not str or cell[:1].isdigit() for cell in cells if cell)
    return values < least_score and header_score(cells, reading.columns) >= least_score


class Drafter:
    """`survey` reads the rows once more, for what a single row leaves in doubt."""

    def __init__(
        self,
        layout: Layout,
        reading: Reading,
        remarks: Remarks,
        usually_point: bool,
        survey: Callable[[], Iterator[Row]],
        claims: Claims,
        signs: Signs,
    ) -> None:
        self.layout = layout
        self._reading = reading
        self._remarks = remarks
        self._survey = survey
        self._claims = claims
        self._signs = signs
        self.is_typical = True  # whether rows with the cells that the plan names mean what the latest does
        self.unwatched_until_us = 0  # for rows like the latest quote's
        self.watched_parts: list[Any] = []  # of the latest quote, if it is watched: what `watch` takes
        self.not_chosen_as: str | None = None  # what the latest row is, if `Choice` has passed over it
        self._columns = list(layout.columns.items())
        self._width = max((at + 1 for at in layout.columns.values() if at < layout.width), default=0)
        self._usual_length = 0
        self._number_fields = [
            field for field in _NUMBERS if field in layout.columns or layout.may_have_side_rows
        ]
        self._numbers = Numbers(reading.decimal, usually_point, remarks, partial(self._all_text, _NUMBERS))
        self._dates = Dates(reading.date_order, remarks, partial(self._all_text, ("ts", "date", *_DATES)))
        self._stamps = (
            None if layout.is_series_list else Stamps(layout, reading, remarks, self._dates, self._all_fields)
        )
        self._choice = Choice(layout, reading, remarks, self._all_rows)
        self._kinds = Kinds(layout, reading, remarks, self._all_fields)
        self._owners = Owners(reading)
        self._overlaps = Overlaps(layout, reading, remarks, claims, self._owners, self._all_rows)
        self._extras = Extras(layout, reading, remarks, self._overlaps.unknown, self._all_rows)
        self._scaler = layout.vendor.scale and Scaler(layout.vendor.scale, remarks, self._all_fields)
        self._series_id_at = (
            layout.index_of(layout.home + layout.vendor.series_id) if layout.vendor.series_id else None
        )
        self._has_series = self._series_id_at is not None or bool(
            {"series", "expiry"} & layout.columns.keys()
        )
        remarks.mapped.update(layout.mapped)
        for sentence in layout.remarks():
            remarks.assume(sentence)

    def plan(self) -> Plan | None:
        """None if what a row means may depend on more than its own cells."""
        overlaps, has_plain_times = self._overlaps, self._stamps and self._stamps.are_plain
        if overlaps.compares_neighbours or not has_plain_times:
            return None
        watched = overlaps.watched if overlaps.is_needed else None
        choice = self._choice.columns if self._choice.is_needed else None
        return plan_of(self.layout, self._series_id_at, watched, choice, self._extras)

    @property
    def edition(self) -> int:
        """Changes when rows like those read before need to be checked again."""
        return self._claims.times_cleared if self._overlaps.is_needed else 0

    @property
    def keeps_time(self) -> bool:
        return self._stamps is not None and self._stamps.keep_time

    def read(self, row: Row) -> list[Draft | Wreck] | None:
        """None for a blank row, or another header. Raises Doubt and LayoutError."""
        (number, cells), self.not_chosen_as = row, None
        try:
            self._check_length(cells)
            whole = self._whole(cells)
            fields = self._fields(whole)
            if not fields or (self.layout.constants and not filled(cells)):
                return None
            if self.layout.is_series_list and self._is_header(cells):
                return None
            if noun := self._passed_over(fields, whole):
                if is_another_header(cells, self._reading, min(len(self._columns), 3)):
                    return None
                self._remarks.skipped[noun] += 1
                self.not_chosen_as = noun if noun in (_UNCHOSEN, _TOO_DEEP) else None
                return []
            written = {"ts": fields.get("ts"), "date": fields.get("date")}
            ts_us = self._stamps.take_us(fields, whole, number) if self._stamps else to_us(_ANY_TIME)
            self._read_values(fields, whole, number)
            draft, kind = Draft(number, ts_us, fields, as_text(cells)), fields["type"]
            if self._stamps and kind in ("exemption", "status"):
                check_relief(
                    draft, whole, self.layout, self._reading, partial(self._stamps.beside_us, written)
                )
            if self._stamps and "until" in fields and kind in ("gap", "exemption", "status"):
                self._stamps.take_until(fields, written, number)
            if "expiry" not in fields and kind in (*_OF_A_BOOK, "quote_request"):
                self._check_terms(fields)
        except ValueError as error:
            if not filled(cells) or self._is_header(cells):
                return None
            return [self.salvage(Unreadable(number, str(error), as_text(cells)), [cells])]
        self._usual_length = self._usual_length or len(cells)
        if kind == "quote":
            return self._with_quote(draft, whole)
        if kind == "series" and "listed" not in fields:
            self._extras.check_listing(whole)
        if "type" not in self.layout.columns and not self.layout.is_series_list:
            self._remarks.assume(f"The rows are read as {kind} events.")
            if kind == "series":
                self._kinds.check_listing(draft, whole)
        return self._with_doubt(draft, whole) if kind in _OF_A_BOOK else [draft]

    def _with_quote(self, draft: Draft, cells: Sequence[object]) -> list[Draft | Wreck]:
        fields, extras = draft.fields, self._extras
        self.is_typical = "bid" in fields or "ask" in fields or extras.is_typical(fields)
        if "bid" not in fields and "ask" not in fields and extras.is_a_trade(fields, cells):
            self._remarks.skipped["trade"] += 1
            return []
        self._remarks.has_quotes = True
        if not self._has_series and not self._is_of_a_share(fields):
            raise self.layout.lacks("series", hint=" For a file of one contract, add --set series=NAME.")
        extras.note_samples(cells)
        drafts = self._with_doubt(draft, cells)
        if self._overlaps.is_needed:
            self._overlaps.check(draft, cells, self._kinds.is_best)
            if not self._overlaps.compares_neighbours:  # else there is no scanner
                self.unwatched_until_us = self._overlaps.settled_until_us(draft)
                self.watched_parts = self._parts_of(fields, cells)
            if found := self._overlaps.mark(draft):
                drafts.append(_mark(draft, *found))
        return drafts

    def _with_doubt(self, draft: Draft, cells: Sequence[object]) -> list[Draft | Wreck]:
        fields = draft.fields
        if (message := self._extras.doubt_in(fields, cells) or self._kinds.doubt_in(fields)) is None:
            return [draft]
        if "venue" in fields and self._reading.is_elsewhere(str(fields["venue"])):
            self.is_typical = False
            return [draft]
        drafts: list[Draft | Wreck] = [draft, _mark(draft, "not_understood", message)]
        if self._extras.shows_a_loss(cells):  # which may have been in any series, since the row before
            gap = {"type": "gap", "until": format_time(draft.ts_us), "feed": "quotes"}
            since_us = min(self._signs.latest_us or draft.ts_us, draft.ts_us)
            drafts.insert(0, draft._replace(ts_us=since_us, fields=gap | {"member": fields.get("member")}))
        return drafts

    def _check_terms(self, fields: dict[str, object]) -> None:
        """Beside a strike or a right, a symbol such as TWX names the product and not the series."""
        if fields.get("right") in ("call", "put") or ("strike" in fields and not is_zero(fields["strike"])):
            name = str(fields.get("series", ""))
            if _TICKER.fullmatch(name) or self._owners.names_a_product(name.replace(" ", "_")):
                if "expiry" in self.layout.columns:
                    raise ValueError("expiry is missing")
                hint = " Or add --set expiry=DATE. A strike or a right names no series without it."
                raise self.layout.lacks("expiry", hint=hint)

    def watch(self, parts: Sequence[Any], ts_us: int) -> int | None:
        """Check a quote that is made of the parts of earlier ones, and return its `unwatched_until_us`.

        None says to `read` its row, which then raises any Doubt or leaves any mark.
        """
        contract, (owner, is_best), cells, *sides = parts
        draft = Draft(0, ts_us, contract | owner | dict(zip(SIDES, sides, strict=True)), "")
        with suppress(Doubt):
            if not self._claims.is_nearly_full:
                self._overlaps.check(draft, cells, is_best)
                return None if self._overlaps.has_found else self._overlaps.settled_until_us(draft)
        return None

    def _parts_of(self, fields: dict[str, object], cells: Sequence[object]) -> list[Any]:
        """Each follows from some of the row's cells alone. The sides' do only if all are stated."""
        contract = {name: fields[name] for name in _NAMES if name in fields}
        owner = {name: fields[name] for name in ("member", "trader", "venue") if name in fields}
        is_whole = all(name in fields for name in SIDES)
        watched = {at: cells[at] for at in self._overlaps.watched}
        return [
            contract,
            (owner, self._kinds.is_best),
            watched,
            *(fields[name] if is_whole else None for name in SIDES),
        ]

    def _is_of_a_share(self, fields: dict[str, object]) -> bool:
        """Then the product names the series too."""
        return bool(self._reading.spot_products) and (
            self._reading.spot_products == self._owners.products
            or self._owners.product_of(fields) in self._reading.spot_products
        )

    def _passed_over(self, fields: dict[str, object], cells: Sequence[object]) -> str | None:
        if self._choice.is_needed:
            if not self._choice.is_wanted(cells):
                return _UNCHOSEN
            if self._choice.is_deep(cells):
                return _TOO_DEEP
        return self._kinds.passed_over(fields, cells)

    def _whole(self, cells: Sequence[object]) -> Sequence[object]:
        """One for each of the layout's headings."""
        width, constants = self.layout.width, self.layout.constants
        if len(cells) == width and not constants:
            return cells
        return [*cells[:width], *[None] * (width - len(cells)), *constants]

    def salvage(self, line: Unreadable, rows: Sequence[Sequence[object]]) -> Wreck:
        if self.layout.is_series_list:
            return Wreck(line)
        return Wreck(line, [self._remains(line.origin, cells) for cells in rows])

    def _remains(self, number: int, cells: Sequence[object]) -> Draft:
        layout = self.layout
        numbers_at = [at for field, at in self._columns if field in _NUMBERS and at < layout.width]
        cells = self._whole(aligned(cells, layout.width, numbers_at))
        lost = {field for field, index in self._columns if cells[index] is LOST}
        cells = [None if cell is LOST else cell for cell in cells]
        fields, ts_us = self._fields(cells), 0
        with suppress(ValueError, Doubt):
            self._kinds.passed_over(fields, cells)
        with suppress(ValueError, Doubt):
            ts_us = self._stamps.take_us(fields, cells, number) if self._stamps else 0
        with suppress(ValueError, LayoutError):
            words.read_words(fields, layout, self._reading.member)
        if "member" in layout.columns and ("member" in lost or self._reading.member is None):
            fields.setdefault("member", "")
        try:
            if "strike" in fields:
                fields["strike"] = self._numbers.read(fields["strike"])
            if self._scaler:
                self._scaler.adjust(fields)
            if "expiry" in fields:
                fields["expiry"] = times.read_date(
                    fields["expiry"], self._dates, self._venues_date
                ).isoformat()
        except (ValueError, OverflowError, Doubt):
            lost.add("expiry")
        if "expiry" in layout.columns and not lost.isdisjoint(("expiry", "right", "strike", "version")):
            fields["expiry"] = ""  # what is left of the terms would name another series
        return Draft(number, ts_us, fields, "")

    def _is_header(self, cells: Sequence[object]) -> bool:
        return header_score(cells, self._reading.columns) >= min(len(self._columns), 3)

    def _check_length(self, cells: Sequence[object]) -> None:
        """A delimiter too many or too few moves every later value into its neighbour's column."""
        length, expected = len(cells), self.layout.width
        if length == expected:
            return
        is_longer = length > max(expected, self._usual_length or length) and cells[-1] is not None
        if is_longer or length < self._width or filled(cells[expected:]):
            raise ValueError(f"the row has {length} cells, and the header {expected}")

    def _fields(self, cells: Sequence[object]) -> dict[str, object]:
        fields: dict[str, object] = {}
        for field, index in self._columns:
            cell = cells[index]
            if type(cell) is str:
                # NA is also a ticker.
                if (cell := cell.strip()) not in words.NOTHING or (cell == "NA" and field in words.NAMES):
                    fields[field] = cell
            elif cell is not None and cell is not OMITTED and cell == cell:
                fields[field] = cell
        return fields

    def _read_values(self, fields: dict[str, object], cells: Sequence[object], row: int) -> None:
        words.read_words(fields, self.layout, self._reading.member)
        if fields["type"] == "quote":
            self._kinds.settle_sides(fields, cells, row)
        for field in self._number_fields:
            if field in fields:
                try:
                    fields[field] = self._numbers.read(fields[field])
                except ValueError as error:
                    raise ValueError(f"{field} {fields[field]!r} {error}") from None
        if self._scaler:
            self._scaler.adjust(fields)
        if self._series_id_at is not None and "series" not in fields and label(cells[self._series_id_at]):
            stated, source = self._reading.constants.get("series"), self.layout.vendor.series_id
            fields["series"] = stated or label(cells[self._series_id_at])
            if not stated:
                self._remarks.assume(f"Rows without a symbol are named by their {source}.")
        for field in _DATES:
            if field in fields:
                try:
                    fields[field] = times.read_date(fields[field], self._dates, self._venues_date).isoformat()
                except (ValueError, OverflowError):
                    raise ValueError(f"{field} {str(fields[field])[:40]!r} is not a date") from None
        if fields["type"] == "series" and "expiry" not in fields:
            _add_terms_in_name(fields)

    def _venues_date(self, moment: datetime) -> date:
        rulebook, stated = self._reading.rulebook, self._reading.timezone
        if moment.tzinfo is None and (rulebook is None or stated is None):
            return moment.date()
        if rulebook is None:
            self._remarks.assume(
                "An expiry that is an instant keeps its own date. For the venue's, add --rulebook."
            )
            return moment.date()
        return moment.replace(tzinfo=moment.tzinfo or stated).astimezone(rulebook.venue.zone).date()

    def _all_rows(self) -> Iterator[Row]:
        rows = ((number, self._whole(cells)) for number, cells in self._survey() if len(cells) >= self._width)
        return (row for row in rows if self._choice.is_wanted(row[1]))

    def _all_fields(self) -> Iterator[tuple[int, dict[str, object]]]:
        return ((number, self._fields(cells)) for number, cells in self._all_rows())

    def _all_text(self, names: Sequence[str]) -> Iterator[str]:
        for _, fields in self._all_fields():
            yield from (cell for cell in map(fields.get, names) if isinstance(cell, str))


def _mark(draft: Draft, cause: str, message: str) -> Draft:
    names = {name: draft.fields[name] for name in _NAMES if name in draft.fields}
    mark = {"type": MARK, "cause": cause, "message": message, "member": draft.fields.get("member")}
    return draft._replace(fields=names | mark)


def _add_terms_in_name(fields: dict[str, object]) -> None:
    if found := read_any(bare_series(str(fields.get("series"))), _ANY_TIME.date()):
        expiry, right, strike = found[1][:3]
        fields |= {"expiry": expiry.isoformat(), "right": right, "strike": strike and format_price(strike)}
