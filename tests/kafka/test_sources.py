"""What a log says of one member, or of all products, holds on Kafka as in its replay."""

import pytest

from tests.kafka.rig import replayed, verdicts, withdrawn
from tests.support import SESSION, as_log, at, cancel, event, future_rules, listing, of_type, quote

PRODUCTS, MEMBERS = ["P1", "P2", "P3", "P4"], ["ABSENT", "EXEMPT", "LOST", "GARBLED"]


@pytest.mark.slow
def test_published_exemptions_gaps_and_doubt_reach_every_partition(rig, tmp_path):
    rules = future_rules(member=MEMBERS)
    rules["products"] = {name: {"session": SESSION} for name in PRODUCTS}
    rules["obligations"][0]["product"] = PRODUCTS
    rig.write_rules(rules)

    def in_each(*events):
        return [each | {"product": name} for each in events for name in PRODUCTS]

    morning, afternoon = tmp_path / "morning.jsonl", tmp_path / "afternoon.jsonl"
    events = [
        *in_each(listing(), *(quote("08:30", member=each) for each in MEMBERS)),
        event("exemption", "10:00", None, member="EXEMPT", active=True, until=at("11:00")),
        event("gap", "10:00", None, member="LOST", until=at("11:00")),
        *in_each(
            quote("10:00", member="GARBLED", bid="x"), *(cancel("10:00", member=e) for e in MEMBERS[:3])
        ),
        *in_each(*(quote("11:00", member=each) for each in MEMBERS)),
        event("heartbeat", "12:00", None),
    ]
    morning.write_bytes(as_log(events))
    close = event("heartbeat", "18:00", None)
    earlier = [at(clock, "2005-04-14") for clock in ("10:00", "11:00")]
    old = event("exemption", earlier[0], None, member="ABSENT", active=True, until=earlier[1])
    rig.create_topics(3)
    assert rig.spawn("publish", morning).wait() == 3
    rig.start("--clock", "event")
    rig.wait_for("violation", 2 * len(PRODUCTS))
    afternoon.write_bytes(as_log([old, close]))
    rig.command("publish", afternoon)

    days = rig.wait_for("day", len(PRODUCTS) * len(MEMBERS))
    assert {(day.member, day.verdict, *day.reasons) for day in days} == {
        ("ABSENT", "breach", "violation"),
        ("EXEMPT", "compliant"),
        ("LOST", "unknown", "gap"),
        ("GARBLED", "unknown", "rejected_line"),
    }
    assert not withdrawn(rig.findings())
    morning.write_bytes(as_log([*events, close]))
    expected = replayed(morning, rig.rulebook)
    assert verdicts(each.model_copy(update={"late_events": 0}) for each in days) == verdicts(
        of_type(expected, "day")
    )
