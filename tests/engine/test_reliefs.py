"""Exemptions and statuses that end by themselves, that hold in all products, or that come days late."""

import pytest

from tests.checkpoint.live import Live
from tests.support import (
    DAY,
    SESSION,
    at,
    cancel,
    closed,
    event,
    future_rules,
    heartbeat,
    judge,
    listing,
    of_type,
    quote,
    request,
    rulebook_of,
    withdrawn,
)

HOUR = 3600
MORNING = [listing(), quote("08:30")]
THURSDAY, FRIDAY, TUESDAY = "2005-04-14", "2005-04-15", "2005-04-19"


def exemption(clock, until=None, product="FUT", active=True):
    return event("exemption", clock, product, member="MM", active=active, until=until and at(until))


def halt(clock, until=None, state="halted"):
    return event("status", clock, state=state, until=until and at(until))


def days(*events, rules=None, until="18:00"):
    return of_type(judge(rulebook_of(rules or future_rules()), events, until), "day")


@pytest.mark.parametrize(
    ("reliefs", "excused_hours"),
    [
        ([exemption("10:00", "11:00")], 1),
        ([halt("10:00", "11:00")], 1),
        ([exemption("10:00", "10:00")], 0),
        ([exemption("10:00", "13:00"), exemption("11:00", active=False)], 1),
        ([exemption("10:00", "13:00"), exemption("11:00", "12:00")], 3),
        ([exemption("10:00"), exemption("11:00", "12:00")], 7.5),
        ([halt("10:00", "13:00"), halt("11:00", "12:00")], 2),
        ([halt("10:00", "11:00"), halt("10:30")], 7.5),
        ([exemption("10:00", "12:00", product=None)], 2),
        ([exemption("10:00", product=None), exemption("11:00", active=False)], 1),
        ([exemption("10:00"), exemption("11:00", product=None, active=False)], 1),
    ],
)
def test_how_long_a_relief_holds(reliefs, excused_hours):
    (day,) = days(*MORNING, *reliefs)
    assert (day.verdict, day.obliged_seconds) == ("compliant", (8.5 - excused_hours) * HOUR)


def test_an_exemption_holds_overnight_until_its_end():
    tuesday = quote(at("08:30", TUESDAY))
    found = days(*MORNING, exemption("17:00", at("10:00", TUESDAY)), tuesday, until=at("18:00", TUESDAY))
    assert [each.obliged_seconds for each in found] == [8 * HOUR, 7.5 * HOUR]


def test_an_end_before_the_start_is_rejected():
    found = judge(rulebook_of(future_rules()), [*MORNING, exemption("10:00", "09:00")], "18:00")
    assert "until is before ts" in of_type(found, "rejected")[0].reason


def test_reaching_its_end_does_not_confirm_a_relief_that_may_have_been_revoked_unseen():
    gap = event("gap", "11:00", until=at("11:30"))
    (day,) = days(*MORNING, exemption("10:00", "14:00"), gap, quote("11:30"))
    assert (day.verdict, day.unheard_seconds) == ("unknown", 3 * HOUR)


@pytest.mark.parametrize("is_restarted", [False, True])
@pytest.mark.parametrize(
    ("early", "excused_hours"),
    [
        ([exemption("07:00", "11:00", None)], 2),
        ([exemption("07:00", "11:00", None), exemption("07:10", "10:00", None)], 2),
        ([exemption("07:00", None, None), exemption("07:00", None, None, active=False)], 0),
        ([exemption("07:00", None, None, active=False), exemption("07:00", "10:00", None)], 1),
    ],
)
def test_an_exemption_for_all_products_reaches_those_that_begin_later(early, excused_hours, is_restarted):
    rules = future_rules()
    rules["products"]["TWO"] = {"session": SESSION}
    rules["obligations"][0]["product"] = ["FUT", "TWO"]
    live = Live(rulebook_of(rules)).run(early, "07:30")
    if is_restarted:
        live.restart()
    live.run([each | {"product": name} for each in MORNING for name in ("FUT", "TWO")], "09:30")
    if is_restarted:
        live.restart()
    found = of_type(live.run([], "18:00").findings, "day")
    assert [each.obliged_seconds for each in found] == [(8.5 - excused_hours) * HOUR] * 2


