"""The usual load with its quotes as Databento's MBP-1 records, and a publisher for each member."""

import struct
from datetime import timedelta
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Final

import databento_dbn
import pyarrow.parquet

from benchmarks import formats, loads, tables
from benchmarks.loads import Load

_RECORD: Final = struct.Struct("<BBHIQqIccBBQ8xqqII8x")
_HEAD: Final = (_RECORD.size // 4, 0x01)
_NO_TRADE: Final = (databento_dbn.UNDEF_PRICE, 0, b"A", b"N", 0, 0)
_OPTIONS: Final = [
    "--map=member=publisher_id",
    *(f"--map-member={number + 1}=MM{number}" for number in range(loads.MEMBERS)),
]


def as_dbn(load: Load) -> tuple[Path, Path]:
    """Its quotes, and its other events, which stay JSON lines."""
    (files, others), quotes = tables.as_tables(load), load.log.with_suffix(".dbn")
    if not quotes.exists():
        symbols = pyarrow.parquet.read_table(files["Parquet"], columns=["series"])["series"].unique()
        instruments = {symbol: number for number, symbol in enumerate(symbols.to_pylist(), 1)}
        with (unfinished := quotes.with_suffix(".part")).open("wb") as file:
            file.write(_metadata(instruments))
            for batch in pyarrow.parquet.ParquetFile(files["Parquet"]).iter_batches():
                rows = batch.set_column(0, "ts", batch["ts"].cast("int64")).to_pylist()
                file.writelines(_record(row, instruments[row["series"]]) for row in rows)
        unfinished.rename(quotes)
    return quotes, others


def _metadata(instruments: dict[str, int]) -> bytes:
    span = {"start_date": loads.DAY, "end_date": loads.DAY + timedelta(1)}
    mappings: list[Any] = [
        SimpleNamespace(raw_symbol=symbol, intervals=[SimpleNamespace(symbol=str(number), **span)])
        for symbol, number in instruments.items()
    ]
    return databento_dbn.Metadata(
        dataset="BENCHMARK",
        start=int(loads.OPEN.timestamp()) * 10**9,
        end=int(loads.CLOSE.timestamp()) * 10**9,
        stype_in=databento_dbn.SType("raw_symbol"),
        stype_out=databento_dbn.SType("instrument_id"),
        schema=databento_dbn.Schema("mbp-1"),
        mappings=mappings,
    ).encode()


def _record(row: dict[str, Any], instrument: int) -> bytes:
    publisher, ts_ns = int(row["member"].removeprefix("MM")) + 1, 1000 * row["ts"]
    prices = (databento_dbn.UNDEF_PRICE if row[e] is None else round(row[e] * 1e9) for e in ("bid", "ask"))
    sizes = (row[each] or 0 for each in ("bid_size", "ask_size"))
    return _RECORD.pack(*_HEAD, publisher, instrument, ts_ns, *_NO_TRADE, ts_ns, *prices, *sizes)


def beside_json_lines(load: Load, rounds: int) -> None:
    quotes, others = as_dbn(load)
    formats.beside_json_lines("DBN", load, others, [str(quotes), *_OPTIONS], rounds, 1)
