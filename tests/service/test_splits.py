"""A split that is known in advance is never judged, however many days a batch holds."""

from collections import defaultdict
from datetime import date
from types import SimpleNamespace

import pytest

from monitor import codec
from monitor.engine import Engine
from monitor.stream.claims import Claim
from monitor.stream.splits import SplitWatch
from monitor.units import parse_time, to_us
from tests.support import at, cancel, future_rules, listing, of_type, quote, rulebook_of

WEEK = [date(2005, 4, day) for day in range(18, 23)]


def time_us(clock, day):
    return to_us(parse_time(at(clock, day)))


@pytest.mark.parametrize("stray_day", WEEK[:3], ids=str)
def test_a_split_lasts_through_the_next_trading_day(stray_day):
    stray = Claim("FUT", 1, stray_day, time_us("10:00", stray_day))
    claims = SimpleNamespace(revision=1, by_product=defaultdict(dict, FUT={(1, stray_day): stray}))
    fields = [
        listing(),
        *(each for day in WEEK for each in (quote(at("08:30", day)), cancel(at("17:00", day)))),
    ]
    events = codec.Batch(codec.KeyRing().current(), map(codec.decode_fields, fields))
    engine, watch = Engine(rulebook_of(future_rules())), SplitWatch(0, claims)
    assert [each.day for each in watch.claims_for(events, engine.rulebook)] == WEEK

    watch.feed(engine, events, time_us("18:00", WEEK[-1]))

    findings, split = engine.drain(everything=True), WEEK[WEEK.index(stray_day) :][:2]
    assert {each.date: (each.verdict, each.reasons) for each in of_type(findings, "day")} == {
        day: ("unknown", ["product_split"]) if day in split else ("breach", ["violation"]) for day in WEEK
    }
    assert {each.start.date() for each in of_type(findings, "violation")} == set(WEEK) - set(split)
