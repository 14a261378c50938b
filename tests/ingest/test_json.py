import json

import pytest

from monitor.errors import InputError
from tests.ingest.bench import Bench, us
from tests.support import (
    at,
    command,
    event,
    findings_of,
    future_rules,
    listing,
    of_type,
    quote,
    rulebook_of,
    to_toml,
)

OURS = quote("10:00") | {"ts": "2005-04-18T08:00:00Z", "bid": 1.0, "ask": 2.0}
RULES = rulebook_of(future_rules())


def theirs(clock="10:00", **more):
    sides = {"bidPx": 1, "bidQty": 10, "offerPx": 2, "offerQty": 10}
    return {"timestamp": at(clock), "firm": "MM", "symbol": "F1", **sides} | more


def without(row, *keys):
    return {key: value for key, value in row.items() if key not in keys}


def read(*values, **options):
    return Bench(1, **{"rulebook": RULES} | options).send(0, *values).finish()


def test_our_own_events_pass_as_they_are_in_any_wrapping():
    ours = quote("10:00", desk="north")
    line = json.dumps(ours)
    bench = read(line, f"{line}\r\n\n{line}", json.dumps(ours, indent=2), json.dumps([ours, ours], indent=1))
    assert bench.events == [ours] * 6 and bench.rejections == []


def test_two_producers_spellings_do_not_hide_each_other():
    half = without(OURS, "bid", "ask") | {"bid_price": 1, "ask_price": 2}
    assert read(OURS, theirs(), half).events == [OURS] * 3


def test_map_finds_nested_columns():
    row = {
        "at": us("10:00") // 1000,
        "who": {"badge": "MM"},
        "symbol": "F1",
        "b": 1,
        "bq": 10,
        "a": 2,
        "aq": 10,
    }
    columns = {"ts": "at", "member": "who.badge", "bid": "b", "bid_size": "bq", "ask": "a", "ask_size": "aq"}
    assert read(row, columns=columns).events == [OURS]


def test_where_chooses_rows():
    bench = read(
        theirs(exchange="A"), theirs(exchange="B", bidPx=0.5), theirs(bidPx=0.7), where={"exchange": ["A"]}
    )
    assert bench.events == [OURS] and bench.rejections == []


def test_a_side_that_is_left_out_is_absent_also_after_a_restart():
    bench = read(theirs()).restart().send(0, without(theirs("10:01"), "bidPx", "bidQty")).finish()
    assert bench.column("bid") == [1, None] and bench.column("ask") == [2, 2]


def test_a_quote_that_leaves_out_its_member_is_not_the_only_member_s():
    bench = read(theirs(), without(theirs("10:01"), "firm"))
    assert len(bench.events) == 1 and "member is missing" in bench.reasons[0]


def test_series_are_still_found_by_their_terms_after_a_restart():
    by_terms = without(theirs(), "symbol") | {"expiry": "2030-12-20"}
    assert read(listing()).restart().send(0, by_terms).finish().column("series") == ["F1", "F1"]


def test_a_series_list_goes_before_the_first_event_once(tmp_path):
    (path := tmp_path / "series.csv").write_text("product,series,expiry\nFUT,F1,2030-12-20\n")
    bench = read(theirs(), series=str(path)).restart().send(0, theirs("10:01")).finish()
    assert bench.column("type") == ["series", "quote", "quote"]


@pytest.mark.parametrize(
    ("first", "bad", "reason"),
    [
        (quote("10:00"), quote("10:01", bid="NaN"), "bid"),
        (quote("10:00"), json.dumps(quote("10:01"))[:-12], "JSON"),
        (theirs(), theirs("10:01", bidPx="x"), "bid"),
        (theirs(), json.dumps(theirs("10:01"))[:-12], "JSON"),
        (theirs(), theirs("10:01", bidPrice=1), "--map bid"),
        (theirs(), without(theirs("10:01"), "offerPx") | {"up": 2}, "--map ask"),
    ],
)
def test_what_cannot_be_read_is_rejected_and_its_quote_is_in_doubt(first, bad, reason):
    bench = read(first, bad, first | {"ts" if "ts" in first else "timestamp": at("10:02")})
    (rejection,) = bench.rejections
    assert rejection.where == "topic firm, partition 0, offset 1" and reason in rejection.reason
    assert bench.doubts == [("08:01:00", "MM", "F1")] and len(bench.events) == 2


