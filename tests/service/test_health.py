"""/readyz goes by how far judging has come."""

import asyncio
import json
from contextlib import asynccontextmanager

import pytest

from monitor.logs import Reading
from monitor.service.clock import WallClock, steady_us, system_us
from monitor.service.follow import Follower, Named, Output
from monitor.service.health import why_not_healthy, why_not_ready
from monitor.service.settings import Timing
from monitor.service.state import Partition, Service
from monitor.units import SECOND_US
from tests.kafka.rig import always_open_rules, now
from tests.support import listing, to_toml


@pytest.fixture
def rules(tmp_path):
    (path := tmp_path / "rules.toml").write_text(to_toml(always_open_rules()))
    return str(path)


@pytest.mark.parametrize(
    ("seconds_behind", "held_by", "reasons"),
    [
        (2, "", []),
        (11.9, "waiting", []),
        (12.1, "waiting", ["partition 0 is behind: waiting"]),
        (12.1, "", ["partition 0 is behind: the broker's answers may be slow"]),
        (-60, "", ["partition 0 is behind: the system clock shows a time that has already been judged"]),
    ],
)
def test_it_fails_when_judging_lags_though_nothing_else_is_wrong(rules, seconds_behind, held_by, reasons):
    service, now_us = Service(rules, Timing()), system_us()
    service.clock = WallClock(lambda: now_us)
    service.has_its_share, service.input_seen_us = True, steady_us()
    judged_us = now_us - round(seconds_behind * SECOND_US)
    service.partitions[0] = Partition(0, object(), judged_through_us=judged_us, held_by=held_by)
    assert (why_not_ready(service), why_not_healthy(service)) == (reasons, [])


@asynccontextmanager
async def following(service, path):
    follower = Follower(service, Named([str(path)]), Reading(), Output(lambda _: None))
    running = asyncio.create_task(follower.run())
    yield
    service.stopping.set()
    await running


async def until(look):
    async with asyncio.timeout(60):
        while not look():
            await asyncio.sleep(0.01)


@pytest.mark.parametrize("clock", ["wall", "event"])
@pytest.mark.parametrize("count", [0, 1], ids=["empty", "quiet for an hour"])
async def test_a_followed_file_that_is_idle_is_ready(rules, tmp_path, clock, count):
    (log := tmp_path / "log.jsonl").write_text(f"{json.dumps(listing(now(-3600)))}\n" * count)
    service = Service(rules, Timing(clock, max_delay_us=SECOND_US // 10))
    async with following(service, log):
        await until(lambda: bool(service.partitions[0].engine.now_us) == count and not why_not_ready(service))


async def test_a_followed_file_that_is_read_to_its_end_but_brings_only_old_events_is_behind(rules, tmp_path):
    (log := tmp_path / "log.jsonl").write_text(f"{json.dumps(listing(now(-3600)))}\n")
    service = Service(rules, Timing(max_delay_us=600 * SECOND_US))  # for so long, more of them are expected
    async with following(service, log):
        await until(lambda: service.input_seen_us)
        await asyncio.sleep(0.5)
        assert why_not_ready(service) == ["partition 0 is behind: catching up"]
