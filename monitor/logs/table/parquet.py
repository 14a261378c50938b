"""The rows of Parquet, as Arrow decodes them."""

from typing import Any, Final

from monitor.logs.reading import Reading, Remarks
from monitor.logs.source import Source
from monitor.logs.table.arrays import Columns
from monitor.logs.table.columns import field_named
from monitor.logs.table.rows import BATCH_ROWS, Header, Rows, explained, explaining, library
from monitor.logs.table.short_way import ShortWay

_ROWS_DECODED_AT_ONCE: Final = 8 * BATCH_ROWS


def rows_of(source: Source, reading: Reading, remarks: Remarks, short_way: ShortWay | None = None) -> Rows:
    parquet = library("pyarrow.parquet", "parquet", source.label)
    arrow = library("pyarrow", "parquet", source.label)
    with source.as_file() as file, explained(source.label, "Parquet"):
        table = parquet.ParquetFile(file, coerce_int96_timestamp_unit="us")
        names = _flat(arrow.Table.from_batches([], table.schema_arrow), arrow).column_names
        # Spark writes instants, without saying so.
        in_utc = {
            each.path for each in table.schema if each.physical_type == "INT96" and not reading.timezone
        }
        if in_utc:
            remarks.assume(
                "INT96 times are read as UTC, as Spark writes them. If they are not, add --timezone."
            )
        yield [(0, Header(names))]
        zones = ["UTC" if name in in_utc else None for name in names]
        tags = {
            at
            for at, name in enumerate(names)
            if field_named(name) == "tags" or name == reading.columns.get("tags")
        }
        number = 1
        for batch in table.iter_batches(_ROWS_DECODED_AT_ONCE, use_threads=False):
            flat = _flat(arrow.Table.from_batches([batch]), arrow)
            columns = Columns(arrow, [each.combine_chunks() for each in flat.columns], zones, tags)
            for start in range(0, batch.num_rows, BATCH_ROWS):
                rows = range(start, min(start + BATCH_ROWS, batch.num_rows))
                yield explaining(source.label, "Parquet", columns.rows(rows, number, short_way))
                number += len(rows)
                source.bytes_read = source.size * number // (table.metadata.num_rows + 1)


def _flat(table: Any, arrow: Any) -> Any:
    """A struct's fields become columns with dotted names."""
    while any(arrow.types.is_struct(each.type) for each in table.schema):
        table = table.flatten()
    return table
