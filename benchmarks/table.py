"""Prints the results as a Markdown table, each row as soon as it is known."""

from collections.abc import Sequence
from statistics import median

from benchmarks.measure import spread


def begin() -> None:
    print("| Work | Ours | Beside | Ratio | Target |\n|---|---|---|---|---|", flush=True)


def compare(
    work: str,
    ours: Sequence[float],
    other: str,
    theirs: Sequence[float],
    unit: str,
    at_least: float | None = None,
    at_most: float | None = None,
) -> None:
    """A ratio is taken within each round."""
    ratios = [own / each for own, each in zip(ours, theirs, strict=True)]
    beside = f"{other}: {spread(theirs, unit)}"
    _row(work, spread(ours, unit), beside, spread(ratios), _target(ratios, at_least, at_most))


def limit(work: str, ours: Sequence[float], unit: str, at_most: float | None) -> None:
    _row(work, spread(ours, unit), "", "", _target(ours, None, at_most))


def _target(values: Sequence[float], at_least: float | None, at_most: float | None) -> str:
    if at_least is not None:
        return f"≥ {at_least}: {'met' if median(values) >= at_least else '**missed**'}"
    if at_most is not None:
        return f"≤ {at_most}: {'met' if median(values) <= at_most else '**missed**'}"
    return ""


def _row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
