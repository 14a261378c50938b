"""The sort on disk gives what a stable sort in memory gives."""

from contextlib import closing
from operator import attrgetter
from random import Random

import pytest

from monitor.codec import Batch, KeyRing
from monitor.compact import Heartbeat, Quote
from monitor.errors import InputError
from monitor.logs import disk_sort

pytestmark = pytest.mark.usefixtures("short_runs")


def new_sorter():
    return closing(disk_sort.DiskSorter(by_stream=False))


def batch_of(times_us):
    return Batch(lines=(Heartbeat(ts_us, 0, "") for ts_us in times_us))


@pytest.mark.parametrize("seed", range(40))
def test_random_items(seed):
    random = Random(seed)
    keys = random.choices(range(random.choice([1, 5, 1000])), k=random.choice([0, 1, 9, 10, 11, 300]))
    keys = random.choice([keys, sorted(keys), sorted(keys, reverse=True)])
    items = [
        Quote(key, index, "P", "M", f"S{index % 7}", 1, 1, None, 0, f"q{index}")
        if index % 3
        else Heartbeat(key, index, "")
        for index, key in enumerate(keys)
    ]
    table = KeyRing().current()
    with new_sorter() as sorter:
        step = random.choice([1, 7])
        for at in range(0, len(items), step):
            sorter.add(Batch(table, items[at : at + step]))
        batches = list(sorter.in_order())
    assert all(batches)
    assert [item for batch in batches for item in batch] == sorted(items, key=attrgetter("ts_us"))


@pytest.mark.parametrize("key_of", [lambda n: 0, lambda n: n, lambda n: -n, lambda n: n % 100])
def test_few_items_are_in_memory_at_once(key_of, monkeypatch):
    unpacked, given, unpack = [], 0, disk_sort.unpacked
    monkeypatch.setattr(
        disk_sort, "unpacked", lambda *packed: unpacked.extend(batch := unpack(*packed)) or batch
    )
    with new_sorter() as sorter:
        for run in range(3):
            sorter.add(batch_of(key_of(100 * run + each) for each in range(100)))
        for batch in sorter.in_order():
            assert len(unpacked) - given <= 2 * 3 * 4
            given += len(batch)
    assert given == 300


def test_a_folder_that_cannot_be_written(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    with new_sorter() as sorter, pytest.raises(InputError, match=r"cannot sort on disk: .* Set TMPDIR"):
        sorter.add(batch_of([0] * 10))
