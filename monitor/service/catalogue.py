"""Every metric. Users' dashboards bind to these names and labels."""

from typing import Final, Literal, NamedTuple

Kind = Literal["counter", "gauge", "histogram"]


class Metric(NamedTuple):
    name: str
    kind: Kind
    labels: tuple[str, ...]
    help: str
    buckets: tuple[float, ...]


CATALOGUE: Final[list[Metric]] = []


def _metric(name: str, kind: Kind, labels: str, help: str, buckets: tuple[float, ...] = ()) -> Metric:
    CATALOGUE.append(Metric(f"quote_monitor_{name}", kind, tuple(labels.split()), help, buckets))
    return CATALOGUE[-1]


VIOLATIONS = _metric("violations_total", "counter", "product member rule", "Violations opened.")
REQUESTS = _metric("requests_total", "counter", "product member outcome", "Quote requests, by outcome.")
RESPONSE_SECONDS = _metric(
    "response_seconds",
    "histogram",
    "product member",
    "Time from a request to its answer.",
    (0, 0.1, 0.5, 1, 2, 5, 10, 20, 30, 60, 90, 120, 300),
)

EVENTS = _metric("events_total", "counter", "partition", "Events judged.")
REJECTED = _metric("rejected_events_total", "counter", "partition", "Events and records rejected.")
CLOCK_LAG = _metric(
    "clock_lag_seconds",
    "gauge",
    "partition",
    "How far judging is behind the wall clock. A little above max_delay when all is well.",
)
CONSUMER_LAG = _metric("consumer_lag_records", "gauge", "partition input", "Records not yet read.")
COMMIT_SECONDS = _metric(
    "commit_seconds",
    "histogram",
    "partition",
    "Time taken to commit findings and state.",
    (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10),
)
RESTORES = _metric("restores_total", "counter", "partition", "Times that the partition's state was loaded.")
READY = _metric("ready", "gauge", "", "1 while /readyz passes.")
INFO = _metric("info", "gauge", "version rulebook_hash clock", "Always 1. The labels say what is running.")
RELOAD_FAILURES = _metric(
    "rulebook_reload_failures_total", "counter", "", "Rulebook files refused on SIGHUP."
)
RELOAD_FAILED = _metric(
    "rulebook_last_reload_failed", "gauge", "", "1 while the rulebook in force is not the one last offered."
)
