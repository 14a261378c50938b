"""Turns the cells of a table into the values that TOML would give. Raises ValueError."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Final, NamedTuple

from monitor import notation
from monitor.rulebook.sheet import Percent, TableOfTerms

# A spreadsheet's errors, such as #N/A, are not among these: they hide a value that did exist.
_NOTHING: Final = frozenset({"-", "\u2013", "\u2014", "na", "n/a", "nan", "nat", "null", "\\n"})
# In terms, digits may also be grouped after the decimal mark, as in 0.000 001.
_GROUPING: Final = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}\b)")
# No term is negative, and a longer exponent would take minutes to make an integer of.
_LIKE_A_TERM: Final = re.compile(r"\+?[.,]?\d[\d.,]*(?:[eE][+-]?\d\d?)?")
_DURATION: Final = re.compile(
    r"([\d.,]+) ?(?:(ms)|(s)(?:ec(?:ond)?s?)?|(m)(?:in(?:ute)?s?)?|(h)(?:(?:ou)?rs?)?)", re.IGNORECASE
)
_NO_DATE: Final = "is not a date such as 2005-05-20"
# The year comes first, the month has a name, or the separators are those whose order is known.
_CLEAR_DATE: Final = re.compile(
    r"\W*(?:\d{4}.*|\d\d?\W*[A-Za-z]+\W*\d+\W*|[A-Za-z]+\W*\d\d?\W+\d{4}\W*)"
    r"|\d\d?(?:\. ?\d\d?\. ?|[-/]\d\d?[-/])\d+"
)
_MIDNIGHT: Final = re.compile(r"[T ]0?0:00(?::00(?:\.0+)?)?$")


class Key(NamedTuple):
    """What a column holds."""

    path: tuple[str, ...]
    kinds: frozenset[str]  # "name", "date", "duration", "share", and JSON Schema's types
    of_product: bool
    in_percent: bool = False  # its heading says so


def text_of(cell: object) -> str:
    if isinstance(cell, Decimal):
        return f"{cell.normalize():f}"
    return notation.trimmed_name("" if cell is None else str(cell))


def _bare(text: str) -> str:
    return _GROUPING.sub("", notation.bare_number(unicodedata.normalize("NFKC", text).removesuffix("%")))


def _marks_fitting(bare: str) -> list[str]:
    return notation.marks_fitting(bare) if _LIKE_A_TERM.fullmatch(bare) else []


class Cells:
    """1,250 and 01/02/2024 are read as the table's other cells show, or not at all."""

    def __init__(self, table: TableOfTerms, usually_point: bool, cells: Iterable[tuple[Key, object]]) -> None:
        texts = [(key, text_of(cell)) for key, cell in cells if isinstance(cell, str)]
        fitting = (_marks_fitting(_bare(text)) for key, text in texts if not key.kinds & {"name", "date"})
        self._marks = {table.decimal} if table.decimal else {each[0] for each in fitting if len(each) == 1}
        self._is_mark_stated, self._usually_point = table.decimal is not None, usually_point
        shown = {notation.order_shown_by(text) for key, text in texts if "date" in key.kinds} - {None}
        self._orders = {table.date_order} if table.date_order else shown

    def read(self, key: Key, cell: object) -> object:
        """None if it is empty. What is not understood is left for the models to refuse."""
        text = text_of(cell)
        if re.fullmatch(r"#[A-Z/0_ ]+[!?]|#N/A", text):
            raise ValueError("is a formula that failed, or that was never calculated")
        if text[:1] in ("{", "["):
            return _inline(text)
        if "name" in key.kinds:  # NA may be a symbol
            return None if text in ("", "-") else text
        text = unicodedata.normalize("NFKC", text)
        if not text or text.lower() in _NOTHING:
            return None
        if text.lower() in notation.TRUTHS or ("boolean" in key.kinds and text in ("0", "1")):
            return notation.TRUTHS.get(text.lower(), text == "1")
        if "date" in key.kinds:
            return self._date(text)
        if "duration" in key.kinds:
            return self._duration(cell, text)
        if not key.kinds & {"number", "integer"}:
            return text if key.path[-1] == "calendar" else text.lower()
        number = cell if isinstance(cell, Decimal) else self._number(_bare(text))
        if number is None:
            return text.lower()
        if key.in_percent or isinstance(cell, Percent) or text.endswith("%"):
            return _from_percent(key, Decimal(number))
        return int(number) if number == int(number) else number

    def _number(self, text: str) -> Decimal | None:
        if not (marks := _marks_fitting(text)):
            return None
        if len(marks) > 1 and re.search("[.,]", text):
            marks = [*self._marks] or (["point"] if self._usually_point and "." in text else [])
            if len(marks) != 1:
                readings = notation.both_readings(text)
                raise ValueError(f'may be {readings}. Set table.decimal to "point" or "comma".')
        elif self._is_mark_stated and self._marks.isdisjoint(marks):
            raise ValueError("does not fit table.decimal")
        return Decimal(
            f"{Decimal(notation.plain_number(text, marks[0])):.15g}"
        )  # more digits are a double's noise

    def _duration(self, cell: object, text: str) -> str:
        if isinstance(cell, time | timedelta):
            raise ValueError('may be hours and minutes, or minutes and seconds. Write it as "2m" or "90s".')
        match = _DURATION.fullmatch(text)
        number = self._number(match[1]) if match else None
        if match is None or number is None:
            return text
        return f"{number:f}{next(filter(None, match.groups()[1:])).lower()}"

    def _date(self, text: str) -> date:
        text = _MIDNIGHT.sub("", text)
        order = "dmy"
        if notation.depends_on_order(text):
            if len(self._orders) != 1:
                raise ValueError('may be day or month first. Set table.date_order to "dmy" or "mdy".')
            order = "mdy" if "mdy" in self._orders else order
        elif not _CLEAR_DATE.fullmatch(text):
            raise ValueError(_NO_DATE)
        try:
            return notation.date_in(text, order, last_year=2068)  # 01.01.70 may stand for "always"
        except ValueError:
            raise ValueError(_NO_DATE) from None


def _from_percent(key: Key, number: Decimal) -> object:
    if "share" in key.kinds:
        return number / 100
    if key.path[-1] == "max_spread":
        return {"percent": number}
    if key.path[-1].endswith("percent"):
        return number
    raise ValueError("cannot be a percentage")


def _inline(text: str) -> object:
    try:
        return tomllib.loads("value = " + re.sub("[\u201c\u201d\u201e]", '"', text), parse_float=Decimal)[
            "value"
        ]
    except (ValueError, RecursionError):
        raise ValueError("is not a table or a list as TOML writes them") from None
