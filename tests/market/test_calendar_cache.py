import pytest

from monitor.market.calendar_cache import remembered


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "quote-monitor"


def test_each_question_is_worked_out_once(folder):
    assert remembered("one", lambda: [1]) == remembered("one", lambda: [2]) == [1]
    assert remembered("other", lambda: [3]) == [3]


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-1], lambda data: data[:-2] + b"7]", lambda _: b"\xff"]
)
def test_a_damaged_entry_is_worked_out_again(folder, damage):
    remembered("one", lambda: [1])
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert remembered("one", lambda: [2]) == remembered("one", lambda: [3]) == [2]


def test_a_folder_that_cannot_be_written_costs_only_time(folder):
    folder.write_text("a file in its place")
    assert [remembered("one", lambda each=each: each) for each in (1, 2)] == [1, 2]
