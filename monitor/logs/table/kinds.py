"""What a row is, where its type is a vendor's word, a side, or missing."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import islice
from typing import Final

from monitor.logs.reading import MARK, OTHER_TYPES, Draft, Reading, Remarks
from monitor.logs.table import databento
from monitor.logs.table.columns import SIDES, TERMS, squeezed
from monitor.logs.table.doubt import Doubt, advice
from monitor.logs.table.layout import Layout
from monitor.logs.table.rows import OMITTED, label
from monitor.logs.table.words import is_a_type
from monitor.logs.vendors import NO_VENDOR, STATUSES, STREAMS, TYPES, Stream
from monitor.units import DAY_US

_ROWS_SURVEYED: Final = 5_000
_BOOK_SIDES: Final = {"bid": "bid", "ask": "ask", "offer": "ask", "a": "ask", "b": "bid"}
_SIDE_WORDS: Final = _BOOK_SIDES | {"buy": "bid", "sell": "ask", "s": "ask"}
_OF_A_FILL: Final = re.compile(r"(?:fill|exec|execution|trade|last)(?:id|price|px|size|qty|quantity)")
_NAMES: Final = ("product", "member", "series", *TERMS)
_SERIES: Final = frozenset({"series", "expiry"})
_LEAST_ZERO_FILLED: Final = 20  # rows, since a few may well be one-sided quotes
TWO_READINGS: Final = (
    "these rows may be fills, or quotes with a row for each side. "
    "Add --side-rows quotes or --side-rows fills."
)


@lru_cache(maxsize=1_000)
def _word(cell: object) -> str:
    return label(cell).lower().replace(" ", "_")


@lru_cache(maxsize=10_000)
def is_zero(cell: object) -> bool:
    return cell is not None and not str(cell).strip("0.,-") and "0" in str(cell)


def _zero_sides(fields: dict[str, object]) -> tuple[str, ...]:
    bid = is_zero(fields.get("bid_size")) and is_zero(fields.get("bid"))
    return ("bid",) * bid + ("ask",) * (is_zero(fields.get("ask_size")) and is_zero(fields.get("ask")))


def _put_in_doubt(fields: dict[str, object], message: str) -> None:
    fields |= {"type": MARK, "cause": "not_understood", "message": message}
    fields.setdefault("member", None)


class Kinds:
    def __init__(
        self,
        layout: Layout,
        reading: Reading,
        remarks: Remarks,
        survey: Callable[[], Iterator[tuple[int, dict[str, object]]]],
    ) -> None:
        self._layout, self._reading, self._remarks, self._survey = layout, reading, remarks, survey
        self._may_have_side_rows = layout.may_have_side_rows
        self._sides_at = [layout.columns[each] for each in SIDES if each in layout.columns]
        self._is_a_message = bool(layout.home) or bool(layout.vendor.other_types)
        self._quote_words = TYPES["quote"].union(layout.vendor.types)
        self._empty_side = reading.empty_side or layout.vendor.empty_side
        if self._empty_side == "unchanged" and layout.kind == "quote" and self._has_zeros_for_empty():
            self._empty_side = "zero"
        self._may_be_zero_filled = layout.kind == "quote" and not layout.vendor.empty_side
        self._first_stream: tuple[Stream, str] | None = None
        self._has_remarked = False
        self._unread_at = layout.unread()
        self._listed: dict[object, list[str]] = {}
        self.is_best = False  # whether the latest row is the market's best
        if self.leaves_sides_unchanged and layout.kind == "quote":
            side = "A side of zeros" if self._empty_side == "zero" else "An empty side"
            remarks.assume(f"{side} is taken to be unchanged. If it is not, add --empty-side absent.")

    @property
    def leaves_sides_unchanged(self) -> bool:
        return self._empty_side in ("unchanged", "omitted", "zero")

    def passed_over(self, fields: dict[str, object], cells: Sequence[object]) -> str | None:
        """What the row is, if it is none of our events. Else `fields` are put in our terms.

        Raises ValueError and Doubt.
        """
        if self._layout.vendor.columns.get("right") == "instrument_class":
            if self._layout.is_series_list:
                self._remarks.assume(
                    "Each series counts as listed from the start. For the definitions' own times, name the "
                    "file as a log."
                )
            return None if databento.take_definition(fields) else "other instrument"
        if self._layout.is_series_list:
            return None
        word = _word(fields.get("type"))
        if self._may_have_side_rows:
            if word in TYPES["trade"] and any(_word(each.get("type")) in STREAMS for each in self._sample):
                return "trade"
            if self._layout.home and fields.keys().isdisjoint(("type", "side", "price", "size")):
                return "other message"
            self._take_side(fields, word)
        elif self._is_a_message and (noun := self._other_message(fields, cells, word)):
            return noun
        elif word and word != "quote" and self._layout.kind == "quote":
            if word in self._quote_words:
                fields["type"] = "quote"
            # In a table that names members, a trade may be a fill.
            elif word in TYPES["trade"] and fields.keys().isdisjoint((*SIDES, "member")):
                return "trade"
            elif not is_a_type(word):
                self._take_other_type(fields, word)
        return None

    def _take_other_type(self, fields: dict[str, object], word: str) -> None:
        """It may say what became of the quote, as NEW and DELETE do."""
        heading, has_sides = self._layout.headings[self._layout.columns["type"]], fields.keys() & SIDES
        says = f"{heading[:60]!r} holds {label(fields['type'])[:40]!r}"
        if squeezed(word) in STATUSES.withdrawn:
            cure = "If it withdraws the quote, export it with the type cancel."
            _put_in_doubt(fields, f"In a row, {says}, so its quote is in doubt. {cure}")
        elif has_sides and squeezed(word) in STATUSES.firm and word not in TYPES["trade"]:
            fields["type"] = "quote"
        elif has_sides and not self._has_our_types:
            raise Doubt(
                f"{says}, which is no type of event. Export the types as quote, cancel and fill, or choose "
                f"with {advice('where', heading, 'VALUE')} if the other rows neither change nor withdraw a "
                f"quote. Only if every row is a quote that stands, add {advice('ignore-column', heading)}."
            )

    def _other_message(self, fields: dict[str, object], cells: Sequence[object], word: str) -> str | None:
        """A feed's answers and trades have no sides, and must not pass for a quote that is withdrawn."""
        others, is_named = self._layout.vendor.other_types, "ts" in fields and not _SERIES.isdisjoint(fields)
        if others and word and word not in self._quote_words and word not in ("quote", "cancel"):
            if word in TYPES["trade"]:
                return "trade"
            if word in others or word in TYPES["chatter"] or word == "heartbeat":
                return "other message"
            if fields.keys().isdisjoint(SIDES):
                if not is_named:
                    return "other message"
                message = (
                    f"A row of the type {label(fields['type'])[:40]!r} is not understood, so its quote is in "
                    "doubt. If such rows change no quote, choose the others with --where."
                )
                _put_in_doubt(fields, message)
                return None
        if word == "heartbeat" and "ts" not in fields:
            return "other message"
        if word == "quote" or word in OTHER_TYPES or self._layout.kind != "quote":
            return None
        if any(cells[at] is not OMITTED for at in self._sides_at):
            if not word:
                fields["type"] = "quote"
            return None
        if word in TYPES["trade"] or word in TYPES["chatter"]:
            return "other message"
        if not word or word in self._quote_words:
            if not is_named or "price" in fields or self.leaves_sides_unchanged:
                return "other message"
            raise ValueError("the message has no bid and no ask. Choose the quotes with --where")
        return None

    @cached_property
    def _sample(self) -> list[dict[str, object]]:
        return [fields for _, fields in islice(self._survey(), _ROWS_SURVEYED)]

    @cached_property
    def _has_our_types(self) -> bool:
        words = {_word(each.get("type")) for each in self._sample}
        return not words or any(is_a_type(each) or each in self._quote_words for each in words)

    def _take_side(self, fields: dict[str, object], word: str) -> None:
        if stream := STREAMS.get(word):
            self._check_stream(stream, label(fields["type"]))
            side, self.is_best = "bid" if word == stream.bid else "ask", stream.is_best
            if self.is_best:  # taken for another venue's, the row would leave an older price standing
                fields.pop("venue", None)
        elif "side" in self._layout.columns and (
            word == "quote" or word in self._quote_words or (not word and self._are_quotes)
        ):
            if _word(fields.get("side")) not in _SIDE_WORDS:
                raise ValueError(f"side {label(fields.get('side'))[:40]!r} is neither bid nor ask")
            side = _SIDE_WORDS[_word(fields.pop("side"))]
        else:
            return
        other = "ask" if side == "bid" else "bid"
        fields |= {"type": "quote", "unchanged": (other, f"{other}_size")}
        for old, new in (("price", side), ("size", f"{side}_size")):
            if old in fields:
                fields[new] = fields.pop(old)
        self._remarks.assume("Each row is read as one side of a quote. A side is absent until its first row.")

    def _check_stream(self, stream: Stream, written: str) -> None:
        first, first_written = self._first_stream = self._first_stream or (stream, written)
        heading = self._layout.headings[self._layout.columns["type"]]
        if stream.bid != first.bid:
            words = {label(each.get("type")): None for each in self._sample} | {first_written: None}
            chosen = (
                each for each in words if _word(each) in STREAMS and STREAMS[_word(each)].bid == first.bid
            )
            raise Doubt(
                f"rows with {heading[:60]} {first_written!r} and {written!r} would replace each other's "
                f"quote. Add {' '.join(advice('where', heading, each) for each in chosen)} to choose."
            )

    @cached_property
    def _are_quotes(self) -> bool:
        """A side, a price and a size are fills, unless they behave as no fills do."""
        if self._reading.side_rows is not None or "type" in self._layout.columns:
            return self._reading.side_rows == "quotes"
        if any(_OF_A_FILL.fullmatch(squeezed(each)) for each in self._layout.headings):
            return False
        first_sides: dict[object, str] = {}
        pairs = 0
        for fields in self._sample:
            side, instant = _word(fields.get("side")), tuple(map(fields.get, ("ts", "date", *_NAMES)))
            is_paired = first_sides.setdefault(instant, side) != side
            pairs += is_paired
            if (is_paired and side in _BOOK_SIDES) or is_zero(fields.get("size")):
                raise Doubt(TWO_READINGS)
        if pairs > max(len(first_sides) / 2, 2):  # a buy and a sell at one instant may be fills, but seldom
            raise Doubt(TWO_READINGS)
        self._remarks.may_be_quotes = True
        self._remarks.assume("If they are quotes with a row for each side, add --side-rows quotes.")
        return False

    def check_listing(self, draft: Draft, cells: Sequence[object]) -> None:
        """A series that comes again that day with other numbers is being quoted, under names that we lack."""
        is_unknown = self._layout.vendor is NO_VENDOR and len(self._unread_at) >= len(SIDES)
        if is_unknown and len(self._listed) < _ROWS_SURVEYED:
            numbers = [text for at in self._unread_at if (text := label(cells[at]))[:1].isdigit()]
            key = draft.ts_us // DAY_US, *map(draft.fields.get, _NAMES)
            if len(set(numbers) - set(self._listed.setdefault(key, numbers))) >= 2:
                raise self._layout.lacks(*SIDES, hint=" Other events need a type column.")

    def settle_sides(self, fields: dict[str, object], cells: Sequence[object], row: int) -> None:
        """Of a quote, before its numbers are read."""
        no_price = self._layout.vendor.no_price
        zeros = _zero_sides(fields) if self._empty_side == "zero" or self._may_be_zero_filled else ()
        if self._empty_side == "zero":
            for side in zeros:
                del fields[side], fields[f"{side}_size"]
        elif len(zeros) == 1:
            self._check_zeros()
        for side, size in (("bid", "bid_size"), ("ask", "ask_size")):
            if side in fields and (is_zero(fields.get(size)) or (no_price and str(fields[side]) == no_price)):
                del fields[side]  # whatever stands in for the price
        if "unchanged" in fields:
            return
        if self.leaves_sides_unchanged:
            empty = (
                each
                for each, at in zip(SIDES, self._sides_at, strict=True)
                if self._is_unchanged(each, fields, cells[at])
            )
            fields["unchanged"] = tuple(empty)
        elif self._empty_side is None and not self._has_remarked:
            has_bid, has_ask = (
                "bid" in fields or "bid_size" in fields,
                "ask" in fields or "ask_size" in fields,
            )
            if has_bid != has_ask:
                self._has_remarked = True
                self._remarks.assume(
                    f"An empty side is taken to be absent (first in row {row}). "
                    "If it means unchanged, add --empty-side unchanged."
                )

    def doubt_in(self, fields: dict[str, object]) -> str | None:
        """Of a quote whose sides are settled."""
        is_blank = self._empty_side == "zero" and fields.get("unchanged") == SIDES
        return "A row of zeros may withdraw its quote or leave it, so that is in doubt." if is_blank else None

    def _has_zeros_for_empty(self) -> bool:
        """Where a table leaves any cell empty, zeros are its way of clearing a side."""
        counts = Counter[int]()
        for _, fields in islice(self._survey(), _ROWS_SURVEYED):
            if 0 < len(fields.keys() & SIDES) < len(SIDES):
                return False
            counts[len(_zero_sides(fields))] += not fields.keys().isdisjoint(SIDES)
        return counts[1] > counts[0]

    def _check_zeros(self) -> None:
        self._may_be_zero_filled, counts = False, Counter[tuple[str, ...]]()
        if self._empty_side is None and not self._reading.trust_input:
            for _, fields in islice(self._survey(), _ROWS_SURVEYED):
                if "bid" in fields and "ask" in fields and not _zero_sides(fields):
                    return
                counts[_zero_sides(fields)] += 1
        bids, asks = counts["ask",], counts["bid",]
        if bids + asks >= _LEAST_ZERO_FILLED and bids and asks:
            raise Doubt(
                "each row has one side, and zeros in the other. Add --empty-side unchanged if zeros leave a "
                "side as it was, or --empty-side absent if the quotes are one-sided."
            )

    def _is_unchanged(self, field: str, fields: dict[str, object], cell: object) -> bool:
        return cell is OMITTED if self._empty_side == "omitted" else field not in fields
