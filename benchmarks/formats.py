"""Replay of the usual load with its quotes in another format, beside the same as JSON lines."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from benchmarks import table
from benchmarks.loads import FOLDER, Load
from benchmarks.measure import in_turns, require, run_for_memory


def beside_json_lines(
    name: str,
    load: Load,
    others: Path,
    quotes: Sequence[str],
    rounds: int,
    at_least: float | None,
    most_megabytes: float | None = None,
) -> None:
    """`quotes` are the arguments that name and explain their file."""
    found, expected = FOLDER / "findings-other.jsonl", FOLDER / "findings-json.jsonl"
    costs = in_turns(
        rounds,
        other=partial(run_for_memory, Load(others, load.rulebook).replay(found, *quotes)),
        json=partial(run_for_memory, load.replay(expected)),
    )
    require(found.read_bytes() == expected.read_bytes(), f"{name} and JSON lines give the same findings")
    rate = {key: [load.event_count / c.seconds / 1000 for c, _ in each] for key, each in costs.items()}
    table.compare(f"Replay of {name}, one core", rate["other"], "JSON lines", rate["json"], " k/s", at_least)
    table.limit("The same: peak memory", [peak for _, peak in costs["other"]], " MB", most_megabytes)
