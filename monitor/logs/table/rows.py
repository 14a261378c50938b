"""What the readers of table formats give."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from importlib import import_module
from types import ModuleType
from typing import Final

from monitor.codec import Unreadable
from monitor.errors import InputError, MonitorError

# A number and its cells. A cell is text, or whatever type the format has for it.
Row = tuple[int, Sequence[object]]
Rows = Iterator[Iterable[Row | Unreadable]]

BATCH_ROWS: Final = 2_000
MAX_TITLE_ROWS: Final = 50
_WHOLE: Final = re.compile(r"\d+\.0*")


class Header(list[str]):
    """The cells of a row that is known to be a header."""


class _Omitted(str):
    pass


OMITTED: Final = _Omitted()  # the cell of a key that a JSON object lacks


def label(cell: object) -> str:
    """One text for a value, whichever type the format gave it."""
    if cell is None or cell != cell:
        return ""
    text = f"{cell:f}" if type(cell) is Decimal else str(cell).strip()
    return text.partition(".")[0] if "." in text and _WHOLE.fullmatch(text) else text


def filled(cells: Sequence[object]) -> list[object]:
    return [cell for cell in cells if cell is not None and str(cell).strip()]


def as_text(cells: Sequence[object]) -> str:
    try:
        return ",".join(cells)  # type: ignore[arg-type]
    except TypeError:
        return ",".join("" if cell is None else str(cell) for cell in cells)


@contextmanager
def explained(label: str, what: str) -> Iterator[None]:
    try:
        yield
    except (MonitorError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # on a damaged file, libraries raise anything, even Rust's panics
        raise InputError(f"{label}: is damaged, or is not {what}: {str(error)[:200]}") from None


def explaining(label: str, what: str, rows: Iterable[Row | Unreadable]) -> Iterator[Row | Unreadable]:
    with explained(label, what):
        yield from rows


def library(module: str, extra: str, label: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{label}: reading it needs {module.partition('.')[0]}. Install the extra, in quote-monitor's "
            f"folder: pip install '.[{extra}]'"
        ) from None
