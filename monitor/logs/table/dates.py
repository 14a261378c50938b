"""The dates of one table, and whether they put the day or the month first."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import Final

from monitor.logs.reading import Remarks
from monitor.logs.table.doubt import Doubt
from monitor.notation import date_in, depends_on_order, order_shown_by

DATE: Final = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d{8}|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    r"|\d\d?\.?[- ]?[A-Za-z]{3,9}\.?[- ]?(?:\d{4}|\d\d)|[A-Za-z]{3,9}\.? \d\d?,? \d{4}"
)
_MAX_REMEMBERED: Final = 10_000


class Dates:
    """`survey` gives the text of every date in the file, and is used only if one is ambiguous."""

    def __init__(self, order: str | None, remarks: Remarks, survey: Callable[[], Iterable[str]]) -> None:
        self._order = self._stated = order
        self._survey = survey
        self._known: dict[str, date] = {}
        self._remarks = remarks

    def read(self, text: str) -> date:
        """`text` matches DATE. Raises ValueError or Doubt."""
        if text not in self._known:
            if len(self._known) > _MAX_REMEMBERED:
                self._known.clear()
            order = self._order_of(text)
            try:
                self._known[text] = date_in(text, order)
            except ValueError:
                raise ValueError("is not a date" + f" in the order {order}" * bool(self._stated)) from None
        return self._known[text]

    def _order_of(self, text: str) -> str:
        if self._stated or not depends_on_order(text):
            return self._stated or "dmy"
        shown = order_shown_by(text)
        if self._order is None:
            self._order = shown or next(filter(None, map(order_shown_by, self._survey())), None)
        if self._order is None or shown not in (None, self._order):
            cause = (
                "is in another order than the file's other dates" if shown else "may be day or month first"
            )
            raise Doubt(f"{text} {cause}. Add --date-order dmy or --date-order mdy.")
        self._remarks.assume(f"Dates are read {'day' if self._order == 'dmy' else 'month'} first.")
        return self._order
