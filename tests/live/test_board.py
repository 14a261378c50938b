"""The JSON, from an engine that is fed by hand."""

import asyncio

import pytest

from monitor.live import board, history, rows, sight
from monitor.service.clock import steady_us
from monitor.units import SECOND_US
from tests.live.by_hand import with_duties
from tests.support import at, cancel, event, future_rules, heartbeat, listing, quote, request


def spans(items):
    return [(each["kind"], each["start"][11:19], each["end"][11:19]) for each in items]


async def test_worst_first_with_what_to_fix_and_to_answer(start):
    members = [{"member": name} for name in ("FINE", "EARLIER", "WIDE", "ABSENT")]
    live = await start(with_duties(*members))
    quotes = [quote("08:30", **each) for each in members]
    faults = [cancel("09:10", member="EARLIER"), quote("09:11", member="EARLIER")]
    faults += [quote("09:20", member="WIDE", ask=3), cancel("09:30", member="ABSENT")]
    live.feed(
        listing(),
        *quotes,
        *faults,
        request("09:30:30", member="ABSENT"),
        event("heartbeat", "09:30:30"),
        until="09:31",
    )
    data = await live.get()
    assert [(each["member"], each["state"], each["verdict"]) for each in data["duties"]] == [
        ("ABSENT", "in_violation", "breach"),
        ("WIDE", "in_violation", "breach"),
        ("EARLIER", "ok", "breach"),
        ("FINE", "ok", "compliant"),
    ]
    assert [(each["problem"], each["quote"], each["needed"], each["seconds"]) for each in data["fixes"]] == [
        ("no quote", "none", "a bid and an ask, spread ≤ 1.70, size ≥ 10", 60),
        ("too wide", "10 @ 1.00 / 10 @ 3.00", "spread ≤ 1.70, size ≥ 10", 660),
    ]
    (waiting,) = data["requests"]
    assert (waiting["seconds_left"], waiting["deadline"]) == (90, "2005-04-18T09:32:30+02:00")
    assert data["status"]["no_data"] is None and data["status"]["warnings"] == []
    assert [each["member"] for each in (await live.get(only="compliant,no_data"))["duties"]] == ["FINE"]
    found = await live.get(search="fut wide", limit=0)
    assert (found["duties"], found["duties_total"], found["fixes_total"], found["requests"]) == ([], 1, 1, [])
    assert [each["text"] for each in found["findings"] if each["type"] == "violation"] == [
        "WIDE in FUT: F1, too wide: spread 2.00 was 0.30 over the maximum of 1.70."
    ]


async def test_how_long_the_budget_lasts(start):
    live = await start(future_rules(min_presence=0.9))  # 51 minutes of 8.5 hours
    live.feed(listing(), quote("08:30"), cancel("10:00"), until="10:40")
    budget = (await live.duty())["duty"]["budget"]
    assert (budget["lasts_seconds"], budget["is_low"]) == (11 * 60, True)
    live.feed(quote("10:41"), until="10:45")
    budget = (await live.duty())["duty"]["budget"]
    assert (budget["lasts_seconds"], budget["lasts_unquoted_seconds"]) == (None, 10 * 60)
    live.feed(heartbeat("13:00"), heartbeat("15:00"), cancel("17:21"), until="17:22")
    assert (await live.duty())["duty"]["budget"]["lasts_seconds"] is None  # the close comes first


async def test_a_change_shows_at_once_even_if_it_is_not_the_rows_turn(start, monkeypatch):
    monkeypatch.setattr(board, "_TURNS", 0)
    live = await start(future_rules())
    for events, until, state, verdict in [
        ([listing(), quote("08:30")], "09:10", "ok", "compliant"),
        ([cancel("09:11"), quote("09:12")], "09:13", "ok", "breach"),
        ([quote("09:14", ask=3)], "09:15", "in_violation", "breach"),
    ]:
        live.feed(*events, until=until)
        (row,) = (await live.get())["duties"]
        assert (row["state"], row["verdict"]) == (state, verdict)


async def test_viewers_who_ask_together_share_one_refresh(start, monkeypatch):
    live, made = await start(future_rules()), []
    live.feed(listing(), quote("08:30"), until="09:10")
    monkeypatch.setattr(board, "_SLICE_US", -1)
    row_of, shared = rows.row_of, board.Board(live.service, sees_every_finding=True)
    monkeypatch.setattr(rows, "row_of", lambda *arguments: made.append(1) or row_of(*arguments))
    answers = await asyncio.gather(*(shared.overview(board.Choice("", frozenset(), n)) for n in range(1, 6)))
    assert [len(each.duties) for each in answers] == [1] * 5 and made == [1]


