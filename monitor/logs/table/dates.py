"""Dates as people write them."""

import re
from collections.abc import Callable, Iterable
from datetime import date
from typing import Final

from monitor.logs.reading import Remarks
from monitor.logs.table.doubt import Doubt

_MONTHS: Final = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
DATE: Final = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d{8}|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    r"|\d\d?\.?[- ]?[A-Za-z]{3,9}\.?[- ]?(?:\d{4}|\d\d)|[A-Za-z]{3,9}\.? \d\d?,? \d{4}"
)
_EITHER_ORDER: Final = re.compile(r"\s*(\d\d?)[-/](\d\d?)[-/]\d\d")
_MAX_REMEMBERED: Final = 10_000


def _order_shown_by(text: str) -> str | None:
    match = _EITHER_ORDER.match(text)
    if match is None or (int(match[1]) > 12) == (int(match[2]) > 12):
        return None
    return "dmy" if int(match[1]) > 12 else "mdy"


class Dates:
    """`survey` gives the text of every date in the file, and is used only if one is ambiguous."""

    def __init__(self, order: str | None, remarks: Remarks, survey: Callable[[], Iterable[str]]) -> None:
        self._order = order
        self._is_stated = order is not None
        self._survey = survey
        self._known: dict[str, date] = {}
        self._remarks = remarks

    def read(self, text: str) -> date:
        """`text` matches DATE. Raises ValueError or Doubt."""
        if text not in self._known:
            if len(self._known) > _MAX_REMEMBERED:
                self._known.clear()
            year, month, day = self._parts(text)
            try:
                self._known[text] = date(int(year) + _century(year), int(month), int(day))
            except ValueError:
                raise ValueError("is not a date" + f" in the order {self._order}" * self._is_stated) from None
        return self._known[text]

    def _parts(self, text: str) -> tuple[str, str, str]:
        parts = re.findall(r"\d+|[A-Za-z]+", text)
        if len(parts) == 1:
            return text[:4], text[4:6], text[6:]
        if name := next(filter(str.isalpha, parts), None):
            day, year = filter(str.isdigit, parts)
            return year, str(_MONTHS.index(name[:3].lower()) + 1 if name[:3].lower() in _MONTHS else 0), day
        first, second, third = parts
        if len(first) == 4:
            return first, second, third
        is_dotted = "." in text and not self._is_stated  # whoever writes dots puts the day first
        is_day_first = is_dotted or self._order_of(text, first, second) == "dmy"
        return (third, second, first) if is_day_first else (third, first, second)

    def _order_of(self, text: str, first: str, second: str) -> str:
        shown = _order_shown_by(text)
        if self._is_stated or int(first) == int(second):
            return self._order or "dmy"
        if self._order is None:
            self._order = shown or next(filter(None, map(_order_shown_by, self._survey())), None)
        if self._order is None or shown not in (None, self._order):
            cause = (
                "is in another order than the file's other dates" if shown else "may be day or month first"
            )
            raise Doubt(f"{text} {cause}. Add --date-order dmy or --date-order mdy.")
        self._remarks.assume(f"Dates are read {'day' if self._order == 'dmy' else 'month'} first.")
        return self._order


def _century(year: str) -> int:
    return 0 if len(year) == 4 else 2000 if int(year) < 71 else 1900
