import pytest

from monitor.logs import disk_sort, source
from monitor.logs.table import parquet
from monitor.logs.table.drafter import Drafter


@pytest.fixture
def rows_read(monkeypatch):
    """By the row reader. Blocks are small, so that rows meet what earlier blocks have taught."""
    rows, read = [], Drafter.read
    monkeypatch.setattr(Drafter, "read", lambda self, row: rows.append(row) or read(self, row))
    monkeypatch.setattr(source, "CHUNK_BYTES", 2_000)
    monkeypatch.setattr(parquet, "BATCH_ROWS", 35)
    return rows


@pytest.fixture
def short_runs(monkeypatch):
    """A sort of a few events then goes to disk, and is merged in several passes."""
    for name, value in {"_RUN_ITEMS": 10, "_CHUNK_ITEMS": 4, "_BATCH_ITEMS": 3, "_MAX_RUNS": 3}.items():
        monkeypatch.setattr(disk_sort, name, value)
