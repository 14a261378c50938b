"""What is particular to Databento's tables."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Final

from monitor.logs.reading import Remarks
from monitor.logs.table.columns import Layout, squeezed

_NO_PRICE: Final = str(2**63 - 1)
# No decimal price is this high and whole.
_LOWEST_RAW_DIGITS: Final = 7


class Databento:
    def __init__(
        self, layout: Layout, remarks: Remarks, survey: Callable[[], Iterator[tuple[int, dict[str, object]]]]
    ) -> None:
        names = list(map(squeezed, layout.headings))
        self._publisher_at, self._instrument_at = names.index("publisherid"), names.index("instrumentid")
        self._has_members = "member" in layout.columns
        self._remarks = remarks
        self._survey = survey
        self._publisher: object = None

    @cached_property
    def _is_raw(self) -> bool:
        """Unless they are exported as decimals, prices are whole billionths."""
        prices = (fields[side] for _, fields in self._survey() for side in ("bid", "ask") if side in fields)
        for price in map(str, prices):
            if "." in price or "," in price or len(price) >= _LOWEST_RAW_DIGITS:
                return price.removeprefix("-").isdecimal()
        return False

    def adjust(self, fields: dict[str, object], cells: Sequence[object]) -> None:
        for side in ("bid", "ask"):
            price = str(fields.get(side))
            if price == _NO_PRICE:
                del fields[side]
            elif price.removeprefix("-").isdecimal() and (len(price) >= _LOWEST_RAW_DIGITS or self._is_raw):
                fields[side] = f"{Decimal(price).scaleb(-9):f}"
        if max(self._publisher_at, self._instrument_at) >= len(cells):
            return
        if "series" not in fields:
            fields["series"] = str(cells[self._instrument_at])
            self._remarks.assume("Rows without a symbol are named by their instrument_id.")
        if self._publisher not in (None, cells[self._publisher_at]) and not self._has_members:
            self._remarks.assume(
                "Several publishers' quotes replace each other, as if they were one member's. "
                "To keep them apart, add --map member=publisher_id."
            )
        self._publisher = cells[self._publisher_at]
