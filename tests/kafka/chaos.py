"""The long fault run, `make chaos`. CHAOS_SEED, CHAOS_KILLS and CHAOS_DAYS change it."""

import os
import random
import time
from collections import Counter
from statistics import median

from tests.kafka.feed import Feed
from tests.kafka.market import simulate
from tests.kafka.rig import verdicts
from tests.kafka.saboteur import POINTS
from tests.kafka.test_crashes import BACKFILL, kill_once

SEED = int(os.environ.get("CHAOS_SEED", "1"))
KILLS = int(os.environ.get("CHAOS_KILLS", "100"))
DAYS = int(os.environ.get("CHAOS_DAYS", "60"))


def test_many_kills(rig):
    chance, market = random.Random(SEED), simulate(rig.folder, "--days", 10, "--seed", SEED)
    rig.create_topics(3)
    feed, points = Feed(rig, market, 3), chance.choices([*POINTS, None, None], k=KILLS)
    for number, point in enumerate(points, 1):
        with feed.trickling(through=number / (KILLS + 1), per_step=30):
            kill_once(rig, chance, point)
    committed = len(verdicts(rig.findings()))
    feed.send_through(1)
    rig.start(*BACKFILL)
    rig.assert_ends_like(market.findings)
    print(f"\nkills: {dict(Counter(point or 'any_moment' for point in points))}")
    print(f"{len(market.events()):,} events; {len(verdicts(market.findings)):,} findings equal the replay's")
    print(f"{committed:,} of them were committed by instances that were then killed")


def test_memory_stays_flat(rig):
    market = simulate(rig.folder, "--days", DAYS, "--rate", 2, "--seed", SEED)
    rig.create_topics(3)
    service = rig.start("--clock", "event").wait_until_ready()
    publisher, megabytes, began = rig.spawn("publish", market.log), [], time.monotonic()
    while publisher.is_running:
        time.sleep(1)
        if service.metric("events_total"):
            megabytes.append(service.metric("process_resident_memory_bytes") / 1e6)
    rig.assert_ends_like(market.findings)
    size = len(megabytes) // 4
    quarters = [median(megabytes[index * size : (index + 1) * size]) for index in range(4)]
    print(
        f"\n{service.metric('events_total'):,.0f} events of {DAYS} days in {time.monotonic() - began:.0f} s"
    )
    print("resident megabytes, median of each quarter:", *(f"{each:.0f}" for each in quarters))
    assert quarters[3] < 1.1 * quarters[1]
