"""The rows of workbooks, Parquet and DBN, each read with its own library."""

import io
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from monitor.errors import InputError, MonitorError
from monitor.logs.reading import Reading
from monitor.logs.source import Source
from monitor.logs.table.columns import header_score
from monitor.logs.table.delimited import Splitter
from monitor.logs.table.rows import BATCH_ROWS, MAX_TITLE_ROWS, Rows, library


@contextmanager
def _explained(source: Source, what: str) -> Iterator[None]:
    try:
        yield
    except MonitorError:
        raise
    except Exception as error:  # on a damaged file, these libraries raise nearly anything
        raise InputError(f"{source.label}: is damaged, or is not {what}: {str(error)[:200]}") from None


def rows_of_workbook(source: Source, reading: Reading) -> Rows:
    openpyxl = library("openpyxl", "xlsx", source.label)
    with source.as_file() as file, _explained(source, "an xlsx workbook (unpack a zip archive first)"):
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it leaves out
            workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
        with closing(workbook):
            rows, width = enumerate(_sheet(workbook, source, reading).values, 1), 0
            while batch := list(islice(rows, BATCH_ROWS)):
                # A workbook stores no empty cell at the end of a row.
                width = max(width, *(len(cells) for _, cells in batch))
                yield [(number, (*cells, *[None] * (width - len(cells)))) for number, cells in batch]


def _sheet(workbook: Any, source: Source, reading: Reading) -> Any:
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # some writers state them wrongly, and rows would go missing
    sheets = {sheet.title: sheet for sheet in workbook.worksheets}
    if reading.sheet is not None:
        if reading.sheet not in sheets:
            raise InputError(f"{source.label}: has no sheet {reading.sheet!r}, only {', '.join(sheets)}")
        return sheets[reading.sheet]
    tables = [
        title
        for title, sheet in sheets.items()
        if any(header_score(cells, reading.columns) >= 2 for cells in islice(sheet.values, MAX_TITLE_ROWS))
    ]
    if len(tables) > 1:
        raise InputError(f"{source.label}: has tables on the sheets {', '.join(tables)}. Add --sheet NAME.")
    return sheets[tables[0]] if tables else workbook.worksheets[0]


def rows_of_parquet(source: Source, reading: Reading) -> Rows:
    parquet = library("pyarrow.parquet", "parquet", source.label)
    arrow = library("pyarrow", "parquet", source.label)
    with source.as_file() as file, _explained(source, "Parquet"):
        table = parquet.ParquetFile(file)
        yield [(0, table.schema_arrow.names)]
        number = 1
        for batch in table.iter_batches(BATCH_ROWS, use_threads=False):
            columns = [_values(column, arrow) for column in batch.columns]
            yield list(enumerate(zip(*columns, strict=True), number))
            number += batch.num_rows
            source.bytes_read = source.size * number // (table.metadata.num_rows + 1)


def _values(column: Any, arrow: Any) -> Any:
    types = arrow.types
    if types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if types.is_timestamp(column.type):
        return column.cast(arrow.timestamp("us", column.type.tz), safe=False).to_pylist()
    if types.is_float32(column.type):
        # As a double, 1.7 would be 1.70000004768. Its shortest text is what was meant.
        return column.cast(arrow.string()).cast(arrow.float64()).to_pylist()
    if types.is_binary(column.type):
        return column.cast(arrow.string()).to_pylist()
    return [None] * len(column) if types.is_nested(column.type) else column.to_pylist()


def rows_of_dbn(source: Source, reading: Reading) -> Rows:
    """By way of Databento's own CSV, so that both are read alike."""
    dbn, text, splitter = library("databento_dbn", "dbn", source.label), io.BytesIO(), Splitter(",", 0)
    with _explained(source, "DBN of one schema"):
        transcoder, rest = dbn.Transcoder(text, dbn.Encoding.CSV, dbn.Compression.NONE, map_symbols=True), b""
        for chunk in source.chunks():
            transcoder.write(chunk)
            transcoder.flush()
            lines, _, rest = (rest + text.getvalue()).rpartition(b"\n")
            text.seek(0)
            text.truncate()
            yield splitter.split(lines.splitlines())
        if transcoder.buffer():
            raise InputError(f"{source.label}: the DBN file is cut short")
