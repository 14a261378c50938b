from decimal import Decimal

import pytest

from monitor.errors import RulebookError
from tests.support import future_rules, rulebook_of
from tests.venues.cases import future, judged, quotes, rules_failed, spans

TICKS = {"ticks": [{"up_to": 3, "step": 0.05}, {"step": 0.1}]}
LEAST = Decimal("0.00000001")
BOTH = {"amount": 0.5, "percent": 10}
BY_BID = [{"up_to": 2, "amount": 0.25}, {"percent": 10}]


@pytest.mark.parametrize(
    ("max_spread", "bid", "widest_ask"),
    [
        ({"percent": 10}, 9, "9.9"),  # 0.9 is a tenth of 9
        ({"percent": 10, "of": "ask"}, 9, 10),  # 1 is a tenth of 10
        ({"percent": 10, "of": "mid"}, "9.5", "10.5"),  # 1 is a tenth of their mean
        (BOTH | {"take": "lower"}, 2, "2.2"),
        (BOTH | {"take": "lower"}, 20, "20.5"),
        (BOTH | {"take": "greater"}, 2, "2.5"),
        (BOTH | {"take": "greater"}, 20, 22),
        (BY_BID, 2, "2.25"),
        (BY_BID, "2.1", "2.31"),
    ],
)
def test_a_spread_passes_at_its_limit_and_fails_just_above(max_spread, bid, widest_ask):
    assert rules_failed({"bid": bid, "ask": widest_ask}, max_spread=max_spread) == set()
    wider = str(Decimal(widest_ask) + LEAST)
    assert rules_failed({"bid": bid, "ask": wider}, max_spread=max_spread) == {"max_spread"}


@pytest.mark.parametrize(("bid", "three_up", "four_up"), [(1, 1.15, 1.2), (2.9, 3.1, 3.2), (3, 3.3, 3.4)])
def test_ticks_are_counted_up_from_the_bid_across_bands(bid, three_up, four_up):
    rules = {"product": TICKS, "max_spread": {"ticks": 3}}
    assert rules_failed({"bid": bid, "ask": three_up}, **rules) == set()
    assert rules_failed({"bid": bid, "ask": four_up}, **rules) == {"max_spread"}


@pytest.mark.parametrize(
    ("condition", "picked"),
    [
        # From 18 April, the four have 32, 60, 274 and 275 days left. The last has exactly nine months.
        ({"from_rank": 2}, "BCD"),
        ({"to_rank": 2}, "AB"),
        ({"from_rank": 2, "to_rank": 3}, "BC"),
        ({"under_days": 60}, "A"),
        ({"from_days": 60}, "BCD"),
        ({"under_months": 9}, "ABC"),
        ({"from_months": 9}, "D"),
        ({"from_rank": 2, "under_months": 9}, "BC"),
    ],
)
def test_other_limits_hold_for_the_expiries_that_are_picked(condition, picked):
    expiries = {"A": "2005-05-20", "B": "2005-06-17", "C": "2006-01-17", "D": "2006-01-18"}
    events = [*(future(*each) for each in expiries.items()), *quotes("08:30", *expiries)]
    stricter = condition | {"max_spread": 0.5, "min_size": 11}
    found = spans(judged(events, expiries="all", limits_by_expiry=[stricter]))
    assert [each[:2] for each in found] == [
        (name, rule) for name in picked for rule in ("max_spread", "min_size")
    ]


def test_the_first_entry_that_fits_is_taken_and_inherits_what_it_omits():
    entries = [{"to_rank": 1, "min_size": 5}, {"to_rank": 2, "max_spread": 0.5}]
    assert rules_failed({"bid_size": 5}, limits_by_expiry=entries) == set()
    assert rules_failed({"bid_size": 5, "ask": 2.71}, limits_by_expiry=entries) == {"max_spread"}


def test_a_nearer_listing_changes_the_rank_of_a_standing_quote():
    events = [future("B", "2005-06-17"), *quotes("08:30", "B"), future("A", "2005-05-20", "12:00")]
    findings = judged(
        [*events, *quotes("12:00", "A")], expiries=2, limits_by_expiry=[{"from_rank": 2, "min_size": 11}]
    )
    assert spans(findings) == [("B", "min_size", "12:00", "17:30")]


@pytest.mark.parametrize(
    ("fields", "rules"),
    [
        ({"bid": None, "ask": 0.05}, set()),
        ({"bid": None, "ask": 0.06}, {"one_sided"}),
        ({"bid": None, "ask": 0.05, "ask_size": 9}, {"min_size"}),
        ({"bid": 0.01, "bid_size": 1, "ask": 0.05}, set()),
        ({"bid": 0.05, "ask": 0.05}, {"crossed"}),
        ({"bid": 0.01, "ask": None}, {"one_sided"}),
    ],
)
def test_no_bid_is_needed_while_the_ask_is_at_or_under_the_threshold(fields, rules):
    assert rules_failed(fields, no_bid_up_to=0.05) == rules


@pytest.mark.parametrize(
    ("bid_size", "ask_size", "rules"),
    [
        (20, 30, set()),
        (30, 20, set()),
        (20, 31, {"size_ratio"}),
        (31, 20, {"size_ratio"}),
        (9, 20, {"size_ratio", "min_size"}),
    ],
)
def test_the_larger_side_may_exceed_the_smaller_by_half(bid_size, ask_size, rules):
    assert rules_failed({"bid_size": bid_size, "ask_size": ask_size}, max_size_ratio=1.5) == rules


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"max_spread": {"ticks": 3}}, "FUT has no ticks"),
        ({"max_spread": BOTH}, 'take = "lower" or "greater"'),
        ({"max_spread": {"amount": 1, "of": "mid"}}, "of needs percent"),
        ({"max_size_ratio": 0.5}, "max_size_ratio"),
        ({"limits_by_expiry": [{"min_size": 1}]}, "needs one of from_rank"),
        ({"limits_by_expiry": [{"from_rank": 3, "to_rank": 2}]}, "picks no expiry"),
    ],
)
def test_unclear_terms_are_refused(terms, message):
    with pytest.raises(RulebookError, match=message):
        rulebook_of(future_rules(**terms))
