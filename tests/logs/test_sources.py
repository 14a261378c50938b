"""A log vouches only for the members whose quotes it carries."""

import pytest

from monitor.logs import vouching
from tests.logs.files import HEADER, convert, lines, write
from tests.support import (
    as_log,
    at,
    cancel,
    command,
    event,
    findings_of,
    future_rules,
    listing,
    of_type,
    quote,
    to_toml,
    withdrawn,
)

HOUR = 3600
TUESDAY = "2005-04-19"


@pytest.fixture(autouse=True, params=["looking ahead", "starting again"])
def lookahead(request, monkeypatch):
    if request.param == "starting again":
        monkeypatch.setattr(vouching, "LOOKAHEAD_ROWS", 0)
        monkeypatch.setattr("monitor.logs.source.CHUNK_BYTES", 400)


def clocks(first=8.5, last=17.75):
    return [
        f"{quarter // 4:02}:{quarter % 4 * 15:02}" for quarter in range(int(first * 4), int(last * 4) + 1)
    ]


def quotes(member, *hours, **fields):
    return [quote(clock, member=member, **fields) for clock in clocks(*hours)]


def prices(*hours):
    return [event("underlying", clock, price=5) for clock in clocks(*hours)]


def beats(*hours, **fields):
    return [event("heartbeat", clock, None, **fields) for clock in clocks(*hours)]


def merged(*logs):
    return sorted((each for log in logs for each in log), key=lambda each: each["ts"])


def replay(*logs, options=(), members=("A", "B")):
    write("rules.toml", to_toml(future_rules(member=list(members), min_presence=0.9, min_response_rate=0)))
    for number, log in enumerate([[listing()], *logs]):
        write(f"{number}.jsonl", as_log(log))
    names = [f"{number}.jsonl" for number in range(len(logs) + 1)]
    found = findings_of(command("replay", *names, "--rulebook", "rules.toml", "--out", "-", *options))
    assert found == findings_of(
        command("replay", *names, "--rulebook", "rules.toml", "--out", "-", "--jobs", "2", *options)
    )
    return found


def days(*logs, **settings):
    return {day.member: day for day in of_type(replay(*logs, **settings), "day")}


def verdicts(*logs, **settings):
    return {member: day.verdict for member, day in days(*logs, **settings).items()}


STALE = ["--stale-after", "20m"]


@pytest.mark.parametrize("stands", [{}, {"ask": 9}], ids=["valid", "too wide"])
@pytest.mark.parametrize(("hours", "reason"), [((8.5, 9.5), "early_end"), ((17, 17.75), "late_start")])
def test_a_member_s_window_is_that_of_its_own_log(hours, reason, stands):
    found = days(quotes("A"), quotes("B", *hours, **stands))
    assert (found["A"].verdict, found["A"].partial) == ("compliant", False)
    assert (found["B"].verdict, found["B"].reasons, found["B"].partial) == ("unknown", [reason], True)
    assert (found["B"].left_out_seconds, found["B"].unjudged_seconds) == (8 * HOUR, 0)
    assert found["B"].obliged_seconds == HOUR / 2


def test_a_user_who_sets_the_ends_vouches_for_each_log():
    logs, options = (quotes("A"), quotes("B", 12, 13)), ["--from", "open", "--until", "close"]
    day = days(*logs, options=options)["B"]
    assert (day.verdict, day.quoted_seconds, day.partial) == ("breach", 5.5 * HOUR, False)


def test_another_member_s_log_does_not_fill_a_silence():
    found = days(quotes("A"), quotes("B", 8.5, 10) + quotes("B", 15), options=STALE)
    assert (found["A"].verdict, found["A"].unheard_seconds) == ("compliant", 0)
    assert (found["B"].reasons, found["B"].unheard_seconds) == (["silence"], 5 * HOUR)


def test_a_log_in_which_several_members_quote_speaks_for_all():
    venue = merged(quotes("A"), quotes("B", 8.5, 10), quotes("X", 17.5))
    found = days(venue, quotes("Y"), options=STALE, members="ABC")
    assert [found[each].verdict for each in "ABC"] == ["compliant", "compliant", "breach"]
    assert [found[each].assumptions for each in "ABC"] == [[], [], ["absent_member"]]


