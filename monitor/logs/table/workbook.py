"""The rows of an xlsx workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import IO, Any, Final

from monitor.errors import InputError
from monitor.logs.reading import Reading, Remarks
from monitor.logs.source import CHUNK_BYTES, Source
from monitor.logs.table.columns import header_score
from monitor.logs.table.rows import BATCH_ROWS, MAX_TITLE_ROWS, Rows, explained, library

_FORMULA: Final = re.compile(rb"[<:]f[ >]")
_NO_RESULT: Final = "a formula that was never calculated"


def rows_of(source: Source, reading: Reading, remarks: Remarks, _: object) -> Rows:
    library("openpyxl", "xlsx", source.label)
    with (
        source.as_file() as file,
        explained(source.label, "an xlsx workbook or a plain zip archive"),
        closing(_load(file, data_only=True)) as workbook,
    ):
        sheet = _sheet(workbook, source, reading)
        if len(workbook.worksheets) > 1:
            remarks.assume(f"Only the sheet {sheet.title} is read.")
        rows, width = enumerate(_results(sheet, file) if _has_formulas(file) else sheet.values, 1), 0
        while batch := _quietly(rows, BATCH_ROWS):
            # A workbook stores no empty cell at the end of a row.
            width = max(width, *(len(cells) for _, cells in batch))
            yield [(number, (*cells, *[None] * (width - len(cells)))) for number, cells in batch]


def _load(file: IO[bytes], data_only: bool) -> Any:
    with warnings.catch_warnings(action="ignore"):
        workbook = library("openpyxl", "xlsx", "").load_workbook(file, read_only=True, data_only=data_only)
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # some writers state them wrongly, and rows would go missing
    return workbook


def _quietly(rows: Iterator[Any], count: int) -> list[Any]:
    with warnings.catch_warnings(action="ignore"):  # of styles and extensions that the library leaves out
        return list(islice(rows, count))


def _sheet(workbook: Any, source: Source, reading: Reading) -> Any:
    sheets = {sheet.title: sheet for sheet in workbook.worksheets}
    if reading.sheet is not None:
        if reading.sheet not in sheets:
            raise InputError(f"{source.label}: has no sheet {reading.sheet!r}, only {', '.join(sheets)}")
        return sheets[reading.sheet]
    tables = [
        title
        for title, sheet in sheets.items()
        if any(header_score(cells, reading.columns) >= 2 for cells in _quietly(sheet.values, MAX_TITLE_ROWS))
    ]
    if len(tables) > 1:
        raise InputError(f"{source.label}: has tables on the sheets {', '.join(tables)}. Add --sheet NAME.")
    return sheets[tables[0]] if tables else workbook.worksheets[0]


def _has_formulas(file: IO[bytes]) -> bool:
    """Most have none, and are spared a second reading."""
    with zipfile.ZipFile(file) as archive:
        for name in archive.namelist():
            with archive.open(name) as part:
                text = b""
                while "sheets/" in name and (chunk := part.read(CHUNK_BYTES)):
                    if _FORMULA.search(text := text[-2:] + chunk):
                        return True
    return False


def _results(sheet: Any, file: IO[bytes]) -> Iterator[tuple[object, ...]]:
    """A script may save formulas without results. As empty cells, they would look like missing sides."""
    with closing(_load(file, data_only=False)) as formulas:
        for cells, written in zip(sheet.rows, formulas[sheet.title].rows, strict=True):
            yield tuple(
                _NO_RESULT if (cell.value, cell.data_type, twin.data_type) == (None, "n", "f") else cell.value
                for cell, twin in zip(cells, written, strict=True)
            )