async def test_no_data_for_a_silent_feed_a_held_clock_and_a_product_never_heard(start):
    rules = with_duties({}, {"product": "MUTE"})
    live = await start(
        rules | {"products": dict.fromkeys(["FUT", "MUTE"], rules["products"]["FUT"])}, stale_after_us=None
    )
    assert (await live.get())["status"]["no_data"]
    live.feed(listing(), quote("08:30"), until="09:01")
    data = await live.get()
    assert [(each["product"], each["state"]) for each in data["duties"]] == [
        ("MUTE", "no_data"),
        ("FUT", "ok"),
    ]
    assert (data["status"]["no_data"], data["status"]["warnings"]) == (
        None,
        ["No quote or heartbeat has come for 1 min 00 s."],
    )
    live.wait("09:02")
    assert (await live.get())["status"]["no_data"].startswith("Nothing is judged beyond 09:01:00; ")
    live.feed(until="09:06")
    data = await live.get()
    assert data["status"]["no_data"] == "The feed has been silent since 08:30:00."
    assert data["states"]["no_data"] == data["verdicts"]["unknown"] == 2


async def test_a_silence_is_no_data_only_once_the_engine_stops_judging(start):
    live = await start(future_rules(respond_within="10m"), stale_after_us=None)
    live.feed(listing(), cancel("09:00"), request("09:00"), until="09:04:59")
    data = await live.duty()
    assert (data["status"]["no_data"], data["duty"]["state"]) == (None, "in_violation")
    assert (data["fixes_total"], data["requests"][0]["seconds_left"]) == (1, 301)
    live.feed(until="09:05:01")
    data = await live.duty()
    assert (data["duty"]["state"], data["fixes"], data["requests"][0]["seconds_left"]) == ("no_data", [], 299)


async def test_a_silence_that_the_engine_trusts_is_never_no_data(start, monkeypatch):
    live = await start(future_rules(), stale_after_us=None, clock="event")
    live.feed(listing(), quote("08:30"), until="12:00")
    assert (await live.duty())["duty"]["state"] == "ok"
    watching = sight.Sight(live.service)
    watching.note_progress()
    later_us = steady_us() + 90 * SECOND_US
    monkeypatch.setattr(sight, "steady_us", lambda: later_us)
    status = watching.status(watching.products())
    assert status.no_data is None
    assert status.warnings[-1] == "Event time has stood at 12:00:00 for 1 min 30 s."


@pytest.mark.parametrize("earlier", [[], [quote(at("10:00", "2005-04-15"))]])
async def test_a_request_that_is_the_days_first_event_has_its_countdown(start, earlier):
    live = await start(future_rules(product={"spot": True}), stale_after_us=None)
    live.feed(*(each | {"series": "FUT"} for each in [*earlier, request("09:01")]), until="09:01:30")
    for data in (await live.get(), await live.duty()):
        assert [(each["state"], each["seconds_left"]) for each in data["requests"]] == [("waiting", 90)]


async def test_a_held_clock_keeps_the_countdown_but_calls_no_quote_wrong(start):
    live = await start(future_rules())
    live.feed(listing(), cancel("09:00"), request("09:01"), until="09:01:01")
    live.wait("09:02")
    data = await live.get()
    assert (data["states"]["no_data"], data["fixes"], data["requests"][0]["seconds_left"]) == (1, [], 60)


async def test_without_data_the_ladder_keeps_its_series_and_vouches_for_none(start):
    live = await start(future_rules(product={"stale_after": "1m"}))
    live.feed(listing(), quote("09:00"), until="09:05")
    (rung,) = (await live.duty())["ladder"]
    assert (rung["series"], rung["state"], rung["bid"], rung["max_spread"]) == (
        "F1",
        "in_doubt",
        "1.00",
        "1.70",
    )
    live.feed(until="17:45")
    assert (await live.duty())["ladder"] == []


NAMES = ["MM1", "MM10", "MM19", "Société Générale", "Bank 1", "Bank 12", "Bankhaus Łódź", "Søren"]


@pytest.mark.parametrize(
    ("search", "found"),
    [
        ("MM1", ["MM1"]),
        (" fut  mm1", ["MM1"]),
        ("MM", ["MM1", "MM10", "MM19"]),
        ("societe", ["Société Générale"]),
        ("GE\u0301NE\u0301RALE", ["Société Générale"]),
        ("bank 1 FUT", ["Bank 1"]),
        ("bank", ["Bank 1", "Bank 12", "Bankhaus Łódź"]),
        ("lodz", ["Bankhaus Łódź"]),
        ("soren", ["Søren"]),
        ("MM1 MM10", []),
    ],
)
async def test_a_whole_name_wins_the_search_and_accents_do_not_matter(start, search, found):
    live = await start(with_duties(*({"member": name} for name in NAMES)))
    live.feed(listing(), heartbeat(), request("09:09"), until="09:10")
    data = await live.get(search=search)
    for name in ("duties", "fixes", "requests"):
        assert sorted(each["member"] for each in data[name]) == found
    violations = (each["text"] for each in data["findings"] if each["type"] == "violation")
    assert sorted(text.partition(" in FUT")[0] for text in violations) == found


