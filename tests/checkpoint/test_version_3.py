"""Every release must go on from the stored version-3 checkpoint, in which members are heard apart."""

from monitor.engine import Engine
from tests.checkpoint.live import decoded, step, us
from tests.checkpoint.test_version_2 import opened
from tests.support import at, event, future_rules, heartbeat, listing, of_type, quote, rulebook_of

MEMBERS = ["BEATING", "EXEMPT", "LOST", "SILENT"]


def rules():
    return rulebook_of(future_rules(product={"stale_after": "4h"}, member=MEMBERS))


# What went into the fixture: the events before each commit, by its clock.
MORNING = {
    "10:20": [
        event("exemption", "08:00", None, member="EXEMPT", active=True, until=at("12:15")),
        listing(),
        *(quote("08:30", member=each) for each in MEMBERS),
        event("gap", "10:00", member="LOST", until=at("12:30")),
    ],
    "12:00": [
        *(heartbeat("11:00", None, member=each) for each in MEMBERS[:3]),
        event("status", "11:45", state="halted", until=at("12:05")),
    ],
}
AFTERNOON = [heartbeat(clock, None, member=each) for clock in ("14:30", "17:45") for each in MEMBERS[:3]]


def afternoon_of(engine):
    return step(engine, decoded(AFTERNOON), us("18:00"))


def test_the_day_is_that_of_an_engine_that_never_stopped():
    steady = Engine(rules())
    for clock, events in MORNING.items():
        step(steady, decoded(events), us(clock))
    findings = afternoon_of(opened("version-3.json", 3, rules()))
    assert findings == afternoon_of(steady)
    minutes = [(day.quoted_seconds / 60, day.unheard_seconds / 60) for day in of_type(findings, "day")]
    assert minutes == [(490, 0), (315, 0), (60, 150), (0, 510)]
