import pytest

from tests.support import (
    cancel,
    closed,
    event,
    future_rules,
    judge,
    listing,
    of_type,
    quote,
    request,
    rulebook_of,
)


def fill(clock):
    return event("fill", clock, member="MM", series="F1", side="bid", size=10)


@pytest.mark.parametrize(
    ("hold", "afterwards", "outcome", "seconds"),
    [
        ("0s", [quote("10:00")], "answered", 0),
        ("0s", [quote("10:02")], "answered", 120),
        ("0s", [quote("10:02:00.000001")], "missed", None),
        ("0s", [event("status", "10:02", state="halted")], "void", None),
        ("10s", [quote("10:01"), cancel("10:01:10")], "answered", 60),
        ("10s", [quote("10:01"), cancel("10:01:09.999999")], "missed", None),
        ("10s", [quote("10:01"), cancel("10:01:05"), quote("10:01:30")], "answered", 90),
        ("10s", [quote("10:01"), fill("10:01:00.000001")], "answered", 60),
        ("10s", [quote("10:01"), fill("10:01")], "missed", None),
    ],
)
def test_outcomes(hold, afterwards, outcome, seconds):
    findings = judge(
        rulebook_of(future_rules(hold=hold)), [listing(), request("10:00"), *afterwards], "17:30"
    )
    assert [(each.outcome, each.response_seconds) for each in of_type(findings, "request")] == [
        (outcome, seconds)
    ]


@pytest.mark.parametrize(
    ("at_the_same_instant", "ended_by"),
    [([], "not_required"), ([event("status", "11:00", state="halted")], "halt")],
)
def test_delisting_ends_a_late_response_as_it_ends_a_gap(at_the_same_instant, ended_by):
    delisting = event("series", "11:00", series="F1", listed=False)
    findings = judge(
        rulebook_of(future_rules()), [listing(), request("10:00"), delisting, *at_the_same_instant]
    )
    assert {each.rule: each.ended_by for each in closed(findings)} == {
        "missing_quote": ended_by,
        "response_deadline": ended_by,
    }
