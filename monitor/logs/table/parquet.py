"""The rows of Parquet, as Arrow decodes them."""

from typing import Any, Final

from monitor.logs.reading import Reading, Remarks
from monitor.logs.source import Source
from monitor.logs.table.arrays import Columns
from monitor.logs.table.columns import field_named
from monitor.logs.table.rows import BATCH_ROWS, Header, Rows, explained, explaining, library
from monitor.logs.table.scanning import Scanning

_ROWS_DECODED_AT_ONCE: Final = 32 * BATCH_ROWS
# These have few values, so Arrow is asked to leave them as the dictionaries in which Parquet has them.
_REPEATED: Final = ("type", "product", "member", "series", "right", "side", "trader", "venue")


def rows_of(source: Source, reading: Reading, remarks: Remarks, scanning: Scanning | None) -> Rows:
    parquet = library("pyarrow.parquet", "parquet", source.label)
    arrow = library("pyarrow", "parquet", source.label)
    with source.as_file() as file, explained(source.label, "Parquet"):
        table = parquet.ParquetFile(file, coerce_int96_timestamp_unit="us")
        names = _flat(arrow.Table.from_batches([], table.schema_arrow), arrow).column_names
        repeated = [
            each.name
            for each in table.schema_arrow
            if each.type == arrow.string()
            and (field_named(each.name) in _REPEATED or each.name in map(reading.columns.get, _REPEATED))
        ]
        table = parquet.ParquetFile(
            file,
            metadata=table.metadata,
            read_dictionary=repeated,
            pre_buffer=False,
            coerce_int96_timestamp_unit="us",
        )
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
            columns = Columns(
                arrow,
                [each.chunk(0) if each.num_chunks == 1 else each.combine_chunks() for each in flat.columns],
                zones,
                tags,
            )
            for start in range(0, batch.num_rows, BATCH_ROWS):
                rows = range(start, min(start + BATCH_ROWS, batch.num_rows))
                yield explaining(source.label, "Parquet", columns.rows(rows, number, scanning))
                number += len(rows)
                source.bytes_read = source.size * number // (table.metadata.num_rows + 1)


def _flat(table: Any, arrow: Any) -> Any:
    """A struct's fields become columns with dotted names."""
    while any(arrow.types.is_struct(each.type) for each in table.schema):
        table = table.flatten()
    return table
