"""`make bench`"""

import os
import platform
import tempfile
from pathlib import Path
from typing import Final

import click

from benchmarks import dbn, fix, growth, latency, loads, replay, service, table, tables
from benchmarks.measure import Mismatch
from monitor import compiled
from tools.broker import Broker

_ON_KAFKA: Final = ("service", "latency", "takeover")
_PARTS: Final = ("replay", "scale", "products", "growth", "start", *_ON_KAFKA)
_FILE: Final = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command(context_settings={"show_default": True})
@click.argument("parts", nargs=-1, type=click.Choice(_PARTS))
@click.option(
    "--rounds",
    type=click.IntRange(1),
    default=5,
    help="Those of scale, of growth and on Kafka are at most 3.",
)
@click.option("--quotes", type=click.IntRange(50_000), default=2_000_000, help="In the usual load.")
@click.option(
    "--real", type=(_FILE, _FILE), metavar="LOG RULEBOOK", help="One day of a real chain, as JSON lines."
)
def main(parts: tuple[str, ...], rounds: int, quotes: int, real: tuple[Path, Path] | None) -> None:
    """Measure the parts that are named, or all."""
    parts, few = parts or _PARTS, min(rounds, 3)
    usual = loads.simulated(quotes)
    form = "compiled" if compiled.is_in_use() else "not compiled"
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {form}")
    print(f"The usual load has {usual.event_count:,} events.\n")
    table.begin()
    try:
        if "replay" in parts:
            replay.beside_the_peers(usual, rounds)
            fix.beside_json_lines(usual, rounds)
            dbn.beside_json_lines(usual, rounds)
            tables.parquet_beside_json_lines(usual, rounds)
            tables.beside_duckdb(usual, rounds)
            tables.out_of_order(usual, rounds)
            if real:
                replay.on_a_real_chain(loads.Load(*real), rounds)
        if "scale" in parts:
            replay.at_ten_times_the_size(usual, quotes, few)
        if "products" in parts:
            replay.with_ten_times_the_products(few)
        if "growth" in parts:
            growth.with_other_terms(loads.simulated(min(quotes, 2_000_000)), few)
            growth.at_four_times_the_size(few)
        if "start" in parts:
            replay.from_a_cold_start(rounds)
        if set(_ON_KAFKA) & set(parts):
            _on_kafka(parts, quotes, few)
    except Mismatch as error:
        raise click.ClickException(str(error)) from None


def _on_kafka(parts: tuple[str, ...], quotes: int, rounds: int) -> None:
    with (
        tempfile.TemporaryDirectory(dir=loads.FOLDER) as folder,
        Broker(Path(folder), full_jit=True) as broker,
    ):
        address = broker.bootstrap_servers
        if "service" in parts:
            service.beside_the_peers(address, loads.simulated(quotes), rounds)
        if "latency" in parts:
            latency.at_a_steady_rate(address, 30, rounds)
        if "takeover" in parts:
            service.takeover(address, loads.simulated(quotes // 4, strikes=50), rounds)


if __name__ == "__main__":
    main()