def test_a_second_member_late_in_a_log_makes_all_of_it_speak_for_all():
    day = days(merged(quotes("A"), quotes("B", 17)), quotes("X"), options=STALE)["B"]
    assert (day.verdict, day.quoted_seconds, day.partial) == ("breach", HOUR / 2, False)


def test_the_only_log_with_quotes_speaks_for_all():
    assert verdicts(quotes("A"), prices(), options=STALE) == {"A": "compliant", "B": "breach"}


def test_a_log_whose_quotes_come_late_is_still_not_the_only_one():
    late = merged(prices(), quotes("X", 17))
    assert verdicts(quotes("A"), late, options=STALE) == {"A": "compliant", "B": "unknown"}


@pytest.mark.parametrize("options", [[], ["--from", "open", "--until", "close"]])
def test_a_member_for_whom_no_log_speaks_is_unheard(options):
    found = replay(quotes("A"), quotes("X"), options=options)
    (day,) = (each for each in of_type(found, "day") if each.member == "B")
    assert (day.verdict, "no_quotes" in day.reasons, day.violated_seconds) == ("unknown", True, 0)


@pytest.mark.parametrize("others", [prices(), [cancel(clock, member="B") for clock in clocks()]])
def test_a_log_without_quotes_vouches_for_nothing(others):
    assert days(quotes("A", 8.5, 10), others)["A"].reasons == ["early_end"]
    holed = quotes("A", 8.5, 10) + quotes("A", 15)
    assert days(holed, others, options=STALE)["A"].unheard_seconds == 5 * HOUR


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, ["compliant", "compliant"]),
        ({"member": "B"}, ["unknown", "compliant"]),
        ({"feed": "market"}, ["unknown", "unknown"]),
    ],
)
def test_a_log_without_quotes_speaks_through_its_heartbeats(fields, expected):
    found = verdicts(quotes("A", 8.5, 9), quotes("B", 8.5, 9), beats(**fields), options=STALE)
    assert list(found.values()) == expected


def test_heartbeats_in_a_member_s_log_are_that_member_s():
    logs = merged(quotes("A", 8.5, 9), beats()), quotes("B", 8.5, 9)
    assert verdicts(*logs, options=STALE) == {"A": "compliant", "B": "unknown"}


def test_in_one_log_a_member_s_heartbeat_vouches_for_it_alone():
    log = merged(quotes("A", 8.5, 9), quotes("B", 8.5, 9), beats(member="A"))
    assert verdicts(log, options=STALE) == {"A": "compliant", "B": "unknown"}


GAP = event("gap", "10:00", None, until=at("15:00"))


@pytest.mark.parametrize("name", ["B", " b"])
def test_a_gap_with_a_member_concerns_it_alone(name):
    log = merged(quotes("A"), quotes("B"), [GAP | {"member": name}])
    assert verdicts(log) == {"A": "compliant", "B": "unknown"}


@pytest.mark.parametrize(("market", "verdict"), [([], "compliant"), (prices(17), "unknown")])
def test_a_gap_in_a_member_s_log_concerns_others_only_if_the_log_has_market_events(market, verdict):
    assert verdicts(quotes("A"), merged(quotes("B"), [GAP], market)) == {"A": verdict, "B": "unknown"}


@pytest.mark.parametrize(
    "astray", [[], quotes("c"), quotes("C\N{NO-BREAK SPACE}")], ids=["empty", "case", "space"]
)
def test_an_absent_member_whose_quotes_may_be_astray_is_not_accused(astray):
    found = replay(merged(quotes("A"), quotes("B")), astray, members="ABC")
    assert [each.verdict for each in of_type(found, "day")] == ["compliant", "compliant", "unknown"]
    assert {each.id for each in of_type(found, "violation")} == set(withdrawn(found))


def test_a_member_s_next_log_carries_its_window_on():
    found = of_type(replay(quotes("A", 8.5, 17.5), on_tuesday(quotes("A")), quotes("B")), "day")
    assert [(each.member, each.verdict, each.partial) for each in found] == [
        *[("A", "compliant", False), ("B", "compliant", False)],
        *[("A", "compliant", False), ("B", "unknown", False)],
    ]


def on_tuesday(events):
    return [each | {"ts": each["ts"].replace("2005-04-18", TUESDAY)} for each in events]


