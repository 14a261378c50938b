"""What a checkpoint costs. `pytest -s` shows the figures."""

import gc
import time

import pytest

from monitor import checkpoint
from monitor.compact import Quote
from monitor.engine import Engine
from monitor.stream import store
from monitor.units import PRICE_SCALE
from tests.checkpoint.live import Topic, decoded, insides, step, us
from tests.support import event, future_rules, listing, of_type, quote, rulebook_of

BROKER_LIMIT_BYTES = 1_000_000


def size_of(records):
    return sum(len(key) + len(value) for key, value in records)


def crowded(series_count, member_count, size):
    """Every member owes, and has, a quote in every series."""
    rules, members = future_rules(), [f"MEMBER{number}" for number in range(member_count)]
    rules["obligations"] = [rules["obligations"][0] | {"member": member} for member in members]
    names = [f"FUT301220C{number:08}" for number in range(series_count)]
    events, ts_us = decoded(listing() | {"series": name} for name in names), us("08:30")
    events += [
        Quote(ts_us, 1 << 50, "FUT", member, name, PRICE_SCALE, size, 2 * PRICE_SCALE, size, f"q-{name}")
        for member in members
        for name in names
    ]
    engine = Engine(rulebook_of(rules))
    return engine, names, step(engine, events, us("10:00"))


@pytest.fixture
def without_collection():
    """The collector would take most of the test's time, walking a million live objects."""
    gc.disable()
    yield
    gc.enable()
    gc.collect()


@pytest.mark.usefixtures("without_collection")
@pytest.mark.parametrize(("size", "violation_count"), [(10, 0), (1, 100_000)], ids=["valid", "in violation"])
def test_5000_series_and_20_members_fit_the_broker_s_default(size, violation_count):
    engine, names, findings = crowded(5000, 20, size)
    assert len(of_type(findings, "violation")) == violation_count
    topic, times = Topic(engine), [time.perf_counter()]
    base = topic.commit()
    times.append(time.perf_counter())
    step(engine, decoded([quote("10:00", member="MEMBER0", series=names[0], ask_size=11)]), us("10:01"))
    times.append(time.perf_counter())
    one_quote = topic.commit()
    times.append(time.perf_counter())
    restored = checkpoint.restore(store.parse(topic.records).steps, engine.rulebook)
    times.append(time.perf_counter())
    largest = max(size_of([each]) for each in topic.records)
    print(f"\nbase: {size_of(base):,} bytes, largest record {largest:,}, {times[1] - times[0]:.2f} s")
    print(f"one quote: {size_of(one_quote)} bytes, {times[3] - times[2]:.4f} s")
    print(f"restore: {times[4] - times[3]:.2f} s")
    assert largest < BROKER_LIMIT_BYTES
    # A quote that ends a violation also brings each member's totals up to date.
    assert size_of(one_quote) < (10_000 if violation_count else 1000)
    duties = insides(restored)["FUT"].duties.values()
    assert sum(len(duty.book.slots) for duty in duties) == 100_000
    assert sum(len(duty.absences.violated) for duty in duties) == max(violation_count - 1, 0)


def test_strangers_are_not_written_again_with_each_step():
    engine = Engine(rulebook_of(future_rules()))
    strangers = [event("heartbeat", "08:00", f"OTHER{number}") for number in range(1000)]
    step(engine, decoded([*strangers, listing(), quote("08:30")]), us("10:00"))
    topic = Topic(engine)
    topic.commit()
    step(engine, decoded([quote("10:00")]), us("10:01"))
    assert size_of(topic.commit()) < 1000


@pytest.mark.parametrize(("series_count", "commits"), [(1, 2100), (1000, 60)], ids=["small", "large"])
def test_new_bases_keep_the_journal_bounded(series_count, commits):
    engine, names, _ = crowded(series_count, 1, 10)
    topic = Topic(engine)
    base_bytes = size_of(topic.commit())
    for number in range(commits):
        quotes = [Quote(engine.now_us, 0, "FUT", "MEMBER0", name, 1, 10 + number, 2, 10) for name in names]
        step(engine, quotes, engine.now_us + 1)
        topic.commit()
        assert size_of(topic.since_base()) < 4 * base_bytes + 1_500_000
    assert 1 < [key for key, _ in topic.records].count(b"page-0") < 5
    # Compaction leaves the last value of each key, those of longer journals before this one too.
    restored = checkpoint.restore(store.parse(list(dict(topic.records).items())).steps, engine.rulebook)
    slots = insides(restored)["FUT"].duties["MEMBER0"].book.slots
    assert [slot.bid_size for slot in slots.values()] == [9 + commits] * series_count


def test_a_flood_of_far_future_events_fits_too():
    topic, origins = Topic(crowded(1, 1, 10)[0]), list(range(1 << 60, (1 << 60) + 200_000))
    assert max(size_of([each]) for each in topic.commit(origins)) < BROKER_LIMIT_BYTES
    assert store.parse(topic.records).head.too_early == origins
    topic.commit(origins[:2])
    assert store.parse(topic.records).head.too_early == origins[:2]
