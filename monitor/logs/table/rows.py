"""What the readers of table formats give."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from types import ModuleType
from typing import Final

from monitor.codec import Unreadable
from monitor.errors import InputError

# A number and its cells. A cell is text, or whatever type the format has for it.
Row = tuple[int, Sequence[object]]
Rows = Iterator[list[Row | Unreadable]]

BATCH_ROWS: Final = 2_000
MAX_TITLE_ROWS: Final = 50


def library(module: str, extra: str, label: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{label}: reading it needs {module.partition('.')[0]}. Install the extra, in quote-monitor's "
            f"folder: pip install '.[{extra}]'"
        ) from None