async def test_a_whole_name_wins_even_if_its_duty_is_on_another_instance(start):
    rules = with_duties({"member": "MM10"}, {"member": "MM1", "product": "FAR"})
    live = await start(rules | {"products": dict.fromkeys(["FUT", "FAR"], rules["products"]["FUT"])})
    live.service.is_judged_elsewhere = lambda product: product == "FAR"
    live.feed(listing(), heartbeat(), until="09:10")
    assert (await live.get(search="MM1"))["duties"] == []


async def test_the_findings_say_from_when_they_are_whole(start, monkeypatch):
    monkeypatch.setattr(history, "_LATEST", 2)
    monkeypatch.setattr(history, "_LATEST_PER_DUTY", 2)
    live = await start(with_duties({"member": "EARLY"}, {}, min_presence=0))
    live.feed(listing(), quote("08:30"), quote("09:01", member="EARLY"), until="09:10")
    assert (await live.get(search="EARLY"))["findings_since"] is None
    live.feed(cancel("09:20"), quote("09:21"), cancel("09:22"), until="09:30")
    data = await live.get(search="EARLY")
    assert (data["findings"], data["findings_since"][11:16]) == ([], "09:20")
    assert (await live.duty(member="EARLY"))["findings_since"] is None
    assert (await live.duty())["findings_since"][11:16] == "09:20"


async def test_findings_from_before_a_checkpoint_are_not_known(start):
    live = await start(future_rules(), sees_every_finding=False)
    live.feed(listing(), quote("08:30"), until="09:10")
    assert [data["findings_since"][11:16] for data in (await live.get(), await live.duty())] == ["09:10"] * 2


async def test_a_share_of_the_partitions(start):
    live = await start(with_duties({}))
    live.feed(listing(), quote("08:30"), until="09:01")
    live.service.partition_count, live.service.is_judged_elsewhere = 3, lambda product: True
    data = await live.get()
    assert data["duties"] == [] and "holds 1 of 3 partitions (0)" in data["status"]["warnings"][0]
    assert "judges no duty of MM in FUT" in (await live.duty())["error"]
    live.service.partitions.clear()
    assert "standby" in (await live.get())["status"]["no_data"]


async def test_the_timeline_has_halts_and_leaves_out_what_was_withdrawn(start):
    live = await start(future_rules(product={"stale_after": "20m"}))
    for events, until in [
        ([listing("08:50"), quote("08:55"), cancel("09:05"), quote("09:06")], "09:10"),
        ([event("status", "09:10", state="halted")], "09:20"),
        ([event("status", "09:20", state="trading"), cancel("09:30")], "09:35"),
        ([], "10:00"),
    ]:
        live.feed(*events, until=until)
        timeline = (await live.duty())["timeline"]
    assert spans(timeline["violations"]) == [("missing_quote", "09:05:00", "09:06:00")]
    assert spans(timeline["states"])[:2] == [
        ("judged", "09:00:00", "09:10:00"),
        ("off_duty", "09:10:00", "09:20:00"),
    ]
    assert spans(timeline["states"])[-1] == ("unseen", "09:30:00", "09:50:00")
    assert timeline["watched_from"] is None


async def test_a_timeline_says_from_when_it_is_whole(start, monkeypatch):
    monkeypatch.setattr(history, "_BARS_PER_DUTY", (1, 1))
    live = await start(future_rules(), sees_every_finding=False)
    live.feed(listing(), quote("08:30"), until="09:10")
    assert (await live.duty())["timeline"]["watched_from"][11:16] == "09:10"
    live.feed(cancel("09:20"), quote("09:21"), cancel("09:30"), quote("09:31"), until="09:40")
    timeline = (await live.duty())["timeline"]
    assert (timeline["watched_from"][11:16], len(timeline["violations"])) == ("09:21", 1)


