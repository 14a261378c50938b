"""The report as compliance files it: what it opens with, what it states, and what is printed."""

import re
from collections import Counter
from datetime import date
from pathlib import Path

import pytest

from monitor.logs import Inputs, Reading
from monitor.replay import Trace, Window
from monitor.replay import replay as run_replay
from monitor.report.page.days import JudgedDays
from monitor.report.page.filing import FileNames
from monitor.units import NEVER_US, SECOND_US
from tests.model.generate import scenario_from
from tests.report.test_duties_apart import with_duties
from tests.report.test_page import HOSTILE, bars, cells
from tests.report.test_spreadsheet import table
from tests.support import (
    as_log,
    at,
    cancel,
    command,
    event,
    future_rules,
    heartbeat,
    listing,
    quote,
    request,
    rulebook_of,
    to_toml,
)
from tests.venues.test_named_duties import AFTERNOON, MORNING

START, CLOSE = [listing(), quote("08:30")], heartbeat("17:30")
TRUSTED = "Taken on trust: a long silence was read as unchanged quotes."
HALT = [event("status", "10:00", state="halted"), event("status", "10:05", state="trading")]
EXEMPTION = [
    event("exemption", "11:00", member="MM", active=True, reason="outage"),
    event("exemption", "11:10", member="MM", active=True),
    event("exemption", "11:30", member="MM", active=False),
]


@pytest.fixture
def report(replay, visit):
    def run(log, *options, rules=None, **terms):
        Path("rules.toml").write_text(to_toml(rules or future_rules(**terms)))
        replay("--report", "r.html", *options, log=log)
        return visit("r.html")

    return run


def printed(page):
    page.emulate_media(media="print")
    return " ".join(page.locator("body").inner_text().split())


def on(day, *events):
    return [each | {"ts": at(each["ts"][11:19], f"2005-04-{day}")} for each in events]


def test_it_opens_with_a_line_for_each_member_worst_first(report):
    rules = with_duties(future_rules(min_presence=0.9), {"member": "A"}, {})
    page = report([*START, quote("08:30", member="A"), cancel("12:00"), CLOSE], rules=rules)
    assert cells(page, "#members") == [
        ["MM", "breach", "FUT", "1 breach", f"Presence under its target in FUT, on 2005-04-18. {TRUSTED}"],
        ["A", "compliant", "FUT", "1 compliant", f"Every target was met. {TRUSTED}"],
    ]
    assert page.locator(".calendar").count() == 0


def test_a_day_without_data_shows_in_the_calendar_and_clears_nobody(report):
    page = report([*START, CLOSE, *on(20, quote("08:30"), CLOSE)])
    assert cells(page, "#calendar") == [["✓", "∅", "✓"]]
    assert cells(page, "#members") == [
        ["MM", "unknown", "FUT", "2 compliant", f"No data for FUT on 2005-04-19. {TRUSTED}"]
    ]


def test_of_several_days_only_those_with_something_to_show_are_drawn_in_print(report):
    page = report([*START, CLOSE, *on(19, quote("08:30"), cancel("17:00"), CLOSE)])
    assert cells(page, "#calendar") == [["✓", "✗"]]
    assert re.findall(r"MM in FUT, (\S+) (?:breach|compliant)", printed(page)) == ["2005-04-19"]


def test_the_pool_leads_and_no_day_is_compliant_against_nothing(report):
    page = report(
        [*START, cancel("10:00"), CLOSE, *on(19, quote("08:30"), CLOSE)], pool={"min_presence": 0.6}
    )
    assert cells(page, "#members")[0][1:4:2] == [
        "breach",
        "pool days: 1 breach, 1 compliant; 2 days without a target",
    ]
    assert page.locator("#verdicts .title").all_inner_texts()[:2] == ["Pools, by the day", "Days"]
    assert cells(page, "#calendar") == [["✗", "✓"], ["11", "100"]]
    assert page.locator("section.day h2 .verdict").all_text_contents() == ["no target"] * 2


def test_the_hours_judged_and_an_early_close(report):
    closed = {"closed": [{"date": "2005-04-18", "from": "13:00"}]}
    page = report([*START, *HALT, *EXEMPTION, CLOSE], "--from", at("09:30"), venue=closed)
    assert (
        "Hours judged: 09:30 to 13:00 (3 h 30 min). Of that: 5 min 00 s halted and 30 min 00 s exempt. "
        "The duty's hours were 09:00 to 13:00. The session closed early, at 13:00."
    ) in printed(page)


def test_halts_exemptions_and_unjudged_time_have_times_totals_and_reasons(report):
    page = report(
        [*START, *HALT, *EXEMPTION, heartbeat("11:30"), quote("15:30"), CLOSE], product={"stale_after": "3h"}
    )
    totals, *each = cells(page, "#interruptions")
    assert totals == ["FUT", "MM", "5 min 00 s", "30 min 00 s", "4 h 00 min"]
    assert [row[3:] for row in each] == [
        ["halted", "10:00:00", "10:05:00", "5 min 00 s", "the venue halted trading"],
        ["exempt", "11:00:00", "11:30:00", "30 min 00 s", "outage"],
        ["unjudged", "11:30:00", "15:30:00", "4 h 00 min", "the feed was silent for too long"],
    ]


