"""Which sides fail is the engine's to say, and every sentence follows it."""

import json
from typing import get_args
from zoneinfo import ZoneInfo

import pytest

from monitor import codec, compact_findings
from monitor.engine import Engine
from monitor.findings import Rule, from_json, to_json
from monitor.live.sentences import sentence
from monitor.report.evidence import failure
from monitor.report.rules import RULES
from tests.support import as_log, future_rules, heartbeat, listing, quote, rulebook_of

SHARES = {"product": {"contract_size": 1}, "min_value": 20}
TICKS = {"product": {"ticks": [{"step": 0.05}]}}
CASES = [
    (
        {},
        {"bid_size": 1, "ask_size": 2},
        {"min_size": ["bid", "ask"]},
        "bid size 1 was 9 under and ask size 2 was 8 under the minimum of 10",
        "a size was under the minimum of 10",
    ),
    (
        {"no_bid_up_to": 0.1},
        {"bid": 0.01, "bid_size": 1, "ask": 0.1, "ask_size": 2},
        {"min_size": ["ask"]},
        "ask size 2 was 8 under the minimum of 10",
        "a size was under the minimum of 10",
    ),
    (
        TICKS | {"no_bid_up_to": 0.1},
        {"bid": 0.01, "ask": 0.07},
        {"off_tick": ["ask"]},
        "ask 0.07 was no multiple of the tick 0.05",
        "a price was not on a tick",
    ),
    (
        SHARES,
        {},
        {"min_value": ["bid"]},
        "bid value 10 (10 @ 1.00) was 10 under the minimum of 20",
        "a value was under the minimum of 20",
    ),
    (
        SHARES | {"size_rule": "either"},
        {"bid_size": 5, "ask": 2.5, "ask_size": 8},  # the ask is worth enough
        {"min_size": ["bid"], "min_value": ["bid"]},
        "bid size 5 was 5 under the minimum of 10",
        "a size was under the minimum of 10",
    ),
]


def first_violation(terms, fields):
    engine = Engine(rulebook_of(future_rules(**terms)))
    log = as_log([listing(), quote("08:30", **fields), heartbeat("09:10")])
    engine.feed([codec.decode_line(line, 0) for line in log.splitlines()])
    return next(each for _, _, each in engine.drain_entries(True) if each.type == "violation")


@pytest.mark.parametrize(("terms", "fields", "sides", "worded", "without_sides"), CASES)
def test_only_the_sides_that_fail_are_blamed(terms, fields, sides, worded, without_sides):
    made = first_violation(terms, fields)
    violation = compact_findings.public(made)
    assert compact_findings.to_json(made) == to_json(violation)
    assert violation.evidence.failing_sides == sides
    assert failure(violation.rule, violation.evidence) == worded
    assert sentence(made, ZoneInfo("UTC"))[1].endswith(f": {worded}.")

    stored = json.loads(to_json(violation))
    del stored["evidence"]["failing_sides"]
    for old in (
        from_json(json.dumps(stored)),
        compact_findings.public(compact_findings.violation_in(json.dumps(stored))),
    ):
        assert json.loads(to_json(old)) == stored
        assert failure(old.rule, old.evidence) == without_sides


def test_a_fault_of_the_whole_quote_names_no_side():
    assert b"failing_sides" not in compact_findings.to_json(first_violation({}, {"ask": 3}))


def test_every_rule_has_its_words():
    assert RULES.keys() == set(get_args(Rule))
