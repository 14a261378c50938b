"""Whether the monitor and its feeds can be relied on."""

from grafana_foundation_sdk.models.dashboard import Dashboard, VariableHide

from monitor.service import catalogue
from tools.dashboards import colours, desk, queries
from tools.dashboards.board import board, choice
from tools.dashboards.panels import Figure, Panel, graph, stat, table, timeline
from tools.dashboards.queries import JOB, highest, live, quantile, rate, recent, rounded_up

_PARTITION = "partition {{partition}}"


def build() -> Dashboard:
    history = timeline(
        Figure("Monitor and feed over time", queries.MONITOR_STATE, states=colours.MONITOR_STATES),
        "What the first panel said at each time.",
        "monitor",
    )
    return board(
        "health",
        "service health",
        "Whether the monitor and its feeds can be relied on.",
        # The member is only kept for the links to the other dashboards.
        [choice("product"), choice("member").hide(VariableHide.HIDE_VARIABLE)],
        [
            (4, _headline()),
            (4, [history]),
            (8, _lags()),
            (8, _events()),
            (8, _work()),
            (6, [_instances()]),
        ],
    )


def _silence() -> str:
    share = f"{live(catalogue.FEED_SILENCE)} / {queries.select(catalogue.FEED_SILENCE_LIMIT)}"
    return f"max by (product) ({share} and {queries.select(catalogue.IN_SESSION)} == 1)"


def _headline() -> list[Panel]:
    late = ((-1e15, colours.PLAIN), (queries.MAX_LAG_SECONDS, "red"))
    return [
        desk.monitor_state(),
        stat(
            Figure("Instances up", f"sum(up{{{JOB}}})", steps=((0, "red"), (1, colours.PLAIN))),
            "Instances that answered the last scrape.",
        ),
        stat(
            Figure(
                "Lag beyond max delay", rounded_up(f"max({queries.EXCESS_LAG})", 1), "s", late, decimals=1
            ),
            "How far the slowest partition is behind the present, less --max-delay.",
        ),
        stat(
            Figure(
                "Longest silence",
                rounded_up(f"max({_silence()})", 2),
                "percentunit",
                colours.SHARE_SPENT,
                decimals=0,
            ),
            "The quietest product in session, as a share of its silence limit, by the judging clock.",
            empty="None seen",
        ),
        stat(
            Figure("Rejected", f"ceil({recent(catalogue.REJECTED, 'job')})", steps=colours.ANY_IS_BAD),
            "Events and records rejected in the last 5 minutes. The rejected topic has each cause.",
        ),
        stat(
            Figure("Rulebook refused", f"sum{live(catalogue.RELOAD_FAILED)}", steps=colours.ANY_IS_BAD),
            "Instances that refused the last rulebook offered, and go on with the one before.",
        ),
    ]


def _lags() -> list[Panel]:
    return [
        graph(
            "Feed silence against its limit",
            "Time since each product's last quote or heartbeat, while it is in session. The limit is "
            f"stale_after, or {catalogue.DEFAULT_SILENCE_LIMIT_SECONDS} s.",
            "percentunit",
            {"{{product}}": _silence()},
            limit=1,
        ),
        graph(
            "Clock lag",
            "How far judging is behind the wall clock. A little above --max-delay when all is well.",
            "s",
            {_PARTITION: highest(catalogue.CLOCK_LAG, "partition")},
        ),
        graph(
            "Consumer lag",
            "Records that are on the broker and not yet read.",
            "short",
            {_PARTITION + " {{input}}": highest(catalogue.CONSUMER_LAG, "partition, input")},
        ),
    ]


def _events() -> list[Panel]:
    return [
        graph("Events judged", "Events a second.", "cps", {_PARTITION: rate(catalogue.EVENTS, "partition")}),
        graph(
            "Late, ignored and rejected",
            "In the 5 minutes before each point. Late events arrived behind the clock. Ignored ones are of "
            "products or members that the rulebook lacks.",
            "short",
            {
                "late": recent(catalogue.LATE, "job"),
                "ignored": recent(catalogue.IGNORED, "job"),
                "rejected": recent(catalogue.REJECTED, "job"),
            },
        ),
        graph(
            "Commit time",
            "The 99th percentile over 5 minutes, estimated from buckets.",
            "s",
            {_PARTITION: quantile(0.99, catalogue.COMMIT_SECONDS, "partition")},
        ),
    ]


def _work() -> list[Panel]:
    return [
        graph(
            "Restores",
            "Loads of a partition's state since its instance took it. A rising line means errors.",
            "short",
            {_PARTITION: highest(catalogue.RESTORES, "partition")},
        ),
        graph(
            "CPU",
            "An instance judges on one core. Near 100% it cannot keep up.",
            "percentunit",
            {"{{instance}}": f"rate(quote_monitor_process_cpu_seconds_total{{{JOB}}}[$__rate_interval])"},
            limit=1,
        ),
        graph(
            "Memory",
            "Resident memory of each instance.",
            "bytes",
            {"{{instance}}": f"quote_monitor_process_resident_memory_bytes{{{JOB}}}"},
        ),
    ]


def _instances() -> Panel:
    labels = "instance, version, rulebook_hash, clock"
    return table(
        "Instances",
        "What each instance runs. Outside an upgrade, all should have one version and one rulebook.",
        labels,
        [],
        highest_first=highest(catalogue.INFO, labels),
    )
