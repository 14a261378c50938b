"""Work whose cost could grow faster than the job: each is timed small and large, with start-up taken off."""

import json
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any, Final

from benchmarks import fix, loads, table
from benchmarks.loads import FOLDER, Load
from benchmarks.measure import in_turns, run

Events = Iterator[dict[str, Any]]

_OUT: Final = FOLDER / "findings.jsonl"
_EXPIRIES: Final = ("2025-06-20", "2025-07-18", "2025-08-15", "2025-09-19")
_SIDES: Final = {"bid": 1, "bid_size": 10, "ask": 1.25, "ask_size": 10}
_REJECTED_LINES: Final = 3  # the status of a replay that has rejected some


def with_other_terms(load: Load, rounds: int) -> None:
    load = loads.with_two_traders(load)
    traders = Load(load.log, loads.rulebook("traders", 'quotes_by = "trader"'))
    two_duties = Load(load.log, loads.rulebook("two-duties", duties=("first", "second")))
    seconds = _seconds(rounds, usual=load, traders=traders, two_duties=two_duties)
    table.compare(
        '`quotes_by = "trader"`', seconds["traders"], "without", seconds["usual"], " s", at_most=1.5
    )
    table.compare("Two duties for a member", seconds["two_duties"], "one", seconds["usual"], " s", at_most=2)


def at_four_times_the_size(rounds: int) -> None:
    usual = loads.rulebook("one-product", products=1)
    inferring = loads.rulebook(
        "inferring", products=1, product_terms='symbology = "plain"\ninfer_series = true'
    )
    works: list[tuple[str, Callable[[int], Events], int, Path, float]] = [
        ("inferred series", _inferred_series, 12_000, inferring, 4.4),
        ("unanswered requests in one series", _unanswered_requests, 4_000, usual, 4.4),
        ("series under as many price moves", _price_moves, 2_000, usual, 1.5),
    ]
    for work, events, size, rulebook, target in works:
        small, large = (_written(f"{events.__name__[1:]}-{each}", events(each)) for each in (size, 4 * size))
        seconds = _seconds(rounds, small=Load(small, rulebook), large=Load(large, rulebook))
        table.compare(
            f"Four times the {work}", seconds["large"], f"{size:,}", seconds["small"], " s", at_most=target
        )
    short, long = (Load(_with_a_long_line(each), usual) for each in (250, 1000))
    seconds = _seconds(rounds, status=_REJECTED_LINES, short=short, long=long)
    table.compare("Rejecting a line of 1 GB", seconds["long"], "250 MB", seconds["short"], " s", at_most=4.4)
    for each in (short, long):
        each.log.unlink()


def _seconds(rounds: int, status: int = 0, **sizes: Load) -> dict[str, list[float]]:
    start_up = Load(_written("start-up", _opening()), next(iter(sizes.values())).rulebook)
    replays = {name: partial(run, each.replay(_OUT), status=status) for name, each in sizes.items()}
    costs = in_turns(rounds, start_up=partial(run, start_up.replay(_OUT)), **replays)
    least = min(cost.seconds for cost, _ in costs.pop("start_up"))
    return {name: [cost.seconds - least for cost, _ in found] for name, found in costs.items()}


def _event(kind: str, second: float, /, **fields: object) -> dict[str, Any]:
    ts = (loads.OPEN + timedelta(seconds=second)).isoformat().replace("+00:00", "Z")
    return {"type": kind, "ts": ts, "product": "P00", **fields}


def _series(count: int) -> Iterator[dict[str, object]]:
    """Strikes from 1 up, so those near the price of 100 are the same however many there are."""
    for number in range(count):
        strike, expiry, right = number // 8 + 1, _EXPIRIES[number // 2 % 4], ("call", "put")[number % 2]
        name = f"P00-{expiry.replace('-', '')}-{right[0].upper()}{strike}"
        yield {"series": name, "expiry": expiry, "right": right, "strike": strike}


def _opening(series_count: int = 0) -> Events:
    yield _event("underlying", -60, price=100, kind="close")
    yield from (_event("series", -60, **each) for each in _series(series_count))


def _inferred_series(count: int) -> Events:
    yield from _opening()
    for number, each in enumerate(_series(count)):
        yield _event("quote", number / 100, member="MM0", series=each["series"], **_SIDES)


def _unanswered_requests(count: int) -> Events:
    """All come within the time to answer, and each is followed by a quote that is too small to answer it."""
    yield from _opening(1)
    series = next(_series(1))["series"]
    for number in range(count):
        second = 100 * number / count
        yield _event("quote_request", second, request_id=f"R{number}", series=series)
        yield _event("quote", second, member="MM0", series=series, **_SIDES | {"bid_size": 1 + number % 2})


def _price_moves(series_count: int) -> Events:
    """Every move changes the strike that is at the money, and every member quotes every series."""
    yield from _opening(series_count)
    for member in range(loads.MEMBERS):
        for each in _series(series_count):
            yield _event("quote", -30, member=f"MM{member}", series=each["series"], **_SIDES)
    yield from (_event("underlying", second, price=100 + second % 7) for second in range(10_000))


def _written(name: str, events: Iterable[dict[str, Any]]) -> Path:
    log = FOLDER / f"{name}.jsonl"
    log.write_text("".join(json.dumps(each, separators=(",", ":")) + "\n" for each in events))
    return log


def _with_a_long_line(megabytes: int) -> Path:
    """FIX allows the longest lines, so it keeps the most of one before rejecting it."""
    log = FOLDER / f"long-line-{megabytes}.fix"
    message = fix.message_of(_event("quote", 0, member="MM0", series="P00-20250620-C1", **_SIDES), 1)
    with log.open("wb") as file:
        file.write(message + message[:30])
        file.writelines(b"x" * 1_000_000 for _ in range(megabytes))
    return log
