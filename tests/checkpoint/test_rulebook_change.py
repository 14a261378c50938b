"""A change of rules, in a running engine or across a restart, keeps the state."""

import pytest

from monitor.engine.judging import strangers
from tests.checkpoint.live import Live
from tests.support import (
    SESSION,
    at,
    closed,
    future_rules,
    heartbeat,
    listing,
    of_type,
    quote,
    request,
    rulebook_of,
)

TOMORROW = "2005-04-19"
MORNING = [listing(), quote("08:30")]
HOUR = 3600


@pytest.fixture(params=["reload", "restart"])
def change(request):
    def change(live, rules):
        (live.restart if request.param == "restart" else live.engine.change_rulebook)(rulebook_of(rules))
        return live

    return change


def begin(rules, events, until="12:00"):
    return Live(rulebook_of(rules)).run(events, until)


def with_another(**whose):
    rules = future_rules()
    rules["obligations"].append(rules["obligations"][0] | whose)
    rules["products"][whose.get("product", "FUT")] = {"session": SESSION}
    return rules


def violations(live):
    return [(each.rule, each.seconds, each.ended_by) for each in closed(live.findings)]


def days(live, **whose):
    found = [each for each in of_type(live.findings, "day") if whose.items() <= dict(each).items()]
    return [(each.verdict, each.obliged_seconds / HOUR, each.unjudged_seconds / HOUR) for each in found]


def test_the_notice_names_both_hashes_and_the_day_the_new_one(change):
    live = begin(future_rules(), MORNING)
    old = live.engine.rulebook.hash
    new = change(live, future_rules(min_size=5)).run([], "18:00").engine.rulebook.hash
    (notice,), (day,) = of_type(live.findings, "notice"), of_type(live.findings, "day")
    assert (notice.code, notice.message) == ("rulebook_changed", f"The rulebook changed from {old} to {new}.")
    assert day.rulebook_hash == new != old
    assert days(live) == [("compliant", 8.5, 0)]


def test_changes_to_and_fro_at_one_instant_have_ids_of_their_own(change):
    live = begin(future_rules(), MORNING)
    for size in (5, 10, 5, 10, 5):
        change(live, future_rules(min_size=size)).run([], "12:00")
    notices = of_type(live.run([], "18:00").findings, "notice")
    assert len({each.ts for each in notices}) == 1 and len({each.id for each in notices}) == len(notices) == 5


def test_the_same_rules_are_no_change(change):
    live = change(begin(future_rules(), MORNING), future_rules(grace="0s")).run([], "18:00")
    assert [each.type for each in live.findings] == ["day"]


def test_tighter_limits_hold_for_standing_quotes_from_the_change_on(change):
    live = change(begin(future_rules(), MORNING), future_rules(max_spread=0.5)).run([], "18:00")
    assert violations(live) == [("max_spread", 5.5 * HOUR, "close")]


def test_looser_limits_end_only_the_violation_that_they_allow(change):
    live = begin(future_rules(max_spread=0.5, min_size=20), MORNING)
    change(live, future_rules(min_size=20)).run([], "18:00")
    assert violations(live) == [("max_spread", 3 * HOUR, "cured"), ("min_size", 8.5 * HOUR, "close")]


@pytest.mark.parametrize(("old", "new", "hours"), [(4, 5, 3.5), (5, 4, 4.5), (4, 1, 5.5), (1, 5, 7.5)])
def test_a_new_grace_counts_from_the_gap_s_start_but_rewrites_no_past(change, old, new, hours):
    live = change(begin(future_rules(grace=f"{old}h"), [listing()]), future_rules(grace=f"{new}h"))
    assert violations(live.run([], "18:00")) == [("missing_quote", hours * HOUR, "close")]


def test_a_duty_in_ticks_may_be_dropped_together_with_the_ticks(change):
    rules = future_rules(product={"ticks": [{"step": 0.5}]}, max_spread={"ticks": 2})
    live = change(begin(rules, MORNING), future_rules(member="OTHER")).run([quote("13:00", bid=1.5)], "18:00")
    assert violations(live) == []
    assert len(days(live, member="MM")) == 1