async def test_named_duties_and_a_quota(start):
    options = {"expiries": 1, "itm": "all", "otm": "all"}
    live = await start(with_duties({"name": "all"}, {"name": "some", "quota": {"count": 2}}, **options))
    series = [
        event("series", "08:00", series=f"C{n}", expiry="2030-12-20", right="call", strike=n)
        for n in (9, 10, 11)
    ]
    live.feed(*series, quote("08:30", series="C9"), quote("08:30", series="C10"), until="09:10")
    states = {
        name: [each["state"] for each in (await live.duty(duty=name))["ladder"]] for name in ("all", "some")
    }
    assert states == {"all": ["valid", "valid", "in_violation"], "some": ["valid", "valid", "spare"]}
    live.feed(cancel("09:11", series="C9"), until="09:12")
    (fix,) = (await live.duty(duty="some"))["fixes"]
    assert (fix["series"], fix["quote"]) == ("2030-12-20 call", "1 of 3 valid")
    assert fix["needed"] == "2 valid, by quotes with spread ≤ 1.70, size ≥ 10"


async def test_a_share_with_a_least_value(start):
    rules = future_rules(product={"spot": True}, min_value=100)
    live = await start(rules)
    live.feed(quote("08:30", series="FUT"), until="09:10")
    data = await live.duty()
    (rung,) = data["ladder"]
    assert (rung["expiry"], rung["min_value"]) == (None, "100")
    assert data["fixes"][0]["needed"] == "spread ≤ 1.70, size ≥ 10, value ≥ 100"


BANDS = [{"up_to": 2, "amount": 0.2}, {"percent": 10}]
IN_WORDS = "spread ≤ 0.20 for bids up to 2.00, and 10% of the bid above that"


@pytest.mark.parametrize(
    ("terms", "events", "needed"),
    [
        ({}, [quote("09:05", ask_size=9)], "spread ≤ 1.70, size ≥ 10"),
        ({}, [quote("09:05", bid=None)], "both sides, spread ≤ 1.70, size ≥ 10"),
        ({}, [quote("09:05", bid=2)], "bid under ask, spread ≤ 1.70, size ≥ 10"),
        ({"max_spread": BANDS}, [], f"a bid and an ask, {IN_WORDS}, size ≥ 10"),
        ({"max_spread": BANDS}, [quote("09:05", bid=5, ask=6)], "spread ≤ 0.50 at this bid, size ≥ 10"),
        (
            {"max_spread": BANDS, "fast_market": {"spread_factor": 2, "size_factor": 0.5}},
            [event("status", "09:05", state="fast")],
            f"a bid and an ask, {IN_WORDS} (times 2 in this fast market), size ≥ 5",
        ),
        (
            {"max_spread": [{"underlying_spreads": 2}]},
            [],
            "a bid and an ask, spread ≤ 2 times the underlying's spread, size ≥ 10",
        ),
        (
            {"no_bid_up_to": 0.1},
            [quote("09:05", bid=None, ask=0.05, ask_size=1)],
            "spread ≤ 1.70, size ≥ 10 (an ask of 0.10 or less needs no bid)",
        ),
        (
            {"product": {"contract_size": 1}, "min_value": 50, "size_rule": "either", "max_size_ratio": 2},
            [quote("09:05", bid_size=9)],
            "spread ≤ 1.70, size ≥ 10 or value ≥ 50, size ratio ≤ 2",
        ),
        (
            {"product": {"ticks": [{"step": 0.5}]}},
            [quote("09:05", bid=1.1)],
            "spread ≤ 1.70, size ≥ 10, tick 0.50",
        ),
    ],
)
async def test_a_fix_and_a_request_always_give_the_spread_and_the_size(start, terms, events, needed):
    live = await start(future_rules(**terms))
    live.feed(listing(), heartbeat(), *events, request("09:09"), until="09:10")
    data = await live.get()
    assert [each["needed"] for each in data["fixes"] + data["requests"]] == [needed] * 2


async def test_a_quota_of_expiries_is_counted_in_expiries(start):
    options = {"expiries": 2, "itm": "all", "otm": "all", "quota": {"count": 1, "expiries": 2}}
    live = await start(future_rules(**options))
    series = [
        event("series", "08:00", series=f"C{year}{n}", expiry=f"{year}-12-20", right="call", strike=n)
        for year in (2030, 2031)
        for n in (1, 2)
    ]
    live.feed(*series, quote("08:30", series="C20301"), quote("08:30", series="C20302"), until="09:10")
    (fix,) = (await live.get())["fixes"]
    assert fix["quote"] == "1 of 2 expiries met"
    assert fix["needed"] == "2 expiries met, by quotes with spread ≤ 1.70, size ≥ 10"


async def test_it_is_read_only_and_names_what_is_wrong_with_a_call(start):
    client = (await start(future_rules())).client
    assert (await client.post("/api/v1/overview")).status == 405
    assert (await client.get("/static/routes.py")).status == 404
    for path, word in (
        ("overview?limit=-1", "limit"),
        ("overview?only=red", "breach"),
        ("duty?product=FUT", "member"),
    ):
        response = await client.get(f"/api/v1/{path}")
        assert response.status == 400 and word in (await response.json())["error"]
