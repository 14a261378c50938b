import gzip
from pathlib import Path

import pytest

from tests.cli.logs import BREACH
from tests.support import as_log, findings_of


def test_findings_on_standard_output_are_alone(replay):
    result = replay("--out", "-", log=BREACH)
    assert [each.type for each in findings_of(result)] == ["violation", "notice", "violation", "day"]
    assert "1 breach" in result.stderr


@pytest.mark.parametrize(("name", "read"), [("new/out.jsonl", bytes), ("out.jsonl.gz", gzip.decompress)])
def test_a_file_gets_the_same_findings(replay, name, read):
    assert "1 breach" in replay("--out", name, log=BREACH).stdout
    assert read(Path(name).read_bytes()) == replay("--out", "-", log=BREACH).stdout_bytes


@pytest.mark.parametrize("target", ["log", "./log", "symbolic", "hard", "rules.toml", "new/../log"])
def test_an_input_is_never_overwritten(replay, target):
    Path("log").write_bytes(as_log(BREACH))
    Path("symbolic").symlink_to("log")
    Path("hard").hardlink_to("log")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = replay("log", "--out", target)
    assert result.exit_code == 2
    assert "is also an input" in result.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_replay_that_fails_leaves_earlier_findings_as_they_were(replay):
    Path("out").write_text("earlier")
    assert replay("--out", "out", log=gzip.compress(as_log(BREACH))[:-20]).exit_code == 2
    assert Path("out").read_text() == "earlier"
    assert sorted(path.name for path in Path().iterdir()) == ["log", "out", "rules.toml"]
