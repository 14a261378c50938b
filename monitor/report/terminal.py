"""Tables and lines for a terminal. Text from a log is never taken for markup or control codes."""

import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Final

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from monitor.text import printable

VERDICT_STYLES: Final = {"breach": "bold red", "unknown": "yellow", "excused": "dim", "compliant": "green"}
_PARAGRAPH_WIDTH: Final = 110
_LABEL_WIDTH: Final = 10


class Terminal:
    def __init__(self, stderr: bool = False) -> None:
        is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
        self._console = Console(stderr=stderr, highlight=False, width=None if is_terminal else 400)

    def line(self, text: str = "", style: str = "") -> None:
        self._console.print(Text(printable(text), style), soft_wrap=True)

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """A heading that starts with > is of a column of numbers. Verdicts are coloured."""
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for heading in headings:
            justify_right = heading.startswith(">")
            title = Text(printable(heading.lstrip(">")))
            table.add_column(title, justify="right" if justify_right else "left", overflow="fold")
        for row in rows:
            table.add_row(*(Text(printable(cell), VERDICT_STYLES.get(cell, "")) for cell in row))
        self.line()
        self._console.print(table)

    def paragraph(self, label: str, text: str) -> None:
        width = min(self._console.width, _PARAGRAPH_WIDTH)
        lines = textwrap.wrap(
            printable(text), width - _LABEL_WIDTH, break_long_words=False, break_on_hyphens=False
        )
        for line in lines:
            self._console.print(Text.assemble((label.ljust(_LABEL_WIDTH), "bold"), line), soft_wrap=True)
            label = ""
