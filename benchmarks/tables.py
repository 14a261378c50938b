"""Replay of the usual load with its quotes as CSV and as Parquet, beside DuckDB on the same files."""

import csv
import json
from collections.abc import Callable
from pathlib import Path
from typing import Final

from benchmarks import formats, loads, table
from benchmarks.loads import FOLDER, Load
from benchmarks.measure import Cost, in_turns, peer, require, run

_COLUMNS: Final = ("ts", "product", "member", "series", "bid", "bid_size", "ask", "ask_size")
_BESIDE_DUCKDB: Final = {"CSV": 0.8, "Parquet": 0.55}


def as_tables(load: Load) -> tuple[dict[str, Path], Path]:
    """Its quotes in each format, and its other events, which stay JSON lines."""
    text, binary, others = (load.log.with_suffix(each) for each in (".csv", ".parquet", ".rest.jsonl"))
    if not binary.exists():
        with load.log.open("rb") as lines, text.open("w", newline="") as file, others.open("wb") as rest:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(_COLUMNS)
            for line in lines:
                event = json.loads(line, parse_float=str)
                if event["type"] == "quote":
                    writer.writerow(map(event.get, _COLUMNS))
                else:
                    rest.write(line)
        _write_parquet(text, binary)
    return {"CSV": text, "Parquet": binary}, others


def _write_parquet(text: Path, binary: Path) -> None:
    import pyarrow.csv
    import pyarrow.parquet

    types = {"ts": pyarrow.timestamp("us", "UTC"), "bid": pyarrow.float64(), "ask": pyarrow.float64()}
    quotes = pyarrow.csv.read_csv(text, convert_options=pyarrow.csv.ConvertOptions(column_types=types))
    pyarrow.parquet.write_table(quotes, unfinished := binary.with_suffix(".part"))
    unfinished.rename(binary)


def sorted_by_series(load: Load) -> Path:
    import pyarrow.parquet

    quotes = load.log.with_suffix(".by-series.parquet")
    if not quotes.exists():
        rows = pyarrow.parquet.read_table(as_tables(load)[0]["Parquet"]).sort_by("series")
        pyarrow.parquet.write_table(rows, unfinished := quotes.with_suffix(".part"))
        unfinished.rename(quotes)
    return quotes


def out_of_order(load: Load, rounds: int) -> None:
    others, quotes = as_tables(load)[1], str(sorted_by_series(load))
    formats.beside_json_lines("Parquet sorted by series", load, others, [quotes], rounds, None)


def parquet_beside_json_lines(load: Load, rounds: int) -> None:
    files, others = as_tables(load)
    formats.beside_json_lines("Parquet", load, others, [str(files["Parquet"])], rounds, 1.2)


def beside_duckdb(load: Load, rounds: int) -> None:
    files, others = as_tables(load)
    expected = FOLDER / "findings-json.jsonl"
    run(load.replay(expected))
    for name, quotes in files.items():

        def ours(jobs: int, quotes: Path = quotes) -> Callable[[], Cost]:
            return lambda: _replay(Load(others, load.rulebook), quotes, jobs, expected)

        def theirs(quotes: Path = quotes) -> Cost:
            return _duckdb(others, quotes, expected)

        costs = in_turns(rounds, one=ours(1), two=ours(2), duckdb=theirs)
        rate = {
            key: [load.event_count / each.seconds / 1000 for each in found] for key, found in costs.items()
        }
        table.limit(f"Replay of {name}, one core", rate["one"], " k/s", None)
        table.compare(
            f"Replay of {name}, `--jobs 2`",
            rate["two"],
            "DuckDB",
            rate["duckdb"],
            " k/s",
            at_least=_BESIDE_DUCKDB[name],
        )
        one, two = ([each.cpu_seconds for each in costs[jobs]] for jobs in ("one", "two"))
        table.compare("The same: CPU time", two, "one job", one, " s", at_most=1.15)


def _replay(others: Load, quotes: Path, jobs: int, expected: Path) -> Cost:
    out = FOLDER / "findings-table.jsonl"
    cost, _ = run(others.replay(out, str(quotes), f"--jobs={jobs}"))
    require(out.read_bytes() == expected.read_bytes(), f"{quotes.name} and JSON lines give the same findings")
    return cost


def _duckdb(others: Path, quotes: Path, findings: Path) -> Cost:
    session = {"open": int(loads.OPEN.timestamp()) * 10**6, "close": int(loads.CLOSE.timestamp()) * 10**6}
    limits = {"max_spread": float(loads.MAX_SPREAD), "min_size": loads.MIN_SIZE}
    parameters = {"log": str(others), "quotes": str(quotes), **session, **limits}
    cost, rows = run(peer("duckdb_tables", json.dumps(parameters)))
    days = [each for each in map(json.loads, findings.read_bytes().splitlines()) if each["type"] == "day"]
    ours = [
        [
            day["product"],
            day["member"],
            *(round(day[f"{each}_seconds"] * 1e6) for each in ("obliged", "quoted")),
        ]
        for day in days
    ]
    require(sorted(json.loads(rows)) == sorted(ours), "DuckDB finds our obliged and quoted microseconds")
    return cost