def test_an_exemption_for_all_products_of_nobody_we_know_brings_a_notice():
    found = judge(rulebook_of(future_rules()), [*MORNING, exemption("10:00", None, None) | {"member": "M"}])
    assert [each.code for each in of_type(found, "notice")] == ["unknown_member"]


def told_at_noon(*late, earlier=()):
    """The member was absent for an hour this morning. Each late event comes ten seconds after the last."""
    live = Live(rulebook_of(future_rules()))
    live.run([*earlier, *MORNING, cancel("10:00"), quote("11:00"), heartbeat("11:59")], "12:00")
    for number, each in enumerate(late, 1):
        live.run([each], f"12:00:{number}0").restart()
    return live.run([], "18:00").findings


def thursday(clock):
    return at(clock, THURSDAY)


@pytest.mark.parametrize(
    "late",
    [
        [exemption(thursday("10:00"), thursday("11:00"))],
        [exemption(thursday("10:00"), thursday("11:00"), product=None)],
        [exemption(thursday("10:00")), exemption(thursday("11:00"), active=False)],
        [exemption(thursday("11:00"), active=False), exemption(thursday("10:00"))],
        [exemption(thursday("10:00"), "08:00")],
        [exemption("07:00", "08:00")],
        [halt(thursday("10:00"), thursday("11:00"))],
        [halt(thursday("10:00"), "08:00")],
        [halt(thursday("10:00")), halt(thursday("11:00"), state="trading")],
        [quote(at("10:00", FRIDAY)), cancel(at("11:00", FRIDAY)), request(at("12:00", FRIDAY))],
        [event("gap", thursday("10:00"), until=thursday("11:00"))],
    ],
)
def test_an_event_of_an_earlier_day_whose_effect_is_over_changes_nothing_today(late):
    found = told_at_noon(*late)
    (day,) = of_type(found, "day")
    assert (day.verdict, day.violated_seconds, day.obliged_seconds) == ("breach", HOUR, 8.5 * HOUR)
    assert (len(closed(found)), withdrawn(found), of_type(found, "request")) == (1, [], [])


@pytest.mark.parametrize(
    "late", [exemption(thursday("10:00")), exemption(thursday("10:00"), "10:30"), halt(thursday("10:00"))]
)
def test_an_earlier_day_s_relief_that_reaches_today_withdraws_the_accusation(late):
    found = told_at_noon(late)
    assert withdrawn(found) == [closed(found)[0].id]
    assert of_type(found, "day")[-1].reasons == ["late_event"]


def test_an_earlier_day_s_end_of_a_relief_under_which_today_began_clears_nobody():
    found = told_at_noon(
        exemption(at("18:00", FRIDAY), active=False), earlier=[exemption(at("17:45", FRIDAY))]
    )
    day = of_type(found, "day")[-1]
    assert (day.verdict, day.unheard_seconds, day.quoted_seconds) == ("unknown", 3 * HOUR, 5.5 * HOUR)


def test_an_old_gap_does_not_keep_a_late_one_of_today_from_withdrawing():
    gaps = [
        event("gap", thursday("10:00"), until=thursday("11:00")),
        event("gap", "09:59", until=at("11:01")),
    ]
    live = Live(rulebook_of(future_rules())).run([*MORNING, cancel("10:00"), quote("11:00")], "12:00")
    assert of_type(live.run(gaps, "18:00").findings, "day")[0].verdict == "unknown"


def misnamed(*terms, **more):
    return exemption(*terms, **more) | {"member": "mm "}


def absent_from_ten(day=DAY):
    return [quote(at("08:30", day)), cancel(at("10:00", day)), quote(at("11:00", day))]