def exemption(clock, active=True):
    return event("exemption", clock, member="MM", active=active, reason="outage")


HOLE = [exemption("14:00"), event("gap", "14:30", until=at("14:50"))]


@pytest.mark.parametrize(
    ("later", "exempt", "unjudged"),
    [
        ([], "30 min 00 s", "3 h 00 min"),
        ([exemption("16:00", False)], "1 h 40 min", "20 min 00 s"),
        ([exemption("15:00"), exemption("16:00", False)], "1 h 30 min", "30 min 00 s"),
        ([exemption("17:30", False)], "3 h 10 min", "20 min 00 s"),
    ],
)
def test_an_exemption_across_a_hole_is_unjudged_in_every_table_or_in_none(report, later, exempt, unjudged):
    page = report([*START, *HOLE, *later, CLOSE])
    totals, listed, *_ = cells(page, "#interruptions")
    assert (totals[3:], cells(page, "#verdicts")[0][7]) == ([exempt, unjudged], unjudged)
    assert f"Of that: {exempt} exempt and {unjudged} unjudged." in printed(page)
    assert listed[3:5] + listed[7:] == [
        "exempt",
        "14:00:00",
        f"outage (the totals count {unjudged} as unjudged)",
    ]


def test_only_the_relief_whose_end_was_seen_is_confirmed(report):
    halt = [HALT[0], event("gap", "10:10", until=at("10:20")), event("status", "11:00", state="trading")]
    page = report([*START, *halt, *HOLE, CLOSE])
    assert [row[4:6] for row in cells(page, "#interruptions") if "unjudged" in row] == [
        ["10:10:00", "10:20:00"],
        ["14:30:00", "14:50:00"],
        ["14:50:00", "17:30:00"],
    ]


def test_an_exemption_inside_a_halt_is_listed_and_its_time_counts_once(report):
    page = report([*START, HALT[0], exemption("10:01"), exemption("10:03", False), HALT[1], CLOSE])
    totals, *each = cells(page, "#interruptions")
    assert totals[2:] == ["5 min 00 s", "-", "-"]
    assert [row[3:] for row in each] == [
        ["halted", "10:00:00", "10:05:00", "5 min 00 s", "the venue halted trading"],
        ["exempt", "10:01:00", "10:03:00", "2 min 00 s", "outage (the totals count 2 min 00 s as halted)"],
    ]


def test_a_gap_has_the_venues_times_but_its_finding_keeps_utc(replay):
    result = replay("--report", "r.html", "--csv", "out", "--out", "found", log=[*START, *HOLE, CLOSE])
    for text in (result.stdout, Path("r.html").read_text(), Path("out/notices.csv").read_text()):
        assert "Events from 2005-04-18 14:30:00 to 2005-04-18 14:50:00 may" in text
    assert "Events from 2005-04-18T12:30:00Z to" in Path("found").read_text()


def test_a_months_missing_days_are_named_but_not_those_to_come(replay):
    Path("rules.toml").write_text(to_toml(future_rules(month={}, **{"from": date(2005, 4, 14)})))
    log = [*START, CLOSE, *on(20, quote("08:30"), CLOSE)]
    said = " ".join(replay("--report", "r.html", "--csv", "out", log=log).stdout.split())
    for text in (said, Path("r.html").read_text()):
        assert "Missing days: 2005-04-14, 15 and 19." in text
    assert table("months.csv")[0]["missing_days"] == "2005-04-14 2005-04-15 2005-04-19"


GONE = cancel("09:30")
GAP = event("gap", "12:01", until=at("12:02"))


@pytest.mark.parametrize(
    ("events", "terms", "outcome", "reason"),
    [
        ([request("08:45")], {}, "void", "when it came, the session was closed"),
        ([request("14:00")], MORNING, "void", "when it came, the duty was outside its hours"),
        ([*HALT, request("10:01")], {}, "void", "when it came, trading was halted"),
        ([*EXEMPTION, request("11:20")], {}, "void", "when it came, the member was exempt (outage)"),
        ([GONE, request("09:59"), *HALT], {}, "void", "before its deadline, trading was halted"),
        ([GONE, request("17:29")], {}, "void", "before its deadline, the session was closed"),
        (
            [GONE, request("12:00"), event("series", "12:01", series="F1", listed=False)],
            {},
            "void",
            "before its deadline, the series had stopped, or was delisted",
        ),
        (
            [request("10:00", request_id="first"), request("12:00")],
            {"max_requests_per_day": 1, "requests_only": {"from_days": 9}},
            "void",
            "it was beyond the daily cap of 1",
        ),
        (
            [request("12:00")],
            {"max_requests_per_day": 1, "requests_only": {"under_days": 9}},
            "void",
            "the terms leave out requests in this series",
        ),
        (
            [GONE, request("12:00"), GAP],
            {},
            "undecided",
            "an answer may have gone unseen, since the input reports a gap",
        ),
        ([GAP, request("13:00")], {}, "undecided", "the quote was in doubt, since the input reports a gap"),
    ],
)
def test_a_request_that_is_void_or_undecided_has_its_reason(report, events, terms, outcome, reason):
    page = report(sorted([*START, *events, CLOSE], key=lambda each: each["ts"]), **terms)
    assert cells(page, "section.day")[-1][3::2] == [outcome, reason]