@pytest.mark.parametrize(
    "bad",
    [
        None,
        b"",
        b"\xff\xfe",
        b"{}",
        b"[]",
        b"[1]",
        b"7",
        b'{"a": 1}',
        b"x" * 70_000,
        b"[" * 5000,
        b'{"\\ud800": 1}',
    ],
)
@pytest.mark.parametrize("good", [quote, theirs])
def test_no_record_is_dropped_without_a_word(bad, good):
    bench = read(bad, good("10:00"), bad, good("10:01"))
    assert len(bench.rejections) == len(bench.events) == 2


def test_a_line_without_a_time_is_doubted_at_both_neighbours_or_live_at_its_record_s_time():
    bad = quote("10:01") | {"ts": "soon"}
    assert [each[0] for each in read(quote("10:00"), bad, quote("10:02")).doubts] == ["08:00:00", "08:02:00"]
    live = Bench(1, now="10:00").send(0, quote("10:00")).step(600).send(0, bad).finish()
    assert [each[0] for each in live.doubts] == ["08:09:58", "08:10:00"]


def test_a_doubt_reaches_the_verdict(tmp_path):
    narrowed = theirs("11:00", bidPx="1.O")
    bench = read(listing(), theirs("08:30"), narrowed, theirs("12:00"), event("heartbeat", "17:31"))
    (log := tmp_path / "log").write_bytes(bench.as_log())
    (rules := tmp_path / "rules.toml").write_text(to_toml(future_rules()))
    (day,) = of_type(findings_of(command("replay", log, "--rulebook", rules, "--out", "-")), "day")
    assert (day.verdict, day.doubtful_seconds) == ("unknown", 3600)


@pytest.mark.parametrize(
    ("rows", "options", "advice"),
    [
        ([without(theirs(), "offerPx") | {"up": 2}] * 20, {}, "--map ask"),
        ([b"\x00\x00\x00\x00\x01\x02"] * 20, {}, "--schema-registry"),
        (
            [{"time": at("10:00"), "symbol": "F1", "side": "bid", "price": 1, "size": 5}],
            {},
            "--side-rows fills",
        ),
        ([theirs()], {"columns": {"member": "bagde"}}, "--map member=bagde"),
        ([theirs()], {"where": {"venu": ["A"]}}, "--where venu"),
        ([theirs(exchange="A"), theirs(exchange="B", bidPx=0.5)], {}, "--where"),
    ],
)
def test_options_that_do_not_fit_a_new_topic_stop_it_before_anything_is_written(rows, options, advice):
    with pytest.raises(InputError, match=advice):
        read(*rows, **options)


def test_rows_with_one_side_are_fills_if_the_user_says_so():
    row = {"time": at("10:00"), "symbol": "F1", "side": "bid", "price": 1, "size": 5}
    assert read(row, side_rows="fills").column("type") == ["fill"]


def test_a_flood_of_garbage_flags_its_day_once():
    bench = read(quote("10:00"), *[b"?"] * 500, quote("10:00:01"))
    assert len(bench.rejections) == 500 and bench.doubts == [("08:00:00", None, None)]


def test_a_topic_that_has_given_events_is_not_stopped_by_strays():
    bench = read(theirs()).restart().send(0, *[{"order": 1, "px": 2}] * 60, theirs("10:05")).finish()
    assert (len(bench.events), len(bench.rejections)) == (2, 60)


@pytest.mark.parametrize("status", ["PULLED", "W"])
def test_a_status_that_is_not_firm_leaves_doubt(status):
    events = read(theirs(status=status), theirs("10:01", status="ACTIVE")).events
    assert [each.get("doubt") for each in events] == [None, "not_understood", None]