@pytest.mark.parametrize("product", ["FUT", None])
@pytest.mark.parametrize(
    ("reliefs", "verdicts"),
    [
        ([], ["breach", "breach"]),
        ([misnamed("07:00", "08:00")], ["breach", "breach"]),
        ([misnamed("07:00", "11:00")], ["unknown", "breach"]),
        ([misnamed("07:00", at("11:00", TUESDAY))], ["unknown", "unknown"]),
        ([misnamed("07:00")], ["unknown", "unknown"]),
        ([misnamed("07:00") | {"member": "other"}], ["breach", "breach"]),
        ([exemption("07:00")], ["excused", "excused"]),
        ([exemption("07:00"), misnamed("07:10", active=False)], ["unknown", "unknown"]),
        ([exemption("07:00"), misnamed("07:10", active=False), exemption("07:20")], ["excused", "excused"]),
        ([misnamed("07:00", active=False)], ["breach", "breach"]),
        ([misnamed("07:00"), exemption("07:10")], ["excused", "excused"]),
        ([misnamed("07:00"), exemption("07:10", active=False)], ["breach", "breach"]),
        ([misnamed("07:00"), misnamed("07:10", active=False)], ["breach", "breach"]),
        ([misnamed("07:00"), misnamed("07:10", active=False), exemption("07:10")], ["excused", "excused"]),
        ([exemption("07:00"), misnamed("07:10", "07:20")], ["excused", "excused"]),
    ],
)
def test_an_exemption_under_much_the_same_name_neither_accuses_nor_excuses(reliefs, verdicts, product):
    live = Live(rulebook_of(future_rules())).run([each | {"product": product} for each in reliefs], "07:30")
    live.restart()
    live.run([listing(), *absent_from_ten()], "18:00").restart()
    live.run(absent_from_ten(TUESDAY), at("18:00", TUESDAY))
    assert [each.verdict for each in of_type(live.findings, "day")] == verdicts


def test_a_misnamed_exemption_is_told_of_each_day_until_it_is_settled():
    wednesday = "2005-04-20"
    events = [*MORNING, misnamed("17:00"), *absent_from_ten(TUESDAY)]
    events += [exemption(at("12:00", TUESDAY), active=False), *absent_from_ten(wednesday)]
    found = judge(rulebook_of(future_rules()), events, at("18:00", wednesday))
    assert [(each.verdict, each.unheard_seconds) for each in of_type(found, "day")] == [
        ("unknown", 0.5 * HOUR),
        ("unknown", 3 * HOUR),
        ("breach", 0),
    ]
    told = [each for each in of_type(found, "notice") if each.code == "misnamed_exemption"]
    assert [(each.ts.day, each.member) for each in told] == [(18, "MM"), (19, "MM")]


def test_revoking_again_under_the_right_name_does_not_confirm_the_time_between():
    reliefs = [exemption("07:00"), misnamed("07:10", active=False)]
    (day,) = days(*reliefs, listing(), *absent_from_ten(), exemption("12:00", active=False))
    assert (day.verdict, day.unheard_seconds) == ("unknown", 3 * HOUR)


@pytest.mark.parametrize(
    ("earlier", "late", "verdict"),
    [
        ([], [misnamed("09:30", "11:30")], "unknown"),
        ([], [misnamed(thursday("10:00"))], "unknown"),
        ([], [misnamed(thursday("10:00"), thursday("11:00"))], "breach"),
        ([], [misnamed(thursday("11:00"), active=False), misnamed(thursday("10:00"))], "breach"),
        ([exemption("07:00")], [misnamed("08:45", active=False)], "unknown"),
        ([exemption("07:00", "11:30")], [misnamed("09:30", active=False)], "unknown"),
        ([], [misnamed("07:10", active=False), exemption("07:00")], "unknown"),
    ],
)
def test_a_misnamed_exemption_that_comes_late(earlier, late, verdict):
    assert [each.verdict for each in of_type(told_at_noon(*late, earlier=earlier), "day")] == [verdict]


@pytest.mark.parametrize(
    "reliefs", [[misnamed("07:00")], [exemption("07:00"), misnamed("07:10", active=False)]]
)
def test_a_misnamed_exemption_reaches_a_member_who_gets_its_duty_later(reliefs):
    live = Live(rulebook_of(future_rules(member="other"))).run([*reliefs, listing()], "09:30")
    live.restart(rulebook_of(future_rules()))
    live.run([quote("09:40"), cancel("10:00"), quote("11:00")], "18:00")
    live.run(absent_from_ten(TUESDAY), at("18:00", TUESDAY))
    assert [each.verdict for each in of_type(live.findings, "day") if each.member == "MM"] == ["unknown"] * 2
