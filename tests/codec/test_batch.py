"""A batch gives back what it was given, whatever is done to it on the way."""

from array import array
from decimal import Decimal
from operator import attrgetter
from random import Random

import pytest

from monitor.codec import Batch, KeyRing, Sources, encode, keys, vectors
from monitor.codec.batch import unpacked
from monitor.compact import UNCHANGED, Cancel, Heartbeat, Quote, QuoteRequest, Unread
from monitor.units import DAY_US, MAX_SIZE

SIZES = [1, 300, MAX_SIZE, Decimal("1.5"), Decimal("1.50"), Decimal("5.0"), Decimal("999999999999.99999999")]
SIDES = [
    (None, 0),
    (0, 5),
    (UNCHANGED, UNCHANGED),
    (UNCHANGED, 2),
    (7, UNCHANGED),
    *((10**17, each) for each in SIZES),
]
SEEDS = pytest.mark.parametrize("seed", range(25))


def random_events(random, count):
    for origin in range(count):
        head = random.randrange(1, 20), origin, random.choice("PQ")
        labels = random.choice([None, f"q{origin}"]), random.choice([None, "T"])
        quote = Quote(*head, "M", random.choice("ABC"), *random.choice(SIDES), *random.choice(SIDES), *labels)
        quote.venue = random.choice([None, "V"])
        others = (
            Cancel(*head, "M", None),
            Heartbeat(*head),
            QuoteRequest(*head, "R", "A", None),
            Unread(*head),
        )
        yield random.choice([quote] * 6 + [*others])


def written(events):
    """Decimals that are equal may be written differently."""
    return [(each, type(each) is Unread or encode(each)) for each in events]


@SEEDS
@pytest.mark.parametrize("most_keys", [3, keys.MAX_KEYS])
def test_rows_survive_joining_packing_and_sorting(seed, most_keys, monkeypatch):
    monkeypatch.setattr(keys, "MAX_KEYS", most_keys)
    random = Random(seed)
    events, tables, whole = list(random_events(random, 60)), [KeyRing().current() for _ in range(3)], Batch()
    for at in range(0, 60, 10):
        whole.extend(Batch(random.choice(tables), events[at : at + 10]))
    assert len(whole.keys.all) <= most_keys
    assert written(whole) == written(unpacked(whole.packed(), whole.keys)) == written(events)
    assert list(whole.in_order()) == sorted(events, key=attrgetter("ts_us"))
    assert list(whole.in_order(by_stream=True)) == sorted(events, key=attrgetter("ts_us", "stream"))
    assert list(whole.without_marks()) == [each for each in events if type(each) is not Unread]
    assert list(whole.spliced({0: events[5:7], 59: ()})) == events[5:7] + events[1:59]
    assert (list(whole.take_first(25)), list(whole)) == (events[:25], events[25:])


def test_every_usual_quote_is_in_the_columns():
    quotes = [Quote(1, 0, "P", "M", "S", *side, 1, 1, "id", "T", venue="V") for side in SIDES[:-1]]
    assert Batch(KeyRing().current(), quotes).others() == []


@pytest.mark.parametrize(
    ("sources", "origin"), [(Sources(40, 255), 3 << 40 | 5), (Sources(0, 3), 77 << 18 | 3)]
)
def test_each_row_knows_its_source(sources, origin):
    batch = Batch(
        KeyRing(sources).current(), [Quote(1, origin, "P", "M", "S", 1, 1, 2, 1), Heartbeat(1, origin, "")]
    )
    assert [batch.source_at(0), batch.source_at(1)] == [3, 3]


def test_a_row_that_is_not_there_is_an_error():
    batch = Batch(KeyRing().current(), [Heartbeat(1, 0, "")])
    for read in (batch.line_at, batch.time_at, batch.product_at, lambda row: batch.picked(array("q", [row]))):
        with pytest.raises(IndexError):
            read(1)


@pytest.mark.parametrize(("renew_at", "most"), [(keys.MAX_KEYS, 30), (None, 1001)])
@pytest.mark.parametrize("first_day", [1, 40_000])
def test_the_keys_of_series_that_are_gone_are_dropped(renew_at, most, first_day):
    ring = KeyRing(renew_at=renew_at)
    ring.current().number_of(("P", "M", "first", None, None), first_day * DAY_US)
    for day in range(100):
        Batch(
            ring.current(),
            [Quote((1 + day) * DAY_US, 0, "P", "M", f"{day} {n}", 1, 1, 2, 1) for n in range(10)],
        )
    assert most - 30 <= len(ring.current().all) <= most


def test_a_large_table_gives_way_within_a_day():
    ring = KeyRing(renew_at=10)
    for number in range(25):
        ring.current().number_of(("P", "M", str(number), None, None), DAY_US)
    assert len(ring.current().all) == 5


@SEEDS
def test_the_compiled_order_is_the_plain_one(seed):
    compiled, random = pytest.importorskip("monitor.codec._vectors"), Random(seed)
    values = array(
        "q", random.choices(range(random.choice([1, 5, 2**62])), k=random.choice([0, 1, 2, 3, 500]))
    )
    order = compiled.order_of(values)
    assert order == vectors.order_of(values)
    assert compiled.gathered(values, order) == vectors.gathered(values, order) == array("q", sorted(values))
