"""Every release must go on from the stored version-2 checkpoint, which ends at 12:00 in a silence."""

import json
from base64 import b64decode
from pathlib import Path

from monitor import checkpoint
from monitor.engine import Engine
from monitor.stream import store
from tests.checkpoint.live import decoded, step, us
from tests.support import (
    at,
    cancel,
    closed,
    event,
    future_rules,
    heartbeat,
    listing,
    of_type,
    quote,
    request,
    rulebook_of,
    withdrawn,
)
from tests.venues.cases import calls, price


def rules():
    settings = future_rules(product={"stale_after": "1h"}, min_presence=0.5)
    duty = settings["obligations"][0]
    settings["products"]["OPT"] = {"session": settings["products"]["FUT"]["session"]}
    settings["products"]["LATE"] = settings["products"]["OPT"]
    settings["obligations"] += [
        duty | {"member": "EXEMPT"},
        duty | {"product": "OPT", "itm": 0, "otm": 0, "roll_grace": "10m"},
        duty | {"product": "LATE"},
    ]
    return rulebook_of(settings)


def of_options(*events):
    return [each | {"product": "OPT"} for each in events]


# What went into the fixture: the events before each commit, by its clock.
MORNING = {
    "10:20": [
        listing(),
        *of_options(*calls(10, 20), price("08:00", 14)),
        quote("08:30"),
        *of_options(quote("08:30", series="C10")),
        event("exemption", "08:45", member="EXEMPT", active=True),
        heartbeat("09:20", feed="quotes"),
        event("gap", "09:30", product=None, until=at("09:40")),
        *of_options(quote("09:40", series="C10"), price("09:40", 14)),
        quote("09:50"),
    ],
    "12:00": [
        cancel("10:45"),
        heartbeat("11:30", feed="quotes"),
        request("11:40"),
        *of_options(price("11:55", 16), price("11:58", 14)),
    ],
}
AFTERNOON = [
    *of_options(quote("12:00", series="C20"), cancel("12:00", series="C10")),
    listing("13:00") | {"product": "LATE"},
    quote("13:00"),
    event("exemption", "13:00", member="EXEMPT", active=False),
    *(quote(f"{hour}:45") for hour in range(13, 18)),
]


def afternoon_of(engine):
    return step(engine, decoded(AFTERNOON), us("18:00"))


def opened(name, version, rulebook):
    records = json.loads((Path(__file__).parent / "fixtures" / name).read_text())
    head, steps = store.parse([(key.encode(), b64decode(value)) for key, value in records])
    assert head.version == version
    return checkpoint.restore(steps, rulebook, version=version)


def restored():
    return opened("version-2.json", 2, rules())


def test_the_silence_reaches_back_into_the_stored_morning():
    findings = afternoon_of(restored())
    standing = [each for each in closed(findings) if each.id not in withdrawn(findings)]
    assert sorted((each.product, each.seconds / 60, each.ended_by) for each in standing) == [
        ("FUT", 45, "stale"),  # 10:45 to 11:30
        ("OPT", 322, "close"),  # C20 stands in until 12:08
    ]
    assert len(withdrawn(findings)) == 2
    days = {(day.product, day.member): day for day in of_type(findings, "day")}
    own = days["FUT", "MM"]
    assert (own.unheard_seconds / 60, own.doubtful_seconds / 60, own.requests_undecided) == (100, 10, 1)
    assert days["FUT", "EXEMPT"].unheard_seconds / 60 == 100


def test_the_day_is_that_of_an_engine_that_never_stopped():
    steady = Engine(rules())
    for clock, events in MORNING.items():
        step(steady, decoded(events), us(clock))
    assert afternoon_of(restored()) == afternoon_of(steady)


def test_what_came_before_a_product_s_first_event_still_counts():
    """At 08:00 came a heartbeat for all products with the venue "N", and a rejected cancel of MM."""
    engine = opened("version-2-early.json", 2, rulebook_of(future_rules()))
    (day,) = of_type(step(engine, decoded([listing("08:30")]), us("18:00")), "day")
    assert (day.reasons, day.doubtful_seconds) == (["rejected_line"], 8.5 * 3600)
