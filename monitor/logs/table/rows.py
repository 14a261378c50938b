"""What the readers of table formats give."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Final

from monitor.codec import Unreadable
from monitor.errors import InputError, MonitorError

# A number and its cells. A cell is text, or whatever type the format has for it.
Row = tuple[int, Sequence[object]]
Rows = Iterator[list[Row | Unreadable]]

BATCH_ROWS: Final = 2_000
MAX_TITLE_ROWS: Final = 50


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


def library(module: str, extra: str, label: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{label}: reading it needs {module.partition('.')[0]}. Install the extra, in quote-monitor's "
            f"folder: pip install '.[{extra}]'"
        ) from None
