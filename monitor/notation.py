"""Numbers, dates, truths and names as people write them, in a log or in a table of terms.

What may be read in two ways, as 1,250 and 01/02/2024 may, is for the caller to settle from its other cells.
"""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import Final

TRUTHS: Final = dict.fromkeys(("true", "yes", "y", "wahr", "ja"), True) | dict.fromkeys(
    ("false", "no", "n", "falsch", "nein"), False
)
_CURRENCY: Final = re.compile(r"^(?:[$€£]|EUR|USD|CHF|GBP)\s*|\s*(?:[$€£]|EUR|USD|CHF|GBP)$")
_GROUPED_BY_SPACE: Final = re.compile(r"[+-]?\d{1,3}(?:[ \u00a0\u202f'\u2019]\d{3})+(?:[.,]\d+)?")
_EITHER_MARK: Final = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS: Final = {
    "point": re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?(?:[eE][+-]?\d+)?"),
    "comma": re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?(?:[eE][+-]?\d+)?"),
}
_MONTHS: Final = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_EITHER_ORDER: Final = re.compile(r"\s*(\d\d?)[-/](\d\d?)[-/]\d\d")


def bare_number(text: str) -> str:
    """Take off a currency, and the spaces or apostrophes between thousands."""
    text = _CURRENCY.sub("", text.strip()).replace("\u2212", "-")
    return re.sub(r"[^\d.,+-]", "", text) if _GROUPED_BY_SPACE.fullmatch(text) else text


def marks_fitting(bare: str) -> list[str]:
    """Returns the decimal marks, of "point" and "comma", under which it is a number."""
    return [mark for mark, form in _FORMS.items() if form.fullmatch(bare)]


def depends_on_mark(bare: str) -> bool:
    return _EITHER_MARK.fullmatch(bare) is not None


def both_readings(bare: str) -> str:
    return f"{bare.replace(',', '.')} or {re.sub('[.,]', '', bare)}"


def plain_number(bare: str, mark: str) -> str:
    """Write it with a decimal point and no grouping."""
    return bare.replace(",", "") if mark == "point" else bare.replace(".", "").replace(",", ".")


def order_shown_by(text: str) -> str | None:
    """Returns "dmy" or "mdy", if a number above 12 shows which."""
    match = _EITHER_ORDER.match(text)
    if match is None or (int(match[1]) > 12) == (int(match[2]) > 12):
        return None
    return "dmy" if int(match[1]) > 12 else "mdy"


def depends_on_order(text: str) -> bool:
    """Tells whether day and month could change places. Whoever writes dots puts the day first."""
    match = _EITHER_ORDER.match(text)
    return match is not None and "." not in text and int(match[1]) != int(match[2])


def date_in(text: str, order: str, last_year: int = 2070) -> date:
    """Raises ValueError.

    `order` counts only for three numbers with the year last, and `last_year` only for a year of two digits.
    """
    parts = re.findall(r"\d+|[^\W\d]+", text)
    if len(parts) == 1 and len(parts[0]) == 8:
        year, month, day = parts[0][:4], parts[0][4:6], parts[0][6:]
    elif name := next(filter(str.isalpha, parts), None):
        day, year = (each for each in parts if each is not name)
        month = str(_MONTHS.index(name[:3].lower()) + 1)
    elif parts and len(parts[0]) == 4:
        year, month, day = parts
    elif order == "dmy":
        day, month, year = parts
    else:
        month, day, year = parts
    if len(year) not in (2, 4) or max(len(month), len(day)) > 2:
        raise ValueError(text)
    century = 0 if len(year) == 4 else 2000 if 2000 + int(year) <= last_year else 1900
    return date(century + int(year), int(month), int(day))


def trimmed_name(text: str) -> str:
    """Take off what cannot be seen at its ends."""
    return unicodedata.normalize("NFC", re.sub(r"\s", " ", text)).strip(" \u200b\u200e\u200f\u2060\ufeff")


@lru_cache(maxsize=10_000)
def likeness(name: str) -> str:
    """This is equal for names that may be meant as one, which is not enough to take one for the other."""
    return folded_name(name).replace(" ", "")


def folded_name(text: str) -> str:
    """Names that differ only in case, spacing or unseen characters are equal once folded."""
    visible = "".join(each for each in text if each.isprintable() or each.isspace())
    return " ".join(unicodedata.normalize("NFKC", visible).casefold().split())
