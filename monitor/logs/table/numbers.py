"""The numbers of one table: its decimal mark, and what floats have added to them."""

import re
import struct
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Final

from monitor.logs.reading import Remarks
from monitor.logs.table.doubt import Doubt
from monitor.notation import bare_number, both_readings, depends_on_mark, marks_fitting, plain_number
from monitor.units import PRICE_DECIMALS

_PRINTED_DOUBLE: Final = re.compile(
    r"\d{1,9}\.\d{9,60}|\d{4,7}\.\d{4,8}|\d\.\d{8,30}[eE][+-]?0?\d", re.ASCII
)  # such as 0.30000000000000004
_FLOAT32_DIGITS: Final = 7
_MAX_REMEMBERED: Final = 100_000


def _without_noise(number: float) -> str:
    """The number that was meant, before it was a double or a float32."""
    written = Decimal(f"{number:.15g}")  # all that a double holds
    _, digits, exponent = written.as_tuple()
    decimals = -int(exponent)
    if decimals >= 13 and abs(written - round(written, PRICE_DECIMALS)) < Decimal("1e-12") < abs(written):
        written = round(written, PRICE_DECIMALS).normalize()  # what a subtraction leaves
    # A small price of eight decimals or fewer, such as 110.1015625, is a true binary fraction.
    elif decimals > PRICE_DECIMALS or (decimals >= 4 and abs(number) >= 1000):
        single = _as_float32(number)
        if abs(single - number) <= (10.0**-decimals if decimals > PRICE_DECIMALS else 0):
            texts = (f"{single:.{count}g}" for count in range(1, min(_FLOAT32_DIGITS, len(digits) - 3) + 1))
            written = next((Decimal(each) for each in texts if _as_float32(float(each)) == single), written)
    return f"{written:f}"


def shortened_float32(single: float) -> float:
    """In seven digits, if those make the same float32."""
    short = _in_seven_digits(single)
    return short if _as_float32(short) == single else single


def rounded_float32(single: float) -> float:
    """In seven digits, unless it is exact with more, as 104500.25 and 110.015625 are."""
    is_exact = float(f"{single:.8g}") == single or is_binary_fraction(single)
    return shortened_float32(single) if is_exact else _in_seven_digits(single)


def is_binary_fraction(single: float) -> bool:
    """Whether a float32 is a price such as 110.015625, which it holds exactly, and no shorter decimal.

    From 10,000 on, it is too often in 256ths by chance.
    """
    is_in_256ths = abs(single) < 10_000 and (single * 2**PRICE_DECIMALS).is_integer()
    return is_in_256ths and _as_float32(_in_seven_digits(single)) != single


def _in_seven_digits(single: float) -> float:
    return float(f"{single:.{_FLOAT32_DIGITS}g}")


def _as_float32(number: float) -> float:
    return float(struct.unpack("f", struct.pack("f", number))[0]) if abs(number) < 1e38 else 0.0


class Numbers:
    """`survey` gives the text of every number in the file, and is used only if one is ambiguous."""

    def __init__(
        self, mark: str | None, usually_point: bool, remarks: Remarks, survey: Callable[[], Iterable[str]]
    ) -> None:
        self._mark = mark
        self._is_stated = mark is not None
        self._usually_point = usually_point
        self._remarks = remarks
        self._survey = survey
        self._shown: dict[str, str] = {}  # a number that fits no other, by mark
        self._settled_by: str | None = None
        self._known: dict[str, str] = {}

    def read(self, cell: object) -> object:
        """A decimal string, if it is a number. Anything else is left for the event models to refuse."""
        if type(cell) is not str:
            if type(cell) is float and cell == cell and abs(cell) < 1e15:
                return _without_noise(cell)
            return f"{cell:f}" if type(cell) is Decimal else str(cell)
        if cell not in self._known:
            if len(self._known) > _MAX_REMEMBERED:
                self._known.clear()
            self._known[cell] = self._read_text(cell)
        return self._known[cell]

    def _read_text(self, cell: str) -> str:
        text = bare_number(cell)
        marks = marks_fitting(text)
        if depends_on_mark(text):
            marks = [self._mark or self._settle(text)]
        elif len(marks) == 1 and marks[0] != self._mark:
            if self._is_stated:
                raise ValueError(f"does not fit --decimal {self._mark}")
            if self._mark is not None:
                raise _doubt(self._settled_by or text, f", and the file also has {text}")
            self._shown.setdefault(marks[0], text)
        if not marks:
            return cell
        text = plain_number(text, marks[0])
        meant = _without_noise(float(text)) if _PRINTED_DOUBLE.fullmatch(text) else text
        return meant if meant != text and Decimal(meant) != Decimal(text) else text

    def _settle(self, ambiguous: str) -> str:
        if len(self._shown) > 1:
            raise _doubt(ambiguous, f", and the file has both {' and '.join(self._shown.values())}")
        fitting = (marks_fitting(bare_number(text)) for text in self._survey())
        mark = next(iter(self._shown), None) or next((marks[0] for marks in fitting if len(marks) == 1), None)
        if mark is None and not (self._usually_point and "." in ambiguous):
            raise _doubt(ambiguous, "")
        self._mark, self._settled_by = mark or "point", ambiguous
        self._known.clear()
        self._remarks.assume(f"Numbers such as {ambiguous} are read with a decimal {self._mark}.")
        return self._mark


def _doubt(text: str, more: str) -> Doubt:
    return Doubt(f"{text} may be {both_readings(text)}{more}. Add --decimal point or --decimal comma.")