@pytest.mark.parametrize(
    ("logs", "unknown", "left_out_hours"),
    [
        ([quotes("A", 8.5, 10), on_tuesday(quotes("A"))], 0, 7.5),
        ([quotes("A"), on_tuesday(quotes("A", 13))], 1, 4),
        ([quotes("A", 8.5, 10), quotes("A", 15), on_tuesday(quotes("A"))], 0, 5),
    ],
)
def test_a_log_that_ends_long_before_the_next_begins_leaves_that_time_out(logs, unknown, left_out_hours):
    others = quotes("B") + on_tuesday(quotes("B"))
    found = [each for each in of_type(replay(*logs, others), "day") if each.member == "A"]
    assert (found[unknown].verdict, found[unknown].left_out_seconds) == ("unknown", left_out_hours * HOUR)
    assert (found[1 - unknown].verdict, found[1 - unknown].partial) == ("compliant", False)
    vouched_for = replay(*logs, others, options=["--from", "open", "--until", "close"])
    assert not any(each.partial for each in of_type(vouched_for, "day"))


def two_products(*logs):
    rules = future_rules(member=["A", "B"], min_presence=0.9, min_response_rate=0)
    rules["products"]["TWO"], rules["obligations"][0]["product"] = rules["products"]["FUT"], ["FUT", "TWO"]
    write("rules.toml", to_toml(rules))
    for number, log in enumerate(logs):
        write(f"in/{number}.jsonl", as_log(log))
    found = findings_of(command("replay", "in", "--rulebook", "rules.toml", "--out", "-"))
    return {(each.product, each.member): each.verdict for each in of_type(found, "day")}


def in_two(*events):
    return [each | {"product": "TWO"} for each in events]


def test_a_log_of_one_product_does_not_carry_another_s_window_on():
    whole, cut = (merged([listing()], quotes("A", *hours), quotes("B", *hours)) for hours in ((), (8.5, 10)))
    assert list(two_products(whole, in_two(*cut)).values()) == ["compliant"] * 2 + ["unknown"] * 2


def test_a_log_that_has_ended_says_nothing_of_a_product_that_begins_later():
    cut = merged(beats(8.5, 8.5), quotes("A", 8.5, 8.5))
    found = two_products(cut, merged([listing()], quotes("B"), in_two(listing("08:55"), *quotes("B", 9))))
    assert (found["TWO", "A"], found["TWO", "B"]) == ("unknown", "compliant")


def test_a_slip_in_a_name_does_not_make_a_log_speak_for_all():
    assert verdicts(quotes("A", 8.5, 10), [quote("08:15", member="b"), *quotes("B")])["A"] == "unknown"


def test_fills_from_a_log_without_quotes_do_not_show_that_a_member_s_log_is_there():
    fill = event("fill", "12:00", member="A", series="F1", side="bid", size=1)
    found = replay([], merged(quotes("B"), quotes("X")), [fill])
    assert [each.verdict for each in of_type(found, "day")] == ["unknown", "compliant"]
    assert (
        "one of the logs is empty"
        in next(e for e in found if getattr(e, "code", 0) == "absent_member").message
    )


def test_one_member_s_gap_leaves_another_s_sides_known():
    table = sides(("08:30", "BID"), ("08:30", "ASK"), *((clock, "BID") for clock in clocks(9)))
    write("q.csv", table)
    options = ["q.csv", "--member", "B"]
    assert verdicts(merged(quotes("A"), [GAP]), options=options) == {"A": "unknown", "B": "compliant"}


def test_a_member_s_statement_does_not_show_that_another_is_not_covered():
    found = replay(quotes("A"), quotes("X"), options=["--only-member", "A"])
    assert of_type(found, "notice") == [
        each for each in of_type(found, "notice") if each.code == "unknown_member"
    ]


def test_convert_says_where_a_member_s_own_logs_miss_the_session():
    write("a", as_log([listing(), *quotes("A", 8.5, 11)]))
    write("b", as_log(quotes("B")))
    written = convert(None, "a", "b", rules=future_rules(member=["A", "B"])).stdout_bytes.splitlines()
    found = days(written)
    assert [found[each].verdict for each in "AB"] == ["unknown", "compliant"]
    assert found["A"].unheard_seconds == 6.5 * HOUR


