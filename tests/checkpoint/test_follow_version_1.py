"""Every release must go on from the stored checkpoint of `run --follow`, which ends in an open violation."""

import json
import os
from base64 import b64decode
from pathlib import Path

from monitor.service import bookmark
from tests.service.desk import Desk, spans
from tests.support import at, event, listing, quote

FIXTURE = Path(__file__).parent / "fixtures/follow-1.json"
# What went into it, as the log /desk/log.
MORNING = [
    listing(),
    quote("08:30"),
    quote("11:00", ask=5),
    event("exemption", "11:30", member="OTHER", active=True, until=at("16:00")),
]


def test_the_open_violation_is_closed_and_nothing_is_unheard(tmp_path):
    desk = Desk(tmp_path, "log")
    for name, content in json.loads(FIXTURE.read_text()).items():
        (desk / name).write_bytes(b64decode(content))
    saved = bookmark.load(desk.out)
    (tail,) = saved.tails
    tail.label, tail.course.name = str(desk / "log"), os.fsencode(desk / "log")
    bookmark.save(saved, desk.out)
    desk.skip_to("11:45")
    desk.start().play("log", quote("12:00"))
    day = desk.day()
    assert (day.verdict, day.unheard_seconds, day.violated_seconds) == ("breach", 0, 3600)
    assert spans(desk.findings()) == [("max_spread", "11:00", "12:00")]
    assert desk.event_count == 1
