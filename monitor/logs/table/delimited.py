"""The rows of CSV and its kin."""

import csv
import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import Final

from monitor.codec import MAX_LINE_BYTES, Unreadable
from monitor.logs.reading import READ_AS_WINDOWS_1252, Reading, Remarks
from monitor.logs.source import Source
from monitor.logs.table.columns import header_score
from monitor.logs.table.plan import Plan
from monitor.logs.table.rows import MAX_TITLE_ROWS, Row, Rows
from monitor.logs.table.scanning import Scanner, Scanning
from monitor.text import decode_text

_DELIMITERS: Final = ",;\t|"
_MAX_LINES_IN_A_ROW: Final = 20
_LINE: Final = re.compile(rb"([^\r\n]*)(?:\r\n?|\n)?")
_END_OF_FILE: Final = b"\x1a"  # as DOS marks it


def delimiter_of(source: Source, reading: Reading) -> str:
    """The one that makes a header of one of the first rows, or else gives them the stated columns."""
    if reading.format == "tsv":
        return "\t"
    lines = [decode_text(line).replace('"', "") for line in source.head.splitlines()[:MAX_TITLE_ROWS]]

    def best_score(delimiter: str) -> tuple[int, int, int]:
        rows = [line.split(delimiter) for line in lines]
        score = max((header_score(cells, reading.columns) for cells in rows), default=0)
        if not reading.header or score > 1:
            return score, 0, 0
        return 1, sum(len(cells) == len(reading.header) for cells in rows), sum(map(len, rows))

    return max(_DELIMITERS, key=best_score)


def rows_of(source: Source, reading: Reading, remarks: Remarks, scanning: Scanning | None) -> Rows:
    splitter = Splitter(delimiter_of(source, reading))
    for block in source.blocks():
        is_utf_8 = block.isascii() or block.decode(errors="ignore").encode() == block
        if not is_utf_8:  # and then what a cell's bytes mean depends on the rest of its line
            remarks.assume(READ_AS_WINDOWS_1252)
        yield splitter.rows_in(block.rstrip(_END_OF_FILE), scanning if is_utf_8 else None)
    yield splitter.split([], is_last=True)


def _text(line: bytes) -> str:
    # An over-long line has been cut, and must stay too long however few characters it has.
    return line.decode("latin-1") if line.isascii() or len(line) > MAX_LINE_BYTES else decode_text(line)


class Splitter:
    """A quoted cell may span lines. A quote that never closes costs its own row, and no other."""

    def __init__(self, delimiter: str, first_line: int = 1) -> None:
        self._delimiter = delimiter
        self._waiting: list[str] = []
        self.next_line = first_line

    def rows_in(self, block: bytes, scanning: Scanning | None) -> Iterator[Row | Unreadable]:
        """Those that the scanner does not take. It learns from each before the next is cut."""
        start = 0
        starts: Sequence[int] = ()

        def load(scanner: Scanner, _: Plan) -> bool:
            nonlocal starts
            scanner.load_lines(block, start, ord(self._delimiter))
            starts = scanner.line_starts()
            return True

        while scanning and not scanning.is_closed and start < len(block):
            if not self._waiting and (scanner := scanning.loaded(load)):
                first = bisect_left(starts, start)
                row = scanning.take(scanner, first, scanner.count, self.next_line)
                start, self.next_line = starts[row], self.next_line + row - first
            if start < len(block) and (line := _LINE.match(block, start)):
                start = line.end()
                yield from self.split([line[1]])
        yield from self.split(block[start:].splitlines())

    def split(self, raw_lines: Iterable[bytes], is_last: bool = False) -> list[Row | Unreadable]:
        lines, self._waiting = self._waiting + list(map(_text, raw_lines)), []
        rows: list[Row | Unreadable] = []
        index = 0
        while index < len(lines):
            line, number, taken = lines[index], self.next_line + index, 1
            if len(line) > MAX_LINE_BYTES:
                rows.append(
                    Unreadable(number, f"the line is longer than the limit of {MAX_LINE_BYTES:,} bytes", line)
                )
            elif '"' not in line:
                rows.append((number, line.split(self._delimiter)))
            else:
                following = lines[index : index + _MAX_LINES_IN_A_ROW]
                cells, taken = self._quoted(following)
                if cells is None and taken == len(following) < _MAX_LINES_IN_A_ROW and not is_last:
                    self._waiting = following
                    break
                if cells is None:
                    rows.append(
                        Unreadable(number, "a quotation mark is not closed where its cell ends", line)
                    )
                    taken = 1
                else:
                    rows.append((number, cells))
            index += taken
        self.next_line += index
        return rows

    def _quoted(self, lines: list[str]) -> tuple[list[str] | None, int]:
        """The first row's cells, if it is well formed, and the lines that were looked at."""
        reader = csv.reader(
            (line + "\n" for line in lines), delimiter=self._delimiter, skipinitialspace=True, strict=True
        )
        try:
            cells = next(reader)
        except csv.Error as error:
            if "end of data" in str(error):
                return None, len(lines)
            if lines[0].count('"') % 2:
                return None, 0
            return next(csv.reader(lines[:1], delimiter=self._delimiter, skipinitialspace=True)), 1
        # Lines inside a cell that look like rows are rows, between two stray quotation marks.
        inner = lines[1 : reader.line_num]
        if any(line.count(self._delimiter) >= max(len(cells) - 1, 3) for line in inner):
            return None, 0
        return cells, reader.line_num