def test_a_request_that_the_end_of_the_input_cuts_short(report):
    page = report([*START, GONE, request("12:00"), heartbeat("12:01")])
    assert cells(page, "section.day")[-1][3::2] == [
        "undecided",
        "the time judged ended before it was decided",
    ]


def test_a_request_at_the_last_instant_meets_the_halt_that_begins_there(report):
    page = report([*START, HALT[0], request("10:00")])
    assert cells(page, "section.day")[-1][3::2] == ["void", "when it came, trading was halted"]


def test_named_duties_are_drawn_apart_in_their_own_hours(report):
    rules = with_duties(
        future_rules(product={"session": {"open": "06:00", "close": "21:00"}}), MORNING, AFTERNOON
    )
    page = report([listing("05:00"), quote("05:30"), cancel("14:00"), heartbeat("21:00")], rules=rules)
    assert page.locator("section.day h2").all_text_contents() == [
        "MM (afternoon) in FUT, 2005-04-18 breach",
        "MM (morning) in FUT, 2005-04-18 compliant",
    ]
    assert (bars("valid"), bars("missing_quote")) == ([(420, 690)], [(480, 690)])
    assert bars("break") == [(0, 420), (690, 900)]
    assert "MM (morning) in FUT. The session runs" in printed(page)


def test_a_share_has_no_expiry_and_its_rule_a_colour(report):
    page = report([quote("08:30", series="FUT"), CLOSE], product={"spot": True}, min_value=50)
    assert "9999" not in printed(page)
    assert page.locator("svg .min_value").evaluate("shape => getComputedStyle(shape).fill") != "rgb(0, 0, 0)"


def test_print_has_no_filler_search_advice_or_folders(replay, visit, tmp_path):
    log = [listing("09:30"), quote("09:30"), request("10:00"), cancel("11:00"), b"junk", heartbeat("12:00")]
    Path("log").write_bytes(as_log(log))
    command("replay", tmp_path / "log", "--rulebook", tmp_path / "rules.toml", "--report", "r.html")
    page = visit("r.html")
    assert "--until close" in page.locator("#caveats").inner_text()
    text = printed(page)
    assert "The log stops at 2005-04-18 12:00:00" in text and "log:5: " in text
    assert "Each answer was a quote that stood already." in text
    assert re.findall(r"--\w+|earch|\b0 s|r1", text) == []
    assert tmp_path.name not in Path("r.html").read_text()


def test_files_of_one_name_keep_the_folder_that_tells_them_apart():
    names = FileNames(["/data/18/quotes.csv", "/data/19/quotes.csv", "/data/series.csv"])
    assert names.shortened("/data/19/quotes.csv:4, /data/series.csv") == "19/quotes.csv:4, series.csv"


def test_the_running_header_keeps_a_name_as_text(report):
    page = report([*START, CLOSE], venue={"name": f"</style>{HOSTILE}\\"})
    rule = page.evaluate("[...document.styleSheets[0].cssRules].at(-1).cssRules[0].style.content")
    assert rule == '"Quote compliance: </style>' + HOSTILE.replace('"', '\\"') + '\\\\, 2005-04-18"'


@pytest.mark.parametrize("seed", range(20))
def test_the_hours_stated_agree_with_the_days_findings(seed, tmp_path):
    scenario = scenario_from(seed)
    rulebook, log = rulebook_of(scenario.rulebook_file()), tmp_path / "log.jsonl"
    log.write_bytes(as_log(scenario.lines()))
    with run_replay(
        Inputs.open([str(log)], Reading()), rulebook, Window(), new_watcher=lambda: Trace(rulebook)
    ) as result:
        for judged in JudgedDays(result):
            day, by_cause = judged.day, Counter()
            for from_us, until_us, state in judged.duty.stretches:
                by_cause[state.unjudged_by] += until_us - from_us
            assert (by_cause.total() - by_cause[None]) / SECOND_US == day.unjudged_seconds
            session_us = judged.hours.session_time_us(0, NEVER_US)
            assert (session_us - by_cause.total()) / SECOND_US == day.left_out_seconds
