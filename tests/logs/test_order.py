"""However the events are spread over rows and files, they are judged in time order."""

from random import Random

import pytest

from monitor.codec import Batch
from monitor.compact import Cancel, QuoteRequest, Underlying
from monitor.logs.order import take_before
from tests.logs.files import HEADER, column, convert, lines, write
from tests.support import as_log, closed, command, event, findings_of, future_rules, listing, to_toml

pytestmark = pytest.mark.usefixtures("folder")


def table(rows):
    """Each row is a second, and a size by which to know it."""
    return lines(HEADER, *(f"{1_113_825_600 + second},FUT,MM,F1,1,{size},2,10" for second, size in rows))


@pytest.mark.parametrize("chunk_bytes", [50, 2**18])
def test_ties_keep_their_order(monkeypatch, chunk_bytes):
    monkeypatch.setattr("monitor.logs.source.CHUNK_BYTES", chunk_bytes)
    assert column("bid_size", table([(2, 9), (1, 8), (2, 0.5), (1, 7), (2, 6)])) == [8, 7, 9, "0.5", 6]


@pytest.mark.parametrize(
    ("seconds", "is_mentioned"),
    [([3, 2, 2], True), ([3, 2, 1], False), ([2, 2], False), ([3, 2, 2, 4], False)],
)
def test_ties_in_a_table_that_runs_backwards_are_mentioned(seconds, is_mentioned):
    assert ("newest row comes first" in convert(table((each, 1) for each in seconds)).stderr) == is_mentioned


@pytest.mark.parametrize(
    "seconds_of",
    [
        pytest.param(lambda file: [100 - 2 * file, 101 - 2 * file], id="one after the other"),
        pytest.param(lambda file: [file % 7, 50 + file], id="overlapping"),
        pytest.param(lambda file: [100 + file, file], id="each out of order"),
    ],
)
def test_more_files_than_can_be_open_at_once(seconds_of):
    rows = []
    for file in range(40):
        own = [(second, 1 + 2 * file + index) for index, second in enumerate(seconds_of(file))]
        write(f"logs/{file:02}.csv", table(own))
        rows += own
    write("logs/empty.csv", "")
    assert column("bid_size", None, "logs") == [size for _, size in sorted(rows)]


def test_a_spreadsheet_sorted_by_series_is_judged_beside_a_json_log():
    write("rules.toml", to_toml(future_rules(expiries=2)))
    second = event("series", "08:00", series="F2", expiry="2031-12-19")
    write("market", as_log([listing(), second, event("heartbeat", "17:30")]))
    rows = ["08:30:00;F1;1,0;10", "10:00:00;F1;0;0", "10:01:30;F1;1,0;10", "09:00:20;F2;1,5;10"]
    write(
        "quotes",
        lines(
            "Quotes", "Time;Symbol;Bid;Bid Size;Ask;Ask Size", *(f"18.04.2005 {row};2,7;10" for row in rows)
        ),
    )
    call = ("replay", "market", "quotes", "--rulebook", "rules.toml")
    found = closed(findings_of(command(*call, "--out", "-")))
    assert [(each.series, each.rule, each.seconds) for each in found] == [
        ("F2", "missing_quote", 20),
        ("F1", "one_sided", 90),
    ]
    summary = " ".join(command(*call).stdout.split())
    for remark in (
        "quotes: Times without an offset are read as Europe/Vienna",
        "Skipped: 1 title row.",
        "was sorted",
    ):
        assert remark in summary


@pytest.mark.parametrize("seed", range(40))
def test_buffers_are_merged_as_a_stable_sort_by_time_and_stream_would(seed):
    random = Random(seed)
    kinds = [
        lambda *head: Cancel(*head, "MM", None),
        lambda *head: QuoteRequest(*head, "R", "F1", None),
        lambda *head: Underlying(*head, 1, "trade"),
    ]
    buffers = []
    for log in range(random.randint(2, 7)):
        own = random.sample(kinds, 1 if seed % 2 else 3)
        times_us = sorted(random.choices(range(1, 12), k=random.randint(0, 15)))
        buffers.append([random.choice(own)(ts_us, 100 * log + n, "FUT") for n, ts_us in enumerate(times_us)])
    due = [each for buffer in buffers for each in buffer if each.ts_us < 9]
    left = [[each for each in buffer if each.ts_us >= 9] for buffer in buffers]
    batches = [Batch(lines=buffer) for buffer in buffers]
    assert list(take_before(batches, 9)) == sorted(due, key=lambda each: (each.ts_us, each.stream))
    assert list(map(list, batches)) == left
