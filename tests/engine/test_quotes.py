"""Exact prices and times, which the model's coarse clock cannot show."""

import json
from decimal import Decimal

import pytest

from monitor import load_rulebook
from monitor.findings import to_json
from tests.support import cancel, closed, event, future_rules, judge, listing, of_type, quote, rulebook_of

BANDS = [{"up_to": 2, "amount": 0.2}, {"up_to": 20, "percent": 10}, {"amount": 3}]
TICKS = {"ticks": [{"up_to": 5, "step": 0.01}, {"step": 0.1}]}


@pytest.mark.parametrize(
    ("settings", "fields", "rules"),
    [
        ({}, {"bid": 1.00, "ask": 2.70}, []),  # in floats the difference is 1.7000000000000002
        ({}, {"bid": "1.00", "ask": "2.70000001"}, ["max_spread"]),
        ({}, {"bid": 0, "ask": 0.05}, []),
        ({}, {"bid": 2, "ask": 2}, ["crossed"]),
        ({}, {"bid_size": 9.99}, ["min_size"]),
        ({}, {"bid": None, "ask_size": 1}, ["one_sided"]),
        ({}, {"bid": None, "ask_size": 0}, ["missing_quote"]),
        ({"max_spread": BANDS}, {"bid": 2, "ask": 2.2}, []),
        ({"max_spread": BANDS}, {"bid": 3.3, "ask": 3.63}, []),
        ({"max_spread": BANDS}, {"bid": 3.3, "ask": 3.63000001}, ["max_spread"]),
        ({"max_spread": BANDS}, {"bid": 20, "ask": 23}, ["max_spread"]),
        ({"max_spread": BANDS}, {"bid": 20.01, "ask": 23.01}, []),
        ({"product": TICKS}, {"bid": 4.35, "ask": 5.1}, []),
        ({"product": TICKS}, {"bid": 1, "ask": 5.01, "ask_size": 1}, ["max_spread", "min_size", "off_tick"]),
    ],
)
def test_the_rules_that_a_quote_fails(settings, fields, rules):
    findings = judge(rulebook_of(future_rules(**settings)), [listing(), quote("08:30", **fields)], "17:30")
    assert [(each.rule, each.seconds) for each in closed(findings)] == [(rule, 30_600) for rule in rules]


@pytest.mark.parametrize(
    ("grace", "back", "seconds"),
    [
        ("0s", "10:00:00", []),
        ("0s", "10:00:00.0000009", []),
        ("0s", "10:00:00.000001", [0.000001]),
        ("500ms", "10:00:00.5", []),
        ("500ms", "10:00:00.500001", [0.000001]),
    ],
)
def test_gaps_are_measured_to_the_microsecond(grace, back, seconds):
    events = [listing(), quote("08:30"), cancel("10:00"), quote(back)]
    findings = judge(rulebook_of(future_rules(grace=grace)), events, "17:30")
    assert [each.seconds for each in closed(findings)] == seconds


@pytest.mark.parametrize(("gone", "verdict"), [("16:13:30", "compliant"), ("16:13:29.999999", "breach")])
def test_presence_meets_its_threshold_exactly(gone, verdict):
    events = [listing(), quote("08:30"), cancel(gone)]  # 85% of the session is 7 h 13 min 30 s
    (day,) = of_type(judge(rulebook_of(future_rules(min_presence=0.85)), events, "17:30"), "day")
    assert day.verdict == verdict


def test_quotes_outlive_midnight_but_not_the_close_of_a_session_across_it():
    rules = future_rules(product={"session": {"open": "22:00", "close": "06:00"}})
    events = [listing("21:00"), quote("21:30"), event("heartbeat", "2005-04-20T05:00:00+02:00")]
    days = of_type(judge(rulebook_of(rules), events, "2005-04-20T06:00:00+02:00"), "day")
    assert [(day.date.day, day.obliged_seconds, day.presence) for day in days] == [
        (19, 28_800, 1),
        (20, 28_800, 0),
    ]


def test_evidence_is_how_things_stood_at_the_start():
    put = {
        "product": "AGR",
        "member": "RCB",
        "series": "AGR05Q78",
        "bid": 4.2,
        "bid_size": 25,
        "ask_size": 30,
    }
    events = [
        event("underlying", "08:00", "AGR", price=76, kind="close"),
        quote("08:30", **put, ask=5),
        event("underlying", "09:30", "AGR", price=76.4),
        quote("10:00", **put, ask=6, quote_id="q2"),
        event("underlying", "10:01", "AGR", price=76.9),
        quote("10:02", **put, ask=7),
        quote("10:03", **put, ask=5),
    ]
    findings = judge(load_rulebook("wiener-boerse"), events)
    opened, ended = (each for each in of_type(findings, "violation") if each.series == "AGR05Q78")
    assert (ended.rule, ended.seconds, ended.ended_by) == ("max_spread", 180, "cured")
    assert opened.evidence == ended.evidence
    assert ended.evidence.reference_price == Decimal("76.4")
    assert json.loads(to_json(ended))["evidence"] == {
        "quote": {
            "ts": "2005-04-18T08:00:00Z",
            "bid": "4.2",
            "bid_size": 25,
            "ask": "6",
            "ask_size": 30,
            "quote_id": "q2",
        },
        "limits": {
            "max_spread": "1.7",
            "min_size": 20,
            "bid_tick": "0.01",
            "ask_tick": "0.1",
            "grace_seconds": 0,
            "respond_within_seconds": 120,
        },
        "reference_price": "76.4",
        "moneyness": "ITM",
    }


def test_a_series_that_was_quoted_takes_no_quote_once_it_is_delisted():
    delisting = event("series", "10:00", series="F1", listed=False)
    events = [listing(), quote("09:00"), quote("09:30"), delisting, quote("11:00")]
    (rejection,) = of_type(judge(rulebook_of(future_rules()), events), "rejected")
    assert "no longer listed" in rejection.reason
