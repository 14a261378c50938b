"""How long after an offending quote is produced its violation can be read as committed."""

import re
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from statistics import quantiles
from typing import Final

from benchmarks import loads, table
from benchmarks.kafka import Route, Topics, logged, records_of
from benchmarks.measure import require

EVENTS_A_SECOND: Final = 20_000
_MAX_DELAY_SECONDS: Final = 2
_WARM_UP_SECONDS: Final = 10  # lists the series and opens the books, so it is not counted
_around_the_time: Final = re.compile(rb'(.*"ts":")[^"]*(".*)').fullmatch

Template = tuple[Route, bytes, bytes]


def at_a_steady_rate(broker: str, seconds: int, rounds: int) -> None:
    load = loads.of_the_present(EVENTS_A_SECOND, _WARM_UP_SECONDS + seconds)
    templates = [
        (route, parts[1], parts[2])
        for route, line in records_of(load.log)
        if (parts := _around_the_time(line))
    ]
    medians, worst_percent = [], []
    for _ in range(rounds):
        topics = Topics(broker)
        with topics.service(load.rulebook, f"--max-delay={_MAX_DELAY_SECONDS}s") as service:
            logged(service, "partition_restored")
            with ThreadPoolExecutor(1) as pool:
                began = time.time()
                feeding = pool.submit(_feed, topics, templates, began)
                ends = began + len(templates) / EVENTS_A_SECOND
                delays = _delays_ms(topics, began + _WARM_UP_SECONDS, ends)
                require(feeding.result() < ends + 0.5, "the producer keeps the rate")
        require(len(delays) >= 100, "there are enough violations for a 99th percentile")
        percentiles = quantiles(delays, n=100, method="inclusive")
        medians.append(percentiles[49])
        worst_percent.append(percentiles[98])
    work = f"Quote to committed violation at {EVENTS_A_SECOND:,}/s, beyond `max_delay`"
    table.limit(f"{work}: p99", worst_percent, " ms", 250)
    table.limit("The same: median", medians, " ms", None)


def _feed(topics: Topics, templates: Sequence[Template], began: float) -> float:
    """Each event is stamped as it is produced. Returns when the last one was."""
    sent = 0
    while sent < len(templates):
        due = min(int((time.time() - began) * EVENTS_A_SECOND), sent + 200)
        stamp = datetime.now(UTC).isoformat().encode()
        for route, before, after in templates[sent:due]:
            topics.produce(route, before + stamp + after)
        sent = max(sent, due)
        topics.producer.poll(0)
        time.sleep(0.001)
    return time.time()


def _delays_ms(topics: Topics, since: float, until: float) -> list[float]:
    delays = []
    for finding in topics.committed("violations"):
        now = time.time()
        if finding is None:
            if now > until + 2 * _MAX_DELAY_SECONDS:
                break
        elif finding.get("state") == "open" and (quote := finding["evidence"]["quote"]):
            produced = datetime.fromisoformat(quote["ts"]).timestamp()
            if quote["ts"] == finding["start"] and produced > since:
                delays.append(1000 * (now - produced - _MAX_DELAY_SECONDS))
    return delays