def test_a_pending_request_keeps_its_deadline(change):
    live = change(begin(future_rules(), [listing(), request("11:59")]), future_rules(respond_within="1s"))
    live.run([quote("12:01")], "18:00")
    assert [(each.outcome, each.response_seconds) for each in of_type(live.findings, "request")] == [
        ("answered", 120)
    ]


def test_a_new_member_is_judged_from_their_next_quote(change):
    live = begin(future_rules(), [*MORNING, quote("08:30", member="NEW")])
    change(live, with_another(member="NEW"))
    live.run([quote("13:00", member="NEW"), quote(at("08:30", TOMORROW))], at("18:00", TOMORROW))
    assert days(live, member="NEW") == [("unknown", 4.5, 3), ("breach", 8.5, 0)]
    first = next(day for day in of_type(live.findings, "day") if day.member == "NEW")
    assert (first.reasons, first.doubtful_seconds) == (["rulebook_changed"], HOUR)
    assert days(live, member="MM") == [("compliant", 8.5, 0)] * 2


@pytest.mark.parametrize("strangers_named", [0, 1000])
def test_a_new_product_is_unjudged_until_tomorrow(change, monkeypatch, strangers_named):
    monkeypatch.setattr(strangers, "MAX_STRANGERS_NAMED", strangers_named)
    live = change(begin(future_rules(), [quote("08:30", product="NEW")]), with_another(product="NEW"))
    live.run([], "12:30").restart()
    live.run(
        [listing("13:00") | {"product": "NEW"}, heartbeat(at("08:00", TOMORROW), "NEW")],
        at("18:00", TOMORROW),
    )
    assert days(live, product="NEW") == [("unknown", 0, 4.5), ("breach", 8.5, 0)]


@pytest.mark.parametrize("whose", [{"member": "OLD"}, {"product": "OLD"}])
def test_what_is_removed_is_closed_at_once_and_reported_at_the_close(change, whose):
    events = [
        listing(),
        listing() | whose,
        heartbeat(product=None),
        quote("08:30"),
        request("11:59", **whose),
    ]
    live = change(begin(with_another(**whose), events), future_rules()).run([], "13:00")
    assert of_type(live.findings, "day") == []
    assert [(name, *view.duties) for name, view in live.engine.products.items()] == [("FUT", "MM")]
    live.restart()
    live.run([request("14:00", request_id="later", **whose)], at("08:00", TOMORROW)).restart()
    assert violations(live) == [("missing_quote", 3 * HOUR, "not_required")]
    assert [each.outcome for each in of_type(live.findings, "request")] == ["undecided"]
    assert days(live, **whose) == [("breach", 3, 5.5)]
    assert days(live, product="FUT", member="MM") == [("compliant", 8.5, 0)]


@pytest.mark.parametrize("whose", [{"member": "OLD"}, {"product": "OLD"}])
def test_what_is_removed_and_put_back_has_one_day_with_the_time_between_unheard(change, whose):
    rules = with_another(**whose)
    rules["obligations"][1] |= {"min_presence": 0.7, "min_response_rate": 0}
    events = [listing(), listing() | whose, quote("08:30"), quote("08:30", **whose)]
    live = change(begin(rules, events), future_rules())
    live.run([quote("12:30", bid_size=1, **whose)], "13:00").restart()
    change(live, rules).run([quote("13:30", **whose)], "18:00")
    assert violations(live) == [("min_size", HOUR / 2, "cured")]
    assert days(live, **whose) == [("compliant", 7.5, 1)]


def test_a_product_that_comes_back_on_a_later_day_is_not_blamed_for_what_was_ignored(change):
    events = [each | {"product": "OLD"} for each in MORNING]
    live = change(begin(with_another(product="OLD"), events), future_rules())
    live.run([quote(at("08:30", TOMORROW), product="OLD")], at("12:00", TOMORROW))
    change(live, with_another(product="OLD"))
    live.run([listing(at("13:00", TOMORROW)) | {"product": "OLD"}], at("18:00", TOMORROW))
    assert violations(live) == []
    assert [verdict for verdict, *_ in days(live, product="OLD")] == ["unknown", "unknown"]