def test_quotes_at_another_venue_speak_for_nobody_here():
    write("a", as_log([listing(), *quotes("A", 8.5, 10)]))
    write("b", as_log(merged(quotes("A", venue="S"), quotes("B", venue="S"), prices())))
    write("rules.toml", to_toml(future_rules({"codes": ["N"]}, member="A", min_presence=0.9)))
    found = findings_of(command("replay", "a", "b", "--rulebook", "rules.toml", "--out", "-"))
    assert [each.reasons for each in of_type(found, "day")] == [["early_end"]]


def sides(*rows):
    text = "".join(f"2005-04-18 {clock}:00,{side},F1,{1 + (side == 'ASK')},10\n" for clock, side in rows)
    return "time,type,symbol,price,size\n" + text


@pytest.mark.parametrize(("ask_at", "doubtful_hours"), [("13:00", 1), ("12:00", 0)])
def test_after_a_silence_a_quote_is_in_doubt_until_both_sides_are_stated(ask_at, doubtful_hours):
    rows = [("08:59", "BID"), ("08:59", "ASK"), *((clock, "BID") for clock in clocks(12)), (ask_at, "ASK")]
    write("q.csv", sides(*sorted(rows)))
    write("list", as_log([listing()]))
    write("rules.toml", to_toml(future_rules()))
    call = "replay", "q.csv", "list", "--rulebook", "rules.toml", "--out", "-"
    (day,) = of_type(findings_of(command(*call, *STALE)), "day")
    assert (day.unheard_seconds, day.doubtful_seconds) == (3 * HOUR, doubtful_hours * HOUR)
    (trusting,) = of_type(findings_of(command(*call)), "day")
    assert (trusting.verdict, trusting.doubtful_seconds) == ("compliant", 0)


def test_a_log_that_begins_with_one_side_in_the_session_accuses_of_nothing():
    write("q.csv", sides(("10:00", "BID"), ("11:00", "ASK"), ("17:45", "BID")))
    write("list", as_log([listing()]))
    write("rules.toml", to_toml(future_rules()))
    found = findings_of(command("replay", "q.csv", "list", "--rulebook", "rules.toml", "--out", "-"))
    assert (of_type(found, "violation"), of_type(found, "day")[0].doubtful_seconds) == ([], HOUR)


def test_convert_keeps_the_doubt_that_a_rejected_line_casts():
    log = [listing(), *quotes("A", 8.5, 9), quote("10:00", member="A", bid="x"), *quotes("A", 17)]
    written = convert(as_log(log)).stdout_bytes.splitlines()
    (before,), (after,) = (days(each, members="A").values() for each in (log, written))
    assert before == after
    assert (after.reasons, after.doubtful_seconds) == (["rejected_line"], 7 * HOUR)


def test_convert_says_whose_a_log_s_heartbeats_and_gaps_are():
    write("a", as_log(merged(quotes("A"), beats(9, 9), [GAP])))
    write("b", as_log(quotes("B")))
    result = convert(None, "a", "b")
    whose = [(each["type"], each["member"]) for each in result.events if each["type"] != "quote"]
    assert whose == [("heartbeat", "A"), ("gap", "A")]
    assert "replay the logs themselves" in result.stderr


@pytest.mark.parametrize(
    "misnamed",
    [quote("10:00", member="a "), event("exemption", "10:00", member="a", active=True, until=at("17:00"))],
)
def test_what_comes_under_a_name_much_like_a_member_s_may_have_cleared_it(misnamed):
    log = [*quotes("A", 8.5, 9), cancel("10:00", member="A"), misnamed, *quotes("A", 17)]
    day = days(log, members="A")["A"]
    assert (day.verdict, day.reasons, day.violated_seconds) == ("unknown", ["not_understood"], 0)


def test_an_update_long_after_whole_quotes_builds_on_them(monkeypatch):
    monkeypatch.setattr("monitor.logs.source.CHUNK_BYTES", 400)
    rows = [f"{at(clock)},FUT,A,F1,1,10,2,10" for clock in clocks(8.5, 17)] + [
        f"{at('17:10')},FUT,A,F1,1.5,10,,"
    ]
    events = convert(lines(HEADER, *rows), "--empty-side", "unchanged").events
    assert [(each["bid"], each["ask"]) for each in events] == [(1, 2)] * (len(rows) - 1) + [(1.5, 2)]
