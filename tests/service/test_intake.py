"""Rejected records leave the same marks live, after a takeover, and in the replay of a recording."""

import asyncio
import json
import random
from collections import Counter
from types import SimpleNamespace

import pytest
from aiokafka import TopicPartition

from monitor.compact import Unread
from monitor.logs import Inputs, Reading
from monitor.service.clock import WallClock, system_us
from monitor.service.settings import Timing
from monitor.stream.copier import Copier
from monitor.stream.intake import Intake
from monitor.stream.store import Position
from monitor.units import format_time
from tests.support import future_rules, quote, rulebook_of

PLACE = TopicPartition("quotes", 0)
RULEBOOK = rulebook_of(future_rules())
TIMING = Timing(clock="event")
TIMELESS = quote("10:00") | {"ts": "?"}
TOO_EARLY = quote("2150-01-05T10:00:00Z", series="F2")


def records_of(values):
    texts = [json.dumps(each).encode() if isinstance(each, dict) else each for each in values]
    return [
        SimpleNamespace(offset=offset, value=text, timestamp=0, timestamp_type=0)
        for offset, text in enumerate(texts)
    ]


class Topic:
    """A consumer that gives `step` records at a time."""

    def __init__(self, values, step):
        self._records, self._step, self.at = records_of(values), step, 0

    def seek(self, _, offset):
        self.at = offset

    def assign(self, _):
        pass

    pause = resume = assign

    async def getmany(self, **_):
        found = self._records[self.at : self.at + self._step]
        self.at += len(found)
        return {PLACE: found}

    async def position(self, _):
        return self.at


def live(values, step=1, restart_after=()):
    """The events as they are judged, and the offsets that are rejected."""
    service = SimpleNamespace(timing=TIMING, clock=WallClock(), rulebook=RULEBOOK)
    topic, saved, clock_us = Topic(values, step), ([Position(0, 0)], []), 0
    judged, offsets, intake, restarts = [], [], None, set(restart_after)
    while intake is None or topic.at < len(values):
        if intake is None:
            engine = SimpleNamespace(now_us=clock_us)
            takeover = SimpleNamespace(engine=engine, positions=saved[0], too_early=saved[1])
            intake = Intake(service, topic, [PLACE], takeover)
        asyncio.run(intake.read(0))
        judged += intake.merger.release()
        offsets += [int(each.where.split()[-1]) for each in intake.rejected]
        intake.rejected.clear()
        if topic.at in restarts:
            restarts.remove(topic.at)
            saved, clock_us, intake = intake.positions(), intake.merger.clock_us, None
    return [*judged, *intake.merger.inputs[0].buffer], offsets, intake.merger.clock_us


def marks(events):
    return [(format_time(each.ts_us)[11:16], each.series) for each in events if type(each) is Unread]


def test_a_rejected_record_is_marked_and_moves_no_clock():
    values = [quote("10:00"), TOO_EARLY, quote("11:00"), quote("12:00", bid="x"), None]
    events, offsets, clock_us = live(values)
    assert marks(events) == [("08:00", "F2"), ("09:00", "F2"), ("09:00", None), ("10:00", "F1")]
    assert (offsets, sum(type(each) is not Unread for each in events)) == ([1, 3, 4], 2)
    assert format_time(clock_us) == "2005-04-18T08:59:58Z"


@pytest.mark.parametrize("seed", range(25))
def test_a_takeover_changes_nothing(seed):
    rng, values = random.Random(seed), [quote("09:00")]
    for second in sorted(rng.choices(range(40), k=30)):
        good = quote(f"10:00:{second:02}")
        values.append(rng.choice([good, good, good | {"bid": "x"}, TIMELESS, TOO_EARLY]))
    assert live(values, restart_after=rng.sample(range(1, 31), 8)) == live(values)


@pytest.mark.parametrize("step", [1, 100])
def test_a_recording_leaves_the_same_marks(step, tmp_path):
    next_day = quote("2005-04-19T10:00:00+02:00")
    values = [
        quote("10:00"),
        quote("10:10", bid="x"),
        quote("10:20"),
        TOO_EARLY,
        quote("10:30"),
        TIMELESS,
        next_day,
    ]
    copier, found = Copier(TIMING.max_ahead_us, counts := Counter()), records_of(values)
    items = [item for at in range(0, 7, step) for item in copier.copy(found[at : at + step], system_us())]
    (tmp_path / "log").write_bytes(b"\n".join(line for *_, line in sorted(items, key=lambda item: item[:2])))
    inputs = Inputs.open([str(tmp_path / "log")], Reading(RULEBOOK))
    replayed = [each for batch in inputs.in_time_order(print, False, mark_rejections=True) for each in batch]
    expected = [("08:10", "F1"), ("08:20", "F2"), ("08:30", "F2"), ("08:30", "F1"), ("08:00", "F1")]
    assert list(dict.fromkeys(marks(replayed))) == marks(live(values)[0]) == expected
    assert +counts == {"events": 4, "unreadable": 2, "left_out": 1}
