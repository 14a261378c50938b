"""What several logs hold counts once."""

import gzip
import random

import pytest

from tests.logs.files import HEADER, QUOTE, ROW, column, convert, lines, write
from tests.support import SESSION, as_log, command, event, future_rules, listing, quote, to_toml

pytestmark = pytest.mark.usefixtures("folder")

REMARK = "Events that an earlier log also holds count once."
FILL = event("fill", "10:00", member="MM", series="F1", side="bid", size=5)


def test_equal_lines_count_within_a_log_and_not_across_logs():
    write("a", as_log([quote("09:00"), FILL, FILL]))
    write("a.gz", gzip.compress(as_log([quote("09:00"), FILL, FILL])))
    assert column("type", None, "a", "a.gz") == ["quote", "fill", "fill"]
    assert f"a.gz: {REMARK}" in convert(None, "a", "a.gz").stderr


def test_a_copy_in_another_format():
    write("a", as_log([QUOTE]))
    write("b", lines(HEADER, ROW))
    assert column("series", None, "a", "b") == ["F1"]


def test_a_heartbeat_in_every_feed_is_no_repeat():
    """Each may speak for another member."""
    write("a", as_log([event("heartbeat", "10:00"), quote("10:00")]))
    write("b", as_log([event("heartbeat", "10:00"), quote("10:00", series="F2")]))
    result = convert(None, "a", "b")
    assert [each.get("series") for each in result.events] == [None, None, "F1", "F2"]
    assert REMARK not in result.stderr


@pytest.mark.parametrize("seed", range(20))
def test_rotated_files_that_share_a_stretch_give_the_whole_log(seed, monkeypatch, short_runs):
    rng = random.Random(seed)
    monkeypatch.setattr("monitor.logs.source.CHUNK_BYTES", 500)
    whole = [
        quote(f"10:0{minute}", bid_size=n) for n, minute in enumerate(sorted(rng.choices(range(4), k=30)), 1)
    ]
    start, end = sorted(rng.sample(range(31), 2))
    write("old", as_log(whole[:end]))
    write("new", as_log(whole[start:]))
    unsorted = [quote("12:00", bid_size=32), quote("11:00", bid_size=31)][: seed % 2 * 2]
    write("other", as_log(unsorted))
    names = rng.sample(["old", "new", "other"], 3)
    assert column("bid_size", None, *names) == list(range(1, 31 + len(unsorted)))


def test_any_number_of_jobs_gives_the_same_findings_and_remark(monkeypatch):
    monkeypatch.setattr("monitor.logs.source.CHUNK_BYTES", 2000)
    rules = future_rules()
    rules["products"]["TWO"] = {"session": SESSION}
    rules["obligations"].append(rules["obligations"][0] | {"product": "TWO"})
    write("rules.toml", to_toml(rules))
    start = [listing(), listing() | {"product": "TWO"}, quote("08:30"), quote("08:30", product="TWO")]
    quotes = [quote(f"10:00:{second:02}", product="TWO", bid_size=15) for second in range(60)]
    fill = FILL | {"product": "TWO", "ts": quotes[-1]["ts"]}
    write("old", as_log(start + quotes[:43]))
    write("new", as_log([*quotes[40:], fill, event("heartbeat", "17:30")]))
    write("copy", as_log([*start, *quotes, fill]))
    for logs in (["old", "new"], ["copy", "new"]):
        call = ("replay", *logs, "--rulebook", "rules.toml", "--jobs")
        one, two = (command(*call, jobs, "--out", "-").stdout for jobs in (1, 2))
        assert one == two
        assert one.count('"verdict":"compliant"') == 2
        assert all(REMARK in " ".join(command(*call, jobs).stdout.split()) for jobs in (1, 2))
