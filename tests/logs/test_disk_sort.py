"""The sort on disk gives what a stable sort in memory gives."""

import json
from contextlib import closing
from operator import itemgetter
from random import Random

import pytest

from monitor.errors import InputError
from monitor.logs.disk_sort import DiskSorter

pytestmark = pytest.mark.usefixtures("short_runs")
FIRST = itemgetter(0)


def new_sorter(unpack=json.loads):
    return closing(DiskSorter(FIRST, lambda items: json.dumps(items).encode(), unpack))


@pytest.mark.parametrize("seed", range(40))
def test_random_items(seed):
    random = Random(seed)
    keys = random.choices(range(random.choice([1, 5, 1000])), k=random.choice([0, 1, 9, 10, 11, 300]))
    keys = random.choice([keys, sorted(keys), sorted(keys, reverse=True)])
    items = [[key, index] for index, key in enumerate(keys)]
    with new_sorter() as sorter:
        step = random.choice([1, 7])
        for at in range(0, len(items), step):
            sorter.add(items[at : at + step])
        batches = list(sorter.in_order())
    assert all(batches)
    assert [item for batch in batches for item in batch] == sorted(items, key=FIRST)


@pytest.mark.parametrize("key_of", [lambda n: 0, lambda n: n, lambda n: -n, lambda n: n % 100])
def test_few_items_are_in_memory_at_once(key_of):
    unpacked, given = [], 0
    with new_sorter(lambda packed: unpacked.extend(items := json.loads(packed)) or items) as sorter:
        for run in range(3):
            sorter.add([key_of(100 * run + each)] for each in range(100))
        for batch in sorter.in_order():
            assert len(unpacked) - given <= 2 * 3 * 4
            given += len(batch)
    assert given == 300


def test_a_folder_that_cannot_be_written(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    with new_sorter() as sorter, pytest.raises(InputError, match=r"cannot sort on disk: .* Set TMPDIR"):
        sorter.add([[0]] * 10)
