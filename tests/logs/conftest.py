import pytest

from monitor.logs import source
from monitor.logs.table import parquet
from monitor.logs.table.drafter import Drafter


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def rows_read(monkeypatch):
    """By the row reader. Blocks are small, so that quotes meet slots that earlier blocks have made."""
    rows, read = [], Drafter.read
    monkeypatch.setattr(Drafter, "read", lambda self, row: rows.append(row) or read(self, row))
    monkeypatch.setattr(source, "CHUNK_BYTES", 2_000)
    monkeypatch.setattr(parquet, "BATCH_ROWS", 35)
    return rows
